"""What the columns of a tree list are called, and in which units they come."""

import re
from dataclasses import dataclass, field

from ..species.equations import FOOT_M, INCH_CM
from ..stand import ACRES_PER_HA, MAX_DBH_CM

_METRES = {"m": 1.0, "cm": 0.01, "ft": FOOT_M}
_SPELLED = {
    "metres": "m",
    "meters": "m",
    "feet": "ft",
    "inch": "in",
    "inches": "in",
    "pct": "percent",
    "ac": "acre",
}


@dataclass(frozen=True)
class Column:
    names: tuple[str, ...]
    units: dict[str, float] = field(default_factory=dict)
    """Factor to the stand's unit, by the suffix that a header may carry."""
    limits: tuple[float, float] = (-1e8, 1e8)


COLUMNS = {
    "id": Column(("id", "tree_id", "tree_no", "tag")),
    "species": Column(("species", "spp", "sp", "scientific_name", "latin_name")),
    "status": Column(("status",)),
    "format_version": Column(("format_version",)),
    "x": Column(("x", "easting"), _METRES),
    "y": Column(("y", "northing"), _METRES),
    "z": Column(("z",), _METRES, (-900, 9000)),
    "dbh_cm": Column(
        ("dbh", "diameter"), {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": INCH_CM}, (0, MAX_DBH_CM)
    ),
    "height_m": Column(("height", "ht", "total_height"), _METRES, (0, 130)),
    "crown_ratio": Column(("crown_ratio",), {"fraction": 1.0, "percent": 0.01}, (0, 1)),
    "crown_base_m": Column(("crown_base", "crown_base_height"), _METRES, (0, 130)),
    "crown_width_m": Column(("crown_width", "crown_diameter"), _METRES, (0, 80)),
    "per_ha": Column(
        ("expansion_factor", "expansion", "expf", "ef", "trees_per", "stems_per"),
        {"ha": 1.0, "per_ha": 1.0, "acre": ACRES_PER_HA, "per_acre": ACRES_PER_HA},
        (0, 1e6),
    ),
}
_HEADERS = {
    f"{name}{unit}".replace("_", ""): (key, unit)
    for key, column in COLUMNS.items()
    for name in column.names
    for unit in ("", *column.units)
} | {"tph": ("per_ha", "ha"), "tpa": ("per_ha", "acre")}


def recognise(header: str) -> tuple[str, str] | None:
    """The column that a header such as `DBH (in)` names, and the unit that it states, if any."""
    words = re.findall(r"[^\W_]+", header.lower().replace("%", " percent"))
    return _HEADERS.get("".join(_SPELLED.get(word, word) for word in words))
