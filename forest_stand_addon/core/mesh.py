"""Triangle meshes as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .arrays import Floats, Ints


class Surface(IntEnum):
    """What a triangle is made of; the value is its material slot."""

    BARK = 0
    TWIG = 1
    FOLIAGE = 2


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    triangles: Ints
    surface: Ints
    """One value per triangle."""
    traits: Floats
    """Three numbers per vertex for the shader.

    On wood: radius in metres, height as a part of the tree's, and 1 if dead. On foliage: a random
    number per leaf, youth from 0 to 1, and 0.
    """
    uv: Floats | None = None
    """Shape (triangles, 3, 2)."""

    @classmethod
    def of(
        cls,
        vertices: Floats,
        triangles: Ints,
        surface: int,
        traits: Floats | None = None,
        uv: Floats | None = None,
    ) -> "Mesh":
        """A mesh of one surface. `traits` broadcast to `vertices`, of any leading shape."""
        traits = np.broadcast_to(np.zeros(3) if traits is None else traits, vertices.shape)
        return cls(
            vertices.reshape(-1, 3).astype(np.float32),
            triangles.reshape(-1, 3).astype(np.int32),
            np.full(triangles.size // 3, surface, dtype=np.int32),
            traits.reshape(-1, 3).astype(np.float32),
            None if uv is None else uv.reshape(-1, 3, 2).astype(np.float32),
        )

    @classmethod
    def copies(
        cls,
        vertices: Floats,
        pattern: Ints,
        surface: int,
        traits: Floats | None = None,
        uv: Floats | None = None,
    ) -> "Mesh":
        """Pieces that share one `pattern` of triangles; `vertices` is (pieces, ..., 3)."""
        each = int(np.prod(vertices.shape[1:-1]))
        first = np.arange(len(vertices), dtype=np.int32) * each
        triangles = first[:, None, None] + pattern.astype(np.int32)
        if uv is not None:
            uv = np.broadcast_to(uv, (*triangles.shape, 2))
        return cls.of(vertices, triangles, surface, traits, uv)


def join(parts: Sequence[Mesh]) -> Mesh:
    """One mesh of all the parts."""
    first = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])]).tolist()
    uv = None
    if any(part.uv is not None for part in parts):
        uv = np.concatenate(
            [
                np.zeros((len(p.triangles), 3, 2), np.float32) if p.uv is None else p.uv
                for p in parts
            ]
        )
    return Mesh(
        np.concatenate([part.vertices for part in parts]),
        np.concatenate([part.triangles + at for part, at in zip(parts, first, strict=True)]),
        np.concatenate([part.surface for part in parts]),
        np.concatenate([part.traits for part in parts]),
        uv,
    )


def grid_triangles(rows: int, columns: int, closed: bool = False) -> Ints:
    """Two triangles for each cell of a grid of vertices; `closed` joins the last column on."""
    row, column = np.meshgrid(np.arange(rows - 1), np.arange(columns - 1 + closed), indexing="ij")
    a, b = row * columns + column, row * columns + (column + 1) % columns
    return np.stack([a, b, b + columns, a, b + columns, a + columns], axis=-1).reshape(-1, 3)
