"""Finding the tree tops in a grid of canopy heights, and the crown that belongs to each."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, median_filter

from ..arrays import Floats, Ints

LOWEST_TREE_M = 2.0
# These are assumptions. A top is the highest point within 0.75 m and 6% of its height.
_WINDOW_M, _WINDOW_SHARE = 0.75, 0.06
# Smaller cells and bumps show boughs, not trees.
_FINEST_CELL_M, _SMOOTHING_M = 0.5, 0.5
# Cells below this share of a tree's height are undergrowth, not its crown.
_CROWN_BASE_SHARE = 1 / 3
# What is narrower than this share of its height is a pole, a wire or a bird.
_LEAST_WIDTH_SHARE = 0.06


@dataclass(frozen=True, eq=False)
class Crowns:
    """The trees of a canopy height model."""

    column: Floats
    row: Floats
    height_m: Floats
    width_m: Floats
    """The diameter of a circle with the area that the crown shows from above."""


def crowns_in(heights_m: Floats, cell_m: Floats) -> Crowns:
    """Return the trees. Each cell belongs to the top that is reached by climbing from it.

    `cell_m` has the distances between rows and between columns.
    """
    block = np.clip(_FINEST_CELL_M / cell_m + 1e-3, 1, heights_m.shape).astype(int)
    heights, cell_m = _coarser(np.nan_to_num(heights_m).clip(0), block), cell_m * block
    # Where a laser pulse passed through a crown, it left a pit.
    heights = np.maximum(heights, median_filter(heights, 3))
    surface = gaussian_filter(heights, _SMOOTHING_M / cell_m, output=np.float64)
    # A faint dome puts the top of a flat crown in its middle.
    surface += 1e-3 * gaussian_filter(heights, 6 * _SMOOTHING_M / cell_m)
    cells = np.flatnonzero(heights >= LOWEST_TREE_M)
    surface[heights < LOWEST_TREE_M] = -np.inf
    tops, tree = np.unique(_summits(surface, cells, cell_m), return_inverse=True)
    height = np.zeros(len(tops))
    np.maximum.at(height, tree, heights.flat[cells])
    in_crown = heights.flat[cells] >= _CROWN_BASE_SHARE * height[tree]
    width = 2 * np.sqrt(np.bincount(tree, in_crown) * cell_m.prod() / np.pi)
    kept = width >= _LEAST_WIDTH_SHARE * height
    place = (np.column_stack(np.unravel_index(tops[kept], heights.shape)) + 0.5) * block - 0.5
    row, column = np.minimum(place, np.array(heights_m.shape) - 1).T
    return Crowns(column, row, height[kept], width[kept])


def _coarser(heights: Floats, block: Ints) -> Floats:
    """Return the greatest height in each block of cells."""
    for axis, size in enumerate(block):
        heights = np.maximum.reduceat(heights, np.arange(0, heights.shape[axis], size), axis)
    return heights


def _summits(surface: Floats, cells: Ints, cell_m: Floats) -> Ints:
    """Return the top above each of these cells. Both are indices into the flattened grid."""
    reach_m = _WINDOW_M + _WINDOW_SHARE * surface.flat[cells]
    margin = np.ceil(reach_m.max(initial=_WINDOW_M) / cell_m).astype(int)
    offsets = np.indices(2 * margin + 1).reshape(2, -1).T - margin
    distance_m = np.where(np.abs(offsets).max(axis=1) > 1, np.hypot(*(offsets * cell_m).T), 0)
    padded = np.pad(surface, margin[:, None], constant_values=-np.inf)
    row, column = np.unravel_index(cells, surface.shape)
    own = (row + margin[0]) * padded.shape[1] + column + margin[1]
    flat, steps = padded.ravel(), offsets @ (padded.shape[1], 1)

    # Each cell points to the highest in the nearest ring that has a higher one.
    above, unsettled = own.copy(), np.arange(len(own))
    for ring_m in np.unique(distance_m):
        unsettled = unsettled[reach_m[unsettled] >= ring_m]
        start = best = own[unsettled]
        for step in steps[distance_m == ring_m]:
            other = start + step
            gain, tie = flat[other] > flat[best], (flat[other] == flat[best]) & (other < best)
            best = np.where(gain | tie, other, best)
        above[unsettled] = best
        unsettled = unsettled[best == start]
    parent = np.searchsorted(own, above)
    while not np.array_equal(parent, further := parent[parent]):
        parent = further
    return cells[parent]
