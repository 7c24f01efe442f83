"""From the rows of a tree list to trees with a species and a diameter."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Ints, stream
from ..errors import ForestStandError, Reporter
from ..files.tree_csv import TreeList
from ..recipe.schema import Recipe
from ..recipe.stand_schema import SpeciesShare
from ..species.catalogue import Catalogue
from ..stand import Stand
from . import stocking
from .density import Room


def from_tree_list(
    trees: TreeList, recipe: Recipe, room: Room, catalogue: Catalogue, reporter: Reporter
) -> Stand:
    """A mapped list, cropped to the boundary; or a sample, expanded and not yet placed."""
    settings, path = recipe.stand, Path(recipe.stand.file)
    columns = dict(trees.columns)
    written, index = np.unique(columns.pop("species"), return_inverse=True)
    if "" in written and not settings.default_species.strip():
        raise ForestStandError(
            f"{path}: {np.sum(index == 0):,} of its trees have no species. Fill in a 'species' "
            "column, or name one for them with --species ('stand.default_species')."
        )
    names = catalogue.table_names([str(n) or settings.default_species for n in written], reporter)
    stand = Stand.of(np.array(names)[index], room.boundary, **columns)
    if trees.per_ha is None:
        stand = _cropped(stand, path, reporter)
        stand = replace(stand, surveyed=not np.isnan(stand.z).any())
        if room.density:
            reporter.warn(f"{path.name}: the trees are mapped, so the painted density is not used.")
    else:
        stand = stocking.expand(stand, trees.per_ha, room.area_m2, stream(recipe.seed, "expansion"))
    return stand


def _cropped(stand: Stand, path: Path, reporter: Reporter) -> Stand:
    extent = float(np.ptp(stand.xy, axis=0).max())
    if len(stand) > 3 and extent < 0.5:
        raise ForestStandError(
            f"{path}: all {len(stand):,} trees are within {extent:.2g} m. If x and y are degrees "
            "or kilometres, convert them to metres."
        )
    inside = stand.boundary.contains(stand.xy)
    if not inside.any():
        raise ForestStandError(
            f"{path}: no tree is inside the boundary. Its x runs from {stand.x.min():.10g} to "
            f"{stand.x.max():.10g}, its y from {stand.y.min():.10g} to {stand.y.max():.10g}."
        )
    if not inside.all():
        reporter.warn(
            f"{path.name}: {np.sum(~inside):,} trees outside the boundary or in an exclusion are "
            "left out."
        )
    return stand.take(inside)


def with_cohorts(stand: Stand, rows: list[SpeciesShare]) -> tuple[list[SpeciesShare], Ints]:
    """A row of `stand.species` for each species of a file: how it is mixed, and its margins.

    The means of such a row are not used, for the file has its own.
    """
    names, cohort = np.unique(stand.species, return_inverse=True)
    named = {row.name: replace(row, mean_dbh_cm=0.0, mean_height_m=0.0) for row in rows[::-1]}
    return [named.get(name, SpeciesShare(name)) for name in names.tolist()], cohort


def with_diameters(
    stand: Stand, cohorts: list[SpeciesShare], recipe: Recipe, reporter: Reporter
) -> Stand:
    """From the species' margin, else round its measured trees, else round the recipe's mean."""
    dbh, rng = stand.dbh_cm.copy(), stream(recipe.seed, "diameters")
    for row, rows in zip(cohorts, stand.by_species().values(), strict=True):
        missing, known = rows[np.isnan(dbh[rows])], dbh[rows][dbh[rows] > 0]
        if len(missing):
            origin = "the measured ones" if len(known) else "'stand.mean_dbh_cm'"
            if row.dbh_weibull:
                origin = "their 'dbh_weibull'"
            elif len(known):
                row = replace(row, mean_dbh_cm=float(known.mean()))
            dbh[missing] = stocking.draw_diameters(len(missing), row, recipe.stand, rng)
            reporter.warn(
                f"{len(missing):,} trees of {row.name} have neither DBH nor height: their "
                f"diameters are drawn round {dbh[missing].mean():.0f} cm, from {origin}."
            )
    return replace(stand, dbh_cm=dbh)
