"""Forest Stand's own tree table, as CSV."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..geometry.projection import is_geographic
from ..stand import crown_radii
from ..stand.table import SIZES, Stand
from .columns import key_of
from .table import Table, guarded

VERSION = 1
NUMBERS = ("x", "y", "z", *SIZES)
HEADER = ("id", "species", *NUMBERS, "status", "format_version")
YEAR, TREELESS = "year", "treeless_years"
# What a spreadsheet's cell holds.
_LONGEST_CELL = 32_000


def columns_of(stand: Stand) -> dict[str, list[Any]]:
    """Return the stand's columns for export, by name, with numbers rounded to six decimals."""
    texts = {name: list(map(guarded, getattr(stand, name).tolist())) for name in HEADER[:2]}
    numbers = {name: getattr(stand, name).round(6).tolist() for name in NUMBERS}
    return texts | numbers | {"status": np.where(stand.alive, "live", "dead").tolist()}


def radius_columns_of(stand: Stand) -> dict[str, list[Any]]:
    """Return the eight columns of crown radii, with None where they were not measured."""
    radii = stand.crown_radii_m.round(6).T.astype(object)
    radii[:, ~crown_radii.are_measured(stand.crown_radii_m)] = None
    return dict(zip(crown_radii.NAMES, radii.tolist(), strict=True))


def write_csv(
    stands: Iterable[tuple[int | None, Stand]],
    path: Path,
    with_radii: bool,
    treeless: Sequence[int] = (),
) -> None:
    """Write (year, stand) pairs as CSV; a lone stand's year is None.

    Row 1 holds the boundary, and the years that have no row because no tree stands in them.
    """
    with path.open("w", newline="", encoding="utf-8") as file:
        writer, outlined = csv.writer(file, lineterminator="\n"), False
        for number, (year, stand) in enumerate(stands):
            columns: dict[str, Any] = (
                {} if year is None else {YEAR: [year] * len(stand)}
            ) | _with_frame(stand)
            columns["boundary_wkt"] = [""] * len(stand)
            if treeless:
                columns[TREELESS] = [""] * len(stand)
            if len(stand) and not outlined:
                if treeless:
                    columns[TREELESS][0] = " ".join(map(str, treeless))
                columns["boundary_wkt"][0], outlined = boundary_text(stand), True
            if with_radii:
                columns |= radius_columns_of(stand)
            writer.writerows([columns] * (number == 0))
            writer.writerows(zip(*columns.values(), strict=True))


def treeless_years(table: Table) -> list[int]:
    """Return the years in which, as a history says, no tree stands."""
    if not table.ours or TREELESS not in table.header:
        return []
    return sorted(map(int, re.findall(r"\d{1,4}", " ".join(table.named(key_of(TREELESS))))))


def _with_frame(stand: Stand) -> dict[str, list[Any]]:
    columns, frame = columns_of(stand) | {"format_version": [VERSION] * len(stand)}, stand.frame
    if frame.crs:
        columns["crs"] = [guarded(frame.crs)] * len(stand)
    if frame.source != frame.crs:
        names = (
            ("longitude", "latitude") if is_geographic(frame.source) else ("source_x", "source_y")
        )
        columns["source_crs"] = [guarded(frame.source)] * len(stand)
        columns |= dict(zip(names, frame.give(stand.xy).round(10).T.tolist(), strict=True))
    return columns


def boundary_text(stand: Stand) -> str:
    """Return the boundary as WKT, simplified outwards if it would not fit a spreadsheet cell."""
    shape, slack_m = stand.boundary.shape, 0.01
    while len(text := shapely.to_wkt(shape, rounding_precision=6)) > _LONGEST_CELL:
        shape = stand.boundary.shape.buffer(slack_m, join_style="mitre").simplify(slack_m)
        slack_m *= 2
    return text
