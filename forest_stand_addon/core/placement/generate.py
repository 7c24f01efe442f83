"""From a recipe to a complete Stand."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Floats, stream
from ..errors import ForestStandError, Reporter
from ..geometry.boundary import Boundary
from ..recipe.schema import Recipe
from ..recipe.stand_schema import planting_of
from ..species import allometry
from ..species.catalogue import Catalogue
from ..stand import size_estimates
from ..stand.scene_inputs import SceneInputs
from ..stand.table import Stand
from ..terrain.elevation import level_m
from ..terrain.land import beyond_m, make_land
from . import stable
from .density import Room
from .edits import edited
from .placing import placed_crop
from .source import Source, source_of


def generate_stand(recipe: Recipe, inputs: SceneInputs, reporter: Reporter) -> Stand:
    """Read or draw the trees, place those that have no coordinates, and fill in their sizes."""
    catalogue = recipe.catalogue()
    if recipe.specimen.species:
        return on_the_ground(_specimen(recipe, catalogue, reporter), recipe, inputs, reporter)
    reporter.progress("Making the stand", 0.0)
    source = source_of(recipe, inputs, catalogue, reporter, uncut=recipe.stand.stable)
    return stand_from(source, recipe, inputs, catalogue, reporter)


def with_unedited(stand: Stand, recipe: Recipe, inputs: SceneInputs) -> Stand:
    """Return a stand that was read back, with the trees that it had before it was edited or cut."""
    if stand.unedited or stand.uncut or not (recipe.stand.edits or recipe.stand.stable):
        return stand
    unedited = replace(recipe, stand=replace(recipe.stand, edits=()))
    try:
        base = generate_stand(unedited, inputs, Reporter())
    except ForestStandError:
        # Its tree file may be gone. The same trees are then drawn, with other models.
        return stand
    # Trees that a script has brought along need not be this recipe's.
    is_cut = base.uncut and base.boundary.shape.equals_exact(stand.boundary.shape, 1e-3)
    uncut = base.uncut if is_cut else None
    return replace(stand, unedited=base if recipe.stand.edits else None, uncut=uncut)


def stand_from(
    source: Source, recipe: Recipe, inputs: SceneInputs, catalogue: Catalogue, reporter: Reporter
) -> Stand:
    """Place a source's trees, set them on the ground, complete their sizes and apply hand edits."""
    if source.cut:
        stand = _stable(source, source.cut, recipe, inputs, catalogue, reporter)
    else:
        stand = _completed(source, recipe, inputs, catalogue, reporter)
    edits = [edit for edit in recipe.stand.edits if not edit.is_dated]
    if (dated := len(recipe.stand.edits) - len(edits)) and not recipe.in_time:
        reporter.warn(f"{dated} of 'stand.edits' have a year, and show only in a time-lapse.")
    if edits := [edit for edit in edits if not (recipe.is_scheme and planting_of(edit.id))]:
        unedited, rng = stand, None if source.cut else stream(recipe.seed, "edits")
        stand = edited(stand, edits, catalogue, rng, reporter)
        if not len(stand) and (recipe.in_time or recipe.is_scheme):
            raise ForestStandError(
                "'stand.edits' leaves no tree. Remove them with Forget Edits, and set 'time.bare' "
                "for a site without trees."
            )
        if (new := np.isnan(stand.z)).any():
            known = stand.take(~new) or replace(stand, surveyed=False)
            stand = replace(stand, z=np.where(new, _ground(known, stand, recipe, inputs), stand.z))
        stand = replace(stand, unedited=unedited)
    reporter.progress("Making the stand", 1.0)
    return stand


def _completed(
    source: Source, recipe: Recipe, inputs: SceneInputs, catalogue: Catalogue, reporter: Reporter
) -> Stand:
    crop = placed_crop(recipe, source, catalogue, reporter)
    reporter.progress("Making the stand", 0.6)
    stand = _on_its_map(crop.stand, source, recipe, inputs, reporter)
    stand = on_the_ground(stand, recipe, inputs, reporter)
    rng = stream(recipe.seed, "sizes")
    return size_estimates.complete(
        stand, catalogue, rng, recipe.stand.open_edges, crop.mean_heights
    )


def _stable(
    source: Source,
    cut: Room,
    recipe: Recipe,
    inputs: SceneInputs,
    catalogue: Catalogue,
    reporter: Reporter,
) -> Stand:
    """Fill the whole outline, and only then take out what the paths and the paint remove."""
    forest = stable.forest_for(source, recipe, catalogue, reporter)
    if forest:
        uncut = _on_its_map(
            forest.inside(source.boundary, reporter), source, recipe, inputs, reporter
        )
        uncut = on_the_ground(uncut, recipe, inputs, reporter)
    else:
        unpainted = replace(recipe, stand=replace(recipe.stand, paint=()))
        uncut = _completed(source, unpainted, inputs, catalogue, reporter)
    stand = stable.cut_from(uncut, cut, recipe, catalogue, reporter)
    # Growth changes every tree, so a time-lapse has no use for the trees that were taken out.
    return stand if recipe.in_time else replace(stand, uncut=uncut)


def _on_its_map(
    stand: Stand, source: Source, recipe: Recipe, inputs: SceneInputs, reporter: Reporter
) -> Stand:
    """Return the stand with its projection, and an origin near its ground for the scene's zero."""
    stand, (x, y) = replace(stand, frame=source.frame), source.origin.tolist()
    level = float(np.median(stand.z)) if stand.surveyed and not inputs.terrain else 0.0
    if recipe.site.terrain_file and not inputs.terrain:
        level = level_m(stand, recipe.site, reporter)
    if inputs.origin and inputs.origin[:2] == (x, y) and any(inputs.origin):
        return replace(stand, origin=inputs.origin)
    if inputs.crs and stand.frame.crs:
        reporter.warn("The stand is too far from the scene's map origin to share it.")
    return replace(stand, origin=(x, y, level if abs(level) > 20 else 0.0))


def on_the_ground(stand: Stand, recipe: Recipe, inputs: SceneInputs, reporter: Reporter) -> Stand:
    """Set the trees' z from the user's terrain, else measured elevations, else generated relief."""
    if not len(stand) or (stand.surveyed and not (inputs.terrain or recipe.site.terrain_file)):
        return stand
    z = _ground(stand, stand, recipe, inputs)
    moved = ~(np.abs(z - stand.z) < 1e-3)
    if stand.surveyed and moved.any():
        name = recipe.site.terrain_object or Path(recipe.site.terrain_file).name
        reporter.warn(
            f"The trees stand on '{name}', up to "
            f"{np.abs(z - stand.z).max():,.2f} m from their measured elevations."
        )
    return replace(stand, z=np.where(moved, z, stand.z), surveyed=False)


def _ground(stand: Stand, trees: Stand, recipe: Recipe, inputs: SceneInputs) -> Floats:
    """The level of the stand's ground under these trees, which may be outside its boundary."""
    xy = trees.local[:, :2]
    reach_m = float(beyond_m(xy, stand.local_boundary).max(initial=0))
    return (inputs.terrain or make_land(stand, recipe, None, reach_m)).height(xy) + stand.origin[2]


def _specimen(recipe: Recipe, catalogue: Catalogue, reporter: Reporter) -> Stand:
    """One open-grown tree at the origin."""
    tree = recipe.specimen
    (name,) = catalogue.table_names([tree.species], reporter)
    height = np.array([tree.height_m])
    species = catalogue.model(name)
    # A broadleaf that has stood alone all its life is stouter still than one planted in the open.
    dbh = allometry.open_dbh_cm(species, height)[0]
    dbh *= 1 if species.conifer or species.palm else 1.25
    # A tree that is cut back is far older than its height says.
    dbh *= 1 if species.form.cut == "free" else 2.6
    stand = Stand.of(
        np.array([name]),
        Boundary.around(np.zeros((1, 2))),
        x=np.zeros(1),
        y=np.zeros(1),
        height_m=height,
        dbh_cm=np.array([tree.dbh_cm or dbh]),
        crown_ratio=np.array([tree.crown_ratio or np.nan]),
        crown_width_m=np.array([tree.crown_width_m or np.nan]),
        alive=np.array([not tree.dead]),
    )
    return size_estimates.complete(stand, catalogue, stream(recipe.seed, "sizes"))
