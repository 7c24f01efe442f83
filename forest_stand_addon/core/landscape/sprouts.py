"""Leafy shoots on the boles of the broadleaves near the camera. They are scenery."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import norm, spread, stream
from ..geometry.camera_pose import Pose
from ..geometry.scatter import Scatter
from ..instancing.table import TreeInstances
from ..trees.crown import TreeSize
from ..trees.model import TreeModel
from ..trees.stem import on_stem
from .shrubs import Shrubbery

_TO_M, _PER_BOLE, _LOWEST_M = 45.0, 10.0, 2.2
_SHOOT = TreeSize(0.5, 1.9, 0.75, 1.2, overtopped=0.5)


def sprouts(trees: TreeInstances, camera: Pose, wildness: float, seed: int) -> Shrubbery:
    """Each is a small sapling of its tree's species, which leans out from the stem."""
    rng, xy = stream(seed, "sprouts"), trees.position[:, :2]
    bearers = np.array([_bears_them(model) for model in trees.models], dtype=bool)[trees.index]
    near = camera.may_see(xy, 0.0, 0.1) & (norm(xy - camera.location[:2]) < _TO_M)
    wanted = _PER_BOLE * wildness * rng.exponential(1, len(trees)) * (bearers & near)
    rows = spread(wanted.astype(int))[0]
    hosts = {number: trees.models[number] for number in np.unique(trees.index[rows])}
    kinds = list(dict.fromkeys(host.appearance.as_one_stem() for host in hosts.values()))
    place, index = np.zeros((len(rows), 3)), np.zeros(len(rows), dtype=int)
    for number, host in hosts.items():
        own = np.flatnonzero(trees.index[rows] == number)
        z = _LOWEST_M + (host.size.crown_base_m - _LOWEST_M) * rng.random(len(own)) ** 0.8
        place[own] = on_stem(host.grown().skeleton.batches[0], z).position
        index[own] = kinds.index(host.appearance.as_one_stem())
    turns = Rotation.from_euler("xyz", trees.rotation[rows]).as_matrix()
    place = np.einsum("nij,nj->ni", turns, place * trees.scale[rows]) + trees.position[rows]
    rotation = rng.uniform((0, 0.6, 0), (0.3, 1.45, 2 * np.pi), (len(rows), 3))
    size = np.repeat(rng.uniform(0.55, 1.15, (len(rows), 1)), 3, axis=1)
    copies = Scatter(index, place, rotation, size, trees.tint[rows])
    return Shrubbery("sprouts", [TreeModel(kind, _SHOOT) for kind in kinds], copies)


def _bears_them(model: TreeModel) -> bool:
    has_bole = model.size.alive and model.size.crown_base_m > 2 * _LOWEST_M
    return has_bole and not (model.appearance.species.conifer or model.own_object)
