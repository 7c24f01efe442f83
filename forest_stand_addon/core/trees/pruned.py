"""Trees that are cut: pollards, and crowns that are clipped to a smooth outline."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import GOLDEN_ANGLE, UP, Floats, Rng, heading, unit
from ..species.schema import Species
from .branching import arcs, side_shoots, stations
from .crown import Crown
from .skeleton import Axes, Skeleton
from .stem import on_stem, stem_lines

_KNUCKLES = 9


def pollard(
    species: Species, crown: Crown, spray_m: float, sprays: int, rng: Rng
) -> tuple[Skeleton, list[Axes]]:
    """A short bole with a knuckled head, and straight rods of one age that spring from it."""
    size, skeleton = crown.size, Skeleton()
    head_m, radius_m = max(0.92 * crown.base_m, 0.2 * size.height_m), size.dbh_cm / 200
    stem = skeleton.add(stem_lines(species, size, head_m * UP[None], rng), np.array([-1]))
    count = int(np.clip(sprays / 22, 10, 110))
    ends = _over_the_crown(crown, count, spray_m, rng)
    head = stem.points[0, -1]
    ends = head + (ends - head) * rng.uniform(0.7, 1, (count, 1))
    way = unit(ends - head)
    lines = arcs(head + 0.6 * radius_m * way, way, ends, unit(way + 0.5 * UP), 6, 0.15, rng)
    rods = skeleton.add(lines, np.full(count, stem.nodes[0, -1]))
    owner, t, rank = stations(rods, 3 * rods.length.sum() / sprays, 0.25, 0.95, rng)
    sites = rods.at(owner, t)
    outward = sites.turned(np.full(len(t), 0.55), rank * GOLDEN_ANGLE)
    shoots = side_shoots(skeleton, sites, outward, spray_m * (1.3 - t), 3, rng, upturn=0.4)
    way = heading(np.arange(_KNUCKLES) * GOLDEN_ANGLE, np.linspace(0.1, 1.5, _KNUCKLES))
    along = np.outer(rng.uniform(0.85, 1.15, _KNUCKLES), [-0.6, 0.3, 1.0, 1.4, 1.5]) * radius_m
    girth = radius_m * np.array([0.5, 0.75, 0.62, 0.36, 0.02])
    knuckles = head - 0.4 * radius_m * UP + along[..., None] * way[:, None]
    skeleton.add(knuckles, np.full(_KNUCKLES, stem.nodes[0, -1]), radius=girth)
    return skeleton, [rods, shoots]


def clipped(
    species: Species, crown: Crown, spray_m: float, sprays: int, rng: Rng
) -> tuple[Skeleton, list[Axes]]:
    """Limbs that fork just inside the outline, into twigs that all end on it."""
    skeleton, top = Skeleton(), crown.apex - UP * min(2 * spray_m, 0.3 * crown.length_m)
    stem = skeleton.add(stem_lines(species, crown.size, top[None], rng), np.array([-1]))
    forks = _over_the_crown(crown, int(np.clip(sprays / 40, 8, 200)), 2.6 * spray_m, rng)
    sites = on_stem(stem, crown.base_m + 0.6 * (forks[:, 2] - crown.base_m))
    way = unit(forks - sites.position)
    limbs = skeleton.add(arcs(sites.position, way, forks, way, 6, 0.6, rng), sites.node)
    ends = _over_the_crown(crown, max(round(0.85 * sprays), 6), 0.8 * spray_m, rng)
    limb = cKDTree(forks).query(ends)[1]
    way = unit(ends - forks[limb])
    lines = arcs(forks[limb], way, ends, unit(way + unit(ends - _middle(crown))), 3, 0.3, rng)
    return skeleton, [skeleton.add(lines, limbs.nodes[limb, -1])]


def _middle(crown: Crown) -> Floats:
    return crown.apex - UP * 0.6 * crown.length_m


def _over_the_crown(crown: Crown, count: int, inside_m: float, rng: Rng) -> Floats:
    """Points spread evenly, about that far inside the crown's surface."""
    level = crown.level_of_share((np.arange(count) + rng.random(count)) / count)
    points = crown.surface(level, np.arange(count) * GOLDEN_ANGLE + rng.uniform(0, 2 * np.pi))
    inside_m = min(inside_m, 0.25 * min(crown.size.crown_width_m, crown.length_m))
    return points - inside_m * unit(points - _middle(crown))
