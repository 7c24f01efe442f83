"""Closed canopies and open-grown crowns, by rays cast at the triangles that are rendered."""

import numpy as np
import pytest
from conftest import small
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.canopy import CROWN_GAPS, crown_gap, hits, stand_canopy
from forest_stand_addon import api
from forest_stand_addon.core.geometry.mesh import Surface
from forest_stand_addon.core.instancing.company import company_in, leans
from forest_stand_addon.core.instancing.instances import tree_instances
from forest_stand_addon.core.instancing.territory import MOST_OFFSET, territories
from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.trees.appearance import Appearances
from forest_stand_addon.core.trees.crown import TreeSize
from forest_stand_addon.core.trees.grow import grow
from forest_stand_addon.core.trees.leaves import LEAF_AREA
from forest_stand_addon.core.trees.model import TreeModel
from forest_stand_addon.core.trees.sprays import SHORT, VARIANTS, make_sprays, spray_m

SPECIES = Catalogue().species


def test_rays_measure_a_triangles_area():
    corners = np.array([[[0.1, 0.1], [2.1, 0.3], [0.7, 1.6]]])
    assert hits(corners, np.zeros(2), 0.01, (300, 300)).sum() * 1e-4 == pytest.approx(
        1.44, rel=0.01
    )


# Leuschner and others (2006) for beech; harvested oaks at Alice Holt and in Tuscany.
@pytest.mark.parametrize(
    ("name", "stems", "least", "most"),
    [("Fagus sylvatica", 220, 5.6, 9.5), ("Quercus robur", 240, 4.17, 4.7)],
)
def test_a_stocked_stand_is_closed_and_has_its_published_leaf_area(name, stems, least, most):
    cover, index = stand_canopy(name, stems, 45)
    assert cover >= 0.88 and least <= index <= most


def test_every_broadleaf_spray_carries_the_leaf_area_that_a_crown_counts_on():
    for species in (
        species for species in SPECIES.values() if not (species.conifer or species.palm)
    ):
        sprays = make_sprays(species, "summer", far=True)
        for length, spray in zip(VARIANTS[:SHORT], sprays, strict=False):
            a, b, c = spray.vertices[spray.triangles[spray.surface == Surface.FOLIAGE].T]
            area_m2 = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
            counted_m2 = LEAF_AREA * (length * spray_m(species)) ** 2
            assert area_m2 == pytest.approx(counted_m2, rel=0.25), species.name


@pytest.mark.parametrize("name", CROWN_GAPS)
def test_as_much_sky_shows_through_an_open_grown_crown_as_wilkinson_saw(name):
    in_leaf, bare, height_m = CROWN_GAPS[name]
    assert crown_gap(name, height_m, "summer", far=True) == pytest.approx(in_leaf, abs=0.1)
    assert crown_gap(name, height_m, "winter", far=True) == pytest.approx(bare, abs=0.1)


@pytest.mark.parametrize("season", ["summer", "winter"])
def test_a_crown_is_as_dense_from_afar_as_from_near(season):
    near, far = (crown_gap("Crataegus monogyna", 6, season, far) for far in (False, True))
    assert far == pytest.approx(near, abs=0.03)


@given(
    st.integers(0, 999), st.sampled_from(["Quercus robur", "Betula pendula", "Corylus avellana"])
)
def test_every_branch_starts_on_the_wood_that_bears_it(seed, name):
    tree = grow(SPECIES[name], TreeSize(9, 8, 0.7, 3.5, offset=0.3), np.random.default_rng(seed))
    batches = [axes for axes in tree.skeleton.batches if len(axes)]
    nodes = np.vstack([axes.points.reshape(-1, 3) for axes in batches])
    for axes in (axes for axes in batches[1:] if not axes.dead):
        start, gaps = axes.points[:, 0] - nodes[axes.parent], []
        for step in (-1, 1):
            wood = nodes[axes.parent + step] - nodes[axes.parent]
            along = (start * wood).sum(axis=1) / (wood**2).sum(axis=1).clip(1e-12)
            gaps.append(np.linalg.norm(start - wood * along.clip(0, 1)[:, None], axis=1))
        assert np.minimum(*gaps).max() < 0.03


@pytest.mark.parametrize("species", ["oak", "Norway spruce"])
def test_measured_crown_radii_are_drawn(tmp_path, species):
    radii = np.array([[7, 3, 2, 4], [2, 6.5, 5, 3], [4, 4, 1.5, 6]])
    rows = [f"{30 * i},{i},{species},50,18,{','.join(map(str, r))}" for i, r in enumerate(radii)]
    header = "x,y,species,dbh_cm,height_m," + ",".join(f"crown_radius_{p}_m" for p in "nesw")
    (tmp_path / "survey.csv").write_text("\n".join([header, *rows]))
    recipe = small({"stand.file": str(tmp_path / "survey.csv")})
    trees = tree_instances(api.History.of(api.generate(recipe)), recipe)
    for row, wanted in enumerate(radii):
        model = trees.models[trees.index[row]]
        sprays = make_sprays(model.appearance.species, "summer", far=True)
        leaves = np.vstack([part.vertices for part in model.grown().foliage(sprays)])
        x, y, _ = Rotation.from_euler("xyz", trees.rotation[row]).apply(leaves * trees.scale[row]).T
        bearing = np.degrees(np.arctan2(x, y))
        reach = [
            np.hypot(x, y)[np.abs((bearing - b + 180) % 360 - 180) < 11].max()
            for b in (0, 90, 180, 270)
        ]
        assert reach == pytest.approx(wanted, rel=0.1, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_crowns_move_into_the_gaps_but_stay_over_their_stems(seed):
    plot = {"width_m": 70, "depth_m": 70, "stems_per_ha": 230, "mean_dbh_cm": 45}
    stand = api.generate(
        api.load_recipe(None, {"seed": seed, "stand": plot | {"species": [{"name": "oak"}]}})
    )
    offset, radius = territories(stand).offset_m, stand.crown_width_m / 2
    probes = np.random.default_rng(0).uniform(10, 60, (4000, 1, 2))

    def gaps(centres):
        return (np.linalg.norm(probes - centres, axis=-1) > radius).all(axis=1).mean()

    assert gaps(stand.xy + offset) < 0.6 * gaps(stand.xy)
    assert (np.linalg.norm(offset, axis=1) <= MOST_OFFSET * radius * 1.001).all()


def test_trees_drop_their_leaves_at_different_times_and_birch_before_oak():
    def bare(name, season):
        appearance, size = Appearances(small()).of(name), TreeSize(3, 4, 0.7, 2)
        trees = (TreeModel(appearance, size, (1, "tree", n)).in_season(season) for n in range(12))
        return np.array([(tree.variant >= len(VARIANTS)).mean() for tree in trees])

    birch, oak = bare("Betula pendula", "autumn"), bare("Quercus robur", "autumn")
    assert birch.mean() > 1.5 * oak.mean() and np.ptp(birch) > 0.25
    assert not bare("Quercus robur", "summer").any() and not bare("Picea abies", "autumn").any()


@given(st.integers(0, 9999), st.floats(6.6, 9))
def test_a_low_spreading_tree_has_slender_shoots(seed, height_m):
    """At these heights it forks just above breast height, so all its sprays pass through there."""
    size = TreeSize(2.3 * height_m, height_m, 0.88, 0.85 * height_m)
    tree = grow(SPECIES["Crataegus monogyna"], size, np.random.default_rng(seed))
    shoots = [axes for axes in tree.skeleton.batches if not axes.dead][-1]
    # By the pipe model, a shoot has the share of the stem's section that it has of the sprays.
    share = (np.median(shoots.radius[:, 0]) / (size.dbh_cm / 200)) ** 2
    assert share < 2 / len(shoots)


@pytest.mark.parametrize("name", ["Quercus robur", "Fagus sylvatica", "Fraxinus excelsior"])
@pytest.mark.parametrize("size", [TreeSize(45, 26, 0.5, 10), TreeSize(70, 18, 0.85, 15)])
def test_no_limb_loops_back(name, size):
    """The sap's path from the ground to a spray is little longer than by way of the crown base."""
    tree = grow(SPECIES[name], size, np.random.default_rng(4))
    points = np.vstack([axes.points.reshape(-1, 3) for axes in tree.skeleton.batches])
    path_m = np.zeros(len(points))
    for axes in filter(len, tree.skeleton.batches):
        steps = np.linalg.norm(np.diff(axes.points, axis=1, prepend=axes.points[:, :1]), axis=2)
        start = np.where(axes.parent < 0, axes.points[:, 0, 2], path_m[axes.parent])
        path_m[axes.nodes] = start[:, None] + steps.cumsum(axis=1)
    direct = size.crown_base_m + np.linalg.norm(
        points[tree.node] - (0, 0, size.crown_base_m), axis=1
    )
    assert np.quantile(path_m[tree.node] / direct, 0.95) < 1.3


def test_shoots_stand_up_in_the_sunny_top_and_their_leaves_still_face_the_sky():
    beech = SPECIES["Fagus sylvatica"]
    tree = grow(beech, TreeSize(45, 26, 0.55, 10), np.random.default_rng(0))
    z, rise = tree.position[:, 2], tree.frame[:, 2, 1]
    assert np.median(rise[z > 24]) > np.median(rise[z < 18]) + 0.25
    for variant, spray in enumerate(make_sprays(beech, "summer")[:-1]):
        a, b, c = spray.vertices[spray.triangles[spray.surface == 2]].swapaxes(0, 1)
        faces = tree.frame[tree.variant == variant] @ np.cross(b - a, c - a).sum(axis=0)
        assert np.median(faces[:, 2] / np.linalg.norm(faces, axis=1)) > 0.9


@pytest.mark.parametrize("name", ["Fraxinus excelsior", "Betula pendula"])
def test_even_the_lightest_crowns_close_a_stocked_stand(name):
    assert stand_canopy(name, 250, 40, seed=2)[0] >= 0.88


def test_a_stem_leans_the_same_way_on_the_map_whichever_way_its_model_is_turned():
    stand = api.generate(small({}))
    company = company_in(stand, True, np.random.default_rng(0))
    angles = np.column_stack([leans(stand, company, np.zeros(len(stand))), company.turn])
    tipped = Rotation.from_euler("xyz", angles).apply([0, 0, 1])[:, :2]
    slight = np.linalg.norm(company.lean, axis=1) < 0.06
    assert slight.any() and tipped[slight] == pytest.approx(company.lean[slight], abs=1e-3)
