"""The data blocks that the add-on made: it marks them, and removes no others."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...core.errors import ForestStandError
from ...core.steps import Steps, finished, tidy

ROLE = "forest_stand_role"
_MARK = "forest_stand_name"
_LIBRARY = "forest_stand_models"
_KINDS = (
    "collections",
    "objects",
    "meshes",
    "node_groups",
    "materials",
    "images",
    "cameras",
    "lights",
    "worlds",
    "actions",
    "curves",
)
# Removing this many blocks takes about a third of a second in a large file.
_AT_ONCE = 600


def new(kind: str, name: str, *arguments: Any) -> Any:
    """Create a block in `bpy.data.<kind>`, marked as the add-on's."""
    return adopt(getattr(bpy.data, kind).new(name, *arguments), name)


def new_library(name: str) -> Any:
    """Create a collection for models, hidden because appending a stand links it into the scene."""
    collection = new("collections", name)
    collection[_LIBRARY] = collection.hide_render = collection.hide_viewport = True
    return collection


def adopt(block: Any, name: str) -> Any:
    """Mark a block as the add-on's."""
    block[_MARK] = name
    return block


def is_ours(block: Any) -> bool:
    """Return whether the add-on made this block, and may change it."""
    return is_marked(block) and is_editable(block)


def is_marked(block: Any) -> bool:
    """Return whether the add-on made this block, in this file or in another."""
    return block is not None and _MARK in block


def is_editable(block: Any) -> bool:
    """Return whether changes of a block are saved: it is neither linked nor an override."""
    return block.library is None and block.override_library is None


def require_editable(block: Any) -> None:
    """Refuse a block that is linked from another file, or is an override."""
    if not is_editable(block):
        raise ForestStandError(
            f"'{block.name}' belongs to another file, and cannot be changed here. Change it in "
            "that file, append it, or make it local."
        )


def is_shared(block: Any) -> bool:
    """Return whether more than one thing uses a block."""
    return bool(block.users - block.use_fake_user > 1)


def has_its_name(block: Any) -> bool:
    """Return whether a marked block still has its original name, apart from a number."""
    return bool(block.name.startswith(block[_MARK][:50]))


def name_of(block: Any) -> str:
    """Return the name that the add-on gave to a marked block."""
    return str(block[_MARK])


def rename(block: Any, name: str) -> None:
    """Give a marked block a new name, unless the user has given it one."""
    if has_its_name(block) and name_of(block) != name:
        adopt(block, name).name = name


def release(block: Any) -> None:
    """Leave a block to the user."""
    del block[_MARK]
    block.pop(ROLE, None)


def blocks() -> list[Any]:
    """Return every block that is marked as the add-on's."""
    return [block for kind in _KINDS for block in getattr(bpy.data, kind) if is_ours(block)]


def numbers() -> set[int]:
    """Return the numbers of the add-on's blocks, which unlike the blocks are safe to keep."""
    return {block.session_uid for block in blocks()}


def purge() -> None:
    """Remove the marked blocks that nothing uses."""
    finished(purging())


def purging() -> Steps[None]:
    """Yield the steps of `purge`."""
    for parent in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
        for child in [c for c in parent.children if is_ours(c) and _LIBRARY in c]:
            parent.children.unlink(child)
    while unused := {block for block in blocks() if block.users == 0}:
        # Each removal goes through the whole file, so what only these use goes with them.
        users = bpy.data.user_map(subset=[b for b in blocks() if not b.use_fake_user])
        while more := {b for b, by in users.items() if by and by <= unused} - unused:
            unused |= more
        in_order = [block for block in blocks() if block in unused]
        while len(in_order) > _AT_ONCE and (yield tidy):
            bpy.data.batch_remove(in_order[:_AT_ONCE])
            del in_order[:_AT_ONCE]
        yield tidy
        bpy.data.batch_remove(in_order)


@contextmanager
def transaction() -> Iterator[None]:
    """Build inside this. On failure what was built is removed; on success, what it replaced."""
    with attempt() as before:
        yield
    finished(tidying(before))


@contextmanager
def attempt() -> Iterator[set[int]]:
    """The first half of a `transaction`. It gives the numbers that `tidying` then needs.

    A job may pause inside it, as long as nothing in the scene uses what it has built so far.
    """
    before = numbers()
    try:
        yield before
    except GeneratorExit:
        # The job was given up in a pause, during which the user may have made blocks too.
        purge()
        raise
    except BaseException:
        made = {block for block in blocks() if block.session_uid not in before}
        # Once an older object has one of the new meshes, it would be removed with that.
        if any(obj.data in made for obj in bpy.data.objects if obj not in made):
            purge()
        else:
            bpy.data.batch_remove(made)
        raise


def tidying(before: set[int]) -> Steps[None]:
    """Yield the steps that remove what was replaced, and give its names to the new blocks."""
    yield from purging()
    yield tidy
    # A new block got a numbered name while its predecessor still existed.
    new_blocks = sorted(
        (b for b in blocks() if b.session_uid not in before), key=lambda b: b.session_uid
    )
    for block in new_blocks:
        block.name = str(block.session_uid)
    for block in new_blocks:
        block.name = block[_MARK]


def find(objects: Any, role: str) -> Any:
    """Return the first of `objects` that has this role, or None. Roles survive renaming.

    Objects from another file are passed over, as a change of them would not be saved.
    """
    return next((obj for obj in objects if obj.get(ROLE) == role and is_editable(obj)), None)


def new_object(name: str, data: Any, role: str = "") -> Any:
    """Create a marked object that is not yet in any collection."""
    obj = new("objects", name, data)
    if role:
        obj[ROLE] = role
    return obj
