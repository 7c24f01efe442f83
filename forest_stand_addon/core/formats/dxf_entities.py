"""The entities of a DXF drawing as features, in the drawing's own units."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ..errors import ForestStandError
from .features import Feature, features_of
from .layers import name_score

MAX_ENTITIES = 500_000
TEXT = "Label"
_CURVES = ("LINE", "ARC", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE")
_FILLS = ("HATCH", "MPOLYGON")
_MOST_NESTED = 8
# No crown is this wide, so a wider block is a part of the drawing, and no symbol.
_WIDEST_SYMBOL_M = 45.0
# Curves are flattened to within this share of their size.
_FLATNESS = 2e-4


@dataclass(frozen=True)
class _Block:
    """What a block's definition draws."""

    corners: Any
    """Two opposite corners of its extent, about its base point; empty if it draws nothing."""
    entities: int
    """Counting those of the blocks in it."""
    layers: frozenset[str]

    @property
    def size(self) -> Any:
        return np.ptp(self.corners, axis=0) if len(self.corners) else np.zeros(2)


@dataclass(eq=False)
class Drawing:
    """A drawing's model space. A circle or a block is a point whose `crown_m` is its width."""

    document: Any
    unit_m: float
    circles_enclose: bool
    """Whether a circle is an area, as it is on a boundary's layer."""
    references: set[str] = field(default_factory=set)
    """The names of the external drawings that it places, which are never opened."""
    labels: list[Feature] = field(default_factory=list)
    _blocks: dict[str, _Block] = field(default_factory=dict)
    _hatches: list[Feature] = field(default_factory=list)
    _count: int = 0

    def features(self) -> list[Feature]:
        """Return the points, circles, blocks and lines, and collect the texts in `labels`."""
        features = list(self._features(self.document.modelspace(), "0"))
        # A hatch mostly fills an outline that is drawn too, but a GIS writes polygons as hatches.
        outlined = {feature.layer for feature in features if feature.point or feature.encloses}
        return features + [hatch for hatch in self._hatches if hatch.layer not in outlined]

    def _features(self, entities: Iterable[Any], outer_layer: str) -> Iterator[Feature]:
        for entity in entities:
            kind = entity.dxftype()
            if kind not in (*_CURVES, *_FILLS, "POINT", "CIRCLE", "INSERT", "TEXT", "MTEXT"):
                continue
            self._expect(1)
            self._count += 1
            # In a block, layer 0 stands for the layer that the block is placed on.
            layer = outer_layer if entity.dxf.layer == "0" else _plain(entity.dxf.layer)
            feature = Feature(self._count, {"Layer": layer}, layer)
            if kind == "INSERT":
                yield from self._placed(entity, feature)
            elif kind == "POINT":
                yield feature._replace(point=tuple(entity.dxf.location))
            elif kind == "CIRCLE" and not self.circles_enclose:
                centre = entity.ocs().to_wcs(entity.dxf.center)
                yield feature._replace(point=tuple(centre), crown_m=2 * abs(entity.dxf.radius))
            elif kind.endswith("TEXT"):
                words = {TEXT: _plain(entity.plain_text())}
                self.labels.append(feature._replace(values=words, point=tuple(entity.dxf.insert)))
            elif kind in _FILLS:
                self._hatches += features_of(self._count, feature.values, _edges(entity), layer)
            elif len(xy := _flattened(entity)) > 1:
                yield from features_of(self._count, feature.values, shapely.LineString(xy), layer)

    def _placed(self, insert: Any, feature: Feature) -> Iterator[Feature]:
        """A block is one symbol, unless it only groups other parts of the drawing."""
        name, layout = _plain(insert.dxf.name), insert.block()
        if layout is not None and layout.block.is_xref:
            self.references.add(name)
            return
        block = self._block(layout, 0)
        size = block.size * np.abs([insert.dxf.xscale, insert.dxf.yscale])
        values = {_plain(a.dxf.tag): _plain(a.plain_text()) for a in insert.attribs}
        is_named = max(name_score(name, "trees"), name_score(feature.layer, "trees")) > 0
        is_wide = size.max() * self.unit_m > _WIDEST_SYMBOL_M
        is_group = is_wide or (bool(block.layers - {"0", feature.layer}) and not is_named)
        is_group = (is_group or (self.circles_enclose and not is_named)) and not values
        self._expect(insert.mcount * (block.entities if is_group else 1))
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self._count += insert.mcount > 1
            if is_group and layout is not None:
                yield from self._features(copy.virtual_entities(), feature.layer)
                continue
            yield feature._replace(
                number=self._count,
                values={**feature.values, "Block": name, **values},
                point=_place(copy, block),
                crown_m=float(size.mean()) or None,
            )

    def _block(self, layout: Any, depth: int) -> _Block:
        if layout is None:
            return _Block(np.zeros((0, 2)), 0, frozenset())
        if depth > _MOST_NESTED:
            raise ForestStandError(
                f"Its blocks are nested over {_MOST_NESTED} deep, or hold themselves. Explode them."
            )
        if layout.name not in self._blocks:
            xy, entities, layers = [np.zeros((0, 2))], len(layout), set[str]()
            for entity in layout:
                if entity.dxftype() == "INSERT":
                    inner = self._block(entity.block(), depth + 1)
                    entities += entity.mcount * inner.entities
                    corners = inner.corners + (_base(entity.block()) if inner.entities else 0)
                    placed = entity.matrix44().transform_vertices(corners.tolist())
                    xy.append(np.array([(v.x, v.y) for v in placed]).reshape(-1, 2))
                    layers |= inner.layers
                elif entity.dxftype() == "POINT":
                    xy.append(np.array([tuple(entity.dxf.location)[:2]]))
                elif entity.dxftype() not in (*_CURVES, "CIRCLE"):
                    continue
                elif name_score(entity.dxf.layer, "trees") >= 0:
                    # A root protection area is drawn with the crown, and is often wider.
                    xy.append(_flattened(entity))
                layers.add(_plain(entity.dxf.layer))
            drawn = np.vstack(xy) - _base(layout)
            corners = np.array([drawn.min(axis=0), drawn.max(axis=0)]) if len(drawn) else drawn
            self._blocks[layout.name] = _Block(corners, entities, frozenset(layers))
        return self._blocks[layout.name]

    def _expect(self, more: int) -> None:
        if self._count + more > MAX_ENTITIES:
            raise ForestStandError(
                f"It draws over {MAX_ENTITIES:,} entities. Save the layers that you need in a "
                "drawing of their own."
            )


def _place(insert: Any, block: _Block) -> tuple[float, ...]:
    """The insertion point; or the symbol's middle, if it is drawn far from its base point."""
    middle = block.corners.mean(axis=0) if len(block.corners) else np.zeros(2)
    if (np.abs(middle) <= block.size.max()).all():
        return tuple(insert.ocs().to_wcs(insert.dxf.insert))
    return tuple(insert.matrix44().transform((middle + _base(insert.block())).tolist()))


def _base(layout: Any) -> Any:
    return np.array(tuple(layout.block.dxf.base_point)[:2])


def _plain(text: str) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return " ".join(decode_dxf_unicode(text).split())


def _flattened(entity: Any) -> Any:
    """The x and y along a line or a curve. A mesh has none."""
    from ezdxf.path import make_path

    if entity.dxftype() == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
        return np.zeros((0, 2))
    return _along(make_path(entity, segments=8))


def _edges(hatch: Any) -> Any:
    """The closed lines round a hatch and its holes."""
    from ezdxf.path import from_hatch

    loops = [_along(part) for path in from_hatch(hatch) for part in path.sub_paths()]
    return shapely.MultiLineString([[*xy, xy[0]] for xy in loops if len(xy) > 2])


def _along(path: Any) -> Any:
    controls = np.array([(v.x, v.y) for v in path.control_vertices()]).reshape(-1, 2)
    if not (np.abs(controls) < 1e12).all():
        raise ForestStandError("A line has an impossible coordinate. Delete it.")
    if not path.has_curves or not (size := np.ptp(controls, axis=0).max()):
        return controls
    xy = np.array([(v.x, v.y) for v in path.flattening(max(size * _FLATNESS, 1e-3), segments=2)])
    if path.is_closed:
        xy[-1] = xy[0]
    return xy
