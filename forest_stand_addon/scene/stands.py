"""Putting a stand into the scene, or in the place of the one that is there."""

from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
import shapely
from mathutils import Matrix

from ..core.errors import ForestStandError, Reporter
from ..core.given import Given
from ..core.recipe.schema import Recipe
from ..core.site.flights import with_its_view
from ..core.site.memory import load_of
from ..core.site.plan import Plan
from . import clock, inputs, owned, rig, stored
from .georeference import map_origin
from .instancer import Nursery, instancer, mark_flight, scatter_mesh
from .lapses import growing_trees
from .nodes import with_nodes
from .scenery import Scenery

_BESIDE_M = 12.0
_PART = "forest_stand_part"


@dataclass(frozen=True)
class Place:
    """Where a stand goes, and what it finds there."""

    scene: Any
    collection: Any
    """The stand to replace, or None."""
    matrix: Any
    """From the stand's metres to the world."""
    recipe: Recipe
    """The recipe as it applies here."""
    given: Given


def find_place(recipe: Recipe, scene: Any, collection: Any) -> Place:
    """A stand stays where the user has put it. A further one shares land that is there."""
    if collection is not None:
        stored.read_recipe(collection)
    if bpy.context.mode != "OBJECT":
        raise ForestStandError("A stand cannot be drawn in this mode. Switch to Object Mode.")
    others = [c for c in stored.stands_in(scene) if c != collection and stored.has_table(c)]
    inputs.depsgraph_of(scene)
    trees = stored.trees_of(collection)
    matrix = trees.matrix_world.copy() if trees else _new_matrix(recipe, scene, others)
    recipe = with_its_view(recipe)
    wide = [other for other in others if stored.read_recipe(other).surroundings != "none"]
    land = next(filter(None, (owned.find(other.objects, "land") for other in wide)), None)
    has_land = collection is not None and owned.find(collection.objects, "land")
    if land and not has_land:
        terrain = recipe.site.terrain_object or land.name
        recipe = replace(
            recipe, site=replace(recipe.site, terrain_object=terrain, surroundings="none")
        )
    if has_land and recipe.site.terrain_object == has_land.name:
        raise ForestStandError("A stand cannot use its own land as terrain. Clear that field.")
    given = inputs.given(recipe, scene, matrix)
    if on_a_map := map_origin(scene):
        given = replace(given, origin=on_a_map.origin, crs=on_a_map.crs)
    elif others:
        first = stored.trees_of(others[0])
        given = replace(given, origin=stored.read_origin(first), crs=stored.read_frame(first).crs)
    neighbours = shapely.union_all([_outline(stored.trees_of(c), matrix) for c in others])
    recipe = inputs.with_drawn_kernel(inputs.with_drawn_curve(recipe, scene), scene)
    return Place(scene, collection, matrix, recipe, replace(given, neighbours=neighbours))


def scene_of(collection: Any, preferred: Any) -> Any:
    """The scene that a stand is in."""
    holders = [scene for scene in bpy.data.scenes if collection in stored.stands_in(scene)]
    return holders[0] if holders and preferred not in holders else preferred


def resolved(recipe: Recipe, scene: Any) -> tuple[Recipe, Given]:
    """With what it takes from the scene's objects, for a stand at the origin."""
    given = inputs.given(recipe, scene, unit_matrix(scene))
    return inputs.with_drawn_kernel(recipe, scene), given


def build(plan: Plan, place: Place, as_written: Recipe, reporter: Reporter) -> Any:
    """Make everything first and only then swap it in, so that a failure leaves the scene as it was.

    Call it inside `owned.transaction`.
    """
    recipe, stand = plan.recipe, plan.stand
    nursery = Nursery(recipe)
    crowns_to_m = np.inf if recipe.trees.overstory_crowns else 0.5 * stand.top_height_m
    years, cast = clock.Clock.of(plan.history, recipe.time), None
    if plan.history and plan.lives:
        points, group = growing_trees(plan.lives, nursery, years, crowns_to_m, reporter)
        stored.write_history(points, plan.history)
    else:
        cast = nursery.cast(recipe.name, plan.exemplars, reporter, crowns_to_m)
        points = scatter_mesh(recipe.name, plan.trees, cast, **stored.columns(stand))
        stored.write_table(points, stand)
        group = instancer(recipe.name, cast, recipe.trees.near_sprays, wind=recipe.wind)
    mark_flight(points, plan.camera.track)
    stored.write_memory_gb(points, load_of(plan).gigabytes)
    reporter.progress("Dressing the site", 0.0)
    unit_m = place.scene.unit_settings.scale_length
    scenery = Scenery(plan, recipe, nursery, years, unit_m).objects(cast)
    reporter.progress("Dressing the site", 1.0)

    collection = place.collection
    if collection is None:
        collection = owned.new("collections", recipe.name)
        place.scene.collection.children.link(collection)
    elif stored.read_recipe(collection).name != recipe.name:
        collection.name = recipe.name
    stored.write_recipe(collection, as_written)
    trees = stored.trees_of(collection)
    if trees is None:
        trees = with_nodes(owned.new_object(f"{recipe.name} trees", points, "trees"), group)
        trees.matrix_world = place.matrix
        collection.objects.link(trees)
    else:
        _refill(trees, points, group)
    _remove_scenery(collection)
    for part, obj in enumerate(scenery):
        obj.parent, obj[_PART] = trees, part
        collection.objects.link(obj)
    if plan.history:
        clock.set_going(trees, years, recipe.time, place.scene)
        years.connect(trees)
    else:
        rig.stop_following(place.scene, trees)
        clock.stop(trees)
    return collection


def remove(collection: Any) -> None:
    """Remove a stand and its data. Whatever the user put in its collection stays in the scene."""
    _remove_scenery(collection)
    if trees := stored.trees_of(collection):
        for scene in bpy.data.scenes:
            rig.stop_following(scene, trees)
        for child in trees.children:
            place = child.matrix_world.copy()
            child.parent, child.matrix_world = None, place
        bpy.data.objects.remove(trees)
    for scene in (s for s in bpy.data.scenes if collection in stored.stands_in(s)):
        root = scene.collection
        for members, theirs in (
            (root.objects, collection.objects),
            (root.children, collection.children),
        ):
            for member in (m for m in theirs if m.name not in members):
                members.link(member)
    bpy.data.collections.remove(collection)
    owned.purge()


def _refill(trees: Any, points: Any, group: Any) -> None:
    """The object itself stays, with its place, its animation and the user's other modifiers."""
    trees.data = points
    ours = [m for m in trees.modifiers if m.type == "NODES" and owned.is_ours(m.node_group)]
    if ours:
        ours[0].node_group = group
    else:
        with_nodes(trees, group)


def _remove_scenery(collection: Any) -> None:
    """Wherever it was moved to. A copy that the user made of some part is theirs, and stays."""
    trees = stored.trees_of(collection)
    found = {
        obj for obj in (*collection.objects, *(trees.children if trees else ())) if _PART in obj
    }
    originals: dict[int, Any] = {}
    for obj in sorted(found, key=lambda obj: (not owned.has_its_name(obj), obj.name)):
        if originals.setdefault(obj[_PART], obj) != obj:
            del obj[_PART]
            owned.release(obj)
    bpy.data.batch_remove(list(originals.values()))


def unit_matrix(scene: Any) -> Any:
    """From metres to the scene's unit."""
    on_a_map = map_origin(scene)
    return Matrix.Scale(
        on_a_map.units_per_m if on_a_map else 1 / scene.unit_settings.scale_length, 4
    )


def _new_matrix(recipe: Recipe, scene: Any, others: list[Any]) -> Any:
    """At the origin; but a stand with no place of its own goes east of the others."""
    matrix = unit_matrix(scene)
    stand = recipe.stand
    placed = (
        stand.file or stand.window or stand.outline or stand.outline_object or stand.boundary_file
    )
    if others and not (placed or recipe.site.terrain_object or stand.exclusions or stand.holes):
        east = max(_outline(stored.trees_of(other), matrix).bounds[2] for other in others)
        matrix = matrix @ Matrix.Translation((east + _BESIDE_M, 0, 0))
    return matrix


def _outline(trees: Any, matrix: Any) -> Any:
    """Another stand's boundary, in the frame of `matrix`."""
    to_local = np.array(matrix.inverted_safe() @ trees.matrix_world)
    shape = stored.read_boundary(trees).shape
    return shapely.transform(shape, lambda xy: xy @ to_local[:2, :2].T + to_local[:2, 3])
