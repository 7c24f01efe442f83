"""What is drawn for names that have no species file, and for cultivars."""

import numpy as np
import pytest

from forest_stand_addon import api
from forest_stand_addon.core.species import allometry
from forest_stand_addon.core.species.built_in import generic
from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.species.codes import code_lists, codes
from forest_stand_addon.core.species.genera import common_names, genera, taxa

CATALOGUE = Catalogue()


def kind_of(species):
    if species.palm:
        return "palm"
    is_low = allometry.height_m(species, np.array([60.0]))[0] < 8
    leaves = "evergreen" if species.foliage.evergreen else "deciduous"
    return f"{leaves} {'conifer' if species.conifer else 'broadleaf'}{' shrub' if is_low else ''}"


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Coniferous", "evergreen conifer"),
        ("Nadelbaum", "evergreen conifer"),
        ("autres résineux", "evergreen conifer"),
        ("Barrträd", "evergreen conifer"),
        ("299", "evergreen conifer"),
        ("Norfolk Island pine", "evergreen conifer"),
        ("deciduous conifer", "deciduous conifer"),
        ("Pseudolarix amabilis", "deciduous conifer"),
        ("Pinus mugo", "evergreen conifer shrub"),
        ("Laubbaum", "deciduous broadleaf"),
        ("Tall tree", "deciduous broadleaf"),
        ("Ficus carica", "deciduous broadleaf"),
        ("Ficus rubiginosa", "evergreen broadleaf"),
        ("evergreen broadleaf", "evergreen broadleaf"),
        ("Evergreen elm", "evergreen broadleaf"),
        ("Quercus wislizeni", "evergreen broadleaf"),
        ("Quercus engelmanii", "evergreen broadleaf"),
        ("Red flowering gum", "evergreen broadleaf"),
        ("Mixed shrubs", "deciduous broadleaf shrub"),
        ("Forsythia x intermedia", "deciduous broadleaf shrub"),
        ("Salix purpurea", "deciduous broadleaf shrub"),
        ("Viburnum tinus", "evergreen broadleaf shrub"),
        ("Queen palm", "palm"),
        ("Palmier", "palm"),
    ],
)
def test_an_unknown_name_is_drawn_as_its_kind_and_says_so_in_one_line(name, kind):
    reporter = api.Reporter()
    assert CATALOGUE.table_names([name], reporter) == [name]
    model = CATALOGUE.model(name)
    assert kind_of(model) == kind
    (warning,) = reporter.warnings
    assert model.name in warning and "\n" not in warning


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("Ostrya carpinifolia", "Carpinus betulus"),
        ("Mexican sycamore", "Platanus acerifolia"),
        ("Japanese cherry birch", "Betula pendula"),
        ("tilleul à feuilles de vigne", "Tilia cordata"),
        ("Libanoneiche", "Quercus robur"),
        ("Liquidamber styraciflua", "Liquidambar styraciflua"),
        ("cedar", "Thuja plicata"),
    ],
)
def test_a_stand_in_is_chosen_by_the_word_that_names_the_genus(name, model):
    match = CATALOGUE.match(name)
    assert (match.name, match.model.name) == (name, model) and model in match.note


@pytest.mark.parametrize(
    ("name", "genus"),
    [
        ("oak", "Quercus"),
        ("Pines", "Pinus"),
        ("birch", "Betula"),
        ("Eiche", "Quercus"),
        ("Koivu", "Betula"),
        ("Ulmus sp.", "Ulmus"),
    ],
)
def test_a_plain_genus_needs_no_warning(name, genus):
    match = CATALOGUE.match(name)
    assert (match.model.name.split()[0], match.note) == (genus, "")
    assert CATALOGUE.among(name, [f"{genus} nova", "Abies alba"]) == f"{genus} nova"
    assert CATALOGUE.among(name, [f"{genus} nova", f"{genus} altera"]) is None


def test_many_unknown_names_share_one_warning_that_starts_with_the_least_known():
    reporter = api.Reporter()
    CATALOGUE.table_names([*(f"Acer novum{c}" for c in "abcdef"), "Nemo nullius"], reporter)
    (warning,) = reporter.warnings
    assert warning.startswith("7 species") and "kind: Nemo nullius, Acer" in warning


def test_every_row_of_the_genera_is_drawn_with_the_foliage_of_its_kind():
    assert len(genera()) > 450
    for latin, taxon in taxa().items():
        model = CATALOGUE.model(latin if " " in latin else f"{latin} zzz")
        expected = generic(taxon.kind)
        assert (model.conifer, model.palm) == (expected.conifer, expected.palm), latin
        assert model.foliage.evergreen == expected.foliage.evergreen, latin
        assert not taxon.like or model.name in CATALOGUE.species, latin


def test_every_table_names_only_known_genera():
    tables = (codes().latin, common_names(), *code_lists().values())
    named = {name.split()[0] for table in tables for name in table.values()}
    named |= {name.split()[0] for name in (*CATALOGUE.species, *taxa())}
    assert named - genera() == {"Tree", "Unknown", "Mixed"}


def test_a_species_file_stands_in_for_its_genus_before_the_table_does(tmp_path):
    path = tmp_path / "ostrya.toml"
    path.write_text("name = 'Ostrya virginiana'\nlike = 'Ulmus minor'")
    assert Catalogue([str(path)]).model("Ostrya carpinifolia").name == "Ostrya virginiana"
    assert Catalogue().model("Ostrya carpinifolia").name == "Carpinus betulus"


@pytest.mark.parametrize(
    ("written", "called"),
    [
        ("Populus nigra L. cv. Italica", "Populus nigra 'Italica'"),
        ("Populus nigra 'Fastigiata'", "Populus nigra 'Italica'"),
        ("Pyramidenpappel", "Populus nigra 'Italica'"),
        ("pollarded Lombardy poplar", "Populus nigra 'Italica' (pollarded)"),
        ("Salix alba L. 'Tristis'", "Salix babylonica"),
        ("Blutbuche", "Fagus sylvatica (purple)"),
        ("Fagus sylvatica 'Dawyck Purple'", "Fagus sylvatica (fastigiate, purple)"),
        ("Prunus cerasifera 'Nigra'", "Prunus cerasifera (purple)"),
        ("Acer platanoides 'Crimson King'", "Acer platanoides (purple)"),
        ("Purple-leaf plum", "Prunus cerasifera (purple)"),
        ("sweetbay", "Magnolia virginiana"),
        ("sweet bay", "Laurus nobilis"),
        ("Irish yew", "Taxus baccata (fastigiate)"),
        ("Betula pendula 'Youngii'", "Betula pendula (weeping)"),
        ("Silver birch (Betula pendula)", "Betula pendula"),
        ("Hängebirke", "Betula pendula"),
        ("Crataegus laevigata 'Crimson Cloud'", "Crataegus laevigata"),
        ("Fraxinus americana 'Autumn Purple'", "Fraxinus americana"),
        ("purple osier", "Salix purpurea"),
    ],
)
def test_a_cultivar_has_its_own_file_or_a_form_and_its_name_leads_back(written, called):
    match, again = CATALOGUE.match(written), CATALOGUE.match(called)
    assert match.name == again.name == called and match.model == again.model


def test_a_form_changes_only_a_species_that_lacks_it():
    assert CATALOGUE.model("Cupressus sempervirens 'Stricta'") == CATALOGUE.model("Italian cypress")
    assert CATALOGUE.model("Quercus robur 'Fastigiata'").form.branch_angle_deg < 25
