"""The geometry nodes that put a model tree on each point of a stand."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Ints, stream
from ..core.errors import Reporter
from ..core.recipe.schema import Recipe
from ..core.trees.exemplars import Exemplar
from ..core.trees.looks import Look
from .models import Modeller, library
from .nodes import Graph, geometry_graph, output
from .shading import Images

# Further off than this, a true-size needle is far below a pixel.
NEAR_M = 60.0


@dataclass(frozen=True)
class Cast:
    """The exemplars as Blender data."""

    models: Any
    """A collection of the far models, followed by the near ones."""
    proxies: Any
    sprays: Ints


def build_cast(exemplars: list[Exemplar], recipe: Recipe, images: Images, reporter: Reporter) -> Cast:
    modellers: dict[Look, Modeller] = {}
    models, proxies = [], []
    settings = recipe.trees
    for number, exemplar in enumerate(exemplars):
        reporter.progress("Growing trees", number / len(exemplars))
        look = exemplar.look
        modeller = modellers.setdefault(look, Modeller(look, settings, images))
        models.append(modeller.model(exemplar.size, stream(recipe.seed, "tree", number)))
        if settings.style == "photoreal" and settings.viewport == "proxy":
            proxies.append((modeller.drawn("proxy", exemplar.size), None))
    reporter.progress("Growing trees", 1.0)
    members = [(m.mesh, m.far) for m in models] + [(m.mesh, m.near) for m in models]
    return Cast(
        library(f"{recipe.name} models", members),
        library(f"{recipe.name} proxies", proxies) if proxies else None,
        np.array([model.sprays for model in models]),
    )


def instancer(name: str, cast: Cast, budget: int) -> Any:
    """The node group for points that carry `exemplar`, `rotation`, `scale` and `sprays`."""
    g, points = geometry_graph(name)
    exemplar = g.field("exemplar", "INT")
    ranked, is_near = _nearest_within_budget(g, points, budget)
    result = _place(g, ranked, cast.models, g.total(exemplar, (is_near, len(cast.sprays))))
    if cast.proxies:
        result = g.in_viewport(_place(g, points, cast.proxies, exemplar), result)
    g.finish("NodeGroupOutput", result)
    return g.tree


def _place(g: Graph, points: Any, collection: Any, index: Any) -> Any:
    return g.node(
        "GeometryNodeInstanceOnPoints",
        points,
        Instance=g.members(collection),
        Pick_Instance=True,
        Instance_Index=index,
        Rotation=g.field("rotation", "FLOAT_VECTOR"),
        Scale=g.field("scale", "FLOAT_VECTOR"),
    )


def _nearest_within_budget(g: Graph, points: Any, budget: int) -> tuple[Any, Any]:
    """The points sorted by their distance from the scene's camera, and which of them are near."""
    camera = g.node(
        "GeometryNodeObjectInfo", g.node("GeometryNodeInputActiveCamera"), transform_space="RELATIVE"
    )
    middle = g.node("ShaderNodeCombineXYZ", Z=g.math("MULTIPLY", g.field("height_m"), 0.4))
    tree = g.vector("ADD", g.node("GeometryNodeInputPosition"), middle)
    towards = g.vector("SUBTRACT", tree, output(camera, "Location"))
    gaze = g.node("FunctionNodeRotateVector", (0, 0, -1), output(camera, "Rotation"))
    ahead = g.vector("DOT_PRODUCT", g.vector("NORMALIZE", towards), gaze)
    # A tree beside or behind the camera counts as three times as far.
    distance = g.math("MULTIPLY", g.vector("LENGTH", towards), g.remap(ahead, 0.3, 0.75, 3.0, 1.0))
    close = g.math("LESS_THAN", distance, NEAR_M)
    ranked = g.node("GeometryNodeSortElements", points, close, Sort_Weight=distance)
    spent = g.node("GeometryNodeAccumulateField", g.math("MULTIPLY", g.field("sprays"), close))
    return ranked, g.math("MULTIPLY", close, g.math("LESS_THAN", spent, budget + 0.5))
