"""The generators: what all must do, and what marks each."""

import re

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from benchmarks.stands import VARIANTS
from forest_stand_addon import api
from forest_stand_addon.core.geometry import nearest_neighbours, ripley
from forest_stand_addon.core.placement.thomas import thomas_k
from forest_stand_addon.core.recipe.stand_schema import INTERMINGLING, MIXTURES, PROCESSES

OUTLINE = [[0, 0], [90, 10], [80, 70], [45, 40], [5, 80]]
HOLE = [[15, 15], [30, 15], [25, 35]]
ROAD = [[60, -10], [55, 90]]
BEECH, LARCH = "Fagus sylvatica", "Larix decidua"


def made(process, pattern=None, seed=1, **stand):
    stand = {"window": [0, 0, 100, 100], "mean_dbh_cm": 18} | stand
    pattern = {"process": process} | (pattern or {})
    return api.generate(api.load_recipe(None, {"seed": seed, "stand": stand, "pattern": pattern}))


def mixed(process="strugen", pattern=None, seed=1, **larch):
    species = [{"name": BEECH, "share": 3}, {"name": LARCH} | larch]
    return made(process, pattern, seed, species=species)


def regularity(stand):
    return nearest_neighbours.clark_evans(stand.xy, stand.boundary).value


def segregation(stand):
    return nearest_neighbours.pielou(
        stand.species, nearest_neighbours.neighbours(stand.xy)[1][:, 0]
    ).value


def between(stand, one, other):
    return cKDTree(stand.xy[stand.species == other]).query(stand.xy[stand.species == one])[0]


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=5)
@given(st.integers(0, 10**6), st.floats(3, 900), st.sampled_from([0, 4_308_000]))
def test_every_generator_fills_any_boundary_with_the_number_asked_for(variant, seed, stems, offset):
    outline, hole, road = ((np.array(part) + offset).tolist() for part in (OUTLINE, HOLE, ROAD))
    changes = VARIANTS[variant] | {
        "seed": seed,
        "stand.outline": outline,
        "stand.holes": [hole],
        "stand.exclusions": [{"points": road, "margin_m": 3}],
        "stand.stems_per_ha": stems,
        "stand.mean_dbh_cm": 14,
    }
    stand = api.generate(recipe := api.load_recipe(None, changes))
    wood = shapely.Polygon(outline, [hole])
    points = shapely.points(stand.xy)
    assert len(stand) == round(stems * stand.boundary.area_m2 / 1e4)
    assert shapely.covers(wood, points).all()
    assert shapely.distance(shapely.LineString(road), points).min() >= 3
    assert np.isfinite(stand.z + stand.height_m + stand.crown_width_m).all()
    assert np.array_equal(stand.xy, api.generate(recipe).xy)


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_generator_follows_a_density_map(variant, tmp_path):
    Image.fromarray(np.array([[255, 85, 0]], np.uint8)).save(tmp_path / "map.png")
    changes = {"stand.window": [0, 0, 300, 150], "stand.density_map": str(tmp_path / "map.png")}
    stand = api.generate(api.load_recipe(None, VARIANTS[variant] | changes))
    full, third, none = np.histogram(stand.x, [0, 100, 200, 300])[0]
    assert none == 0 and third / full == pytest.approx(1 / 3, abs=0.1)
    assert len(stand) == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("mixture", MIXTURES[1:])
def test_every_mixture_gathers_its_species_in_every_process(process, mixture):
    stand = mixed(process, mixture=mixture)
    assert np.sum(stand.species == LARCH) == 125
    if mixture == "rows":
        larch = (stand.y if process == "lattice" else stand.x)[stand.species == LARCH]
        waves = [abs(np.exp(2j * np.pi * larch / d).mean()) for d in np.arange(12, 24, 0.1)]
        assert max(waves) > 0.6
    else:
        found = nearest_neighbours.pielou(
            stand.species, nearest_neighbours.neighbours(stand.xy)[1][:, 0]
        )
        assert found.value > 0 and found.p < 0.001


def test_the_stands_of_stored_recipes_do_not_change():
    stand = api.generate(api.load_recipe("douglas_fir"))
    assert stand.xy[[0, -1]].ravel() == pytest.approx(
        [59.7456, 59.0458, 45.7194, 61.0486], abs=1e-4
    )
    assert stand.height_m.sum() == pytest.approx(7039.1639, abs=0.01)


def test_the_most_typical_of_several_realisations_varies_less():
    def scatter(count):
        stands = (made("thomas", {"realisations": count}, s, stems_per_ha=150) for s in range(12))
        r = np.linspace(1, 25, 25)
        return np.std([ripley.l_curve(s.xy, s.boundary, r) for s in stands], axis=0).mean()

    assert scatter(15) < 0.7 * scatter(1)


def test_a_plantation_has_its_spacing_its_error_and_the_smallest_trees_as_ingrowth():
    pattern = {"spacing_m": 3, "row_spacing_m": 6, "spacing_error_m": 0.1}
    stand = made("plantation", pattern, stems_per_ha=700)
    off = (stand.xy - 50 + (3, 1.5)) % (6, 3) - (3, 1.5)
    order = np.argsort(-stand.dbh_cm)
    planted, ingrowth = off[order[: 17 * 33]], off[order[17 * 33 :]]
    assert planted.std(axis=0) == pytest.approx([0.1, 0.1], rel=0.12)
    assert len(ingrowth) == 139 and ingrowth[:, 0].std() > 1.4


def test_a_lattice_has_its_angles_ratio_and_jitter():
    pattern = {"x_angle_deg": 20, "y_angle_deg": -50, "xy_ratio": 1.3, "jitter": 0}
    exact = made("lattice", pattern).xy
    step = exact[nearest_neighbours.neighbours(exact, 4)[1]] - exact[:, None]
    angle = np.degrees(np.arctan2(step[..., 1], step[..., 0])).round(3) % 180
    along_x, along_y = (np.linalg.norm(step[np.isclose(angle, a)], axis=1) for a in (20, 130))
    assert len(along_x) > 900 and len(along_y) > 800
    assert np.median(along_y) / np.median(along_x) == pytest.approx(1.3)
    assert regularity(made("lattice", {"jitter": 0.4})) < regularity(made("lattice")) - 0.3


def test_random_and_triangular_patterns_have_their_known_indices():
    large = {"window": [0, 0, 400, 400]}
    assert regularity(made("random", **large)) == pytest.approx(1, abs=0.02)
    triangular = made("triangular", {"spacing_error_m": 0}, **large)
    assert regularity(triangular) == pytest.approx(2.1491, rel=0.015)


def test_thomas_points_have_the_theoretical_k():
    stand = made("thomas", {"cluster_trees": 8, "cluster_spread_m": 2}, window=[0, 0, 500, 500])
    r = np.array([1.0, 3, 6, 12])
    theory = np.pi * r**2 + (1 - np.exp(-(r**2) / 16)) / (0.05 / 8)
    assert thomas_k(r, 0.05 / 8, 2) == pytest.approx(theory)
    assert ripley.ripley_k(stand.xy, stand.boundary, r) == pytest.approx(theory, rel=0.06)


def test_stems_of_a_clump_stand_together_without_touching():
    stand = made("inhibition", species=[{"name": "hazel", "clump_stems": [3, 3]}], mean_dbh_cm=8)
    distance, other = nearest_neighbours.neighbours(stand.xy, 3)
    assert np.mean(distance[:, 1] < 0.5) > 0.99 and np.mean(distance[:, 2] > 1) > 0.98
    assert (distance[:, 0] > (stand.dbh_cm + stand.dbh_cm[other[:, 0]]) / 200).all()


@pytest.mark.parametrize(("name", "least_m"), [(BEECH, 2.38), (LARCH, 1.74)])
def test_strugen_keeps_pretzschs_distance_at_50_cm(name, least_m):
    stand = made("strugen", species=[{"name": name}], mean_dbh_cm=50, dbh_variation=0)
    assert least_m - 0.01 < pdist(stand.xy).min() < least_m + 0.03


def test_a_pair_has_its_own_distance_and_a_soft_core_lets_some_come_closer():
    pair = {"species": "larch", "neighbour": "beech", "distance_m": 3, "exponent": 0}
    hard, soft = (mixed(pattern={"pairs": [pair], "core": core}) for core in ("hard", "soft"))
    assert 3 <= between(hard, LARCH, BEECH).min() < 3.1
    assert 1.5 <= between(soft, LARCH, BEECH).min() < 2.5


def test_layers_ignore_each_others_distances():
    pair = {"species": "larch", "neighbour": "beech", "distance_m": 3, "exponent": 0}
    assert 0.1 < between(mixed(pattern={"pairs": [pair]}, layer=2), LARCH, BEECH).min() < 1


def test_each_grade_of_intermingling_lets_more_single_trees_into_the_groups():
    group = {"mixture": "groups", "unit_m": 60, "unit_centres": [[50, 50]]}
    inside = []
    for grade in INTERMINGLING:
        stands = [mixed(seed=seed, intermingling=grade, **group) for seed in range(4)]
        out = np.concatenate([np.hypot(*(s.xy - 50).T) for s in stands])
        larch = np.concatenate([s.species == LARCH for s in stands])
        # Equation 8: the filter is down to 0.05 at the rim.
        assert np.mean(out[larch] < 30) > 0.95
        inside.append(np.sum(out[~larch] < 20))
    assert (np.diff(inside) > 0).all()


def test_a_drawn_kernel_forbids_and_favours_its_distances():
    ring = [[0, 0], [0.5, 0], [0.51, 8], [0.7, 8], [0.71, 1]]
    stand = made("kernel", {"kernel": ring}, dbh_variation=0)
    radii = nearest_neighbours.neighbours(stand.xy)[0] / np.sqrt(20 / np.pi)
    by_chance = np.exp(-(0.5**2)) - np.exp(-(0.72**2))
    assert radii.min() > 0.49 and np.mean(radii < 0.72) > 3 * by_chance


def test_the_kernel_matrix_sets_species_apart_or_together():
    def pairs(clustering):
        both = ((BEECH, LARCH), (LARCH, BEECH))
        rows = [{"species": a, "neighbour": b, "clustering": clustering} for a, b in both]
        return mixed("kernel", {"clustering": 0, "pairs": rows})

    assert segregation(pairs(-0.7)) > 0.4 and segregation(pairs(0.7)) < -0.15


def test_the_slider_is_monotonic():
    found = [regularity(made("kernel", {"clustering": c})) for c in (-1, -0.6, -0.3, 0, 0.3, 1)]
    assert (np.diff(found) < 0).all()


def test_patches_reach_the_segregation_asked_for():
    assert segregation(mixed("random", {"segregation": 0.4})) == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("side_m", [100, 3000])
@pytest.mark.parametrize("mixture", ["single", "groups"])
def test_a_density_that_cannot_fit_is_refused_with_one_that_does(side_m, mixture):
    pair = {"species": "beech", "neighbour": "beech", "distance_m": 6, "exponent": 0}
    species = [{"name": BEECH, "mixture": mixture}]
    with pytest.raises(api.ForestStandError, match="500 stems per hectare") as refusal:
        made("strugen", {"pairs": [pair]}, species=species, window=[0, 0, side_m, side_m])
    fitting = int(re.search(r"About (\d+) would fit", str(refusal.value))[1])
    # Random discs jam when they cover 54.7% of the ground, which is 193 of these.
    assert 100 < fitting < 210
    assert len(made("strugen", {"pairs": [pair]}, species=species, stems_per_ha=fitting)) == fitting


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ({"y_angle_deg": 3}, "10 degrees or more"),
        ({"kernel": [[1, 1], [0, 1]]}, "distances that rise"),
        ({"target_l": [[1, -2], [2, 0]]}, "L from -d"),
        ({"pairs": [{"species": "oak", "neighbour": "oak"}]}, "'oak', which is not one species"),
        ({"process": "plantation", "spacing_m": 0.001, "row_spacing_m": 0.01}, "Widen its spacing"),
    ],
)
def test_a_bad_pattern_is_refused(pattern, message):
    with pytest.raises(api.ForestStandError, match=message):
        made("inhibition", pattern)
