"""Delimited text as people save it: any separator and decimal mark, with titles and blank rows."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import ForestStandError
from ..stand import MAX_TREES

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50
_BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", ".", "?"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    """The line of the file on which each row ends."""
    separator: str

    def text(self, column: int) -> list[str]:
        """The cells of a column, trimmed, with NA and its like made empty."""
        cells = (row[column].strip() if column < len(row) else "" for row in self.rows)
        return ["" if cell.lower() in _BLANKS else cell for cell in cells]

    def numbers(self, column: int) -> Floats:
        """The cells of a column as numbers; an empty one is NaN."""
        values = np.full(len(self.rows), np.nan)
        cells = self.text(column)
        self._refuse_thousands(column, cells)
        for row, cell in enumerate(cells):
            if cell:
                plain = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
                if not _NUMBER.fullmatch(plain):
                    raise self.fault(row, column, "is not a number. Write digits only, as in 12.5")
                values[row] = float(plain)
        return values

    def fault(self, row: int, column: int, problem: str) -> ForestStandError:
        """An error that points at one cell."""
        cell = "".join(self.rows[row][column : column + 1]).strip()[:40]
        return ForestStandError(
            f"line {self.lines[row]}, column '{self.header[column]}': '{cell}' {problem}."
        )

    def _refuse_thousands(self, column: int, cells: list[str]) -> None:
        """Where its mark may group thousands, "1,234" is unclear unless a "1,5" settles it."""
        mark = {",": ",", ";": "."}.get(self.separator)
        marked = [row for row, cell in enumerate(cells) if mark and mark in cell]
        grouped = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
        if not marked or not all(grouped.fullmatch(cells[row]) for row in marked):
            return
        decimal = re.compile(rf"[+-]?\d*[{mark}]\d+")
        everything = (cell.strip() for row in self.rows for cell in row)
        if not any(decimal.fullmatch(cell) and not grouped.fullmatch(cell) for cell in everything):
            other = "." if mark == "," else ","
            problem = (
                f"may be decimals or thousands. Group no digits, and mark decimals with '{other}'"
            )
            raise self.fault(marked[0], column, problem)


def parse_table(text: str, recognise: Callable[[str], object], wanted: str) -> Table:
    """The table under the line that has the most column names which `recognise` knows."""
    lines = text.split("\n", _HEADER_WITHIN)
    best, start, separator = 0, 0, ","
    try:
        for number, line in enumerate(lines[:_HEADER_WITHIN]):
            for candidate in _SEPARATORS:
                cells = next(csv.reader([line], delimiter=candidate, skipinitialspace=True), [])
                known = sum(bool(recognise(cell)) for cell in cells)
                if known > best:
                    best, start, separator = known, number, candidate
        if not best:
            raise ForestStandError(f"No header row was found. {wanted}")
        reader = csv.reader(
            io.StringIO("\n".join(lines[start:])),
            delimiter=separator,
            skipinitialspace=separator != "\t",
        )
        header = [cell.strip() for cell in next(reader)]
        table = Table(header, [], [], separator)
        for row in reader:
            if not "".join(row).strip() or [cell.strip() for cell in row] == header:
                continue
            if row[0].startswith("#") and not "".join(row[1:]).strip():
                continue
            if "".join(row[len(header) :]).strip() or ("\n" in row[-1] and len(row) < len(header)):
                raise ForestStandError(
                    f"line {start + reader.line_num} does not have the header's {len(header)} "
                    f"cells. Quote any value that contains '{separator}', and close the quotes."
                )
            if len(table.rows) == MAX_TREES:
                raise ForestStandError(f"It has over {MAX_TREES:,} rows. Split it into stands.")
            table.rows.append(row)
            table.lines.append(start + reader.line_num)
    except csv.Error as error:
        raise ForestStandError(f"Not a readable table ({error}). Save it as CSV.") from error
    if not table.rows:
        raise ForestStandError("It has a header but no trees. Add a row for each tree.")
    return table
