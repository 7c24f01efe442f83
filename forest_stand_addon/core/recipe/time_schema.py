"""The keys of a recipe that make its stand change with the years."""

from dataclasses import dataclass

from ..declare import Numbers, Stroke, param
from ..errors import ForestStandError

LANE_MODELS = ("self_thinning", "succession", "propagation")
EVENTS = ("thin", "plant", "clear_cut", "windthrow", "fire")
MOST_YEARS = 2000


@dataclass(frozen=True)
class SpeciesInTime:
    species: str = param("", "Species", "Of the stand, or one that seeds in")
    seeds_per_ha: float = param(
        0.0, "Seed Rain", "Seedlings from outside each year, on open ground", "per ha", (0, 20_000)
    )
    site_height_m: float = param(
        0.0, "Height at 100", "Top height at 100 years; 0 goes by the site's quality", "m", (0, 90)
    )
    growth_m_per_year: float = param(
        0.0, "Growth a Year", "In height, in place of the curve; 0 takes the stand's", "m", (0, 4)
    )
    moisture: Numbers = param(
        (), "Moisture", "Driest and wettest ground that suits it, as in 0.6, 1", limits=(0, 1)
    )
    slope_deg: Numbers = param((), "Slope", "Least and most that suits it", "degrees", (0, 90))
    elevation_m: Numbers = param((), "Elevation", "Lowest and highest", "m", (-1000, 9000))
    crown_growth: float = param(
        0.0,
        "Crown Growth",
        "Lane: most a radius gains a year, as a part of it; 0 by shade tolerance",
        limits=(0, 1),
    )
    shaded: float = param(
        -1.0,
        "Shaded",
        "Lane: chance to survive a dominated year; -1 by shade tolerance",
        limits=(-1, 1),
    )
    oldage: float = param(
        -1.0,
        "Old Age",
        "Lane: chance to survive a year at full size; -1 by longevity",
        limits=(-1, 1),
    )


@dataclass(frozen=True)
class Event:
    kind: str = param("thin", "Event", "What happens", choices=EVENTS)
    year: int = param(0, "Year", "The first in which it shows", limits=(0, 9999))
    every_years: int = param(
        0, "Every", "Repeat it at this interval; 0 for once", "years", (0, 999)
    )
    species: str = param(
        "", "Species", "Only this one; empty takes all, and plants the stand's mixture"
    )
    percent: float = param(
        0.0,
        "Stems Taken",
        "0 is 30 for thinning, 100 for a clear-cut, 60 for windthrow and 80 for fire",
        "%",
        (0, 100),
    )
    method: str = param(
        "below",
        "Thin From",
        "The thinnest, the thickest, whole rows along `pattern.row_bearing_deg`, or any",
        choices=("below", "above", "rows", "even"),
    )
    retain_per_ha: float = param(
        0.0, "Retain per ha", "Clear-cut: large trees that are left", "per ha", (0, 10_000)
    )
    spacing_m: float = param(2.0, "Spacing", "Planting: between trees and rows", "m", (0.5, 100))
    height_m: float = param(0.5, "Height", "Planting: of the young trees", "m", (0.1, 12))
    bearing_deg: float = param(
        90.0, "Bearing", "The way that trees fall, clockwise from north", "degrees", (0, 360)
    )
    outline: Stroke = param((), "Area Points", "Its area, as [x, y] points; empty is all", "m")
    object: str = param("", "Area", "Or a curve round it, or a mesh over it")


@dataclass(frozen=True)
class TimeSettings:
    years: int = param(0, "Years", "To simulate; 0 leaves the stand as it is", "", (0, MOST_YEARS))
    model: str = param(
        "growth",
        "Model",
        "Growth, all the years of the tree file, or one of Lane's three L-systems",
        choices=("growth", "playback", *LANE_MODELS),
    )
    start_year: int = param(0, "Start Year", "The calendar year of the stand", limits=(0, 7999))
    bare: bool = param(False, "From Bare Ground", "Start with the stand's area, but no tree")
    year: float = param(
        -1.0,
        "Held Year",
        "The year to show; -1 follows the timeline, and is the last year in a table",
        limits=(-1, 9999),
    )
    step_years: int = param(
        0, "Step", "Between the years that are kept; 0 takes 1, 2 or 5", "years", (0, 100)
    )
    site_quality: float = param(
        0.6, "Site Quality", "0 follows the poor height curve, 1 the good", limits=(-1.5, 1.5)
    )
    age_years: int = param(
        0, "Stand Age", "If given, it sets the site's quality from the top height", "", (0, 2000)
    )
    growth_m_per_year: float = param(
        0.0, "Growth a Year", "In height, in place of the curves; 0 uses them", "m", (0, 4)
    )
    regeneration: float = param(
        1.0, "Regeneration", "Times the usual seed of the stand's own trees", limits=(0, 10)
    )
    moisture_map: str = param(
        "", "Moisture Map", "Image over the boundary's box: black is dry, white wet", is_path=True
    )
    max_radius_m: float = param(5.0, "Full Radius", "Lane: of a mature crown", "m", (0.5, 30))
    spread_m: float = param(
        0.4, "Seed Spread", "Lane: standard deviation of a seedling's place", "m", (0.05, 200)
    )
    species: tuple[SpeciesInTime, ...] = param((), "Species", "Seed, growth and ground, by species")
    events: tuple[Event, ...] = param((), "Events", "Planting, felling, wind and fire")
    bake: bool = param(
        True, "All Years", "Off builds only the models of the held year, which is quicker"
    )
    seconds: float = param(10.0, "Seconds", "Length of the film", "", (0.1, 3600))
    slow_start: float = param(
        0.0, "Slow Start", "0 passes the years evenly; 1 lingers on the first", limits=(0, 1)
    )
    caption: bool = param(False, "Year Caption", "Write the year in a corner of the picture")


def check_time(time: TimeSettings) -> None:
    for row in time.species:
        if not row.species.strip():
            raise ForestStandError("A row of 'time.species' has no species. Name it, or remove it.")
        for key in ("moisture", "slope_deg", "elevation_m"):
            if (span := getattr(row, key)) and (len(span) != 2 or span[0] > span[1]):
                raise ForestStandError(f"'time.species.{key}' needs a least and a greatest value.")
        if row.moisture and not time.moisture_map:
            raise ForestStandError("'time.species.moisture' needs a map: set 'time.moisture_map'.")
