"""The sky, the light that it casts, and shafts of sunlight."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from conftest import small
from mathutils import Vector
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.core.viewing.clouds import ROW_WARP, SUNNY_COVERS, choose_clouds
from forest_stand_addon.core.viewing.daylight import daylight
from forest_stand_addon.scene.materials.air import HAZE_COLOUR
from forest_stand_addon.scene.staging.sky import images_for, set_world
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
    set_world(scene, day, recipe.light, images_for(recipe.light))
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
    lows = (choose_clouds("clear", seed).low for seed in range(99))
    return next(seed for seed, low in enumerate(lows) if low and low.name == name)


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
    sky, day = whole_sky(scene, tmp_path, {"seed": seed_of("broken")})
    # Bases are bluish, so cloud is told from sky by taking it away.
    light = small().light
    set_world(scene, replace(day, clouds=replace(day.clouds, low=None)), light, images_for(light))
    behind = radiance(scene, tmp_path) * 2**day.exposure
    cloud = sky[4:][np.abs(sky / behind - 1).max(axis=2)[4:] > 0.25][:, 1]
    assert 1.8 * np.quantile(cloud, 0.1) < np.quantile(cloud, 0.9)
    white = sky[4:][sky[4:, :, 2] < 1.5 * sky[4:, :, 0]][:, 1]
    # Filmic's high-contrast look shows these two as 237 and 251 of 255.
    assert 1.5 < np.quantile(white, 0.9) < 5


@pytest.mark.parametrize("name", SUNNY_COVERS)
def test_the_cloud_cover_is_that_of_the_panorama(name):
    clouds = choose_clouds("clear", seed_of(name))
    cloudy = (np.asarray(Image.open(clouds.low.path))[::-1, :, 2] > 0.3 * 255).mean(axis=1)
    elevations = np.arcsin(np.linspace(0, 0.999, 500))
    rows = elevations / (elevations + ROW_WARP) * (1 + ROW_WARP / (np.pi / 2)) * len(cloudy)
    assert cloudy[rows.astype(int)].mean() == pytest.approx(clouds.cover, abs=0.02)


def test_every_bundled_panorama_is_shown_and_together_they_are_small():
    skies = [choose_clouds(sky, seed) for sky in ("clear", "overcast") for seed in range(200)]
    paths = {layer.path for sky in skies for layer in (sky.low, sky.veil) if layer}
    assert paths == set(next(iter(paths)).parent.glob("*.jpg"))
    assert sum(path.stat().st_size for path in paths) < 6e6
    assert any(not sky.low and not sky.veil for sky in skies)


def test_the_blue_ranges_from_deep_to_nearly_white():
    days = [daylight(small({"seed": seed})) for seed in range(60)]
    blueness = [day.colours.gradient[3, 2] / day.colours.gradient[3, 0] for day in days]
    assert min(blueness) < 2 and max(blueness) > 5


def test_a_veiled_sun_is_weaker_and_wider_but_the_ground_is_as_bright():
    days = sorted((daylight(small({"seed": seed})) for seed in range(60)), key=lambda d: d.sun[1])
    veiled, bare = days[0], days[-1]
    assert 0.55 <= veiled.sun[1] / bare.sun[1] < 0.7
    assert bare.sun_size_deg < 1 and 3 < veiled.sun_size_deg < 6
    whites = [(d.skylight + d.sun * d.towards_sun[2] / np.pi) * 2**d.exposure for d in days]
    assert np.allclose(whites, whites[0])


def test_the_view_transform_shows_the_colour_that_was_chosen(scene, tmp_path):
    day = whole_sky(scene, tmp_path, {"light.sky": "misty"})[1]
    scene.view_settings.view_transform = "Filmic"
    scene.view_settings.look, scene.view_settings.exposure = "Very High Contrast", day.exposure
    scene.render.image_settings.file_format = "PNG"
    bpy.data.images["Render Result"].save_render(str(tmp_path / "shown.png"), scene=scene)
    shown = np.asarray(Image.open(tmp_path / "shown.png"))[-1, :, :3].mean(axis=0)
    assert shown == pytest.approx(255 * (1.055 * day.colours.horizon ** (1 / 2.4) - 0.055), abs=3)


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
