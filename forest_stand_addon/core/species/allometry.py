"""A tree's height, diameter and crown from one another, by its species' equations."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, smoothstep
from .equations import BREAST_HEIGHT_M, Tree, evaluate
from .schema import Species

# Assumptions for the picture, not published figures; docs/methods.md lists them.
# One open side takes a tree this share of the way to open-grown. Half of its crown is free.
OPEN_SIDE_DESCENT, OPEN_SIDE_WIDTH, OPEN_SIDE_HEIGHT = 0.9, 0.55, 0.33
SAPLING_M = (3.0, 12.0)

# The constants below were chosen against the measured trees of docs/validation.md.
# Height over that of the species' curve, in an even-aged stand and in an uneven one.
EVEN_HEIGHT, UNEVEN_CONIFER_HEIGHT, UNEVEN_BROADLEAF_HEIGHT = 1.06, 0.97, 0.84
# Denser even-aged stands are more slender. Unthinned Swedish pine plots give a power of 0.4,
# but there density also stands for a better site.
DENSITY_POWER, CONIFER_DENSITY_HEIGHT, BROADLEAF_DENSITY_HEIGHT = 0.15, (0.85, 1.0), (0.85, 1.06)
CONIFER_DENSITY_INDEX, BROADLEAF_DENSITY_INDEX = 700.0, 500.0
# How far a tree's height is drawn from its own curve to the canopy's, and the most that it gains.
# A half gives about the slope of the stand height curves of the German national inventory.
CANOPY_PULL, MOST_DRAWN_UP = 0.5, 1.3
# Over these shares of the canopy's DBH, a tree turns from undergrowth into one of its members.
CANOPY_MEMBER = (0.1, 0.45)
# Over these shade tolerances, a species turns from racing for the light to waiting in the shade.
WAITS_IN_SHADE = (2.7, 4.4)
# At two diameters, the height of an open-grown tree over that of the curve.
OPEN_DBH_CM, OPEN_CONIFER_HEIGHT, OPEN_BROADLEAF_HEIGHT = (10.0, 40.0), (0.48, 0.57), (0.52, 0.63)
# A many-stemmed species whose curve stays below this height is a shrub. It has no leader to race
# upwards with, so it is nearly as tall alone as in a thicket. Both figures are assumptions.
TALLEST_SHRUB_M, OPEN_SHRUB_HEIGHT = 10.5, 0.9
# Over this range of openness, the height turns from a forest tree's to an open-grown one's.
OPEN_GROWN = (0.1, 0.95)
# In an uneven stand light comes from the side. A crown gets this share of the extra length of an
# open-grown one, and that of a species that waits in the shade is this much wider. A conifer's
# whorls spread less than a broadleaf's limbs.
UNEVEN_DESCENT, CONIFER_SHADE_SPREAD, BROADLEAF_SHADE_SPREAD = 0.3, 0.04, 0.08
# Street and park trees are seldom wider than they are tall. A user's equation may be a shrub's.
WIDEST_OVER_HEIGHT, OWN_WIDEST_OVER_HEIGHT = 1.2, 1.6


@dataclass(frozen=True)
class Structure:
    """The stand round each of some trees."""

    canopy_dbh_cm: Floats
    """The mean DBH, weighted by basal area so that saplings hardly count."""
    uneven: Floats
    """0 where the trees are of one size, 1 where they are of all sizes."""
    density_index_per_ha: Floats
    """Reineke's stand density index."""

    def take(self, rows: Ints) -> "Structure":
        """Return the structure round the trees in `rows`."""
        return Structure(*(values[rows] for values in vars(self).values()))


def height_m(species: Species, dbh_cm: Floats) -> Floats:
    """Height in a forest of unknown structure, from the species' height-diameter curve."""
    return evaluate(species.allometry.height, Tree(dbh_cm))


def is_shrub(species: Species) -> bool:
    """Whether the species has many stems, and stays low however thick they grow."""
    many_stemmed = species.form.architecture == "multiaxial"
    return many_stemmed and bool(height_m(species, np.array([60.0]))[0] < TALLEST_SHRUB_M)


def height_in_stand_m(species: Species, dbh_cm: Floats, stand: Structure) -> Floats:
    """Height among these neighbours, away from any edge.

    Trees of one canopy are more alike in height than the curve says: the thin ones are drawn up,
    and the thick ones gain little by rising above the rest. In an uneven stand all are shorter,
    the thin trees of a shade-tolerant species are not drawn up, and thick conifers, which are the
    oldest there and keep their leaders, rise above the rest.
    """
    if not species.allometry.height.follows_stand:
        return height_m(species, dbh_cm)
    own = height_m(species, dbh_cm) - BREAST_HEIGHT_M
    canopy = height_m(species, stand.canopy_dbh_cm) - BREAST_HEIGHT_M
    towards_canopy = (np.maximum(canopy, 0.1) / np.maximum(own, 0.1)) ** CANOPY_PULL
    racing = smoothstep(*CANOPY_MEMBER, dbh_cm / stand.canopy_dbh_cm)
    racing *= 1 - stand.uneven * _waits_in_shade(species)
    drawn_up = np.minimum(towards_canopy, MOST_DRAWN_UP) ** racing
    if species.conifer:
        usual, limits, uneven = CONIFER_DENSITY_INDEX, CONIFER_DENSITY_HEIGHT, UNEVEN_CONIFER_HEIGHT
        held_down = towards_canopy ** (1 - stand.uneven)
    else:
        usual, limits = BROADLEAF_DENSITY_INDEX, BROADLEAF_DENSITY_HEIGHT
        uneven, held_down = UNEVEN_BROADLEAF_HEIGHT, towards_canopy
    even = EVEN_HEIGHT * np.clip((stand.density_index_per_ha / usual) ** DENSITY_POWER, *limits)
    level = even + stand.uneven * (uneven - even)
    return BREAST_HEIGHT_M + own * level * np.where(towards_canopy < 1, held_down, drawn_up)


def exposed_height_m(
    species: Species, dbh_cm: Floats, in_stand_m: Floats, openness: Floats, open_side: Floats
) -> Floats:
    """The height of a tree that would be `in_stand_m` tall if it had no open side."""
    share = np.interp(
        dbh_cm, OPEN_DBH_CM, OPEN_CONIFER_HEIGHT if species.conifer else OPEN_BROADLEAF_HEIGHT
    )
    if is_shrub(species):
        share = np.full_like(share, OPEN_SHRUB_HEIGHT)
    alone = BREAST_HEIGHT_M + share * (height_m(species, dbh_cm) - BREAST_HEIGHT_M)
    room = np.maximum(openness, OPEN_SIDE_HEIGHT * open_side)
    return in_stand_m + smoothstep(*OPEN_GROWN, room) * (alone - in_stand_m)


def _waits_in_shade(species: Species) -> float:
    return float(np.interp(species.ecology.assumed_shade_tolerance, WAITS_IN_SHADE, (0, 1)))


def dbh_cm(species: Species, height: Floats) -> Floats:
    """The diameter at which the height curve reaches `height`, or comes within 3% of its top."""
    diameters = np.geomspace(0.1, 150, 200)
    curve = np.maximum.accumulate(height_m(species, diameters))
    reached = np.minimum(height, 0.97 * curve[-1])
    return np.where(height > BREAST_HEIGHT_M, np.interp(reached, curve, diameters), 0.0)


def open_dbh_cm(species: Species, height: Floats) -> Floats:
    """Diameter of a tree that grew alone: far stouter for its height than a forest tree."""
    if species.palm:
        # Its stem is as thick when it first rises as it will ever be.
        full_cm = dbh_cm(species, 0.75 * height_m(species, np.array([150.0])))
        return full_cm * np.clip(height - BREAST_HEIGHT_M, 0, 1)
    if is_shrub(species):
        # The curve is that of one stem, and a bush's diameter stands for about six together.
        pooled: Floats = np.sqrt(6) * dbh_cm(species, height)
        return pooled
    if species.form.architecture != "monopodial":
        at_3_and_20_m = (1.5, 4.8)
    else:
        at_3_and_20_m = (1.6, 2.6) if species.conifer else (0.75, 2.4)
    # A species that stays small is already old and stout at a low height.
    maturity = max(1.0, 20 / float(height_m(species, np.array([60.0]))[0]))
    stoutness = np.interp(maturity * height, (3, 20), at_3_and_20_m)
    return np.maximum(height - BREAST_HEIGHT_M, 0) * stoutness


def open_crown_width_m(species: Species, dbh: Floats, height: Floats) -> Floats:
    """Crown width of an open-grown tree of the same size."""
    width = evaluate(species.allometry.open_crown_width, Tree(dbh, height))
    return np.maximum(width, 0.45 * np.minimum(height, 3.0))


def forest_crown_ratio(species: Species, tree: Tree, uneven: Floats | float = 0.0) -> Floats:
    """Crown length over height, away from any edge."""
    closed = np.clip(1 - evaluate(species.allometry.crown_base, tree) / tree.h, 0.15, 0.95)
    # The equations were fitted to trees; a sapling has not yet shed its lowest branches.
    closed = np.maximum(closed, np.interp(tree.h, SAPLING_M, (0.86, 0.15)))
    if not species.allometry.crown_base.follows_stand:
        return closed
    ratio: Floats = closed + UNEVEN_DESCENT * uneven * _open_gain(species, closed)
    return ratio


def forest_crown_width_m(species: Species, tree: Tree, uneven: Floats | float = 0.0) -> Floats:
    """Crown width away from any edge, of trees whose crown ratio is set."""
    tree = replace(tree, crown_ratio=np.maximum(tree.crown_ratio, 0.05))
    width = evaluate(species.allometry.crown_width, tree)
    width = np.clip(width, 0.3 * tree.open_width, tree.open_width)
    if species.allometry.crown_width.follows_stand:
        spread = CONIFER_SHADE_SPREAD if species.conifer else BROADLEAF_SHADE_SPREAD
        width *= 1 + spread * uneven * _waits_in_shade(species)
    widened: Floats = np.maximum(width, 0.4 * np.minimum(tree.h, 3.0))
    return widened


def exposed_crown_ratio(
    species: Species, in_forest: Floats, openness: Floats, open_side: Floats
) -> Floats:
    """One open side is enough to keep the low limbs alive."""
    descent = np.maximum(openness, OPEN_SIDE_DESCENT * open_side)
    return in_forest + descent * _open_gain(species, in_forest)


def exposed_crown_width_m(
    species: Species, tree: Tree, in_forest: Floats, openness: Floats, open_side: Floats
) -> Floats:
    """Between the width in the forest and that of an open-grown tree."""
    follows_stand = species.allometry.crown_width.follows_stand
    widest = (WIDEST_OVER_HEIGHT if follows_stand else OWN_WIDEST_OVER_HEIGHT) * tree.h
    room = np.maximum(openness, OPEN_SIDE_WIDTH * open_side)
    width: Floats = np.minimum(in_forest + room * (tree.open_width - in_forest), widest)
    return width


def _open_gain(species: Species, ratio: Floats) -> Floats:
    return np.maximum(species.form.open_crown_ratio - ratio, 0)
