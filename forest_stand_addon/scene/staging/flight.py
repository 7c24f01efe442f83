"""A flight as two ordinary curves: one carries the camera, and one the point that it looks at."""

import zlib
from typing import Any

import numpy as np

from ...core.arrays import Floats, norm
from ...core.errors import Reporter
from ...core.recipe.motion_schema import FlightSettings
from ...core.viewing.flights import Flight
from ..nodes import clock
from ..storage import owned, rig_parts

PROGRESS = "Progress"
_MADE = "forest_stand_points"
_ROLES = ("flight", "flight_gaze", "flight_subject")


def _is_edited(obj: Any) -> bool:
    """An earlier release noted only the first part of the digest."""
    return not _digest(obj).startswith(obj[_MADE])


def ground(scene: Any, settings: FlightSettings, flies_again: bool, reporter: Reporter) -> None:
    """Take the camera off the flight, whose objects stay only if it `flies_again`.

    A curve that the user has edited, or has named, becomes theirs. If they have rekeyed its
    Progress, those keys stay for the next flight of the same seconds.
    """
    for obj in filter(None, (rig_parts.find(scene, role) for role in ("camera", "flight_subject"))):
        place = obj.matrix_world.copy()
        for constraint in list(filter(is_of_the_flight, obj.constraints)):
            if constraint.type == "FOLLOW_PATH":
                constraint.driver_remove("offset_factor")
            obj.constraints.remove(constraint)
            obj.matrix_world = place
    named = settings.object * (settings.path == "curve")
    for role, obj in ((role, obj) for role in _ROLES if (obj := rig_parts.find(scene, role))):
        if obj.type == "CURVE" and (_is_edited(obj) or obj.name == named):
            owned.release(obj)
            if obj.name != named:
                reporter.warn(
                    f"Your edits stay in '{obj.name}'. To fly it, choose it as the curve."
                )
        elif not flies_again:
            rig_parts.remove(scene, role)
        elif not clock.is_rekeyed(obj, PROGRESS):
            clock.unkey(obj, PROGRESS)
        elif clock.keyed_seconds(obj, PROGRESS) != settings.seconds:
            reporter.warn("The flight's seconds have changed, so your keyframes are replaced.")
            clock.unkey(obj, PROGRESS)


def is_of_the_flight(constraint: Any) -> bool:
    """Return whether a constraint is one that `fly` made."""
    target = constraint.target if constraint.type in ("FOLLOW_PATH", "TRACK_TO") else None
    return target is not None and target.get(owned.ROLE) in _ROLES


def fly(scene: Any, flight: Flight, placement: Any, seconds: float) -> Any:
    """Put the add-on's camera on the flight; returns the object whose Progress moves it."""
    length_m = float(norm(np.diff(flight.eye, axis=0)).sum())
    knots = int(np.clip(length_m / flight.knot_m + 1, 4, len(flight.eye)))
    path = _curve(scene, "flight", flight.eye, knots, placement)
    subject = rig_parts.refilled(scene, "flight_subject", None)
    subject.location = 0, 0, 0
    if PROGRESS not in path:
        clock.key_evenly(path, PROGRESS, scene, seconds, (0.0, 1.0))
    if np.ptp(flight.subject, axis=0).max() < 1e-6:
        subject.location = (np.array(placement) @ [*flight.subject[0], 1])[:3]
        rig_parts.remove(scene, "flight_gaze")
    else:
        # Blender goes along each curve by its own length.
        along = np.append(0, np.cumsum(norm(np.diff(flight.subject, axis=0))))
        points = list(zip(np.linspace(0, 1, len(along)), along / along[-1], strict=True))
        _follow(
            subject, _curve(scene, "flight_gaze", flight.subject, knots, placement), path, points
        )
    camera = scene.camera
    camera.location, camera.data.shift_y = (0, 0, 0), 0.0
    camera.data.clip_start = 0.1 * max(placement.to_scale())
    _follow(camera, path, path, [])
    track = camera.constraints.new("TRACK_TO")
    track.target, track.track_axis, track.up_axis = subject, "TRACK_NEGATIVE_Z", "UP_Y"
    return path


def _follow(obj: Any, curve: Any, path: Any, points: list[tuple[float, float]]) -> None:
    constraint = obj.constraints.new("FOLLOW_PATH")
    constraint.target, constraint.use_fixed_location = curve, True
    clock.follow(constraint, "offset_factor", path, points, PROGRESS)


def _curve(scene: Any, role: str, points: Floats, knots: int, placement: Any) -> Any:
    """A Bezier curve through some of the points, in the direction that they have there."""
    name, matrix = f"Forest {role.replace('_', ' ')}", np.array(placement)
    points = points @ matrix[:3, :3].T + matrix[:3, 3]
    at = np.linspace(0, len(points) - 1, knots).round().astype(int)
    handle = np.gradient(points, axis=0)[at] * (len(points) - 1) / (knots - 1) / 3
    curve = owned.new("curves", name, "CURVE")
    curve.dimensions, curve.use_path, curve.resolution_u = "3D", True, 24
    spline = curve.splines.new("BEZIER")
    spline.bezier_points.add(knots - 1)
    for knot, place, reach in zip(spline.bezier_points, points[at], handle, strict=True):
        knot.co, knot.handle_left, knot.handle_right = place, place - reach, place + reach
        knot.handle_left_type = knot.handle_right_type = "ALIGNED"
    obj = rig_parts.refilled(scene, role, curve)
    obj[_MADE] = _digest(obj)
    return obj


def _digest(obj: Any) -> str:
    knots = [knot for spline in obj.data.splines for knot in spline.bezier_points]
    places = [[tuple(knot.co) for knot in knots], [tuple(row) for row in obj.matrix_basis]]
    bends = np.round([(*knot.handle_left, *knot.handle_right, knot.tilt) for knot in knots], 2)
    return f"{zlib.crc32(repr(places).encode())} {zlib.crc32(bends.tobytes())}"
