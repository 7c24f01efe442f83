"""Canopy height models: telling one from an elevation model, and reading it as a table of trees."""

import re
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Floats
from ..errors import ForestStandError
from ..file_io import naming
from ..recipe.reading_schema import ReadingSettings
from .crown_segmentation import LOWEST_TREE_M, crowns_in
from .raster import Raster, is_raster, read_raster
from .table import Table, check_size
from .voids import sampled_lines

_CANOPY_NAME = re.compile(r"chm|canopy|\b(ndsm|ndom|mnh|mhc|vhm)\b|(tree|veg\w*) ?height")
_GROUND_NAME = re.compile(r"\b(dem|dtm|dgm|mnt|mdt|terrain)\b")
_TALLEST_TREE_M, _TALL_FOREST_M, _COARSEST_CELL_M = 120.0, 45.0, 5.0
# No grid of a forest in feet or decimetres has higher numbers, so these are centimetres.
_LEAST_IN_CM = 600.0
# Along a line over tree crowns the mean slope is at least this, with a crest at least this often.
_CROWN_SLOPE, _CREST_EVERY_M = 0.4, 30.0


def is_terrain(path: Path) -> bool:
    """Return whether a file that is given as the input is an elevation model, and not trees."""
    return is_raster(path) and not _is_canopy(read_raster(path), path)


def is_rough_as_crowns(raster: Raster) -> bool:
    """Return whether what rises above a grid's lowest level is steep, and has many crests."""
    floor = _range_of(raster)[0] + 1
    length_m = climb_m = crests = 0.0
    for lines, cell_m in zip(sampled_lines(raster.values), raster.cell_m, strict=True):
        rise_m = np.diff(lines) * raster.unit_m("auto")
        raised = (np.maximum(lines[:, 1:], lines[:, :-1]) > floor).nonzero()
        rise_m, line = rise_m[raised], raised[0]
        length_m += len(rise_m) * cell_m
        climb_m += np.abs(rise_m).sum()
        steep = np.abs(rise_m) > _CROWN_SLOPE * cell_m
        crests += np.sum((np.diff(np.sign(rise_m[steep])) < 0) & (np.diff(line[steep]) == 0))
    return bool(climb_m > _CROWN_SLOPE * length_m and crests * _CREST_EVERY_M > length_m)


def read_canopy(path: Path, settings: ReadingSettings) -> Table:
    """Return a table with a row for each tree top of a canopy height model."""
    raster = read_raster(path)
    with naming(path):
        if not _is_canopy(raster, path):
            raise ForestStandError(
                "It looks like an elevation model. Give it with --terrain ('site.terrain_file'). "
                "If it holds the heights of trees above the ground, put 'chm' in its name."
            )
        if (cell_m := raster.cell_m).max() > _COARSEST_CELL_M * 1.01:
            raise ForestStandError(
                f"Its cells of {cell_m.max():.3g} m are too coarse to show single trees. Give a "
                f"canopy height model with cells of {_COARSEST_CELL_M:g} m or less, or polygons "
                "with a species and a height."
            )
        heights_m, notes = _heights_m(raster, settings)
        crowns = crowns_in(heights_m, cell_m)
        if not (count := len(crowns.row)):
            raise ForestStandError(
                f"It shows no tree of {LOWEST_TREE_M:g} m or more. If it is the ground, give it "
                "with --terrain ('site.terrain_file')."
            )
        check_size(count, 4)
    table = Table("canopy height model", [], [], range(1, count + 1), "tree", crs=raster.crs)
    table.boundary = shapely.Polygon(raster.corners)
    x, y = raster.affine @ np.array([crowns.column, crowns.row, np.ones(count)])
    table.add("top x", "x", x.tolist(), "" if raster.crs else "m")
    table.add("top y", "y", y.tolist(), "" if raster.crs else "m")
    table.add("height", "height", crowns.height_m.round(2).tolist(), "m")
    table.add("crown width", "crown_width", crowns.width_m.clip(max=40).round(2).tolist(), "m")
    table.notes += [
        f"It is read as a canopy height model with {count:,} tree tops; trees under other crowns "
        "do not show. If it is the ground, give it with --terrain ('site.terrain_file').",
        *notes,
    ]
    return table


def _range_of(raster: Raster) -> tuple[float, float]:
    """Return the lowest and the highest level of a grid, without its few stray cells."""
    known = raster.values[~np.isnan(raster.values)]
    low, top = np.percentile(known[:: len(known) // 1_000_000 + 1], (0.5, 99.9))
    return float(low), float(top)


def _is_canopy(raster: Raster, path: Path) -> bool:
    words = " ".join(re.findall(r"[a-z]+", path.stem.lower()))
    low_m, top_m = np.array(_range_of(raster)) * raster.unit_m("auto")
    if _GROUND_NAME.search(words) and "chm" not in words:
        return False
    if _CANOPY_NAME.search(words) and low_m < max(_TALL_FOREST_M, top_m / 10):
        return True
    if not (low_m > -LOWEST_TREE_M and LOWEST_TREE_M < top_m < _TALLEST_TREE_M):
        return False
    if low_m > LOWEST_TREE_M:
        # Either the canopy has no gap, or this is a surface model of trees on low, level land.
        on_the_floor = np.mean(raster.values * raster.unit_m("auto") < low_m + 1)
        if on_the_floor > 0.15 or top_m > max(_TALL_FOREST_M, 3 * low_m):
            return False
    return is_rough_as_crowns(raster)


def _heights_m(raster: Raster, settings: ReadingSettings) -> tuple[Floats, list[str]]:
    """Return the heights in metres, and notes on what was assumed."""
    unit = {"metric": "m", "imperial": "ft"}.get(settings.units, "auto")
    unit_m, top, notes = raster.unit_m(unit), _range_of(raster)[1], []
    if unit_m == 1 and _LEAST_IN_CM < top < 100 * _TALLEST_TREE_M:
        unit_m = 0.01
        notes.append(f"Its heights reach {top:,.0f}, so they are taken to be in centimetres.")
    elif top * unit_m > _TALLEST_TREE_M:
        raise ForestStandError(
            f"Its heights reach {top * unit_m:,.0f} m, which no tree does. If they are in feet, "
            "give --units imperial ('reading.units'); otherwise save them in metres."
        )
    elif unit == "auto" and raster.in_feet:
        notes.append("Its heights are taken to be in feet. Choose with --units ('reading.units').")
    heights_m = raster.values * unit_m
    return np.where(heights_m > _TALLEST_TREE_M, np.nan, heights_m), notes
