"""The last check of a stand, the places that cannot be right, and the columns that were missed."""

import numpy as np
import pytest
from reading import inspected, read, said

from forest_stand_addon import api


def plot(header, *rows, apart=8):
    lines = (f"{at % 5 * apart},{at // 5 * apart},{row}" for at, row in enumerate(rows))
    return "\n".join([f"x,y,{header}", *lines])


SIZES = "species,dbh_cm,height_m,crown_width_m"
ORDINARY = ["oak,45,22,10", "birch,20,18,5", "hawthorn,25,6,6", "beech,8,11,3", "yew,210,14,16"]


def test_an_ordinary_stand_gets_no_warning(tmp_path):
    odd_but_real = ["Salix alba,90,4,3", "Sequoia sempervirens,450,105,20", "beech,0.5,1.5,1"]
    assert inspected(tmp_path, plot(SIZES, *ORDINARY, *odd_but_real, apart=15))["warnings"] == []


@pytest.mark.parametrize(
    ("row", "size", "named"),
    [
        (
            "hawthorn,30,45,6",
            "height_m",
            "column 'height_m': a height of 45 m is too much for Crat",
        ),
        ("Betula pendula,420,20,8", "dbh_cm", "column 'dbh_cm': a DBH of 420 cm"),
        ("oak,60,20,75", "crown_width_m", "column 'crown_width_m': a crown 75 m wide"),
        ("oak,3,28,2", "height_m", "column 'height_m' and 'dbh_cm': a height of 28 m does not fit"),
        ("oak,80,1.1,2", "height_m", "column 'height_m' and 'dbh_cm': a height of 1.1 m"),
    ],
)
def test_an_impossible_size_is_named_and_can_be_estimated(tmp_path, row, size, named):
    text = plot(SIZES, *ORDINARY, row)
    read(tmp_path, text, reporter=(reporter := api.Reporter()))
    assert f"line 7, {named}" in said(reporter) and "reading.skip_bad_cells" in said(reporter)
    assert inspected(tmp_path, text, {"reading.skip_bad_cells": True})["estimated"][size] == 1


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (plot(SIZES, *["spruce,12,27,4"] * 4), "'dbh_cm' are very thin"),
        (plot(SIZES, *["spruce,40,2.5,4"] * 4), "'dbh_cm' are very stout"),
        (plot(SIZES, *["oak,60,25,9"] * 25, apart=1), "'x' and 'y' and 'dbh_cm', 25 trees"),
        ("species,dbh_cm,tph\noak,40,900\noak,50,900", "'tph' gives 1,800 stems per hectare"),
        ("species,dbh_cm,plot area (m2)\noak,40,2\noak,50,2", "'plot area (m2)' gives 10,000"),
        ("x_m,y_m\n8.1001,48.2001\n8.1003,48.2002\n9.1002,48.2", "--crs EPSG:4326"),
        (plot("dbh_cm,tph", *["30,5"] * 9), "'tph' is not used, although it gives 45"),
    ],
)
def test_a_column_that_cannot_be_right_is_named(tmp_path, text, warning):
    assert warning in said(inspected(tmp_path, text))


def test_a_table_that_was_exported_is_not_checked(tmp_path):
    stand = read(tmp_path, plot(SIZES, *ORDINARY, "hawthorn,30,45,6") + "\n9000,0,oak,30,20,8")
    api.write_trees(stand, tmp_path / "out.csv")
    recipe = api.load_recipe(tmp_path / "out.csv", {"reading.skip_bad_cells": True})
    assert api.inspect(recipe)["warnings"] == [] and api.generate(recipe).height_m[5] == 45


DEGREES = ["-3.10010,42.90010", "-3.10025,42.90018", "-3.09998,42.90002"]
FAR_DEGREES = ["-5.60030,43.10010", "-5.60012,43.10024", "-5.60021,43.10001"]


def test_distant_plots_in_degrees_are_used_one_at_a_time(tmp_path):
    rows = [f"A,oak,{xy}" for xy in DEGREES] + [f"B,oak,{xy}" for xy in FAR_DEGREES]
    text = "\n".join(["plot,species,coord_X,coord_Y", *rows])
    assert np.ptp(read(tmp_path, text).xy, axis=0) == pytest.approx([22, 18], abs=0.6)
    other = read(tmp_path, text, {"reading.plot": "B"})
    assert np.ptp(other.xy, axis=0) == pytest.approx([15, 26], abs=0.8)


def test_x_may_be_the_latitude(tmp_path):
    text = "species,x,y\noak,37.76010,-122.43010\noak,37.76110,-122.43010"
    assert np.ptp(read(tmp_path, text).y) == pytest.approx(111, abs=0.2)


@pytest.mark.parametrize("header", ["lon,lat", "x,y"])
def test_a_tree_in_another_country_is_named_and_left_out(tmp_path, header):
    text = "\n".join([f"species,{header}", *(f"oak,{xy}" for xy in [*DEGREES, "42.9,-3.1"])])
    stand = read(tmp_path, text, reporter=(reporter := api.Reporter()))
    assert len(stand) == 3 and "1 for a stray coordinate (line 5)" in said(reporter)


def test_a_tree_far_outside_its_plot_is_named_and_kept(tmp_path):
    found = inspected(tmp_path, plot(SIZES, *ORDINARY * 2) + "\n1234,5,oak,30,20,8")
    assert found["used"]["records"] == 11 and "line 12 is 1.2 km from" in said(found)


def test_a_code_is_no_coordinate(tmp_path):
    assert len(read(tmp_path, plot(SIZES, *ORDINARY * 3) + "\n-999,-999,oak,30,20,8")) == 15


@pytest.mark.parametrize(
    ("header", "apart", "changes"),
    [
        ("tree", 30, {}),
        ("label", 4, {}),
        ("label", 30, {"reading.columns": [{"header": axis, "role": axis} for axis in "xy"]}),
    ],
)
def test_the_stems_of_a_coppice_stand_at_their_stools(tmp_path, header, apart, changes):
    rows = [f"{n},{apart * n},{n % 2},hazel,{5 + stem}" for n in range(4) for stem in range(6)]
    stand = read(tmp_path, "\n".join([f"{header},x,y,species,dbh_cm", *rows]), changes)
    assert stand.x.tolist() == np.repeat(apart * np.arange(4), 6).tolist()


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("dbh_cm,Top hgt laser", ["30,21", "35,24"], "--column 'Top hgt laser=height:UNIT'"),
        ("height_m,Butt (cm)", ["20,31", "21,35"], "--column 'Butt (cm)=dbh:UNIT'"),
        ("dbh_cm,Field 7", ["30,ok", "35,Dead"], "'Field 7' says 'Dead'"),
        ("status,notes", ["active,", "active,Tree is dead"], "'notes' says 'Tree is dead'"),
        ("dbh_cm,Mort flag", ["30,0", "35,1"], "'Mort flag' looks like a status"),
        ("dbh_cm,Crown class,Pollution removal in a year", ["30,1,4.5", "35,2,6.1"], None),
        ("dbh_cm,Stump diameter,Street", ["30,38,Dead End Lane", "35,41,Fell Road"], None),
    ],
)
def test_an_unused_column_is_named_if_it_looks_like_a_size_or_status(
    tmp_path, header, cells, warning
):
    warnings = said(inspected(tmp_path, plot(header, *cells)))
    assert warning in warnings if warning else "--column" not in warnings


@pytest.mark.parametrize(
    "classes",
    [
        ["Unestablished", "Young", "Semi-mature", "Mature", "Veteran"],
        ["NP", "Y", "SM", "M", "V"],
        ["Recién plantado", "Joven", "Y/EM", "Maduro", "Ancient"],
    ],
)
def test_trees_with_no_size_are_sized_by_their_age_class(tmp_path, classes):
    stand = read(tmp_path, plot("species,Age class", *(f"oak,{name}" for name in classes)))
    assert (np.diff(stand.dbh_cm) > 0).all() and stand.height_m[0] < 5
    assert 45 < stand.dbh_cm[3] < 80


def test_measured_trees_show_the_size_of_their_age_class(tmp_path):
    stand = read(tmp_path, plot("species,maturity,dbh_cm", "oak,mature,120", "oak,mature,"))
    assert stand.dbh_cm[0] == 120 and stand.dbh_cm[1] == pytest.approx(120, rel=0.3)
