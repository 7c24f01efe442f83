"""Zip archives: an Excel workbook, a KMZ file or zipped shapefiles."""

import io
import zipfile
from pathlib import PurePosixPath

from ..errors import ForestStandError, suggest
from ..file_io import damaged, declared_encoding, text_of
from ..recipe.reading_schema import ReadingSettings
from . import shapefiles
from .features import Subject
from .kml import read_kml
from .layers import REMEDIES, layers_note, name_score
from .table import Table
from .workbook import read_workbook
from .xml_elements import HAS_DOCTYPE

MAX_UNPACKED_BYTES = 200_000_000
_PROLOG_BYTES = 4096


def read_archive(data: bytes, settings: ReadingSettings, subject: Subject) -> Table:
    """Read the table in an archive. Nothing is unpacked to the disk."""
    with damaged("workbook or zip file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(archive)
        entries = {
            PurePosixPath(entry.filename): entry
            for entry in archive.infolist()
            if "__MACOSX" not in entry.filename
        }

        def unpacked(name: PurePosixPath, most: int = MAX_UNPACKED_BYTES) -> bytes:
            # With a length given, no more is unpacked than the archive says that there is.
            with archive.open(entries[name]) as file:
                return file.read(min(most, entries[name].file_size + 1))

        if any(name.parts[:1] == ("xl",) for name in entries):
            parts = (name for name in entries if name.suffix in (".xml", ".rels"))
            if any(b"<!DOCTYPE" in unpacked(name, _PROLOG_BYTES) for name in parts):
                raise ForestStandError(HAS_DOCTYPE)
            return read_workbook(data, settings, subject)
        layers = [name.with_suffix("") for name in entries if name.suffix.lower() == ".shp"]
        documents = [unpacked(name) for name in entries if name.suffix.lower() == ".kml"]
        if documents and not layers:
            texts = [text_of(d, settings.encoding or declared_encoding(d)) for d in documents]
            return read_kml(texts, settings, subject)
        layer = _chosen(layers, settings.sheet, subject)
        files = {
            name.suffix.lower(): unpacked(name)
            for name in entries
            if name.suffix.lower() in shapefiles.PARTS and name.with_suffix("") == layer
        }
    table = shapefiles.read_shapefile(files, layer.name, settings, subject)
    if not settings.sheet:
        table.notes += layers_note([layer.name], (other.name for other in layers), subject)
    return table


def _check_size(archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise ForestStandError(
            f"It unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB. Save the table as CSV, or "
            "unpack the archive."
        )
    # Python unpacks the other methods without any limit.
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(entry.compress_type not in usual for entry in archive.infolist()):
        raise ForestStandError("It is compressed by an unusual method. Unpack it first.")


def _chosen(layers: list[PurePosixPath], asked: str, subject: Subject) -> PurePosixPath:
    names = [layer.name for layer in layers]
    if not layers:
        raise ForestStandError(
            "It holds no .xlsx workbook, KML or shapefile. Unpack it, or save its table as .xlsx "
            "or CSV."
        )
    if asked and asked not in names:
        raise ForestStandError(f"It has no shapefile '{asked}'. {suggest(asked, names)}")
    best = max(name_score(name, subject) for name in names)
    fitting = [
        layer
        for layer in layers
        if (layer.name == asked if asked else name_score(layer.name, subject) == best)
    ]
    if len(fitting) > 1:
        raise ForestStandError(
            f"It holds {len(layers)} shapefiles: {', '.join(names)[:200]}. {REMEDIES[subject]}"
        )
    return fitting[0]
