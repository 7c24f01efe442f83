"""Every key of a recipe."""

from dataclasses import dataclass

from ..declare import Numbers, Stroke, param
from ..species.schema import ARCHITECTURES

SEASONS = ("spring", "summer", "autumn", "winter")
STYLES = ("photoreal", "silhouette", "whisk_ribs", "whisk_rings", "whisk_spokes", "stick", "stems")
VIEWS = ("oblique", "top", "side", "edge", "interior")
QUALITIES = ("draft", "standard", "final")


@dataclass(frozen=True)
class SpeciesShare:
    name: str = param("Picea abies", "Species", "Latin or common name, or an inventory code")
    share: float = param(
        1.0, "Share", "Part of the stems, relative to the other species", limits=(0, 1000)
    )
    mean_dbh_cm: float = param(
        0.0, "Own DBH", "Mean diameter of this species; 0 takes the stand's", "cm", (0, 500)
    )
    mean_height_m: float = param(
        0.0, "Own Height", "Mean height of this species; 0 estimates it", "m", (0, 120)
    )


@dataclass(frozen=True)
class StandSettings:
    file: str = param(
        "", "Tree File", "CSV tree list; empty makes the stand from parameters", is_path=True
    )
    default_species: str = param("", "Species", "Species of the trees for which the file has none")
    window: Numbers = param(
        (),
        "Window",
        "Boundary as XMIN, YMIN, XMAX, YMAX; replaces width and depth, and crops a mapped stand",
        "m",
    )
    width_m: float = param(60.0, "Width", "West to east, for trees not mapped", "m", (1, 20_000))
    depth_m: float = param(60.0, "Depth", "South to north, for trees not mapped", "m", (1, 20_000))
    stems_per_ha: float = param(500.0, "Stems per ha", "Living trees", "per ha", (0.01, 100_000))
    mean_dbh_cm: float = param(
        30.0, "Mean DBH", "Mean diameter at breast height (1.3 m)", "cm", (0.5, 500)
    )
    quadratic_mean: bool = param(
        False, "Quadratic Mean", "Mean DBH is that of the tree of mean basal area, as in forestry"
    )
    dbh_variation: float = param(
        0.25, "DBH Variation", "Standard deviation of diameters over their mean", limits=(0, 1)
    )
    snags_per_ha: float = param(
        0.0, "Snags per ha", "Standing dead trees, beside the living", "per ha", (0, 10_000)
    )
    species: tuple[SpeciesShare, ...] = param(
        (SpeciesShare(),), "Species", "The mixture, for a stand made from parameters"
    )
    inhibition: float = param(
        0.17,
        "Regularity",
        "Part of the ground covered by the trees' exclusion zones: 0 is random, 0.45 very even",
        limits=(0, 0.45),
    )
    open_edges: bool = param(
        True,
        "Edge Trees",
        "Estimated crowns are longer and wider at the edge and in the open than in closed forest",
    )
    species_files: tuple[str, ...] = param(
        (), "Species Files", "TOML files that add species or replace built-in ones", is_path=True
    )


@dataclass(frozen=True)
class CustomTree:
    species: str = param("", "Species", "The species to draw differently")
    architecture: str = param(
        "species", "Architecture", "Branching model", choices=("species", *ARCHITECTURES)
    )
    object: str = param("", "Object", "Your own mesh, upright and with its origin at the foot")
    blend_file: str = param(
        "", "From File", "The .blend that holds the object, if not the open one", is_path=True
    )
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
class SiteSettings:
    ground: bool = param(True, "Ground", "Add a forest floor under the stand")
    sun_azimuth_deg: float = param(
        125.0, "Sun Bearing", "Clockwise from north (+Y)", "degrees", (0, 360)
    )
    sun_elevation_deg: float = param(38.0, "Sun Height", "Above the horizon", "degrees", (2, 90))
    visibility_m: float = param(
        15_000.0,
        "Visibility",
        "Distance at which haze leaves 2% of the contrast",
        "m",
        (50, 1_000_000),
    )


@dataclass(frozen=True)
class RenderSettings:
    view: str = param("oblique", "View", "Where the camera stands", choices=VIEWS)
    quality: str = param("standard", "Quality", "Samples per pixel", choices=QUALITIES)
    width_px: int = param(1280, "Width", "Of the picture", "px", (16, 16_384))
    height_px: int = param(720, "Height", "Of the picture", "px", (16, 16_384))


@dataclass(frozen=True)
class Recipe:
    name: str = param("Forest Stand", "Name", "Name of the stand's collection")
    seed: int = param(1, "Seed", "The same recipe and seed give the same stand", "", (0, 2**31 - 1))
    stand: StandSettings = param(StandSettings(), "Stand", "Which trees stand where")
    trees: TreeSettings = param(TreeSettings(), "Trees", "How the trees look")
    specimen: SpecimenSettings = param(SpecimenSettings(), "Specimen", "A single tree")
    site: SiteSettings = param(SiteSettings(), "Site", "Ground and light")
    render: RenderSettings = param(RenderSettings(), "Render", "Camera and picture")
