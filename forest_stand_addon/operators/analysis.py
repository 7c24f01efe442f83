"""Fitting a recipe to a mapped plot, and the report."""

from typing import Any

import bpy
from bpy import props
from bpy_extras.io_utils import ExportHelper

from .. import api
from ..core.errors import Reporter
from ..core.fitting.fit import described
from ..scene import stored
from . import settings
from .base import Action
from .recipes import file_filter
from .stands import OnStand


class Fit(Action, bpy.types.Operator):
    """Turn the mapped plot into settings that grow such a forest over any area; then Generate"""

    bl_idname = "forest_stand.fit"
    bl_label = "Make One Like This"
    bl_options = {"UNDO"}

    def run(self, context: Any, reporter: Reporter) -> None:
        fitted = api.fit(settings.current_recipe(context.scene), reporter=reporter)
        settings.show_recipe(context.scene, fitted)
        self.report({"INFO"}, described(fitted))


class WriteReport(OnStand, bpy.types.Operator, ExportHelper):
    """Write a page with the active stand's figures, maps, profile, diameters and L(d)"""

    bl_idname = "forest_stand.write_report"
    bl_label = "Write Report"
    bl_options = set()
    filename_ext = ".pdf"
    __annotations__ = file_filter("*.pdf") | {
        "against_settings": props.BoolProperty(
            name="Test the Settings",
            description="Draw the L(d) band from 50 stands of these settings, not from chance",
        )
    }

    def run(self: Any, context: Any, reporter: Reporter) -> None:
        collection = settings.active_stand(context.scene)
        api.statistics(
            api.read_stand(collection),
            against=settings.current_recipe(context.scene) if self.against_settings else None,
            report=settings.absolute(self.filepath),
            recipe=stored.read_recipe(collection),
            history=api.read_history(collection),
            reporter=reporter,
        )


CLASSES = (Fit, WriteReport)
