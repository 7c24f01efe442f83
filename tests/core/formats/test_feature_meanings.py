"""Crown polygons, tree rows and lidar tops, beside the woods and ground that they resemble."""

import numpy as np
import pytest
import shapely
from map_files import EAST, NORTH
from reading import box, feature, inspected, read, said
from test_gis import geojson, in_crs

from forest_stand_addon import api

UTM = "EPSG:25832"
PLACES = [(3, 4), (11, 6), (20, 15), (6, 22), (28, 27), (17, 30)]
TOPS_M = [7.0, 9.5, 30.0, 26.5, 5.0, 12.0]


def square(x, y, side, **properties):
    x, y = EAST + x - side / 2, NORTH + y - side / 2
    return feature("Polygon", box(x, y, x + side, y + side), **properties)


def point(x, y, *z, **properties):
    return feature("Point", [EAST + x, NORTH + y, *z], **properties)


def line(*corners, **properties):
    return feature("LineString", [[EAST + x, NORTH + y] for x, y in corners], **properties)


def stand_of(folder, features, changes=None, reporter=None, crs=UTM):
    return read(folder, geojson(features, crs), changes, reporter, "t.geojson")


@pytest.mark.parametrize("telling", [{"treeID": 1}, {"crown_area_m2": 9}, {}])
def test_each_crown_is_one_tree_of_its_area(tmp_path, telling):
    crowns = [
        square(20 * at, 0, side, height=2 * side, **telling) for at, side in enumerate((4, 8, 12))
    ]
    stand = stand_of(tmp_path, crowns, None, reporter := api.Reporter())
    assert (stand.x - EAST).tolist() == [0, 20, 40] and stand.height_m.tolist() == [8, 16, 24]
    assert np.pi * stand.crown_width_m**2 / 4 == pytest.approx([16, 64, 144], rel=1e-3)
    assert "crowns of single trees" in said(reporter)


def test_a_crown_in_degrees_is_measured_in_metres(tmp_path):
    crown = feature("Polygon", box(9, 48, 9.0001, 48.0001), tree_id=7)
    stand = stand_of(tmp_path, [crown], crs=None)
    assert np.pi * stand.crown_width_m**2 / 4 == pytest.approx([7.4625 * 11.119], rel=3e-3)


def test_a_stated_crown_width_wins_over_the_outline(tmp_path):
    stand = stand_of(tmp_path, [square(0, 0, 8, treeID=1, crown_diameter=5)])
    assert stand.crown_width_m.tolist() == [5]


def test_tops_and_their_crowns_are_the_same_trees(tmp_path):
    crowns = [square(20 * at, 0, 10, species="common ash") for at in range(3)]
    stand = stand_of(tmp_path, [*crowns, point(1, 1, height=15), point(22, 0, height=19)])
    assert (stand.x - EAST).tolist() == [1, 22, 40] and stand.height_m[:2].tolist() == [15, 19]
    assert stand.crown_width_m == pytest.approx(11.284)
    assert set(stand.species) == {"Fraxinus excelsior"}


@pytest.mark.parametrize(
    ("side", "properties"),
    [
        (12, {"species": "oak", "stems_per_ha": 900}),
        (12, {"species": "oak 60%, birch 40%"}),
        (12, {"species": "hazel", "height_m": 0.6}),
        (12, {"natural": "wood"}),
        (20, {"species": "oak", "height": 20}),
        (50, {"treeID": 1, "height": 20}),
    ],
)
def test_a_wood_or_a_bed_stays_a_stand(tmp_path, side, properties):
    stand = stand_of(tmp_path, [square(60 * at, 0, side, **properties) for at in range(3)])
    assert stand.boundary.area_m2 == pytest.approx(3 * side**2) and len(stand) > 12


def test_small_plots_round_mapped_trees_stay_their_boundary(tmp_path):
    plots = [square(20 * at, 0, 10) for at in range(3)]
    trees = [point(20 * at + x, 1, species="oak") for at in range(3) for x in (-3, 3)]
    stand = stand_of(tmp_path, plots + trees)
    assert len(stand) == 6 and stand.boundary.area_m2 == pytest.approx(300)


@pytest.mark.parametrize(
    ("properties", "x"),
    [
        ({"natural": "tree_row"}, [0, 8, 16, 24]),
        ({"natural": "tree_row", "tree_count": "3"}, [0, 12, 24]),
        ({"natural": "tree_row", "diameter_crown": "6"}, [0, 6, 12, 18, 24]),
        ({"species": "Tilia cordata", "spacing": "40 ft"}, [0, 12, 24]),
    ],
)
def test_a_row_is_planted_from_end_to_end(tmp_path, properties, x):
    stand = stand_of(tmp_path, [line((0, 0), (24, 0), height=20, **properties)])
    assert stand.x - EAST == pytest.approx(x) and set(stand.height_m) == {20}


def test_a_row_in_degrees_has_its_true_length(tmp_path):
    row = feature("LineString", [[9, 48], [9.001, 48]], natural="tree_row", spacing=5)
    stand = stand_of(tmp_path, [row], crs=None)
    assert len(stand) == 16
    assert stand.xy[[0, -1]] == pytest.approx(
        in_crs(32632, np.array([[9, 48], [9.001, 48]])), rel=1e-9
    )


def test_a_closed_row_is_a_ring_of_trees_and_no_wood(tmp_path):
    ring = line((0, 0), (16, 0), (16, 16), (0, 16), (0, 0), natural="tree_row")
    stand = stand_of(tmp_path, [ring])
    assert len(np.unique(stand.xy, axis=0)) == len(stand) == 8
    outline = shapely.geometry.shape(ring["geometry"])
    assert shapely.distance(outline, shapely.points(stand.xy)).max() < 1e-6


def test_a_row_whose_trees_are_mapped_gets_no_more(tmp_path):
    trees = [point(x, 0, natural="tree") for x in (0, 7, 15, 24)]
    assert len(stand_of(tmp_path, [*trees, line((0, 0), (24, 0), natural="tree_row")])) == 4


def test_a_row_of_too_many_trees_is_refused_at_once(tmp_path):
    with pytest.raises(api.ForestStandError, match="over 2,000,000"):
        stand_of(tmp_path, [line((0, 0), (24, 0), natural="tree_row", tree_count=10**12)])


def test_benches_and_paths_are_no_trees(tmp_path):
    features = [point(0, 0, natural="tree"), point(9, 9, amenity="bench")]
    assert len(stand_of(tmp_path, [*features, line((0, 0), (50, 0), highway="path")])) == 1


@pytest.mark.parametrize("kind", ["attribute", "geometry", "both", "height too", "table"])
def test_the_z_of_tree_tops_is_their_height(tmp_path, kind):
    rows = [(at, x, y, z) for at, ((x, y), z) in enumerate(zip(PLACES, TOPS_M, strict=True))]
    if kind == "table":
        text = "treeID,X,Y,Z\n" + "".join(f"{at},{x},{y},{z}\n" for at, x, y, z in rows)
        stand = read(tmp_path, text, {"stand.default_species": "spruce"})
    else:
        name = {"geometry": "rank", "height too": "height"}.get(kind, "Z")
        tops = [point(x, y, *[z][: kind != "attribute"], **{name: z}) for _, x, y, z in rows]
        stand = stand_of(tmp_path, tops)
    assert stand.height_m.tolist() == TOPS_M and np.abs(stand.z).max() < 2


def test_z_stays_the_ground_where_it_is_smooth_or_the_trees_have_sizes_or_the_user_says_so(
    tmp_path,
):
    slope = [20 + 0.4 * x + 0.1 * y for x, y in PLACES]
    for z_m, more, changes in (
        (slope, {}, None),
        (TOPS_M, {"dbh_cm": 30}, None),
        (TOPS_M, {}, {"reading.columns": [{"header": "Z", "role": "z"}]}),
    ):
        trees = [point(x, y, Z=z, **more) for (x, y), z in zip(PLACES, z_m, strict=True)]
        assert stand_of(tmp_path, trees, changes).z == pytest.approx(z_m)


def test_a_long_table_of_tops_has_a_height_in_every_row(tmp_path):
    z_m = np.random.default_rng(0).uniform(15, 25, 2500).round(1)
    text = "x,y,zmax\n" + "".join(f"{at % 50 * 4},{at // 50 * 4},{z}\n" for at, z in enumerate(z_m))
    assert read(tmp_path, text, {"stand.default_species": "spruce"}).height_m == pytest.approx(z_m)


def test_tops_above_sea_level_are_warned_of(tmp_path):
    tops = [point(x, y, treeID=x, Z=400 + z) for (x, y), z in zip(PLACES, TOPS_M, strict=True)]
    facts = inspected(tmp_path, geojson(tops, UTM), name="t.geojson")
    assert facts["estimated"]["height_m"] == 6 and "subtract the ground's" in said(facts)
