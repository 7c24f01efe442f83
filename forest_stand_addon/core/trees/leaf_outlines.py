"""Leaf outlines, as flat meshes one unit long and one unit wide, with the stalk at the origin."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats, Ints

# The right half of each blade, from base to tip, as (across, along).
_HALVES = {
    "ovate": ((0.2, 0.07), (0.4, 0.22), (0.5, 0.43), (0.45, 0.64), (0.27, 0.83), (0.08, 0.94)),
    "serrate": ((0.26, 0.04), (0.44, 0.18), (0.5, 0.36), (0.44, 0.56), (0.28, 0.75), (0.09, 0.89)),
    "triangular": ((0.24, 0.06), (0.46, 0.17), (0.5, 0.3), (0.36, 0.5), (0.2, 0.69), (0.07, 0.85)),
    "round": ((0.24, 0.02), (0.43, 0.16), (0.5, 0.4), (0.46, 0.63), (0.32, 0.83), (0.13, 0.94)),
    "heart": ((0.14, -0.08), (0.36, -0.04), (0.49, 0.17), (0.49, 0.44), (0.33, 0.7), (0.08, 0.86)),
    "lanceolate": ((0.3, 0.12), (0.5, 0.36), (0.42, 0.6), (0.18, 0.84)),
    "plain": ((0.45, 0.25), (0.44, 0.62)),
    "lobed": (
        (0.1, -0.02), (0.1, 0.09), (0.23, 0.15), (0.25, 0.22), (0.14, 0.26), (0.35, 0.33),
        (0.41, 0.4), (0.37, 0.45), (0.18, 0.46), (0.44, 0.56), (0.5, 0.64), (0.45, 0.69),
        (0.19, 0.67), (0.34, 0.79), (0.34, 0.86), (0.27, 0.88), (0.13, 0.85), (0.13, 0.94),
        (0.07, 0.99),
    ),
    "bristle_lobed": (
        (0.14, 0.1), (0.4, 0.25), (0.3, 0.29), (0.12, 0.33), (0.38, 0.46), (0.5, 0.62),
        (0.36, 0.6), (0.11, 0.56), (0.27, 0.72), (0.33, 0.86), (0.09, 0.77), (0.12, 0.92),
    ),
    "palmate": (
        (0.1, -0.06), (0.27, -0.06), (0.45, 0.03), (0.37, 0.1), (0.38, 0.15), (0.25, 0.22),
        (0.4, 0.31), (0.49, 0.43), (0.45, 0.48), (0.5, 0.7), (0.36, 0.64), (0.32, 0.67),
        (0.12, 0.49), (0.17, 0.7), (0.17, 0.8), (0.09, 0.81),
    ),
    "palmate_blunt": (
        (0.12, -0.05), (0.32, -0.05), (0.42, 0.03), (0.36, 0.14), (0.22, 0.21), (0.41, 0.33),
        (0.5, 0.54), (0.46, 0.64), (0.32, 0.62), (0.11, 0.45), (0.18, 0.74), (0.09, 0.92),
    ),
    "spiny": (
        (0.13, 0.09), (0.4, 0.13), (0.27, 0.25), (0.5, 0.35), (0.3, 0.46), (0.5, 0.6),
        (0.25, 0.65), (0.36, 0.83), (0.09, 0.82),
    ),
    "toothed": (
        (0.25, 0.06), (0.42, 0.2), (0.37, 0.21), (0.5, 0.35), (0.42, 0.35), (0.5, 0.49),
        (0.41, 0.49), (0.45, 0.63), (0.34, 0.62), (0.35, 0.76), (0.24, 0.75), (0.21, 0.88),
        (0.11, 0.86),
    ),
    "sickle": ((0.36, 0.08), (0.5, 0.25), (0.41, 0.5), (0.21, 0.76)),
    "fan": (
        (0.05, 0.16), (0.2, 0.32), (0.5, 0.46), (0.47, 0.66), (0.37, 0.84), (0.22, 0.96),
        (0.06, 1.0),
    ),
    "tulip": (
        (0.2, -0.02), (0.38, 0.08), (0.5, 0.36), (0.3, 0.42), (0.22, 0.54), (0.26, 0.74),
        (0.34, 1.0),
    ),
    "star": (
        (0.16, -0.04), (0.42, -0.06), (0.3, 0.09), (0.15, 0.19), (0.36, 0.34), (0.5, 0.64),
        (0.26, 0.54), (0.09, 0.38), (0.11, 0.64),
    ),
    "obovate": ((0.2, 0.3), (0.5, 0.7), (0.36, 0.88)),
    "wedge": (
        (0.12, 0.1), (0.34, 0.24), (0.48, 0.42), (0.5, 0.56), (0.37, 0.56), (0.09, 0.42),
        (0.3, 0.65), (0.35, 0.82), (0.24, 0.8), (0.08, 0.68), (0.15, 0.9), (0.07, 0.91),
    ),
    "shallow_lobed": (
        (0.18, -0.03), (0.43, 0.04), (0.36, 0.1), (0.4, 0.17), (0.33, 0.24), (0.44, 0.38),
        (0.42, 0.43), (0.5, 0.66), (0.36, 0.61), (0.35, 0.66), (0.17, 0.56), (0.18, 0.76),
        (0.12, 0.76),
    ),
    "trident": (
        (0.16, 0.03), (0.32, 0.18), (0.42, 0.42), (0.5, 0.78), (0.3, 0.7), (0.16, 0.6),
        (0.12, 0.8),
    ),
    "seven_pointed": (
        (0.08, -0.05), (0.27, -0.16), (0.2, 0.0), (0.09, 0.1), (0.29, 0.1), (0.5, 0.22),
        (0.29, 0.28), (0.1, 0.23), (0.29, 0.42), (0.39, 0.75), (0.17, 0.55), (0.04, 0.34),
        (0.08, 0.62),
    ),
}  # fmt: skip
# A lobed leaf's `leaflets` count its lobes. These counts have outlines of their own.
_BY_LOBES = {
    ("bristle_lobed", 5): "wedge",
    ("palmate", 3): "trident",
    ("palmate", 5): "shallow_lobed",
    ("star", 7): "seven_pointed",
}
_TOOTHED = {"serrate": 0.035, "triangular": 0.05, "round": 0.03}
# Where the veins of a blade radiate from one point, how far along the blade that point is.
_HUBS = {"palmate": 0.14, "palmate_blunt": 0.14, "star": 0.14, "fan": 0.4, "tulip": 0.3}
# Where the midrib of a notched blade ends.
_NOTCHES = {"fan": 0.72, "tulip": 0.86}
# How far the tip of a sickle is bent aside, in widths of the blade.
_SICKLE_BEND = 1.5


@dataclass(frozen=True)
class Outline:
    """A flat leaf blade, one unit long and wide."""

    points: Floats
    triangles: Ints
    uv: Floats

    @property
    def area(self) -> float:
        """The area of the blade."""
        a, b, c = self.points[self.triangles].transpose(1, 2, 0)
        return float(np.abs((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]).sum() / 2)


def vein_map(kind: str) -> str:
    """Which of the bundled leaf maps suits an outline."""
    if kind in ("palmate", "palmate_blunt", "star", "fan"):
        return "palmate"
    parallel = ("ovate", "serrate", "triangular", "pinnate", "toothed", "digitate", "feathery")
    return "parallel" if kind in parallel else "netted"


@cache
def outline(kind: str, leaflets: int = 9) -> Outline:
    """The blade of that kind. Small or far leaves are `plain`, `diamond` or `triangle`."""
    if kind == "pinnate":
        return _pinnate(leaflets)
    if kind == "feathery":
        return _feathery(leaflets)
    if kind == "digitate":
        return _digitate(leaflets)
    if kind == "triangle":
        points = np.array([[0, -0.05], [0.62, 0.62], [-0.45, 1.05]])
        return Outline(points, np.array([[0, 1, 2]]), 0.5 * points + np.array([0.5, 0.2]))
    if kind == "diamond":
        points = np.array([[0, 0], [0.5, 0.45], [0, 1], [-0.5, 0.45]])
        return Outline(points, np.array([[0, 1, 2], [0, 2, 3]]), points + np.array([0.5, 0]))
    edge = np.array(_HALVES[_BY_LOBES.get((kind, leaflets), kind)])
    if kind == "plain":
        points = np.vstack([[0, 0], edge, [0, 1], edge[::-1] * np.array([-1, 1])])
        fan = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]])
        return Outline(points, fan, points + np.array([0.5, 0]))
    if tooth := _TOOTHED.get(kind):
        place = np.linspace(0, len(edge) - 1, 2 * len(edge) + 3)
        edge = np.column_stack([np.interp(place, np.arange(len(edge)), c) for c in edge.T])
        edge[1::2] -= np.array([tooth, -0.02])
    # Each point of the edge is joined to the midrib, or in a palmate leaf to the hub.
    if kind in _HUBS:
        along = np.full(len(edge), _HUBS[kind])
    else:
        along = np.maximum.accumulate(np.maximum(edge[:, 1] - 0.75 * edge[:, 0], 0))
        along = np.minimum.accumulate(np.minimum(along, edge[:, 1].clip(0))[::-1])[::-1]
    edge = np.vstack([[0, 0], edge, [0, _NOTCHES.get(kind, 1)]])
    rib = np.column_stack([np.zeros(len(edge)), [along[0], *along, along[-1]]])
    count, i = len(edge), np.arange(len(edge) - 1)
    right = np.concatenate(
        [np.column_stack([i, count + i, count + i + 1]), np.column_stack([i, count + i + 1, i + 1])]
    )
    left = np.where(right >= count, right + count, right)[:, ::-1]
    points = np.vstack([rib, edge, edge * np.array([-1, 1])])
    triangles = np.vstack([right, left])
    a, b, c = points[triangles].transpose(1, 2, 0)
    triangles = triangles[np.abs((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]) > 1e-9]
    uv = ((points + np.array([0.5, 0.06])) / np.array([1, 1.06])).clip(0)
    if kind == "sickle":
        points[:, 0] += _SICKLE_BEND * points[:, 1] ** 2
        points[:, 0] /= np.ptp(points[:, 0])
    return Outline(points, triangles, uv)


def _pinnate(leaflets: int) -> Outline:
    """Pairs of leaflets along a rachis, and one at its end."""
    pairs = leaflets // 2
    size = np.array([min(0.125, 0.62 / pairs), 0.31])
    places = [(0.72, 0.0)] + [
        (along, side * 1.12) for along in np.linspace(0.12, 0.7, pairs) for side in (-1, 1)
    ]
    sized = [(at, angle, size * (0.8 + 0.2 * np.sin(np.pi * at / 0.85))) for at, angle in places]
    return _compound(outline("lanceolate"), sized, 0.78)


def _feathery(leaflets: int) -> Outline:
    """Many small, blunt leaflets that stand square to the rachis, with none at its end."""
    pairs = leaflets // 2
    size = np.array([0.72 / pairs, 0.2])
    places = [
        (along, side * 1.3, size * (0.7 + 0.3 * np.sin(np.pi * along)))
        for along in np.linspace(0.1, 0.95, pairs)
        for side in (-1, 1)
    ]
    return _compound(outline("plain"), places, 0.95)


def _digitate(leaflets: int) -> Outline:
    """Leaflets that spread from the end of the stalk like fingers, the middle one longest."""
    size = np.array([min(2.6 / leaflets, 0.4), 1.0])
    places = [(0.0, angle, size * (1 - 0.11 * angle**2)) for angle in np.linspace(-2, 2, leaflets)]
    return _compound(outline("obovate"), places, 0.1)


def _compound(blade: Outline, places: list[tuple[float, float, Floats]], rachis: float) -> Outline:
    """A leaf of several blades, each with its place along the rachis, its angle and its size."""
    parts = []
    for along, angle, size in places:
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        parts.append(blade.points * size @ turn + np.array([0, along]))
    points = np.vstack([*parts, [[-0.005, 0.0], [0.005, 0.0], [0.0, rachis]]])
    points /= np.array([np.ptp(points[:, 0]), points[:, 1].max()])
    first = np.arange(len(places) + 1) * len(blade.points)
    triangles = np.vstack([*(blade.triangles + at for at in first[:-1]), first[-1] + np.arange(3)])
    return Outline(points, triangles, np.vstack([blade.uv] * len(places) + [np.full((3, 2), 0.5)]))
