"""GeoJSON."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from ..errors import ForestStandError
from ..file_io import check_version, damaged
from ..geometry.projection import WGS84, crs_name, looks_like_degrees
from ..recipe.reading_schema import ReadingSettings
from .feature_tables import feature_table
from .features import Feature, Subject, coordinates_of, features_of
from .osm_tags import by_any_tags
from .table import Table

VERSION = 1
MEMBER = "forest_stand"
MAX_JSON_BYTES = 250_000_000
MAX_NESTING = 32


def read_geojson(text: str, settings: ReadingSettings, subject: Subject) -> Table:
    """Read the features of GeoJSON text as a table."""
    if len(text) > MAX_JSON_BYTES:
        raise ForestStandError(f"It is over {MAX_JSON_BYTES // 10**6} MB. Split it, or use CSV.")
    _check_nesting(text)
    with damaged("GeoJSON file"):
        document = json.loads(text)
        kind = document.get("type") if isinstance(document, dict) else None
        if kind is None or kind == "Topology":
            raise ForestStandError("It is JSON, but not GeoJSON. Save it as GeoJSON or CSV.")
        listed = document["features"] if kind == "FeatureCollection" else [document]
        layer = str(document.get("name", ""))
        features = [f for at, one in enumerate(listed, 1) for f in _features(at, one, layer)]
        stated = (document.get("crs") or {}).get("properties", {})
        crs = crs_name(str(stated.get("name") or stated.get("code") or ""))
        if ours := document.get(MEMBER):
            check_version(ours["version"], "GeoJSON tree file", VERSION)
            crs = crs or (WGS84 if ours["geographic"] else "")
        elif not crs and looks_like_degrees(coordinates_of(features), stated=True):
            crs = WGS84
        features, notes = by_any_tags(features, settings.sheet, subject)
        table = feature_table("GeoJSON", features, crs, settings, subject)
        table.notes += notes
        if ours:
            table.ours, table.boundary = True, shapely.geometry.shape(ours["boundary"])
            table.working_crs = str(ours["crs"])
    return table


def _check_nesting(text: str) -> None:
    """Refuse deeply nested JSON before it reaches the parser, which recurses."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    data = np.frombuffer(unescaped.encode(errors="replace"), np.uint8)
    data = data[np.isin(data, np.frombuffer(b'"[]{}', np.uint8), kind="table")]
    marks = data[(np.cumsum(data == ord('"'), dtype=np.uint8) % 2 == 0) & (data != ord('"'))]
    steps = np.where((marks == ord("[")) | (marks == ord("{")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise ForestStandError(f"It is nested over {MAX_NESTING} deep. Save it again from a GIS.")


def _features(number: int, feature: Mapping[str, Any], layer: str) -> Iterator[Feature]:
    values: dict[str, Any] = {}
    geometry: Any = feature
    if feature["type"].lower() == "feature":
        values, geometry = feature.get("properties") or {}, feature.get("geometry")
        if isinstance(values.get("tags"), dict):
            values = values | values["tags"]
        values = ({"id": feature["id"]} if "id" in feature else {}) | values
    kind = geometry["type"].lower() if geometry else ""
    if kind in ("point", "multipoint") and geometry["coordinates"]:
        for place in [geometry["coordinates"]] if kind == "point" else geometry["coordinates"]:
            yield Feature(number, values, layer, (*place, None)[:3])
    else:
        shape = shapely.geometry.shape(geometry) if kind else None
        yield from features_of(number, values, shape, layer)
