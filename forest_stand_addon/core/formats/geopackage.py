"""GeoPackage (OGC 12-128): layers of features in an SQLite database."""

import re
import sqlite3
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import shapely

from ..errors import ForestStandError
from ..geometry.projection import crs_name
from ..recipe.reading_schema import ReadingSettings
from ..stand.table import MAX_TREES
from .feature_tables import feature_table
from .features import Feature, Subject, features_of
from .layers import asked_for, layers_note, likeliest_layers
from .osm_tags import by_any_tags
from .table import Table, check_size

# The length of the envelope between a geometry's 8 bytes of header and its well-known binary.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_SAMPLE = 50


@dataclass(frozen=True)
class Layer:
    """A table of features, with the name of its geometry column and the id of its projection."""

    name: str
    geometry: str
    srs_id: int


def has_features(connection: sqlite3.Connection, asked: str, tables: Collection[str]) -> bool:
    """Return whether a GeoPackage has layers of features, and no plain table of it is `asked`."""
    layers = _layers(connection)
    return bool(layers) and (asked in layers or asked not in tables)


def _layers(connection: sqlite3.Connection) -> dict[str, Layer]:
    listed = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns LIMIT 500"
    return {row[0]: Layer(*row) for row in connection.execute(listed)}


def read_geopackage(
    connection: sqlite3.Connection, settings: ReadingSettings, subject: Subject
) -> Table:
    """Read the layers that `reading.sheet` names, or else the likeliest one."""
    layers = _layers(connection)
    if settings.sheet:
        names, notes = asked_for(settings.sheet, layers), []
    else:
        samples = [f for layer in layers.values() for f in _features(connection, layer, _SAMPLE)]
        names = likeliest_layers(samples, subject, several=False, cluttered=subject != "trees")
        notes = layers_note(names, layers, subject)
    projections = {_crs(connection, layers[name].srs_id) for name in names}
    if len(projections) > 1:
        raise ForestStandError("Those layers are in different projections. Choose one of them.")
    features = [f for name in names for f in _features(connection, layers[name], MAX_TREES + 1)]
    features, more = by_any_tags(features, "", subject)
    table = feature_table("GeoPackage", features, min(projections, default=""), settings, subject)
    table.notes += notes + more
    return table


def _features(connection: sqlite3.Connection, layer: Layer, most: int) -> Iterator[Feature]:
    quoted = layer.name.replace('"', '""')
    cursor = connection.execute(f'SELECT * FROM "{quoted}" LIMIT {most}')
    names = [column[0] for column in cursor.description]
    geometry = next(name for name in names if name.lower() == layer.geometry.lower())
    for number, row in enumerate(cursor, 1):
        check_size(number, len(names))
        values = dict(zip(names, row, strict=True))
        try:
            shape = _shape(blob) if (blob := values.pop(geometry)) else None
        except NotImplementedError as error:
            if most == _SAMPLE:
                # It may yet be a layer that is not wanted, so any polygon stands in for it.
                shape = shapely.box(0, 0, 1, 1)
            else:
                raise ForestStandError(
                    f"Layer '{layer.name}' has curves. Convert them to straight segments in a GIS."
                ) from error
        yield from features_of(number, values, shape, layer.name)


def _shape(blob: bytes) -> shapely.Geometry:
    if not blob.startswith(b"GP"):
        raise ValueError("a geometry has no header")
    return shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])


def _crs(connection: sqlite3.Connection, srs_id: int) -> str:
    """The ids 0 and -1 stand for no projection."""
    listed = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
    row = connection.execute(f"{listed} WHERE srs_id = ? AND srs_id > 0", (srs_id,)).fetchone()
    if row is None:
        return ""
    organization, code, definition = row
    if str(organization).upper() in ("EPSG", "ESRI"):
        return crs_name(f"{organization.upper()}:{code}")
    return crs_name(definition) if re.match(r"\s*\w+\[", str(definition)) else ""
