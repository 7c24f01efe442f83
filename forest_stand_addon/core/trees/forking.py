"""Broadleaf trees: Hanus's forks make the scaffold, and branches then grow to fill the crown."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import GOLDEN_ANGLE, UP, Floats, Ints, Rng, heading, norm, spread, unit
from ..species.schema import Species
from .boughs import boughs
from .branching import arcs, side_shoots, stations, two_ranked
from .crown import Crown
from .skeleton import Axes, Skeleton
from .stem import on_stem, stem_lines

SPRAYS_PER_BRANCHLET = 9
# Below this height a tree has not yet lost its leader, whatever it will become.
_FIRST_FORK_M = 6.0


def forking(
    species: Species, crown: Crown, spray_m: float, sprays: int, rng: Rng
) -> tuple[Skeleton, list[Axes]]:
    """A monopodial, multipodial, multiaxial or ternary broadleaf, and its axes that bear leaves."""
    form, size = species.form, crown.size
    architecture = form.architecture
    if size.height_m < _FIRST_FORK_M and architecture != "multiaxial":
        architecture = "monopodial"
    stems = int(rng.integers(2, 5)) if architecture == "multiaxial" else 1
    azimuth = rng.uniform(0, 2 * np.pi) + 2 * np.pi * np.arange(stems) / stems
    aside = {"monopodial": 0.0, "multiaxial": 0.42}.get(architecture, 0.32)
    tops = heading(azimuth) * aside * size.crown_width_m / 2
    tops[:, 2] = max(size.height_m - spray_m, 0.7 * size.height_m) - aside * 0.35 * crown.length_m
    skeleton = Skeleton()
    stem = skeleton.add(stem_lines(species, size, tops, rng), np.full(stems, -1))

    # Below a forest crown, the limbs of the first fork climb a long way bare.
    fork_height = min(form.fork_height, float(np.interp(size.crown_ratio, (0.45, 0.75), (0.72, 1))))
    part = rng.uniform(0.2, 0.8) if architecture == "ternary" else 1.0
    fork_m = crown.base_m * min(1.0, part + 0.3 * (part < 1)) * fork_height
    if architecture == "monopodial":
        fork_m = crown.base_m * 0.92
    fork_m = max(fork_m, min(1.9, 0.2 * size.height_m))
    if architecture != "monopodial":
        _scaffold(skeleton, stem, species, crown, fork_m, architecture == "ternary", rng)

    centres, ends = boughs(species, crown, spray_m, max(sprays // SPRAYS_PER_BRANCHLET, 6), rng)
    for targets in _doubling(centres, 3):
        _grow_to(skeleton, targets, species, fork_m, 9, rng)
    branchlets = [
        _grow_to(skeleton, targets, species, fork_m, 5, rng)
        for targets in _doubling(ends, max(len(centres), 4))
    ]
    bearing = [_twigs(skeleton, axes, species, spray_m, rng) for axes in branchlets]
    return skeleton, branchlets + bearing


def _scaffold(
    skeleton: Skeleton,
    stem: Axes,
    species: Species,
    crown: Crown,
    fork_m: float,
    ternary: bool,
    rng: Rng,
) -> None:
    """The first two generations of forks. The mother goes on as the most upright daughter."""
    for which in range(len(stem)):
        count = 2 if ternary else int(rng.integers(2, 5)) if len(stem) == 1 else 1
        stagger = (
            0 if ternary else rng.uniform(0, 0.22, count) * crown.length_m * (np.arange(count) > 0)
        )
        sites = on_stem(stem, np.full(count, fork_m) + stagger, which)
        lean = np.arctan2(stem.points[which, -1, 1], stem.points[which, -1, 0])
        azimuth = lean + 2 * np.pi * (np.arange(count) + 1) / (count + 1) * (len(stem) == 1)
        azimuth = azimuth + rng.normal(0, 0.3 if len(stem) == 1 else 0.9, count)
        level = rng.uniform(0.7, 0.92, count)
        limbs = _limbs(skeleton, sites.node, sites.forward, azimuth, level, species, crown, rng)

        owner, rank = spread(np.full(count, 2) if ternary else rng.integers(1, 3, count))
        t = np.full(len(owner), 0.36) if ternary else rng.uniform(0.2, 0.5, len(owner))
        sites = limbs.at(owner, t)
        azimuth = azimuth[owner] + (-1.0) ** rank * rng.uniform(0.4, 0.9, len(owner))
        lowest = crown.level(sites.position[:, 2]) + 0.2
        level = np.clip(level[owner] - rng.uniform(0.05, 0.3, len(owner)), lowest, 0.92)
        _limbs(skeleton, sites.node, sites.forward, azimuth, level, species, crown, rng)


def _limbs(
    skeleton: Skeleton,
    node: Ints,
    forward: Floats,
    azimuth: Floats,
    level: Floats,
    species: Species,
    crown: Crown,
    rng: Rng,
) -> Axes:
    start = np.concatenate([axes.points.reshape(-1, 3) for axes in skeleton.batches])[node]
    end = heading(azimuth) * (0.72 * crown.radius_m(level, azimuth))[:, None]
    end[:, 2] = crown.base_m + level * crown.length_m
    angle = np.radians(species.form.branch_angle_deg) * 0.75
    leaving = unit(forward * np.cos(angle) + heading(azimuth) * np.sin(angle))
    arriving = unit(unit(end - start) + 0.5 * UP)
    points = arcs(start, leaving, end, arriving, 20, species.form.crookedness * 1.3, rng)
    return skeleton.add(points, node)


def _doubling(targets: Floats, first: int) -> list[Floats]:
    """Batches that grow in size, so that late branches spring from early ones."""
    edges = [first]
    while edges[-1] < len(targets):
        edges.append(int(edges[-1] * 1.7) + 1)
    return [batch for batch in np.split(targets, edges) if len(batch)]


def _grow_to(
    skeleton: Skeleton, targets: Floats, species: Species, lowest_m: float, nodes: int, rng: Rng
) -> Axes:
    """A branch to each target, from the node that it would leave at the species' branch angle.

    Minimising length plus cos(angle) times the way from the ground gives that angle.
    """
    form = species.form
    position, forward, way = _nodes(skeleton)
    usable = np.flatnonzero(position[:, 2] >= min(lowest_m, position[:, 2].max()))
    ranks = np.arange(1, min(24, len(usable)) + 1)
    distance, found = cKDTree(position[usable]).query(targets, ranks)
    found = usable[found]
    cost = distance + np.cos(np.radians(min(form.branch_angle_deg, 80))) * way[found]
    node = found[np.arange(len(targets)), cost.argmin(axis=1)]

    start = position[node]
    chord = unit(targets - start)
    level = 1 - np.abs(chord[:, 2:])
    outward = unit(targets * np.array([1, 1, 0]))
    leaving = unit(chord + 0.35 * forward[node] + level * UP * (form.droop - 0.35 * form.upturn))
    arriving = unit(chord + 0.3 * outward + level * UP * (1.2 * form.upturn - 1.3 * form.droop))
    points = arcs(start, leaving, targets, arriving, nodes, form.crookedness * 1.2 + 0.15, rng)
    # Foliage faces the light: upwards, and on the flanks of the crown also outwards.
    facing = UP + outward * (0.65 - 0.45 * form.layering)
    facing = facing + rng.normal(0, 0.3 - 0.2 * form.layering, targets.shape)
    return skeleton.add(points, node, unit(facing))


def _nodes(skeleton: Skeleton) -> tuple[Floats, Floats, Floats]:
    """Every node's position, its direction, and how far it is from the ground along the wood."""
    position, forward = np.empty((2, skeleton.node_count, 3))
    way = np.zeros(skeleton.node_count)
    for axes in skeleton.batches:
        steps, nodes = np.diff(axes.points, axis=1), axes.nodes
        position[nodes] = axes.points
        forward[nodes[:, 1:]] = unit(steps)
        forward[nodes[:, 0]] = forward[nodes[:, 1]]
        start = np.where(axes.parent >= 0, way[axes.parent], 0.0)
        way[nodes[:, 1:]] = start[:, None] + np.cumsum(norm(steps), axis=1)
        # A branch's first node is its mother's too; only one of the two should be chosen.
        way[nodes[:, 0]] = start + 1e-3
    return position, forward, way


def _twigs(
    skeleton: Skeleton, branchlets: Axes, species: Species, spray_m: float, rng: Rng
) -> Axes:
    form = species.form
    start = np.maximum(0.25, 1 - 2.6 * spray_m / np.maximum(branchlets.length, 1e-3))
    owner, t, rank = stations(branchlets, 0.55 * spray_m, start, 0.98, rng, least=2)
    sites = branchlets.at(owner, t)
    flat = rng.random(len(t)) < form.layering + 0.15
    roll = np.where(flat, two_ranked(rank, 0.25, rng), rank * GOLDEN_ANGLE)
    length = spray_m * rng.uniform(0.35, 1.1, len(t)) * (1.35 - 0.6 * t) * (1 + form.weeping**2)
    return side_shoots(
        skeleton,
        sites,
        sites.turned(rng.normal(np.radians(form.branch_angle_deg), 0.15, len(t)), roll),
        length,
        3,
        rng,
        sag=0.3 * form.droop + 3 * form.weeping**1.5 * rng.uniform(0.4, 1.3, len(t)),
        upturn=form.upturn,
        wander=0.15 + 0.35 * form.crookedness,
    )
