"""Diameters, heights and crowns, however they were measured."""

import numpy as np

from ..arrays import Floats
from ..stand import MAX_DBH_CM
from .sheet import Column, Sheet
from .units import Units

_SEEDLING_M = 1.4


def stem_column(sheet: Sheet) -> Column | None:
    """A girth counts where there is no diameter, or where the recipe chose it."""
    girths = sheet.all("girth")
    if girths and not girths[0].guessed and all(column.guessed for column in sheet.all("dbh")):
        return sheet.first("girth")
    return sheet.first("dbh") or sheet.first("girth")


def diameters_cm(sheet: Sheet, column: Column | None, units: Units, height_m: Floats) -> Floats:
    """Inventories write 0 for "not measured"; only a seedling truly has no DBH."""
    if column is None:
        return np.full(len(sheet.table), np.nan)
    times = np.pi if column.role == "girth" else 1.0
    dbh = sheet.measure(column, units.stem, 0, MAX_DBH_CM * times / 100) * 100 / times
    return np.where((dbh == 0) & ~(height_m <= _SEEDLING_M), np.nan, dbh.round(9))


def with_earlier(sheet: Sheet, column: Column | None, units: Units, dbh_cm: Floats) -> Floats:
    """Where the chosen year's column is empty, the last diameter before it."""
    yearly = sheet.years(column.role) if column else {}
    chosen = next((year for year, other in yearly.items() if other == column), 0)
    for year in sorted((year for year in yearly if year < chosen), reverse=True):
        earlier = diameters_cm(sheet, yearly[year], units, np.full(len(dbh_cm), np.nan))
        if (taken := np.isnan(dbh_cm) & ~np.isnan(earlier) & sheet.kept).any():
            sheet.notes.append(
                f"{taken.sum():,} trees have no DBH for {chosen}, and keep that of {year}."
            )
            dbh_cm = np.where(taken, earlier, dbh_cm)
        else:
            del sheet.used[yearly[year].index]
    return dbh_cm


def length_m(sheet: Sheet, role: str, unit: str, most_m: float) -> Floats:
    """NaN for 0, which means not measured."""
    if (column := sheet.first(role)) is None:
        return np.full(len(sheet.table), np.nan)
    values = sheet.measure(column, unit, 0, most_m)
    return np.where(values > 0, values, np.nan)


def crowns(sheet: Sheet, units: Units, height_m: Floats) -> dict[str, Floats]:
    """Ratio and width. A crown's lengths are in the unit of the height."""
    unit = units.height if sheet.all("height") else units.length
    width = length_m(sheet, "crown_width", unit, 80)
    width = np.where(np.isnan(width), 2 * length_m(sheet, "crown_radius", unit, 40), width)
    ratio = np.full(len(height_m), np.nan)
    if column := sheet.first("crown_ratio"):
        values = sheet.sizes(column)
        ratio = sheet.measure(
            column, "percent" if (values > 1).sum() > (values <= 1).sum() else "fraction", 0, 1
        )
        ratio[ratio == 0] = np.nan
    for role in ("crown_base", "crown_length"):
        if column := sheet.first(role):
            length = length_m(sheet, role, unit, 130)
            part = length / height_m if role == "crown_length" else 1 - length / height_m
            if (wrong := ~np.isnan(length) & ~((part > 0) & (part <= 1)) & sheet.kept).any():
                fault = sheet.table.fault(
                    int(wrong.argmax()), column.index, "is not within a measured height"
                )
                sheet.notes.append(f"{fault} Such crowns ({wrong.sum():,}) are estimated.")
            ratio = np.where(np.isnan(ratio) & ~wrong, part, ratio)
    return {"crown_ratio": ratio, "crown_width_m": width}
