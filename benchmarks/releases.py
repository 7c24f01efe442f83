"""Beside another release: `python -m benchmarks.releases FOLDER [WxH [SCENE ...]]`.

FOLDER holds that release, as `git archive 487b9f7 | tar x -C FOLDER` leaves it. Times are seconds
of processor, at standard quality. The error is the root mean square difference, in levels of 255,
between the middle of the picture and the same part with eight times the samples. A brighter
picture has more of it, so that part's mean level follows. The scene `assessment` is the whole of
the shelterbelt example, at draft quality and its own sizes.
"""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from .isolated import isolated

_OAKS = {"stand.species": [{"name": "oak"}], "stand.stems_per_ha": 230, "stand.mean_dbh_cm": 45}
_BEECHES = _OAKS | {"stand.species": [{"name": "beech"}]}
SCENES: dict[str, dict[str, Any]] = {
    "interior": _BEECHES | {"render.view": "interior"},
    "edge": _OAKS | {"render.view": "edge"},
    "air": _OAKS | {"render.view": "aerial"},
    "film": _OAKS | {"flight.path": "flyover", "render.quality": "draft"},
}
_EXAMPLE = "assessment"


def assess(folder: str) -> float:
    """Seconds for the whole of the example's assessment, at draft quality."""
    api = _release(folder)
    with tempfile.TemporaryDirectory() as scratch:
        began = time.process_time()
        api.assess(api.load_recipe("shelterbelt", {"render.quality": "draft"}), scratch)
        return time.process_time() - began


def _release(folder: str) -> Any:
    """The API of the release in that folder, with an empty scene."""
    sys.path.insert(0, folder)
    # Blender prints a line for every step of a render.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    import bpy

    from forest_stand_addon import api

    if not Path(api.__file__).is_relative_to(folder):
        raise RuntimeError(f"{folder} holds no release of Forest Stand.")
    bpy.ops.wm.read_factory_settings(use_empty=True)
    return api


def measure(folder: str, changes: dict[str, Any]) -> list[float]:
    """Seconds to build, to the first sample and to render; peak gigabytes; error; mean level."""
    api = _release(folder)
    import bpy

    sampling: list[float] = []

    def on_stats(text: str, *_: Any) -> None:
        if "Sample" in text:
            sampling.append(time.process_time())

    with tempfile.TemporaryDirectory() as scratch:
        began = time.process_time()
        api.build(api.load_recipe(None, changes), set_up_render=True)
        built, is_film = time.process_time(), "flight.path" in changes
        bpy.app.handlers.render_stats.append(on_stats)
        try:
            if is_film:
                api.render_animation(Path(scratch) / "frames", (1, 10))
            else:
                api.render(Path(scratch) / "whole.png")
        finally:
            bpy.app.handlers.render_stats.remove(on_stats)
        seconds = [built - began, sampling[0] - built, time.process_time() - built]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        levels = (np.nan, np.nan) if is_film else _error(api, bpy.context.scene, scratch)
        return [*seconds, peak, *levels]


def _error(api: Any, scene: Any, scratch: str) -> tuple[float, float]:
    render, pictures = scene.render, []
    render.use_border = render.use_crop_to_border = render.use_persistent_data = True
    render.border_min_x = render.border_min_y = 0.38
    render.border_max_x = render.border_max_y = 0.62
    for seed in range(2):
        scene.cycles.seed = seed
        api.render(Path(scratch) / "part.png")
        pictures.append(np.asarray(Image.open(Path(scratch) / "part.png"), dtype=float))
        scene.cycles.samples *= 8
        scene.cycles.use_adaptive_sampling = False
    return float(np.sqrt(np.mean((pictures[0] - pictures[1]) ** 2))), float(pictures[1].mean())


def main(other: str, size: str = "640x360", *scenes: str) -> None:
    """Print a row for each scene and release, with its share of the other release's time."""
    sides = dict(zip(("render.width_px", "render.height_px"), size.split("x"), strict=True))
    for name in scenes or (*SCENES, _EXAMPLE):
        totals = []
        for label, folder in (("other", Path(other)), ("this", Path(__file__).parents[1])):
            if name == _EXAMPLE:
                seconds, peak = isolated(assess, str(folder.resolve()))
                totals.append(seconds)
                share = seconds / totals[0]
                print(f"{name} {label:6} {seconds:6.1f}  {peak:.1f} GB  {share:.3f}", flush=True)
                continue
            figures, _ = isolated(measure, str(folder.resolve()), SCENES[name] | sides)
            build, first, render, peak, error, level = figures
            totals.append(build + render)
            print(
                f"{name:9}{label:6} build {build:5.1f}  first sample {first:5.1f}  render "
                f"{render:6.1f}  {peak:.1f} GB  error {error:4.1f} in {level:3.0f}  "
                f"{totals[-1] / totals[0]:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
