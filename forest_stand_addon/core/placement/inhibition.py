"""Hanus's (1995) non-simple sequential inhibition."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Rng
from ..errors import ForestStandError
from .density import Room

_SIZE_CLASSES = 24
_ROUNDS = 60
_MOST_TRIES = 256


def zone_radii_m(open_width_m: Floats, dbh_cm: Floats, area_m2: float, covered: float) -> Floats:
    """Zones in proportion to open-grown crown width that cover that part of the area.

    No zone is narrower than its stem.
    """
    scale = np.sqrt(covered * area_m2 / (np.pi * np.sum(open_width_m**2)))
    return np.maximum(open_width_m * scale, dbh_cm / 200 * 1.1)


def sequential_inhibition(radius_m: Floats, room: Room, rng: Rng) -> Floats:
    """Random places at which no two zones overlap, the largest zones placed first.

    Trees of nearly one size draw their places together, which keeps the work in arrays; where two
    of them clash, the smaller draws again.
    """
    order = np.argsort(-radius_m, kind="stable")
    radius = radius_m[order]
    xy = np.empty((len(radius), 2))
    for pending in np.array_split(np.arange(len(radius)), min(_SIZE_CLASSES, len(radius))):
        first = int(pending[0])
        larger = cKDTree(xy[:first], balanced_tree=False, compact_nodes=False)
        peers = pending[:0]
        for attempt in range(_ROUNDS):
            tries = int(min(2**attempt, _MOST_TRIES, max(1, 200_000 // len(pending))))
            drawn = room.sample(len(pending) * tries, rng)
            zones = np.repeat(radius[pending], tries)
            free = _clear(drawn, zones, larger, radius[:first])
            free[free] = _clear(drawn[free], zones[free], cKDTree(xy[peers]), radius[peers])
            free = free.reshape(-1, tries)
            xy[pending] = drawn.reshape(-1, tries, 2)[np.arange(len(pending)), free.argmax(axis=1)]
            hopeful = pending[free.any(axis=1)]
            settled = hopeful[_first_come(xy[hopeful], radius[hopeful])]
            peers = np.concatenate([peers, settled])
            pending = np.setdiff1d(pending, settled, assume_unique=True)
            if not len(pending):
                break
        else:
            raise ForestStandError(
                f"Only {first + len(peers):,} of {len(radius):,} trees find room. Lower "
                "'stand.inhibition' or the number of stems, or enlarge the area."
            )
    return xy[np.argsort(order)]


def _clear(xy: Floats, radius: Floats, placed: cKDTree, placed_radius: Floats) -> Flags:
    """Which zones touch none of the placed ones."""
    free = np.ones(len(xy), dtype=bool)
    if len(xy) and placed.n:
        reach = radius.max() + placed_radius.max()
        pairs = cKDTree(xy).sparse_distance_matrix(placed, reach, output_type="ndarray")
        free[pairs["i"][pairs["v"] < radius[pairs["i"]] + placed_radius[pairs["j"]]]] = False
    return free


def _first_come(xy: Floats, radius: Floats) -> Flags:
    """Which zones touch no earlier one of the same draw."""
    free = np.ones(len(xy), dtype=bool)
    if len(xy):
        i, j = cKDTree(xy).query_pairs(2 * radius.max(), output_type="ndarray").T
        free[j[np.hypot(*(xy[i] - xy[j]).T) < radius[i] + radius[j]]] = False
    return free
