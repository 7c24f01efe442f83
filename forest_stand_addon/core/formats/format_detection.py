"""Telling a tree file's format from its content."""

import io
import zipfile
from pathlib import Path, PurePosixPath

from ..errors import ForestStandError
from ..file_io import damaged, naming, read_bytes, read_text
from ..recipe.reading_schema import ReadingSettings
from . import features, fvs_text, organon, svs
from .canopy_model import read_canopy
from .conventions import apply_conventions
from .database import read_database
from .delimited import read_delimited
from .raster import is_raster
from .table import Table
from .workbook import read_workbook

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".svs", ".tbl", ".trl", ".tre", ".inp"),
    *(".db", ".sqlite", ".geojson", ".json", ".shp", ".zip"),
)
MAX_UNPACKED_BYTES = 200_000_000
_SHAPEFILE = (".shp", ".dbf", ".prj", ".cpg")
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or protected Excel workbook. Save it as .xlsx or CSV",
    b"\x00\x01\x00\x00Stand": "an Access database. Export its table as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Copy its table into a spreadsheet",
    b"<?xml": "XML. Save it as GeoJSON or CSV",
}


def open_table(path: Path, settings: ReadingSettings) -> Table:
    """Read a tree file of any supported format, which is recognised mainly by its content."""
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        path = path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
    if is_raster(path):
        return read_canopy(path, settings)
    start = read_bytes(path, 16)
    if start.startswith(b"SQLite format 3"):
        with naming(path):
            table = read_database(path, settings)
    elif start.startswith(b"\0\0\x27\x0a"):
        sides = (path.with_suffix(s) for suffix in _SHAPEFILE[1:] for s in (suffix, suffix.upper()))
        parts = {part.suffix.lower(): read_bytes(part) for part in sides if part.is_file()}
        parts[".shp"] = read_bytes(path)
        with naming(path):
            table = features.read_shapefile(parts, settings.encoding)
    elif start.startswith(b"PK\3\4"):
        data = read_bytes(path)
        with naming(path):
            table = _from_archive(data, settings)
    else:
        for what in (what for mark, what in _NOT_READ.items() if start.startswith(mark)):
            raise ForestStandError(f"{path} is {what}.")
        text = read_text(path, settings.encoding)
        with naming(path):
            table = _from_text(text, path, settings)
    with naming(path):
        apply_conventions(table)
    return table


def _from_text(text: str, path: Path, settings: ReadingSettings) -> Table:
    suffix = path.suffix.lower()
    if text[:200].lstrip().startswith("{") or suffix in (".geojson", ".json"):
        return features.read_geojson(text)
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


def _from_archive(data: bytes, settings: ReadingSettings) -> Table:
    with damaged("workbook or zip file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ForestStandError(
                f"It unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB. Save the table as CSV, or "
                "unpack the shapefile."
            )
        names = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        if any(name.parts[:1] == ("xl",) for name in names):
            return read_workbook(data, settings)
        layers = [name.with_suffix("") for name in names if name.suffix.lower() == ".shp"]
        layers = [layer for layer in layers if settings.sheet in ("", layer.name)]
        if len(layers) != 1:
            raise ForestStandError(
                f"It is no .xlsx workbook, and holds {len(layers)} shapefiles. Save a table as "
                ".xlsx or CSV; name one shapefile in 'reading.sheet'."
            )
        parts = {
            name.suffix.lower(): archive.read(str(name))
            for name in names
            if name.suffix.lower() in _SHAPEFILE and name.with_suffix("") == layers[0]
        }
    return features.read_shapefile(parts, settings.encoding)
