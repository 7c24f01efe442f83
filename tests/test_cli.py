import csv
import json

import bpy
import numpy as np
import pytest
from conftest import DATA, python, small
from PIL import Image

from forest_stand_addon import api
from forest_stand_addon.cli import main


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    api.save_recipe(small(), tmp_path / "small.toml")
    return "small.toml"


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_render_writes_a_picture_with_progress_apart_from_the_result(recipe, tmp_path):
    options = ("-o", "new/out.png", "--size", "80x48", "--view", "side", "--season", "winter")
    done = python("-m", "forest_stand_addon", "render", recipe, *options, cwd=tmp_path)
    assert (done.returncode, done.stdout.strip().replace("\\", "/")) == (0, "new/out.png")
    assert "Rendering" in done.stderr and "16 trees" in done.stderr
    pixels = np.asarray(Image.open("new/out.png"))
    assert pixels.shape == (48, 80, 3) and pixels.std() > 10
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["out.png"]


def test_build_writes_a_blend_ready_to_render(recipe, tmp_path):
    assert main(["build", recipe, "-o", "out.blend", "--quality", "final"]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert len(api.read_stand(bpy.data.collections["Forest Stand"])) == 16
    assert bpy.context.scene.camera and bpy.context.scene.cycles.samples == 128


def test_build_makes_a_specimen_as_one_plain_mesh(recipe, tmp_path):
    tree = "specimen={species='ash', height_m=3, plain_mesh=true}"
    assert main(["build", recipe, "-o", "tree.blend", "--set", tree]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "tree.blend"))
    (obj,) = bpy.data.objects
    assert len(obj.data.polygons) > 1000 and not obj.modifiers


def test_a_recipe_can_use_the_objects_of_a_blend(recipe, scene, tmp_path):
    bpy.ops.mesh.primitive_plane_add(size=20, location=(0, 0, 7))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "site.blend"))
    keys = ("scene_file=site.blend", "site.terrain_object=Plane", "stand.shape=terrain")
    assert main(["generate", recipe, "-o", "out.csv", *(f"--set={key}" for key in keys)]) == 0
    assert [row["z"] for row in rows("out.csv")] == ["7.0"] * 16


def test_generate_takes_window_species_and_seed(recipe, tmp_path):
    (tmp_path / "sample.csv").write_text("dbh_cm,trees_per_ha\n20,300")
    options = ["--window", "-50,-10,50,10", "--species", "DF", "--seed", "4"]
    assert main(["generate", "sample.csv", "-o", "out.csv", *options]) == 0
    found = rows("out.csv")
    assert [row["species"] for row in found] == ["Pseudotsuga menziesii"] * 60
    assert min(float(row["x"]) for row in found) < -40
    (tmp_path / "outline.csv").write_text("x,y\n0,0\n100,0\n0,100")
    assert (
        main(["generate", "sample.csv", "-o", "out.csv", "--species=DF", "--window", "outline.csv"])
        == 0
    )
    assert len(rows("out.csv")) == 150


def test_an_input_is_never_overwritten(recipe, tmp_path, capsys):
    text = (DATA / "mapped.csv").read_text()
    (tmp_path / "field.csv").write_text(text)
    assert main(["generate", "field.csv", "-o", "./field.csv"]) == 2
    assert "is an input" in capsys.readouterr().err
    assert (tmp_path / "field.csv").read_text() == text


def test_species_lists_the_catalogue(capsys):
    assert main(["species", "--json"]) == 0
    listed = {entry["name"]: entry["common_name"] for entry in json.loads(capsys.readouterr().out)}
    assert len(listed) == len(api.species()) and listed["Pinus palustris"] == "longleaf pine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["render", "missing.csv", "-o", "kept.png"], "missing.csv does not exist"),
        (
            ["render", "small.toml", "-o", "kept.png", "--set", "stand.widht_m=4"],
            "Did you mean 'stand.width_m'",
        ),
        (
            ["render", "small.toml", "-o", "kept.png", "--set", "stand.width_m=-4"],
            "from 1 to 20000 m",
        ),
        (
            ["render", "small.toml", "-o", "kept.png", "--set", "stand.stems_per_ha=99999"],
            "impossible density",
        ),
        (["render", "small.toml", "-o", "kept.png", "--size", "big"], "1280x720"),
        (["render", "small.toml", "-o", "kept.gif"], ".png"),
        (["render", "small.toml", "-o", "kept.png/out.png"], "not a writable folder"),
        (
            ["build", "small.toml", "-o", "o.blend", "--set", "scene_file=kept.png"],
            "cannot be opened",
        ),
        (["generate", "small.toml", "-o", "o.csv", "--window", "1,2,3"], "XMIN, YMIN"),
        (["generate", "small.toml", "-o", "o.csv", "--seed", "x"], "'seed'"),
        (["generate", str(DATA), "-o", "o.csv"], "is a folder"),
    ],
)
def test_bad_input_exits_2_and_keeps_existing_files(recipe, tmp_path, capsys, arguments, message):
    (tmp_path / "kept.png").write_text("mine")
    assert main(arguments) == 2
    captured = capsys.readouterr()
    assert message in captured.err and not captured.out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kept.png", "small.toml"]
    assert (tmp_path / "kept.png").read_text() == "mine"


def test_stats_prints_the_figures_of_the_api(recipe, capsys):
    assert main(["stats", recipe, "--json", "--r", "1,2,5"]) == 0
    expected = api.statistics(api.generate(small()), [1, 2, 5])
    assert json.loads(capsys.readouterr().out) == expected | {"warnings": []}
    assert main(["stats", recipe]) == 0
    assert "400 stems/ha" in capsys.readouterr().out


def test_fit_writes_a_recipe_that_stats_tests_and_reports_on(recipe, tmp_path, capsys):
    assert main(["generate", recipe, "-o", "plot.csv"]) == 0
    assert main(["fit", "plot.csv", "-o", "like.toml", "--window", "0,0,20,20"]) == 0
    assert len(api.generate(api.load_recipe("like.toml"))) == 16
    assert main(["stats", "plot.csv", "--against", "like.toml", "-o", "report.pdf"]) == 0
    assert "inside the recipe's whiskers" in capsys.readouterr().out
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_report_takes_names_as_plain_text(recipe):
    names = ("--set", r"name=$\bad{$", "--species", r"_$\nothing$")
    assert main(["stats", recipe, "-o", "report.png", *names]) == 0
    assert np.asarray(Image.open("report.png")).std() > 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["stats", "--r", "one"], "Give metres"),
        (["stats", "-o", "report.doc"], ".pdf"),
        (["stats", "--against", "missing.toml"], "missing.toml"),
        (["fit", "-o", "like.toml"], "needs a mapped plot"),
        (["fit", "-o", "small.toml"], "is an input"),
    ],
)
def test_stats_and_fit_refuse_and_write_nothing(recipe, tmp_path, capsys, arguments, message):
    assert main([*arguments, recipe]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [recipe]


def test_inspect_shows_the_guesses_and_options_override_them(recipe, tmp_path, capsys):
    text = "year,x,y,Art,Mass,status\n2010,1,2,7,9,ok\n2020,1,2,7,10,ok\n2020,5,9,7,20,Q\n"
    (tmp_path / "plot.csv").write_text(text)
    assert main(["inspect", "plot.csv"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("3 records", "year 2020", "Mass", "--name", "--status"))
    options = ["--column", "Mass=dbh:in", "--name", "7=Abies alba", "--status", "Q=dead"]
    assert main(["inspect", "plot.csv", "--json", *options]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["records"], found["live"], found["species"]) == (3, 2, {"Abies alba": 2})
    assert found["mean_live_dbh_cm"] == pytest.approx(9.5 * 2.54) and found["has_coordinates"]
    assert main(["generate", "plot.csv", "-o", "out.csv", "--year", "2010", *options]) == 0
    assert [(row["species"], row["dbh_cm"]) for row in rows("out.csv")] == [("Abies alba", "22.86")]


@pytest.mark.parametrize("suffix", ["csv", "svs", "geojson"])
def test_generate_writes_each_format_and_reads_it_back(recipe, suffix):
    assert main(["generate", recipe, "-o", f"out.{suffix}"]) == 0
    assert main(["generate", f"out.{suffix}", "-o", "again.csv"]) == 0
    dbh = [float(row["dbh_cm"]) for row in rows("again.csv")]
    assert dbh == pytest.approx(api.generate(small()).dbh_cm, abs=1e-5)
