"""Simulating a stand's years, and filming them."""

from pathlib import Path
from typing import Any

import bpy
from bpy_extras.io_utils import ExportHelper

from .. import api
from ..core.dynamics.timing import with_time
from ..core.errors import Reporter
from ..scene import film, output, stored
from . import settings
from .recipes import file_filter
from .stands import Generating, OnStand


class Simulate(Generating, bpy.types.Operator):
    """Grow the stand through the years, and put them on the timeline. Esc cancels"""

    bl_idname = "forest_stand.simulate"
    bl_label = "Simulate"

    def recipe(self, scene: Any) -> api.Recipe:
        return with_time(settings.current_recipe(scene))


class OnHistory(OnStand):
    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        if not stored.has_history(settings.active_stand(context.scene)):
            cls.poll_message_set("Simulate a stand first")
            return False
        return super().poll(context)


class ExportHistory(OnHistory, bpy.types.Operator, ExportHelper):
    """Write the active stand's trees, year by year, as CSV"""

    bl_idname = "forest_stand.export_history"
    bl_label = "Export History"
    bl_options = set()
    filename_ext = ".csv"
    __annotations__ = file_filter("*.csv")

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        history = api.read_history(settings.active_stand(context.scene))
        assert history
        api.write_trees(history, settings.absolute(self.filepath))


class RenderFilm(OnStand, bpy.types.Operator, ExportHelper):
    """Set the scene's output to an MP4 file, and render the animation"""

    bl_idname = "forest_stand.render_film"
    bl_label = "Render Film"
    bl_options = set()
    filename_ext = ".mp4"
    __annotations__ = file_filter("*.mp4")

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        path = settings.absolute(self.filepath)
        if bpy.app.background:
            api.render_animation(path, reporter=reporter)
            return
        output.require_camera(context.scene)
        film.set_film_output(context.scene, Path(path))
        # In a window Blender shows the frames as they come, and Esc stops it.
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)


CLASSES = (Simulate, ExportHistory, RenderFilm)
