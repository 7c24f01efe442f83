import csv

import numpy as np
import pytest
from conftest import small
from reading import assert_same, saved

from benchmarks.growth import living
from forest_stand_addon import api
from forest_stand_addon.cli import main

MAPPED = """year,tag,x,y,species,dbh_cm,height_m,status
2000,a,1,1,Picea abies,20,18,live
2000,b,9,2,Picea abies,12,11,live
2000,c,5,8,Fagus sylvatica,30,22,live
2010,a,1,1,Picea abies,26,22,live
2010,b,9,2,Picea abies,12,9,dead
2010,d,7,6,Fagus sylvatica,6,7,live
2020,a,1,1,Picea abies,30,25,live
2020,d,7,6,Fagus sylvatica,11,12,live
"""
PROJECTED = """StandID,Year,TreeId,TreeIndex,SpeciesFVS,TPA,MortPA,DBH,Ht
s,2020,1,1,DF,100,0,8,50
s,2020,2,2,WH,60,0,5,35
s,2030,1,1,DF,54,6,10,62
s,2030,1,3,DF,36,4,11,66
s,2030,2,2,WH,30,30,6,41
s,2030,ES01,4,WH,20,0,1,8
"""


def played(folder, text, changes=None):
    return api.simulate(api.load_recipe(saved(folder, text), changes))


def test_mapped_trees_have_their_listed_sizes_and_pass_evenly_between(tmp_path):
    history = played(tmp_path, MAPPED)
    assert history.years.tolist() == [2000, 2010, 2020]
    for year, ids, dbh, alive in (
        (2000, "abc", [20, 12, 30], [1, 1, 1]),
        (2010, "abd", [26, 12, 6], [1, 0, 1]),
        (2020, "ad", [30, 11], [1, 1]),
    ):
        stand = history.at(year)
        assert (stand.id.tolist(), stand.dbh_cm.tolist()) == (list(ids), dbh)
        assert stand.alive.tolist() == alive
    assert history.at(2005).height_m[0] == 20 and history.at(2005).xy[0].tolist() == [1, 1]


def test_years_in_columns_are_played_too(tmp_path):
    text = "x,y,species,dbh2008_cm,dbh2018_cm\n1,1,oak,20,24\n8,9,oak,,7\n"
    history = played(tmp_path, text)
    assert [history.at(year).dbh_cm.tolist() for year in (2008, 2018)] == [[20], [24, 7]]


@pytest.mark.parametrize("ids", [True, False])
def test_expanded_trees_keep_their_places_as_their_numbers_fall(tmp_path, ids):
    text = PROJECTED
    if not ids:
        rows = (line.split(",") for line in text.split()[1:])
        text = "year,species,tpa,dbh_in\n" + "\n".join(f"{r[1]},{r[4]},{r[5]},{r[7]}" for r in rows)
    history = played(tmp_path, text, {"stand.width_m": 63.615, "stand.depth_m": 63.615})
    first, last = living(history, 2020), living(history, 2030)
    assert (len(first), len(last)) == pytest.approx((160, 140), abs=1)
    fir = last.species == "Pseudotsuga menziesii"
    assert fir.sum() == 90 and last.dbh_cm[fir].mean() / 2.54 == pytest.approx(10.4, abs=0.02)
    places = dict(zip(first.id, map(tuple, first.xy), strict=True))
    assert [places[name] for name in last.id[fir]] == list(map(tuple, last.xy[fir]))
    assert np.sum(last.dbh_cm < 3) == 20 and len(living(history, 2025)) > len(last)


def test_organon_records_that_are_split_and_numbered_anew_are_the_same_trees(tmp_path):
    def page(age, records):
        head = f"TREE LIST TOTAL  STAND AGE {age}  SKIP 1\n TREE SP DBH HT HTCB CR EXP +HT +D UC\n"
        lines = (
            f" {n} DF {d:.1f} 60.0 30.0 .50 {e:.2f} .0 .00 0\n"
            for n, (d, e) in enumerate(records, 1)
        )
        return head + "".join(lines)

    text = page(40, [(8, 60), (12, 60)]) + page(45, [(d, 19) for d in (9, 13, 8.5, 9.5, 12.5, 14)])
    history = api.simulate(api.load_recipe(saved(tmp_path, text, "stand.out")))
    first, last = living(history, 40), living(history, 45)
    kept = np.isin(first.id, last.id)
    assert kept.sum() == len(last) and kept.mean() == pytest.approx(0.95, abs=0.02)
    assert np.corrcoef(first.dbh_cm[kept], last.dbh_cm)[0, 1] > 0.9


def test_a_real_fvs_list_is_played(reference):
    history = api.simulate(api.load_recipe(reference / "samples" / "fvs_treelist.trl"))
    first, last = (living(history, year) for year in (2004, 2014))
    assert first.stems_per_ha == pytest.approx(160 * 2.471, rel=0.01)
    kept = np.isin(first.id, last.id)
    assert 0.8 < kept.mean() < 1 and (last.dbh_cm > first.dbh_cm[kept]).all()


def test_svs_files_of_an_index_are_matched_by_place(tmp_path):
    for year, trees in ((2000, [(10, 10, 8), (40, 30, 9)]), (2010, [(40, 30, 12)])):
        crown = "8 0.5 " * 4
        rows = (f"DF 1 0 0 1 {d} {6 * d} 0 0 0 {crown}1 0 {x} {y} 0\n" for x, y, d in trees)
        saved(tmp_path, "#FORMAT 2\n#UNITS ENGLISH\n" + "".join(rows), f"{year}.svs")
    index = "#TREELISTINDEX\n" + "".join(f'"Year={y} Begin" "{y}.svs"\n' for y in (2000, 2010))
    history = api.simulate(api.load_recipe(saved(tmp_path, index, "index.svs")))
    assert len(history.trees) == 2
    assert history.at(2010).dbh_cm == pytest.approx([12 * 2.54])
    assert history.at(2010).xy[0] == pytest.approx([40 * 0.3048, 30 * 0.3048])


@pytest.mark.parametrize("start", [0, 2030])
def test_a_written_history_is_played_back_and_read_by_year(tmp_path, monkeypatch, start):
    monkeypatch.chdir(tmp_path)
    time = {"time.years": 12, "time.step_years": 4, "time.start_year": start}
    recipe = small(time | {"time.events": [{"kind": "fire", "year": start + 4, "percent": 40}]})
    api.save_recipe(recipe, "wood.toml")
    assert main(["simulate", "wood.toml", "-o", "history.csv"]) == 0
    with open("history.csv", newline="") as file:
        header, *rows = csv.reader(file)
    columns = "year,id,species,x,y,z,dbh_cm,height_m,crown_ratio,crown_width_m,status"
    assert header[:11] == columns.split(",")
    assert sorted({int(row[0]) - start for row in rows}) == [0, 4, 8, 12]
    history, again = api.simulate(recipe), api.simulate(api.load_recipe("history.csv"))

    def by_id(stand):
        return stand.take(np.argsort(stand.id))

    for year in history.years.tolist():
        assert_same(by_id(again.at(year)), by_id(history.at(year)))
        for source in ("history.csv", "wood.toml"):
            assert main(["generate", source, "--year", str(year), "-o", "year.csv"]) == 0
            assert_same(by_id(api.generate(api.load_recipe("year.csv"))), by_id(history.at(year)))
    assert_same(api.generate(api.load_recipe("history.csv")), history.at(start + 12))


def test_the_year_option_grows_a_stand_that_has_no_years(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    api.save_recipe(small(), "wood.toml")
    assert main(["generate", "wood.toml", "--year", "15", "-o", "out.csv"]) == 0
    assert_same(api.generate(api.load_recipe("out.csv")), api.generate(small({"time.years": 15})))
    saved(tmp_path, MAPPED)
    for source, year, message in (
        ("wood.toml", "2040", "time.start_year"),
        ("wood.toml", "soon", "as in 15"),
        ("trees.csv", "1990", "2000, 2010, 2020"),
        ("succession", "201", "0 to 200"),
    ):
        assert main(["generate", source, "--year", year, "-o", "no.csv"]) == 2
        assert message in capsys.readouterr().err


CUT = {"kind": "clear_cut", "year": 2032}
PLANT = {"kind": "plant", "year": 2036, "species": "beech", "spacing_m": 4}


@pytest.mark.parametrize(
    ("changes", "treeless"),
    [
        ({"time.events": [CUT, PLANT]}, range(2032, 2036)),
        ({"time.events": [CUT | {"year": 2031}]}, range(2031, 2039)),
        ({"time.events": [PLANT], "time.bare": True}, range(2030, 2036)),
    ],
    ids=["between", "at the end", "at the start"],
)
def test_years_without_a_tree_are_played_back_and_reported(tmp_path, changes, treeless):
    years = {"time.start_year": 2030, "time.years": 8, "time.regeneration": 0}
    history = api.simulate(small(years | changes))
    api.write_trees(history, path := tmp_path / "history.csv")
    again = api.simulate(api.load_recipe(path))
    assert again.years.tolist() == list(range(2030, 2039))
    for year in again.years:
        assert len(again.at(year)) == len(history.at(year))
        assert (len(again.at(year)) == 0) == (year in treeless)
    report = tmp_path / "report.pdf"
    assert main(["stats", str(path), "--year", str(treeless[-1]), "-o", str(report)]) == 0
    assert report.read_bytes().startswith(b"%PDF")
