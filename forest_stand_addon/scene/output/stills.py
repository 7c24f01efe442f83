"""Pictures, written whole or not at all."""

import ctypes
import re
import sys
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import ForestStandError, Reporter
from ...core.file_io import check_output, replacing, require_file, require_room
from ...core.geometry import memo
from ...core.geometry.camera_pose import Pose
from ...core.steps import Cancelled, Steps, finished, rest
from .. import compat
from ..nodes import clock
from ..staging import hindrances
from ..staging.developing import follow_scene
from ..storage import stored
from .borrowed import PICTURE_FORMATS, writing

# What Cycles reports when it has just freed much memory.
_AFTER_FREEING = "Waiting for render|Loading denois|Sample 0/|Reading full buffer"


def start(scene_file: str) -> None:
    """Replace the open file with an empty one, or with the given .blend."""
    if not scene_file:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        return
    require_file(Path(scene_file))
    try:
        bpy.ops.wm.open_mainfile(filepath=scene_file, load_ui=False, use_scripts=False)
    except RuntimeError as error:
        raise ForestStandError(
            f"{scene_file} cannot be opened as a .blend. Check that this Blender can read it."
        ) from error


def show_last_year(collection: Any) -> None:
    """Go to the frame of a stand's last year, if it has years."""
    clock.show_last(stored.trees_of(collection), bpy.context.scene)


def require_camera(scene: Any) -> None:
    """Refuse a scene that has no camera."""
    if scene.camera is None:
        raise ForestStandError("The scene has no camera. Set up the render first.")


def require_projection(pose: Pose) -> None:
    """Refuse a panorama if this version of Blender cannot render one."""
    if pose.cylindrical and not compat.HAS_CYLINDER:
        raise ForestStandError("A panorama needs Blender 4.3 or later. Choose the wide frame.")


def rendering_to(path: Path, scene: Any, **how: bool) -> Steps[None]:
    """Yield the steps that render the scene to `path`, its output. Raise OSError if that fails."""
    # The render needs the memory more than the next build needs the second that it would save.
    memo.forget()
    follow_scene(scene)
    keeps_window = (yield rest) and not bpy.app.background
    bpy.app.handlers.render_stats.append(_return_memory)
    try:
        if keeps_window:
            yield from _as_with_f12(scene, how)
        else:
            bpy.ops.render.render(scene=scene.name, **how)
    except RuntimeError as error:
        raise OSError(str(error).strip()) from error
    finally:
        bpy.app.handlers.render_stats.remove(_return_memory)
    require_room(path)


def _as_with_f12(scene: Any, how: dict[str, bool]) -> Steps[None]:
    """Blender renders it beside the window, and stops at Esc. No other window opens for it."""
    stopped, preferences = [], bpy.context.preferences
    was = preferences.view.render_display_type, preferences.is_dirty

    def on_cancel(*_: Any) -> None:
        stopped.append(True)

    bpy.app.handlers.render_cancel.append(on_cancel)
    try:
        try:
            preferences.view.render_display_type = "NONE"
            started = bpy.ops.render.render("INVOKE_DEFAULT", scene=scene.name, **how)
        finally:
            preferences.view.render_display_type, preferences.is_dirty = was
        if "CANCELLED" in started:
            raise ForestStandError("Blender cannot start a render now. Let the last one end first.")
        while bpy.app.is_job_running("RENDER"):
            yield rest
    finally:
        bpy.app.handlers.render_cancel.remove(on_cancel)
    if stopped:
        raise Cancelled


def _return_memory(text: str, *_: Any) -> None:
    """Cycles frees much while it prepares a scene, which Linux's C library would otherwise keep."""
    if sys.platform == "linux" and re.search(_AFTER_FREEING, text):
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)


def share_rendered(text: str) -> float:
    """How much of the picture is done at least, by one line of Cycles's statistics."""
    match = re.search(r"(?:Rendered (\d+)/(\d+) Tiles, )?Sample (\d+)/(\d+)", text)
    if not match:
        return 0.0
    tile, tiles = int(match[1] or 0), int(match[2] or 1)
    # A tile's last sample is reported again as the next tile begins, so it is not counted.
    return (tile + int(match[3]) / int(match[4]) % 1) / tiles


def render_picture(scene: Any, path: Path, reporter: Reporter) -> None:
    """Render the current frame to a PNG, JPEG or EXR file, reporting progress."""
    finished(rendering_picture(scene, path, reporter))


def rendering_picture(scene: Any, path: Path, reporter: Reporter) -> Steps[None]:
    """Yield the steps of `render_picture`."""
    check_output(path, tuple(PICTURE_FORMATS))
    require_camera(scene)
    if bpy.data.scenes[scene.name] != scene:
        raise ForestStandError(f"Two scenes are named '{scene.name}'. Rename the local one.")
    hindrances.warn(scene, reporter)
    done = 0.0

    def on_stats(text: str, *_: Any) -> None:
        nonlocal done
        done = max(done, share_rendered(text))
        reporter.progress("Rendering", min(done, 0.99))

    reporter.progress("Rendering", 0.0)
    bpy.app.handlers.render_stats.append(on_stats)
    try:
        with replacing(path) as scratch, writing(scene, scratch):
            yield from rendering_to(scratch, scene, write_still=True)
    finally:
        bpy.app.handlers.render_stats.remove(on_stats)
    reporter.progress("Rendering", 1.0)
