"""A stand as CSV, SVS or GeoJSON. Each is read again as the same stand."""

import json
from pathlib import Path
from urllib.parse import quote

import numpy as np
import shapely

from ..arrays import Floats
from ..file_io import check_output, replacing
from ..geometry.projection import WGS84
from ..species.catalogue import Catalogue
from ..stand.history import History
from ..stand.table import Stand
from . import geojson, svs
from .tree_csv import boundary_text, columns_of, radius_columns_of, write_csv

FORMATS = (".csv", ".svs", ".geojson")
_SNAG_CLASS = 94


def write_trees(stand: Stand | History, path: Path) -> None:
    """Write a stand as CSV, SVS or GeoJSON according to the suffix, or a history as CSV."""
    check_output(path, FORMATS if isinstance(stand, Stand) else FORMATS[:1])
    with replacing(path) as scratch:
        if isinstance(stand, History):
            years = ((year, stand.at(year)) for year in stand.years.tolist())
            treeless = [year for year in stand.years.tolist() if not len(stand.records_at(year))]
            write_csv(years, scratch, stand.trees.has_crown_radii, treeless)
        elif scratch.suffix == ".csv":
            write_csv([(None, stand)], scratch, stand.has_crown_radii)
        else:
            {".svs": _write_svs, ".geojson": _write_geojson}[scratch.suffix](stand, scratch)


def _write_geojson(stand: Stand, path: Path) -> None:
    """Write points in the trees' source coordinates, naming any CRS but WGS 84 as GDAL does."""
    frame, columns = stand.frame, columns_of(stand)
    del columns["x"], columns["y"]
    if stand.has_crown_radii:
        columns |= radius_columns_of(stand)
    outline = shapely.transform(stand.boundary.shape, frame.give)
    ours = {
        "version": geojson.VERSION,
        "geographic": frame.source == WGS84,
        "crs": frame.crs,
        "boundary": shapely.geometry.mapping(outline),
    }
    head = {"type": "FeatureCollection", geojson.MEMBER: ours}
    if frame.source not in ("", WGS84):
        name = frame.source.replace("EPSG:", "urn:ogc:def:crs:EPSG::")
        head["crs"] = {"type": "name", "properties": {"name": name}}
    places = frame.give(stand.xy).round(12 if frame.source == WGS84 else 8).tolist()
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head)[:-1] + ', "features": [')
        for at, (place, z, *row) in enumerate(
            zip(places, columns.pop("z"), *columns.values(), strict=True)
        ):
            feature = {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [*place, z]},
                "properties": dict(zip(columns, row, strict=True)),
            }
            file.write("," * bool(at) + "\n" + json.dumps(feature, ensure_ascii=False))
        file.write("\n]}\n")


def _four_radii_m(stand: Stand) -> Floats:
    """North, east, south and west, scaled so that their mean is half of the crown's width."""
    radii = stand.crown_radii_m[:, ::2]
    shape = np.where(radii.sum(axis=1, keepdims=True) > 0, radii, 1.0)
    scale = stand.crown_width_m.round(6) / 2 / shape.mean(axis=1)
    four: Floats = shape * scale[:, None]
    return four


def _write_svs(stand: Stand, path: Path) -> None:
    """Write SVS format 2, metric. Comments hold what has no field, such as species names."""
    known, codes = Catalogue().species, dict[str, str]()
    for name in stand.by_species():
        symbol = known[name].names.usda if name in known else ""
        codes[name] = symbol if symbol and symbol not in codes.values() else f"SP_{len(codes) + 1}"
    ours = {
        "format": svs.VERSION,
        "species": {code: name for name, code in codes.items()},
        "crs": stand.frame.crs,
        "source_crs": stand.frame.source,
        "boundary": boundary_text(stand),
    }
    (west, south), (width, depth) = stand.boundary.low, stand.boundary.size_m
    columns = columns_of(stand) | {"id": stand.id.tolist(), "species": stand.species.tolist()}
    columns["crown_width_m"] = _four_radii_m(stand).tolist()
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write("#TITLE Forest Stand\n#FORMAT 2\n#UNITS METRIC\n")
        file.write(f"#PLOTORIGIN {west:.3f} {south:.3f}\n#PLOTSIZE {width:.3f} {depth:.3f}\n")
        file.writelines(f"{svs.MARK}{key} {json.dumps(value)}\n" for key, value in ours.items())
        for label, name, x, y, z, dbh, height, ratio, radii, status in zip(
            *columns.values(), strict=True
        ):
            kind = _SNAG_CLASS * (status == "dead")
            sides = "".join(f"{radius:.7f} {ratio:.6f} " for radius in radii)
            file.write(
                f"{codes[name]:15} {quote(label, safe='') or '%'} {kind} 0 1 {dbh:.6f} "
                f"{height:.6f} 0 0 0 {sides}1 0 {x:.6f} {y:.6f} {z:.6f}\n"
            )
