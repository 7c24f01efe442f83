"""Diameters, heights and crowns, however they were measured."""

import numpy as np

from ..arrays import Floats
from ..formats.columns import SIDE, compass_point
from ..stand import crown_radii
from ..stand.table import MAX_DBH_CM
from .sheet import CENSUS, HOW, Column, Sheet
from .units import Units, likeliest

_SEEDLING_M = 1.4
_STEM_NUMBERS = ("", *map(str, range(1, 13)))


def stem_column(sheet: Sheet) -> Column | None:
    """Return the DBH column, or the girth column if there is none or the recipe chose it."""
    girths = sheet.all("girth")
    if girths and not girths[0].guessed and all(column.guessed for column in sheet.all("dbh")):
        return sheet.first("girth")
    role = "dbh" if sheet.all("dbh") else "girth"
    return next(iter(_numbered_stems(sheet, role)), None) or sheet.first(role)


def diameters_cm(sheet: Sheet, column: Column | None, units: Units, height_m: Floats) -> Floats:
    """Return each row's DBH, from its stems together or else from another column that has it."""
    if column is None:
        return np.full(len(sheet.table), np.nan)
    dbh = _one_column_cm(sheet, column, units.stem, height_m)
    if (stems := _numbered_stems(sheet, column.role))[:1] == [column]:
        for other in stems[1:]:
            more = _one_column_cm(sheet, other, sheet.unit(column) or units.stem, height_m)
            dbh = np.where(more > 0, np.hypot(np.nan_to_num(dbh), more), dbh)
        sheet.notes.append(
            f"'{column.header}' to '{stems[-1].header}' are taken as the stems of one tree, which "
            f"gets one stem of the same basal area. Choose with {HOW}."
        )
    for other in [*sheet.all("dbh"), *sheet.all("girth")] if column.guessed else ():
        # Some trees may have a girth and no diameter, or a girth in feet and none in metres.
        differs = other.role != column.role or (other.unit != column.unit and not other.number)
        if differs and other.rank < 98 and np.any(np.isnan(dbh) & (sheet.sizes(other) > 0)):
            unit = likeliest(sheet, other, sheet.first("height"), 6 * units.imperial).stem
            dbh = np.where(np.isnan(dbh), _one_column_cm(sheet, other, unit, height_m, False), dbh)
    return dbh


def _one_column_cm(
    sheet: Sheet, column: Column, unit: str, height_m: Floats, needed: bool = True
) -> Floats:
    """Return the DBH from a diameter or girth. A 0 is unmeasured, except for seedlings."""
    times = np.pi if column.role == "girth" else 1.0
    dbh = sheet.measure(column, unit, 0, MAX_DBH_CM * times / 100, needed) * 100 / times
    return np.where((dbh == 0) & ~(height_m <= _SEEDLING_M), np.nan, dbh.round(9))


def _numbered_stems(sheet: Sheet, role: str) -> list[Column]:
    """Return columns such as DBH1 to DBH6, if they are stems and not censuses or directions."""
    columns = [c for c in sheet.all(role) if c.family != CENSUS and c.number in _STEM_NUMBERS]
    columns.sort(key=lambda column: int(column.number or 1))
    if len(columns) < 2 or columns[1].number != "2":
        return []
    if all("stem" in column.header.lower() for column in columns):
        return columns
    # Most trees have no second stem, and it is seldom as thick as the first.
    first, second = (sheet.sizes(column) for column in columns[:2])
    ratio = (second / first)[np.isfinite(second / first)]
    is_rare = 0 < np.isfinite(second).sum() <= 0.7 * np.isfinite(first).sum()
    return columns if is_rare and len(ratio) and np.median(ratio) < 0.9 else []


def with_earlier(sheet: Sheet, column: Column | None, units: Units, dbh_cm: Floats) -> Floats:
    """Fill gaps in the chosen year's diameters with each tree's latest earlier one."""
    yearly = sheet.years(column.role) if column else {}
    chosen = next((year for year, other in yearly.items() if other == column), 0)
    for year in sorted((year for year in yearly if year < chosen), reverse=True):
        earlier = _one_column_cm(sheet, yearly[year], units.stem, np.full(len(dbh_cm), np.nan))
        if (filled := np.isnan(dbh_cm) & ~np.isnan(earlier) & sheet.kept).any():
            sheet.notes.append(
                f"{filled.sum():,} trees have no DBH for {chosen}, and keep that of {year}."
            )
            dbh_cm = np.where(filled, earlier, dbh_cm)
        else:
            sheet.used.pop(yearly[year].index, None)
    return dbh_cm


def length_m(sheet: Sheet, role: str, unit: str, most_m: float) -> Floats:
    """Return the column with this role in metres, with NaN where it is missing or 0."""
    if (column := sheet.first(role)) is None:
        return np.full(len(sheet.table), np.nan)
    values = sheet.measure(column, unit, 0, most_m)
    for other in sheet.all(role):
        if other != column and other.is_estimated_height:
            values = np.where(values > 0, values, sheet.measure(other, unit, 0, most_m, False))
    return np.where(values > 0, values, np.nan)


def _all_round(sheet: Sheet, role: str, unit: str, most_m: float) -> Floats:
    """Return a crown measurement, averaged if it was taken in several directions."""
    columns = sheet.all(role)
    sides = [
        c
        for c in columns
        if c.family == SIDE or c.number in ("1", "2", "3", "4") or compass_point(c.header)
    ]
    if len(sides) < 2 or columns[0] not in sides:
        if role == "crown_radius" and sides and all(compass_point(c.header) for c in columns[1:]):
            # The others give the outline, so there is no choice to warn of.
            sheet.use(columns[0])
        return length_m(sheet, role, unit, most_m)
    values = np.array([sheet.measure(column, unit, 0, most_m) for column in sides])
    mean = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    return np.where(mean > 0, mean, np.nan)


def _radii_m(sheet: Sheet, unit: str) -> Floats:
    """Return the eight radii of each crown that was measured towards points of the compass."""
    radii = crown_radii.unmeasured(len(sheet.table))
    for column in reversed(sheet.all("crown_radius")):
        if point := compass_point(column.header):
            radii[:, crown_radii.POINTS.index(point)] = sheet.measure(column, unit, 0, 40)
    return crown_radii.completed(radii)


def crowns(sheet: Sheet, units: Units, height_m: Floats) -> dict[str, Floats]:
    """Return the crown ratios, widths and radii. Lengths with no unit take that of the height."""
    unit = units.height if sheet.all("height") else units.length
    width = _all_round(sheet, "crown_width", unit, 80)
    width = np.where(np.isnan(width), 2 * _all_round(sheet, "crown_radius", unit, 40), width)
    radii = _radii_m(sheet, unit)
    width = np.where(np.isnan(width), 2 * radii.mean(axis=1), width)
    ratio = np.full(len(height_m), np.nan)
    if column := sheet.first("crown_ratio"):
        values = sheet.sizes(column)
        is_percent = (values > 1).sum() > (values <= 1).sum()
        ratio = sheet.measure(column, "percent" if is_percent else "fraction", 0, 1)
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
    return {"crown_ratio": ratio, "crown_width_m": width, "crown_radii_m": radii}
