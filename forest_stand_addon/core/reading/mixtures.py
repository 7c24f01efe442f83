"""Polygons that name several species become a row for each."""

import re
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..files.numbers import number
from ..files.table import Table
from ..recipe.reading_schema import ReadingSettings
from .sheet import Column, columns_of

_SHARE = re.compile(r"\(?(\d+(?:\.\d+)?) ?%?\)?")


def by_species(table: Table, settings: ReadingSettings) -> Table:
    """From "Oak 60%, birch 40%", or from numbered columns such as species1 and pct1."""
    columns = columns_of(table, settings)
    named = [c for c in columns if c.role == "species"] or [
        c for c in columns if c.role == "common_name"
    ]
    numbered = [column for column in named if column.number]
    sources = numbered if len(numbered) > 1 else sorted(named, key=lambda column: column.rank)[:1]
    shares = {c.number: table.text(c.index) for c in columns if c.role == "percent"}
    cells = [
        (table.text(c.index), shares.get(c.number) if len(sources) > 1 else None) for c in sources
    ]
    rows, names, parts = [], [], []
    for row in range(len(table)):
        found = [
            (name, number(share[row], part) if share else part)
            for text, share in cells
            for name, part in _listed(text[row][:500])
        ] or [("", np.nan)]
        rows += [row] * len(found)
        names += [name for name, _ in found]
        parts += filled(np.array([part for _, part in found])).tolist()
    if len(rows) == len(table) and (not cells or names == cells[0][0]):
        return table
    split = replace(
        table,
        header=list(table.header),
        cells=[[column[row] for row in rows] for column in table.cells],
        lines=[table.lines[row] for row in rows],
        shapes=table.shapes[rows],
        roles=table.roles | {c.index: "unused" for c in columns if _names_or_shares(c)},
    )
    split.cells[sources[0].index], split.roles[sources[0].index] = names, "species"
    split.add("Share in its polygon", "split", parts)
    return split


def filled(shares: Floats) -> Floats:
    """Shares that add up to 1. Those that are missing divide what the others leave."""
    missing, given = np.isnan(shares), np.nansum(shares)
    whole = 1 if given <= 1 else 100
    rest = (
        (whole - given) / max(missing.sum(), 1)
        if given < whole
        else given / max((~missing).sum(), 1)
    )
    shares = np.where(missing, rest, shares)
    return shares / shares.sum() if shares.sum() else np.full(len(shares), 1 / len(shares))


def _names_or_shares(column: Column) -> bool:
    return column.role in ("species", "genus", "common_name", "percent")


def _listed(cell: str) -> list[tuple[str, float]]:
    if cell.isdecimal():
        return [(cell, np.nan)]
    found = []
    for item in re.split(r"[,;/+&]| and | und | et ", cell):
        share = _SHARE.search(item)
        name = " ".join(_SHARE.sub(" ", item, 1).replace(":", " ").replace("=", " ").split())
        if name:
            found.append((name, float(share[1]) if share else np.nan))
    return found
