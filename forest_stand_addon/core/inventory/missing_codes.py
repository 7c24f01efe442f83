"""The numbers that inventories write for "not measured", such as 999 and -9999."""

import numpy as np

from ..arrays import Flags, Floats

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
# The ends of the integer types, which a database or a raster leaves where it has no value.
_LARGEST = (32767, 65535, 2147483647)
_HIGH = (*_NINES, 888, 8888, *_LARGEST)
_LOW = (*(-code for code in _HIGH), -32768, -2147483648)
# These are also ordinary sizes or places.
_DOUBTFUL = (99, 99.9, 99.99)
_DOUBTFUL_LOW = (-1, -9, -9.9, -9.99, *(-code for code in _DOUBTFUL))
_HUGE = 1e30
CODES = (*_HIGH, *_LOW, *_DOUBTFUL_LOW)
"""Wherever one of these is outside a column's limits, it is no fault."""


def among_sizes(values: Floats) -> Flags:
    """Return which of a column's positive sizes are codes, because they stand apart from the rest.

    A stem of 999 mm is real where others of 950 or 1,020 mm are about as common.
    """
    coded: Flags = np.abs(values) > _HUGE
    suspect = np.isin(values, (*_HIGH, *_DOUBTFUL))
    if not suspect.any():
        return coded
    others = values[(values > 0) & ~suspect & ~coded]
    for code, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
        if code in _DOUBTFUL:
            # One veteran may be twice as thick as the next tree, but several are not all 99.
            is_code = len(others) > 2 and code > (2 if count > 1 else 3) * others.max()
        else:
            # 888 is far less often a code than 999 is.
            near = others[np.abs(others / code - 1) < (0.1 if code in _NINES else 0.5)]
            is_code = not len(near) or count > 2 + 3 * len(near) / len(np.unique(near))
            is_code &= code != 888 or count > 1
        coded |= (values == code) & is_code
    return coded


def among_places(values: Floats, is_elevation: bool) -> Flags:
    """Return which elevations or coordinates are codes, because no other tree is near them."""
    coded: Flags = np.abs(values) > _HUGE
    doubtful = (0, *_DOUBTFUL, *_DOUBTFUL_LOW) if is_elevation else ()
    suspect = np.isin(values, (*_NINES, *_LOW, *_LARGEST, *doubtful))
    if not suspect.any():
        return coded
    others = np.unique(values[np.isfinite(values) & ~suspect & ~coded])
    widest_step = np.diff(others).max(initial=0)
    for code in np.unique(values[suspect]):
        gap = np.abs(others - code).min(initial=np.inf)
        if code in doubtful:
            is_code = len(others) > 0 and gap > max(5 if len(others) > 2 else 50, 3 * widest_step)
        elif is_elevation:
            is_code = gap > 50
        else:
            is_code = len(others) > 2 and gap > max(500, 3 * widest_step)
        coded |= (values == code) & is_code
    return coded
