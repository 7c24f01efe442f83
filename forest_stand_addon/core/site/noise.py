"""Smooth random fields over the plane."""

import numpy as np
from scipy.ndimage import map_coordinates

from ..arrays import Floats, stream

_CELLS = 64


def field(xy: Floats, width_m: float, seed: int, name: str, octaves: int = 3) -> Floats:
    """Values round 0, mostly within 1, with about `width_m` from one crest to the next."""
    rng, total = stream(seed, "field", name), np.zeros(xy.shape[:-1])
    for octave in range(octaves):
        angle = rng.uniform(0, np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        cell = xy @ turn * (2.6 * 2.13**octave / width_m) + rng.uniform(0, _CELLS, 2)
        lattice = rng.normal(0, 1, (_CELLS, _CELLS))
        value = map_coordinates(
            lattice, np.moveaxis(cell, -1, 0), mode="grid-wrap", prefilter=False
        )
        total += value * 0.42**octave
    return total
