"""The cells of a tree file, whatever its format."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from ..arrays import Ints
from ..errors import ForestStandError
from ..stand.table import MAX_TREES
from .columns import key_of

MAX_COLUMNS = 1000
MAX_CELLS = 40_000_000
_BLANKS = frozenset(
    spelling
    for word in (
        *("na", "n/a", "#n/a", "#nv", "n.a.", "k.a.", "nan", "null", "<null>", "none", "<na>"),
        *("-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?"),
    )
    for spelling in (word, word.upper(), word.title(), word.replace("nan", "NaN"))
)
_FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")


class NothingListed(ForestStandError):
    """Raised for a file with no header or no rows, so that a caller can say what it should list."""


@dataclass(eq=False)
class Table:
    """A tree file's cells as text. A column that nothing will use may hold only its first cells."""

    format: str
    header: list[str]
    cells: list[list[str]]
    """By column."""
    lines: Sequence[int]
    """Where each row is in the file."""
    row_word: str = "line"
    separator: str = ""
    """Empty where numbers were stored as numbers."""
    units: dict[int, str] = field(default_factory=dict)
    """Stated apart from the header."""
    roles: dict[int, str] = field(default_factory=dict)
    """Fixed by the format."""
    usual: str = ""
    """The unit of DBH that is likeliest in this format."""
    codes: str = ""
    """The list of species codes that the format uses."""
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """Lines that are not records, by the reason."""
    crs: str = ""
    source_crs: str = ""
    working_crs: str = ""
    boundary: Any = None
    """The plot, in metres or in `crs`."""
    shapes: Any = None
    """A polygon for each row, if the rows are stands."""
    projected: bool = False
    """Whether its later years are a model's, not measurements."""
    is_sample: bool = False
    """Whether a mapped tree stands for as many as its expansion factor says."""
    ours: bool = False
    """Written by Forest Stand, and so taken as it is."""

    @classmethod
    def of(
        cls, format: str, header: Sequence[str], rows: Iterable[Sequence[Any]], **more: Any
    ) -> "Table":
        """Return a table made from rows that each start with their line number."""
        columns = list(zip(*rows, strict=True))
        if not columns:
            raise NothingListed(f"It is read as {format}, and lists no trees. Check the file.")
        check_size(len(columns[0]), len(header))
        cells = [list(map(as_text, column)) for column in columns[1:]]
        return cls(format, list(header), cells, columns[0], **more)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> int | None:
        """Return the index of the first of these columns, named as by `key_of`, or None."""
        keys = [key_of(header) for header in self.header]
        return next((keys.index(name) for name in names if name in keys), None)

    def named(self, *names: str) -> list[str]:
        """Return the cells of the first of these columns, or blanks if the table has none."""
        column = self.find(*names)
        return [""] * len(self) if column is None else self.text(column)

    def add(self, header: str, role: str, cells: Iterable[Any], unit: str = "") -> None:
        """Append a derived column whose role and unit are known."""
        self.roles[len(self.header)], self.units[len(self.header)] = role, unit
        self.header.append(header)
        self.cells.append(list(map(as_text, cells)))

    def text(self, column: int) -> list[str]:
        """Return the cells of a column, trimmed, with NA and its like made empty."""
        if self.ours:
            return self.cells[column]
        cells = map(str.strip, self.cells[column])
        return ["" if cell in _BLANKS else cell for cell in cells]

    def kinds(self, column: int) -> tuple[list[str], Ints]:
        """Return a column's distinct cells, as `text` gives them, and each row's index there."""
        written, index = kinds_of(self.cells[column])
        if self.ours:
            return written, index
        trimmed = ("" if cell in _BLANKS else cell for cell in map(str.strip, written))
        cells, merged = kinds_of(trimmed)
        return cells, merged[index]

    def is_filled(self, column: int) -> bool:
        """Return whether any cell of the column holds a value."""
        cells = map(str.strip, self.cells[column])
        return any(cell and (self.ours or cell not in _BLANKS) for cell in cells)

    def fault(self, row: int, column: int, problem: str) -> ForestStandError:
        """Return an error that names one cell's line, column and content."""
        return ForestStandError(
            f"{self.row_word} {self.lines[row]}, column '{self.header[column]}': "
            f"'{self.cells[column][row].strip()[:40]}' {problem}."
        )


def kinds_of(cells: Iterable[Any]) -> tuple[list[Any], Ints]:
    """Return the distinct values in order of appearance, and each cell's index among them."""
    seen: defaultdict[Any, int] = defaultdict(count().__next__)
    index = np.fromiter(map(seen.__getitem__, cells), dtype=np.intp)
    return list(seen), index


def combined_kinds(columns: Sequence[tuple[list[str], Ints]]) -> tuple[list[tuple[str, ...]], Ints]:
    """Return the distinct rows of columns that `Table.kinds` gave, and each row's index there."""
    index = columns[0][1]
    for cells, own in columns[1:]:
        if len(cells) > 1:
            index = kinds_of((index * len(cells) + own).tolist())[1]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(index), prepend=-1))
    return [tuple(cells[own[row]] for cells, own in columns) for row in firsts], index


def as_text(value: Any) -> str:
    """Return a value as a cell's text. Whole numbers get no decimals, as they may be codes."""
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, Mapping | list | bytes):
        return ""
    return "" if value is None else str(value).encode(errors="replace").decode()


def check_size(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if rows > MAX_TREES:
        raise ForestStandError(f"It has over {MAX_TREES:,} rows. Split it into stands.")
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ForestStandError(
            f"It has over {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Remove some columns."
        )


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """Remove the apostrophe that `guarded` has added."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text
