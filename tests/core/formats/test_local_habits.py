"""Files as practices and town registers in several countries save them."""

import map_files as files
import numpy as np
import pytest
import shapely
from reading import inspected, read, said

from forest_stand_addon import api

LIME = "Tilia cordata"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Soortnaam;Stamdiameter;Boomhoogte;Kroondiameter", "0,4 tot 0,6 m.;15 tot 21 m.;10"),
        ("Soortnaam;Stamdiameter;Boomhoogte;Kroondiameter", "50 cm -;18 m. en hoger;tot 10 m"),
        ("Specie;Circonferenza (cm);Classe di altezza;Diametro chioma", "157;da 16 a 20 m;10"),
        ("Nazwa łacińska;Obwód pnia [cm];Wysokość [m];Średnica korony [m]", "157;18;10"),
        ("Taxon;Průměr kmene (cm);Výška (m);Průměr koruny (m)", "50;18;10"),
        ("ESPECIE;PAP;ALTURA;DIAM_COPA", "157;18;10"),
        ("Species;Stem Ø (mm);Height (m);Dripline radius (m)", "500;18;5"),
        ("Baumart;Ø (cm);Ø Höhe (m);Kronen-Ø (m)", "50;18;10"),
        ("Species;Stem;Height;Crown\n;Diameter (mm);(m);Spread (m)", "500;18;10"),
        ("Tree;Stem;Tree;Crown\nSpecies;Diameter (mm);Height (m);Spread (m)", "500;18;10"),
    ],
)
def test_one_lime_is_the_same_in_every_register(tmp_path, header, row):
    stand = read(tmp_path, f"{header}\n{LIME};{row}\n")
    assert stand.species.tolist() == [LIME]
    sizes = [stand.dbh_cm[0], stand.height_m[0], stand.crown_width_m[0]]
    assert sizes == pytest.approx([50, 18, 10], abs=0.05)


def test_a_first_tree_with_no_numbers_is_no_second_header(tmp_path):
    text = f"species,dbh_cm,Type\n{LIME},,Tree\n{LIME},30,Tree\n"
    assert inspected(tmp_path, text)["records"] == 2


def test_an_italian_register_has_places_and_deaths(tmp_path):
    states = ("Vivo", "Abbattuto", "Morto in piedi")
    rows = (f"{LIME};30;{state};44,490{at};11,34" for at, state in enumerate(states))
    stand = read(tmp_path, "\n".join(["Specie;Diametro (cm);Stato;Latitudine;Longitudine", *rows]))
    assert stand.alive.tolist() == [True, False]
    assert np.ptp(stand.y) == pytest.approx(22.2, abs=0.1)


@pytest.mark.parametrize(
    ("header", "cells", "dbh_cm"),
    [
        ("DBH (in)", ["24", "12,9"], [60.96, 38.1]),
        ("DBH (cm)", ["12,9", "12,4,3"], [15, 13]),
        ("DBH (cm)", ["24", "12,9"], [24, 12.9]),
    ],
)
def test_commas_part_small_stems_only_where_they_are_no_decimals(tmp_path, header, cells, dbh_cm):
    rows = (f'{9 * at},0,{LIME},"{cell}"' for at, cell in enumerate(cells))
    stand = read(tmp_path, "\n".join([f"x,y,species,{header}", *rows]))
    assert stand.dbh_cm == pytest.approx(dbh_cm)


def test_a_count_of_shoots_is_no_height(tmp_path):
    text = "Stück;Botanischer Name;Qualität\n6;Corylus avellana;vStr 4 Tr 60-100\n"
    assert read(tmp_path, text).height_m == pytest.approx([0.8] * 6)


def test_the_groups_of_a_survey_are_named(tmp_path):
    text = f"Ref,Species,Height (m),N,E,S,W\nT1,{LIME},12,4,4,5,4\nG2,hawthorn,5,2,2,2,2\n"
    assert "G2 may be groups" in said(inspected(tmp_path, text))
    assert "groups" not in said(inspected(tmp_path, text.replace("G2", "T2")))


def test_an_unused_girth_is_not_offered_as_a_diameter(tmp_path):
    text = f"x,y,species,Umfang gemessen unten\n0,0,{LIME},157\n"
    assert "=girth:UNIT" in said(inspected(tmp_path, text))


def test_openstreetmap_tags_are_unpacked_from_other_tags(tmp_path):
    tree = '"natural"=>"tree","genus"=>"Tilia",'
    tags = [tree + '"height"=>"12"', tree + '"est_height"=>"16"', '"amenity"=>"bench"', None]
    points = [
        (shapely.Point(500_000 + 9 * at, 5_400_000), {"osm_id": at, "other_tags": packed})
        for at, packed in enumerate(tags)
    ]
    stand = read(tmp_path, files.geopackage(tmp_path, points=points), name="map.gpkg")
    assert stand.height_m.tolist() == [12, 16]


def test_a_label_gives_the_diameter(tmp_path):
    document, space = files.drawing()
    labels = ['10" OAK', "Beech 450mm dia", '12" 9" MAPLE', 'Oak 24" box', "Pine 6'-6\""]
    for at, label in enumerate(labels):
        space.add_point((20 * at, at), dxfattribs={"layer": "TREES"})
        space.add_text(label, dxfattribs={"layer": "TREES", "insert": (20 * at + 1, at)})
    stand = read(tmp_path, files.dxf(document), None, reporter := api.Reporter(), "site.dxf")
    assert stand.dbh_cm[:3] == pytest.approx([25.4, 45, 38.1])
    assert said(reporter).count("neither DBH nor height") == 2


def test_totals_notes_and_gaps_are_found_far_down_a_long_table(tmp_path):
    rows = [f"{at},{LIME},{at % 100 * 9},{at // 100 * 9},30" for at in range(12_000)]
    rows[2500], rows[4500], rows[6500] = "Total: 2500,,1,1,999", "# Plot 2,a,b,c,d", "Checked,,,,"
    rows[8500] = "id,species,x,y,dbh_cm"
    rows[-3:] = [
        row.removesuffix("30") + gap for row, gap in zip(rows[-3:], ("", "", "-"), strict=True)
    ]
    facts = inspected(tmp_path, "\n".join([rows[8500], *rows]))
    assert (facts["records"], facts["estimated"]["dbh_cm"]) == (11_996, 3)
    assert facts["mean_live_dbh_cm"] == 30
