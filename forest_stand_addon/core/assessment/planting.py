"""How a planting grows. Each grows by itself, so it is the same in every scenario that has it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Rng
from ..dynamics.community import Community
from ..dynamics.growth import Growth
from ..dynamics.height_curves import AGES
from ..dynamics.logbook import Logbook
from ..errors import ForestStandError, Reporter
from ..geometry.scatter import Scatter
from ..landscape.tree_guards import SHELTER, SPIRAL, STAKES
from ..recipe.assessment_schema import Planting
from ..recipe.schema import Recipe
from ..recipe.time_schema import SpeciesInTime
from ..species import allometry
from ..species.equations import BREAST_HEIGHT_M
from ..stand import crown_radii, size_estimates
from ..stand.history import Fate, History, at_their_tallest
from ..stand.table import SIZES, Stand
from ..terrain.land import Land
from .planting_layouts import own_stream

# A whip has a few short side shoots, and fills out over its first years.
_WHIP_SPREAD, _FILLS_OUT_YEARS = 0.6, 3.0
# Nursery standards are this tall or more, on a clear stem.
STANDARD_M, _CLEAR_STEM = 2.4, 0.5
_LEAST_RATIO = 0.3
_HEDGE_WIDTH_M, _HEDGE_RATIO = 1.7, 0.92
# Each year of each plant takes about half a kilobyte, once it has its place among the instances.
MOST_PLANT_YEARS = 20_000_000


@dataclass(frozen=True, eq=False)
class Planted:
    """A planting of the recipe, with its trees and their growth."""

    row: Planting
    trees: Stand
    """As they were planted."""
    history: History
    """Its years are the planting's ages. Dead plants are cleared."""
    draws: Floats
    """Uniform random numbers that each plant keeps for life."""

    def age(self, year: float, pace: float) -> float:
        """Return its years of growth by that year. A planting that already stands does not grow."""
        return min((year - self.row.year) * pace * self.history.changes, self.history.last_year)

    def in_year(self, year: float, pace: float) -> Stand:
        """Return the living plants of a year. `pace` multiplies their years of growth."""
        age = self.age(year, pace)
        return self.history.at(age) if age >= 0 else self.trees.take(np.empty(0, dtype=np.intp))

    def is_guarded(self, year: float) -> bool:
        """Return whether its plants still have their shelters and stakes in this year."""
        return bool(self.row.scenario) and year - self.row.year < self.row.guard_years

    def guards(self, rows: Ints) -> Scatter:
        """Return these plants' guards: spirals in a hedge, stakes by standards, else shelters."""
        small = SPIRAL if self.row.layout == "hedgerow" else SHELTER
        kind = np.where(self.trees.height_m[rows] >= STANDARD_M, STAKES, small)
        draws = self.draws[rows]
        scale = np.ones((len(rows), 3))
        scale[kind == SHELTER, 2] = _shelter_m(self.trees)
        lean, turn = (draws[:, 1:3] - 0.5) * 0.14, draws[:, 3] * (kind != STAKES) * 6
        rotation = np.column_stack([lean, turn])
        return Scatter(kind, self.trees.local[rows], rotation, scale, 2.0 * draws[:, 4] - 1.0)


def check_growing(plants: int, years: int) -> None:
    """Refuse more plants than can be grown for this many years."""
    if plants * years > MOST_PLANT_YEARS:
        raise ForestStandError(
            f"The plantings have {plants:,} plants, and at most {MOST_PLANT_YEARS // years:,} can "
            f"be grown for {years} years. Plant fewer, or lower 'assessment.years' and "
            "'assessment.last_year'."
        )


def grown(
    row: Planting, trees: Stand, years: int, recipe: Recipe, land: Land, reporter: Reporter
) -> Planted:
    """Grow a planting with the recipe's site quality and growth rates, but without seedlings."""
    present, time = list(trees.by_species()), recipe.time
    own = [replace(entry, seeds_per_ha=0, moisture=()) for entry in time.species]
    if row.growth_m_per_year:
        own = [SpeciesInTime(name, growth_m_per_year=row.growth_m_per_year) for name in present]
    time = replace(
        time, species=tuple(own), events=(), age_years=0, regeneration=0, moisture_map=""
    )
    rng = own_stream(recipe.seed, row, "growth")
    stand = replace(recipe.stand, open_edges=True)
    recipe = replace(recipe, seed=int(rng.integers(2**31)), time=time, stand=stand)
    community, draws = Community(recipe, trees, land, reporter), rng.random((len(trees), 5))
    if not row.scenario:
        trees = _standing(row, trees, community, rng)
        return Planted(row, trees, History.of(trees), draws)
    curves, kind = community.height_curves(reporter), community.kinds(trees.species)
    if row.layout == "hedgerow":
        sizes = _hedge(row, trees, curves, kind, years, draws[:, 0])
        return Planted(row, trees, _history(row, trees, sizes), draws)
    log = Logbook(trees.take(np.zeros(len(trees), dtype=bool)), land, rng)
    model = Growth(recipe, log, community, curves)
    model.plant(kind, trees.xy, trees.height_m, 0)
    standard = (trees.height_m >= STANDARD_M) & ~community.conifer[kind]
    model.trees.base_m[standard] = np.minimum(_CLEAR_STEM * trees.height_m[standard], 2.2)
    sizes = np.full((years + 1, len(trees), len(SIZES)), np.nan)
    for age in range(years + 1):
        if age:
            model.step(age)
        sizes[age, model.trees.tree] = model.trees.sizes
    return Planted(row, trees, _history(row, trees, sizes), draws)


def _shelter_m(trees: Stand) -> float:
    """A shelter is chosen to end below its plant's tip."""
    return float(np.clip(0.6 * trees.height_m.mean(), 0.4, 1.2))


def _history(row: Planting, trees: Stand, sizes: Floats) -> History:
    """From sizes by age, plant and `SIZES`, which are NaN once a plant has died."""
    tree, age = np.nonzero(~np.isnan(sizes[..., 0].T))
    records, count = sizes[age, tree], np.bincount(tree)
    records[:, 3] *= np.interp(age, (0, _FILLS_OUT_YEARS), (_WHIP_SPREAD, 1))
    if row.layout != "hedgerow":
        # No shoot grows through a shelter.
        above = np.maximum(1 - _shelter_m(trees) / records[:, 1], _LEAST_RATIO)
        records[:, 2] = np.minimum(records[:, 2], np.where(age < row.guard_years, above, 1))
    living = tree, age.astype(float), records, np.ones(len(tree), dtype=bool)
    gone = np.where(count < len(sizes), count, np.inf)
    ends = gone, np.full(len(trees), Fate.FELLED), np.zeros(len(count))
    return History(at_their_tallest(trees, tree, records), np.arange(len(sizes)), *living, *ends)


def _standing(row: Planting, trees: Stand, community: Community, rng: Rng) -> Stand:
    """Grown trees of those heights."""
    dbh, height = np.empty(len(trees)), trees.height_m
    for name, rows in trees.by_species().items():
        dbh[rows] = allometry.open_dbh_cm(community.catalogue.model(name), height[rows])
    trees = replace(trees, dbh_cm=np.where(np.isnan(trees.dbh_cm), dbh, trees.dbh_cm))
    if row.layout == "hedgerow":
        width, ratio = np.minimum(height, _HEDGE_WIDTH_M), np.full(len(trees), _HEDGE_RATIO)
        trimmed = crown_radii.unmeasured(len(trees))
        trees = replace(trees, crown_width_m=width, crown_ratio=ratio, crown_radii_m=trimmed)
    return size_estimates.complete(trees, community.catalogue, rng)


def _hedge(
    row: Planting, trees: Stand, curves: Floats, kind: Ints, years: int, draws: Floats
) -> Floats:
    """Trimming keeps every plant alive and leafy to the ground."""
    height = np.empty((years + 1, len(trees)))
    for number, curve in enumerate(curves):
        start = np.interp(trees.height_m[kind == number], curve, AGES)
        height[:, kind == number] = np.interp(start + np.arange(years + 1)[:, None], AGES, curve)
    height = trees.height_m + (height - height[0]) * (0.85 + 0.2 * draws)
    kept = np.minimum(height, row.trim_m * (0.96 + 0.08 * draws))
    dbh = 1.2 * (np.minimum(height, 2 * kept) - BREAST_HEIGHT_M).clip(0) * (kept > BREAST_HEIGHT_M)
    width = np.minimum(0.6 * height, min(_HEDGE_WIDTH_M, row.trim_m))
    return np.stack([dbh, kept, np.full_like(kept, _HEDGE_RATIO), width], axis=-1)
