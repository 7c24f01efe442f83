"""In a working artist's file nothing of theirs is lost, and no picture is silently wrong."""

import bpy
import numpy as np
import pytest
from conftest import python, small
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.scene import compat
from forest_stand_addon.scene.storage import owned, scenery_parts

TINY = {"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1, "trees.near_sprays": 0}
STUDIO = """ocio_profile_version: 2
roles: {default: Raw, data: Raw, reference: Light, scene_linear: Light, rendering: Light,
  texture_paint: Light, default_float: Light, default_byte: Light, default_sequencer: Light,
  color_picking: Light}
displays:
  Monitor:
    - !<View> {name: Studio, colorspace: Light}
colorspaces:
  - !<ColorSpace> {name: Light}
  - !<ColorSpace> {name: Raw, isdata: true}
"""


@pytest.fixture
def blank(scene):
    """A scene with only a camera and a black world, which renders in a moment."""
    bpy.ops.object.camera_add()
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Black")
    compat.empty_tree(scene.world)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 16
    return scene


def test_a_redraw_keeps_what_the_user_did_to_the_scenery(scene):
    stand = api.build(small(TINY | {"render.grid_m": 5}))
    land, aids = (owned.find(stand.objects, role) for role in ("land", "aids"))
    scene.collection.children.link(mine := bpy.data.collections.new("Ground"))
    mine.objects.link(land)
    stand.objects.unlink(land)
    land.name, land.is_shadow_catcher, land["shot"] = "Meadow", True, 3
    land.modifiers.new("Mine", "SMOOTH")
    bench, flag = (bpy.data.objects.new(name, None) for name in ("Bench", "Flag"))
    for obj, parent in ((bench, land), (flag, aids)):
        mine.objects.link(obj)
        obj.parent, obj.location = parent, (1, 2, 3)
    bpy.context.view_layer.update()
    api.redraw(stand, small(TINY | {"site.slope_deg": 30, "site.relief_m": 0}))
    assert scenery_parts.parts_of(stand) == [land, aids] and land.users_collection == (mine,)
    assert (land.name, land.is_shadow_catcher, land["shot"]) == ("Meadow", True, 3)
    assert [modifier.name for modifier in land.modifiers] == ["Mine"] and bench.parent == land
    assert flag.parent == aids and not aids.data.vertices
    tilts = np.degrees(np.arccos([face.normal.z for face in land.data.polygons]))
    assert np.median(tilts) == pytest.approx(30, abs=1)


def test_a_stand_and_a_camera_of_another_file_are_left_alone(scene, tmp_path):
    stand = api.build(small(TINY), set_up_render=True)
    stand.objects.link(scene.camera)
    name, library = stand.name, str(tmp_path / "library.blend")
    bpy.ops.wm.save_as_mainfile(filepath=library)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.collections = [name]
    scene, (linked,) = bpy.context.scene, wanted.collections
    override = linked.override_hierarchy_create(scene, bpy.context.view_layer)
    scene.collection.children.link(linked)
    objects = set(bpy.data.objects)
    for change in (api.redraw, api.remove, lambda stand: api.build(small(TINY), replace=stand)):
        with pytest.raises(api.ForestStandError, match="belongs to another file"):
            change(override)
    assert set(bpy.data.objects) == objects
    reporter = api.Reporter()
    scene.timeline_markers.new("Shot").camera = next(o for o in objects if o.type == "CAMERA")
    api.build(small(TINY), set_up_render=True, reporter=reporter)
    assert scene.camera not in objects
    assert any("timeline marker" in text for text in reporter.warnings)


@pytest.mark.parametrize("name", ["Take {fps}/a.png", "{{x} #/b{.jpg", "a}/film.mp4"])
def test_an_output_is_written_where_it_was_asked_for(blank, tmp_path, name):
    blank.frame_end = 1
    (api.render_animation if name.endswith("mp4") else api.render)(tmp_path / name)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / name]


@pytest.mark.parametrize(
    "theirs",
    [
        {"file_format": "OPEN_EXR", "color_depth": "32", "exr_codec": "DWAA", "color_mode": "RGBA"},
        {"file_format": "TIFF", "color_depth": "16", "color_mode": "BW"},
        {"file_format": "FFMPEG", "color_mode": "RGB"},
    ],
)
def test_a_render_puts_the_output_settings_back(blank, tmp_path, theirs):
    settings, blank.render.filepath = blank.render.image_settings, "//shots/{fps}/"
    compat.set_image_format(settings, theirs["file_format"])
    for key, value in theirs.items():
        setattr(settings, key, value)
    blank.render.ffmpeg.video_bitrate, blank.render.ffmpeg.gopsize = 0, 3
    for name in ("a.jpg", "a.png", "a.exr"):
        api.render(tmp_path / name)
        assert {key: getattr(settings, key) for key in theirs} == theirs
    assert blank.render.filepath == "//shots/{fps}/"
    assert (blank.render.ffmpeg.video_bitrate, blank.render.ffmpeg.gopsize) == (0, 3)


def test_a_stereo_scene_that_saves_no_output_still_gives_its_picture(blank, tmp_path):
    blank.render.use_multiview, blank.render.image_settings.views_format = True, "INDIVIDUAL"
    for name in compat.SAVES_OUTPUT:
        setattr(blank.render, name, False)
    api.render(tmp_path / "a.png")
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]
    assert blank.render.image_settings.views_format == "INDIVIDUAL"
    assert not any(getattr(blank.render, name) for name in compat.SAVES_OUTPUT)


def test_a_strip_in_the_sequencer_does_not_replace_the_picture(blank, tmp_path):
    Image.new("RGB", (16, 16), "magenta").save(tmp_path / "old.png")
    compat.strips_of(blank).new_image("Old", str(tmp_path / "old.png"), 1, 1)
    api.render(tmp_path / "new.png", reporter=(reporter := api.Reporter()))
    assert np.asarray(Image.open(tmp_path / "new.png")).max() < 5
    assert blank.render.use_sequencer and "sequencer has strips" in reporter.warnings[0]


def test_a_studio_s_colours_give_a_picture_and_refuse_a_film_before_it_is_rendered(tmp_path):
    (tmp_path / "studio.ocio").write_text(STUDIO)
    api.save_recipe(small(TINY), tmp_path / "wood.toml")
    script = """
import os, bpy
from forest_stand_addon import api
api.build(api.load_recipe("wood.toml"), set_up_render=True, reporter=(heard := api.Reporter()))
try:
    api.render_animation("film.mp4", (1, 1))
except api.ForestStandError as error:
    print(heard.warnings, error, flush=True)
os._exit(0)"""
    said = python("-c", script, cwd=tmp_path, OCIO=str(tmp_path / "studio.ocio")).stdout
    assert "view is 'Studio'" in said and "no view named Standard" in said
    assert len(list(tmp_path.iterdir())) == 2
