"""Where the sun is: Meeus's low-accuracy series (Astronomical Algorithms, chapters 12 and 25)."""

import datetime as dt
import re
from typing import Any

import numpy as np

from ..errors import ForestStandError
from ..recipe.schema import LightSettings

_J2000 = dt.datetime(2000, 1, 1, 12, tzinfo=dt.UTC)
_SEASON_DAYS = {"spring": (5, 1), "summer": (7, 20), "autumn": (10, 15), "winter": (2, 10)}
_GOLDEN_ELEVATION_DEG = 9.0
_MORNING_HOUR = 10.5


def sun_position(
    when: dt.datetime, latitude_deg: float, longitude_deg: float
) -> tuple[float, float]:
    """Bearing clockwise from north, and elevation without refraction, in degrees."""
    hour_angle, declination = _hour_angle(when, longitude_deg)
    latitude = np.radians(latitude_deg)
    north = np.sin(declination) * np.cos(latitude) - np.cos(declination) * np.cos(
        hour_angle
    ) * np.sin(latitude)
    up = np.sin(declination) * np.sin(latitude) + np.cos(declination) * np.cos(hour_angle) * np.cos(
        latitude
    )
    east = -np.cos(declination) * np.sin(hour_angle)
    return float(np.degrees(np.arctan2(east, north)) % 360), float(np.degrees(np.arcsin(up)))


def _hour_angle(when: dt.datetime, longitude_deg: float) -> tuple[Any, Any]:
    """The sun's hour angle and declination, in radians."""
    days = (when - _J2000).total_seconds() / 86400
    anomaly = np.radians(357.52911 + 0.98560028 * days)
    along = np.radians(
        280.46646 + 0.98564736 * days + 1.914602 * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    )
    tilt = np.radians(23.439291 - 3.563e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along))
    sidereal = np.radians(280.46061837 + 360.98564736629 * days + longitude_deg)
    return (sidereal - ascension + np.pi) % (2 * np.pi) - np.pi, np.arcsin(
        np.sin(tilt) * np.sin(along)
    )


def moment(light: LightSettings, season: str) -> dt.datetime:
    """The date and time that the settings mean."""
    month, day = _SEASON_DAYS[season]
    date = dt.date(2025, month if light.latitude_deg >= 0 else (month + 5) % 12 + 1, day)
    try:
        date = dt.date.fromisoformat(light.date.strip()) if light.date.strip() else date
    except ValueError:
        date = dt.date.min
    if not 1800 <= date.year <= 2200:
        raise ForestStandError(
            f"'light.date' is {light.date!r}. Write a day from 1800 to 2200 as 2025-06-21."
        )
    noon = dt.datetime.combine(date, dt.time(12), dt.UTC) - dt.timedelta(
        hours=light.longitude_deg / 15
    )
    noon -= dt.timedelta(hours=float(np.degrees(_hour_angle(noon, light.longitude_deg)[0])) / 15)
    if text := light.time.strip():
        try:
            time = dt.time.fromisoformat(re.sub(r"^(\d):", r"0\1:", text))
        except ValueError as error:
            raise ForestStandError(
                f"'light.time' is {text!r}. Write it as 14:30, or with its zone as 14:30+02:00."
            ) from error
        if time.tzinfo:
            return dt.datetime.combine(date, time)
        return noon + dt.timedelta(hours=time.hour - 12, minutes=time.minute, seconds=time.second)
    if light.sky != "golden":
        return noon + dt.timedelta(hours=_MORNING_HOUR - 12)
    evening = (noon + dt.timedelta(minutes=minutes) for minutes in range(0, 720, 3))
    place = light.latitude_deg, light.longitude_deg
    return min(evening, key=lambda when: abs(sun_position(when, *place)[1] - _GOLDEN_ELEVATION_DEG))
