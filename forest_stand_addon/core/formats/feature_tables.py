"""From features to a Table of trees, stands, a boundary or viewpoints."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import ForestStandError
from ..geometry.boundary import area_of_loops, crossing_of, crossing_warning, polygons_of
from ..geometry.projection import Frame, crs_name, is_geographic, unit_m
from ..recipe.reading_schema import ReadingSettings
from ..species.equations import FOOT_M
from .columns import recognise
from .crown_polygons import are_crowns, with_crowns
from .features import SPECIES_ROLES, Feature, Subject, coordinates_of
from .labels import read_labels
from .osm_tags import is_wood
from .table import NothingListed, Table, check_size
from .tree_rows import is_row, trees_along

# An open path is a boundary if the gap between its ends is at most this share of its length.
_WIDEST_GAP = 0.5


def feature_table(
    format: str,
    features: Sequence[Feature],
    crs: str,
    settings: ReadingSettings,
    subject: Subject,
    in_feet: bool = False,
) -> Table:
    """Return a table with a row for each point, and any polygons as boundary; else of the polygons.

    Among trees, a row and a crown become points too. `in_feet` says that the file was drawn in feet
    or inches, so that its attributes may be in them too.
    """
    notes: list[str] = []
    points = [feature for feature in features if feature.point]
    shaped = [feature for feature in features if feature.shape is not None]
    rows = [feature for feature in shaped if subject == "trees" and is_row(feature)]
    taken = {id(row) for row in rows}
    outlines = [f for f in shaped if f.encloses and id(f) not in taken and subject != "viewpoints"]
    areas = _areas(outlines, notes)
    if subject == "boundary":
        areas = areas or _joined(shaped, notes)
        points = [] if areas else points
    elif rows or areas:
        frame = _frame(features, "" if settings.offset else crs_name(settings.crs) or crs)
        points, areas = _with_crowns(points, areas, frame, notes)
        if rows:
            planted, note = trees_along(rows, points, frame)
            points, notes = points + planted, [*notes, note]
    if not (points or areas):
        raise NothingListed(
            f"It is read as {format}, and has no points or polygons that can be the {subject}. "
            "Check the file."
        )
    table = _table(format, points or areas)
    table.crs, table.notes = crs, notes
    used = {feature.number for feature in (*points, *rows, *(shaped if areas else ()))}
    if subject == "trees":
        used -= {f.number for f in shaped if not f.encloses and id(f) not in taken}
        used |= {outline.number for outline in outlines}
    if others := sorted({feature.number for feature in features} - used):
        table.skipped["not a point or a polygon"] = others
    if points:
        _add_geometry(table, points, in_feet or _is_in_feet(crs))
        table.boundary = shapely.union_all([area.shape for area in areas]) if areas else None
    else:
        table.shapes = np.array([area.shape for area in areas], dtype=object)
    if subject == "trees":
        read_labels(table)
    return table


def _frame(features: Sequence[Feature], crs: str) -> Frame:
    """A projection in which the features can be measured in metres."""
    return Frame.of(crs, np.nanmedian(coordinates_of(features), axis=0)) if crs else Frame()


def _is_in_feet(crs: str) -> bool:
    return bool(crs) and not is_geographic(crs) and unit_m(crs) < 1


def _areas(outlines: Sequence[Feature], notes: list[str]) -> list[Feature]:
    """Return those that enclose something, as valid polygons, and note where they cross."""
    areas, crossings = [], []
    for outline in outlines:
        shape = outline.shape
        if shapely.get_dimensions(shape) == 1:
            loops = [shapely.get_coordinates(part) for part in shapely.get_parts(shape)]
            area = area_of_loops(loops)
        elif shape.is_valid:
            loops, area = [], polygons_of(shape)
        else:
            rings = shapely.get_rings(shapely.get_parts(shape))
            loops = [shapely.get_coordinates(ring) for ring in rings]
            area = polygons_of(shapely.make_valid(shape))
        crossings += [(outline.number, xy) for xy in map(crossing_of, loops) if xy]
        if area.area > 0:
            areas.append(outline._replace(shape=area))
    for number, xy in crossings[:3]:
        notes.append(crossing_warning(f"The outline of feature {number}", xy))
    if crossings[3:]:
        notes.append(f"{len(crossings) - 3:,} more outlines cross themselves.")
    return areas


def _joined(lines: Sequence[Feature], notes: list[str]) -> list[Feature]:
    """Return the area that open lines enclose together, or that one path nearly encloses."""
    parts = shapely.get_parts([line.shape for line in lines if not line.encloses])
    if not len(parts):
        return []
    merged = shapely.line_merge(shapely.multilinestrings(parts))
    if merged.geom_type != "LineString":
        faces = shapely.polygonize(shapely.get_parts(shapely.union_all(parts)))
        return _areas([lines[0]._replace(shape=shapely.union_all(faces))] * bool(faces), notes)
    xy = shapely.get_coordinates(merged)
    if not merged.is_closed:
        if np.hypot(*(xy[-1] - xy[0])) > _WIDEST_GAP * merged.length:
            raise ForestStandError("Its line is not closed, so it is no boundary. Join its ends.")
        notes.append("Its line is not closed, so its ends are joined.")
    return _areas([lines[0]._replace(shape=shapely.LineString([*xy, xy[0]]))], notes)


def _with_crowns(
    points: list[Feature], areas: list[Feature], frame: Frame, notes: list[str]
) -> tuple[list[Feature], list[Feature]]:
    """Return the points with the trees of any layers of crowns, and the remaining polygons."""
    layers: dict[str, list[Feature]] = {}
    for area in areas:
        layers.setdefault(area.layer, []).append(area)
    crowns: list[Feature] = []
    others: list[Feature] = []
    for own in layers.values():
        (crowns if are_crowns(own, points, frame) else others).extend(own)
    if crowns:
        points = with_crowns(crowns, points, frame)
        notes.append(
            f"Its polygons ({len(crowns):,}) are taken as the crowns of single trees. If they are "
            "stands, give them an attribute 'stems_per_ha'."
        )
    if points and any(is_wood(area.values) or area.attribute(*SPECIES_ROLES) for area in others):
        notes.append(
            "It has single trees, so its woods are not filled with more. To fill them, choose "
            "their layer with 'reading.sheet', or give them in a file of their own."
        )
    return points, others


def _table(format: str, records: Sequence[Feature]) -> Table:
    header = list(dict.fromkeys(name for record in records for name in record.values))
    check_size(len(records), len(header))
    rows = ((record.number, *map(record.values.get, header)) for record in records)
    return Table.of(format, header, rows, row_word="feature")


def _add_geometry(table: Table, points: Sequence[Feature], in_feet: bool) -> None:
    """Add the coordinates, and the drawn sizes that no attribute states."""
    stated = {
        meaning.role
        for at, header in enumerate(table.header)
        if (meaning := recognise(header)) and table.is_filled(at)
    }
    coordinates = zip(*(point.point or () for point in points), strict=True)
    for role, values in zip("xyz", coordinates, strict=True):
        if role != "z" or any(value is not None for value in values):
            table.add(f"geometry {role}", role, values)
    unit, metres = ("ft", FOOT_M) if in_feet else ("m", 1.0)
    drawn: list[tuple[str, str, set[str], list[Any]]] = [
        ("drawn crown", "crown_width", {"crown_radius"}, [point.crown_m for point in points]),
        ("drawn stem", "dbh", {"girth"}, [point.stem_m for point in points]),
    ]
    for header, role, equivalents, sizes_m in drawn:
        if any(sizes_m) and not stated & {role, *equivalents}:
            table.add(header, role, (size and size / metres for size in sizes_m), unit)
