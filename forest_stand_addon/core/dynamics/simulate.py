"""From a recipe to a History."""

import numpy as np

from ..arrays import stream
from ..errors import Reporter
from ..generate import generate_stand
from ..given import Given
from ..placement.stocking import check_count
from ..recipe.schema import Recipe
from ..recipe.time_schema import LANE_MODELS, TimeSettings
from ..site.land import APRON_M, make_land
from ..stand import Stand
from .community import Community
from .events import Events, Model
from .growth import Growth
from .history import History, Scar
from .lane import Lane
from .logbook import Logbook, sizes_of
from .playback import play_back


def made(recipe: Recipe, given: Given, reporter: Reporter) -> Stand | History:
    """What the recipe describes."""
    return (history_of if recipe.in_time else generate_stand)(recipe, given, reporter)


def stand_of(recipe: Recipe, given: Given, reporter: Reporter) -> Stand:
    """Of a stand in time, the year that the recipe holds, or else the last."""
    found = made(recipe, given, reporter)
    return found.at(recipe.time.year) if isinstance(found, History) else found


def history_of(recipe: Recipe, given: Given, reporter: Reporter) -> History:
    time = recipe.time
    if time.model == "playback":
        return play_back(recipe, given, reporter)
    stand = generate_stand(recipe, given, reporter)
    land = make_land(stand, recipe, given.terrain, APRON_M)
    if time.bare:
        stand = stand.take(np.zeros(len(stand), dtype=bool))
    log = Logbook(stand, land, stream(recipe.seed, "deaths"))
    log.scars += [Scar(time.start_year, stand.boundary.shape, 1.0)] * time.bare
    community = Community(recipe, stand, land, reporter)
    model: Model
    if time.model in LANE_MODELS:
        model = Lane(recipe, log, community)
    else:
        model = Growth(recipe, log, community, community.height_curves(reporter))
    events = Events(recipe, given, model, reporter)
    first, kept = time.start_year, _kept_years(time) | events.by_year.keys()
    log.die(np.flatnonzero(~stand.alive), first, sizes_of(stand)[~stand.alive])
    for year in range(first, first + time.years + 1):
        reporter.progress("Simulating", (year - first) / (time.years + 1))
        if year > first:
            model.step(year)
        events.apply(year)
        check_count(max(len(model.trees), 1))
        if year in kept:
            log.record(model.trees.tree, year, model.trees.sizes)
    history = log.history(list(kept))
    reporter.progress("Simulating", 1.0)
    return history


def _kept_years(time: TimeSettings) -> set[int]:
    step = time.step_years or (1 if time.years <= 40 else 2 if time.years <= 80 else 5)
    last = time.start_year + time.years
    return {*range(time.start_year, last, step), last}
