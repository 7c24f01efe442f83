"""The points, lines and polygons of a map or a drawing, whatever its format."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from ..arrays import Floats
from ..errors import ForestStandError
from .columns import Meaning, recognise
from .table import as_text

# What a file is opened for. One drawing may hold all three, on different layers.
Subject = Literal["trees", "boundary", "viewpoints"]
SPECIES_ROLES = ("species", "genus", "common_name")
# A northing in millimetres has up to 11 digits.
_FARTHEST = 1e11


class Feature(NamedTuple):
    """One point, line or polygon with its attributes. One with no geometry has neither field."""

    number: int
    """Its place in the file, for messages."""
    values: Mapping[str, Any]
    layer: str = ""
    point: tuple[Any, ...] | None = None
    """Its x, y and z, of which z may be None."""
    shape: Any = None
    """Its lines or polygons, as shapely geometry."""
    crown_m: float | None = None
    """The width of the crown that is drawn round the point."""
    stem_m: float | None = None
    """The diameter of the stem that is drawn there."""

    @property
    def encloses(self) -> bool:
        """Whether it is a polygon or a closed line."""
        if self.shape is None:
            return False
        return bool(shapely.get_dimensions(self.shape) == 2 or self.shape.is_closed)

    def attribute(self, *roles: str) -> tuple[Meaning, str] | None:
        """Return the meaning and text of its first filled attribute that has one of these roles."""
        for name, value in self.values.items():
            meaning = recognise(name)
            if meaning and meaning.role in roles and (text := as_text(value).strip()):
                return meaning, text
        return None


def features_of(
    number: int, values: Mapping[str, Any], shape: Any, layer: str = ""
) -> Iterator[Feature]:
    """Yield a shapely geometry as features: its polygons or its lines as one, else each point."""
    if shape is None or shape.is_empty:
        yield Feature(number, values, layer)
        return
    dimensions = shapely.get_dimensions(shape)
    if dimensions == 0:
        for x, y, z in shapely.get_coordinates(shape, include_z=True).tolist():
            yield Feature(number, values, layer, (x, y, None if z != z else z))
        return
    if not (np.abs(shapely.get_coordinates(shape)) < _FARTHEST).all():
        raise ForestStandError(f"feature {number} has an impossible coordinate. Correct it.")
    if shape.geom_type == "GeometryCollection":
        # A point beside a polygon only carries its label.
        parts = shapely.get_parts(shapely.get_parts(shape))
        parts = parts[shapely.get_dimensions(parts) == dimensions]
        shape = (shapely.multipolygons if dimensions == 2 else shapely.multilinestrings)(parts)
    yield Feature(number, values, layer, shape=shapely.force_2d(shape))


def coordinates_of(features: Sequence[Feature]) -> Floats:
    """Return the x and y of all the points and corners, with NaN for any that is missing."""
    points = [feature.point[:2] for feature in features if feature.point]
    shapes = [feature.shape for feature in features if feature.shape is not None]
    xy = np.array([[np.nan if v in (None, "") else v for v in p] for p in points], dtype=np.float64)
    return np.vstack([xy.reshape(-1, 2), shapely.get_coordinates(shapes)])
