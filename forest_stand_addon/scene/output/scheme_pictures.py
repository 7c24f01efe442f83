"""An assessment's pictures. They are made in a scene of their own, which is then dropped."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import bpy

from ...core.assessment.changed_part import Box, changed_parts, patched
from ...core.assessment.pictures import Picture, year_by_year
from ...core.assessment.scheme import Scheme, State
from ...core.errors import Once, Reporter
from ...core.geometry import memo
from ...core.recipe.assessment_schema import BASELINE, Structure
from ...core.recipe.schema import Recipe
from ...core.steps import Steps
from ...core.viewing.daylight import daylight
from .. import drawing, stands
from ..objects import structures
from ..storage import owned
from . import film, stills
from .contents import Contents

# A film shows each year for half a second.
_FRAMES_A_SECOND, _FRAMES_A_YEAR = 24, 12


@dataclass(frozen=True, eq=False)
class _Render:
    """A render, from which a later one in the same light takes the part that has not changed."""

    state: State
    exposure: float
    image: Any


class _Share(Once):
    """Reports the render of one picture, which may take hours, as its share of all of them."""

    def __init__(self, whole: Reporter, done: int, count: int) -> None:
        super().__init__(whole)
        self._whole, self._done, self._count = whole, done, count

    def progress(self, stage: str, fraction: float) -> None:
        """Pass on how far the render is. Its build is short beside it."""
        if stage == "Rendering":
            self._whole.progress("Rendering pictures", (self._done + 0.99 * fraction) / self._count)


def scheme_in(
    scene: Any, recipe: Recipe, collection: Any, reporter: Reporter
) -> Steps[tuple[Scheme, stands.Place]]:
    """Yield the steps that lay out a scheme, with the hand edits of its stand if it has one."""
    if collection is not None:
        recipe = drawing.with_hand_edits(recipe, collection, reporter)
    place = stands.find_place(recipe, scene, collection)
    paints, painted = Contents(), users_objects(place.recipe.assessment.structures)
    painted += filter(None, [bpy.data.objects.get(place.recipe.site.terrain_object)])
    if materials := {slot.material for obj in painted for slot in obj.material_slots} - {None}:
        yield from paints.reading(*materials)
        place = replace(place, inputs=replace(place.inputs, materials=paints.fingerprint()))
    return (yield lambda: Scheme(place.recipe, place.inputs, reporter)), place


def filming_years(
    recipe: Recipe, path: Path, collection: Any, scene: Any, reporter: Reporter
) -> Steps[None]:
    """Yield the steps that picture each year of a scenario, as an MP4 or in a folder."""
    as_film = film.is_film(path)
    scheme, place = yield from scheme_in(scene, recipe, collection, reporter)
    folder = path.with_name(f".{path.name}.frames") if as_film else path
    pictures: list[Picture] = yield lambda: year_by_year(scheme, folder, reporter)
    stills.require_projection(pictures[0].view.pose)
    yield from rendering(pictures, scheme, place, reporter)
    if as_film:
        held = [picture.path for picture in pictures for _ in range(_FRAMES_A_YEAR)]
        yield from film.encoding(held, (_FRAMES_A_SECOND, 1.0), path)
        shutil.rmtree(folder, ignore_errors=True)


def rendering(
    pictures: Sequence[Picture], scheme: Scheme, place: stands.Place, reporter: Reporter
) -> Steps[None]:
    """Yield the steps that render those of the pictures that are not there yet."""
    missing, done = {picture for picture in pictures if not picture.is_there()}, 0
    if kept := len(pictures) - len(missing):
        reporter.warn(f"{kept} pictures were rendered before, and are kept.")
    # A photomontage changes its scene's settings, so each has a scene to itself.
    for _, group in groupby(pictures, lambda picture: picture.view.photograph and picture.view):
        with _own_scene(place) as own:
            for picture, is_first in _to_draw(list(group), missing):
                reporter.progress("Rendering pictures", done / len(missing))
                yield None
                share = _Share(reporter, done, len(missing))
                if is_first:
                    own, first = yield from _render(picture, scheme, own, None, share)
                    made = first
                else:
                    own, made = yield from _render(picture, scheme, own, first, share)
                if picture in missing:
                    yield partial(picture.save, made.image)
                    done += 1
        yield from owned.purging()
    for picture in filter(_is_the_photograph, missing):
        yield partial(picture.save, None)
    reporter.progress("Rendering pictures", 1.0)


def _is_the_photograph(picture: Picture) -> bool:
    return bool(picture.view.photograph) and picture.scenario == BASELINE


def _to_draw(pictures: list[Picture], missing: set[Picture]) -> Iterator[tuple[Picture, bool]]:
    """The missing pictures, after the first of their view and season; and whether each is that.

    The others take their background from it, so a job that is resumed gives the same pictures.
    """
    rendered = (picture for picture in pictures if not _is_the_photograph(picture))
    for _, (first, *others) in groupby(rendered, lambda each: (each.view, each.season)):
        if missing & {first, *others}:
            yield first, True
            yield from ((picture, False) for picture in others if picture in missing)


def users_objects(rows: Iterable[Structure]) -> list[Any]:
    """Return the objects of the user's scene that these structures are made of."""
    return [obj for row in rows if row.object or row.collection for obj in structures.members(row)]


@contextmanager
def _own_scene(place: stands.Place) -> Iterator[stands.Place]:
    """After a success its data is still to be purged, which the caller does in steps."""
    scene = bpy.data.scenes.new("Forest assessment")
    scene.unit_settings.scale_length = place.scene.unit_settings.scale_length
    scene.render.use_persistent_data = True
    is_done = False
    try:
        yield replace(place, scene=scene, collection=None)
        is_done = True
    finally:
        bpy.data.batch_remove([*scene.objects, *scene.collection.children])
        bpy.data.scenes.remove(scene)
        memo.forget()
        if not is_done:
            owned.purge()


def _render(
    picture: Picture, scheme: Scheme, place: stands.Place, first: _Render | None, reporter: Reporter
) -> Steps[tuple[stands.Place, _Render]]:
    """Also returns the place with its stand, from which the next build takes what is unchanged."""
    photograph, scene = picture.view.photograph, place.scene
    state = yield lambda: scheme.state(picture.scenario, picture.year)
    state = state.less_the_baseline() if photograph else state
    terrain = bpy.data.objects.get(scheme.recipe.site.terrain_object)
    objects = dict.fromkeys([*filter(None, [terrain]), *users_objects(s.row for s in state.solids)])
    copies = [_copy(obj, scene) for obj in objects]
    place = replace(place, recipe=picture.recipe)
    stand = yield from drawing.drawing(state.subject, place, picture.recipe, True, reporter, copies)
    if photograph:
        _catch_shadows(scene, copies[0] if terrain else None)
    exposure, light = scene.view_settings.exposure, picture.recipe.light
    size = scene.render.resolution_x, scene.render.resolution_y
    # The user's own materials may mirror a change anywhere, and shafts or an HDRI may shade it.
    plain = not (light.shafts or light.hdri or any(obj.material_slots for obj in copies))
    if first and first.exposure == exposure and plain:
        sun = daylight(picture.recipe, picture.site).towards_sun
        image = first.image
        changed = partial(changed_parts, first.state, state, picture.view.pose, size, sun)
        for box in (yield changed):
            image = patched(image, (yield from _rendered(scene, box, reporter)), box)
    else:
        image = picture.saved_render() or (yield from _rendered(scene, (0, 0, *size), reporter))
    bpy.data.batch_remove(copies)
    return replace(place, collection=stand), _Render(state, exposure, image)


def _rendered(scene: Any, box: Box, reporter: Reporter) -> Steps[Any]:
    """That part of the scene's picture, as an image."""
    from PIL import Image

    render, (left, top, right, bottom) = scene.render, box
    width, height = render.resolution_x, render.resolution_y
    render.use_border = render.use_crop_to_border = box != (0, 0, width, height)
    # Blender drops the fractions of pixels, so a side must not fall just short of a whole one.
    render.border_min_x, render.border_max_x = ((x + 0.25) / width for x in (left, right))
    render.border_min_y, render.border_max_y = (1 - (y - 0.25) / height for y in (bottom, top))
    with tempfile.TemporaryDirectory() as folder, memo.kept():
        yield from stills.rendering_picture(scene, Path(folder) / "picture.png", reporter)
        with Image.open(Path(folder) / "picture.png") as image:
            return image.copy()


def _copy(obj: Any, scene: Any) -> Any:
    """It shares the object's data, and stays where that now is."""
    copy = obj.copy()
    scene.collection.objects.link(copy)
    copy.constraints.clear()
    copy.animation_data_clear()
    copy.parent, copy.matrix_world, copy.hide_render = None, obj.matrix_world, False
    if owned.is_ours(copy):
        owned.release(copy)
    return copy


def _catch_shadows(scene: Any, terrain: Any) -> None:
    """The ground is in the photograph. Here it only takes shadows, and hides what is behind it."""
    scene.render.film_transparent = True
    # The denoiser leaves stains in the transparency, so more samples take its place.
    scene.cycles.use_denoising = scene.render.use_compositing = False
    scene.cycles.samples *= 4
    for ground in filter(None, (terrain, owned.find(scene.objects, "land"))):
        ground.is_shadow_catcher = True
    if floor := owned.find(scene.objects, "floor"):
        floor.hide_render = True
