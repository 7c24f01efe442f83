"""Reading the user's objects that a recipe names. None of them is changed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
import shapely

from ...core.arrays import Floats, Ints, unit
from ...core.errors import ForestStandError, suggest
from ...core.geometry.boundary import area_of_loops, crossing_of
from ...core.geometry.camera_pose import SENSOR_MM, Pose
from ...core.geometry.memo import remembered
from ...core.geometry.mesh_terrain import MeshTerrain
from ...core.recipe.document import with_values
from ...core.recipe.schema import Recipe
from ...core.stand.scene_inputs import SceneInputs
from ..storage import meshes, owned
from . import as_rendered, own_assets, own_models, structures


def user_object(name: str, key: str, *kinds: str) -> Any:
    """Return the object that the recipe's `key` names, which must be of one of the `kinds`."""
    obj = bpy.data.objects.get(name)
    if obj is None:
        fitting = [o.name for o in bpy.data.objects if o.type in kinds and not owned.is_ours(o)]
        remedy = (
            suggest(name, fitting[:20]) if fitting else "On the command line, set 'scene_file'."
        )
        raise ForestStandError(f"'{key}' names '{name}', and there is no such object. {remedy}")
    if obj.type not in kinds or obj.get(owned.ROLE, "land") not in ("land", "flight"):
        wanted = " or ".join(kind.lower() for kind in kinds)
        raise ForestStandError(f"'{key}' names '{name}'. Choose a {wanted} of your own instead.")
    return obj


def depsgraph_of(scene: Any) -> Any:
    """Return a scene's evaluated dependency graph, even if it is not the active scene."""
    if scene == bpy.context.scene:
        return bpy.context.evaluated_depsgraph_get()
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        return bpy.context.evaluated_depsgraph_get()


def inputs(recipe: Recipe, scene: Any, placement: Any) -> SceneInputs:
    """Read all the objects that a recipe names, in the frame of the matrix `placement`."""
    stand, terrain, weights, outline = recipe.stand, None, None, None
    to_local = placement.inverted_safe()
    if recipe.site.terrain_object:
        obj = user_object(recipe.site.terrain_object, "site.terrain_object", "MESH")
        terrain = _terrain(obj, scene, to_local)
        weights = _weights(obj, scene, stand.density_group) if stand.density_group else None
    elif stand.density_group:
        raise ForestStandError("'stand.density_group' needs a terrain: set 'site.terrain_object'.")
    if stand.outline_object:
        outline = _footprint(stand.outline_object, "stand.outline_object", scene, to_local)
    exclusions = {
        row.object: _footprint(row.object, "stand.exclusions", scene, to_local, row.closed)
        for row in stand.exclusions
        if row.object
    }
    own = recipe.assessment
    enclosed = [row for row in own.plantings if row.layout in ("wood", "file")]
    areas = {
        name: _footprint(name, key, scene, to_local)
        for key, names in (
            ("time.events", [row.object for row in recipe.time.events]),
            ("assessment.fellings", [row.object for row in own.fellings]),
            ("assessment.plantings", [row.object for row in enclosed]),
        )
        for name in filter(None, names)
    }
    path = None
    if recipe.flight.path == "curve":
        path = max(_paths(recipe.flight.object, "flight.object", scene, to_local), key=len)
    lines = {
        row.object: [p[:, :2] for p in _paths(row.object, "assessment.plantings", scene, to_local)]
        for row in own.plantings
        if row.object and row not in enclosed
    }
    cameras = {
        name: _standpoint(user_object(name, "assessment.viewpoints", "CAMERA"), scene, to_local)
        for name in filter(None, (row.camera_object for row in own.viewpoints))
    }
    solids = {
        row: structures.triangles_of(row, scene, depsgraph_of(scene), to_local)
        for row in own.structures
        if row.object or row.collection or row.file
    }
    own_rows = [row for row in recipe.trees.custom if row.has_model]
    # A wrong name is reported now, although only the full models will need the objects.
    for own_row in own_rows:
        own_assets.variants_of(own_row)
    tree_objects = {
        row: [tree.mesh() for tree in own_models.trees_of(row)]
        for row in own_rows
        if recipe.is_scheme
    }
    outlines = [
        stand.outline_object,
        *areas,
        *(row.object for row in stand.exclusions if row.closed),
    ]
    crossings = dict(_crossings(filter(None, outlines), scene, to_local))
    ground = SceneInputs(terrain, weights, outline, exclusions, areas, path, crossings=crossings)
    return replace(ground, lines=lines, cameras=cameras, solids=solids, tree_objects=tree_objects)


def _paths(name: str, key: str, scene: Any, to_local: Any) -> list[Floats]:
    """A curve's lines; a closed one ends where it starts."""
    obj = user_object(name, key, "CURVE")
    lines = _lines(obj, to_local @ _world(obj, scene))
    return [np.vstack([points, points[:1]]) if closed else points for points, closed in lines]


def _crossings(
    names: Iterable[str], scene: Any, to_local: Any
) -> Iterator[tuple[str, tuple[float, float]]]:
    """Each curve among these outlines that crosses itself, with the place."""
    for obj in (bpy.data.objects[name] for name in names):
        for points, _ in _lines(obj, to_local @ _world(obj, scene)) if obj.type == "CURVE" else ():
            if xy := crossing_of(points[:, :2]):
                yield obj.name, xy


def _standpoint(camera: Any, scene: Any, to_local: Any) -> tuple[float, float, float]:
    matrix = to_local @ _world(camera, scene)
    east, north = -matrix[0][2], -matrix[1][2]
    return matrix[0][3], matrix[1][3], float(np.degrees(np.arctan2(east, north)) % 360)


def with_drawn_curve(recipe: Recipe, scene: Any) -> Recipe:
    """Return the recipe with the curve that was drawn for its trees turned into points."""
    if not recipe.trees.curve_object:
        return recipe
    strokes = _strokes(recipe.trees.curve_object, "trees.curve_object", scene)
    if recipe.trees.style == "stick":
        return with_values(recipe, {"trees.branches": strokes})
    return with_values(recipe, {"trees.profile": max(strokes, key=len)})


def with_drawn_kernel(recipe: Recipe, scene: Any) -> Recipe:
    """Return the recipe with its drawn kernel as points. Negative coordinates become 0."""
    if not recipe.pattern.kernel_object or recipe.pattern.process != "kernel":
        return recipe
    stroke = max(_strokes(recipe.pattern.kernel_object, "pattern.kernel_object", scene), key=len)
    return with_values(recipe, {"pattern.kernel": np.maximum(sorted(stroke), 0).tolist()})


def _strokes(name: str, key: str, scene: Any) -> list[list[list[float]]]:
    """A curve's lines from its origin. Up is z, or y for a curve drawn from above."""
    obj = user_object(name, key, "CURVE")
    lines = [points for points, _ in _lines(obj, _world(obj, scene).to_3x3().to_4x4())]
    span = np.ptp(np.vstack(lines), axis=0)
    columns = [int(span[1] > span[0]), 2] if span[2] > 0.01 * span.max() else [0, 1]
    return [line[:, columns].tolist() for line in lines]


def own_camera(scene: Any, placement: Any) -> Pose:
    """Return the pose of the scene's camera, in the frame of the matrix `placement`."""
    if scene.camera is None or scene.camera.type != "CAMERA":
        raise ForestStandError(
            "The view is 'camera', and the scene has none. Add one, or choose a view."
        )
    matrix = np.array(placement.inverted_safe() @ _world(scene.camera, scene))
    x, y, z = unit(-matrix[:3, 2])
    lens = SENSOR_MM / 2 / np.tan(scene.camera.data.angle_x / 2)
    return Pose(matrix[:3, 3], float(np.arctan2(y, x)), float(np.arcsin(z)), float(lens), 20.0)


def _world(obj: Any, scene: Any) -> Any:
    return _evaluated(obj, scene).matrix_world


def _evaluated(obj: Any, scene: Any) -> Any:
    """Blender computes neither the place nor the modifiers of a disabled object."""
    evaluated = obj.evaluated_get(depsgraph_of(scene))
    if obj.hide_viewport or not evaluated.is_evaluated:
        raise ForestStandError(
            f"'{obj.name}' is disabled in viewports, or not in the view layer. Enable it in the "
            "Outliner; hiding it with the eye does no harm."
        )
    return evaluated


@contextmanager
def _rendered_mesh(obj: Any, scene: Any) -> Iterator[Any]:
    with as_rendered.evaluated([obj], scene, depsgraph_of(scene)) as ((twin,), graph):
        shape = twin.evaluated_get(graph)
        try:
            yield shape.to_mesh()
        finally:
            shape.to_mesh_clear()


def _triangles(obj: Any, scene: Any, to_local: Any) -> tuple[Floats, Ints, Ints]:
    """Vertices, triangles and edges, with modifiers and transforms applied as in a render."""
    matrix = to_local @ _world(obj, scene)
    with _rendered_mesh(obj, scene) as mesh:
        if not len(mesh.vertices):
            raise ForestStandError(
                f"'{obj.name}' has no vertices. Realize any instances, or choose another object."
            )
        vertices, triangles = meshes.triangles(mesh, matrix)
        edges = np.empty((len(mesh.edges), 2), dtype=np.int32)
        mesh.edges.foreach_get("vertices", edges.ravel())
    return vertices, triangles, edges


# Its index is slow to make, and each stroke of a brush asks for it again.
_ground = remembered(1)(MeshTerrain)


def _terrain(obj: Any, scene: Any, to_local: Any) -> MeshTerrain:
    vertices, triangles, _ = _triangles(obj, scene, to_local)
    terrain = _ground(vertices, triangles, any(slot.material for slot in obj.material_slots))
    if terrain.footprint.area < 1e-6:
        raise ForestStandError(f"'{obj.name}' covers no ground, seen from above. Give it faces.")
    return terrain


def _weights(obj: Any, scene: Any, name: str) -> Floats:
    group = obj.vertex_groups.get(name)
    if group is None:
        known = [group.name for group in obj.vertex_groups]
        remedy = suggest(name, known) if known else "Paint one in Weight Paint mode."
        raise ForestStandError(f"'{obj.name}' has no vertex group '{name}'. {remedy}")
    with _rendered_mesh(obj, scene) as mesh:
        weights = [
            sum(entry.weight for entry in vertex.groups if entry.group == group.index)
            for vertex in mesh.vertices
        ]
    return np.array(weights, dtype=np.float64)


def _lines(obj: Any, matrix: Any) -> list[tuple[Floats, bool]]:
    """A curve's centre lines, whatever its bevel or fill, and whether each is closed."""
    obj.update_from_editmode()
    plain = obj.data.copy()
    plain.dimensions, plain.bevel_depth, plain.extrude, plain.offset = "3D", 0, 0, 0
    plain.bevel_object = None
    carrier = bpy.data.objects.new("Centre lines", plain)
    try:
        mesh = carrier.to_mesh()
        if not len(mesh.edges):
            raise ForestStandError(f"The curve '{obj.name}' is empty. Draw it, or choose another.")
        points = meshes.transformed(meshes.read(mesh, "position"), matrix)
        edges = {tuple(sorted(edge.vertices)) for edge in mesh.edges}
    finally:
        bpy.data.batch_remove([carrier, plain])
    breaks = [i for i in range(1, len(points)) if (i - 1, i) not in edges]
    return [
        (points[run], len(run) > 2 and (run[0], run[-1]) in edges)
        for run in np.split(np.arange(len(points)), breaks)
        if len(run) > 1
    ]


def _footprint(name: str, key: str, scene: Any, to_local: Any, close: bool = True) -> Any:
    """A curve or mesh seen from above. An open curve stays a line, unless told to `close`."""
    obj, parts = user_object(name, key, "CURVE", "MESH"), []
    if obj.type == "CURVE":
        lines = _lines(obj, to_local @ _world(obj, scene))
        parts += [area_of_loops([points[:, :2] for points, closed in lines if closed or close])]
        parts += [shapely.LineString(p[:, :2]) for p, closed in lines if not (closed or close)]
        if not (obj.data.bevel_depth or obj.data.bevel_object):
            return shapely.union_all(parts)
    return _with_shadow(parts, *_triangles(obj, scene, to_local), close)


@remembered(4)
def _with_shadow(
    parts: list[Any], vertices: Floats, triangles: Ints, edges: Ints, close: bool
) -> shapely.Geometry:
    """The parts with a mesh seen from above, which is slow if it has many faces."""
    faces = shapely.polygons(vertices[triangles][..., :2]) if len(triangles) else np.array([])
    if not len(faces) or not (faces := faces[shapely.area(faces) > 1e-9]).size:
        wire = shapely.union_all(shapely.linestrings(vertices[edges][..., :2]))
        parts = [*parts, shapely.build_area(wire) if close else wire]
    return shapely.union_all([*parts, *faces])
