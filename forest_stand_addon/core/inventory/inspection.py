"""Reading a tree file, and the account of how it was read."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ForestStandError, Reporter
from ..file_io import naming
from ..formats.table import Table
from ..formats.tree_csv import treeless_years
from ..recipe.reading_schema import ReadingSettings
from ..species.catalogue import Catalogue
from . import plausibility
from .record_selection import Choice, TreeList, choose, tree_list
from .records import Records, read_records, table_in
from .sheet import Sheet, Use, columns_of
from .strays import STRAY
from .unused_columns import unknown_headers

NO_SPECIES = "Fill in a 'species' column, or name one with --species ('stand.default_species')."
_SIZES = {
    "dbh_cm": "DBH",
    "height_m": "height",
    "crown_ratio": "crown ratio",
    "crown_width_m": "crown width",
}


def read_tree_list(
    path: Path, settings: ReadingSettings, catalogue: Catalogue, reporter: Reporter
) -> TreeList:
    """Read the trees of a file's chosen year and plot, and report what was assumed or left out."""
    records = read_records(path, settings, catalogue)
    with naming(path):
        choice = choose(records)
    return checked_trees(path, records, choice, catalogue, reporter)


def checked_trees(
    path: Path, records: Records, choice: Choice, catalogue: Catalogue, reporter: Reporter
) -> TreeList:
    """Return the chosen trees after the last check, and report every warning about their file."""
    with naming(path):
        plausibility.check(records, choice, catalogue)
        trees = tree_list(records, choice)
    for warning in warnings_of(records.sheet):
        reporter.warn(f"{path.name}: {warning}")
    return trees


def inspect(path: Path, settings: ReadingSettings, catalogue: Catalogue) -> dict[str, Any]:
    """Return the account of how a file is read, as `inspect --json` prints it."""
    records = read_records(path, settings, catalogue)
    sheet, names = records.sheet, records.names
    used: dict[str, Any] = {"year": None, "plot": None, "records": 0}
    years: dict[int, int] = {}
    plots: dict[str, int] = {}
    rows = counted = np.ones(len(sheet.table), dtype=bool)
    try:
        choice = choose(records)
    except ForestStandError as error:
        if settings.year or settings.plot:
            raise ForestStandError(f"{path}: {error}") from error
        sheet.notes.append(str(error))
    else:
        plausibility.check(records, choice, catalogue)
        rows, years, plots = choice.rows, choice.years, choice.plots
        used = {"year": choice.year, "plot": choice.plot, "records": int(rows.sum())}
        # The years of a projection are one inventory over again.
        counted = rows if sheet.table.projected else counted
        has_area = records.amounts or settings.plot_area_m2 or sheet.table.shapes is not None
        if not (records.positions or has_area):
            sheet.notes.append(
                "It has neither positions nor a plot size. Give 'reading.plot_area_m2'."
            )
    live = records.live & counted & ~sheet.left_out.get(STRAY, np.False_)
    dbh = records.measured_dbh_cm[live & (records.measured_dbh_cm > 0)]
    name_notes = Reporter()
    matches = _matches(records, live, catalogue, name_notes)
    species = Counter[str]()
    for match in (match for match in matches if match["species"]):
        species[match["species"]] += match["live"]
    if not any(names.meant):
        name_notes.warn(f"It has no species. {NO_SPECIES}")
    positions = records.positions
    return {
        "file": str(path),
        "format": sheet.table.format,
        "records": int(counted.sum()),
        "live": int(live.sum()),
        "mean_live_dbh_cm": float(dbh.mean()) if len(dbh) else None,
        "species": {name: count for name, count in species.most_common() if count},
        "has_coordinates": bool(positions and np.isfinite(positions.xy).any()),
        "crs": (positions.crs if positions else sheet.table.crs) or None,
        "columns": described_columns(sheet.table, sheet.used),
        "names": matches,
        "years": {str(year): count for year, count in years.items()},
        "treeless_years": treeless_years(sheet.table),
        "plots": plots,
        "used": used,
        "estimated": {name: int(np.isnan(records.columns[name][rows]).sum()) for name in _SIZES},
        "left_out": [
            {"reason": reason, "count": len(lines), "lines": lines[:20]}
            for reason, lines in _left_out(sheet).items()
        ],
        "warnings": warnings_of(sheet) + name_notes.warnings,
    }


def summary(facts: dict[str, Any]) -> list[str]:
    """Return the main results of an inspection as a few lines of text."""
    where = f" in {facts['crs'][:40]}" if facts["crs"] else ""
    if facts["format"] == "terrain":
        return [
            f"{facts['columns']:,} by {facts['rows']:,} cells{where}",
            f"From {facts['lowest_m']:,.1f} to {facts['highest_m']:,.1f} m",
            f"{facts['no_data_cells']:,} cells have no data",
        ]
    mean, used = facts["mean_live_dbh_cm"], facts["used"]
    mapped = "mapped" if facts["has_coordinates"] else "no tree positions"
    chosen = "".join(f", {key} {used[key]}" for key in ("plot", "year") if used[key])
    estimated = [f"{_SIZES[name]} {count:,}" for name, count in facts["estimated"].items() if count]
    return [
        f"{facts['records']:,} records, {facts['live']:,} living"
        + (f", mean DBH {mean:.1f} cm" if mean else ""),
        f"Used: {used['records']:,} records{chosen}; {mapped}{where}",
        f"Estimated: {', '.join(estimated) or 'nothing'}",
    ]


def bare_columns(path: Path, settings: ReadingSettings) -> list[dict[str, Any]]:
    """Describe a file's columns by their headers alone, for when its values cannot be read."""
    try:
        table = table_in(path, settings)
        columns = columns_of(table, settings)
    except ForestStandError:
        return []
    return described_columns(table, {c.index: Use(c.role, c.unit) for c in columns})


def described_columns(table: Table, used: dict[int, Use]) -> list[dict[str, Any]]:
    """Return each column's header, an example cell, and the role and unit that it is read in."""
    return [
        {"header": header, "example": next(filter(None, map(str.strip, cells[:200])), "")[:40]}
        | vars(used.get(index, Use("unused")))
        for index, (header, cells) in enumerate(zip(table.header, table.cells, strict=True))
        if header
    ]


def _matches(
    records: Records, live: Any, catalogue: Catalogue, reporter: Reporter
) -> list[dict[str, Any]]:
    names, counts = records.names, Counter[tuple[str, str]]()
    living = np.bincount(names.index[live], minlength=len(names.meant))
    for at in np.unique(names.index[records.sheet.kept | live]).tolist():
        counts[names.written[at], names.meant[at]] += int(living[at])
    catalogue.table_names([meant for _, meant in counts if meant], reporter)
    return [
        {
            "written": written,
            "species": catalogue.match(meant).name if meant else "",
            "drawn_as": catalogue.model(meant).name if meant else "",
            "live": count,
        }
        for (written, meant), count in counts.most_common()
    ]


def _left_out(sheet: Sheet) -> dict[str, list[int]]:
    lines = np.asarray(sheet.table.lines)
    return sheet.table.skipped | {why: lines[rows].tolist() for why, rows in sheet.left_out.items()}


def left_out_warnings(table: Table, left_out: dict[str, list[int]]) -> list[str]:
    """Return a warning that counts the lines left out for each reason, if there are any."""
    reasons = [
        f"{len(lines):,} for {reason} ({table.row_word} {lines[0]}{', ...' * (len(lines) > 1)})"
        for reason, lines in list(left_out.items())[:10]
    ]
    return [f"Rows left out: {'; '.join(reasons)}."] if reasons else []


def warnings_of(sheet: Sheet) -> list[str]:
    """Return the warnings from reading a sheet: assumptions, rows left out and unused columns."""
    table, warnings = sheet.table, list(dict.fromkeys(sheet.notes))
    warnings += left_out_warnings(table, _left_out(sheet))
    if not table.ours and (unknown := unknown_headers(sheet)):
        warnings.append(f"Columns not used: {', '.join(unknown)[:300]}.")
    return warnings
