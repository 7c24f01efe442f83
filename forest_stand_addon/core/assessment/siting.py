"""Where a scheme's site lies, and how far its ground is known."""

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Flags, Floats
from ..errors import ForestStandError
from ..geometry.boundary import Boundary, within
from ..recipe.schema import Recipe
from ..recipe.site_schema import SiteSettings
from ..stand.table import Stand
from ..terrain.elevation import elevations_m
from ..terrain.land import Land

_MARGIN_M, _WIDEST_M = 40.0, 45_000.0
# The least part of its length that a site is wide, so that its plans can be read.
_NARROWEST = 0.65


def located(recipe: Recipe) -> Recipe:
    """Return the recipe, with a bare and unplaced stand moved to its structures or plantings."""
    stand, own = recipe.stand, recipe.assessment
    placed = stand.is_placed or recipe.site.terrain_object or stand.shape == "terrain"
    if placed or not recipe.time.bare:
        return recipe
    typed = [row.position for row in own.structures] + [p for r in own.plantings for p in r.points]
    for x, y, *_ in filter(None, [*typed, *(row.position for row in own.viewpoints)]):
        east, north = stand.width_m / 2, stand.depth_m / 2
        window = (x - east, y - north, x + east, y + north)
        return replace(recipe, stand=replace(stand, window=window))
    return recipe


def round_all(boundary: Boundary, places: list[Floats]) -> Boundary:
    """Return a rectangle that holds the boundary and all the places.

    It grows in whole steps, so that the ground stays as it is when a place moves a little.
    """
    corners = np.reshape(boundary.shape.bounds, (2, 2))
    box = Boundary.around(np.vstack([corners, *places]))
    if box.size_m.max() > _WIDEST_M:
        raise ForestStandError(
            f"The stand and the assessment's places span {box.size_m.max() / 1000:,.0f} km. Give "
            f"all in the stand's coordinates, which are round {corners[0, 0]:.0f}, "
            f"{corners[0, 1]:.0f}; move the stand with 'stand.window'; or, for a file on another "
            "map, name the stand's projection in 'reading.crs'."
        )
    half = np.maximum(box.size_m, _NARROWEST * box.size_m.max()) / 2
    half += max(0.1 * box.size_m.max() - _MARGIN_M, 0)
    low = np.floor((box.centre - half) / _MARGIN_M - 1) * _MARGIN_M
    high = np.ceil((box.centre + half) / _MARGIN_M + 1) * _MARGIN_M
    return Boundary(shapely.box(*low, *high), boundary.excluded)


def has_ground(xy: Floats, site: Stand, land: Land, settings: SiteSettings) -> Flags:
    """Return which places, in the stand's metres, have known ground and not made-up ground."""
    if land.terrain:
        return within(land.terrain.footprint, xy)
    if settings.terrain_file:
        return ~np.isnan(elevations_m(xy + site.origin[:2], site.frame.crs, settings))
    return np.ones(len(xy), dtype=bool)
