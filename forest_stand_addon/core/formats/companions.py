"""The files of a boundary and of viewpoints, which the reader of tree files opens too."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import ForestStandError
from ..file_io import is_in_code_page, read_bytes
from ..geometry.projection import Frame, converted, is_geographic
from ..recipe.reading_schema import ReadingSettings
from .features import Subject
from .format_detection import open_table
from .numbers import numbers
from .table import Table

_SAMPLE_BYTES = 1_000_000


def open_companion(
    path: Path, reading: ReadingSettings, subject: Subject, trees_crs: str, layer: str = ""
) -> tuple[Table, ReadingSettings]:
    """Return a file's table, and the settings to read its cells with.

    `reading` describes the tree file, so its encoding and decimal mark count only where this file
    cannot tell. A drawing comes in the units of the trees' projection.
    """
    encoding = reading.encoding if is_in_code_page(read_bytes(path, _SAMPLE_BYTES)) else ""
    crs = "" if is_geographic(trees_crs) else trees_crs
    table = open_table(path, ReadingSettings(sheet=layer, encoding=encoding, crs=crs), subject)
    settings = ReadingSettings()
    try:
        for column in range(len(table.header)) if reading.decimal != "auto" else ():
            numbers(table, column)
    except ForestStandError:
        settings = replace(settings, decimal=reading.decimal)
    return table, settings


def unstated_crs(xy: Floats, frame: Frame, middle: Floats) -> str:
    """Return the projection of a file that states none: the trees' own, or else the stand's.

    It is the one that puts the points `xy` nearer the stand's `middle`.
    """
    if not frame.source or is_geographic(frame.source):
        return frame.crs
    centre = np.median(xy, axis=0)[None]
    return min(
        (frame.crs, frame.source),
        key=lambda crs: float(np.abs(converted(centre, crs, frame.crs) - middle).max()),
    )
