"""The Forest tab, top to bottom in the order of the work."""

import textwrap
from typing import Any

import bpy

from ..operators import settings
from ..scene import stored


def _fields(layout: Any, group: Any, *names: str) -> None:
    """Numbers carry their label inside; text and choices have it beside them."""
    column = layout.column(align=True)
    for name in names:
        declared = group.bl_rna.properties[name]
        if declared.type not in ("STRING", "ENUM"):
            column.prop(group, name)
            continue
        row = column.split(factor=0.42, align=True)
        row.label(text=declared.name)
        if name.endswith("object"):
            row.prop_search(group, name, bpy.data, "objects", text="")
        else:
            row.prop(group, name, text="")


def _rows(layout: Any, recipe: Any, key: str, noun: str, first: str, *names: str) -> None:
    for index, entry in enumerate(recipe.path_resolve(key)):
        box = layout.box().column(align=True)
        head = box.row(align=True)
        if first == "object":
            head.prop_search(entry, first, bpy.data, "objects", text="")
        else:
            head.prop(entry, first, text="")
        remove = head.operator("forest_stand.remove_row", text="", icon="X")
        remove.key, remove.index = key, index
        _fields(box, entry, *names)
    layout.operator("forest_stand.add_row", text=f"Add {noun}", icon="ADD").key = key


class _Panel:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Forest"
    layout: Any

    def draw(self, context: Any) -> None:
        self.fill(self.layout, settings.of(context.scene).recipe, context)

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        raise NotImplementedError


class _Closed(_Panel):
    bl_options = {"DEFAULT_CLOSED"}


class FOREST_PT_stand(_Panel, bpy.types.Panel):
    bl_label = "Stand"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        shown, active = settings.of(context.scene), settings.active_stand(context.scene)
        if stored.stands_in(context.scene):
            row = layout.row(align=True)
            row.prop(shown, "collection", text="")
            row.operator("forest_stand.new_stand", text="", icon="ADD")
            row.operator("forest_stand.remove_stand", text="", icon="TRASH")
        row = layout.row(align=True)
        row.operator_menu_enum("forest_stand.load_preset", "preset", text="Preset")
        row.operator("forest_stand.open_recipe", text="", icon="FILE_FOLDER")
        row.operator("forest_stand.save_recipe", text="", icon="FILE_TICK")
        layout.row().prop(shown, "source", expand=True)
        if shown.source == "file":
            layout.prop(recipe.stand, "file", text="")
            _fields(layout, recipe.stand, "default_species")
        else:
            _fields(layout, recipe.stand, "width_m", "depth_m", "stems_per_ha", "mean_dbh_cm")
            for index, entry in enumerate(recipe.stand.species):
                row = layout.split(factor=0.62, align=True)
                row.prop(entry, "title", text="")
                row = row.row(align=True)
                row.prop(entry, "share", text="")
                remove = row.operator("forest_stand.remove_row", text="", icon="X")
                remove.key, remove.index = "stand.species", index
            if not recipe.stand.species:
                layout.label(text="Species: Norway spruce")
            layout.operator(
                "forest_stand.add_row", text="Add Species", icon="ADD"
            ).key = "stand.species"
        layout.prop(recipe, "seed")
        column = layout.column()
        column.scale_y = 1.4
        column.operator("forest_stand.generate", icon="OUTLINER_OB_POINTCLOUD")
        column.operator("forest_stand.set_up_render", icon="SCENE")
        column = layout.column(align=True)
        for line in stored.read_summary(active):
            column.label(text=line.replace("m2", "m\N{SUPERSCRIPT TWO}"))
        letters = int(context.region.width / (7.6 * context.preferences.system.ui_scale)) - 6
        for warning in list(shown.warnings)[: 4 * bool(active)]:
            box = layout.box().column(align=True)
            box.scale_y = 0.8
            for line in textwrap.wrap(warning.name, max(letters, 12)):
                box.label(text=line)


class FOREST_PT_details(_Closed, bpy.types.Panel):
    bl_label = "Details"
    bl_parent_id = "FOREST_PT_stand"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        _fields(layout, recipe, "title")
        _fields(
            layout,
            recipe.stand,
            "inhibition",
            "dbh_variation",
            "snags_per_ha",
            "quadratic_mean",
            "open_edges",
        )
        for entry in recipe.stand.species:
            layout.label(text=entry.title)
            _fields(layout, entry, "mean_dbh_cm", "mean_height_m")
        _fields(layout, recipe.stand, "species_files")
        layout.operator("forest_stand.export_trees", icon="EXPORT")


class FOREST_PT_boundary(_Closed, bpy.types.Panel):
    bl_label = "Boundary and Terrain"
    bl_parent_id = "FOREST_PT_stand"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        stand = recipe.stand
        _fields(layout, recipe.site, "terrain_object")
        if not recipe.site.terrain_object:
            _fields(layout, recipe.site, "relief_m", "relief_width_m", "slope_deg", "aspect_deg")
        if settings.of(context.scene).source == "file":
            _fields(layout, stand, "width_m", "depth_m")
        _fields(layout, stand, "shape", "outline_object", "window", "outline", "holes")
        _fields(layout, stand, "density_map", "density_group")
        _rows(
            layout,
            recipe,
            "stand.exclusions",
            "Exclusion",
            "object",
            "points",
            "margin_m",
            "closed",
        )


class FOREST_PT_trees(_Panel, bpy.types.Panel):
    bl_label = "Trees"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        _fields(layout, recipe.trees, "season", "style")
        row = layout.row(align=True)
        row.operator("forest_stand.redraw", icon="FILE_REFRESH")
        row.operator("forest_stand.add_tree", icon="ADD")


class FOREST_PT_models(_Closed, bpy.types.Panel):
    bl_label = "Models"
    bl_parent_id = "FOREST_PT_trees"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        trees = recipe.trees
        _fields(layout, trees, "viewport", "max_exemplars", "near_sprays", "overstory_crowns")
        _fields(layout, trees, "curve_object", "profile", "branches")
        maps = ("bark_color_map", "bark_height_map", "leaf_map")
        _rows(
            layout, recipe, "trees.custom", "Own Model", "species", "architecture", "object", *maps
        )


class FOREST_PT_site(_Closed, bpy.types.Panel):
    bl_label = "Site"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        _fields(
            layout,
            recipe.site,
            "ground",
            "mantle",
            "surroundings",
            "surrounding_trees",
            "floor_items",
        )
        sizes = ("cover_percent", "per_ha", "height_m", "width_m")
        _rows(layout, recipe, "site.understory", "Understory", "kind", *sizes)
        _fields(layout, recipe.site, "understory_file")
        layout.operator("forest_stand.redraw", icon="FILE_REFRESH")


class FOREST_PT_picture(_Panel, bpy.types.Panel):
    bl_label = "Picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        _fields(layout, recipe.render, "view", "quality")
        _fields(layout, recipe.light, "sky")
        row = layout.row(align=True)
        row.operator("forest_stand.set_up_render", text="Set Up", icon="SCENE")
        row.operator("render.render", text="Render", icon="RENDER_STILL")


class FOREST_PT_light(_Closed, bpy.types.Panel):
    bl_label = "Light"
    bl_parent_id = "FOREST_PT_picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        _fields(layout, recipe.light, "latitude_deg", "longitude_deg", "date", "time")
        _fields(layout, recipe.light, "visibility_m", "exposure", "hdri", "hdri_turn_deg")


class FOREST_PT_camera(_Closed, bpy.types.Panel):
    bl_label = "Camera"
    bl_parent_id = "FOREST_PT_picture"

    def fill(self, layout: Any, recipe: Any, context: Any) -> None:
        _fields(layout, recipe.render, "bearing_deg", "zoom", "width_px", "height_px")
        _fields(layout, recipe.render, "grid_m", "pole_m", "stereo", "use_gpu")


def draw_add_menu(menu: Any, _context: Any) -> None:
    menu.layout.operator("forest_stand.add_tree", text="Tree", icon="OUTLINER_OB_POINTCLOUD")


CLASSES = (
    FOREST_PT_stand,
    FOREST_PT_details,
    FOREST_PT_boundary,
    FOREST_PT_trees,
    FOREST_PT_models,
    FOREST_PT_site,
    FOREST_PT_picture,
    FOREST_PT_light,
    FOREST_PT_camera,
)
