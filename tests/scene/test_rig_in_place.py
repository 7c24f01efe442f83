"""What the user makes of the add-on's camera, light or flight stays, or gets a warning."""

import bpy
import measure
import numpy as np
import pytest
from conftest import small
from PIL import Image
from schemes import BARN, scheme_recipe

from forest_stand_addon import api
from forest_stand_addon.scene import compat, stands
from forest_stand_addon.scene.staging import rig
from forest_stand_addon.scene.storage import owned, rig_parts, stored

pytestmark = pytest.mark.usefixtures("scene")
BARE = {"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1, "trees.near_sprays": 0}
BARE |= {"stand.species.0.name": "birch", "site.ground": False}
WHOLE = {"time.years": 2, "time.caption": True, "flight.path": "walk", "light.shafts": True}
ROLES = ("camera", "sun", "caption", "shafts", "flight", "flight_subject")


def set_up(changes=None, stand=None):
    """The stand, and the warnings as one text."""
    recipe, heard = small(BARE | (changes or {})), api.Reporter()
    stand = api.build(recipe, replace=stand, set_up_render=True, reporter=heard)
    bpy.context.view_layer.update()
    return stand, " ".join(heard.warnings)


def empty(name, parent=None):
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new(name, None))
    obj.parent = parent
    return obj


def test_each_part_keeps_its_settings_and_its_copy_is_the_users(scene):
    stand, _ = set_up(WHOLE)
    scene.collection.children.link(mine := bpy.data.collections.new("Rig"))
    parts, copies = [rig_parts.find(scene, role) for role in ROLES], []
    for obj in parts:
        scene.collection.objects.unlink(obj)
        scene.collection.objects.link(copy := obj.copy())
        copy.name, copy.data, copy.location.z = f"A {obj.name}", obj.data and obj.data.copy(), 99
        mine.objects.link(obj)
        obj.name, obj.pass_index = f"Renamed {obj.name}", 7
        copies.append((copy, copy.data, empty("Child", obj)))
    set_up(WHOLE | {"seed": 2}, stand)
    assert [rig_parts.find(scene, role) for role in ROLES] == parts
    assert {(obj.pass_index, obj.users_collection) for obj in parts} == {(7, (mine,))}
    assert [child.parent for *_, child in copies] == parts
    set_up({"light.sky": "scene"}, stand)
    assert all(copy.data == data and copy.location.z == 99 for copy, data, _ in copies)


def test_a_sun_that_became_a_spot_is_the_users(scene):
    stand, _ = set_up()
    (spot := rig_parts.find(scene, "sun")).data.type = "SPOT"
    set_up(stand=stand)
    assert not owned.is_ours(spot) and rig_parts.find(scene, "sun").data.type == "SUN"


def test_a_failure_after_the_swap_does_not_take_the_stand_with_it(monkeypatch):
    stand, _ = set_up()
    monkeypatch.setattr(rig, "set_up", None)
    with pytest.raises(TypeError):
        set_up(stand=stand)
    assert len(measure.feet(stored.trees_of(stand))) == 16


def test_the_view_is_the_same_under_a_parent_and_with_quaternions(scene):
    stand, _ = set_up()
    objects = scene.camera, rig_parts.find(scene, "sun")
    usual, crane = np.array([obj.matrix_world for obj in objects]), empty("Crane")
    crane.location, crane.rotation_euler.z, scene.camera.data.shift_x = (40, 0, 9), 2, 0.2
    for obj in objects:
        obj.parent, obj.rotation_mode, obj.rotation_quaternion = crane, "QUATERNION", (1, 0, 0, 0)
    assert not set_up(stand=stand)[1] and scene.camera.data.shift_x == 0
    assert np.array([obj.matrix_world for obj in objects]) == pytest.approx(usual, abs=1e-3)


def test_what_overrides_the_view_or_the_light_stays_and_is_named(scene):
    stand, _ = set_up()
    scene.camera.constraints.new("TRACK_TO").target = stored.trees_of(stand)
    scene.view_settings.driver_add("exposure").driver.expression = "frame / 100"
    rig_parts.find(scene, "sun").hide_render = True
    scene.view_layers[0].world_override = bpy.data.worlds.new("Studio")
    scene.render.image_settings.color_management = "OVERRIDE"
    for changes in ({"trees.seasons_turn": True}, {"flight.path": "walk"}, {}):
        said = set_up(changes, stand)[1]
        for cause in ("constraints", "driver", "sun is not", "World Override", "Color Management"):
            assert cause in said
    assert [curve.driver.expression for curve in scene.animation_data.drivers] == ["frame / 100"]
    assert len(scene.camera.constraints) == 1


@pytest.mark.parametrize("how", ["copied", "rewired", "added to"])
def test_no_world_with_the_users_work_in_it_is_removed(scene, how):
    stand, _ = set_up()
    world = scene.world = scene.world.copy() if how == "copied" else scene.world
    glow = world.node_tree.nodes.new("ShaderNodeBackground")
    if how == "rewired":
        world.node_tree.links.new(glow.outputs[0], world.node_tree.get_output_node("ALL").inputs[0])
    set_up({"light.sky": "scene"}, stand)
    assert (scene.world == world) == (how != "added to")
    set_up(stand=stand)
    assert glow in world.node_tree.nodes.values() and (scene.world == world) == (how == "added to")


def test_only_the_suns_that_a_render_shows_count(scene):
    scene.collection.children.link(off := bpy.data.collections.new("Off"))
    off.objects.link(sun := bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN")))
    off.hide_render = True
    stand, said = set_up({"light.sky": "scene"})
    assert "no light of its own" in said
    scene.background_set = bpy.data.scenes.new("Set")
    scene.background_set.collection.objects.link(sun)
    assert "Your own sun shines too" in set_up(stand=stand)[1]


def test_a_linked_duplicate_does_not_take_the_keys_of_its_original(scene):
    stand = api.build(small(BARE | {"time.years": 2}))
    scene.collection.children.link(twin := stand.copy())
    twin.objects.unlink(trees := stored.trees_of(stand))
    twin.objects.link(trees.copy())
    api.build(small(BARE), replace=twin)
    assert [key.co.y for key in compat.curves_of(trees)[0].keyframe_points] == [0, 2]


def test_the_caption_of_a_copied_scene_outlives_the_original(scene):
    stand, _ = set_up({"time.years": 2, "time.caption": True})
    bpy.ops.scene.new(type="FULL_COPY")
    api.remove(stand)
    (curve,) = (
        rig_parts.find(bpy.context.scene, "caption").modifiers[0].node_group.animation_data.drivers
    )
    assert curve.driver.variables[0].targets[0].id in bpy.context.scene.objects.values()


def test_time_stretching_lengthens_the_film(scene):
    scene.render.frame_map_new = 200
    stand, _ = set_up({"time.years": 2, "time.seconds": 1})
    scene.frame_set(scene.frame_end)
    assert scene.frame_end == 48 and stored.year_on_show(stand) == 2


def test_removing_a_stand_leaves_keyed_children_and_props_where_they_were(scene):
    stand, shot = api.build(small(BARE)), bpy.data.collections.new("Shot")
    scene.collection.children.link(shot)
    scene.collection.children.unlink(stand)
    shot.children.link(stand)
    stand.objects.link(prop := bpy.data.objects.new("Prop", None))
    (deer := empty("Deer", stored.trees_of(stand))).keyframe_insert("location")
    deer.parent.location.x = 50
    bpy.context.view_layer.update()
    api.remove(stand)
    scene.frame_set(2)
    assert deer.matrix_world.translation.x == 50 and prop.users_collection == (shot,)


def test_a_building_keeps_its_settings_when_the_row_before_it_goes():
    silo = BARN | {"position": [60, 100]}
    stand = api.build(scheme_recipe({"site.ground": False}, structures=[BARN, silo]))
    theirs = max(stand.objects, key=lambda obj: obj.location.x)
    api.redraw(stand, scheme_recipe({"site.ground": False}, structures=[silo]))
    assert [obj for obj in stand.objects if obj.get(owned.ROLE) == "development"] == [theirs]


def test_a_structure_is_measured_as_it_is_rendered(scene):
    bpy.ops.mesh.primitive_cube_add(location=(0, 100, 1))
    (barn := bpy.context.object).modifiers.new("Bays", "ARRAY").show_viewport = False
    scene.collection.children.link(site := bpy.data.collections.new("Site"))
    site.children.link(later := bpy.data.collections.new("Later"))
    site.objects.link(barn)
    later.objects.link(tower := barn.copy())
    tower.location.x, later.hide_render = 50, True
    recipe = scheme_recipe(structures=[{"collection": "Site"}])
    (mesh,) = stands.resolved(recipe, scene)[1].solids.values()
    assert (mesh.vertices[:, 0].min(), mesh.vertices[:, 0].max()) == (-1, 3)


def test_a_film_has_the_size_of_its_frames(scene, tmp_path):
    set_up({"render.width_px": 32, "render.height_px": 16})
    render = scene.render
    render.use_border, render.use_crop_to_border, render.border_max_x = True, True, 0.5
    scene.frame_end = 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    api.render_animation("//film.mp4")
    api.render_animation("//Shot v1.2")
    assert Image.open(tmp_path / "Shot v1.2" / "0001.png").size == (16, 16)
    assert bpy.data.movieclips.load(str(tmp_path / "film.mp4")).size[:] == (16, 16)


@pytest.mark.parametrize("height_m", [4.9, 5.1])
def test_a_camera_under_the_terrain_gets_a_warning(scene, height_m):
    bpy.ops.mesh.primitive_plane_add(size=90, location=(0, 0, 5))
    bpy.ops.object.camera_add(location=(0, -20, height_m))
    scene.camera = bpy.context.object
    said = set_up({"site.terrain_object": "Plane", "render.view": "camera"})[1]
    assert ("under the ground" in said) == (height_m < 5)
