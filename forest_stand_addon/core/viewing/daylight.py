"""The light of a recipe, in the scene's linear units."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, heading
from ..errors import ForestStandError
from ..geometry.locality import Locality
from ..geometry.sun_position import sun_position
from ..recipe.schema import Recipe
from ..recipe.time_of_day import moment, place_of
from .clouds import Clouds, choose_clouds
from .sky_colours import SkyColours, sky_colours

# Optical depth of a clear sky at the zenith, for red, green and blue.
_EXTINCTION = np.array([0.05, 0.125, 0.27])
_SUN_STRENGTH = 9.5
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


class _Sky(NamedTuple):
    sun_share: float
    """The part of the sun that gets through."""
    sun_size_deg: float
    visibility_m: float
    skylight: tuple[float, float, float]
    """What a level white surface reflects of the sky's light alone, when the sun is high."""
    exposed_white: float
    """What that surface comes to in sun and sky together, once exposed."""


# A camera lifts shadows that the plain sum of light leaves black, and holds back a sky that would
# burn out. So the light that a sky casts is set apart from the way that it looks.
_SKIES = {
    "clear": _Sky(1.0, 0.7, 40_000, (0.6, 0.68, 0.86), 2.0),
    "golden": _Sky(1.0, 0.8, 30_000, (0.7, 0.76, 0.95), 2.5),
    "overcast": _Sky(0.1, 35.0, 25_000, (1.78, 1.87, 2.01), 1.5),
    "misty": _Sky(0.4, 7.0, 850, (0.95, 1.01, 1.08), 1.6),
}
# Automatic exposure makes up this share of the stops that are lost as the sun sinks.
_ADAPTATION = 0.8
# The light of a summer morning, by which those stops are counted, has the sun this high.
_HIGH_SUN_DEG = 57.0
# The sun widens by this much times the share of its beam that a veil scatters.
_VEILED_SUN_DEG = 9.0
# Trees and grass stand upright, and so catch this share of even the lowest sun.
LEAST_SUN_CAUGHT = 0.35


@dataclass(frozen=True)
class Daylight:
    """The sun, the sky and the air, and the exposure that suits them."""

    bearing_deg: float
    """Clockwise from the scene's +Y axis, which on a map is grid north."""
    elevation_deg: float
    sun: Floats
    sun_size_deg: float
    clouds: Clouds
    skylight: Floats
    """Radiance of a level white surface that the sky alone lights."""
    colours: SkyColours
    haze_per_m: float
    exposure: float
    """Stops that suit open ground."""

    @property
    def towards_sun(self) -> Floats:
        """The unit vector that points at the sun."""
        return heading(np.radians(90 - self.bearing_deg), np.radians(self.elevation_deg))

    @property
    def cloud_cover(self) -> float:
        """The share of the sky that cloud hides."""
        return self.clouds.cover

    @property
    def lowness(self) -> float:
        """How far the sky has its evening colours, from 0 to 1."""
        return _lowness(self.elevation_deg)


def daylight(recipe: Recipe, site: Locality | None = None) -> Daylight:
    """Sun, haze and exposure for the recipe's time and sky, at its place or at the `site`."""
    light, place = recipe.light, place_of(recipe.light, site)
    if light.sky == "scene":
        light = replace(light, sky="clear")
    when = moment(light, recipe.trees.season, site)
    bearing, elevation = sun_position(when, place.latitude_deg, place.longitude_deg)
    if elevation < 0 and not (light.hdri or recipe.light.is_the_scenes):
        raise ForestStandError(
            f"The sun is {-elevation:.0f} degrees below the horizon at {when:%Y-%m-%d %H:%M %Z}. "
            "Change 'light.time', 'light.date' or the place."
        )
    elevation = max(elevation, 0.0)
    sky = _SKIES[light.sky]
    sun, skylight, white = _light(light.sky, elevation)
    high_white = _light(light.sky, _HIGH_SUN_DEG)[2]
    gain = sky.exposed_white / high_white * (high_white / white) ** _ADAPTATION
    clouds = choose_clouds(light.sky, recipe.seed)
    # The milkier the sky, the hazier the air.
    usual_m = sky.visibility_m * (1 if light.sky == "misty" else 0.85 - 0.45 * clouds.milkiness)
    # An assessment shows shadows at their strongest, whatever clouds its seed has.
    scattered = 0.0 if recipe.is_scheme else 1 - clouds.sun_share
    # What a veil takes from the beam reaches the ground as skylight, so the exposure holds.
    skylight = skylight + scattered * sun * np.sin(np.radians(elevation)) / np.pi
    return Daylight(
        (bearing + place.north_deg) % 360,
        elevation,
        sun * (1 - scattered),
        sky.sun_size_deg + _VEILED_SUN_DEG * scattered,
        clouds,
        skylight,
        sky_colours(light.sky, recipe.seed, clouds, _lowness(elevation)),
        # Koschmieder's law: contrast falls to 2% at the visibility.
        3.912 / max(light.visibility_m or usual_m, 10.0),
        0.0 if light.hdri else float(np.log2(gain)),
    )


def _lowness(elevation_deg: float) -> float:
    return float(np.interp(elevation_deg, (6, 22), (1, 0)))


def _light(name: str, elevation_deg: float) -> tuple[Floats, Floats, float]:
    """Return the sun, the skylight, and the luminance of a white surface in both."""
    sky, height = _SKIES[name], np.sin(np.radians(elevation_deg))
    # Kasten and Young's (1989) air mass.
    air_mass = 1 / (height + 0.50572 * (elevation_deg + 6.07995) ** -1.6364)
    # Evening air is dustier than the morning's.
    air_mass *= 1.45 if name == "golden" else 1.0
    sun = _SUN_STRENGTH * sky.sun_share * np.exp(-_EXTINCTION * air_mass) * (0.92, 0.98, 1.06)
    skylight = np.array(sky.skylight) * np.interp(
        elevation_deg, (0, 9, 25, 50), (0.2, 0.46, 0.82, 1)
    )
    white = sun * max(height, LEAST_SUN_CAUGHT) / np.pi + skylight
    return sun, skylight, float(white @ _LUMINANCE)
