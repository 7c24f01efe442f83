"""The scene's own world, lamps and colour management, which `light.sky = "scene"` keeps."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...core.arrays import norm
from ...core.errors import Reporter
from ...core.stand.table import Stand
from .. import compat
from ..storage import owned, rig_parts
from . import layers, own_fill, worlds
from .developing import remove_development

_REPLACED = "forest_stand_replaced"
_COLOUR = {"view_transform": "AgX", "look": "None", "exposure": 0.0}
# Blender's startup file has a world of this grey and a bulb of these watts. They light no forest.
_STARTUP_GREY, _STARTUP_BULB = 0.051, ("POINT", 1000.0)
# A camera is in deep shade if the crowns above it, within this distance, could cover that ground.
_OVERHEAD_M = 12.0
# An exposure of this many stops or more was chosen for the shade.
_RAISED_STOPS = 0.75


def set_aside(scene: Any) -> None:
    """Remember the scene's own world and colour management, before the add-on's replace them."""
    own_fill.switch_off(scene)
    if not owned.is_ours(scene.world):
        # If the user has put their world back by hand, the colour management is still ours.
        now = {key: getattr(scene.view_settings, key) for key in _COLOUR}
        scene[_REPLACED] = now | dict(scene.get(_REPLACED, {})) | {"world": scene.world}
        if scene.world and owned.is_editable(scene.world):
            # The world then outlasts this scene, too.
            scene.world.use_fake_user = True


def restore(scene: Any) -> None:
    """Take away the add-on's sun, world and compositor, and put back what they replaced."""
    worlds.take_stock(scene)
    rig_parts.remove(scene, "sun")
    remove_development(scene)
    if owned.is_ours(scene.world):
        scene.world = world_of(scene)
        for key, usual in _COLOUR.items():
            # Another colour configuration may not have that view or look.
            with suppress(TypeError):
                setattr(scene.view_settings, key, scene.get(_REPLACED, {}).get(key, usual))
    scene.pop(_REPLACED, None)
    worlds.let_go(scene)
    own_fill.switch_on(scene)


def world_of(scene: Any) -> Any:
    """Return the user's world, even while the add-on's stands in its place; or None."""
    if not owned.is_ours(scene.world):
        return scene.world
    if _REPLACED in scene:
        return scene[_REPLACED].get("world")
    # Earlier releases kept it only by a fake user.
    return next((w for w in bpy.data.worlds if w.use_fake_user and not owned.is_ours(w)), None)


def lamps_of(scene: Any) -> list[Any]:
    """Return the data of the user's lamps that shine in a render."""
    lamps = (obj for obj in layers.rendered_objects(scene) if obj.type == "LIGHT")
    ours = rig_parts.find(scene, "sun")
    return [obj.data for obj in lamps if obj.data.energy > 0 and obj != ours]


def is_lit(scene: Any) -> bool:
    """Return whether the user has lit the scene, with more than Blender's startup file has."""
    if any((lamp.type, lamp.energy) != _STARTUP_BULB for lamp in lamps_of(scene)):
        return True
    if (world := world_of(scene)) is None:
        return False
    if not compat.uses_nodes(world):
        return bool(max(world.color) > _STARTUP_GREY)
    return any(_shines(node) for node in world.node_tree.nodes if node.type != "OUTPUT_WORLD")


def warn_of_shade(scene: Any, stand: Stand, placement: Any, reporter: Reporter) -> None:
    """Say so if the camera is under the canopy, since the scene's exposure is left as it is."""
    if scene.camera is None or scene.view_settings.exposure >= _RAISED_STOPS:
        return
    eye = np.array(placement.inverted_safe() @ scene.camera.matrix_world.translation)
    feet = stand.local
    near = norm(feet[:, :2] - eye[:2]) < _OVERHEAD_M
    if stand.remaining_xy is not None:
        # The setting of a stable stand still has the trees that were erased.
        near &= np.isin(feet[:, :2] @ [1, 1j], stand.remaining_xy @ [1, 1j])
    above = near & stand.alive & (feet[:, 2] + stand.crown_base_m > eye[2])
    if ((stand.crown_width_m[above] / 2) ** 2).sum() > 0.7 * _OVERHEAD_M**2:
        reporter.warn("Try an Exposure of 1.5, in the Picture panel: the camera is in deep shade.")


def _shines(node: Any) -> bool:
    if not any(socket.is_linked for socket in node.outputs):
        return False
    if node.type != "BACKGROUND":
        return True
    colour, strength = node.inputs[:2]
    return bool(max(colour.default_value[:3]) * strength.default_value > _STARTUP_GREY)
