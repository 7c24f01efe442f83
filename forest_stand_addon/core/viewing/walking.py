"""A way between the stems."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..arrays import Floats, norm
from ..errors import ForestStandError
from ..geometry.boundary import Boundary, within

CLEAR_M = 0.5
_CELL_M, _LONGEST_M = 0.2, 90.0
# Room for the cutting of corners, and for the lean of a stem.
_SPARE_M = 0.2
_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, -1), (1, -2))
_SHORTEST_M = 2.0


def room_m(xy: Floats, discs: Floats) -> Floats:
    """From each point to the rim of the nearest of some (x, y, radius)."""
    if not len(discs):
        return np.full(len(xy), np.inf)
    distance, found = cKDTree(discs[:, :2]).query(xy, np.arange(1, min(8, len(discs)) + 1))
    room: Floats = (distance - discs[found, 2]).min(axis=1)
    return room


def walk(
    start: Floats, gaze: Floats, length_m: float, boundary: Boundary, stems: Floats, bushes: Floats
) -> Floats:
    """Points of a smooth way ahead that keeps off the stems, and out of the bushes where it can."""
    length_m = float(np.clip(length_m, _SHORTEST_M, _LONGEST_M))
    ahead, aside = np.arange(-3, length_m + 1, _CELL_M), np.arange(-12, 12, _CELL_M)
    grid = np.stack(np.meshgrid(ahead, aside, indexing="ij"), axis=-1).reshape(-1, 2)
    xy = start + grid @ np.array([gaze, [-gaze[1], gaze[0]]])
    room = room_m(xy, stems)
    cost = 1 + 3 * (1.8 - room).clip(0) ** 2 + 6 * (0.6 - room_m(xy, bushes)).clip(0, 2)
    cost += 4 * ~within(boundary.shape.union(boundary.excluded), xy)
    free = room > CLEAR_M + _SPARE_M
    number = np.arange(len(xy)).reshape(len(ahead), len(aside))
    links = []
    for i, j in _STEPS:
        a = number[: len(ahead) - i, max(-j, 0) : len(aside) - max(j, 0)].ravel()
        a = a[free[a] & free[a + i * len(aside) + j]]
        b = a + i * len(aside) + j
        links.append((np.hypot(i, j) * (cost[a] + cost[b]), a, b))
    weight, a, b = map(np.concatenate, zip(*links, strict=True))
    # Any free cell near the start will do, if that one is shut in.
    starts = np.flatnonzero(free & (norm(grid) < 0.6))
    graph = coo_array((weight, (a.astype(np.int32), b.astype(np.int32))), shape=(len(xy),) * 2)
    if not len(starts):
        raise _no_way()
    total, before, _ = dijkstra(graph, False, starts, True, min_only=True)
    reached = grid[np.isfinite(total), 0].max()
    if reached < min(0.5 * length_m, 3.0):
        raise _no_way()
    last = np.abs(grid[:, 0] - min(reached, length_m)) < _CELL_M
    cells = [int(np.where(last, total, np.inf).argmin())]
    while before[cells[-1]] >= 0:
        cells.append(before[cells[-1]])
    way = evenly(xy[cells[::-1]], _CELL_M / 2)
    for blur_m in (1.6, 1.1, 0.7, 0.45, 0.25):
        rounded = smoothed(way, 2 * blur_m / _CELL_M)
        if room_m(rounded, stems).min() > CLEAR_M + _SPARE_M / 2:
            return rounded
    return way


def evenly(points: Floats, step_m: float) -> Floats:
    """The same line, with its points at even distances."""
    along = np.append(np.zeros(1), np.cumsum(norm(np.diff(points, axis=0))))
    at = np.linspace(0, along[-1], max(int(along[-1] / step_m) + 1, 4))
    return np.column_stack([np.interp(at, along, column) for column in points.T])


def smoothed(points: Floats, steps: float) -> Floats:
    """With its ends where they are."""
    pad = int(4 * steps) + 1
    longer = np.pad(points, ((pad, pad), (0, 0)), "reflect", reflect_type="odd")
    rounded: Floats = gaussian_filter1d(longer, steps, axis=0)[pad:-pad]
    return rounded


def _no_way() -> ForestStandError:
    return ForestStandError(
        f"No walk keeps {CLEAR_M} m from the stems here. Lower 'stand.stems_per_ha', add a path to "
        "'stand.exclusions', or draw your own curve."
    )
