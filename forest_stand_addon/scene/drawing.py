"""From a recipe to a stand in the scene, with its camera and light if asked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

import bpy
from threadpoolctl import threadpool_limits

from ..core.arrays import UP
from ..core.assessment.plant_edits import noted_by_planting
from ..core.assessment.scheme import Scheme
from ..core.dynamics.simulate import history_of
from ..core.errors import ForestStandError, Reporter
from ..core.instancing.instances import tree_instances
from ..core.instancing.rough import rough_instances
from ..core.placement.edits import noted
from ..core.placement.generate import generate_stand, on_the_ground, with_unedited
from ..core.placement.stable import keeps_its_trees
from ..core.recipe.document import with_values
from ..core.recipe.schema import Recipe
from ..core.recipe.stand_schema import as_existing
from ..core.recipe.time_of_day import moment, zone_of
from ..core.stand.history import History
from ..core.stand.table import Stand
from ..core.steps import Steps
from ..core.viewing.daylight import Daylight, daylight
from ..core.viewing.plan import make_plan
from ..core.viewing.subject import Subject, subject_of
from . import references, stands
from .nodes import curvature
from .objects import camera_path, user_objects
from .output import stills
from .staging import caption, hindrances, own_fill, rig, sky
from .storage import owned, scenery_parts, stored
from .storage.copies import followed_by, is_unfinished


def generating(
    recipe: Recipe,
    collection: Any,
    scene: Any,
    reporter: Reporter,
    set_up_render: bool = False,
    trees: Stand | History | None = None,
    keep_edits: bool = True,
) -> Steps[Any]:
    """Yield the steps that build a stand, and return its collection.

    It replaces `collection` if that is given, and draws `trees` instead of generating its own if
    those are given.
    """
    if collection is not None and keep_edits:
        recipe = with_hand_edits(recipe, collection, reporter)
    place = stands.find_place(recipe, stands.scene_of(collection, scene), collection)
    shown = yield lambda: _trees(trees, place, reporter)
    return (yield from drawing(shown, place, recipe, set_up_render, reporter))


def redrawing(
    recipe: Recipe, collection: Any, scene: Any, reporter: Reporter, set_up_render: bool = False
) -> Steps[Any]:
    """Return the steps that draw a stand again without moving a tree.

    An assessment's trees are made again, since they depend on the scenario and the year.
    """
    trees = None
    if not (recipe.is_scheme or stored.read_recipe(collection).is_scheme):
        trees = stored.read_history(collection) or stored.read_stand(collection)
    return generating(recipe, collection, scene, reporter, set_up_render, trees)


def drafting(
    recipe: Recipe,
    collection: Any,
    scene: Any,
    reporter: Reporter,
    keep_edits: bool = True,
    moves_trees: bool = True,
) -> Steps[Any]:
    """Yield the few steps that show a stand's trees as proxies; `finishing` does the rest.

    It is for trees that neither grow nor belong to an assessment.
    """
    if collection is not None and keep_edits:
        recipe = with_hand_edits(recipe, collection, reporter)
    place = stands.find_place(recipe, stands.scene_of(collection, scene), collection)
    trees = None if moves_trees else stored.read_stand(collection)
    history = yield lambda: _history(trees, place, reporter)
    earlier = stored.read_recipe(collection) if collection else None
    # Trees that stay keep their very shapes. For a new forest, choosing those would be too slow.
    if not moves_trees or (earlier and keeps_its_trees(recipe, earlier)):
        shown = yield lambda: tree_instances(history, place.recipe)
    else:
        shown = rough_instances(history.trees, place.recipe)
    return stands.draft(history.trees, shown, place, recipe)


def finishing(scene: Any, reporter: Reporter) -> Steps[None]:
    """Yield the steps that give drafts their models and scenery, and copies their own nodes."""
    for collection in filter(is_unfinished, stored.stands_in(scene)):
        yield from _drawing_again(collection, scene, reporter)


def removing(collection: Any, reporter: Reporter) -> Steps[None]:
    """Yield the steps that remove a stand. Its copies that still follow it are drawn first."""
    stored.require_local(collection)
    trees = stored.trees_of(collection)
    for scene in bpy.data.scenes if trees else ():
        for other in filter(is_unfinished, stored.stands_in(scene)):
            if trees in followed_by(other):
                yield from _drawing_again(other, scene, reporter)
    stands.remove(collection)


def _drawing_again(collection: Any, scene: Any, reporter: Reporter) -> Steps[None]:
    yield from redrawing(references.recipe_of(collection), collection, scene, reporter)
    references.hold(collection)
    caption.follow_copy(scene, stored.trees_of(collection))


def drawing(
    make_subject: Callable[[Recipe, Reporter], Subject],
    place: stands.Place,
    as_written: Recipe,
    set_up_render: bool,
    reporter: Reporter,
    copies: Sequence[Any] = (),
) -> Steps[Any]:
    """Yield the steps that lay out a subject and put it in the scene; return its collection.

    `copies` are copies of the user's objects, which follow the earth's curve with the stand.
    """
    scene, recipe, own = place.scene, place.recipe, None
    # Set Up Render changes to the add-on's camera, unless the view is the scene's.
    stays = recipe.render.view == "camera" or not set_up_render or owned.is_ours(scene.camera)
    if stays and recipe.flight.path == "none" and not recipe.render.viewpoint:
        own = camera_path.moving_camera(scene, place.matrix)
    if recipe.render.view == "camera" and not recipe.render.viewpoint:
        own = own or user_objects.own_camera(scene, place.matrix)
    # The arrays are small, and the idle threads of numpy's algebra would double the processor time.
    with threadpool_limits(1, "blas"):
        plan = yield lambda: make_plan(make_subject, recipe, place.inputs, own, reporter)
    stills.require_projection(plan.camera)
    hindrances.warn_of_place(place.collection, scene, recipe.site.terrain_object, reporter)
    day = _daylight(as_written, plan.subject.setting, reporter) if set_up_render else None
    recycler = stands.recycler_for(place, plan.subject.history.changes)
    with threadpool_limits(1, "blas"), owned.attempt() as before:
        images = sky.images_for(as_written.light) if day else None
        collection = yield from stands.build(plan, place, as_written, recycler, reporter)
        points = stored.trees_of(collection)
        camera_path.remember_track(collection, plan.camera)
        curvature.straighten(points)
        # The user's own terrain cannot be bent, and the trees must stay on it.
        if (earth := plan.subject.earth) and (copies or not place.inputs.terrain):
            parts = scenery_parts.parts_of(collection)
            eye, lift_m = plan.camera.location, float(earth.drop_m(plan.camera.location))
            curvature.bend([points, *parts, *copies], earth.seen_from(eye), lift_m, place.matrix)
            plan = replace(plan, camera=replace(plan.camera, location=eye + lift_m * UP))
        if day and images:
            rig.set_up(scene, plan, points, place.matrix, as_written, day, images, reporter)
        elif recipe.light.is_the_scenes:
            own_fill.switch_on(scene)
    yield from owned.tidying(before)
    recycler.keep_for(collection)
    return collection


def _daylight(recipe: Recipe, stand: Stand, reporter: Reporter) -> Daylight:
    site = stand.locality
    when = moment(recipe.light, recipe.trees.season, site)
    if recipe.light.time.strip() and isinstance(when.tzinfo, ZoneInfo):
        reporter.warn(f"'light.time' is taken to be the time in {zone_of(when)}.")
    return daylight(recipe, site)


def with_hand_edits(recipe: Recipe, collection: Any, reporter: Reporter) -> Recipe:
    """Return the recipe with all hand edits of the stand, unless it names another tree file."""
    earlier = stored.read_recipe(collection)
    if earlier.stand.file != recipe.stand.file:
        return recipe
    edits = recipe.stand.edits or earlier.stand.edits
    try:
        both = stored.read_if_edited(collection)
    except ForestStandError:
        reporter.warn("The stand's points no longer match its table, so their last edits are lost.")
        both = None
    note = noted_by_planting if earlier.is_scheme else noted
    theirs = set(edits) - set(earlier.stand.edits)
    edits = note(edits, *both) if both else edits
    if recipe.is_scheme and not earlier.is_scheme:
        edits = tuple(e if e in theirs else replace(e, id=as_existing(e.id)) for e in edits)
    return with_values(recipe, {"stand.edits": edits})


def _trees(
    trees: Stand | History | None, place: stands.Place, reporter: Reporter
) -> Callable[[Recipe, Reporter], Subject]:
    if place.recipe.is_scheme:
        return Scheme(place.recipe, place.inputs, reporter).shown().subject
    return partial(subject_of, _history(trees, place, reporter), place.inputs)


def _history(trees: Stand | History | None, place: stands.Place, reporter: Reporter) -> History:
    recipe, inputs = place.recipe, place.inputs
    if trees is None and recipe.in_time:
        history = history_of(recipe, inputs, reporter)
    elif trees is None:
        history = History.of(generate_stand(recipe, inputs, reporter))
    else:
        history = trees if isinstance(trees, History) else History.of(trees)
        history = replace(history, trees=on_the_ground(history.trees, recipe, inputs, reporter))
        if not history.changes:
            history = History.of(with_unedited(history.trees, recipe, inputs))
    return history
