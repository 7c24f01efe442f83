"""The first panel: a forest in an artist's words."""

import os
from collections.abc import Iterator
from typing import Any

import bpy

from ..operators import messages, settings
from ..scene.storage import stored
from ..scene.storage.copies import is_unfinished
from . import notices
from .parts import Panel, fields, species

_MOST_MESSAGES = 4
# With more species than this, each takes one line, so that the panel stays short.
_MOST_LARGE_PICTURES = 2


class FOREST_PT_stand(Panel, bpy.types.Panel):
    """Choose the ground, the species and their size, and generate the forest"""

    bl_label = "Forest"

    def draw(self, context: Any) -> None:
        """Draw the fields, and then the messages that are not about one of them."""
        super().draw(context)
        draw_marks(self.layout, context)

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        """Draw the ground, the presets, the species, the main figures, and Generate."""
        shown, stand = settings.of(context.scene), recipe.stand
        if stored.stands_in(context.scene):
            row = layout.row(align=True)
            row.prop(shown, "collection", text="")
            row.operator("forest_stand.new_stand", text="", icon="ADD")
            row.operator("forest_stand.remove_stand", text="", icon="TRASH")
        fields(layout, recipe.site, "terrain_object")
        pictures = layout.row()
        column = pictures.column(align=True)
        column.template_icon_view(shown, "preset", show_labels=True, scale=3.0, scale_popup=7.0)
        column.operator_menu_enum("forest_stand.load_preset", "preset", text="Preset")
        if shown.source == "file":
            layout.label(text=os.path.basename(stand.file) or "No tree file", icon="FILE")
        else:
            column = pictures.column(align=True)
            column.template_icon_view(shown, "mixture", show_labels=True, scale=3, scale_popup=7)
            column.prop_menu_enum(shown, "mixture")
            _draw_species(layout, shown)
            framed = stand.outline or stand.outline_object or stand.boundary_file or stand.window
            area = () if framed or stand.shape == "terrain" else ("width_m", "depth_m")
            age = () if stand.mean_height_m else ("age_years",)
            fields(layout, stand, "mean_height_m", *age, "stems_per_ha", *area)
        fields(layout, recipe.site, "wildness")
        fields(layout, recipe.trees, "season")
        row = layout.split(factor=0.62)
        row.prop(recipe, "seed")
        row.prop(shown, "live")
        column = layout.column()
        column.scale_y = 1.4
        column.operator("forest_stand.generate", icon="OUTLINER_OB_POINTCLOUD")
        # The last two lines are a forester's, and the Forestry panel has them.
        active = settings.active_stand(context.scene)
        for at, line in enumerate(stored.read_summary(active)[:-2]):
            is_waiting = not at and is_unfinished(active)
            layout.label(text=line + ", models to come" * is_waiting)


def _draw_species(layout: Any, shown: Any) -> None:
    column, stand = layout.column(align=True), shown.recipe.stand
    for index, entry in enumerate(stand.species):
        row = species(column, entry, "title", large=len(stand.species) <= _MOST_LARGE_PICTURES)
        if len(stand.species) > _MOST_LARGE_PICTURES:
            share = row.row(align=True)
            share.ui_units_x = 1.9
            share.prop(entry, "share", text="")
        else:
            row.prop(entry, "share")
        remove = row.operator("forest_stand.remove_row", text="", icon="REMOVE")
        remove.key, remove.index = "stand.species", index
        notices.after(column, entry)
    if not stand.species:
        species(column, shown, "species", large=True).label(text="Click the picture to choose")
    else:
        add = column.operator("forest_stand.add_row", text="Add Species", icon="ADD")
        add.key = "stand.species"
    notices.after(column, stand, "species")


def _panels(mixin: Any = Panel) -> Iterator[Any]:
    for cls in mixin.__subclasses__():
        yield from [cls] if getattr(cls, "is_registered", False) else _panels(cls)


def panels_of_keys(context: Any) -> dict[str, Any]:
    """Return the panel that draws each key, with the settings as they are now."""
    found: dict[str, Any] = {}
    for panel in sorted(_panels(), key=lambda cls: cls is not FOREST_PT_stand):
        if not hasattr(panel, "poll") or panel.poll(context):
            survey = notices.Survey()
            panel.fill(panel, survey, settings.of(context.scene).recipe, context)
            found = dict.fromkeys(survey.keys, panel) | found
    return found


def draw_marks(layout: Any, context: Any) -> None:
    """Draw a line for each message: the panel that has its field, or its text if none has."""
    found = messages.of(context.scene)
    panels = panels_of_keys(context) if any(message.place for message in found) else {}
    found = [message for message in found if panels.get(message.place) is not FOREST_PT_stand]
    column = layout.column(align=True)
    for message in found[:_MOST_MESSAGES]:
        if panel := panels.get(message.place):
            parent = getattr(bpy.types, getattr(panel, "bl_parent_id", ""), None)
            way = [cls.bl_label for cls in (parent, panel) if cls]
            whole_way = " > ".join([*way, messages.label_of(message.place)])
            notices.line(column, message, f"See {' > '.join(way)}", f"\nSee {whole_way}.")
        else:
            notices.line(column, message, message.text)
    if rest := found[_MOST_MESSAGES:]:
        together = messages.Message("\n".join(message.text for message in rest), "")
        notices.line(column, together, f"{len(rest)} more")


CLASSES = (FOREST_PT_stand,)
