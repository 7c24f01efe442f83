import csv
from dataclasses import replace

import numpy as np
import pytest

from forest_stand_addon.core.species import allometry
from forest_stand_addon.core.species.catalogue import Catalogue
from tools import town_trees

SPECIES = Catalogue().species
CURVES = town_trees.published()


def alone(species, dbh_cm):
    """The heights and crown widths of trees with no neighbours."""
    free = np.ones(len(dbh_cm))
    in_forest = allometry.height_m(species, dbh_cm)
    height = allometry.exposed_height_m(species, dbh_cm, in_forest, free, 0 * free)
    return height, allometry.open_crown_width_m(species, dbh_cm, height)


def unscaled(species):
    sizes = {name: replace(each, scale=1.0) for name, each in vars(species.allometry).items()}
    return replace(species, allometry=replace(species.allometry, **sizes))


def fitted(quantity):
    """Each species that says it has a published curve, with the species that was measured."""
    equations = {name: getattr(species.allometry, quantity) for name, species in SPECIES.items()}
    return [
        (name, equation.borrowed_from or name)
        for name, equation in equations.items()
        if equation.source.startswith("fitted to the curve of")
    ]


@pytest.mark.parametrize(("name", "measured"), fitted("height"))
def test_a_lone_tree_is_as_tall_as_the_published_town_trees(name, measured):
    curve = CURVES[measured]
    height, _ = alone(unscaled(SPECIES[name]), curve.dbh_cm)
    assert height == pytest.approx(curve.height_m, rel=0.15)
    assert f"{curve.trees} town trees in {curve.town}" in SPECIES[name].allometry.height.source


@pytest.mark.parametrize(("name", "measured"), fitted("open_crown_width"))
def test_a_lone_tree_is_as_wide_as_the_published_town_trees(name, measured):
    curve = CURVES[measured]
    width = allometry.open_crown_width_m(unscaled(SPECIES[name]), curve.dbh_cm, curve.height_m)
    assert width == pytest.approx(curve.crown_width_m, rel=0.15, abs=0.7)


def test_every_published_curve_is_used():
    assert {measured for _, measured in fitted("height")} == set(CURVES)


@pytest.mark.parametrize(
    ("measured", "name"),
    [
        ("Quercus macrocarpa", "Quercus macrocarpa"),
        ("Crataegus", "Crataegus monogyna"),
        # These three were not fitted to the trees that they are held against.
        ("Acer rubrum", "Acer freemanii"),
        ("Fraxinus americana", "Fraxinus pennsylvanica"),
        ("Quercus rubra", "Quercus palustris"),
    ],
)
def test_a_lone_tree_has_the_size_of_measured_town_trees_of_its_kin(reference, measured, name):
    with (reference / "measured" / "urban_trees.csv").open(encoding="utf-8") as file:
        rows = [
            (row["dbh_cm"], row["height_m"], row["crown_width_m"])
            for row in csv.DictReader(file)
            if row["species"].startswith(measured)
        ]
    trees = np.array([row for row in rows if all(row) and float(row[0]) >= 8], dtype=float)
    ratios = np.column_stack(alone(SPECIES[name], trees[:, 0])) / trees[:, 1:]
    assert len(trees) > 20
    assert np.median(ratios, axis=0) == pytest.approx(1, abs=0.15)
