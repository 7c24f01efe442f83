"""The outline of a stand."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..arrays import Flags, Floats, Rng

# Corners of a circle. Its area is then within 0.003% of pi r squared.
_QUARTER_SEGMENTS = 128


@dataclass(frozen=True, eq=False)
class Boundary:
    """An area in map coordinates, in metres: one or more polygons, with holes."""

    shape: Any
    excluded: Any = field(default_factory=shapely.Polygon)
    """Roads and buildings with their margins. They are cut out of `shape`, and reach beyond it."""

    def __post_init__(self) -> None:
        shapely.prepare([self.shape, self.excluded])

    @classmethod
    def rectangle(cls, xmin: float, ymin: float, xmax: float, ymax: float) -> "Boundary":
        """Return the rectangle with these limits."""
        return cls(shapely.box(xmin, ymin, xmax, ymax))

    @classmethod
    def around(cls, xy: Floats) -> "Boundary":
        """Return the points' bounding box, widened to 5 m for one row or a single stem."""
        low, high = xy.min(axis=0), xy.max(axis=0)
        margin = np.maximum(5.0 - (high - low), 0.0) / 2
        return cls.rectangle(*(low - margin), *(high + margin))

    def largest_circle(self) -> "Boundary":
        """Return the largest circle that fits in the bounding box."""
        return Boundary(shapely.Point(self.centre).buffer(self.size_m.min() / 2, _QUARTER_SEGMENTS))

    def without(self, exclusions: Iterable[Any]) -> "Boundary":
        """Return this boundary with the shapely geometries in `exclusions` cut out."""
        excluded = shapely.union_all([self.excluded, *exclusions])
        return Boundary(polygons_of(self.shape.difference(excluded)), excluded)

    def moved(self, offset: Floats) -> "Boundary":
        """Return this boundary shifted by the x and y of `offset`."""
        return Boundary(*(moved(part, offset) for part in (self.shape, self.excluded)))

    @property
    def low(self) -> Floats:
        """The x and y of the bounding box's south-west corner."""
        return np.array(self.shape.bounds[:2])

    @property
    def size_m(self) -> Floats:
        """The width and depth of the bounding box."""
        return np.array(self.shape.bounds[2:]) - self.low

    @property
    def centre(self) -> Floats:
        """The x and y of the bounding box's centre."""
        return self.low + self.size_m / 2

    @cached_property
    def area_m2(self) -> float:
        """The area inside the outline, without holes and exclusions."""
        return float(self.shape.area)

    @property
    def is_rectangle(self) -> bool:
        """Whether the area is a rectangle with its sides along the axes."""
        return bool(self.area_m2 > (1 - 1e-9) * self.size_m.prod())

    def contains(self, xy: Floats) -> Flags:
        """Return which points are inside or on the outline."""
        return within(self.shape, xy)

    def sample(self, count: int, rng: Rng) -> Floats:
        """Return `count` uniformly random points inside the boundary."""
        corners, share = self._triangles
        a, b, c = corners[np.searchsorted(share, rng.random(count))].swapaxes(0, 1)
        s, t = rng.random((2, count, 1))
        s, t = np.where(s + t > 1, 1 - s, s), np.where(s + t > 1, 1 - t, t)
        return a + s * (b - a) + t * (c - a)

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats]:
        """Drawing by triangle is as quick for a thin belt as for a square."""
        parts = shapely.get_parts(shapely.constrained_delaunay_triangles(self.shape))
        area = np.cumsum(shapely.area(parts))
        return shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3], area / area[-1]


def within(shape: Any, xy: Floats) -> Flags:
    """Return which points are in or on a shapely geometry."""
    shapely.prepare(shape)
    return shapely.intersects_xy(shape, xy[..., 0], xy[..., 1])


def moved(shape: Any, offset: Floats) -> Any:
    """Return a shapely geometry shifted by the x and y of `offset`."""
    return shapely.transform(shape, lambda xy: xy + offset[:2])


def polygons_of(shape: Any) -> Any:
    """Return the parts of a geometry that have an area, as a MultiPolygon."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def area_of_loops(loops: Iterable[Floats]) -> Any:
    """Return the area that closed lines enclose. An inner loop is a hole; one may cross itself."""
    area = shapely.Polygon()
    for loop in loops:
        if len(loop) > 2:
            area = area.symmetric_difference(polygons_of(shapely.make_valid(shapely.Polygon(loop))))
    return polygons_of(area)


def crossing_of(loop: Floats) -> tuple[float, float] | None:
    """Return a point where a closed line crosses itself, or None. Mere touching does not count."""
    if len(loop) < 4:
        return None
    reason = shapely.is_valid_reason(shapely.Polygon(loop))
    place = re.match(r"Self-intersection\[(\S+) ([^\s\]]+)", reason)
    if place:
        return float(place[1]), float(place[2])
    # A line that passes through one of its own corners may cross there too.
    if place := re.match(r"Ring Self-intersection\[(\S+) ([^\s\]]+)", reason):
        polygon = shapely.Polygon(loop)
        if not np.isclose(polygon.area, shapely.make_valid(polygon).area, rtol=1e-6, atol=0):
            return float(place[1]), float(place[2])
    return None


def crossing_warning(what: str, xy: tuple[float, float]) -> str:
    """Return the warning that an outline crosses itself."""
    return (
        f"{what} crosses itself at {xy[0]:.9g}, {xy[1]:.9g}, so part of its area may be missing. "
        "Put its corners in order round the edge."
    )


def with_margin(shape: Any, margin_m: float) -> Any:
    """Return the area within `margin_m` of a shape. Round ends lie just outside the true arc."""
    return shape.buffer(margin_m / np.cos(np.pi / 32) + 1e-6, 16)
