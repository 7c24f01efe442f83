"""The place, date and time that a recipe's light settings mean."""

import datetime as dt
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ..errors import ForestStandError
from ..geometry.locality import Locality
from ..geometry.sun_position import sun_angles, sun_position
from .picture_schema import LightSettings

_SEASON_DAYS = {"spring": (5, 1), "summer": (7, 20), "autumn": (10, 15), "winter": (2, 10)}
_GOLDEN_ELEVATION_DEG = 9.0
_MORNING_HOUR = 10.5
# Beyond this latitude the sun may hardly rise on those days, so they move towards the summer.
_DARK_DEG, _DAYS_PER_DEG = 65.0, 2.8


def states_place(light: LightSettings) -> bool:
    """Return whether the latitude or the longitude has been changed from its default."""
    usual = LightSettings()
    return (light.latitude_deg, light.longitude_deg) != (usual.latitude_deg, usual.longitude_deg)


def place_of(light: LightSettings, site: Locality | None) -> Locality:
    """Return the place that the settings state, or else the site's. North is always the site's."""
    stated = {"latitude_deg": light.latitude_deg, "longitude_deg": light.longitude_deg}
    if site is None:
        return Locality(**stated)
    return replace(site, **stated) if states_place(light) else site


def moment(light: LightSettings, season: str, site: Locality | None = None) -> dt.datetime:
    """Return the date and time that the light settings mean, with defaults for the season.

    If the `site` is known, a time without an offset is that of its clocks, and not solar time.
    """
    place, time = place_of(light, site), _time(light.time)
    date = _date(light.date) or _day_in(season, place.latitude_deg)
    if time and (time.tzinfo or site):
        return dt.datetime.combine(date, time, time.tzinfo or place.time_zone())
    noon = dt.datetime.combine(date, dt.time(12), dt.UTC)
    noon -= dt.timedelta(hours=place.longitude_deg / 15)
    noon -= dt.timedelta(hours=float(np.degrees(sun_angles(noon, place.longitude_deg)[0])) / 15)
    if time:
        return noon + dt.timedelta(hours=time.hour - 12, minutes=time.minute, seconds=time.second)
    when = noon + dt.timedelta(hours=_MORNING_HOUR - 12)
    if light.sky == "golden":
        evening = (noon + dt.timedelta(minutes=minutes) for minutes in range(0, 720, 3))
        degrees = place.latitude_deg, place.longitude_deg
        when = min(evening, key=lambda t: abs(sun_position(t, *degrees)[1] - _GOLDEN_ELEVATION_DEG))
    return when.astimezone(place.time_zone()) if site else when


def zone_of(when: dt.datetime) -> str:
    """Return a moment's time zone as text, such as `Europe/London, UTC+01:00`."""
    offset = dt.timezone(when.utcoffset() or dt.timedelta()).tzname(None)
    return f"{when.tzinfo}, {offset}" if isinstance(when.tzinfo, ZoneInfo) else offset


def _day_in(season: str, latitude_deg: float) -> dt.date:
    month, day = _SEASON_DAYS[season]
    date = dt.date(2025, month if latitude_deg >= 0 else (month + 5) % 12 + 1, day)
    days = max(abs(latitude_deg) - _DARK_DEG, 0) * _DAYS_PER_DEG
    return date + dt.timedelta(round(days * {"winter": 1, "autumn": -0.7}.get(season, 0)))


def _date(text: str) -> dt.date | None:
    if not text.strip():
        return None
    try:
        date = dt.date.fromisoformat(text.strip())
    except ValueError:
        date = dt.date.min
    if not 1800 <= date.year <= 2200:
        raise ForestStandError(
            f"'light.date' is {text!r}. Write a day from 1800 to 2200 as 2025-06-21."
        )
    return date


def _time(text: str) -> dt.time | None:
    if not (text := text.strip()):
        return None
    try:
        return dt.time.fromisoformat(re.sub(r"^(\d):", r"0\1:", text))
    except ValueError as error:
        raise ForestStandError(
            f"'light.time' is {text!r}. Write it as 14:30, or with its zone as 14:30+02:00."
        ) from error
