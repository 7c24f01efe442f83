"""Workbooks, and the formats of SVS, FVS, FIA, NEON and ORGANON."""

import csv
import io
import sqlite3
from contextlib import closing

import numpy as np
import openpyxl
import pytest
from conftest import DATA
from reading import assert_same, inspected, read, said, saved

from forest_stand_addon import api

ACRE = {"stand.window": [0, 0, 63.6149, 63.6149]}
SVS = """#TITLE Stand=A Year=1999
#FORMAT 2
#PLOTSIZE 208.71 208.71
#UNITS ENGLISH
; a comment

DF              7  0 0 1 10.0 80. 0 0 0 5 .4 7 .4 5 .6 7 .6 1 0 10.0 100.0 0
                8 94 0 1 20.0 40. 0 0 0 0 0 0 0 0 0 0 0 1 0 50.0 20.0 0
DF              9  0 0 0 12.0 80. 0 9 0 5 .4 5 .4 5 .4 5 .4 1 0 60.0 30.0 0
RANGEPOLE       0  0 0 1 6.0 100. 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0
@flame.eob 1 2 3
"""
TBL = "; sp dbh\nDF 28 152 .41 19.6 1 0 0 1.0 26.4 57.9 0 0 0\nWH 8 69 .60 6.3 1 0 0 37.0\n"
ORGANON = "  1 202  20.0 100.0 0.50  40.00\n  1 263  10.0             80.00\n  2\n"
PRINTED = """   TREE LIST TOTAL   STAND AGE {age}   SKIP 1
 *****************************************************************
      TREE  SP   DBH    HT    HTCB   CR   EXP    +HT    +D    UC
 *****************************************************************
        1   DF  {dbh}   63.3   11.7  .73  50.00    .0    .00    0
        2   BL   7.0   43.3   11.7  .50  10.00    .0    .00    0
"""
TRE = "   1001     31DF 100    80       5\n   2001     18WH 200    60\n"
FIA = """PLT_CN,INVYR,SUBP,TREE,AZIMUTH,DIST,STATUSCD,SPCD,DIA,HT,ACTUALHT,CR,TPA_UNADJ
601960719718010538,2015,2,1,90,10,1,202.0,10,80,70,40,6.018046
601960719718010538,2015,1,2,0,5,1,263,2,15,,,74.965282
601960719718010538,2015,1,3,0,20,2,263,12,60,30,,6.018046
601960719718010538,2015,1,4,0,22,3,263,,,,,
"""


def tree_list(year, live, lead=""):
    heading = (
        f" COMPLETE TREE LIST -- STAND: S1  MGMTID: NONE  END CYCLE: 0  YEAR: {year}  PAGE:  1"
    )
    record = f"{1:8} {1:4} PR108  1  0   1 {live:8.3f} {0:8.3f}  10.0  0.00  72.0  0.0 45 15.2  0"
    return f"{heading}\n{lead}{record}\n{lead}{record.replace('PR108', 'DF  3')}\n"


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def database(folder, **tables):
    with closing(sqlite3.connect(path := folder / "made.db")) as connection, connection:
        for name, (header, *rows) in tables.items():
            connection.execute(f"CREATE TABLE {name} ({', '.join(header)})")
            connection.executemany(
                f"INSERT INTO {name} VALUES ({', '.join('?' * len(header))})", rows
            )
    return path.read_bytes()


TREE_INIT = {
    "FVS_TreeInit": [
        ("Stand_ID", "Plot_ID", "Tree_Count", "History", "Species", "DBH", "Ht", "CrRatio"),
        ("S", 1, 2, 1, "DF", 10, 80, 5),
        ("S", 2, None, 1, "WH", 2, 12, 80),
        ("S", 2, 1, 8, "WH", 10, 60, None),
    ],
    "FVS_StandInit": [
        ("Stand_ID", "Basal_Area_Factor", "Inv_Plot_Size", "Brk_DBH", "Num_Plots"),
        ("S", 60, 100, 5, 4),
    ],
}


def test_a_workbook_gives_the_stand_of_its_csv(tmp_path):
    text = (DATA / "mapped.csv").read_text()
    typed = [
        [float(c) if c[:1].isdigit() else c or None for c in r]
        for r in csv.reader(text.split("\n"))
    ]
    data = workbook(
        Notes=[["Surveyed in May"]], Trees=[["Our plot"], [], *([None, *r] for r in typed)]
    )
    assert_same(read(tmp_path, data, name="t.xlsx"), read(tmp_path, text))
    with pytest.raises(api.ForestStandError, match=r"no sheet 'Tree'. Did you mean 'Trees'"):
        read(tmp_path, data, {"reading.sheet": "Tree"}, name="t.xlsx")


def test_an_svs_stand_file(tmp_path):
    stand = read(tmp_path, SVS, name="t.svs")
    assert stand.alive.tolist() == [True, False] and stand.species[0] == "Pseudotsuga menziesii"
    first = (stand.x[0], stand.y[0], stand.height_m[0], stand.crown_width_m[0])
    assert first == pytest.approx(0.3048 * np.array([10, 100, 80, 12]))
    assert (stand.dbh_cm[0], stand.crown_ratio[0]) == pytest.approx((25.4, 0.5))
    assert stand.boundary.area_m2 == pytest.approx(4046.86, rel=1e-4)
    assert read(tmp_path, SVS.replace("ENGLISH", "METRIC"), name="t.txt").dbh_cm[0] == 10


def test_an_svs_index_keeps_its_years(tmp_path):
    saved(tmp_path, SVS, "a.svs"), saved(tmp_path, SVS.replace("10.0 80.", "15.0 90."), "b.svs")
    index = '#TREELISTINDEX\n"Year=1999 Inventory" "a.svs"\n"Year=2019 End" "C:\\runs\\b.svs"\n'
    assert inspected(tmp_path, index, name="i.svs")["years"] == {"1999": 3, "2019": 3}
    assert read(tmp_path, index, {"reading.year": 2019}, name="i.svs").dbh_cm[0] == pytest.approx(
        38.1
    )


def test_an_svs_stand_table_mixes_mapped_and_expanded_rows(tmp_path):
    stand = read(tmp_path, TBL, ACRE, name="t.tbl")
    assert len(stand) == 38 and stand.xy[0] == pytest.approx([8.04672, 17.64792])
    assert stand.crown_width_m[1] == pytest.approx(2 * 6.3 * 0.3048)


@pytest.mark.parametrize("lead", ["", " "])
def test_an_fvs_tree_list_starts_with_its_inventory_and_keeps_the_projection(tmp_path, lead):
    text = tree_list(2004, 30, lead) + tree_list(2014, 20, lead)
    stand = read(tmp_path, text, ACRE, name="t.trl")
    assert len(stand) == 60 and (stand.dbh_cm[0], stand.crown_ratio[0]) == pytest.approx(
        (25.4, 0.45)
    )
    assert stand.crown_width_m[0] == pytest.approx(15.2 * 0.3048)
    assert len(read(tmp_path, text, ACRE | {"reading.year": 2014}, name="t.trl")) == 40


def test_an_fvs_output_database(tmp_path):
    header = ("CaseID", "StandID", "Year", "TreeId", "SpeciesFIA", "TPH", "MortPH", "DBH", "Ht")
    rows = [
        (case, "S", year, "1", "202", year - 1900, 0, 30, 25)
        for case in "ab"
        for year in (2000, 2050)
    ]
    data, hectare = (
        database(tmp_path, FVS_TreeList_Metric=[header, *rows]),
        {"stand.window": "0,0,100,100"},
    )
    stand = read(tmp_path, data, hectare | {"reading.year": 2050}, name="out.db")
    assert len(stand) == 150 and set(stand.dbh_cm) == {30}


@pytest.mark.parametrize("name", ["in.db", "in.xlsx"])
def test_fvs_tallies_become_densities_by_the_design(tmp_path, name):
    data = database(tmp_path, **TREE_INIT) if name == "in.db" else workbook(**TREE_INIT)
    stand = read(tmp_path, data, ACRE, name=name)
    large, small = stand.alive & (stand.dbh_cm > 20), stand.dbh_cm < 20
    # Two trees counted with a factor of 60 on four points are 30 square feet on an acre.
    assert large.sum() * np.pi * (5 / 12) ** 2 == pytest.approx(30, abs=0.6)
    assert small.sum() == 25 and (~stand.alive).sum() in (27, 28)
    assert (stand.crown_ratio[large][0], stand.crown_ratio[small][0]) == pytest.approx((0.45, 0.8))


def test_fvs_tree_data_in_the_usual_layout_or_that_of_its_key_file(tmp_path):
    found = inspected(tmp_path, TRE, name="t.tre")
    assert (found["records"], found["live"], found["mean_live_dbh_cm"]) == (
        2,
        1,
        pytest.approx(25.4),
    )
    shifted = "".join(f"{'':10}{line}\n" for line in TRE.splitlines())
    with pytest.raises(api.ForestStandError, match=r"reading.tree_format"):
        read(tmp_path, shifted, name="t.tre")
    saved(tmp_path, "TREEFMT\n(10X,I4,T11,I7,F6.0,I1,A3,F4.1,\nF3.1,2(F3.0),F4.1,I1)\n", "t.key")
    assert inspected(tmp_path, shifted, name="t.tre") == found


def test_organon_input_is_divided_by_its_points(tmp_path):
    stand = read(tmp_path, ORGANON, ACRE, name="t.inp")
    assert len(stand) == 60 and stand.height_m[0] == pytest.approx(30.48)
    assert stand.species[-1] == "Tsuga heterophylla"


def test_organon_printed_lists_by_age(tmp_path):
    text = PRINTED.format(age=40, dbh=10.0) + PRINTED.format(age=45, dbh=12.0)
    text += PRINTED.format(age=50, dbh=30.0).replace("TREE LIST", "CUT TREE LIST")
    assert list(inspected(tmp_path, text, name="t.out")["years"]) == ["40", "45"]
    stand = read(tmp_path, text, ACRE | {"reading.year": 45}, name="t.out")
    assert (len(stand), stand.species[-1]) == (60, "Acer macrophyllum")
    assert stand.dbh_cm[0] == pytest.approx(30.48)


def test_fia_trees_stand_on_their_subplots_and_microplots(tmp_path):
    whole = read(tmp_path, FIA)
    stand = whole.take(np.arange(3))
    assert stand.xy.ravel() / 0.3048 == pytest.approx([10, 120, 12, 5, 0, 20], abs=1e-6)
    assert stand.height_m / 0.3048 == pytest.approx([70, 15, 30]) and not stand.alive[2]
    assert stand.boundary.area_m2 == pytest.approx(4 * np.pi * (24 * 0.3048) ** 2, rel=1e-3)
    # The sapling of the microplot stands for 12.46 on the subplots.
    assert len(whole) == 14 and whole.dbh_cm[3:] == pytest.approx(5.08)
    unmapped = {"reading.columns": [{"header": "x from AZIMUTH, DIST"}]}
    assert len(read(tmp_path, FIA, ACRE | unmapped)) in (86, 87, 88, 89)


@pytest.mark.parametrize(
    ("rows", "per_acre"),
    [
        ("1,10,6.018046,10,10\n1,12,6.018046,100,20", 12.04),
        ("1,10,6.018046,10,10\n3,40,0.999188,200,50\n1,2,74.965282,90,3", 81.98),
        ("1,10,6.018046,10,10\n2,12,6.018046,,", 12.04),
    ],
)
def test_a_mapped_fia_plot_has_the_density_of_its_factors(tmp_path, rows, per_acre):
    lines = (f"{at},202,{row}" for at, row in enumerate(rows.split("\n")))
    stand = read(tmp_path, "\n".join(["TREE,SPCD,SUBP,DIA,TPA_UNADJ,AZIMUTH,DIST", *lines]))
    assert stand.stems_per_ha / 2.47105 == pytest.approx(per_acre, rel=0.005)
    assert np.hypot(*stand.xy[0]) == pytest.approx(3.048) and len(set(stand.id)) == len(stand)


def test_neon_tables_are_joined_by_individual(tmp_path):
    sizes = (
        "plotID,individualID,stemDiameter,measurementHeight,height\nP,a,20,130,15\nP,b,30,130,20"
    )
    places = (
        "individualID,pointID,stemDistance,stemAzimuth,scientificName\nb,41,2,90,Acer rubrum L.\n"
    )
    join = {
        "reading.join_file": str(saved(tmp_path, places + "a,57,3,180,Acer rubrum L.", "map.csv"))
    }
    stand = read(tmp_path, sizes, join, reporter := api.Reporter())
    assert stand.xy.tolist() == [[-20, 17], [2, 0]] and stand.height_m.tolist() == [15, 20]
    assert set(stand.species) == {"Acer rubrum"} and "nominal" in said(reporter)


def test_each_real_sample_has_its_published_count_and_mean(reference):
    folder = reference / "samples"
    layout = {
        "reading.tree_format": "(T24,I4,T1,I4,T31,F2.0,I1,A3,F3.1,F2.1,"
        "T45,F3.0,T63,F3.0,T60,F3.1,T48,I1)"
    }
    with (folder / "index.csv").open() as file:
        samples = [row for row in csv.DictReader(file) if row["live"]]
    assert len(samples) >= 16
    for row in samples:
        changes = {"stand.default_species": "oak"} | (
            layout if row["file"].endswith(".tre") else {}
        )
        found = api.inspect(api.load_recipe(folder / row["file"], changes))
        assert (found["records"], found["live"]) == (int(row["rows"]), int(row["live"])), row[
            "file"
        ]
        mean = row["mean_live_dbh_cm_unweighted"]
        assert found["mean_live_dbh_cm"] == (
            pytest.approx(float(mean), abs=0.006) if mean else None
        )


def test_svs_records_with_no_size_are_left_out_and_named(tmp_path):
    def record(species, dbh, height, radius):
        return f"{species:15} 1 0 0 1 {dbh} {height} 0 0 0 {f'{radius} 0.5 ' * 4}1 0 20 30 0\n"

    text = "#FORMAT 2\n#UNITS METRIC\n" + record("PSME", 30, 21, 3)
    text += record("", 0, 0, 0) + record("TSHE", "0.00", "0.00", "0.00")
    stand = read(tmp_path, text, None, reporter := api.Reporter(), "t.svs")
    assert stand.dbh_cm.tolist() == [30]
    assert "2 for a record whose every size is 0 (line 4" in said(reporter)


@pytest.mark.parametrize("after", ["", "\n", "\n\nPROCESS\n", "\nPROCESS\n"])
def test_the_format_of_a_key_file_may_be_one_line_and_its_last(tmp_path, after):
    (tmp_path / "t.key").write_text("TREEFMT\n(I6,I3,F6.0,I1,A3,F5.1,F3.1,F3.0)" + after)
    stand = read(tmp_path, "   501  1    101 DF  180  8 80\n", name="t.tre")
    assert (stand.dbh_cm[0], stand.height_m[0]) == pytest.approx((45.72, 24.384))
