"""Random fields that repeat at their edges, and fast ways to read them."""

import math
from functools import cache

import numpy as np
from numba import njit
from scipy import fft, ndimage

from forest_stand_addon.core.arrays import Floats, Rng, stream

CUBE_CELLS = 128

# Counting references to arrays would take most of the time, so compiled code allocates none.
compiled = njit(fastmath=True, error_model="numpy", _nrt=False, forceinline=True)


def standardised(values: Floats) -> Floats:
    """Return the values with a mean of 0 and a variance of 1."""
    return ((values - values.mean()) / values.std()).astype(np.float32)


def fractal(
    rng: Rng, shape: tuple[int, ...], longest: float, slope: float, stretch: float = 1.0
) -> Floats:
    """Return noise of unit variance, whose waves weaken as a power below `longest` cells."""
    axes = [fft.fftfreq(n) for n in shape[:-1]] + [fft.rfftfreq(shape[-1])]
    axes[0] = axes[0] * stretch
    squared = sum(k.astype(np.float32) ** 2 for k in np.meshgrid(*axes, indexing="ij", sparse=True))
    spectrum = fft.rfftn(rng.standard_normal(shape, dtype=np.float32))
    return standardised(fft.irfftn(spectrum * (squared + longest**-2) ** (-slope / 2), shape))


def stirred(rng: Rng, values: Floats, eddy: float, reach: float, steps: int = 5) -> Floats:
    """Return a field after eddies, `eddy` cells wide, have carried it about `reach` cells.

    Stirring squeezes some slopes into cliffs and draws others out into filaments, as in real air.
    """
    flow = np.array([fractal(rng, values.shape, eddy, 1.3 + values.ndim / 2) for _ in values.shape])
    places = np.indices(values.shape, dtype=np.float32)
    for _ in range(steps):
        places += reach / steps * np.array([wrapped(part, places) for part in flow])
    return standardised(wrapped(values, places))


def wrapped(values: Floats, places: Floats) -> Floats:
    """Interpolate a field at many places, whose first axis holds their coordinates in cells."""
    return ndimage.map_coordinates(values, places, order=1, mode="grid-wrap")


def billow_cube(rng: Rng) -> Floats:
    """Return a cube of rounded lumps upon lumps, with unit variance."""
    total = np.zeros((CUBE_CELLS,) * 3, np.float32)
    for across, weight in ((4, 1.0), (8, 0.65), (16, 0.42), (32, 0.24)):
        radius = CUBE_CELLS / across
        offsets = np.arange(-int(radius), int(radius) + 1)
        lump = (offsets[:, None, None] ** 2 + offsets[:, None] ** 2 + offsets**2) / radius**2
        nearest = np.ones_like(total)
        for centre in rng.integers(0, CUBE_CELLS, (across**3, 3)):
            block = np.ix_(*((centre[:, None] + offsets) % CUBE_CELLS))
            nearest[block] = np.minimum(nearest[block], lump)
        total -= weight * nearest**0.7
    return standardised(total)


@cache
def make_cubes() -> tuple[Floats, Floats]:
    """Return the cubes of billows and of shreds that all the clouds share."""
    rng = stream(0, "cloud noise")
    billows = stirred(rng, billow_cube(rng), 30, 1.5, 1)
    return billows, stirred(rng, fractal(rng, billows.shape, 45, 1.8), 50, 4.5, 3)


@compiled
def sample(grid: Floats, x: float, y: float, z: float) -> float:
    """Interpolate a grid whose sides, a power of two long, repeat. `z` must lie inside it."""
    mask = grid.shape[0] - 1
    i, j, k = math.floor(x), math.floor(y), int(z)
    u, v, w = x - i, y - j, z - k
    i, j, i1, j1 = i & mask, j & mask, (i + 1) & mask, (j + 1) & mask
    k1 = k + 1 if k + 1 < grid.shape[2] else 0
    a = grid[i, j, k] + w * (grid[i, j, k1] - grid[i, j, k])
    b = grid[i, j1, k] + w * (grid[i, j1, k1] - grid[i, j1, k])
    c = grid[i1, j, k] + w * (grid[i1, j, k1] - grid[i1, j, k])
    d = grid[i1, j1, k] + w * (grid[i1, j1, k1] - grid[i1, j1, k])
    a, c = a + v * (b - a), c + v * (d - c)
    return a + u * (c - a)


@compiled
def noise_at(cube: Floats, x: float, y: float, z: float, tile_m: float) -> float:
    """Read a cube of noise that repeats every `tile_m`."""
    scale = CUBE_CELLS / tile_m
    level = z * scale
    level -= math.floor(level / CUBE_CELLS) * CUBE_CELLS
    return sample(cube, x * scale, y * scale, min(level, CUBE_CELLS - 0.001))
