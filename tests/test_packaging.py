"""The wheel and the extension, each installed away from the checkout."""

import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, python, small
from PIL import Image

from forest_stand_addon import api
from tools.build_extension import build

pytestmark = pytest.mark.packaging

CLICK_GENERATE = """
import sys, bpy
install = bpy.ops.extensions.package_install_files
install(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
bpy.ops.forest_stand.load_preset(preset="douglas_fir")
assert bpy.ops.forest_stand.generate() == bpy.ops.forest_stand.set_up_render() == {"FINISHED"}
assert len(bpy.data.objects["Douglas-fir trees"].data.vertices) == 219
assert bpy.ops.forest_stand.write_report(filepath="report.pdf") == {"FINISHED"}
import openpyxl, shapefile
book = openpyxl.Workbook()
for row in (("lon", "lat", "species"), (8.1, 48.1, "oak"), (8.1002, 48.1001, "ash")):
    book.active.append(row)
book.save("trees.xlsx")
assert bpy.ops.forest_stand.import_file(filepath="trees.xlsx") == {"FINISHED"}
import ezdxf, numpy, rasterio, xlrd
heights = (15 - 3 * numpy.hypot(*(numpy.indices((20, 20)) - 10))).clip(0)
place = {"crs": "EPSG:25832", "transform": rasterio.Affine(1, 0, 500000, 0, -1, 5400000)}
with rasterio.open("chm.tif", "w", "GTiff", 20, 20, 1, dtype="float64", **place) as grid:
    grid.write(heights, 1)
from bl_ext.user_default.forest_stand import api
stand = api.generate(api.load_recipe("chm.tif"))
assert stand.height_m.tolist() == [15] and stand.frame.crs == "EPSG:25832"
for name in "scipy matplotlib pyproj openpyxl shapefile rasterio ezdxf xlrd".split():
    assert "extensions" in sys.modules[name].__file__, name
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.forest_stand")
"""


def test_the_installed_command_renders(tmp_path):
    site = tmp_path / "site"
    done = python("-m", "pip", "install", "--no-deps", "--target", site, ROOT)
    assert done.returncode == 0, done.stderr
    api.save_recipe(small(), tmp_path / "small.toml")
    command = site / "bin" / "forest-stand"
    for arguments in (
        ("render", "small.toml", "-o", "o.png"),
        ("generate", "douglas_fir", "-o", "o.csv"),
    ):
        done = python(command, *arguments, cwd=tmp_path, PYTHONPATH=str(site))
        assert done.returncode == 0, done.stderr
    assert Image.open(tmp_path / "o.png").size == (96, 54)
    assert (site / "forest_stand_addon" / "assets" / "bark_leaf" / "leaf_netted.jpg").is_file()
    assert (site / "forest_stand_addon" / "assets" / "skies" / "cumulus.jpg").is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="builds the Linux zip")
def test_the_extension_installs_and_generates_with_its_own_wheels(tmp_path):
    archive = build("linux-x64", "{}.{}".format(*sys.version_info), tmp_path)
    assert archive.stat().st_size < 150e6
    assert not any("numpy" in name for name in zipfile.ZipFile(archive).namelist())
    (tmp_path / "user").mkdir()
    (tmp_path / "blender").mkdir()
    for name in ("bpy", "numpy", "numpy.libs"):
        (tmp_path / "blender" / name).symlink_to(Path(np.__file__).parents[1] / name)
    # Without site-packages, so that Blender has nothing but numpy and what the zip brings.
    done = python(
        "-S",
        "-c",
        CLICK_GENERATE,
        archive,
        cwd=tmp_path,
        PYTHONPATH=str(tmp_path / "blender"),
        BLENDER_USER_RESOURCES=str(tmp_path / "user"),
    )
    assert done.returncode == 0, done.stdout + done.stderr
