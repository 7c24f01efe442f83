"""From a recipe to a complete Stand."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .arrays import Floats, stream
from .boundary import Boundary
from .errors import ForestStandError, Reporter
from .files.tree_csv import read_tree_list
from .given import Given
from .placement import density, outline, stocking
from .placement.density import Room
from .placement.inhibition import sequential_inhibition, zone_radii_m
from .placement.inventory import from_tree_list
from .recipe.schema import Recipe, StandSettings
from .site.land import make_land
from .species import allometry
from .species.catalogue import Catalogue
from .stand import Stand


def generate_stand(recipe: Recipe, given: Given, reporter: Reporter) -> Stand:
    """Read or draw the trees, place those that have no coordinates, and fill in their sizes."""
    settings = recipe.stand
    catalogue = Catalogue(settings.species_files)
    if recipe.specimen.species:
        return on_the_ground(_specimen(recipe, catalogue, reporter), recipe, given, reporter)
    reporter.progress("Making the stand", 0.0)
    trees = read_tree_list(Path(settings.file), reporter) if settings.file else None
    mapped = None
    if trees and trees.per_ha is None:
        mapped = np.column_stack([trees.columns["x"], trees.columns["y"]])
    boundary = outline.stated(settings, mapped)
    origin = outline.origin_of(boundary, given.origin)
    room = _room(boundary, settings, given, origin, reporter)

    mean_heights: dict[str, float] = {}
    if trees:
        stand = from_tree_list(trees, recipe, room, catalogue, reporter)
    else:
        names = catalogue.table_names([entry.name for entry in settings.species], reporter)
        mixture = [replace(e, name=name) for e, name in zip(settings.species, names, strict=True)]
        for entry in mixture:
            if mean_heights.setdefault(entry.name, entry.mean_height_m) != entry.mean_height_m:
                raise ForestStandError(
                    f"'stand.species' gives {entry.name} two mean heights. Give it one, or none."
                )
        stand = stocking.from_parameters(settings, mixture, room, stream(recipe.seed, "diameters"))
    if mapped is None:
        stocking.check_density(stand, room.area_m2, catalogue, reporter)
        stand = _place(stand, recipe, room, catalogue)
    reporter.progress("Making the stand", 0.6)
    stand = on_the_ground(_with_origin(stand, origin, given), recipe, given, reporter)
    stand = allometry.complete(
        stand, catalogue, stream(recipe.seed, "sizes"), settings.open_edges, mean_heights
    )
    reporter.progress("Making the stand", 1.0)
    return stand


def _room(
    stated: Boundary, settings: StandSettings, given: Given, origin: Floats, reporter: Reporter
) -> Room:
    boundary = outline.finished(stated, settings, given, origin, reporter)
    layers = []
    if settings.density_map:
        # An exclusion along one side must not move the image.
        whole = outline.finished(
            stated, replace(settings, exclusions=()), given, origin, Reporter()
        )
        layers.append(density.from_image(Path(settings.density_map), whole))
    terrain, weights = given.terrain, given.weights
    if terrain and weights is not None:
        layers.append(lambda xy: terrain.interpolate(xy - origin, weights))
    if not layers:
        return Room(boundary)
    return Room(boundary, lambda xy: np.prod([layer(xy) for layer in layers], axis=0))


def _place(stand: Stand, recipe: Recipe, room: Room, catalogue: Catalogue) -> Stand:
    width = np.empty(len(stand))
    for name, rows in stand.by_species().items():
        species, dbh = catalogue.model(name), stand.dbh_cm[rows]
        width[rows] = allometry.open_crown_width_m(species, dbh, allometry.height_m(species, dbh))
    radius = zone_radii_m(width, stand.dbh_cm, room.area_m2, recipe.stand.inhibition)
    if not np.isfinite(radius).all():
        raise ForestStandError("A species' crown width is not a number. Check its species file.")
    xy = sequential_inhibition(radius, room, stream(recipe.seed, "places"))
    return replace(stand, x=xy[:, 0], y=xy[:, 1], z=np.full(len(stand), np.nan))


def _with_origin(stand: Stand, origin: Floats, given: Given) -> Stand:
    x, y = origin.tolist()
    if given.origin and given.origin[:2] == (x, y) and any(given.origin):
        return replace(stand, origin=given.origin)
    level = float(np.median(stand.z)) if stand.surveyed and not given.terrain else 0.0
    return replace(stand, origin=(x, y, level if abs(level) > 20 else 0.0))


def on_the_ground(stand: Stand, recipe: Recipe, given: Given, reporter: Reporter) -> Stand:
    """A terrain of the user's comes first, then measured elevations, then the made relief."""
    if stand.surveyed and not given.terrain:
        return stand
    ground = given.terrain or make_land(stand, recipe, None, 0.0)
    z = ground.height(stand.local[:, :2]) + stand.origin[2]
    moved = ~(np.abs(z - stand.z) < 1e-3)
    if stand.surveyed and moved.any():
        reporter.warn(
            f"The trees stand on '{recipe.site.terrain_object}', up to "
            f"{np.abs(z - stand.z).max():,.2f} m from their measured elevations."
        )
    return replace(stand, z=np.where(moved, z, stand.z), surveyed=False)


def _specimen(recipe: Recipe, catalogue: Catalogue, reporter: Reporter) -> Stand:
    """One open-grown tree at the origin."""
    tree = recipe.specimen
    (name,) = catalogue.table_names([tree.species], reporter)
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
