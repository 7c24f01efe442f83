"""What a ray from the ground sees of a lit field of cloud."""

import math

import numpy as np
from scipy import ndimage

from forest_stand_addon.core.arrays import Floats

from .field import (
    CELL_M,
    CELLS,
    LEVELS,
    MOST_DETAIL,
    Field,
    extinction,
    floor_m,
    grid_at,
    moisture_at,
)
from .light import THINNING, Lighting
from .noise import compiled, noise_at
from .weathers import Weather

_EARTH_RADIUS_M = 6.371e6
_FARTHEST_M = 90_000.0
_DISTRICTS_FROM_M = 16_000.0
# Light that a droplet hardly turns still shows what lies behind it.
_HIDING = 0.7
# A ray ends when no more than this much of what lies behind can show.
_OPAQUE = 0.03

Vector = tuple[float, float, float]


@compiled
def distance_to(height_m: float, up: float) -> float:
    """Return how far a ray from the ground runs before it is this high above the curved earth."""
    bulge = 2 * height_m * (1 - up * up) / _EARTH_RADIUS_M
    return 2 * height_m / (up + math.sqrt(up * up + bulge))


@compiled
def _light_at(
    field: Field, lighting: Lighting, point: Vector, ray: Vector, reach_m: float
) -> float:
    """Return the light that a point scatters back along a ray; about 1 on a cloud's sunny side."""
    x, y, z = point
    depth, start = 0.0, 0.0
    for length in (24.0, 50.0, 96.0):
        middle = start + length / 2
        moisture, crispness = moisture_at(
            field, x + lighting.level * middle, y, z + lighting.up * middle, start == 0
        )
        depth += length * extinction(moisture, crispness)
        start += length
    start += CELL_M / 2
    beam = grid_at(lighting.beam, x + lighting.level * start, y, z + lighting.up * start)
    # Light that has scattered a few times still runs forwards (a Henyey-Greenstein lobe).
    lobe = 1.36 - 1.2 * (ray[0] * lighting.level + ray[2] * lighting.up)
    forward = 0.13 / (lobe * math.sqrt(lobe))
    direct = beam * math.exp(-2 * THINNING * depth) * (0.36 + forward)
    # Diffuse light keeps its direction for a while, so it comes from deeper in the cloud.
    x, y, z = x + reach_m * ray[0], y + reach_m * ray[1], z + reach_m * ray[2]
    return direct + grid_at(lighting.diffuse, x, y, z) * (0.85 + 0.3 / (1 + 0.5 * depth))


@compiled
def _march(
    field: Field,
    suns: tuple[Lighting, Lighting],
    clear_m: Floats,
    floor: float,
    patchy: bool,
    ray: Vector,
    result: Floats,
) -> None:
    """Fill `result` with a ray's light under either sun and its distance, each times its opacity,
    and with that opacity.
    """
    dx, dy, up = ray
    t = distance_to(floor, up)
    end = min(distance_to(floor + LEVELS * CELL_M, up), _FARTHEST_M)
    through, unlit = 1.0, 1.0
    high = low = lit_at = 0.0
    while t < end and through > _OPAQUE:
        x, y = t * dx, t * dy
        z = t * up + (x * x + y * y) / (2 * _EARTH_RADIUS_M) - floor
        # Bending the grid with distance hides that it repeats.
        x, y = x + y * y * 3e-6, y + x * x * 2e-6
        i, j = math.floor(x / CELL_M) & (CELLS - 1), math.floor(y / CELL_M) & (CELLS - 1)
        clear = clear_m[i >> 1, j >> 1, min(max(int(z / CELL_M), 0), LEVELS - 1) >> 1]
        if clear > 0:
            t += clear + 30.0
            continue
        moisture, crispness = moisture_at(field, x, y, z, t < 14_000.0)
        if patchy and t > _DISTRICTS_FROM_M:
            # Far off, whole districts are clear of cloud.
            district = noise_at(field.billows, t * dx, t * dy, 9.0 * z, 150_000.0)
            moisture -= min(t / _DISTRICTS_FROM_M - 1, 1.0) * max(district + 0.5, 0.0)
        step = 7.0 + 0.0016 * t
        if moisture <= 0:
            t += step + min(-110.0 * moisture, 90.0)
            continue
        step *= (2.6 - 1.6 * through) * (1 + 1 / (1 + crispness * crispness))
        stopped = through * (1 - math.exp(-step * _HIDING * extinction(moisture, crispness)))
        # Lighting is costly, so one result serves several faint steps.
        if unlit > 0.1 or t - lit_at > 8 * step:
            reach_m = 55.0 + 28.0 * noise_at(field.shreds, y, x, 1.5 * z, 1900.0)
            high = _light_at(field, suns[0], (x, y, z), ray, reach_m)
            low = _light_at(field, suns[1], (x, y, z), ray, reach_m)
            unlit, lit_at = 0.0, t
        result[0] += stopped * high
        result[1] += stopped * low
        result[2] += stopped * t
        through, unlit, t = through - stopped, unlit + stopped, t + step
    result[3] = 1 - through


@compiled
def _march_all(
    field: Field,
    suns: tuple[Lighting, Lighting],
    clear_m: Floats,
    floor: float,
    patchy: bool,
    azimuths: Floats,
    elevations: Floats,
    result: Floats,
) -> None:
    for column, azimuth in enumerate(azimuths):
        for row, elevation in enumerate(elevations):
            level = math.cos(elevation)
            ray = level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)
            _march(field, suns, clear_m, floor, patchy, ray, result[row, column])


def _clear_distances(field: Field) -> Floats:
    """Return the distance to the nearest cloud, on a grid of half the resolution."""
    cloudy = field.moisture > -0.8 * MOST_DETAIL
    near = cloudy.reshape(CELLS // 2, 2, CELLS // 2, 2, -1, 2).any(axis=(1, 3, 5))
    margin = 12
    padded = np.pad(near, ((margin, margin), (margin, margin), (0, 0)), mode="wrap")
    cells = ndimage.distance_transform_edt(~padded)[margin:-margin, margin:-margin]
    return ((np.minimum(cells, margin) - 1.2) * 2 * CELL_M).astype(np.float32)


def trace(
    weather: Weather,
    field: Field,
    suns: tuple[Lighting, Lighting],
    azimuths: Floats,
    elevations: Floats,
) -> Floats:
    """Return, for each direction, the light under either sun and the distance, each times the
    opacity, and that opacity.
    """
    result = np.zeros((len(elevations), len(azimuths), 4), np.float32)
    clear_m, floor = _clear_distances(field), float(floor_m(weather))
    _march_all(
        field, suns, clear_m, floor, weather.decks[-1].cover < 0.7, azimuths, elevations, result
    )
    return result / (1 - _OPAQUE)
