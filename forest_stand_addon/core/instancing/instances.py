"""The one way from a history to the trees that are drawn and measured."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Flags
from ..recipe.schema import Recipe
from ..recipe.stand_schema import StandSettings
from ..stand.history import History
from ..stand.table import Stand
from ..trees.appearance import Appearances
from .exemplars import exemplars
from .growth_sequences import growth_sequences
from .table import TreeInstances


def tree_instances(history: History, recipe: Recipe) -> TreeInstances:
    """Which model stands where, and when.

    Trees that never change share models of their own size. Trees that grow share fewer, each of
    which is made at many ages.
    """
    choice = Appearances(recipe), recipe.trees.max_exemplars, recipe.seed
    if history.changes:
        return growth_sequences(history, *choice, recipe.stand.open_edges)
    stand, (appearances, most, seed) = history.trees, choice
    by_hand = placed_by_hand(stand, recipe.stand)
    if by_hand.all() or not by_hand.any():
        return exemplars(stand, *choice, recipe.stand)
    # These get models of their own, so that planting one changes no other tree.
    rest = exemplars(stand.take(~by_hand), *choice, recipe.stand)
    own = exemplars(stand.take(by_hand), appearances, most, seed + 1, recipe.stand)
    both = TreeInstances.together([rest, own])
    rows = np.argsort(np.argsort(by_hand, kind="stable"))
    return TreeInstances.standing(both.models, both.take(rows))


def placed_by_hand(stand: Stand, settings: StandSettings) -> Flags:
    """Which trees the user has planted or moved."""
    places = [edit.position for edit in settings.edits if edit.species]
    if not places:
        return np.zeros(len(stand), dtype=bool)
    placed: Flags = cKDTree(places).query(stand.xy, distance_upper_bound=1)[0] < 0.002
    return placed
