"""Writing a raster that a GIS places on the map."""

from pathlib import Path
from typing import Any

from ..arrays import Floats
from ..file_io import buffered
from ..geometry.projection import as_wkt


def write_geotiff(
    path: Path, cells: Any, low: Floats, cell_m: float, crs: str, no_data: int
) -> None:
    """Write a raster of bytes, north at the top. `low` is its south-west corner."""
    import rasterio

    rows, columns = cells.shape
    with (
        buffered(path) as buffer,
        rasterio.open(
            buffer,
            "w",
            driver="GTiff",
            width=columns,
            height=rows,
            count=1,
            dtype=cells.dtype,
            crs=as_wkt(crs) if crs else None,
            transform=rasterio.Affine(cell_m, 0, low[0], 0, -cell_m, low[1] + rows * cell_m),
            nodata=no_data,
            compress="deflate",
        ) as dataset,
    ):
        dataset.write(cells, 1)
