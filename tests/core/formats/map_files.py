"""Small GeoPackage, KML, OSM, DXF and .xls files, written as their own programs would."""

import io
import sqlite3
import struct
import zipfile
from contextlib import closing

import ezdxf
import shapely

EAST, NORTH = 500_000, 5_316_300


def geopackage(folder, srs_id=25832, **layers):
    """Each layer is a list of a shapely geometry, or its well-known binary, with its attributes."""
    (path := folder / "made.gpkg").unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as db:
        db.executescript(
            "PRAGMA page_size = 512;"
            "CREATE TABLE gpkg_contents (table_name);"
            "CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);"
            "CREATE TABLE gpkg_spatial_ref_sys "
            "(srs_id, organization, organization_coordsys_id, definition);"
        )
        db.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (?, 'EPSG', ?, '')", (srs_id, srs_id))
        for name, rows in layers.items():
            db.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?)", (name, srs_id))
            db.execute(f"CREATE TABLE {name} ({', '.join(['geom', *rows[0][1]])})")
            for shape, values in rows:
                cells = [None if shape is None else blob(shape, srs_id), *values.values()]
                db.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(cells))})", cells)
        db.commit()
    return path.read_bytes()


def blob(shape, srs_id):
    """A point has no envelope, and anything else has one."""
    if isinstance(shape, bytes):
        return struct.pack("<2sBBi", b"GP", 0, 1, srs_id) + shape
    binary = shapely.to_wkb(shape, flavor="iso")
    if shape.geom_type == "Point":
        return blob(binary, srs_id)
    west, south, east, north = shape.bounds
    return struct.pack("<2sBBi4d", b"GP", 0, 3, srs_id, west, east, south, north) + binary


def site_geopackage(folder):
    def at(x, y):
        return shapely.Point(EAST + x, NORTH + y)

    return geopackage(
        folder,
        lamps=[(at(1, 1), {"height": 8})],
        buildings=[(at(30, 30).buffer(3, 1), {"use": "barn"})],
        survey=[
            (at(5, 5), {"species": "Quercus robur", "dbh_cm": 60}),
            (at(25, 15), {"species": "Tilia cordata", "dbh_cm": 40}),
            (None, {"species": "Tilia cordata", "dbh_cm": 41}),
        ],
        red_line=[(shapely.box(EAST, NORTH, EAST + 50, NORTH + 40), {"phase": 1})],
        viewpoints=[(at(10, -80), {"name": "Gate", "bearing": 15})],
    )


def placemark(name, coordinates, inside="", geometry="Point"):
    shape = f"<{geometry}><coordinates>{coordinates}</coordinates></{geometry}>"
    if geometry == "LinearRing":
        shape = f"<Polygon><outerBoundaryIs>{shape}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>{name}</name>{inside}{shape}</Placemark>"


def kml(*parts, encoding="UTF-8", **folders):
    parts += tuple(f"<Folder><name>{k}</name>{''.join(v)}</Folder>" for k, v in folders.items())
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><name>My places</name>{''.join(parts)}</Document></kml>"
    ).encode(encoding)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


SQUARE = "9,48 9.001,48 9.001,48.001 9,48.001 9,48"
SITE_KML = kml(
    Trees=[
        placemark("T1 English oak", "9.0001,48.0001,0", "<description>Height: 14 m</description>"),
        placemark("Betula pendula", "9.0004, 48.0003", "<description>Height: 9 m</description>"),
    ],
    Parking=[placemark("Van", "9.0009,48.0009")],
    Boundary=[placemark("Site", SQUARE, geometry="LinearRing")],
    Viewpoints=[placemark("Gate", "9,47.999", "<Camera><heading>15</heading></Camera>")],
)

OSM = """<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
<node id="1" lat="48.0001" lon="9.0001"><tag k="natural" v="tree"/><tag k="genus" v="Tilia"/>
 <tag k="height" v="12"/></node>
<node id="2" lat="48.0002" lon="9.0002"><tag k="amenity" v="bench"/></node>
<node id="3" action="delete" lat="48.0003" lon="9.0002"><tag k="natural" v="tree"/></node>
<node id="4" lat="47.999" lon="9"><tag k="tourism" v="viewpoint"/><tag k="name" v="Gate"/>
 <tag k="direction" v="NNE"/></node>
<way id="1"><nd ref="10"/><nd ref="11"/><tag k="natural" v="tree_row"/><tag k="tree_count" v="5"/>
 <tag k="species" v="Betula pendula"/></way>
<way id="2"><nd ref="10"/><nd ref="11"/><nd ref="12"/></way>
<way id="3"><nd ref="10"/><nd ref="13"/><nd ref="12"/></way>
<way id="4"><nd lat="48.0004" lon="9.0004"/><nd lat="48.0004" lon="9.0009"/>
 <nd lat="48.0009" lon="9.0009"/><nd lat="48.0009" lon="9.0004"/><nd lat="48.0004" lon="9.0004"/>
 <tag k="leisure" v="pitch"/></way>
<way id="5"><nd ref="10"/><nd ref="99"/><tag k="natural" v="tree_row"/></way>
<relation id="1"><member type="way" ref="2" role="outer"/><member type="way" ref="3" role="outer"/>
 <member type="way" ref="4" role="inner"/><tag k="type" v="multipolygon"/>
 <tag k="landuse" v="forest"/><tag k="leaf_type" v="needleleaved"/></relation>
<node id="10" lat="48" lon="9"/><node id="11" lat="48" lon="9.001"/>
<node id="12" lat="48.001" lon="9.001"/><node id="13" lat="48.001" lon="9"/>
</osm>"""


def drawing(units=6, version="R2010"):
    document = ezdxf.new(version, units=units)
    return document, document.modelspace()


def dxf(document, binary=False):
    file = io.BytesIO() if binary else io.StringIO()
    document.write(file, "bin" if binary else "asc")
    return file.getvalue() if binary else document.encode(file.getvalue())


def site_drawing(units=6, per_m=1.0):
    """An oak as a block, a birch as two circles and a text, and much that is no tree."""
    document, space = drawing(units)

    def on(layer):
        return {"dxfattribs": {"layer": layer}}

    def at(x, y):
        return x * per_m, y * per_m

    document.blocks.new("SYMBOL").add_circle((0, 0), 0.5)
    oak = space.add_blockref("SYMBOL", at(5, 5), **on("L-PLNT-TREE")).set_scale(12 * per_m)
    oak.add_attrib("SPECIES", "Quercus robur"), oak.add_attrib("HEIGHT_M", "17")
    for radius, layer in ((3, "L-PLNT-TREE"), (0.15, "L-PLNT-TREE"), (9, "TREE-RPA")):
        space.add_circle(at(25, 15), radius * per_m, **on(layer))
    space.add_text("T2 silver birch", **on("TREE-TEXT")).set_placement(at(26, 16))
    space.add_circle(at(40, 30), 0.3 * per_m, **on("MANHOLES"))
    for layer, (x, y) in (("SITE-BOUNDARY", (50, 40)), ("SITE-BUILDINGS", (70, 9))):
        space.add_lwpolyline([at(0, 0), at(x, 0), at(x, y), at(0, y)], close=True, **on(layer))
    space.add_point(at(10, -80), **on("VIEWPOINTS"))
    space.add_text("Gate", **on("VIEWPOINTS")).set_placement(at(11, -80))
    return document


def bare_dxf(*circles):
    """The least that is a DXF file: no header, and so no unit."""
    entities = "".join(f"0\nCIRCLE\n8\n0\n10\n{x}\n20\n{y}\n40\n{r}\n" for x, y, r in circles)
    return f"  0\nSECTION\n2\nENTITIES\n{entities}0\nENDSEC\n0\nEOF\n"


class Percent(float):
    """A fraction that its cell shows as a percentage."""


def old_workbook(**sheets):
    """An Excel 97 workbook, by the specifications [MS-XLS] and [MS-CFB]."""

    def record(code, data=b""):
        return struct.pack("<HH", code, len(data)) + data

    def cell(row, column, value):
        place = struct.pack("<3H", row, column, isinstance(value, Percent))
        if isinstance(value, str):
            text = struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")
            return record(0x204, place + text)
        return record(0x203, place + struct.pack("<d", value))

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def listing(offsets):
        styles = [record(0xE0, struct.pack("<3H14x", 0, format, 0xFFF5)) for format in (0, 9)]
        names = [
            record(0x85, struct.pack("<IHBB", offset, 0, len(name), 0) + name.encode())
            for name, offset in zip(sheets, offsets, strict=True)
        ]
        return part(5, [record(0x42, struct.pack("<H", 1200)), *styles, *names])

    bodies = [
        part(0x10, [cell(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row)])
        for rows in sheets.values()
    ]
    start = len(listing([0] * len(sheets)))
    offsets = [start + sum(map(len, bodies[:at])) for at in range(len(bodies))]
    return compound_file(listing(offsets) + b"".join(bodies))


def compound_file(stream, name="Workbook", ring=False):
    """Sectors 0 to 2 are the allocation table, the directory and the table of short sectors."""
    end, short, count = -2, -(-len(stream) // 64), -(-len(stream) // 512)

    def table(links):
        return struct.pack(f"<{len(links)}i", *links).ljust(512, b"\xff")

    def entry(text, kind, child, first, size):
        head = struct.pack(
            "<64sHBB3i", text.encode("utf-16-le"), 2 * len(text) + 2, kind, 1, -1, -1, child
        )
        return head + struct.pack("<36xii4x", first, size)

    header = struct.pack(
        "<8s16x5H10x8i", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 62, 3, 0xFFFE, 9, 6,
        1, 1, 0, 4096, 2, 1, end, 0,
    )  # fmt: skip
    directory = entry("Root Entry", 5, 1, 3, 64 * short) + entry(name, 2, -1, 0, len(stream))
    return (
        (header + table([0]))[:512]
        + table([-3, end, end, *range(4, 3 + count), end])
        + directory.ljust(512, b"\0")
        + table([*range(1, short), 0 if ring else end])
        + stream.ljust(512 * count, b"\0")
    )


SITE_XLS = old_workbook(
    Notes=[["Surveyed in May"]],
    Trees=[
        ["Plot 7"],
        ["x", "y", "Baumart", "BHD", "Crown ratio"],
        ["m", "m", "", "mm", ""],
        [5, 5, "Stieleiche", 600, Percent(0.5)],
        [25, 15, "Europäische Lärche", 400, Percent(0.25)],
        ["Total", "", "", 1000],
    ],
    Boundary=[["x", "y"], [0, 0], [50, 0], [50, 40], [0, 40]],
    Viewpoints=[["name", "x", "y", "bearing"], ["Gate", 10, -80, 15]],
)
