"""Models by size class. A tree's model then depends on that tree alone, and on no other."""

import numpy as np

from ..arrays import Floats, numbered
from ..site.scatter import Scatter
from ..stand import Stand
from .crown import TreeSize
from .exemplars import LEAN_RADIANS, Exemplar
from .looks import Looks

# From class to class in the logarithms of height, spread and slenderness, and in crown ratio.
_STEPS = np.array([0.28, 0.45, 0.8, 0.17])
_FULL_RATIO = 0.9
LUCK = 5


def cast_by_class(stand: Stand, luck: Floats, looks: Looks) -> tuple[list[Exemplar], Scatter]:
    """`luck` is `LUCK` uniform numbers that each tree keeps for life."""
    height, width = stand.height_m, stand.crown_width_m
    per_dbh = width / np.maximum(stand.dbh_cm, 1.6 * width)
    features = np.column_stack(
        [np.log(height), np.log(width / height), np.log(per_dbh / 0.3), stand.crown_ratio]
    )
    features[:, 3] = (features[:, 3] - _FULL_RATIO).clip(-0.7, 0)
    # Neighbours of one height fall into two classes, and so do not all look alike.
    steps = np.floor(features / _STEPS + np.where(np.arange(4), 0.5, luck[:, :1])).astype(int)
    _, first, index = np.unique(
        numbered(stand.species, *steps.T), return_index=True, return_inverse=True
    )
    exemplars = []
    for row in first:
        ln_height, ln_spread, ln_per_dbh, shorter = (steps[row] * _STEPS).tolist()
        tall, wide = float(np.exp(ln_height)), float(np.exp(ln_height + ln_spread))
        size = TreeSize(float(wide / 0.3 / np.exp(ln_per_dbh)), tall, _FULL_RATIO + shorter, wide)
        look = looks.of(stand.species[row])
        exemplars.append(Exemplar(look, size, f"{look.species.name} {steps[row].tolist()}"))
    sizes = np.array([(e.size.crown_width_m,) * 2 + (e.size.height_m,) for e in exemplars])
    rotation = np.column_stack([(luck[:, 1:3] - 0.5) * 4 * LEAN_RADIANS, 2 * np.pi * luck[:, 3]])
    scale = np.column_stack([width, width, height]) / sizes[index]
    return exemplars, Scatter(index, stand.local, rotation, scale, 2.0 * luck[:, 4] - 1.0)
