"""OpenUSD, and the colours that exporters find."""

import json
import subprocess
import time
from unittest.mock import patch

import bpy
import measure
import numpy as np
import pytest
from conftest import shown, small
from mathutils import Euler
from own_trees import own_recipe, parts_of, tree_with_leaves
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.core.instancing.instances import tree_instances
from forest_stand_addon.core.steps import Job
from forest_stand_addon.scene.output import usd
from forest_stand_addon.scene.output.gltf import writing_gltf

bpy.utils.expose_bundled_modules()
from pxr import Usd, UsdGeom, UsdShade  # noqa: E402

MIXED = {
    "stand.species": [{"name": "Betula pendula"}, {"name": "Picea abies"}],
    "stand.mean_dbh_cm": 3,
    "trees.near_sprays": 0,
    "trees.max_exemplars": 1,
}


def trees_in(stage):
    """The one instancer, and the placed vertices of each of its instances."""
    (trees,) = [
        UsdGeom.PointInstancer(p) for p in stage.Traverse() if p.IsA(UsdGeom.PointInstancer)
    ]
    models = []
    for path in trees.GetPrototypesRel().GetTargets():
        (mesh,) = [p for p in Usd.PrimRange(stage.GetPrimAtPath(path)) if p.IsA(UsdGeom.Mesh)]
        models.append(np.array(UsdGeom.Mesh(mesh).GetPointsAttr().Get()))
    now = Usd.TimeCode.Default()
    matrices = [np.array(m).T for m in trees.ComputeInstanceTransformsAtTime(now, now)]
    index = trees.GetProtoIndicesAttr().Get()
    return (
        trees,
        matrices,
        [measure.placed(models[i], m) for i, m in zip(index, matrices, strict=True)],
    )


def usd_colours(path):
    stage = Usd.Stage.Open(str(path))
    shaders = [UsdShade.Shader(p) for p in stage.Traverse() if p.IsA(UsdShade.Shader)]
    return {
        s.GetPrim().GetParent().GetName(): np.array(s.GetInput("diffuseColor").Get())
        for s in shaders
        if s.GetIdAttr().Get() == "UsdPreviewSurface"
    }


def gltf_colours(path):
    data = path.read_bytes()
    materials = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["materials"]
    assert not any(max(m.get("emissiveFactor", [0])) for m in materials)
    return {
        m["name"].replace(" ", "_"): np.array(m["pbrMetallicRoughness"]["baseColorFactor"][:3])
        for m in materials
    }


def assert_autumn_birch_and_spruce(colours):
    assert colours["Betula_pendula_bark"].min() > 0.4 > 0.25 > colours["Picea_abies_bark"].max()
    birch, spruce = colours["Betula_pendula_foliage"], colours["Picea_abies_foliage"]
    assert birch[0] > birch[1] > 2 * birch[2] and spruce.argmax() == 1
    assert all(0.02 < colour.max() < 0.9 for colour in colours.values())


def test_usd_has_one_instance_for_each_tree_of_the_table(scene, tmp_path):
    window = [500_000, 6_000_000, 500_020, 6_000_020]
    recipe = small(
        MIXED
        | {
            "trees.season": "autumn",
            "stand.outline": [[window[x], window[y]] for x, y in ((0, 1), (2, 1), (2, 3), (0, 3))],
        }
    )
    stand, before = api.generate(recipe), measure.census()
    scene.unit_settings.scale_length = 0.01
    api.write_usd(stand, tmp_path / "wood.usdc", recipe)
    assert measure.census() == before and [p.name for p in tmp_path.iterdir()] == ["wood.usdc"]
    stage = Usd.Stage.Open(str(tmp_path / "wood.usdc"))
    assert UsdGeom.GetStageUpAxis(stage) == "Z" and UsdGeom.GetStageMetersPerUnit(stage) == 1
    trees, matrices, placed = trees_in(stage)
    origin = np.array(stage.GetDefaultPrim().GetAttribute("forestStand:origin").Get())
    feet = np.array(matrices)[:, :3, 3]
    assert feet + origin == pytest.approx(np.column_stack([stand.xy, stand.z]), abs=1e-4)
    assert abs(feet).max() < 1000
    assert [p[:, 2].max() for p in placed] - feet[:, 2] == pytest.approx(stand.height_m, rel=0.1)
    table = tree_instances(api.History.of(stand), recipe)
    for matrix, turn, scale in zip(matrices, table.rotation, table.scale, strict=True):
        assert matrix[:3, :3] == pytest.approx(np.array(Euler(turn).to_matrix()) * scale, abs=1e-5)
    low, high = np.array(trees.GetExtentAttr().Get())
    assert (low - 1e-3 <= np.vstack(placed)).all() and (np.vstack(placed) <= high + 1e-3).all()
    assert len(trees.GetPrototypesRel().GetTargets()) == 2
    for name, column in (("tree_id", stand.id), ("species", stand.species)):
        assert list(UsdGeom.PrimvarsAPI(trees).GetPrimvar(name).ComputeFlattened()) == list(column)
    assert_autumn_birch_and_spruce(usd_colours(tmp_path / "wood.usdc"))
    scene.unit_settings.scale_length = 1
    bpy.ops.wm.usd_import(filepath=str(tmp_path / "wood.usdc"))
    imported = measure.feet(bpy.data.objects["Trees"])
    assert measure.in_order(imported) == pytest.approx(measure.in_order(feet), abs=1e-4)


def test_our_gltf_and_blenders_own_exporters_find_bark_and_leaf_colours(scene, tmp_path):
    changes = {"trees.season": "autumn", "trees.viewport": "full", "stand.stems_per_ha": 100}
    recipe = small(MIXED | changes)
    api.write_gltf(api.generate(recipe), tmp_path / "ours.glb", recipe)
    api.build(recipe)
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "a.glb"), export_apply=True, export_gn_mesh=True
    )
    bpy.ops.wm.usd_export(filepath=str(tmp_path / "a.usdc"))
    assert_autumn_birch_and_spruce(gltf_colours(tmp_path / "ours.glb"))
    assert_autumn_birch_and_spruce(gltf_colours(tmp_path / "a.glb"))
    assert_autumn_birch_and_spruce(usd_colours(tmp_path / "a.usdc"))
    for material in bpy.data.materials:
        for engine in ("CYCLES", "EEVEE"):
            (link,) = material.node_tree.get_output_node(engine).inputs[0].links
            assert link.from_node.type != "BSDF_PRINCIPLED"


def test_the_users_tree_is_exported_once_as_the_scene_shows_it(add_on, scene, tmp_path):
    row, _ = tree_with_leaves("particles")
    Image.new("RGBA", (4, 4), "green").save(tmp_path / "leaf.png")
    nodes = bpy.data.materials["Leaves"].node_tree
    texture = nodes.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(str(tmp_path / "leaf.png"))
    nodes.links.new(texture.outputs[0], nodes.nodes["Principled BSDF"].inputs["Base Color"])
    shown().collection = api.build(own_recipe(row, changes={"trees.max_exemplars": 3}))
    bpy.ops.forest_stand.export_trees(filepath=str(tmp_path / "out" / "wood.usda"), format=".usdc")
    stage = Usd.Stage.Open(str(tmp_path / "out" / "wood.usda"))
    trees, _, placed = trees_in(stage)
    assert len(placed) == 4 and len(trees.GetPrototypesRel().GetTargets()) == 1
    drawn = np.vstack([points for _, points in parts_of(shown().collection)])
    assert np.sort(np.vstack(placed), axis=0) == pytest.approx(np.sort(drawn, axis=0), abs=1e-3)
    (file,) = [a.Get() for p in stage.Traverse() if (a := p.GetAttribute("inputs:file"))]
    assert Image.open(tmp_path / "out" / file.path).getpixel((0, 0))[:3] == (0, 128, 0)
    (uv,) = [a.Get() for p in stage.Traverse() if (a := p.GetAttribute("primvars:st"))]
    theirs = {tuple(each.vector) for each in bpy.data.meshes["Leaves"].uv_layers[0].uv}
    assert set(map(tuple, uv)) == theirs


def test_a_failed_usd_export_keeps_the_earlier_file(scene, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    recipe = small({"trees.style": "stems"})
    (tmp_path / "wood.usd").write_text("earlier")
    monkeypatch.setattr(usd, "require_room", full)
    with pytest.raises(api.ForestStandError, match="No space left"):
        api.write_usd(api.generate(recipe), tmp_path / "wood.usd", recipe)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["earlier"] and not bpy.data.meshes


def test_an_export_in_steps_is_the_same_file_and_leaves_nothing(scene, tmp_path):
    recipe = small({"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1})
    stand = api.generate(recipe)
    api.write_gltf(stand, tmp_path / "at_once.glb", recipe)
    job = Job(writing_gltf(stand, recipe, tmp_path / "in_steps.glb", api.Reporter()))
    while not job.advance(0.1):
        time.sleep(0.01)
    assert (tmp_path / "in_steps.glb").read_bytes() == (tmp_path / "at_once.glb").read_bytes()
    assert len(bpy.data.scenes) == 1 and not bpy.data.meshes


@pytest.mark.parametrize("name", ["wood.glb", "wood.usdc"])
@pytest.mark.parametrize("moment", ["growing", "exporting"])
def test_a_cancelled_export_leaves_the_old_file_and_nothing_else(scene, tmp_path, name, moment):
    recipe = small({"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1})
    (path := tmp_path / name).write_text("earlier")
    writing = writing_gltf if name.endswith("glb") else usd.writing_usd
    job = Job(writing(api.generate(recipe), recipe, path, api.Reporter()))
    with patch.object(subprocess, "Popen", wraps=subprocess.Popen) as second_blender:
        while not (second_blender.called if moment == "exporting" else bpy.data.meshes):
            assert not job.advance(0)
    job.close()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
    assert len(bpy.data.scenes) == 1 and not (bpy.data.meshes or bpy.data.objects)
