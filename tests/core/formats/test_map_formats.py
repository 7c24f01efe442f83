"""GeoPackage, KML, OSM, DXF and .xls: which layer is read, and what its features are."""

import struct
from collections import Counter

import map_files as files
import numpy as np
import pytest
import shapely
import test_gis as gis
from map_files import EAST, NORTH, drawing, dxf, kml, placemark
from reading import assert_same, inspected, read, said, saved

from forest_stand_addon import api
from forest_stand_addon.core.formats.labels import species_in

DEGREE_SQUARE_M2 = 74.625 * 111.19


def test_the_trees_of_a_geopackage_are_the_layer_that_has_species(tmp_path):
    data = files.site_geopackage(tmp_path)
    stand = read(tmp_path, data, None, reporter := api.Reporter(), "site.gpkg")
    assert stand.xy.tolist() == [[EAST + 5, NORTH + 5], [EAST + 25, NORTH + 15]]
    assert stand.dbh_cm.tolist() == [60, 40] and stand.frame.crs == "EPSG:25832"
    assert "'survey', and not 'lamps'" in said(reporter) and "(feature 3)" in said(reporter)
    assert read(tmp_path, data, {"reading.sheet": "LAMPS"}, name="site.gpkg").height_m == [8]
    with pytest.raises(api.ForestStandError, match="Did you mean 'survey'"):
        read(tmp_path, data, {"reading.sheet": "surveys"}, name="site.gpkg")


def test_a_geopackage_keeps_elevations_and_may_have_no_projection(tmp_path):
    rows = [(shapely.Point(x, 2, 300 + x), {"species": "ash", "dbh_cm": 20}) for x in (1, 9)]
    stand = read(tmp_path, files.geopackage(tmp_path, -1, trees=rows), name="t.gpkg")
    assert stand.z.tolist() == [301, 309] and not stand.frame.crs


def test_curves_stop_only_the_layer_that_has_them(tmp_path):
    arc = struct.pack("<BII6d", 1, 8, 3, 0, 0, 1, 1, 2, 0)
    trees = [(shapely.Point(EAST, NORTH), {"species": "ash"})]
    data = files.geopackage(tmp_path, kerbs=[(arc, {"kind": "low"})], trees=trees)
    assert len(read(tmp_path, data, name="t.gpkg")) == 1
    with pytest.raises(api.ForestStandError, match="'kerbs' has curves"):
        read(tmp_path, data, {"reading.sheet": "kerbs"}, name="t.gpkg")


def test_changes_that_a_gis_has_not_yet_written_are_warned_of(tmp_path):
    saved(tmp_path, b"pending", "t.gpkg-wal")
    assert "has it open" in said(
        inspected(tmp_path, files.site_geopackage(tmp_path), name="t.gpkg")
    )


def test_kml_and_kmz_give_the_trees_of_their_folder(tmp_path):
    stand = read(tmp_path, files.SITE_KML, None, reporter := api.Reporter(), "site.kml")
    assert stand.species.tolist() == ["Quercus robur", "Betula pendula"]
    assert stand.height_m.tolist() == [14, 9] and "not 'Parking'" in said(reporter)
    assert stand.frame.give(stand.xy).round(8).tolist() == [[9.0001, 48.0001], [9.0004, 48.0003]]
    kmz = files.zipped({"doc.kml": files.SITE_KML, "files/icon.png": b"\x89PNG"})
    assert_same(read(tmp_path, kmz, name="site.kmz"), stand)


@pytest.mark.parametrize(
    "attributes",
    [
        '<ExtendedData><Data name="Species"><value>Tilia cordata</value></Data>'
        '<Data name="DBH (cm)"><value>41</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData><SimpleData name="species">Tilia cordata</SimpleData>'
        '<SimpleData name="dbh_cm">41</SimpleData></SchemaData></ExtendedData>',
        "<description><![CDATA[<table><tr><td>T1</td></tr>\n<tr>\n<td>Species</td>\n<td>Tilia&nbsp;"
        "cordata</td></tr><tr bgcolor='#fff'><td>DBH_cm</td><td>41</td></tr></table>]]>"
        "</description>",
        "<description>Species: Tilia cordata&lt;br&gt;DBH = 41 cm</description>",
    ],
)
def test_a_placemark_has_its_attributes_in_any_usual_place(tmp_path, attributes):
    stand = read(tmp_path, kml(placemark("By Oak Lane", "9,48", attributes)), name="t.kml")
    assert (stand.species.tolist(), stand.dbh_cm.tolist()) == (["Tilia cordata"], [41])


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1250"])
def test_kml_is_read_in_its_declared_encoding(tmp_path, encoding):
    text = kml(placemark("1", "9,48", "<description>id: Třešeň</description>"), encoding=encoding)
    assert read(tmp_path, text, name="t.kml").id.tolist() == ["Třešeň"]


def test_folders_named_for_species_are_all_read_and_viewpoints_are_not(tmp_path):
    text = kml(
        Beech=[placemark("1", "9,48"), placemark("VP1", "9,47.99")],
        Hornbeam=[placemark("2", "9.0002,48")],
    )
    stand = read(tmp_path, text, name="t.kml")
    assert [name.split()[0] for name in stand.species] == ["Fagus", "Carpinus"]


def test_a_name_may_give_a_cultivar_or_say_that_the_tree_is_dead_or_gone(tmp_path):
    names = ("T1 Fagus sylvatica 'Purpurea'", "Dead English oak", "Oak stump", "QUERCUS-ROBUR")
    text = kml(*(placemark(name, f"9.000{at},48") for at, name in enumerate(names)))
    stand = read(tmp_path, text, name="t.kml")
    assert stand.species.tolist() == ["Fagus sylvatica (purple)", "Quercus robur", "Quercus robur"]
    assert stand.alive.tolist() == [True, False, True]


def test_decimal_commas_in_kml_are_refused(tmp_path):
    with pytest.raises(api.ForestStandError, match="placemark 1 has the coordinates '9,5,48,2'"):
        read(tmp_path, kml(placemark("oak", "9,5,48,2")), name="t.kml")


@pytest.mark.parametrize(
    ("label", "species"),
    [
        ("T12 English oak (leaning)", "English oak"),
        ("L-PLNT-QUERCUS_ROBUR", "QUERCUS ROBUR"),
        ("Acer_existing", "Acer"),
        ("Untitled Placemark", ""),
        ("TREES", ""),
        ("Tree 14", ""),
        ("Baum 3", ""),
    ],
)
def test_a_label_may_name_a_species(label, species):
    assert species_in(label) == species


def test_osm_gives_its_trees_and_rows_and_names_what_it_leaves_out(tmp_path):
    stand = read(tmp_path, files.OSM, None, reporter := api.Reporter(), "map.osm")
    assert Counter(name.split()[0] for name in stand.species) == {"Tilia": 1, "Betula": 5}
    assert np.diff(stand.x[1:]) == pytest.approx(74.6 / 4, abs=0.02)
    for words in ("not tagged as trees or woods (3)", "not all in the file (1)", "not filled"):
        assert words in said(reporter)


def test_the_woods_of_osm_are_stands_with_their_holes(tmp_path):
    stand = read(tmp_path, files.OSM, {"reading.sheet": "woods"}, name="map.osm")
    assert stand.boundary.area_m2 == pytest.approx(0.75 * DEGREE_SQUARE_M2, rel=2e-3)
    assert len(stand) > 200 and set(stand.species) == {"Unknown conifer"}


def test_osm_with_no_tree_says_which_tags_count(tmp_path):
    text = '<osm><node id="1" lat="48" lon="9"><tag k="amenity" v="bench"/></node></osm>'
    with pytest.raises(api.ForestStandError, match="Nothing in it is tagged natural=tree"):
        read(tmp_path, text, name="map.osm")


@pytest.mark.parametrize(
    ("units", "per_m", "binary", "warning"),
    [
        (6, 1, False, "Layers read for the trees: 'L-PLNT-TREE'"),
        (6, 1, True, "and not 'TREE-RPA', 'MANHOLES'"),
        (4, 1000, False, "drawn in millimetres, which makes it 20 m across"),
        (2, 1 / 0.3048, False, "drawn in feet"),
        (0, 1000, False, "states no unit, and is read in millimetres"),
        (4, 1, False, "states millimetres, which give an impossible size"),
        (1, 1, False, "states inches, which give an impossible size"),
    ],
)
def test_a_drawing_gives_its_trees_in_metres(tmp_path, units, per_m, binary, warning):
    data = dxf(files.site_drawing(units, per_m), binary)
    stand = read(tmp_path, data, None, reporter := api.Reporter(), "site.dxf")
    assert stand.species.tolist() == ["Quercus robur", "Betula pendula"]
    assert stand.xy == pytest.approx(np.array([[5, 5], [25, 15]]))
    assert stand.crown_width_m == pytest.approx([12, 6], abs=0.01)
    assert (stand.height_m[0], stand.dbh_cm[1]) == pytest.approx((17, 30))
    assert warning in said(reporter)


def test_bare_circles_are_crowns_unless_they_are_markers(tmp_path):
    stand = read(tmp_path, files.bare_dxf((5, 5, 3), (20, 8, 5), (12, 25, 4)), name="t.dxf")
    assert stand.crown_width_m.tolist() == [6, 10, 8]
    marked = inspected(
        tmp_path, files.bare_dxf((5, 5, 0.5), (9, 8, 0.5), (2, 25, 0.5)), name="t.dxf"
    )
    assert marked["estimated"]["crown_width_m"] == 3 and "one small size" in said(marked)


def test_a_drawing_may_have_spaces_at_the_ends_of_its_lines(tmp_path):
    text = files.bare_dxf((5, 5, 3), (20, 8, 5)).replace("\n", " \r\n")
    assert read(tmp_path, text, name="t.dxf").crown_width_m.tolist() == [6, 10]


def test_a_drawing_in_state_plane_feet_is_not_converted_twice(tmp_path):
    document, space = drawing(units=2)
    for x in (1_000_000, 1_000_100):
        space.add_circle((x, 200_000), 10)
    stand = read(tmp_path, dxf(document), {"reading.crs": "EPSG:2263"}, name="t.dxf")
    assert np.hypot(*(stand.xy[1] - stand.xy[0])) == pytest.approx(30.48, rel=1e-3)
    assert stand.frame.give(stand.xy)[0] == pytest.approx([1_000_000, 200_000], abs=0.01, rel=0)
    assert stand.crown_width_m == pytest.approx(20 * 1200 / 3937)


def test_mirrored_repeated_and_grouped_blocks_stand_where_they_are_drawn(tmp_path):
    document, space = drawing()
    trees = {"layer": "Bäume"}
    document.blocks.new("Tilia_cordata").add_circle((0, 0), 2)
    document.blocks.new("XY").add_blockref("Tilia_cordata", (1, 2), dxfattribs=trees)
    space.add_blockref("XY", (100, 0))
    space.add_blockref("Tilia_cordata", (0, 0), dxfattribs=trees).grid((1, 2), (0, 10))
    space.add_circle((-50, 7), 2, dxfattribs=trees | {"extrusion": (0, 0, -1)})
    stand = read(tmp_path, dxf(document), name="t.dxf")
    assert stand.xy.tolist() == [[101, 2], [0, 0], [10, 0], [50, 7]]
    assert stand.species.tolist()[:3] == ["Tilia cordata"] * 3


def test_blocks_that_are_all_inserted_at_the_origin_stand_where_their_circles_are(tmp_path):
    document, space = drawing()
    for x in (100, 120):
        document.blocks.new(f"Group-{x}").add_circle((x, 50), 3)
        space.add_blockref(f"Group-{x}", (0, 0), dxfattribs={"layer": "Trees"})
    stand = read(tmp_path, dxf(document), name="t.dxf")
    assert stand.xy == pytest.approx(np.array([[100, 50], [120, 50]]), abs=0.005)


def test_a_crown_that_is_drawn_off_its_stem_is_the_same_tree(tmp_path):
    document, space = drawing()
    space.add_circle((0, 0), 0.2, dxfattribs={"layer": "TREE-TRUNK"})
    stem = shapely.get_coordinates(shapely.Point(20, 0).buffer(0.3, 32))
    space.add_lwpolyline(stem, dxfattribs={"layer": "TREE-TRUNK"})
    space.add_circle((1, 0.5), 4, dxfattribs={"layer": "TREE-CANOPY"})
    outline = shapely.get_coordinates(shapely.Point(21, 0).buffer(5, 32))
    space.add_lwpolyline(outline, dxfattribs={"layer": "TREE-CANOPY"})
    stand = read(tmp_path, dxf(document), name="t.dxf")
    assert stand.x == pytest.approx([0, 20])
    assert stand.dbh_cm == pytest.approx([40, 60], abs=0.02)
    assert stand.crown_width_m == pytest.approx([8, 10], abs=0.01)


def test_layers_that_say_nothing_are_not_guessed_at(tmp_path):
    document, space = drawing()
    for x, layer in enumerate(("A1", "A2", "B")):
        space.add_point((10 * x, 0), dxfattribs={"layer": layer})
    with pytest.raises(api.ForestStandError, match=r"'A1', 'A2', 'B'. Choose with 'reading.sheet'"):
        read(tmp_path, dxf(document), name="t.dxf")
    for asked, x in (("a*", [0, 10]), ("A1, B", [0, 20])):
        assert read(tmp_path, dxf(document), {"reading.sheet": asked}, name="t.dxf").x.tolist() == x


def test_blocks_of_trees_are_picked_from_a_mixed_layer(tmp_path):
    document, space = drawing()
    for x, name in enumerate(("TREE1", "GULLY", "TREE2")):
        document.blocks.new(name).add_circle((0, 0), 2)
        space.add_blockref(name, (10 * x, 0))
    assert read(tmp_path, dxf(document), name="t.dxf").x.tolist() == [0, 20]


def test_an_old_drawing_is_read_in_its_code_page(tmp_path):
    document, space = drawing(version="R2000")
    document.encoding = "cp1250"
    document.blocks.new("TREE")
    space.add_blockref("TREE", (0, 0)).add_attrib("ID", "Třešeň 木")
    assert read(tmp_path, dxf(document), name="t.dxf").id.tolist() == ["Třešeň 木"]


def test_an_xls_workbook_is_read_as_a_new_one_is(tmp_path):
    stand = read(tmp_path, files.SITE_XLS, None, reporter := api.Reporter(), "plot.xls")
    assert stand.species.tolist() == ["Quercus robur", "Larix decidua"]
    assert stand.dbh_cm.tolist() == [60, 40] and stand.crown_ratio.tolist() == [0.5, 0.25]
    assert "Sheet 'Trees' is read" in said(reporter) and "a total (row 6)" in said(reporter)


def test_of_several_zipped_shapefiles_the_trees_are_chosen(tmp_path):
    layers = {"lamps": gis.in_crs(25832)[:1], "street_trees": gis.in_crs(25832)}
    parts = {
        f"{name}.{suffix}": data
        for name, xy in layers.items()
        for suffix, data in gis.shapes(xy, 25832).items()
    }
    assert len(read(tmp_path, files.zipped(parts), name="t.zip")) == 3
    assert len(read(tmp_path, files.zipped(parts), {"reading.sheet": "lamps"}, name="t.zip")) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"AC1032\0\0\0\0", "DWG drawing. Save it as DXF"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader", "Convert it to .osm"),
        (b"<!DOCTYPE html><html><table>", "web page"),
        (b'<?xml version="1.0"?><!-- <kml> --><gpx/>', "neither KML nor OSM"),
        (files.compound_file(bytes(99), "EncryptedPackage"), "with a password"),
    ],
)
def test_a_neighbouring_format_is_named(tmp_path, content, message):
    with pytest.raises(api.ForestStandError, match=message):
        read(tmp_path, content, name="t.dat")
