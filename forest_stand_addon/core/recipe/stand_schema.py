"""The keys of a recipe that decide which trees stand where."""

import re
from dataclasses import dataclass

from ..parameters import Numbers, Stroke, param

PROCESSES = (
    "inhibition",
    "strugen",
    "plantation",
    "lattice",
    "triangular",
    "random",
    "thomas",
    "kernel",
)
MIXTURES = ("single", "rows", "clusters", "groups", "strips")
INTERMINGLING = ("slight", "moderate", "average", "strong", "very_strong")


@dataclass(frozen=True)
class SpeciesShare:
    """One species of a stand, with its share of the stems, its sizes and its form of mixture."""

    name: str = param("Picea abies", "Species", "Latin or common name, or an inventory code")
    share: float = param(
        1.0, "Share", "Part of the stems, relative to the other species", limits=(0, 1000)
    )
    mean_dbh_cm: float = param(
        0.0, "Own DBH", "Mean diameter of this species; 0 uses the stand's", "cm", (0, 500)
    )
    mean_height_m: float = param(
        0.0, "Own Height", "Mean height of this species; 0 estimates it", "m", (0, 120)
    )
    dbh_variation: float = param(
        0.0, "Own Variation", "DBH variation of this species; 0 uses the stand's", limits=(0, 1)
    )
    dbh_weibull: Numbers = param(
        (), "DBH Weibull", "Least DBH, scale and shape of a truncated Weibull", "cm", (0, 1200)
    )
    height_weibull: Numbers = param(
        (), "Height Weibull", "Greatest height, scale and shape of a reverse Weibull", "m", (0, 130)
    )
    crown_beta: Numbers = param(
        (), "Crown Beta", "Least, greatest and mean crown ratio, and its variance", limits=(0, 1)
    )
    mixture: str = param(
        "single", "Mixture", "How it is mixed into the other species", choices=MIXTURES
    )
    unit_m: float = param(
        0.0, "Unit Size", "Width of a cluster, group or strip; 0 uses a usual one", "m", (0, 2000)
    )
    unit_centres: Stroke = param(
        (), "Unit Centres", "[x, y] of its clusters or groups; empty places them by chance", "m"
    )
    intermingling: str = param(
        "slight", "Intermingling", "How much other trees mix into its units", choices=INTERMINGLING
    )
    layer: int = param(
        1, "Layer", "1 is the canopy; layers are placed apart from one another", limits=(1, 5)
    )
    clump_stems: Numbers = param(
        (), "Clump Stems", "Fewest and most stems on one stool, as in 2, 4", limits=(1, 8)
    )


@dataclass(frozen=True)
class Exclusion:
    """A road, path or building that is kept clear of trees."""

    object: str = param("", "Object", "A curve, or a mesh whose footprint is kept clear")
    points: Stroke = param((), "Points", "Its [x, y] points, in place of an object", "m")
    closed: bool = param(False, "Closed", "The points outline an area, not a path")
    margin_m: float = param(2.0, "Margin", "Width kept clear on every side", "m", (0, 1000))


@dataclass(frozen=True)
class Paint:
    """A stroke of a brush, which thins, erases or restores trees, or changes their species."""

    points: Stroke = param((), "Points", "The [x, y] points of the stroke; one is a dab", "m")
    radius_m: float = param(5.0, "Radius", "Half the width of the stroke", "m", (0.1, 5000))
    density: float = param(
        1.0, "Density", "Part of the trees that stand here: 0 erases, 1 restores", limits=(0, 1)
    )
    species: str = param("", "Species", "Species of the trees here; empty leaves them as they are")


@dataclass(frozen=True)
class Edit:
    """A change made by hand: a tree to keep at a position, or a gap to keep open there."""

    position: Numbers = param((), "Position", "x, y on the map", "m")
    species: str = param("", "Species", "Species of the tree to keep here; empty keeps a gap")
    id: str = param("", "Id", "The tree's id in tables")
    clear_m: float = param(1.0, "Clear", "Radius kept free of other trees", "m", (0, 1000))
    dbh_cm: float = param(0.0, "DBH", "Diameter at breast height; 0 estimates it", "cm", (0, 1200))
    height_m: float = param(0.0, "Height", "Total height; 0 estimates it", "m", (0, 150))
    crown_ratio: float = param(
        0.0, "Crown Ratio", "Crown length over height; 0 estimates it", limits=(0, 1)
    )
    crown_width_m: float = param(
        0.0, "Crown Width", "Crown diameter; 0 estimates it", "m", (0, 100)
    )
    dead: bool = param(False, "Snag", "A standing dead tree")
    crown_radii_m: Numbers = param(
        (), "Crown Radii", "Eight, clockwise from north; or none", "m", (0, 100)
    )
    turn_deg: float = param(
        0.0, "Turn", "Turn about the stem, anticlockwise from above", "degrees", (-360, 360)
    )
    year: int = param(
        -1,
        "Year",
        "The year of a time-lapse in which it happens; -1 changes the stand before it grows",
        limits=(-1, 9999),
    )

    @property
    def is_dated(self) -> bool:
        """Whether it belongs to one year of a time-lapse."""
        return self.year >= 0


def planting_of(tree_id: str) -> int:
    """Return the number, from 1, of the assessment's planting that a tree belongs to, or 0."""
    return int(match[1]) if (match := re.match(r"p(\d{1,9})-", tree_id)) else 0


def as_existing(tree_id: str) -> str:
    """Return the id that an existing tree has in an assessment, where it must not seem planted."""
    return f"existing-{tree_id}" if planting_of(tree_id) else tree_id


@dataclass(frozen=True)
class StandSettings:
    """The `stand` table of a recipe: the tree file or stand parameters, and the boundary."""

    file: str = param(
        "",
        "Tree File",
        "Trees, a schedule or stand polygons; empty uses the parameters",
        is_path=True,
    )
    default_species: str = param("", "Species", "Species of the trees for which the file has none")
    window: Numbers = param(
        (),
        "Window",
        "Boundary as XMIN, YMIN, XMAX, YMAX; replaces width and depth, and crops a mapped stand",
        "m",
    )
    width_m: float = param(60.0, "Width", "West-east size of an unmapped stand", "m", (1, 20_000))
    depth_m: float = param(60.0, "Depth", "South-north size of an unmapped stand", "m", (1, 20_000))
    shape: str = param(
        "rectangle",
        "Shape",
        "The whole area, the largest circle in it, or all of your terrain",
        choices=("rectangle", "circle", "terrain"),
    )
    boundary_file: str = param(
        "", "Boundary File", "Outlines from a GIS, KML or DXF, or a table of corners", is_path=True
    )
    boundary_layer: str = param(
        "", "Boundary Layer", "The boundary file's layer or sheet to read; empty guesses"
    )
    outline_object: str = param("", "Outline", "A curve to use as boundary; inner loops are holes")
    outline: Stroke = param((), "Outline Points", "A polygon as boundary, as [x, y] points", "m")
    holes: tuple[Stroke, ...] = param((), "Holes", "Polygons cut out of the boundary", "m")
    exclusions: tuple[Exclusion, ...] = param((), "Exclusions", "Roads, paths and buildings")
    density_map: str = param(
        "", "Density Map", "Image over the boundary's box: white is full density", is_path=True
    )
    density_group: str = param(
        "", "Density Group", "Vertex group of the terrain: weight 1 is full density"
    )
    paint: tuple[Paint, ...] = param((), "Paint", "Brush strokes; later ones lie over earlier ones")
    stable: bool = param(
        False,
        "Keep Trees in Place",
        "A change of paint, path or outline adds and removes trees only there",
    )
    stems_per_ha: float = param(500.0, "Density per ha", "Living trees", "per ha", (0.01, 100_000))
    mean_dbh_cm: float = param(
        30.0, "Mean DBH", "Mean diameter at breast height (1.3 m)", "cm", (0.5, 500)
    )
    mean_height_m: float = param(
        0.0, "Height", "Mean height, which then sets the DBH; 0 follows the DBH", "m", (0, 120)
    )
    age_years: float = param(
        0.0,
        "Age",
        "Sets height and DBH, unless a height is given; 0 follows the DBH",
        "years",
        (0, 1000),
    )
    quadratic_mean: bool = param(
        False, "Quadratic Mean", "Mean DBH is that of the tree of mean basal area, as in forestry"
    )
    dbh_variation: float = param(
        0.25, "DBH Variation", "Standard deviation of diameters over their mean", limits=(0, 1)
    )
    dbh_distribution: str = param(
        "weibull", "Diameters", "The distribution of diameters", choices=("weibull", "lognormal")
    )
    correlations: Numbers = param(
        (),
        "Correlations",
        "Spearman's rho of area with DBH, height and crown ratio, of DBH with height and crown "
        "ratio, and of height with crown ratio; empty leaves the sizes where the process put them",
        limits=(-1, 1),
    )
    snags_per_ha: float = param(
        0.0, "Snags per ha", "Standing dead trees, beside the living", "per ha", (0, 10_000)
    )
    species: tuple[SpeciesShare, ...] = param(
        (SpeciesShare(),), "Species", "The mixture, for a stand made from parameters"
    )
    inhibition: float = param(
        0.13,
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
    edits: tuple[Edit, ...] = param((), "Edits", "Trees that were moved, added or removed by hand")

    @property
    def is_placed(self) -> bool:
        """Whether a file, a window or an outline says where on the map the stand lies."""
        return any((self.file, self.window, self.outline, self.outline_object, self.boundary_file))


@dataclass(frozen=True)
class Pair:
    """The least distance, or the attraction, between a species and a neighbouring species."""

    species: str = param("", "Species", "The species being placed")
    neighbour: str = param("", "Neighbour", "The species that stands near it")
    distance_m: float = param(
        0.0,
        "Distance",
        "STRUGEN: least distance from a tree of 50 cm DBH to that neighbour; 0 takes Pretzsch's",
        "m",
        (0, 50),
    )
    exponent: float = param(
        1.0, "Exponent", "That distance goes with this power of DBH", limits=(0, 3)
    )
    clustering: float = param(
        0.0, "Clustering", "Kernel: the neighbour repels (-1) or attracts (1)", limits=(-1, 1)
    )
    kernel: Stroke = param((), "Kernel Points", "The kernel as [distance, factor] points")


@dataclass(frozen=True)
class PatternSettings:
    """The `pattern` table of a recipe, which says how unmapped trees are placed."""

    process: str = param(
        "inhibition", "Process", "How unmapped trees are placed", choices=PROCESSES
    )
    realisations: int = param(
        1, "Realisations", "Make this many patterns and keep the most typical", limits=(1, 100)
    )
    core: str = param(
        "hard",
        "Core",
        "Inhibition and STRUGEN: a least distance holds always, or fades from 0.5 to 1.5 times it",
        choices=("hard", "soft"),
    )
    spacing_m: float = param(
        0.0,
        "In Rows",
        "Plantation: distance between trees in a row; 0 follows from the stems per ha",
        "m",
        (0, 100),
    )
    row_spacing_m: float = param(
        0.0,
        "Between Rows",
        "Plantation: distance between rows; 0 follows from the stems",
        "m",
        (0, 100),
    )
    spacing_error_m: float = param(
        0.15, "Spacing Error", "Plantation, triangular: standard deviation in x and y", "m", (0, 10)
    )
    row_bearing_deg: float = param(
        0.0,
        "Row Bearing",
        "Direction of rows and strips, clockwise from north",
        "degrees",
        (0, 180),
    )
    x_angle_deg: float = param(
        0.0,
        "X Angle",
        "Lattice: angle of its rows, anticlockwise from east",
        "degrees",
        (-180, 180),
    )
    y_angle_deg: float = param(
        -90.0, "Y Angle", "Lattice: angle of the lines that cross the rows", "degrees", (-180, 180)
    )
    xy_ratio: float = param(
        1.0,
        "XY Ratio",
        "Lattice: spacing of the rows over that of the cross lines",
        limits=(0.05, 20),
    )
    jitter: float = param(
        0.1, "Jitter", "Lattice: greatest shift, as a part of the closer spacing", limits=(0, 2)
    )
    gaps: float = param(
        0.0, "Gaps", "Lattice, triangular: part of the places left empty", limits=(0, 0.9)
    )
    cluster_trees: float = param(
        6.0, "Trees per Cluster", "Thomas: the mean number, mu", limits=(0.1, 100_000)
    )
    cluster_spread_m: float = param(
        4.0, "Cluster Spread", "Thomas: standard deviation in x and y, sigma", "m", (0.01, 1000)
    )
    clustering: float = param(
        0.5, "Regular to Clustered", "Kernel: -1 is regular, 0 random, 1 clustered", limits=(-1, 1)
    )
    kernel: Stroke = param(
        (),
        "Kernel Points",
        "Kernel: [distance, factor] points in place of the slider; distance is in tree radii",
    )
    kernel_object: str = param(
        "", "Drawn Kernel", "Kernel: a curve that draws the kernel, measured from its origin"
    )
    pairs: tuple[Pair, ...] = param((), "Pairs", "Distances or kernels between two species")
    segregation: float = param(
        0.0, "Segregation", "Gather species in patches until Pielou's S is this", limits=(0, 1)
    )
    patch_m: float = param(
        30.0, "Patch Spacing", "Distance between patches of species", "m", (1, 5000)
    )
    target_l: Stroke = param(
        (), "Target L(d)", "Move trees until L(d) follows these [d, L] points, in mean spacings"
    )
    target_clark_evans: float = param(
        0.0, "Target R", "Move trees until Clark and Evans's R is this; 0 for any", limits=(0, 2.2)
    )

    @property
    def kernels(self) -> list[Stroke]:
        """The points of each pair's kernel and then of the general one; empty for a slider's."""
        return [*(pair.kernel for pair in self.pairs), self.kernel]
