"""Curved axes, and side shoots along them: the parts that every architecture is built from."""

import numpy as np

from ..arrays import UP, Floats, Ints, Rng, norm, round_by_chance, spread, unit
from .skeleton import Axes, Sites, Skeleton


def curves(
    direction: Floats,
    nodes: int,
    rng: Rng,
    sag: Floats | float = 0.0,
    upturn: Floats | float = 0.0,
    wander: float = 0.0,
) -> Floats:
    """Lines of length 1 from the origin that bend down under weight, then up to the light."""
    s = (np.arange(nodes - 1) + 0.5) / (nodes - 1)
    lift = np.multiply.outer(upturn, s**2.5) - np.multiply.outer(sag, 1 - (1 - s) ** 2)
    drift = rng.normal(0, wander / np.sqrt(nodes - 1), (len(direction), nodes - 1, 3))
    steps = unit(direction[:, None] + lift[..., None] * UP + np.cumsum(drift, axis=1))
    points = np.zeros((len(direction), nodes, 3))
    points[:, 1:] = np.cumsum(steps, axis=1) / (nodes - 1)
    return points


def arcs(
    start: Floats,
    leaving: Floats,
    end: Floats,
    arriving: Floats,
    nodes: int,
    crook: float,
    rng: Rng,
) -> Floats:
    """Lines from `start` to `end` with the given directions there, kinked by `crook`."""
    s = np.linspace(0, 1, nodes)[:, None]
    span = norm(end - start)[:, None, None]
    smooth = (
        start[:, None]
        + (3 * s**2 - 2 * s**3) * (end - start)[:, None]
        + span * (s * (1 - s) ** 2 * leaving[:, None] - s**2 * (1 - s) * arriving[:, None])
    )
    kinks = rng.normal(0, 1, smooth.shape)
    kinks = kinks + np.cumsum(kinks, axis=1) * 0.9
    kinks -= kinks[:, :1] * (1 - s) + kinks[:, -1:] * s
    bent: Floats = smooth + kinks * np.minimum(s * 4, 1) * crook * 0.13 * span / (nodes - 1)
    return bent


def stations(
    axes: Axes, spacing: float, start: Floats | float, end: float, rng: Rng, least: int = 0
) -> tuple[Ints, Floats, Ints]:
    """Places about `spacing` apart along each axis: their axis, their `t`, and their rank on it."""
    start = np.broadcast_to(start, len(axes))
    counts = np.maximum(round_by_chance(axes.length * (end - start) / spacing, rng), least)
    owner, rank = spread(counts)
    part = (rank + rng.uniform(0.15, 0.85, len(owner))) / counts[owner]
    flip = rng.integers(0, 2, len(axes))
    return owner, start[owner] + part * (end - start[owner]), rank + flip[owner]


def two_ranked(rank: Ints, scatter: float, rng: Rng) -> Floats:
    """Rolls that go left and right in turn."""
    return np.pi * rank + rng.normal(0, scatter, len(rank))


def side_shoots(
    skeleton: Skeleton,
    sites: Sites,
    direction: Floats,
    length: Floats,
    nodes: int,
    rng: Rng,
    sag: Floats | float = 0.0,
    upturn: Floats | float = 0.0,
    wander: float = 0.0,
    base_radius: Floats | None = None,
) -> Axes:
    """Add an axis at each site. One that is given a `base_radius` is dead."""
    shape = curves(direction, nodes, rng, sag, upturn, wander)
    points = sites.position[:, None] + shape * length[:, None, None]
    radius = None if base_radius is None else np.outer(base_radius, np.linspace(1, 0.4, nodes))
    return skeleton.add(points, sites.node, sites.up, radius)


def tips(axes: Axes) -> Sites:
    """The end of every axis."""
    ends = axes.at(np.arange(len(axes)), np.ones(len(axes)))
    return Sites(ends.position, ends.forward, ends.up, axes.nodes[:, -1])
