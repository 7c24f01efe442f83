"""Animations, as numbered pictures and as an H.264 film of them."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import ForestStandError, Reporter
from ...core.file_io import check_output, replacing
from ...core.formats.frames import Frames
from ...core.steps import Steps
from .. import compat, drawing
from ..objects.camera_path import steady_detail
from ..staging import hindrances
from . import farm, stills
from .contents import Contents


def is_film(path: Path, *sides_px: int) -> bool:
    """Return whether an output is an MP4 and not a folder of frames. Refuse an unwritable one.

    A folder is one that exists, or any name that does not end like a file's.
    """
    if os.path.isdir(path) or not re.fullmatch(r"\.\w*[a-zA-Z]\w*", path.suffix):
        check_output(path / "0001.png", (".png",))
        return False
    check_output(path, (".mp4",))
    if any(side % 2 for side in sides_px):
        raise ForestStandError("An MP4 needs an even width and height. Change the picture's size.")
    scene = bpy.data.scenes.new("Forest film")
    try:
        _keep_colours(scene)
    finally:
        bpy.data.scenes.remove(scene)
    return True


def _keep_colours(scene: Any) -> None:
    try:
        scene.view_settings.view_transform = "Standard"
    except TypeError:
        raise ForestStandError(
            "This colour configuration (OCIO) has no view named Standard, so an MP4 would change "
            "the frames' colours. Name a folder in place of the .mp4, to get the frames."
        ) from None


def _set_film_output(scene: Any, path: Path) -> None:
    render = scene.render
    compat.set_image_format(render.image_settings, "FFMPEG")
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    render.filepath = compat.as_output_path(path)
    render.ffmpeg.constant_rate_factor, render.image_settings.color_mode = "HIGH", "RGB"


def filming(
    scene: Any,
    path: Path,
    span: tuple[int, int] | None,
    exr: bool,
    scheduler: str,
    reporter: Reporter,
) -> Steps[None]:
    """Yield the steps that render an animation to an MP4 or a folder.

    The frames of an MP4 wait in a folder beside it until all are rendered.
    """
    as_film = is_film(path, *_size_px(scene))
    stills.require_camera(scene)
    numbers = _frame_numbers(scene, span)
    if exr and as_film:
        raise ForestStandError("EXR frames need a folder. Name one in place of the .mp4.")
    hindrances.warn(scene, reporter)
    yield from drawing.finishing(scene, reporter)
    waiting, contents = path.with_name(f".{path.name}.frames"), Contents()
    with _frame_kept(scene), steady_detail(scene, reporter):
        # Animated values are read at one fixed frame, and their keys tell the rest.
        scene.frame_set(1)
        yield from contents.reading(scene)
        mark = contents.fingerprint()
        if as_film and any(earlier.name != mark for earlier in waiting.glob("*")):
            reporter.warn("Frames that were rendered before the scene changed are not used.")
        frames = Frames(waiting / mark if as_film else path, mark, ".exr" if exr else ".png")
        missing = frames.missing(numbers)
        if len(missing) < len(numbers):
            reporter.warn(
                f"{len(numbers) - len(missing)} frames were rendered before, and are kept."
            )
        reporter.progress("Rendering frames", 0.0)
        if scheduler and missing:
            yield from _on_farm(scene, contents, frames, missing, scheduler, reporter)
        else:
            yield from _here(scene, frames, missing, reporter)
    if as_film:
        render, pictures = scene.render, [frames.path(number) for number in numbers]
        rate, aspect = (render.fps, render.fps_base), (render.pixel_aspect_x, render.pixel_aspect_y)
        yield from encoding(pictures, rate, path, aspect)
        shutil.rmtree(waiting, ignore_errors=True)


def _frame_numbers(scene: Any, span: tuple[int, int] | None) -> list[int]:
    """Frame Step counts from the scene's first frame, so that parts of a film fit together."""
    first, last = span or (scene.frame_start, scene.frame_end)
    if not scene.frame_start <= first <= last <= scene.frame_end:
        raise ForestStandError(
            f"The frames {first} to {last} are not within the scene's, {scene.frame_start} to "
            f"{scene.frame_end}. Choose some of those, or make the animation longer."
        )
    numbers = [n for n in range(scene.frame_start, last + 1, scene.frame_step) if n >= first]
    if not numbers:
        raise ForestStandError(
            f"A Frame Step of {scene.frame_step} skips the frames {first} to {last}. Choose "
            "others, or set it to 1."
        )
    return numbers


def _here(scene: Any, frames: Frames, missing: list[int], reporter: Reporter) -> Steps[None]:
    for done, number in enumerate(missing, 1):
        scene.frame_set(number)
        frames.claim()
        yield from stills.rendering_picture(scene, frames.path(number), Reporter())
        reporter.progress("Rendering frames", done / len(missing))


def _on_farm(
    scene: Any,
    contents: Contents,
    frames: Frames,
    missing: list[int],
    scheduler: str,
    reporter: Reporter,
) -> Steps[None]:
    arrived = []

    def keep(number: int, picture: bytes) -> None:
        frames.claim()
        with replacing(frames.path(number)) as scratch:
            scratch.write_bytes(picture)
        arrived.append(number)
        reporter.progress("Rendering frames", len(arrived) / len(missing))

    yield from farm.rendering(scene, contents, scheduler, missing, frames.suffix, keep, reporter)


def encoding(
    pictures: list[Path], rate: tuple[int, float], path: Path, aspect: tuple[float, float] = (1, 1)
) -> Steps[None]:
    """Yield the steps that make an MP4 of pictures in one folder.

    `rate` is so many frames in so many seconds. It uses the sequencer of a scene of its own, which
    changes no colour. `aspect` is the shape of a pixel.
    """
    from PIL import Image

    scene = bpy.data.scenes.new("Forest film")
    try:
        render = scene.render
        # Stereo or a cropped border gives the frames another size than the scene's.
        with Image.open(pictures[0]) as first:
            render.resolution_x, render.resolution_y = (side - side % 2 for side in first.size)
        render.pixel_aspect_x, render.pixel_aspect_y = aspect
        render.fps, render.fps_base = rate
        render.resolution_percentage, render.dither_intensity = 100, 0.0
        _keep_colours(scene)
        strip = compat.strips_of(scene).new_image("Frames", str(pictures[0].absolute()), 1, 1)
        for picture in pictures[1:]:
            strip.elements.append(picture.name)
        scene.frame_start, scene.frame_end = 1, len(pictures)
        with replacing(path) as scratch:
            _set_film_output(scene, scratch)
            yield from stills.rendering_to(scratch, scene, animation=True)
    finally:
        bpy.data.scenes.remove(scene)


def _size_px(scene: Any) -> tuple[int, int]:
    render = scene.render
    x, y = render.resolution_x, render.resolution_y
    return x * render.resolution_percentage // 100, y * render.resolution_percentage // 100


@contextmanager
def _frame_kept(scene: Any) -> Iterator[None]:
    was = scene.frame_current
    try:
        yield
    finally:
        scene.frame_set(was)
