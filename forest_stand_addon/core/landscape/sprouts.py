"""Leafy shoots on the boles of the broadleaves and saplings near the camera. They are scenery."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import norm, spread, stream
from ..geometry.camera_pose import Pose
from ..geometry.scatter import Scatter
from ..trees.crown import TreeSize
from ..trees.model import TreeModel
from ..trees.stem import on_stem
from .shrubs import Shrubbery

_SHOOT = TreeSize(0.5, 1.9, 0.75, 1.2, overtopped=0.5)
# For trees and for saplings: the distance to which they have shoots, the mean number on one of the
# wildest wood, the height of the lowest shoot, and the size of the largest.
_ON_TREES, _ON_SAPLINGS = (45.0, 10.0, 2.2, 1.15), (24.0, 26.0, 0.1, 0.62)


def sprouts(
    trees: Shrubbery, are_saplings: bool, camera: Pose, wildness: float, seed: int
) -> Shrubbery:
    """Each is a small sapling of its tree's species, which leans out from the stem."""
    to_m, usual, lowest_m, largest = _ON_SAPLINGS if are_saplings else _ON_TREES
    rng, copies = stream(seed, "sprouts"), trees.scatter
    bearers = np.array([_bears_them(model, lowest_m) for model in trees.models], dtype=bool)
    xy = copies.position[:, :2]
    near = camera.may_see(xy, 0.0, 0.1) & (norm(xy - camera.location[:2]) < to_m)
    # Every sapling has some, but many a tree has none.
    share = rng.uniform(0.5, 1.5, len(xy)) if are_saplings else rng.exponential(1, len(xy))
    bearing = copies.take(
        spread((usual * wildness * share * (bearers[copies.index] & near)).astype(int))[0]
    )
    hosts = {number: trees.models[number] for number in np.unique(bearing.index)}
    kinds = list(dict.fromkeys(host.appearance.as_one_stem() for host in hosts.values()))
    place, index = np.zeros((len(bearing), 3)), np.zeros(len(bearing), dtype=int)
    for number, host in hosts.items():
        stems, size = host.grown().skeleton.batches[0], host.size
        highest_m = 0.6 * size.height_m if are_saplings else size.crown_base_m
        for which in range(len(stems)):
            own = np.flatnonzero(bearing.index == number)[which :: len(stems)]
            z = lowest_m + (highest_m - lowest_m) * rng.random(len(own)) ** 0.8
            place[own] = on_stem(stems, z, which).position
            index[own] = kinds.index(host.appearance.as_one_stem())
    turns = Rotation.from_euler("xyz", bearing.rotation).as_matrix()
    place = np.einsum("nij,nj->ni", turns, place * bearing.scale) + bearing.position
    rotation = rng.uniform((0, 0.6, 0), (0.3, 1.45, 2 * np.pi), (len(bearing), 3))
    scale = np.repeat(largest * rng.uniform(0.48, 1, (len(bearing), 1)), 3, axis=1)
    shoots = Scatter(index, place, rotation, scale, bearing.tint)
    return Shrubbery("sprouts", [TreeModel(kind, _SHOOT) for kind in kinds], shoots)


def _bears_them(model: TreeModel, lowest_m: float) -> bool:
    size = model.size
    has_bole = size.alive and size.crown_base_m > 2 * lowest_m and size.height_m > 3
    return has_bole and not (model.appearance.species.conifer or model.own_object)
