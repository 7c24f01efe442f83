"""Excel workbooks, both .xlsx and the older .xls."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from typing import Any

from ..errors import ForestStandError, suggest
from ..file_io import damaged
from ..recipe.reading_schema import ReadingSettings
from ..stand import crown_radii
from .columns import key_of
from .features import Subject
from .fvs_tables import with_design
from .layers import REMEDIES, name_score
from .sheet_layout import HEADER_WITHIN, Row, as_header, likeness, over_directions, table_of
from .table import MAX_COLUMNS, NothingListed, Table, as_text

_EXCEL_ROWS = 1 << 20
_MOST_SHEETS = 100
# Excel's number for a day late in the year 9995.
_LAST_DAY = 2_957_000
# Yields a sheet's rows that are not empty, up to a width if one is given.
Rows = Callable[[int | None], Iterator[Row]]


def read_workbook(data: bytes, settings: ReadingSettings, subject: Subject) -> Table:
    """Read a sheet of an .xlsx workbook."""
    import openpyxl

    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: partial(_rows, sheet) for sheet in book.worksheets[:_MOST_SHEETS]}
        return _chosen_table(sheets, settings, subject)


def read_old_workbook(data: bytes, settings: ReadingSettings, subject: Subject) -> Table:
    """Read a sheet of an .xls workbook."""
    import xlrd

    with damaged(".xls workbook"):
        _check_container(data)
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            encoding_override=settings.encoding or None,
            formatting_info=True,
            ragged_rows=True,
        )
        sheets = {sheet.name: partial(_old_rows, sheet) for sheet in book.sheets()[:_MOST_SHEETS]}
        return _chosen_table(sheets, settings, subject)


def _chosen_table(sheets: Mapping[str, Rows], settings: ReadingSettings, subject: Subject) -> Table:
    """The named sheet, or one named for a boundary or viewpoints, or that with the best header."""
    by_key = {key_of(name): name for name in sheets}
    named = (name for name in sheets if subject != "trees" and name_score(name, subject) > 0)
    name = settings.sheet or max(
        (name for name in named if _header(sheets[name], settings)[0] >= 2),
        key=lambda name: name_score(name, subject),
        default=by_key.get("fvstreeinit"),
    )
    if name and name not in sheets:
        raise ForestStandError(f"It has no sheet '{name}'. {suggest(name, sheets)}")
    name = name or max(sheets, key=lambda name: int(_header(sheets[name], settings)[0]))
    table = _table(name, sheets[name], settings)
    if (design := by_key.get("fvsstandinit")) and key_of(name) == "fvstreeinit":
        with_design(table, _table(design, sheets[design], settings))
    if len(sheets) > 1:
        table.notes.append(f"Sheet '{name}' is read, of {', '.join(sheets)}. {REMEDIES[subject]}")
    return table


def _rows(sheet: Any, width: int | None) -> Iterator[Row]:
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    for number, row in enumerate(islice(sheet.iter_rows(max_col=width), _EXCEL_ROWS), 1):
        if any(cell.value is not None for cell in row[:MAX_COLUMNS]):
            yield number, [_text(cell.value, cell.number_format) for cell in row[:MAX_COLUMNS]]


def _text(value: Any, number_format: str | None) -> str:
    if isinstance(value, int | float) and "%" in (number_format or ""):
        return f"{100 * value:.10g}%"
    return as_text(value)


def _old_rows(sheet: Any, width: int | None) -> Iterator[Row]:
    for at in range(sheet.nrows):
        if any(cells := [_old_text(cell, sheet.book) for cell in sheet.row(at)[:width]]):
            yield at + 1, cells


def _old_text(cell: Any, book: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
        return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return as_text(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    style = book.xf_list[cell.xf_index] if cell.xf_index < len(book.xf_list) else None
    shown = style and book.format_map.get(style.format_key)
    return _text(cell.value, shown and shown.format_str)


def _check_container(data: bytes) -> None:
    """Refuse what is no workbook, and a ring of short sectors, which xlrd would follow for ever."""
    from xlrd import compdoc

    if not data.startswith(compdoc.SIGNATURE):
        return
    container = compdoc.CompDoc(data, logfile=io.StringIO())
    streams = [node for node in container.dirlist if node.name.lower() in ("workbook", "book")]
    if not streams:
        raise ForestStandError(
            "It is a workbook with a password, or another Office document. Save its table as .xlsx "
            "or CSV, without a password."
        )
    for stream in (s for s in streams if s.tot_size < container.min_size_std_stream):
        sector, seen = stream.first_SID, set()
        while sector >= 0:
            if sector in seen:
                raise ValueError("its sectors form a ring")
            seen.add(sector)
            sector = container.SSAT[sector]


def _header(sheet: Rows, settings: ReadingSettings) -> tuple[float, int, list[str], list[str]]:
    """Return the best header's score, row number and cells, and the cells of the row above."""
    best, above = (0.0, 0, [""], [""]), [""]
    for number, row in islice(sheet(None), HEADER_WITHIN):
        if (score := likeness(row, settings)) > best[0] + (0.6 if best[0] > 1 else 0):
            best = (score, number, as_header(row), above)
        above = list(row)
    return best


def _table(name: str, sheet: Rows, settings: ReadingSettings) -> Table:
    score, start, header, above = _header(sheet, settings)
    if not score:
        raise NothingListed(f"Sheet '{name}' has no header row. Name its columns.")
    widest = len(header) + len(crown_radii.POINTS)
    header = over_directions(header, next((r for n, r in sheet(widest) if n > start), []))
    rows = (
        (number, list(islice(chain(row, [""] * len(header)), len(header))))
        for number, row in sheet(len(header))
        if number > start
    )
    table = table_of("Excel workbook", above, header, rows, settings)
    table.row_word = "row"
    return table
