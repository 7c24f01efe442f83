"""Generate, redraw, set up and remove stands."""

from typing import Any

import bpy

from .. import api
from ..core.dynamics.simulate import history_of
from ..core.errors import ForestStandError, Reporter
from ..scene import clock, stands, stored, viewport
from . import settings
from .base import Action, brief
from .job import Job


class OnStand(Action):
    """An action that needs a generated stand."""

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        if stored.trees_of(settings.active_stand(context.scene)) is None:
            cls.poll_message_set("Generate a stand first")
            return False
        return super().poll(context)


def generate(
    context: Any,
    recipe: api.Recipe,
    reporter: Reporter,
    show: bool = False,
    history: api.History | None = None,
) -> None:
    """In place of the active stand. With `show`, the recipe then becomes the settings."""
    scene, replaced = context.scene, settings.active_stand(context.scene)
    collection = api.build(recipe, replace=replaced, history=history, reporter=reporter)
    settings.select(scene, collection)
    shown = settings.of(scene)
    if show or not shown.recipe.stand.species or recipe != settings.current_recipe(scene):
        settings.show_recipe(scene, recipe)
    shown.warnings.clear()
    for warning in reporter.warnings:
        shown.warnings.add().name = brief(warning)
    if scene.frame_current == scene.frame_start:
        # The first year may be bare ground, which would look as if nothing had been made.
        clock.show_last(stored.trees_of(collection), scene)
    if show or replaced is None:
        viewport.frame(context, stored.trees_of(collection))


class Generating(Action):
    """In a window, a history is simulated beside it, and the scene changes only at the end."""

    _job: Job | None = None

    def recipe(self, scene: Any) -> api.Recipe:
        return settings.current_recipe(scene)

    def run(self, context: Any, reporter: Reporter) -> None:
        history = None
        if self._job:
            history = self._job.future.result()
            reporter.warnings += self._job.warnings
        generate(context, self.recipe(context.scene), reporter, history=history)

    def invoke(self, context: Any, _event: Any) -> Any:
        scene = context.scene
        try:
            if not (recipe := self.recipe(scene)).in_time or bpy.app.background:
                return self.execute(context)
            place = stands.find_place(recipe, scene, settings.active_stand(scene))
        except ForestStandError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._job = Job(lambda reporter: history_of(place.recipe, place.given, reporter))
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        """Other input is held back, so the settings stay those that are being simulated."""
        assert self._job
        if event.type == "ESC":
            self.cancel(context)
            self.report({"INFO"}, "Cancelled; the scene is as it was")
            return {"CANCELLED"}
        if self._job.future.done():
            self.cancel(context)
            return self.execute(context)
        context.workspace.status_text_set(f"{self._job.status}    Esc cancels")
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        assert self._job
        self._job.cancelled = True
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)


class Generate(Generating, bpy.types.Operator):
    """Make the stand from these settings, in place of the active one"""

    bl_idname = "forest_stand.generate"
    bl_label = "Generate"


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
