"""The ground that an elevation file gives."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter

from ..arrays import Floats, smoothstep
from ..errors import ForestStandError, Reporter
from ..files.raster import read_raster
from ..projection import converted
from ..recipe.schema import SiteSettings
from ..stand import Stand


def elevations_m(xy: Floats, crs: str, site: SiteSettings) -> Floats:
    """At map positions in `crs`; NaN where the file has none."""
    raster = read_raster(Path(site.terrain_file))
    return raster.at(converted(xy, crs, raster.crs), site.terrain_unit)


def level_m(stand: Stand, site: SiteSettings, reporter: Reporter) -> float:
    """The median elevation of the trees, which must not all be off the file's ground."""
    path, z = Path(site.terrain_file), elevations_m(stand.xy, stand.frame.crs, site)
    raster = read_raster(path)
    if np.isnan(z).all():
        x, y = raster.corners.mean(axis=0)
        raise ForestStandError(
            f"No tree stands on {path}, whose middle is at {x:.7g}, {y:.7g}; the trees are round "
            f"{stand.x.mean():.7g}, {stand.y.mean():.7g}. Give their projection with --crs "
            "('reading.crs'), or a plot's place with 'reading.offset'."
        )
    if off := np.isnan(z).sum():
        reporter.warn(f"{path.name} has no data under {off:,} trees; their ground is filled in.")
    if raster.in_feet and site.terrain_unit == "auto":
        reporter.warn(f"{path.name} is taken to be in feet. Choose with 'site.terrain_unit'.")
    return float(np.nanmedian(z))


def described_terrain(path: Path, unit: str) -> dict[str, Any]:
    """What `inspect --json` prints for a terrain file."""
    raster = read_raster(path)
    values, corners = raster.values * raster.unit_m(unit), raster.corners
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
        "warnings": []
        if raster.crs
        else ["It names no projection, so it is taken to be in the trees'."],
    }


def filled(z: Floats, xy: Floats, relief: Floats, size_m: float) -> Floats:
    """Heights whose gaps start from their rim, and far from it take on the made relief."""
    gap = np.isnan(z)
    if not gap.any() or gap.all():
        return np.where(gap, relief, z)
    nearest = tuple(distance_transform_edt(gap, return_distances=False, return_indices=True))
    away_m = np.linalg.norm(xy - xy[nearest], axis=-1)
    rim = z[nearest]
    # Unblurred, each cell of the rim would run out as a ridge.
    for cells, reach_m in ((2, 8.0), (12, 150.0)):
        rim = rim + smoothstep(0, reach_m, away_m) * (
            gaussian_filter(rim, cells, mode="nearest") - rim
        )
    far = smoothstep(0, max(600.0, size_m), away_m)
    return rim + far * (np.median(z[~gap]) + relief - rim)
