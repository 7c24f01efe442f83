"""How a stand is kept in a .blend: its recipe on the collection, its table on the points."""

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.errors import ForestStandError
from ...core.file_io import check_version
from ...core.geometry.boundary import Boundary
from ...core.geometry.memo import remembered
from ...core.geometry.projection import Frame
from ...core.recipe import document
from ...core.recipe.schema import Recipe
from ...core.stand import crown_radii
from ...core.stand.history import History
from ...core.stand.table import SIZES, Stand
from ...core.statistics.figures import explained
from . import meshes, owned

VERSION = 1
YEAR = "Year"
# The names by which drivers read the Year and the Season.
YEAR_VARIABLE, SEASON_VARIABLE = "forest_year", "forest_season"
_RECIPE = "forest_stand_recipe"
_TABLE = "forest_stand_table"
_HISTORY = "forest_stand_history"
_DRAWN = "forest_stand_places"
_EXACT = "forest_stand_exact"
_DRAFT = "forest_stand_draft"
# Attributes have 32 bits. Up to this many trees, all 64 are kept beside them, so that a stand that
# is drawn again asks for the very same models and scenery.
_MOST_EXACT = 100_000


def is_stand(collection: Any) -> bool:
    """Return whether a collection holds a stand, and is not linked from another file."""
    return collection is not None and _RECIPE in collection and collection.library is None


def require_local(collection: Any) -> None:
    """Refuse to change a stand that is linked from another file, or is an override of one."""
    trees = trees_of(collection)
    for block in filter(None, (collection, trees, trees and trees.data)):
        owned.require_editable(block)


def stands_in(scene: Any) -> list[Any]:
    """Return the scene's stand collections."""
    return [c for c in dict.fromkeys(scene.collection.children_recursive) if is_stand(c)]


def scenes_of(collection: Any) -> list[Any]:
    """Return the scenes that hold a stand."""
    return [scene for scene in bpy.data.scenes if collection in stands_in(scene)]


def trees_of(collection: Any) -> Any:
    """Return the object that holds a stand's points, or None."""
    found = [o for o in (collection.objects if collection else ()) if o.get(owned.ROLE) == "trees"]
    if len(found) > 1:
        # The user's copy of the object has no scenery, and a later name.
        found.sort(key=lambda obj: (not obj.children, not owned.has_its_name(obj), obj.name))
    return found[0] if found else None


def write_recipe(collection: Any, recipe: Recipe) -> None:
    """Store the recipe on the stand's collection, as TOML text."""
    collection[_RECIPE] = document.dumps(recipe)


def read_recipe(collection: Any) -> Recipe:
    """Return a stand's recipe. Refuse a collection that is not a stand."""
    if not is_stand(collection):
        raise ForestStandError("That collection is not a stand. Generate one first.")
    return _parsed(collection[_RECIPE])


@lru_cache(maxsize=8)
def _parsed(text: str) -> Recipe:
    """Each stroke of a brush asks for the same recipe several times."""
    return document.loads(text)


def columns(stand: Stand) -> dict[str, Any]:
    """Return the table's point attributes. `row` finds a point's id after any edit."""
    sizes = {name: getattr(stand, name) for name in SIZES}
    if stand.has_crown_radii:
        sizes |= dict(zip(crown_radii.NAMES, stand.crown_radii_m.T, strict=True))
    return {**sizes, "alive": stand.alive, "row": np.arange(len(stand))}


def write_table(mesh: Any, stand: Stand, figures: str = "[]") -> None:
    """Store what point attributes cannot hold: text, and numbers that need 64 bits."""
    groups, species = stand.by_species(), np.zeros(len(stand), dtype=np.intp)
    for number, rows in enumerate(groups.values()):
        species[rows] = number
    meshes.write(mesh, "species", species)
    texts = {"ids": json.dumps(stand.id.tolist()), "species": json.dumps(list(groups))}
    mesh[_TABLE] = _about(stand, figures) | texts
    mesh[_DRAWN] = stand.local[:, :2].astype(np.float32).tobytes()
    if len(stand) <= _MOST_EXACT:
        mesh[_EXACT] = _numbers(stand).tobytes()


def _numbers(stand: Stand) -> Floats:
    radii = stand.crown_radii_m[:, : len(crown_radii.NAMES) * stand.has_crown_radii]
    return np.column_stack([stand.xy, stand.z, stand.sizes, radii]).astype(np.float64)


def _with_exact_numbers(stand: Stand, mesh: Any, count: int) -> Stand:
    """The stand of a mesh whose table had `count` rows. What the user has changed stays so."""
    if _EXACT not in mesh:
        return stand
    exact = np.frombuffer(mesh[_EXACT]).reshape(count, -1)[meshes.read(mesh, "row")]
    now = np.column_stack([stand.xy, stand.z, stand.sizes, stand.crown_radii_m])
    known, origin = now[:, : exact.shape[1]], np.pad(stand.origin, (0, exact.shape[1] - 3))
    np.copyto(known, exact, where=(exact - origin).astype(np.float32) + origin == known)
    names = ("x", "y", "z", *SIZES)
    own: dict[str, Any] = dict(zip(names, now.T.copy(), strict=False))
    return replace(stand, crown_radii_m=now[:, len(names) :], **own)


def write_history(mesh: Any, history: History, figures: str) -> None:
    """Store the whole history on the mesh, whose points only serve to draw it."""
    about = _about(history.at(history.last_year), figures) | {"summary": history.summary()}
    about["events"] = json.dumps(history.events)
    mesh[_TABLE], mesh[_HISTORY] = about, history.packed()


def _about(stand: Stand, figures: str) -> dict[str, Any]:
    return {
        "version": VERSION,
        "origin": list(stand.origin),
        "surveyed": stand.surveyed,
        "crs": stand.frame.crs,
        "source_crs": stand.frame.source,
        "boundary": stand.boundary.shape.wkb_hex,
        "excluded": stand.boundary.excluded.wkb_hex,
        "summary": stand.summary(),
        "figures": figures,
    }


@remembered(1)
def figures_of(stand: Stand) -> str:
    """Return the main statistics as the text that is stored with a table or a history."""
    return json.dumps(explained(stand))


def mark_draft(mesh: Any, trees: Any) -> None:
    """Mark points as a draft. They keep the full models of `trees` in use, for the next build."""
    groups = (m.node_group for m in (trees.modifiers if trees else ()) if m.type == "NODES")
    full = trees and trees.data.get(_DRAFT)
    mesh[_DRAFT] = full or next(filter(owned.is_ours, groups), True)


def is_draft(collection: Any) -> bool:
    """Return whether a stand has only proxies so far, and its scenery is not up to date."""
    trees = trees_of(collection)
    return trees is not None and _DRAFT in trees.data


def read_summary(collection: Any) -> list[str]:
    """Return the lines of a stand's summary, as of its last drawing."""
    trees = trees_of(collection)
    return list(trees.data.get(_TABLE, {}).get("summary", ())) if trees else []


def write_memory_gb(mesh: Any, gigabytes: float) -> None:
    """Store the memory that a render of this stand is expected to take."""
    mesh[_TABLE]["memory_gb"] = gigabytes


def read_memory_gb(collection: Any) -> float:
    """Return the memory that a render of this stand alone is expected to take."""
    trees = trees_of(collection)
    return float(trees.data.get(_TABLE, {}).get("memory_gb", 0)) if trees else 0.0


def read_figures(collection: Any) -> list[list[str]]:
    """Return the main statistics as of the last drawing, each with its meaning."""
    trees = trees_of(collection)
    return json.loads(trees.data.get(_TABLE, {}).get("figures", "[]")) if trees else []


def has_table(collection: Any) -> bool:
    """Return whether a stand's trees can be read back from the scene."""
    trees = trees_of(collection)
    return trees is not None and _TABLE in trees.data


def has_history(collection: Any) -> bool:
    """Return whether a stand was simulated or played back through the years."""
    trees = trees_of(collection)
    return trees is not None and _HISTORY in trees.data


def read_history(collection: Any) -> History | None:
    """Return a stand's history, or None if it has none."""
    return _unpacked(trees_of(collection)) if has_history(collection) else None


def read_events(collection: Any) -> list[list[Any]]:
    """Return the year and the kind of each event in a stand's history, without unpacking it."""
    trees = trees_of(collection)
    return json.loads(trees.data.get(_TABLE, {}).get("events", "[]")) if trees else []


def year_on_show(collection: Any) -> int | None:
    """Return the whole year that a stand in time shows, as its caption does; else None."""
    if not has_history(collection):
        return None
    trees = trees_of(collection)
    if YEAR not in trees:
        return _unpacked(trees).last_year
    limits = trees.id_properties_ui(YEAR).as_dict()
    return int(min(max(trees[YEAR] + 1e-3, limits["min"]), limits["max"]))


def _unpacked(trees: Any) -> History:
    return History.unpacked(trees.data[_HISTORY], **_place(trees))


def _place(trees: Any) -> dict[str, Any]:
    """The fields of a Stand that are not columns."""
    table = trees.data[_TABLE]
    check_version(table["version"], "stand", VERSION)
    return {
        "boundary": Boundary(*shapely.from_wkb([table["boundary"], table["excluded"]])),
        "origin": read_origin(trees),
        "surveyed": bool(table["surveyed"]),
        "frame": read_frame(trees),
    }


def read_origin(trees: Any) -> tuple[float, float, float]:
    """Return the map position of the trees object's origin."""
    x, y, z = trees.data[_TABLE]["origin"]
    return x, y, z


def read_frame(trees: Any) -> Frame:
    """Return the projections that a stand is in and that its file came in."""
    table = trees.data[_TABLE]
    return Frame(table.get("crs", ""), table.get("source_crs", ""))


def read_boundary(trees: Any) -> Boundary:
    """Return a stand's boundary, in the trees object's own metres."""
    table = trees.data[_TABLE]
    return Boundary(shapely.from_wkb(table["boundary"])).moved(-np.array(table["origin"]))


def read_if_edited(collection: Any) -> tuple[Stand, Stand] | None:
    """Return the trees' ids and places as drawn, and the stand now; None if none was edited."""
    trees = trees_of(collection)
    if not (trees and _DRAWN in trees.data) or trees.data.is_editmode:
        return None
    places = np.frombuffer(trees.data[_DRAWN], np.float32).reshape(-1, 2)
    left = meshes.read(trees.data, "position")[:, :2] if len(trees.data.vertices) else places[:0]
    if np.array_equal(left, places):
        return None
    now, ids = read_stand(collection), np.array(json.loads(trees.data[_TABLE]["ids"]))
    x, y = (places + np.array(now.origin[:2])).T
    return Stand.of(np.full(len(ids), ""), now.boundary, id=ids, x=x, y=y), now


def read_stand(collection: Any) -> Stand:
    """The stand as it is in the scene, with any points that were moved, copied or deleted.

    Of a stand in time, it is the year that shows.
    """
    trees = trees_of(collection)
    if not has_table(collection):
        raise ForestStandError("This stand has no trees in the scene. Generate it again.")
    if history := read_history(collection):
        year = trees.get(YEAR, history.last_year)
        return history.at(min(max(year, history.first_year), history.last_year))
    if trees.data.is_editmode:
        raise ForestStandError(f"'{trees.name}' is being edited. Switch to Object Mode.")
    mesh, table, place = trees.data, trees.data[_TABLE], _place(trees)
    ids, names = (np.array(json.loads(table[key])) for key in ("ids", "species"))
    if not len(mesh.vertices):
        return Stand.of(np.array([], dtype=str), **place)
    if not (
        all(name in mesh.attributes for name in (*SIZES, "alive", "row", "species"))
        and meshes.read(mesh, "row").max() < len(ids)
        and meshes.read(mesh, "species").max() < len(names)
        and min(meshes.read(mesh, name).min() for name in ("height_m", "crown_width_m")) > 0
    ):
        raise ForestStandError(
            f"The points of '{trees.name}' no longer match its tree table. Undo the last edit of "
            "that mesh, or Generate again."
        )
    x, y, z = (meshes.read(mesh, "position") + np.array(table["origin"])).T
    values: dict[str, Any] = {name: meshes.read(mesh, name).astype(np.float64) for name in SIZES}
    values |= {"id": ids[meshes.read(mesh, "row")], "species": names[meshes.read(mesh, "species")]}
    values["crown_radii_m"] = _read_crown_radii(mesh)
    stand = Stand(x=x, y=y, z=z, alive=meshes.read(mesh, "alive"), **values, **place)
    return _with_exact_numbers(stand, mesh, len(ids))


def _read_crown_radii(mesh: Any) -> Floats:
    """Only a stand with measured radii has their attributes."""
    radii = crown_radii.unmeasured(len(mesh.vertices))
    for at, name in enumerate(crown_radii.NAMES):
        if name in mesh.attributes:
            radii[:, at] = meshes.read(mesh, name)
    return crown_radii.completed(radii)
