"""Sizes as surveyors write them, and the codes for a size that was not measured."""

import json

import numpy as np
import pytest
from reading import feature, inspected, read, said

from forest_stand_addon import api

OAK = {"stand.default_species": "oak"}


def mapped(header, *rows):
    lines = (f"{at % 7 * 9},{at // 7 * 9},{row}" for at, row in enumerate(rows))
    return "\n".join([f"x,y,{header}", *lines])


def quoted(*cells):
    return ['"' + cell.replace('"', '""') + '"' for cell in cells]


@pytest.mark.parametrize(
    ("cells", "mm"),
    [
        (["480 max", "#480", "#480 avg", "480e", "c. 480", "480 (est)", "480 @ base"], 480),
        (["4 x 150", "150x4", "180, 240", "180 240", "240/180", "2x100, 2x100, 200, 100"], 300),
        (["1' 6\"", "1ft 6in", "1'-6\"", '17 1/2-18 1/2"', "18 ins", "1.5 ft"], 457.2),
        (['2½"', '2-1/2"'], 63.5),
        (["40cm-0.6m", "0m50", "450 x 555.556"], 500),
        (["500", "300,400", "\uff15\uff10\uff10"], 500),
    ],
)
def test_a_diameter_is_read_however_it_is_written(tmp_path, cells, mm):
    stand = read(tmp_path, mapped("Stem dia (mm)", *quoted(*cells)), OAK)
    assert stand.dbh_cm == pytest.approx([mm / 10] * len(cells), abs=1e-4)


@pytest.mark.parametrize("header", ["Stem 1 (cm),Stem 2 (cm)", "DBH1 (cm),DBH2 (cm)"])
def test_stems_in_numbered_columns_are_added_up(tmp_path, header):
    assert read(tmp_path, mapped(header, "40,30", "25,", "35,0"), OAK).dbh_cm.tolist() == [
        50,
        25,
        35,
    ]


def test_a_stem_that_was_measured_twice_is_one_stem(tmp_path):
    text = mapped("Diam 1,Diam 2", "40,39", "25,", "15,")
    assert read(tmp_path, text, OAK).dbh_cm.tolist() == [40, 25, 15]


def test_a_tree_with_no_diameter_has_that_of_its_girth(tmp_path):
    stand = read(tmp_path, mapped("dbh_cm,girth", "40,", ",1.57"), OAK)
    assert stand.dbh_cm == pytest.approx([40, 157 / np.pi])


def test_the_height_of_the_tape_is_not_that_of_the_tree(tmp_path):
    text = mapped("Girth M,Height measured", "3.2,50cm", "5,1m", "4,Root Crown")
    found = inspected(tmp_path, text)
    assert found["estimated"]["height_m"] == 3 and "stem was measured" in said(found)
    assert read(tmp_path, mapped("Girth M,Height measured", "3.2,24"), OAK).height_m[0] == 24


def test_bare_cells_are_not_in_the_unit_of_their_neighbours(tmp_path):
    text = mapped("height,girth", "40 ft,150 cm", "50 ft,140 cm", "12 m,160 cm", "14,1.3")
    stand = read(tmp_path, text, OAK)
    assert (stand.height_m[3], stand.dbh_cm[3]) == pytest.approx((14, 130 / np.pi))


def test_openstreetmap_is_in_metres_even_in_america(tmp_path):
    tags = [{"height": "9", "circumference": "1.1"}, {"height": "40'", "circumference": "120"}]
    tags += [{"height": "8", "diameter": "20 in"}]
    trees = [
        feature("Point", [-73.9 + at / 5000, 40.8], natural="tree", **each)
        for at, each in enumerate(tags)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": trees})
    stand = read(tmp_path, text, OAK, name="t.geojson")
    assert stand.height_m == pytest.approx([9, 12.192, 8])
    assert stand.dbh_cm == pytest.approx([110 / np.pi, 120 / np.pi, 50.8])


@pytest.mark.parametrize(
    ("header", "usual", "code", "size"),
    [
        ("dbh_cm", 30, 999, "dbh_cm"),
        ("dbh_cm", 30, 99.9, "dbh_cm"),
        ("dbh_mm", 300, 9999, "dbh_cm"),
        ("dbh_mm", 300, 999, "dbh_cm"),
        ("girth_cm", 120, 999, "dbh_cm"),
        ("dbh_cm", 30, -32768, "dbh_cm"),
        ("height_m", 20, 99, "height_m"),
        ("height_dm", 200, 999, "height_m"),
        ("height_m", 20, -3.4e38, "height_m"),
        ("crown_width_ft", 20, 99, "crown_width_m"),
    ],
)
def test_a_code_is_never_a_size(tmp_path, header, usual, code, size):
    text = mapped(header, usual, code, usual + 1, usual + 2, code)
    assert inspected(tmp_path, text)["estimated"][size] == 2


def test_a_size_that_only_looks_like_a_code_is_kept(tmp_path):
    assert read(tmp_path, mapped("dbh_mm", 940, 999, 1020, 400), OAK).dbh_cm[1] == 99.9
    assert read(tmp_path, mapped("dbh_cm", 30, 99, 45, 40), OAK).dbh_cm[1] == 99
    assert read(tmp_path, mapped("dbh_mm", 300, "999 mm", 400), OAK).dbh_cm[1] == 99.9


@pytest.mark.parametrize("code", [0, 999, -99, -9999])
def test_a_tree_with_a_code_for_its_elevation_is_as_high_as_the_nearest(tmp_path, code):
    text = f"x,y,z\n0,0,310\n20,0,314\n40,0,318\n60,0,322\n62,3,{code}"
    stand = read(tmp_path, text, OAK, reporter := api.Reporter())
    assert stand.z.tolist() == [310, 314, 318, 322, 322] and "line 6" in said(reporter)


@pytest.mark.parametrize("levels", [[0, 2, -1, 4], [996, 999, 1003, 1001], [0, 10, 20, 30]])
def test_elevations_near_a_code_are_kept(tmp_path, levels):
    assert read(tmp_path, mapped("z", *levels), OAK).z.tolist() == levels


def test_a_table_that_was_exported_keeps_every_value(tmp_path):
    stand = read(tmp_path, mapped("dbh_cm,z", "30,300", "999 cm,0 m", "31,301", "32,302"), OAK)
    api.write_trees(stand, tmp_path / "out.csv")
    again = api.generate(api.load_recipe(tmp_path / "out.csv"), reporter=(notes := api.Reporter()))
    assert (again.dbh_cm[1], again.z[1]) == (999, 0) and not notes.warnings


def test_an_odd_column_that_is_not_needed_stops_nothing(tmp_path):
    text = mapped("dbh_cm,Crown clearance,spread", "30,2 NW,wide", "31,see notes,narrow", "32,3,4")
    found = inspected(tmp_path, text)
    assert found["used"]["records"] == 3 and found["estimated"]["crown_width_m"] == 3
    assert "line 3, column 'Crown clearance'" in said(found) and "column 'spread'" in said(found)


def test_a_size_may_take_two_columns(tmp_path):
    text = mapped("Girth (ft),Girth (in),height_min_m,height_max_m", "10,6,15,20", "12,,20,")
    stand = read(tmp_path, text, OAK)
    assert stand.dbh_cm == pytest.approx(np.array([126, 144]) * 2.54 / np.pi)
    assert stand.height_m.tolist() == [17.5, 20]
