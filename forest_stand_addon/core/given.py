"""What a recipe takes from objects of the user's scene, as arrays in the stand's own metres."""

from dataclasses import dataclass, field
from typing import Any

import shapely

from .arrays import Floats
from .site.terrain import MeshTerrain


@dataclass(frozen=True)
class Given:
    terrain: MeshTerrain | None = None
    weights: Floats | None = None
    """The density painted on each vertex of the terrain."""
    outline: Any = None
    exclusions: dict[str, Any] = field(default_factory=dict)
    """Shapely geometry, by the object's name."""
    areas: dict[str, Any] = field(default_factory=dict)
    """The same for events."""
    flight: Floats | None = None
    """The points of a curve drawn for the camera."""
    neighbours: Any = field(default_factory=shapely.Polygon)
    """The ground of the scene's other stands."""
    origin: tuple[float, float, float] | None = None
    """Their origin, which a stand nearby shares."""
    crs: str = ""
    """The projection that the origin is in, if it is known."""
