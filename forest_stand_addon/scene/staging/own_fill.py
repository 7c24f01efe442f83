"""The light that a canopy lets through, in a scene that keeps its own world and lamps.

The materials read it from the add-on's world. The user's world is not ours to write on, so here it
is estimated from their light and kept on the scene.
"""

from functools import lru_cache
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from .. import compat
from ..materials.air import CANOPY_LIGHT, PER_UNIT
from ..nodes.graph import scene_variable
from ..storage import owned
from . import layers

# The glow, as a part of what a level white surface reflects in the open. It is more than in our
# own light, where the exposure rises in the shade.
_SHARE = 0.6
# What that surface reflects under a physical Sky Texture with a high sun, and under the others.
_PHYSICAL_SKY, _PLAIN_SKY = 5.0, 0.3


def is_on(scene: Any) -> bool:
    """Return whether the scene has a fill from its own light."""
    return CANOPY_LIGHT in scene


def switch_on(scene: Any) -> None:
    """Let the materials take their fill from the scene's light, unless its world is ours."""
    if owned.is_ours(scene.world):
        return
    measure(scene)
    paths = tuple(f'world["{name}"]' for name in (CANOPY_LIGHT, PER_UNIT))
    for tree in filter(owned.is_ours, bpy.data.node_groups):
        for driver in (c.driver for c in getattr(tree.animation_data, "drivers", ())):
            read = [variable.targets[0].data_path for variable in driver.variables]
            if len(read) == 1 and read[0].startswith(paths):
                driver.type = "MAX"
                scene_variable(driver, "own", read[0].removeprefix("world"), 0.0)


def switch_off(scene: Any) -> None:
    """Leave the fill to the add-on's world."""
    for name in (CANOPY_LIGHT, PER_UNIT):
        scene.pop(name, None)


def measure(scene: Any) -> None:
    """Bring the fill up to date with the world and the suns. Animated light adds none."""
    suns = (
        obj
        for obj in layers.rendered_objects(scene)
        if obj.type == "LIGHT" and obj.data.type == "SUN"
    )
    white = _of_world(scene.world) + sum(map(_of_sun, suns))
    # Light that has come through leaves has lost most of the sky's blue.
    glow = _SHARE * (white + white.mean()) / 2
    if not (is_on(scene) and np.allclose(scene[CANOPY_LIGHT], glow)):
        scene[CANOPY_LIGHT], scene[PER_UNIT] = glow.tolist(), scene.unit_settings.scale_length
        scene.update_tag()


def _is_animated(*blocks: Any) -> bool:
    return any(
        (data := block and block.animation_data) and (data.action or len(data.drivers))
        for block in blocks
    )


def _of_sun(obj: Any) -> Floats:
    if owned.is_ours(obj) or _is_animated(obj, obj.data):
        return np.zeros(3)
    height = max(float(obj.matrix_world.col[2].xyz.normalized().z), 0.0)
    return np.array(obj.data.color) * max(float(obj.data.energy), 0.0) * height / np.pi


def _of_world(world: Any) -> Floats:
    if world is None or _is_animated(world, world.node_tree):
        return np.zeros(3)
    if not compat.uses_nodes(world):
        return np.array(world.color)
    end = world.node_tree.get_output_node("CYCLES")
    return _of_socket(end.inputs[0]).clip(0) if end else np.zeros(3)


def _of_socket(socket: Any) -> Floats:
    """A node that is not known here counts as dark, since too little fill does less harm."""
    if not socket.is_linked:
        return np.resize(np.array(getattr(socket, "default_value", 0.0), dtype=float), 3)
    node = socket.links[0].from_node
    if node.type in ("BACKGROUND", "EMISSION"):
        return _of_socket(node.inputs[0]) * _of_socket(node.inputs[1])
    if node.type == "MIX_SHADER":
        # A linked factor usually tells the camera's rays from those that light the scene.
        part = _of_socket(node.inputs[0])
        return (1 - part) * _of_socket(node.inputs[1]) + part * _of_socket(node.inputs[2])
    if node.type == "ADD_SHADER":
        return _of_socket(node.inputs[0]) + _of_socket(node.inputs[1])
    if node.type == "REROUTE":
        return _of_socket(node.inputs[0])
    if node.type in ("RGB", "VALUE"):
        return np.resize(np.array(node.outputs[0].default_value, dtype=float), 3)
    if node.type == "TEX_ENVIRONMENT" and node.image:
        return _of_image(node.image.name_full, node.image.session_uid, node.image.filepath)
    if node.type == "TEX_SKY" and node.sky_type in ("PREETHAM", "HOSEK_WILKIE"):
        return np.full(3, _PLAIN_SKY * max(node.sun_direction[2], 0.0))
    if node.type == "TEX_SKY":
        return np.full(3, _PHYSICAL_SKY * max(np.sin(node.sun_elevation), 0.0))
    return np.zeros(3)


@lru_cache(maxsize=8)
def _of_image(name: str, *_identity: object) -> Floats:
    """What a level white surface reflects under the upper half of a panorama."""
    image: Any = next(each for each in bpy.data.images if each.name_full == name)
    (width, height), channels = image.size, image.channels
    if height < 2:
        return np.zeros(3)
    pixels = np.empty(width * height * channels, dtype=np.float32)
    image.pixels.foreach_get(pixels)
    upper = np.nan_to_num(pixels.reshape(height, width, channels)[height // 2 :, :, :3], copy=False)
    rows = (upper if image.is_float else upper**2.2).mean(axis=1)
    weights = np.sin(np.pi * (np.arange(len(rows)) + 0.5) / len(rows))
    return np.resize(np.average(rows, axis=0, weights=weights), 3)
