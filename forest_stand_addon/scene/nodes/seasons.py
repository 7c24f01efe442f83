"""A stand's Season: a property of its trees object, which turns the year without any Python.

Whatever is made for the season `TURNING` is only marked. `connect` then gives it its drivers.
"""

from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np

from ...core.recipe.schema import Recipe
from ...core.species.schema import SEASONS, TURNING
from ...core.trees.phenology import IN_LEAF, Timing
from .. import compat
from ..storage import meshes, owned, rig_parts
from ..storage.stored import SEASON_VARIABLE
from . import clock
from .graph import Graph, geometry_graph

SEASON = "Season"
_FOLLOWS, _COLOURS = "forest_stand_follows_season", "forest_stand_season_colours"
_IN_VIEWPORT = "forest_stand_in_viewport"
_ORIGIN, _COMES, _GOES = "season_origin", "season_comes", "season_goes"
# A season keeps its colours for this long before and after its middle.
_HELD = 0.2
# In a time-lapse whose years pass faster than this, a round in each of them would be a flicker.
_LEAST_YEAR_S = 2.0
# A piece smaller than this part of its full size is too small to see, and would only cost memory.
_LEAST_SIZE = 0.12


def now(g: Graph, start: float = 0.0) -> Any:
    """Add nodes that give the Season, within the one year that begins at `start`."""
    node = g.node("ShaderNodeValue", label=SEASON)
    node[_FOLLOWS] = True
    return g.math("WRAP", node, start + len(SEASONS), start)


def in_leaf(g: Graph) -> Any:
    """Add nodes that give 1 while deciduous crowns are full, and just over 0 in winter."""
    time = now(g, -1)
    coming, going = g.remap(time, *IN_LEAF[:2], 1e-3), g.remap(time, *IN_LEAF[2:], 1.0, 1e-3)
    return g.math("MINIMUM", coming, going)


def by_season(g: Graph, season: str, value_in: Callable[[str], Any]) -> Any:
    """Return a number or colour in that season, or nodes that blend it round the year."""
    values = [value_in(each) for each in (SEASONS if season == TURNING else [season])]
    if all(np.array_equal(value, values[0]) for value in values):
        return values[0]
    stops = [
        (float(np.clip((at + side) / len(SEASONS), 0, 1)), tuple(np.broadcast_to(value, 3)))
        for at, value in enumerate([*values, values[0]])
        for side in (-_HELD, _HELD)
    ]
    return g.ramp(g.math("DIVIDE", now(g), len(SEASONS)), stops)


def colour_in_viewport(material: Any, season: str, colour_in: Callable[[str], Any]) -> Any:
    """Have the material's colour in Solid shading follow the seasons, if they turn."""
    if season == TURNING:
        material[_COLOURS] = [float(part) for each in SEASONS for part in colour_in(each)]
    return material


def still(season: str) -> str:
    """Return the season, or summer for one that turns."""
    return "summer" if season == TURNING else season


def write_timing(mesh: Any, timings: Sequence[Timing], in_viewport: bool = True) -> Any:
    """Have a mesh's vertices come and go with the seasons, and return it."""
    if any(timing.times.any() for timing in timings):
        times = np.vstack([timing.times for timing in timings])
        meshes.write(mesh, _ORIGIN, np.vstack([timing.origin for timing in timings]))
        meshes.write(mesh, _COMES, times[:, :2])
        meshes.write(mesh, _GOES, times[:, 2:])
        mesh[_IN_VIEWPORT] = in_viewport
    return mesh


def _coming_and_going(in_viewport: bool) -> Any:
    """A node group that gives each piece of a mesh the size that it has in the season."""
    g, mesh = geometry_graph("Forest seasons")
    (start, come, _), (going, gone, _) = (
        g.parts(g.field(name, "FLOAT_VECTOR")) for name in (_COMES, _GOES)
    )
    time = g.math("WRAP", now(g), g.math("ADD", start, len(SEASONS)), start)
    size = g.math("MINIMUM", g.remap(time, start, come), g.remap(time, going, gone, 1.0, 0.0))
    size = g.math("MAXIMUM", size, g.math("COMPARE", start, gone, 1e-6))
    mesh = g.node("GeometryNodeDeleteGeometry", mesh, g.math("LESS_THAN", size, _LEAST_SIZE))
    origin = g.field(_ORIGIN, "FLOAT_VECTOR")
    reach = g.vector("SUBTRACT", g.node("GeometryNodeInputPosition"), origin)
    place = g.vector("MULTIPLY_ADD", reach, size, origin)
    mesh = g.node("GeometryNodeSetPosition", mesh, Position=place)
    for name in (_ORIGIN, _COMES, _GOES):
        mesh = g.node("GeometryNodeRemoveAttribute", mesh, Name=name)
    g.finish("NodeGroupOutput", mesh if in_viewport else g.in_viewport(None, mesh))
    return g.tree


def connect(trees: Any, earlier: set[int]) -> None:
    """Drive all that is marked, and not among the `earlier` blocks, by the Season of the trees."""
    groups: dict[bool, Any] = {}
    # This node drives nothing. By it a copy of the stand can tell whose Season it follows.
    for group in _new([m.node_group for m in trees.modifiers if m.type == "NODES"], earlier):
        now(Graph(group))
    for obj in _new(bpy.data.objects, earlier):
        if obj.type == "MESH" and _IN_VIEWPORT in obj.data:
            seen = bool(obj.data[_IN_VIEWPORT])
            groups[seen] = groups.get(seen) or _coming_and_going(seen)
            obj.modifiers.new("Seasons", "NODES").node_group = groups[seen]
            obj.modifiers.move(len(obj.modifiers) - 1, 0)
    materials = _new(bpy.data.materials, earlier)
    for tree in [*_new(bpy.data.node_groups, earlier), *(each.node_tree for each in materials)]:
        for node in [node for node in tree.nodes if _FOLLOWS in node]:
            driven(node.outputs[0], "default_value", trees)
    for material in materials:
        if _COLOURS in material:
            follow(material, "diffuse_color", trees, np.reshape(material[_COLOURS], (-1, 3)), _HELD)


def _new(blocks: Any, earlier: set[int]) -> list[Any]:
    return [each for each in blocks if owned.is_ours(each) and each.session_uid not in earlier]


def follow(owner: Any, key: str, trees: Any, values: Any, held: float = 0.0) -> None:
    """Drive a number or a vector through its values in the four seasons, year after year."""
    values = np.asarray(values, dtype=float)
    moments = np.unique(np.add.outer(range(len(SEASONS) + 1), (-held, held)).clip(0, len(SEASONS)))
    for index, column in enumerate(values.reshape(len(SEASONS), -1).T):
        if np.ptp(column):
            curve = driven(owner, key, trees, index if values.ndim > 1 else -1)
            curve.keyframe_points.add(len(moments))
            for point, moment in zip(curve.keyframe_points, moments, strict=True):
                point.co = moment, column[round(moment) % len(SEASONS)]
                point.handle_left_type = point.handle_right_type = "AUTO_CLAMPED"
            curve.modifiers.new("CYCLES")
            curve.update()


def driven(owner: Any, key: str, trees: Any, index: int = -1) -> Any:
    """Give a property a driver whose value is the Season of the trees, and return its curve."""
    curve = owner.driver_add(key, index)
    curve.driver.type = "AVERAGE"
    variable = curve.driver.variables.new()
    variable.name, target = SEASON_VARIABLE, variable.targets[0]
    target.id, target.data_path = trees, f'["{SEASON}"]'
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.keyframe_points.clear()
    return curve


def stop_lighting(scene: Any, trees: Any = None) -> None:
    """Remove the drivers by which the light follows the Season of these trees, or of any."""
    sun, world = rig_parts.find(scene, "sun"), scene.world
    blocks = scene, compat.compositor_of(scene), sun, sun and sun.data, world
    for block in filter(None, (*blocks, world and world.node_tree)):
        for curve in list(block.animation_data.drivers) if block.animation_data else ():
            variable = curve.driver.variables.get(SEASON_VARIABLE)
            if variable and trees in (None, variable.targets[0].id):
                block.animation_data.drivers.remove(curve)


def set_going(trees: Any, recipe: Recipe, years: float, scene: Any) -> None:
    """Key the Season through the film, in which so many `years` pass. The user's own keys stay."""
    is_held = SEASON in trees and clock.last_frame(trees, SEASON) is None
    if is_held or clock.is_rekeyed(trees, SEASON):
        return
    lapse, first = recipe.time, SEASONS.index(recipe.trees.season)
    flies = recipe.flight.path != "none"
    seconds = max(recipe.flight.seconds * flies, lapse.seconds * bool(years or not flies))
    rounds, slow_start = 1.0, 0.0
    # The last years of a slow start are the quickest.
    if years and lapse.seconds / (years * (1 + lapse.slow_start)) >= _LEAST_YEAR_S:
        seconds, rounds, slow_start = lapse.seconds, years, lapse.slow_start
    span = first, first + len(SEASONS) * rounds
    clock.key_evenly(trees, SEASON, scene, seconds, span, slow_start or None)
    trees.id_properties_ui(SEASON).update(
        soft_min=0.0,
        soft_max=float(span[1]),
        step=10,
        precision=2,
        description="0 is spring, 1 summer, 2 autumn, 3 winter and 4 spring. It can be keyframed",
    )
    trees.update_tag()


def stop(trees: Any) -> None:
    """Take the Season off the object, unless the user has keyed it in their own way."""
    if clock.keyed_seconds(trees, SEASON) and not clock.is_rekeyed(trees, SEASON):
        clock.unkey(trees, SEASON)
