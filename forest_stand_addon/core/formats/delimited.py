"""Delimited text as people save it: any separator, also padded or mixed."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat
from operator import add
from typing import Any

from ..errors import ForestStandError
from ..recipe.reading_schema import ReadingSettings
from .sheet_layout import HEADER_WITHIN, Row, as_header, likeness, over_directions, table_of
from .table import NothingListed, Table, check_size

# The first character separates. Any others stand for it; two spaces mean two or more.
_SEPARATORS = (",", ";", "\t", "|", ";\t|", ",;\t|", "  ", " ")
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def read_delimited(text: str, settings: ReadingSettings) -> Table:
    """Read the table under the line that looks most like a header, guessing its separator."""
    check_size(text.count("\n") - HEADER_WITHIN, 1)
    lines = text.split("\n")
    best, start, separator = 0.0, 0, ","
    for number, line in enumerate(lines[:HEADER_WITHIN]):
        for candidate in _SEPARATORS if len(line) < 50_000 else ():
            # A title's words are no columns, so spaces count only above a row that they also split.
            cells = _split(line, candidate)
            below = lines[number + 1 : number + 4]
            if candidate[0] == " " and not _splits_rows_below(len(cells), below, candidate):
                continue
            # Nor do they where another separator has split this line into known columns.
            if candidate == " " and start == number and best >= 2:
                continue
            if (score := likeness(cells, settings)) > best + (0.6 if best > 1 else 0):
                best, start, separator = score, number, candidate
    if not best:
        raise NothingListed(
            "No header row was found. Add one that names the columns, such as x, y, species, "
            "dbh_cm and height_m."
        )
    header = as_header(_split(lines[start], separator))
    header = over_directions(header, _split("".join(lines[start + 1 : start + 2]), separator))
    above = _split(lines[start - 1], separator) if start else []
    rows = _rows(lines, start + 1, separator, len(header))
    table = table_of(f"text with {_NAMES[separator[0]]}", above, header, rows, settings)
    table.separator = separator[0]
    return table


def _splits_rows_below(width: int, following: list[str], separator: str) -> bool:
    return any(
        len(_split(line, separator)) - width in (0, 1) and re.search(r"(^|\s)-?[\d.]+(\s|$)", line)
        for line in following
    )


def _folded(line: str, separator: str) -> str:
    if separator == "  ":
        return re.sub(r"\s\s+|\t", "\x1f", line.strip())
    if separator == " ":
        return " ".join(line.split())
    return re.sub(f"[{separator}]", separator[0], line)


def _reader(lines: Iterator[str], separator: str) -> Any:
    if len(separator) > 1 or separator == " ":
        lines = (_folded(line, separator) for line in lines)
    delimiter = "\x1f" if separator == "  " else separator[0]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        return next(_reader(iter([line]), separator), [])
    return []


def _rows(lines: list[str], start: int, separator: str, width: int) -> Iterator[Row]:
    # A quoted cell keeps its line breaks, so that its words stay apart.
    ended = map(add, lines[start:], repeat("\n"))
    reader, last, named_rows = _reader(ended, separator), start, None
    try:
        for row in reader:
            number, last = last + 1, start + reader.line_num
            if named_rows is None and row:
                named_rows = len(row) == width + 1 and row[0] == "1" and separator[0] in " \t"
                named_rows = named_rows and lines[number - 1].startswith('"')
            # R puts each row's name before it, under no header.
            row = row[1:] if named_rows else row
            if len(row) != width:
                row = _mended(row, lines[number - 1], separator, width, last > number) or []
                if not row:
                    raise ForestStandError(
                        f"line {number} does not have the header's {width} cells. Quote any value "
                        f"that contains '{separator[0]}', and close the quotes."
                    )
            yield number, row
    except csv.Error as error:
        raise ForestStandError(
            f"line {last + 1} cannot be read ({error}). Close its quotes."
        ) from error


def _mended(
    row: list[str], line: str, separator: str, width: int, runs_on: bool
) -> list[str] | None:
    """Repair a row with surplus empty cells, another separator or too few cells, or return None."""
    if len(row) > width and not "".join(row[width:]).strip():
        return row[:width]
    if runs_on:
        return None
    if line.lstrip().startswith("#") and len(row) != width - 1:
        return ["# " + line] + [""] * (width - 1)
    for other in _SEPARATORS[:6]:
        if any(mark in line for mark in other if mark != separator) and (
            len(cells := _split(line, other)) == width
        ):
            return cells
    if len(row) > width or (separator[0] == " " and len(row) > 1):
        return None
    return row + [""] * (width - len(row))
