"""Telling the outlines of single crowns from those of woods, and the trees that they stand for."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Ints
from ..geometry.projection import Frame
from .columns import key_of
from .features import SPECIES_ROLES, Feature, coordinates_of
from .numbers import number
from .osm_tags import is_wood

_OF_ONE_TREE = re.compile(
    r"(tree|crown|baum|kronen?)(id|no|nr|num|number|nummer|ref|tag)|(id|num)arbre|"
    r"(crown|kronen?|convhull|convexhull|concavehull|houppier)(area|flache|surface)\w*"
)
_CROWN_LAYER = re.compile("crown|krone|canop|houppier|spread")
# The median area of polygons that are said to be crowns, and of those that only look like them.
# These are circles 36 and 16 m across.
_NAMED_CROWN_M2, _UNNAMED_CROWN_M2 = 1000.0, 200.0
# The ratio of an outline's area to that of a circle with its perimeter. A 4 by 1 strip has 0.5.
_LEAST_ROUNDNESS = 0.55
_SAMPLE = 200


def are_crowns(areas: Sequence[Feature], points: Sequence[Feature], frame: Frame) -> bool:
    """Return whether polygons outline single trees, by their attributes, size and shape."""
    some = areas[:: len(areas) // _SAMPLE + 1]
    if any(map(_describes_a_stand, some)):
        return False
    shapes = frame.take_shape([area.shape for area in some], frame.source)
    usual_m2 = float(np.median(shapely.area(shapes)))
    if points:
        held = np.bincount(_holders(some, points)[0], minlength=len(some))
        if np.median(held) > 1:
            return False
        if np.median(held) == 1 and len(areas) > 1:
            return usual_m2 < _NAMED_CROWN_M2
    if any(map(_names_a_tree, some)):
        return usual_m2 < _NAMED_CROWN_M2
    if points or len(areas) < 3 or any(area.attribute("count", "stand", "plot") for area in some):
        return False
    hulls = shapely.convex_hull(shapes)
    roundness = np.median(4 * np.pi * shapely.area(shapes) / shapely.length(hulls) ** 2)
    heights = [number(stated[1], 0) for area in some if (stated := area.attribute("height"))]
    # A bed of young plants is far wider than it is tall.
    is_low = bool(heights) and np.median(heights) < np.sqrt(usual_m2) / 3
    is_small = usual_m2 < _UNNAMED_CROWN_M2 and shapely.area(shapes).max() < _NAMED_CROWN_M2
    return bool(is_small and roundness > _LEAST_ROUNDNESS and not is_low)


def with_crowns(
    crowns: Sequence[Feature], points: Sequence[Feature], frame: Frame
) -> list[Feature]:
    """Return the points, and a tree at the centre of each crown that holds none of them.

    A crown is as wide as a circle of its area. It belongs to the point nearest its centre, unless
    it holds several and so may be the outline of a group.
    """
    shapes = [crown.shape for crown in crowns]
    widths_m = 2 * np.sqrt(shapely.area(frame.take_shape(shapes, frame.source)) / np.pi)
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    held: dict[int, list[int]] = {}
    for crown, point in zip(*_holders(crowns, points).tolist(), strict=True):
        held.setdefault(crown, []).append(point)
    trees, xy = list(points), frame.take(coordinates_of(points), frame.source)
    centres_m = frame.take(centres, frame.source)
    for at, (crown, width_m) in enumerate(zip(crowns, widths_m.round(3).tolist(), strict=True)):
        if at not in held:
            trees.append(crown._replace(point=(*centres[at], None), shape=None, crown_m=width_m))
            continue
        off_m = np.hypot(*(xy[held[at]] - centres_m[at]).T)
        if len(off_m) == 1 or off_m.min() < width_m / 8:
            tree = trees[own := held[at][off_m.argmin()]]
            filled = {key: value for key, value in tree.values.items() if value not in (None, "")}
            trees[own] = tree._replace(values={**crown.values, **filled}, crown_m=width_m)
    return trees


def _holders(areas: Sequence[Feature], points: Sequence[Feature]) -> Ints:
    """Two rows of indices: an area, and a point that lies in it."""
    index = shapely.STRtree(shapely.points(np.nan_to_num(coordinates_of(points))))
    return index.query([area.shape for area in areas], predicate="intersects")


def _describes_a_stand(area: Feature) -> bool:
    density, species = area.attribute("per_area"), area.attribute(*SPECIES_ROLES)
    is_mixture = bool(species and "%" in species[1])
    is_stocked = bool((density and density[0].unit) or area.attribute("spacing"))
    return is_stocked or is_mixture or is_wood(area.values)


def _names_a_tree(area: Feature) -> bool:
    return bool(
        area.values.get("natural") == "tree"
        or _CROWN_LAYER.search(area.layer.lower())
        or any(_OF_ONE_TREE.fullmatch(key_of(name)) for name in area.values)
    )
