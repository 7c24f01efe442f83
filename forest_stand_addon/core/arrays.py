"""Array types, random streams and the vector arithmetic that every part shares."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Names = NDArray[np.str_]
Rng = np.random.Generator

UP = np.array([0.0, 0.0, 1.0])
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def stream(seed: int, *stage: str | int) -> Rng:
    """The generator of one stage, independent of what any other stage draws."""
    return np.random.default_rng([seed, *(zlib.crc32(str(part).encode()) for part in stage)])


def norm(vectors: Floats) -> Floats:
    """Lengths along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Directions along the last axis; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-12)[..., None]


def heading(azimuth: Floats | float, elevation: Floats | float = 0.0) -> Floats:
    """Unit vectors from angles in radians, azimuth anticlockwise from +x."""
    level = np.cos(elevation)
    parts = np.broadcast_arrays(np.cos(azimuth) * level, np.sin(azimuth) * level, np.sin(elevation))
    return np.stack(parts, axis=-1)


def across(direction: Floats, up: Floats = UP) -> Floats:
    """A unit vector at right angles to both, also where they are parallel."""
    return unit(np.cross(direction, up + np.array([1e-4, 2e-4, 0.0])))


def smoothstep(low: float, high: float, x: Floats) -> Floats:
    """0 below `low`, 1 above `high`, smooth between."""
    t = np.clip((x - low) / (high - low), 0.0, 1.0)
    return t * t * (3 - 2 * t)


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For `counts[i]` items of each owner i: every item's owner, and its rank within the owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def ranks(group: Ints) -> Ints:
    """Each item's place among those of its group, in the order that they come."""
    order, rank = np.argsort(group, kind="stable"), np.empty(len(group), dtype=np.intp)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def numbered(*parts: Any) -> Ints:
    """A number for each different row of the arrays."""
    index = np.zeros(len(parts[0]), dtype=np.intp)
    for part in parts:
        own = np.unique(
            np.nan_to_num(part) if part.dtype.kind == "f" else part, return_inverse=True
        )[1]
        index = np.unique(index * (own.max() + 1) + own, return_inverse=True)[1]
    return index


def round_by_chance(values: Floats, rng: Rng) -> Ints:
    """Whole numbers with the same expectation: the fraction is the chance of one more."""
    return np.floor(values + rng.random(len(values))).astype(np.int64)
