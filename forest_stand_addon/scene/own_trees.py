"""The user's own tree objects, in place of a species' models."""

from typing import Any

from ..core.trees.crown import TreeSize
from .nodes import geometry_graph, output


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
