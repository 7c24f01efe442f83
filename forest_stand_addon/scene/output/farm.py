"""Sends a scene to a Dask farm, and keeps the frames that come back."""

import io
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import ForestStandError, Reporter
from ...core.steps import Steps
from ...core.viewing import farm_client, render_farm
from ..storage import stored
from . import packing
from .borrowed import writing
from .contents import Contents

_SENT_CODE = ("output/farm_frame.py", "staging/devices.py")


def require_online_access() -> None:
    """Refuse to use the network unless Blender's preferences allow it."""
    if not bpy.app.online_access:
        remedy = "Turn on Allow Online Access in Preferences > System > Network"
        if bpy.app.online_access_override:
            remedy = "Start Blender without --offline-mode"
        raise ForestStandError(f"A farm needs the network, and Blender is offline. {remedy}.")


def rendering(
    scene: Any,
    contents: Contents,
    scheduler: str,
    frames: list[int],
    suffix: str,
    keep: Callable[[int, bytes], None],
    reporter: Reporter,
) -> Steps[None]:
    """Yield the steps that render frames on a farm, and pass each picture to `keep`."""
    # The command line has no preferences, and naming a scheduler there is consent enough.
    if bpy.app.binary_path or __name__.startswith("bl_ext."):
        require_online_access()
    farm_client.require_dask(_how_to_install())
    if problems := packing.left_behind(contents):
        raise ForestStandError(" ".join(problems))
    for name in sorted(contents.scripted):
        reporter.warn(f"A driver of '{name}' needs Python, so it will not run on the workers.")
    use_gpu = all(stored.read_recipe(each).render.use_gpu for each in stored.stands_in(scene))
    command = "forest_film.output.farm_frame", scene.name, "GPU" if use_gpu else "CPU"
    archive = yield from _archiving(scene, contents, suffix)
    film = render_farm.Film(archive, command, tuple(bpy.app.version[:2]))
    yield from farm_client.rendering(scheduler, film, frames, keep, reporter)


def _how_to_install() -> str:
    if not bpy.app.binary_path:
        return "Run: pip install 'forest-stand[farm]'"
    modules = bpy.utils.user_resource("SCRIPTS", path="addons/modules")
    return (
        "Blender comes without it. Run this in a terminal, with the Dask version of your farm, "
        f'and restart Blender: "{sys.executable}" -m pip install --target "{modules}" '
        "distributed==VERSION"
    )


def _archiving(scene: Any, contents: Contents, suffix: str) -> Steps[bytes]:
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(buffer, "w") as archive:
        with writing(scene, Path(folder, f"picture{suffix}")):
            yield from packing.saving(contents, Path(folder, "scene.blend"))
        for file in Path(folder).rglob("*"):
            archive.write(file, file.relative_to(folder))
        for name in _SENT_CODE:
            archive.writestr(f"forest_film/{name}", (Path(__file__).parents[1] / name).read_bytes())
    return buffer.getvalue()
