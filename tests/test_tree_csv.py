import contextlib
import csv

import numpy as np
import pytest
from conftest import DATA
from hypothesis import given
from hypothesis import strategies as st

from forest_stand_addon import api

MAPPED = (DATA / "mapped.csv").read_text()
SIZES = ("x", "y", "z", "dbh_cm", "height_m", "crown_ratio", "crown_width_m")


def read(folder, content, changes=None, reporter=None):
    path = folder / "trees.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return api.generate(api.load_recipe(path, changes), reporter=reporter)


def assert_same(a, b):
    for name in ("id", "species", "alive"):
        assert getattr(a, name).tolist() == getattr(b, name).tolist()
    for name in SIZES:
        assert getattr(a, name) == pytest.approx(getattr(b, name), abs=1e-6)


def test_measured_values_are_kept_and_the_rest_filled_in(tmp_path):
    stand = read(tmp_path, MAPPED)
    assert stand.xy.tolist() == [[2.5, 3.25], [9, 4], [15.75, 6], [4, 12], [12, 13.5]]
    assert (stand.height_m[0], stand.crown_ratio[0], stand.crown_width_m[0]) == (14.5, 0.6, 3.5)
    assert stand.species[1] == "Fagus sylvatica"
    assert stand.alive.tolist() == [True] * 4 + [False]
    assert all(np.isfinite(getattr(stand, name)).all() for name in SIZES)


@pytest.mark.parametrize(
    "content",
    [
        MAPPED.encode("utf-8-sig"),
        MAPPED.encode("utf-16"),
        MAPPED.encode("utf-16-be"),
        MAPPED.replace("\n", "\r\n"),
        MAPPED.replace("\n", "\r"),
        MAPPED.replace(",", ";").replace(".", ","),
        MAPPED.replace(",", "\t"),
        MAPPED.replace(",", " , "),
        MAPPED.replace(",,,", ",NA,n/a,"),
        ("Aufnahme Süd, 2024\n\n" + MAPPED + ",,,,\n\n").encode("cp1252"),
        MAPPED.replace("dbh_cm", "DBH (cm)").replace("species", "Species").replace("live", "LIVE"),
    ],
)
def test_a_file_saved_another_way_gives_the_same_stand(tmp_path, content):
    assert_same(read(tmp_path, content), read(tmp_path, MAPPED))


def test_units_follow_the_header_and_assumed_ones_are_reported(tmp_path):
    reporter = api.Reporter()
    stand = read(tmp_path, "x,y,spp,dbh_in,ht,crown_base\n10,20,DF,10,100,40", reporter=reporter)
    assert (stand.x[0], stand.dbh_cm[0], stand.height_m[0]) == pytest.approx((3.048, 25.4, 30.48))
    assert stand.crown_ratio[0] == pytest.approx(0.6)
    assert "'ht' in ft" in reporter.warnings[0]


def test_writing_and_reading_again_loses_nothing(tmp_path):
    window = {"stand.window": [747000, 4309000, 747040, 4309040]}
    stand = api.generate(api.load_recipe(None, window | {"stand.snags_per_ha": 50}))
    api.write_trees(stand, tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text()
    assert text.startswith("id,species,x,y,z,dbh_cm,height_m,crown_ratio,crown_width_m,status")
    assert_same(read(tmp_path, text), stand)


def test_text_that_would_start_a_formula_stays_text(tmp_path):
    stand = read(tmp_path, "id,x,y,species,dbh_cm\n=1+1,0,0,@oak,30")
    api.write_trees(stand, tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text()
    assert list(csv.reader(text.splitlines()))[1][:2] == ["'=1+1", "'@oak"]
    assert_same(read(tmp_path, text), stand)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "No header row"),
        ("x,y,species\n", "no trees"),
        ("species,dbh_cm\noak,3", "x and y, or trees_per_ha"),
        ("x,y,dbh_cm\n1,2,30", "--species"),
        (
            "x,y,species,dbh_cm\n1,2,oak,30\n\n3,4,oak,-5",
            "line 4, column 'dbh_cm': '-5' is not from 0",
        ),
        ("x,y,species,dbh_cm\n1,2,oak,3O", "'3O' is not a number"),
        ("x,y,species,dbh_cm\n1,2,oak,inf", "not a number"),
        ("x,y,species,dbh_cm\n1,,oak,30", "line 2, column 'y'"),
        ("x,y,species,dbh_cm\n1,2,oak,30,5", "line 2 does not have"),
        ('x,y,species\n"1,234",2,oak', "thousands"),
        ("species;dbh_cm;tph\nbeech;5;1.200", "thousands"),
        ("x,y,z,species\n1,2,-9999,oak", "'-9999' is not from"),
        ("x,y,species,dbh,dbh_cm\n1,2,oak,3,3", "mean the same"),
        ("x,y,species,status\n1,2,oak,cut", "'live' or 'dead'"),
        ("x,y,species,format_version\n1,2,oak,2", "Update Forest Stand"),
        (b"PK\x03\x04\x00\x00\x81", "not a text file"),
        ("x,y,species\n" + "".join(f"8.1{i},48.00{i},oak\n" for i in range(5)), "degrees"),
    ],
)
def test_a_bad_file_names_itself_and_the_cause(tmp_path, content, message):
    with pytest.raises(api.ForestStandError, match=message) as caught:
        read(tmp_path, content)
    assert "trees.csv" in str(caught.value)


@given(st.integers(0, len(MAPPED)), st.integers(0, 12), st.binary(max_size=3))
def test_a_damaged_file_is_read_whole_or_refused(tmp_path_factory, at, cut, insert):
    content = MAPPED.encode()[:at] + insert + MAPPED.encode()[at + cut :]
    with contextlib.suppress(api.ForestStandError):
        stand = read(tmp_path_factory.mktemp("damaged"), content)
        assert all(np.isfinite(getattr(stand, name)).all() for name in SIZES)


@pytest.mark.parametrize("name", ["spruces", "longleaf"])
def test_a_real_stem_map_is_used_exactly(reference, name):
    path = reference / "stem_maps" / f"{name}.csv"
    stand = api.generate(api.load_recipe(path))
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 3))
    assert np.array_equal(np.column_stack([stand.local[:, :2], stand.dbh_cm]), rows)
