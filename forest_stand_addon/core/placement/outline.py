"""The boundary that a recipe describes."""

import numpy as np
import shapely

from ..arrays import Floats
from ..boundary import Boundary, area_of_loops, moved, polygons_of, with_margin
from ..errors import ForestStandError, Reporter
from ..given import Given
from ..recipe.stand_schema import StandSettings

# Beyond this, Blender's 32-bit floats would no longer hold a position to a millimetre.
_FAR_M = 10_000.0
_LARGEST_M = 50_000.0


def stated(settings: StandSettings, mapped: Floats | None) -> Boundary:
    """The area that the recipe's numbers, or else the mapped trees, span."""
    if settings.outline:
        return _not_empty(Boundary(area_of_loops([np.array(settings.outline)])), "'stand.outline'")
    if settings.window:
        return Boundary.rectangle(*settings.window)
    if mapped is not None:
        return Boundary.around(mapped)
    return Boundary.rectangle(0, 0, settings.width_m, settings.depth_m)


def origin_of(boundary: Boundary, shared: tuple[float, float, float] | None) -> Floats:
    """The other stands' origin if it is near. Else map coordinates move to near zero."""
    for origin in filter(None, (shared, (0.0, 0.0))):
        if np.abs(boundary.centre - origin[:2]).max() <= _FAR_M:
            return np.array(origin[:2])
    return np.round(boundary.centre)


def finished(
    boundary: Boundary, settings: StandSettings, given: Given, origin: Floats, reporter: Reporter
) -> Boundary:
    """`boundary` with the recipe's shape, on the terrain, and less its holes and exclusions."""
    if given.outline is not None:
        boundary = _not_empty(Boundary(moved(given.outline, origin)), "'stand.outline_object'")
    elif settings.shape == "circle" and not settings.outline:
        boundary = boundary.largest_circle()
    if given.terrain:
        footprint = moved(given.terrain.footprint, origin)
        if settings.shape == "terrain" and given.outline is None and not settings.outline:
            boundary = Boundary(footprint)
        on_terrain = Boundary(polygons_of(boundary.shape.intersection(footprint)))
        if not on_terrain.area_m2:
            raise ForestStandError(
                "The stand's area lies off the terrain. Set 'stand.shape' to terrain, or move one "
                "over the other."
            )
        if on_terrain.area_m2 < 0.999 * boundary.area_m2:
            share = on_terrain.area_m2 / boundary.area_m2
            reporter.warn(f"Only {share:.0%} of the stand's area is on the terrain and is used.")
        boundary = on_terrain
    elif settings.shape == "terrain":
        raise ForestStandError("'stand.shape' is terrain: name the mesh in 'site.terrain_object'.")
    if settings.holes:
        holes = shapely.union_all([area_of_loops([np.array(hole)]) for hole in settings.holes])
        boundary = Boundary(polygons_of(boundary.shape.difference(holes)))
    excluded = []
    for row in settings.exclusions:
        points = np.array(row.points)
        if row.object:
            shape = moved(given.exclusions[row.object], origin)
        elif row.closed and len(points) > 2:
            shape = area_of_loops([points])
        else:
            shape = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
        excluded.append(with_margin(shape, row.margin_m))
    if excluded:
        boundary = boundary.without(excluded)
    _not_empty(boundary, "What the holes and exclusions leave")
    if boundary.size_m.max() > _LARGEST_M:
        raise ForestStandError(
            f"The stand is {boundary.size_m.max() / 1000:,.0f} km across. Look for a stray "
            "coordinate or a wrong scale, or choose a part with --window ('stand.window')."
        )
    return boundary


def _not_empty(boundary: Boundary, what: str) -> Boundary:
    if boundary.area_m2 < 1e-6:
        raise ForestStandError(f"{what} encloses no area. Check its points and margins.")
    return boundary
