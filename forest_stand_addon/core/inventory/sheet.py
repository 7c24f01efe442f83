"""A table being read: which column has which role, and the account of what was done."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Flags, Floats
from ..errors import ForestStandError, suggest
from ..formats.columns import FACTORS, METRES, Meaning, key_of, recognise, words_of
from ..formats.numbers import Numbers, numbers
from ..formats.table import Table
from ..recipe.reading_schema import ColumnChoice, ReadingSettings
from . import missing_codes

HOW = "--column HEADER=ROLE:UNIT ('reading.columns')"
_TOLERATED = 0.02
# In centimetres, feet and inches.
_BREAST_HEIGHTS = (130, 140, 150, 4.5, 54)
_CHOSEN, _FIXED = -2, -1
CENSUS = "census"
IMPERIAL = ("in", "ft", "acre")
# A stand can be drawn without these, so their faults never stop it.
_DISPENSABLE = ("crown", "spacing", "row_spacing")
# Text under such a header is a fault in the file, and no sign that the header means something else.
_NEVER_WORDS = ("dbh", "girth", "longitude", "latitude", "distance", "azimuth")
_PAIRS = {"x": "y", "y": "x", "longitude": "latitude", "latitude": "longitude"}


@dataclass(frozen=True)
class Column(Meaning):
    """A column of a table, with its index, header and meaning."""

    index: int = 0
    header: str = ""

    @property
    def guessed(self) -> bool:
        """Whether the role was guessed from the header, and not set by the recipe or format."""
        return self.rank >= 0

    @property
    def chosen(self) -> bool:
        """Whether the recipe set the role."""
        return self.rank == _CHOSEN

    @property
    def is_estimated_height(self) -> bool:
        """Whether it holds heights by eye, which fill the gaps among measured ones."""
        return self.role == "height" and bool({"est", "estimated"} & set(words_of(self.header)))


@dataclass(frozen=True)
class Use:
    """The role and unit that a column was read in, and whether that unit was assumed."""

    role: str
    unit: str = ""
    assumed: bool = False


@dataclass(eq=False)
class Sheet:
    """A table being interpreted, with a record of the columns used and the rows left out."""

    table: Table
    settings: ReadingSettings
    used: dict[int, Use] = field(default_factory=dict)
    left_out: dict[str, Flags] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.notes = list(self.table.notes)
        self.kept = np.ones(len(self.table), dtype=bool)
        self._numbers: dict[int, Numbers] = {}
        self._texts: dict[int, list[str]] = {}
        self._codes: dict[int, Flags] = {}
        self.columns = columns_of(self.table, self.settings)
        named, filled = self.columns, [c for c in self.columns if self.table.is_filled(c.index)]
        self.columns = _with_censuses([self._settled(column) for column in filled])
        for column in named:
            other = _PAIRS.get(column.role, "")
            if len(column.header) > 1 or column.header.lower() in "xy":
                self._check_pair(column, other)

    def all(self, role: str) -> list[Column]:
        """Return the columns that may have this role, the likeliest first."""
        columns = [column for column in self.columns if column.role == role]
        columns = [column for column in columns if column.chosen] or columns
        return sorted(
            columns,
            key=lambda c: (c.rank, -_year_of(c, columns), c.is_estimated_height, not c.unit),
        )

    def first(self, role: str) -> Column | None:
        """Return the column to use for a role: of yearly ones, `reading.year`'s or the latest."""
        if not (cols := self.all(role)):
            return None
        asked = [c for c in cols if self.settings.year and _year_of(c, cols) == self.settings.year]
        column = (asked or cols)[0]
        rivals = [c for c in cols if c != column and not c.is_estimated_height]
        if rivals and column.guessed and role in FACTORS and column.index not in self.used:
            how = "--year" if _year_of(column, cols) else HOW
            others = ", ".join(f"'{c.header}'" for c in rivals)[:200]
            self.notes.append(
                f"'{column.header}' is the {role}, and not {others}. Choose with {how}."
            )
        self.used.setdefault(column.index, Use(role))
        return column

    def use(self, column: Column) -> None:
        """Record that a column is used."""
        self.used[column.index] = Use(column.role)

    def forget(self, *roles: str) -> None:
        """Record that the columns with these roles are not used after all."""
        self.used = {index: use for index, use in self.used.items() if use.role not in roles}

    def years(self, role: str) -> dict[int, Column]:
        """Return the columns that hold this measurement in different years, by year."""
        columns = self.all(role)
        return {year: column for column in columns if (year := _year_of(column, columns))}

    def text(self, role: str) -> list[str] | None:
        """Return the cells of the column with this role, or None if there is none."""
        if (column := self.first(role)) is None:
            return None
        if column.index not in self._texts:
            self._texts[column.index] = self.table.text(column.index)
        return self._texts[column.index]

    def numbers(self, column: Column) -> Numbers:
        """Return a column read as numbers, parsing it only once."""
        if column.index not in self._numbers:
            self._numbers[column.index] = numbers(
                self.table, column.index, self.settings.decimal, column.role
            )
        return self._numbers[column.index]

    def unit(self, column: Column) -> str:
        """Return the unit that a column's header states, or else its cells for all; or empty."""
        parsed, factors = self.numbers(column), FACTORS.get(column.role, {})
        named = {unit: rows for unit, rows in sorted(parsed.units.items()) if unit in factors}
        if column.unit or not named:
            return column.unit
        unit = max(named, key=lambda unit: int(named[unit].sum()))
        plain = self.plain_sizes(column)
        if not len(plain := plain[np.isfinite(plain)]):
            return unit
        # Beside 150 cm, a bare 1.2 is not in centimetres.
        alike = 1 / 3 < np.median(plain) / max(np.median(parsed.values[named[unit]]), 1e-9) < 3
        one_system = len({name in IMPERIAL for name in named}) == 1
        return unit if alike and one_system and named[unit].sum() >= len(plain) else ""

    def sizes(self, column: Column) -> Floats:
        """Return a column's positive numbers, unconverted, with NaN for all other rows."""
        values = self.numbers(column).values
        return np.where((values > 0) & self.kept & ~self.codes(column), values, np.nan)

    def plain_sizes(self, column: Column) -> Floats:
        """Return the sizes of only those cells that name no unit."""
        sizes = self.sizes(column)
        for rows in self.numbers(column).units.values():
            sizes[rows] = np.nan
        return sizes

    def stated_m(self, column: Column) -> Floats:
        """Return in metres the sizes of only those cells that name a unit of length."""
        sizes, metres = self.sizes(column), np.full(len(self.table), np.nan)
        for unit, rows in self.numbers(column).units.items():
            metres[rows] = sizes[rows] * METRES.get(unit, np.nan)
        return metres

    def codes(self, column: Column) -> Flags:
        """Return which cells hold a code for "not measured" that could pass for a length."""
        if column.index not in self._codes:
            values = self.numbers(column).values.copy()
            for rows in self.numbers(column).units.values():
                values[rows] = np.nan
            if self.table.ours or FACTORS.get(column.role) is not METRES:
                coded = np.zeros(len(values), dtype=bool)
            elif column.role in ("x", "y", "z"):
                coded = missing_codes.among_places(values, column.role == "z")
            else:
                coded = missing_codes.among_sizes(values)
            self._codes[column.index] = coded
        return self._codes[column.index]

    def measure(
        self, column: Column, assumed: str, low: float, high: float, needed: bool = True
    ) -> Floats:
        """Return a column in metres, fractions, degrees or hectares, with NaN where unmeasured.

        `assumed` is its unit if it states none. Values outside `low` to `high` are bad cells.
        Many bad cells refuse the file only if the column is `needed`.
        """
        parsed, factors = self.numbers(column), FACTORS.get(column.role, {"": 1.0})
        unit = self.unit(column) or assumed
        self.used[column.index] = Use(column.role, unit, unit != self.unit(column))
        values, bad = parsed.values * factors[unit], parsed.bad.copy()
        for cell_unit, rows in parsed.units.items():
            values[rows] = parsed.values[rows] * factors.get(cell_unit, np.nan)
            bad |= rows & (cell_unit not in factors)
        if (coded := self.codes(column) & self.kept).any():
            fault = self.table.fault(int(coded.argmax()), column.index, "is a code")
            self.notes.append(
                f"{fault} Such cells ({coded.sum():,}) are taken as not measured. If they are "
                "measurements, write their unit in the cell."
            )
        values[self.codes(column)] = np.nan
        outside = (values < low) | (values > high)
        values[outside] = np.nan
        outside[outside] = ~np.isin(parsed.values[outside], missing_codes.CODES)
        if (bad := (bad | outside) & self.kept).any():
            row, limits = int(bad.argmax()), f"{low / factors[unit]:g} to {high / factors[unit]:g}"
            problem = f"is not from {limits} {unit}".rstrip() if outside[row] else "is not a number"
            needed &= not column.role.startswith(_DISPENSABLE)
            needed |= column.chosen or self.table.ours
            if needed and bad.sum() > _TOLERATED * len(bad) and not self.settings.skip_bad_cells:
                remedy = f". Correct it, say what the column is with {HOW}, or set "
                remedy += "'reading.skip_bad_cells'"
                raise self.table.fault(row, column.index, problem + remedy)
            fault = self.table.fault(row, column.index, problem)
            if not needed and bad.sum() > np.sum((values != 0) & np.isfinite(values) & self.kept):
                self.notes.append(f"{fault} So the column is not used. Say what it is with {HOW}.")
                del self.used[column.index]
                return np.full(len(values), np.nan)
            self.notes.append(f"{fault} Such cells ({bad.sum():,}) are taken as empty.")
        if parsed.ranges:
            self.notes.append(f"'{column.header}' has ranges; the middle of each is used.")
        if parsed.stems:
            self.notes.append(
                f"'{column.header}' lists several stems of some trees; each such tree gets one "
                "stem of the same basal area."
            )
        return values

    def leave_out(self, rows: Flags, reason: str) -> None:
        """Drop these rows, and record the reason."""
        if (rows := rows & self.kept).any():
            self.left_out[reason] = rows | self.left_out.get(reason, False)
            self.kept &= ~rows

    def _check_pair(self, column: Column, other: str) -> None:
        if self._has(other) and not self._has(column.role) and column.guessed:
            raise ForestStandError(
                f"'{column.header}' is empty, so the trees have no position. Fill it in, or set "
                f"the {other} to unused with {HOW}."
            )

    def _has(self, *roles: str) -> bool:
        return any(column.role in roles for column in self.columns)

    def _settled(self, column: Column) -> Column:
        """Tell the roles apart that only the values or the other columns can."""
        role, key = column.role, key_of(column.header)
        if role == "y" and key == "n" and not any(key_of(c.header) == "e" for c in self.columns):
            role = "number"
        if role == "cr":
            values = self.sizes(column)
            values = values[np.isfinite(values)]
            unit = self.unit(column)
            is_length = len(values) and values.max() > 1 and np.median(values) < 10
            is_length = unit in FACTORS["crown_radius"] or (not unit and is_length)
            has_percent = "percent" in self.numbers(column).units
            role = "crown_radius" if is_length and not has_percent else "crown_ratio"
            if not unit and role == "crown_radius":
                self.notes.append(
                    f"'{column.header}' is taken as crown radius, not ratio. Choose with {HOW}."
                )
        elif role == "marks":
            role = "species" if np.isnan(self.numbers(column).values).all() else "dbh"
            role = "unused" if self._has(role) else role
            if role != "unused":
                self.notes.append(f"'{column.header}' is taken as the {role}. Choose with {HOW}.")
        elif role == "number":
            cells = [cell for cell in self.table.text(column.index) if cell]
            values = self.numbers(column).values
            counts_up = np.isnan(values).all() or np.nanmax(values) - np.nanmin(values) < 2 * len(
                cells
            )
            names_trees = len(set(cells)) == len(cells) and (counts_up or len(cells) > 30)
            placed = self._has("x", "longitude", "point", "azimuth", "per_area", "count", "year")
            role = "id" if names_trees or placed else "count"
            return replace(column, role=role, rank=50)
        elif role == "age" and column.guessed:
            cells = [cell for cell in self.table.kinds(column.index)[0] if cell]
            role = "age_class" if np.mean([cell[0].isalpha() for cell in cells]) >= 0.5 else role
        elif role == "crown_base" and key.startswith("cbh") and not self._has("dbh", "girth"):
            role = "girth"
        elif role == "distance" and not self._has("azimuth"):
            role = "unused"
        elif column.guessed and role == "girth" and self.table.shapes is not None:
            # The perimeter of a polygon is no stem's.
            role = "unused" if key.startswith("perim") else role
        elif column.guessed and role == "height" and self._is_tape_height(column):
            self.notes.append(
                f"'{column.header}' is taken as the height at which the stem was measured, and is "
                f"not used. Choose with {HOW}."
            )
            role = "unused"
        elif column.guessed and role in (*FACTORS, "count") and role not in ("x", "y"):
            doubtful = column.rank == 99 or len(key) < 5 or role not in _NEVER_WORDS
            if doubtful and np.isnan(self.numbers(column).values).all():
                if key == "nombre":
                    # A number in French is a name in Spanish.
                    return replace(column, role="common_name", rank=50)
                self.notes.append(f"'{column.header}' has no numbers, so it is not the {role}.")
                role = "unused"
        return replace(column, role=role)

    def _is_tape_height(self, column: Column) -> bool:
        """Beside a girth, "Height measured" may be where the tape was held."""
        if not (self._has("dbh", "girth") and re.search("measur|mesur", column.header, re.I)):
            return False
        plain = self.plain_sizes(column)
        usual = np.isin(plain, _BREAST_HEIGHTS)
        metres = np.fmin(self.stated_m(column), plain * METRES.get(column.unit, 1.0))
        return bool(np.sum(usual | (metres <= 2)) > np.sum(~usual & (metres > 2)))


def columns_of(table: Table, settings: ReadingSettings) -> list[Column]:
    """Return the columns that have a role: by the recipe, by the format, or by their header."""
    choices: dict[int, ColumnChoice] = {}
    for choice in settings.columns:
        index = table.find(key_of(choice.header))
        index = table.header.index(choice.header) if choice.header in table.header else index
        if index is None:
            raise ForestStandError(
                f"'reading.columns' names '{choice.header}', and there is no such column. "
                + suggest(choice.header, table.header[:60])
            )
        if choice.unit != "auto" and choice.unit not in FACTORS.get(choice.role, ()):
            units = ", ".join(["auto", *FACTORS.get(choice.role, ())])
            raise ForestStandError(f"A {choice.role} cannot be in {choice.unit}. Use: {units}.")
        choices[index] = choice
    columns = []
    for index, header in enumerate(table.header):
        meaning = recognise(header) or Meaning("unused")
        role, rank, unit = meaning.role, meaning.rank, table.units.get(index) or meaning.unit
        if index in table.roles:
            role, rank = table.roles[index], _FIXED
        if index in choices:
            role, rank = choices[index].role, _CHOSEN
            unit = choices[index].unit.replace("auto", unit)
        if role in FACTORS and unit not in FACTORS[role]:
            # Such as a height in percent: not what its name suggests.
            role, unit = ("unused" if unit and rank >= 0 else role), ""
        if role != "unused":
            family = meaning.family if rank >= 0 else ""
            columns.append(Column(role, unit, rank, meaning.number, family, index, header))
    return columns


def _with_censuses(columns: list[Column]) -> list[Column]:
    """dbh1 and dbh2 may be two stems or two directions; beside status1 and status2, censuses."""
    if sum(c.role == "status" and len(c.number) == 1 for c in columns) < 2:
        return columns
    roles = ("status", "dbh", "girth", "height")
    repeated = [c for c in columns if len(c.number) == 1 and c.role in roles]
    return [replace(c, family=CENSUS) if c in repeated else c for c in columns]


def _year_of(column: Column, among: list[Column]) -> int:
    """The year in its header. Two digits count only where several columns have them."""
    if column.family == CENSUS:
        return int(column.number)
    if len(column.number) == 4:
        return int(column.number) * (1800 < int(column.number) < 2300)
    if len(column.number) == 2 and sum(len(c.number) == 2 for c in among) > 1:
        return int(column.number) + (2000 if int(column.number) < 50 else 1900)
    return 0
