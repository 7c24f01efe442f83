"""Whether the user's terrain, outline and paths are still as they were when a stand was drawn."""

import hashlib
import json
from typing import Any

import numpy as np

from ...core.recipe.schema import Recipe
from ..storage import meshes
from .user_objects import depsgraph_of

_SHAPES = "_forest_stand_shapes"
_DIGITS = 16


def shapes_of(recipe: Recipe, scene: Any) -> str:
    """Return a short text for how the objects are now that decide where the trees stand."""
    named = [recipe.site.terrain_object, recipe.stand.outline_object]
    named += [row.object for row in recipe.stand.exclusions]
    groups = {recipe.site.terrain_object: recipe.stand.density_group}
    return json.dumps({name: _shape(name, scene, groups.get(name, "")) for name in named if name})


def remember(collection: Any, shapes: str) -> None:
    """Note on a stand the shapes that it was drawn for."""
    collection[_SHAPES] = shapes


def drawn_for(collection: Any, renamed: dict[str, str]) -> dict[str, str]:
    """Return how those objects were, by the names that they have now."""
    shapes = json.loads(collection.get(_SHAPES, "{}")) if collection else {}
    return {renamed.get(name, name): was for name, was in shapes.items()}


def have_changed(shapes: dict[str, str], scene: Any) -> bool:
    """Return whether any of them has been moved, reshaped or weight painted since."""
    return any(_shape(name, scene, was[_DIGITS:]) not in ("", was) for name, was in shapes.items())


def _shape(name: str, scene: Any, group: str) -> str:
    """A digest of an object's place, vertices and weights, and their `group`; empty if gone."""
    obj = scene.objects.get(name)
    if obj is None or obj.type not in ("MESH", "CURVE"):
        return ""
    evaluated = obj.evaluated_get(depsgraph_of(scene))
    digest, mesh = hashlib.sha256(np.array(evaluated.matrix_world).tobytes()), evaluated.to_mesh()
    if mesh and len(mesh.vertices):
        digest.update(meshes.read(mesh, "position").tobytes())
        if painted := obj.vertex_groups.get(group):
            at = painted.index
            weights = [
                (v.index, g.weight) for v in mesh.vertices for g in v.groups if g.group == at
            ]
            digest.update(np.array(weights).tobytes())
    evaluated.to_mesh_clear()
    return digest.hexdigest()[:_DIGITS] + group
