"""The geometry nodes that put a model on each point of a scatter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import Reporter
from ...core.geometry.scatter import Scatter
from ...core.recipe.motion_schema import WindSettings
from ...core.recipe.schema import Recipe
from ...core.steps import Steps
from ...core.trees.appearance import Appearance
from ...core.trees.model import TreeModel
from ...core.viewing.sway import Stems
from ..materials.shading import Images
from ..nodes.bending import in_pieces, sheared
from ..nodes.detail import detail_group
from ..nodes.graph import Graph, geometry_graph
from ..nodes.wind import blown, rooted
from ..storage import meshes
from ..storage.recycling import Recycler, numbers_of
from .models import DETAILS, Model, SpeciesModeller, library
from .swaying import Swaying, cut_into_pieces

PROXIES = 3000


@dataclass(frozen=True)
class ModelLibrary:
    """Models as Blender data."""

    models: Any
    """A collection of the far models, followed by the near and the distant ones."""
    proxies: Any
    """A collection to show in the viewport instead, or None."""
    sprays: Ints
    crowns: Floats
    distant_px_per_m: Floats
    detail: Any = None
    """The node group that chooses among the details, if the models have any."""
    swaying: Swaying | None = None

    @classmethod
    def of(
        cls,
        name: str,
        models: list[Model],
        proxies: list[Any],
        recycler: Recycler,
        detail: Any = None,
        stems: Stems | None = None,
    ) -> "ModelLibrary":
        """Put models and any viewport proxies into collections. With `stems`, they can bend."""

        def collection(part: str, members: list[tuple[Any, Any]]) -> Any:
            # Surroundings that have the stand's models share them, or a render would hold both.
            key = part, tuple(map(numbers_of, members))
            return recycler.get(key, partial(library, f"{name} {part}", members))

        details = DETAILS if any(model.sprays for model in models) else DETAILS[:1]
        members = [(model.mesh, getattr(model, each)) for each in details for model in models]
        swaying = cut_into_pieces(models, members, stems, recycler) if stems else None
        return cls(
            collection("models", members),
            collection("proxies", [(mesh, None) for mesh in proxies]) if proxies else None,
            np.array([model.sprays for model in models], dtype=int),
            np.array([model.crown for model in models]).reshape(-1, 3),
            np.array([model.distant_px_per_m for model in models]),
            detail,
            swaying,
        )


class ModelFactory:
    """Grows the trees and shrubs of one stand, which share their sprays, materials and images."""

    def __init__(self, recipe: Recipe, recycler: Recycler) -> None:
        self.recipe, self.recycler, self._images = recipe, recycler, Images()
        self._modellers: dict[Appearance, SpeciesModeller] = {}
        self._libraries: dict[tuple[tuple[TreeModel, ...], float, bool], ModelLibrary] = {}

    def detail(self) -> Any:
        """The one node group that chooses every model's detail."""
        return self.recycler.get("detail", detail_group)

    def modeller(self, appearance: Appearance) -> SpeciesModeller:
        """The one modeller of that appearance."""
        if appearance not in self._modellers:
            self._modellers[appearance] = SpeciesModeller(
                appearance, self.recipe.trees, self._images, self.recipe.wind, self.recycler
            )
        return self._modellers[appearance]

    def library(
        self,
        name: str,
        trees: list[TreeModel],
        reporter: Reporter,
        crowns_to_m: float = np.inf,
        never_far: Flags | None = None,
        is_scenery: bool = False,
    ) -> Steps[ModelLibrary]:
        """The models as Blender data, made once. Those taller than `crowns_to_m` are bare stems.

        Those that are `never_far` go from near to distant, which saves their largest mesh.
        """
        if (key := (tuple(trees), crowns_to_m, is_scenery)) in self._libraries:
            return self._libraries[key]
        settings, models, proxies = self.recipe.trees, [], []
        for number, tree in enumerate(trees):
            reporter.progress("Growing trees", number / len(trees))
            yield from self.growing(tree)
            modeller, bare = self.modeller(tree.appearance), tree.size.height_m > crowns_to_m
            details = DETAILS[int(never_far is not None and never_far[number]) :]
            models.append(modeller.bare_stem(tree) if bare else modeller.model(tree, details))
            if settings.style == "photoreal" and settings.viewport == "proxy":
                proxies.append(self._light(tree, crowns_to_m, is_scenery))
        reporter.progress("Growing trees", 1.0)
        yield None
        stems = (
            Stems.of(trees, settings.laid_out_season) if self.recipe.wind.speed_m_per_s else None
        )
        return self._libraries.setdefault(
            key, ModelLibrary.of(name, models, proxies, self.recycler, self.detail(), stems)
        )

    def growing(self, tree: TreeModel) -> Steps[None]:
        """Grow a tree in a step of its own. It is remembered, so its mesh then follows quickly."""
        is_grown = self.recipe.trees.style == "photoreal" and not tree.own_object
        yield tree.grown if is_grown else None

    def drafted(self, name: str, trees: list[TreeModel], crowns_to_m: float) -> ModelLibrary:
        """The proxies alone, for which nothing need be grown."""
        models = [Model(self._light(tree, crowns_to_m)) for tree in trees]
        return ModelLibrary.of(f"{name} draft", models, [], self.recycler)

    def _light(self, tree: TreeModel, crowns_to_m: float, is_scenery: bool = False) -> Any:
        modeller, style = self.modeller(tree.appearance), self.recipe.trees.style
        if tree.size.height_m > crowns_to_m:
            return modeller.drawn("stems", tree)
        if style != "photoreal":
            return modeller.drawn(style, tree)
        return modeller.proxy(tree, is_scenery)


def scatter_mesh(name: str, scatter: Scatter, cast: ModelLibrary, **more: Any) -> Any:
    """The points, with the attributes that `instancer` reads."""
    if cast.sprays.any():
        more |= {"sprays": cast.sprays[scatter.index], "crown": cast.crowns[scatter.index]}
        more["distant_px_per_m"] = cast.distant_px_per_m[scatter.index]
    more |= cast.swaying.attributes(scatter) if cast.swaying else {}
    return meshes.points(
        name,
        scatter.position,
        exemplar=scatter.index,
        rotation=scatter.rotation,
        scale=scatter.scale,
        tint=scatter.tint,
        **more,
    )


def instancer(
    name: str,
    cast: ModelLibrary,
    budget: int,
    viewport: str = "all",
    prepare: Callable[[Graph, Any], Any] | None = None,
    wind: WindSettings | None = None,
    supple: float = 1.0,
    first: int = PROXIES,
) -> Any:
    """The node group. The viewport shows `all`, only the `first` so many, or `none`.

    `prepare` adds nodes that change the points first. They sway `supple` times as a tree does.
    """
    g, points = geometry_graph(name)
    # Motion blur matches instances by id, which sorting and selecting would otherwise change.
    points = g.node("GeometryNodeSetID", points, ID=g.node("GeometryNodeInputIndex"))
    wind = wind if wind and wind.speed_m_per_s and supple else None
    points = rooted(g, points) if wind else points
    points = prepare(g, points) if prepare else points
    points = blown(wind, g, points, supple) if wind else points
    exemplar = g.field("exemplar", "INT")
    if cast.sprays.any():
        ranked, detail = g.node("GeometryNodeGroup", points, budget, node_tree=cast.detail).outputs
        member = g.total(exemplar, (detail, len(cast.sprays)))
        if cast.swaying and cast.swaying.upper_pieces.any():
            ranked, member = in_pieces(g, ranked, member, detail)
        result = _place(g, ranked, cast.models, member)
    else:
        result = _place(g, points, cast.models, exemplar)
    if viewport != "all" or cast.proxies:
        shown = None
        if viewport == "first":
            shown = g.math("LESS_THAN", g.node("GeometryNodeInputIndex"), first)
        light = _place(g, points, cast.proxies or cast.models, exemplar, shown)
        result = g.in_viewport(None if viewport == "none" else light, result)
    g.finish("NodeGroupOutput", sheared(g, result) if wind else result)
    return g.tree


def _place(g: Graph, points: Any, collection: Any, index: Any, selection: Any = None) -> Any:
    return g.node(
        "GeometryNodeInstanceOnPoints",
        points,
        selection,
        Instance=g.members(collection),
        Pick_Instance=True,
        Instance_Index=index,
        Rotation=g.field("rotation", "FLOAT_VECTOR"),
        Scale=g.field("scale", "FLOAT_VECTOR"),
    )
