"""The user's own tree objects, in place of a species' models."""

from typing import Any

import bpy

from ..core.errors import ForestStandError, suggest
from ..core.recipe.schema import CustomTree
from ..core.trees.crown import TreeSize
from . import owned
from .nodes import geometry_graph, output


def find(custom: CustomTree) -> Any:
    """The object that the recipe names, appended from its file if it names one."""
    obj = _append(custom) if custom.blend_file else bpy.data.objects.get(custom.object)
    if obj is None:
        raise ForestStandError(
            f"There is no object named '{custom.object}' for {custom.species}. Check the name, or "
            "give the .blend that holds it ('trees.custom.blend_file')."
        )
    if obj.type != "MESH" or "forest_stand_role" in obj or not len(obj.data.vertices):
        raise ForestStandError(
            f"'{custom.object}' cannot stand in for {custom.species}. Use a mesh object that is "
            "not part of a stand."
        )
    return obj


def fitted(obj: Any, size: TreeSize) -> Any:
    """A node group that shows `obj`, as it is turned, with this height and crown width."""
    g, _ = geometry_graph(f"{obj.name} fitted"[:56])
    info = g.node("GeometryNodeObjectInfo", obj)
    turned = g.node(
        "GeometryNodeTransform",
        output(info, "Geometry"),
        Rotation=output(info, "Rotation"),
        Scale=output(info, "Scale"),
    )
    # Measured in the nodes, so that the stand follows later edits and the object's modifiers.
    turned = g.node("GeometryNodeRealizeInstances", turned)
    box = g.node("GeometryNodeBoundBox", turned)
    span = g.vector("SUBTRACT", output(box, "Max"), output(box, "Min"))
    width = g.vector("DOT_PRODUCT", span, (0.5, 0.5, 0))
    top = g.parts(output(box, "Max"))[2]
    wanted = (size.crown_width_m, size.crown_width_m, size.height_m)
    scale = g.vector("DIVIDE", wanted, g.node("ShaderNodeCombineXYZ", width, width, top))
    g.finish("NodeGroupOutput", g.node("GeometryNodeTransform", turned, Scale=scale))
    return g.tree


def _append(custom: CustomTree) -> Any:
    before = set(bpy.data.user_map())
    try:
        with bpy.data.libraries.load(custom.blend_file) as (source, target):
            names = list(source.objects)
            target.objects = [name for name in names if name == custom.object]
    except (OSError, ValueError) as error:
        raise ForestStandError(
            f"{custom.blend_file} cannot be read as a .blend. Check the file, or leave "
            "'blend_file' empty for an object of the open one."
        ) from error
    for block in set(bpy.data.user_map()) - before:
        if isinstance(block, bpy.types.Library):
            bpy.data.libraries.remove(block)
            continue
        owned.adopt(block, block.name).use_fake_user = False
        if isinstance(block, bpy.types.Image) and block.source == "FILE" and block.size[0]:
            block.pack()
    if not target.objects:
        raise ForestStandError(
            f"{custom.blend_file} has no object '{custom.object}'. {suggest(custom.object, names)}"
        )
    return target.objects[0]
