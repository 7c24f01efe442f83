"""Animations, as an H.264 film or as numbered pictures."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import ForestStandError, Reporter
from ..core.files.text import check_output, replacing
from . import compat


def is_film(path: Path) -> bool:
    """Or else a folder: one that is there, or a name without a suffix. It must be writable."""
    if os.path.isdir(path) or not path.suffix:
        check_output(path / "0001.png", (".png",))
        return False
    check_output(path, (".mp4",))
    return True


def check_size(*sides_px: int) -> None:
    if any(side % 2 for side in sides_px):
        raise ForestStandError("An MP4 needs an even width and height. Change the picture's size.")


def set_film_output(scene: Any, path: str) -> None:
    render = scene.render
    sides = render.resolution_x, render.resolution_y
    check_size(*(side * render.resolution_percentage // 100 for side in sides))
    compat.set_image_format(render.image_settings, "FFMPEG")
    render.ffmpeg.format, render.ffmpeg.codec, render.filepath = "MPEG4", "H264", path
    render.ffmpeg.constant_rate_factor, render.image_settings.color_mode = "HIGH", "RGB"


def render_film(scene: Any, path: Path, frames: tuple[int, int] | None, reporter: Reporter) -> None:
    as_film = is_film(path)
    if scene.camera is None:
        raise ForestStandError("The scene has no camera. Set up the render first.")
    first, last = frames or (scene.frame_start, scene.frame_end)
    if not scene.frame_start <= first <= last <= scene.frame_end:
        raise ForestStandError(
            f"The frames {first} to {last} are not within the scene's, {scene.frame_start} to "
            f"{scene.frame_end}. Choose some of those, or change 'time.seconds'."
        )

    def on_frame(*_: Any) -> None:
        reporter.progress("Rendering", (scene.frame_current + 1 - first) / (last + 1 - first))

    reporter.progress("Rendering", 0.0)
    with _borrowed(scene, on_frame):
        scene.frame_start, scene.frame_end = first, last
        if as_film:
            with replacing(path) as scratch:
                set_film_output(scene, str(scratch))
                _render(scene)
            return
        compat.set_image_format(scene.render.image_settings, "PNG")
        scene.render.image_settings.color_mode = "RGB"
        for frame in range(first, last + 1):
            scene.frame_set(frame)
            with replacing(path / f"{frame:04}.png") as scratch:
                scene.render.filepath = str(scratch)
                _render(scene, animation=False)


def _render(scene: Any, animation: bool = True) -> None:
    try:
        bpy.ops.render.render(animation=animation, write_still=not animation, scene=scene.name)
    except RuntimeError as error:
        raise OSError(str(error).strip()) from error


@contextmanager
def _borrowed(scene: Any, on_frame: Any) -> Iterator[None]:
    """The scene's output settings and frames are as they were afterwards."""
    settings = scene.render.image_settings
    was = settings.file_format, settings.color_mode, scene.render.filepath
    frames = scene.frame_start, scene.frame_end, scene.frame_current
    bpy.app.handlers.render_post.append(on_frame)
    try:
        yield
    finally:
        bpy.app.handlers.render_post.remove(on_frame)
        compat.set_image_format(settings, was[0])
        settings.color_mode, scene.render.filepath = was[1:]
        scene.frame_start, scene.frame_end = frames[:2]
        scene.frame_set(frames[2])
