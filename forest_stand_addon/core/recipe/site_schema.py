"""The keys of a recipe for the ground, the understory and the surroundings."""

from dataclasses import dataclass

from ..parameters import param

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


@dataclass(frozen=True)
class Understory:
    """One layer of shrubs, herbs, dead wood or rocks."""

    kind: str = param(
        "large_shrub",
        "Kind",
        "What the layer consists of; large and small refer to a shrub's leaves",
        choices=UNDERSTORY,
    )
    cover_percent: float = param(
        0.0,
        "Cover",
        "Share of the stand's ground that the layer covers; 0 uses the number per hectare",
        "%",
        (0, 95),
    )
    per_ha: float = param(
        0.0, "Per ha", "Number per hectare, used if no cover is given", "per ha", (0, 50_000)
    )
    height_m: float = param(
        0.0, "Height", "Mean height, or the length of a log; 0 uses a typical size", "m", (0, 60)
    )
    width_m: float = param(
        0.0,
        "Width",
        "Mean width, or the diameter of dead wood; 0 uses a typical size",
        "m",
        (0, 20),
    )


@dataclass(frozen=True)
class SiteSettings:
    """The ground, the understory and the scenery."""

    ground: bool = param(True, "Ground", "Add a forest floor and the land around the stand")
    terrain_object: str = param(
        "", "Terrain", "Your own mesh for the trees to stand on; leave empty for generated ground"
    )
    terrain_file: str = param(
        "", "Terrain File", "Elevations as GeoTIFF, ESRI ASCII or XYZ grid", is_path=True
    )
    terrain_unit: str = param(
        "auto",
        "Elevation Unit",
        "Unit of the elevations in the terrain file",
        choices=("auto", "m", "ft"),
    )
    ground_image: str = param(
        "",
        "Ground Image",
        "An aerial photograph to drape on the land: a GeoTIFF, or a JPEG or PNG with a world file",
        is_path=True,
    )
    relief_m: float = param(
        0.6, "Relief", "Height from hollow to crest of the generated ground", "m", (0, 1000)
    )
    relief_width_m: float = param(
        45.0,
        "Relief Width",
        "Distance from one crest of the generated ground to the next",
        "m",
        (10, 20_000),
    )
    slope_deg: float = param(0.0, "Slope", "Slope of the generated ground", "degrees", (0, 45))
    aspect_deg: float = param(
        180.0, "Aspect", "The way the slope faces, clockwise from north", "degrees", (0, 360)
    )
    surroundings: str = param(
        "auto",
        "Surroundings",
        "What lies around the stand: open land with woods, or more forest; auto chooses forest for"
        " the interior view, except in an assessment",
        choices=("auto", "open", "forest", "none"),
    )
    surrounding_trees: int = param(
        60_000, "Trees Around", "The most trees to place in the surroundings", limits=(0, 2_000_000)
    )
    mantle: bool = param(True, "Mantle", "Add a band of shrubs where the stand meets open land")
    wildness: float = param(
        0.7,
        "Wildness",
        "How much undergrowth, dead wood and rough grass the scenery has: 0 is tended, 1 is wild. "
        "From 0.9 on, the land around has no farms",
        limits=(0, 1),
    )
    snow_cm: float = param(
        0.0, "Snow", "Depth of the snow on ground and boughs; 0 for none", "cm", (0, 200)
    )
    floor_items: int = param(
        40_000,
        "Floor Detail",
        "The most patches of litter, moss, ferns and grass; they are placed only near the camera",
        limits=(0, 1_000_000),
    )
    grass_height: float = param(
        0.0,
        "Grass Height",
        "Height of the grass, where 1 is a meadow; 0 follows the use of each field, or is 0.4 "
        "in an assessment",
        limits=(0, 2),
    )
    understory: tuple[Understory, ...] = param(
        (), "Understory", "Layers of shrubs, herbs, dead wood or rocks"
    )
    understory_file: str = param(
        "",
        "Understory File",
        "A file that lists the understory in VIZ4ST's keyword format, in feet and inches",
        is_path=True,
    )
