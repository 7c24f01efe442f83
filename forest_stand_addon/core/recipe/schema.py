"""The recipe. Each of its tables declares its keys in a module of its own."""

from dataclasses import dataclass

from ..parameters import param
from ..species.catalogue import Catalogue
from .assessment_schema import AssessmentSettings
from .motion_schema import FlightSettings, WindSettings
from .picture_schema import LightSettings, RenderSettings
from .reading_schema import ReadingSettings
from .site_schema import SiteSettings
from .stand_schema import PatternSettings, StandSettings
from .time_schema import TimeSettings
from .tree_schema import SpecimenSettings, TreeSettings


@dataclass(frozen=True)
class Recipe:
    """Everything that describes a stand and its picture."""

    name: str = param("Forest Stand", "Name", "Name of the stand's collection")
    seed: int = param(1, "Seed", "The same recipe and seed give the same stand", "", (0, 2**31 - 1))
    scene_file: str = param(
        "",
        "Scene File",
        "For the command line: the .blend to build in, which holds the objects that the recipe "
        "names",
        is_path=True,
    )
    stand: StandSettings = param(StandSettings(), "Stand", "Which trees stand where")
    reading: ReadingSettings = param(
        ReadingSettings(),
        "Reading",
        "Corrections to how the tree file is read, for when a guess is wrong",
    )
    pattern: PatternSettings = param(
        PatternSettings(), "Pattern", "How trees without mapped positions are placed"
    )
    time: TimeSettings = param(TimeSettings(), "Time", "How the stand changes with the years")
    trees: TreeSettings = param(TreeSettings(), "Trees", "How the trees look")
    specimen: SpecimenSettings = param(
        SpecimenSettings(), "Specimen", "A single tree, made instead of a stand"
    )
    site: SiteSettings = param(SiteSettings(), "Site", "Ground, understory and surroundings")
    light: LightSettings = param(LightSettings(), "Light", "Sun, sky and haze")
    render: RenderSettings = param(RenderSettings(), "Render", "Camera and picture")
    flight: FlightSettings = param(
        FlightSettings(), "Flight", "A moving camera, used instead of the fixed view"
    )
    wind: WindSettings = param(WindSettings(), "Wind", "Swaying trees and moving foliage")
    assessment: AssessmentSettings = param(
        AssessmentSettings(),
        "Assessment",
        "A visual impact assessment: its viewpoints, development and scenarios",
    )

    @property
    def names_objects(self) -> bool:
        """Whether the trees' places depend on objects in a scene."""
        stand = self.stand
        named = (self.site.terrain_object, stand.outline_object, stand.density_group)
        rows = (*stand.exclusions, *self.time.events)
        others = (self.pattern.kernel_object, *self.assessment.objects)
        return any((*named, *others, *(vars(row)["object"] for row in rows)))

    def catalogue(self) -> Catalogue:
        """Return the species that it can name, in the forms that it gives them."""
        forms = {row.species: row.form for row in self.trees.custom if row.form != "species"}
        return Catalogue(self.stand.species_files, forms)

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
