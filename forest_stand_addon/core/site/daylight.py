"""The light of a recipe, in the scene's linear units."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, heading
from ..errors import ForestStandError
from ..recipe.schema import Recipe
from .sun import moment, sun_position

# Optical depth of a clear sky at the zenith, for red, green and blue.
_EXTINCTION = np.array([0.05, 0.125, 0.27])
_SUN_STRENGTH = 9.5
# By sky: the part of the sun that gets through, its size in degrees, the part of the sky under
# cloud, and the visibility in metres.
_SKIES = {
    "clear": (1.0, 0.7, 0.38, 48_000.0),
    "golden": (1.0, 0.8, 0.3, 30_000.0),
    "overcast": (0.1, 35.0, 1.0, 25_000.0),
    "misty": (0.4, 7.0, 1.0, 550.0),
}


@dataclass(frozen=True)
class Daylight:
    bearing_deg: float
    elevation_deg: float
    sun: Floats
    sun_size_deg: float
    cloud_cover: float
    haze: Floats
    """Radiance of the air at the horizon."""
    haze_per_m: float
    exposure: float
    """Stops that suit open ground."""

    @property
    def towards_sun(self) -> Floats:
        return heading(np.radians(90 - self.bearing_deg), np.radians(self.elevation_deg))


def daylight(recipe: Recipe) -> Daylight:
    """Sun, haze and exposure for the recipe's place, time and sky."""
    light = recipe.light
    when = moment(light, recipe.trees.season)
    bearing, elevation = sun_position(when, light.latitude_deg, light.longitude_deg)
    if elevation < 0 and not light.hdri:
        raise ForestStandError(
            f"The sun is {-elevation:.0f} degrees below the horizon at {when:%Y-%m-%d %H:%M %Z}. "
            "Change 'light.time', 'light.date' or the place."
        )
    elevation = max(elevation, 0.0)
    through, size, cover, visibility = _SKIES[light.sky]
    # Kasten and Young's (1989) air mass.
    air_mass = 1 / (np.sin(np.radians(elevation)) + 0.50572 * (elevation + 6.07995) ** -1.6364)
    # Evening air is dustier than the morning's.
    air_mass *= 1.45 if light.sky == "golden" else 1.0
    sun = _SUN_STRENGTH * through * np.exp(-_EXTINCTION * air_mass) * np.array([0.92, 0.98, 1.06])
    brightness = float(np.interp(elevation, (0, 9, 25, 50), (0.2, 0.55, 0.87, 1.0)))
    low = float(np.interp(elevation, (6, 22), (1, 0)))
    if cover == 1:
        haze = np.array([0.92, 0.99, 1.06]) + low * np.array([0.08, 0, -0.12])
    else:
        haze = np.array([0.62, 0.8, 1.08]) + low * np.array([0.42, 0.08, -0.3])
    return Daylight(
        bearing,
        elevation,
        sun,
        size,
        cover,
        haze * brightness,
        # Koschmieder's law: contrast falls to 2% at the visibility.
        3.912 / max(light.visibility_m or visibility, 10.0),
        0.0
        if light.hdri
        else float(
            0.15
            - (0.85 if cover == 1 else 1.45) * np.log2(brightness)
            + 0.2 * (light.sky == "overcast")
        ),
    )
