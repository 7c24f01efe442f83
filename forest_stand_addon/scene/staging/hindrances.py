"""What in the user's scene would give another picture than the one that was set up."""

from typing import Any

import bpy

from ...core.errors import Once, Reporter
from .. import compat
from ..objects.as_rendered import is_displaced_by_shader
from ..storage import owned, rig_parts, stored
from . import layers


def warn(scene: Any, reporter: Reporter) -> None:
    """Warn of each, unless the reporter has heard of it already."""
    _warn_of_markers(scene, Once(reporter))
    _warn_of_strips(scene, Once(reporter))
    _warn_of_layers(scene, Once(reporter))


def warn_of_place(collection: Any, scene: Any, terrain: str, reporter: Reporter) -> None:
    """Warn of what a stand that is drawn here cannot follow, or changes besides."""
    if others := [each.name for each in stored.scenes_of(collection) if each != scene]:
        reporter.warn(
            f"The scene '{others[0]}' has the same stand, so it changes there too. For a stand of "
            "its own, copy a scene with Full Copy."
        )
    if terrain in bpy.data.objects and is_displaced_by_shader(bpy.data.objects[terrain]):
        reporter.warn(
            f"The material of '{terrain}' displaces it in a render, and the trees cannot follow "
            "that. Use a Displace modifier instead."
        )


def warn_of_camera(camera: Any, flies: bool, reporter: Reporter) -> None:
    """Warn if the add-on's camera, which is off any flight, will not stay where it was put."""
    keyed = camera.animation_data and camera.animation_data.action
    causes = {
        "keyframes override": keyed,
        "constraints override": any(each.enabled and each.influence for each in camera.constraints),
        "parent overrides": flies and camera.parent,
    }
    for cause in filter(causes.get, causes):
        reporter.warn(f"The camera's {cause} this view. Choose the view Scene Camera.")


def warn_of_light(scene: Any, reporter: Reporter) -> None:
    """Warn of what replaces the add-on's sun, sky or exposure."""
    layer = layers.pictured(scene)
    causes = {
        "The Forest sun is not rendered. Enable it, and its collection, in the Outliner": (
            rig_parts.find(scene, "sun") not in layers.rendered_objects(scene)
        ),
        f"The World Override of '{layer.name}' replaces the sky. Clear it under View Layer": (
            layer.world_override
        ),
        "Your keyframes or driver override the exposure that suits this view. Remove them": (
            exposure_is_theirs(scene)
        ),
        "Output > Color Management overrides the look that suits this sky. Choose Follow Scene": (
            scene.render.image_settings.color_management == "OVERRIDE"
        ),
    }
    for cause in filter(causes.get, causes):
        reporter.warn(f"{cause}, or set 'light.sky' to scene.")


def exposure_is_theirs(scene: Any) -> bool:
    """Return whether the user has keyed the exposure, or given it a driver."""
    ours = {stored.YEAR_VARIABLE, stored.SEASON_VARIABLE}
    drivers = scene.animation_data.drivers if scene.animation_data else ()
    curves = [
        *compat.curves_of(scene),
        *(c for c in drivers if ours.isdisjoint(c.driver.variables.keys())),
    ]
    return any(curve.data_path == "view_settings.exposure" for curve in curves)


def _warn_of_layers(scene: Any, reporter: Reporter) -> None:
    if stored.stands_in(scene) and not layers.shows_trees(layer := layers.pictured(scene)):
        reporter.warn(
            f"No view layer that is rendered shows the trees. In '{layer.name}', tick the stand's "
            "collection and its camera icon in the Outliner."
        )


def _warn_of_markers(scene: Any, reporter: Reporter) -> None:
    """Blender renders with a marker's camera, whichever camera the scene has."""
    cameras = {marker.camera for marker in scene.timeline_markers} - {None, scene.camera}
    if cameras and owned.is_ours(scene.camera):
        reporter.warn(
            f"A timeline marker has the camera '{min(each.name for each in cameras)}' rendered in "
            "place of this view. Remove the marker, or choose the view Scene Camera."
        )


def _warn_of_strips(scene: Any, reporter: Reporter) -> None:
    """Blender renders the strips of a scene's video sequencer in place of the scene."""
    editor = scene.sequence_editor
    strips = compat.strips_of(scene) if editor and scene.render.use_sequencer else ()
    if any(strip.type != "SOUND" and not strip.mute for strip in strips):
        reporter.warn(
            "The scene's sequencer has strips. The add-on's renders leave them out, but F12 shows "
            "them in place of the forest. Untick Output > Post Processing > Sequencer."
        )
