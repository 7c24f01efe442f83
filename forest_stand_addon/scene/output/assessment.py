"""A whole assessment: its measurements, pictures, planting plan and sheets."""

from pathlib import Path
from typing import Any

from ...core.assessment import findings
from ...core.assessment.pictures import Picture, pictures_of
from ...core.assessment.scheme import Scheme
from ...core.errors import Reporter
from ...core.file_io import check_output
from ...core.recipe.schema import Recipe
from ...core.reports.booklet import write_booklet
from ...core.reports.fonts import check_font
from ...core.reports.planting_files import check_planting_files, write_planting_files
from ...core.steps import Steps
from .. import stands
from ..objects import rays
from ..storage import owned
from . import stills
from .scheme_pictures import rendering, scheme_in, users_objects


def assessing(
    recipe: Recipe, folder: Path, collection: Any, scene: Any, reporter: Reporter
) -> Steps[list[dict[str, Any]]]:
    """Yield the steps of a whole assessment, and return the rows of screening.csv.

    Everything is checked before anything is written.
    """
    check_output(folder / "pictures" / "picture.png", (".png",))
    check_font(recipe.assessment.font)
    scheme, place = yield from scheme_in(scene, recipe, collection, reporter)
    pictures: list[Picture] = yield lambda: pictures_of(scheme, folder, reporter)
    for view in scheme.views:
        stills.require_projection(view.pose)
    _warn_of_what_is_left_out(scheme, place, reporter)
    check_planting_files(scheme, folder, reporter)
    measured = yield lambda: findings.measure(scheme, folder, rays.casting, reporter, pictures)
    yield lambda: write_planting_files(scheme, folder, reporter)
    yield from rendering(pictures, scheme, place, reporter)
    yield lambda: write_booklet(scheme, measured, pictures, folder, reporter)
    years = recipe.assessment.pictured_years
    return findings.rows_of(scheme, measured.screening, years) if measured.screening else []


def _warn_of_what_is_left_out(scheme: Scheme, place: stands.Place, reporter: Reporter) -> None:
    used = {
        *users_objects(scheme.settings.structures),
        *(place.collection.objects if place.collection else ()),
    }
    named = (place.recipe.site.terrain_object, *place.inputs.areas, *place.inputs.exclusions)
    others = [
        obj.name
        for obj in place.scene.objects
        if obj.type == "MESH"
        and not (obj in used or obj.hide_render or obj.name in named)
        and obj.get(owned.ROLE, "trees") == "trees"
    ]
    if others:
        reporter.warn(
            f"The assessment leaves out {', '.join(others)[:120]}. Name what may hide the "
            "development as a screen in 'assessment.structures'."
        )
