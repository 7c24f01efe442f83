"""All the years of a file that has several, and which records are of one tree."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints, numbered, ranks
from ..errors import ForestStandError, Reporter
from ..file_io import naming
from ..formats.tree_csv import treeless_years
from ..recipe.reading_schema import ReadingSettings
from ..species.catalogue import Catalogue
from .inspection import checked_trees
from .record_selection import TreeList, choose
from .records import read_records


@dataclass(frozen=True, eq=False)
class Censuses:
    """The records of all of a file's years, each with its year and the tree that it is of."""

    records: TreeList
    year: Ints
    """This and the next have a row for each record."""
    tree: Ints
    """Of records that stand for many trees, the family that they descend from."""
    treeless_years: tuple[int, ...] = ()


def read_censuses(
    path: Path, settings: ReadingSettings, catalogue: Catalogue, reporter: Reporter
) -> Censuses:
    """Read every year of a tree file, and link the records that are of the same tree."""
    records = read_records(path, replace(settings, year=0), catalogue)
    with naming(path):
        choice = choose(records, every_year=True)
        treeless = tuple(treeless_years(records.sheet.table))
        if len(choice.years) + len(treeless) < 2 or (
            choice.year_of is None and choice.year is None
        ):
            raise ForestStandError(
                "It has no trees in two or more years to play back. Say which column is the year "
                "with --column HEADER=year, or set 'time.model' to growth."
            )
    trees = checked_trees(path, records, choice, catalogue, reporter)
    if choice.year_of is None:
        years = list(choice.years)
        each = [read_records(path, replace(settings, year=year), catalogue) for year in years]
        return _from_columns(trees, years, [r.columns["dbh_cm"][choice.rows] for r in each])
    year, columns = choice.year_of[choice.rows], trees.columns
    known = None if choice.tree_of is None else choice.tree_of[choice.rows]
    if "x" in columns:
        tree = numbered(columns["id"]) if known is None and "id" in columns else known
        if tree is None or len(np.unique(numbered(tree, year))) < len(year):
            # Ids that repeat name no tree. Stems that share a place are told apart by their order.
            place = numbered(columns["x"].round(2), columns["y"].round(2))
            tree = numbered(place, ranks(numbered(place, year)))
        return Censuses(trees, year, tree, treeless)
    if "FVS tree list" in records.sheet.table.format:
        # FVS splits a record into three, which keep its id.
        known = numbered(np.char.rpartition(columns["id"], ".")[:, 0])
    species = numbered(columns["species"])
    carried = known is not None and _carried(numbered(species, known), year, columns["dbh_cm"])
    return Censuses(trees, year, numbered(species, known) if carried else species)


def _carried(tree: Ints, year: Ints, dbh_cm: Floats) -> bool:
    """Whether the thicker trees of each list were in the one before.

    ORGANON numbers the records that it splits anew, and so its ids tell nothing.
    """
    dbh = np.nan_to_num(dbh_cm)
    for before, after in pairwise(year == each for each in np.unique(year)):
        thick = after & (dbh >= np.median(dbh[before]))
        if np.isin(tree[thick], tree[before]).sum() < 0.8 * thick.sum():
            return False
    return True


def _from_columns(trees: TreeList, years: list[int], diameters: list[Floats]) -> Censuses:
    """With a column of diameters for each year, the status and other sizes are the last year's."""
    dbh = np.array(diameters, dtype=float)
    listed = ~np.isnan(dbh)
    listed[-1] = True
    at, tree = np.nonzero(listed)
    columns, earlier = {k: v[tree] for k, v in trees.columns.items()}, at < len(years) - 1
    columns["dbh_cm"], columns["alive"] = dbh[listed], columns["alive"] | earlier
    for name in ("height_m", "crown_ratio", "crown_width_m", "crown_radii_m"):
        columns[name][earlier] = np.nan
    amounts = {role: values[tree] for role, values in trees.amounts.items()}
    return Censuses(replace(trees, columns=columns, amounts=amounts), np.array(years)[at], tree)
