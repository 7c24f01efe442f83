"""Where the trees of a planting go, and which species each is."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, Rng, stream, unit
from ..errors import ForestStandError, Reporter
from ..geometry.boundary import Boundary, moved, polygons_of, within
from ..geometry.projection import converted, datum_doubt
from ..inventory.inspection import read_tree_list
from ..placement.placing import placed_crop
from ..placement.source import source_of
from ..placement.stocking import apportion, check_count
from ..recipe.assessment_schema import Planting
from ..recipe.reading_schema import ReadingSettings
from ..recipe.schema import Recipe
from ..recipe.site_schema import SiteSettings
from ..recipe.stand_schema import PatternSettings, StandSettings
from ..species import allometry
from ..species.catalogue import Catalogue
from ..stand.scene_inputs import SceneInputs
from ..stand.table import Stand
from .mixes import shares_of

# By layout: rows, spacing and height at planting.
_USUAL = {"shelterbelt": (5, 2.0, 0.9), "hedgerow": (2, 0.4, 0.6), "avenue": (2, 10.0, 3.5)}
# A species that is no taller at 60 cm DBH goes to the outside of a belt.
_SHRUB_M = 14.0
# No hedge or tree is planted closer, and no tree stands closer than this share of its height.
_CLOSEST_IN_HEDGE_M, _CLOSEST_TREES_M, _CLOSEST_BY_HEIGHT = 0.1, 0.25, 1 / 40
# Grown trees that are closer than this share of their height are unusually crowded.
_CROWDED = 1 / 6
# Trees that already stand have thinned themselves to about this share of their height apart, and
# in a row to no more than the second. Assumptions.
_THINNED, _THINNED_IN_A_ROW = 0.22, 1 / 3


@dataclass(frozen=True, eq=False)
class Layout:
    """A planting's trees as they are set out."""

    trees: Stand
    ordered_m: Floats
    """Each one's height as it was asked for, without the scatter that makes pictures natural."""


def filled_in(row: Planting) -> Planting:
    """Return the planting with its layout's usual rows, spacing and height in place of zeros."""
    rows, spacing, height = _USUAL.get(row.layout, _USUAL["shelterbelt"])
    spacing = row.spacing_m or spacing
    between = row.row_spacing_m or spacing
    if not (row.scenario or row.spacing_m) and row.layout in ("shelterbelt", "wood"):
        apart_m = _THINNED * row.height_m
        if row.layout == "wood":
            between = row.row_spacing_m or max(between, apart_m)
        # A belt keeps its rows, and so its width.
        spacing = max(spacing, min(apart_m**2 / between, _THINNED_IN_A_ROW * row.height_m))
    return replace(
        row,
        rows=row.rows or rows,
        spacing_m=spacing,
        row_spacing_m=between,
        height_m=max(row.height_m or height, 0.2),
    )


def own_stream(seed: int, row: Planting, stage: str) -> Rng:
    """Return a random stream that depends on a planting's place, and not on other plantings."""
    return stream(seed, stage, row.object, str(row.points), row.layout)


def laid_out(
    row: Planting, recipe: Recipe, inputs: SceneInputs, site: Stand, clear: Any, reporter: Reporter
) -> Layout:
    """Return the trees as planted, on the map of `site`, with none inside the geometry `clear`."""
    rng, catalogue = own_stream(recipe.seed, row, "layout"), recipe.catalogue()
    origin = np.array(site.origin[:2])
    if row.layout == "file":
        area = inputs.area(row.object, row.points, site.origin)
        stand = _of_file(row, recipe, area, site, catalogue, reporter)
    else:
        _check_spacing(row)
        _warn_of_crowding(row, reporter)
        if row.layout == "wood":
            area = inputs.area(row.object, row.points, site.origin)
            xy = _grid(area, row)
            outwards = 1 - (shapely.distance(area.boundary, shapely.points(xy)) / 5).clip(0, 1)
        else:
            drawn = [line + origin for line in inputs.lines.get(row.object, ())]
            lines = [shapely.LineString(line) for line in drawn or [np.array(row.points)]]
            half_m = (row.rows - 1) / 2 * row.row_spacing_m
            area = shapely.union_all(shapely.buffer(lines, half_m + max(row.spacing_m / 2, 0.5)))
            xy, outwards = map(np.concatenate, zip(*(_rows(x, row) for x in lines), strict=True))
        if not len(xy):
            raise ForestStandError("It has no room for a tree. Draw it larger, or closer spaced.")
        xy = xy + rng.normal(0, 0.0 if row.layout == "avenue" else 0.06 * row.spacing_m, xy.shape)
        species = _mixed(row.mix, outwards, catalogue, rng, reporter)
        stand = Stand.of(species, Boundary(polygons_of(area)), x=xy[:, 0], y=xy[:, 1])
    is_stated = ~np.isnan(stand.height_m)
    ordered_m = np.where(is_stated, stand.height_m, row.height_m)
    height = ordered_m * np.where(is_stated, 1, rng.uniform(0.85, 1.15, len(stand)))
    stand = replace(stand, height_m=height, origin=site.origin, frame=site.frame)
    if not (kept := stand.alive & ~within(clear, stand.xy)).any():
        raise ForestStandError("It lies wholly in exclusions or structures. Move it.")
    return Layout(stand.take(kept), ordered_m[kept])


def _check_spacing(row: Planting) -> None:
    least_m = _CLOSEST_IN_HEDGE_M
    if row.layout != "hedgerow":
        least_m = max(_CLOSEST_TREES_M, _CLOSEST_BY_HEIGHT * row.height_m)
    between_m = row.row_spacing_m if row.rows > 1 or row.layout == "wood" else least_m
    for key, spacing_m in (("spacing_m", row.spacing_m), ("row_spacing_m", between_m)):
        if spacing_m < least_m:
            raise ForestStandError(
                f"Its plants are {spacing_m:g} m apart, which no {row.layout} has. Set '{key}' to "
                f"{least_m:g} m or more."
            )


def _warn_of_crowding(row: Planting, reporter: Reporter) -> None:
    """A belt that already stands gets every tree at full height, where many would have died."""
    is_wood = not row.scenario and row.layout in ("shelterbelt", "wood")
    if is_wood and row.spacing_m * row.row_spacing_m < (_CROWDED * row.height_m) ** 2:
        reporter.warn(
            f"An existing {row.layout} has trees of {row.height_m:g} m only {row.spacing_m:g} m "
            "apart, and may hide more than the real one. Give their present 'spacing_m'."
        )


def _rows(line: Any, row: Planting) -> tuple[Floats, Floats]:
    """Staggered, but for an avenue's; and how far out each place is, from 0 to 1."""
    check_count(max(row.rows * line.length / row.spacing_m, 1))
    places, outwards, half = [], [], (row.rows - 1) / 2
    for number in range(row.rows):
        offset = (number - half) * row.row_spacing_m
        if row.layout == "avenue":
            along = np.arange(0, line.length + 1e-6, row.spacing_m)
            ahead = _at(line, along + 0.5) - _at(line, (along - 0.5).clip(0))
            xy = _at(line, along) + offset * unit(ahead)[:, ::-1] * np.array([-1, 1])
        else:
            parts = shapely.get_parts(line.offset_curve(offset) if offset else line)
            # No two rows are in step, or lanes would run across the belt.
            start = (0.2 + 0.618 * number) % 1 * row.spacing_m
            xy = np.vstack([_at(p, np.arange(start, p.length, row.spacing_m)) for p in parts])
        places.append(xy)
        outwards.append(np.full(len(xy), abs(number - half) / max(half, 1)))
    return np.vstack(places), np.concatenate(outwards)


def _at(line: Any, along: Floats) -> Floats:
    return shapely.get_coordinates(shapely.line_interpolate_point(line, along))


def _grid(area: Any, row: Planting) -> Floats:
    if not area.area:
        return np.empty((0, 2))
    ground, step = Boundary(area), np.array([row.spacing_m, row.row_spacing_m])
    check_count(max(ground.size_m.prod() / step.prod() / 4, ground.area_m2 / step.prod(), 1))
    cells = np.indices(np.ceil(ground.size_m / step).astype(int)).reshape(2, -1).T + 0.25
    cells[:, 0] += 0.5 * (cells[:, 1].astype(int) % 2)
    xy = ground.low + cells * step
    return xy[ground.contains(xy)]


def _mixed(mix: str, outwards: Floats, catalogue: Catalogue, rng: Rng, reporter: Reporter) -> Any:
    """The shares exactly, at random but for shrubs, which tend to the outside."""
    entries = shares_of(mix)
    shares = np.array([share for _, share in entries])
    names = catalogue.table_names([name for name, _ in entries], reporter)
    low = [allometry.height_m(catalogue.model(n), np.array([60.0]))[0] < _SHRUB_M for n in names]
    kinds = rng.permutation(np.repeat(np.arange(len(names)), apportion(len(outwards), shares)))
    kinds = kinds[np.argsort(np.array(low)[kinds], kind="stable")]
    place = np.argsort(np.argsort(outwards + rng.uniform(0, 1.2, len(outwards))))
    return np.array(names)[kinds[place]]


def _of_file(
    row: Planting, recipe: Recipe, area: Any, site: Stand, catalogue: Catalogue, reporter: Reporter
) -> Stand:
    """With the heights that the file states, and no others."""
    if not area.area:
        listed = read_tree_list(Path(row.file), ReadingSettings(), catalogue, Reporter())
        if listed.shapes is None and np.isnan(listed.columns.get("x", np.nan)).any():
            raise ForestStandError("Its file does not map the trees. Draw an outline for them.")
    settings = StandSettings(file=row.file, window=tuple(area.bounds) if area.area else ())
    recipe = replace(
        recipe,
        stand=settings,
        reading=ReadingSettings(),
        pattern=PatternSettings(),
        site=SiteSettings(),
    )
    outline = moved(area, -np.array(site.origin)) if area.area else None
    inputs = SceneInputs(outline=outline, origin=site.origin, crs=site.frame.crs)
    source = source_of(recipe, inputs, catalogue, reporter)
    stand = placed_crop(recipe, source, catalogue, reporter).stand
    if doubt := datum_doubt(stand.xy, source.frame.crs, site.frame.crs):
        reporter.warn(doubt)

    def onto(xy: Floats) -> Floats:
        return converted(xy, source.frame.crs, site.frame.crs)

    x, y = onto(stand.xy).T
    boundary = Boundary(shapely.transform(stand.boundary.shape, onto))
    return replace(stand, x=x, y=y, boundary=boundary)
