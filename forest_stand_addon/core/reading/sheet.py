"""A table being read: which column has which role, and the account of what was done."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Flags, Floats
from ..errors import ForestStandError, suggest
from ..files.columns import FACTORS, Meaning, key_of, recognise
from ..files.numbers import Numbers, numbers
from ..files.table import Table
from ..recipe.reading_schema import ColumnChoice, ReadingSettings

HOW = "--column HEADER=ROLE:UNIT ('reading.columns')"
# What inventories write for "not measured".
_SENTINELS = (-99999, -9999, -999.9, -999, -99.9, -99, -9, -1, 999, 999.9, 9999, 99999)
_TOLERATED = 0.02
_CHOSEN, _FIXED = -2, -1
_CENSUS = "census"
_PAIRS = {"x": "y", "y": "x", "longitude": "latitude", "latitude": "longitude"}


@dataclass(frozen=True)
class Column(Meaning):
    index: int = 0
    header: str = ""

    @property
    def guessed(self) -> bool:
        return self.rank >= 0


@dataclass(frozen=True)
class Use:
    role: str
    unit: str = ""
    assumed: bool = False


@dataclass(eq=False)
class Sheet:
    table: Table
    settings: ReadingSettings
    used: dict[int, Use] = field(default_factory=dict)
    left_out: dict[str, Flags] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.notes = list(self.table.notes)
        self.kept = np.ones(len(self.table), dtype=bool)
        self._numbers: dict[int, Numbers] = {}
        self.columns = columns_of(self.table, self.settings)
        named, filled = self.columns, [c for c in self.columns if self.table.is_filled(c.index)]
        self.columns = _with_censuses([self._settled(column) for column in filled])
        for column in named:
            other = _PAIRS.get(column.role, "")
            if len(column.header) > 1 or column.header.lower() in "xy":
                self._check_pair(column, other)

    def all(self, role: str) -> list[Column]:
        """The columns that may have this role, the likeliest first."""
        found = [column for column in self.columns if column.role == role]
        found = [column for column in found if column.rank == _CHOSEN] or found
        return sorted(found, key=lambda c: (c.rank, -_year_of(c, found), not c.unit))

    def first(self, role: str) -> Column | None:
        """The one to use. Of yearly columns that is the latest, or that of `reading.year`."""
        if not (found := self.all(role)):
            return None
        asked = [
            c for c in found if self.settings.year and _year_of(c, found) == self.settings.year
        ]
        column = (asked or found)[0]
        if len(found) > 1 and column.guessed and role in FACTORS and column.index not in self.used:
            how = "--year" if _year_of(column, found) else HOW
            others = ", ".join(f"'{c.header}'" for c in found if c != column)[:200]
            self.notes.append(
                f"'{column.header}' is the {role}, and not {others}. Choose with {how}."
            )
        self.used.setdefault(column.index, Use(role))
        return column

    def use(self, column: Column) -> None:
        self.used[column.index] = Use(column.role)

    def years(self, role: str) -> dict[int, Column]:
        """The columns that hold this measurement in different years."""
        found = self.all(role)
        return {year: column for column in found if (year := _year_of(column, found))}

    def text(self, role: str) -> list[str] | None:
        column = self.first(role)
        return None if column is None else self.table.text(column.index)

    def numbers(self, column: Column) -> Numbers:
        if column.index not in self._numbers:
            self._numbers[column.index] = numbers(
                self.table, column.index, self.settings.decimal, column.role
            )
        return self._numbers[column.index]

    def unit(self, column: Column) -> str:
        """The one that its header states, or else most of its cells."""
        named = self.numbers(column).units
        fitting = [unit for unit in named if unit in FACTORS.get(column.role, ())]
        if column.unit or not fitting:
            return column.unit
        unit = max(sorted(fitting), key=lambda unit: int(named[unit].sum()))
        plain = np.isfinite(self.numbers(column).values).sum() - sum(
            f.sum() for f in named.values()
        )
        return unit if named[unit].sum() >= plain else ""

    def sizes(self, column: Column) -> Floats:
        """Its numbers above zero as they are written, with NaN for the others."""
        values = self.numbers(column).values
        return np.where((values > 0) & self.kept & ~np.isin(values, _SENTINELS), values, np.nan)

    def measure(self, column: Column, assumed: str, low: float, high: float) -> Floats:
        """In metres, fractions, degrees or hectares; NaN where it is not measured."""
        found, factors = self.numbers(column), FACTORS.get(column.role, {"": 1.0})
        unit = self.unit(column) or assumed
        self.used[column.index] = Use(column.role, unit, unit != self.unit(column))
        values, bad = found.values * factors[unit], found.bad.copy()
        for own, rows in found.units.items():
            values[rows] = found.values[rows] * factors.get(own, np.nan)
            bad |= rows & (own not in factors)
        outside = (values < low) | (values > high)
        values[outside] = np.nan
        bad = (bad | (outside & ~np.isin(found.values, _SENTINELS))) & self.kept
        if bad.any():
            row, limits = int(bad.argmax()), f"{low / factors[unit]:g} to {high / factors[unit]:g}"
            problem = f"is not from {limits} {unit}".rstrip() if outside[row] else "is not a number"
            if bad.sum() > _TOLERATED * len(bad) and not self.settings.skip_bad_cells:
                remedy = f". Correct it, say what the column is with {HOW}, or set "
                remedy += "'reading.skip_bad_cells'"
                raise self.table.fault(row, column.index, problem + remedy)
            fault = self.table.fault(row, column.index, problem)
            self.notes.append(f"{fault} Such cells ({bad.sum():,}) are taken as empty.")
        if found.ranges:
            self.notes.append(f"'{column.header}' has ranges; the middle of each is used.")
        if found.stems:
            self.notes.append(
                f"'{column.header}' lists several stems of some trees; each such tree gets one "
                "stem of the same basal area."
            )
        return values

    def leave_out(self, rows: Flags, reason: str) -> None:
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
            role = (
                "crown_radius"
                if is_length and not self.numbers(column).units.keys() & {"percent"}
                else "crown_ratio"
            )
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
        elif role == "crown_base" and key.startswith("cbh") and not self._has("dbh", "girth"):
            role = "girth"
        elif role == "distance" and not self._has("azimuth"):
            role = "unused"
        elif column.guessed and role in FACTORS and role not in ("x", "y"):
            found = self.numbers(column)
            if np.isnan(found.values).all() and (
                column.rank == 99 or len(key) < 5 or role == "height"
            ):
                self.notes.append(f"'{column.header}' has no numbers, so it is not the {role}.")
                role = "unused"
        return replace(column, role=role)


def columns_of(table: Table, settings: ReadingSettings) -> list[Column]:
    """The columns that have a role: by the recipe, by the format, or by their name."""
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
        found = recognise(header) or Meaning("unused")
        role, rank, unit = found.role, found.rank, table.units.get(index) or found.unit
        if index in table.roles:
            role, rank = table.roles[index], _FIXED
        if index in choices:
            role, rank = choices[index].role, _CHOSEN
            unit = choices[index].unit.replace("auto", unit)
        if role in FACTORS and unit not in FACTORS[role]:
            # Such as a height in percent: not what its name suggests.
            role, unit = ("unused" if unit and rank >= 0 else role), ""
        if role != "unused":
            family = found.family if rank >= 0 else ""
            columns.append(Column(role, unit, rank, found.number, family, index, header))
    return columns


def _with_censuses(columns: list[Column]) -> list[Column]:
    """dbh1 and dbh2 may be two stems or two directions; beside status1 and status2, censuses."""
    if sum(c.role == "status" and len(c.number) == 1 for c in columns) < 2:
        return columns
    return [
        replace(c, family=_CENSUS)
        if len(c.number) == 1 and c.role in ("status", "dbh", "girth", "height")
        else c
        for c in columns
    ]


def _year_of(column: Column, among: list[Column]) -> int:
    """The year in its header. Two digits count only where several columns have them."""
    if column.family == _CENSUS:
        return int(column.number)
    if len(column.number) == 4:
        return int(column.number) * (1800 < int(column.number) < 2300)
    if len(column.number) == 2 and sum(len(c.number) == 2 for c in among) > 1:
        return int(column.number) + (2000 if int(column.number) < 50 else 1900)
    return 0
