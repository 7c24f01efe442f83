"""The shelters and stakes of young planting."""

import numpy as np

from ..arrays import Floats, Ints
from ..mesh import Mesh, Surface, join
from ..site.scatter import Scatter
from ..trees.mesher import tubes
from .planting import Planted

SPIRAL, SHELTER, STAKES = range(3)


def guard_meshes() -> list[Mesh]:
    """Timber has the bark's material slot, and plastic the twigs'."""
    cane = _rod((0.02, 0, -0.1), (0.03, 0, 0.85), 0.006, Surface.BARK)
    stake = _rod((0.065, 0, -0.1), (0.068, 0, 0.92), 0.02, Surface.BARK)
    posts = [_rod((x, 0, -0.1), (x, 0, 1.05), 0.038, Surface.BARK) for x in (-0.3, 0.3)]
    bar = _rod((-0.36, 0.05, 0.95), (0.36, 0.05, 0.95), 0.03, Surface.BARK)
    return [
        join([cane, _rod((0.008, 0, -0.05), (0.01, 0, 0.45), 0.022, Surface.TWIG)]),
        join([stake, _rod((0, 0, -0.05), (0, 0, 1.0), 0.05, Surface.TWIG)]),
        join([*posts, bar]),
    ]


def guards(planted: Planted, rows: Ints) -> Scatter:
    """For those trees: spirals in a hedge, stakes by a standard, and shelters round whips."""
    small = SPIRAL if planted.row.layout == "hedgerow" else SHELTER
    kind, luck = np.where(planted.standards[rows], STAKES, small), planted.luck[rows]
    scale = np.ones((len(rows), 3))
    scale[kind == SHELTER, 2] = planted.shelter_m
    rotation: Floats = np.column_stack(
        [(luck[:, 1:3] - 0.5) * 0.14, luck[:, 3] * (kind != STAKES) * 6]
    )
    return Scatter(kind, planted.trees.local[rows], rotation, scale, 2.0 * luck[:, 4] - 1.0)


def _rod(start: tuple[float, ...], end: tuple[float, ...], radius: float, surface: int) -> Mesh:
    rod = tubes(np.linspace(start, end, 3)[None], np.full((1, 3), radius), 8)
    return Mesh.of(rod.vertices, rod.triangles, surface)
