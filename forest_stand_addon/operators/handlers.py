"""What Blender tells the add-on, so that no render, file or undo meets a half-made stand."""

import threading
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..scene import references
from ..scene.nodes import clock
from ..scene.staging import developing, markers, own_fill
from . import background, live, settings

_MAY_CHANGE_THE_LIGHT = ("WORLD", "LIGHT", "OBJECT", "SCENE")


@persistent
def _before_render(*_: Any) -> None:
    if threading.get_ident() == threading.main_thread().ident:
        live.catch_up()
    else:
        live.wait()


@persistent
def _before_save(*_: Any) -> None:
    live.catch_up()


@persistent
def _before_load(*_: Any) -> None:
    live.stop()


@persistent
def _after_load(*_: Any) -> None:
    live.resume()


@persistent
def _before_undo(*_: Any) -> None:
    background.before_undo()


@persistent
def _after_undo(*_: Any) -> None:
    background.after_undo()
    live.resume()


@persistent
def _after_update(scene: Any, depsgraph: Any) -> None:
    """A terrain, an outline or a path that is moved or reshaped is a change of the settings.

    The fill under the canopy follows the scene's own light.
    """
    moved = {
        update.id.original.name
        for update in depsgraph.updates
        if isinstance(update.id, bpy.types.Object)
        and (update.is_updated_geometry or update.is_updated_transform)
    }
    if moved and moved & set(references.shapes_of(settings.active_stand(scene))):
        live.changed(None, bpy.context)
    if own_fill.is_on(scene) and any(map(depsgraph.id_type_updated, _MAY_CHANGE_THE_LIGHT)):
        own_fill.measure(scene)
    _follow_scene(scene, depsgraph)
    live.notice_copies()


def _follow_scene(scene: Any, depsgraph: Any) -> None:
    """The frame rate, the Year's keys or the view layers may have changed, or the stands."""
    if not scene.library and any(map(depsgraph.id_type_updated, ("SCENE", "ACTION", "COLLECTION"))):
        clock.keep_seconds(scene)
        markers.follow_events(scene)
        developing.follow_scene(scene)


_HANDLERS = {
    "render_init": _before_render,
    "save_pre": _before_save,
    "load_pre": _before_load,
    "load_post": _after_load,
    "undo_pre": _before_undo,
    "redo_pre": _before_undo,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
    "depsgraph_update_post": _after_update,
}


def start() -> None:
    """Add the handlers."""
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def stop() -> None:
    """Remove the handlers, and give up any work in hand."""
    live.stop()
    for event, handler in _HANDLERS.items():
        if handler in (handlers := getattr(bpy.app.handlers, event)):
            handlers.remove(handler)
