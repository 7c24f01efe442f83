"""A species' sprays: the shoots, with their needles or leaves, that its trees repeat."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats, stream
from ..geometry.camera_pose import DISTANT_PX_PER_M, NEAR_PX_PER_M
from ..geometry.mesh import Mesh, Surface, join
from ..geometry.silhouette import thinned
from ..species.schema import Show, Species
from .blossom import show_mesh
from .leaves import LEAF_AREA, Leaves, blades, far_blades, leaf_spray_m, leaf_twigging, place_leaves
from .needles import far_needles, needle_habit, needles
from .palm import frond
from .skeleton import Axes
from .twigs import slivers, twig_tubes, twigs

# Lengths of the variants. The last, for saplings and treetops, is a shorter shoot with leaves of
# the same size.
VARIANTS = (0.96, 1.03, 1.0, 0.94, 0.42)
# How steeply each variant of a broadleaf stands, in radians. Its leaves are level when it does.
PITCHES = (-0.05, 0.2, 0.55, 0.95, 0.2)
# A distant spray has this share of the triangles of a far one's leaves.
_DISTANT_SHARE = 0.32
# The most triangles in a far and in a distant spray of needles, and of bare twigs.
_NEEDLE_TRIANGLES, _TWIG_TRIANGLES = (12, 4), (20, 9)
# From afar, foliage hides the living twigs that are thinner than these radii, so they are left out.
HIDDEN_TWIG_M = {"far": 0.005, "distant": 0.0095}
SHORT = len(VARIANTS) - 1
# The size of a deciduous tree's leaves, as a part of their full size.
_LEAF_SIZE = {"spring": 0.78, "summer": 1.0, "autumn": 1.0, "winter": 0.0}
_BEFORE_THE_LEAVES = 0.8


def spray_m(species: Species) -> float:
    """Length of a full spray."""
    if species.palm:
        return species.foliage.length_cm / 100
    return needle_habit(species.foliage).spray_m if species.conifer else leaf_spray_m(species)


def sprays_per_m2(species: Species) -> float:
    """Sprays for each square metre of a conifer crown's surface."""
    return needle_habit(species.foliage).sprays * species.foliage.density / spray_m(species) ** 2


def in_leaf(species: Species, season: str) -> bool:
    """Whether the species has foliage in that season."""
    return species.foliage.evergreen or season != "winter"


def leaf_size(species: Species, season: str, show: Show | None = None) -> float:
    """The size of its leaves as a part of their full size, beside that blossom or fruit if any."""
    return _unfolded(1.0 if species.foliage.evergreen else _LEAF_SIZE[season], show)


def _unfolded(growth: float, show: Show | None) -> float:
    """Blossom takes the place of as much leaf, and much of it comes before any."""
    if show is None:
        return growth
    return float(growth * np.sqrt(1 - show.share)) if show.share < _BEFORE_THE_LEAVES else 0.0


def make_sprays(species: Species, season: str, far: bool = False) -> list[Mesh]:
    """The variants at true size, or as seen from afar. Their twigs are alike all year.

    In a season when some sprays are bare, the bare variants follow the leafy ones.
    """
    size = leaf_size(species, season)
    states = [(size, species.show_in(season))] + [(0.0, None)] * is_changing(species, season)
    return [_spray(species, *state, n, far) for state in states for n in range(len(VARIANTS))]


def merged_sprays(species: Species, season: str, distant: bool) -> list[Mesh]:
    """The sprays that a far tree's one mesh is made of; or in fewer triangles, a distant tree's."""
    sprays = make_sprays(species, season, far=True)
    # A palm has so few fronds that each can keep all its leaflets.
    return sprays if species.palm else [_merged(each, species.conifer, distant) for each in sprays]


def one_spray(
    species: Species, growth: float, show: Show | None, variant: int, detail: str
) -> Mesh:
    """A near, far or distant spray whose leaves have `growth` times their full size."""
    spray = _spray(species, growth, show, variant, detail != "near")
    return spray if detail == "near" else _merged(spray, species.conifer, detail == "distant")


def twig_points(species: Species, variant: int) -> Floats:
    """Points close together along all the twigs of a variant."""
    part, lines = np.linspace(0, 1, 8)[:, None, None, None], _twigs(species, variant)
    each = (part * axes.points[:, 1:] + (1 - part) * axes.points[:, :-1] for axes in lines)
    return np.vstack([points.reshape(-1, 3) for points in each])


def distant_px_per_m(species: Species) -> float:
    """The size in the picture below which a tree is drawn with its distant sprays.

    A fan of evergreen needles looks the same in a few triangles; leaves and bare twigs do not.
    """
    return NEAR_PX_PER_M if species.conifer and species.foliage.evergreen else DISTANT_PX_PER_M


@lru_cache(maxsize=1024)
def _merged(spray: Mesh, conifer: bool, distant: bool) -> Mesh:
    leaves = int((spray.surface == Surface.FOLIAGE).sum())
    if leaves and not conifer:
        count = max(round(_DISTANT_SHARE * leaves), 3) if distant else len(spray.triangles)
    else:
        count = (_NEEDLE_TRIANGLES if leaves else _TWIG_TRIANGLES)[distant]
    return thinned(spray, count, stream(0, "distant"))


def is_changing(species: Species, season: str) -> bool:
    """Whether its leaves are coming out or falling, which no two trees do at once."""
    return not species.foliage.evergreen and season in ("spring", "autumn")


@lru_cache(maxsize=1024)
def _spray(species: Species, growth: float, show: Show | None, variant: int, far: bool) -> Mesh:
    if species.palm:
        return frond(species.foliage, stream(variant, "foliage", species.name))
    orders, rng = _twigs(species, variant), stream(variant, "foliage", species.name)
    parts = []
    if growth and species.conifer:
        foliage = replace(species.foliage, length_cm=species.foliage.length_cm * growth)
        parts = [(far_needles if far else needles)(orders, foliage, rng)]
    elif growth:
        leaves, rng.bit_generator.state = _leaves(species, variant)
        if unfolded := _unfolded(growth, show):
            parts = [(far_blades if far else blades)(leaves, species, unfolded, rng)]
    # From afar, the few berries on a bare twig are lost.
    if show and (growth or not far):
        leaf_m2 = LEAF_AREA * (growth or 0.6) ** 2 * float(orders[0].length[0]) ** 2
        parts.append(show_mesh(orders, show, show is species.fruit, leaf_m2, far, rng))
    # Foliage hides the finer twigs from afar, and a cedar's green scales do so from near too.
    woody = orders[:1] if growth and (far or species.foliage.kind == "cedar") else orders
    if not far:
        return join([_twig_tubes(species, variant, len(woody)), *parts])
    return join([slivers(a, 4.2 * a.radius[0, 0], 0, 2, Surface.TWIG, rng) for a in woody] + parts)


@lru_cache(maxsize=256)
def _leaves(species: Species, variant: int) -> tuple[Leaves, Mapping[str, Any]]:
    """The leaves that every season and detail has, and the state of the stream after them."""
    rng = stream(variant, "foliage", species.name)
    leaves = place_leaves(_twigs(species, variant), species, PITCHES[variant], rng)
    return leaves, rng.bit_generator.state


@lru_cache(maxsize=256)
def _twig_tubes(species: Species, variant: int, orders: int) -> Mesh:
    return twig_tubes(_twigs(species, variant)[:orders])


@lru_cache(maxsize=256)
def extremities(species: Species) -> Floats:
    """For each variant, the points that bound its foliage: shape (variants, points, 3)."""
    ways = np.array([[0, 1, 0], [0.9, 0.4, 0], [-0.9, 0.4, 0], [0, 0.5, -0.85], [0, 0.6, 0.8]])
    sprays = (spray.vertices for spray in make_sprays(species, "summer"))
    return np.array([points[(points @ ways.T).argmax(axis=0)] for points in sprays], dtype=float)


@lru_cache(maxsize=256)
def _twigs(species: Species, variant: int) -> list[Axes]:
    habit = (
        needle_habit(species.foliage).twigging
        if species.conifer
        else leaf_twigging(species, PITCHES[variant])
    )
    return twigs(
        habit, spray_m(species) * VARIANTS[variant], stream(variant, "twigs", species.name)
    )
