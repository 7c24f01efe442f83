"""The sun, the sky and the exposure of a stand whose seasons turn."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.recipe.schema import Recipe
from ...core.species.schema import SEASONS
from ...core.viewing.camera_shade import shades
from ...core.viewing.daylight import Daylight, daylight
from ...core.viewing.plan import Plan
from ..materials.air import CANOPY_LIGHT, HAZE_COLOUR, INDOORS, LEAF_LIGHT
from ..nodes import seasons
from ..storage import rig_parts
from .developing import allow_twig_haze, setting_sockets
from .hindrances import exposure_is_theirs

Varying = list[tuple[Any, str, Floats]]
# The exposure is the sum of these two properties of the sun. The first may follow a flight or
# the years.
_STOPS, _SEASON_STOPS = "forest_stand_stops", "forest_stand_season_stops"


def light_through_the_year(
    scene: Any,
    trees: Any,
    light: Callable[[Plan, Recipe, Daylight], Varying],
    plan: Plan,
    recipe: Recipe,
    day: Daylight,
) -> Varying:
    """Have `light` set up each season's still, and drive whatever differs between them.

    Returns what is left to follow the camera or the year.
    """
    readings, stops = {}, {}
    # The recipe's own season comes last, and stays in the scene.
    for season in sorted(SEASONS, key=recipe.trees.season.__eq__):
        then = replace(recipe, trees=replace(recipe.trees, season=season))
        its_day = day
        if season != recipe.trees.season:
            its_day = daylight(then, plan.subject.setting.locality)
        seen = replace(plan.recipe, trees=then.trees)
        shade = shades(plan.subject, seen, plan.camera, plan.flight, plan.covers)
        varying = light(replace(plan, shade=shade), then, its_day)
        properties, stops[season] = _properties(scene), varying[0][2].mean()
        readings[season] = [np.array(_read(*each), dtype=float) for each in properties]
    for at, (owner, key) in enumerate(properties):
        values = np.array([readings[season][at] for season in SEASONS])
        is_turn = key == "rotation_euler"
        seasons.follow(owner, key, trees, np.unwrap(values, axis=0) if is_turn else values)
    if not all(species.foliage.evergreen for species in plan.covers.maps[0].species):
        allow_twig_haze(scene)
    sun, exposures = rig_parts.find(scene, "sun"), varying[0][2]
    sun[_STOPS], sun[_SEASON_STOPS] = float(exposures.mean()), 0.0
    more = [stops[season] - exposures.mean() for season in SEASONS]
    seasons.follow(sun, f'["{_SEASON_STOPS}"]', trees, more)
    if not exposure_is_theirs(scene):
        _expose(scene.view_settings, "exposure", "usual + more", sun, trees)
    for aim, key, aims in varying[1:]:
        _expose(aim, key, f"{aims[0] * 2 ** exposures[0]:.6f} / pow(2, usual + more)", sun, trees)
    return [(sun, f'["{_STOPS}"]', exposures)]


def _properties(scene: Any) -> list[tuple[Any, str]]:
    """All that the light of a season sets, but for the exposure."""
    sun, world = rig_parts.find(scene, "sun"), scene.world
    sockets = [
        socket
        for node in world.node_tree.nodes
        for socket in node.inputs
        if socket.enabled and not socket.is_linked and socket.type in ("VALUE", "VECTOR", "RGBA")
    ]
    sockets += [socket for name, socket in setting_sockets(scene).items() if name != "aim"]
    ramps = [node.color_ramp for node in world.node_tree.nodes if node.type == "VALTORGB"]
    return [
        *((stop, "color") for ramp in ramps for stop in ramp.elements),
        (sun, "rotation_euler"),
        (sun.data, "energy"),
        (sun.data, "color"),
        *((world, f'["{name}"]') for name in (HAZE_COLOUR, CANOPY_LIGHT, LEAF_LIGHT, INDOORS)),
        *((socket, "default_value") for socket in sockets),
    ]


def _read(owner: Any, key: str) -> Any:
    return owner[key[2:-2]] if key.startswith("[") else getattr(owner, key)


def _expose(owner: Any, key: str, expression: str, sun: Any, trees: Any) -> None:
    """Blender needs no Python for such an expression."""
    driver = seasons.driven(owner, key, trees).driver
    driver.type = "SCRIPTED"
    for name, stops in (("usual", _STOPS), ("more", _SEASON_STOPS)):
        variable = driver.variables.new()
        variable.name, target = name, variable.targets[0]
        target.id, target.data_path = sun, f'["{stops}"]'
    driver.expression = expression
