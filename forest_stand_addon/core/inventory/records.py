"""All the records of a tree file, of every year and plot, in a stand's units."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..errors import ForestStandError
from ..file_io import check_version, naming
from ..formats import tree_csv
from ..formats.columns import key_of
from ..formats.conventions import place_neon_stems
from ..formats.format_detection import open_table
from ..formats.numbers import number
from ..formats.table import Table, unguarded
from ..geometry.nearest_neighbours import index_of
from ..geometry.projection import WGS84, is_geographic, unit_m
from ..recipe.reading_schema import ReadingSettings
from ..species.catalogue import Catalogue
from . import sizes
from .age_classes import maturity_of
from .mixtures import by_species
from .positions import Positions, degrees_of, in_america, positions_of
from .sheet import HOW, Sheet, columns_of
from .species_names import Names, names_of
from .status import alive_of
from .units import Units, likeliest
from .unused_columns import note_look_alikes

_LONGEST_ID = 80


@dataclass(frozen=True, eq=False)
class Records:
    """Every row of a tree file, interpreted and in metric units."""

    sheet: Sheet
    names: Names
    columns: dict[str, Any]
    """Those of a Stand, but for species, x and y; and `maturity`, if age classes give sizes."""
    positions: Positions | None
    amounts: dict[str, Floats]
    """Whichever of per_area, count, percent, split, spacing, row_spacing and plot_area it has."""
    live: Flags
    """The living trees, also those that cannot be placed."""
    measured_dbh_cm: Floats


def table_in(path: Path, settings: ReadingSettings) -> Table:
    """Return the file's cells, with the columns of `reading.join_file` added."""
    table = open_table(path, settings)
    if settings.join_file:
        plain = ReadingSettings(encoding=settings.encoding, columns=settings.columns)
        other = open_table(Path(settings.join_file), plain)
        with naming(path):
            _join(table, other)
    with naming(path):
        place_neon_stems(table)
        if (column := table.find("formatversion")) is not None:
            versions = [number(cell, 1) for cell in set(table.text(column))]
            check_version(int(max(versions)), "tree table", tree_csv.VERSION)
            in_time = table.header[0] == tree_csv.YEAR
            table.ours = table.header[in_time:][: len(tree_csv.HEADER)] == list(tree_csv.HEADER)
            table.roles |= {0: "year"} if table.ours and in_time else {}
        return table if table.shapes is None else by_species(table, settings)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Cells form no cycles, and looking through millions of them takes a quarter of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def read_records(path: Path, settings: ReadingSettings, catalogue: Catalogue) -> Records:
    """Read a tree file, and work out each row's species, status, sizes and position."""
    table = table_in(path, settings)
    with naming(path):
        sheet = Sheet(table, settings)
        alive = alive_of(sheet)
        names, degrees = names_of(sheet, catalogue), degrees_of(sheet)
        stem = sizes.stem_column(sheet)
        american = 3.5 * names.american + 6 * _in_america(sheet, degrees[0] if degrees else None)
        units = likeliest(sheet, stem, sheet.first("height"), american)
        height = sizes.length_m(sheet, "height", units.height, 130)
        dbh = sizes.diameters_cm(sheet, stem, units, height)
        columns: dict[str, Any] = sizes.crowns(sheet, units, height)
        columns |= {"height_m": height, "alive": alive}
        columns["dbh_cm"] = sizes.with_earlier(sheet, stem, units, dbh)
        if (
            maturity := maturity_of(sheet, np.isnan(columns["dbh_cm"]) & np.isnan(height))
        ) is not None:
            columns["maturity"] = maturity
        if ids := sheet.text("id"):
            if (longest := max(map(len, ids))) > _LONGEST_ID or "'" in "".join(ids):
                ids = [unguarded(cell)[:_LONGEST_ID] for cell in ids]
            columns["id"] = np.array(ids, dtype=f"U{min(max(longest, 1), _LONGEST_ID)}")
        positions = None if table.shapes is not None else positions_of(sheet, units, degrees)
        if positions and (z := _elevations(sheet, units, positions)) is not None:
            columns["z"] = z
        amounts = _amounts(sheet, units, positions)
    _note_units(sheet)
    note_look_alikes(sheet, alive)
    return Records(sheet, names, columns, positions, amounts, alive & sheet.kept, dbh)


def _join(table: Table, other: Table) -> None:
    """Add the columns that the table lacks. Of rows with one id, the other table's last counts."""
    keys = [
        {key_of(c.header) for c in columns_of(t, ReadingSettings()) if c.role == "id"}
        for t in (table, other)
    ]
    if not (shared := keys[0] & keys[1]):
        raise ForestStandError("It shares no column of tree ids with 'reading.join_file'. Add one.")
    row_of = {name: row for row, name in enumerate(other.named(min(shared))) if name}
    rows = [row_of.get(name) for name in table.named(min(shared))]
    for header, cells in zip(other.header, other.cells, strict=True):
        if table.find(key_of(header)) is None and len(cells) == len(other):
            table.header.append(header)
            table.cells.append(["" if row is None else cells[row] for row in rows])
    if missing := rows.count(None):
        table.notes.append(f"{missing:,} rows have no match in the joined table.")


def _in_america(sheet: Sheet, degrees: Floats | None) -> bool:
    table = sheet.table
    if table.shapes is not None:
        return False
    if table.crs and sheet.all("x") and sheet.all("y"):
        xy = np.column_stack([sheet.numbers(sheet.all(axis)[0]).values for axis in "xy"])
        return in_america(xy, table.crs)
    return degrees is not None and in_america(degrees, WGS84)


def _elevations(sheet: Sheet, units: Units, positions: Positions) -> Floats | None:
    """Return elevations, with the nearest tree's in gaps; None if most are missing or all are 0."""
    if (column := sheet.first("z")) is None:
        return None
    # Where x and y are known or taken to be metres, so is z, whatever the trees' sizes are in.
    level = [use.unit for use in sheet.used.values() if use.role == "x"]
    crs = positions.crs
    metric = is_geographic(crs) or unit_m(crs) == 1 if crs else level == ["m"]
    z = sheet.measure(column, "m" if metric else units.length, -900, 9000)
    known = z[~np.isnan(z)]
    if 2 * len(known) < len(z) or not (known.any() or sheet.table.ours):
        sheet.used.pop(column.index, None)
        return None
    placed = np.isfinite(positions.xy).all(axis=1)
    gaps, measured = placed & np.isnan(z), placed & ~np.isnan(z)
    if gaps.any() and measured.any():
        z[gaps] = z[measured][index_of(positions.xy[measured]).query(positions.xy[gaps])[1]]
    return np.nan_to_num(z, nan=np.median(known))


def _amounts(sheet: Sheet, units: Units, positions: Positions | None) -> dict[str, Floats]:
    kinds = {
        "per_area": (units.area, 1e6),
        "count": ("", 1e9),
        "percent": ("percent", 1),
        "split": ("", 1),
        "spacing": (units.length, 100),
        "row_spacing": (units.length, 100),
        "plot_area": ("m2", 1e5),
    }
    amounts: dict[str, Floats] = {}
    polar = bool(positions and positions.polar)
    for role, (unit, most) in kinds.items():
        # In a register, the size of a plot is that of the tree's pit.
        needed = role in ("per_area", "count") or (role == "plot_area" and polar)
        if positions and not needed:
            continue
        if column := sheet.first(role):
            middle = np.median(np.nan_to_num(sheet.sizes(column)))
            if role == "plot_area" and middle < 10:
                unit = units.area
            elif role.endswith("spacing") and middle > 20:
                unit = "cm" if middle < 500 else "mm"
            values = sheet.measure(column, unit, 0, most, needed=not positions)
            amounts |= {role: values} if column.index in sheet.used else {}
    return amounts


def _note_units(sheet: Sheet) -> None:
    plain = ("fraction", "percent")
    assumed = [
        f"'{sheet.table.header[index]}' {'per' if use.role == 'per_area' else 'in'} {use.unit}"
        for index, use in sorted(sheet.used.items())
        if use.assumed and use.unit not in plain and not (use.role in "xyz" and use.unit == "m")
    ]
    if assumed:
        sheet.notes.insert(
            0, f"Assumed {', '.join(assumed)}. Choose with --units ('reading.units') or {HOW}."
        )
