"""Telling a tree file's format from its content."""

import re
from pathlib import Path

from ..errors import ForestStandError
from ..file_io import declared_encoding, naming, read_bytes, text_of
from ..recipe.reading_schema import ReadingSettings
from . import dxf, fvs_text, organon, shapefiles, svs
from .archive import read_archive
from .canopy_model import read_canopy
from .conventions import apply_conventions
from .database import read_database
from .delimited import read_delimited
from .features import Subject
from .geojson import read_geojson
from .kml import read_kml
from .osm import read_osm
from .raster import is_raster
from .table import NothingListed, Table
from .tree_tops import find_tree_tops
from .workbook import read_old_workbook
from .xml_elements import root_of

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".svs", ".tbl", ".trl", ".tre", ".inp"),
    *(".db", ".sqlite", ".gpkg", ".geojson", ".json", ".shp", ".zip"),
    *(".kml", ".kmz", ".osm", ".dxf"),
)
# The container of Excel 5 to 2003, and the bare records of Excel 2 to 4.
_OLD_EXCEL = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")
_NOT_READ = {
    rb"\x00\x01\x00\x00Stand": "an Access database. Export its table as CSV",
    rb"\x1f\x8b|BZh\d1AY": "compressed. Unpack it first",
    rb"%PDF": "a PDF. Copy its table into a spreadsheet",
    rb"AC10\d\d\0": "a DWG drawing. Save it as DXF",
    rb"(?s).{6}OSMHeader": "OpenStreetMap's binary format. Convert it to .osm",
}


def open_table(path: Path, settings: ReadingSettings, subject: Subject = "trees") -> Table:
    """Read a file of any supported format, which is recognised mainly by its content."""
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        path = path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
    if is_raster(path):
        if subject != "trees":
            raise ForestStandError(
                f"{path} is a raster, which has no {subject}. Give a terrain with --terrain "
                "('site.terrain_file')."
            )
        return read_canopy(path, settings)
    start = read_bytes(path, 32)
    for what in (what for mark, what in _NOT_READ.items() if re.match(mark, start)):
        raise ForestStandError(f"{path} is {what}.")
    if start.startswith(b"SQLite format 3"):
        with naming(path):
            table = read_database(path, settings, subject)
    elif start.startswith(b"\0\0\x27\x0a"):
        suffixes = (s for suffix in shapefiles.PARTS[1:] for s in (suffix, suffix.upper()))
        sides = map(path.with_suffix, suffixes)
        parts = {part.suffix.lower(): read_bytes(part) for part in sides if part.is_file()}
        parts[".shp"] = read_bytes(path)
        with naming(path):
            table = shapefiles.read_shapefile(parts, path.stem, settings, subject)
    else:
        data = read_bytes(path)
        with naming(path):
            table = _from_bytes(data, path, settings, subject)
    with naming(path):
        if subject != "viewpoints":
            apply_conventions(table)
        if subject == "trees":
            find_tree_tops(table, settings)
    return table


def _from_bytes(data: bytes, path: Path, settings: ReadingSettings, subject: Subject) -> Table:
    if data.startswith(b"PK\3\4"):
        return read_archive(data, settings, subject)
    if _OLD_EXCEL.match(data):
        return read_old_workbook(data, settings, subject)
    if data.startswith(dxf.BINARY_MARK):
        return dxf.read_dxf(data, settings, subject)
    text = text_of(data, settings.encoding or declared_encoding(data))
    if not text or text.isspace():
        raise NothingListed("No header row or feature was found, for it is empty. Save it again.")
    if re.match(r"\s*<(\?xml|!--|!doctype|(\w+:)?(kml|osm|html|table)\b)", text[:2000], re.I):
        return _from_xml(text, settings, subject)
    if dxf.START.match(text[:5000]) or path.suffix.lower() == ".dxf":
        return dxf.read_dxf(text, settings, subject)
    if text[:200].lstrip().startswith("{") or path.suffix.lower() in (".geojson", ".json"):
        return read_geojson(text, settings, subject)
    return _from_text(text, path, settings)


def _from_xml(text: str, settings: ReadingSettings, subject: Subject) -> Table:
    root = root_of(text)
    if root in ("kml", "document", "folder", "placemark"):
        return read_kml([text], settings, subject)
    if root == "osm":
        return read_osm(text, settings, subject)
    if root in ("html", "table", "workbook"):
        raise ForestStandError(
            "It is a web page or an XML spreadsheet. Open it in a spreadsheet program, and save it "
            "as .xlsx or CSV."
        )
    raise ForestStandError("It is XML, but neither KML nor OSM. Save it as GeoJSON or CSV.")


def _from_text(text: str, path: Path, settings: ReadingSettings) -> Table:
    suffix = path.suffix.lower()
    if svs.COMMAND.search(text[:20_000]) or suffix == ".svs":
        return svs.read_stand_file(text, path)
    if fvs_text.is_tree_list(text) or suffix == ".trl":
        return fvs_text.read_tree_list(text)
    if organon.HEADING.search(text[:2_000_000]):
        return organon.read_printed(text)
    if suffix == ".tbl":
        return svs.read_stand_table(text)
    if suffix == ".inp":
        return organon.read_input(text)
    if suffix in (".tre", ".fvs") or settings.tree_format:
        return fvs_text.read_tree_data(text, path, settings.tree_format)
    return read_delimited(text, settings)
