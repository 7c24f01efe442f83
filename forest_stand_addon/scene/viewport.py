"""Turning the user's 3D view to what was just made."""

from typing import Any

from mathutils import Vector

from . import stored


def frame(context: Any, trees: Any) -> None:
    """Show the whole of a new stand, in the view that the operator was called from."""
    if view := _view(context):
        boundary, matrix = stored.read_boundary(trees), trees.matrix_world
        reach = (float(boundary.size_m.max()) + 40) * max(matrix.to_scale())
        level = trees.data.vertices[0].co.z if trees.data.vertices else 0.0
        view.region_3d.view_location = matrix @ Vector((*boundary.centre, level + 10))
        view.region_3d.view_distance = 1.7 * reach
        view.clip_end = max(view.clip_end, 20 * reach)
        view.clip_start = max(view.clip_start, reach / 1000)


def look_through_camera(context: Any) -> None:
    if view := _view(context):
        view.region_3d.view_perspective = "CAMERA"


def _view(context: Any) -> Any:
    space = context.space_data
    return space if space and space.type == "VIEW_3D" else None
