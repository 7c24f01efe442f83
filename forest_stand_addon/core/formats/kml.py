"""KML, as Google Earth and GIS programs write it. A folder is a layer."""

import html
import re
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from ..errors import ForestStandError
from ..file_io import damaged
from ..geometry.projection import WGS84
from ..recipe.reading_schema import ReadingSettings
from .feature_tables import feature_table
from .features import Feature, Subject, features_of
from .labels import is_species
from .layers import name_score, on_chosen_layers
from .table import Table, check_size
from .xml_elements import read_elements

_FOLDERS = ("Folder", "Document")
_VIEWPOINT = re.compile(r"(vp|view ?point)(\b|\d)", re.I)
# QGIS and GDAL write these with every placemark.
_DISPLAY_FIELDS = frozenset(
    ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility")
) | {"drawOrder", "icon", "snippet"}
_STRAYS = {
    "trees": "a viewpoint",
    "viewpoints": "a tree",
    "boundary": "a name that is no boundary's",
}
_LONGEST_DESCRIPTION = 50_000


def read_kml(documents: Sequence[str], settings: ReadingSettings, subject: Subject) -> Table:
    """Read the placemarks of KML documents as a table. Links to other files are not followed."""
    features: list[Feature] = []
    placemarks = links = 0

    def take(element: Element, enclosing: Sequence[Element]) -> bool:
        nonlocal placemarks, links
        links += element.tag == "NetworkLink"
        if element.tag == "Placemark":
            check_size(placemarks := placemarks + 1, 1)
            folders = [_text(outer, "name") for outer in enclosing if outer.tag in _FOLDERS]
            # The outermost name is the file's own, and says nothing of the folders in it.
            layer = "/".join(filter(None, folders[1:] or folders))
            values = _values(element) | ({"Folder": folders[-1]} if folders[1:] else {})
            features.extend(features_of(placemarks, values, _geometry(element, placemarks), layer))
        return element.tag in ("Placemark", "Style", "StyleMap")

    with damaged("KML file"):
        for text in documents:
            read_elements(text, take)
        if links and not features:
            raise ForestStandError(
                "It only links to other files, which are not opened. In Google Earth, save the "
                "linked places themselves as KML."
            )
        chosen, notes = on_chosen_layers(features, settings.sheet, subject)
        strays = {feature.number for feature in chosen if _is_stray(feature, subject)}
        if all(feature.number in strays for feature in chosen):
            strays = set()
        kept = [feature for feature in chosen if feature.number not in strays]
        table = feature_table("KML", kept, WGS84, settings, subject)
    table.notes += notes
    if strays:
        table.skipped[_STRAYS[subject]] = sorted(strays)
    if links and len(documents) == 1:
        table.notes.append(f"Its links to other files ({links:,}) are not opened.")
    return table


def _is_stray(feature: Feature, subject: Subject) -> bool:
    """Whether its name says that it is not the subject."""
    name = feature.values.get("Name", "")
    if subject == "trees":
        return bool(_VIEWPOINT.match(name))
    if subject == "boundary":
        return feature.shape is None or name_score(name, subject) < 1
    return is_species(name)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _values(placemark: Element) -> dict[str, str]:
    values = {"Name": _text(placemark, "name")}
    stated = {data.get("name", ""): _text(data, "value") for data in placemark.iter("Data")}
    stated |= {data.get("name", ""): _text(data, ".") for data in placemark.iter("SimpleData")}
    values |= _described(_text(placemark, "description")[:_LONGEST_DESCRIPTION])
    values |= {name: value for name, value in stated.items() if name not in _DISPLAY_FIELDS}
    # A LookAt only records how the map was turned when the placemark was made.
    values.setdefault("heading", _text(placemark, "Camera/heading"))
    return {name: value for name, value in values.items() if name and value}


def _described(description: str) -> dict[str, str]:
    """The attributes in a description: a table of two columns, or lines such as `Height: 12`."""
    if "<" in description:
        if re.search("<t[dh]", description, re.I):
            description = " ".join(description.split())
        description = re.sub(r"</t[dh]> ?<t[dh][^<>]*>", "\t", description, flags=re.I)
        description = re.sub(r"<(br|/tr|/p|/li|/div)\b[^<>]*>", "\n", description, flags=re.I)
        description = html.unescape(re.sub(r"<[^<>]*>", "", description))
    values, prose = {}, []
    for line in filter(str.strip, re.split(r"\n|; ", description)):
        name, *value = re.split(r"[:=]?\t|[:=](?!//)", line.strip(" "), maxsplit=1)
        if value and len(name) <= 40:
            values[name.strip()] = value[0].strip()
        else:
            prose.append(line.strip())
    return values or {"Description": " ".join(prose)}


def _geometry(placemark: Element, number: int) -> Any:
    parts = []
    for polygon in placemark.iter("Polygon"):
        shell, holes = (
            [_coordinates(ring, number) for ring in polygon.iterfind(f"{side}/LinearRing")]
            for side in ("outerBoundaryIs", "innerBoundaryIs")
        )
        parts.append(shapely.Polygon(shell[0], holes))
    for line in [] if parts else [*placemark.iter("LineString"), *placemark.iter("LinearRing")]:
        if len(xy := _coordinates(line, number)) > 1:
            parts.append(shapely.LineString(xy))
    for point in placemark.iter("Point"):
        # Any other altitude is counted from the ground, or is ignored.
        axes = 3 if _text(point, "altitudeMode") == "absolute" else 2
        parts += map(shapely.Point, _coordinates(point, number, axes)[:1])
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)


def _coordinates(geometry: Element, number: int, axes: int = 2) -> list[list[float]]:
    tuples = ",".join(map(str.strip, _text(geometry, "coordinates").split(","))).split()
    places = [text.rstrip(",").split(",") for text in tuples]
    for text, place in zip(tuples, places, strict=True):
        if not (
            len(place) in (2, 3) and abs(float(place[0])) <= 360 and abs(float(place[1])) <= 90
        ):
            raise ForestStandError(
                f"placemark {number} has the coordinates '{text[:60]}'. Write them as longitude,"
                "latitude in degrees, with decimal points."
            )
    return [[float(value) for value in place[:axes]] for place in places]
