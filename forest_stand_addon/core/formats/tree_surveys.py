"""Habits of arboricultural surveys, such as those to BS 5837: four spreads and several stems."""

import re
from collections import defaultdict

import numpy as np

from .columns import (
    METRES,
    UNIT_WORDS,
    compass_point,
    is_compass_point,
    key_of,
    recognise,
    words_of,
)
from .numbers import number
from .table import Table

# In metres or feet, no crown reaches further from its stem.
_WIDEST_SPREAD = 130
# What stands beside the compass point where a header does not spell out "crown spread".
_SHORT_FOR_SPREAD = ("", "cs", "bs", "sp", "spr", "sprd", "cr", "r", "rad", "radius", "branch")
_SIZE = r"#?\d+(?:\.\d+)?#?"
_GROUP = re.compile(r"(?:T?G|H|W)[ -]?\d{1,4}")
_POINT_FIRST = re.compile(rf"\b([NESW])[a-z]* ?[:=-]? ?({_SIZE})", re.I)
_POINT_LAST = re.compile(rf"({_SIZE}) ?m? ?\(?([NESW])", re.I)
_FOUR_SIZES = re.compile(r"(?:[,;/ ] ?)".join([f"({_SIZE})"] * 4))


def apply_habits(table: Table) -> None:
    """Set the roles of a survey's crown spreads, and of its columns of stems."""
    _find_spreads(table)
    meanings = {
        at: meaning
        for at, header in enumerate(table.header)
        if at not in table.roles and (meaning := recognise(header))
    }
    for at, meaning in meanings.items():
        if meaning.role in ("crown_width", "crown_radius"):
            _split_spreads(table, at, meaning.unit)
        elif meaning.role == "crown_base":
            # The lowest branch is given with its direction, as in 2.5 NW.
            direction = re.compile(r"(?<=[\dm])[ -]*\(?[NESW]{1,2}\)?$")
            table.cells[at] = [direction.sub("", cell) for cell in table.cells[at]]
    stems = [at for at, meaning in meanings.items() if meaning.role == "stem" and meaning.number]
    if len(stems) > 1:
        table.roles |= dict.fromkeys(stems, "dbh")
    roles = {*table.roles.values(), *(meaning.role for meaning in meanings.values())}
    if "crown_radius" in roles and "id" not in roles and (ref := table.find("ref")) is not None:
        table.roles[ref] = "id"
    for at in range(min(2, len(table.header))) if roles & {"crown_radius", "crown_width"} else ():
        _note_groups(table, at)
    if "crown_radius" in roles or {"crown_width", "id"} <= roles:
        # Where each crown is measured, Stems counts those of one tree.
        for at in (at for at in meanings if key_of(table.header[at]) == "stems"):
            table.roles[at] = "unused"
            table.notes.append(
                f"'{table.header[at]}' is taken as the stems of one tree, and is not used. If it "
                f"counts trees, give --column '{table.header[at]}=count' ('reading.columns')."
            )


def _note_groups(table: Table, column: int) -> None:
    """Beside the trees T1 and T2, a survey numbers its groups, hedges and woods G3, H4 and W5."""
    references = [cell.strip() for cell in table.cells[column][:2000]]
    groups = list(filter(_GROUP.fullmatch, references))
    if groups and any(re.fullmatch(r"T?[ -]?\d+", cell) for cell in references):
        table.notes.append(
            f"{', '.join(groups[:5])} may be groups, hedges or woods, and each is drawn as one "
            "tree of one species. To draw more, give each of their trees a row."
        )


def _find_spreads(table: Table) -> None:
    """A survey heads its crown spreads N, E, S and W. Alone, N and E are a position."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for at, header in enumerate(table.header):
        if at not in table.roles and (point := compass_point(header)):
            words = [word for word in words_of(header) if UNIT_WORDS.get(word) not in METRES]
            groups["".join(word for word in words if not is_compass_point(word))][at] = point
    for name, points in groups.items():
        if name not in _SHORT_FOR_SPREAD or not set("nesw") <= set(points.values()):
            continue
        firsts = ([number(cell, 0) for cell in table.text(at)[:200]] for at in points)
        if any(np.median(sizes) > _WIDEST_SPREAD for sizes in firsts):
            continue
        for at in points:
            table.roles[at] = "crown_radius"
            if (unit := UNIT_WORDS.get(words_of(table.header[at])[-1], "")) in METRES:
                table.units[at] = unit


def _split_spreads(table: Table, column: int, unit: str) -> None:
    """One cell may hold all four spreads, as `N5 E4 S3 W4` or `5, 4, 3, 4`."""
    header = table.header[column]
    stated = re.search("[nesw]{4}$", "".join(w for w in words_of(header) if w not in UNIT_WORDS))
    order = stated[0] if stated and len(set(stated[0])) == 4 else "nesw"
    if not any(_spreads_in(cell, order) for cell in table.cells[column][:200]):
        return
    cells = table.text(column)
    spreads = [_spreads_in(cell, order) or dict.fromkeys(order, cell) for cell in cells]
    table.roles[column] = "unused"
    for point in order:
        sizes = (each.get(point, "") for each in spreads)
        unit = table.units.get(column, unit)
        table.add(f"Crown radius {point.upper()}", "crown_radius", sizes, unit)
    table.notes.append(
        f"'{header}' is taken as crown radii; where it names no direction, in the order "
        f"{', '.join(order.upper())}."
    )


def _spreads_in(cell: str, order: str) -> dict[str, str]:
    cell = cell[:100].strip()
    if match := _FOUR_SIZES.fullmatch(cell):
        return dict(zip(order, match.groups(), strict=True))
    if cell[:1].isalpha():
        spreads = {point.lower(): size for point, size in _POINT_FIRST.findall(cell)}
    else:
        spreads = {point.lower(): size for size, point in _POINT_LAST.findall(cell)}
    return spreads if len(spreads) > 2 else {}
