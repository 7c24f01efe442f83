"""Generate, redraw, set up and remove stands."""

from dataclasses import replace
from typing import Any

import bpy

from .. import api
from ..core.errors import Reporter
from ..core.steps import Steps
from ..scene import drawing
from ..scene.nodes import clock
from ..scene.staging import viewport
from ..scene.storage import stored
from . import messages, settings
from .base import Action, Slow


class OnStand(Action):
    """A mixin for operators that need a generated stand."""

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        """The operator needs a stand with trees."""
        if stored.trees_of(settings.active_stand(context.scene)) is None:
            cls.poll_message_set("Generate a stand first")
            return False
        return super().poll(context)


def generate(
    context: Any,
    recipe: api.Recipe,
    reporter: Reporter,
    show: bool = False,
    keep_edits: bool = True,
    set_up_render: bool = False,
    draft: bool = False,
    moves_trees: bool = True,
) -> Steps[None]:
    """Generate a stand in place of the active one. With `show`, its recipe fills the sidebar.

    A `draft` has only proxies, and keeps the trees where they are unless it `moves_trees`.
    """
    scene, replaced = context.scene, settings.active_stand(context.scene)
    collection = yield from (
        drawing.drafting(recipe, replaced, scene, reporter, keep_edits, moves_trees)
        if draft
        else drawing.generating(
            recipe, replaced, scene, reporter, set_up_render, keep_edits=keep_edits
        )
    )
    settings.select(scene, collection)
    shown, recipe = settings.of(scene), stored.read_recipe(collection)
    if show or not shown.recipe.stand.species or recipe != settings.current_recipe(scene):
        settings.show_recipe(scene, recipe)
    messages.show_warnings(scene, reporter.warnings)
    if scene.frame_current == scene.frame_start:
        # The first year may be bare ground, which would look as if nothing had been made.
        clock.show_last(stored.trees_of(collection), scene)
    # The user has already found their own terrain, and keeps that view.
    if (show or replaced is None) and not recipe.site.terrain_object:
        viewport.frame(context, stored.trees_of(collection))
    if set_up_render:
        viewport.look_through_camera(context)


def redraw(
    context: Any, recipe: api.Recipe, reporter: Reporter, set_up_render: bool
) -> Steps[None]:
    """Draw the active stand again by this recipe, without moving a tree."""
    scene, collection = context.scene, settings.active_stand(context.scene)
    yield from drawing.redrawing(recipe, collection, scene, reporter, set_up_render)
    settings.select(scene, collection)
    edits = stored.read_recipe(collection).stand.edits
    recipe = replace(recipe, stand=replace(recipe.stand, edits=edits))
    if recipe != settings.current_recipe(scene):
        settings.show_recipe(scene, recipe)
    if set_up_render:
        viewport.look_through_camera(context)


class Generate(Slow, bpy.types.Operator):
    """Make the stand from these settings, in place of the active one. Your edits of it are kept"""

    bl_idname = "forest_stand.generate"
    bl_label = "Generate"

    def steps(self, context: Any, reporter: Reporter) -> Steps[None]:
        """Generate the stand from the sidebar's recipe."""
        yield from generate(context, settings.current_recipe(context.scene), reporter)


class Redraw(Slow, OnStand, bpy.types.Operator):
    """Apply the season, style and site to the active stand, without moving a tree"""

    bl_idname = "forest_stand.redraw"
    bl_label = "Redraw"

    def steps(self, context: Any, reporter: Reporter) -> Steps[None]:
        """Redraw the active stand, leaving the camera and light alone."""
        yield from redraw(context, settings.current_recipe(context.scene), reporter, False)


class SetUpRender(Slow, OnStand, bpy.types.Operator):
    """Add a camera, sun and sky, detail the ground in view, and set Cycles up. Then press F12"""

    bl_idname = "forest_stand.set_up_render"
    bl_label = "Set Up Render"

    def steps(self, context: Any, reporter: Reporter) -> Steps[None]:
        """Redraw the active stand with its camera, light and render settings."""
        yield from redraw(context, settings.current_recipe(context.scene), reporter, True)


class NewStand(OnStand, bpy.types.Operator):
    """Start another stand from the present settings; Generate then adds it"""

    bl_idname = "forest_stand.new_stand"
    bl_label = "New Stand"

    def run(self, context: Any, reporter: Reporter) -> None:
        """Deselect the active stand, and clear its hand edits from the sidebar."""
        settings.select(context.scene, None)
        settings.of(context.scene).recipe.stand.edits.clear()


class RemoveStand(OnStand, bpy.types.Operator):
    """Remove the active stand and all its data"""

    bl_idname = "forest_stand.remove_stand"
    bl_label = "Remove Stand"

    def run(self, context: Any, reporter: Reporter) -> None:
        """Remove the active stand, and clear its warnings and hand edits from the sidebar."""
        collection = settings.active_stand(context.scene)
        if others := [each for each in stored.scenes_of(collection) if each != context.scene]:
            raise api.ForestStandError(
                f"The scene '{others[0].name}' has the same stand, and would lose it too. In the "
                "Outliner, right-click the stand's collection and choose Unlink."
            )
        if empties := [obj for obj in collection.users_dupli_group if obj.users_scene]:
            raise api.ForestStandError(
                f"'{empties[0].name}' is an instance of this stand, and would be left empty. "
                "Delete it first."
            )
        api.remove(collection)
        settings.of(context.scene).warnings.clear()
        settings.of(context.scene).recipe.stand.edits.clear()


CLASSES = (Generate, Redraw, SetUpRender, NewStand, RemoveStand)
