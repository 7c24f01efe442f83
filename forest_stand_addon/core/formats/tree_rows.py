"""Lines that stand for rows of trees, such as OpenStreetMap's natural=tree_row."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from ..geometry.nearest_neighbours import index_of
from ..geometry.projection import Frame
from .columns import METRES, key_of, recognise, unit_of
from .features import SPECIES_ROLES, Feature, coordinates_of
from .numbers import number
from .table import check_size

# Street trees are commonly planted 6 to 12 m apart.
_USUAL_SPACING_M = 8.0
_LEAST_SPACING_M = 0.1
_ROW_LAYER = re.compile(r"treerow|rowsoftrees|baumreihe|alignementdarbres")


def is_row(line: Feature) -> bool:
    """Return whether a feature is tagged as a row of trees, or is an open line with a species."""
    if line.shape is None or shapely.get_dimensions(line.shape) != 1:
        return False
    if line.values.get("natural") == "tree_row" or _ROW_LAYER.search(key_of(line.layer)):
        return True
    return not line.encloses and bool(line.attribute(*SPECIES_ROLES))


def trees_along(
    rows: Sequence[Feature], points: Sequence[Feature], frame: Frame
) -> tuple[list[Feature], str]:
    """Return trees evenly spaced along each row, but not where one of the points is, and a note."""
    mapped = frame.take(coordinates_of(points), frame.source)
    index = index_of(mapped[np.isfinite(mapped).all(axis=1)])
    trees: list[Feature] = []
    assumed = 0
    for row in rows:
        line = shapely.transform(row.shape, lambda xy: frame.take(xy, frame.source))
        ends = 0 if line.is_closed else 1
        counted = row.attribute("count")
        count, spacing_m = int(number(counted[1], 0)) if counted else 0, _spacing_m(row)
        if count < 1:
            assumed += not spacing_m
            count = max(round(line.length / (spacing_m or _USUAL_SPACING_M)), 1) + ends
        check_size(len(trees) + count, 1)
        along = np.linspace(0, line.length, count, endpoint=bool(ends))
        xy = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
        is_free = index.query(xy)[0] > 0.6 * line.length / max(count - ends, 1)
        values = {name: value for name, value in row.values.items() if not _is_amount(name)}
        trees += (
            Feature(row.number, values, row.layer, (x, y, None))
            for x, y in frame.give(xy[is_free]).tolist()
        )
    note = f"Lines that are rows of trees ({len(rows):,}) are planted with {len(trees):,} trees."
    if assumed:
        note += (
            f" Where a row states no spacing, about {_USUAL_SPACING_M:g} m is assumed. Give it an "
            "attribute 'spacing' or 'tree_count'."
        )
    return trees, note


def _spacing_m(row: Feature) -> float:
    """The stated spacing, or else the width of a crown, or else 0."""
    for role in ("spacing", "crown_width"):
        if stated := row.attribute(role):
            meaning, text = stated
            unit = unit_of(text.lstrip("0123456789., ")) or meaning.unit
            if (metres := number(text) * METRES.get(unit, 1.0)) > 0:
                return max(metres, _LEAST_SPACING_M)
    return 0.0


def _is_amount(name: str) -> bool:
    meaning = recognise(name)
    return bool(meaning and meaning.role in ("count", "spacing"))
