"""Dask's client has threads of its own, which Blender does not allow, so it gets its own process.

That process puts the pictures into a folder, and each piece of news into a file there.
"""

import json
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import ForestStandError, Reporter
from ..steps import Steps, running
from .render_farm import Farm, Film, connect

# It imports `core` by itself, since the extension's name means nothing outside Blender.
_START = """
import sys, types
sys.path[:] = {path!a}
sys.modules["forest_core"] = core = types.ModuleType("forest_core")
core.__path__ = [{core!a}]
from forest_core.viewing.farm_client import serve
serve({folder!a})
"""
_ORDER, _ARCHIVE, _NEWS = "order.json", "scene.zip", "news.txt"


def require_dask(how_to_install: str) -> None:
    """Refuse a farm if Dask is not installed."""
    if find_spec("distributed") is None:
        raise ForestStandError(f"A farm needs Dask. {how_to_install}")


def rendering(
    address: str,
    film: Film,
    frames: list[int],
    keep: Callable[[int, bytes], None],
    reporter: Reporter,
) -> Steps[None]:
    """Yield the steps that pass each frame's picture to `keep`, once, as it is ready."""
    with tempfile.TemporaryDirectory() as name, open(Path(name, _NEWS), "a+b") as news:
        folder, unread = Path(name), bytearray()
        (folder / _ARCHIVE).write_bytes(film.archive)
        (folder / _ORDER).write_text(json.dumps([address, film.command, film.blender, frames]))

        def read_news() -> None:
            *lines, unread[:] = (unread + news.read()).split(b"\n")
            for kind, value in map(json.loads, lines):
                if kind == "error":
                    raise ForestStandError(value)
                if kind == "warning":
                    reporter.warn(value)
                else:
                    keep(value, (folder / str(value)).read_bytes())
                    (folder / str(value)).unlink()

        script = _START.format(path=sys.path, core=str(Path(__file__).parents[1]), folder=name)
        if cause := (yield from running([sys.executable, "-c", script], meanwhile=read_news)):
            raise ForestStandError(
                f"Dask's client stopped ({cause}). Check that its version is the farm's, and run "
                "this again: the finished frames are kept."
            )


def serve(name: str) -> None:
    """Be that process, for the order in the folder of this name."""
    folder = Path(name)
    address, command, blender, frames = json.loads((folder / _ORDER).read_text())

    def tell(kind: str, value: Any) -> None:
        with (folder / _NEWS).open("a", encoding="ascii") as news:
            news.write(json.dumps([kind, value]) + "\n")

    def keep(frame: int, picture: bytes) -> None:
        (folder / str(frame)).write_bytes(picture)
        tell("frame", frame)

    film = Film((folder / _ARCHIVE).read_bytes(), tuple(command), tuple(blender))
    try:
        with connect(address) as client:
            Farm(client, film, lambda message: tell("warning", message)).render(frames, keep)
    except ForestStandError as error:
        tell("error", str(error))
