"""Dates of planting, death and removal, however a register writes them."""

import re
from contextlib import suppress
from datetime import date, timedelta

# Databases write 1899, 1900 and 9999 for no date.
_YEAR = re.compile(r"(?<!\d)(?!1900|1899)(1[6-9]|2[01])\d\d(?=$|\D|\d{4}(?!\d))")
_YEAR_FIRST = re.compile(r"\d{4}[-./]?(\d\d)[-./]?(\d\d)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-./](\d\d?)[-./](\d\d){1,2}(?!\d)")
_SHORT_YEAR = re.compile(r"(?!0+\D0)\d\d?[-./ ]\w{1,3}[-./ ](\d\d)")
_EXCEL_DAYS = re.compile(r"[2-6]\d{4}")
_GIS_MILLISECONDS = re.compile(r"-?[12]?\d{12}|-?\d{11}")
# A year of two digits is at most this far ahead.
_PLANNED_YEARS = 10


def earliest_day(cell: str) -> date | None:
    """Return the first day that a date or a year can mean, or None if the cell has neither."""
    cell = cell[:40].removesuffix(".0")
    if _EXCEL_DAYS.fullmatch(cell):
        return date(1899, 12, 30) + timedelta(days=int(cell))
    if _GIS_MILLISECONDS.fullmatch(cell):
        day = date(1970, 1, 1) + timedelta(milliseconds=int(cell))
        return day if day.year not in (1899, 1900) else None
    if short := _SHORT_YEAR.fullmatch(cell):
        year = 2000 + int(short[1])
        year -= 100 * (year > date.today().year + _PLANNED_YEARS)
    elif full := _YEAR.search(cell):
        year = int(full[0])
    else:
        return None
    orders = []
    if match := _YEAR_FIRST.match(cell):
        orders = [(match[1], match[2])]
    elif match := _YEAR_LAST.match(cell):
        orders = [(match[1], match[2]), (match[2], match[1])]
    days = []
    for month, day_of_month in orders:
        with suppress(ValueError):
            days.append(date(year, int(month), int(day_of_month)))
    return min(days, default=date(year, 1, 1))
