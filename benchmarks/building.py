"""One mixed hectare, built four times: `python -m benchmarks.building`.

The second build is of the same recipe, the third has one more tree, and the fourth another season.
"""

import time
from typing import Any

from forest_stand_addon import api

from .isolated import isolated
from .site import TREES_ALONE

HECTARE = {
    "stand.width_m": 100,
    "stand.depth_m": 100,
    "stand.stems_per_ha": 300,
    "stand.mean_dbh_cm": 38,
    "stand.species": [{"name": name} for name in ("oak", "beech", "Norway spruce")],
}
PLANTED = {"stand.edits": [{"position": [41, 57], "species": "oak", "clear_m": 0}]}


def measure(changes: dict[str, Any]) -> list[float]:
    """Seconds for each build."""
    from forest_stand_addon.scene.output.stills import start

    start("")
    seconds, collection = [], None
    for step in ({}, {}, PLANTED, PLANTED | {"trees.season": "autumn"}):
        recipe = api.load_recipe(None, HECTARE | changes | step)
        began = time.perf_counter()
        collection = api.build(recipe, replace=collection)
        seconds.append(time.perf_counter() - began)
    return seconds


def main() -> None:
    """Print the times, with and without the scenery."""
    for name, changes in (("trees alone", TREES_ALONE), ("whole site", {})):
        seconds, _ = isolated(measure, changes)
        steps = zip(("first", "again", "one more tree", "new season"), seconds, strict=True)
        print(f"{name:12}", *(f"{step} {each:5.1f} s" for step, each in steps), sep="   ")


if __name__ == "__main__":
    main()
