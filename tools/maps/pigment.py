"""Colouring of bark, in linear light."""

from typing import NamedTuple

import numpy as np

from .fields import Field, Rng, blur, noise, ramp

Srgb = tuple[int, int, int]


class Bark(NamedTuple):
    """Linear RGB albedo, and a height in any unit."""

    albedo: Field
    height: Field


def linear(colour: Srgb) -> Field:
    """Decode an 8-bit sRGB colour."""
    value = np.array(colour, np.float32) / 255
    return np.where(value < 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def gradient(field: Field, low: float, high: float, *colours: Srgb) -> Field:
    """Map `low`..`high` to evenly spaced colours."""
    stops = np.linspace(low, high, len(colours))
    channels = np.array([linear(colour) for colour in colours]).T
    return np.stack([np.interp(field, stops, c) for c in channels], axis=-1).astype(np.float32)


def paint(albedo: Field, colour: Srgb | Field, cover: Field) -> Field:
    """Lay a colour, or another albedo, over `albedo`."""
    top = linear(colour) if isinstance(colour, tuple) else colour
    return albedo + (top - albedo) * np.clip(cover, 0, 1)[..., None]


def shade(albedo: Field, stops: Field) -> Field:
    """Lighten or darken by photographic stops."""
    gain: Field = np.exp2(stops)
    return albedo * gain[..., None]


def cavity(height: Field, radius: float) -> Field:
    """How far each pixel stands above its surroundings, softly limited to about -3..1.5."""
    proud = height - blur(height, radius)
    proud /= float(proud.std())
    return np.where(proud > 0, 1.5 * np.tanh(proud / 1.5), 3 * np.tanh(proud / 3))


def lichen(rng: Rng, size: float, threshold: float) -> Field:
    """Crusty cover that breaks into specks at its edges; a higher threshold gives less."""
    growth = noise(rng, size, size * 1.4, 0.7) + 0.55 * noise(rng, 2.5, 2.5)
    return ramp(growth, threshold, threshold + 0.8)


def finish(rng: Rng, albedo: Field, height: Field, mean: float, grain: float) -> Bark:
    """Add grain and slow shifts of hue, then scale to a mean luminance."""
    albedo = shade(albedo, grain * noise(rng, 2, 2, 0.9))
    albedo[..., 0] *= 1 + 0.1 * grain * noise(rng, 30, 60, 0.9)
    albedo[..., 2] *= 1 + 0.25 * grain * noise(rng, 30, 60, 0.9)
    luminance = float((albedo * np.array([0.2126, 0.7152, 0.0722])).sum(axis=-1).mean())
    return Bark(np.clip(albedo * (mean / luminance), 0.004, 0.85), height)
