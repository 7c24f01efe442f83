"""The user's objects that a stand's recipe names, held by reference so that they may be renamed."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..core.errors import ForestStandError
from ..core.parameters import Parameter, parameters
from ..core.recipe.document import with_values
from ..core.recipe.schema import Recipe
from ..core.recipe.tree_schema import CustomTree
from .objects import shaping
from .stands import scene_of
from .storage import stored

_HELD = "forest_stand_objects"


def named(table: Any, prefix: str = "") -> Iterator[tuple[str, Parameter, str]]:
    """Yield the dotted key, the declaration and the name of each object or collection named."""
    if isinstance(table, CustomTree) and table.file:
        # These are names in another .blend file.
        return
    for key, declared in parameters(type(table)).items():  # type: ignore[arg-type]
        value = getattr(table, key)
        if declared.table:
            yield from named(value, f"{prefix}{key}.")
        elif declared.rows and key not in ("edits", "paint"):
            for at, row in enumerate(value):
                yield from named(row, f"{prefix}{key}.{at}.")
        elif declared.names and value:
            yield prefix + key, declared, value


def hold(collection: Any) -> None:
    """Take hold of what a stand's stored recipe names. One that was renamed since stays held."""
    earlier, held = _held(collection), {}
    for key, declared, name in named(stored.read_recipe(collection)):
        kind = declared.names
        if block := getattr(bpy.data, kind).get(name) or earlier.get((kind, name)):
            held[key] = {"kind": kind, "name": name, "block": block}
    if held:
        collection[_HELD] = held
    else:
        collection.pop(_HELD, None)


def hold_if_new(collection: Any) -> None:
    """Take hold of the objects of a stand from an earlier release, which has only their names."""
    if _HELD not in collection:
        hold(collection)


def recipe_of(collection: Any) -> Recipe:
    """Return a stand's recipe, with the names that its objects have now."""
    return _renamed(stored.read_recipe(collection), collection, only_lost=False)


def shapes_of(collection: Any) -> dict[str, str]:
    """Return how a stand's terrain, outline and paths were, by the names that they have now."""
    held = _held(collection).items() if collection else ()
    return shaping.drawn_for(collection, {name: block.name for (_, name), block in held if block})


def followed(recipe: Recipe, collection: Any, scene: Any) -> Recipe:
    """Return the recipe with new names in place of any that the stand's objects have given up.

    It refuses a recipe that needs a deleted or disabled object.
    """
    if stored.is_stand(collection):
        recipe = _renamed(recipe, collection, only_lost=True)
    require_present(recipe, scene_of(collection, scene))
    return recipe


def require_present(recipe: Recipe, scene: Any) -> None:
    """Refuse an object that was deleted from the scene, or is disabled in it.

    Being held makes such an object linger, and look evaluated though its place is out of date.
    The user's own trees need not be in any scene.
    """
    unused = {"flight.object": recipe.flight.path != "curve"}
    unused["pattern.kernel_object"] = recipe.pattern.process != "kernel"
    layer = bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]
    if layer.layer_collection is None:
        # From Blender 5, a new scene has none until it is evaluated.
        layer.update()
    enabled = set(_enabled(layer.layer_collection))
    for key, declared, name in named(recipe):
        block = getattr(bpy.data, declared.names).get(name)
        if block is None or unused.get(key) or key.startswith("trees.custom"):
            continue
        for obj in block.all_objects if declared.names == "collections" else [block]:
            if not obj.users_collection:
                raise ForestStandError(
                    f"'{name}' has been deleted. Undo that, or choose another object for '{key}'."
                )
            is_left_out = key.startswith("assessment.structures") and obj.hide_render
            if enabled.isdisjoint(obj.users_collection) and not is_left_out:
                raise ForestStandError(
                    f"'{obj.name}' is disabled in viewports, or not in the view layer. Enable it "
                    "in the Outliner; hiding it with the eye does no harm."
                )


def _enabled(layer: Any) -> Iterator[Any]:
    """The collections that a view layer evaluates."""
    if not layer.collection.hide_viewport:
        if not layer.exclude:
            yield layer.collection
        for child in layer.children:
            yield from _enabled(child)


def _held(collection: Any) -> dict[tuple[str, str], Any]:
    entries = collection.get(_HELD, {}).values()
    return {(entry["kind"], entry["name"]): entry.get("block") for entry in entries}


def _renamed(recipe: Recipe, collection: Any, only_lost: bool) -> Recipe:
    held, changes = _held(collection), {}
    for key, declared, name in named(recipe):
        block = held.get((declared.names, name))
        is_taken = only_lost and name in getattr(bpy.data, declared.names)
        if block and block.name != name and not is_taken:
            changes[key] = block.name
    return with_values(recipe, changes) if changes else recipe
