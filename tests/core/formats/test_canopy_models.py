"""A canopy height model becomes trees, and an elevation model stays the ground."""

import bpy
import numpy as np
import pytest
import rasterio
from reading import inspected, read, said, saved
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree
from test_rasters import GROUND, NORTH, WEST, tiff

from forest_stand_addon import api
from forest_stand_addon.cli import main

# East and south of the grid's corner, height and crown radius.
THREE = np.array([[5.5, 5.5, 18, 4], [18.5, 7.5, 12, 3], [11.5, 17.5, 24, 5]])


def canopy(trees=THREE, cell=1.0, side_m=25, power=1.0):
    """Crowns that fall to half of their height at the rim: cones, or domes with a power of 2."""
    east, south = (np.indices((round(side_m / cell),) * 2)[::-1] + 0.5) * cell
    heights = np.zeros(east.shape)
    for x, y, height, radius in trees:
        out = np.hypot(east - x, south - y) / radius
        heights = np.maximum(heights, np.where(out <= 1, height * (1 - out**power / 2), 0))
    return heights


def assert_three(stand, within_m=0.01):
    assert stand.x - WEST == pytest.approx(THREE[:, 0], abs=within_m)
    assert NORTH - stand.y == pytest.approx(THREE[:, 1], abs=within_m)
    assert stand.height_m == pytest.approx(THREE[:, 2], abs=within_m)
    assert stand.crown_width_m == pytest.approx(2 * THREE[:, 3], rel=0.12)


def with_pits_and_a_bird():
    heights = canopy()
    heights[16, 13] = heights[5, 3] = 0
    heights[22, 22] = 60
    return heights


MODELS = {
    "plain.tif": lambda: tiff(canopy(), cell=1),
    "no_ground.tif": lambda: tiff(np.where(canopy() > 0, canopy(), -9999), cell=1),
    "pits.tif": lambda: tiff(with_pits_and_a_bird(), cell=1),
    "flat_tops.tif": lambda: tiff(canopy(power=30).round(), "uint8", cell=1),
    "scaled.tif": lambda: tiff(canopy() * 100, "uint16", cell=1, band={"scales": 0.01}),
    "feet.tif": lambda: tiff(canopy() / 0.3048, cell=1, band={"units": "foot"}),
    "chm_in_cm.tif": lambda: tiff(canopy() * 100, "uint16", cell=1),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_crown_becomes_a_tree(tmp_path, name):
    stand = read(tmp_path, MODELS[name](), reporter=(reporter := api.Reporter()), name=name)
    assert_three(stand)
    assert stand.boundary.area_m2 == 625 and np.abs(stand.z).max() < 1
    assert "canopy height model with 3 tree tops" in said(reporter)


def test_the_boughs_in_a_fine_grid_are_not_trees(tmp_path):
    heights = canopy(cell=0.1, power=2)
    heights += (heights > 0) * np.random.default_rng(0).normal(0, 0.15, heights.shape)
    assert_three(read(tmp_path, tiff(heights, cell=0.1), name="drone.tif"), within_m=0.5)


def test_a_grid_in_degrees_gives_crowns_in_metres(tmp_path):
    transform = rasterio.Affine(1 / 55_800, 0, 10, 0, -1 / 111_400, 60)
    stand = read(tmp_path, tiff(canopy(), crs="EPSG:4326", transform=transform), name="a.tif")
    assert stand.crown_width_m == pytest.approx(2 * THREE[:, 3], rel=0.12)
    assert np.hypot(*(stand.xy[1] - stand.xy[0])) == pytest.approx(np.hypot(13, 2), abs=0.05)


def test_the_trees_of_a_closed_canopy_are_found(tmp_path):
    rng = np.random.default_rng(0)
    places = np.indices((10, 10)).reshape(2, -1).T * 6 + 3 + rng.uniform(-1, 1, (100, 2))
    trees = np.column_stack([places, rng.uniform(22, 27, 100), np.full(100, 6)])
    heights = canopy(trees, 0.5, 60, 1.5)
    stand = read(tmp_path, tiff(heights, cell=0.5), name="plot.tif")
    off_m, nearest = cKDTree(places).query(np.column_stack([stand.x - WEST, NORTH - stand.y]))
    assert heights.min() > 5 and len(set(nearest)) == len(stand) >= 95 and off_m.max() < 1
    assert stand.height_m == pytest.approx(trees[nearest, 2], abs=0.5)


def dunes():
    relief = gaussian_filter(np.random.default_rng(0).normal(size=(200, 200)), 10)
    return (4 + 3 * relief / relief.std()).clip(0)


GROUNDS = {
    "dunes": dunes,
    "a steep shore": lambda: (np.indices((60, 60))[0] - 10.0).clip(0),
    "a plot in a collar of zeros": lambda: np.pad(20 + dunes()[:60, :60], 5),
    "trees on low land": lambda: canopy() + 12,
    "trees on high land": lambda: canopy() + 400,
}


@pytest.mark.parametrize("kind", GROUNDS)
def test_an_elevation_model_is_not_taken_for_trees(tmp_path, kind):
    facts = inspected(tmp_path, tiff(GROUNDS[kind](), cell=1), name="tile.tif")
    assert facts["format"] == "terrain"
    assert ("rough as tree crowns" in said(facts)) == kind.startswith("trees")


@pytest.mark.parametrize(
    ("name", "values", "cell", "message"),
    [
        ("tile.tif", GROUND, 5, "Give it with --terrain"),
        ("canopy_height.tif", canopy(), 30, "too coarse"),
        ("chm.tif", canopy() * 10, 1, "which no tree does"),
        ("chm.tif", canopy() / 20, 1, "no tree of 2 m"),
    ],
)
def test_a_grid_that_cannot_give_trees_is_refused(tmp_path, name, values, cell, message):
    with pytest.raises(api.ForestStandError, match=message):
        read(tmp_path, tiff(values, cell=cell), name=name)


def test_the_command_takes_trees_from_one_grid_and_the_ground_from_the_other(tmp_path):
    trees = str(saved(tmp_path, tiff(canopy(), cell=1), "a.tif"))
    ground, out = str(saved(tmp_path, tiff(GROUND), "b.tif")), str(tmp_path / "out.csv")
    assert main(["generate", trees, "--terrain", ground, "--species", "oak", "-o", out]) == 0
    assert_three(stand := api.generate(api.load_recipe(out)))
    assert stand.z == pytest.approx(115 + THREE[:, 0] / 2 - THREE[:, 1] / 4, abs=0.01)
    assert set(stand.species) == {"oak"}
    window = f"--window={WEST + 10},{NORTH - 50},{WEST + 30},{NORTH - 30}"
    assert main(["generate", ground, window, "-o", out]) == 0
    assert len(stand := api.generate(api.load_recipe(out))) == 20 and stand.z.min() > 107


def test_the_sidebar_imports_a_canopy_height_model_as_trees(add_on, tmp_path):
    path = saved(tmp_path, tiff(canopy(), cell=1), "a.tif")
    assert bpy.ops.forest_stand.import_file(filepath=str(path)) == {"FINISHED"}
    assert_three(api.read_stand(bpy.data.collections["a"]))
