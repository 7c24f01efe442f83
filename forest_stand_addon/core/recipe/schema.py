"""The keys of a recipe; those of its stand, reading and time have modules of their own."""

from dataclasses import dataclass

from ..declare import Numbers, Stroke, param
from ..species.schema import ARCHITECTURES
from .assessment_schema import SEASONS as SEASONS
from .assessment_schema import AssessmentSettings
from .motion_schema import FlightSettings, WindSettings
from .reading_schema import ReadingSettings
from .stand_schema import PatternSettings, StandSettings
from .time_schema import TimeSettings

STYLES = ("photoreal", "silhouette", "whisk_ribs", "whisk_rings", "whisk_spokes", "stick", "stems")
VIEWS = ("aerial", "oblique", "top", "side", "edge", "interior", "camera")
SKIES = ("clear", "overcast", "golden", "misty")
UNDERSTORY = (
    "large_shrub",
    "small_shrub",
    "clumped_herb",
    "dispersed_herb",
    "snag",
    "stump",
    "log",
    "rock",
)
QUALITIES = ("draft", "standard", "final")


@dataclass(frozen=True)
class CustomTree:
    species: str = param("", "Species", "The species to draw differently")
    architecture: str = param(
        "species", "Architecture", "Branching model", choices=("species", *ARCHITECTURES)
    )
    object: str = param("", "Object", "Your own mesh, upright and with its origin at the foot")
    bark_color_map: str = param(
        "", "Bark Colour", "Tileable image, twice as high as wide", is_path=True
    )
    bark_height_map: str = param("", "Bark Height", "Its relief, in greys", is_path=True)
    leaf_map: str = param(
        "", "Leaf Map", "Multiplies the leaf's colour; mid-grey changes nothing", is_path=True
    )


@dataclass(frozen=True)
class TreeSettings:
    season: str = param("summer", "Season", "Foliage and its colour", choices=SEASONS)
    style: str = param("photoreal", "Style", "How the trees are drawn", choices=STYLES)
    viewport: str = param(
        "proxy",
        "Viewport",
        "Light stand-ins in the viewport, or the trees as rendered",
        choices=("proxy", "full"),
    )
    max_exemplars: int = param(
        32, "Exemplars", "Most tree models built for one species", limits=(1, 200)
    )
    near_sprays: int = param(
        300_000,
        "Near Sprays",
        "Budget of true-size sprays for the trees nearest the camera; each takes about 1.6 kB",
        limits=(0, 10_000_000),
    )
    memory_gb: float = param(
        12.0, "Memory (GB)", "Detail is given up until a render should fit in this", "", (1, 4096)
    )
    overstory_crowns: bool = param(
        True, "Overstory Crowns", "Off leaves the tall trees as bare stems, to show what is below"
    )
    curve_object: str = param(
        "",
        "Drawn Curve",
        "A curve drawn beside its origin: the branches of the stick style, else the crown profile",
    )
    profile: Stroke = param(
        (),
        "Crown Profile",
        "Outline for every crown, as [distance from the stem, height] points in any unit",
    )
    branches: tuple[Stroke, ...] = param(
        (), "Branches", "Branches of the stick style, each as such a list of points"
    )
    custom: tuple[CustomTree, ...] = param((), "Custom", "Your own maps or objects, by species")


@dataclass(frozen=True)
class SpecimenSettings:
    species: str = param("", "Species", "Make one tree of this species instead of a stand")
    height_m: float = param(18.0, "Height", "Of the tree", "m", (0.3, 120))
    dbh_cm: float = param(0.0, "DBH", "Diameter at 1.3 m; 0 estimates it", "cm", (0, 1200))
    crown_ratio: float = param(
        0.0, "Crown Ratio", "Crown length over height; 0 is open-grown", limits=(0, 1)
    )
    crown_width_m: float = param(0.0, "Crown Width", "0 is open-grown", "m", (0, 80))
    dead: bool = param(False, "Snag", "A standing dead tree")
    architecture: str = param(
        "species", "Architecture", "Branching model", choices=("species", *ARCHITECTURES)
    )
    branch_angle_deg: float = param(
        0.0, "Branch Angle", "From the mother branch; 0 takes the species'", "degrees", (0, 120)
    )
    crookedness: float = param(1.0, "Crookedness", "Times the species'", limits=(0, 3))
    droop: float = param(1.0, "Droop", "Times the species'", limits=(0, 3))
    density: float = param(1.0, "Foliage", "Times the species'", limits=(0.1, 3))
    honda_angles_deg: Numbers = param(
        (), "Honda Angles", "One for each daughter, as in -45, 20", "degrees", (-120, 120)
    )
    honda_ratios: Numbers = param(
        (), "Honda Ratios", "Each daughter's length over its mother's", limits=(0.2, 0.95)
    )
    plain_mesh: bool = param(
        False, "Plain Mesh", "One ordinary mesh with no instances, for export or editing"
    )


@dataclass(frozen=True)
class Understory:
    kind: str = param("large_shrub", "Kind", "Hanus's classes", choices=UNDERSTORY)
    cover_percent: float = param(
        0.0, "Cover", "Part of the stand's ground under them; 0 goes by count", "%", (0, 95)
    )
    per_ha: float = param(
        0.0, "Per ha", "Their number, if no cover is given", "per ha", (0, 50_000)
    )
    height_m: float = param(
        0.0, "Height", "Mean height, or a log's length; 0 takes a usual one", "m", (0, 60)
    )
    width_m: float = param(
        0.0, "Width", "Mean width, or diameter of dead wood; 0 takes a usual one", "m", (0, 20)
    )


@dataclass(frozen=True)
class SiteSettings:
    ground: bool = param(True, "Ground", "Add a forest floor, and land round it")
    terrain_object: str = param("", "Terrain", "Your own mesh to stand on; empty makes the relief")
    terrain_file: str = param(
        "", "Terrain File", "Elevations as GeoTIFF or ESRI ASCII grid", is_path=True
    )
    terrain_unit: str = param(
        "auto", "Elevation Unit", "Of that file's values", choices=("auto", "m", "ft")
    )
    relief_m: float = param(
        0.6, "Relief", "From hollow to crest of the made ground", "m", (0, 1000)
    )
    relief_width_m: float = param(
        45.0, "Relief Width", "From one crest to the next", "m", (10, 20_000)
    )
    slope_deg: float = param(0.0, "Slope", "Of the made ground", "degrees", (0, 45))
    aspect_deg: float = param(
        180.0, "Aspect", "The way the slope faces, clockwise from north", "degrees", (0, 360)
    )
    surroundings: str = param(
        "auto",
        "Surroundings",
        "Open land with woods, or more forest, out to the horizon; auto is forest from inside",
        choices=("auto", "open", "forest", "none"),
    )
    surrounding_trees: int = param(
        60_000, "Trees Around", "Most trees in the surroundings", limits=(0, 2_000_000)
    )
    mantle: bool = param(True, "Mantle", "Shrubs along the outside of an open edge")
    floor_items: int = param(
        40_000,
        "Floor Detail",
        "Most patches of litter, moss, ferns and grass, spent near the camera",
        limits=(0, 1_000_000),
    )
    grass_height: float = param(
        0.0, "Grass Height", "Times a meadow's; 0 takes 1, or 0.4 in an assessment", limits=(0, 2)
    )
    understory: tuple[Understory, ...] = param((), "Understory", "Shrubs, herbs, dead wood, rocks")
    understory_file: str = param(
        "", "Understory File", "A VIZ4ST keyword file, in feet and inches", is_path=True
    )


@dataclass(frozen=True)
class LightSettings:
    sky: str = param("clear", "Sky", "Weather and hour", choices=SKIES)
    latitude_deg: float = param(48.0, "Latitude", "North is positive", "degrees", (-90, 90))
    longitude_deg: float = param(0.0, "Longitude", "East is positive", "degrees", (-180, 180))
    date: str = param("", "Date", "As 2025-06-21; empty takes a day of the season")
    time: str = param(
        "",
        "Time",
        "As 14:30 by the sun, or 14:30+02:00 by a clock with that offset from UTC; empty takes "
        "the morning, or the evening for the golden hour",
    )
    visibility_m: float = param(
        0.0,
        "Visibility",
        "Distance at which haze leaves 2% of the contrast; 0 takes the sky's",
        "m",
        (0, 1_000_000),
    )
    hdri: str = param("", "HDRI", "Your own panorama, in place of the sky and sun", is_path=True)
    hdri_turn_deg: float = param(0.0, "HDRI Turn", "Clockwise", "degrees", (-360, 360))
    exposure: float = param(0.0, "Exposure", "Added to the automatic exposure", "stops", (-10, 10))


@dataclass(frozen=True)
class RenderSettings:
    view: str = param(
        "aerial", "View", "Where the camera stands; 'camera' keeps the scene's own", choices=VIEWS
    )
    viewpoint: str = param(
        "", "Viewpoint", "The name or number of one of the assessment's, in place of the view"
    )
    bearing_deg: float = param(
        40.0, "Bearing", "The way the camera looks, clockwise from north (+Y)", "degrees", (0, 360)
    )
    zoom: float = param(1.0, "Zoom", "Above 1 moves closer, or narrows the lens", limits=(0.2, 20))
    quality: str = param("standard", "Quality", "Samples per pixel", choices=QUALITIES)
    width_px: int = param(1280, "Width", "Of the picture", "px", (16, 16_384))
    height_px: int = param(720, "Height", "Of the picture", "px", (16, 16_384))
    grid_m: float = param(
        0.0, "Grid", "Spacing of a red grid on the ground; 0 for none", "m", (0, 1000)
    )
    pole_m: float = param(
        0.0, "Poles", "Height of six-striped poles at the corners; 0 for none", "m", (0, 200)
    )
    stereo: bool = param(False, "Stereo Pair", "Left and right views side by side")
    use_gpu: bool = param(True, "Use GPU", "Render on a GPU where Cycles finds one")


@dataclass(frozen=True)
class Recipe:
    name: str = param("Forest Stand", "Name", "Name of the stand's collection")
    seed: int = param(1, "Seed", "The same recipe and seed give the same stand", "", (0, 2**31 - 1))
    scene_file: str = param(
        "",
        "Scene File",
        "For the command line: the .blend to build in, which holds the objects named here",
        is_path=True,
    )
    stand: StandSettings = param(StandSettings(), "Stand", "Which trees stand where")
    reading: ReadingSettings = param(
        ReadingSettings(), "Reading", "How the tree file is read, where the guess is wrong"
    )
    pattern: PatternSettings = param(PatternSettings(), "Pattern", "How unmapped trees are placed")
    time: TimeSettings = param(TimeSettings(), "Time", "How the stand changes with the years")
    trees: TreeSettings = param(TreeSettings(), "Trees", "How the trees look")
    specimen: SpecimenSettings = param(SpecimenSettings(), "Specimen", "A single tree")
    site: SiteSettings = param(SiteSettings(), "Site", "Ground, understory and surroundings")
    light: LightSettings = param(LightSettings(), "Light", "Sun, sky and haze")
    render: RenderSettings = param(RenderSettings(), "Render", "Camera and picture")
    flight: FlightSettings = param(
        FlightSettings(), "Flight", "A moving camera, in place of the view"
    )
    wind: WindSettings = param(WindSettings(), "Wind", "Swaying trees and moving foliage")
    assessment: AssessmentSettings = param(
        AssessmentSettings(), "Assessment", "Viewpoints, the development, and the scenarios"
    )

    @property
    def names_objects(self) -> bool:
        """Whether the trees' places depend on objects in a scene."""
        stand = self.stand
        named = (self.site.terrain_object, stand.outline_object, stand.density_group)
        rows = (*stand.exclusions, *self.time.events)
        others = (self.pattern.kernel_object, *self.assessment.objects)
        return any((*named, *others, *(vars(row)["object"] for row in rows)))

    @property
    def is_scheme(self) -> bool:
        """Whether its stand is part of an assessment's site."""
        own = self.assessment
        rows = (*own.viewpoints, *own.structures, *own.plantings, *own.fellings)
        return (
            bool(rows or own.viewpoints_file or self.render.viewpoint) and not self.specimen.species
        )

    @property
    def in_time(self) -> bool:
        """Whether it describes a history."""
        timed = self.time.years > 0 or self.time.model == "playback"
        return timed and not (self.specimen.species or self.is_scheme)

    @property
    def surroundings(self) -> str:
        """`site.surroundings`, with `auto` decided."""
        if not self.site.ground:
            return "none"
        if self.site.surroundings == "auto":
            return "forest" if self.render.view == "interior" and not self.is_scheme else "open"
        return self.site.surroundings
