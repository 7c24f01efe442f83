"""What OpenStreetMap's tags mean, in its own XML or in any format that they were exported to."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .features import SPECIES_ROLES, Feature, Subject
from .layers import on_chosen_layers

# The keys that say what kind of thing a feature is.
_MAIN_KEYS = (
    *("natural", "landuse", "leisure", "building", "highway", "amenity", "barrier", "waterway"),
    *("railway", "power", "tourism", "man_made", "boundary", "place", "shop", "historic"),
)
_TREES = ("tree", "tree_row")
_PAIR = re.compile(r'"([^"]{1,255})"=>"((?:[^"\\]|\\.){0,255})"')


def is_wood(tags: Mapping[str, Any]) -> bool:
    """Return whether the tags are those of an area of trees."""
    return tags.get("natural") == "wood" or tags.get("landuse") in ("forest", "orchard")


def by_any_tags(
    features: Sequence[Feature], asked: str, subject: Subject
) -> tuple[list[Feature], list[str]]:
    """Return what `by_tags` does if the features come from OpenStreetMap, or else all of them."""
    unpacked = list(map(_with_other_tags, features))
    return by_tags(unpacked, asked, subject) if _has_osm_tags(unpacked) else (unpacked, [])


def _with_other_tags(feature: Feature) -> Feature:
    """GDAL, and so QGIS, packs most tags into one attribute, as "key"=>"value"."""
    if "other_tags" not in feature.values:
        return feature
    values = dict(feature.values)
    tags = dict(_PAIR.findall(str(values.pop("other_tags"))))
    return feature._replace(values=values | tags)


def _has_osm_tags(features: Sequence[Feature]) -> bool:
    return any(f.values.get("natural") in (*_TREES, "wood") for f in features) or any(
        f.values.get("landuse") == "forest" and ("@id" in f.values or "osm_id" in f.values)
        for f in features
    )


def by_tags(
    features: Sequence[Feature], asked: str, subject: Subject
) -> tuple[list[Feature], list[str]]:
    """Sort the features into layers by their tags, and return those that are the subject.

    The layers are trees, woods, viewpoints, and one for each other tag, such as leisure=park.
    """
    layered = [feature._replace(layer=_layer_of(feature)) for feature in features]
    if subject != "trees" or asked:
        return on_chosen_layers(layered, asked, subject, cluttered=True)
    kept = [feature for feature in layered if feature.layer in ("trees", "woods")]
    if len(kept) == len(layered):
        return kept, []
    left = len(layered) - len(kept)
    return kept, [f"Features that are not tagged as trees or woods ({left:,}) are left out."]


def _layer_of(feature: Feature) -> str:
    tags = feature.values
    if tags.get("natural") in _TREES:
        return "trees"
    if is_wood(tags) and feature.encloses:
        return "woods"
    if tags.get("tourism") == "viewpoint":
        return "viewpoints"
    if key := next((key for key in _MAIN_KEYS if tags.get(key)), ""):
        return f"{key}={tags[key]}"
    return "trees" if feature.attribute(*SPECIES_ROLES) else "other"
