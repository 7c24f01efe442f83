"""A leaf blade's colour multiplier, drawn around a vein skeleton."""

import numpy as np
from scipy.spatial import cKDTree  # type: ignore[import-untyped, unused-ignore]

from .fields import Field, Rng, blur, noise, ramp
from .veins import Vein

SIZE = 512
LEAF = (SIZE, SIZE)


def _ribs(veins: list[Vein]) -> Field:
    """How much of each pixel the veins cover."""
    path = np.concatenate([vein.path for vein in veins])[::3]
    radii = np.concatenate([np.linspace(v.width, 0.7, len(v.path)) / 2 for v in veins])[::3]
    points = np.stack([1 - path.imag, path.real], axis=-1) * SIZE - 0.5
    distance, nearest = cKDTree(points).query(
        np.indices(LEAF).transpose(1, 2, 0), k=6, distance_upper_bound=8
    )
    radius = np.append(radii, 0)[nearest]
    cover = ramp(radius - distance, -1, 0.8) * np.minimum(0.45 + 0.25 * radius, 1)
    return np.asarray(cover.max(axis=-1), np.float32)


def _net(rng: Rng, cells: int) -> Field:
    """The minor veins that enclose `cells` islands of blade."""
    wobble = np.stack([noise(rng, 14, 14, 0.2, LEAF) for _ in range(2)], axis=-1)
    pixels = np.indices(LEAF).transpose(1, 2, 0) + wobble * 40 / cells**0.5
    distance, _ = cKDTree(rng.random((cells, 2)) * SIZE).query(pixels, k=2)
    strength = ramp(noise(rng, 20, 20, 0.5, LEAF), -2.2, 1.2)
    return ramp(distance[..., 1] - distance[..., 0], 2, 0) * strength


def blade(rng: Rng, veins: list[Vein]) -> Field:
    """An RGB multiplier with a mean of 1 in each channel."""
    ribs = _ribs(veins)
    net = np.maximum(0.36 * _net(rng, 330), 0.2 * _net(rng, 3600))
    pale = np.maximum(ribs, net) + 0.45 * blur(ribs, 7) + 0.025 * noise(rng, 50, 50, 0.7, LEAF)
    mottle = 0.025 * noise(rng, 30, 30, 0.8, LEAF) + 0.025 * noise(rng, 2, 2, 0.7, LEAF)
    colour: Field = (1 + pale[..., None] * np.array([0.62, 0.46, 0.16])) * (1 + mottle[..., None])
    mean: Field = colour.mean(axis=(0, 1))
    return colour / mean
