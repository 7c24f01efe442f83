"""Fields that wrap in both directions. Lengths are pixels; a bark pixel is 0.78 mm."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage  # type: ignore[import-untyped, unused-ignore]

Field = NDArray[np.floating[Any]]
Rng = np.random.Generator
Shape = tuple[int, int]

ROWS, COLUMNS = 1536, 768
BARK: Shape = (ROWS, COLUMNS)


def full(value: float, shape: Shape = BARK) -> Field:
    """A constant field."""
    return np.full(shape, value, np.float32)


def noise(rng: Rng, wide: float, tall: float, rough: float = 0.5, shape: Shape = BARK) -> Field:
    """Unit-variance noise whose largest features are about `wide` by `tall`.

    Each finer octave has `rough` times the amplitude of the one before.
    """
    across = np.fft.rfftfreq(shape[1]).astype(np.float32) * 2 * wide
    along = np.fft.fftfreq(shape[0]).astype(np.float32)[:, None] * 2 * tall
    square = across**2 + along**2
    # Wavelengths far above the feature size are cut: they are what shows a tile's repeat.
    gain = np.sqrt(square / (square + 0.15)) * (1 + square) ** float((np.log2(rough) - 1) / 2)
    white = rng.random(shape, np.float32) - 0.5
    field: Field = fft.irfft2(fft.rfft2(white) * gain, shape)
    return field / float(field.std())


def blur(field: Field, wide: float, tall: float | None = None) -> Field:
    """Gaussian blur with the given standard deviations."""
    sigma = (wide if tall is None else tall, wide)
    blurred: Field = ndimage.gaussian_filter(field, sigma, mode="wrap", truncate=3.0)
    return blurred


def warp(field: Field, right: Field, down: Field) -> Field:
    """Resample `field` at displaced positions."""
    rows, columns = np.indices(field.shape, np.float32)
    warped: Field = ndimage.map_coordinates(
        field, [rows + down, columns + right], order=1, mode="grid-wrap"
    )
    return warped


def fray(rng: Rng, size: float, amount: float, *fields: Field) -> list[Field]:
    """Roughen the outlines in several fields alike, by about `amount` pixels."""
    right, down = (blur(noise(rng, size, size, 0.4), 1) * amount for _ in range(2))
    return [warp(field, right, down) for field in fields]


def ramp(field: Field, low: float, high: float) -> Field:
    """A smooth step from 0 at `low` to 1 at `high`; `high` may be the smaller."""
    t: Field = np.clip((field - low) / (high - low), 0, 1)
    eased: Field = t * t * (3 - 2 * t)
    return eased


def terrace(field: Field, riser: float = 0.25) -> Field:
    """Flatten a field into unit steps, each rising over the last `riser` of its span."""
    level: Field = np.floor(field)
    return level + ramp(field - level, 1 - riser, 1)


def walls(inside: Field, half: float) -> Field:
    """A ridge's profile: 1 on top, falling towards 0 the further `inside` a fissure it lies.

    It never quite levels out, so that a wide furrow keeps a V-shaped floor.
    """
    t = inside / half
    profile: Field = 0.5 - 0.5 * t / np.sqrt(1 + t * t)
    return profile


def crease(inside: Field) -> Field:
    """The hairline along the floor of each fissure, 0 to 1."""
    return ramp(inside - blur(inside, 2.5), 0.3, 1.7) * ramp(inside, -2, 3)


def window(x: float, y: float, wide: float, tall: float) -> tuple[Any, Field, Field]:
    """The wrapped index of a box of these half-sizes, and its pixels' offsets from (x, y)."""
    columns = np.arange(int(x - wide) - 1, int(x + wide) + 2)[None, :]
    rows = np.arange(int(y - tall) - 1, int(y + tall) + 2)[:, None]
    return (rows % ROWS, columns % COLUMNS), columns - x, rows - y


def spread(rng: Rng, count: int) -> list[tuple[float, float]]:
    """Random (x, y) points that keep apart, so that large marks never clump into a landmark."""
    size = np.array([COLUMNS, ROWS])
    points = rng.random((1, 2)) * size
    for _ in range(count - 1):
        tries = rng.random((4, 1, 2)) * size
        gaps = np.linalg.norm((tries - points + size / 2) % size - size / 2, axis=2).min(axis=1)
        points = np.vstack([points, tries[gaps.argmax()]])
    return [(float(x), float(y)) for x, y in points]
