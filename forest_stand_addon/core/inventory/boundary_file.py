"""A stand's boundary, from a file's polygons or its table of corners."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..errors import ForestStandError, Reporter
from ..file_io import naming
from ..formats.companions import open_companion
from ..formats.table import NothingListed
from ..geometry.boundary import area_of_loops, crossing_of, crossing_warning
from ..recipe.reading_schema import ReadingSettings
from .inspection import left_out_warnings
from .positions import degrees_of, positions_of
from .sheet import Sheet
from .units import Units

_NEEDS = "A boundary needs polygons, closed lines, or three or more rows under the headers x and y."
_AXES = ("x", "y", "longitude", "latitude", "point", "distance", "azimuth")


def read_boundary(
    path: Path, layer: str, reading: ReadingSettings, trees_crs: str, reporter: Reporter
) -> tuple[Any, str]:
    """Return a file's polygons, or the area that its points enclose, and any projection it has."""
    try:
        table, settings = open_companion(path, reading, "boundary", trees_crs, layer)
    except NothingListed as error:
        raise ForestStandError(f"{path}: {_NEEDS}") from error
    crs, notes = table.crs, table.notes
    if table.shapes is not None:
        area = shapely.union_all(table.shapes)
    elif table.boundary is not None:
        area = table.boundary
    else:
        with naming(path):
            sheet = Sheet(table, settings)
            area, crs = _within_corners(sheet)
        notes = sheet.notes
    for warning in [*dict.fromkeys(notes), *left_out_warnings(table, table.skipped)]:
        reporter.warn(f"{path.name}: {warning}")
    return area, crs


def _within_corners(sheet: Sheet) -> tuple[Any, str]:
    table = sheet.table
    for column in (column for axis in _AXES[:4] for column in sheet.all(axis)[:1]):
        if (is_bad := sheet.numbers(column).bad).any():
            raise table.fault(int(is_bad.argmax()), column.index, "is not a number. Correct it")
    corners = positions_of(sheet, Units("cm", "m", False), degrees_of(sheet))
    if not corners:
        raise ForestStandError(_NEEDS)
    if corners.boundary is not None:
        return corners.boundary, corners.crs
    is_missing = np.isnan(corners.xy).any(axis=1)
    columns = [at for at, use in sorted(sheet.used.items()) if use.role in _AXES]
    cells = [table.text(column) for column in columns]
    for row in np.flatnonzero(is_missing).tolist():
        # A first row of dashes says that the columns have no units.
        if row or any(own[row] for own in cells):
            empty = (c for c, own in zip(columns, cells, strict=True) if not own[row])
            header = table.header[next(empty, columns[0])]
            raise ForestStandError(
                f"{table.row_word} {table.lines[row]} has no usable '{header}', so that corner has "
                "no place. Fill it in, or delete the row."
            )
    xy = corners.xy[~is_missing]
    if len(xy) < 3:
        raise ForestStandError(_NEEDS)
    if crossing := crossing_of(xy):
        sheet.notes.append(crossing_warning("The outline", crossing))
    return area_of_loops([xy]), corners.crs
