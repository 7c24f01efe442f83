"""2,000 trees on a user's terrain, as the sidebar works on them: `python -m benchmarks.sidebar`.

It times how soon the proxies follow a stroke or a slider, and the longest step of each job, which
is how long the window stands still. The figures are processor seconds, and include Blender's own
update of the scene. Pictures are rendered by Blender beside the window, so they are left out.
"""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from forest_stand_addon import api
from forest_stand_addon.core.steps import Job, Steps, rest

from .isolated import isolated

FOREST = {
    "site.terrain_object": "Grid",
    "stand.stable": True,
    "stand.shape": "terrain",
    "stand.stems_per_ha": 500,
    "stand.mean_dbh_cm": 26,
    "stand.species": [{"name": name} for name in ("oak", "beech", "Norway spruce")],
}
SCHEME = {
    "assessment.viewpoints": [{"name": "Gate", "position": [0, -160], "bearing_deg": 0}],
    "assessment.structures": [{"position": [0, 110], "length_m": 20, "height_m": 10}],
    "assessment.plantings": [{"points": [[-40, -105], [40, -105]]}],
}


def sculpt_terrain() -> None:
    """Start a file with four hectares of hills, in 33,000 triangles."""
    import bpy

    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=128, y_subdivisions=128, size=200)
    for vertex in bpy.data.meshes["Grid"].vertices:
        vertex.co.z = 6 * np.sin(vertex.co.x / 30) * np.cos(vertex.co.y / 40)


def timed(act: Callable[[], Any]) -> tuple[Any, float]:
    """The result of one step, and its seconds."""
    import bpy

    began = time.process_time()
    result = act()
    bpy.context.evaluated_depsgraph_get()
    return result, time.process_time() - began


def steps_of(operator: Callable[[], Any]) -> list[float]:
    """The seconds of each step that an operator takes when a button starts it."""
    from forest_stand_addon.operators import background, base

    seconds: list[float] = []

    def in_turns(steps: Steps[Any]) -> None:
        job, is_done = Job(steps, is_modal=True), False
        while not is_done:
            is_done, step_s = timed(partial(job.advance, background.TURN_S))
            seconds.append(step_s)
            time.sleep(background.REST_S)

    with patch.object(base, "finished", in_turns):
        whole_s = timed(operator)[1]
    return [*seconds, whole_s - sum(seconds)]


def following(scene: Any) -> dict[str, list[float]]:
    """The seconds of five strokes, of five moves of a slider, and of the steps afterwards."""
    import bpy

    from forest_stand_addon.operators import live, settings
    from forest_stand_addon.scene.storage import stored

    def until_drawn(density: int) -> None:
        settings.of(scene).recipe.stand.stems_per_ha = density
        while stored.read_recipe(settings.active_stand(scene)).stand.stems_per_ha != density:
            live.update()

    stroke = partial(bpy.ops.forest_stand.paint, mode="erase")
    with patch.object(live, "has_window", lambda: True):
        lines = (f"[[{x}, -10], [{x}, 10]]" for x in range(-60, 61, 30))
        strokes = [timed(partial(stroke, points=line))[1] for line in lines]
        sliders = [timed(partial(until_drawn, density))[1] for density in range(505, 530, 5)]
        # At these densities the terrain reaches from one block of the stable stand into three more.
        wider = [timed(partial(until_drawn, density))[1] for density in range(540, 565, 5)]
        until_drawn(525)
        afterwards = []
        while (step := timed(live.update))[0] is not None:
            afterwards.append(step[1])
    drafts = {"a stroke": strokes, "a slider": sliders, "over four blocks": wider}
    return drafts | {"models afterwards": afterwards}


def measure() -> tuple[int, dict[str, list[float]]]:
    """The number of trees, and the seconds of each thing that is timed."""
    import bpy

    import forest_stand_addon
    from forest_stand_addon.operators import settings

    forest_stand_addon.register()
    sculpt_terrain()
    scene, operators, recipe = (
        bpy.context.scene,
        bpy.ops.forest_stand,
        api.load_recipe(None, FOREST),
    )
    settings.show_recipe(scene, recipe)
    seconds = {"Generate": steps_of(operators.generate)}
    count = len(api.read_stand(settings.active_stand(scene)))
    seconds |= following(scene)
    settings.of(scene).recipe.trees.season = "autumn"
    seconds["Redraw"] = steps_of(operators.redraw)
    seconds["Set Up Render"] = steps_of(operators.set_up_render)
    with tempfile.TemporaryDirectory() as folder:
        for name, operator, file in (
            ("Write Report", operators.write_report, "report.pdf"),
            ("Export CSV", operators.export_trees, "trees.csv"),
            ("Export OpenUSD", operators.export_trees, "trees.usdc"),
            ("Export glTF", operators.export_trees, "trees.glb"),
            ("Import", operators.import_file, "trees.csv"),
        ):
            seconds[name] = steps_of(partial(operator, filepath=str(Path(folder) / file)))
        settings.show_recipe(scene, replace(recipe, time=replace(recipe.time, years=30)))
        seconds["Simulate"] = steps_of(operators.simulate)
        settings.show_recipe(scene, api.load_recipe(recipe, SCHEME))
        with patch("forest_stand_addon.scene.output.stills.rendering_to", _blank):
            seconds["Assess"] = steps_of(partial(operators.assess, directory=folder))
    forest_stand_addon.unregister()
    return count, seconds


def _blank(path: Path, scene: Any, **_: bool) -> Steps[None]:
    from PIL import Image

    yield rest
    render = scene.render
    wide = render.resolution_x * (render.border_max_x - render.border_min_x)
    high = render.resolution_y * (render.border_max_y - render.border_min_y)
    Image.new("RGB", (round(wide), round(high))).save(path)


def main() -> None:
    """Print the median and the longest step of each job, and its whole time."""
    count, seconds = isolated(measure)[0]
    print(f"{count} trees         median  longest    whole")
    for name, steps in seconds.items():
        print(f"{name:18} {np.median(steps):6.2f} s {max(steps):6.2f} s {sum(steps):6.1f} s")


if __name__ == "__main__":
    main()
