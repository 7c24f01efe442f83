"""Which of a scene's view layers has the forest in its picture."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..storage import stored


def pictured(scene: Any) -> Any:
    """Return the first layer that is rendered and shows a stand, or else the first rendered."""
    layers = _rendered(scene) or list(scene.view_layers)
    return next(filter(shows_trees, layers), layers[0]) if len(layers) > 1 else layers[0]


def shows_trees(layer: Any) -> bool:
    """Return whether the camera sees the trees of any stand in this view layer."""
    seen = list(_collections(layer, by_camera=True))
    seen += [inner for each in seen for obj in each.objects if (inner := obj.instance_collection)]
    return any(obj and not obj.hide_render for obj in map(stored.trees_of, seen))


def rendered_objects(scene: Any) -> list[Any]:
    """Return the objects that take part in the picture, with those of any background scene."""
    objects = [obj for each in _collections(pictured(scene)) for obj in each.objects]
    objects += rendered_objects(scene.background_set) if scene.background_set else []
    return [obj for obj in dict.fromkeys(objects) if not obj.hide_render]


def _rendered(scene: Any) -> list[Any]:
    if scene.render.use_single_layer and scene == bpy.context.scene and not bpy.app.background:
        return [bpy.context.view_layer]
    return [layer for layer in scene.view_layers if layer.use]


def _collections(layer: Any, by_camera: bool = False) -> Iterator[Any]:
    if layer.layer_collection is None:
        # From Blender 5, a new scene has none until it is evaluated.
        layer.update()
    left = [layer.layer_collection]
    while left:
        each = left.pop()
        if not (
            each.collection.hide_render or (by_camera and (each.holdout or each.indirect_only))
        ):
            left += each.children
            if not each.exclude:
                yield each.collection
