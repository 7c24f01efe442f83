"""Presets, recipe files, tree tables, and the rows of the settings' lists."""

from typing import Any

import bpy
from bpy import props
from bpy_extras.io_utils import ExportHelper, ImportHelper

from .. import api
from ..core.errors import Reporter
from ..core.resources import presets
from . import settings
from .base import Action
from .stands import OnStand

LISTS = ("stand.species", "stand.exclusions", "pattern.pairs", "trees.custom", "site.understory")


def file_filter(pattern: str) -> dict[str, Any]:
    return {"filter_glob": props.StringProperty(default=pattern, options={"HIDDEN"})}


def _list(**more: Any) -> dict[str, Any]:
    return {
        "key": props.EnumProperty(items=[(key, key, "") for key in LISTS], options={"HIDDEN"}),
        **more,
    }


class LoadPreset(Action, bpy.types.Operator):
    """Fill the settings from an example"""

    bl_idname = "forest_stand.load_preset"
    bl_label = "Preset"
    bl_options = {"UNDO"}
    __annotations__ = {
        "preset": props.EnumProperty(
            name="Preset", items=[(name, name.replace("_", " ").title(), "") for name in presets()]
        )
    }

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        settings.show_recipe(context.scene, api.load_recipe(presets()[self.preset]))


class OpenRecipe(Action, bpy.types.Operator, ImportHelper):
    """Fill the settings from a recipe, or choose a tree file"""

    bl_idname = "forest_stand.open_recipe"
    bl_label = "Open Recipe or Tree File"
    bl_options = {"UNDO"}
    __annotations__ = file_filter("*.toml;*.csv;*.tsv;*.txt")

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        settings.show_recipe(context.scene, api.load_recipe(settings.absolute(self.filepath)))


class SaveRecipe(Action, bpy.types.Operator, ExportHelper):
    """Save the settings as a recipe, which the command line also takes"""

    bl_idname = "forest_stand.save_recipe"
    bl_label = "Save Recipe"
    bl_options = set()
    filename_ext = ".toml"
    __annotations__ = file_filter("*.toml")

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        api.save_recipe(settings.current_recipe(context.scene), settings.absolute(self.filepath))


class ExportTrees(OnStand, bpy.types.Operator, ExportHelper):
    """Write the active stand's trees as a CSV table"""

    bl_idname = "forest_stand.export_trees"
    bl_label = "Export Trees"
    bl_options = set()
    filename_ext = ".csv"
    __annotations__ = file_filter("*.csv")

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        stand = api.read_stand(settings.active_stand(context.scene))
        api.write_trees(stand, settings.absolute(self.filepath))


class AddRow(Action, bpy.types.Operator):
    """Add a row to this list"""

    bl_idname = "forest_stand.add_row"
    bl_label = "Add"
    bl_options = {"UNDO", "INTERNAL"}
    __annotations__ = _list()

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        settings.of(context.scene).recipe.path_resolve(self.key).add()


class RemoveRow(Action, bpy.types.Operator):
    """Remove this row"""

    bl_idname = "forest_stand.remove_row"
    bl_label = "Remove"
    bl_options = {"UNDO", "INTERNAL"}
    __annotations__ = _list(index=props.IntProperty(options={"HIDDEN"}))

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        settings.of(context.scene).recipe.path_resolve(self.key).remove(self.index)


CLASSES = (LoadPreset, OpenRecipe, SaveRecipe, ExportTrees, AddRow, RemoveRow)
