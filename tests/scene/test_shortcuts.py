"""What makes a render faster must leave its picture as it was."""

import bpy
import numpy as np
import pytest
from conftest import small
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.core.errors import Reporter
from forest_stand_addon.scene.materials import air
from forest_stand_addon.scene.materials.shading import new_material
from forest_stand_addon.scene.nodes.graph import output
from forest_stand_addon.scene.output import stills
from forest_stand_addon.scene.staging.sky import end_shadows_early

WOOD = {"stand.width_m": 45, "stand.depth_m": 45, "stand.species.0.name": "beech"}
WOOD |= {"stand.mean_dbh_cm": 30, "stand.stems_per_ha": 450, "render.view": "interior"}


def light(scene, folder):
    scene.render.use_compositing = scene.cycles.use_denoising = False
    api.render(folder / "picture.exr")
    return np.array(bpy.data.images.load(str(folder / "picture.exr")).pixels).reshape(-1, 4)[:, :3]


def test_shadow_rays_that_end_early_cast_the_same_shadows(scene, tmp_path):
    api.build(small(), set_up_render=True)
    early = light(scene, tmp_path)
    end_shadows_early(scene.world, False)
    assert any(node.mute for node in scene.world.node_tree.nodes)
    assert early == pytest.approx(light(scene, tmp_path), rel=1e-3, abs=1e-5)


def test_a_wood_is_as_bright_as_if_every_bounce_were_followed(scene, tmp_path):
    api.build(small(WOOD), set_up_render=True)
    assert scene.world[air.INDOORS]
    scene.cycles.samples = 24
    quick = light(scene, tmp_path)
    scene.world[air.INDOORS], scene.world[air.LEAF_LIGHT] = 0.0, [0.0] * 3
    scene.world.update_tag()
    followed = light(scene, tmp_path)
    assert (quick != followed).any(axis=1).mean() > 0.5
    assert np.median(quick, axis=0) == pytest.approx(np.median(followed, axis=0), rel=0.1)


@pytest.mark.parametrize("season, sky", [("summer", "clear"), ("autumn", "overcast")])
def test_far_crowns_keep_their_light_and_shade(scene, tmp_path, season, sky):
    changes = {"render.view": "aerial", "trees.season": season, "light.sky": sky}
    api.build(small(WOOD | changes), set_up_render=True)
    scene.cycles.samples = 24
    quick = light(scene, tmp_path)
    scene.world[air.LEAF_LIGHT] = [0.0] * 3
    scene.world.update_tag()
    followed = light(scene, tmp_path)
    crowns = np.flatnonzero(np.abs(quick / followed - 1).max(axis=1) > 0.01)
    assert len(crowns) > 0.1 * len(quick)
    for tone in np.array_split(crowns[np.argsort((quick + followed)[crowns, 1])], 4):
        assert quick[tone].mean(axis=0) == pytest.approx(followed[tone].mean(axis=0), rel=0.06)


def test_a_users_panorama_has_every_bounce_followed(scene, tmp_path):
    Image.new("RGB", (8, 4), "white").save(tmp_path / "sky.png")
    api.build(small({"light.hdri": str(tmp_path / "sky.png")}), set_up_render=True)
    assert not any(scene.world[air.LEAF_LIGHT])


def test_materials_do_not_use_an_earlier_releases_air(scene):
    g = new_material("Leaf", (0, 0, 0))[1]
    earlier = air.air(g).node_tree
    earlier.interface.remove(earlier.interface.items_tree["Remote"])
    renewed = air.air(g)
    assert renewed.node_tree != earlier and output(renewed, "Remote").name == "Remote"
    assert air.air(g).node_tree == renewed.node_tree


def test_a_picture_in_tiles_is_the_same_and_its_progress_only_rises(scene, tmp_path):
    class Listener(Reporter):
        def progress(self, stage, share):
            shares.append(share)

    api.build(small(), set_up_render=True)
    pictures = []
    for scene.cycles.tile_size in (2048, 16):
        shares = []
        stills.render_picture(scene, tmp_path / "picture.png", Listener())
        pictures.append(np.asarray(Image.open(tmp_path / "picture.png"), dtype=float))
    assert np.abs(pictures[0] - pictures[1]).mean() < 0.1
    assert shares == sorted(shares) and len(set(shares)) > 4 and shares[-1] == 1
