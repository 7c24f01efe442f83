"""The thin, high clouds of ice, which are too faint to shade themselves."""

import numpy as np
from scipy import ndimage

from forest_stand_addon.core.arrays import Floats, Rng, stream

from .noise import fractal, stirred, wrapped
from .rays import distance_to

_PLANE = (1024, 1024)


def _crossings(height_km: float, azimuths: Floats, elevations: Floats) -> Floats:
    """Return the x and y, in km, at which each ray reaches a height."""
    km = np.array([distance_to.py_func(1000 * height_km, up) for up in np.sin(elevations)]) / 1000
    return (km * np.cos(elevations))[:, None] * np.array([[np.cos(azimuths)], [np.sin(azimuths)]])


def _read(texture: Floats, place_km: Floats, tile_km: float) -> Floats:
    return wrapped(texture, place_km * (len(texture) / tile_km))


def _soft_positive(values: Floats) -> Floats:
    return np.logaddexp(0, 3 * values) / 3


def _cirrus(rng: Rng, azimuths: Floats, elevations: Floats) -> Floats:
    """Tufts, from which trails of ice fall through winds that change with height."""
    depth = np.zeros((len(elevations), len(azimuths)))
    for top_km, wind in ((9.0, (0.9, 0.4)), (7.5, (-0.3, 1.0))):
        patches = fractal(rng, _PLANE, 170, 2.3, 1.6)
        fibres = stirred(rng, fractal(rng, _PLANE, 90, 1.4, 2.6), 200, 16)
        tufts = _soft_positive(patches + 0.45 * fibres - 0.8) * np.exp(0.55 * fibres)
        drift = np.array([fractal(rng, (256, 256), 50, 3.2) for _ in wind])
        top = _crossings(top_km, azimuths, elevations)
        shear = np.array([w + 0.8 * _read(d, top, 260) for w, d in zip(wind, drift, strict=True)])
        for fallen in np.linspace(0, 1, 20):
            place = _crossings(top_km - 0.5 * fallen, azimuths, elevations)
            depth += 0.022 * (1.1 - fallen) * _read(tufts, place + 1.8 * fallen**2 * shear, 120)
    return depth


def _cirrostratus(rng: Rng, azimuths: Floats, elevations: Floats) -> Floats:
    """A milky sheet in broad bands, with a faint grain."""
    bands = stirred(rng, fractal(rng, _PLANE, 300, 2.25, 2.0), 250, 14)
    grain = stirred(rng, fractal(rng, _PLANE, 60, 1.6, 1.5), 120, 9)
    depth = np.zeros((len(elevations), len(azimuths)))
    for height_km in np.linspace(6.0, 6.08, 2):
        place = _crossings(height_km, azimuths, elevations)
        fine = _read(grain, place[::-1], 70)
        depth += 0.19 * _soft_positive(_read(bands, place, 170) + 0.16 * fine + 0.3) ** 1.3
    return depth


def _contrails(rng: Rng, azimuths: Floats, elevations: Floats) -> Floats:
    """Straight trails, from young, thin ones to old ones that the wind has spread and broken."""
    place = _crossings(10.0, azimuths, elevations)
    puffs, moist = fractal(rng, _PLANE, 40, 1.6), fractal(rng, _PLANE, 150, 2.4)
    puff = _read(puffs, place, 70)
    depth = 0.025 * _soft_positive(_read(moist, place, 210) + 0.15 * puff - 0.3)
    for index, width_km in enumerate((0.07, 0.35, 0.14, 0.1, 0.5, 0.08, 0.2, 0.12)):
        bearing = index * np.pi / 4 + rng.uniform(-0.3, 0.3)
        heading = bearing + rng.choice((-1, 1)) * rng.uniform(0.25, 0.8)
        x, y = place - rng.uniform(30, 45) * np.array([[[np.cos(bearing)]], [[np.sin(bearing)]]])
        along = x * np.cos(heading) + y * np.sin(heading)
        across = y * np.cos(heading) - x * np.sin(heading)
        humidity = _read(moist, np.array([along, np.full_like(along, 30.0 * index)]), 200)
        width = width_km * np.exp(0.012 * np.clip(along, -60, 60) + 0.2 * humidity)
        profile = np.exp(-((across / width + 0.22 * puff + 0.25 * humidity) ** 2))
        strength = 0.13 / width_km**0.45 * _soft_positive(0.8 + 0.5 * humidity + 0.2 * puff)
        depth += profile * strength * np.exp(-((along / 32) ** 4))
    return depth


VEILS = {"cirrus": _cirrus, "cirrostratus": _cirrostratus, "contrails": _contrails}


def veil_opacity(name: str, azimuths: Floats, elevations: Floats) -> Floats:
    """Return the opacity of one of `VEILS` in these directions."""
    depth = VEILS[name](stream(0, name), azimuths, elevations)
    up = np.sin(elevations)[:, None]
    # A slanting ray meets more ice, but also more of the haze that hides it.
    opacity = (1 - np.exp(-depth / np.sqrt(up + 0.1))) * np.exp(-((0.065 / up) ** 1.5))
    return ndimage.gaussian_filter(opacity, 0.6, mode=("nearest", "wrap"))
