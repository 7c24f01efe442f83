"""Cells of a grid that hold a code for "not measured", which the file does not declare."""

import numpy as np
from scipy.ndimage import label

from ..arrays import Flags, Floats

# No ground is beyond these, in metres or feet.
_LOWEST, _HIGHEST = -1500, 30_000
_NEVER_GROUND = (-1000, -999.99, -999.9, -999)
# These can be true heights, or stand for true heights in a grid with a scale.
_SUSPECT = (
    *(-99999, -32768, -32767, -9999, -999, -888, -128, -99.99, -99.9, -99, -9, -1),
    *(255, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 65535, 99999),
)
# A cliff is this high, and this many times the step that nine tenths of the grid stay below.
_LEAST_CLIFF, _CLIFF_STEPS = 3.0, 3.0
# The share of a patch's rim that must be cliff for the patch to be a void.
_CLIFF_SHARE = 0.8
_SAMPLED_LINES = 500


def measured(stored: Floats, scale: float, offset: float) -> tuple[Floats, tuple[float, ...]]:
    """Return the scaled heights, with NaN in the voids, and the doubtful codes that were voids."""
    with np.errstate(all="ignore"):
        values = stored * np.float32(scale) + np.float32(offset)
        values[~((values > _LOWEST) & (values <= _HIGHEST))] = np.nan
    values[np.isin(values, np.array(_NEVER_GROUND, dtype=np.float32))] = np.nan
    codes = []
    for code in _SUSPECT:
        if (void := cut_off(values, stored == np.float32(code))).any():
            values[void] = np.nan
            codes.append(code)
    return values, tuple(codes)


def cut_off(values: Floats, suspect: Flags, spare_edges: bool = False) -> Flags:
    """Flag the patches of suspect cells that cliffs part from the ground round them.

    With `spare_edges`, a patch that reaches the grid's edge is kept, as the sea would be.
    """
    if not (suspect.any() and (suspect := suspect & ~np.isnan(values)).any()):
        return suspect
    patch, count = label(suspect)
    ground = np.where(suspect, np.nan, values)
    cliff = max(_LEAST_CLIFF, _CLIFF_STEPS * _usual_step(ground))
    level = values.flat[suspect.argmax()]
    rim, steep = np.zeros((2, count + 1))
    for own, around in ((patch, ground), (patch.T, ground.T)):
        for inner, outer in ((own[1:], around[:-1]), (own[:-1], around[1:])):
            meets = (inner > 0) & ~np.isnan(outer)
            rim += np.bincount(inner[meets], minlength=count + 1)
            steep += np.bincount(inner[meets], np.abs(outer[meets] - level) > cliff, count + 1)
    is_void = (rim > 0) & (steep >= _CLIFF_SHARE * rim)
    if spare_edges:
        is_void[np.concatenate([patch[0], patch[-1], patch[:, 0], patch[:, -1]])] = False
    return is_void[patch]


def sampled_lines(values: Floats) -> tuple[Floats, Floats]:
    """Return evenly spaced columns and rows of a grid, each as an array with one line to a row."""
    rows, columns = (size // _SAMPLED_LINES + 1 for size in values.shape)
    return values.T[::columns], values[::rows]


def _usual_step(ground: Floats) -> float:
    steps = np.concatenate([np.abs(np.diff(lines)).ravel() for lines in sampled_lines(ground)])
    steps = steps[~np.isnan(steps)]
    return float(np.percentile(steps, 90)) if len(steps) else 0.0
