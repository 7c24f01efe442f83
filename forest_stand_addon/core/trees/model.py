"""A model tree: all that decides one tree's shape, and that shape as meshes."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import stream
from ..geometry.mesh import Mesh
from ..parameters import Stroke
from ..recipe.tree_schema import CustomTree
from ..species.schema import TURNING, Species
from . import proxies, styles
from .appearance import Appearance
from .crown import TreeSize
from .grow import GrownTree, grow
from .mesher import wood
from .phenology import in_cohorts, whole_year_proxy
from .sprays import VARIANTS, is_changing
from .younger_selves import Individual


@dataclass(frozen=True)
class TreeModel:
    """Equal models have the same shape, wherever and for whatever they are grown."""

    appearance: Appearance
    size: TreeSize
    key: tuple[int, str, int] = (0, "tree", 0)
    """The seed, name and number of its random stream."""
    grows_into: TreeSize | None = None
    """The size of the grown tree, if this model is that tree when it was younger."""

    def grown(self) -> GrownTree:
        """Its skeleton and its sprays. A tree that died while growing keeps its branches."""
        species, profile = self.appearance.species, self.appearance.profile
        if self.grows_into is None or species.palm:
            return _grown(species, self.size, self.key, profile)
        tree = _younger(self.appearance, self.grows_into, self.key, replace(self.size, alive=True))
        return tree if self.size.alive else tree.without_sprays()

    def wood(self) -> Mesh:
        """Its stem and branches."""
        return wood(self.grown().skeleton, self.size.height_m)

    def in_season(self, season: str) -> GrownTree:
        """The grown tree, with the sprays that are bare in that season numbered as such."""
        tree, species = self.grown(), self.appearance.species
        if season == TURNING and not species.foliage.evergreen:
            variant, rng = self.in_season("autumn").variant, stream(*self.key, "phenology")
            return replace(tree, variant=in_cohorts(variant, tree.shade, rng))
        if not is_changing(species, season):
            return tree
        rng = stream(*self.key, "leaf fall")
        lead = species.foliage.autumn_lead * (season == "autumn")
        # Most trees are nearly full and a few nearly bare. The sunny boughs go first.
        bare = min(np.exp(rng.normal(-2.1 + 0.8 * lead, 1.0)), 0.92)
        order = tree.shade + rng.normal(0, 0.3, len(tree.shade))
        is_bare = np.argsort(np.argsort(-order)) < bare * len(order)
        return replace(tree, variant=tree.variant + len(VARIANTS) * is_bare)

    def drawn(self, style: str, branches: tuple[Stroke, ...] = ()) -> Mesh:
        """The tree in a drawing style."""
        appearance = self.appearance
        return styles.draw(style, appearance.species, self.size, appearance.profile, branches)

    def proxy(self, season: str) -> Mesh:
        """Its light stand-in for the viewport."""
        if season == TURNING:
            return whole_year_proxy(self.proxy("summer"), self.proxy("winter"))
        return proxies.proxy(self.appearance.species, self.size, self.appearance.profile, season)

    @property
    def own_object(self) -> CustomTree | None:
        """The row that names the user's tree that stands in for it, if any."""
        rows = self.appearance.own_models
        return rows[self._turn % len(rows)] if rows and self.size.alive else None

    def own_variant(self, count: int) -> int:
        """Which it shows, if that row holds so many trees."""
        return self._turn // len(self.appearance.own_models) % count

    @property
    def _turn(self) -> int:
        """Variants are dealt to the models in turn, so a tree keeps its own with its model."""
        return self.key[0] + self.key[2]


def each_its_own(models: list[TreeModel], seed: int) -> list[TreeModel]:
    """The models, each with a shape of its own."""
    return [replace(model, key=(seed, "tree", number)) for number, model in enumerate(models)]


# Growing is slow, so a new season or view finds the last trees here. Each takes about 1 MB.
@lru_cache(maxsize=192)
def _grown(
    species: Species, size: TreeSize, key: tuple[int, str, int], profile: Stroke
) -> GrownTree:
    return grow(species, size, stream(*key), profile)


# A stage's wood and its foliage in each season are asked for one after another.
@lru_cache(maxsize=8)
def _younger(
    appearance: Appearance, grown: TreeSize, key: tuple[int, str, int], size: TreeSize
) -> GrownTree:
    return _individual(appearance, grown, key).at(size)


@lru_cache(maxsize=48)
def _individual(appearance: Appearance, size: TreeSize, key: tuple[int, str, int]) -> Individual:
    return Individual(appearance.species, size, stream(*key), appearance.profile)
