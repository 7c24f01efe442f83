"""Stand-ins of a few set shapes, for a draft that has no time to choose the trees' models."""

import numpy as np

from ..arrays import GOLDEN_ANGLE, UP
from ..geometry.scatter import Scatter
from ..recipe.schema import Recipe
from ..stand.table import Stand
from ..trees.appearance import Appearances
from ..trees.crown import TreeSize
from ..trees.model import TreeModel
from .exemplars import drawn_dbh_cm
from .table import TreeInstances

# The steps between the shapes, in the logarithms of height, of width over DBH and of crown ratio.
_STEPS = np.array([0.7, 0.7, 0.25])
_WIDTH_OVER_HEIGHT = 0.4


def rough_instances(stand: Stand, recipe: Recipe) -> TreeInstances:
    """Give each tree the nearest set shape of its species, at its own height and crown width.

    The shapes depend on no other tree, so the next draft finds most of their meshes made.
    """
    dbh_cm, width_m = drawn_dbh_cm(stand), stand.crown_width_m.clip(0.01)
    shape = np.log([stand.height_m, width_m / dbh_cm, stand.crown_ratio.clip(0.05)]).T
    classes = np.column_stack([np.rint(shape / _STEPS), stand.alive]).astype(int)
    appearances, models = Appearances(recipe), list[TreeModel]()
    index = np.zeros(len(stand), dtype=np.intp)
    for name, rows in stand.by_species().items():
        kinds, kind = np.unique(classes[rows], axis=0, return_inverse=True)
        index[rows] = len(models) + kind.ravel()
        for *steps, alive in kinds.tolist():
            height, per_dbh, ratio = np.exp(_STEPS * steps).tolist()
            width = _WIDTH_OVER_HEIGHT * height
            size = TreeSize(width / per_dbh, height, min(ratio, 0.95), width, alive=bool(alive))
            models.append(TreeModel(appearances.of(name), size))
    sizes = [(m.size.dbh_cm, m.size.height_m, m.size.crown_width_m) for m in models]
    model_dbh, model_height, model_width = np.array(sizes).reshape(-1, 3)[index].T
    wide = np.where(stand.alive, width_m / model_width, dbh_cm / model_dbh)
    scale = np.column_stack([wide, wide, stand.height_m / model_height])
    turn = np.outer(np.arange(len(stand)) * GOLDEN_ANGLE % (2 * np.pi), UP)
    return TreeInstances.standing(models, Scatter(index, stand.local, turn, scale, 0 * wide))
