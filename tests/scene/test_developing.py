"""The camera's meter, the air, and the colours of leaves, as Cycles renders them."""

import bpy
import numpy as np
import pytest
from conftest import small
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.core.trees.appearance import Appearances
from forest_stand_addon.scene import compat
from forest_stand_addon.scene.materials.foliage import foliage_material
from forest_stand_addon.scene.materials.shading import Images
from forest_stand_addon.scene.nodes.graph import Graph
from forest_stand_addon.scene.storage import meshes, owned

GROUND = {"render.view": "top", "stand.stems_per_ha": 25, "stand.mean_dbh_cm": 1}


def rendered(folder):
    api.render(folder / "picture.png")
    return np.asarray(Image.open(folder / "picture.png"), dtype=float)


def linear(folder):
    api.render(folder / "picture.exr")
    image = bpy.data.images.load(str(folder / "picture.exr"))
    return np.array(image.pixels).reshape(-1, 4)[:, :3].mean(axis=0)


def test_the_meter_makes_up_part_of_a_loss_of_light_but_not_the_users_exposure(scene, tmp_path):
    stand = api.build(small(GROUND), set_up_render=True)
    usual = linear(tmp_path)[1]
    api.redraw(stand, small(GROUND | {"light.exposure": -2}), set_up_render=True)
    assert linear(tmp_path)[1] == pytest.approx(usual, rel=0.01)
    owned.find(scene.objects, "sun").data.energy = 0
    metered = linear(tmp_path)[1]
    scene.render.use_compositing = False
    assert 1.4 * linear(tmp_path)[1] < metered < 0.8 * usual


def test_half_of_a_large_size_is_developed_as_the_small_size_is(scene, tmp_path):
    api.build(small(GROUND), set_up_render=True)
    usual, render = rendered(tmp_path), scene.render
    render.resolution_x, render.resolution_y = 2 * render.resolution_x, 2 * render.resolution_y
    render.resolution_percentage = 50
    assert np.abs(rendered(tmp_path) - usual).max() <= 1


def test_without_the_denoiser_the_render_is_left_as_it_is(scene, tmp_path):
    api.build(small(), set_up_render=True)
    scene.cycles.use_denoising = False
    developed = rendered(tmp_path)
    scene.render.use_compositing = False
    assert np.abs(developed - rendered(tmp_path)).max() <= 1


@pytest.mark.parametrize("added", [None, "CompositorNodeGlare"])
def test_an_earlier_releases_compositor_is_renewed_unless_the_user_added_to_it(scene, added):
    g = Graph(compat.new_compositor(scene))
    layers = g.node("CompositorNodeRLayers")
    compat.compositor_mix(g, 0.3, layers, layers)["forest_stand_grain"] = True
    if added:
        g.node(added)
    api.build(small({"trees.style": "stems"}), set_up_render=True)
    assert (len(compat.compositor_of(scene).nodes) == 3) == bool(added)


def test_haze_goes_with_the_add_ons_world(scene, tmp_path):
    fog = {"light.sky": "misty", "light.visibility_m": 15}
    api.build(small(GROUND | fog), set_up_render=True)
    scene.render.use_compositing = False
    red, _, blue = linear(tmp_path)
    assert blue > red
    scene.world = bpy.data.worlds.new("Mine")
    red, _, blue = linear(tmp_path)
    assert blue < 0.6 * red


# An oak's sun leaf in August (Noda, Nasahara and Muraoka), as linear sRGB.
@pytest.mark.parametrize(
    ("camera_z", "light_z", "measured"),
    [
        (1, 1, (0.058, 0.077, 0.039)),
        (-1, -1, (0.124, 0.163, 0.084)),
        (-1, 1, (0.076, 0.099, 0.007)),
    ],
    ids=["above", "below", "through"],
)
def test_an_oak_leaf_has_its_measured_colours(scene, tmp_path, camera_z, light_z, measured):
    bpy.ops.mesh.primitive_plane_add(size=4)
    leaf = bpy.context.object.data
    leaf.materials.append(foliage_material(Appearances(small()).of("oak"), "summer", Images()))
    meshes.write(leaf, "traits", np.tile([0.5, 0.0, 0.0], (4, 1)))
    bpy.ops.object.camera_add(location=(0, 0, camera_z), rotation=(np.pi * (camera_z < 0), 0, 0))
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Half lit")
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 3.7
    g = Graph(compat.empty_tree(scene.world))
    side = g.math("MULTIPLY", g.parts(g.node("ShaderNodeTexCoord"))[2], light_z)
    light = g.node("ShaderNodeBackground", (1, 1, 1), g.math("GREATER_THAN", side, 0.0))
    g.finish("ShaderNodeOutputWorld", light)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x = scene.render.resolution_y = 32
    assert linear(tmp_path) == pytest.approx(measured, rel=0.25, abs=0.004)


def even_sky(scene, folder, colour):
    """Linear pixels of a picture that shows nothing but a world of one colour."""
    api.build(small({"render.view": "edge", "trees.season": "summer"}), set_up_render=True)
    for obj in scene.objects:
        obj.hide_render = obj.type == "MESH"
    g = Graph(compat.empty_tree(scene.world))
    light = g.node("ShaderNodeBackground", colour, 2**-scene.view_settings.exposure)
    g.finish("ShaderNodeOutputWorld", light)
    api.render(folder / "sky.exr")
    image = bpy.data.images.load(str(folder / "sky.exr"))
    return np.array(image.pixels).reshape(*tuple(image.size)[::-1], 4)[..., :3]


@pytest.mark.skipif(not compat.HAS_IMAGE_COORDINATES, reason="This Blender cannot darken corners")
def test_the_corners_get_a_third_less_light(scene, tmp_path):
    light = even_sky(scene, tmp_path, (0.3, 0.3, 0.3))[..., 1]
    # The denoiser leaves the very last pixel of a corner uneven.
    ends = slice(3), slice(-3, None)
    corners = np.array([np.median(light[rows, columns]) for rows in ends for columns in ends])
    middle = light[light.shape[0] // 2, light.shape[1] // 2]
    assert corners / middle == pytest.approx(2 / 3, abs=0.07)


def test_a_bright_blue_sky_turns_towards_cyan(scene, tmp_path):
    red, green, _ = even_sky(scene, tmp_path, (1.0, 1.0, 3.0)).mean(axis=(0, 1))
    assert green > 1.2 * red
