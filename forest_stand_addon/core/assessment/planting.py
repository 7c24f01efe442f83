"""How a planting grows. Each grows by itself, so it is the same in every scenario that has it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Ints, Rng
from ..dynamics.community import Community
from ..dynamics.curves import AGES
from ..dynamics.growth import Growth
from ..dynamics.logbook import Logbook
from ..errors import Reporter
from ..recipe.assessment_schema import Planting
from ..recipe.schema import Recipe
from ..recipe.time_schema import SpeciesInTime
from ..site.land import Land
from ..species import allometry
from ..stand import BREAST_HEIGHT_M, SIZES, Stand
from ..trees.classes import LUCK
from .layouts import own_stream

# A whip has a few short side shoots, and fills out over its first years.
_WHIP_SPREAD, _FILLS_OUT_YEARS = 0.6, 3.0
# Nursery standards are this tall or more, on a clear stem.
STANDARD_M, _CLEAR_STEM = 2.4, 0.5
_LEAST_RATIO = 0.3
_HEDGE_WIDTH_M, _HEDGE_RATIO = 1.7, 0.92


@dataclass(frozen=True, eq=False)
class Planted:
    row: Planting
    trees: Stand
    """As they were planted."""
    sizes: Floats
    """By age, tree and `SIZES`; NaN once a tree has died, as the dead are cleared."""
    luck: Floats

    def in_year(self, year: float, pace: float) -> Stand:
        """The living trees. What already stands is held as it is, like the rest of the baseline."""
        if not self.row.scenario:
            return self.trees
        if (age := (year - self.row.year) * pace) < 0:
            return self.trees.take(np.empty(0, dtype=np.intp))
        before = min(int(age), len(self.sizes) - 2)
        sizes = self.sizes[before]
        if age > before:
            sizes = sizes + (age - before) * (self.sizes[before + 1] - sizes)
        rows = np.flatnonzero(~np.isnan(sizes[:, 0]))
        columns: dict[str, Any] = dict(zip(SIZES, sizes[rows].T.copy(), strict=True))
        columns["crown_width_m"] *= np.interp(age, (0, _FILLS_OUT_YEARS), (_WHIP_SPREAD, 1))
        if self.row.layout != "hedgerow" and self.is_guarded(year):
            # No shoot grows through a shelter.
            above = np.maximum(1 - self.shelter_m / columns["height_m"], _LEAST_RATIO)
            columns["crown_ratio"] = np.minimum(columns["crown_ratio"], above)
        return replace(self.trees.take(rows), **columns)

    def is_guarded(self, year: float) -> bool:
        return bool(self.row.scenario) and year - self.row.year < self.row.guard_years

    def rows_of(self, stand: Stand) -> Ints:
        """In `trees`, of some of them in a later year."""
        return np.flatnonzero(np.isin(self.trees.id, stand.id))

    @property
    def shelter_m(self) -> float:
        """A shelter is chosen to end below its plant's tip."""
        return float(np.clip(0.6 * self.trees.height_m.mean(), 0.4, 1.2))

    @property
    def standards(self) -> Flags:
        return self.trees.height_m >= STANDARD_M


def grown(
    row: Planting, trees: Stand, years: int, recipe: Recipe, land: Land, reporter: Reporter
) -> Planted:
    """With the recipe's site quality and rates of growth, but no seedlings."""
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
    community, luck = Community(recipe, trees, land, reporter), rng.random((len(trees), LUCK))
    if not row.scenario:
        return Planted(row, _standing(row, trees, community, rng), np.empty(0), luck)
    curves, kind = community.height_curves(reporter), community.kinds(trees.species)
    if row.layout == "hedgerow":
        return Planted(row, trees, _hedge(row, trees, curves[kind], years, luck[:, 0]), luck)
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
    return Planted(row, trees, sizes, luck)


def _standing(row: Planting, trees: Stand, community: Community, rng: Rng) -> Stand:
    """Grown trees of those heights."""
    dbh, height = np.empty(len(trees)), trees.height_m
    for name, rows in trees.by_species().items():
        dbh[rows] = allometry.open_dbh_cm(community.catalogue.model(name), height[rows])
    trees = replace(trees, dbh_cm=np.where(np.isnan(trees.dbh_cm), dbh, trees.dbh_cm))
    if row.layout == "hedgerow":
        width, ratio = np.minimum(height, _HEDGE_WIDTH_M), np.full(len(trees), _HEDGE_RATIO)
        trees = replace(trees, crown_width_m=width, crown_ratio=ratio)
    return allometry.complete(trees, community.catalogue, rng)


def _hedge(row: Planting, trees: Stand, curves: Floats, years: int, luck: Floats) -> Floats:
    """Trimming keeps every plant alive and leafy to the ground."""
    height = np.column_stack(
        [
            np.interp(np.interp(start, curve, AGES) + np.arange(years + 1), AGES, curve)
            for start, curve in zip(trees.height_m, curves, strict=True)
        ]
    )
    height = trees.height_m + (height - height[0]) * (0.85 + 0.2 * luck)
    kept = np.minimum(height, row.trim_m * (0.96 + 0.08 * luck))
    dbh = 1.2 * (np.minimum(height, 2 * kept) - BREAST_HEIGHT_M).clip(0) * (kept > BREAST_HEIGHT_M)
    width = np.minimum(0.6 * height, min(_HEDGE_WIDTH_M, row.trim_m))
    return np.stack([dbh, kept, np.full_like(kept, _HEDGE_RATIO), width], axis=-1)
