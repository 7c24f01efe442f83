"""A stand's scenery objects. A new build refills them, so what the user set on them stays."""

from typing import Any

import bpy

from . import owned, stored
from .in_place import our_modifiers, set_free, set_groups

_USUALLY_SET = (
    "hide_render",
    "hide_viewport",
    "pass_index",
    "is_holdout",
    "is_shadow_catcher",
    "lightgroup",
)
_PART = "forest_stand_part"


def parts_of(collection: Any) -> list[Any]:
    """Return the scenery in its order, wherever it was moved to, without the user's copies."""
    originals: dict[int, Any] = {}
    for obj in sorted(_marked(collection), key=lambda obj: (not owned.has_its_name(obj), obj.name)):
        originals.setdefault(obj[_PART], obj)
    return [originals[number] for number in sorted(originals)]


def swap_in(collection: Any, scenery: list[Any]) -> None:
    """Make these new objects the stand's scenery. Each goes into its predecessor, if it has one."""
    _release_copies(collection)
    trees, originals = stored.trees_of(collection), parts_of(collection)
    kept, spent = _predecessors(scenery, originals), []
    for number, new in enumerate(scenery):
        obj = kept.get(new, new)
        if obj != new:
            _refill(obj, new)
            spent.append(new)
        obj.parent, obj[_PART] = trees, number
        if not obj.users_collection:
            collection.objects.link(obj)
    unwanted = [obj for obj in originals if obj not in kept.values()]
    for number, obj in enumerate(unwanted, len(scenery)):
        if _is_touched(obj, collection):
            # It waits, empty, for a view or a season that has this part again.
            obj.data, obj[_PART] = owned.new("meshes", "Nothing"), number
            set_groups(obj, [])
        else:
            spent.append(obj)
    bpy.data.batch_remove(spent)


def remove_all(collection: Any) -> None:
    """Remove a stand's scenery. The user's copies of it, and their children of it, stay."""
    _release_copies(collection)
    for obj in (parts := parts_of(collection)):
        set_free(obj)
    bpy.data.batch_remove(parts)


def shown(collection: Any, role: str) -> Any:
    """Return the stand's part of that role, or None if it has none or that is empty."""
    obj = owned.find(parts_of(collection), role)
    return obj if obj and len(obj.data.vertices) else None


def _release_copies(collection: Any) -> None:
    for copy in _marked(collection) - set(parts_of(collection)):
        del copy[_PART]
        owned.release(copy)


def _is_touched(obj: Any, collection: Any) -> bool:
    """Whether the user has set anything on an object that a new one would lack."""
    return bool(
        obj.users_collection != (collection,)
        or not owned.has_its_name(obj)
        or len(obj.modifiers) > len(our_modifiers(obj))
        or (obj.animation_data or obj.constraints or obj.children)
        or any(not key.startswith(("forest_stand", "cycles")) for key in obj.keys())  # noqa: SIM118
        or any(getattr(obj, key) != obj.bl_rna.properties[key].default for key in _USUALLY_SET)
        or not obj.visible_camera
    )


def _marked(collection: Any) -> set[Any]:
    trees = stored.trees_of(collection)
    objects = *collection.objects, *(trees.children if trees else ())
    return {obj for obj in objects if _PART in obj and owned.is_editable(obj)}


def _predecessors(scenery: list[Any], originals: list[Any]) -> dict[Any, Any]:
    """The earlier object of each new one's role. Of several, one in the same place comes first."""
    found, left = {}, list(originals)
    for must_stay in (True, False):
        for new in (new for new in scenery if new not in found):
            for old in left:
                stays = (old.location - new.location).length < 0.01
                if old.get(owned.ROLE) == new.get(owned.ROLE) and (stays or not must_stay):
                    found[new] = left.pop(left.index(old))
                    break
    return found


def _refill(obj: Any, new: Any) -> None:
    """Give an object the mesh, the place and the add-on's modifiers of a new one."""
    obj.data, obj.matrix_basis = new.data, new.matrix_basis
    set_groups(obj, [modifier.node_group for modifier in new.modifiers])
    if new.users:
        new.user_remap(obj)
    owned.rename(obj, owned.name_of(new))
