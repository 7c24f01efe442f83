"""A copied scene starts with the camera, light and compositor of the one that it is a copy of."""

from typing import Any

from ...core.errors import Reporter
from .. import compat
from ..storage import owned, rig_parts
from . import worlds

_COPIED = ("camera", "sun")
_MADE_ANEW = ("flight", "flight_gaze", "flight_subject", "caption", "shafts")


def stop_sharing(scene: Any, reporter: Reporter) -> None:
    """Give the scene its own of each part of the rig, so that setting it up changes no other."""
    for role in (*_COPIED, *_MADE_ANEW):
        if (obj := rig_parts.find(scene, role)) and len(obj.users_scene) > 1:
            _part_with(scene, role, obj, reporter)
        if role in _COPIED and (obj := rig_parts.find(scene, role)) and owned.is_shared(obj.data):
            obj.data = obj.data.copy()
    if owned.is_ours(scene.world):
        worlds.put_on(scene)
    if owned.is_ours(tree := compat.compositor_of(scene)) and owned.is_shared(tree):
        scene.compositing_node_group = tree.copy()


def _part_with(scene: Any, role: str, obj: Any, reporter: Reporter) -> None:
    """What is in a shared collection cannot leave one scene alone. A spare camera does no harm."""
    members = scene.collection.objects
    if obj not in members.values() and role != "camera":
        reporter.warn(
            f"'{obj.name}' is in a collection that another scene shares, so it changes there too. "
            "Move it to each scene's Scene Collection."
        )
        return
    rig_parts.remove(scene, role)
    if role in _COPIED:
        members.link(own := obj.copy())
        rig_parts.hold(scene, role, own)
        scene.camera = own if scene.camera == obj else scene.camera
