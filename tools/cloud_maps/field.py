"""The three-dimensional field of cloud that a kind of weather grows."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from forest_stand_addon.core.arrays import Floats, Rng, stream

from .noise import compiled, fractal, noise_at, sample, stirred
from .weathers import Deck, Weather

# A field is a grid that repeats sideways. Its floor lies a little below the lowest base.
CELLS, LEVELS, CELL_M, BELOW_BASE_M = 512, 44, 60.0, 360.0
TILE_M = CELLS * CELL_M
# Fine noise adds no more than this to the moisture.
MOST_DETAIL = 0.85
_EXTINCTION_PER_M = 0.08


class Field(NamedTuple):
    """The grids through which rays are marched, indexed by x, y and height."""

    moisture: Floats
    """How far the air is above saturation, in standard deviations; negative outside a cloud."""
    crispness: Floats
    """How fast cloud thickens with moisture."""
    billows: Floats
    shreds: Floats


@compiled
def grid_at(grid: Floats, x: float, y: float, z: float) -> float:
    """Read a grid of any resolution that spans the field, at a height above its floor."""
    scale = grid.shape[0] / TILE_M
    level = min(max(z * scale - 0.5, 0.0), grid.shape[2] - 1.001)
    return sample(grid, x * scale - 0.5, y * scale - 0.5, level)


@compiled
def moisture_at(field: Field, x: float, y: float, z: float, fine: bool) -> tuple[float, float]:
    """Return the moisture with its detail, and the crispness. Crisp cloud billows; soft frays."""
    moisture = grid_at(field.moisture, x, y, z)
    if moisture < -MOST_DETAIL:
        return moisture, 0.0
    crispness = grid_at(field.crispness, x, y, z)
    growing = crispness / (crispness + 2.5)
    # The noise is turned so that it does not line up with the grid.
    lump = noise_at(field.billows, 0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x, 1.15 * z, 2100.0)
    moisture += (0.04 + 0.22 * growing) * lump
    if moisture > -0.7 * MOST_DETAIL:
        shred = noise_at(field.shreds, x + 0.8 * z, y + 20 * lump, 1.6 * z, 1500.0)
        moisture += (0.32 - 0.29 * growing) * shred
        if fine and -0.3 < moisture < 0.7:
            wisp = noise_at(field.shreds, y + 0.9 * z + 25 * shred, x, 1.4 * z, 520.0)
            moisture += (0.17 - 0.14 * growing) * wisp
    return moisture, crispness


@compiled
def extinction(moisture: float, crispness: float) -> float:
    """Return the share of light that a metre of cloud scatters."""
    water = max(moisture, 0.0) * crispness
    return _EXTINCTION_PER_M * water * water / ((water + 0.2) * (water + 0.9))


@compiled
def _add_deck(deck: Deck, base_m: float, plans: Floats, field: Field) -> None:
    """Raise the field's moisture to that of a deck, whose maps are stacked in `plans`."""
    for i in range(CELLS):
        for j in range(CELLS):
            sag, age = plans[i, j, 2], plans[i, j, 3]
            for k in range(LEVELS):
                height = (k + 0.5) * CELL_M - base_m - deck.ragged_m * 0.7 * sag
                # The wind leans a cloud over, and only broad updraughts carry it high.
                upwind = (j - k // 2) & (CELLS - 1)
                narrow, broad = plans[i, upwind, 0], plans[i, upwind, 1]
                risen = max(height, 0.0) / (deck.rise_m * math.exp(0.25 * age))
                body = narrow + (broad - narrow) * min(0.45 * risen, 1.0)
                body -= risen * (0.45 + 0.22 * risen) - 0.25
                body += min(height, 0.0) / deck.ragged_m * 0.5
                floor = 0.15 + 0.6 * height / deck.ragged_m
                if min(body, floor) < -2.6:
                    continue
                x, y, z = i * CELL_M, j * CELL_M, k * CELL_M + deck.base_m
                lump = noise_at(field.billows, x, y, 1.3 * z, TILE_M / 6)
                eddy = noise_at(field.shreds, x, y + z, 1.6 * z, TILE_M / 4)
                body += deck.turbulence * (0.6 * lump + 0.7 * eddy) / (1 + 0.15 * risen)
                moisture = min(body, floor + 0.3 * eddy + 0.15 * min(body, 2.0))
                moisture = min(moisture, 0.6 * min(k, LEVELS - 1 - k) - 1.2)
                if moisture > field.moisture[i, j, k]:
                    field.moisture[i, j, k] = moisture
                    # Cloud is thinnest at its base, where it has just formed.
                    grown = min(max(0.4 + height / 300.0, 0.35), 2.2)
                    # Shreds outside the body of a cloud are evaporating, and let the sky through.
                    whole = min(max(0.5 + 1.5 * body, 0.12), 1.0)
                    field.crispness[i, j, k] = (
                        deck.crispness * grown * whole * math.exp(0.85 * age + 0.3 * lump)
                    )


def _plans(rng: Rng, deck: Deck) -> Floats:
    """Return a deck's maps: sharp and blurred moisture, the sag of its base, and its vigour."""
    plane = (CELLS, CELLS)
    moisture = fractal(rng, plane, deck.width_m / CELL_M, 1.9, deck.streets)
    moisture = stirred(rng, ndimage.gaussian_filter(moisture, 1.0, mode="wrap"), 90, 5)
    moisture = 0.85 * (moisture + deck.banks * fractal(rng, plane, 260, 3.0, 1.5))
    # The viewer, at the corner of the grid, stands in a clearing between the banks.
    away_m = CELL_M * np.minimum(np.arange(CELLS), CELLS - np.arange(CELLS))
    moisture -= (1 - deck.cover) * 1.3 * np.exp(-(away_m[:, None] ** 2 + away_m**2) / 2600**2)
    moisture -= np.quantile(moisture, 1 - deck.cover)
    broad = ndimage.gaussian_filter(moisture, 3.5, mode="wrap")
    # Small clouds are mostly dying ones.
    vigour = 0.8 * fractal(rng, plane, 70, 2.4) + 0.7 * np.clip(broad - 0.3, -1, 1)
    return np.dstack([moisture, broad, fractal(rng, plane, 90, 2.1), vigour]).astype(np.float32)


def floor_m(weather: Weather) -> float:
    """Return the height of a field's floor above the ground."""
    return weather.decks[0].base_m - BELOW_BASE_M


def make_field(weather: Weather, billows: Floats, shreds: Floats) -> Field:
    """Grow the clouds of one panorama."""
    shape = (CELLS, CELLS, LEVELS)
    field = Field(np.full(shape, -3, np.float32), np.ones(shape, np.float32), billows, shreds)
    for index, deck in enumerate(weather.decks):
        plans = _plans(stream(weather.seed, "deck", index), deck)
        _add_deck(Deck(*map(float, deck)), float(deck.base_m - floor_m(weather)), plans, field)
    return field
