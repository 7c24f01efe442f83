"""Add Tree: one specimen, placed by a click, which can be changed whenever it is selected."""

import json
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from .. import api
from ..core.arrays import Floats
from ..core.errors import ForestStandError, Reporter
from ..core.parameters import parameters
from ..core.placement.generate import generate_stand
from ..core.recipe.document import map_paths
from ..core.recipe.schema import Recipe
from ..core.recipe.tree_schema import SpecimenSettings, TreeSettings
from ..core.stand.scene_inputs import SceneInputs
from ..scene import stands
from ..scene.objects import specimen
from ..scene.picking import Hit, Site, Surfaces
from . import overlay, properties, selected_tree, settings
from .base import select_only
from .clicking import ROW_AND_POINTS, Clicking

_SPECIMEN, _TREES = parameters(SpecimenSettings), parameters(TreeSettings)
_OF_THE_SIDEBAR = ("season", "style")


class AddTree(Clicking, bpy.types.Operator):
    """Click on the ground to add one tree in full detail, as an object of its own"""

    bl_idname = "forest_stand.add_tree"
    bl_label = "Add Tree"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        **{name: properties.as_property(declared) for name, declared in _SPECIMEN.items()},
        "species": properties.as_property(_SPECIMEN["species"], default="Quercus robur"),
        **{n: properties.as_property(_TREES[n], options={"SKIP_SAVE"}) for n in _OF_THE_SIDEBAR},
        "seed": properties.as_property(parameters(Recipe)["seed"]),
        "points": ROW_AND_POINTS["points"],
    }
    keys = "Enter puts it at the 3D cursor    Esc cancels"

    def draw(self: Any, context: Any) -> None:
        """Draw the tree's settings."""
        self.layout.use_property_split = True
        for name in ("species", "season", "style", "seed", *list(_SPECIMEN)[1:]):
            if self.architecture == "honda" or not name.startswith("honda"):
                self.layout.prop(self, name)

    def surfaces(self, context: Any) -> Surfaces:
        """The tree needs no stand, and any mesh but a plant is ground to it."""
        scene = context.scene
        site = Site(np.array(stands.unit_matrix(scene)), np.zeros(3))
        terrain = settings.of(scene).recipe.site.terrain_object
        found = Surfaces.of(site, context.evaluated_depsgraph_get(), terrain, solids=True)
        return Surfaces(site, found.ground + found.solids, [])

    def _hit_at(self, pixel: Floats) -> Hit | None:
        """Beside all meshes, it stands on the floor of the scene."""
        return super()._hit_at(pixel) or replace(self._surfaces, ground=[]).hit(*self._ray(pixel))

    def _respond(self, context: Any, event: Any) -> set[str]:
        cancels = event.type == "RIGHTMOUSE" and event.value == "PRESS"
        return {"CANCELLED"} if cancels else super()._respond(context, event)

    def begin(self, context: Any) -> None:
        """Nothing is needed before the click."""

    def hint(self) -> str:
        """Ask for the tree's place."""
        return "Click where the tree is to stand"

    def click(self) -> bool:
        """One click places the tree."""
        self._places = [self._clicked().point.tolist()]
        return True

    def paint(self: Any) -> None:
        """Draw a line as tall as the tree."""
        if self._hit:
            up = self._surfaces.site.in_scene(np.array([[0, 0, 0], [0, 0, self.height_m]]))
            overlay.line(self._region, self._hit.point + up, overlay.ACTIVE)
            overlay.mark(self._pointer, overlay.ACTIVE)

    def keep(self, context: Any, places: list[list[float]]) -> None:
        """Add the tree. The redo panel finds its place in `points`."""
        self.points, reporter = json.dumps(places) if places else "", Reporter()
        self.run(context, reporter)
        for warning in reporter.warnings:
            self.report({"WARNING"}, warning)

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        """Build the tree from the redo panel's values, and select it."""
        place = self._place(context)
        # The sidebar's own maps, drawn curve and species files apply to a specimen too.
        sidebar = properties.read(settings.of(context.scene).recipe, Recipe)
        for name in _OF_THE_SIDEBAR:
            if not self.properties.is_property_set(name):
                setattr(self, name, sidebar["trees"][name])
        changes = {
            "specimen": properties.read(self, SpecimenSettings),
            "trees": sidebar["trees"] | {"season": self.season, "style": self.style},
            "stand.species_files": sidebar["stand"]["species_files"],
            "seed": self.seed,
        }
        recipe = map_paths(api.load_recipe(None, changes), settings.absolute)
        tree = api.add_tree(recipe, reporter=reporter)
        tree.location = place
        select_only(context, tree)
        selected_tree.select(context.scene, None)

    def _place(self, context: Any) -> Any:
        """A point without a height is on the ground, and no point stands for the 3D cursor."""
        if not self.points:
            return context.scene.cursor.location
        points = self._script_points()
        if len(points) != 1:
            raise ForestStandError("Add Tree adds one tree. Give it one point.")
        if points.shape[1] == 2:
            surfaces = self.surfaces(context)
            points = surfaces.draped(surfaces.site.on_map(np.pad(points, ((0, 0), (0, 1))))[:, :2])
        return points[0].tolist()


def regrow(context: Any, obj: Any, changes: dict[str, Any], reporter: Reporter) -> None:
    """Grow a single tree again, with these keys of its recipe changed."""
    if context.mode != "OBJECT":
        raise ForestStandError("The tree cannot be changed in this mode. Switch to Object Mode.")
    recipe = api.load_recipe(specimen.read_recipe(obj), changes)
    if not recipe.specimen.species.strip():
        raise ForestStandError("The tree has no species. Name one.")
    specimen.regrow(obj, recipe, generate_stand(recipe, SceneInputs(), reporter), context.scene)


CLASSES = (AddTree,)
