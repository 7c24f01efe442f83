"""What a recipe takes from objects of the user's scene, as arrays in the stand's own metres."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry.boundary import area_of_loops, moved
from ..geometry.mesh import Mesh
from ..geometry.mesh_terrain import MeshTerrain
from ..parameters import Stroke
from ..recipe.assessment_schema import Structure
from ..recipe.tree_schema import CustomTree


@dataclass(frozen=True)
class SceneInputs:
    """The terrain, curves and other objects that a recipe names, read from Blender."""

    terrain: MeshTerrain | None = None
    weights: Floats | None = None
    """The density painted on each vertex of the terrain."""
    outline: Any = None
    exclusions: dict[str, Any] = field(default_factory=dict)
    """Shapely geometry, by the object's name."""
    areas: dict[str, Any] = field(default_factory=dict)
    """The same for events, fellings and woods."""
    flight: Floats | None = None
    """The points of a curve drawn for the camera."""
    neighbours: Any = field(default_factory=shapely.Polygon)
    """The ground of the scene's other stands."""
    origin: tuple[float, float, float] | None = None
    """Their origin, which a stand nearby shares."""
    crs: str = ""
    """The projection that the origin is in, if it is known."""
    lines: dict[str, list[Floats]] = field(default_factory=dict)
    """The x and y of the curves that plantings follow."""
    cameras: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    """The x, y and bearing of those that are viewpoints."""
    solids: dict[Structure, Mesh] = field(default_factory=dict)
    """That of a model file is about the file's own origin."""
    tree_objects: dict[CustomTree, list[Mesh]] = field(default_factory=dict)
    """The user's own trees, by the object's name, scaled to a height and a width of 1."""
    crossings: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Where each curve that is an outline crosses itself, if it does."""

    def area(self, name: str, points: Stroke, origin: tuple[float, float, float]) -> Any:
        """Return the map area of the object with this name, or else of the points' polygon."""
        if name:
            return moved(self.areas[name], np.array(origin))
        return area_of_loops([np.array(points)])

    materials: str = ""
    """A hash of the materials of the user's terrain and structures."""
