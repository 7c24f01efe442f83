"""From a recipe to a stand in the scene, with its camera and light if asked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.assessment.scheme import Scheme, State, is_planted
from ..core.dynamics.history import History
from ..core.dynamics.simulate import made
from ..core.errors import ForestStandError, Reporter
from ..core.generate import on_the_ground
from ..core.placement.edits import noted
from ..core.recipe.document import with_values
from ..core.recipe.schema import Recipe
from ..core.site.daylight import daylight
from ..core.site.plan import make_plan
from ..core.stand import Stand
from ..core.steps import Steps
from . import curvature, inputs, output, owned, rig, sky, stands, stored


def generating(
    recipe: Recipe,
    collection: Any,
    scene: Any,
    reporter: Reporter,
    set_up_render: bool = False,
    trees: Stand | History | None = None,
    keep_edits: bool = True,
) -> Steps[Any]:
    """New or in place of `collection`, and from these `trees` if any. Returns its collection."""
    if collection is not None and keep_edits:
        recipe = with_hand_edits(recipe, collection, reporter)
    place = stands.find_place(recipe, stands.scene_of(collection, scene), collection)
    shown = yield lambda: _trees(trees, place, reporter)
    return (yield from drawing(shown, place, recipe, set_up_render, reporter))


def redrawing(
    recipe: Recipe, collection: Any, scene: Any, reporter: Reporter, set_up_render: bool = False
) -> Steps[Any]:
    """The trees stay; but those of a scheme follow the scenario and the year that are to show."""
    trees = None
    if not (recipe.is_scheme or stored.read_recipe(collection).is_scheme):
        trees = stored.read_history(collection) or stored.read_stand(collection)
    return generating(recipe, collection, scene, reporter, set_up_render, trees)


def drawing(
    trees: Stand | History | State,
    place: stands.Place,
    as_written: Recipe,
    set_up_render: bool,
    reporter: Reporter,
    copies: Sequence[Any] = (),
) -> Steps[Any]:
    """`copies` are of the user's objects, and follow the earth's curve with the stand."""
    scene, recipe, own = place.scene, place.recipe, None
    day = daylight(as_written) if set_up_render else None
    if recipe.render.view == "camera" and not recipe.render.viewpoint:
        own = inputs.own_camera(scene, place.matrix)
    plan = yield lambda: make_plan(trees, recipe, place.given, own, reporter)
    output.require_projection(plan.camera)
    with owned.transaction():
        world = day and sky.make_world(day, as_written.light, scene.unit_settings.scale_length)
        collection = stands.build(plan, place, as_written, reporter)
        points = stored.trees_of(collection)
        curvature.straighten(points)
        # The user's own terrain cannot be bent, and the trees must stay on it.
        if plan.earth and (copies or not place.given.terrain):
            parts = [child for child in points.children if owned.is_ours(child)]
            curvature.bend([points, *parts, *copies], plan.earth, plan.lift_m, place.matrix)
            plan = plan.lifted()
        if day:
            rig.set_up(scene, plan, points, place.matrix, as_written, day, world, reporter)
    return collection


def with_hand_edits(recipe: Recipe, collection: Any, reporter: Reporter) -> Recipe:
    """With what was done to the stand's points, now and before. Another tree file starts afresh."""
    earlier = stored.read_recipe(collection)
    if earlier.stand.file != recipe.stand.file:
        return recipe
    edits = recipe.stand.edits or earlier.stand.edits
    try:
        both = stored.read_if_edited(collection)
    except ForestStandError:
        reporter.warn("The stand's points no longer match its table, so their last edits are lost.")
        both = None
    if both and earlier.is_scheme:
        drawn, now = (stand.take(is_planted(stand)) for stand in both)
        if len(drawn) != len(now) or not np.allclose(drawn.xy, now.xy, rtol=0, atol=0.01):
            reporter.warn("Edits of a planting's trees are not kept. Change its line instead.")
        both = both[0].take(~is_planted(both[0])), both[1].take(~is_planted(both[1]))
    return with_values(recipe, {"stand.edits": noted(edits, *both) if both else edits})


def _trees(
    trees: Stand | History | None, place: stands.Place, reporter: Reporter
) -> Stand | History | State:
    recipe, given = place.recipe, place.given
    if recipe.is_scheme:
        return Scheme(recipe, given, reporter).shown()
    if trees is None:
        return made(recipe, given, reporter)
    if isinstance(trees, History):
        return replace(trees, trees=on_the_ground(trees.trees, recipe, given, reporter))
    return on_the_ground(trees, recipe, given, reporter)
