"""OpenStreetMap XML, as the website, JOSM and Overpass write it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from ..file_io import damaged
from ..geometry.boundary import area_of_loops
from ..geometry.projection import WGS84
from ..recipe.reading_schema import ReadingSettings
from .feature_tables import feature_table
from .features import Feature, Subject, features_of
from .osm_tags import by_tags
from .table import NothingListed, Table
from .xml_elements import read_elements

Place = tuple[float, float]


@dataclass(eq=False)
class _Map:
    """What the file holds. Ways and relations may come before the nodes that they name."""

    places: dict[str, Place] = field(default_factory=dict)
    ways: dict[str, list[Place | str]] = field(default_factory=dict)
    """The nodes of each, as places where the way gives them, and else as ids."""
    tagged: list[tuple[str, str, dict[str, str]]] = field(default_factory=list)
    """The kind, id and tags of everything that has tags."""
    members: dict[str, list[list[Place | str] | str]] = field(default_factory=dict)
    """The ways of each multipolygon, as nodes or as ids."""
    remarks: list[str] = field(default_factory=list)

    def take(self, element: Element, enclosing: Sequence[Element]) -> bool:
        if len(enclosing) != 1:
            return False
        if element.tag == "remark":
            self.remarks.append((element.text or "").strip())
        if element.get("action") == "delete" or element.get("visible") == "false":
            return True
        name = element.get("id", "")
        tags = {tag.attrib["k"]: tag.attrib["v"] for tag in element.iterfind("tag")}
        if element.tag == "node" and "lon" in element.attrib:
            self.places[name] = _place(element)
        elif element.tag == "way":
            self.ways[name] = _nodes(element) or self.ways.get(name, [])
        elif element.tag == "relation" and tags.get("type") in ("multipolygon", "boundary"):
            ways = element.iterfind("member[@type='way']")
            self.members[name] = [_nodes(way) or way.attrib["ref"] for way in ways]
        elif element.tag != "node":
            return True
        if tags or element.tag == "way":
            self.tagged.append((element.tag, name, tags))
        return True

    def features(self) -> Iterator[Feature]:
        """A way or relation whose nodes are not all in the file has no geometry."""
        parts = {way for ways in self.members.values() for way in ways if isinstance(way, str)}
        for number, (kind, name, tags) in enumerate(self.tagged, 1):
            values = {"id": f"{kind}/{name}"} | tags
            if kind == "node":
                place = self.places.get(name)
                yield Feature(number, values, point=place and (*place, None))
            elif kind == "relation":
                yield from features_of(number, values, self._area(self.members[name]))
            elif tags or name not in parts:
                yield from features_of(number, values, self._line(name))

    def _line(self, way: list[Place | str] | str) -> Any:
        nodes = self.ways.get(way, []) if isinstance(way, str) else way
        places = [self.places.get(node) if isinstance(node, str) else node for node in nodes]
        return shapely.LineString(places) if len(places) > 1 and all(places) else None

    def _area(self, ways: list[list[Place | str] | str]) -> Any:
        lines = list(map(self._line, ways))
        if not lines or not all(lines):
            return None
        rings = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        if not shapely.is_closed(rings).all():
            return shapely.build_area(shapely.union_all(lines))
        if not shapely.is_simple(rings).all():
            # As closed lines, they are looked at for the place where they cross.
            return shapely.multilinestrings(rings)
        return area_of_loops(map(shapely.get_coordinates, rings))


def read_osm(text: str, settings: ReadingSettings, subject: Subject) -> Table:
    """Read the trees, tree rows and woods of OSM XML, or its outlines or viewpoints."""
    content = _Map()
    with damaged("OSM file"):
        read_elements(text, content.take)
        every = list(content.features())
        whole = [feature for feature in every if feature.point or feature.shape is not None]
        features, notes = by_tags(whole, settings.sheet, subject)
        if partial := len(every) - len(whole):
            notes.append(
                f"Ways and relations whose nodes are not all in the file ({partial:,}) are left "
                "out. Download them whole; in Overpass, end with 'out geom;'."
            )
        notes += [f"The server remarks: {remark[:200]}" for remark in content.remarks[:1]]
        if not features and subject == "trees":
            tags = "natural=tree, natural=tree_row, natural=wood or landuse=forest"
            raise NothingListed(" ".join([f"Nothing in it is tagged {tags}.", *notes]))
        table = feature_table("OSM XML", features, WGS84, settings, subject)
    table.notes += notes
    return table


def _place(element: Element) -> Place:
    return float(element.attrib["lon"]), float(element.attrib["lat"])


def _nodes(way: Element) -> list[Place | str]:
    return [_place(nd) if "lon" in nd.attrib else nd.get("ref", "") for nd in way.iterfind("nd")]
