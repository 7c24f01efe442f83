"""The Time panel and those under it."""

from typing import Any

import bpy

from ..operators import settings
from ..scene import clock, stored
from .parts import Closed, fields, rows

_OF_EVENT = {
    "thin": ("percent", "method"),
    "plant": ("spacing_m", "height_m"),
    "clear_cut": ("percent", "retain_per_ha", "bearing_deg"),
    "windthrow": ("percent", "bearing_deg"),
    "fire": ("percent",),
}


class FOREST_PT_time(Closed, bpy.types.Panel):
    bl_label = "Time"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        time = recipe.time
        fields(layout, time, "model", *("years", "bare") * (time.model != "playback"))
        column = layout.column()
        column.scale_y = 1.4
        column.operator("forest_stand.simulate", icon="TIME")
        trees = stored.trees_of(settings.active_stand(context.scene))
        if trees and clock.YEAR in trees:
            layout.prop(trees, f'["{clock.YEAR}"]', text="Year", slider=True)


class UnderTime(Closed):
    bl_parent_id = "FOREST_PT_time"


class Simulated(UnderTime):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(settings.of(context.scene).recipe.time.model != "playback")


class FOREST_PT_growth(Simulated, bpy.types.Panel):
    bl_label = "Growth and Seed"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        time = recipe.time
        if time.model != "growth":
            fields(layout, time, "max_radius_m", *["spread_m"] * (time.model == "propagation"))
            own: tuple[str, ...] = ("crown_growth", "shaded", "oldage")
        else:
            fields(layout, time, "site_quality", "age_years", "growth_m_per_year", "regeneration")
            own = ("site_height_m", "growth_m_per_year")
        fields(layout, time, "start_year", "step_years", "moisture_map")
        ground = ("moisture", "slope_deg", "elevation_m")
        rows(layout, recipe, "time.species", "Species", "species", "seeds_per_ha", *own, *ground)


class FOREST_PT_events(Simulated, bpy.types.Panel):
    bl_label = "Events"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        def keys(event: Any) -> list[str]:
            return [*_OF_EVENT[event.kind], "species", "object", "outline"]

        rows(layout, recipe, "time.events", "Event", "kind", "year", "every_years", more=keys)


class FOREST_PT_film(UnderTime, bpy.types.Panel):
    bl_label = "Film"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        time = recipe.time
        fields(layout, time, "seconds", "slow_start", "caption", "year", "bake")
        layout.operator("forest_stand.set_up_render", icon="SCENE")
        layout.operator("forest_stand.render_film", icon="RENDER_ANIMATION")
        layout.operator("forest_stand.export_history", icon="EXPORT")


CLASSES = (FOREST_PT_time, FOREST_PT_growth, FOREST_PT_events, FOREST_PT_film)
