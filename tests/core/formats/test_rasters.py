"""Every flavour of one elevation model gives the same ground."""

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer
from reading import inspected, read, said, saved

from forest_stand_addon import api
from forest_stand_addon.core.formats.geotiff import write_geotiff
from forest_stand_addon.core.formats.raster import read_raster

WEST, NORTH = 500_000, 5_400_060
X, Y = np.meshgrid(WEST + 2.5 + 5 * np.arange(12), NORTH - 2.5 - 5 * np.arange(12))
GROUND = 100 + (X - WEST) / 2 + (Y - NORTH + 60) / 4
PLACES = np.array([[10, 10], [30, 20], [50, 50]]) + np.array([WEST, NORTH - 60])
TREES = "x,y,species,dbh_cm\n" + "".join(f"{x},{y},spruce,30\n" for x, y in PLACES)
LEVELS = [107.5, 120, 137.5]
OWN_PROJECTION = "+proj=tmerc +lon_0=9.5 +k=1 +x_0=470000 +datum=WGS84"
# The cells under the second tree.
VOID = np.s_[7:9, 5:7]


def tiff(values, dtype="float32", crs="EPSG:25832", cell=5.0, mask=None, band=None, **options):
    """The bytes of a GeoTIFF. `band` sets attributes such as its scales."""
    bands = np.reshape(values, (-1, *np.shape(values)[-2:])).astype(dtype)
    options = {"transform": rasterio.Affine(cell, 0, WEST, 0, -cell, NORTH)} | options
    count, rows, columns = bands.shape
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.MemoryFile() as file:
        with file.open("GTiff", columns, rows, count, crs, dtype=dtype, **options) as dataset:
            for name, value in (band or {}).items():
                setattr(dataset, name, [value])
            dataset.write(bands)
            if mask is not None:
                dataset.write_mask(mask)
        return file.read()


def xyz(line="{:.2f} {:.2f} {:.3f}\n", order=np.s_[:], values=GROUND):
    points = np.column_stack([X.ravel(), Y.ravel(), values.ravel()])[order]
    return "".join(line.format(*point) for point in points)


def asc(values=GROUND, header=f"xllcorner {WEST}\nyllcorner {NORTH - 60}\ncellsize 5\n"):
    return f"ncols 12\nnrows 12\n{header}" + "\n".join(" ".join(map(str, r)) for r in values)


def with_void(code, values=GROUND):
    values = values.copy()
    values[VOID] = code
    return values


def on(folder, content, name="grid.tif", reporter=None, trees=TREES):
    terrain = {"site.terrain_file": str(saved(folder, content, name))}
    return read(folder, trees, terrain, reporter).z


FLAVOURS = {
    "big_endian.tif": lambda: tiff(GROUND, endianness="big", compress="lzw"),
    "float64.tif": lambda: tiff(GROUND, "float64", compress="deflate", predictor=3),
    "big_tiled.tif": lambda: tiff(GROUND, bigtiff="yes", tiled=True, compress="zstd"),
    "lerc.tif": lambda: tiff(GROUND, compress="lerc"),
    "scaled.tif": lambda: tiff(GROUND * 8, "uint16", band={"scales": 0.125}),
    "offset.tif": lambda: tiff(GROUND * 8 - 1600, "int16", band={"scales": 0.125, "offsets": 200}),
    "millimetres.tif": lambda: tiff(GROUND * 1000, "int32", band={"units": "mm"}),
    "band_in_feet.tif": lambda: tiff(GROUND / 0.3048, band={"units": "ft"}),
    "vertical_feet.tif": lambda: tiff(GROUND / 0.3048006, crs="EPSG:26910+6360"),
    "south_up.tif": lambda: tiff(
        GROUND[::-1], transform=rasterio.Affine(5, 0, WEST, 0, 5, NORTH - 60)
    ),
    "centres.asc": lambda: asc(
        header=f"XLLCENTER {WEST + 2.5}\nYLLCENTER {NORTH - 57.5}\nCELLSIZE 5\n"
    ),
    "commas.asc": lambda: asc().replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
    "rows.xyz": xyz,
    "shuffled.xyz": lambda: xyz(order=np.random.default_rng(0).permutation(144)[1:]),
    "header.csv": lambda: "X,Y,Z\n" + xyz("{},{},{}\n"),
    "northing_first.txt": lambda: "Northing Easting Height\n" + xyz("{1}\t{0}\t{2}\n"),
    "german.xyz": lambda: xyz("{};{};{}\r\n").replace(".", ","),
}


@pytest.mark.parametrize("name", FLAVOURS)
def test_each_flavour_gives_the_same_ground(tmp_path, name):
    assert on(tmp_path, FLAVOURS[name](), name) == pytest.approx(LEVELS, abs=0.002)


def test_heights_in_metres_stay_so_in_a_projection_of_feet(tmp_path):
    facts = inspected(tmp_path, tiff(GROUND, crs="EPSG:2263+5703"), name="dem.tif")
    assert facts["lowest_m"] == GROUND.min() and facts["crs"] == "EPSG:2263"
    facts = inspected(tmp_path, tiff(GROUND, crs="EPSG:2263"), name="dem.tif")
    assert facts["lowest_m"] == pytest.approx(GROUND.min() * 0.3048)


@pytest.mark.parametrize(
    "prj",
    [
        CRS("EPSG:26910+6360").to_wkt("WKT1_ESRI"),
        "Projection UTM\nZone 10\nDatum NAD83\nZunits FEET\nUnits METERS\nParameters\n",
    ],
)
def test_a_prj_file_gives_the_projection_and_the_vertical_unit(tmp_path, prj):
    saved(tmp_path, prj, "grid.PRJ")
    assert on(tmp_path, asc(GROUND / 0.3048), "grid.asc") == pytest.approx(LEVELS, abs=0.002)
    assert read_raster(tmp_path / "grid.asc").crs == "EPSG:26910"


def test_a_scale_in_a_side_file_is_applied(tmp_path):
    band = '<PAMRasterBand band="1"><Scale>0.125</Scale></PAMRasterBand>'
    saved(tmp_path, f"<PAMDataset>{band}</PAMDataset>", "grid.tif.aux.xml")
    assert on(tmp_path, tiff(GROUND * 8, "uint16")) == pytest.approx(LEVELS, abs=0.002)


def test_a_projection_without_a_code_is_followed_and_a_missing_one_is_named(tmp_path):
    degrees = Transformer.from_crs(OWN_PROJECTION, 4326, always_xy=True).itransform(PLACES)
    trees = "lon,lat,species\n" + "".join(f"{x},{y},oak\n" for x, y in degrees)
    z = on(tmp_path, tiff(GROUND, crs=OWN_PROJECTION), trees=trees)
    assert z == pytest.approx(LEVELS, abs=0.01)
    with pytest.raises(api.ForestStandError, match="names no projection"):
        on(tmp_path, tiff(GROUND, crs=None), trees=trees)


def test_a_written_map_carries_a_projection_without_a_code(tmp_path):
    cells = np.array([[1, 2, 3], [4, 255, 6]], dtype=np.uint8)
    write_geotiff(tmp_path / "map.tif", cells, np.array([100.0, 200.0]), 10, OWN_PROJECTION, 255)
    raster = read_raster(tmp_path / "map.tif")
    assert CRS(raster.crs).equals(OWN_PROJECTION) and np.isnan(raster.values[1, 1])
    assert raster.at(np.array([[125.0, 215.0]]), "m") == [3]


VOIDS = {
    **{
        f"{code}.tif": lambda code=code: tiff(with_void(code))
        for code in (0, -1, -99, -999, -999.9, -9999, -32768, 255, 999, 9999, 65535, -3.4e38)
    },
    "declared.tif": lambda: tiff(with_void(121), nodata=121),
    "mask.tif": lambda: tiff(with_void(125), mask=with_void(0) > 0),
    "alpha.tif": lambda: tiff([with_void(125), with_void(0)], alpha="yes"),
    "scaled.tif": lambda: tiff(with_void(-9999, GROUND * 8), "int16", band={"scales": 0.125}),
    "nan.asc": lambda: asc(with_void(np.nan)),
    "zero.asc": lambda: asc(with_void(0)),
    "code.xyz": lambda: xyz(values=with_void(-999)),
    "gap.xyz": lambda: xyz(order=with_void(0).ravel() > 0),
}


@pytest.mark.parametrize("name", VOIDS)
def test_a_void_is_filled_and_named_however_it_is_marked(tmp_path, name):
    z = on(tmp_path, VOIDS[name](), name, reporter := api.Reporter())
    assert z == pytest.approx(LEVELS, abs=3) and "no data under 1 trees" in said(reporter)
    assert inspected(tmp_path, VOIDS[name](), name=name)["no_data_cells"] == 4


@pytest.mark.parametrize(
    "values",
    [(GROUND - 115).clip(0), GROUND.round() + 879, GROUND.round() - 120],
    ids=["a shore", "through 999", "through 0"],
)
def test_true_heights_that_look_like_codes_are_kept(tmp_path, values):
    facts = inspected(tmp_path, tiff(values), name="grid.tif")
    assert facts["no_data_cells"] == 0 and not facts["warnings"]


def test_the_sea_under_a_cliff_is_kept_if_the_file_has_its_own_code_for_voids(tmp_path):
    coast = np.where(X < WEST + 20, 0, GROUND)
    assert inspected(tmp_path, tiff(coast, nodata=-9999), name="a.tif")["no_data_cells"] == 0
    assert "Cells of 0" in said(inspected(tmp_path, tiff(coast), name="b.tif"))


def virtual(source):
    """A file in GDAL's format that only points to another."""
    band = f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>"
    return (
        f'<VRTDataset rasterXSize="12" rasterYSize="12"><GeoTransform>{WEST},5,0,{NORTH},0,-5'
        f'</GeoTransform><VRTRasterBand dataType="Float32">{band}</VRTRasterBand></VRTDataset>'
    )


def test_a_file_that_points_to_another_is_not_followed(tmp_path):
    pointer = virtual(saved(tmp_path, tiff(GROUND), "other.tif"))
    with rasterio.open(saved(tmp_path, pointer, "grid.tif")) as dataset:
        assert (dataset.read(1) == GROUND).all()
    with pytest.raises(api.ForestStandError, match="not a GeoTIFF"):
        on(tmp_path, pointer)
    overviews = '<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">other.tif</MDI></Metadata>'
    saved(tmp_path, f"<PAMDataset>{overviews}</PAMDataset>", "grid.tif.aux.xml")
    with pytest.raises(api.ForestStandError, match="names another file"):
        on(tmp_path, tiff(GROUND))
    saved(tmp_path, pointer, "grid.tif.msk")
    with pytest.raises(api.ForestStandError, match="not a TIFF mask"):
        on(tmp_path, tiff(GROUND))


REFUSED = {
    "It is a picture": lambda: tiff([GROUND] * 3, "uint8"),
    "several values in each cell": lambda: tiff([GROUND] * 2),
    "every cell is no data": lambda: tiff(GROUND * 0 - 999),
    "higher than any ground": lambda: tiff(GROUND * 100),
    "not a readable GeoTIFF": lambda: tiff(GROUND)[:-200],
    "Line 13 has 'x'": lambda: asc(with_void(7777)).replace("7777.0", "x"),
    "145 values": lambda: asc() + " 7",
    "regular grid": lambda: xyz() + f"{WEST + 3.7} {NORTH + 1.1} 100\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_no_elevation_model_is_refused_with_the_cause(tmp_path, message):
    with pytest.raises(api.ForestStandError, match=message):
        on(tmp_path, REFUSED[message]())


@pytest.mark.parametrize(
    ("whole", "garbled"),
    [(b"<Item", b"<I\xffem"), (b"</Item", b"</Ixem"), (b"<GDALMeta", b"<GDAL\xffeta")],
)
def test_garbled_metadata_does_not_lose_the_scale(tmp_path, capfd, whole, garbled):
    content = tiff(GROUND * 10, band={"scales": 0.1}).replace(whole, garbled, 1)
    with pytest.raises(api.ForestStandError, match="metadata is damaged"):
        on(tmp_path, content)
    assert not capfd.readouterr().err


def test_a_cut_aux_file_does_not_lose_the_scale(tmp_path):
    saved(tmp_path, '<PAMDataset><PAMRasterBand band="1"><Scale>0.1</Sc', "grid.tif.aux.xml")
    with pytest.raises(api.ForestStandError, match=r"aux\.xml file is damaged"):
        on(tmp_path, tiff(GROUND * 10))
