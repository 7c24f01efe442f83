"""The published equation forms. Each is written in its source's units; `evaluate` converts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import exp, log

from ..arrays import Floats

if TYPE_CHECKING:
    from .schema import Equation

BREAST_HEIGHT_M = 1.3
FOOT_M = 0.3048
INCH_CM = 2.54

# ORGANON's site term, in feet. A tree list does not give it, so a middling site is taken.
_SITE = 100.0


@dataclass(frozen=True)
class Tree:
    """What an equation may ask about trees: centimetres and metres, or inches and feet."""

    d: Floats
    h: Any = np.nan
    crown_ratio: Any = np.nan
    open_width: Any = np.nan
    top_height: float = np.nan
    basal_area_ft2_per_acre: float = np.nan
    larger_crowns_percent: Any = np.nan
    from_top: Any = np.nan


@dataclass(frozen=True)
class Form:
    """One form of equation: what it gives, and in which units."""

    quantity: str
    imperial: bool
    coefficients: int
    text: str
    value: Callable[[Any, Tree], Any]


def _before_peak(d: Floats, linear: float, square: float) -> Floats:
    """A falling parabola would give the biggest trees the smallest crowns."""
    return np.minimum(d, -linear / (2 * square)) if square < 0 else d


def _richards_height(b: Any, t: Tree) -> Any:
    return BREAST_HEIGHT_M + b[0] * (1 - exp(-b[1] * t.d)) ** b[2]


def _quadratic_width(b: Any, t: Tree) -> Any:
    d = _before_peak(t.d, b[1], b[2])
    return b[0] + b[1] * d + b[2] * d**2 + b[3] * 100 * t.crown_ratio + b[4] * _basal_area(t)


def _organon_open_width(b: Any, t: Tree) -> Any:
    d = _before_peak(np.minimum(t.d, b[3]), b[1], b[2])
    return np.where(t.h < 4.5, b[0] * t.h / 4.5, b[0] + b[1] * d + b[2] * d**2)


def _basal_area(t: Tree) -> float:
    return float(np.clip(t.basal_area_ft2_per_acre, 1.0, 500.0))


def _organon_crown_base(b: Any, t: Tree) -> Any:
    competition = b[2] * t.larger_crowns_percent + b[3] * log(_basal_area(t))
    return t.h / (1 + exp(b[0] + b[1] * t.h + competition + b[4] * t.d / t.h + b[5] * _SITE))


def _treegross_crown_base(b: Any, t: Tree) -> Any:
    return t.h * (1 - exp(-abs(b[0] + b[1] * t.h / t.d + b[2] * t.d + b[3] * log(t.top_height))))


def _organon_profile(b: Any, t: Tree) -> Any:
    slenderness = np.minimum(t.h / t.d, b[3] or np.inf)
    return t.from_top ** np.maximum(b[0] + b[1] * np.sqrt(t.from_top) + b[2] * slenderness, 0.1)


# fmt: off
FORMS = {
    "hd_organon": Form("height", True, 3, "4.5 + exp(b0 + b1 D^b2)",
        lambda b, t: 4.5 + exp(b[0] + b[1] * t.d ** b[2])),
    "hd_curtis_arney": Form("height", True, 3, "4.5 + b0 exp(-b1 D^b2)",
        lambda b, t: 4.5 + b[0] * exp(-b[1] * t.d ** b[2])),
    "hd_wykoff": Form("height", True, 2, "4.5 + exp(b0 + b1 / (D + 1))",
        lambda b, t: 4.5 + exp(b[0] + b[1] / (t.d + 1))),
    "hd_silva_mean": Form("height", False, 3, "1.3 + b0 (1 - exp(-b1 D))^b2", _richards_height),
    "hd_richards": Form("height", False, 3, "1.3 + b0 (1 - exp(-b1 D))^b2", _richards_height),
    "hcb_organon": Form("crown_base", True, 6,
        "H / (1 + exp(b0 + b1 H + b2 CCFL + b3 ln BA + b4 D/H + 100 b5))", _organon_crown_base),
    "hcb_silva": Form("crown_base", False, 3, "H (1 - exp(b0 + b1 H/D + b2 D))",
        lambda b, t: t.h * (1 - exp(b[0] + b[1] * t.h / t.d + b[2] * t.d))),
    "hcb_treegross": Form("crown_base", False, 4,
        "H (1 - exp(-abs(b0 + b1 H/D + b2 D + b3 ln H100)))", _treegross_crown_base),
    "hcb_treegross_sq": Form("crown_base", False, 2, "H (1 - exp(-(b0 + b1 H/D)^2))",
        lambda b, t: t.h * (1 - exp(-((b[0] + b[1] * t.h / t.d) ** 2)))),
    "mcw_organon": Form("any_width", True, 4, "b0 + b1 D + b2 D^2, D held at b3",
        _organon_open_width),
    "mcw_hasenauer": Form("any_width", False, 2, "exp(b0 + b1 ln D)",
        lambda b, t: exp(b[0] + b[1] * log(t.d))),
    "cw_power": Form("any_width", True, 3, "b0 + b1 D^b2",
        lambda b, t: b[0] + b[1] * t.d ** b[2]),
    "cw_power_m": Form("any_width", False, 3, "b0 + b1 D^b2",
        lambda b, t: b[0] + b[1] * t.d ** b[2]),
    "cw_treegross": Form("any_width", False, 4, "(b0 + b1 D) (1 - exp(-(D/b2)^b3))",
        lambda b, t: (b[0] + b[1] * t.d) * (1 - exp(-((t.d / b[2]) ** b[3])))),
    "cw_silva": Form("any_width", False, 4, "exp(b0 + b1 ln D + b2 H + b3 ln(H/D))",
        lambda b, t: exp(b[0] + b[1] * log(t.d) + b[2] * t.h + b[3] * log(t.h / t.d))),
    "cw_poly": Form("crown_width", True, 5, "b0 + b1 D + b2 D^2 + 100 b3 CR + b4 BA",
        _quadratic_width),
    "cw_schroeder": Form("crown_width", False, 3, "b0 D^b1 (CR H)^b2",
        lambda b, t: b[0] * t.d ** b[1] * (t.crown_ratio * t.h) ** b[2]),
    "lcw_organon": Form("crown_width", True, 3, "MCW CR^(b0 + b1 CR H + b2 D/H)",
        lambda b, t: t.open_width
        * t.crown_ratio ** (b[0] + b[1] * t.crown_ratio * t.h + b[2] * t.d / t.h)),
    "profile_organon": Form("crown_profile", True, 4, "RP^(b0 + b1 sqrt(RP) + b2 min(H/D, b3))",
        _organon_profile),
}
# fmt: on


def evaluate(equation: "Equation", tree: Tree) -> Floats:
    """The value in metres (a profile's, as a fraction) for trees in centimetres and metres."""
    form = FORMS[equation.form]
    per_d, per_length = (INCH_CM, FOOT_M) if form.imperial else (1.0, 1.0)
    d = np.maximum(tree.d, 0.1) / per_d
    held = np.clip(d, equation.dbh_min, equation.dbh_cap or np.inf)
    converted = replace(
        tree, d=held, h=tree.h / per_length, open_width=tree.open_width / per_length
    )
    with np.errstate(all="ignore"):
        value: Floats = np.minimum(form.value(equation.b, converted), equation.value_cap or np.inf)
    if form.quantity == "crown_profile":
        return value
    floor = (4.5 if form.imperial else 1.3) if form.quantity == "height" else 0.0
    return (floor + (value - floor) * equation.scale * np.minimum(d / held, 1.0)) * per_length
