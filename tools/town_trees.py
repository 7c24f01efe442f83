"""Fit the size equations of planted broadleaves: `python -m tools.town_trees`.

The curves are those of McPherson, van Doorn and Peper 2016 (Urban Tree Database, doi
10.2737/RDS-2016-0005, table TS6), each from the street and park trees of one US town. They were
read from `public/data/sf/sf-tree-allometry.json` in duolahypercho/earthonline at 33e0b50c.
That copy gives white mulberry and Japanese cherry the same crown width, so both are left out.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from forest_stand_addon.core.arrays import Floats
from forest_stand_addon.core.species.allometry import OPEN_BROADLEAF_HEIGHT, OPEN_DBH_CM
from forest_stand_addon.core.species.equations import BREAST_HEIGHT_M

# Thinner trees are nursery stock. Beyond the range, the rounding of a cubic's last term tells.
_DBH_CM = (8.0, 65.0)
# A curve is fitted up to this share of the thickest tree's DBH, since few trees are thicker.
_WELL_SAMPLED = 0.85
# Height levels off at no more than this multiple of the tallest fitted height.
_HEADROOM = 1.3
# By form, the power of DBH that weights the mean squared error of a log-log curve.
_LOG_WEIGHTS = {"loglogw1": 0.0, "loglogw2": 0.5, "loglogw3": 1.0, "loglogw4": 2.0}


@dataclass(frozen=True)
class TownTrees:
    """The mean sizes of one species in one town, over the diameters that were well sampled."""

    town: str
    trees: int
    dbh_cm: Floats
    height_m: Floats
    crown_width_m: Floats | None


def published() -> dict[str, TownTrees]:
    """Return the published curves, by species."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    curves = {}
    for row in rows:
        thickest = min(_WELL_SAMPLED * float(row["thickest_cm"]), _DBH_CM[1])
        dbh = np.linspace(_DBH_CM[0], thickest, 20)
        width = _curve(row["crown_width"], dbh) if row["crown_width"] else None
        curves[row["species"]] = TownTrees(
            row["town"], int(row["trees"]), dbh, _curve(row["height"], dbh), width
        )
    return curves


def _curve(equation: str, dbh_cm: Floats) -> Floats:
    """Evaluate a form's name followed by its coefficients."""
    form, *numbers = equation.split()
    b = [float(number) for number in numbers]
    if form == "polynomial":
        return np.asarray(np.polyval(b[::-1], dbh_cm), dtype=float)
    bias = dbh_cm ** _LOG_WEIGHTS[form] * b[2] / 2
    size: Floats = np.exp(b[0] + b[1] * np.log(np.log(dbh_cm + 1)) + bias)
    return size


def fit_height(dbh_cm: Floats, height_m: Floats) -> list[float]:
    """Return the `hd_richards` forest curve that gives a lone tree these heights."""
    share = np.interp(dbh_cm, OPEN_DBH_CM, OPEN_BROADLEAF_HEIGHT)
    highest = (_HEADROOM * height_m.max() - BREAST_HEIGHT_M) / OPEN_BROADLEAF_HEIGHT[1]

    def misfit(b: Floats) -> Floats:
        alone = BREAST_HEIGHT_M + share * b[0] * (1 - np.exp(-b[1] * dbh_cm)) ** b[2]
        error: Floats = np.log(alone / height_m)
        return error

    bounds = (1, 0.01, 0.7), (highest, 0.3, 1.6)
    return _rounded(least_squares(misfit, (0.9 * highest, 0.04, 1), bounds=bounds).x)


def fit_width(dbh_cm: Floats, crown_width_m: Floats) -> list[float]:
    """Return the coefficients of `mcw_hasenauer`."""
    return _rounded(np.polyfit(np.log(dbh_cm), np.log(crown_width_m), 1)[::-1])


def fit_width_by_height(dbh_cm: Floats, height_m: Floats, crown_width_m: Floats) -> list[float]:
    """Return the `cw_silva` curve that makes width over height a power of DBH.

    It is for small trees. They are assumed to keep their spreading shape when their stems are thin.
    """
    constant, power = fit_width(dbh_cm, crown_width_m / height_m)
    return _rounded(np.array([constant, 1 + power, 0, 1]))


def _rounded(coefficients: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in coefficients]


def main() -> None:
    print("Species, hd_richards for height, and mcw_hasenauer and cw_silva for open crown width")
    for name, sizes in published().items():
        dbh, height, width = sizes.dbh_cm, sizes.height_m, sizes.crown_width_m
        fits = [fit_height(dbh, height)]
        if width is not None:
            fits += [fit_width(dbh, width), fit_width_by_height(dbh, height, width)]
        print(f"{name:28}", *fits)


if __name__ == "__main__":
    main()
