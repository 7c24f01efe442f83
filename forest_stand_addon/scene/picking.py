"""Finding the place on the map that lies under the pointer, and where a place is in the scene."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mathutils import Vector

from ..core.arrays import UP, Floats
from .storage import owned

# Higher above the scene's zero than any ground.
_ABOVE_M = 9000.0
_OUR_SOLIDS = ("development", "screen")


@dataclass(frozen=True, eq=False)
class Site:
    """How the map lies in the scene."""

    matrix: Floats
    """From the stand's metres to the world."""
    origin: Floats
    """The map position of the stand's zero."""

    def on_map(self, world: Floats) -> Floats:
        """Return the map's x, y and level for points of the scene."""
        back = np.linalg.pinv(self.matrix[:3, :3])
        return (world - self.matrix[:3, 3]) @ back.T + self.origin

    def in_scene(self, places: Floats) -> Floats:
        """Return the scene's coordinates for places on the map."""
        return (places - self.origin) @ self.matrix[:3, :3].T + self.matrix[:3, 3]


@dataclass(frozen=True, eq=False)
class Hit:
    """Where a ray meets a surface, in the scene's coordinates."""

    point: Floats
    corners: Floats
    """Those of the face that it meets, if that is not the ground."""
    lift: Floats
    """How far the earth's curvature has moved that face from its true place."""


@dataclass(frozen=True, eq=False)
class Surfaces:
    """What can be clicked. Where the scene has no ground, the level of the stand's zero serves."""

    site: Site
    ground: list[tuple[Any, Any]]
    """Evaluated objects, each with its matrix."""
    solids: list[tuple[Any, Any]]

    @classmethod
    def of(cls, site: Site, depsgraph: Any, terrain: str, solids: bool = False) -> "Surfaces":
        """Collect the visible ground, and if asked all other meshes but the plants."""
        ground = [
            (obj, obj.matrix_world.copy())
            for obj in depsgraph.objects
            if obj.type == "MESH" and (obj.name == terrain or obj.get(owned.ROLE) == "land")
        ]
        return cls(site, ground, list(_solids(depsgraph, terrain)) if solids else [])

    def hit(self, start: Floats, direction: Floats) -> Hit | None:
        """Return the first surface along a ray, or None."""
        none = np.empty((0, 3))
        hits = [_cast(obj, matrix, start, direction) for obj, matrix in self.ground]
        hits = [replace(hit, corners=none) for hit in hits if hit]
        hits += [_cast(obj, matrix, start, direction) for obj, matrix in self.solids]
        if not self.ground:
            first, second = self.site.on_map(np.array([start, start + direction]))[:, 2]
            height, fall = first - self.site.origin[2], first - second
            if height * fall > 0:
                hits.append(Hit(start + direction * height / fall, none, np.zeros(3)))
        return min(filter(None, hits), key=lambda h: (h.point - start) @ direction, default=None)

    def draped(self, xy: Floats, off_ground_m: float | None = None) -> Floats:
        """Return the scene's coordinates of the ground at places on the map.

        Where there is no ground, they are at the level `off_ground_m`, or that of the stand's zero.
        """
        z = self.site.origin[2] if off_ground_m is None else off_ground_m
        level = self.site.in_scene(np.column_stack([xy, np.full(len(xy), z)]))
        up = self.site.matrix[:3, :3] @ UP
        hits = [self.hit(point + _ABOVE_M * up, -up) for point in level]
        points = [hit.point if hit else point for hit, point in zip(hits, level, strict=True)]
        return np.reshape(points, (-1, 3))


def _solids(depsgraph: Any, terrain: str) -> Iterator[tuple[Any, Any]]:
    for instance in depsgraph.object_instances:
        obj, owner = instance.object.original, (instance.parent or instance.object).original
        solid = not owned.is_ours(owner) or owner.get(owned.ROLE) in _OUR_SOLIDS
        if solid and obj.type == "MESH" and obj.name != terrain:
            yield obj.evaluated_get(depsgraph), instance.matrix_world.copy()


def _cast(obj: Any, matrix: Any, start: Floats, direction: Floats) -> Hit | None:
    if not obj.data.polygons:
        return None
    back = matrix.inverted_safe()
    way = (back.to_3x3() @ Vector(direction.tolist())).normalized()
    found, point, _, face = obj.ray_cast(back @ Vector(start.tolist()), way)
    if not found:
        return None
    numbers, lift = obj.data.polygons[face].vertices, np.zeros(3)
    corners = np.array([matrix @ obj.data.vertices[at].co for at in numbers])
    unbent = obj.original.data.vertices
    if owned.is_ours(obj.original) and len(unbent) == len(obj.data.vertices):
        lift = (corners - [matrix @ unbent[at].co for at in numbers]).mean(axis=0)
    return Hit(np.array(matrix @ point), corners, lift)
