"""Lane's (2002) L-systems 4.4 to 4.6 on arrays. A plant is a circle, which is its crown."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, stream
from ..recipe.schema import Recipe
from ..species import allometry
from .community import Community
from .living_trees import Living
from .logbook import Logbook
from .neighbour_pairs import pairs_by_grade
from .seeding import from_outside

# The radius of a seedling, as a part of the full one.
SEEDLING = 0.05


@dataclass(frozen=True, eq=False)
class Rules:
    """The parameters of Lane's models. Each array has a value for each species."""

    full_m: float
    growth: Floats
    shaded: Floats
    oldage: Floats


def dominated(xy: Floats, radius: Floats) -> Flags:
    """Flag the smaller of any two crowns that overlap, or the later of two equal ones."""
    beaten = np.zeros(len(xy), dtype=bool)
    for rows, pairs in pairs_by_grade(xy, 2 * radius, np.floor(2 * np.log2(radius))):
        a, b = rows[pairs["i"]], pairs["j"]
        larger = (radius[a] > radius[b]) | ((radius[a] == radius[b]) & (a < b))
        beaten[b[larger & (pairs["v"] < radius[a] + radius[b])]] = True
    return beaten


def derive(
    radius: Floats, kind: Ints, beaten: Flags, rules: Rules, chance: Floats
) -> tuple[Floats, Flags, Flags]:
    """Apply one derivation step, and return the new radii, which plants live, and which grew.

    `chance` has two uniform numbers for each plant, to survive and to grow. With `shaded` 0 and
    `oldage` 1 these are the rules of self-thinning.
    """
    mature = radius >= rules.full_m
    survival = np.where(beaten, rules.shaded[kind], np.where(mature, rules.oldage[kind], 1.0))
    grew = ~beaten & ~mature
    grown = np.where(grew, radius * (1 + rules.growth[kind] * chance[:, 1]), radius)
    return np.where(mature & ~beaten, rules.full_m, grown), chance[:, 0] < survival, grew


def rules_of(recipe: Recipe, community: Community) -> Rules:
    """Return Lane's parameters. Unstated ones follow from shade tolerance and longevity."""
    tolerance, thinning = community.tolerance, recipe.time.model == "self_thinning"

    def stated(key: str, usual: Floats, least: float) -> Floats:
        values = np.array([getattr(row, key) for row in community.rows])
        return np.where(values >= least, values, usual)

    return Rules(
        recipe.time.max_radius_m,
        stated("crown_growth", 0.5 / (1 + tolerance), 1e-9),
        stated("shaded", 1 - 1.6 * np.exp(-0.8 * tolerance), 0) * (not thinning),
        np.maximum(stated("oldage", 1 - 4 / community.longevity_yr.clip(5), 0), thinning),
    )


class Lane:
    """Runs one of Lane's models in yearly steps. Heights and diameters follow from the crowns."""

    def __init__(self, recipe: Recipe, log: Logbook, community: Community) -> None:
        self.time, self.log, self.community = recipe.time, log, community
        self.rules, self.rng = rules_of(recipe, community), stream(recipe.seed, "lane")
        stand = log.stand.take(log.stand.alive)
        self.trees = self._plants(community.kinds(stand.species), stand.xy, stand.crown_width_m)
        self.trees.tree = np.flatnonzero(log.stand.alive)

    def plant(self, kind: Ints, xy: Floats, height_m: Floats, year: int) -> None:
        """Add young trees, whose crown widths follow from their heights."""
        self._admit(kind, xy, 0.45 * height_m, year)

    def step(self, year: int) -> None:
        """Apply the rules for one year, and add seedlings unless the model is self-thinning."""
        trees, rng, stand = self.trees, self.rng, self.log.stand
        radius = trees.width_m / 2
        chance = rng.random((len(trees), 2))
        radius, lives, grew = derive(
            radius, trees.kind, dominated(trees.xy, radius), self.rules, chance
        )
        self.log.die(trees.tree[~lives], year, trees.sizes[~lives])
        self.trees = replace(self._plants(trees.kind, trees.xy, 2 * radius), tree=trees.tree)
        self.trees = self.trees.take(lives)
        if self.time.model == "self_thinning":
            return
        kind, xy = from_outside(self.community, stand, rng)
        if self.time.model == "propagation":
            kind = np.append(kind, trees.kind[grew])
            xy = np.vstack([xy, rng.normal(trees.xy[grew], self.time.spread_m)])
        rooted = stand.boundary.contains(xy)
        rooted &= rng.random(len(xy)) < self.community.suitability(kind, xy)
        width = np.full(rooted.sum(), 2 * SEEDLING * self.rules.full_m)
        self._admit(kind[rooted], xy[rooted], width, year)

    def _admit(self, kind: Ints, xy: Floats, width_m: Floats, year: int) -> None:
        new = self._plants(kind, xy, width_m)
        new.tree = self.log.add(self.community.names[kind], xy)
        self.log.record(new.tree, year, new.sizes)
        self.trees = self.trees.joined(new)

    def _plants(self, kind: Ints, xy: Floats, width_m: Floats) -> Living:
        """Return trees with these crown widths, sized as open-grown since crowns never meet."""
        height, dbh, ratio = np.empty((3, len(kind)))
        for number in np.unique(kind):
            rows, species = kind == number, self.community.species[number]
            top_m = float(allometry.height_m(species, np.array([150.0]))[0])
            height[rows] = top_m * np.tanh(
                width_m[rows] * (2.6 if species.conifer else 1.8) / top_m
            )
            dbh[rows] = allometry.open_dbh_cm(species, height[rows])
            ratio[rows] = species.form.open_crown_ratio
        none = np.zeros(len(kind))
        sizes = dbh, height, height * (1 - ratio), width_m
        return Living(none.astype(np.intp), kind, xy, *sizes, none, none, none, none)
