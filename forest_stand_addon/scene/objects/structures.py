"""The development and the screens of a scheme: the user's objects, model files and blocks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Color, Matrix

from ...core.errors import ForestStandError, suggest
from ...core.file_io import require_file
from ...core.geometry.mesh import Mesh, join
from ...core.landscape.structures import Solid
from ...core.recipe.assessment_schema import Structure
from ..materials import site_materials
from ..storage import meshes, owned
from . import as_rendered

SHAPED = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_IMPORTERS: dict[str, tuple[str, str, dict[str, Any]]] = {
    ".glb": ("import_scene", "gltf", {}),
    ".gltf": ("import_scene", "gltf", {}),
    ".fbx": ("import_scene", "fbx", {"use_anim": False}),
    ".obj": ("wm", "obj_import", {}),
    ".stl": ("wm", "stl_import", {}),
    ".ply": ("wm", "ply_import", {}),
}


def members(row: Structure) -> list[Any]:
    """Return the user's objects that a structure names, without those that are not rendered."""
    kind, name = ("objects", row.object) if row.object else ("collections", row.collection)
    holder = getattr(bpy.data, kind).get(name)
    if holder is None or owned.is_ours(holder):
        known = [b.name for b in getattr(bpy.data, kind) if not owned.is_ours(b)][:20]
        remedy = suggest(name, known) if known else "On the command line, set 'scene_file'."
        raise ForestStandError(
            f"'assessment.structures' names '{name}', which is none of your {kind}. {remedy}"
        )
    objects = [holder, *holder.children_recursive] if row.object else _rendered_in(holder)
    shaped = (obj for obj in objects if obj.type in SHAPED or obj.instance_collection)
    return [obj for obj in shaped if not obj.hide_render]


def triangles_of(row: Structure, scene: Any, depsgraph: Any, to_local: Any) -> Mesh:
    """Return a structure's mesh, with modifiers and instances. A file keeps its own origin."""
    if row.file:
        require_file(Path(row.file))
        stamp = os.stat(row.file)
        return _of_file(row.file, row.z_up, (stamp.st_mtime_ns, stamp.st_size))
    objects = members(row)
    for obj in objects:
        if obj.hide_viewport or not obj.evaluated_get(depsgraph).is_evaluated:
            raise ForestStandError(
                f"'{obj.name}' is disabled in viewports, or not in the view layer. Enable it in "
                "the Outliner, or disable it in renders too."
            )
    with as_rendered.evaluated(objects, scene, depsgraph) as (twins, graph):
        return _triangles(twins, graph, to_local, row.object or row.collection)


def _rendered_in(collection: Any) -> list[Any]:
    inner = (_rendered_in(child) for child in collection.children if not child.hide_render)
    return list(dict.fromkeys(chain(collection.objects, *inner)))


def _triangles(objects: list[Any], depsgraph: Any, to_local: Any, name: str) -> Mesh:
    wanted, parts = set(objects), []
    for instance in depsgraph.object_instances:
        obj = instance.object
        if obj.type == "MESH" and (instance.parent or obj).original in wanted:
            vertices, triangles = meshes.triangles(obj.data, to_local @ instance.matrix_world)
            if len(triangles):
                parts.append(Mesh.of(vertices[triangles], np.arange(triangles.size), 0))
    if not parts:
        raise ForestStandError(f"'{name}' has no faces to render. Choose another.")
    return join(parts)


@lru_cache(maxsize=8)
def _of_file(name: str, z_up: bool, _stamp: object) -> Mesh:
    with _imported(Path(name), z_up, keep=False) as objects:
        return _triangles(objects, bpy.context.evaluated_depsgraph_get(), Matrix(), name)


@contextmanager
def _imported(path: Path, z_up: bool, keep: bool) -> Iterator[list[Any]]:
    """A file's objects, in the scene for a while. What is kept becomes the add-on's."""
    if path.suffix.lower() not in _IMPORTERS:
        raise ForestStandError(f"{path} is no model file. Save it as {', '.join(_IMPORTERS)}.")
    family, name, options = _IMPORTERS[path.suffix.lower()]
    if z_up and name == "obj_import":
        options = {"forward_axis": "Y", "up_axis": "Z"}
    layer, units = bpy.context.view_layer, bpy.context.scene.unit_settings
    was = units.scale_length, layer.objects.active, list(layer.objects.selected)
    before, done = set(bpy.data.user_map()), False
    try:
        units.scale_length = 1.0
        try:
            getattr(getattr(bpy.ops, family), name)(filepath=str(path), **options)
        except (RuntimeError, AttributeError) as error:
            raise ForestStandError(
                f"Blender cannot import {path} ({str(error).strip()[-120:]}). Export it again."
            ) from error
        layer.update()
        yield [obj for obj in layer.objects if obj not in before]
        done = keep
    finally:
        new = [block for block in bpy.data.user_map() if block not in before]
        kept = [b for b in new if done and b.id_type in ("MESH", "MATERIAL", "IMAGE", "NODETREE")]
        for block in kept:
            owned.adopt(block, block.name)
            if block.id_type == "IMAGE" and not block.packed_file and block.size[0]:
                block.pack()
        bpy.data.batch_remove([block for block in new if block not in kept])
        units.scale_length, layer.objects.active = was[:2]
        for obj in was[2]:
            obj.select_set(True)


def objects_of(solid: Solid) -> list[Any]:
    """Create the objects of a block or a model file. The user's own objects need none."""
    row, role = solid.row, solid.row.role
    if row.object or row.collection:
        return []
    if row.file:
        with _imported(Path(row.file), row.z_up, keep=True) as objects:
            parts = [(o.name, o.data, o.matrix_world.copy()) for o in objects if o.type == "MESH"]
    else:
        colour = Color([int(row.colour[at : at + 2], 16) / 255 for at in (1, 3, 5)])
        paints = site_materials.cladding(tuple(colour.from_srgb_to_scene_linear()), row.height_m)
        parts = [(role.title(), meshes.surface("Block", solid.own, paints), Matrix())]
    placed = []
    for name, mesh, matrix in parts:
        placed.append(owned.new_object(name, mesh, role))
        placed[-1].matrix_basis = Matrix(solid.matrix.tolist()) @ matrix
    return placed
