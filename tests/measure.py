"""Measurements of what Blender evaluates, made without the add-on's own arithmetic."""

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

KINDS = "collections objects meshes node_groups materials images cameras lights worlds curves"


def census():
    """Less the two images that Blender keeps of its last render."""
    own = {"Render Result", "Viewer Node"}
    return {kind: sorted(set(getattr(bpy.data, kind).keys()) - own) for kind in KINDS.split()}


def role(collection, name):
    return next(o for o in collection.objects if o.get("forest_stand_role") == name)


def arrays(mesh):
    """Vertices, triangles, and the material slot of each triangle."""
    vertices = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.vertices.foreach_get("co", vertices.ravel())
    triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    slots = np.empty(len(triangles), np.int32)
    mesh.loop_triangles.foreach_get("material_index", slots)
    return vertices, triangles, slots


def instances(owner, read=lambda mesh: None):
    """The matrix and mesh name of each mesh that `owner` instances, and `read` of that mesh."""
    found, seen = [], {}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance and instance.parent.original == owner:
            mesh = instance.object.data
            if len(mesh.polygons):
                if mesh.as_pointer() not in seen:
                    seen[mesh.as_pointer()] = read(mesh)
                found.append((np.array(instance.matrix_world), mesh.name, seen[mesh.as_pointer()]))
    return found


def feet(owner):
    return np.array([matrix[:3, 3] for matrix, _, _ in instances(owner)])


def in_order(points):
    points = np.asarray(points)
    return points[np.lexsort(np.round(points[:, :2], 2).T)]


def placed(points, matrix):
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def mean_width(points):
    angles = np.linspace(0, np.pi, 12, endpoint=False)
    return np.ptp(points[:, :2] @ np.array([np.cos(angles), np.sin(angles)]), axis=0).mean()


def section_diameter(corners, z):
    """Of the circle with the area that tubes of triangles enclose at height z (shoelace)."""
    above = corners[..., 2] > z
    corners, above = (v[above.any(axis=1) & ~above.all(axis=1)] for v in (corners, above))
    following = np.roll(corners, -1, axis=1)
    ends = []
    for crossing in (~above & np.roll(above, -1, axis=1), above & ~np.roll(above, -1, axis=1)):
        a, b = corners[crossing], following[crossing]
        ends.append(a + (b - a) * ((z - a[:, 2]) / (b[:, 2] - a[:, 2]))[:, None])
    area = np.sum(ends[0][:, 0] * ends[1][:, 1] - ends[0][:, 1] * ends[1][:, 0]) / 2
    return 2 * np.sqrt(abs(area) / np.pi)


def height_above(surface, points):
    """How far each world point is above an object, by Blender's own ray casting."""
    evaluated = surface.evaluated_get(bpy.context.evaluated_depsgraph_get())
    vertices, triangles, _ = arrays(evaluated.data)
    vertices = placed(vertices, np.array(evaluated.matrix_world))
    tree = BVHTree.FromPolygons(vertices.tolist(), triangles.tolist())
    lift = 0.01 * np.ptp(vertices[:, 2]) + 1e-3 * np.ptp(vertices[:, 0])
    return np.array([z - tree.ray_cast((x, y, z + lift), (0, 0, -1))[0].z for x, y, z in points])
