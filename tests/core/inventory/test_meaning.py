"""Headers, units, names, statuses and positions, as inventories and registers have them."""

import numpy as np
import pytest
from reading import inspected, read, said

from forest_stand_addon import api
from forest_stand_addon.core.formats.columns import recognise


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("Diameter In Centimetres At Breast Height", "dbh", "cm"),
        ("tree_dbh", "dbh", ""),
        ("DBH (in)", "dbh", "in"),
        ("dbh_in_mm", "dbh", "mm"),
        ("d1.3 [cm]", "dbh", "cm"),
        ("BHD_mm", "dbh", "mm"),
        ("Diamètre à 1,30 m (cm)", "dbh", "cm"),
        ("TRUNK_DIAM", "dbh", ""),
        ("circonferenceencm", "girth", "cm"),
        ("C130", "girth", ""),
        ("Stammumfang (cm)", "girth", "cm"),
        ("Baumhöhe in m", "height", "m"),
        ("HAUTEUR (m)", "height", "m"),
        ("Kronendurchmesser", "crown_width", ""),
        ("Height to live crown (ft)", "crown_base", "ft"),
        ("Crown ratio %", "crown_ratio", "percent"),
        ("N/ha", "per_area", "ha"),
        ("Trees per acre", "per_area", "acre"),
        ("Rechtswert", "x", ""),
        ("POINT_Y", "y", ""),
        ("decimalLongitude", "longitude", ""),
        ("Tree number", "id", ""),
        ("Number of trees", "count", ""),
        ("% of mix", "percent", "percent"),
    ],
)
def test_a_header_is_understood(header, role, unit):
    assert (recognise(header).role, recognise(header).unit) == (role, unit)


@pytest.mark.parametrize(
    "header",
    ["PREVDIA", "dbh_growth", "measurementHeight", "DBH height", "stump_diam", "PN", "Type"],
)
def test_a_look_alike_is_not(header):
    assert recognise(header) is None


def rows(header, *columns):
    places = np.random.default_rng(0).uniform(0, 40, (len(columns[0]), 2)).round(1)
    lines = (",".join(map(str, [*xy, *row])) for xy, *row in zip(places, *columns, strict=True))
    return "\n".join([f"x,y,{header}", *lines])


DBH, HEIGHT = np.array([18.0, 25, 33, 47, 62]), np.array([16.0, 20, 24, 28, 31])


@pytest.mark.parametrize(
    ("header", "stem", "height"),
    [
        ("dbh,height", 1, 1),
        ("dbh,height", 10, 1),
        ("dbh,height", 0.01, 1),
        ("dbh,height", 1 / 2.54, 1 / 0.3048),
        ("dbh,height", 1, 100),
        ("BHD,Höhe", 10, 10),
        ("girth,height", np.pi, 1),
        ("circumference,height", np.pi / 100, 1),
    ],
)
def test_units_that_are_not_stated_follow_from_the_sizes(tmp_path, header, stem, height):
    reporter, text = api.Reporter(), rows(header, DBH * stem, HEIGHT * height)
    stand = read(tmp_path, text, {"stand.default_species": "oak"}, reporter)
    assert stand.dbh_cm == pytest.approx(DBH) and stand.height_m == pytest.approx(HEIGHT)
    assert "Assumed" in said(reporter) and "--units" in said(reporter)


def test_each_guess_about_a_column_can_be_overridden(tmp_path):
    text = rows("dbh,Größe B,sp", DBH, HEIGHT, ["oak"] * 5)
    assert read(tmp_path, text, {"reading.units": "imperial"}).dbh_cm == pytest.approx(DBH * 2.54)
    chosen = [
        {"header": "dbh", "role": "girth", "unit": "in"},
        {"header": "größe b", "role": "height"},
    ]
    stand = read(tmp_path, text, {"reading.columns": chosen, "reading.units": "metric"})
    assert stand.dbh_cm == pytest.approx(DBH * 2.54 / np.pi) and stand.height_m == pytest.approx(
        HEIGHT
    )
    with pytest.raises(api.ForestStandError, match=r"no such column. Did you mean 'dbh'"):
        read(tmp_path, text, {"reading.columns": [{"header": "dbhh"}]})


def test_cells_may_hold_units_ranges_and_grouped_digits(tmp_path):
    text = 'x;y;species;dbh_cm;height\n1.234,5;2 000,5;oak;300 mm;10 to 15 m\n1240;2001;oak;12";20'
    stand = read(tmp_path, text)
    assert stand.xy[0].tolist() == [1234.5, 2000.5] and stand.height_m.tolist() == [12.5, 20]
    assert stand.dbh_cm == pytest.approx([30, 30.48])
    grouped = "species;dbh_cm;tph\nbeech;5;1.200"
    assert len(read(tmp_path, grouped, {"reading.decimal": "comma"})) == 432


@pytest.mark.parametrize(
    ("header", "value", "ratio", "width"),
    [
        ("CR", 40, 0.4, None),
        ("CR", 0.4, 0.4, None),
        ("CR", 3.5, None, 7),
        ("Kronenansatz", 5, 0.75, None),
        ("crown length", 5, 0.25, None),
        ("spread", 9, None, 9),
    ],
)
def test_crowns(tmp_path, header, value, ratio, width):
    stand = read(tmp_path, f"x,y,species,dbh_cm,height_m,{header}\n1,2,oak,30,20,{value}")
    assert (stand.crown_ratio if ratio else stand.crown_width_m)[0] == pytest.approx(ratio or width)


@pytest.mark.parametrize(
    ("header", "cells", "names"),
    [
        (
            "genus,species",
            ["QUERCUS,ROBUR", "Zelkova,SERRATA", "Acer,"],
            "Quercus robur/Zelkova serrata/Acer spp.",
        ),
        ("Gattung,Art", ["Tilia,Tilia cordata 'Greenspire'"], "Tilia cordata"),
        (
            "species",
            ["Fagus grandifolia Ehrh.", "Picea abies (L.) H.Karst."],
            "Fagus grandifolia/Picea abies",
        ),
        (
            "species",
            ["Platanus x hispanica :: London plane", "Oak (Quercus ilex)"],
            "Platanus acerifolia/Quercus ilex",
        ),
        ("common name", ['"Maple, Field"', "Birch - Silver"], "Acer campestre/Betula pendula"),
        (
            "latin name,common name",
            ["Fraxinus ornus,Ash", ",Scots pine"],
            "Fraxinus ornus/Pinus sylvestris",
        ),
        (
            "sp",
            ["FAGSYL", "picabi", "Quer.robu", "Fa_sy"],
            "Fagus sylvatica/Picea abies/Quercus robur/Fagus sylvatica",
        ),
        ("sp", ["litu", "quru", "pist"], "Liriodendron tulipifera/Quercus rubra/Pinus strobus"),
        (
            "Baumart",
            ["Fi", "Bu", "Es", "Lä"],
            "Picea abies/Fagus sylvatica/Fraxinus excelsior/Larix decidua",
        ),
        ("essence", ["HET", "S.P"], "Fagus sylvatica/Abies alba"),
        (
            "species",
            ["SS", "NS", "SP", "BE"],
            "Picea sitchensis/Picea abies/Pinus sylvestris/Fagus sylvatica",
        ),
        (
            "species",
            ["DF", "ES", "SP"],
            "Pseudotsuga menziesii/Picea engelmannii/Pinus lambertiana",
        ),
        ("Baumart", ["10", "20"], "species 10/species 20"),
    ],
)
def test_species(tmp_path, header, cells, names):
    assert read(tmp_path, rows(header, cells)).species.tolist() == names.split("/")


def test_names_and_code_lists_can_be_chosen(tmp_path):
    changes = {
        "reading.names": [{"written": "1", "species": "Weißtanne"}],
        "reading.codes": "british",
    }
    stand = read(tmp_path, rows("species", ["1", "SP"]), changes)
    assert stand.species.tolist() == ["Abies alba", "Pinus sylvestris"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "mac_roman", "cp850", "utf-16", "utf-32"])
def test_accents_survive_each_encoding(tmp_path, encoding):
    text = rows("Baumart,Höhe", ["Europäische Lärche", "hêtre"], [21, 22])
    stand = read(tmp_path, text.encode(encoding))
    assert (
        stand.species.tolist() == ["Larix decidua", "Fagus sylvatica"] and stand.height_m[0] == 21
    )


def test_encodings_may_be_mixed_or_named(tmp_path):
    mixed = "x,y,species\n1,2,hêtre\n".encode() + "3,4,hêtre\n".encode("cp1252")
    assert set(read(tmp_path, mixed).species) == {"Fagus sylvatica"}
    polish = "x,y,species\n1,2,dąb".encode("cp1250")
    assert read(tmp_path, polish, {"reading.encoding": "cp1250"}).species[0] == "dąb"


@pytest.mark.parametrize(
    ("header", "cells", "states"),
    [
        ("status", ["Alive", "Dead", "Stump", ""], "LD-L"),
        (
            "plantStatus",
            ['"Live, broken bole"', "Standing dead", '"Lost, presumed dead"', "Downed"],
            "LD--",
        ),
        ("status", ["A", "D", "P", "M", "DS", "AU"], "LD--DL"),
        ("état", ["V", "M", "vivant", "mort"], "LDLD"),
        ("dead", ["0", "1", "no", "TRUE"], "LDLD"),
        ("alive", ["0", "1", "no", "TRUE"], "DLDL"),
        ("condition", ["Good", "Dead", "dead branch"], "LDL"),
        ("notes", ["next to a stump", "dead"], "LD"),
        ("common name", ["ash", "Vacant Tree Pit", "STUMP", "Planting Site - large"], "L---"),
    ],
)
def test_dead_trees_are_snags_and_other_rows_are_left_out(tmp_path, header, cells, states):
    text = rows(f"id,{header}", range(len(cells)), cells)
    stand = read(tmp_path, text, {"stand.default_species": "oak"})
    found = dict(zip(stand.id.tolist(), np.where(stand.alive, "L", "D"), strict=True))
    assert "".join(found.get(str(row), "-") for row in range(len(cells))) == states
    assert sum(row["count"] for row in inspected(tmp_path, text)["left_out"]) == states.count("-")


def test_an_unknown_status_is_reported_and_can_be_named(tmp_path):
    text = rows("species,status", ["oak"] * 2, ["live", "Z9"])
    assert "'Z9' as live" in said(inspected(tmp_path, text))
    chosen = {"reading.statuses": [{"written": "z9", "status": "dead"}]}
    assert read(tmp_path, text, chosen).alive.tolist() == [True, False]


@pytest.mark.parametrize(("turn", "note"), [(90, "in degrees"), (100, "in gon")])
def test_distance_and_azimuth_give_a_round_plot(tmp_path, turn, note):
    text = f"species,dist,azimuth\noak,5,{turn}\noak,10,{2 * turn}\noak,2,{3.9 * turn}"
    stand = read(tmp_path, text, {"reading.plot_area_m2": 500}, reporter := api.Reporter())
    assert stand.xy[:2].ravel() == pytest.approx([5, 0, 0, -10], abs=1e-6)
    assert stand.boundary.area_m2 == pytest.approx(500, rel=1e-3) and note in said(reporter)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("lon,lat", "9,48", "9.001,48.001"),
        ("X,Y", "9.00000001,48.00000001", "9.00100001,48.00100001"),
        ("geo_point_2d", '"48.00000001, 9.0"', '"48.001, 9.001"'),
        ("the_geom", "POINT (9 48)", "POINT (9.001 48.001)"),
        ("Latitude,Longitude", "48°0'0\"N,9°0'0\"E", "48°0'3.6\"N,9°0'3.6\"E"),
    ],
)
def test_longitude_and_latitude_become_metres(tmp_path, header, first, second):
    stand = read(tmp_path, f"species,{header}\noak,{first}\noak,{second}")
    # 9 degrees east is the middle of UTM zone 32; a degree there is 74,625 by 111,190 m.
    assert stand.xy[0] == pytest.approx([500_000, 5_316_300.2], abs=0.1)
    assert stand.xy[1] - stand.xy[0] == pytest.approx(0.9996 * np.array([74.625, 111.19]), abs=0.02)


def test_x_and_y_taken_as_degrees_are_said_to_be(tmp_path):
    text = "x,y,species\n" + "".join(f"8.1{i},48.00{i},oak\n" for i in range(5))
    assert "taken as longitude and latitude" in said(inspected(tmp_path, text))


def test_the_place_of_a_plot_is_not_that_of_its_trees(tmp_path):
    text = "lat,lon,species,dbh_cm\n" + "".join(f"48.1,9.1,oak,{20 + i}\n" for i in range(12))
    found = inspected(tmp_path, text)
    assert not found["has_coordinates"] and "the plots', and not the trees'" in said(found)


def test_a_few_bad_cells_are_reported_and_many_are_refused(tmp_path):
    dbh = [30] * 99 + ["3O"]
    assert "line 101, column 'dbh_cm'" in said(inspected(tmp_path, rows("dbh_cm", dbh)))
    text = rows("dbh_cm", dbh[:90] + dbh[-1:] * 10)
    with pytest.raises(api.ForestStandError, match=r"reading.skip_bad_cells"):
        inspected(tmp_path, text)
    assert inspected(tmp_path, text, {"reading.skip_bad_cells": True})["estimated"]["dbh_cm"] == 10


def test_a_table_saved_by_r_with_spaces(tmp_path):
    text = '"x" "y" "species" "dbh"\n"1" 2.5 3 "Picea abies" 20\n"2" 7 9.5 "Picea abies" 31\n'
    stand = read(tmp_path, text, name="trees.txt")
    assert stand.xy.tolist() == [[2.5, 3], [7, 9.5]] and stand.dbh_cm.tolist() == [20, 31]
    aligned = (
        "x     y    species       dbh\n2.5   3    Picea abies   20\n7     9.5  Picea abies   31\n"
    )
    assert read(tmp_path, aligned, name="trees.txt").xy.tolist() == stand.xy.tolist()
