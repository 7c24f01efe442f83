"""The one node group through which every material reads the world: haze, cloud and canopy light.

Both haze and the shadows of clouds are painted on, which costs far less than a volume does.
Drivers copy the world's properties into the group. Attribute nodes could read them too, but
Cycles would then store them again for every instance.
"""

from typing import Any

import bpy

from ..nodes.graph import Graph, output, scene_variable
from ..storage import owned

# Properties of the world. Under a world that lacks them, such as the user's own, there is no haze.
HAZE_DENSITY = "forest_stand_haze"
HAZE_COLOUR = "forest_stand_haze_colour"
CANOPY_LIGHT = "forest_stand_canopy_light"
# The light on the shaded leaves of a crown in the open. Without it, every bounce is followed.
LEAF_LIGHT = "forest_stand_leaf_light"
# 1 while the camera is under a closed canopy.
INDOORS = "forest_stand_under_canopy"
PER_UNIT = "forest_stand_metres_per_unit"
# The share of the sky under cloud, the metres in a unit, and how far the pattern has drifted.
CLOUD_SHADOW = "forest_stand_cloud_shadow"
_MARK = "forest_stand_air"
_CLOUD_SHADE, _THIN_AIR = 0.6, (0.63, 0.7, 0.8)
# This is as far from the camera as light is followed beyond its first bounce: under a canopy, and
# among the leaves of a wood that is seen from outside.
_FOLLOWED_M, _FOLLOWED_OUTSIDE_M = 12.0, 25.0
_OUTPUTS = {
    "Shader": "Shader",
    "Length": "Float",
    "Canopy": "Vector",
    "Indoors": "Float",
    "Place": "Vector",
    "Remote": "Float",
    "Afar": "Float",
    "Leaf light": "Vector",
}


def air(g: Graph, shader: Any = None) -> Any:
    """Add the group to a material.

    Its outputs are `shader` as it shows through the air, the ray's Length in metres, the light
    of the Canopy, whether the camera is Indoors, the shaded Place in metres, whether that is
    Remote from a camera that is indoors or Afar from one that is not; and the Leaf light there.
    """
    # A file from an earlier release may hold a group with fewer outputs.
    ours = (tree for tree in bpy.data.node_groups if owned.is_ours(tree) and _MARK in tree)
    groups = (tree for tree in ours if set(_OUTPUTS) <= set(tree.interface.items_tree.keys()))
    return g.node("ShaderNodeGroup", shader, node_tree=next(groups, None) or _new_group())


def _new_group() -> Any:
    tree = owned.new("node_groups", "Forest air", "ShaderNodeTree")
    tree[_MARK] = True
    tree.interface.new_socket("Shader", in_out="INPUT", socket_type="NodeSocketShader")
    for name, kind in _OUTPUTS.items():
        tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
    g = Graph(tree)
    path, shader = g.node("ShaderNodeLightPath"), g.node("NodeGroupInput")
    seen, length = output(path, "Is Camera Ray"), output(path, "Ray Length")
    length_m = g.math("MULTIPLY", length, _number(g, PER_UNIT))
    at_m = g.vector("MULTIPLY", g.node("ShaderNodeNewGeometry"), _number(g, PER_UNIT))
    cloud, per_m, drift = g.parts(_vector(g, CLOUD_SHADOW))
    place = g.vector("MULTIPLY_ADD", g.node("ShaderNodeNewGeometry"), per_m, drift)
    shadow = g.total(g.noise(place, 520.0, 2, 0.5, "2D"), (cloud, 0.36))
    shadow = g.remap(shadow, 0.66, 0.72, 0.0, g.remap(length_m, 140.0, 300.0, 0.0, _CLOUD_SHADE))
    shader = g.node("ShaderNodeMixShader", g.math("MULTIPLY", shadow, seen), shader)
    depth = g.math("MULTIPLY", length, _number(g, HAZE_DENSITY))
    veil = g.math("MULTIPLY", g.math("SUBTRACT", 1.0, g.math("POWER", 0.36788, depth)), seen)
    # Air scatters blue light first, so hills are bluer and darker than the horizon behind them.
    blue = g.math("MULTIPLY", g.remap(length_m, 100.0, 900.0), g.remap(veil, 1.0, 0.3))
    haze = g.vector("MULTIPLY", _vector(g, HAZE_COLOUR), g.mix(blue, (1, 1, 1), _THIN_AIR))
    shader = g.node("ShaderNodeMixShader", veil, shader, g.node("ShaderNodeEmission", haze))
    away = output(g.node("ShaderNodeCameraData"), "View Distance")
    away_m = g.math("MULTIPLY", away, _number(g, PER_UNIT))
    canopy, indoors = _vector(g, CANOPY_LIGHT), _number(g, INDOORS)
    remote = g.math("MULTIPLY", g.math("GREATER_THAN", away_m, _FOLLOWED_M), indoors)
    leaf_light = _vector(g, LEAF_LIGHT)
    is_known = g.math("GREATER_THAN", g.vector("LENGTH", leaf_light), 0.0)
    outside = g.math("SUBTRACT", is_known, indoors, clamp=True)
    afar = g.math("MULTIPLY", g.math("GREATER_THAN", away_m, _FOLLOWED_OUTSIDE_M), outside)
    g.finish("NodeGroupOutput", shader, length_m, canopy, indoors, at_m, remote, afar, leaf_light)
    return tree


def _number(g: Graph, name: str, item: str = "") -> Any:
    socket = g.node("ShaderNodeValue", label=name).outputs[0]
    driver = socket.driver_add("default_value").driver
    driver.type = "AVERAGE"
    scene_variable(driver, "value", f'world["{name}"]{item}', 0.0)
    return socket


def _vector(g: Graph, name: str) -> Any:
    return g.node("ShaderNodeCombineXYZ", *(_number(g, name, f"[{axis}]") for axis in range(3)))
