"""Habits of municipal registers and of OpenStreetMap that no header gives away."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ..species.genera import genera
from . import planting_schedules, tree_surveys
from .columns import FACTORS, key_of, range_end, recognise
from .numbers import number
from .table import Table

CULTIVAR_COLUMNS = ("cultivar", "cultivarname", "variety", "sorte", "variete", "varieteoucultivar")
COLUMNS = " ".join(
    ("heightrangeid", "ref", "startdate", *CULTIVAR_COLUMNS, *planting_schedules.COLUMNS)
)
_CODE = re.compile(r"[A-Z\d ]{0,7}|\w{0,4}")
# OpenStreetMap's wiki gives these tags in metres, in every country.
_OSM_METRES = ("height", "estheight", "circumference", "diametercrown")
_OSM_TAGS = ("leaftype", "leafcycle", "denotation", "osmid")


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
    _join_range_ends(table)
    _join_feet_and_inches(table)
    tree_surveys.apply_habits(table)
    tags = sum(table.find(name) is not None for name in _OSM_TAGS)
    if tags > 1 or {"tree", "tree_row"} & set(table.named("natural")[:200]):
        _read_as_osm(table)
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
    planting_schedules.apply_habits(
        table, {at: r for at, r in roles.items() if at not in table.roles}
    )
    if table.find("heightrangeid") is not None and "height" not in named:
        # Vancouver's classes are 10 ft deep, and its diameters are in inches.
        heights = (10 * number(cell) + 5 for cell in table.named("heightrangeid"))
        table.add("Middle of the height range", "height", heights, "ft")


def _join_range_ends(table: Table) -> None:
    """A class may be given by its two ends, as in height_min and height_max."""
    ends = {range_end(name): at for at, name in enumerate(table.header) if at not in table.roles}
    stated = {m.role for name in table.header if (m := recognise(name)) and not range_end(name)[0]}
    for name in [name for name, end in ends if end == "min" and (name, "max") in ends]:
        meaning, columns = recognise(name), (ends[name, "min"], ends[name, "max"])
        if meaning and meaning.role not in stated:
            pairs = zip(*map(table.text, columns), strict=True)
            cells = ("-".join(sorted(filter(None, pair), key=number)) for pair in pairs)
            header = " to ".join(table.header[at] for at in columns)
            table.roles |= dict.fromkeys(columns, "unused")
            table.add(header, meaning.role, cells, table.units.get(columns[0], meaning.unit))


def _join_feet_and_inches(table: Table) -> None:
    """Whole feet in one column may go with the odd inches in the next."""
    for at, (feet, inches) in enumerate(pairwise(map(recognise, list(table.header)))):
        if not (feet and inches and feet.role == inches.role) or at in table.roles:
            continue
        if (feet.unit, inches.unit) != ("ft", "in"):
            continue
        whole, odd = table.text(at), table.text(at + 1)
        if all(map(str.isdecimal, filter(None, whole))) and all(number(c, 0) < 12 for c in odd):
            pairs = zip(whole, odd, strict=True)
            cells = (f"{a or 0} ft {b or 0} in" if a or b else "" for a, b in pairs)
            table.roles |= dict.fromkeys((at, at + 1), "unused")
            table.add(f"{table.header[at]} and {table.header[at + 1]}", feet.role, cells, "ft")


def _read_as_osm(table: Table) -> None:
    table.usual = "cm"
    for name in _OSM_METRES:
        if (at := table.find(name)) is not None:
            table.units.setdefault(at, "m")
    if (at := table.find("startdate")) is not None:
        table.roles.setdefault(at, "planted")
    if (at := table.find("circumference")) is not None:
        # Many mappers leave out the cm of a girth, and few trees are 15 m round.
        cells = table.text(at)
        slips = [cell.isdecimal() and number(cell) > 15 and set(cell) != {"9"} for cell in cells]
        if any(slips):
            table.cells[at] = [cell + " cm" * slip for cell, slip in zip(cells, slips, strict=True)]
            table.notes.append(
                f"Circumferences over 15 with no unit ({sum(slips):,}) are taken as centimetres."
            )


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
