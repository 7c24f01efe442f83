import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import bpy
import numpy as np
import pytest
from conftest import small
from own_trees import block, own_recipe
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.core.viewing import render_farm
from forest_stand_addon.operators import settings
from forest_stand_addon.scene.output import farm_frame
from forest_stand_addon.scene.output.packing import save_blend
from forest_stand_addon.scene.staging import devices

FLIGHT = {"flight.path": "orbit", "flight.seconds": 0.25}
PLAIN = {"trees.near_sprays": 0, "light.sky": "overcast"}
NO_BPY = "raise ImportError('libXi.so.6 is missing')"
# It passes the check, or not, by its version, and can render nothing.
ONLY_A_VERSION = "class app: version = {}\n"
STOPS_ITS_WORKER = "import os\nif os.path.exists('scene.blend'): os.kill({}, 9); os._exit(1)"


def textured(obj, path, colour, source="FILE"):
    """Make an object glow with a picture."""
    path.parent.mkdir(exist_ok=True)
    Image.new("RGB", (4, 4), colour).save(path)
    tree = obj.data.materials[0].node_tree
    node, output = tree.nodes.new("ShaderNodeTexImage"), tree.get_output_node("ALL")
    node.image = bpy.data.images.load(str(path))
    node.image.source = source
    tree.links.new(node.outputs[0], output.inputs[0])
    return node.image


def pictures(folder):
    return np.array([np.asarray(Image.open(path), float) for path in sorted(folder.glob("*.png"))])


@contextmanager
def worker(cluster, folder):
    """A worker that cannot import the add-on, and prefers any bpy.py in its folder."""
    folder.mkdir()
    (folder / "forest_stand_addon.py").write_text("raise ImportError")
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    process = subprocess.Popen([*command, f"--name={folder.name}"], env=environment, cwd=folder)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class Hiding(api.Reporter):
    """Deletes the client's files once the scene is sent, which is before a worker is set aside."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def warn(self, message):
        shutil.rmtree(self.folder, ignore_errors=True)
        super().warn(message)


def test_a_farm_with_a_broken_worker_renders_what_one_machine_does(scene, tmp_path):
    distributed = pytest.importorskip("distributed")
    textured(block("Tree", 5, 0, 9), tmp_path / "client" / "leaf.png", (0, 0, 255))
    bpy.ops.wm.save_as_mainfile(filepath=str(library := tmp_path / "client" / "tree.blend"))
    bpy.ops.wm.read_factory_settings(use_empty=True)
    recipe = own_recipe({"object": "Tree", "file": str(library)}, changes=FLIGHT | PLAIN)
    api.build(recipe, set_up_render=True)
    api.render_animation(tmp_path / "here", (1, 2))
    here = pictures(tmp_path / "here")
    assert (here[..., 2] > here[..., 0] + 80).mean() > 0.01
    version, fake = bpy.app.version, tmp_path / "broken" / "bpy.py"
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}

    def render(reporter=None):
        address = cluster.scheduler_address
        with patch("distributed.Client", None):
            api.render_animation(tmp_path / "farm", (1, 2), scheduler=address, reporter=reporter)

    with (
        distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster,
        worker(cluster, fake.parent),
    ):
        cluster.wait_for_workers(1, timeout=120)
        fake.write_text(ONLY_A_VERSION.format((3, 6, 0)))
        with pytest.raises(api.ForestStandError, match=r"no worker .* broken \(tcp.* bpy 3\.6"):
            render()
        fake.write_text(NO_BPY)
        with (
            worker(cluster, tmp_path / "good"),
            worker(cluster, tmp_path / "failing"),
            worker(cluster, tmp_path / "stopping") as stopping,
        ):
            passes = ONLY_A_VERSION.format(version)
            (tmp_path / "failing" / "bpy.py").write_text(passes)
            stops = passes + STOPS_ITS_WORKER.format(stopping.pid)
            (tmp_path / "stopping" / "bpy.py").write_text(stops)
            cluster.wait_for_workers(4, timeout=120)
            render(reporter := Hiding(library.parent))
    broken, failing, stopped = sorted(reporter.warnings)
    assert "broken (tcp" in broken and "libXi" in broken
    assert "failing (tcp" in failing and "frame" in failing and "stopping (tcp" in stopped
    farm = pictures(tmp_path / "farm")
    assert len(farm) == 2 and np.abs(farm - here).max() <= 1
    assert bpy.data.libraries and not bpy.data.images["leaf.png"].packed_file


def test_a_hung_worker_loses_its_frame_to_an_idle_one(monkeypatch):
    def submit(function, *arguments, workers=("",), **options):
        is_frame = "input" in options
        answer = SimpleNamespace(returncode=0, stdout=b"picture" if is_frame else b"\nbpy 4 5")
        result = answer if function is subprocess.run else "python"
        hangs = is_frame and workers == ["hung"]
        return SimpleNamespace(done=lambda: not hangs, result=lambda timeout: result)

    client = SimpleNamespace(status="running", submit=submit, nthreads=lambda: ["good", "hung"])
    client.scheduler_info = lambda n_workers: {"workers": {}}
    monkeypatch.setattr(render_farm, "_GRACE_S", 0)
    film, warnings, kept = render_farm.Film(b"", (), (4, 5)), [], []
    render_farm.Farm(client, film, warnings.append).render([1, 2, 3], lambda n, _: kept.append(n))
    assert kept == [1, 3, 2]
    assert warnings == ["The worker hung is set aside: frame 2 took far too long."]


def test_a_built_file_can_be_moved_away_from_all_that_it_used(scene, tmp_path):
    client, built = tmp_path / "client", tmp_path / "built"
    textured(block("Plain", 1, 0, 1), client / "plain.png", "red")
    textured(block("Series", 1, 0, 1), client / "rain_01.png", "red", "SEQUENCE")
    tiled = textured(block("Tiled", 1, 0, 1), client / "bark.1001.png", "red", "TILED")
    for name in ("rain_02.png", "bark.1002.png", "unrelated_01.png"):
        shutil.copy(client / "plain.png", client / name)
    tiled.filepath = str(client / "bark.<UDIM>.png")
    if len(tiled.tiles) == 1:
        tiled.tiles.new(1002)
    font = next(Path(bpy.utils.system_resource("DATAFILES", path="fonts")).glob("Inter*"))
    bpy.ops.object.text_add()
    bpy.context.object.data.font = bpy.data.fonts.load(shutil.copy(font, client))
    (client / "wave.mdd").write_bytes(bytes(8))
    bpy.data.objects["Plain"].modifiers.new("Wave", "MESH_CACHE").filepath = f"{client}/wave.mdd"
    before = bpy.utils.blend_paths()
    save_blend(built / "wood.blend", reporter := api.Reporter())
    assert bpy.utils.blend_paths() == before
    assert "rain_01.png, wave.mdd" in reporter.warnings[0]
    shutil.rmtree(client)
    with pytest.raises(api.ForestStandError, match=r"cannot be found: .*plain\.png"):
        save_blend(tmp_path / "pink.blend", api.Reporter())
    moved = built.rename(tmp_path / "moved")
    assert {path.name for path in moved.iterdir()} == {"wood.blend", "wood_files"}
    assert {p.name for p in moved.glob("*/*/*")} == {"rain_01.png", "rain_02.png", "wave.mdd"}
    bpy.ops.wm.open_mainfile(filepath=str(moved / "wood.blend"))
    images, wave = bpy.data.images, bpy.data.objects["Plain"].modifiers[0]
    assert sorted(len(image.packed_files) for image in images) == [0, 1, 2]
    assert bpy.data.objects["Text"].data.font.packed_file
    for path in (images["rain_01.png"].filepath, wave.filepath):
        assert Path(bpy.path.abspath(path)).is_file()


@pytest.mark.parametrize(
    ("saved", "wanted", "has_gpu", "used"),
    [("CPU", "GPU", True, "GPU"), ("GPU", "GPU", False, "CPU"), ("CPU", "CPU", True, "CPU")],
)
def test_a_worker_chooses_its_own_device(
    scene, tmp_path, monkeypatch, saved, wanted, has_gpu, used
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(devices, "_find_gpu", lambda: has_gpu)
    bpy.ops.object.camera_add()
    scene.camera, scene.render.engine, scene.cycles.device = bpy.context.object, "CYCLES", saved
    scene.render.resolution_percentage, scene.cycles.use_denoising = 1, False
    scene.cycles.samples = 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    farm_frame.render(scene.name, wanted, "1")
    assert bpy.context.scene.cycles.device == used and (tmp_path / "picture").is_file()


def test_the_sidebar_stays_offline_unless_blender_allows_it(add_on, tmp_path):
    settings.show_recipe(bpy.context.scene, small({"trees.style": "silhouette"}))
    bpy.ops.forest_stand.generate()
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.forest_stand.render_film(filepath=str(tmp_path / "a.mp4"), scheduler="inproc://x")
