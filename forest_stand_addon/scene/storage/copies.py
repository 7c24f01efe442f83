"""Stands that were duplicated, alone or with their scene.

Blender gives a copy its own objects, but not its own nodes. So the copy of a stand that changes
with time goes on following the Year and the Season of its original, until it is drawn again.
"""

from typing import Any

from . import owned, stored


def followed_by(collection: Any) -> set[Any]:
    """Return the other stands' trees objects that drive this one's nodes; None for a lost one."""
    trees = stored.trees_of(collection)
    groups = (m.node_group for m in (trees.modifiers if trees else ()) if m.type == "NODES")
    return {
        variable.targets[0].id
        for group in groups
        if owned.is_ours(group) and group.animation_data
        for curve in group.animation_data.drivers
        for variable in curve.driver.variables
        if variable.name in (stored.YEAR_VARIABLE, stored.SEASON_VARIABLE)
    } - {trees}


def is_unfinished(collection: Any) -> bool:
    """Return whether a stand is still to be drawn: it is a draft, or it follows its original."""
    return owned.is_editable(collection) and (
        stored.is_draft(collection) or bool(followed_by(collection))
    )
