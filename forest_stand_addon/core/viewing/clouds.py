"""Which of the bundled cloud panoramas a recipe shows, and how they are turned."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..arrays import Rng, stream
from ..resources import bundled

# How the panoramas are stored; assets/skies/README.md explains each.
ROW_WARP = 0.8
SUN_ELEVATIONS_DEG = (45.0, 10.0)

# The share of the sky that cloud hides in each sunny panorama, as tools/cloud_maps prints it.
SUNNY_COVERS = {
    "ragged": 0.33,
    "cumulus": 0.19,
    "banks": 0.26,
    "broken": 0.63,
    "sheets": 0.38,
    "stratocumulus": 0.82,
}
# Nobody sees that clouds are lit from this far to one side of the true sun.
_MOST_TURN_DEG = 65.0
# How far these panoramas fill the lower sky, where a camera looks, and dim the sun.
_CROWDING = {"banks": 0.2, "broken": 0.45, "ragged": 0.65, "stratocumulus": 0.8}
# The thickest veil, or the most crowded sky, lets this much of the sun through.
_LEAST_SUN_SHARE = 0.58


class _Weather(NamedTuple):
    chance: float
    low: str | None
    veil: str | None
    veil_strength: tuple[float, float]
    milkiness: tuple[float, float]
    """Each pair is the range from which a seed draws."""


_SUNNY_WEATHERS = (
    _Weather(0.11, None, None, (0.0, 0.0), (0.0, 0.35)),
    _Weather(0.08, None, "contrails", (0.7, 1.1), (0.0, 0.3)),
    _Weather(0.11, None, "cirrus", (0.25, 0.7), (0.0, 0.3)),
    _Weather(0.08, None, "cirrostratus", (0.8, 1.3), (0.2, 0.9)),
    _Weather(0.1, "ragged", "cirrostratus", (0.2, 1.0), (0.0, 0.7)),
    _Weather(0.08, "cumulus", "cirrostratus", (0.1, 0.6), (0.0, 0.4)),
    _Weather(0.06, "banks", "cirrostratus", (0.1, 0.7), (0.0, 0.35)),
    _Weather(0.08, "banks", "cirrostratus", (0.9, 1.3), (0.6, 1.0)),
    _Weather(0.11, "broken", "cirrostratus", (0.3, 1.2), (0.0, 0.7)),
    _Weather(0.09, "sheets", "cirrostratus", (0.5, 1.2), (0.0, 0.6)),
    _Weather(0.1, "stratocumulus", "cirrostratus", (0.2, 1.0), (0.0, 0.6)),
)


@dataclass(frozen=True)
class Panorama:
    """One image, as it lies on the sky."""

    name: str
    mirrored: bool
    turn_deg: float
    """The angle between the panorama's sun and the true one."""
    stretch: float
    """Above 1 the clouds are higher than in the image."""

    @property
    def path(self) -> Path:
        """The image file."""
        return bundled("assets") / "skies" / f"{self.name}.jpg"


@dataclass(frozen=True)
class Clouds:
    """The layers of cloud in one sky."""

    low: Panorama | None
    cover: float
    """The share of the sky that the low cloud hides."""
    veil: Panorama | None
    veil_strength: float
    """A factor on the opacity of the high veil."""
    milkiness: float
    """From 0 for dry air to 1 for a nearly white sky, or for an overcast of even grey."""

    @property
    def crowding(self) -> float:
        """From 0 for open blue to 1 for a sunny sky that is nearly all cloud."""
        return _CROWDING.get(self.low.name, 0.0) if self.low else 0.0

    @property
    def sun_share(self) -> float:
        """The part of the sun's beam that a milky or crowded sky lets through."""
        if self.cover == 1:
            return 1.0
        veiling = max(self.milkiness - 0.35, 0) / 0.65 + self.crowding
        return 1 - (1 - _LEAST_SUN_SHARE) * min(veiling, 1)


def choose_clouds(sky: str, seed: int) -> Clouds:
    """Return the clouds of this seed, for a value of `light.sky`."""
    rng = stream(seed, "weather")
    if sky in ("overcast", "misty"):
        name = str(rng.choice(("overcast", "rolls")))
        return Clouds(_placed(rng, name, 180), 1.0, None, 0.0, rng.uniform())
    chances = [weather.chance for weather in _SUNNY_WEATHERS]
    weather = _SUNNY_WEATHERS[rng.choice(len(chances), p=chances)]
    return Clouds(
        _placed(rng, weather.low, _MOST_TURN_DEG) if weather.low else None,
        SUNNY_COVERS[weather.low] if weather.low else 0.0,
        _placed(rng, weather.veil, 180) if weather.veil else None,
        rng.uniform(*weather.veil_strength),
        rng.uniform(*weather.milkiness),
    )


def _placed(rng: Rng, name: str, most_turn_deg: float) -> Panorama:
    mirrored = bool(rng.integers(2))
    return Panorama(name, mirrored, most_turn_deg * rng.uniform(-1, 1), rng.uniform(0.85, 1.15))
