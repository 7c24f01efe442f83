"""The files of boundaries and viewpoints, in every format and with the habits of tree lists."""

import bpy
import map_files as files
import numpy as np
import pytest
from map_files import drawing, dxf, kml, placemark
from reading import feature, read, said, saved
from test_gis import DEGREES, geojson, in_crs, points

from forest_stand_addon import api
from forest_stand_addon.core.assessment.viewpoints import listed
from forest_stand_addon.core.stand.scene_inputs import SceneInputs

SITES = {
    "site.gpkg": (files.site_geopackage, 2000),
    "site.kml": (lambda _: files.SITE_KML, 74.625 * 111.19),
    "site.kmz": (lambda _: files.zipped({"doc.kml": files.SITE_KML}), 74.625 * 111.19),
    "site.osm": (lambda _: files.OSM, 0.75 * 74.625 * 111.19),
    "site.dxf": (lambda _: dxf(files.site_drawing(4, 1000)), 2000),
    "site.xls": (lambda _: files.SITE_XLS, 2000),
}
BOW_TIE = [[0, 0], [100, 0], [0, 100], [100, 100]]
CORNERS = "0,0\n50,0\n50,40\n0,40\n"


def bounded(folder, content, name="boundary.csv", changes=None, reporter=None):
    changes = {"stand.boundary_file": str(saved(folder, content, name)), **(changes or {})}
    return api.generate(api.load_recipe(None, changes), reporter=reporter)


def viewpoints(folder, content, name="views.csv", changes=None, reporter=None, site=None):
    changes = {"assessment.viewpoints_file": str(saved(folder, content, name)), **(changes or {})}
    site = site or api.generate(api.load_recipe())
    return listed(api.load_recipe(None, changes), SceneInputs(), site, reporter or api.Reporter())


@pytest.mark.parametrize("name", SITES)
def test_one_file_gives_the_boundary_and_the_viewpoints_from_their_own_layers(tmp_path, name):
    content, area_m2 = SITES[name]
    site = bounded(tmp_path, content(tmp_path), name)
    assert site.boundary.area_m2 == pytest.approx(area_m2, rel=2e-3)
    (gate,) = viewpoints(tmp_path, content(tmp_path), name, site=site)
    offset = (0, -111.15) if name[-3:] in ("kml", "kmz", "osm") else (10, -80)
    assert gate.name == "Gate" and gate.position - site.boundary.low == pytest.approx(
        offset, abs=0.1
    )
    assert gate.bearing_deg == {"site.osm": 22.5, "site.dxf": -1}.get(name, 15)


def test_the_boundary_layer_can_be_named_and_is_not_guessed_at(tmp_path):
    document, space = drawing()
    space.add_circle((0, 0), 20, dxfattribs={"layer": "A"})
    # A bulge of 1 makes the side a half circle.
    corners = [(0, 0, 0), (40, 0, 1), (40, 20, 0), (0, 20, 0)]
    space.add_lwpolyline(corners, "xyb", close=True, dxfattribs={"layer": "B"})
    for start, end in (((0, 0), (30, 0)), ((0, 40), (30, 0)), ((0, 40), (0, 0))):
        space.add_line(start, end, dxfattribs={"layer": "C"})
    with pytest.raises(api.ForestStandError, match=r"'A', 'B', 'C'.*'stand.boundary_layer'"):
        bounded(tmp_path, dxf(document), "t.dxf")
    for layer, area_m2 in (("A", 400 * np.pi), ("B", 800 + 50 * np.pi), ("C", 600)):
        stand = bounded(tmp_path, dxf(document), "t.dxf", {"stand.boundary_layer": layer})
        assert stand.boundary.area_m2 == pytest.approx(area_m2, rel=2e-3)


def test_a_hatch_is_a_boundary_with_its_holes(tmp_path):
    document, space = drawing()
    hatch = space.add_hatch()
    for low, high in ((0, 50), (10, 20)):
        hatch.paths.add_polyline_path([(low, low), (high, low), (high, high), (low, high)])
    assert bounded(tmp_path, dxf(document), "t.dxf").boundary.area_m2 == 2400


def test_of_several_placemarks_the_one_named_as_the_boundary_is_taken(tmp_path):
    far = files.SQUARE.replace("9", "8")
    text = kml(
        *(placemark(n, c, "", "LinearRing") for n, c in (("Pond", far), ("Red line", files.SQUARE)))
    )
    assert bounded(tmp_path, text, "t.kml").boundary.area_m2 == pytest.approx(8298, rel=2e-3)


def test_a_path_that_nearly_closes_is_closed_and_a_road_is_refused(tmp_path):
    path = kml(placemark("Site", files.SQUARE[:-5], geometry="LineString"))
    stand = bounded(tmp_path, path, "t.kml", None, reporter := api.Reporter())
    assert stand.boundary.area_m2 == pytest.approx(74.625 * 111.19, rel=2e-3)
    assert "ends are joined" in said(reporter)
    road = kml(placemark("Road", "9,48 9.001,48 9.002,48.0001", geometry="LineString"))
    with pytest.raises(api.ForestStandError, match="not closed"):
        bounded(tmp_path, road, "t.kml")


def test_files_with_no_projection_are_in_that_of_the_trees(tmp_path):
    xy = in_crs(2263, DEGREES - (83, 7.3)).round()
    corners = xy[0] + np.array([[-50, -50], [50, -50], [50, 50], [-50, 50]])
    document, space = drawing(units=2)
    space.add_lwpolyline(corners, close=True)
    table = "x,y\n" + "".join(f"{x},{y}\n" for x, y in corners)
    for name, content in (("b.csv", table), ("b.dxf", dxf(document))):
        changes = {"stand.boundary_file": str(saved(tmp_path, content, name))}
        stand = read(tmp_path, points(xy, "EPSG:2263"), changes, name="t.geojson")
        assert len(stand) == 1 and stand.boundary.area_m2 == pytest.approx(30.48**2, rel=2e-3)
    (view,) = viewpoints(tmp_path, f"x,y\n{xy[0, 0]},{xy[0, 1]}\n", site=stand)
    assert view.position == pytest.approx(stand.xy[0], abs=0.01, rel=0)


@pytest.mark.parametrize(
    ("text", "area_m2"),
    [
        ("x,y\n-,-\n" + CORNERS, 2000),
        ("x,y\n0,0\n999,0\n999,9\n0,9\n", 8991),
        ("Site plan\nx,y\nft,ft\n" + CORNERS, 2000 * 0.3048**2),
        ("x,y\n" + CORNERS + "Total,80\n", 2000),
        (("x;y\n" + CORNERS.replace(",", ",0;")).encode("utf-16"), 2000),
    ],
)
def test_corners_are_read_as_tree_lists_are(tmp_path, text, area_m2):
    assert bounded(tmp_path, text).boundary.area_m2 == pytest.approx(area_m2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n,7\n" + CORNERS, "line 2 has no usable 'x'"),
        ("corner,x,y\nA,0,0\nB,9,0\nC,9,NA\nD,0,9\n", "line 4 has no usable 'y'"),
        ("x,y\n" + CORNERS + "west,7\n", "line 6, column 'x': 'west' is not a number"),
        ("x,y\n0,0\n5,5\n", "three or more rows"),
        ("x,y\n", "three or more rows"),
    ],
)
def test_a_bad_table_of_corners_is_refused(tmp_path, text, message):
    with pytest.raises(api.ForestStandError, match=message):
        bounded(tmp_path, text)


def test_a_corner_with_only_a_name_is_reported(tmp_path):
    bounded(
        tmp_path, "corner,x,y\nA,0,0\nB,9,0\nC,,\nD,0,9\n", reporter=(reporter := api.Reporter())
    )
    assert "Rows left out: 1 for a note (line 4)" in said(reporter)


def test_viewpoints_leave_out_units_and_totals(tmp_path):
    rows = "Gate,100,-20,10.5,5\nLane,-50,70,350-30,6\nTotal,50,50,20.5,11\n"
    for units, metres in ((",-,-,-,-\n", 1), (",ft,ft,deg,ft\n", 0.3048)):
        reporter = api.Reporter()
        gate, lane = viewpoints(
            tmp_path, "name,x,y,bearing,eye\n" + units + rows, reporter=reporter
        )
        assert (*gate.position, gate.eye_m) == pytest.approx(np.array([100, -20, 5]) * metres)
        assert (gate.bearing_deg, lane.bearing_deg) == (10.5, 10)
        assert "a total (line 5)" in said(reporter)


def test_viewpoints_take_the_recipes_encoding_only_where_they_need_one(tmp_path):
    text, cyrillic = "name,x,y\nБлижний,1,2\n", {"reading.encoding": "cp1251"}
    viewpoints(tmp_path, text.encode("cp1251"), reporter=(reporter := api.Reporter()))
    assert "Set 'reading.encoding'" in said(reporter)
    for encoding in ("cp1251", "utf-8", "utf-16"):
        assert viewpoints(tmp_path, text.encode(encoding), changes=cyrillic)[0].name == "Ближний"


def test_viewpoints_take_the_recipes_decimal_mark_only_where_they_need_one(tmp_path):
    comma = {"reading.decimal": "comma"}
    with pytest.raises(api.ForestStandError, match=r"reading.decimal"):
        viewpoints(tmp_path, "x;y\n1,250;2\n")
    for text in ("x;y\n1,250;2\n", "x,y\n1.25,2\n"):
        assert viewpoints(tmp_path, text, changes=comma)[0].position == (1.25, 2)


@pytest.mark.parametrize("separator", ["\t", ", "])
def test_the_space_in_a_header_is_no_separator(tmp_path, separator):
    text = "name,x,y,eye height\nField gate,1,2,1.6\n".replace(",", separator)
    (gate,) = viewpoints(tmp_path, text)
    assert (gate.name, gate.position, gate.eye_m) == ("Field gate", (1, 2), 1.6)


def test_a_viewpoint_with_no_place_is_named(tmp_path):
    with pytest.raises(api.ForestStandError, match="line 3 has no 'y'"):
        viewpoints(tmp_path, "name,x,y\nGate,1,2\nLane,3,\n")


@pytest.mark.parametrize("kind", ["table", "polygon", "line", "drawing", "stands"])
def test_a_file_whose_outline_crosses_itself_is_named_with_the_place(tmp_path, kind):
    ring, reporter = [*BOW_TIE, BOW_TIE[0]], api.Reporter()
    document, space = drawing()
    space.add_lwpolyline(BOW_TIE, close=True)
    content = {
        "table": "x,y\n" + "".join(f"{x},{y}\n" for x, y in BOW_TIE),
        "line": geojson([feature("LineString", ring)]),
        "drawing": dxf(document),
    }.get(kind, geojson([feature("Polygon", [ring], species="oak")]))
    if kind == "stands":
        read(tmp_path, content, None, reporter, "t.txt")
    else:
        bounded(tmp_path, content, "t.txt", None, reporter)
    assert "t.txt: The outline" in said(reporter) and "crosses itself at 50, 50" in said(reporter)


@pytest.mark.parametrize(
    ("changes", "what"),
    [
        ({"stand.outline": BOW_TIE}, "'stand.outline'"),
        (
            {"stand.outline": [[0, 0], [100, 0], [50, 50], [0, 100], [100, 100], [50, 50]]},
            "outline'",
        ),
        ({"stand.holes": [BOW_TIE]}, "'stand.holes.0'"),
        ({"stand.exclusions": [{"points": BOW_TIE, "closed": True}]}, "'stand.exclusions.0'"),
    ],
)
def test_a_recipe_whose_outline_crosses_itself_is_named_with_the_place(changes, what):
    api.generate(api.load_recipe(None, changes), reporter=(reporter := api.Reporter()))
    assert f"{what} crosses itself at 50, 50" in said(reporter)


def test_an_outline_that_only_touches_itself_does_not_cross():
    pinched = [[0, 0], [50, 0], [40, 20], [60, 20], [50, 0], [100, 0], [100, 60], [0, 60]]
    recipe = api.load_recipe(None, {"stand.outline": pinched})
    stand = api.generate(recipe, reporter=(reporter := api.Reporter()))
    assert stand.boundary.area_m2 == 5800 and "crosses" not in said(reporter)


def test_a_curve_that_crosses_itself_is_named_with_the_place(scene):
    spline = (curve := bpy.data.curves.new("Edge", "CURVE")).splines.new("POLY")
    spline.points.add(3)
    spline.points.foreach_set("co", [v for x, y in BOW_TIE for v in (x, y, 0, 1)])
    scene.collection.objects.link(bpy.data.objects.new("Edge", curve))
    recipe = api.load_recipe(None, {"stand.outline_object": "Edge"})
    api.generate(recipe, reporter=(reporter := api.Reporter()))
    assert "The curve 'Edge' crosses itself at 50, 50" in said(reporter)
