"""From a recipe to a complete Stand."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .arrays import stream
from .errors import ForestStandError, Reporter
from .files.tree_csv import read_tree_list
from .placement import stocking
from .placement.inhibition import sequential_inhibition, zone_radii_m
from .recipe.schema import Recipe, StandSettings
from .species import allometry
from .species.catalogue import Catalogue
from .stand import Boundary, Stand


def generate_stand(recipe: Recipe, reporter: Reporter) -> Stand:
    """Read or draw the trees, place those that have no coordinates, and fill in their sizes."""
    settings = recipe.stand
    catalogue = Catalogue(settings.species_files)
    if recipe.specimen.species:
        return _specimen(recipe, catalogue, reporter)
    reporter.progress("Making the stand", 0.0)
    mean_heights = {}
    if settings.file:
        stand = _from_file(recipe, catalogue, reporter)
    else:
        latin = _latin_names([entry.name for entry in settings.species], catalogue, reporter)
        mixture = [replace(entry, name=latin[entry.name]) for entry in settings.species]
        for entry in mixture:
            if mean_heights.setdefault(entry.name, entry.mean_height_m) != entry.mean_height_m:
                raise ForestStandError(
                    f"'stand.species' gives {entry.name} two mean heights. Give it one, or none."
                )
        stand = stocking.from_parameters(
            settings, mixture, _area(settings), stream(recipe.seed, "diameters")
        )
    if np.isnan(stand.x).any():
        stocking.check_density(stand, catalogue, reporter)
        stand = _place(stand, recipe, catalogue)
    reporter.progress("Making the stand", 0.6)
    stand = allometry.complete(
        stand, catalogue, stream(recipe.seed, "sizes"), settings.open_edges, mean_heights
    )
    reporter.progress("Making the stand", 1.0)
    return stand


def _specimen(recipe: Recipe, catalogue: Catalogue, reporter: Reporter) -> Stand:
    """One open-grown tree at the origin."""
    tree = recipe.specimen
    name = _latin_names([tree.species], catalogue, reporter)[tree.species]
    height = np.array([tree.height_m])
    stand = Stand.of(
        np.array([name]),
        Boundary.around(np.zeros((1, 2))),
        x=np.zeros(1),
        y=np.zeros(1),
        height_m=height,
        dbh_cm=np.array([tree.dbh_cm or allometry.open_dbh_cm(catalogue.model(name), height)[0]]),
        crown_ratio=np.array([tree.crown_ratio or np.nan]),
        crown_width_m=np.array([tree.crown_width_m or np.nan]),
        alive=np.array([not tree.dead]),
    )
    return allometry.complete(stand, catalogue, stream(recipe.seed, "sizes"))


def _area(settings: StandSettings) -> Boundary:
    return Boundary(*(settings.window or (0.0, 0.0, settings.width_m, settings.depth_m)))


def _latin_names(names: list[str], catalogue: Catalogue, reporter: Reporter) -> dict[str, str]:
    latin = {}
    for name in dict.fromkeys(names):
        if not name.strip():
            raise ForestStandError("A row of 'stand.species' has no name. Name it or remove it.")
        match = catalogue.match(name)
        latin[name] = match.name
        if match.note:
            reporter.warn(match.note)
    return latin


def _from_file(recipe: Recipe, catalogue: Catalogue, reporter: Reporter) -> Stand:
    settings, path = recipe.stand, Path(recipe.stand.file)
    trees = read_tree_list(path, reporter)
    columns = dict(trees.columns)
    written, index = np.unique(columns.pop("species"), return_inverse=True)
    if "" in written and not settings.default_species.strip():
        raise ForestStandError(
            f"{path}: {np.sum(index == 0):,} of its trees have no species. Fill in a 'species' "
            "column, or name one for them with --species ('stand.default_species')."
        )
    names = [str(name) or settings.default_species for name in written]
    latin = _latin_names(names, catalogue, reporter)
    stand = Stand.of(np.array([latin[name] for name in names])[index], _area(settings), **columns)

    if trees.per_ha is not None:
        stand = stocking.expand(stand, trees.per_ha, stream(recipe.seed, "expansion"))
    elif settings.window:
        inside = stand.boundary.contains(stand.xy)
        if not inside.any():
            raise ForestStandError(
                f"{path}: no tree is inside the window. Its x runs from {stand.x.min():.10g} to "
                f"{stand.x.max():.10g}, its y from {stand.y.min():.10g} to {stand.y.max():.10g}."
            )
        if not inside.all():
            reporter.warn(f"{path.name}: {np.sum(~inside):,} trees outside the window are left out.")
        stand = stand.take(inside)
    else:
        stand = replace(stand, boundary=Boundary.around(stand.xy))
    if trees.per_ha is None:
        _check_extent(stand, path)
    return _with_diameters(stand, recipe, catalogue, reporter)


def _check_extent(stand: Stand, path: Path) -> None:
    extent = float(np.ptp(stand.xy, axis=0).max())
    if extent > 50_000:
        raise ForestStandError(
            f"{path}: the trees are spread over {extent / 1000:,.0f} km. Look for a stray "
            "coordinate, or choose a part with --window ('stand.window')."
        )
    if len(stand) > 3 and extent < 0.5:
        raise ForestStandError(
            f"{path}: all {len(stand):,} trees are within {extent:.2g} m. If x and y are degrees "
            "or kilometres, convert them to metres."
        )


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


def _place(stand: Stand, recipe: Recipe, catalogue: Catalogue) -> Stand:
    width = np.empty(len(stand))
    for name, rows in stand.by_species().items():
        species, dbh = catalogue.model(name), stand.dbh_cm[rows]
        width[rows] = allometry.open_crown_width_m(species, dbh, allometry.height_m(species, dbh))
    radius = zone_radii_m(width, stand.dbh_cm, stand.boundary.area_m2, recipe.stand.inhibition)
    if not np.isfinite(radius).all():
        raise ForestStandError("A species' crown width is not a number. Check its species file.")
    xy = sequential_inhibition(radius, stand.boundary, stream(recipe.seed, "places"))
    return replace(stand, x=xy[:, 0], y=xy[:, 1])
