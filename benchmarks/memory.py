"""Expected and measured peak memory: `python -m benchmarks.memory [CASE ...]`."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from forest_stand_addon import api

from .isolated import isolated

HUNDRED_THOUSAND = {"stand.window": [0, 0, 1430, 1430], "stand.mean_dbh_cm": 30, "render.zoom": 3}
CASES: dict[str, tuple[str | None, dict[str, Any]]] = {
    "douglas_fir": ("douglas_fir", {}),
    "conifer_interior": ("conifer_interior", {}),
    "mixed_hillside": ("mixed_hillside", {}),
    "succession": ("succession", {"time.year": 110}),
    "100,000": (None, HUNDRED_THOUSAND),
    "landscape": ("landscape", {}),
    "beech_wood": ("beech_wood", {}),
    "autumn_edge": ("autumn_edge", {}),
    "longleaf": ("longleaf", {}),
    "acadian": ("acadian", {}),
    "self_thinning": ("self_thinning", {"time.year": 40}),
    "clearcut_regrowth": ("clearcut_regrowth", {"time.year": 2070}),
}


def measure(name: str) -> str:
    """At 1280 x 720 and one sample, which takes the memory of any number."""
    import bpy

    from forest_stand_addon.cli.console import quiet_blender
    from forest_stand_addon.scene.output import stills
    from forest_stand_addon.scene.storage import stored

    with quiet_blender(), tempfile.TemporaryDirectory() as folder:
        stills.start("")
        began = time.perf_counter()
        collection = api.build(api.load_recipe(*CASES[name]), set_up_render=True)
        built, scene = time.perf_counter() - began, bpy.data.scenes[0]
        bpy.ops.mesh.primitive_cube_add()
        began = time.perf_counter()
        for frame in range(2, 7):
            bpy.context.object.location.x += 1
            scene.frame_set(frame)
        moving = (time.perf_counter() - began) / 5
        scene.cycles.samples = 1
        api.render(Path(folder) / "picture.png")
    expected = stored.read_memory_gb(collection)
    return f"{name:17} built in {built:3.0f} s, a change {moving:.3f} s; expected {expected:.1f} GB"


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        print("{}, peak {:.1f} GB".format(*isolated(measure, case)), flush=True)
