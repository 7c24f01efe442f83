"""A species' sprays: the shoots, with their needles or leaves, that its trees repeat."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats, stream
from ..mesh import Mesh, Surface, join
from ..species.schema import Species
from .leaves import blades, far_blades, leaf_spray_m, leaf_twigging, place_leaves
from .needles import far_needles, needle_habit, needles
from .skeleton import Axes
from .twigs import slivers, twig_tubes, twigs

# Lengths of the variants. The last, for saplings and treetops, is a shorter shoot with leaves of
# the same size.
VARIANTS = (1.0, 1.1, 0.88, 0.42)
SHORT = len(VARIANTS) - 1
# For a deciduous tree: the share of its leaves that are on, and their size.
_LEAFING = {"spring": (1.0, 0.68), "summer": (1.0, 1.0), "autumn": (0.8, 1.0), "winter": (0.0, 0.0)}


@dataclass(frozen=True)
class Spray:
    near: Mesh
    far: Mesh


def spray_m(species: Species) -> float:
    """Length of a full spray."""
    return needle_habit(species.foliage).spray_m if species.conifer else leaf_spray_m(species)


def sprays_per_m2(species: Species) -> float:
    """Sprays for each square metre of the crown's surface."""
    cover = needle_habit(species.foliage).sprays if species.conifer else 5.0
    return cover * species.foliage.density / spray_m(species) ** 2


def in_leaf(species: Species, season: str) -> bool:
    """Whether the species has foliage in that season."""
    return species.foliage.evergreen or season != "winter"


def make_sprays(species: Species, season: str) -> list[Spray]:
    """The variants, each at true size and as seen from afar. Their twigs are alike all year."""
    share, growth = (1.0, 1.0) if species.foliage.evergreen else _LEAFING[season]
    made = []
    for variant in range(len(VARIANTS)):
        orders, rng = _twigs(species, variant), stream(variant, "foliage", species.name)
        stem = slivers(orders[0], 4 * orders[0].radius[0, 0], 0.8, 0.3, Surface.TWIG, rng)
        if not share:
            widths = [4.2 * axes.radius[0, 0] for axes in orders]
            far = [
                slivers(a, w, 0, 2, Surface.TWIG, rng) for a, w in zip(orders, widths, strict=True)
            ]
            made.append(Spray(twig_tubes(orders), join(far)))
        elif species.conifer:
            # A cedar's finer twigs are hidden in their green scales.
            woody = twig_tubes(orders[:1] if species.foliage.kind == "cedar" else orders)
            foliage = replace(species.foliage, length_cm=species.foliage.length_cm * growth)
            near = join([woody, needles(orders, foliage, rng)])
            made.append(Spray(near, join([stem, far_needles(orders, foliage, rng)])))
        else:
            leaves = place_leaves(orders, species, share, rng)
            near = join([twig_tubes(orders), blades(leaves, species, growth, rng)])
            made.append(Spray(near, join([stem, far_blades(leaves, species, growth, rng)])))
    return made


def extremities(species: Species) -> Floats:
    """For each variant, four points that bound its foliage: shape (variants, 4, 3)."""
    beyond = species.foliage.length_cm / 100 * 0.8
    directions = np.array([[0, 1, 0], [0.9, 0.4, 0], [-0.9, 0.4, 0], [0, 0.5, -0.85]])
    bounds = []
    for variant in range(len(VARIANTS)):
        points = np.concatenate([axes.points.reshape(-1, 3) for axes in _twigs(species, variant)])
        bounds.append(points[(points @ directions.T).argmax(axis=0)] + directions * beyond)
    return np.array(bounds)


@lru_cache(maxsize=256)
def _twigs(species: Species, variant: int) -> list[Axes]:
    habit = needle_habit(species.foliage).twigging if species.conifer else leaf_twigging(species)
    return twigs(
        habit, spray_m(species) * VARIANTS[variant], stream(variant, "twigs", species.name)
    )
