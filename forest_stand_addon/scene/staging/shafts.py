"""Shafts of sunlight, made by a box of thin mist round the camera."""

from itertools import product
from typing import Any

import numpy as np

from ...core.errors import Reporter
from ...core.viewing.plan import Plan
from ..materials.shading import new_material
from ..nodes.graph import output
from ..storage import owned, rig_parts

_ROLE = "shafts"
_REACH_M = 60.0
# The mist takes about a tenth of the sunlight on its way down from the treetops.
_SCATTERING_PER_M = 0.004
# Droplets scatter forwards, so shafts are brightest against the light.
_ANISOTROPY = 0.6
# The box holds the camera even among seedlings.
_LEAST_HEIGHT_M = 5.0
_FACES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))


def set_shafts(scene: Any, plan: Plan, placement: Any, wanted: bool, reporter: Reporter) -> None:
    """Remove the scene's mist, or if shafts are wanted put it round the camera's path."""
    if not wanted:
        rig_parts.remove(scene, _ROLE)
        return
    land, track = plan.subject.land, plan.camera.track
    eyes = plan.camera.location[None] if track is None else track
    treetops_m = land.height(eyes[:, :2]) + max(plan.subject.setting.top_height_m, _LEAST_HEIGHT_M)
    below = eyes[:, 2] < treetops_m
    if not below.any():
        # From above, the mist would be seen to be a box.
        reporter.warn("'light.shafts' has no effect, because the camera is above the treetops.")
        rig_parts.remove(scene, _ROLE)
        return
    low, high = eyes[below].min(axis=0) - _REACH_M, eyes[below].max(axis=0) + _REACH_M
    high[2] = np.max(treetops_m[below])
    mesh = owned.new("meshes", "Forest shafts")
    mesh.from_pydata(list(product(*zip(low, high, strict=True))), [], _FACES)
    mesh.materials.append(_mist(_SCATTERING_PER_M / max(placement.to_scale())))
    box = rig_parts.refilled(scene, _ROLE, mesh)
    box.matrix_world, box.display_type, box.hide_select = placement, "BOUNDS", True


def _mist(density: float) -> Any:
    material, g = new_material("Forest mist", (1.0, 1.0, 1.0))
    scatter = g.node("ShaderNodeVolumeScatter", (1, 1, 1), Density=density, Anisotropy=_ANISOTROPY)
    g.node("ShaderNodeOutputMaterial", Volume=output(scatter)).location = (220, 0)
    return material
