"""Tree lists as CSV, in and out."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..errors import ForestStandError, Reporter
from ..stand import Stand
from .columns import COLUMNS, recognise
from .table import Table, parse_table
from .text import check_output, check_version, naming, read_text, replacing

VERSION = 1
_WANTED = (
    "A tree list needs columns named x and y, or trees_per_ha; and species, dbh_cm or height_m "
    "where they are known."
)
_ALIVE = {"": True, "live": True, "alive": True, "living": True, "dead": False, "snag": False}
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


@dataclass(frozen=True)
class TreeList:
    columns: dict[str, Any]
    """Columns of a Stand, in its units."""
    per_ha: Floats | None
    """How many trees each row stands for; None for a mapped stand."""


def read_tree_list(path: Path, reporter: Reporter) -> TreeList:
    """The trees of a CSV file. Assumed units and unused columns are reported."""
    text = read_text(path)
    with naming(path):
        table = parse_table(text, recognise, _WANTED)
        found = _find_columns(table, path.name, reporter)
        if "format_version" in found:
            newest = np.nan_to_num(table.numbers(found["format_version"][0]), nan=1, posinf=0).max()
            check_version(int(newest), "tree table", VERSION)
        columns: dict[str, Any] = _measurements(table, found, path.name, reporter)
        for key in ("id", "species"):
            if key in found:
                columns[key] = np.array([_unguard(cell) for cell in table.text(found[key][0])])
        columns.setdefault("species", np.full(len(table.rows), ""))
        if "status" in found:
            columns["alive"] = _alive(table, found["status"][0])
        _crown_base_to_ratio(table, found, columns)

        mapped = "x" in found and "y" in found
        if not mapped and ("per_ha" not in found or "x" in found or "y" in found):
            raise ForestStandError(f"It has the columns {', '.join(table.header)[:200]}. {_WANTED}")
        for key in ("x", "y") if mapped else ("per_ha",):
            _refuse(table, found[key][0], np.isnan(columns[key]), "is no value. Fill it in")
        per_ha = columns.pop("per_ha", None)
        if mapped and per_ha is not None:
            reporter.warn(f"{path.name}: the trees are mapped, so expansion factors are not used.")
        if "z" in found:
            known = columns["z"][~np.isnan(columns["z"])]
            columns["z"] = np.nan_to_num(
                columns["z"], nan=np.median(known) if len(known) else np.nan
            )
    return TreeList(columns, None if mapped else per_ha)


def read_outline(path: Path) -> list[list[float]]:
    """The corners of a boundary, from a CSV with the columns x and y."""
    columns = read_tree_list(path, Reporter()).columns
    if "x" not in columns or len(columns["x"]) < 3:
        raise ForestStandError(f"{path}: a boundary needs three or more rows of x and y.")
    corners: list[list[float]] = np.column_stack([columns["x"], columns["y"]]).tolist()
    return corners


def _find_columns(table: Table, name: str, reporter: Reporter) -> dict[str, tuple[int, str]]:
    found: dict[str, tuple[int, str]] = {}
    unused = []
    for index, header in enumerate(table.header):
        if meaning := recognise(header):
            key, unit = meaning
            if key in found:
                raise ForestStandError(
                    f"Columns '{table.header[found[key][0]]}' and '{header}' mean the same. "
                    "Remove or rename one."
                )
            found[key] = (index, unit)
        elif header:
            unused.append(header)
    if unused:
        reporter.warn(f"{name}: columns not used: {', '.join(unused)[:300]}.")
    return found


def _measurements(
    table: Table, found: dict[str, tuple[int, str]], name: str, reporter: Reporter
) -> dict[str, Floats]:
    imperial = any(unit in ("in", "ft") for _, unit in found.values())
    columns, assumed = {}, []
    for key, (index, unit) in found.items():
        column = COLUMNS[key]
        if not column.units:
            continue
        values = table.numbers(index)
        if not unit:
            usual = next(iter(column.units))
            unit = usual
            if key == "crown_ratio":
                unit = "percent" if (values > 1).sum() > (values <= 1).sum() else usual
            elif imperial:
                unit = next(u for u in ("in", "ft", "acre") if u in column.units)
            if unit != usual or key not in ("x", "y", "z", "crown_ratio"):
                assumed.append(
                    f"'{table.header[index]}' {'per' if key == 'per_ha' else 'in'} {unit}"
                )
        factor = column.units[unit]
        low, high = column.limits
        problem = f"is not from {low / factor:g} to {high / factor:g} ({unit}). Correct it, or "
        problem += "name the unit in the header"
        columns[key] = values * factor
        _refuse(table, index, (columns[key] < low) | (columns[key] > high), problem)
    if assumed:
        reporter.warn(
            f"{name}: assumed {', '.join(assumed)}. To choose, name the unit in the header, as in "
            "dbh_in, height_ft or trees_per_acre."
        )
    # Inventories write 0 for "not measured"; only a seedling truly has no DBH.
    for key in {"height_m", "crown_ratio", "crown_width_m"} & columns.keys():
        columns[key][columns[key] == 0] = np.nan
    if "dbh_cm" in columns:
        seedling = columns.get("height_m", np.full(len(table.rows), np.nan)) <= 1.4
        columns["dbh_cm"][(columns["dbh_cm"] == 0) & ~seedling] = np.nan
    return columns


def _crown_base_to_ratio(
    table: Table, found: dict[str, tuple[int, str]], columns: dict[str, Any]
) -> None:
    if "crown_base_m" not in columns:
        return
    base, unknown = columns.pop("crown_base_m"), np.full(len(table.rows), np.nan)
    height, given = columns.get("height_m", unknown), columns.get("crown_ratio", unknown)
    index = found["crown_base_m"][0]
    _refuse(table, index, base >= height, "is not below the tree's height. Correct one of them")
    _refuse(table, index, (base > 0) & np.isnan(height), "needs the tree's height. Add it")
    columns["crown_ratio"] = np.where(np.isnan(given), 1 - base / height, given)


def _alive(table: Table, index: int) -> Flags:
    words = [cell.lower() for cell in table.text(index)]
    _refuse(table, index, np.array([w not in _ALIVE for w in words]), "is not 'live' or 'dead'")
    return np.array([_ALIVE[word] for word in words])


def _refuse(table: Table, index: int, wrong: Flags, problem: str) -> None:
    if wrong.any():
        raise table.fault(int(wrong.argmax()), index, problem)


def _guard(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def _unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def write_tree_list(stand: Stand, path: Path) -> None:
    """Write a stand in its own coordinates, with numbers to six decimals."""
    check_output(path, (".csv",))
    numbers = ("x", "y", "z", "dbh_cm", "height_m", "crown_ratio", "crown_width_m")
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("id", "species", *numbers, "status", "format_version"))
        writer.writerows(
            zip(
                map(_guard, stand.id.tolist()),
                map(_guard, stand.species.tolist()),
                *(getattr(stand, name).round(6).tolist() for name in numbers),
                np.where(stand.alive, "live", "dead").tolist(),
                [VERSION] * len(stand),
                strict=True,
            )
        )
