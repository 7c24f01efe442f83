"""When and where the sun of an assessment's picture stands, and what its sheet says of that."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import Reporter
from ..geometry.locality import Locality
from ..recipe.picture_schema import LightSettings
from ..recipe.time_of_day import moment, place_of, states_place, zone_of
from ..viewing.daylight import daylight
from .viewpoints import View

if TYPE_CHECKING:
    from .pictures import Picture

_DEGREE = "\N{DEGREE SIGN}"
# A photograph whose GPS is further than this from the site was hardly taken of it.
_ELSEWHERE_DEG = 0.5


def photographed_at(
    view: View, light: LightSettings, site: Locality | None, reporter: Reporter
) -> Locality | None:
    """Return the place that the recipe, the site's map or the photograph's GPS gives, if any."""
    gps = view.photograph.place if view.photograph else None
    if site and gps:
        east = (gps.longitude_deg - site.longitude_deg + 180) % 360 - 180
        if max(abs(gps.latitude_deg - site.latitude_deg), abs(east) / 2) > _ELSEWHERE_DEG:
            reporter.warn(
                f"The photograph of '{view.name}' was taken at {_degrees(gps)}, and the stand's "
                f"map puts the site at {_degrees(site)}. Check 'reading.crs'."
            )
    if site or gps or states_place(light):
        return place_of(light, site or gps)
    reporter.warn(
        f"The sun and season of '{view.name}' are those of {_degrees(place_of(light, None))}. Put "
        "the stand on a map, or set 'light.latitude_deg' and 'light.longitude_deg'."
    )
    return None


def as_photographed(
    view: View, light: LightSettings, season: str, place: Locality | None, reporter: Reporter
) -> tuple[LightSettings, str]:
    """Return light that states a photograph's place and moment outright, and the zone assumed."""
    photo = view.photograph
    assert photo
    light = replace(light, date=photo.date or light.date, time=photo.time or light.time)
    if not place:
        # With no place, the clock is a better guide to the sun's height than its offset is.
        return replace(light, time=photo.time[:5] or light.time), ""
    light = replace(light, latitude_deg=place.latitude_deg, longitude_deg=place.longitude_deg)
    if not photo.time or photo.time[5:]:
        return light, ""
    when = moment(light, season, place)
    reporter.warn(
        f"The photograph of '{view.name}' has no time zone. Its clock is taken to keep "
        f"{zone_of(when)}."
    )
    return replace(light, time=f"{when:%H:%M%z}"), zone_of(when)


def sun_and_time(picture: "Picture") -> str:
    """Return the date, time and time zone of a picture as text, with its sun."""
    light, photo, site = picture.recipe.light, picture.view.photograph, picture.site
    when, sun = moment(light, picture.season, site), daylight(picture.recipe, site)
    time = f"{when.day} {when:%B, %H:%M} ({zone_of(when)})"
    if photo and photo.date:
        zone = f"{picture.assumed_zone}, assumed" if picture.assumed_zone else zone_of(when)
        zone = zone if site or states_place(light) else "taken as solar time"
        time = f"{photo.date} {photo.time[:5]} as photographed ({zone})"
    assumed = "" if site or states_place(light) else ", assumed"
    return (
        f"{time}; sun {sun.elevation_deg:.0f}{_DEGREE} high at "
        f"{_degrees(place_of(light, site))}{assumed}"
    )


def _degrees(place: Locality) -> str:
    north, east = place.latitude_deg, place.longitude_deg
    return f"{abs(north):.1f}{_DEGREE} {'NS'[north < 0]}, {abs(east):.1f}{_DEGREE} {'EW'[east < 0]}"
