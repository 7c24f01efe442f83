"""What a plan is made round: a stand, a history, or one state of a scheme."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..assessment.scheme import State
from ..boundary import Boundary, polygons_of
from ..dynamics.history import History
from ..dynamics.logbook import LOG_CM
from ..errors import Reporter
from ..given import Given
from ..recipe.schema import Recipe
from ..stand import Stand
from ..trees.exemplars import Exemplar, cast
from ..trees.lives import Lives, cast_lives
from ..trees.looks import Looks
from . import regrowth
from .land import APRON_M, HORIZON_M, Land, beyond_m, make_land
from .scatter import Scatter
from .understory import Objects, understory

# Beside a stand in time, whose own trees have other models, only the surroundings show them.
_EXEMPLARS_AROUND = 5


@dataclass(frozen=True, eq=False)
class Subject:
    setting: Stand
    """The stand that the ground and the surroundings go by."""
    copied: Scatter
    """Its trees."""
    shown: Stand
    trees: Scatter
    exemplars: list[Exemplar]
    everyone: Stand
    """All that a flight may meet."""
    framed: Stand
    land: Land
    objects: list[Objects]
    saplings: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """The (x, y, radius) of those that come and go, and that a camera should avoid."""
    history: History | None = None
    lives: Lives | None = None
    state: State | None = None


def subject_of(
    trees: Stand | History | State, recipe: Recipe, looks: Looks, given: Given, reporter: Reporter
) -> Subject:
    if isinstance(trees, State):
        return _of_state(trees, recipe, reporter)
    if isinstance(trees, Stand):
        return _of_stand(trees, trees, recipe, looks, given, reporter)
    trees.checked_year(recipe.time.year)
    few = replace(recipe.trees, max_exemplars=min(recipe.trees.max_exemplars, _EXEMPLARS_AROUND))
    stand, everyone = trees.fullest(), trees.trees
    found = _of_stand(stand, everyone, replace(recipe, trees=few), looks, given, reporter)
    # The rim, with fewest trees ever, would otherwise always have the most room.
    core = Boundary(polygons_of(stand.boundary.shape.buffer(-0.25 * stand.boundary.size_m.min())))
    inside = recipe.render.view == "interior" and core.area_m2
    return replace(
        found,
        framed=replace(stand, boundary=core) if inside else stand,
        saplings=np.column_stack([everyone.local[:, :2], everyone.height_m.clip(0, 4) / 4]),
        history=trees,
        lives=cast_lives(trees, looks, recipe),
    )


def _of_stand(
    stand: Stand, everyone: Stand, recipe: Recipe, looks: Looks, given: Given, reporter: Reporter
) -> Subject:
    exemplars, trees = cast(stand, looks, recipe)
    for row in set(recipe.trees.custom) - {looks.of(name).custom for name in everyone.by_species()}:
        reporter.warn(
            f"'trees.custom' has a row for '{row.species}', which no tree of the stand is."
        )
    reach_m = HORIZON_M
    if recipe.surroundings == "none":
        reach_m = APRON_M + float(beyond_m(everyone.local[:, :2], stand.local_boundary).max())
    land = make_land(everyone, recipe, given.terrain, reach_m)
    objects = understory(stand, recipe, land, reporter)
    return Subject(stand, trees, stand, trees, exemplars, everyone, stand, land, objects)


def _of_state(state: State, recipe: Recipe, reporter: Reporter) -> Subject:
    """The ground and the surroundings are those of the site as it is, whatever the scenario."""
    scheme, land = state.scheme, state.scheme.land
    setting = replace(scheme.existing, boundary=scheme.site.boundary)
    objects = understory(scheme.existing, recipe, land, reporter)
    if len(stumps := state.stumps.take(state.stumps.dbh_cm >= LOG_CM)):
        objects.append(regrowth.remains("stump", stumps, stumps.x * 99, land, recipe.seed))
    drawn, some = (state.stand, state.trees, state.exemplars), state.stand or setting
    return Subject(setting, scheme.first_cast[1], *drawn, some, some, land, objects, state=state)
