"""How sunlight and skylight spread through a field of cloud.

Droplets scatter mostly forwards, so a cloud behaves like a far thinner one that scatters evenly
(the similarity principle). That thinner cloud is solved in eight directions, by discrete ordinates.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from forest_stand_addon.core.arrays import Floats, stream
from forest_stand_addon.core.viewing.clouds import SUN_ELEVATIONS_DEG

from .field import CELL_M, CELLS, LEVELS, Field, extinction, moisture_at
from .noise import compiled, fractal
from .weathers import Weather

# One minus the mean cosine of the angle by which a droplet turns light.
THINNING = 0.15
# Radiances, where a white surface that faces the sun has 1.
_SKY, _GROUND = 0.09, 0.07
_COARSE_ROUNDS, _FINE_ROUNDS = 16, 3


class Lighting(NamedTuple):
    """The light in a field under one sun, which lies towards +x."""

    beam: Floats
    """The share of the sun's beam that arrives."""
    diffuse: Floats
    """The mean radiance of all other light."""
    level: float
    up: float
    """The cosine and the sine of the sun's elevation."""


@compiled
def _fill_extinction(field: Field, result: Floats) -> None:
    for i in range(CELLS):
        for j in range(CELLS):
            for k in range(LEVELS):
                x, y, z = (i + 0.5) * CELL_M, (j + 0.5) * CELL_M, (k + 0.5) * CELL_M
                moisture, crispness = moisture_at(field, x, y, z, False)
                result[i, j, k] = extinction(moisture, crispness)


def _beam(depths: Floats, above: Floats, elevation_deg: float) -> Floats:
    """Return the mean share of the beam in each cell. `depths` are the cells' optical depths."""
    run = 1 / np.tan(np.radians(elevation_deg))
    steps = max(round(run), 1)
    whole, part = map(float, divmod(run / steps, 1))
    layers = np.moveaxis(depths, 2, 0) * np.float32(np.hypot(1, run) / steps)
    beam = np.zeros(layers.shape, np.float32)
    for k in range(LEVELS - 1, -1, -1):
        layer = np.ascontiguousarray(layers[k])
        passed = np.exp(-layer)
        mean = (1 - passed) / layer / steps
        for _ in range(steps):
            above = np.roll(above, -int(whole), 0)
            above = (1 - part) * above + part * np.roll(above, -1, 0)
            beam[k] += above * mean
            above *= passed
    return np.ascontiguousarray(np.moveaxis(beam, 0, 2))


@compiled
def _sweep(
    depths: Floats, source: Floats, entering: Floats, octant: int, radiance: Floats, mean: Floats
) -> None:
    """Carry light across the grid in one of eight diagonal directions, and update its mean."""
    cells, _, levels = depths.shape
    di, dj, down = 1 - 2 * (octant & 1), 1 - (octant & 2), octant < 4
    for a in range(cells):
        i = (di * a) & (cells - 1)
        for b in range(cells):
            j = (dj * b) & (cells - 1)
            i0, j0, last = (i - di) & (cells - 1), (j - dj) & (cells - 1), entering[i, j]
            for c in range(levels):
                k = levels - 1 - c if down else c
                depth = 1.732 * depths[i, j, k]
                arriving = radiance[i0, j, k] + radiance[i, j0, k]
                share = 1 / (3 + depth)
                last = (arriving + depth * (mean[i, j, k] + source[i, j, k])) * share + last * share
                mean[i, j, k] += (last - radiance[i, j, k]) / 8
                radiance[i, j, k] = last


def _halved(grid: Floats) -> Floats:
    grid = grid[::2] + grid[1::2]
    grid = grid[:, ::2] + grid[:, 1::2]
    return (grid[:, :, ::2] + grid[:, :, 1::2]) / 8


def _diffuse(depths: Floats, source: Floats, sky: Floats, ground: Floats) -> Floats:
    """Return the mean radiance of scattered light, given that of the sky and the ground."""
    if len(depths) == CELLS:
        # Light spreads slowly on a fine grid, so a coarse one gives the first guess.
        coarse = _halved(depths)
        mean = _diffuse(
            2 * coarse,
            _halved(source * depths) / coarse,
            np.ascontiguousarray(sky[::2, ::2]),
            np.ascontiguousarray(ground[::2, ::2]),
        )
        mean, rounds = mean.repeat(2, 0).repeat(2, 1).repeat(2, 2), _FINE_ROUNDS
    else:
        mean, rounds = np.full(depths.shape, _SKY, np.float32), _COARSE_ROUNDS
    radiances = np.stack([mean] * 8)
    for _ in range(rounds):
        for octant in (0, 7, 1, 6, 2, 5, 3, 4):
            _sweep(depths, source, sky if octant < 4 else ground, octant, radiances[octant], mean)
    return mean


def light_field(weather: Weather, field: Field) -> tuple[Lighting, Lighting]:
    """Return the field's light under the high sun and under the low one."""
    depths = np.empty_like(field.moisture)
    _fill_extinction(field, depths)
    depths = depths * (THINNING * CELL_M) + 1e-4
    shadows = fractal(stream(weather.seed, "shadows"), (CELLS, CELLS), 130, 2.6)
    above = 0.08 + 0.92 * special.expit(5 * (shadows - float(special.ndtri(weather.shaded))))
    lightings = []
    for elevation_deg in SUN_ELEVATIONS_DEG:
        level, up = np.cos(np.radians(elevation_deg)), np.sin(np.radians(elevation_deg))
        beam = _beam(depths, above.astype(np.float32), elevation_deg)
        sky = _SKY + 0.4 * up * ndimage.gaussian_filter(1 - above, 24, mode="wrap")
        sunlit = ndimage.gaussian_filter(beam[..., 0], 16, mode="wrap")
        ground = _GROUND * (0.5 + 1.4 * up * sunlit)
        # A beam that lights a white surface to 1 adds a quarter to the mean radiance.
        diffuse = _diffuse(depths, beam / 4, sky.astype(np.float32), ground.astype(np.float32))
        lightings.append(Lighting(beam, diffuse, float(level), float(up)))
    return lightings[0], lightings[1]
