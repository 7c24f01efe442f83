"""The path of a camera that the user has animated, which gets detail as a flight does."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats, norm
from ...core.errors import Reporter
from ...core.geometry.camera_pose import SENSOR_MM, Pose
from ..storage import meshes, owned, stored
from .user_objects import own_camera

_MOST_FRAMES = 2000
# The places of a path are at least this far apart.
_STEP_M = 0.25
# A stand that was laid out for a path still suits a camera that stays this near to it.
_ASTRAY_M = 3.0
_TRACK = "_forest_stand_track"
_MARKS = ("from_flight", "flight_zoom")


def moving_camera(scene: Any, placement: Any) -> Pose | None:
    """Return the scene's camera with its `track`, if the user has made it move, turn or zoom.

    The scene stays at its frame, and the camera as it is.
    """
    shots = _shots(scene)
    cameras = {camera for _, camera in shots}
    if not cameras or any(c is None or c.type != "CAMERA" or _is_flown(c) for c in cameras):
        return None
    if len(cameras) == 1 and not _may_move(*cameras):
        return None
    matrices, lenses_mm = _sampled(scene, shots)
    matrices, zooms = np.array(placement.inverted_safe()) @ matrices, np.ptp(lenses_mm) > 1e-3
    if not zooms and np.ptp(matrices, axis=0).max() < 1e-4:
        return None
    places = [matrices[0, :3, 3]]
    for place in matrices[:, :3, 3]:
        if norm(place - places[-1]) >= _STEP_M:
            places.append(place)
    zoom_mm = float(lenses_mm.max() * zooms)
    return replace(own_camera(scene, placement), track=np.array(places), zoom_mm=zoom_mm)


def _shots(scene: Any) -> list[tuple[int, Any]]:
    """Frames of the scene, each with its camera. Markers on the timeline may change the camera."""
    if scene.camera is None:
        return []
    cuts = sorted((m for m in scene.timeline_markers if m.camera), key=lambda m: m.frame)
    first = cuts[0].camera if cuts else scene.camera
    frames = np.linspace(scene.frame_start, scene.frame_end, _MOST_FRAMES).round().astype(int)
    return [
        (frame, next((cut.camera for cut in reversed(cuts) if cut.frame <= frame), first))
        for frame in np.unique(frames).tolist()
    ]


def _is_flown(camera: Any) -> bool:
    """Whether it is on the add-on's own flight."""
    targets = (getattr(c, "target", None) for c in camera.constraints if c.type == "FOLLOW_PATH")
    return owned.is_ours(camera) and any(map(owned.is_ours, targets))


def _may_move(camera: Any) -> bool:
    animated = camera.animation_data or camera.data.animation_data
    return bool(animated or camera.parent or len(camera.constraints))


def _sampled(scene: Any, shots: list[tuple[int, Any]]) -> tuple[Floats, Floats]:
    """Each shot's matrix and lens. In a scene of their own, no forest is computed with them."""
    stage, matrices, lenses_mm = bpy.data.scenes.new("Camera path"), [], []
    try:
        stage.render.fps, stage.render.fps_base = scene.render.fps, scene.render.fps_base
        for camera in {camera for _, camera in shots}:
            stage.collection.objects.link(camera)
        for frame, camera in shots:
            stage.frame_set(frame)
            seen = camera.evaluated_get(stage.view_layers[0].depsgraph)
            matrices.append(np.array(seen.matrix_world))
            lenses_mm.append(SENSOR_MM / 2 / np.tan(seen.data.angle_x / 2))
    finally:
        bpy.data.scenes.remove(stage)
    return np.array(matrices), np.array(lenses_mm)


def mark_flight(mesh: Any, camera: Pose) -> None:
    """On a flight, the copies nearest to all of it have the detail, so that none ever switches."""
    if camera.track is not None and len(mesh.vertices):
        away = cKDTree(camera.track).query(meshes.read(mesh, "position"))[0]
        meshes.write(mesh, "from_flight", away.clip(0.01))
        if camera.zoom_mm:
            meshes.write(mesh, "flight_zoom", np.full(len(away), camera.zoom_mm / SENSOR_MM))


def remember_track(collection: Any, camera: Pose) -> None:
    """Note on a stand the camera's path that its floor was laid out for, if any."""
    collection[_TRACK] = [] if camera.track is None else camera.track.ravel().tolist()


@contextmanager
def steady_detail(scene: Any, reporter: Reporter) -> Iterator[None]:
    """Hold every tree's detail for a film, even if the camera was animated after the stand."""
    before: list[tuple[Any, str, Floats | None]] = []
    try:
        for collection in filter(stored.has_table, stored.stands_in(scene)):
            trees = stored.trees_of(collection)
            if not (camera := moving_camera(scene, trees.matrix_world)):
                break
            for mesh in {obj.data for obj in (trees, *trees.children) if _has_details(obj)}:
                for name in _MARKS:
                    was = meshes.read(mesh, name) if name in mesh.attributes else None
                    before.append((mesh, name, was))
                mark_flight(mesh, camera)
                mesh.update()
            if _has_strayed(collection, camera):
                reporter.warn(
                    f"The floor of '{collection.name}' was laid out before the camera had this "
                    "path, and may be bare along it. Press Set Up Render, with the view Scene "
                    "Camera."
                )
        yield
    finally:
        for mesh, name, was in reversed(before):
            if was is not None:
                meshes.write(mesh, name, was)
            elif name in mesh.attributes:
                mesh.attributes.remove(mesh.attributes[name])
            mesh.update()


def _has_details(obj: Any) -> bool:
    return owned.is_ours(obj) and obj.type == "MESH" and "sprays" in obj.data.attributes


def _has_strayed(collection: Any, camera: Pose) -> bool:
    laid_for = np.reshape(list(collection.get(_TRACK, ())), (-1, 3))
    roles = (obj.get(owned.ROLE, "") for obj in collection.objects)
    if not any(role.startswith("floor_") for role in roles):
        return False
    return not len(laid_for) or bool(cKDTree(laid_for).query(camera.track)[0].max() > _ASTRAY_M)
