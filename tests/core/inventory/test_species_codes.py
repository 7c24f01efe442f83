"""The species codes and names of European inventories and of town registers."""

import csv

import numpy as np
import pytest
from reading import inspected, read, said

from forest_stand_addon import api
from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.species.codes import code_lists

CATALOGUE = Catalogue()


def listing(names, header="species,dbh_cm"):
    rows = (f"{4 * at},{at % 3 * 5},{name},28" for at, name in enumerate(names))
    return "\n".join([f"x,y,{header}", *rows])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("SS MB MC SP", "Picea sitchensis/Mixed broadleaves/Mixed conifers/Pinus sylvestris"),
        ("SS SP LP DF", "Picea sitchensis/Pinus sylvestris/Pinus contorta/Pseudotsuga menziesii"),
        (
            "Gran Tall Björk Furu Kuusi Mänty",
            "Picea abies/Pinus sylvestris/Betula spp./Pinus sylvestris/Picea abies/"
            "Pinus sylvestris",
        ),
        ("Gran Ek Al Bok", "Picea abies/Quercus spp./Alnus spp./Fagus sylvatica"),
        ("RGR BØG EG EL", "Picea abies/Fagus sylvatica/Quercus spp./Alnus spp."),
        (
            "piab fasy alin saca alal",
            "Picea abies/Fagus sylvatica/Alnus incana/Salix caprea/Alnus alnobetula",
        ),
        ("FASY POTR PISY", "Fagus sylvatica/Populus tremula/Pinus sylvestris"),
        (
            "acru litu potr caovl",
            "Acer rubrum/Liriodendron tulipifera/Populus tremuloides/Carya ovalis",
        ),
        ("53CO 12V 09 62", "Pinus nigra/Betula pendula/Fagus sylvatica/Picea abies"),
    ],
)
@pytest.mark.parametrize("size", ["dbh_cm", "dbh"])
def test_one_list_is_chosen_for_the_whole_file(tmp_path, written, meant, size):
    stand = read(tmp_path, listing(written.split(), f"species,{size}"))
    assert stand.species.tolist() == meant.split("/")
    assert stand.dbh_cm == pytest.approx(28)


def test_codes_that_many_variants_of_fvs_share_stay_american(tmp_path):
    stand = read(tmp_path, listing(["DF", "SP", "GF"], "species,dbh"))
    assert stand.species[1] == "Pinus lambertiana"


def test_a_code_that_the_chosen_list_lacks_is_not_read_by_another(tmp_path):
    text = listing(["SS", "NS", "HL", "POK", "WO"])
    found = inspected(tmp_path, text)
    assert "species WO" in found["species"] and "are from: WO." in said(found)
    named = inspected(tmp_path, text, {"reading.names": [{"written": "WO", "species": "oak"}]})
    assert "oak" in named["species"] and "are from" not in said(named)


def test_codes_that_no_list_fits_are_read_as_fvs_with_a_warning(tmp_path):
    found = inspected(tmp_path, listing(["DF", "QQA", "QQB"]))
    assert "Pseudotsuga menziesii" in found["species"] and "No one list" in said(found)


def test_stand_ins_are_of_the_right_kind(tmp_path):
    names = ["Coniferous", "Callitris columellaris", "Afrocarpus gracilior", "Quercus ilex"]
    names += ["Cherry Laurel", "Eucalyptus camaldulensis", "Phoenix canariensis"]
    stand = read(tmp_path, listing([*names, "Populus nigra 'Italica'"]))
    models = [CATALOGUE.model(name) for name in stand.species]
    assert [model.conifer for model in models] == [True] * 3 + [False] * 5
    assert [model.foliage.evergreen for model in models] == [True] * 7 + [False]
    assert [model.palm for model in models] == [False] * 6 + [True, False]
    assert stand.crown_width_m[7] < stand.height_m[7] / 3


def test_the_french_inventory_has_all_its_species(tmp_path):
    espar = ["73", "53CO", "74J", "72V", "08S", "20P", "23SO", "68EO", "99"]
    rows = (f"2020;1;{at};{code};0;1.2;14" for at, code in enumerate(espar))
    found = inspected(tmp_path, "\n".join(["CAMPAGNE;IDP;A;ESPAR;VEGET;C13;W", *rows]))
    assert set(found["species"]) == {
        *("Picea sitchensis", "Pinus nigra", "Larix kaempferi", "Abies grandis", "Quercus suber"),
        *("Tilia cordata", "Sorbus aucuparia", "Unknown conifer", "species 99"),
    }
    assert "not in the IFN list: 99" in said(found)


def test_every_published_french_code_is_listed_as_a_conifer_or_not(reference):
    with (reference / "coefficients" / "french_ifn_codes.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            model = CATALOGUE.model(code_lists()["ifn"][row["code"].lstrip("0")])
            assert model.conifer == (row["code"] >= "51"), row


def test_the_german_inventory_has_its_own_units_species_and_statuses(tmp_path):
    text = """Tnr;Enr;Bnr;Pk;Azi;Hori;Ba;M_Bhd;M_Hoe;Tot
7;1;1;1;100;450;10;412;281;0
7;1;2;0;200;620;20;388;270;0
7;1;3;1.0;0;150;100.0;350;255;0
7;1;4;5;300;710;110;455;300;0
7;1;5;12;50;280;10;520;290;0
"""
    stand = read(tmp_path, text)
    species = ["Picea abies", "Pinus sylvestris", "Fagus sylvatica", "Quercus robur"]
    assert stand.species.tolist() == species
    assert stand.alive.tolist() == [True, True, True, False]
    assert stand.dbh_cm == pytest.approx([41.2, 38.8, 35, 45.5])
    assert stand.height_m == pytest.approx([28.1, 27, 25.5, 30])
    assert stand.xy == pytest.approx(np.array([[4.5, 0], [0, -6.2], [0, 1.5], [-7.1, 0]]), abs=1e-5)


def test_the_recipe_can_name_a_list_of_numbers(tmp_path):
    stand = read(tmp_path, listing(["10", "100"], "Baumart,BHD"), {"reading.codes": "bwi"})
    assert stand.species.tolist() == ["Picea abies", "Fagus sylvatica"]


def test_latin_names_win_over_a_registers_own_codes(tmp_path):
    text = """NR;BAUMART;GATTUNG;BEZ_LANG;STAMMDM;STAMMUMF;HOEHE;KRONENDM;OSTWERT;NORDWERT
1;TCO;Tilia;Tilia cordata, Winterlinde;40;126;15;9;412010.5;5601020.0
2;ACA;Acer;Acer campestre, Feldahorn;22;69;9;6;412024.0;5601031.5
"""
    stand = read(tmp_path, text)
    assert stand.species.tolist() == ["Tilia cordata", "Acer campestre"]
    assert (stand.dbh_cm.tolist(), stand.crown_width_m.tolist()) == ([40, 22], [9, 6])


def test_a_form_may_be_in_the_name_the_cultivar_or_the_common_name(tmp_path):
    text = """x,y,species,cultivar,common name,dbh_cm
0,0,Carpinus betulus 'Fastigiata',,,30
9,0,Tilia platyphyllos Scop. 'Fastigiata',,,30
0,9,Populus nigra,Italica,,30
9,9,Acer platanoides,Crimson King,Norway maple,30
5,5,Fagus sylvatica,,Copper beech,30
7,2,Quercus sp.,,Holm oak,30
2,7,Cornus sp.,,Dogwood,30
3,3,,,"Acacia, False",30
"""
    assert read(tmp_path, text).species.tolist() == [
        "Carpinus betulus (fastigiate)",
        "Tilia platyphyllos (fastigiate)",
        "Populus nigra 'Italica'",
        "Acer platanoides (purple)",
        "Fagus sylvatica (purple)",
        "Quercus ilex",
        "Cornus spp.",
        "Robinia pseudoacacia",
    ]


@pytest.mark.parametrize(
    "name",
    [
        "us_street_trees.geojson",
        "uk_camden_trees.csv",
        "osm_grenoble_trees.geojson",
        "scbi_stems_utm.csv",
        "france_table_arbre.csv",
    ],
)
def test_few_named_trees_of_a_real_register_are_generic(reference, name):
    matches = api.inspect(api.load_recipe(reference / "samples" / name))["names"]
    named = [match for match in matches if match["species"] not in ("", "Unknown broadleaf")]
    generic = sum(match["live"] for match in named if "generic" in match["drawn_as"])
    assert generic <= 0.08 * sum(match["live"] for match in named) > 0
