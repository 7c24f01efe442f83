"""XYZ grids: a line of x, y and z for each cell. Unlike GDAL, this takes the lines in any order."""

import io
import re
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..errors import ForestStandError
from ..file_io import damaged

_NUMBER = r"[+-]?(?:[\d.]+(?:e[+-]?\d+)?|nan)"
_POINT = re.compile(rf"^[ \t]*({_NUMBER})[ \t]+({_NUMBER})[ \t]+{_NUMBER}[ \t]*$", re.M | re.I)
# Coordinates are rounded, so a point may be this share of a cell away from its place.
_SLACK = 0.1
# With more cells than this for each point, the points are scattered and lie on a grid by rounding.
_MOST_CELLS_EACH = 20
_NOT_A_GRID = (
    "Its points do not lie on a regular grid. Look for a stray one, or make a grid of them in a "
    "GIS and save that as a GeoTIFF."
)


def starts_a_grid(start: bytes) -> bool:
    """Return whether a file begins with lines of three numbers, mostly in one row or column."""
    points = _POINT.findall(_with_spaces(start.decode("latin-1").replace("\r", "\n")))
    in_line = sum(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(points))
    return len(points) > 3 and 2 * in_line >= len(points)


def read_grid(text: str, most_cells: int) -> tuple[Floats, Floats]:
    """Return the heights by row and column, and the affine map to the centres of the cells."""
    text = _with_spaces(text)
    if not (first := _POINT.search(text[:20_000])):
        raise ForestStandError(
            "It is not a GeoTIFF, an ESRI ASCII grid or a grid of x, y and z. Save it as one."
        )
    with damaged("XYZ grid"):
        x, y, z = np.loadtxt(io.StringIO(text[first.start() :]), ndmin=2).T
    if re.match(r"\W*(y|lat|north|hoch|nord)\w*\W+(x|lon|east|rechts|ost)", text, re.I):
        x, y = y, x
    (column, west, dx), (row, south, dy) = _axis(x), _axis(y)
    rows, columns = int(row.max()) + 1, int(column.max()) + 1
    if rows * columns > _MOST_CELLS_EACH * len(z):
        raise ForestStandError(_NOT_A_GRID)
    if rows * columns > most_cells:
        raise ForestStandError(f"It has over {most_cells:,} cells. Crop it.")
    values = np.full((rows, columns), np.nan, dtype=np.float32)
    with np.errstate(all="ignore"):
        values[rows - 1 - row, column] = z
    return values, np.array([[dx, 0, west], [0, -dy, south + (rows - 1) * dy]])


def _with_spaces(text: str) -> str:
    """Return the text with spaces between its numbers, and points for any decimal commas."""
    has_decimal_commas = re.search(r"\d[ \t;]+[+-]?\d+,\d|\d,\d+[ \t;]+[+-]?\d", text[:20_000])
    return text.replace(",", "." if has_decimal_commas else " ").replace(";", " ").replace('"', "")


def _axis(places: Floats) -> tuple[Ints, float, float]:
    """Return each point's index along one axis, the first coordinate and the spacing."""
    if not (np.abs(places) < 1e9).all():
        raise ForestStandError(_NOT_A_GRID)
    lines, line_of = np.unique(places.round(9), return_inverse=True)
    if len(gaps := np.diff(lines)) == 0:
        raise ForestStandError(_NOT_A_GRID)
    index = np.append(0, np.cumsum(np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())))
    step = (lines[-1] - lines[0]) / index[-1]
    if np.abs(lines[0] + index * step - lines).max() > _SLACK * step:
        raise ForestStandError(_NOT_A_GRID)
    return index.astype(np.intp)[line_of], float(lines[0]), float(step)
