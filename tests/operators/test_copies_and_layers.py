"""Copied scenes, view layers, a terrain that renders otherwise than it shows, and bare stands."""

import bpy
import measure
import numpy as np
import pytest
from conftest import shown, small
from PIL import Image
from schemes import BELT, scheme_recipe

from forest_stand_addon import api
from forest_stand_addon.operators import live, settings
from forest_stand_addon.scene import compat
from forest_stand_addon.scene.storage import owned, stored

pytestmark = pytest.mark.usefixtures("add_on")
operators = bpy.ops.forest_stand
TINY = {"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1, "trees.near_sprays": 0}
TINY |= {"stand.species.0.name": "birch"}
UP = np.array([0, 0, 20])
BARE = TINY | {"site.ground": False}


def generated(changes):
    settings.show_recipe(bpy.context.scene, small(changes))
    operators.generate()
    return shown().collection


def drawn_in(frame):
    """The size of the meshes that the active stand shows in a frame, and their total scale."""
    bpy.context.scene.frame_set(frame)
    trees = stored.trees_of(shown().collection)
    copies = measure.instances(trees, lambda mesh: round(sum(p.area for p in mesh.polygons), 2))
    return sum(area for *_, area in copies), round(sum(m[2, 2] for m, *_ in copies), 3)


@pytest.mark.parametrize("changing", [{"time.years": 6}, {"trees.seasons_turn": True}])
@pytest.mark.parametrize("how", ["timer", "removal"])
def test_the_copy_of_a_changing_stand_outlives_its_original(scene, monkeypatch, changing, how):
    monkeypatch.setattr(live, "has_window", lambda: how == "timer")
    original = generated(BARE | changing)
    before = [drawn_in(frame) for frame in (30, 130)]
    assert before[0] != before[1]
    bpy.ops.scene.new(type="FULL_COPY")
    bpy.ops.object.empty_add()
    if how == "timer":
        assert bpy.app.timers.is_registered(live.update)
        while live.update() is not None:
            pass
        bpy.data.batch_remove([*original.objects, original, scene])
    else:
        api.remove(original)
    assert [drawn_in(frame) for frame in (30, 130)] == before


@pytest.mark.parametrize("kind", ["LINK_COPY", "FULL_COPY", "EMPTY"])
def test_setting_up_a_copied_scene_leaves_the_first_as_it_was(scene, kind):
    def rig():
        sun, tree = owned.find(scene.objects, "sun"), compat.compositor_of(scene)
        values = [n.inputs[0].default_value for n in tree.nodes if n.type == "MATH"]
        lens = scene.camera.data.lens, scene.camera.location[:], len(scene.camera.constraints)
        layers = next(node for node in tree.nodes if node.type == "R_LAYERS")
        light = sun.data.energy, sun.rotation_euler[:], len(scene.world.animation_data.drivers)
        return set(scene.objects), values, lens, light, layers.scene

    generated(BARE | {"flight.path": "orbit", "trees.seasons_turn": True})
    operators.set_up_render()
    before = rig()
    bpy.ops.scene.new(type=kind)
    other = small(
        BARE | {"light.sky": "overcast", "render.view": "top", "trees.seasons_turn": True}
    )
    api.build(other, replace=settings.active_stand(bpy.context.scene), set_up_render=True)
    assert rig() == before and bpy.context.scene.camera not in before[0]
    nodes = compat.compositor_of(bpy.context.scene).nodes
    assert next(node for node in nodes if node.type == "R_LAYERS").scene == bpy.context.scene


def test_a_stand_that_two_scenes_share_says_so_and_is_not_removed(scene):
    stand = generated(BARE)
    bpy.ops.scene.new(type="LINK_COPY")
    api.redraw(stand, reporter=(heard := api.Reporter()))
    assert "'Scene' has the same stand" in heard.warnings[0]
    with pytest.raises(RuntimeError, match="would lose it too"):
        operators.remove_stand()
    assert stored.stands_in(scene) == [stand]


def test_the_world_keeps_its_settings_and_the_users_fog(scene):
    stand = api.build(small(BARE), set_up_render=True)
    world, count = scene.world, len(scene.world.node_tree.nodes)
    world.name, world.mist_settings.depth, world["shot"] = "Dusk", 77, 3
    tree, fog = world.node_tree, world.node_tree.nodes.new("ShaderNodeVolumeScatter")
    tree.links.new(fog.outputs[0], tree.get_output_node("CYCLES").inputs[1])
    fog.location = 5, 500
    for changes in ({"light.sky": "overcast"}, {"trees.seasons_turn": True}, {}):
        api.redraw(stand, small(BARE | changes), set_up_render=True)
    assert list(bpy.data.worlds) == [world] and len(tree.nodes) == count + 1
    assert (world.name, world.mist_settings.depth, world["shot"]) == ("Dusk", 77, 3)
    assert tree.get_output_node("CYCLES").inputs[1].links[0].from_node == fog
    assert fog.location[:] == (5, 500)


def picture(path):
    api.render(path, reporter=(heard := api.Reporter()))
    return np.asarray(Image.open(path), float), heard.warnings


def test_the_picture_is_the_same_in_whichever_view_layer_shows_the_forest(scene, tmp_path):
    stand = api.build(
        small(TINY | {"render.width_px": 48, "render.height_px": 32}), set_up_render=True
    )
    usual, _ = picture(tmp_path / "usual.png")
    first, second = scene.view_layers[0], scene.view_layers.new("Forest")
    first.use = False
    assert np.abs(picture(tmp_path / "a.png")[0] - usual).max() <= 1
    second.layer_collection.children[stand.name].exclude = True
    assert "No view layer that is rendered shows the trees" in picture(tmp_path / "b.png")[1][0]


def test_without_the_denoiser_the_compositor_leaves_the_picture_alone(scene, tmp_path):
    api.build(small(BARE | {"render.width_px": 48, "render.height_px": 32}), set_up_render=True)
    scene.cycles.use_denoising = False
    developed, _ = picture(tmp_path / "a.png")
    scene.render.use_compositing = False
    assert np.abs(picture(tmp_path / "b.png")[0] - developed).max() <= 1


def lifting(only_in_render):
    """Nodes that lift a mesh by 3 m, inside a group."""
    groups = [bpy.data.node_groups.new(name, "GeometryNodeTree") for name in ("Outer", "Inner")]
    for tree in groups:
        for way in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    for tree, kind in zip(groups, ("GeometryNodeGroup", "GeometryNodeSetPosition"), strict=True):
        start, node, end = map(tree.nodes.new, ("NodeGroupInput", kind, "NodeGroupOutput"))
        if tree == groups[0]:
            node.node_tree = groups[1]
        tree.links.new(start.outputs[0], node.inputs[0])
        tree.links.new(node.outputs[0], end.inputs[0])
    node.inputs["Offset"].default_value = 0, 0, 3
    if only_in_render:
        asks, opposite = map(tree.nodes.new, ("GeometryNodeIsViewport", "FunctionNodeBooleanMath"))
        opposite.operation = "NOT"
        tree.links.new(asks.outputs[0], opposite.inputs[0])
        tree.links.new(opposite.outputs[0], node.inputs["Selection"])
    return groups[0]


@pytest.mark.parametrize("kind", ["levels", "simplify", "hidden", "not rendered", "nodes"])
def test_trees_stand_on_the_terrain_as_it_is_rendered(scene, kind):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4, size=60, location=(9, 9, 2))
    ground = bpy.context.object
    for vertex in ground.data.vertices:
        vertex.co.z = 5 * (vertex.index % 3)
    modifier = ground.modifiers.new(
        "Theirs", "SUBSURF" if kind in ("levels", "simplify") else "NODES"
    )
    if kind == "levels":
        modifier.levels, modifier.render_levels = 0, 3
    elif kind == "simplify":
        modifier.levels = modifier.render_levels = 3
        scene.render.use_simplify, scene.render.simplify_subdivision = True, 0
    else:
        modifier.node_group = lifting(kind == "nodes")
        modifier.show_viewport, modifier.show_render = kind != "hidden", kind != "not rendered"
    before = measure.census()
    stand = api.generate(small(BARE | {"site.terrain_object": "Grid"}))
    assert measure.census() == before and len(bpy.data.scenes) == 1
    assert np.abs(measure.height_above(ground, stand.local + UP) - UP[2]).mean() > 0.3
    if kind in ("levels", "simplify"):
        modifier.levels, scene.render.use_simplify = 3, False
    else:
        modifier.node_group, modifier.show_viewport = lifting(False), modifier.show_render
    assert np.abs(measure.height_above(ground, stand.local + UP) - UP[2]).max() < 1e-3


def test_a_terrain_that_its_material_displaces_gets_a_warning():
    bpy.ops.mesh.primitive_plane_add(size=60)
    bpy.context.object.data.materials.append(material := bpy.data.materials.new("Rough"))
    tree, material.displacement_method = compat.empty_tree(material), "BOTH"
    shift, end = map(tree.nodes.new, ("ShaderNodeDisplacement", "ShaderNodeOutputMaterial"))
    tree.links.new(shift.outputs[0], end.inputs[2])
    api.build(small(BARE | {"site.terrain_object": "Plane"}), reporter=(heard := api.Reporter()))
    assert any("Use a Displace modifier" in text for text in heard.warnings)


def delete_points(rows):
    operators.edit_trees()
    bpy.ops.object.mode_set(mode="OBJECT")
    for row in rows:
        bpy.context.object.data.vertices[row].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.delete(type="VERT")
    bpy.ops.object.mode_set(mode="OBJECT")


@pytest.mark.parametrize(("stable", "first"), [(False, "set_up_render"), (True, "generate")])
def test_deleting_every_point_is_kept_as_an_edit(tmp_path, stable, first):
    stand = generated(TINY | {"stand.stable": stable, "site.floor_items": 50, "site.mantle": True})
    count = len(api.read_stand(stand))
    delete_points(range(count))
    for name in (first, "redraw", "generate"):
        assert getattr(operators, name)() == {"FINISHED"}
        assert not len(api.read_stand(stand)) and measure.role(stand, "land").data.polygons
    operators.export_trees(filepath=str(tmp_path / "none.csv"))
    assert "birch" not in (tmp_path / "none.csv").read_text()
    operators.plant_tree(height_m=3)
    assert api.read_stand(stand).height_m.tolist() == [3]
    operators.forget_edits()
    assert len(api.read_stand(stand)) == count


@pytest.mark.parametrize("edited_in", ["stand", "assessment"])
def test_a_tree_with_an_id_like_a_plantings_keeps_its_edits(tmp_path, edited_in):
    rows = (f"p1-{n},birch,{20 + 4 * n},{20 + n * n},5" for n in range(1, 5))
    (plot := tmp_path / "plot.csv").write_text("\n".join(["id,species,x,y,dbh_cm", *rows]))
    changes = {
        "stand.file": str(plot),
        "stand.window": [],
        "time.bare": False,
        "site.ground": False,
    }
    scheme = scheme_recipe(changes, plantings=[BELT])
    stand = api.build(scheme if edited_in == "assessment" else small(changes))
    shown().collection = stand
    stored.trees_of(stand).data.vertices[2].co.x += 1.5
    delete_points([0])
    planted = len(api.generate(scheme)) - 4
    for _ in range(2):
        now = api.read_stand(api.build(scheme, replace=stand))
        birches = now.take(now.species == "birch")
        assert sorted(birches.x) == pytest.approx([28, 33.5, 36], abs=1e-3)
        assert len(now) - len(birches) == planted


def test_a_linked_terrain_with_the_name_of_a_local_object_is_refused(tmp_path):
    bpy.ops.mesh.primitive_plane_add(size=60)
    bpy.data.libraries.write(str(tmp_path / "set.blend"), {bpy.context.object})
    with bpy.data.libraries.load(str(tmp_path / "set.blend"), link=True) as (_, wanted):
        wanted.objects = ["Plane"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    shown().recipe.site.terrain_object_held = wanted.objects[0]
    with pytest.raises(RuntimeError, match="has the same name"):
        operators.generate()
