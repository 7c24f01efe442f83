"""VIZ4ST's understory keyword file (Hanus 1995, chapter 4), which is in feet and inches."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import ForestStandError
from ..file_io import naming, read_text
from ..parameters import from_table
from ..recipe.site_schema import Understory
from ..species.equations import FOOT_M, INCH_CM

_INCH_M = INCH_CM / 100
_LAYOUTS = {
    "SNAG": "species code, x, y, height, DBH",
    "STUMP": "x, y, diameter",
    "LOG": "x, y, length, diameter",
    "SHRUB": "L or S, percent cover, height, crown width",
    "HERB": "C or D, percent cover, height",
}
_CLASSES = {
    "SHRUB": {"L": "large_shrub", "S": "small_shrub"},
    "HERB": {"C": "clumped_herb", "D": "dispersed_herb"},
}


@dataclass(frozen=True)
class Mapped:
    """One object at a measured place, in metres from the boundary's south-west corner."""

    size: Understory
    x: float
    y: float
    species: str = ""


def read_keywords(path: Path) -> tuple[list[Understory], list[Mapped]]:
    """Return a keyword file's layers, which are given by cover, and its mapped objects."""
    layers, mapped = [], []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        cells = [cell.strip("'\" ") for cell in re.split(r"[,;\t]", line.strip().rstrip(",;\t "))]
        if cells[0] and not cells[0].startswith(("#", "!", "*")):
            with naming(f"{path}, line {number}"):
                entry = _parse(cells[0].upper(), cells[1:])
            if isinstance(entry, Mapped):
                mapped.append(entry)
            else:
                layers.append(entry)
    return layers, mapped


def _parse(keyword: str, cells: list[str]) -> Understory | Mapped:
    if keyword not in _LAYOUTS:
        raise ForestStandError(f"'{keyword[:20]}' is no keyword. Use {', '.join(_LAYOUTS)}.")
    wrong = ForestStandError(f"Write it as {keyword}, {_LAYOUTS[keyword]}; sizes above zero.")
    if len(cells) != _LAYOUTS[keyword].count(",") + 1:
        raise wrong
    label = cells.pop(0) if keyword in ("SNAG", "SHRUB", "HERB") else ""
    try:
        values = [float(cell) for cell in cells]
    except ValueError as error:
        raise wrong from error
    if keyword in _CLASSES:
        if label.upper() not in _CLASSES[keyword] or not min(values[1:]) > 0:
            raise wrong
        sizes = dict(zip(("height_m", "width_m"), (v * FOOT_M for v in values[1:]), strict=False))
        kind = _CLASSES[keyword][label.upper()]
        return from_table(Understory, {"kind": kind, "cover_percent": values[0], **sizes})
    x, y, *length, diameter = values
    if not min(*length, diameter, 1) > 0 or not abs(x) + abs(y) < 1e6:
        raise wrong
    row = {"kind": keyword.lower(), "width_m": diameter * _INCH_M, "height_m": sum(length) * FOOT_M}
    return Mapped(from_table(Understory, row), x * FOOT_M, y * FOOT_M, label)
