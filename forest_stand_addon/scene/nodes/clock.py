"""A stand's Year: a property of its trees object, which drives nodes without any Python."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.errors import Reporter
from ...core.recipe.time_schema import TimeSettings
from ...core.stand.history import History
from .. import compat
from ..storage import owned
from ..storage.stored import YEAR, YEAR_VARIABLE
from .graph import Graph

_KEYED = "forest_stand_keyed"
_KEYS = "forest_stand_keys"
_LOOP = "forest_stand_loop"
_USUAL_RATES = (23.976, 24, 25, 29.97, 30, 50, 59.94, 60)


class Clock:
    """Supplies the year to node trees, which are built before the object that holds it exists."""

    def __init__(self, first: float, last: float) -> None:
        self.first, self.last = first, last
        self._waiting: list[tuple[Any, Sequence[tuple[float, float]]]] = []

    @classmethod
    def of(cls, history: History, time: TimeSettings) -> "Clock":
        """Return a clock for all the years of a history, or for only the held year."""
        if time.bake or not history.changes:
            return cls(history.first_year, history.last_year)
        year = history.checked_year(time.year)
        return cls(year, year)

    def year(self, g: Graph) -> Any:
        """Return a node that gives the year on show, clamped to the years that are built."""
        return g.node("ShaderNodeClamp", self.mapped(g, ()), self.first, self.last)

    def mapped(self, g: Graph, points: Sequence[tuple[float, float]]) -> Any:
        """Return a socket whose value follows these (year, value) points."""
        socket = g.node("ShaderNodeValue", label=YEAR).outputs[0]
        self._waiting.append((socket, points))
        return socket

    def connect(self, trees: Any) -> None:
        """Drive every socket that was handed out by the Year property of the trees object."""
        for socket, points in self._waiting:
            follow(socket, "default_value", trees, points)


def follow(
    owner: Any, key: str, source: Any, points: Sequence[tuple[float, float]] = (), name: str = YEAR
) -> None:
    """Drive a property by a custom property of `source`, mapped through `points` if given."""
    curve = owner.driver_add(key)
    curve.driver.type = "AVERAGE"
    variable = curve.driver.variables.new()
    variable.name, target = YEAR_VARIABLE, variable.targets[0]
    target.id, target.data_path = source, f'["{name}"]'
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    _set_points(curve, points)
    curve.extrapolation = "CONSTANT"


def followers(block: Any, trees: Any = None) -> list[Any]:
    """Return the drivers that `follow` put on a data block, for these trees or for any."""
    return [
        curve
        for curve in (block.animation_data.drivers if block.animation_data else ())
        if (variable := curve.driver.variables.get(YEAR_VARIABLE))
        and trees in (None, variable.targets[0].id)
    ]


def set_going(trees: Any, clock: Clock, time: TimeSettings, scene: Any, reporter: Reporter) -> None:
    """Key the Year along the timeline, or hold it. The user's keys stay while the years do."""
    asked = repr((clock.first, clock.last, time.year, time.seconds, time.slow_start))
    if trees.get(_KEYED) == asked and YEAR in trees:
        _adopt_earlier_keys(trees, time.seconds)
        keep_seconds(scene)
        return
    stop(trees, reporter)
    trees[_KEYED], trees[YEAR] = asked, float(time.year if time.year >= 0 else clock.last)
    trees.id_properties_ui(YEAR).update(
        min=float(clock.first),
        max=float(clock.last),
        step=100,
        precision=1,
        description="The year that the stand shows. It can be keyframed",
    )
    if time.year >= 0 or clock.first == clock.last:
        return
    key_evenly(trees, YEAR, scene, time.seconds, (clock.first, clock.last), time.slow_start)
    trees.update_tag()


def key_evenly(
    obj: Any,
    name: str,
    scene: Any,
    seconds: float,
    span: tuple[float, float],
    slow_start: float | None = None,
) -> Any:
    """Key a property through a span, from the scene's first frame; returns its F-curve.

    Until the user edits them, `keep_seconds` holds the keys at their seconds.
    """
    _unshare_action(obj)
    obj[name], had_action = float(span[0]), obj.animation_data and obj.animation_data.action
    obj.keyframe_insert(f'["{name}"]', frame=scene.frame_start)
    if not had_action:
        owned.adopt(obj.animation_data.action, f"{obj.name} {name.lower()}"[-60:])
    curve, frames = _curve(obj, name), (scene.frame_start, end_after(scene, seconds))
    _set_points(curve, list(zip(frames, span, strict=True)))
    if slow_start is not None:
        across, rise = (frames[1] - frames[0]) / 3, (span[1] - span[0]) / 3
        # With handles at the thirds the curve is a parabola, or a line if both slopes are 1.
        for key, slope in zip(curve.keyframe_points, (1 - slow_start, 1 + slow_start), strict=True):
            key.interpolation = "BEZIER"
            key.handle_left_type = key.handle_right_type = "FREE"
            key.handle_left = key.co.x - across, key.co.y - slope * rise
            key.handle_right = key.co.x + across, key.co.y + slope * rise
    _note_keys(obj, name, seconds)
    return curve


def keyed_seconds(obj: Any, name: str) -> float | None:
    """Return the seconds that a property was keyed for, or None if it never was."""
    note = obj.get(_KEYS, {}).get(name)
    return float(note["seconds"]) if note else None


def is_rekeyed(obj: Any, name: str) -> bool:
    """Return whether the user has edited the keys that the add-on gave a property."""
    note, curve = obj.get(_KEYS, {}).get(name), _curve(obj, name)
    return bool(note and curve and note["digest"] != _digest(curve))


def keep_seconds(scene: Any) -> None:
    """Move the add-on's keys and the film's end back to their seconds, at a new frame rate.

    Keys that the user has edited stay on their frames, like the rest of their animation. So does
    an end that the user has set, and so do keys that scenes of different rates share.
    """
    ends, loop = [], scene.get(_LOOP)
    keyed = (obj for obj in scene.objects if _KEYS in obj and owned.is_editable(obj))
    for obj in (obj for obj in keyed if len({_rate(each) for each in obj.users_scene}) == 1):
        for name, note in obj[_KEYS].to_dict().items():
            if (before := last_frame(obj, name)) is not None:
                if not is_rekeyed(obj, name):
                    _stretch(obj, name, note["seconds"], scene)
                now = last_frame(obj, name) or before
                ends.append((_in_scene(scene, before), _in_scene(scene, now)))
    if any(before == scene.frame_end for before, _ in ends):
        _end_at(scene, max(now for before, now in ends if before <= scene.frame_end))
    elif loop and loop["end"] == scene.frame_end != (end := end_after(scene, loop["seconds"])):
        scene.frame_end = loop["end"] = end


def set_length(scene: Any, last_frames: Sequence[int | None], loop_s: float) -> None:
    """End the film with the latest of its animations, or else after one loop of the wind."""
    scene.pop(_LOOP, None)
    if ends := list(filter(None, last_frames)):
        scene.frame_end = _in_scene(scene, max(ends))
    elif loop_s:
        scene.frame_end = end_after(scene, loop_s)
        scene[_LOOP] = {"seconds": loop_s, "end": scene.frame_end}


def _in_scene(scene: Any, keyed_frame: int) -> int:
    """The frame in which a key comes on show, which Time Stretching moves."""
    return math.ceil(keyed_frame * scene.render.frame_map_new / scene.render.frame_map_old)


def _rate(scene: Any) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def _end_at(scene: Any, frame: int) -> None:
    """Even an unchanged value would count as an update of the scene."""
    if scene.frame_end != frame:
        scene.frame_end = frame


def _stretch(obj: Any, name: str, seconds: float, scene: Any) -> None:
    first, last = _curve(obj, name).range()
    frames = end_after(scene, seconds) - scene.frame_start
    if round(last - first) == frames:
        return
    _unshare_action(obj)
    curve = _curve(obj, name)
    for key in curve.keyframe_points:
        for point in (key.co, key.handle_left, key.handle_right):
            point.x = first + (point.x - first) * frames / (last - first)
    curve.update()
    _note_keys(obj, name, seconds)
    obj.update_tag()


def _unshare_action(obj: Any) -> None:
    """A linked duplicate of a stand has the very keys of its original."""
    if (data := obj.animation_data) and data.action and owned.is_shared(data.action):
        data.action = data.action.copy()


def _note_keys(obj: Any, name: str, seconds: float) -> None:
    notes = obj[_KEYS].to_dict() if _KEYS in obj else {}
    obj[_KEYS] = notes | {name: {"seconds": seconds, "digest": _digest(_curve(obj, name))}}


def _adopt_earlier_keys(trees: Any, seconds: float) -> None:
    """An earlier release kept no note. Two keys that fit a usual frame rate are its own."""
    curve = _curve(trees)
    if curve and keyed_seconds(trees, YEAR) is None and len(curve.keyframe_points) == 2:
        frames = curve.range()[1] - curve.range()[0] + 1
        if any(frames == round(seconds * rate) for rate in _USUAL_RATES):
            _note_keys(trees, YEAR, seconds)


def _digest(curve: Any) -> str:
    """Blender works out the handles of a straight piece for itself, so they do not count."""
    keys = [
        (*key.co, key.interpolation)
        + (*key.handle_left, *key.handle_right) * (key.interpolation == "BEZIER")
        for key in curve.keyframe_points
    ]
    return str(zlib.crc32(repr([*keys, *(m.type for m in curve.modifiers)]).encode()))


def end_after(scene: Any, seconds: float) -> int:
    """Return the last frame of an animation that lasts this many seconds."""
    frames = round(seconds * _rate(scene))
    return int(scene.frame_start + max(frames - 1, 1))


def stop(trees: Any, reporter: Reporter) -> None:
    """Take the Year and its keys off the object; its other animation stays."""
    if is_rekeyed(trees, YEAR):
        reporter.warn("The years or their timing changed, so your Year keyframes are replaced.")
    if _KEYED in trees:
        unkey(trees, YEAR)
        del trees[_KEYED]


def unkey(trees: Any, name: str) -> None:
    """Remove a property that `key_evenly` keyed, with its keys."""
    if _curve(trees, name):
        _unshare_action(trees)
        compat.curves_of(trees).remove(_curve(trees, name))
        if owned.is_ours(trees.animation_data.action) and not len(compat.curves_of(trees)):
            trees.animation_data.action = None
    trees.pop(name, None)
    trees.get(_KEYS, {}).pop(name, None)


def last_frame(obj: Any, name: str = YEAR) -> int | None:
    """Return the frame of a property's last key, or None if it is not animated."""
    curve = _curve(obj, name)
    return round(curve.range()[1]) if curve else None


def frames_reaching(trees: Any, years: Sequence[int]) -> list[int | None]:
    """Return the frame in which each year first comes on show, or None if it never does."""
    if not (curve := _curve(trees)):
        return [None] * len(years)
    first, last = map(round, curve.range())
    frames = np.arange(first, last + 1)
    shown = np.floor(np.array([curve.evaluate(frame) for frame in frames.tolist()]) + 1e-3)
    before = np.append(shown[0], shown[:-1])
    # A quick film skips years, and the user's may run backwards.
    passed = ((shown == year) | ((before - year) * (shown - year) < 0) for year in years)
    return [int(frames[each.argmax()]) if each.any() else None for each in passed]


def show_last(trees: Any, scene: Any) -> None:
    """Go to the frame of the stand's last year, if its Year is animated."""
    if (frame := last_frame(trees)) is not None:
        scene.frame_set(_in_scene(scene, frame))


def _curve(obj: Any, name: str = YEAR) -> Any:
    return next((c for c in compat.curves_of(obj) if c.data_path == f'["{name}"]'), None)


def _set_points(curve: Any, points: Sequence[tuple[float, float]]) -> None:
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(points))
    for key, point in zip(curve.keyframe_points, points, strict=True):
        key.co, key.interpolation = point, "LINEAR"
    curve.update()
