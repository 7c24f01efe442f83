"""Generate, redraw, set up and remove stands."""

from typing import Any

import bpy

from .. import api
from ..core.errors import Reporter
from ..scene import stored, viewport
from . import settings
from .base import Action, brief


class OnStand(Action):
    """An action that needs a generated stand."""

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        if stored.trees_of(settings.active_stand(context.scene)) is None:
            cls.poll_message_set("Generate a stand first")
            return False
        return super().poll(context)


def generate(context: Any, recipe: api.Recipe, reporter: Reporter, show: bool = False) -> None:
    """In place of the active stand. With `show`, the recipe then becomes the settings."""
    scene, replaced = context.scene, settings.active_stand(context.scene)
    collection = api.build(recipe, replace=replaced, reporter=reporter)
    settings.select(scene, collection)
    shown = settings.of(scene)
    if show or not shown.recipe.stand.species:
        settings.show_recipe(scene, recipe)
    shown.warnings.clear()
    for warning in reporter.warnings:
        shown.warnings.add().name = brief(warning)
    if show or replaced is None:
        viewport.frame(context, stored.trees_of(collection))


class Generate(Action, bpy.types.Operator):
    """Make the stand from these settings, in place of the active one"""

    bl_idname = "forest_stand.generate"
    bl_label = "Generate"

    def run(self, context: Any, reporter: Reporter) -> None:
        generate(context, settings.current_recipe(context.scene), reporter)


class Redraw(OnStand, bpy.types.Operator):
    """Apply the season, style and site to the active stand, without moving a tree"""

    bl_idname = "forest_stand.redraw"
    bl_label = "Redraw"

    def run(self, context: Any, reporter: Reporter) -> None:
        scene = context.scene
        api.redraw(settings.active_stand(scene), settings.current_recipe(scene), reporter=reporter)


class SetUpRender(OnStand, bpy.types.Operator):
    """Add a camera, sun and sky, detail the ground in view, and set Cycles up. Then press F12"""

    bl_idname = "forest_stand.set_up_render"
    bl_label = "Set Up Render"

    def run(self, context: Any, reporter: Reporter) -> None:
        scene = context.scene
        recipe = settings.current_recipe(scene)
        api.redraw(settings.active_stand(scene), recipe, set_up_render=True, reporter=reporter)
        viewport.look_through_camera(context)


class NewStand(OnStand, bpy.types.Operator):
    """Start another stand from the present settings; Generate then adds it"""

    bl_idname = "forest_stand.new_stand"
    bl_label = "New Stand"

    def run(self, context: Any, reporter: Reporter) -> None:
        settings.select(context.scene, None)


class RemoveStand(OnStand, bpy.types.Operator):
    """Remove the active stand and all its data"""

    bl_idname = "forest_stand.remove_stand"
    bl_label = "Remove Stand"

    def run(self, context: Any, reporter: Reporter) -> None:
        api.remove(settings.active_stand(context.scene))
        settings.of(context.scene).warnings.clear()


CLASSES = (Generate, Redraw, SetUpRender, NewStand, RemoveStand)
