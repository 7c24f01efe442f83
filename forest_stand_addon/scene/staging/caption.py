"""The year, written in a corner of the camera's picture."""

from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.errors import Reporter
from .. import compat
from ..materials.shading import new_material
from ..nodes.clock import Clock, followers
from ..nodes.graph import geometry_graph, output
from ..storage import in_place, meshes, rig_parts
from ..storage.stored import YEAR

_RAYS = ("diffuse", "glossy", "transmission", "volume_scatter", "shadow")


def add_caption(
    scene: Any, trees: Any, clock: Clock, least_exposure: float, reporter: Reporter
) -> None:
    """It hangs from the scene's camera, just beyond its near clipping plane."""
    camera = scene.camera
    is_zoomed = any(curve.data_path == "lens" for curve in compat.curves_of(camera.data))
    if camera.data.dof.use_dof or is_zoomed:
        reporter.warn(
            "Depth of field blurs the year caption, and a zoom moves it. Switch off those or the "
            "caption."
        )
    corners = np.array(camera.data.view_frame(scene=scene))
    depth = 2 * camera.data.clip_start
    corners[:, :2] *= 1 if camera.data.type == "ORTHO" else depth / -corners[0, 2]
    size = 0.075 * np.ptp(corners[:, 1])
    g, _ = geometry_graph("Forest caption")
    year = g.node("FunctionNodeValueToString", g.math("FLOOR", g.math("ADD", clock.year(g), 1e-3)))
    words = g.node("GeometryNodeStringJoin", " ")
    for part in (year, g.node("FunctionNodeInputString", string="Year" * (clock.first < 1000))):
        g.feed(words.inputs[1], part)
    letters = g.node("GeometryNodeStringToCurves", words, Size=1.0)
    letters = g.node("GeometryNodeRealizeInstances", g.node("GeometryNodeFillCurve", letters))
    both = g.node("GeometryNodeJoinGeometry")
    for name, glow, offset in (("", 6.0, (0, 0, 0)), (" shadow", 0.0, (0.035, -0.035, -0.01))):
        material, m = new_material(f"Forest caption{name}", (min(glow, 1),) * 3)
        m.finish(
            "ShaderNodeOutputMaterial", m.node("ShaderNodeEmission", None, glow / 2**least_exposure)
        )
        moved = g.node("GeometryNodeSetPosition", letters, Offset=offset)
        g.feed(both.inputs[0], g.node("GeometryNodeSetMaterial", moved, Material=material))
    g.finish("NodeGroupOutput", output(both))
    anchor = meshes.points("Forest caption", np.zeros((1, 3)))
    caption = rig_parts.refilled(scene, "caption", anchor)
    in_place.set_groups(caption, [g.tree])
    caption.parent, caption.scale = camera, (size,) * 3
    # A camera's scale does not change its picture, and so must not move the caption.
    caption.matrix_parent_inverse = Matrix.Diagonal(
        (*camera.matrix_world.to_scale(), 1)
    ).inverted_safe()
    caption.location = (*(corners[:, :2].min(axis=0) + 0.6 * size), -depth)
    for ray in _RAYS:
        setattr(caption, f"visible_{ray}", False)
    clock.connect(trees)


def year_shown(scene: Any) -> Any:
    """Return the trees object whose Year the scene's caption shows, or None."""
    drivers = (
        curve.driver for modifier in _modifiers(scene) for curve in followers(modifier.node_group)
    )
    return next((driver.variables[0].targets[0].id for driver in drivers), None)


def follow_copy(scene: Any, trees: Any) -> None:
    """In a copied scene, have the caption show the Year of these trees, and not the original's."""
    if year_shown(scene) not in scene.objects.values() and YEAR in trees:
        for modifier in _modifiers(scene):
            modifier.node_group = modifier.node_group.copy()
            for curve in followers(modifier.node_group):
                curve.driver.variables[0].targets[0].id = trees


def _modifiers(scene: Any) -> list[Any]:
    caption = rig_parts.find(scene, "caption")
    return in_place.our_modifiers(caption) if caption else []
