"""The Forest tab below the Stand panel: how the stand is drawn, in the order of the work."""

from typing import Any

import bpy

from ..scene import stored
from .parts import Closed, Panel, fields, rows

_OF_FLIGHT = {
    "orbit": ("turn_deg", "height_m"),
    "walk": ("speed_m_per_s",),
    "curve": ("object", "height_m"),
}


class FOREST_PT_trees(Closed, bpy.types.Panel):
    bl_label = "Trees"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        fields(layout, recipe.trees, "season", "style")
        row = layout.row(align=True)
        row.operator("forest_stand.redraw", icon="FILE_REFRESH")
        row.operator("forest_stand.add_tree", icon="ADD")


class FOREST_PT_models(Closed, bpy.types.Panel):
    bl_label = "Models"
    bl_parent_id = "FOREST_PT_trees"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        trees = recipe.trees
        fields(
            layout,
            trees,
            "viewport",
            "memory_gb",
            "max_exemplars",
            "near_sprays",
            "overstory_crowns",
        )
        fields(layout, trees, "curve_object", "profile", "branches")
        maps = ("bark_color_map", "bark_height_map", "leaf_map")
        rows(
            layout, recipe, "trees.custom", "Own Model", "species", "architecture", "object", *maps
        )


class FOREST_PT_site(Closed, bpy.types.Panel):
    bl_label = "Site"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        fields(
            layout,
            recipe.site,
            "ground",
            "mantle",
            "surroundings",
            "surrounding_trees",
            "floor_items",
            "grass_height",
        )
        sizes = ("cover_percent", "per_ha", "height_m", "width_m")
        rows(layout, recipe, "site.understory", "Understory", "kind", *sizes)
        fields(layout, recipe.site, "understory_file")
        layout.operator("forest_stand.redraw", icon="FILE_REFRESH")


class FOREST_PT_picture(Panel, bpy.types.Panel):
    bl_label = "Picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        named = (
            recipe.render.viewpoint
            or recipe.assessment.viewpoints
            or recipe.assessment.viewpoints_file
        )
        fields(
            layout,
            recipe.render,
            *["view"] * (not recipe.render.viewpoint),
            *["viewpoint"] * bool(named),
            "quality",
        )
        fields(layout, recipe.trees, "season")
        fields(layout, recipe.light, "sky")
        row = layout.row(align=True)
        row.operator("forest_stand.set_up_render", text="Set Up", icon="SCENE")
        row.operator("render.render", text="Render", icon="RENDER_STILL")
        if expected := sum(map(stored.read_memory_gb, stored.stands_in(context.scene))):
            layout.label(text=f"Needs about {expected:.1f} GB", icon="MEMORY")


class FOREST_PT_light(Closed, bpy.types.Panel):
    bl_label = "Light"
    bl_parent_id = "FOREST_PT_picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        fields(layout, recipe.light, "latitude_deg", "longitude_deg", "date", "time")
        fields(layout, recipe.light, "visibility_m", "exposure", "hdri", "hdri_turn_deg")


class FOREST_PT_camera(Closed, bpy.types.Panel):
    bl_label = "Camera"
    bl_parent_id = "FOREST_PT_picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        fields(layout, recipe.render, "bearing_deg", "zoom", "width_px", "height_px")
        fields(layout, recipe.render, "grid_m", "pole_m", "stereo", "use_gpu")


class FOREST_PT_motion(Closed, bpy.types.Panel):
    bl_label = "Flight and Wind"
    bl_parent_id = "FOREST_PT_picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        flight, wind = recipe.flight, recipe.wind
        fields(layout, flight, "path")
        if flight.path != "none":
            fields(layout, flight, "seconds", *_OF_FLIGHT.get(flight.path, ("height_m",)))
        layout.label(text="Wind")
        gusts = ("from_deg", "gustiness", "loop_s") * bool(wind.speed_m_per_s)
        fields(layout, wind, "speed_m_per_s", *gusts, "motion_blur")
        layout.operator("forest_stand.set_up_render", icon="SCENE")
        layout.operator("forest_stand.render_film", icon="RENDER_ANIMATION")


def draw_add_menu(menu: Any, _context: Any) -> None:
    menu.layout.operator("forest_stand.add_tree", text="Tree", icon="OUTLINER_OB_POINTCLOUD")


CLASSES = (
    FOREST_PT_trees,
    FOREST_PT_models,
    FOREST_PT_site,
    FOREST_PT_picture,
    FOREST_PT_light,
    FOREST_PT_camera,
    FOREST_PT_motion,
)
