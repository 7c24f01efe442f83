"""A file cannot make a reader open another file, or unfold into more than the limits allow."""

import struct
import zipfile

import map_files as files
import pytest
import test_forestry_files as forestry
from ezdxf import xref
from map_files import drawing, dxf, kml, placemark
from reading import read, said, saved

from forest_stand_addon import api
from forest_stand_addon.core.formats.archive import MAX_UNPACKED_BYTES

NESTED = '<!ENTITY e0 "oak">' + "".join(
    f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10)
)
BODIES = {
    "kml": f"<kml>{placemark('&e10;', '9,48')}</kml>",
    "osm": '<osm><node id="1" lat="48" lon="9"><tag k="natural" v="tree"/>&e10;</node></osm>',
}


@pytest.mark.parametrize("kind", ["kml", "osm", "kmz", "xlsx"])
@pytest.mark.parametrize("entities", ["nested", "external"])
def test_xml_with_entities_is_refused(tmp_path, kind, entities):
    other = saved(tmp_path, "Quercus robur", "other.txt").as_uri()
    declared = NESTED if entities == "nested" else f'<!ENTITY e10 SYSTEM "{other}">'
    root = "osm" if kind == "osm" else "kml"
    text = f'<?xml version="1.0"?><!DOCTYPE {root} [{declared}]>{BODIES[root]}'
    inside = {"kmz": "doc.kml", "xlsx": "xl/sharedStrings.xml"}.get(kind)
    with pytest.raises(api.ForestStandError, match="DOCTYPE"):
        read(tmp_path, files.zipped({inside: text}) if inside else text, name=f"t.{kind}")


def test_deeply_nested_xml_is_refused(tmp_path):
    with pytest.raises(api.ForestStandError, match="nested over 64"):
        read(tmp_path, "<kml>" + "<Folder>" * 100_000, name="t.kml")


def test_a_network_link_is_not_followed(tmp_path):
    other = saved(tmp_path, kml(placemark("ash", "9.0001,48")), "other.kml")
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    reporter = api.Reporter()
    assert len(read(tmp_path, kml(link, placemark("oak", "9,48")), None, reporter, "t.kml")) == 1
    assert "links to other files (1) are not opened" in said(reporter)
    with pytest.raises(api.ForestStandError, match="only links to other files"):
        read(tmp_path, kml(link), name="t.kml")


def test_an_external_reference_is_not_followed(tmp_path):
    other = saved(tmp_path, dxf(files.site_drawing()), "other.dxf")
    document, space = drawing()
    xref.attach(document, block_name="Survey", filename=str(other))
    with pytest.raises(api.ForestStandError, match=r"references \(Survey\) are not opened"):
        read(tmp_path, dxf(document), name="t.dxf")
    space.add_circle((9, 9), 3)
    assert len(read(tmp_path, dxf(document), None, reporter := api.Reporter(), "t.dxf")) == 1
    assert "Bind them" in said(reporter)


def test_an_svs_index_does_not_reach_above_its_folder(tmp_path):
    saved(tmp_path, forestry.SVS, "other.svs")
    (folder := tmp_path / "run").mkdir()
    with pytest.raises(api.ForestStandError, match="does not exist"):
        read(folder, '#TREELISTINDEX\n"Year=2000" "../other.svs"\n', name="index.svs")


def test_blocks_that_multiply_or_hold_themselves_are_refused(tmp_path):
    document, space = drawing()
    document.blocks.new("B0").add_circle((0, 0), 2, dxfattribs={"layer": "TREES"})
    for level in range(7):
        block = document.blocks.new(f"B{level + 1}")
        for x in range(20):
            block.add_blockref(f"B{level}", (x, 0))
    space.add_blockref("B7", (0, 0))
    with pytest.raises(api.ForestStandError, match="over 500,000 entities"):
        read(tmp_path, dxf(document), name="t.dxf")
    document.blocks["B0"].add_blockref("B7", (0, 0))
    with pytest.raises(api.ForestStandError, match="hold themselves"):
        read(tmp_path, dxf(document), name="t.dxf")


def test_a_kmz_past_the_limit_is_refused_whatever_size_it_states(tmp_path):
    data = files.zipped({"doc.kml": bytes(MAX_UNPACKED_BYTES + 1)})
    understated = data.replace(struct.pack("<I", MAX_UNPACKED_BYTES + 1), struct.pack("<I", 99))
    for content, message in (
        (data, "unpacks to over 200 MB"),
        (understated, "Bad CRC"),
        (files.zipped({"doc.kml": files.SITE_KML}, zipfile.ZIP_BZIP2), "unusual method"),
    ):
        with pytest.raises(api.ForestStandError, match=message):
            read(tmp_path, content, name="t.kmz")


def test_an_xls_whose_sectors_form_a_ring_is_refused(tmp_path):
    with pytest.raises(api.ForestStandError, match="form a ring"):
        read(tmp_path, files.compound_file(bytes(200), ring=True), name="t.xls")


@pytest.mark.parametrize(
    "content",
    [files.SITE_KML, files.OSM.encode(), dxf(files.site_drawing()), files.SITE_XLS],
    ids=["kml", "osm", "dxf", "xls"],
)
def test_a_file_that_is_cut_short_is_not_read_in_part(tmp_path, content):
    for share in (0.3, 0.6, 0.8):
        with pytest.raises(api.ForestStandError, match="not a readable"):
            read(tmp_path, content[: int(share * len(content))], name="t.dat")
