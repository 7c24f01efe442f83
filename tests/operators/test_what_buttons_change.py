"""Every operator, in a scene with random settings, changes only what docs/sidebar.md lists."""

import random
import re
from contextlib import suppress
from fnmatch import fnmatchcase

import bpy
import pytest
from conftest import ROOT, shown, small
from PIL import Image
from schemes import BELT, scheme_recipe
from test_sessions import UNDOABLE

from forest_stand_addon import api
from forest_stand_addon.operators import settings
from forest_stand_addon.scene import compat

pytestmark = pytest.mark.filterwarnings("ignore:.*use_nodes")
operators = bpy.ops.forest_stand
TINY = {"stand.mean_dbh_cm": 3, "trees.max_exemplars": 1, "trees.near_sprays": 0}
TINY |= {"stand.species.0.name": "birch", "site.terrain_object": "Ground", "site.ground": False}
WRITERS = {
    "save_recipe": "a.toml",
    "export_trees": "a.glb",
    "write_report": "a.pdf",
    "export_history": "a.csv",
    "render_film": "a.mp4",
    "render_years": "b.mp4",
}
SET_UPS = {
    "Set Up Render for a film": {"time.years": 2, "flight.path": "orbit", "wind.motion_blur": True},
    "Set Up Render in stereo": {"render.stereo": True},
    "Set Up Render in your own light": {"light.sky": "scene", "render.view": "camera"}
    | {"render.quality": "scene", "render.width_px": 0, "render.height_px": 0},
}
OTHERS = {"assess": {}, "read_message": {}, "select_tree": {"points": "[[0, 0]]"}}
# These are worked out from others, belong to the add-on, or lead to all of Blender's data.
NOT_SETTINGS = re.compile(
    r"rna_type|forest_stand.*|original|users|session_uid|tag|is_\w+|preview|depsgraph|dimensions"
    r"|matrix_\w+|bound_box|layer_collection|active_layer_collection|objects|library_\w+|aovs"
)
# At random these would make a render slow or impossible, or take the terrain from the stand.
NOT_AT_RANDOM = re.compile(
    r".*(name|hide_|frame_|fps|resolution|samples|engine|threads|border|stereo|view(s_|port)|device"
    r"|scale|location|rotation|instance_|filepath|tile|freestyle|shading_system|guiding|use$|debug"
    r"|Camera\.type|Lamp\.type|display_type|use_nodes|pixel_aspect|time_limit|parent|cache).*"
)


def listed(label):
    """The patterns in the rows of the manual's table that name this button."""
    section = (ROOT / "docs/sidebar.md").read_text().split("## What the buttons change")[1]
    rows = [line.split("|")[1:] for line in section.split("\n## ")[0].splitlines() if "`" in line]
    named = (row for row in rows if row and label in row[0].strip().split(", "))
    return [pattern for row in named for pattern in re.findall("`(.+?)`", "".join(row[1:]))]


def settings_of(owner, path, depth=3):
    """Yield the path, the owner and the declaration of every setting that can be reached."""
    for each in owner.bl_rna.properties:
        if NOT_SETTINGS.fullmatch(each.identifier) or each.type == "COLLECTION":
            continue
        here = f"{path}.{each.identifier}".lstrip(".")
        value = getattr(owner, each.identifier) if each.type == "POINTER" else None
        if value is not None and not isinstance(value, bpy.types.ID):
            yield from settings_of(value, here, depth - 1) if depth else ()
        elif not each.is_readonly:
            yield here, owner, each


def users_settings(theirs):
    return [found for path, owner in theirs.items() for found in settings_of(owner, path)]


def state(theirs):
    def plain(value):
        is_array = hasattr(value, "__len__") and not isinstance(value, str | set)
        return repr(value[:]) if is_array else value

    scene, values = theirs[""], {}
    for path, owner, each in users_settings(theirs):
        values[path] = plain(getattr(owner, each.identifier))
    values["selection"] = bpy.context.selected_objects, bpy.context.active_object
    values["timeline_markers"] = [(m.name, m.frame) for m in scene.timeline_markers]
    values["members"] = [o for o in scene.objects if o in theirs.values()], list(bpy.data.scenes)
    values["mesh"] = [vertex.co[:] for vertex in theirs["Ground"].data.vertices]
    values["nodes"] = [len(theirs[name].node_tree.nodes) for name in ("world", "Soil")]
    return values


def scramble(theirs, rng):
    choices = [found for found in users_settings(theirs) if not NOT_AT_RANDOM.fullmatch(found[0])]
    for _, owner, each in rng.sample(choices, len(choices) // 3):
        # Some choices depend on others, such as the colour depths of a file format.
        with suppress(TypeError, ValueError, AttributeError, IndexError, RuntimeError):
            if each.type == "ENUM" and not each.is_enum_flag:
                value = rng.choice(each.enum_items.keys())
            elif each.type == "BOOLEAN":
                value = rng.random() < 0.5
            else:
                low, high = max(each.soft_min, -9), min(each.soft_max, max(each.soft_min, 0) + 9)
                value = rng.randint(low, high) if each.type == "INT" else rng.uniform(low, high)
            setattr(owner, each.identifier, value)


@pytest.fixture
def theirs(add_on, scene):
    bpy.ops.mesh.primitive_plane_add(size=400)
    (ground := bpy.context.object).name = "Ground"
    ground.data.materials.append(soil := bpy.data.materials.new("Soil"))
    bpy.ops.object.light_add(type="SUN")
    lamp = bpy.context.object
    bpy.ops.object.camera_add(location=(10, -20, 2), rotation=(1.5, 0, 0))
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Theirs")
    for block in (soil, scene.world):
        compat.empty_tree(block).nodes.new("ShaderNodeValue")
    bpy.ops.mesh.primitive_cone_add()
    scene.render.image_settings.linear_colorspace_settings.name = "Linear Rec.709"
    scene.timeline_markers.new("Shot", frame=5)
    scene.render.resolution_x = scene.render.resolution_y = 16
    scene.render.engine, scene.cycles.samples, scene.frame_end = "CYCLES", 1, 1
    blocks = {"Ground": ground, "Soil": soil, "Cone": bpy.context.object, "world": scene.world}
    blocks |= {"Camera": scene.camera.data, "Rig": scene.camera, "Lamp": lamp.data, "Sun": lamp}
    return {"": scene, "view_layer": scene.view_layers[0], **blocks}


def prepared(name, folder):
    """Bring the stand and the sidebar to where the operator can run, and return its arguments."""
    scene, arguments = bpy.context.scene, (UNDOABLE | OTHERS).get(name, {})
    recipe = small(TINY | {"time.years": 2 * (name in ("simulate", "export_history"))})
    if name in ("look_from", "assess", "render_years", "choose_mix", "match_photograph"):
        recipe = scheme_recipe(
            {"site.terrain_object": "Ground", "site.ground": False},
            plantings=[BELT],
            dots_per_inch=6,
        )
    elif name == "fit":
        api.write_trees(api.generate(small()), folder / "plot.csv")
        recipe = small(source=folder / "plot.csv")
    settings.show_recipe(scene, recipe)
    if name not in ("fit", "assess", "render_years", "look_from", "simulate", "generate"):
        operators.generate()
    if name == "match_photograph":
        Image.new("RGB", (9, 6)).save(folder / "gate.png")
        shown().recipe.assessment.viewpoints[0].photo = str(folder / "gate.png")
    elif name == "remove_path":
        shown().recipe.stand.exclusions.add().points = "[[0, 0]]"
    elif name in ("change_tree", "delete_tree"):
        operators.select_tree(points="[[0, 0]]")
    elif name == "assess":
        return {"directory": str(folder / "sheets")}
    return {"filepath": str(folder / WRITERS[name])} if name in WRITERS else arguments


def unlisted(theirs, operator, arguments, *labels):
    """Run an operator, and return what it changed that the manual does not list."""
    before = state(theirs)
    assert len(before) > 1000 and operator(**arguments) == {"FINISHED"}
    after, allowed = state(theirs), [pattern for label in labels for pattern in listed(label)]
    changed = {path for path in before if before[path] != after.get(path)}
    return {path for path in changed if not any(fnmatchcase(path, each) for each in allowed)}


@pytest.mark.usefixtures("add_on")
def test_every_operator_is_tried():
    assert {*UNDOABLE, *WRITERS, *OTHERS} == set(dir(operators))


@pytest.mark.parametrize("name", [*UNDOABLE, *WRITERS, *OTHERS])
def test_an_operator_changes_only_what_the_manual_lists(theirs, tmp_path, name):
    arguments, operator = prepared(name, tmp_path), getattr(operators, name)
    scramble(theirs, random.Random(name))
    assert not unlisted(theirs, operator, arguments, operator.get_rna_type().name)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("label", SET_UPS)
def test_set_up_render_changes_only_what_the_manual_lists(theirs, label, seed):
    settings.show_recipe(bpy.context.scene, small(TINY | SET_UPS[label]))
    operators.generate()
    scramble(theirs, random.Random(seed))
    labels = [label] if "own" in label else [label, "Set Up Render"]
    assert not unlisted(theirs, operators.set_up_render, {}, *labels)
