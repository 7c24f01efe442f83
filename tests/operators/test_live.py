"""Proxies follow at once, the rest comes in steps, and nothing ever meets a half-made stand."""

import threading

import bpy
import measure
import numpy as np
import pytest
from conftest import shown, small

from forest_stand_addon import api
from forest_stand_addon.core.errors import Reporter
from forest_stand_addon.core.steps import Job
from forest_stand_addon.core.trees import model
from forest_stand_addon.operators import background, live, settings
from forest_stand_addon.scene import drawing
from forest_stand_addon.scene.storage import meshes, stored

SAPLINGS = {"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1, "stand.species.0.name": "birch"}
SAPLINGS |= {"site.ground": False}


@pytest.fixture(autouse=True)
def window(add_on, monkeypatch):
    """A stand, and a timer that the test runs itself."""
    monkeypatch.setattr(live, "has_window", lambda: True)
    monkeypatch.setattr(background, "TURN_S", 0)
    settings.show_recipe(bpy.context.scene, small(SAPLINGS))
    bpy.ops.forest_stand.generate()


def run_timer(steps=9999):
    return any(live.update() is None for _ in range(steps))


def count():
    return len(api.read_stand(shown().collection))


def preview(stems_per_ha):
    shown().recipe.stand.stems_per_ha = stems_per_ha
    live.preview(bpy.context)


def state():
    mesh = stored.trees_of(shown().collection).data
    names = sorted(a.name for a in mesh.attributes if a.name[0] != ".")
    return measure.census(), {name: meshes.read(mesh, name).tolist() for name in names}


def test_a_preview_grows_nothing_and_ends_as_generate_would(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(model.TreeModel, "grown", None)
        preview(800)
    assert len(measure.feet(stored.trees_of(shown().collection))) == 32
    assert stored.is_draft(shown().collection)
    assert not run_timer(4)
    preview(600)
    assert run_timer() and not stored.is_draft(shown().collection)
    previewed = state()
    bpy.ops.forest_stand.generate()
    assert state() == previewed and count() == 24
    assert bpy.data.orphans_purge(do_recursive=True) == 0


def test_a_small_stand_follows_its_settings_and_a_large_one_waits():
    stand = shown().recipe.stand
    for width_m in (20, 4000):
        stand.stems_per_ha, stand.width_m = 800, width_m
        assert run_timer() and count() == 32
    stand.width_m, shown().recipe.trees.season = 20, "winter"
    assert run_timer() and stored.read_recipe(shown().collection).trees.season == "winter"


def test_a_stand_follows_its_outline_object_unless_that_becomes_large():
    bpy.ops.mesh.primitive_plane_add(size=10)
    outline = bpy.context.object
    with live.held():
        settings.show_recipe(bpy.context.scene, small(SAPLINGS | {"stand.outline_object": "Plane"}))
    live.changed(None, bpy.context)
    for scale, trees in ((1, 4), (2, 16), (200, 16)):
        outline.scale = scale, scale, 1
        bpy.context.view_layer.update()
        assert run_timer() and count() == trees


def test_a_stand_follows_the_weights_of_its_density_group():
    bpy.ops.mesh.primitive_grid_add(size=40, x_subdivisions=40, y_subdivisions=40)
    ground = bpy.context.object
    group = ground.vertex_groups.new(name="Trees")
    group.add(range(41 * 41), 1, "REPLACE")
    painted = {"site.terrain_object": "Grid", "stand.density_group": "Trees", "stand.stable": True}
    settings.show_recipe(bpy.context.scene, small(SAPLINGS | painted))
    bpy.ops.forest_stand.generate()
    before = api.read_stand(shown().collection).x
    group.add([v.index for v in ground.data.vertices if v.co.x > 9.5], 0, "REPLACE")
    ground.data.update()
    bpy.context.view_layer.update()
    assert run_timer()
    after = api.read_stand(shown().collection).x
    assert after.max() < 10 < before.max() and set(before[before < 9]) <= set(after)


def test_a_save_and_a_render_get_the_finished_stand(tmp_path, scene):
    preview(800)
    run_timer(4)
    bpy.ops.object.camera_add(location=(0, -30, 2), rotation=(1.5, 0, 0))
    scene.camera, scene.render.engine, scene.cycles.samples = bpy.context.object, "CYCLES", 1
    scene.render.resolution_percentage, scene.cycles.use_denoising = 1, False
    bpy.ops.render.render()
    assert not stored.is_draft(shown().collection)
    bpy.ops.mesh.primitive_cube_add()
    shown().recipe.stand.stems_per_ha = 600
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "wood.blend"))
    assert bpy.context.mode == "EDIT_MESH"
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "wood.blend"))
    assert count() == 24 and not stored.is_draft(shown().collection)


def test_the_render_thread_waits_until_the_timer_has_finished_the_stand():
    preview(800)
    render = threading.Thread(target=live.wait, daemon=True)
    render.start()
    render.join(0.2)
    assert render.is_alive() and run_timer(1)
    render.join(2)
    assert not (render.is_alive() or stored.is_draft(shown().collection))


@pytest.mark.parametrize("steps", [4, 9999])
def test_undo_and_redo_across_changes_that_have_no_undo_step(scene, steps):
    bpy.ops.ed.undo_push()
    before = state()
    scene.frame_end = 99
    bpy.ops.ed.undo_push()
    preview(800)
    run_timer(steps)
    bpy.ops.ed.undo()
    assert state() == before and bpy.context.preferences.edit.use_global_undo
    preview(600)
    bpy.ops.ed.undo_push()
    run_timer(steps)
    bpy.ops.ed.undo()
    assert run_timer() and state() == before
    bpy.ops.ed.redo()
    assert run_timer() and count() == 24 and not stored.is_draft(shown().collection)


def test_what_the_user_makes_or_removes_meanwhile_is_respected(scene):
    preview(800)
    run_timer(8)
    copy = measure.role(shown().collection, "trees").copy()
    scene.collection.objects.link(copy)
    assert not run_timer(8) and copy.name in scene.objects
    bpy.data.objects.remove(copy)
    bpy.ops.forest_stand.remove_stand()
    assert run_timer() and not bpy.data.meshes


def test_a_job_that_is_given_up_at_any_step_leaves_nothing(scene):
    before, recipe, is_done, turns = state(), small(SAPLINGS | {"trees.season": "autumn"}), False, 0
    while not is_done:
        assert state() == before
        turns += 1 + turns // 3
        job = Job(drawing.generating(recipe, shown().collection, scene, Reporter(), True))
        is_done = any(job.advance(0) for _ in range(turns))
        job.close()
    assert turns > 8


def test_proxies_tell_species_season_and_scenery():
    def crown(changes, role="trees"):
        """The colour of most of a proxy's faces."""
        collection = api.build(small(SAPLINGS | changes), replace=shown().collection)

        def colour(mesh):
            slot = np.bincount([face.material_index for face in mesh.polygons]).argmax()
            return np.array(mesh.materials[slot].diffuse_color[:3]), slot

        return measure.instances(measure.role(collection, role), colour)[0][2]

    summer, autumn, winter = (crown({"trees.season": s}) for s in ("summer", "autumn", "winter"))
    assert summer[0].argmax() == 1 and autumn[0].argmax() == 0 and winter[1] != summer[1]
    spruce = crown({"stand.species.0.name": "Norway spruce", "trees.season": "winter"})
    assert spruce[1] == summer[1] and spruce[0][1] < 0.7 * summer[0][1]
    woods = {"site.ground": True, "site.surroundings": "forest", "site.surrounding_trees": 9}
    around = crown(woods, "surroundings")
    assert np.ptp(around[0]) < 0.3 * np.ptp(summer[0])


@pytest.mark.parametrize("stable", [False, True])
def test_the_draft_of_a_new_forest_has_each_trees_height_and_width(stable):
    shown().recipe.stand.stable, shown().recipe.stand.mean_dbh_cm = stable, 14
    preview(900)
    stand, graph = api.read_stand(shown().collection), bpy.context.evaluated_depsgraph_get()
    drawn = []
    for copy in (each for each in graph.object_instances if each.is_instance):
        points = meshes.transformed(meshes.read(copy.object.data, "position"), copy.matrix_world)
        points -= np.array(copy.matrix_world.translation)
        drawn.append((points[:, 2].max(), 2 * np.hypot(*points[:, :2].T).max()))
    heights, widths = np.array(drawn).T
    assert heights == pytest.approx(stand.height_m, rel=0.01)
    assert widths == pytest.approx(stand.crown_width_m, rel=0.05)


def test_a_stroke_leaves_the_other_proxies_of_a_stable_stand_as_they_were():
    def poses():
        mesh = stored.trees_of(shown().collection).data
        columns = [meshes.read(mesh, name) for name in ("position", "rotation", "scale")]
        return set(map(tuple, np.hstack(columns).round(4).tolist()))

    shown().recipe.stand.stable = True
    bpy.ops.forest_stand.generate()
    before = poses()
    bpy.ops.forest_stand.paint(mode="erase", points="[[0, 10], [20, 10]]")
    assert stored.is_draft(shown().collection) and set() < poses() < before
