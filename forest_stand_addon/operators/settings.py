"""The sidebar's settings: a recipe being edited, and the stand that it belongs to."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import bpy
from bpy import props

from ..core.errors import ForestStandError
from ..core.parameters import parameters
from ..core.recipe import document
from ..core.recipe.own_scene import with_the_scenes_settings
from ..core.recipe.picture_schema import LightSettings, RenderSettings
from ..core.recipe.schema import Recipe
from ..core.recipe.stand_schema import StandSettings
from ..core.recipe.tree_schema import SpecimenSettings
from ..core.resources import presets
from ..scene import compat, references
from ..scene.storage import stored
from . import live, object_fields, properties, species_fields, thumbnails
from .properties import group_class, property_groups

NAME = "forest_stand"
_NO_PRESET = ("none", "Not Chosen", "", "VIEWZOOM", 1000)


def of(scene: Any) -> Any:
    """Return the add-on's property group on a scene."""
    return getattr(scene, NAME)


def active_stand(scene: Any) -> Any:
    """Return the collection of the stand being edited, or None if it is new or was removed."""
    collection = of(scene).collection
    return collection if collection in stored.stands_in(scene) else None


def current_recipe(scene: Any, needs_file: bool = True) -> Recipe:
    """Return the sidebar's settings as a checked recipe with absolute paths."""
    recipe = recipe_as_it_is(scene)
    if needs_file and of(scene).source == "file" and not recipe.stand.file:
        raise ForestStandError(
            "No tree file is chosen. Choose one, or under Forestry switch to Parameters."
        )
    object_fields.require_own_names(of(scene).recipe)
    references.require_present(recipe, scene)
    return recipe


def recipe_as_it_is(scene: Any) -> Recipe:
    """Return the same, even if it lacks its tree file or names an object that was deleted."""
    settings = of(scene)
    values = properties.read(settings.recipe, Recipe)
    if settings.source == "parameters":
        values["stand"]["file"] = ""
    if not values["stand"]["species"]:
        del values["stand"]["species"]
    return document.map_paths(document.checked(values), absolute)


def show_recipe(scene: Any, recipe: Recipe) -> None:
    """Put a recipe into the settings. Single trees have their own operator."""
    settings = of(scene)
    with live.held():
        properties.write(settings.recipe, replace(recipe, specimen=SpecimenSettings()))
    settings.source = "file" if recipe.stand.file else "parameters"


def select(scene: Any, collection: Any) -> None:
    """Make a stand the active one, keeping the settings as they are. None starts a new stand."""
    settings = of(scene)
    with live.held():
        settings.recipe.stand.stable = collection is None or settings.recipe.stand.stable
        object_fields.hold_named(settings.recipe)
    if collection is not None:
        references.hold(collection)
    settings.follow = False
    settings.collection = collection
    settings.follow = True


def adopt_first_stand(scene: Any) -> None:
    """Make the first stand active in a file from a script, which has no sidebar settings yet.

    In a file from an earlier release, take hold of the objects that it knows only by name.
    """
    if scene.library:
        return
    with live.held():
        object_fields.hold_named(of(scene).recipe)
    for collection in stored.stands_in(scene):
        with suppress(ForestStandError):
            references.hold_if_new(collection)
    if not of(scene).is_property_set("follow"):
        for collection in stored.stands_in(scene)[:1]:
            of(scene).collection, of(scene).follow = collection, True


def absolute(path: str) -> str:
    """Return an absolute path, resolving Blender's `//` against the .blend file's folder."""
    return os.path.abspath(bpy.path.abspath(path))


def _follow_stand(settings: Any, _context: Any) -> None:
    if settings.follow and settings.collection:
        # A stand from a newer release says so when it is generated or redrawn.
        with suppress(ForestStandError):
            show_recipe(settings.id_data, references.recipe_of(settings.collection))


@cache
def _preset_numbers() -> dict[str, int]:
    return {document.load(path).name: number for number, path in enumerate(presets().values())}


def _shown_preset(settings: Any) -> int:
    """The preset that gave the recipe its name, so that the picture follows the active stand."""
    return _preset_numbers().get(settings.recipe.title, _NO_PRESET[-1])


def _preset_pictures(settings: Any, context: Any) -> list[Any]:
    is_chosen = settings.recipe.title in _preset_numbers()
    return [*thumbnails.items(settings, context), *[_NO_PRESET] * (not is_chosen)]


def _pick_preset(settings: Any, number: int) -> None:
    """A click on a picture does what the menu does. With no window, it only fills the settings."""
    if number == _NO_PRESET[-1]:
        return
    context = bpy.context
    name, place = list(presets())[number], {"window": context.window, "area": context.area}
    if bpy.app.background or not context.area:
        show_recipe(settings.id_data, document.load(presets()[name]))
        return

    def load() -> None:
        # An operator that is called from a timer finds no window by itself.
        with bpy.context.temp_override(**place):
            if bpy.ops.forest_stand.load_preset.poll():
                bpy.ops.forest_stand.load_preset("INVOKE_DEFAULT", True, preset=name)

    bpy.app.timers.register(load)


def _is_stable(group: Any, value: Any) -> bool:
    """It is on for a new stand. An earlier release never set it, and its stand keeps its trees."""
    return bool(of(group.id_data).collection is None if value is None else value)


def _follow_sky(group: Any, context: Any) -> None:
    """Choosing the scene's light and camera leaves the picture's size and quality to it as well."""
    # `show_recipe` writes these three after the sky and the view, so a recipe's own values stay.
    recipe = of(group.id_data).recipe
    if recipe.light.sky == "scene" and recipe.render.view == "camera":
        render = with_the_scenes_settings(
            RenderSettings(**properties.read(recipe.render, RenderSettings))
        )
        for key in ("width_px", "height_px", "quality"):
            setattr(recipe.render, key, getattr(render, key))
    live.changed(group, context)


_groups: dict[Any, Any] = {}
RecipeGroup = group_class("Recipe", property_groups(Recipe, _groups, update=live.changed))
for _table, _key, _more in (
    (StandSettings, "stable", compat.read_through("stable", _is_stable) | {"update": live.changed}),
    (LightSettings, "sky", {"update": _follow_sky}),
    (RenderSettings, "view", {"update": _follow_sky}),
):
    _groups[_table].__annotations__[_key] = properties.as_property(
        parameters(_table)[_key], **_more
    )
ReportLine = group_class("ReportLine", {})
SceneSettings = group_class(
    "Scene",
    {
        "recipe": props.PointerProperty(type=RecipeGroup),
        "collection": props.PointerProperty(
            type=bpy.types.Collection,
            name="Stand",
            description="The stand that Generate replaces; with none, it adds one",
            poll=lambda settings, collection: collection in stored.stands_in(settings.id_data),
            update=_follow_stand,
        ),
        "follow": props.BoolProperty(default=True, options={"HIDDEN"}),
        "source": props.EnumProperty(
            name="Source",
            description="Where the trees come from",
            items=[
                ("parameters", "Parameters", "Make the trees from a few stand figures"),
                ("file", "Tree File", "Read the trees from a table, a forestry file or a map"),
            ],
        ),
        "preset": props.EnumProperty(
            name="Preset",
            description="Grow this forest on the selected mesh, or in place of the present one",
            items=_preset_pictures,
            get=_shown_preset,
            set=_pick_preset,
        ),
        **species_fields.of_the_stand(),
        "live": props.BoolProperty(
            name="Live",
            description=f"Update a stand of up to {live.MOST_TREES:,} trees as you change it",
            default=True,
        ),
        "warnings": props.CollectionProperty(type=ReportLine),
    },
)
CLASSES = (*_groups.values(), RecipeGroup, ReportLine, SceneSettings)
