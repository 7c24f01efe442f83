"""The world: a sky with clouds, or the user's panorama."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from ...core.arrays import Floats
from ...core.recipe.picture_schema import LightSettings
from ...core.viewing.clouds import ROW_WARP, SUN_ELEVATIONS_DEG, Panorama
from ...core.viewing.daylight import Daylight
from ...core.viewing.sky_colours import ELEVATIONS_DEG, LIGHTS
from ..materials.air import HAZE_COLOUR, HAZE_DENSITY
from ..materials.shading import Images
from ..nodes.graph import Graph, output
from . import worlds

# The haze is as thick as this much level air, looking straight up.
_HAZE_HEIGHT_M = 330.0
# The gradients and the panoramas already show a haze of this optical depth.
_USUAL_HAZE = 0.07
# Filmic's steepest curve shows the light a + b x / (c - x) as the linear colour x.
_TONE = (0.083, 0.374, 1.07)
# Brighter sky would eat into the outlines of leaves and twigs.
_WHITEST = 0.96
_BLUE_IN_SHADE = 0.25
_SHADOW_SWITCH = "forest_stand_shadow_switch"
# The glow round the sun is a sum of lobes, each with its narrowness and its opacity.
_AUREOLE = ((5.0, 0.27), (50.0, 0.6))
# The colour of that glow and of the high veil, under a high sun and under a low one.
_ICE = np.array([(0.77, 0.87, 0.93), (0.93, 0.82, 0.66)])


def images_for(light: LightSettings) -> Images:
    """Load the user's panorama now, while a bad one can still be refused without loss."""
    images = Images()
    if light.hdri and not light.is_the_scenes:
        images.get(Path(light.hdri))
    return images


def set_world(scene: Any, day: Daylight, light: LightSettings, images: Images) -> Any:
    """Give the scene the add-on's world with this sky, and return it.

    If it has that world already, the user's settings and nodes stay. The world also holds the haze
    that the materials read.
    """
    world, unit_m = worlds.put_on(scene), scene.unit_settings.scale_length
    volume, theirs = worlds.clear(world), worlds.their_nodes(world)
    places = [tuple(node.location) for node in theirs]
    g = Graph(world.node_tree)
    direction = g.node("ShaderNodeTexCoord")
    least, slope, limit = _TONE
    haze = tuple((least + slope / (limit / day.colours.horizon - 1)) / 2**day.exposure)
    if light.hdri:
        image = images.get(Path(light.hdri))
        turned = g.node(
            "ShaderNodeMapping", direction, Rotation=(0, 0, np.radians(light.hdri_turn_deg))
        )
        shader = g.node(
            "ShaderNodeBackground", g.node("ShaderNodeTexEnvironment", turned, image=image)
        )
        haze = _horizon_colour(image)
        world.cycles.sampling_method, world.cycles.sample_map_resolution = "AUTOMATIC", 1024
    else:
        lighting = g.node("ShaderNodeBackground", _skylight(g, direction, day))
        view = g.node("ShaderNodeBackground", _view(g, direction, day, images), 2**-day.exposure)
        seen = output(g.node("ShaderNodeLightPath"), "Is Camera Ray")
        # Cycles skips the unused side of a mix of shaders, so only camera rays pay for the clouds.
        shader = g.node("ShaderNodeMixShader", seen, lighting, view)
        # Bounced rays find so even a sky well enough, and every shadow ray can then go to the sun.
        world.cycles.sampling_method = "MANUAL" if day.cloud_cover == 1 else "NONE"
        world.cycles.sample_map_resolution = 128
    switch = g.node("ShaderNodeBsdfTransparent")
    switch[_SHADOW_SWITCH] = True
    g.finish("ShaderNodeOutputWorld", g.node("ShaderNodeAddShader", shader, switch), volume)
    for node, place in zip(theirs, places, strict=True):
        node.location = place
    worlds.mark(world, theirs)
    world[HAZE_DENSITY], world[HAZE_COLOUR] = day.haze_per_m * unit_m, [float(c) for c in haze]
    return world


def end_shadows_early(world: Any, early: bool) -> None:
    """Let a shadow ray stop at the first leaf that it finds, and not look for the nearest.

    Cycles does so on the processor as soon as any shader has transparency. The world's has some
    for that reason alone, and it does not show.
    """
    for node in world.node_tree.nodes:
        if _SHADOW_SWITCH in node:
            node.mute = not early


def _before_tone_curve(g: Graph, colour: Any) -> Any:
    """Return the light that the view transform shows as that colour."""
    least, slope, limit = ((value,) * 3 for value in _TONE)
    colour = g.vector("MINIMUM", colour, (_WHITEST,) * 3)
    ratio = g.vector("DIVIDE", colour, g.vector("SUBTRACT", limit, colour))
    return g.vector("MULTIPLY_ADD", ratio, slope, least)


def _skylight(g: Graph, direction: Any, day: Daylight) -> Any:
    """Return the smooth sky that lights the scene. Level ground receives `day.skylight` from it."""
    # The CIE's overcast sky is brighter overhead, and a clear sky is brighter at the horizon.
    slope = 0.7 if day.cloud_cover == 1 else -0.25
    glow = g.total(1.0, (g.math("MAXIMUM", g.parts(direction)[2], 0.0), slope))
    return g.vector("MULTIPLY", tuple(day.skylight / (1 + slope * 2 / 3)), glow)


def _view(g: Graph, direction: Any, day: Daylight, images: Images) -> Any:
    """Return the sky that the camera sees: clouds over a gradient, behind the haze."""
    x, y, up = g.parts(direction)
    up = g.math("MAXIMUM", up, 0.001)
    clouds, sunny = day.clouds, day.cloud_cover < 1
    nearness = g.remap(g.vector("DOT_PRODUCT", direction, tuple(day.towards_sun)), -1.0, 1.0)
    colour = gradient = _gradient(g, direction, up, day)
    if sunny:
        ice = tuple(_ICE[0] + day.lowness * (_ICE[1] - _ICE[0]))
        glow = g.total(0.0, *((g.math("POWER", nearness, power), gain) for power, gain in _AUREOLE))
        # The horizon keeps the one colour into which the land fades.
        colour = g.mix(g.math("MULTIPLY", glow, g.remap(up, 0.0, 0.08)), colour, ice)
        if clouds.veil:
            veil_deg = day.bearing_deg - clouds.veil.turn_deg
            veil = _panorama(g, (x, y, up), clouds.veil, veil_deg, images)
            colour = g.mix(g.math("MULTIPLY", veil, clouds.veil_strength), colour, ice)
    if clouds.low:
        # A low sun may be in the picture, and the brightest rims must then be near it.
        bearing_deg = day.bearing_deg - clouds.low.turn_deg * (1 - 0.6 * day.lowness * sunny)
        high, low, opacity = g.parts(_panorama(g, (x, y, up), clouds.low, bearing_deg, images))
        low_share = float(np.interp(day.elevation_deg, SUN_ELEVATIONS_DEG[::-1], (1, 0))) ** 2
        light = g.total(0.0, (high, 1 - low_share), (low, low_share))
        cloud = _smooth_ramp(g, light, LIGHTS, day.colours.cloud)
        # Sunlit air in front of a dark cloud gives it some of the sky's own blue.
        blueing = g.remap(light, 0.44, 0.28, 0.0, _BLUE_IN_SHADE * (1 - clouds.crowding) * sunny)
        colour = g.mix(opacity, colour, g.mix(blueing, cloud, gradient))
    depth = g.math("DIVIDE", max(day.haze_per_m * _HAZE_HEIGHT_M - _USUAL_HAZE, 0.006), up)
    # Fog is brighter overhead, where it is thinnest.
    air = g.vector("MULTIPLY", tuple(day.colours.horizon), g.total(1.0, (up, 0.35)))
    radiance = _before_tone_curve(g, g.mix(g.math("POWER", 0.36788, depth), air, colour))
    if not sunny:
        return radiance
    # The sun itself burns out to white, whatever its colour.
    return g.vector("ADD", radiance, g.total(0.0, (g.math("POWER", nearness, 900.0), 4.0)))


def _gradient(g: Graph, direction: Any, up: Any, day: Daylight) -> Any:
    """Return the blue sky, or the high sheet that shows through the gaps of an overcast."""
    # Haze lies deeper in some directions than in others, so the blue changes across a picture.
    shifted = g.vector("MULTIPLY_ADD", direction, (1, 1, 2.5), (50 * day.clouds.milkiness, 0, 0))
    height = g.math("MULTIPLY", up, g.total(0.45, (g.noise(shifted, 0.9, 1.5), 1.3)))
    return _smooth_ramp(g, height, np.sin(np.radians(ELEVATIONS_DEG)), day.colours.gradient)


def _smooth_ramp(g: Graph, value: Any, positions: ArrayLike, colours: Floats) -> Any:
    """Add a ramp that has no corners, since the eye sees a corner in a gradient as a band."""
    curve = PchipInterpolator(positions, colours)
    # A ramp holds no more than 32 stops.
    stops = np.interp(np.linspace(0, len(colours) - 1, 31), range(len(colours)), curve.x)
    return g.ramp(value, [(stop, tuple(curve(stop))) for stop in stops])


def _panorama(
    g: Graph, direction: Sequence[Any], panorama: Panorama, bearing_deg: float, images: Images
) -> Any:
    """Return the pixel in a direction, when the panorama's middle column has that bearing."""
    x, y, up = direction
    side = -1 if panorama.mirrored else 1
    middle = (90 - bearing_deg) / 360
    column = g.total(0.5 - side * middle, (g.math("ARCTAN2", y, x), side / (2 * np.pi)))
    level = g.vector("LENGTH", g.node("ShaderNodeCombineXYZ", x, y))
    elevation = g.math("ARCTAN2", up, g.math("MULTIPLY", level, panorama.stretch))
    row = g.math("DIVIDE", elevation, g.math("ADD", elevation, ROW_WARP))
    row = g.math("MULTIPLY", row, 1 + ROW_WARP / (np.pi / 2))
    return g.node(
        "ShaderNodeTexImage",
        g.node("ShaderNodeCombineXYZ", g.math("FRACT", column), row),
        image=images.get(panorama.path, is_data=True),
        extension="EXTEND",
    )


def _horizon_colour(image: Any) -> tuple[float, ...]:
    """The usual colour just above a panorama's horizon."""
    width, height = image.size
    pixels = np.empty((height, width, image.channels), dtype=np.float32)
    image.pixels.foreach_get(pixels.ravel())
    band = np.median(pixels[height // 2 : int(height * 0.58) + 1, :, :3], axis=(0, 1))
    return tuple(np.broadcast_to(band if image.is_float else band**2.2, 3))
