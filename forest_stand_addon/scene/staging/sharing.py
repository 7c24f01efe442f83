"""A copied scene starts with the camera, light and compositor of the one that it is a copy of."""

from typing import Any

from .. import compat
from ..storage import owned

_COPIED = ("camera", "sun")
_MADE_ANEW = ("flight", "flight_gaze", "flight_subject", "caption", "shafts")


def stop_sharing(scene: Any) -> None:
    """Give the scene its own of each part of the rig, so that setting it up changes no other."""
    members = scene.collection.objects
    for role in (*_COPIED, *_MADE_ANEW):
        if (obj := owned.find(members, role)) and len(obj.users_scene) > 1:
            if role in _COPIED:
                members.link(own := obj.copy())
                scene.camera = own if scene.camera == obj else scene.camera
            members.unlink(obj)
        if role in _COPIED and (obj := owned.find(scene.objects, role)) and _is_shared(obj.data):
            obj.data = obj.data.copy()
    if owned.is_ours(scene.world) and _is_shared(scene.world):
        scene.world = scene.world.copy()
    if owned.is_ours(tree := compat.compositor_of(scene)) and _is_shared(tree):
        scene.compositing_node_group = tree.copy()


def _is_shared(block: Any) -> bool:
    return bool(block.users - block.use_fake_user > 1)
