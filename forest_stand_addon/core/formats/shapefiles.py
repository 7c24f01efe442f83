"""ESRI shapefiles."""

import io
import logging
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import shapely

from ..errors import ForestStandError
from ..file_io import damaged, decoded
from ..geometry.projection import WGS84, crs_name, looks_like_degrees
from ..recipe.reading_schema import ReadingSettings
from .feature_tables import feature_table
from .features import Feature, Subject, coordinates_of, features_of
from .osm_tags import by_any_tags
from .table import Table, check_size

PARTS = (".shp", ".dbf", ".prj", ".cpg")


def read_shapefile(
    parts: Mapping[str, bytes], layer: str, settings: ReadingSettings, subject: Subject
) -> Table:
    """Read a shapefile as a table. `parts` holds the bytes of its files, by suffix."""
    import shapefile

    if ".dbf" not in parts:
        raise ForestStandError("Its .dbf file is missing. Keep a shapefile's files together.")
    page = parts.get(".cpg", b"").decode("ascii", "ignore").strip().upper().removeprefix("ANSI ")
    stated = {"": "", "88591": "latin-1"}.get(page, "cp" * page.isdigit() + page)
    encoding = settings.encoding or stated

    def text(value: Any) -> Any:
        return decoded(value.encode("latin-1"), encoding) if isinstance(value, str) else value

    logging.getLogger("shapefile").setLevel(logging.ERROR)
    with damaged("shapefile"), warnings.catch_warnings():
        warnings.simplefilter("error")
        shp, dbf = (io.BytesIO(parts[suffix]) for suffix in (".shp", ".dbf"))
        reader = shapefile.Reader(shp=shp, dbf=dbf, encoding="latin-1")
        check_size(reader.numRecords, len(reader.fields))
        names = [text(field[0]) for field in reader.fields[1:]]
        records = map(reader.record, range(reader.numRecords))
        features = [
            feature
            for at, (shape, record) in enumerate(zip(reader.iterShapes(), records, strict=True), 1)
            if record is not None
            for feature in _features(
                at, dict(zip(names, map(text, record), strict=True)), shape, layer
            )
        ]
    features, notes = by_any_tags(features, "", subject)
    if not (crs := crs_name(decoded(parts.get(".prj", b"")))):
        crs = WGS84 if looks_like_degrees(coordinates_of(features)) else ""
        assumed = "longitude and latitude" if crs else "metres"
        notes.append(f"It has no .prj file, so it is read as {assumed}. Set 'reading.crs'.")
    with damaged("shapefile"):
        table = feature_table("shapefile", features, crs, settings, subject)
    table.notes += notes
    return table


def _features(number: int, values: dict[str, Any], shape: Any, layer: str) -> Iterator[Feature]:
    if not shape.points:
        yield Feature(number, values, layer)
    elif "POINT" in shape.shapeTypeName:
        heights = getattr(shape, "z", [None] * len(shape.points))
        for point, z in zip(shape.points, heights, strict=True):
            yield Feature(number, values, layer, (*point[:2], z))
    else:
        yield from features_of(number, values, shapely.geometry.shape(shape), layer)
