"""Estimated heights and crowns against measured trees, and the rules that they always keep."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import inventory_curves, size_fits, sizes
from forest_stand_addon.core.geometry.boundary import Boundary
from forest_stand_addon.core.species.allometry import forest_crown_width_m
from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.species.equations import Tree
from forest_stand_addon.core.stand.neighbourhood import Neighbourhood
from forest_stand_addon.core.stand.size_estimates import complete
from forest_stand_addon.core.stand.table import Stand

CATALOGUE = sizes.CATALOGUE
# The medians that are not within 15%, as docs/validation.md gives them.
MISSES = {
    ("US towns", "Acer macrophyllum", "crown_width"): 1.40,
    ("US towns", "Calocedrus decurrens", "crown_width"): 2.43,
    ("US towns", "Fraxinus excelsior", "height"): 1.36,
    ("US towns", "Fraxinus excelsior", "crown_width"): 1.29,
    ("US towns", "Pinus sylvestris", "height"): 1.44,
    ("US towns", "Quercus alba", "height"): 0.70,
    ("Inventories", "Abies alba", "crown_width"): 1.17,
    ("Inventories", "Alnus glutinosa", "height"): 1.17,
    ("Inventories", "Betula pendula", "height"): 1.19,
    ("Inventories", "Carpinus betulus", "crown_width"): 0.75,
    ("Inventories", "Fagus sylvatica", "height"): 1.28,
    ("Inventories", "Larix decidua", "height"): 1.17,
    ("Inventories", "Picea abies", "height"): 1.19,
    ("Inventories", "Picea mariana", "crown_width"): 1.19,
    ("Inventories", "Pinus sylvestris", "height"): 1.44,
    ("Inventories", "Populus tremuloides", "crown_width"): 1.15,
    ("Inventories", "Pseudotsuga menziesii", "height"): 1.34,
    ("Inventories", "Quercus petraea", "height"): 1.18,
    ("Inventories", "Quercus robur", "height"): 1.26,
    ("Inventories", "Quercus velutina", "height"): 1.16,
    ("Inventories", "Tsuga canadensis", "crown_width"): 0.83,
}
# Gauthier Ligot's stand of 7,955 m2, from SamsaRaLight: the beeches in four classes, then the
# oaks. Each row has the number of trees and their median DBH, height and crown width.
BELGIUM = np.array(
    [
        (51, 13.7, 13.7, 5.7),
        (13, 22.0, 17.7, 7.8),
        (13, 36.0, 25.2, 9.9),
        (21, 53.8, 28.7, 11.2),
        (10, 70.3, 27.9, 10.0),
    ]
)


def placed(species, xy, dbh_cm, margin_m=3.0):
    count = len(xy)
    return Stand.of(
        np.broadcast_to(species, count),
        Boundary.rectangle(*(xy.min(axis=0) - margin_m), *(xy.max(axis=0) + margin_m)),
        x=xy[:, 0],
        y=xy[:, 1],
        z=np.zeros(count),
        dbh_cm=np.full(count, dbh_cm, dtype=float),
    )


def grid(side, spacing_m):
    return spacing_m * np.column_stack(np.divmod(np.arange(side**2), side))


def sized(stand, open_edges=True, catalogue=CATALOGUE):
    """Without the scatter of the heights."""
    rng = np.random.default_rng(0)
    return complete(stand, catalogue, rng, open_edges, draws=np.zeros(len(stand)))


def assert_within_15_percent_but_for_the_known_misses(samples):
    for (name, species), ratios in sizes.ratios(samples).items():
        for size in ("height", "crown_width"):
            ratio, key = getattr(ratios, size), (name, species, size)
            if key in MISSES:
                assert ratio == pytest.approx(MISSES[key], abs=0.011), key
            else:
                assert np.isnan(ratio) or ratio == pytest.approx(1, abs=0.15), key


@pytest.mark.parametrize("samples", [sizes.mapped_stands, sizes.unmapped_trees, sizes.open_grown])
def test_medians_agree_with_measured_trees(reference, samples):
    assert_within_15_percent_but_for_the_known_misses(samples(reference))


def test_medians_agree_with_the_curves_of_national_inventories():
    assert_within_15_percent_but_for_the_known_misses(inventory_curves.samples())


def test_the_species_files_hold_the_inventories_crown_widths():
    widths = {name: each.allometry.crown_width for name, each in CATALOGUE.species.items()}
    taken = {name: width.b for name, width in widths.items() if "Touzot" in width.source}
    assert len(taken) == 6
    for name, b in taken.items():
        assert b == (0, *inventory_curves.CURVES[name][3:]), name


def test_the_species_files_hold_the_fitted_coefficients(reference):
    for name, b, _ in size_fits.height_fits(reference):
        assert CATALOGUE.model(name).allometry.height.b == pytest.approx(b, rel=1e-3), name
    for name, b, _ in size_fits.open_width_fits(reference):
        stated = CATALOGUE.model(name).allometry.open_crown_width.b
        assert stated == pytest.approx(b, rel=1e-3), name


def test_the_beeches_of_an_uneven_stand_have_the_sizes_that_were_measured_in_belgium():
    size_class = np.repeat(np.arange(len(BELGIUM)), BELGIUM[:, 0].astype(int))
    _, dbh, height, width = BELGIUM[size_class].T
    beech = size_class < 4
    xy = np.random.default_rng(0).uniform(0, np.sqrt(7955), (len(dbh), 2))
    stand = sized(placed(np.where(beech, "Fagus sylvatica", "Quercus robur"), xy, dbh, 0))
    assert np.median((stand.height_m / height)[beech]) == pytest.approx(1, abs=0.15)
    assert np.median((stand.crown_width_m / width)[beech]) == pytest.approx(1, abs=0.15)


def test_the_old_conifers_of_an_uneven_stand_tower_as_they_do_at_bechefa():
    # Gauthier Ligot's stand, from SamsaRaLight, has 140 stems/ha of 14 to 126 cm. Its 14 thick
    # Douglas-firs have a median DBH of 101 cm and a median height of 50.1 m.
    rng = np.random.default_rng(0)
    dbh = rng.permutation(np.append(np.linspace(14, 75, 186), np.full(14, 101)))
    old = dbh == 101
    xy = rng.uniform(0, 120, (len(dbh), 2))
    stand = sized(placed(np.where(old, "Pseudotsuga menziesii", "Picea abies"), xy, dbh), False)
    assert np.median(stand.height_m[old]) == pytest.approx(50.1, rel=0.06)


def test_further_stands_are_scored_on_their_plots_by_the_trees_that_were_measured(tmp_path):
    assert not list(sizes.further_stands(tmp_path))
    rows = [f"Wood,1,400,Picea abies,,30,{height}" for height in [25] * 12 + [""] * 8]
    lines = ["stand,plot,area_m2,species,x_m,dbh_cm,height_m", *rows]
    (tmp_path / "further_stands.csv").write_text("\n".join(lines))
    (sample,) = sizes.further_stands(tmp_path)
    assert len(sample.trees) / sample.trees.boundary.area_m2 == pytest.approx(20 / 400)
    assert sizes.ratios(iter([sample]), least=10)["Wood", "Picea abies"].trees == 12


# The yield tables of Albert et al. 2021, class 2, at 60 and 100 years.
@pytest.mark.parametrize(
    ("species", "stems_per_ha", "qmd_cm", "mean_height_m"),
    [
        ("Fagus sylvatica", 1006, 15.6, 17.4),
        ("Fagus sylvatica", 335, 31.3, 26.9),
        ("Quercus petraea", 567, 20.2, 17.1),
        ("Quercus petraea", 244, 34.4, 23.3),
        ("Picea abies", 791, 23.0, 21.5),
        ("Picea abies", 467, 35.2, 30.0),
        ("Pinus sylvestris", 914, 19.6, 18.1),
        ("Pinus sylvestris", 453, 30.3, 23.8),
        ("Pseudotsuga menziesii", 482, 34.2, 29.0),
        ("Pseudotsuga menziesii", 299, 47.3, 37.6),
    ],
)
def test_an_even_aged_stand_has_the_height_of_the_yield_table(
    species, stems_per_ha, qmd_cm, mean_height_m
):
    stand = sizes.even_aged(species, stems_per_ha, qmd_cm)
    mean = np.average(stand.height_m, weights=stand.dbh_cm**2)
    assert mean == pytest.approx(mean_height_m, rel=0.15)


# Medians of one town's trees in the Urban Tree Database (McPherson et al. 2016).
@pytest.mark.parametrize(
    ("species", "dbh_cm", "height_m", "width_m"),
    [
        ("Fagus sylvatica", 44.0, 17.5, 12.2),
        ("Acer rubrum", 34.3, 12.0, 9.6),
        ("Acer platanoides", 48.0, 14.0, 11.8),
        ("Quercus rubra", 59.5, 17.8, 14.2),
        ("Pinus ponderosa", 23.5, 6.5, 4.8),
        ("Picea pungens", 34.4, 9.5, 6.0),  # Of all three towns.
        ("Tilia cordata", 34.5, 14.0, 9.6),
        ("Pseudotsuga menziesii", 41.6, 18.0, 9.0),
    ],
)
def test_a_tree_alone_has_the_size_of_a_town_tree(species, dbh_cm, height_m, width_m):
    tree = sized(placed(species, np.zeros((1, 2)), dbh_cm))
    assert (*tree.height_m, *tree.crown_width_m) == pytest.approx((height_m, width_m), rel=0.15)


@pytest.mark.parametrize("species", ["Quercus robur", "Fagus sylvatica", "Pinus sylvestris"])
def test_trees_get_shorter_and_wider_from_the_inside_to_an_edge_a_row_and_alone(species):
    xy = grid(15, 6.5)
    wood, row, alone = (sized(placed(species, xy[:count], 45)) for count in (225, 15, 1))
    _, height, ratio, width = np.array([*wood.sizes[[112, 7]], row.sizes[7], alone.sizes[0]]).T
    assert (height[1:] < 0.95 * height[:-1]).all() and height[-1] < 0.65 * height[0]
    assert (np.diff(width) > 0).all() and width[1] > 1.1 * width[0] and width[-1] > 1.2 * width[0]
    assert (ratio[1:] > 1.5 * ratio[0]).all()


@pytest.mark.parametrize("species", sizes.CANOPY_SPECIES)
@pytest.mark.parametrize("stocking", [(220, 40), (250, 50)])
def test_the_crowns_of_a_stocked_broadleaf_stand_overlap(species, stocking):
    assert 1.35 <= sizes.crown_area_index(species, *stocking) < 2.2


@pytest.mark.parametrize(
    ("species", "spread"), [("Picea abies", 1.04), ("Fagus sylvatica", 1.08), ("Larix decidua", 1)]
)
def test_shade_bearers_spread_in_an_uneven_stand_and_conifers_half_as_much(species, spread):
    tree = Tree(np.array([30.0]), np.array([22.0]), crown_ratio=0.5, open_width=20.0)
    even, uneven = (forest_crown_width_m(CATALOGUE.model(species), tree, at) for at in (0, 1))
    assert uneven == pytest.approx(spread * even)


def test_a_users_own_equations_are_used_as_they_are_unless_they_follow_the_stand(tmp_path):
    def beeches(extra):
        (tmp_path / "own.toml").write_text(
            "version = 1\nname = 'Fagus orientalis'\nlike = 'Fagus sylvatica'\n[allometry]\n"
            f"height = {{form = 'hd_silva_mean', b = [42.2, 0.0338, 1.01]{extra}}}\n"
            f"crown_base = {{form = 'hcb_silva', b = [-0.5, -0.1, -0.002]{extra}}}\n"
            f"crown_width = {{form = 'cw_treegross', b = [2.08, 0.15, 5.73, 1.33]{extra}}}\n"
        )
        catalogue = Catalogue([str(tmp_path / "own.toml")])
        return sized(placed("Fagus orientalis", grid(10, 6), dbh), False, catalogue).sizes[:, 1:]

    dbh = np.random.default_rng(0).permutation(np.geomspace(12, 80, 100))
    height = 1.3 + 42.2 * (1 - np.exp(-0.0338 * dbh)) ** 1.01
    ratio = np.exp(-0.5 - 0.1 * height / dbh - 0.002 * dbh)
    width = (2.08 + 0.15 * dbh) * (1 - np.exp(-((dbh / 5.73) ** 1.33)))
    stated = np.column_stack([height, ratio, width])
    assert beeches("") == pytest.approx(stated)
    assert (np.abs(beeches(", follows_stand = true") / stated - 1).max(axis=0) > 0.01).all()


def test_the_neighbourhood_of_a_regular_stand_is_that_of_the_whole():
    xy = grid(50, 4)
    dbh = np.where(xy.sum(axis=1) % 8 == 0, 20, 40)
    near = Neighbourhood(placed("Picea abies", xy, dbh, margin_m=2))
    assert near.per_m2(np.ones(len(xy))) == pytest.approx(1 / 16)
    structure = near.structure()
    assert structure.canopy_dbh_cm == pytest.approx((20**3 + 40**3) / (20**2 + 40**2), rel=0.01)
    reineke = 625 * ((20 / 25.4) ** 1.605 + (40 / 25.4) ** 1.605) / 2
    assert structure.density_index_per_ha == pytest.approx(reineke, rel=0.03)


@st.composite
def stands(draw):
    """Mixed stands from a thicket to a park, with snags and with some sizes measured."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(1, 60))
    names = rng.choice(rng.choice(list(CATALOGUE.species), 3), count)
    xy = rng.uniform(0, draw(st.sampled_from([2, 30, 500])), (count, 2))
    stand = placed(names, xy, np.exp(rng.uniform(np.log(0.1), np.log(200), count)))
    measured = rng.uniform((1.5, 0.2, 1), (40, 0.9, 15), (count, 3))
    measured[rng.random((count, 3)) > draw(st.sampled_from([0, 0.3]))] = np.nan
    height, ratio, width = measured.T
    alive = rng.random(count) > 0.1
    return replace(stand, height_m=height, crown_ratio=ratio, crown_width_m=width, alive=alive)


@given(stands(), st.booleans())
def test_every_tree_gets_possible_sizes_and_keeps_the_measured_ones(stand, open_edges):
    before = stand.sizes
    after = sized(stand, open_edges).sizes
    assert np.array_equal(stand.sizes, before, equal_nan=True)
    assert np.array_equal(after[~np.isnan(before)], before[~np.isnan(before)])
    assert (after > 0).all() and (after[:, 2] <= 1).all()


@given(stands())
def test_sizes_do_not_depend_on_the_order_of_the_rows_or_the_place_on_the_map(stand):
    stand = replace(stand, alive=np.ones(len(stand), dtype=bool))
    shift = np.array([512_345.0, 5_432_101.0])
    moved = replace(
        stand, x=stand.x + shift[0], y=stand.y + shift[1], boundary=stand.boundary.moved(shift)
    )
    backwards = np.arange(len(stand))[::-1]
    expected = sized(stand, False).sizes[backwards]
    assert sized(moved.take(backwards), False).sizes == pytest.approx(expected, rel=1e-5)
