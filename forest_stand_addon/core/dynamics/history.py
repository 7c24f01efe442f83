"""The History: every tree that ever stands, and its sizes in some of its years."""

import io
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..arrays import Flags, Floats, Ints
from ..errors import ForestStandError
from ..stand import SIZES, Stand

# The time that a tree takes to fall, up to the moment when it is gone.
FALL_YEARS = 0.3
_ARRAYS = ("years", "tree", "year", "sizes", "alive", "gone", "fate", "fall_azimuth")
_COLUMNS = ("id", "species", "x", "y", "z")


class Fate(IntEnum):
    """How a tree ceases to stand."""

    WITHERS = 0
    FELLED = 1
    FALLS = 2


@dataclass(frozen=True)
class Scar:
    """Ground that was laid bare."""

    year: int
    area: Any
    bareness: float
    burnt: bool = False


@dataclass(frozen=True, eq=False)
class History:
    """Between two records of a tree its sizes change evenly."""

    trees: Stand
    """Each as it was when tallest."""
    years: Ints
    """Those that its table lists."""
    tree: Ints
    """This and the next three have a row for each record, by tree and then by year."""
    year: Floats
    sizes: Floats
    """The columns are `SIZES`."""
    alive: Flags
    gone: Floats
    """This and the next two have a row for each tree. Infinite for one that still stands."""
    fate: Ints
    fall_azimuth: Floats
    scars: tuple[Scar, ...] = ()

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    @cached_property
    def following(self) -> Ints:
        """The next record of the same tree; a tree's last record follows itself."""
        return np.arange(len(self.tree)) + np.append(self.tree[1:] == self.tree[:-1], False)

    @cached_property
    def until(self) -> Floats:
        """The year up to which each record holds."""
        is_last = self.following == np.arange(len(self.tree))
        return np.where(is_last, self.gone[self.tree], self.year[self.following])

    def checked_year(self, year: float) -> float:
        """Below 0 stands for the last."""
        if year >= 0 and not self.first_year <= year <= self.last_year:
            raise ForestStandError(
                f"The year {year:g} is not among the stand's, {self.first_year} to "
                f"{self.last_year}. Choose one of those, or change 'time.start_year' or "
                "'time.years'."
            )
        return self.last_year if year < 0 else year

    def records_at(self, year: float) -> Ints:
        return np.flatnonzero((self.year <= year) & (year < self.until))

    def sizes_at(self, records: Ints, year: Any) -> Floats:
        following = self.following[records]
        span = np.maximum(self.year[following] - self.year[records], 1e-9)
        part = np.clip((year - self.year[records]) / span, 0, 1)[:, None]
        before, after = (self.sizes[rows].astype(np.float64) for rows in (records, following))
        sizes: Floats = before + part * (after - before)
        return sizes

    def at(self, year: float) -> Stand:
        """The living trees and the snags of a year, which need not be a whole one."""
        records = self.records_at(year := self.checked_year(year))
        sizes: dict[str, Any] = dict(zip(SIZES, self.sizes_at(records, year).T, strict=True))
        return replace(self.trees.take(self.tree[records]), alive=self.alive[records], **sizes)

    def summary(self) -> list[str]:
        span = f"Years {self.first_year} to {self.last_year}"
        return [f"{span}; in the last", *self.at(self.last_year).summary()]

    def fullest(self) -> Stand:
        """The stand in the year when its crowns fill most."""
        _, height, _, width = self.sizes.T
        bulk = self.alive * height.astype(float) * width**2 + 1e-9
        years = self.years[:: len(self.years) // 60 + 1]
        years = np.append(years, self.year[bulk.argmax()].clip(self.first_year, self.last_year))
        return self.at(years[np.argmax([bulk[self.records_at(year)].sum() for year in years])])

    def packed(self) -> bytes:
        """All but the boundary, origin and projection."""
        arrays: dict[str, Any] = {name: getattr(self, name) for name in _ARRAYS}
        arrays |= {name: getattr(self.trees, name) for name in _COLUMNS}
        arrays["scars"] = np.array([(scar.year, scar.bareness, scar.burnt) for scar in self.scars])
        arrays["scar_areas"] = np.array([scar.area.wkb_hex for scar in self.scars], dtype=str)
        np.savez_compressed(buffer := io.BytesIO(), **arrays)
        return buffer.getvalue()

    @classmethod
    def unpacked(cls, data: bytes, **place: Any) -> "History":
        """`place` has the other fields of a Stand."""
        with np.load(io.BytesIO(data)) as file:
            arrays, columns = ({key: file[key] for key in keys} for keys in (_ARRAYS, _COLUMNS))
            scars = tuple(
                Scar(int(year), shapely.from_wkb(str(area)), float(bareness), bool(burnt))
                for (year, bareness, burnt), area in zip(
                    file["scars"], file["scar_areas"], strict=True
                )
            )
        trees = at_their_tallest(Stand.of(**columns, **place), arrays["tree"], arrays["sizes"])
        return cls(trees, scars=scars, **arrays)


def at_their_tallest(trees: Stand, tree: Ints, sizes: Floats) -> Stand:
    order = np.lexsort((sizes[:, 1], tree))
    tallest = order[np.append(np.diff(tree[order]) > 0, True)]
    columns: dict[str, Any] = dict(zip(SIZES, sizes[tallest].astype(np.float64).T, strict=True))
    return replace(trees, alive=np.ones(len(trees), dtype=bool), **columns)
