"""BS 5837 surveys and planting schedules, as practices type them."""

from collections import Counter

import numpy as np
import pytest
from reading import inspected, read


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("N,S,E,W", "5,3,4,6"),
        ("CS N,CS E,CS S,CS W", "5,4,3,#6"),
        ("Crown spread (m)", "N5 E4 S3 W6"),
        ("Crown spread (m)", '"5N, 4E, 3S, 6W"'),
        ("Crown spread (m)", '"5, 4, 3, 6"'),
        ("Spread NSEW", "5/3/4/6"),
    ],
)
def test_four_spreads_are_radii_and_stems_are_not_trees(tmp_path, header, cells):
    text = f"Tree No,Species,Stems,Ht (m),Stem dia (mm),{header}\nT1,oak,3,14-16,480 max,{cells}"
    stand = read(tmp_path, text)
    assert stand.crown_radii_m[:, ::2].tolist() == [[5, 4, 3, 6]]
    assert (stand.dbh_cm[0], stand.height_m[0], stand.crown_width_m[0]) == (48, 15, 9)


def test_a_header_may_run_over_two_rows(tmp_path):
    text = "Tree,Species,Height,Stem,Branch spread,,,,Age\nNo.,,(m),dia (mm),N,E,S,W,class\n"
    stand = read(tmp_path, text + "T1,oak,15,480,5,4,3,6,M")
    assert (stand.id[0], stand.dbh_cm[0], stand.crown_width_m[0]) == ("T1", 48, 9)


SCHEDULE = """Number,Species,Girth,Height,Specification,Density
8 No.,Quercus robur,10-12cm,3.0-3.5m,RB,Counted
12 No.,Betula pendula,Feathered,1.5-2.0m,BR,2Ctr
Total :20 No.,,,,,
Hedges,,,,,
Number,Species,Height,Pot size,Specification,Density
120 No.,Crataegus monogyna,60-80cm,,1+1,0.5Ctr Double Staggered at 0.4m offset
60 No.,Corylus avellana,60-80cm,3L,Bushy,1/m²
"""


def test_a_schedule_has_sections_totals_and_centres(tmp_path):
    stand = read(tmp_path, SCHEDULE)
    assert sorted(Counter(stand.species).values()) == [8, 12, 60, 120]
    assert stand.height_m.mean() == pytest.approx(0.865)
    assert stand.dbh_cm[stand.species == "Quercus robur"] == pytest.approx(11 / np.pi)
    assert stand.boundary.area_m2 == pytest.approx(8 + 12 * 4 + 120 / 4 + 60)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Density", "4/m2"),
        ("Density", "2 per lin m"),
        ("Density", "4/m double row"),
        ("Density", "@ 500mm c/c"),
        ("Density (per m2)", "4"),
        ("Spacing", "500 ctrs"),
    ],
)
def test_the_number_stays_and_the_density_gives_its_ground(tmp_path, header, cell):
    stand = read(tmp_path, f"Qty,Species,Height (cm),{header}\n100,hazel,50,{cell}")
    assert (len(stand), stand.boundary.area_m2) == pytest.approx((100, 25))


@pytest.mark.parametrize(
    ("cell", "height_m", "dbh_cm"),
    [
        ("Heavy standard; 12-14cm girth; 3.5-4.0m; 2m clear stem", 3.75, 13 / np.pi),
        ("1+1 transplant 60-80cm BR", 0.7, None),
        ("Hei. 2xv 125-150", 1.375, None),
        ("C3 40-60cm", 0.5, None),
        ("8-10' B&B", 9 * 0.3048, None),
    ],
)
def test_sizes_are_found_in_a_specification(tmp_path, cell, height_m, dbh_cm):
    text = f"Qty,Species,Specification\n10,oak,{cell}"
    assert read(tmp_path, text).height_m == pytest.approx([height_m] * 10)
    assert inspected(tmp_path, text)["mean_live_dbh_cm"] == pytest.approx(dbh_cm)


def test_a_total_with_no_label_is_no_plant(tmp_path):
    text = "Species,Height (cm),Qty\noak,60,150\nhazel,50,90\n,,240\nholly,40,10\n,,10\n,,250"
    assert len(read(tmp_path, text)) == 250


def test_a_plant_that_is_sold_by_its_pot_is_small(tmp_path):
    stand = read(tmp_path, "Qty,Species,Size\n5,Picea pungens,6' ht.\n20,Acer rubrum,#5 cont.")
    assert stand.height_m.max() < 5 and stand.dbh_cm.max() < 4


def test_the_label_of_the_spreads_may_be_centred_and_a_row_of_dashes_is_no_tree(tmp_path):
    stand = read(tmp_path, "Species,Height,,Spread,,\n,,N,E,S,W\n-,-,-,-,-,-\noak,15,5,4,3,6")
    assert stand.crown_radii_m[:, ::2].tolist() == [[5, 4, 3, 6]]


def test_an_estimate_beside_a_count_is_no_pot(tmp_path):
    text = "Species,Number of trees,Stem dia (mm),Height (m)\noak,1,#260,c 12"
    stand = read(tmp_path, text)
    assert (stand.dbh_cm[0], stand.height_m[0]) == (26, 12)
