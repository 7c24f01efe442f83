"""Stable stands: the whole outline is filled first, and paths and paint only take trees away."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Flags, Ints
from ..errors import ForestStandError, Reporter
from ..geometry.memo import remembered
from ..recipe.schema import Recipe
from ..recipe.stand_schema import StandSettings
from ..species.catalogue import Catalogue
from ..stand.table import SIZES, Stand
from .density import Room
from .endless import HOME, Forest, cell_of
from .paint import painted
from .patch import Patch
from .source import Source

# The keys of `stand` that say where trees are wanted, and not what they are like.
_OF_THE_SITE = (
    *("window", "width_m", "depth_m", "shape", "boundary_file", "boundary_layer"),
    *("outline_object", "outline", "holes", "exclusions", "density_map", "density_group"),
    *("paint", "edits"),
)


@dataclass(frozen=True, eq=False)
class Origin:
    """The patch that some trees of a stand come from."""

    patch: Patch
    trees: Ints
    """Their rows in the stand."""
    rows: Ints
    """Their rows in the patch."""
    reference: Patch
    """The patch for which the models are chosen."""
    sample: Flags | None
    """The trees of the reference that count for that, unless all do."""


def forest_for(
    source: Source, recipe: Recipe, catalogue: Catalogue, reporter: Reporter
) -> Forest | None:
    """Return the recipe's endless forest if it can have one, and warn of what is not stable."""
    settings = recipe.stand
    if recipe.in_time and (settings.paint or settings.exclusions or settings.holes):
        reporter.warn("A time-lapse is stable only in its first year: each edit grows it anew.")
    if settings.file:
        if not all(part.mapped for part in source.parts):
            reporter.warn(
                "A new outline places this file's trees anew, in spite of 'stand.stable'."
            )
        return None
    forest = _forest_of(recipe, catalogue)
    if forest.obstacle:
        reporter.warn(
            f"With {forest.obstacle}, a new outline moves trees in spite of 'stand.stable'."
        )
        return None
    for warning in forest.notes.warnings:
        reporter.warn(warning)
    return forest


def cut_from(
    uncut: Stand, room: Room, recipe: Recipe, catalogue: Catalogue, reporter: Reporter
) -> Stand:
    """Return the trees that the holes, exclusions and paint leave, in their painted species."""
    xy = uncut.xy
    # A mapped tree may stand just outside the outline that it was written on.
    stand = uncut.take(room.boundary.contains(xy) | ~uncut.boundary.contains(xy))
    if not len(stand):
        raise ForestStandError("The holes and exclusions leave no tree. Make them smaller.")
    density = room.density_at(stand.xy)
    stays, species = painted(stand, recipe.stand.paint, density, recipe.seed, catalogue, reporter)
    other = (species != stand.species)[stays]
    stand = replace(stand, species=species, boundary=room.boundary).take(stays)
    if not other.any():
        return stand
    columns: dict[str, Any] = {name: getattr(stand, name) for name in (*SIZES, "crown_radii_m")}
    for origin in origins(replace(stand.take(other), uncut=uncut), recipe, catalogue):
        rows = np.flatnonzero(other)[origin.trees]
        for name, column in columns.items():
            column[rows] = getattr(origin.patch.trees, name)[origin.rows]
    return replace(stand, **columns)


def origins(stand: Stand, recipe: Recipe, catalogue: Catalogue) -> Iterator[Origin]:
    """Yield the patches that hold the stand's trees, found by their ids and their species."""
    for origin in _unpainted_origins(stand, recipe, catalogue):
        species = stand.species[origin.trees]
        same = species == origin.patch.trees.species[origin.rows]
        if same.any():
            yield replace(origin, trees=origin.trees[same], rows=origin.rows[same])
        brushes = {catalogue.match(row.species).name for row in recipe.stand.paint if row.species}
        for name in sorted(brushes.intersection(species[~same].tolist())):
            these = ~same & (species == name)
            patch, reference = (
                p.as_species(name, catalogue) for p in (origin.patch, origin.reference)
            )
            yield Origin(patch, origin.trees[these], origin.rows[these], reference, origin.sample)


def _unpainted_origins(stand: Stand, recipe: Recipe, catalogue: Catalogue) -> Iterator[Origin]:
    ids = stand.id.tolist()
    if recipe.stand.file or _forest_of(recipe, catalogue).obstacle:
        if stand.uncut:
            patch = _patch_of(stand.uncut, recipe.seed, recipe.stand.open_edges)
            row_of = {name: row for row, name in enumerate(stand.uncut.id.tolist())}
            rows = np.array([row_of.get(name, -1) for name in ids], dtype=np.intp)
            yield Origin(patch, np.flatnonzero(rows >= 0), rows[rows >= 0], patch, None)
        return
    forest, members = _forest_of(recipe, catalogue), dict[str, list[tuple[int, int]]]()
    for tree, name in enumerate(ids):
        block_name, _, number = name.partition("-")
        if number.isdecimal() and len(number) < 9:
            members.setdefault(block_name, []).append((tree, int(number) - 1))
    for block_name, pairs in members.items():
        if cell := cell_of(block_name):
            patch, home, (trees, rows) = (
                forest.block(cell).patch,
                forest.block(HOME),
                np.array(pairs).T,
            )
            known = (rows >= 0) & (rows < len(patch.trees))
            yield Origin(patch, trees[known], rows[known], home.patch, home.own)


def keeps_its_trees(recipe: Recipe, earlier: Recipe) -> bool:
    """Return whether a stable stand differs from an earlier one only in where trees are wanted."""
    return recipe.stand.stable and _without_site(recipe) == _without_site(earlier)


def _forest_of(recipe: Recipe, catalogue: Catalogue) -> Forest:
    """The same forest for all recipes that differ only in their site and their look."""
    names = [row.name for row in recipe.stand.species if row.name.strip()]
    return _forest(_without_site(recipe), [catalogue.model(name) for name in names])


def _without_site(recipe: Recipe) -> Recipe:
    usual, plain = StandSettings(), Recipe()
    stand = replace(recipe.stand, **{key: getattr(usual, key) for key in _OF_THE_SITE})
    forms = tuple(row for row in recipe.trees.custom if row.form != "species")
    trees = replace(plain.trees, custom=forms)
    time = replace(plain.time, site_quality=recipe.time.site_quality)
    return Recipe(seed=recipe.seed, stand=stand, pattern=recipe.pattern, trees=trees, time=time)


@remembered(3)
def _forest(recipe: Recipe, species: object) -> Forest:
    """`species` is part of the key, since a species file may have been changed."""
    return Forest(recipe)


@remembered(1)
def _patch_of(uncut: Stand, seed: int, open_edges: bool) -> Patch:
    return Patch(uncut, seed, open_edges)
