import bpy
import measure
import numpy as np
import pytest
from conftest import DATA, small
from PIL import Image
from scipy.spatial import cKDTree

from forest_stand_addon import api
from forest_stand_addon.core.recipe.tree_schema import STYLES
from forest_stand_addon.core.species.schema import SEASONS

MAPPED = DATA / "mapped.csv"


def test_each_stem_stands_at_its_measured_place_on_the_ground(scene):
    collection = api.build(small(source=MAPPED))
    feet = measure.feet(measure.role(collection, "trees"))
    assert collection.name == "mapped"
    assert feet[:, :2].tolist() == [[2.5, 3.25], [9, 4], [15.75, 6], [4, 12], [12, 13.5]]
    assert measure.height_above(measure.role(collection, "land"), feet) == pytest.approx(
        0, abs=1e-4
    )


def test_map_coordinates_and_elevations_return_to_a_millimetre(scene, tmp_path):
    rows = [(747391.237 + 5 * i, 4308642.913 + 3 * (i % 3), 301.5 + 0.8 * i) for i in range(6)]
    text = "".join(f"{x},{y},{z},DF,15\n" for x, y, z in rows)
    (tmp_path / "utm.csv").write_text("x,y,z,species,dbh_cm\n" + text)
    collection = api.build(small(source=tmp_path / "utm.csv"))
    stand, feet = api.read_stand(collection), measure.feet(measure.role(collection, "trees"))
    assert np.column_stack([stand.xy, stand.z]) == pytest.approx(np.array(rows), abs=1e-3)
    assert np.abs(feet).max() < 20
    assert np.abs(measure.height_above(measure.role(collection, "land"), feet)).max() < 0.05


def test_the_instanced_meshes_of_a_mixed_stand_have_the_tables_measurements(scene):
    names = ("Norway spruce", "European beech", "Scots pine", "silver birch")
    recipe = small(
        {
            "stand.width_m": 60,
            "stand.depth_m": 60,
            "stand.mean_dbh_cm": 24,
            "stand.dbh_variation": 0.4,
            "stand.species": [{"name": name} for name in names],
            "trees.max_exemplars": api.Recipe().trees.max_exemplars,
            "trees.viewport": "full",
            "trees.near_sprays": 0,
        }
    )
    collection, stand = api.build(recipe), api.generate(recipe)

    def read(mesh):
        vertices, triangles, slots = measure.arrays(mesh)
        bark = vertices[triangles[slots == 0]]
        return vertices[triangles[slots == 2][:, 2]], bark[
            np.abs(bark[..., 2] - 1.3).min(axis=1) < 2
        ]

    index, errors = cKDTree(stand.xy), []
    for matrix, _, (foliage, bark) in measure.instances(measure.role(collection, "trees"), read):
        row = index.query(matrix[:2, 3])[1]
        foliage, bark = (measure.placed(v, matrix) - matrix[:3, 3] for v in (foliage, bark))
        errors.append(
            (
                foliage[:, 2].max() / stand.height_m[row] - 1,
                100 * measure.section_diameter(bark, 1.3) / stand.dbh_cm[row] - 1,
                measure.mean_width(foliage) / stand.crown_width_m[row] - 1,
                (foliage[:, 2].min() - stand.crown_base_m[row]) / stand.height_m[row],
            )
        )
    assert len(errors) == len(stand) == 144
    within = np.abs(errors) <= (0.02, 0.10, 0.15, 0.10)
    print(
        "within each limit",
        within.mean(axis=0),
        "95th percentiles",
        np.quantile(np.abs(errors), 0.95, axis=0),
    )
    assert within.all(axis=1).mean() >= 0.95


def test_true_size_sprays_go_to_the_nearest_trees_within_the_budget(scene):
    collection = api.build(small({"trees.viewport": "full", "trees.near_sprays": 4000}))
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    for y, turn in ((-12, 0), (32, np.pi)):
        scene.camera.location, scene.camera.rotation_euler = (10, y, 3), (np.pi / 2, 0, turn)
        found = measure.instances(measure.role(collection, "trees"), lambda m: m.name)
        sprays = np.array([matrix[:3, 3] for matrix, name, _ in found if "near sprays" in name])
        assert 2000 < len(sprays) <= 4000
        assert abs(sprays[:, 1].mean() - y) < 19


def test_the_viewport_shows_light_proxies(scene):
    trees = measure.role(api.build(small()), "trees")
    faces = [count for _, _, count in measure.instances(trees, lambda mesh: len(mesh.polygons))]
    assert len(faces) == 16 and max(faces) < 150


def test_generating_again_leaves_nothing_behind(scene):
    rich = {"site.floor_items": 300, "site.understory.0.per_ha": 100, "render.view": "interior"}
    collection = api.build(small(rich), set_up_render=True)
    before = measure.census()
    api.build(small({"stand.species.0.name": "oak"}), replace=collection, set_up_render=True)
    assert api.build(small(rich), replace=collection, set_up_render=True) == collection
    assert {k: len(v) for k, v in measure.census().items()} == {
        k: len(v) for k, v in before.items()
    }
    assert bpy.data.orphans_purge(do_recursive=True) == 0


def test_removing_a_stand_leaves_only_what_is_the_users(scene):
    mine = bpy.data.objects.new("Bench", bpy.data.meshes.new("Bench"))
    bpy.data.materials.new("Unused")
    before = measure.census()
    collection = api.build(small())
    collection.objects.link(mine)
    api.remove(collection)
    assert measure.census() == before and mine.name in scene.objects


def test_building_leaves_the_world_camera_and_settings_alone(scene):
    world = scene.world = bpy.data.worlds.new("Mine")
    engine = scene.render.engine
    collection = api.build(small())
    assert (scene.world, scene.camera, scene.render.engine) == (world, None, engine)
    api.redraw(collection, set_up_render=True)
    assert scene.render.engine == "CYCLES" and scene.world != world and world.users


def test_several_stands_share_the_land_and_are_replaced_apart(scene):
    first = api.build(small({"site.surroundings": "open", "site.surrounding_trees": 0}))
    second = api.build(small({"stand.species.0.name": "beech"}))
    was = measure.feet(measure.role(first, "trees"))
    api.build(small({"seed": 5}), replace=second)
    feet = measure.feet(measure.role(second, "trees"))
    assert np.array_equal(measure.feet(measure.role(first, "trees")), was)
    assert feet[:, 0].min() > was[:, 0].max()
    assert measure.height_above(measure.role(first, "land"), feet) == pytest.approx(0, abs=1e-3)


def test_a_moved_and_renamed_stand_stays_so(scene):
    collection = api.build(small())
    trees = measure.role(collection, "trees")
    was = measure.feet(trees)
    collection.name, trees.name, trees.location = "Wood", "Mine", (100, 0, 0)
    api.build(small(), replace=collection)
    assert measure.feet(trees) == pytest.approx(was + np.array([100, 0, 0]), abs=1e-4)
    assert (collection.name, trees.name) == ("Wood", "Mine")


@pytest.mark.parametrize(
    "changes",
    [
        {"stand.file": "missing.csv"},
        {"stand.stems_per_ha": 90_000, "stand.mean_dbh_cm": 90},
        {"trees.custom": [{"species": "spruce", "leaf_map": "missing.png"}]},
        {"trees.custom": [{"species": "Fichte", "bark_color_map": str(MAPPED)}]},
        {"trees.custom": [{"species": "Fichte", "object": "Nothing"}]},
        {"site.terrain_object": "Nothing"},
        {"light.hdri": str(MAPPED)},
        {"light.time": "23:30"},
        {"render.grid_m": 0.001},
    ],
)
def test_bad_input_leaves_the_scene_untouched(scene, changes):
    collection = api.build(small(), set_up_render=True)
    before, stored = measure.census(), collection["forest_stand_recipe"]
    with pytest.raises(api.ForestStandError):
        api.build(small(changes), replace=collection, set_up_render=True)
    assert measure.census() == before and collection["forest_stand_recipe"] == stored


def test_an_interruption_late_in_the_build_leaves_the_scene_untouched(scene):
    class Impatient(api.Reporter):
        def progress(self, stage, fraction):
            if (stage, fraction) == ("Dressing the site", 1):
                raise KeyboardInterrupt

    before = measure.census()
    with pytest.raises(KeyboardInterrupt):
        api.build(small(), set_up_render=True, reporter=Impatient())
    assert measure.census() == before


def test_styles_and_seasons_change_the_models_and_move_no_tree(scene):
    base = {"trees.viewport": "full", "trees.near_sprays": 0}
    collection = api.build(small(base, MAPPED))
    trees, shapes = measure.role(collection, "trees"), set()
    was = measure.in_order(measure.feet(trees))
    for change in [{"trees.style": s} for s in STYLES] + [{"trees.season": s} for s in SEASONS[2:]]:
        api.redraw(collection, small(base | change | {"stand.file": "gone.csv"}))
        found = measure.instances(trees, lambda mesh: measure.arrays(mesh)[0].tobytes())
        assert np.array_equal(measure.in_order([matrix[:3, 3] for matrix, _, _ in found]), was)
        shapes.add(tuple(shape for _, _, shape in found))
    assert len(shapes) == len(STYLES) + 2


def test_overstory_crowns_can_be_removed(scene):
    layers = [{"name": "Fichte", "mean_dbh_cm": 40}, {"name": "beech", "mean_dbh_cm": 2}]
    changes = {"stand.species": layers, "trees.overstory_crowns": False}
    trees = measure.role(
        api.build(small(changes | {"trees.viewport": "full", "trees.near_sprays": 0})), "trees"
    )
    found = measure.instances(trees, measure.arrays)
    assert {(vertices[:, 2].max() > 10, 2 in slots) for _, _, (vertices, _, slots) in found} == {
        (True, False),
        (False, True),
    }


def test_the_users_own_object_is_fitted_to_each_tree(scene):
    bpy.ops.mesh.primitive_cone_add(location=(50, 50, 0), radius1=3, depth=2)
    cone = bpy.context.object
    cone.scale = (0.1, 0.1, 0.3)
    recipe = small(
        {"trees.custom": [{"species": "Fichte", "object": cone.name}], "trees.viewport": "full"}
    )
    stand = api.generate(recipe)
    found = measure.instances(measure.role(api.build(recipe), "trees"), measure.arrays)
    tops = [measure.placed(vertices, m)[:, 2].max() - m[2, 3] for m, _, (vertices, _, _) in found]
    assert tops == pytest.approx(stand.height_m, rel=0.01)
    assert tuple(cone.location) == (50, 50, 0)


def test_the_users_own_maps_are_packed(scene, tmp_path):
    Image.new("RGB", (8, 16), "red").save(tmp_path / "mine.png")
    api.build(
        small(
            {"trees.custom": [{"species": "Fichte", "bark_color_map": str(tmp_path / "mine.png")}]}
        )
    )
    assert "mine.png" in bpy.data.images and all(image.packed_file for image in bpy.data.images)
    assert not any("bark_scaly" in image.name for image in bpy.data.images)


@pytest.mark.parametrize("plain", [False, True])
def test_a_specimen_stands_at_the_cursor_with_its_height(scene, plain):
    scene.cursor.location = (3, 4, 5)
    specimen = {"species": "birch", "height_m": 5, "plain_mesh": plain}
    tree = api.add_tree(api.load_recipe(None, {"specimen": specimen, "trees.viewport": "full"}))
    assert tuple(tree.location) == (3, 4, 5) and bool(tree.modifiers) != plain
    if plain:
        vertices, _, slots = measure.arrays(tree.data)
        assert vertices[:, 2].max() == pytest.approx(5, rel=0.02)
        assert tree.data.materials[int(slots.max())].name.endswith("foliage")
        assert tree.data.uv_layers and not any(m.is_evaluated for m in tree.data.materials)
    else:
        assert len(measure.instances(tree)) > 100
    assert bpy.data.orphans_purge(do_recursive=True) == 0


def test_surroundings_that_have_the_stands_models_do_not_hold_them_twice(scene):
    changes = {"site.surroundings": "forest", "site.surrounding_trees": 300}
    stand = api.build(small(changes | {"stand.mean_dbh_cm": 3}))

    def collections(role):
        nodes = measure.role(stand, role).modifiers[0].node_group.nodes
        return {node.inputs[0].default_value for node in nodes if node.type == "COLLECTION_INFO"}

    (shared,) = collections("trees") & collections("surroundings")
    assert shared.name.endswith("models")
