"""The one way from a history to the trees that are drawn and measured."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import UP, Floats, Ints, stream
from ..geometry.scatter import Scatter
from ..placement.edits import SAME_PLACE_M, edit_of
from ..recipe.schema import Recipe
from ..recipe.stand_schema import StandSettings
from ..stand.history import History
from ..stand.table import Stand
from ..trees.appearance import Appearances
from .exemplars import exemplars
from .growth_sequences import Lives, growth_sequences, lives_in
from .stable_looks import stable_instances
from .table import TreeInstances

# Up to this share of the trees may be edited by hand without changing the look of the whole site.
FEW_BY_HAND = 0.1


def lives_of(history: History, recipe: Recipe) -> Lives:
    """The models that suit the growing trees of a history. A hand edit changes no other tree's."""
    base, appearances, edges = (
        history.unedited or history,
        Appearances(recipe),
        recipe.stand.open_edges,
    )
    lives = lives_in(base, appearances, recipe.trees.max_exemplars, recipe.seed, edges)
    if len(history.trees) > len(base.trees):
        planted = history.from_tree(len(base.trees))
        lives = _joined(lives, lives_in(planted, appearances, 1, recipe.seed, False))
    return replace(lives, rotation=_turned(lives.rotation, history.trees, recipe.stand))


def _joined(lives: Lives, more: Lives) -> Lives:
    """The lives of some trees, followed by those of others over the same years."""
    leans = np.concatenate([lives.reaching.leans, more.reaching.leans], axis=1)
    return replace(
        lives,
        individuals=lives.individuals + more.individuals,
        stages=lives.stages + more.stages,
        life_of=np.append(lives.life_of, more.life_of + len(lives.individuals)),
        rotation=np.vstack([lives.rotation, more.rotation]),
        tint=np.append(lives.tint, more.tint),
        reaching=replace(lives.reaching, leans=leans),
    )


def tree_instances(history: History, recipe: Recipe, lives: Lives | None = None) -> TreeInstances:
    """Which model stands where, and when.

    Trees that never change share models of their own size. Trees that grow share fewer, each of
    which is made at many ages. Those are its own, or the `lives` of another history of its trees.
    """
    if history.changes:
        return growth_sequences(history, lives or lives_of(history, recipe))
    if not len(stand := history.trees):
        none = np.empty((0, 3))
        return TreeInstances.standing([], Scatter(np.empty(0, int), none, none, none, none[:, 0]))
    trees = stable_instances(stand, recipe) or _chosen_together(stand, recipe)
    return replace(trees, rotation=_turned(trees.rotation, stand, recipe.stand))


def _chosen_together(stand: Stand, recipe: Recipe) -> TreeInstances:
    choice = Appearances(recipe), recipe.trees.max_exemplars, recipe.seed
    base, rows = before_edits(stand, recipe.stand)
    if (rows < 0).all():
        return exemplars(stand, *choice, recipe.stand)
    trees, by_hand = exemplars(base, *choice, recipe.stand), rows < 0
    if base is stand:
        return trees
    parts = [trees.take(rows[~by_hand]), *_planted(stand.take(by_hand), recipe)]
    both = TreeInstances.together(parts)
    order = np.argsort(np.argsort(by_hand, kind="stable"))
    return TreeInstances.standing(both.models, replace(both.take(order), position=stand.local))


def before_edits(stand: Stand, settings: StandSettings) -> tuple[Stand, Ints]:
    """The stand whose models its trees keep, and each tree's row there; -1 if placed by hand.

    That stand still has the trees that were removed by hand, unless they are many.
    """
    by_hand, rows = edit_of(stand, settings) >= 0, np.full(len(stand), -1)
    rest, base = stand.take(~by_hand) if by_hand.any() else stand, stand.unedited
    if base and 0 <= len(base) - len(rest) <= max(FEW_BY_HAND * len(base), 1):
        away_m, found = cKDTree(base.xy).query(rest.xy)
        same = base.take(found)
        if (
            (away_m < SAME_PLACE_M).all()
            and np.allclose(same.sizes, rest.sizes, rtol=1e-5, equal_nan=True)
            and np.array_equal(same.species, rest.species)
            and np.array_equal(same.alive, rest.alive)
        ):
            rows[~by_hand] = found
            return base, rows
    rows[~by_hand] = np.arange(len(rest))
    return rest, rows


def _planted(stand: Stand, recipe: Recipe) -> list[TreeInstances]:
    """While they are few, each has a model that depends on no other tree."""
    appearances, most = Appearances(recipe), recipe.trees.max_exemplars
    if len(stand) > most:
        return [exemplars(stand, appearances, most, recipe.seed + 1, recipe.stand)]
    seeds = (stream(recipe.seed, "planted", *xy) for xy in np.rint(stand.xy).astype(int).tolist())
    return [
        exemplars(stand.take(row), appearances, 1, int(rng.integers(2**31)), recipe.stand)
        for row, rng in zip(np.arange(len(stand))[:, None], seeds, strict=True)
    ]


def _turned(rotation: Floats, stand: Stand, settings: StandSettings) -> Floats:
    """With the turns that were given by hand. Crown radii were already turned in the table."""
    turns = [0.0 if edit.crown_radii_m else edit.turn_deg for edit in settings.edits]
    if not any(turns):
        return rotation
    return rotation + np.outer(np.radians([*turns, 0])[edit_of(stand, settings)], UP)
