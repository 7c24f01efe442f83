"""The sky, the light that it casts, and shafts of sunlight."""

import bpy
import numpy as np
import pytest
from conftest import small
from mathutils import Vector
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.core.viewing.clouds import ROW_WARP, choose_clouds
from forest_stand_addon.core.viewing.daylight import daylight
from forest_stand_addon.scene.materials.air import HAZE_COLOUR
from forest_stand_addon.scene.staging.sky import make_world
from forest_stand_addon.scene.storage import owned

WIDTH, HEIGHT = 128, 32


def radiance(scene, folder, samples=2):
    """Render in linear light, with the lowest row first."""
    scene.render.engine, scene.cycles.samples = "CYCLES", samples
    scene.cycles.use_denoising = scene.render.use_compositing = False
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, HEIGHT
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.filepath = str(folder / "picture.exr")
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    pixels = np.array(image.pixels).reshape(HEIGHT, WIDTH, 4)[..., :3]
    bpy.data.images.remove(image)
    return pixels


def under_sky(scene, changes):
    recipe = small(changes)
    day = daylight(recipe)
    scene.world = make_world(day, recipe.light, 1.0)
    bpy.ops.object.camera_add(location=(0, 0, 2))
    scene.camera = bpy.context.object
    return day


def whole_sky(scene, folder, changes):
    """Return the exposed sky from the horizon to 45 degrees up, and its daylight."""
    day = under_sky(scene, changes)
    lens = scene.camera.data
    lens.type, lens.panorama_type = "PANO", "EQUIRECTANGULAR"
    lens.latitude_min, lens.latitude_max = 0, np.pi / 4
    scene.camera.rotation_euler.x = np.pi / 2
    return radiance(scene, folder) * 2**day.exposure, day


def seed_of(name):
    return next(seed for seed in range(99) if choose_clouds("clear", seed).name == name)


def test_each_seed_has_its_own_sky(scene, tmp_path):
    first, again, other = (whole_sky(scene, tmp_path, {"seed": seed})[0] for seed in (2, 2, 3))
    assert np.allclose(first, again, atol=1e-3)
    assert np.abs(first - other).mean() > 0.05
    assert all(image.packed_file for image in bpy.data.images if owned.is_ours(image))


def test_the_sky_is_blue_above_and_meets_the_haze_below(scene, tmp_path):
    sky, day = whole_sky(scene, tmp_path, {"seed": seed_of("cumulus")})
    blueness = np.quantile(sky[..., 2] / sky[..., 0], 0.8, axis=1)
    assert blueness[-1] > 1.5 * blueness[0]
    haze = np.array(scene.world[HAZE_COLOUR]) * 2**day.exposure
    assert np.median(sky[0], axis=0) == pytest.approx(haze, rel=0.08)


def test_clouds_have_white_sides_and_grey_bases(scene, tmp_path):
    sky = whole_sky(scene, tmp_path, {"seed": seed_of("broken")})[0][4:]
    cloud = sky[sky[..., 2] < 1.5 * sky[..., 0]][:, 1]
    assert 1.8 * np.quantile(cloud, 0.1) < np.quantile(cloud, 0.9)
    # Filmic's high-contrast look shows these two as 232 and 250 of 255.
    assert 1.5 < np.quantile(cloud, 0.9) < 5


@pytest.mark.parametrize("name", ["cumulus", "broken", "cirrus", "veiled", "showery"])
def test_the_cloud_cover_is_that_of_the_panorama(name):
    clouds = choose_clouds("clear", seed_of(name))
    cloudy = (np.asarray(Image.open(clouds.path))[::-1, :, 2] > 0.3 * 255).mean(axis=1)
    elevations = np.arcsin(np.linspace(0, 0.999, 500))
    rows = elevations / (elevations + ROW_WARP) * (1 + ROW_WARP / (np.pi / 2)) * len(cloudy)
    assert cloudy[rows.astype(int)].mean() == pytest.approx(clouds.cover, abs=0.02)


@pytest.mark.parametrize(("sky", "expected"), [("clear", 0.22), ("overcast", 0.17)])
def test_open_ground_is_exposed_as_a_camera_would(scene, tmp_path, sky, expected):
    day = under_sky(scene, {"light.sky": sky})
    bpy.ops.mesh.primitive_plane_add(size=100)
    # A surface without a material has an albedo of 0.8.
    skylight = radiance(scene, tmp_path).mean(axis=(0, 1)) / 0.8
    assert skylight == pytest.approx(day.skylight, rel=0.05)
    white = skylight + day.sun * day.towards_sun[2] / np.pi
    assert 0.11 * white[1] * 2**day.exposure == pytest.approx(expected, rel=0.06)


def test_shafts_brighten_sunlit_air_and_leave_nothing_behind(scene, tmp_path):
    changes = {"render.view": "interior", "trees.style": "stems", "light.shafts": True}
    stand = api.build(small(changes), set_up_render=True)
    scene.world, stand.hide_render = None, True
    towards_sun = Vector(daylight(small()).towards_sun)
    scene.camera.rotation_euler = towards_sun.to_track_quat("-Z", "Y").to_euler()
    sunlit = radiance(scene, tmp_path, 8).mean()
    bpy.ops.mesh.primitive_plane_add(size=500, location=(0, 0, 40))
    shaded = radiance(scene, tmp_path, 8).mean()
    assert sunlit > 0.02 and shaded < 0.1 * sunlit
    api.build(small(changes | {"light.shafts": False}), set_up_render=True)
    assert not [b.name for b in owned.blocks() if "shafts" in b.name or "mist" in b.name]


def test_shafts_are_left_out_above_the_treetops(scene):
    reporter, warnings = api.Reporter(), []
    reporter.warn = warnings.append
    changes = {"render.view": "top", "trees.style": "stems", "light.shafts": True}
    api.build(small(changes), set_up_render=True, reporter=reporter)
    assert not owned.find(scene.objects, "shafts")
    assert any("light.shafts" in warning for warning in warnings)
