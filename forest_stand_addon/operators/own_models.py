"""Making a species of the user's own objects and assets."""

from dataclasses import replace
from typing import Any

import bpy
from bpy import props

from ..core.errors import ForestStandError, Reporter
from ..core.recipe.tree_schema import CustomTree
from ..scene.objects import own_assets, own_models
from ..scene.storage import owned
from . import live, properties, settings, species_fields
from .base import Action


def _selected_assets(context: Any) -> list[CustomTree]:
    """Those of the Asset Browser that the button is in, or else of the first that has any."""
    assets = getattr(context, "selected_assets", None)
    for window in context.window_manager.windows:
        for area in (a for a in window.screen.areas if a.ui_type == "ASSETS" and not assets):
            with context.temp_override(window=window, area=area):
                assets = assets or context.selected_assets
    rows = []
    for asset in assets or ():
        if asset.id_type in ("OBJECT", "COLLECTION"):
            file = "" if asset.local_id else asset.full_library_path
            rows.append(_row(asset.id_type, asset.name, file))
    if not rows:
        raise ForestStandError("Select an object or a collection in an Asset Browser first.")
    return rows


def _selected_objects(context: Any) -> list[CustomTree]:
    """One for each selected object, but for those that come with a selected parent."""
    theirs = [obj for obj in context.selected_objects if not owned.is_ours(obj)]
    children = {child for obj in theirs for child in obj.children_recursive}
    rows = []
    for obj in sorted(set(theirs) - children, key=lambda obj: obj.name):
        rows.append(_row("OBJECT", obj.name, obj.library and own_assets.file_of(obj.library)))
    if not rows:
        raise ForestStandError("Select a tree of your own first, or drop one in from your assets.")
    return rows


def _row(id_type: str, name: str, file: str | None) -> CustomTree:
    if id_type == "OBJECT":
        return CustomTree(object=name, file=file or "")
    return CustomTree(collection=name, file=file or "")


class UseOwnTrees(Action, bpy.types.Operator):
    """Draw a species with your own trees. Each one that is selected becomes a variant"""

    bl_idname = "forest_stand.use_own_trees"
    bl_label = "Use as Species"
    bl_options = {"UNDO"}
    __annotations__ = {
        "species": props.StringProperty(
            name="Species",
            description="The species whose places and sizes they take; by default the first",
            search=species_fields.suggestions,
            search_options={"SUGGESTION"},
            options={"SKIP_SAVE"},
        ),
        "source": props.EnumProperty(
            items=[
                ("objects", "Selected Objects", "The objects that are selected in the scene"),
                ("assets", "Selected Assets", "The assets that are selected in an Asset Browser"),
            ],
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    }

    def invoke(self: Any, context: Any, _event: Any) -> Any:
        """Ask for the species, and offer the stand's first."""
        mixture = settings.of(context.scene).recipe.stand.species
        if not self.species and len(mixture):
            self.species = mixture[0].title
        return context.window_manager.invoke_props_dialog(self)

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        """Put the selection in the place of any models that the species had."""
        scene = context.scene
        chosen = (_selected_assets if self.source == "assets" else _selected_objects)(context)
        recipe = settings.current_recipe(scene, needs_file=False)
        catalogue = recipe.catalogue()
        species = self.species.strip() or recipe.stand.species[0].name
        meant = catalogue.match(species).name
        chosen = [replace(row, species=species) for row in chosen]
        for row in chosen:
            own_models.trees_of(row)
        rows = settings.of(scene).recipe.trees.custom
        with live.held():
            for index, old in reversed(list(enumerate(recipe.trees.custom))):
                if old.has_model and catalogue.match(old.species).name == meant:
                    rows.remove(index)
            for row in chosen:
                properties.write(rows.add(), row)
        own_assets.allow_leaf_cards(scene, chosen)
        if settings.active_stand(scene):
            live.preview(context)
            if recipe.trees.viewport == "proxy":
                self.report({"INFO"}, "Your trees show in a render, or with Viewport set to Full")


CLASSES = (UseOwnTrees,)
