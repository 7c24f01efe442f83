"""Which of the user's objects make up a tree that `trees.custom` names. None of them is changed."""

import os
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import ForestStandError, suggest
from ...core.file_io import require_file
from ...core.recipe.tree_schema import CustomTree
from ..storage import owned
from .structures import SHAPED

Part = tuple[Any, ...]
"""An object, after the collection instances through which it is shown, the outermost first."""

# A ray through a wood of leaf cards may pass this many clear corners. Only such rays pay for them.
_TRANSPARENT_BOUNCES = 256


def allow_leaf_cards(scene: Any, rows: Iterable[CustomTree]) -> None:
    """Raise the scene's transparent bounces for the user's trees, or their cards render black."""
    if any(row.has_model for row in rows):
        cycles = scene.cycles
        cycles.transparent_max_bounces = max(cycles.transparent_max_bounces, _TRANSPARENT_BOUNCES)


def variants_of(row: CustomTree) -> list[tuple[Any, list[Part]]]:
    """Return the object or collection of each tree that a row names, with its parts."""
    if bool(row.object) == bool(row.collection):
        raise ForestStandError(
            f"'trees.custom' needs either an object or a collection for '{row.species}'. Name one."
        )
    holder = _named("objects" if row.object else "collections", row.object or row.collection, row)
    holders = [holder]
    if row.collection and row.variants:
        members = _shown(holder, holder.all_objects)
        inner = {obj for child in holder.children for obj in child.all_objects}
        holders = [obj for obj in members if obj not in inner and obj.parent not in members]
        holders += [child for child in holder.children if set(child.all_objects) & set(members)]
        holders.sort(key=lambda each: each.name)
    trees = [(each, parts) for each in holders if (parts := _parts(each))]
    if not trees:
        raise ForestStandError(
            f"'trees.custom' names '{holder.name}', which has no faces. Choose a tree."
        )
    return trees


def _parts(holder: Any) -> list[Part]:
    is_object = isinstance(holder, bpy.types.Object)
    family = [holder, *holder.children_recursive] if is_object else holder.all_objects
    parts: list[Part] = []
    for obj in _shown(holder, family):
        if owned.is_ours(obj) or obj.get(owned.ROLE):
            raise ForestStandError(
                f"'trees.custom' names '{holder.name}', and '{obj.name}' is made by Forest Stand. "
                "Choose a tree of your own instead."
            )
        if copies_children(obj) and not all(map(_is_enabled, (obj, *obj.children))):
            raise ForestStandError(
                f"'{obj.name}' copies its children onto its vertices or faces, which Blender does "
                "only while all are enabled in the view layer. Enable them, or use particles."
            )
        if obj.instance_type == "COLLECTION" and obj.instance_collection:
            parts += [(obj, *part) for part in _parts(obj.instance_collection)]
        elif obj.type in (*SHAPED, "CURVES", "POINTCLOUD"):
            parts.append((obj,))
    return parts


def _shown(holder: Any, objects: Iterable[Any]) -> list[Any]:
    """Those that are rendered where they stand. A tree that is hidden as a whole still counts."""
    objects = list(objects)
    leaves = {obj for obj in objects if obj.parent in objects and copies_children(obj.parent)}
    for settings in (system.settings for obj in objects for system in obj.particle_systems):
        if settings.render_type == "OBJECT":
            leaves.add(settings.instance_object)
        elif settings.render_type == "COLLECTION" and settings.instance_collection:
            leaves.update(settings.instance_collection.all_objects)
    objects = [obj for obj in objects if obj not in leaves]
    if isinstance(holder, bpy.types.Object) and holder.hide_render:
        return objects
    return [obj for obj in objects if not obj.hide_render] or objects


def _is_enabled(obj: Any) -> bool:
    is_there = obj in bpy.context.view_layer.objects.values()
    return is_there and not (obj.hide_render or obj.hide_viewport)


def copies_children(obj: Any) -> bool:
    """Return whether an object puts a copy of its children on each of its vertices or faces."""
    return obj.instance_type in ("VERTS", "FACES")


def _named(kind: str, name: str, row: CustomTree) -> Any:
    blocks = getattr(bpy.data, kind)
    if row.file and os.path.realpath(row.file) != os.path.realpath(bpy.data.filepath or "."):
        return _linked(kind, name, Path(row.file))
    if block := blocks.get((name, None)) or blocks.get(name):
        return block
    known = [block.name for block in blocks if not owned.is_ours(block)][:20]
    remedy = suggest(name, known) if known else "Name the .blend that holds it in 'file'."
    raise ForestStandError(
        f"'trees.custom' names '{name}', and there is no such {kind[:-1]}. {remedy}"
    )


def _linked(kind: str, name: str, path: Path) -> Any:
    """Blender links no children with an object, so they are asked for by name."""
    require_file(path)
    file = os.path.realpath(path)
    names = _family_in(file, kind, name, path.stat().st_mtime_ns)

    def present() -> dict[str, Any]:
        same = [each for each in bpy.data.libraries if os.path.realpath(file_of(each)) == file]
        blocks = getattr(bpy.data, kind)
        return {b.name: b for b in blocks if b.library in same and not b.is_missing}

    if missing := sorted(set(names) - set(present())):
        with bpy.data.libraries.load(str(path.absolute()), link=True) as (_, wanted):
            setattr(wanted, kind, missing)
    if name not in (blocks := present()):
        raise ForestStandError(
            f"{path} has changed. Reload it in the Outliner's Blender File view."
        )
    return blocks[name]


def file_of(library: Any) -> str:
    """Return the absolute path of a linked file."""
    return os.path.abspath(bpy.path.abspath(library.filepath))


@lru_cache(maxsize=64)
def _family_in(file: str, kind: str, name: str, _changed_ns: int) -> tuple[str, ...]:
    """The name and those of its children. The file is read apart from the open one."""
    with bpy.data.temp_data() as data:
        try:
            with data.libraries.load(file, link=True) as (offered, wanted):
                known = list(getattr(offered, kind))
                wanted.objects = list(known) if kind == "objects" and name in known else []
        except OSError as error:
            raise ForestStandError(
                f"{file} is not a .blend file that this Blender reads. Choose another."
            ) from error
        if name not in known:
            remedy = suggest(name, known[:200]) if known else "Choose another file."
            raise ForestStandError(f"{file} has no {kind[:-1]} '{name}'. {remedy}")
        parents = {obj.name: obj.parent.name for obj in wanted.objects if obj and obj.parent}
    family = [name]
    for member in family:
        family += [child for child, parent in parents.items() if parent == member]
    return tuple(family)
