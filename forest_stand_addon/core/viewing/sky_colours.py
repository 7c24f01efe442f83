"""The colours of the sky and its clouds, as a photograph shows them.

The tables hold hexadecimal sRGB colours, so that they can be compared with photographs.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, stream
from .clouds import Clouds

# Each gradient of cloudless sky gives its colour at these elevations.
ELEVATIONS_DEG = (0.0, 3.5, 9.0, 17.0, 28.0, 55.0)
_BLUES = (
    # Deep, in dry air.
    "c4d3df a5c5e2 74a8d9 4e88c8 3e75ba 3666b2",
    # Azure.
    "cbd9e3 b0d1ee 89bef3 67a8f1 5696e7 4a80d2",
    # Periwinkle.
    "c5d1de aec6e5 8ab2e5 6c9cdf 5e8cd5 5476c2",
    # Steel blue, in dusty air.
    "c6d2db b1c9db 88b2d6 689bcd 588ac1 4674b6",
    # Light, as when the picture is exposed for the land.
    "d4dfe6 c7deef aad0f2 8ec0f2 7aaeec 6696dc",
)
_MILK = "ccd7e1 d1dee9 cee1ef c6ddf0 bed7ee b4cfea"
_EVENING = "e0d4c2 d8d5c9 b0c3d3 89acd0 7298c6 587db2"

# Each ramp of cloud colours gives its colour at these values of a panorama's light.
LIGHTS = (0.0, 0.15, 0.27, 0.375, 0.465, 0.55, 0.75)
_SUNNY_CLOUD = "607490 8397b3 a4b6cd c9d6e5 e5ecf2 f3f5f6 fbfbf9"
_EVENING_CLOUD = "5c6882 7c88a2 9ca3b7 c4c2c8 e2d7cb f3e6d0 fcf5e4"
_GREY_CLOUD = "6e7886 8e98a6 a8b1bd c4cbd4 dbe0e5 ebeef0 f8f8f7"
# The horizon under a high sun and under a low one.
_GREY_HORIZONS = {
    "overcast": "c0c9d2 c6c6ca",
    "misty": "d1d6db d8d4cf",
}


@dataclass(frozen=True)
class SkyColours:
    """Linear colours, as they are after exposure and the view transform."""

    gradient: Floats
    """The sky behind the clouds, at each of `ELEVATIONS_DEG`."""
    cloud: Floats
    """Cloud, at each of `LIGHTS`."""

    @property
    def horizon(self) -> Floats:
        """The colour into which the land and the clouds fade."""
        return self.gradient[0]


def sky_colours(sky: str, seed: int, clouds: Clouds, lowness: float) -> SkyColours:
    """Return this seed's colours. `lowness` is 1 in the evening and 0 under a high sun."""
    rng = stream(seed, "sky colours")
    if sky in _GREY_HORIZONS:
        high, low = _linear(_GREY_HORIZONS[sky])
        horizon = _between(high, low, lowness)
        # An overcast may be leaden or nearly white, and neutral or bluish.
        tint = (1 + rng.uniform(-0.025, 0.045) * np.array([-1, 0, 1.3])) * rng.uniform(0.8, 1.15)
        tint = tint if sky == "overcast" else np.ones(3)
        cloud = _between(_linear(_GREY_CLOUD), _linear(_EVENING_CLOUD), 0.35 * lowness)
        cloud = _between(cloud, horizon * 1.08, 0.85 * clouds.milkiness**2.5)
        gradient = horizon * np.linspace(1, 1.25, len(ELEVATIONS_DEG))[:, None]
        return SkyColours(_tinted(gradient, tint), _tinted(cloud, tint))
    milk = _linear(_MILK)
    first, second = map(_linear, rng.choice(_BLUES, 2, replace=False))
    blue = _between(first, second, rng.uniform(0, 0.4))
    blue = _between(blue, milk, 0.9 * clouds.milkiness**2)
    # Crowded clouds light the air between them.
    blue = _between(blue, milk, 0.2 * clouds.crowding)
    blue[0] = _between(blue[0], milk[0], clouds.cover)
    cloud = _between(_linear(_SUNNY_CLOUD), _linear(_GREY_CLOUD), rng.uniform(0, 0.55))
    cloud = _tinted(cloud, rng.uniform(0.82, 1.03, 1))
    cloud = _between(cloud, milk[2], 0.15 * clouds.milkiness**2)
    return SkyColours(
        _between(blue, _linear(_EVENING), 0.85 * lowness),
        _between(cloud, _linear(_EVENING_CLOUD), lowness),
    )


def _linear(table: str) -> Floats:
    srgb = np.array([list(bytes.fromhex(colour)) for colour in table.split()])
    return ((srgb / 255 + 0.055) / 1.055) ** 2.4


def _between(start: Floats, end: Floats, share: float) -> Floats:
    return (1 - share) * start + share * end


def _tinted(colours: Floats, tint: Floats) -> Floats:
    """Multiply the middle tones by a tint, but leave white as it is."""
    return colours * tint ** (2.2 * (1 - colours))
