"""A stand's scenery objects. A new build refills them, so what the user set on them stays."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import bpy

from . import owned, stored

_PART = "forest_stand_part"


def parts_of(collection: Any) -> list[Any]:
    """Return the scenery in its order, wherever it was moved to, without the user's copies."""
    originals: dict[int, Any] = {}
    for obj in sorted(_marked(collection), key=lambda obj: (not owned.has_its_name(obj), obj.name)):
        originals.setdefault(obj[_PART], obj)
    return [originals[number] for number in sorted(originals)]


def swap_in(collection: Any, scenery: list[Any]) -> None:
    """Make these new objects the stand's scenery. Each goes into its predecessor, if it has one."""
    trees, originals = stored.trees_of(collection), parts_of(collection)
    for copy in _marked(collection) - set(originals):
        del copy[_PART]
        owned.release(copy)
    earlier, spent = _by_role(originals), []
    for number, (key, new) in enumerate(_by_role(scenery).items()):
        obj = earlier.pop(key, new)
        if obj != new:
            _refill(obj, new)
            spent.append(new)
        obj.parent, obj[_PART] = trees, number
        if not obj.users_collection:
            collection.objects.link(obj)
    for obj in earlier.values():
        set_free(obj.children)
    bpy.data.batch_remove([*spent, *earlier.values()])


def set_free(children: Iterable[Any]) -> None:
    """Clear the parent of these objects, and leave them where they are."""
    for child in children:
        place = child.matrix_world.copy()
        child.parent, child.matrix_world = None, place


def set_groups(obj: Any, groups: list[Any]) -> None:
    """Give the add-on's modifiers of an object these node groups. The user's modifiers stay."""
    ours = [m for m in obj.modifiers if m.type == "NODES" and owned.is_ours(m.node_group)]
    for modifier in ours[len(groups) :]:
        obj.modifiers.remove(modifier)
    for at, group in enumerate(groups):
        modifier = ours[at] if at < len(ours) else obj.modifiers.new("Forest Stand", "NODES")
        modifier.node_group = group


def _marked(collection: Any) -> set[Any]:
    trees = stored.trees_of(collection)
    return {
        obj for obj in (*collection.objects, *(trees.children if trees else ())) if _PART in obj
    }


def _by_role(objects: list[Any]) -> dict[tuple[str, int], Any]:
    """Several objects may have one role. They are told apart by their order."""
    counts, keyed = Counter[str](), {}
    for obj in objects:
        counts[role := obj.get(owned.ROLE, "")] += 1
        keyed[role, counts[role]] = obj
    return keyed


def _refill(obj: Any, new: Any) -> None:
    """Give an object the mesh, the place and the add-on's modifiers of a new one."""
    obj.data, obj.matrix_basis = new.data, new.matrix_basis
    set_groups(obj, [modifier.node_group for modifier in new.modifiers])
    if new.users:
        new.user_remap(obj)
    owned.rename(obj, owned.name_of(new))
