"""The keys of a recipe for a visual impact assessment."""

import re
from dataclasses import dataclass

from ..errors import ForestStandError
from ..parameters import Numbers, Stroke, param
from ..species.schema import SEASONS

BASELINE, PROPOSAL = "Baseline", "Proposal"
FRAMES = ("single_50mm", "single_75mm", "wide", "panorama")
_PLACE = "x, y on the map, and the ground's level if it is known"


@dataclass(frozen=True)
class Viewpoint:
    """A place that the development is pictured from, with its camera and any photograph."""

    name: str = param("", "Name", "Its name on the sheets; if empty, it is numbered")
    position: Numbers = param((), "Position", _PLACE, "m")
    bearing_deg: float = param(
        -1.0,
        "Bearing",
        "Direction of view, clockwise from north; -1 faces the development",
        "degrees",
        (-1, 360),
    )
    camera_object: str = param("", "Or Camera", "A camera that gives the position and the bearing")
    eye_m: float = param(
        1.5, "Eye Height", "Height of the camera above the ground", "m", (0.1, 1000)
    )
    frame: str = param(
        "single_50mm", "Frame", "Sets the projection, field of view and print size", choices=FRAMES
    )
    field_deg: float = param(
        0.0, "Field", "Horizontal field of view; 0 uses that of the frame", "degrees", (0, 170)
    )
    image_mm: Numbers = param(
        (),
        "Image (mm)",
        "Printed width and height; empty uses those of the frame",
        limits=(40, 2000),
    )
    photo: str = param(
        "", "Photograph", "A photograph from here, to make photomontages", is_path=True
    )
    mask: str = param(
        "",
        "Mask",
        "An image that is white where the photograph's foreground stays in front",
        is_path=True,
    )
    points: Stroke = param(
        (),
        "Points",
        "Surveyed points as [x, y, z, column, row], with pixels from the photograph's top left",
    )
    match_position: bool = param(
        False, "Match Position", "Four or more points also correct the camera's position"
    )


@dataclass(frozen=True)
class Planting:
    """A shelterbelt, hedgerow, avenue or wood that a scenario plants or that already stands."""

    layout: str = param(
        "shelterbelt",
        "Layout",
        "Rows along a line, a wood within an outline, or the trees of a file",
        choices=("shelterbelt", "hedgerow", "avenue", "wood", "file"),
    )
    scenario: str = param(
        PROPOSAL, "Scenario", "The scenario that plants it; empty if it already stands"
    )
    object: str = param("", "Curve", "The centre line, or the outline of a wood or a schedule")
    points: Stroke = param((), "Or Points", "The line or outline as [x, y] points", "m")
    file: str = param("", "File", "A planting plan or schedule, read as a tree file", is_path=True)
    mix: str = param(
        "Quercus robur",
        "Mix",
        "Species and their shares, as in: beech 60, hazel 40; or a usual mix, such as native hedge",
    )
    rows: int = param(
        0, "Rows", "Number of rows; 0 gives 5 in a belt, and otherwise 2", limits=(0, 100)
    )
    spacing_m: float = param(
        0.0,
        "Spacing",
        "Distance between plants in a row; 0 gives 2, or 0.4 in a hedge, 10 in an avenue, and more "
        "in a tall existing belt or wood",
        "m",
        (0, 100),
    )
    row_spacing_m: float = param(
        0.0, "Between Rows", "Distance between rows; 0 uses the spacing within a row", "m", (0, 100)
    )
    height_m: float = param(
        0.0,
        "Height",
        "Height at planting; 0 gives 0.9, or 0.6 in a hedge and 3.5 in an avenue",
        "m",
        (0, 30),
    )
    year: int = param(1, "Year", "The year in which it is planted", limits=(0, 200))
    growth_m_per_year: float = param(
        0.0, "Growth a Year", "Yearly height growth; 0 uses the settings under Time", "m", (0, 4)
    )
    trim_m: float = param(3.0, "Trimmed To", "The height at which a hedge is kept", "m", (0.5, 10))
    guard_years: int = param(
        5, "Guard Years", "Years that shelters and stakes stay; 0 for none", limits=(0, 50)
    )


@dataclass(frozen=True)
class Felling:
    """A felling or thinning that a scenario carries out."""

    method: str = param(
        "all",
        "Take",
        "Which trees to fell: all, the thinnest, the thickest, whole rows, or any",
        choices=("all", "below", "above", "rows", "even"),
    )
    scenario: str = param(PROPOSAL, "Scenario", "The scenario that fells; empty for all")
    year: int = param(1, "Year", "The first year without the felled trees", limits=(0, 200))
    percent: float = param(
        0.0, "Stems Taken", "Share of the stems that a thinning removes; 0 gives 30", "%", (0, 100)
    )
    species: str = param("", "Species", "Fell only this species; empty fells any")
    object: str = param("", "Area", "A curve or mesh that marks the area; empty is everywhere")
    points: Stroke = param((), "Or Points", "The area's outline as [x, y] points", "m")


@dataclass(frozen=True)
class Structure:
    """A building or other solid: the development itself, or a screen that hides it."""

    role: str = param(
        "development",
        "Role",
        "The development to be hidden, or a screen such as a wall, bank or building",
        choices=("development", "screen"),
    )
    scenario: str = param("", "Scenario", "The scenario that builds a screen; empty if it stands")
    object: str = param("", "Object", "An object in your scene, with its children")
    collection: str = param("", "Or Collection", "A collection in your scene")
    file: str = param("", "Or Model File", "glTF, OBJ, FBX, STL or PLY, in metres", is_path=True)
    position: Numbers = param((), "Position", f"Place of a model or block: {_PLACE}", "m")
    bearing_deg: float = param(
        0.0, "Bearing", "Direction of a model's +Y axis or a block's length", "degrees", (0, 360)
    )
    z_up: bool = param(False, "Z Up", "Turn on if an OBJ file has Z up, as from CAD")
    scale: float = param(1.0, "Scale", "Scale factor for a model file", limits=(0.0001, 1000))
    length_m: float = param(30.0, "Length", "Length of a block", "m", (0.05, 5000))
    width_m: float = param(12.0, "Width", "Width of a block", "m", (0.05, 5000))
    height_m: float = param(5.0, "Height", "Height of a block's eaves", "m", (0.05, 1000))
    roof_m: float = param(0.0, "Roof", "Rise from a block's eaves to its ridge", "m", (0, 100))
    colour: str = param("#5a6156", "Colour", "Colour of a block's walls, as #rrggbb")


@dataclass(frozen=True)
class AssessmentSettings:
    """The `assessment` table of a recipe, which describes a visual impact assessment."""

    years: Numbers = param(
        (1.0, 15.0), "Years", "The years to picture; 1 is the year of planting", limits=(1, 200)
    )
    seasons: str = param(
        "summer, winter", "Seasons", "The seasons to picture and measure, separated by commas"
    )
    scenario: str = param("", "Scenario", "The scenario to draw in the scene; empty for the first")
    year: float = param(
        0.0, "Year", "The year to draw in the scene; 0 for the last", limits=(0, 200)
    )
    built: bool = param(False, "Already Built", "The baseline shows the development too")
    target_percent: float = param(
        75.0, "Target", "The sheets give the first year with this much hidden", "%", (1, 100)
    )
    last_year: int = param(
        0,
        "Measure Until",
        "Last year to measure; 0 is five after the last pictured",
        limits=(0, 200),
    )
    seeds: int = param(
        3, "Seeds", "Number of random layouts behind the screening's range", limits=(1, 30)
    )
    slow: float = param(
        0.7, "Slow Growth", "Slowest growth, as a multiple of the usual", limits=(0.1, 1)
    )
    fast: float = param(
        1.3, "Fast Growth", "Fastest growth, as a multiple of the usual", limits=(1, 3)
    )
    curvature: bool = param(True, "Earth Curvature", "Allow for earth curvature and refraction")
    refraction: float = param(
        0.075,
        "Refraction",
        "The coefficient k in the drop with distance, d^2 (1 - 2k) / 2R",
        limits=(0, 0.5),
    )
    map_radius_m: float = param(
        0.0,
        "Map Radius",
        "Least reach of the maps, which always include the viewpoints; 0 follows those",
        "m",
        (0, 20_000),
    )
    dots_per_inch: int = param(
        0,
        "Dots per Inch",
        "Print resolution; 0 gives 40, 120 or 300, by the render quality",
        limits=(0, 600),
    )
    credit: str = param("", "Credit", "A line for every sheet: your practice, the client, a number")
    font: str = param(
        "",
        "Font",
        "A font file for letters that the sheets' own font lacks; empty tries installed fonts",
        is_path=True,
    )
    viewpoints_file: str = param(
        "", "Viewpoints File", "A table, map or drawing of more viewpoints", is_path=True
    )
    viewpoints: tuple[Viewpoint, ...] = param((), "Viewpoints", "Places to look from")
    structures: tuple[Structure, ...] = param((), "Structures", "The development, and screens")
    plantings: tuple[Planting, ...] = param((), "Plantings", "Belts, hedges, avenues and woods")
    fellings: tuple[Felling, ...] = param((), "Fellings", "Trees that a scenario removes")

    @property
    def season_names(self) -> list[str]:
        """The seasons to picture, in lower case and without repeats."""
        return list(dict.fromkeys(self.seasons.lower().replace(",", " ").split()))

    @property
    def proposals(self) -> list[str]:
        """The names of the scenarios other than the baseline. There is always at least one."""
        rows = (*self.plantings, *self.fellings, *self.structures)
        named = dict.fromkeys(vars(row)["scenario"] for row in rows)
        return [name for name in named if name] or [PROPOSAL]

    @property
    def pictured_years(self) -> list[float]:
        """The years to picture, in order and without repeats."""
        return sorted(set(self.years))

    @property
    def measured_until(self) -> int:
        """The last year in which screening is measured."""
        last = round(max(self.years))
        return max(self.last_year, last) if self.last_year else last + 5

    @property
    def objects(self) -> list[str]:
        """The names of the objects, collections and model files that only Blender can read."""
        named = [row.camera_object for row in self.viewpoints]
        named += [vars(row)["object"] for row in (*self.plantings, *self.fellings)]
        named += [row.object or row.collection or row.file for row in self.structures]
        return [name for name in named if name]


def applies(row: Planting | Felling | Structure, scenario: str) -> bool:
    """Return whether a planting, felling or structure is part of this scenario."""
    return row.scenario in ("", scenario)


def check_assessment(settings: AssessmentSettings) -> None:
    """Refuse assessment settings that are incomplete or contradict one another."""

    def require(holds: object, key: str, remedy: str) -> None:
        if not holds:
            raise ForestStandError(f"'assessment.{key}' {remedy}.")

    years, seasons = settings.years, settings.season_names
    require(years and not any(year % 1 for year in years), "years", "needs one or more whole years")
    require(seasons and {*seasons} <= {*SEASONS}, "seasons", f"takes any of {', '.join(SEASONS)}")
    known = [BASELINE, *settings.proposals]
    alike = [" ".join(name.lower().split()) or BASELINE.lower() for name in known]
    for at, name in enumerate(known):
        if (first := alike.index(alike[at])) != at:
            remedy = "Spell them alike" if first else "Leave it empty for what already stands"
            raise ForestStandError(
                f"The scenario '{name}' is much like '{known[first]}'. {remedy}."
            )
    require(settings.scenario in ("", *known), "scenario", f"takes one of: {', '.join(known)}")
    for number, view in enumerate(settings.viewpoints):
        check_viewpoint(view, f"'assessment.viewpoints.{number}'")
    for number, solid in enumerate(settings.structures):
        key, sources = f"structures.{number}", (solid.object, solid.collection, solid.file)
        require(sum(map(bool, sources)) < 2, key, "takes only one of object, collection and file")
        fits = len(solid.position) in ((0, 2, 3) if any(sources) else (2, 3))
        require(fits, key, "needs a position as x, y; or an object, a collection or a file")
        require(re.fullmatch("#[0-9a-fA-F]{6}", solid.colour), key, "needs a colour as #5a6156")
        common = solid.role == "screen" or not solid.scenario
        require(common, key, "is the development, which all scenarios share. Clear its scenario")
    for number, row in enumerate(settings.plantings):
        key, from_file = f"plantings.{number}", row.layout == "file"
        least = 3 if row.layout in ("wood", "file") else 2
        drawn = row.object or (from_file and not row.points) or _has_points(row.points, least)
        require(drawn, key, f"needs a curve, or {least} or more points of two numbers each")
        require(
            from_file == bool(row.file), key, "needs both a file and the layout file, or neither"
        )
    for number, cut in enumerate(settings.fellings):
        whole = cut.method != "all" or cut.percent in (0, 100)
        require(whole, f"fellings.{number}", "has a percent, so it needs a method other than all")
        drawn = not cut.points or _has_points(cut.points, 3)
        require(drawn, f"fellings.{number}", "needs 3 or more points of two numbers each, or none")


def check_viewpoint(view: Viewpoint, called: str) -> None:
    """Refuse an incomplete viewpoint, naming it as `called` in the message."""
    for holds, remedy in (
        (view.camera_object or len(view.position) in (2, 3), "a position as x, y; or a camera"),
        (len(view.image_mm) in (0, 2), "both a width and a height in image_mm, or neither"),
        (not 0 < view.field_deg < 2, "a field of 2 degrees or more"),
        (view.photo or not (view.mask or view.points), "a photo for its mask or points"),
        (all(len(point) == 5 for point in view.points), "points as [x, y, z, column, row]"),
        (len(view.points) != 1, "two or more points, or none"),
        (len(view.points) > 3 or not view.match_position, "four points to match its position"),
        (not (view.photo and view.frame == "panorama"), "a planar frame for a photograph"),
    ):
        if not holds:
            raise ForestStandError(f"{called} needs {remedy}.")


def _has_points(points: Stroke, least: int) -> bool:
    return len(set(points)) >= least and all(len(point) == 2 for point in points)
