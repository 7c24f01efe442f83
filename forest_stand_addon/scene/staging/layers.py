"""Which of a scene's view layers has the forest in its picture."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..storage import stored


def pictured(scene: Any) -> Any:
    """Return the first layer that is rendered and shows a stand, or else the first rendered."""
    layers = _rendered(scene) or list(scene.view_layers)
    return next((layer for layer in layers if shows_trees(layer)), layers[0])


def shows_trees(layer: Any) -> bool:
    """Return whether the camera sees the trees of any stand in this view layer."""
    if layer.layer_collection is None:
        # From Blender 5, a new scene has none until it is evaluated.
        layer.update()
    trees = (stored.trees_of(each) for each in _seen(layer.layer_collection))
    return any(obj and not obj.hide_render for obj in trees)


def _rendered(scene: Any) -> list[Any]:
    if scene.render.use_single_layer and scene == bpy.context.scene and not bpy.app.background:
        return [bpy.context.view_layer]
    return [layer for layer in scene.view_layers if layer.use]


def _seen(layer: Any) -> Iterator[Any]:
    if not (layer.collection.hide_render or layer.holdout or layer.indirect_only):
        if not layer.exclude:
            yield layer.collection
        for child in layer.children:
            yield from _seen(child)
