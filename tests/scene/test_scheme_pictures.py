"""An assessment's pictures share a scene, and its years make a film."""

import bpy
import numpy as np
import pytest
from PIL import Image
from schemes import BELT, scheme_recipe

from forest_stand_addon import api

SMALL = {"render.width_px": 65, "site.surroundings": "none", "site.floor_items": 0}
QUICK = BELT | {"growth_m_per_year": 2.0}


def pixels(path):
    return np.asarray(Image.open(path), dtype=float)


def test_each_year_is_pictured_as_if_it_were_the_only_one(scene, tmp_path):
    recipe = scheme_recipe(SMALL | {"time.caption": False}, plantings=[QUICK], years=[3])
    blocks = len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.meshes)
    api.render_years(recipe, tmp_path)
    years = [pixels(tmp_path / f"000{year}.png") for year in (1, 2, 3)]
    assert years[0].shape == (42, 64, 3) and np.abs(years[2] - years[0]).mean() > 1
    (tmp_path / "0003.png").unlink()
    api.render_years(recipe, tmp_path, reporter=(reporter := api.Reporter()))
    assert any("2 pictures were rendered before" in text for text in reporter.warnings)
    assert np.abs(pixels(tmp_path / "0003.png") - years[2]).mean() < 0.1
    assert (len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.meshes)) == blocks


def test_a_film_holds_each_year_for_half_a_second(scene, tmp_path):
    api.render_years(scheme_recipe(SMALL, plantings=[QUICK], years=[2]), tmp_path / "belt.mp4")
    clip = bpy.data.movieclips.load(str(tmp_path / "belt.mp4"))
    assert (clip.frame_duration, clip.fps, tuple(clip.size)) == (24, 24, (64, 42))
    assert [path.name for path in tmp_path.iterdir()] == ["belt.mp4"]


def test_a_film_of_the_years_needs_a_viewpoint(scene, tmp_path):
    with pytest.raises(api.ForestStandError, match=r"Add it to 'assessment\.viewpoints'"):
        api.render_years(scheme_recipe(viewpoints=[]), tmp_path / "belt.mp4")
    assert not list(tmp_path.iterdir())


def test_progress_rises_while_one_picture_renders(scene, tmp_path):
    class Listener(api.Reporter):
        def progress(self, stage, share):
            if stage == "Rendering pictures":
                shares.append(share)

    shares = []
    api.render_years(
        scheme_recipe(SMALL, plantings=[QUICK], years=[2]), tmp_path, reporter=Listener()
    )
    assert shares == sorted(shares) and shares[-1] == 1
    assert any(0 < share < 0.45 for share in shares)


def test_a_structures_new_paint_renews_the_pictures(scene, tmp_path):
    bpy.ops.mesh.primitive_cube_add(size=8)
    bpy.context.object.data.materials.append(paint := bpy.data.materials.new("Paint"))
    recipe = scheme_recipe(SMALL, structures=[{"object": "Cube"}], plantings=[QUICK], years=[1])
    kept = []
    for paint.roughness in (0.5, 0.5, 0.1):
        api.render_years(recipe, tmp_path, reporter=(reporter := api.Reporter()))
        kept.append(any("rendered before" in text for text in reporter.warnings))
    assert kept == [False, True, False]
