"""Dead and removed trees, said in words or by a date."""

from datetime import date, timedelta

import pytest
from reading import inspected, read, said


def listing(header, *cells):
    rows = (f'{at},{9 * at},{at % 2 * 9},oak,30,"{cell}"' for at, cell in enumerate(("", *cells)))
    return "\n".join([f"id,x,y,species,dbh_cm,{header}", *rows])


def states(folder, header, *cells):
    stand = read(folder, listing(header, *cells))
    alive = dict(zip(map(int, stand.id), stand.alive.tolist(), strict=True))
    return "".join(
        {True: "L", False: "D", None: "-"}[alive.get(at + 1)] for at in range(len(cells))
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("condition", ["Ivy on stem", "Tree is dead", "Dead tree. Fell.", "Died in 2019"], "LDDD"),
        (
            "Comments",
            ["Leaning; tree has been removed", "Felled March 2021", "To be removed"],
            "--L",
        ),
        ("Comments", ["Major dead wood", "Lower limb: dead", "Nearly dead", "Ivy removed"], "LLLL"),
        ("Bemerkung", ["Baum ist abgestorben", "Totholz in der Krone"], "DL"),
        ("estado", ["Bueno", "Árbol muerto", "Seco", "Talado"], "LDD-"),
        ("estado", ["V", "M"], "LD"),
        ("Tilstand", ["God", "Død", "Fældet"], "LD-"),
        ("Phys. Cond.", ["G", "F", "P", "D"], "LLLD"),
        ("Life stage", ["M", "Dead"], "LD"),
        ("status", ["Removed", "To be removed", "Dead - to be removed"], "-LD"),
        ("entnahmejahr", ["2014", "0", "9999", "2150"], "-LLL"),
        ("Date felled", ["12/03/19", "2020-05-01T00:00:00", "1899-12-30", "1556668800000"], "--L-"),
        ("fecha_baja", ["20190312"], "-"),
        ("Year of death", ["2018"], "D"),
    ],
)
def test_only_what_is_said_of_the_whole_tree_counts(tmp_path, header, cells, expected):
    assert states(tmp_path, header, *cells) == expected


def test_a_doubtful_remark_is_named_and_can_be_settled(tmp_path):
    text = listing("condition", "Dead oak by the gate")
    assert "'Dead oak by the gate' as live" in said(inspected(tmp_path, text))
    chosen = {"reading.statuses": [{"written": "Dead oak by the gate", "status": "dead"}]}
    assert read(tmp_path, text, chosen).alive.tolist() == [True, False]


def test_any_column_can_be_named_as_the_date_of_removal(tmp_path):
    chosen = {"reading.columns": [{"header": "until", "role": "removed"}]}
    assert len(read(tmp_path, listing("until", "2011"), chosen)) == 1


def test_the_harvest_of_the_last_crop_removes_no_tree(tmp_path):
    found = inspected(tmp_path, "species,dbh_cm,harvest year\noak,12,1998\noak,14,1998")
    assert found["live"] == 2 and "would remove every tree" in said(found)


def test_a_status_that_speaks_of_a_part_leaves_the_tree_alive(tmp_path):
    cells = ["Damaged - cut back", "Half dead", "Dead top", "Limb removed", "Dead, top missing"]
    assert states(tmp_path, "Status", *cells) == "LLLLD"


def test_a_removal_that_is_still_to_come_is_named(tmp_path):
    soon = date.today() + timedelta(days=2)
    cells = [str(soon), str((soon - date(1899, 12, 30)).days), str(date.today())]
    assert states(tmp_path, "Date felled", *cells) == "LL-"
    assert "has dates in the future" in said(inspected(tmp_path, listing("Date felled", *cells)))
    assert "future" not in said(inspected(tmp_path, listing("Date felled", "2019")))
