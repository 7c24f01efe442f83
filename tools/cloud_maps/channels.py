"""Turn traced rays into the three channels of a panorama."""

import numpy as np
from scipy import ndimage

from forest_stand_addon.core.arrays import Floats

from .weathers import Weather

# The light of the air in front of far clouds. The brighter clouds have a light of 1.
_AIR_LIGHT = 0.6


def _blurred(values: Floats, pixels: float) -> Floats:
    return ndimage.gaussian_filter(values, pixels, mode=("nearest", "wrap"))


def _spread(weighted: Floats, opacity: Floats, pixels: float) -> Floats:
    """Divide by the opacity. Clear sky takes the value of the clouds near it, so that neither
    compression nor interpolation gives them a rim.
    """
    total, weight = (
        _blurred(values, pixels) + 0.004 * _blurred(values, 6) + 2e-5 * values.mean()
        for values in (weighted, opacity)
    )
    return total / weight


def channels(weather: Weather, traced: Floats, azimuths: Floats, elevations: Floats) -> Floats:
    """Return the light under either sun and the opacity, each from 0 to 1."""
    opacity = traced[..., 3]
    depth = _spread(traced[..., 2], opacity, 0.8) / weather.fade_m
    usual = np.ix_(elevations < np.radians(25), np.abs(azimuths) > np.radians(60))
    result = []
    for weighted in (traced[..., 0], traced[..., 1]):
        # Light diffuses inside a cloud, so its shading is softer than its outline.
        sharp, soft = _spread(weighted, opacity, 0.5), _spread(weighted, opacity, 1.8)
        light = sharp + (soft - sharp) * np.clip(0.8 * depth, 0, 0.5)
        # Like a camera, expose for the middle tones and the highlights together.
        middle, bright = np.quantile(light[usual][opacity[usual] > 0.5], (0.5, 0.93))
        light /= 0.6 * middle + 0.68 * bright
        light += (_AIR_LIGHT - light) * (1 - np.exp(-1.5 * depth**1.4))
        result.append(light / (1 + light))
    opacity = _blurred(np.minimum(opacity, 1) * np.exp(-((0.8 * depth) ** 1.9)), 0.45)
    return np.dstack([*result, opacity])
