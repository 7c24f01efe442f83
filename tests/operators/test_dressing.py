"""An artist's scene, with its own terrain, camera and light, is given a forest."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from conftest import DATA, shown, small
from mathutils import Matrix

from forest_stand_addon import api
from forest_stand_addon.core.parameters import parameters
from forest_stand_addon.core.recipe import document, dressing
from forest_stand_addon.core.recipe.site_schema import SiteSettings, Understory
from forest_stand_addon.operators import live, settings
from forest_stand_addon.scene import compat
from forest_stand_addon.scene.materials.air import CANOPY_LIGHT
from forest_stand_addon.scene.staging import own_light
from forest_stand_addon.scene.storage import stored

operators = bpy.ops.forest_stand
pytestmark = pytest.mark.usefixtures("add_on")
OWN = {"light.sky": "scene", "render.view": "camera"}


@pytest.fixture
def hill(scene):
    """A selected mesh of 20 by 10 m through its scale and a modifier, away from the origin."""
    bpy.ops.object.light_add(type="SUN")
    bpy.ops.object.camera_add(location=(-50, -30, 9), rotation=(1.4, 0, 0))
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Mine")
    scene.render.engine, scene.cycles.samples, scene.render.resolution_x = "CYCLES", 7, 333
    scene.view_settings.exposure = 0.5
    bpy.ops.mesh.primitive_plane_add(location=(-50, 5, 2))
    ground = bpy.context.object
    ground.name, ground.scale = "Hill", (5, 5, 1)
    ground.modifiers.new("Twice", "ARRAY").count = 2
    return ground


@pytest.fixture
def quick_presets(monkeypatch):
    """The presets with one model for each species, and nothing on the floor."""
    with_forest = dressing.with_forest
    changes = {"trees.max_exemplars": 1, "site.floor_items": 0, "trees.style": "stems"}
    monkeypatch.setattr(
        dressing, "with_forest", lambda *given: api.load_recipe(with_forest(*given), changes)
    )


def look(scene):
    view, lights = scene.view_settings, [o.name for o in scene.objects if o.type == "LIGHT"]
    tree = compat.compositor_of(scene)
    nodes = len(tree.nodes) if tree else 0
    return scene.world, [*scene.world.keys()], view.view_transform, view.exposure, lights, nodes


def test_a_preset_forests_the_selected_mesh_and_the_next_keeps_the_site(scene, hill, quick_presets):
    before = look(scene)
    settings.show_recipe(scene, api.load_recipe("mixed_hillside"))
    assert operators.load_preset(preset="douglas_fir", dress=True) == {"FINISHED"}
    stand, recipe = api.read_stand(shown().collection), settings.current_recipe(scene)
    assert stand.boundary.shape.bounds == pytest.approx((-55, 0, -35, 10))
    assert stand.z == pytest.approx(2) and recipe.stand.stable and not recipe.stand.exclusions
    assert not {o.get("forest_stand_role") for o in scene.objects} & {"land", "mantle", "hedges"}
    operators.set_up_render()
    assert look(scene) == before and scene.camera.name == "Camera"
    assert (scene.render.resolution_x, scene.cycles.samples) == (333, 7)
    shown().recipe.stand.exclusions.add().points = "[[-50, 0], [-50, 10]]"
    site = settings.current_recipe(scene)
    operators.load_preset(preset="beech_wood", dress=True)
    now = settings.current_recipe(scene)
    assert set(api.read_stand(shown().collection).species) == {"Fagus sylvatica"}
    assert (now.stand.exclusions, now.render) == (site.stand.exclusions, site.render)
    assert len(stored.stands_in(scene)) == 1
    assert stored.trees_of(shown().collection).name == "Beech wood trees"


def test_in_a_window_a_preset_shows_its_proxies_first(hill, quick_presets, monkeypatch):
    monkeypatch.setattr(live, "has_window", lambda: True)
    operators.load_preset(preset="douglas_fir", dress=True)
    assert stored.is_draft(shown().collection) and bpy.app.timers.is_registered(live.update)
    live.catch_up()
    assert not stored.is_draft(shown().collection)


def test_a_huge_mesh_or_a_mapped_preset_generates_nothing(scene, hill):
    before = settings.current_recipe(scene)
    with pytest.raises(RuntimeError, match="map of its own"):
        operators.load_preset(preset="landscape", dress=True)
    assert settings.current_recipe(scene) == before
    hill.scale = (2500, 2500, 1)
    bpy.context.view_layer.update()
    operators.load_preset(preset="beech_wood", dress=True)
    assert "5,000 ha, and would have 1,100,000 trees" in shown().warnings[0].name
    assert not stored.stands_in(scene)


def test_the_cube_of_a_new_file_is_not_ground(scene):
    bpy.ops.mesh.primitive_cube_add()
    operators.load_preset(preset="succession", dress=True)
    assert settings.current_recipe(scene).site == api.load_recipe("succession").site


def test_picking_a_terrain_forests_all_of_it_but_naming_it_changes_nothing_else(scene, hill):
    site = shown().recipe.site
    site.terrain_object = "Hill"
    assert settings.current_recipe(scene) == small({"site.terrain_object": "Hill"})
    site.terrain_object_held = hill
    recipe = settings.current_recipe(scene)
    assert (recipe.stand.shape, recipe.light.sky, recipe.render.view) == ("terrain", *OWN.values())
    site.terrain_object_held = None
    assert (site.terrain_object, shown().recipe.stand.shape) == ("", "rectangle")


def test_our_light_gives_way_to_the_scenes_again(scene, hill):
    before, reporter = look(scene), api.Reporter()
    collection = api.build(small({"trees.style": "stems"}), set_up_render=True)
    assert look(scene) != before
    own = small({"trees.style": "stems", "light.sky": "scene"})
    api.redraw(collection, own, set_up_render=True, reporter=reporter)
    assert look(scene) == before and not reporter.warnings
    bpy.data.objects.remove(bpy.data.objects["Sun"])
    api.redraw(collection, set_up_render=True, reporter=reporter)
    assert "no light of its own" in reporter.warnings[0]


def test_a_camera_under_the_canopy_is_told_of_the_shade(scene, hill):
    stand = api.generate(api.load_recipe("beech_wood"))
    for height_m, warnings in ((1.7, 1), (60, 0)):
        scene.camera.matrix_world, reporter = Matrix.Translation((30, 30, height_m)), api.Reporter()
        own_light.warn_of_shade(scene, stand, Matrix(), reporter)
        assert len(reporter.warnings) == warnings


def test_an_erased_canopy_casts_no_shade(scene, hill):
    stand, reporter = api.generate(api.load_recipe("beech_wood")), api.Reporter()
    scene.camera.matrix_world, xy = Matrix.Translation((30, 30, 1.7)), stand.local[:, :2]
    for radius_m, warnings in ((15, 0), (0, 1)):
        left = replace(stand, remaining_xy=xy[np.hypot(*(xy - 30).T) > radius_m])
        own_light.warn_of_shade(scene, left, Matrix(), reporter)
        assert len(reporter.warnings) == warnings


def test_the_canopys_fill_follows_their_light_and_gives_way_to_ours(scene, hill):
    def fill():
        graph = bpy.context.evaluated_depsgraph_get()
        graph.update()
        group = next(tree for tree in bpy.data.node_groups if "forest_stand_air" in tree)
        nodes = group.evaluated_get(graph).nodes
        return [node.outputs[0].default_value for node in nodes if node.label == CANOPY_LIGHT]

    sun = bpy.data.objects["Sun"]
    sun.rotation_euler, sun.data.energy, scene.world.use_nodes = (np.pi / 3, 0, 0), np.pi, True
    sky = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
    sky.inputs[0].default_value, sky.inputs[1].default_value = (0.25, 0.25, 0.25, 1), 2
    saplings = {"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1, "site.ground": False}
    collection = api.build(small(saplings | OWN))
    # A level white surface reflects 0.5 of the sky, and pi * cos(60 degrees) / pi of the sun.
    assert fill() == pytest.approx([0.6] * 3, rel=1e-4) and not scene.world.keys()
    sun.data.energy = 0
    assert fill() == pytest.approx([0.3] * 3)
    panorama = scene.world.node_tree.nodes.new("ShaderNodeTexEnvironment")
    panorama.image = bpy.data.images.new("Sky", 2, 2, float_buffer=True)
    panorama.image.pixels = [0, 0, 0, 1] * 2 + [3, 3, 3, 1] * 2
    scene.world.node_tree.links.new(panorama.outputs[0], sky.inputs[0])
    assert fill() == pytest.approx([3.6] * 3)
    api.redraw(collection, small(saplings), set_up_render=True)
    assert fill() == pytest.approx(list(scene.world[CANOPY_LIGHT]))


def test_the_preset_picture_is_that_of_the_settings(scene):
    assert shown().preset == "none"
    shown().preset = "plantation"
    assert shown().preset == "plantation"
    settings.show_recipe(scene, small())
    assert shown().preset == "none"


def test_an_object_that_was_chosen_at_a_redraw_may_be_renamed(scene, hill):
    settings.show_recipe(scene, small({"trees.style": "stems", "site.ground": False}))
    operators.generate()
    hill.location, hill.scale = (0, 0, 0), (40, 40, 1)
    collection, shown().recipe.site.terrain_object = shown().collection, "Hill"
    operators.redraw()
    hill.name, shown().collection = "Knoll", None
    shown().collection = collection
    assert shown().recipe.site.terrain_object == "Knoll"


def test_a_stated_size_or_quality_applies_even_if_it_is_the_default():
    text = 'version = 1\n[light]\nsky = "scene"\n[render]\nview = "camera"\n'
    for render, expected in (
        (document.loads(text).render, (0, "scene")),
        (document.loads(text + "width_px = 1280").render, (1280, "scene")),
        (api.load_recipe(None, OWN | {"render.quality": "standard"}).render, (0, "standard")),
    ):
        assert (render.width_px, render.quality) == expected
    with pytest.raises(api.ForestStandError, match="both width and height"):
        api.load_recipe(None, {"render.width_px": 0})


def test_renamed_objects_are_still_found_after_saving(scene, hill, tmp_path):
    bpy.ops.curve.primitive_bezier_circle_add(radius=4, location=(-45, 5, 0))
    changes = {"site.terrain_object": "Hill", "stand.outline_object": bpy.context.object.name}
    recipe = small(changes | {"trees.style": "stems", "stand.stems_per_ha": 2000})
    shown().collection = api.build(recipe)
    xy = api.read_stand(shown().collection).xy
    hill.name, bpy.context.object.name = "Ground", "Edge"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "own.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "own.blend"))
    assert shown().recipe.site.terrain_object == "Ground"
    api.redraw(shown().collection)
    bpy.data.objects["Ground"].name = "Field"
    assert operators.generate() == {"FINISHED"}
    assert np.array_equal(api.read_stand(shown().collection).xy, xy)
    bpy.ops.object.delete()
    with pytest.raises(RuntimeError, match="'Edge' has been deleted"):
        operators.generate()
    with pytest.raises(api.ForestStandError, match="'Edge' has been deleted"):
        api.redraw(shown().collection)


@pytest.mark.parametrize("how", ["exclude", "hide_viewport"])
def test_a_held_terrain_in_a_disabled_collection_is_refused(scene, hill, how):
    shown().recipe.site.terrain_object_held = hill
    holder = bpy.data.collections.new("Set")
    scene.collection.children.link(holder)
    hill.users_collection[0].objects.unlink(hill)
    holder.objects.link(hill)
    layer = bpy.context.view_layer.layer_collection.children["Set"]
    setattr(layer if how == "exclude" else holder, how, True)
    with pytest.raises(RuntimeError, match="'Hill' is disabled"):
        operators.generate()


def test_only_new_stands_are_stable():
    assert settings.current_recipe(bpy.data.scenes.new("Fresh")).stand.stable
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "stand_v1.blend"))
    shown().recipe.stand.property_unset("stable")
    assert not shown().recipe.stand.stable
    operators.new_stand()
    assert shown().recipe.stand.stable


def test_a_zero_for_none_is_not_automatic():
    assert [key for key, each in parameters(SiteSettings).items() if each.auto] == ["grass_height"]
    assert replace(parameters(Understory)["height_m"], help="Height; 0 for none").auto is False
