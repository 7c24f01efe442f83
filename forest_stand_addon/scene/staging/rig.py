"""Camera, sun and render settings."""

from functools import partial
from typing import Any

import numpy as np
from mathutils import Euler, Matrix, Vector

from ...core.arrays import Floats
from ...core.errors import Reporter
from ...core.geometry.boundary import within
from ...core.geometry.camera_pose import SENSOR_MM, Pose
from ...core.recipe.picture_schema import RenderSettings
from ...core.recipe.schema import Recipe
from ...core.terrain.land import HORIZON_M
from ...core.trees.sprays import in_leaf
from ...core.viewing.daylight import LEAST_SUN_CAUGHT, Daylight
from ...core.viewing.plan import Plan
from .. import compat
from ..materials.air import CANOPY_LIGHT, CLOUD_SHADOW, HAZE_COLOUR, INDOORS, LEAF_LIGHT, PER_UNIT
from ..materials.shading import Images
from ..nodes import clock, seasons
from ..objects.own_assets import allow_leaf_cards
from ..storage import owned, rig_parts, stored
from . import caption, flight, hindrances, own_light, worlds
from .developing import METERED_LIGHT, Development, develop
from .render_settings import QUALITY, configure
from .seasonal_light import light_through_the_year
from .shafts import set_shafts
from .sharing import stop_sharing
from .sky import end_shadows_early, set_world

# With fewer samples than this, bare twigs against the sky are dots.
_SAMPLES_FOR_TWIGS = 14
# Exposure added under a fully dark canopy.
_STOPS_IN_SHADE = 4.95
# Like a camera, it then holds back the sun flecks by this much, or they would burn out.
_FLECK_STOPS = 0.65
# The share of the sky that a canopy passes as an even glow, seen from outside and from within.
_CANOPY_GAPS = (0.05, 0.21)
# The shares of the sky's and the sun's light that reach the shaded leaves of a crown. They were
# fitted to renders in which every bounce was followed.
_SKY_ON_LEAVES, _SUN_ON_LEAVES = 0.025, 0.0065
_AIR_PER_STOP = np.array([0.62, 0.64, 0.6])


def set_up(
    scene: Any,
    plan: Plan,
    trees: Any,
    placement: Any,
    recipe: Recipe,
    day: Daylight,
    images: Images,
    reporter: Reporter,
) -> None:
    """Give the scene the add-on's camera, sun and world, and settings that suit a forest.

    The recipe may leave the scene its own light. `images` are those of the sky.
    """
    rig_parts.take_stock(scene)
    worlds.take_stock(scene)
    stop_sharing(scene, reporter)
    _remove_drivers(scene, None)
    seasons.stop_lighting(scene)
    flight.ground(scene, recipe.flight, bool(plan.flight), reporter)
    if recipe.render.view != "camera" or plan.flight or recipe.render.viewpoint:
        scene.camera = _rig_object(scene, "camera", "cameras")
        _aim(scene.camera, plan.camera, placement, recipe.render)
        # The caption hangs far nearer than the focus.
        scene.camera.data.dof.use_dof &= not (plan.subject.history.changes and recipe.time.caption)
        hindrances.warn_of_camera(scene.camera, bool(plan.flight), reporter)
    elif _is_underground(plan):
        reporter.warn("The scene's camera is under the ground. Raise it, or choose another view.")
    hindrances.warn(scene, reporter)
    set_shafts(scene, plan, placement, recipe.light.shafts, reporter)
    quality = configure(scene, recipe.render)
    allow_leaf_cards(scene, recipe.trees.custom)
    bare = _is_bare(plan, "winter" if recipe.trees.seasons_turn else recipe.trees.season)
    # An assessment's draft is a first look at dozens of pictures, and may be speckled.
    if bare and quality and not recipe.is_scheme:
        scene.cycles.samples = max(scene.cycles.samples, _SAMPLES_FOR_TWIGS)
    elif bare and quality == "draft":
        # The fast denoiser blurs a little more, which hides some of that.
        scene.cycles.denoising_quality = "FAST"
    if not recipe.light.is_the_scenes:
        own_light.set_aside(scene)
        _set_view(scene.view_settings, reporter)
        light = partial(_light, scene, placement, images)
        if recipe.trees.seasons_turn:
            light = partial(light_through_the_year, scene, trees, light)
        varying = light(plan, recipe, day)
        hindrances.warn_of_light(scene, reporter)
        if any(lamp.type == "SUN" for lamp in own_light.lamps_of(scene)):
            reporter.warn("Your own sun shines too. To have it alone, set 'light.sky' to scene.")
    else:
        own_light.restore(scene)
        varying = [(scene.view_settings, "exposure", np.array([scene.view_settings.exposure]))]
        if not own_light.is_lit(scene):
            reporter.warn(
                "The scene has no light of its own, so the picture will be dark. Add a sun, or "
                "choose another 'light.sky'."
            )
        own_light.warn_of_shade(scene, plan.subject.setting, placement, reporter)
        if recipe.light.exposure:
            reporter.warn("'light.exposure' has no effect, because the scene keeps its own light.")
    _animate(scene, plan, trees, placement, recipe, varying, reporter)


def _set_view(settings: Any, reporter: Reporter) -> None:
    try:
        settings.view_transform, settings.look = "Filmic", "Very High Contrast"
    except TypeError:
        reporter.warn(
            "This Display Device or colour configuration (OCIO) lacks Blender's Filmic looks. The "
            f"view is '{settings.view_transform}', so check the picture's exposure."
        )


def _is_underground(plan: Plan) -> bool:
    land, eye = plan.subject.land, plan.camera.location[None]
    ground = land.terrain.footprint if land.terrain else plan.woods.boundary.shape
    is_over_ground = (land.terrain or plan.recipe.site.ground) and within(ground, eye[:, :2]).all()
    return bool(is_over_ground and eye[0, 2] < land.height(eye[:, :2])[0])


def _is_bare(plan: Plan, season: str) -> bool:
    return not all(in_leaf(each, season) for each in plan.covers.maps[0].species)


def _light(
    scene: Any, placement: Any, images: Images, plan: Plan, recipe: Recipe, day: Daylight
) -> list[tuple[Any, str, Floats]]:
    """The add-on's world, sun and development. Returns what follows the camera or the year."""
    world = set_world(scene, day, recipe.light, images)
    # Under a canopy the air is itself in shade, and lit green by the leaves.
    shade = float(plan.shade.mean())
    stops = shade * _STOPS_IN_SHADE
    world[HAZE_COLOUR] = (np.array(world[HAZE_COLOUR]) * _AIR_PER_STOP**stops).tolist()
    gaps, unit_m = np.interp(shade, (0, 0.6), _CANOPY_GAPS), scene.unit_settings.scale_length
    world[CANOPY_LIGHT] = (
        gaps * min(day.skylight.mean(), 1.3) * np.array([0.93, 0.99, 1.25])
    ).tolist()
    world[INDOORS] = float(plan.shade.min() > 0.45)
    sunlight = day.sun * max(day.towards_sun[2], LEAST_SUN_CAUGHT)
    leaf_light = _SKY_ON_LEAVES * day.skylight + _SUN_ON_LEAVES * sunlight
    world[LEAF_LIGHT] = (leaf_light * (not recipe.light.hdri)).tolist()
    sunny = day.cloud_cover < 1 and not recipe.light.hdri
    world[PER_UNIT], world[CLOUD_SHADOW] = (
        unit_m,
        [day.cloud_cover, unit_m * sunny, 977.0 * (recipe.seed % 97)],
    )
    sun = _rig_object(scene, "sun", "lights", "SUN")
    above = Vector((*plan.woods.boundary.centre, 2 * plan.subject.setting.top_height_m))
    _place(sun, placement @ above, Vector(day.towards_sun).to_track_quat("Z", "Y"))
    held_back = 2 ** -(_FLECK_STOPS * plan.shade.min())
    sun.data.energy = 0.0 if recipe.light.hdri else day.sun.max() * held_back
    sun.data.color, sun.data.angle = day.sun / day.sun.max(), np.radians(day.sun_size_deg)
    end_shadows_early(world, scene.cycles.device == "CPU")
    exposures = day.exposure + plan.shade * _STOPS_IN_SHADE + recipe.light.exposure
    # In shade the raw render is noisier, and in shafts of light far noisier.
    grain = QUALITY.get(recipe.render.quality, QUALITY["standard"])[2]
    grain *= 1 - 0.4 * min(2 * shade, 1)
    aims = METERED_LIGHT / 2 ** (exposures - recipe.light.exposure)
    how = Development(
        grain=grain * (not recipe.light.shafts),
        twig_haze=7 * 2**day.exposure * _is_bare(plan, recipe.trees.season),
        # Inside a wood, leaves and stems have contrast enough.
        crispness=1 - 0.25 * min(2 * shade, 1),
        aim=float(aims.mean()),
        indoors=min(2.5 * shade, 1.0),
        metered=recipe.trees.style == "photoreal" and not (recipe.is_scheme or recipe.light.hdri),
    )
    aim = develop(scene, how) if scene.cycles.use_denoising else None
    scene.view_settings.exposure = exposures.mean()
    varying = [(scene.view_settings, "exposure", exposures), (aim, "default_value", aims)]
    return varying[: 2 if aim else 1]


def _animate(
    scene: Any,
    plan: Plan,
    trees: Any,
    placement: Any,
    recipe: Recipe,
    varying: list[tuple[Any, str, Floats]],
    reporter: Reporter,
) -> None:
    """The flight, the caption, the exposure that follows the camera or the year, and the length.

    `varying` is each property that follows them, with its values. The first is the exposure.
    """
    exposures = varying[0][2]
    ends, wind = [clock.last_frame(trees)], recipe.wind
    ends += [clock.last_frame(trees, seasons.SEASON)] * recipe.trees.seasons_turn
    source, name, moments = trees, stored.YEAR, plan.covers.years
    if plan.flight:
        source = flight.fly(scene, plan.flight, placement, recipe.flight.seconds)
        name, moments = flight.PROGRESS, np.linspace(0, 1, len(exposures))
        ends.append(clock.last_frame(source, name))
    for owner, key, values in varying if np.ptp(exposures) else ():
        if not (key == "exposure" and hindrances.exposure_is_theirs(scene)):
            clock.follow(owner, key, source, list(zip(moments, values, strict=True)), name)
    if plan.subject.history.changes and recipe.time.caption:
        years = clock.Clock.of(plan.subject.history, recipe.time)
        caption.add_caption(scene, trees, years, exposures.min(), reporter)
    else:
        rig_parts.remove(scene, "caption")
    clock.set_length(scene, ends, wind.loop_s if wind.speed_m_per_s else 0.0)
    scene.render.use_motion_blur |= wind.motion_blur
    moves = plan.camera.track is not None or wind.speed_m_per_s
    if moves or plan.subject.history.changes or recipe.trees.seasons_turn:
        # Models are then prepared once for a film, and the noise does not flicker.
        scene.render.use_persistent_data, scene.cycles.use_animated_seed = True, False


def stop_following(scene: Any, trees: Any) -> None:
    """Remove the caption and the changing exposure that follow the Year of these trees."""
    _remove_drivers(scene, trees)
    if caption.year_shown(scene) == trees:
        rig_parts.remove(scene, "caption")


def _remove_drivers(scene: Any, trees: Any) -> None:
    for block in filter(None, (scene, compat.compositor_of(scene), rig_parts.find(scene, "sun"))):
        for curve in clock.followers(block, trees):
            block.animation_data.drivers.remove(curve)


def _rig_object(scene: Any, role: str, kind: str, *arguments: Any) -> Any:
    """The scene's own object of that role, made if it has none."""
    return rig_parts.find(scene, role) or rig_parts.refilled(
        scene, role, owned.new(kind, f"Forest {role}", *arguments)
    )


def _place(obj: Any, location: Any, rotation: Any) -> None:
    """The user may have given it a parent, or another kind of rotation."""
    if obj.parent or obj.rotation_mode != "XYZ":
        obj.matrix_world = Matrix.LocRotScale(location, rotation, None)
    else:
        obj.location, obj.rotation_euler = location, rotation.to_euler()


def _aim(camera: Any, pose: Pose, placement: Any, settings: RenderSettings) -> None:
    turn = Euler((np.pi / 2 + pose.pitch, 0, pose.azimuth - np.pi / 2))
    turn.rotate_axis("Z", pose.roll)
    location, rotation, scale = (
        placement @ Matrix.LocRotScale(Vector(pose.location), turn, None)
    ).decompose()
    _place(camera, location, rotation)
    lens, per_m = camera.data, max(scale)
    lens.sensor_fit, lens.sensor_width = "HORIZONTAL", SENSOR_MM
    lens.lens, lens.shift_x, lens.shift_y = pose.lens_mm, 0.0, pose.shift
    lens.type = "PANO" if pose.cylindrical else "PERSP"
    if pose.cylindrical:
        half, high = pose.half_angle, pose.half_angle * settings.height_px / settings.width_px
        lens.panorama_type, lens.central_cylindrical_radius = "CENTRAL_CYLINDRICAL", 1.0
        lens.central_cylindrical_range_u_min, lens.central_cylindrical_range_u_max = -half, half
        lens.central_cylindrical_range_v_min, lens.central_cylindrical_range_v_max = -high, high
    lens.clip_start = max(0.1, pose.subject_m / 500) * per_m
    lens.clip_end = (6 * HORIZON_M + 3 * pose.subject_m) * per_m
    lens.dof.use_dof = bool(pose.f_number) and pose.track is None
    if pose.f_number:
        # Cycles takes the lens's opening in Blender's units, whatever those stand for.
        lens.dof.focus_distance = pose.subject_m * per_m
        lens.dof.aperture_fstop = pose.f_number / per_m
    lens.display_size = 2 * per_m
    # The stereographer's rule: a base of a thirtieth of the distance.
    lens.stereo.convergence_distance = pose.subject_m * per_m
    lens.stereo.interocular_distance = (
        0.065 if pose.subject_m < 15 else pose.subject_m / 30
    ) * per_m
    lens.stereo.pivot = "CENTER"
