"""Trees with no size are sized by their age or by the date of their planting."""

from datetime import date

import pytest
from reading import read, said

from forest_stand_addon import api
from forest_stand_addon.core.inventory.dates import earliest_day

YEAR = date.today().year


def limes(header, *cells):
    rows = (f"{20 * at},{at % 2 * 20},Tilia cordata,{cell}" for at, cell in enumerate(cells))
    return "\n".join([f"x,y,species,{header}", *rows])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Pflanzjahr", [YEAR - 1, YEAR - 30, YEAR - 110]),
        ("Date planted", [f"01/03/{YEAR - 1}", f"{YEAR - 30}-03-01", f"c. {YEAR - 110}"]),
        ("Anno impianto", [YEAR + 2, YEAR - 30, YEAR - 110]),
        ("Age", [4, "30-36", "113 years"]),
        ("standalter", [4, 33, 113]),
    ],
)
def test_older_trees_are_thicker(tmp_path, header, cells):
    stand = read(tmp_path, limes(header, *cells), reporter=(reporter := api.Reporter()))
    young, middle, old = stand.dbh_cm
    assert young < 7 and 20 < middle < 45 and 55 < old < 110
    assert "3 trees have neither DBH nor height, and are sized by" in said(reporter)
    assert f"'{header}'" in said(reporter)


def test_a_measurement_counts_before_a_class_and_that_before_a_year(tmp_path):
    old = YEAR - 100
    text = limes("dbh_cm,Age,Year planted", f"12,,{old - 5}", f",Young,{old}", f",,{old}", ",,0")
    stand = read(tmp_path, text, reporter=(reporter := api.Reporter()))
    assert stand.dbh_cm[0] == 12 and stand.dbh_cm[1] < 16 and stand.dbh_cm[2] > 50
    assert "no known date: 0" in said(reporter)


def test_a_wood_is_not_sized_as_trees_with_room_are(tmp_path):
    stand = read(tmp_path, "species,stems_per_ha,age\nspruce,400,150\n", {"stand.mean_dbh_cm": 25})
    assert stand.dbh_cm.mean() == pytest.approx(25, abs=1)


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        ("2019", date(2019, 1, 1)),
        ("20190305", date(2019, 3, 5)),
        ("25.03.2019", date(2019, 3, 25)),
        ("11/03/2019", date(2019, 3, 11)),
        ("25/03/85", date(1985, 3, 25)),
        ("43529", date(2019, 3, 5)),
        ("1551744000000", date(2019, 3, 5)),
        ("1899-12-30", None),
        ("00/00/00", None),
    ],
)
def test_a_date_is_the_first_day_that_it_can_mean(cell, day):
    assert earliest_day(cell) == day
