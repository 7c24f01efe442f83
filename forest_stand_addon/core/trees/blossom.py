"""The blossom or fruit on one spray."""

import numpy as np

from ..arrays import Floats, Rng, across, cross, heading, unit
from ..geometry.mesh import Mesh, Surface
from ..species.schema import Show
from .skeleton import Axes

# A larger flower or fruit is drawn as a bunch of pieces about this wide.
_PIECE_M, _MOST_PIECES = 0.028, 220
# The area of the triangles that stand in for them from afar, which is that of the leaves' own.
_FAR_M2 = 0.0068
# Five petals that rise from the middle, and a ball; both 1 across.
_RIM = heading(np.arange(10) * np.pi / 5) * np.tile([0.5, 0.36], 5)[:, None]
_FLOWER = (
    np.vstack([_RIM, [0, 0, -0.16]]),
    np.array([[n, (n + 1) % 10, 10] for n in range(10)]),
)
_BALL = (
    0.6 * np.vstack([heading(np.arange(4) * np.pi / 2), [0, 0, 1], [0, 0, -1]]),
    np.array([t for n in range(4) for t in ([n, (n + 1) % 4, 4], [(n + 1) % 4, n, 5])]),
)
_TRIANGLE = 0.88 * heading(np.arange(3) * 2 * np.pi / 3), np.array([[0, 1, 2]])


def show_mesh(
    orders: list[Axes], show: Show, is_fruit: bool, leaf_m2: float, far: bool, rng: Rng
) -> Mesh:
    """Flowers stand above the twigs, and fruit hangs from their ends.

    They have `show.share` of the area `leaf_m2`. Their third trait is 1, which colours them.
    """
    area_m2, size_m = show.share * leaf_m2, show.size_cm / 100
    if far:
        (points, pattern), count = _TRIANGLE, max(round(area_m2 / _FAR_M2), 1)
        each, piece_m = 1, np.sqrt(area_m2 / count)
    else:
        points, pattern = _BALL if is_fruit else _FLOWER
        each = max(round(0.8 * (size_m / _PIECE_M) ** 2), 1) if size_m > 0.05 else 1
        count = round(area_m2 / (0.6 * (size_m if each == 1 else _PIECE_M) ** 2))
        count = int(np.clip(count, 1, _MOST_PIECES // (1 + 2 * is_fruit)))
        piece_m = min(np.sqrt(area_m2 / (0.6 * count)), 1.5 * size_m)
    places = _on_the_twigs(orders, -(-count // each), rng)
    places[:, 2] += -0.01 if is_fruit else 0.025 + 0.4 * size_m
    outward = unit(rng.normal((0, 0, 0.6), 1, (count, 3)))
    middles = places[np.arange(count) // each] + outward * size_m * (0.5 if each > 1 else 0.3)
    side = across(outward)
    frames = np.stack([side, cross(outward, side), outward], axis=1)
    traits = np.column_stack([rng.random(count), np.zeros(count), np.ones(count)])[:, None]
    vertices = middles[:, None] + piece_m * points @ frames
    return Mesh.copies(vertices, pattern, Surface.FOLIAGE, traits, np.array([0.5, 0.5]))


def _on_the_twigs(orders: list[Axes], count: int, rng: Rng) -> Floats:
    places = [
        axes.at(rng.integers(len(axes), size=count), rng.uniform(0.45, 1, count)).position
        for axes in orders[:2]
    ]
    chosen: Floats = rng.permutation(np.vstack([places[0][: count // 3], *places[-1:]]))[:count]
    return chosen
