"""Putting a stand into the scene, or in the place of the one that is there."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import bpy
import numpy as np
import shapely
from mathutils import Matrix

from ..core.errors import ForestStandError, Reporter
from ..core.instancing.table import GrowingTrees, TreeInstances
from ..core.recipe.schema import Recipe
from ..core.stand.scene_inputs import SceneInputs
from ..core.stand.table import Stand
from ..core.steps import Steps
from ..core.viewing.flights import with_its_view
from ..core.viewing.memory import coarse_stages, load_of, nested_gigabytes
from ..core.viewing.plan import Plan
from ..core.viewing.unseen import is_thinned
from .materials.snow import lay_snow
from .nodes import clock, seasons
from .nodes.graph import with_nodes
from .nodes.unseen import thinned
from .objects import shaping, user_objects
from .objects.camera_path import mark_flight
from .objects.instancer import ModelFactory, instancer, scatter_mesh
from .objects.scenery import Scenery
from .objects.time_lapse import growing_trees
from .staging import markers, rig
from .storage import in_place, owned, scenery_parts, stored
from .storage.georeference import map_origin
from .storage.recycling import Recycler

_BESIDE_M = 12.0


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
    inputs: SceneInputs
    shapes: str
    """How its terrain, outline and paths were when they were read."""


def find_place(recipe: Recipe, scene: Any, collection: Any) -> Place:
    """Return where a stand goes. An existing one stays put, and a new one shares any land."""
    owned.require_editable(scene)
    if collection is not None:
        stored.require_local(collection)
        stored.read_recipe(collection)
    if bpy.context.mode != "OBJECT":
        raise ForestStandError("A stand cannot be drawn in this mode. Switch to Object Mode.")
    others = [c for c in stored.stands_in(scene) if c != collection and stored.has_table(c)]
    user_objects.depsgraph_of(scene)
    trees = stored.trees_of(collection)
    matrix = trees.matrix_world.copy() if trees else _new_matrix(recipe, scene, others)
    recipe, shapes = with_its_view(recipe), shaping.shapes_of(recipe, scene)
    wide = [other for other in others if stored.read_recipe(other).surroundings != "none"]
    land = next(filter(None, (scenery_parts.shown(other, "land") for other in wide)), None)
    has_land = collection is not None and scenery_parts.shown(collection, "land")
    if land and not has_land:
        terrain = recipe.site.terrain_object or land.name
        site = replace(recipe.site, terrain_object=terrain, surroundings="none")
        recipe = replace(recipe, site=site)
    if has_land and recipe.site.terrain_object == has_land.name:
        raise ForestStandError("A stand cannot use its own land as terrain. Clear that field.")
    inputs = user_objects.inputs(recipe, scene, matrix)
    if on_a_map := map_origin(scene):
        inputs = replace(inputs, origin=on_a_map.origin, crs=on_a_map.crs)
    elif others:
        first = stored.trees_of(others[0])
        inputs = replace(inputs, origin=stored.read_origin(first), crs=stored.read_frame(first).crs)
    neighbours = shapely.union_all([_outline(stored.trees_of(c), matrix) for c in others])
    recipe = user_objects.with_drawn_kernel(user_objects.with_drawn_curve(recipe, scene), scene)
    return Place(scene, collection, matrix, recipe, replace(inputs, neighbours=neighbours), shapes)


def scene_of(collection: Any, preferred: Any) -> Any:
    """Return the scene that a stand is in, which is `preferred` unless only others hold it."""
    holders = stored.scenes_of(collection)
    return holders[0] if holders and preferred not in holders else preferred


def resolved(recipe: Recipe, scene: Any) -> tuple[Recipe, SceneInputs]:
    """Return the recipe and its inputs from the scene's objects, for a stand at the origin."""
    inputs = user_objects.inputs(recipe, scene, unit_matrix(scene))
    return user_objects.with_drawn_kernel(recipe, scene), inputs


def recycler_for(place: Place, in_time: bool) -> Recycler:
    """Return what a new build may take over from the stand that it replaces."""
    recipe, unit_m = place.recipe, place.scene.unit_settings.scale_length
    drawn = recipe.trees.style, recipe.trees.viewport, recipe.trees.branches
    shared = unit_m, recipe.site.snow_cm, recipe.wind, in_time
    # What follows the Season gets its drivers when it is new, so none of it is taken over.
    turning = recipe.trees.seasons_turn
    return Recycler(None if turning else place.collection, (*drawn, *shared, turning))


def build(
    plan: Plan, place: Place, as_written: Recipe, recycler: Recycler, reporter: Reporter
) -> Steps[Any]:
    """Make everything first and only then swap it in, so that a failure leaves the scene as it was.

    Take these steps inside `owned.attempt`. The last of them returns the stand's collection.
    """
    earlier = owned.numbers()
    recipe, history, shown = plan.recipe, plan.subject.history, plan.subject.trees
    unit_m = place.scene.unit_settings.scale_length
    factory, stand = ModelFactory(recipe, recycler), history.fullest()
    years = clock.Clock.of(history, recipe.time)
    crowns_to_m = _crowns_to_m(recipe, stand)
    last = history.at(history.last_year) if history.changes else stand
    figures = yield lambda: stored.figures_of(last)
    memory_gb = yield lambda: load_of(plan).gigabytes
    if isinstance(shown, GrowingTrees):
        coarse = yield lambda: coarse_stages(plan)
        growing = growing_trees(shown, factory, years, crowns_to_m, coarse, reporter)
        points, group = yield from growing
        stored.write_history(points, history, figures)
    else:
        library = yield from factory.library(recipe.name, shown.models, reporter, crowns_to_m)
        points = scatter_mesh(recipe.name, shown, library, **stored.columns(stand))
        stored.write_table(points, stand, figures)
    mark_flight(points, plan.camera)
    stored.write_memory_gb(points, memory_gb + _own_trees_gb(shown, factory, reporter))
    scenery = yield from Scenery(plan, recipe, factory, years, unit_m).objects(reporter)
    if not history.changes:
        land, budget = owned.find(scenery, "land"), recipe.trees.near_sprays
        thin = partial(thinned, land, shown.position, stand.height_m.max(initial=0))
        prepare = thin if is_thinned(plan) else None
        group = instancer(recipe.name, library, budget, prepare=prepare, wind=recipe.wind)
    for material in _snowy(recipe, earlier):
        yield None
        lay_snow(material, recipe.site.snow_cm, unit_m)
    yield None

    collection = _swap_in(place, as_written, points, group)
    trees = stored.trees_of(collection)
    if history.changes:
        clock.set_going(trees, years, recipe.time, place.scene, reporter)
        years.connect(trees)
    else:
        rig.stop_following(place.scene, trees)
        clock.stop(trees, reporter)
    _turn_seasons(trees, place, years.last - years.first if recipe.time.year < 0 else 0, earlier)
    scenery_parts.swap_in(collection, scenery)
    markers.follow_events(place.scene)
    return collection


def draft(stand: Stand, shown: TreeInstances, place: Place, as_written: Recipe) -> Any:
    """Put the trees in at once, as proxies, and return the collection. The scenery stays."""
    recipe, recycler = place.recipe, recycler_for(place, False)
    with owned.transaction():
        earlier, factory = owned.numbers(), ModelFactory(recipe, recycler)
        library = factory.drafted(recipe.name, shown.models, _crowns_to_m(recipe, stand))
        for material in _snowy(recipe, earlier):
            lay_snow(material, recipe.site.snow_cm, place.scene.unit_settings.scale_length)
        points = scatter_mesh(recipe.name, shown, library, **stored.columns(stand))
        stored.write_table(points, stand)
        stored.mark_draft(points, stored.trees_of(place.collection))
        group = instancer(f"{recipe.name} draft", library, 0)
        collection = _swap_in(place, as_written, points, group)
        if recipe.trees.seasons_turn:
            _turn_seasons(stored.trees_of(collection), place, 0, earlier)
    recycler.keep_for(collection)
    return collection


def _turn_seasons(trees: Any, place: Place, years: float, earlier: set[int]) -> None:
    """Have the new blocks follow the Season, or take it away, as the recipe says."""
    if place.recipe.trees.seasons_turn:
        seasons.set_going(trees, place.recipe, years, place.scene)
        seasons.connect(trees, earlier)
    else:
        seasons.stop_lighting(place.scene, trees)
        seasons.stop(trees)


def _crowns_to_m(recipe: Recipe, stand: Stand) -> float:
    return np.inf if recipe.trees.overstory_crowns else 0.5 * stand.top_height_m


def _own_trees_gb(trees: TreeInstances, factory: ModelFactory, reporter: Reporter) -> float:
    """The memory for the instances inside the user's trees, of which the plan knows nothing."""
    settings = factory.recipe.trees
    if settings.style != "photoreal" or not any(row.has_model for row in settings.custom):
        return 0.0
    counts = np.bincount(trees.index[np.unique(trees.tree, return_index=True)[1]])
    copies = sum(
        count * factory.modeller(model.appearance).own_tree(model).copies
        for count, model in zip(counts.tolist(), trees.models, strict=False)
        if model.own_object
    )
    if (gigabytes := nested_gigabytes(copies)) > settings.memory_gb:
        reporter.warn(
            f"Your own trees hold {copies:,} instances in all, which take about {gigabytes:.0f} GB "
            "to render. Make their leaves real, so that each tree is one mesh."
        )
    return gigabytes


def _snowy(recipe: Recipe, earlier: set[int]) -> list[Any]:
    """The new materials, if snow is to lie on them."""
    ours = filter(owned.is_ours, bpy.data.materials if recipe.site.snow_cm else ())
    return [material for material in ours if material.session_uid not in earlier]


def _swap_in(place: Place, as_written: Recipe, points: Any, group: Any) -> Any:
    """Give the stand these trees, and return its collection."""
    recipe, collection = place.recipe, place.collection
    if collection is None:
        collection = owned.new("collections", recipe.name)
        place.scene.collection.children.link(collection)
    elif stored.read_recipe(collection).name != recipe.name:
        collection.name = recipe.name
    stored.write_recipe(collection, as_written)
    shaping.remember(collection, place.shapes)
    trees = stored.trees_of(collection)
    if trees is None:
        trees = with_nodes(owned.new_object(f"{recipe.name} trees", points, "trees"), group)
        trees.matrix_world = place.matrix
        collection.objects.link(trees)
    else:
        # The object itself stays, with its place, its animation and the user's other modifiers.
        trees.data = points
        in_place.set_groups(trees, [group])
        owned.rename(trees, f"{recipe.name} trees")
    return collection


def remove(collection: Any) -> None:
    """Remove a stand and its data. Whatever the user put in its collection stays in the scene."""
    scenery_parts.remove_all(collection)
    if trees := stored.trees_of(collection):
        for scene in bpy.data.scenes:
            rig.stop_following(scene, trees)
            seasons.stop_lighting(scene, trees)
        in_place.set_free(trees)
        bpy.data.objects.remove(trees)
    parents = *bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)
    for root in [each for each in parents if collection in each.children.values()]:
        for members, theirs in (
            (root.objects, collection.objects),
            (root.children, collection.children),
        ):
            for member in (m for m in theirs if m not in members.values()):
                members.link(member)
    bpy.data.collections.remove(collection)
    for scene in (scene for scene in bpy.data.scenes if not scene.library):
        markers.follow_events(scene)
    owned.purge()


def unit_matrix(scene: Any) -> Any:
    """Return the matrix that scales metres to the scene's unit."""
    on_a_map = map_origin(scene)
    units_per_m = on_a_map.units_per_m if on_a_map else 1 / scene.unit_settings.scale_length
    return Matrix.Scale(units_per_m, 4)


def _new_matrix(recipe: Recipe, scene: Any, others: list[Any]) -> Any:
    """At the origin; but a stand with no place of its own goes east of the others."""
    matrix = unit_matrix(scene)
    stand = recipe.stand
    placed = stand.is_placed or recipe.site.terrain_object or stand.exclusions or stand.holes
    if others and not placed:
        east = max(_outline(stored.trees_of(other), matrix).bounds[2] for other in others)
        matrix = matrix @ Matrix.Translation((east + _BESIDE_M, 0, 0))
    return matrix


def _outline(trees: Any, matrix: Any) -> Any:
    """Another stand's boundary, in the frame of `matrix`."""
    to_local = np.array(matrix.inverted_safe() @ trees.matrix_world)
    shape = stored.read_boundary(trees).shape
    return shapely.transform(shape, lambda xy: xy @ to_local[:2, :2].T + to_local[:2, 3])
