"""Changing or removing one of the add-on's objects without loss of what the user added to it."""

from typing import Any

import bpy

from . import owned

MODIFIER = "Forest Stand"


def set_free(parent: Any) -> None:
    """Take an object's children from it, and leave them where they are.

    Keyframes are relative to the parent, so children that have any get an empty in its place.
    """
    stand_in = None
    for child in filter(owned.is_editable, parent.children):
        if child.animation_data and child.animation_data.action and child.users_collection:
            if stand_in is None:
                stand_in = bpy.data.objects.new(f"{parent.name} place", None)
                stand_in.matrix_world = parent.matrix_world
                child.users_collection[0].objects.link(stand_in)
            inverse = child.matrix_parent_inverse.copy()
            child.parent, child.matrix_parent_inverse = stand_in, inverse
        else:
            place = child.matrix_world.copy()
            child.parent, child.matrix_world = None, place


def set_groups(obj: Any, groups: list[Any]) -> None:
    """Give the add-on's modifiers of an object these node groups. The user's modifiers stay."""
    ours = our_modifiers(obj)
    for modifier in ours[len(groups) :]:
        obj.modifiers.remove(modifier)
    for at, group in enumerate(groups):
        modifier = ours[at] if at < len(ours) else obj.modifiers.new(MODIFIER, "NODES")
        modifier.node_group = group


def our_modifiers(obj: Any) -> list[Any]:
    """Return the add-on's modifiers. One of the user's may hold a copy of the add-on's nodes."""
    marked = [m for m in obj.modifiers if m.type == "NODES" and owned.is_marked(m.node_group)]
    return [m for m in marked if m.name.startswith(MODIFIER)] or marked[:1]
