"""The likeliest units for columns that state none."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats
from ..formats.columns import METRES
from .sheet import IMPERIAL, Column, Sheet

# Costs are negative log-odds: a unit that costs 3 needs evidence of 20 to 1.
_STEM_COSTS = {"cm": 0.0, "in": 0.0, "mm": 2.5, "m": 3.0}
_HEIGHT_COSTS = {"m": 0.0, "ft": 0.0, "cm": 4.0, "dm": 5.0}
_MIXED_COST = 4.0


@dataclass(frozen=True)
class Units:
    """The units to assume for the columns that state none."""

    stem: str
    height: str
    imperial: bool

    @property
    def length(self) -> str:
        """The unit to assume for distances and positions."""
        return "ft" if self.imperial else "m"

    @property
    def area(self) -> str:
        """The unit to assume for plot areas and expansion factors."""
        return "acre" if self.imperial else "ha"


def likeliest(sheet: Sheet, stem: Column | None, height: Column | None, american: float) -> Units:
    """Return the units in which the trees are of a usual size, and as tall as their stems suggest.

    `american` is the log-odds that the species codes and the place give for inches and feet.
    """
    stated = {sheet.unit(column) for column in (stem, height) if column}
    stated |= {column.unit for column in sheet.columns}
    lean = american + 5 * (sheet.table.usual == "in") - 3
    if stated & set(IMPERIAL):
        lean = 6
    elif stated & {"m", "cm", "mm", "ha"} or sheet.table.usual in ("cm", "mm"):
        lean = -6
    lean = {"metric": -1e6, "imperial": 1e6}.get(sheet.settings.units, lean)
    step = len(sheet.table) // 50_000 + 1
    nothing = np.full(len(sheet.table), np.nan)[::step]
    d, h = (sheet.plain_sizes(c)[::step] if c else nothing for c in (stem, height))
    stated_d, stated_h = (sheet.stated_m(c)[::step] if c else nothing for c in (stem, height))
    stem_costs, height_costs = dict(_STEM_COSTS), dict(_HEIGHT_COSTS)
    if stem and stem.role == "girth":
        d, stated_d, stem_costs["m"] = d / np.pi, stated_d / np.pi, 1.0
    if sheet.table.usual == "mm" and _percentile(d, 99.5) > 250:
        stem_costs |= {"mm": 0.0, "cm": 1.0}
    nursery = bool(sheet.all("spacing") or sheet.all("percent")) and sheet.table.shapes is None
    nursery |= bool(sheet.all("count") and not stem and not sheet.all("x") + sheet.all("point"))
    if nursery and _percentile(h, 50) > 12:
        height_costs |= {"cm": 0.0, "m": 9.0, "ft": 9.0, "in": 1.0}
    for column, costs in ((stem, stem_costs), (height, height_costs)):
        if column and (unit := sheet.unit(column)):
            costs.clear()
            costs[unit] = 0.0

    def cost(pair: tuple[str, str]) -> float:
        small, long = pair
        imperial = [unit in IMPERIAL for unit in pair]
        total = stem_costs[small] + height_costs[long] + _MIXED_COST * (imperial[0] != imperial[1])
        total -= lean * sum(imperial) / 2
        d_m, h_m = d * METRES[small], h * METRES[long]
        total += _unlikeness(d_m, stated_d) + _unlikeness(h_m, stated_h)
        return total + _oddness(np.fmin(d_m, stated_d) * 100, np.fmin(h_m, stated_h), nursery)

    small, long = min(product(stem_costs, height_costs), key=cost)
    by_sizes = long if height else small if stem else ""
    return Units(small, long, by_sizes in IMPERIAL if by_sizes and abs(lean) < 1e6 else lean > 0)


def _percentile(values: Floats, percent: float) -> float:
    return float(np.nanpercentile(values, percent)) if np.isfinite(values).any() else np.nan


def _unlikeness(plain_m: Floats, stated_m: Floats) -> float:
    """The cells with no unit are likely to be about as large as those that name theirs."""
    score = np.log(_percentile(plain_m, 50) / _percentile(stated_m, 50)) / 0.7
    return float(np.nan_to_num(score) ** 2 / 2)


def _oddness(dbh_cm: Floats, height_m: Floats, nursery: bool) -> float:
    """Half the squared standard scores of four figures, against rough norms for trees."""
    usual_height = 1.3 - 30 * np.expm1(-0.035 * dbh_cm)
    taller = np.log(_percentile(height_m / usual_height, 50))
    scores = [
        0 if nursery else np.log(_percentile(dbh_cm, 50) / 22),
        max(np.log(_percentile(dbh_cm, 99.5) / 250), 0) / 0.25,
        max(np.log(_percentile(height_m, 99) / 60), 0) / 0.2,
        # Street trees are far shorter than the norm; few trees are much taller.
        taller / (0.35 if taller > 0 else 0.7),
    ]
    return float(np.nansum(np.square(scores)) / 2)
