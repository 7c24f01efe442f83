"""The model trees of one species as Blender objects: near, far, drawn, or the user's own."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...core.arrays import norm
from ...core.geometry.mesh import Mesh, join
from ...core.recipe.motion_schema import WindSettings
from ...core.recipe.tree_schema import TreeSettings
from ...core.species.schema import TURNING
from ...core.trees.appearance import Appearance
from ...core.trees.grow import GrownTree
from ...core.trees.mesher import wood
from ...core.trees.model import TreeModel
from ...core.trees.phenology import proxy_timing, sprays_of
from ...core.trees.proxies import muted, told_apart
from ...core.trees.skeleton import Skeleton
from ...core.trees.sprays import HIDDEN_TWIG_M, distant_px_per_m, in_leaf
from ..materials.bark import bark_colour, bark_material, twig_material
from ..materials.foliage import crown_colour, foliage_material
from ..materials.shading import Images
from ..materials.site_materials import flat, flat_by_season
from ..nodes import own_trees, seasons
from ..nodes.detail import ALWAYS_DISTANT
from ..nodes.graph import geometry_graph, with_nodes
from ..nodes.sprays import with_sprays
from ..nodes.wind import stirred
from ..storage import meshes, owned
from ..storage.recycling import Recycler
from .own_models import OwnTree, trees_of

_DRAWN_WOOD = (0.12, 0.085, 0.06)
DETAILS = ("far", "near", "distant")


@dataclass(frozen=True)
class Model:
    """A mesh, and the node groups that complete it from near, from afar and in the distance."""

    mesh: Any
    far: Any = None
    near: Any = None
    distant: Any = None
    sprays: int = 0
    crown: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The radius, half height and middle height of its foliage."""
    distant_px_per_m: float = 0.0


def model_object(name: str, mesh: Any, group: Any) -> Any:
    """An object with the mesh, completed by the node group if there is one."""
    obj = owned.new_object(name, mesh)
    return with_nodes(obj, group) if group else obj


def library(name: str, members: Sequence[tuple[Any, Any]]) -> Any:
    """A collection outside the scene, of (mesh, node group) objects numbered in order."""
    collection = owned.new_library(name)
    for index, (mesh, group) in enumerate(members):
        collection.objects.link(model_object(f"{index:04} {name}"[:56], mesh, group))
    return collection


def _looks(appearance: Appearance) -> Hashable:
    """All that a species' materials depend on, so that its stools and its trees share them."""
    species = appearance.species
    return (
        species.name,
        species.foliage,
        species.bark,
        species.blossom,
        species.fruit,
        appearance.custom,
    )


class SpeciesModeller:
    """Builds the trees of one species; sprays and materials are made once, when first needed."""

    def __init__(
        self,
        appearance: Appearance,
        settings: TreeSettings,
        images: Images,
        wind: WindSettings | None = None,
        recycler: Recycler | None = None,
    ) -> None:
        self.appearance, self.settings, self._images = appearance, settings, images
        self._name, self._wind = appearance.species.name, wind
        self._groups: dict[str, Any] = {}
        # The user's own maps may have changed on disk since the last build.
        has_maps = any(name.endswith("_map") and v for name, v in vars(appearance.custom).items())
        self._recycler = recycler if recycler and not has_maps else Recycler()

    def model(self, model: TreeModel, details: Sequence[str] = DETAILS) -> Model:
        """The tree in the recipe's style."""
        if self.settings.style != "photoreal":
            return Model(self.drawn(self.settings.style, model))
        if model.own_object:
            group = own_trees.fitted(self.own_tree(model).group, model.size)
            return Model(meshes.points(self._name, np.zeros((1, 3))), group, group, group)
        return self.with_sprays(model, model.wood, details)

    def own_tree(self, model: TreeModel) -> OwnTree:
        """The user's tree that stands in for a model."""
        variants = self._own_trees[model.own_object]
        return variants[model.own_variant(len(variants))]

    @cached_property
    def _own_trees(self) -> dict[Any, list[OwnTree]]:
        return {row: trees_of(row) for row in self.appearance.own_models}

    def with_sprays(
        self, model: TreeModel, timber: Callable[[], Mesh], details: Sequence[str] = DETAILS
    ) -> Model:
        """Some wood of a tree, with a loose vertex for each of its sprays."""
        tree = model.in_season(self.settings.drawn_season)
        mesh = self._recycler.painted(
            model, lambda: self._mesh(tree, timber()), self.materials, tree.variant
        )
        if not len(tree.position):
            return Model(mesh)
        far, near, distant = (self._group(d) if d in details else None for d in DETAILS)
        low, high = tree.position[:, 2].min() - 0.5, tree.position[:, 2].max() + 0.5
        crown = norm(tree.position[:, :2]).max() + 0.5, (high - low) / 2, (high + low) / 2
        px_per_m = distant_px_per_m(self.appearance.species) if far else ALWAYS_DISTANT
        return Model(mesh, far, near, distant, len(tree.position), crown, px_per_m)

    def _mesh(self, tree: GrownTree, timber: Mesh) -> Any:
        """The sprays' places follow the wood as loose vertices."""
        if not len(tree.position):
            return meshes.surface(f"{self._name} snag", timber, self.materials)

        def padded(values: Any) -> Any:
            blank = np.zeros((len(timber.vertices), *values.shape[1:]))
            return np.concatenate([blank, values], dtype=np.float32)

        both = replace(
            timber,
            vertices=np.concatenate([timber.vertices, tree.position], dtype=np.float32),
            traits=np.concatenate([timber.traits, 0 * tree.position], dtype=np.float32),
        )
        return meshes.surface(
            self._name,
            both,
            self.materials,
            spray_rotation=padded(tree.euler),
            spray_scale=padded(tree.scale),
            shade=padded(tree.shade),
        )

    def bare_stem(self, model: TreeModel) -> Model:
        """The tree without its crown."""
        if self.settings.style != "photoreal":
            return Model(self.drawn("stems", model))
        stems = wood(Skeleton(model.grown().skeleton.batches[:1]), model.size.height_m)
        return Model(meshes.surface(self._name, stems, self.materials))

    def drawn(self, style: str, model: TreeModel) -> Any:
        """The mesh of a drawing style."""
        return self._recycler.painted(
            (model, style),
            lambda: self.plain(model.drawn(style, self.settings.branches), style),
            self._plain_materials,
        )

    def plain(self, shape: Mesh, style: str) -> Any:
        """A Blender mesh of the shape, in flat colours."""
        return meshes.surface(f"{self._name} {style}", shape, self._plain_materials)

    def proxy(self, model: TreeModel, is_scenery: bool = False) -> Any:
        """The mesh that stands in for the tree in the viewport."""
        season = self.settings.drawn_season
        return self._recycler.painted(
            (model, "proxy", in_leaf(self.appearance.species, season)),
            lambda: self.faceted(model.proxy(season), is_scenery),
            self._scenery_paints if is_scenery else self._proxy_paints,
        )

    def faceted(self, shape: Mesh, is_scenery: bool = False) -> Any:
        """A Blender mesh of the shape, in a proxy's colours."""
        paints = self._scenery_paints if is_scenery else self._proxy_paints
        mesh = meshes.surface(f"{self._name} proxy", shape, paints)
        mesh.shade_flat()
        if self.settings.seasons_turn:
            seasons.write_timing(mesh, [proxy_timing(self.appearance.species, shape)])
        return mesh

    @cached_property
    def _proxy_paints(self) -> list[Any]:
        return self._paints(is_scenery=False)

    @cached_property
    def _scenery_paints(self) -> list[Any]:
        return self._paints(is_scenery=True)

    def _paints(self, is_scenery: bool) -> list[Any]:
        bark = np.array(bark_colour(self.appearance))
        colours = {
            "bark": bark,
            # Lighter than they are, to show against the ground.
            "limbs": (1.6 * (bark + self.appearance.species.bark.twig)).clip(0, 0.8),
        }
        name = f"{self._name} {'scenery' if is_scenery else 'proxy'}"

        def shown(rgb: Any) -> tuple[float, ...]:
            return tuple(muted(rgb) if is_scenery else rgb)

        def crown(season: str) -> tuple[float, ...]:
            return shown(told_apart(crown_colour(self.appearance.species, season)))

        made = self._recycler.made
        wood = [made(flat, f"{name} {part}", shown(rgb)) for part, rgb in colours.items()]
        return [*wood, self._seasonal_paint(f"{name} crown", crown)]

    def _seasonal_paint(self, name: str, colour_in: Callable[[str], Sequence[float]]) -> Any:
        make = partial(flat_by_season, name, self.settings.drawn_season, colour_in)
        return self._recycler.get((name, tuple(colour_in(self.settings.season))), make)

    @cached_property
    def materials(self) -> list[Any]:
        """The bark, twig and foliage materials, in the order of `Surface`."""
        appearance, season, images = self.appearance, self.settings.drawn_season, self._images
        looks = _looks(appearance)
        return [
            self._recycler.get((looks, "bark"), lambda: bark_material(appearance, images)),
            self._recycler.get((looks, "twig"), lambda: twig_material(appearance)),
            self._recycler.get(
                (looks, self._season), lambda: foliage_material(appearance, season, images)
            ),
        ]

    @cached_property
    def _plain_materials(self) -> list[Any]:
        wood = self._recycler.made(flat, f"{self._name} drawn wood", _DRAWN_WOOD)
        crown = partial(crown_colour, self.appearance.species)
        return [wood, wood, self._seasonal_paint(f"{self._name} drawn crown", crown)]

    @property
    def _season(self) -> str:
        """The season, but one for all those in which the species looks the same."""
        season, species = self.settings.drawn_season, self.appearance.species
        alike = species.foliage.evergreen and species.show_in(season) == species.show_in("winter")
        return "winter" if alike and season == "autumn" else season

    def _group(self, detail: str) -> Any:
        if detail not in self._groups:
            key = _looks(self.appearance), self.appearance.species.form, self._season, detail
            self._groups[detail] = self._recycler.get(key, lambda: self._foliage_group(detail))
        return self._groups[detail]

    def _foliage_group(self, detail: str) -> Any:
        """Put a spray on each loose vertex.

        Cycles pays for every nested instance in every tree, so far trees are merged into one mesh.
        Merging here rather than in the stored mesh keeps the .blend small.
        """
        name, merge = f"{self._name} {detail} sprays", detail != "near"
        species, season = self.appearance.species, self.settings.drawn_season
        sprays, timings = sprays_of(species, season, detail)
        g, tree = geometry_graph(name)
        if self._wind and self._wind.speed_m_per_s and not merge:
            tree = stirred(self._wind, g, tree)
        if merge:
            # One mesh for all the variants, as every block costs time to make and to remove.
            variant = np.repeat(np.arange(len(sprays)), [len(spray.vertices) for spray in sprays])
            members = [meshes.surface(name, join(sprays), self.materials, spray_variant=variant)]
        else:
            members = [meshes.surface(name, spray, self.materials) for spray in sprays]
        for at, mesh in enumerate(members):
            its_own = timings if merge else timings[at : at + 1]
            seasons.write_timing(mesh, its_own, self.settings.viewport == "full")
        source = library(name, [(mesh, None) for mesh in members])
        hidden_m = HIDDEN_TWIG_M[detail] if merge and in_leaf(species, season) else 0.0
        if hidden_m and season == TURNING and not species.foliage.evergreen:
            hidden_m = g.math("MULTIPLY", seasons.in_leaf(g), hidden_m)
        result = with_sprays(g, tree, source, merge, hidden_m)
        if self.settings.viewport == "proxy":
            result = g.in_viewport(None, result)
        g.finish("NodeGroupOutput", result)
        return g.tree
