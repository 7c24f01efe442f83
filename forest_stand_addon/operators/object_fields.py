"""Fields that hold an object or a collection by reference, so that renaming it does no harm.

Each is a pair of properties. The one with the recipe's key is text, as scripts and earlier files
have it, and reads as the present name of whatever its twin points to.
"""

from collections.abc import Callable, Iterator
from typing import Any

import bpy
from bpy import props

from ..core.errors import ForestStandError
from ..core.parameters import Parameter
from ..scene import compat
from ..scene.storage import owned

HELD = "_held"
_KINDS = {
    "terrain_object": ("MESH",),
    "outline_object": ("CURVE", "MESH"),
    "curve_object": ("CURVE",),
    "kernel_object": ("CURVE",),
    "camera_object": ("CAMERA",),
}
# What else happens when an object is picked for a key, which is given the scene.
AFTER_PICKING: dict[str, Callable[[Any], None]] = {}
_copying: list[bool] = []


def pair(declared: Parameter, update: Any = None) -> dict[str, Any]:
    """Return the two properties of a key that names an object or a collection."""
    name, held = declared.name, declared.name + HELD

    def present_name(group: Any, text: str | None) -> str:
        block = getattr(group, held)
        # Beside a file, the name is that of something in the file.
        file = getattr(group, "file", "") if name in ("object", "collection") else ""
        return str(block.name if block and not (_copying or file) else text or "")

    def copy(group: Any, context: Any, target: str, value: Callable[[], Any]) -> None:
        _copying.append(True)
        try:
            setattr(group, target, value())
        finally:
            _copying.pop()
        if update:
            update(group, context)

    def named(group: Any, context: Any) -> None:
        def block() -> Any:
            earlier, text = getattr(group, held), getattr(group, name)
            # A linked object may have the name of a local one.
            is_meant = earlier and earlier.name == text
            return earlier if is_meant else getattr(bpy.data, declared.names).get(text)

        if not _copying:
            copy(group, context, held, block)

    def picked(group: Any, context: Any) -> None:
        if not _copying:
            copy(group, context, name, lambda: getattr(getattr(group, held), "name", ""))
            if name in AFTER_PICKING:
                AFTER_PICKING[name](group.id_data)

    def fits(_group: Any, block: Any) -> bool:
        if owned.is_ours(block) and block.get(owned.ROLE) not in ("land", "flight"):
            return False
        return name not in _KINDS or block.type in _KINDS[name]

    common: dict[str, Any] = {"name": declared.label, "description": declared.help}
    kind = bpy.types.Object if declared.names == "objects" else bpy.types.Collection
    return {
        name: props.StringProperty(
            update=named, **compat.read_through(name, present_name), **common
        ),
        held: props.PointerProperty(type=kind, poll=fits, update=picked, **common),
    }


def draw_object(layout: Any, group: Any, name: str, text: str = "") -> None:
    """Draw an object's or a collection's field. A name that stands for nothing is shown as text."""
    if getattr(group, name) and not getattr(group, name + HELD):
        kind = "collections" if name.endswith("collection") else "objects"
        layout.prop_search(group, name, bpy.data, kind, text=text)
    else:
        layout.prop(group, name + HELD, text=text)


def hold_named(group: Any) -> None:
    """Take hold of what a group and those inside it know only by name, and note any new names."""
    for owner, name in _fields(group):
        if text := getattr(owner, name):
            setattr(owner, name, text)


def require_own_names(group: Any) -> None:
    """Refuse a field that holds something which its name does not lead to."""
    for owner, name in _fields(group) if bpy.data.libraries else ():
        if block := getattr(owner, name + HELD):
            _require_own_name(block)


def _require_own_name(block: Any) -> None:
    """Refuse a linked object or collection that shares its name. Recipes know only names."""
    blocks = bpy.data.objects if block.id_type == "OBJECT" else bpy.data.collections
    if blocks[block.name] != block:
        raise ForestStandError(
            f"The linked '{block.name}' has the same name as another in this file. Rename that one."
        )


def _fields(group: Any) -> Iterator[tuple[Any, str]]:
    for key, declared in group.bl_rna.properties.items():
        if key.endswith(HELD):
            yield group, key.removesuffix(HELD)
        elif declared.is_runtime and declared.type == "POINTER":
            yield from _fields(getattr(group, key))
        elif declared.type == "COLLECTION" and any(
            inner.identifier.endswith(HELD) for inner in declared.fixed_type.properties
        ):
            for row in getattr(group, key):
                yield from _fields(row)
