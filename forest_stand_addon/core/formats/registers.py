"""Habits of municipal registers and planting schedules that no header gives away."""

import re
from collections.abc import Sequence

from ..species.genera import genera
from .columns import FACTORS, compass_point, is_compass_point, key_of, recognise, unit_of, words_of
from .numbers import number
from .table import Table

CULTIVAR_COLUMNS = ("cultivar", "cultivarname", "variety", "sorte", "variete", "varieteoucultivar")
COLUMNS = " ".join(("heightrangeid", *CULTIVAR_COLUMNS))
# In metres or feet, no crown reaches further from its stem.
_WIDEST_SPREAD = 130
_CODE = re.compile(r"[A-Z\d ]{0,7}|\w{0,4}")
_CALIPER = re.compile(r"\s*\bcal(iper)?\b.*", re.I)
_CONTAINER = re.compile(r"\b(gal(lon)?s?|box|pot|cont(ainer)?|litres?)\b|^[#cp] ?\d|\d ?l$", re.I)
# Standard trees are sold by girth, in these classes of centimetres.
_GIRTH_CLASS = re.compile(
    r"(?:stu )?((?:6\D+8|8\D+10|10\D+12|12\D+14|14\D+16|16\D+18|18\D+20|20\D+25)) ?(cm)?( girth)?",
    re.I,
)


def latin_share(cells: Sequence[str]) -> float:
    """Return the share of a column's first cells that are Latin names; binomials count extra."""
    names = [cell[:100].split() for cell in cells[:200] if cell.strip()]
    # Neither Magnolia Avenue nor Phoenix in every row names a tree.
    latin = [
        n for n in names if n and n[0].capitalize() in genera() and not "".join(n[1:2]).istitle()
    ]
    if len({word for name in latin for word in name}) < 2:
        return 0.0
    return sum(1 + (len(name) > 1) / 10 for name in latin) / len(names)


def apply_habits(table: Table) -> None:
    """Set the roles of unlabelled species and spreads, and of nursery sizes and size classes."""
    _find_spreads(table)
    roles = {
        at: meaning.role
        for at, header in enumerate(table.header)
        if at not in table.roles and (meaning := recognise(header))
    }
    named = {*roles.values(), *table.roles.values()}
    if "species" not in named or _are_codes(table, roles):
        _find_species(table, roles)
    for at, role in roles.items():
        key = key_of(table.header[at])
        if role in FACTORS and _spells_sizes(table.named(key + "txt", key + "text")):
            # Vienna numbers its classes, and spells them out in the next column.
            table.roles[at] = "unused"
        elif key in ("size", "grosse", "taille") and named & {"count", "percent", "spacing"}:
            _split_sizes(table, at)
    if table.find("heightrangeid") is not None and "height" not in named:
        # Vancouver's classes are 10 ft deep, and its diameters are in inches.
        heights = (10 * number(cell) + 5 for cell in table.named("heightrangeid"))
        table.add("Middle of the height range", "height", heights, "ft")


def _find_spreads(table: Table) -> None:
    """A BS 5837 survey heads its crown spreads N, E, S and W. Alone, N and E are a position."""
    points = {
        at: header
        for at, header in enumerate(table.header)
        if at not in table.roles and is_compass_point(header)
    }
    if not set("nesw") <= set(map(compass_point, points.values())):
        return
    if any(number(cell) > _WIDEST_SPREAD for at in points for cell in table.text(at)[:200]):
        return
    for at, header in points.items():
        table.roles[at] = "crown_radius"
        if unit := unit_of(words_of(header)[-1]):
            table.units[at] = unit


def _spells_sizes(cells: list[str]) -> bool:
    return any(re.search(r"\d", cell) for cell in cells[:200])


def _are_codes(table: Table, roles: dict[int, str]) -> bool:
    """Whether the species columns hold only short codes, which full Latin names should displace."""
    columns = [at for at, role in roles.items() if role == "species"]
    cells = [cell for at in columns for cell in table.text(at)[:200]]
    return bool(cells) and all(_CODE.fullmatch(cell) for cell in cells)


def _find_species(table: Table, roles: dict[int, str]) -> None:
    shares = {
        at: latin_share(cells)
        for at, cells in enumerate(table.cells)
        if at not in roles and at not in table.roles and len(cells) == len(table)
    }
    if shares and shares[best := max(shares, key=shares.__getitem__)] >= 0.5:
        table.roles[best] = "species"
        table.notes.append(
            f"'{table.header[best]}' holds Latin names, and is taken as the species."
        )


def _split_sizes(table: Table, column: int) -> None:
    """A nursery's size is a height, a caliper, a girth or a container, from row to row."""
    cells = [cell[:60] for cell in table.text(column)]
    calipers = [_CALIPER.sub("", cell) if _CALIPER.search(cell) else "" for cell in cells]
    girths = [match[1] if (match := _GIRTH_CLASS.fullmatch(cell)) else "" for cell in cells]
    heights = [
        "" if caliper or girth or _CONTAINER.search(cell) else cell
        for cell, caliper, girth in zip(cells, calipers, girths, strict=True)
    ]
    if heights == cells:
        return
    header, table.cells[column] = table.header[column], heights
    if any(calipers):
        table.add(f"{header} as caliper", "dbh", calipers, "in")
    if any(girths):
        table.add(f"{header} as girth", "girth", girths, "cm")
    table.notes.append(
        f"In '{header}', calipers and classes such as 12-14 are taken as the stem's size, and "
        "containers are ignored. If they are heights, name the column Height."
    )
