"""A palm: one stem that hardly tapers, and a head of fronds."""

import numpy as np

from ..arrays import GOLDEN_ANGLE, UP, Floats, Rng, heading
from ..geometry.mesh import Mesh, Surface, join
from ..species.equations import BREAST_HEIGHT_M
from ..species.schema import Foliage, Species
from .branching import curves
from .crown import TreeSize
from .mesher import tubes
from .skeleton import Axes, Sites, Skeleton
from .stem import flare, stem_lines

_FRONDS, _LEAFLETS, _SEGMENTS = 60, 52, 26
_COMPASS = heading(np.linspace(0, np.pi, 8, endpoint=False))


def frond_count(species: Species) -> int:
    """How many fronds a palm carries."""
    return round(_FRONDS * species.foliage.density)


def palm(
    species: Species, size: TreeSize, outline: Floats, rng: Rng
) -> tuple[Skeleton, Sites, float]:
    """Its stem, the places of its fronds, and their scale. `outline` has the points of a frond.

    The young fronds stand up, and the old ones hang as low as the crown's base allows.
    """
    count = frond_count(species)
    age, turn = np.linspace(0, 1, count), np.arange(count) * GOLDEN_ANGLE + rng.uniform(0, 7)
    turn, length_m = turn + rng.normal(0, 0.15, count), size.height_m - size.crown_base_m
    pitch = np.arcsin(0.99 - 1.65 * age) + rng.normal(0, 0.06, count)
    for _ in range(12):
        forward, up = heading(turn, pitch), heading(turn, pitch + np.pi / 2)
        fronds = Sites(0 * up, forward, up, np.zeros(count, dtype=np.intp))
        points = outline @ fronds.frames().swapaxes(1, 2)
        scale = size.crown_width_m / np.ptp(points.reshape(-1, 3) @ _COMPASS.T, axis=0).mean()
        low, high = scale * points[..., 2].min(axis=1), scale * points[..., 2].max(axis=1)
        if high.max() - low.min() < length_m:
            break
        pitch = 0.3 + 0.85 * (pitch - 0.3)
    scale *= (fits := min(length_m / (high.max() - low.min()), 1))
    # In a crown that is longer still, the old fronds cling to the stem further down.
    drop_m = age**2 * ((fits * low + length_m - fits * high.max()) / age.clip(0.01) ** 2).min()
    head_m = max(size.height_m - (fits * high - drop_m).max(), 0.05 * size.height_m)
    skeleton = Skeleton()
    stem = skeleton.add(stem_lines(species, size, head_m * UP[None], rng), np.array([-1]))
    z, radius_m = stem.points[0, :, 2], size.dbh_cm / 200
    # The bases of the old fronds swell the stem below its head.
    head = np.interp(head_m - z, np.array([0, 1.5, 4, 7]) * radius_m, (0.3, 1.35, 1.3, 1))
    head = np.where(z > 1.2 * BREAST_HEIGHT_M, head, 1)
    stem.radius = (radius_m * flare(z, radius_m) * head * (1 - 0.008 * z.clip(0)))[None]
    position = np.column_stack([np.zeros((count, 2)), head_m - drop_m])
    return skeleton, Sites(position, forward, up, np.full(count, stem.nodes[0, -1])), float(scale)


def frond(foliage: Foliage, rng: Rng) -> Mesh:
    """One frond along +y, of its true size: a feather of leaflets, or a pleated fan on a stalk."""
    length_m, width_m = foliage.length_cm / 100, foliage.width_cm / 100
    is_fan = foliage.kind == "fan_frond"
    line = curves(np.array([[0.0, 1.0, 0.0]]), 9, rng, sag=0.25 if is_fan else 0.3, upturn=-0.9)
    line *= max(length_m - 0.55 * width_m, 0.1 * length_m) if is_fan else 0.95 * length_m
    stalk = Axes(line, np.array([-1]), UP[None])
    if is_fan:
        count, reach_m = _SEGMENTS, 0.55 * width_m * rng.uniform(0.9, 1.05, _SEGMENTS)
        sites = stalk.at(np.zeros(count, dtype=np.intp), np.ones(count))
        way = sites.turned(np.linspace(-2.2, 2.2, count), np.zeros(count))
        half_m, droop = reach_m * 0.6 * 2.3 / count, 0.3
    else:
        count, t = 2 * _LEAFLETS, np.repeat(np.linspace(0.12, 1, _LEAFLETS), 2)
        sites = stalk.at(np.zeros(count, dtype=np.intp), t)
        roll = np.tile([0.45, np.pi - 0.45], _LEAFLETS) + rng.normal(0, 0.12, count)
        way = sites.turned(1.15 - 0.75 * t**3, roll)
        reach_m = 0.62 * width_m * np.sin(np.pi * (0.1 + 0.75 * t)) ** 0.7
        half_m, droop = np.full(count, 0.4 * length_m / _LEAFLETS), 0.12
    side = np.cross(way, sites.up + rng.normal(0, 0.2, way.shape)) * half_m[:, None]
    base, out = sites.position, way * reach_m[:, None]
    tip = base + out - np.outer(reach_m * droop * rng.uniform(0.3, 1.5, count), UP)
    corners = np.stack([base, base + 0.6 * out - side, tip, base + 0.6 * out + side], axis=1)
    traits = np.outer(0.5 * rng.random() + 0.5 * rng.random(count), [1, 0, 0])[:, None]
    pattern, uv = np.array([[0, 2, 1], [0, 3, 2]]), np.array([0.4, 0.5])
    rachis = tubes(line, np.linspace(0.012, 0.003, 9)[None] * length_m**0.7, 3)
    return join([Mesh.copies(corners, pattern, Surface.FOLIAGE, traits, uv), rachis])
