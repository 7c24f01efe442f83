"""Stands follow their settings: the proxies at once, and the models and scenery afterwards.

What is still to be done is marked on the stand itself, so that it outlasts an undo or a crash.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import shapely

from ..core.assessment.planting_layouts import filled_in
from ..core.assessment.sketches import is_area
from ..core.errors import ForestStandError, Reporter
from ..core.placement.source import source_of
from ..core.recipe.schema import Recipe
from ..core.steps import Steps, finished
from ..scene import drawing, references, stands
from ..scene.objects import shaping
from ..scene.storage import stored
from ..scene.storage.copies import is_unfinished
from . import background, messages

MOST_TREES = 5000
# An assessment has no draft: all of it is made again at each change.
_MOST_PLANTS = 1500
_DRAFT_S, _PAUSE_S, _WAIT_S, _LOST_S = 0.4, 0.5, 0.1, 10.0
# The parts of a recipe that decide where trees stand, and those that decide how they are drawn.
_PLACING, _DRAWING = ("seed", "stand", "reading", "pattern"), ("trees", "site", "assessment")
_FRAMING = ("window", "shape", "boundary_file", "boundary_layer", "outline_object", "outline")
# On a stand that is to follow the sidebar: if it is small, or whatever it takes.
_WISH, _IF_SMALL, _ALWAYS, _WITH_NEW_EDITS = "_forest_stand_wish", 1, 2, 3
_held: list[bool] = []


@dataclass
class _Timer:
    """What the timer is doing. Blender's render thread reads it too."""

    is_idle: threading.Event = field(default_factory=threading.Event)
    seen_at: float = 0.0
    has_news: bool = False
    follows: int = 0
    """The number of the stand that the job brings up to date; 0 if it finishes drafts."""
    is_awaited: bool = False
    collections: int = 0
    """How many the file had when it was last searched for copies."""


_timer = _Timer()
_timer.is_idle.set()


@contextmanager
def held() -> Iterator[None]:
    """Suspend live updates while code, and not the user, changes the settings."""
    _held.append(True)
    try:
        yield
    finally:
        _held.pop()


def has_window() -> bool:
    """Return whether Blender runs timers, which it does only beside a window."""
    return not bpy.app.background


def changed(_group: Any, _context: Any) -> None:
    """Have the active stand follow the sidebar shortly, if Live is on and the stand is small."""
    from . import settings

    if has_window() and not _held and settings.of(bpy.context.scene).live:
        _wish(_IF_SMALL)


def may_draft(recipe: Recipe) -> bool:
    """Return whether the recipe can be shown as proxies first, and be finished by the timer."""
    return has_window() and _has_draft(recipe)


def preview(context: Any, keep_edits: bool = True) -> None:
    """Show the sidebar's recipe as proxies now, and make the models and the scenery afterwards.

    A time-lapse or an assessment follows as a whole, afterwards. Without a window all is made at
    once. `keep_edits` adds the stand's own hand edits. It may raise ForestStandError.
    """
    from . import settings
    from .stands import generate

    background.stop()
    recipe = settings.current_recipe(context.scene)
    collection = settings.active_stand(context.scene)
    has_draft = may_draft(recipe)
    if has_draft or not (collection and has_window()):
        background.note_change()
        finished(generate(context, recipe, Reporter(), keep_edits=keep_edits, draft=has_draft))
        settings.active_stand(context.scene).pop(_WISH, None)
        _start(_PAUSE_S)
    else:
        _wish(_ALWAYS if keep_edits else _WITH_NEW_EDITS)


def catch_up() -> None:
    """Do at once all that the stands still wait for, as before a render or a save."""
    if not (_wishes() or _drafts()):
        return
    obj: Any = bpy.context.view_layer.objects.active
    mode = obj.mode if obj else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
        _timer.has_news = True
    try:
        for is_due in (_wishes, _drafts):
            if is_due():
                _advance(float("inf"))
    finally:
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


def wait() -> None:
    """Hold Blender's render thread, which may not change the file, until the timer has caught up.

    It gives up if the timer does not come, since Blender may then be waiting for the render.
    """
    _timer.is_awaited = not _timer.is_idle.is_set()
    while not _timer.is_idle.wait(_WAIT_S) and time.monotonic() < _timer.seen_at + _LOST_S:
        _timer.is_awaited = True


def resume() -> None:
    """Take up whatever the stands are marked as waiting for, as after an undo."""
    stop()
    if _wishes() or _drafts():
        _start(_PAUSE_S)


def notice_copies() -> None:
    """Have any stand that was just duplicated drawn as one of its own."""
    if _timer.is_idle.is_set() and _timer.collections != len(bpy.data.collections):
        _timer.collections = len(bpy.data.collections)
        if _drafts():
            _start(_PAUSE_S)


def stop() -> None:
    """Give up the work in hand. Its marks stay, so it is taken up again by `resume`."""
    background.stop()
    if bpy.app.timers.is_registered(update):
        bpy.app.timers.unregister(update)
    _timer.is_awaited = False
    _timer.is_idle.set()


def update() -> float | None:
    """Take the next short step; return the delay until another, or None if all is done."""
    delay, _timer.seen_at = None, float("inf")
    try:
        if _timer.is_awaited:
            catch_up()
        else:
            delay = _step()
    finally:
        _timer.seen_at = time.monotonic()
        if delay is None:
            _timer.is_awaited = False
            _timer.is_idle.set()
    return delay


def _step() -> float | None:
    if not (_wishes() or _drafts()):
        background.stop()
        return None
    windows = bpy.context.window_manager.windows
    is_busy = bpy.app.is_job_running("RENDER") or any(w.modal_operators for w in windows)
    if is_busy or bpy.context.mode != "OBJECT":
        # Whatever the user is doing may change what the job has read.
        _timer.has_news |= bpy.context.mode != "OBJECT"
        return _WAIT_S
    follows = _wishes()
    if not _advance(_DRAFT_S if follows and _timer.has_news else background.TURN_S):
        return None
    return _PAUSE_S if follows and not _wishes() else background.REST_S


def _advance(seconds: float) -> bool:
    """Work on the next job. If that fails, say why in the sidebar and return False."""
    from . import settings

    scene = bpy.context.scene
    follows = settings.active_stand(scene).session_uid if _wishes() else 0
    if _timer.has_news or follows != _timer.follows or not background.is_going():
        background.start(_following() if follows else _finishing())
    _timer.has_news, _timer.follows = False, follows
    try:
        background.advance(seconds)
    except ForestStandError as error:
        messages.show_error(scene, error)
        return False
    return True


def _start(delay_s: float) -> None:
    if has_window():
        if bpy.app.timers.is_registered(update):
            bpy.app.timers.unregister(update)
        _timer.seen_at = time.monotonic()
        _timer.is_idle.clear()
        bpy.app.timers.register(update, first_interval=delay_s)


def _wish(how: int) -> None:
    from . import settings

    if collection := settings.active_stand(bpy.context.scene):
        collection[_WISH], _timer.has_news = max(how, collection.get(_WISH, 0)), True
        _start(0.0)


def _wishes() -> bool:
    from . import settings

    return _WISH in (settings.active_stand(bpy.context.scene) or {})


def _drafts() -> list[Any]:
    """The scenes that have one, or a copy of a stand that is still to be drawn."""
    return [s for s in bpy.data.scenes if any(map(is_unfinished, stored.stands_in(s)))]


def _has_draft(recipe: Recipe) -> bool:
    return not (recipe.in_time or recipe.is_scheme)


def _following() -> Steps[None]:
    """Incomplete settings raise no error here. Generate will name what they lack."""
    from . import settings
    from .stands import generate

    scene = bpy.context.scene
    collection = settings.active_stand(scene)
    wish = collection[_WISH]
    try:
        with suppress(*[ForestStandError] * (wish == _IF_SMALL)):
            now, drawn = settings.current_recipe(scene), references.recipe_of(collection)
            reshaped = shaping.have_changed(references.shapes_of(collection), scene)
            moves = reshaped or any(getattr(now, key) != getattr(drawn, key) for key in _PLACING)
            differs = moves or any(getattr(now, key) != getattr(drawn, key) for key in _DRAWING)
            if wish > _IF_SMALL or (differs and _may_follow(now, drawn, collection, reshaped)):
                yield from generate(
                    bpy.context,
                    now,
                    Reporter(),
                    keep_edits=wish != _WITH_NEW_EDITS,
                    draft=_has_draft(now),
                    moves_trees=moves or not _has_draft(drawn),
                )
    except Exception:
        del collection[_WISH]
        raise
    del collection[_WISH]


def _finishing() -> Steps[None]:
    for scene in _drafts():
        yield from drawing.finishing(scene, reporter := Reporter())
        messages.show_warnings(scene, reporter.warnings, keep=True)


def _may_follow(now: Recipe, drawn: Recipe, collection: Any, reshaped: bool) -> bool:
    if (trees := stored.trees_of(collection)) is None or now.stand.file != drawn.stand.file:
        return False
    count = len(trees.data.vertices)
    reframed = replace(now.stand, **{k: getattr(drawn.stand, k) for k in _FRAMING}) != now.stand
    if now.stand.file or now.is_scheme:
        return not reframed and _is_small(now, drawn, count)
    if reframed or reshaped or not count or now.site.terrain_object != drawn.site.terrain_object:
        place = stands.find_place(now, bpy.context.scene, collection)
        outline = source_of(place.recipe, place.inputs, now.catalogue(), Reporter()).boundary
        count = round(now.stand.stems_per_ha * outline.area_m2 / 10_000)
        return _is_small(now, replace(drawn, stand=now.stand), count)
    return _is_small(now, drawn, count)


def _is_small(now: Recipe, drawn: Recipe, count: int) -> bool:
    """Return whether a stand of `count` trees is, and will stay, small and still."""

    def amount(recipe: Recipe) -> float:
        return recipe.stand.stems_per_ha * recipe.stand.width_m * recipe.stand.depth_m

    expected = count * max(amount(now) / amount(drawn), 1) + max(_plants(now) - _plants(drawn), 0)
    most = _MOST_PLANTS if now.is_scheme else MOST_TREES
    return expected <= most and not (now.in_time or drawn.in_time)


def _plants(recipe: Recipe) -> float:
    """Return about how many plants the plantings have that are given as points."""
    count = 0.0
    for row in (filled_in(row) for row in recipe.assessment.plantings if not row.object):
        if row.points and is_area(row):
            count += shapely.Polygon(row.points).area / (row.spacing_m * row.row_spacing_m)
        elif row.points:
            count += shapely.LineString(row.points).length * row.rows / row.spacing_m
    return count
