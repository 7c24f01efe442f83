"""The ground that an elevation file gives."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter

from ..arrays import Floats, smoothstep
from ..errors import ForestStandError, Reporter
from ..formats.canopy_model import is_rough_as_crowns
from ..formats.raster import Raster, read_raster
from ..formats.voids import cut_off
from ..geometry.projection import converted
from ..recipe.site_schema import SiteSettings
from ..stand.table import Stand

_HIGHEST_GROUND_M = 8900.0


def read_terrain(path: Path) -> Raster:
    """Read a grid as the ground, in which a patch of zeros that is ringed by cliffs is a void."""
    return _without_zero_voids(read_raster(path))


@lru_cache(maxsize=1)
def _without_zero_voids(raster: Raster) -> Raster:
    void = cut_off(raster.values, raster.values == 0, spare_edges=raster.declares_no_data)
    if not void.any():
        return raster
    return replace(raster, values=np.where(void, np.nan, raster.values), codes=(*raster.codes, 0))


def elevations_m(xy: Floats, crs: str, site: SiteSettings) -> Floats:
    """Return the terrain file's elevations at map positions in `crs`; NaN where it has none."""
    raster = read_terrain(Path(site.terrain_file))
    return raster.at(converted(xy, crs, raster.crs), site.terrain_unit)


def lattice_of(crs: str, site: SiteSettings) -> tuple[Floats, Floats]:
    """Return a point, and steps in x and y from it, that sample all of the terrain file's detail.

    They meet the middles of its cells. If its grid is askew to `crs`, they are half a cell.
    """
    raster = read_terrain(Path(site.terrain_file))
    reprojected = crs and raster.crs and crs != raster.crs
    if reprojected or raster.affine[0, 1] or raster.affine[1, 0]:
        return np.zeros(2), np.full(2, raster.cell_m.min() / 2)
    return raster.affine[:, 2], np.abs(raster.affine.diagonal())


def level_m(stand: Stand, site: SiteSettings, reporter: Reporter) -> float:
    """Return the median elevation of the trees. Refuse a file that has none under any tree."""
    path, z = Path(site.terrain_file), elevations_m(stand.xy, stand.frame.crs, site)
    raster = read_terrain(path)
    if np.isnan(z).all():
        x, y = raster.corners.mean(axis=0)
        remedy = (
            "The file names no projection that can be understood. Save it with one, or put its "
            ".prj file beside it."
            if stand.frame.crs and not raster.crs
            else "Give their projection with --crs ('reading.crs'), or a plot's place with "
            "'reading.offset'."
        )
        raise ForestStandError(
            f"No tree stands on {path}, whose middle is at {x:.7g}, {y:.7g}; the trees are round "
            f"{stand.x.mean():.7g}, {stand.y.mean():.7g}. {remedy}"
        )
    if (highest_m := np.nanmax(z)) > _HIGHEST_GROUND_M:
        raise ForestStandError(
            f"{path} puts trees at {highest_m:,.0f} m, higher than any ground. If it is in feet, "
            "set 'site.terrain_unit'; otherwise save it in metres."
        )
    for doubt in _doubts(path):
        reporter.warn(f"{path.name}: {doubt}")
    if off := np.isnan(z).sum():
        reporter.warn(f"{path.name} has no data under {off:,} trees; their ground is filled in.")
    if raster.in_feet and site.terrain_unit == "auto":
        reporter.warn(f"{path.name} is taken to be in feet. Choose with 'site.terrain_unit'.")
    return float(np.nanmedian(z))


def _doubts(path: Path) -> list[str]:
    """Return what the user should know about how a file's values are taken."""
    doubts = []
    if codes := " or ".join(f"{code:g}" for code in read_terrain(path).codes):
        doubts.append(f"Cells of {codes} that are ringed by cliffs are taken as not measured.")
    if is_rough_as_crowns(read_raster(path)):
        doubts.append(
            "It is as rough as tree crowns, but is taken as the ground. Give a model of the bare "
            "ground. A canopy height model in metres becomes trees if it is the tree file."
        )
    return doubts


def described_terrain(path: Path, unit: str) -> dict[str, Any]:
    """Return what `inspect --json` prints for a terrain file."""
    raster = read_terrain(path)
    values, corners = raster.values * raster.unit_m(unit), raster.corners
    no_crs = "It names no projection, so it is taken to be in the trees'."
    return {
        "file": str(path),
        "format": "terrain",
        "columns": values.shape[1],
        "rows": values.shape[0],
        "cell_size": np.linalg.norm(raster.affine[:, :2], axis=0).tolist(),
        "bounds": [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()],
        "crs": raster.crs or None,
        "no_data_cells": int(np.isnan(values).sum()),
        "lowest_m": float(np.nanmin(values)),
        "highest_m": float(np.nanmax(values)),
        "warnings": _doubts(path) + ([] if raster.crs else [no_crs]),
    }


def filled(z: Floats, xy: Floats, relief: Floats, size_m: float) -> Floats:
    """Fill the gaps in a grid of heights: from their rim nearby, and with `relief` far from it."""
    gap = np.isnan(z)
    if not gap.any() or gap.all():
        return np.where(gap, relief, z)
    nearest = tuple(distance_transform_edt(gap, return_distances=False, return_indices=True))
    away_m = np.linalg.norm(xy - xy[nearest], axis=-1)
    rim = z[nearest]
    # Unblurred, each cell of the rim would run out as a ridge.
    for cells, reach_m in ((2, 8.0), (12, 150.0)):
        blurred = gaussian_filter(rim, cells, mode="nearest")
        rim = rim + smoothstep(0, reach_m, away_m) * (blurred - rim)
    far = smoothstep(0, max(600.0, size_m), away_m)
    return rim + far * (np.median(z[~gap]) + relief - rim)
