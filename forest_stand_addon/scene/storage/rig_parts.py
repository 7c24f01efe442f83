"""A scene's camera, sun, world, caption, mist and flight.

A copy of one inherits its mark, so the scene holds the originals by reference.
"""

from typing import Any

import bpy

from . import owned
from .in_place import set_free

_HELD = "forest_stand_rig"
_TYPES = {"camera": "CAMERA", "sun": "LIGHT", "caption": "MESH", "shafts": "MESH"}
_TYPES |= {"flight": "CURVE", "flight_gaze": "CURVE", "flight_subject": "EMPTY"}


def find(scene: Any, role: str) -> Any:
    """Return the scene's object of that role, or None."""
    fitting = [obj for obj in _marked(scene, role) if _fits(obj, role)]
    if role in scene.get(_HELD, {}):
        return held(scene, role) if held(scene, role) in fitting else None
    # Earlier releases held none.
    return min(fitting, key=lambda obj: (not owned.has_its_name(obj), obj.name), default=None)


def held(scene: Any, role: str) -> Any:
    """Return the block that the scene holds for a role, whether it is in use or not; or None."""
    return scene.get(_HELD, {}).get(role)


def hold(scene: Any, role: str, block: Any) -> None:
    """Make a block, or None, the one that has this role."""
    if _HELD not in scene:
        scene[_HELD] = {}
    scene[_HELD][role] = block


def take_stock(scene: Any) -> None:
    """Leave to the user each copy of a part, and each part that they made into something else."""
    for role in _TYPES:
        hold(scene, role, own := find(scene, role))
        for obj in _marked(scene, role):
            if obj != own and len(obj.users_scene) == 1:
                owned.release(obj)


def refilled(scene: Any, role: str, data: Any) -> Any:
    """Return the scene's object of that role with this data. It is made if there is none."""
    if obj := find(scene, role):
        if data:
            obj.data = data
        return obj
    obj = owned.new_object(f"Forest {role.replace('_', ' ')}", data, role)
    scene.collection.objects.link(obj)
    hold(scene, role, obj)
    return obj


def remove(scene: Any, role: str) -> None:
    """Take the object of that role out of the scene, but out of no other. Its children stay."""
    if not (obj := find(scene, role)):
        return
    if len(obj.users_scene) == 1:
        set_free(obj)
        bpy.data.objects.remove(obj)
    elif obj in scene.collection.objects.values():
        scene.collection.objects.unlink(obj)
        hold(scene, role, None)


def _marked(scene: Any, role: str) -> list[Any]:
    return [obj for obj in scene.objects if obj.get(owned.ROLE) == role and owned.is_ours(obj)]


def _fits(obj: Any, role: str) -> bool:
    is_editable = obj.data is None or owned.is_editable(obj.data)
    return obj.type == _TYPES[role] and is_editable and (role != "sun" or obj.data.type == "SUN")
