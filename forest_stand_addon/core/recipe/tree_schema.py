"""The keys of a recipe that say how trees look."""

from dataclasses import dataclass

from ..parameters import Numbers, Stroke, param
from ..species.forms import FORMS
from ..species.schema import ARCHITECTURES, SEASONS, TURNING

STYLES = ("photoreal", "silhouette", "whisk_ribs", "whisk_rings", "whisk_spokes", "stick", "stems")


@dataclass(frozen=True)
class CustomTree:
    """The user's own maps, model or architecture for one species."""

    species: str = param("", "Species", "The species to draw differently")
    architecture: str = param(
        "species",
        "Architecture",
        "How the trees branch; 'species' keeps the usual way",
        choices=("species", *ARCHITECTURES),
    )
    form: str = param(
        "species",
        "Form",
        "A garden form or a way of pruning, which also changes the sizes that are estimated",
        choices=("species", *FORMS),
    )
    object: str = param(
        "",
        "Object",
        "Your own tree, with its children, particles and instances; upright, and with its origin "
        "at the foot of the stem. Several rows for one species are its variants",
    )
    collection: str = param("", "Or Collection", "A collection that holds your own tree")
    variants: bool = param(
        False,
        "Holds Variants",
        "Each object or collection directly inside the collection is a tree of its own",
    )
    file: str = param(
        "",
        "From File",
        "The .blend file to link the object or collection from; empty for the open file",
        is_path=True,
    )
    bark_color_map: str = param(
        "", "Bark Colour", "A tileable image of the bark, twice as high as it is wide", is_path=True
    )
    bark_height_map: str = param(
        "", "Bark Height", "A greyscale image of the bark's relief", is_path=True
    )
    leaf_map: str = param(
        "",
        "Leaf Map",
        "An image that multiplies the leaf's colour; mid-grey changes nothing",
        is_path=True,
    )

    @property
    def has_model(self) -> bool:
        """Whether it replaces the species' trees with the user's own."""
        return bool(self.object or self.collection or self.file)


@dataclass(frozen=True)
class TreeSettings:
    """How the trees are drawn, and in how much detail."""

    season: str = param(
        "summer", "Season", "The season, which sets the foliage and its colour", choices=SEASONS
    )
    seasons_turn: bool = param(
        False,
        "Seasons Turn",
        "Go round the year in a film, from the chosen season, by a value that can be keyframed",
    )
    style: str = param("photoreal", "Style", "How the trees are drawn", choices=STYLES)
    viewport: str = param(
        "proxy",
        "Viewport",
        "Whether the viewport shows simple stand-ins (proxy) or the trees as rendered (full)",
        choices=("proxy", "full"),
    )
    max_exemplars: int = param(
        32,
        "Exemplars",
        "The most tree models to build for one species; its trees share them",
        limits=(1, 200),
    )
    near_sprays: int = param(
        300_000,
        "Near Sprays",
        "The most true-size sprays (leafy twigs) on the trees nearest the camera; each takes about"
        " 1.6 kB of memory",
        limits=(0, 10_000_000),
    )
    memory_gb: float = param(
        12.0,
        "Memory (GB)",
        "Detail is reduced until a render should fit in this much memory",
        "",
        (1, 4096),
    )
    overstory_crowns: bool = param(
        True,
        "Overstory Crowns",
        "Turn off to draw the tall trees as bare stems and show what grows below",
    )
    curve_object: str = param(
        "",
        "Drawn Curve",
        "A curve that outlines one side of every crown, with its origin at the stem; in the stick "
        "style it gives the branches instead",
    )
    profile: Stroke = param(
        (),
        "Crown Profile",
        "Outline for every crown, as [distance from the stem, height] points in any unit",
    )
    branches: tuple[Stroke, ...] = param(
        (),
        "Branches",
        "Branches for the stick style, each a list of [distance from the stem, height] points",
    )
    custom: tuple[CustomTree, ...] = param(
        (), "Custom", "Your own texture maps, model or architecture for a species"
    )

    @property
    def drawn_season(self) -> str:
        """The season that models and materials are made for, which may be `TURNING`."""
        return TURNING if self.seasons_turn else self.season

    @property
    def laid_out_season(self) -> str:
        """The season that decides what grows where. When they turn, it is the fullest."""
        return "summer" if self.seasons_turn else self.season


@dataclass(frozen=True)
class SpecimenSettings:
    """A single tree, made instead of a stand."""

    species: str = param("", "Species", "Make one tree of this species instead of a stand")
    height_m: float = param(18.0, "Height", "Height of the tree", "m", (0.3, 120))
    dbh_cm: float = param(
        0.0, "DBH", "Stem diameter at 1.3 m above the ground; 0 estimates it", "cm", (0, 1200)
    )
    crown_ratio: float = param(
        0.0,
        "Crown Ratio",
        "Crown length divided by tree height; 0 uses that of a tree grown in the open",
        limits=(0, 1),
    )
    crown_width_m: float = param(
        0.0,
        "Crown Width",
        "Width of the crown; 0 uses that of a tree grown in the open",
        "m",
        (0, 80),
    )
    dead: bool = param(False, "Snag", "Make it a standing dead tree")
    architecture: str = param(
        "species",
        "Architecture",
        "How the tree branches; 'species' keeps the usual way",
        choices=("species", *ARCHITECTURES),
    )
    branch_angle_deg: float = param(
        0.0,
        "Branch Angle",
        "Angle between a branch and its parent; 0 uses the species' own angle",
        "degrees",
        (0, 120),
    )
    crookedness: float = param(
        1.0,
        "Crookedness",
        "How crooked the stem and limbs are; 1 is usual for the species",
        limits=(0, 3),
    )
    droop: float = param(
        1.0, "Droop", "How much the branches droop; 1 is usual for the species", limits=(0, 3)
    )
    density: float = param(
        1.0, "Foliage", "How dense the foliage is; 1 is usual for the species", limits=(0.1, 3)
    )
    honda_angles_deg: Numbers = param(
        (),
        "Honda Angles",
        "For the Honda architecture: the angle of each new branch at a fork, such as -45, 20",
        "degrees",
        (-120, 120),
    )
    honda_ratios: Numbers = param(
        (),
        "Honda Ratios",
        "For the Honda architecture: the length of each new branch divided by its parent's",
        limits=(0.2, 0.95),
    )
    plain_mesh: bool = param(
        False, "Plain Mesh", "One ordinary mesh with no instances, for export or editing"
    )
