"""How much side light each tree gets, and from where."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, smoothstep
from ..geometry.nearest_neighbours import index_of
from .table import Stand

_SECTORS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_NEIGHBOURS = 24
_CHUNK = 4000
# For fewer trees than this, starting threads costs more than they save.
_MANY = 20_000


@dataclass(frozen=True)
class Exposure:
    """The side light of each tree of a stand."""

    openness: Floats
    """0 in closed forest, 1 for a tree alone."""
    open_side: Floats
    """The same, for the most open third of the compass."""
    one_sided: Floats
    """How much more open that side is than the opposite one."""
    azimuth: Floats
    """Direction of that side, in radians anticlockwise from +x."""


def exposure(stand: Stand) -> Exposure:
    """Look round from 40% of each tree's height; a sector is shut by a neighbour looming in it."""
    shade = np.zeros((len(stand), len(_SECTORS)), dtype=np.float32)
    xy, height = stand.local[:, :2], stand.height_m
    living = np.flatnonzero(stand.alive)
    # Undergrowth would use up the neighbours that a canopy tree looks at, so each layer asks
    # only about the trees that are tall enough to shade it.
    layer = np.floor(np.log2(height))
    for level in np.unique(layer):
        tall = living[height[living] > 0.6 * 2**level]
        if not len(tall):
            continue
        index, (east, north) = index_of(xy[tall]), xy[tall].T.copy()
        tops = height[tall].astype(np.float32)
        members = np.flatnonzero(layer == level)
        # Neighbours that are asked about together are still in the cache.
        members = members[index_of(xy[members]).indices]
        for rows in np.array_split(members, len(members) // _CHUNK + 1):
            ranks = np.arange(1, min(_NEIGHBOURS, len(tall)) + 1)
            found = index.query(xy[rows], ranks, workers=-1 if len(stand) > _MANY else 1)
            distance, nearest = (np.ascontiguousarray(a.T) for a in found)
            nearness = 1 / np.maximum(distance.astype(np.float32), 1e-6)
            rise = (tops[nearest] - 0.4 * height[rows].astype(np.float32)) * nearness
            looming = smoothstep(0.3, 1.1, rise) * (tall[nearest] != rows)
            dx = (east[nearest] - xy[rows, 0]).astype(np.float32) * nearness
            dy = (north[nearest] - xy[rows, 1]).astype(np.float32) * nearness
            for sector, angle in enumerate(_SECTORS.tolist()):
                facing = dx * (4 * math.cos(angle)) + dy * (4 * math.sin(angle)) - 2.4
                shade[rows, sector] = (looming * facing.clip(0, 1)).max(axis=0)
    light = 1 - shade.astype(np.float64)
    side = (np.roll(light, 1, axis=1) + light + np.roll(light, -1, axis=1)) / 3
    pull = light @ np.exp(1j * _SECTORS)
    rows = np.arange(len(stand))
    best = np.round(np.angle(pull) / _SECTORS[1]).astype(int) % len(_SECTORS)
    open_side = smoothstep(0.2, 0.8, side[rows, best])
    far_side = smoothstep(0.2, 0.8, side[rows, (best + len(_SECTORS) // 2) % len(_SECTORS)])
    return Exposure(
        openness=np.clip((light.mean(axis=1) - 0.1) / 0.9, 0, 1),
        open_side=open_side,
        one_sided=np.maximum(open_side - far_side, 0),
        azimuth=np.angle(pull),
    )
