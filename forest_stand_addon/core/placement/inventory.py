"""From the rows of a tree list to trees with a species and a diameter."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import stream
from ..errors import ForestStandError, Reporter
from ..files.tree_csv import TreeList
from ..recipe.schema import Recipe
from ..species import allometry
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
    return _with_diameters(stand, recipe, catalogue, reporter)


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


def _with_diameters(
    stand: Stand, recipe: Recipe, catalogue: Catalogue, reporter: Reporter
) -> Stand:
    """From the height, else from the species' measured trees, else from the recipe's mean."""
    stand = allometry.with_diameters(stand, catalogue)
    dbh, rng = stand.dbh_cm.copy(), stream(recipe.seed, "diameters")
    for name, rows in stand.by_species().items():
        missing, known = rows[np.isnan(dbh[rows])], dbh[rows][dbh[rows] > 0]
        if len(missing):
            mean = float(known.mean()) if len(known) else recipe.stand.mean_dbh_cm
            dbh[missing] = stocking.draw_diameters(len(missing), mean, recipe.stand, rng)
            origin = "the measured ones" if len(known) else "'stand.mean_dbh_cm'"
            reporter.warn(
                f"{len(missing):,} trees of {name} have neither DBH nor height: their diameters "
                f"are drawn round {mean:.0f} cm, from {origin}."
            )
    return replace(stand, dbh_cm=dbh)
