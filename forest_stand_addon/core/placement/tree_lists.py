"""From the rows of a tree list to trees with a species and a diameter."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Floats, Ints, Rng, spread, stream
from ..errors import ForestStandError, Reporter
from ..geometry.boundary import Boundary
from ..inventory.inspection import NO_SPECIES
from ..inventory.record_selection import TreeList
from ..recipe.schema import Recipe
from ..recipe.stand_schema import SpeciesShare
from ..species import allometry
from ..species.catalogue import Catalogue
from ..stand.table import M2_PER_HA, Stand
from . import stocking

# Assumptions: a mature tree's DBH for each metre that its species grows tall, the most that this
# gives, and the scatter of one age class about its mean.
_MATURE_CM_PER_M, _MOST_MATURE_CM, _AGE_CLASS_SCATTER = 1.8, 65.0, 0.12
# Less of a tree than this is only the rounding of the plot's area.
_LEAST_COPY = 0.05


def rows_of(trees: TreeList, recipe: Recipe, catalogue: Catalogue, reporter: Reporter) -> Stand:
    """Return the file's rows as a Stand with catalogue names and a placeholder boundary."""
    settings, path = recipe.stand, Path(recipe.stand.file)
    columns = dict(trees.columns)
    written, index = np.unique(columns.pop("species"), return_inverse=True)
    default = settings.default_species.strip()
    if "" in written and not default:
        if trees.shapes is not None and settings.species:
            default = settings.species[0].name
        elif len(written) == 1 and not (trees.crs or trees.is_drawn):
            raise ForestStandError(f"{path}: its trees have no species. {NO_SPECIES}")
        default = default or "Unknown broadleaf"
        reporter.warn(
            f"{path.name}: {np.sum(index == 0):,} rows have no species, and are taken as "
            f"{default}. {NO_SPECIES}"
        )
    names = catalogue.table_names([str(name) or default for name in written], reporter)
    maturity = columns.pop("maturity", None)
    rows = Stand.of(np.array(names)[index], Boundary.rectangle(0, 0, 1, 1), **columns)
    if maturity is None:
        return rows
    return _sized_by_age(rows, maturity, catalogue, stream(recipe.seed, "age classes"))


def _sized_by_age(rows: Stand, maturity: Floats, catalogue: Catalogue, rng: Rng) -> Stand:
    """Give trees with no size the DBH of their age class, as measured if it is, or else assumed."""
    dbh = rows.dbh_cm.copy()
    unsized = np.isnan(dbh) & np.isnan(rows.height_m)
    scatter = np.exp(_AGE_CLASS_SCATTER * rng.normal(0, 1, len(rows)).clip(-2, 2))
    for name, members in rows.by_species().items():
        tallest_m = allometry.height_m(catalogue.model(name), np.array([150.0]))[0]
        mature_cm = min(_MATURE_CM_PER_M * tallest_m, _MOST_MATURE_CM)
        for share in np.unique(maturity[members]):
            alike = members[maturity[members] == share]
            measured, missing = dbh[alike][dbh[alike] > 0], alike[unsized[alike]]
            usual_cm = np.median(measured) if len(measured) else share * mature_cm
            dbh[missing] = usual_cm * scatter[missing]
    return replace(rows, dbh_cm=dbh)


def unmapped_copies(rows: Stand, per_ha: Floats, path: Path, reporter: Reporter) -> Stand | None:
    """Return the trees that a mapped sample stands for within its boundary, besides its own."""
    inside = ~np.isnan(rows.x)
    inside[inside] = rows.boundary.contains(rows.xy[inside])
    wanted = np.nan_to_num(per_ha) * rows.boundary.area_m2 / M2_PER_HA - inside
    wanted[wanted < _LEAST_COPY] = 0
    if not (total := round(wanted.sum())):
        return None
    stocking.check_count(total)
    row, copy = spread(stocking.apportion(total, wanted))
    reporter.warn(
        f"{path.name}: its trees were sampled on less ground than the stand has, so {total:,} "
        "copies of them are added, to give the density of their expansion factors."
    )
    return replace(rows.take(row), id=stocking.copy_ids(rows.id[row], copy))


def cropped(stand: Stand, path: Path, reporter: Reporter) -> Stand:
    """Return the mapped trees that are inside the boundary, and warn of any others."""
    extent = float(np.ptp(stand.xy, axis=0).max())
    if len(stand) > 3 and extent < 0.5:
        raise ForestStandError(
            f"{path}: all {len(stand):,} trees are within {extent:.2g} m. If x and y are degrees, "
            "give --crs EPSG:4326; if they are kilometres, convert them to metres."
        )
    if extent > 2000 and len(stand) < 2 * extent**2 / 1e4 and stand.boundary.area_m2 > 2e6:
        reporter.warn(
            f"{path.name}: its trees are scattered over {extent / 1000:.0f} km. For a picture, "
            "choose a part with --window ('stand.window')."
        )
    # A tree that was written on the outline may have been rounded to just beyond it.
    inside = stand.boundary.contains(stand.xy)
    inside[~inside] = shapely.dwithin(stand.boundary.shape, shapely.points(stand.xy[~inside]), 1e-4)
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
    return replace(stand.take(inside), surveyed=not np.isnan(stand.z).any())


def with_cohorts(stand: Stand, rows: list[SpeciesShare]) -> tuple[list[SpeciesShare], Ints]:
    """Return a row of `stand.species` for each species of a file, and each tree's row.

    The means of such a row are not used, for the file has its own.
    """
    names, cohort = np.unique(stand.species, return_inverse=True)
    named = {row.name: replace(row, mean_dbh_cm=0.0, mean_height_m=0.0) for row in rows[::-1]}
    return [named.get(name, SpeciesShare(name)) for name in names.tolist()], cohort


def with_diameters(
    stand: Stand, cohorts: list[SpeciesShare], recipe: Recipe, reporter: Reporter
) -> Stand:
    """Draw missing DBHs from the species' Weibull, else round its measured or the recipe's mean."""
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
