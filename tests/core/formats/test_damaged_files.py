"""Each parser, fed cut and damaged files and files past its limits: an error, never a crash."""

import contextlib
import io
import zipfile

import map_files
import numpy as np
import pytest
import test_canopy_models
import test_choosing
import test_forestry_files as forestry
import test_gis as gis
import test_rasters as rasters
from reading import box, feature, is_whole, read, saved

from forest_stand_addon import api
from forest_stand_addon.core import file_io
from forest_stand_addon.core.assessment.viewpoint_file import read_viewpoints
from forest_stand_addon.core.formats import archive as archives

POLYGON = feature("Polygon", box(0, 0, 20, 20), species="oak 60, ash 40", dbh_cm=12, tph=300)
CROWN = feature("Polygon", box(0, 0, 9, 9), treeID=1, Z=20)
ROW = feature("LineString", [[0, 20], [30, 20]], species="lime", spacing=6)
FILES = {
    "censuses.csv": lambda _: test_choosing.CENSUSES,
    "schedule.csv": lambda _: "Species,Height (cm),Spacing,Qty\noak,60-80,2 m,30\nash,90,2x3,10\n",
    "polar.csv": lambda _: "plot;sp;dist;azimut;D\n1;Fi;2,5;390;31\n1;Bu;7;20;44\n2;Fi;3;100;12\n",
    "register.csv": lambda _: (
        'genus,species,girth,location\nAcer,rubrum,90,"(48.11, 9.21)"\nAcer,,70,"(48.1101, 9.21)"'
    ),
    "fia.csv": lambda _: forestry.FIA,
    "t.svs": lambda _: forestry.SVS,
    "t.tbl": lambda _: forestry.TBL,
    "t.trl": lambda _: forestry.tree_list(2004, 30),
    "t.tre": lambda _: forestry.TRE,
    "t.inp": lambda _: forestry.ORGANON,
    "t.out": lambda _: forestry.PRINTED.format(age=40, dbh=10.0),
    "t.xlsx": lambda _: forestry.workbook(**forestry.TREE_INIT),
    "t.db": lambda folder: forestry.database(folder, **forestry.TREE_INIT),
    "t.geojson": lambda _: gis.points(gis.DEGREES),
    "stands.geojson": lambda _: gis.geojson([POLYGON]),
    "crowns.geojson": lambda _: gis.geojson([CROWN, ROW]),
    "t.gpkg": map_files.site_geopackage,
    "t.kml": lambda _: map_files.SITE_KML,
    "t.kmz": lambda _: map_files.zipped({"doc.kml": map_files.SITE_KML}),
    "t.osm": lambda _: map_files.OSM,
    "t.dxf": lambda _: map_files.dxf(map_files.site_drawing()),
    "binary.dxf": lambda _: map_files.dxf(map_files.site_drawing(), binary=True),
    "bare.dxf": lambda _: map_files.bare_dxf((5, 5, 3), (20, 8, 5), (12, 25, 4)),
    "t.xls": lambda _: map_files.SITE_XLS,
    "t.shp": lambda _: gis.shapes(gis.in_crs(25832), 25832)["shp"],
    "t.dbf": lambda _: gis.shapes(gis.in_crs(25832), 25832)["dbf"],
    "t.prj": lambda _: gis.shapes(gis.in_crs(25832), 25832)["prj"],
    "dem.tif": lambda _: gis.geotiff(gis.heights()),
    "dem.asc": lambda _: gis.ascii_grid(gis.heights().round()),
    "dem.xyz": lambda _: rasters.xyz(),
    **{
        f"dem_{name}": lambda _, name=name: rasters.FLAVOURS[name]()
        for name in ("big_endian.tif", "big_tiled.tif", "offset.tif", "vertical_feet.tif")
    },
    "canopy.tif": lambda _: test_canopy_models.MODELS["scaled.tif"](),
    **{
        f"own{suffix}": lambda folder, suffix=suffix: written(folder, suffix)
        for suffix in (".csv", ".svs", ".geojson")
    },
}
NOISE = [
    b"",
    b"0",
    b"-",
    b"9999999",
    b"1e308",
    b"nan",
    b'"',
    b",",
    b"\n",
    b" ",
    b"\0",
    b"\xff",
    b"x",
    b"[",
    b"null",
]
ROUNDS = 40


def written(folder, suffix):
    api.write_trees(read(folder, gis.points(gis.DEGREES), name="s.geojson"), folder / f"o{suffix}")
    return (folder / f"o{suffix}").read_bytes()


def damage(data, rng):
    # Headers are where a binary file is fragile.
    at = int(rng.integers(min(len(data), rng.choice([300, 10**9]))))
    noise = NOISE[rng.integers(len(NOISE))]
    return (
        data[:at]
        + [b"", noise + data[at + len(noise) :], noise + data[at + rng.integers(6) :]][
            rng.choice([0, 1, 1, 2, 2])
        ]
    )


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_whole_or_refused(tmp_path, name):
    for suffix, part in gis.shapes(gis.in_crs(25832), 25832).items():
        saved(tmp_path, part, f"t.{suffix}")
    data, rng = saved(tmp_path, FILES[name](tmp_path), name).read_bytes(), np.random.default_rng(1)
    key = "site.terrain_file" if name.startswith("dem") else "stand.file"
    recipe = api.load_recipe(
        None, {key: str(tmp_path / name), "stand.width_m": 15, "stand.depth_m": 15}
    )
    assert is_whole(api.generate(recipe))
    for _ in range(ROUNDS):
        saved(tmp_path, damage(data, rng), name)
        with contextlib.suppress(api.ForestStandError):
            assert api.inspect(api.load_recipe(tmp_path / name))["format"]
            assert is_whole(api.generate(recipe))


@pytest.mark.parametrize("name", ["t.gpkg", "t.kml", "t.kmz", "t.osm", "t.dxf", "t.xls"])
def test_a_damaged_file_of_a_boundary_and_viewpoints_is_read_whole_or_refused(tmp_path, name):
    data, rng = saved(tmp_path, FILES[name](tmp_path), name).read_bytes(), np.random.default_rng(2)
    changes = {"stand.boundary_file": str(tmp_path / name), "stand.stems_per_ha": 20}
    recipe = api.load_recipe(None, changes)
    site = api.generate(recipe)
    for _ in range(ROUNDS):
        path = saved(tmp_path, damage(data, rng), name)
        with contextlib.suppress(api.ForestStandError):
            assert is_whole(api.generate(recipe))
        with contextlib.suppress(api.ForestStandError):
            views = read_viewpoints(path, recipe.reading, site, api.Reporter())
            assert np.isfinite([view.position[:2] for view in views]).all()


def test_past_each_limit_a_file_is_refused(tmp_path):
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(archives.MAX_UNPACKED_BYTES + 1))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(file_io.MAX_BYTES + 1)
    for path, message in (
        (tmp_path / "huge.csv", "over 500 MB"),
        (saved(tmp_path, "x,y\n" + "1,2\n" * 2_001_000), "over 2,000,000 rows"),
        (saved(tmp_path, "x,y" + ",c" * 2000 + "\n1,2", "wide.csv"), "over 1,000 columns"),
        (saved(tmp_path, bomb.getvalue(), "t.xlsx"), "unpacks to over 200 MB"),
        (saved(tmp_path, '{"a":' + "[" * 100_000, "t.geojson"), "nested over 32"),
        (saved(tmp_path, gis.ascii_grid([]).replace("40", "4000000"), "t.asc"), "Crop it"),
        (saved(tmp_path, b"\xd0\xcf\x11\xe0" + bytes(99), "t.xls"), "not a readable .xls"),
    ):
        with pytest.raises(api.ForestStandError, match=message):
            api.inspect(api.load_recipe(path))
