"""The models, attributes and nodes of whatever changes with the year."""

from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from ..core.arrays import heading, stream
from ..core.dynamics.history import FALL_YEARS
from ..core.errors import Reporter
from ..core.mesh import cut_at
from ..core.site.lapse import Lapse
from ..core.trees.crown import TreeSize
from ..core.trees.lives import Lives, Piece
from ..core.trees.mesher import wood
from ..core.trees.stages import Individual
from . import meshes
from .clock import Clock
from .instancer import Cast, Nursery, instancer, scatter_mesh
from .models import Model, Modeller
from .nodes import Graph

# Foliage browns in the months before a tree's death.
_WITHERING_YEARS = 0.9


def lapse_mesh(name: str, lapse: Lapse, cast: Cast, **more: Any) -> Any:
    years = np.column_stack([lapse.start, lapse.end])
    return scatter_mesh(
        name, lapse, cast, years=years, growth=lapse.growth, presence=lapse.presence, **more
    )


def of_the_year(clock: Clock, g: Graph, points: Any, are_trees: bool = False) -> Any:
    """The points of a `Lapse` that show now, with the scale and the turn that they have now."""
    year = clock.year(g)
    start, end, _ = g.parts(g.field("years", "FLOAT_VECTOR"))
    now = g.math("SUBTRACT", g.math("LESS_THAN", year, end), g.math("LESS_THAN", year, start))
    points = g.node("GeometryNodeSeparateGeometry", points, now)
    part = g.remap(year, start, end)

    def between(name: str) -> Any:
        return g.remap(part, 0.0, 1.0, *g.parts(g.field(name, "FLOAT_VECTOR"))[:2])

    more = g.vector("SUBTRACT", g.field("growth", "FLOAT_VECTOR"), (1, 1, 1))
    grown, present = g.vector("MULTIPLY_ADD", more, part, (1, 1, 1)), between("presence")
    scale = g.vector("MULTIPLY", g.field("scale", "FLOAT_VECTOR"), grown)
    points = g.store(points, "scale", g.vector("MULTIPLY", scale, present), "FLOAT_VECTOR")
    if not are_trees:
        return points

    def before(name: str, years: float) -> Any:
        return g.remap(g.math("SUBTRACT", year, g.field(name)), -years, 0.0)

    tilt = g.math("MULTIPLY", g.math("POWER", before("falls", FALL_YEARS), 2.0), np.pi / 2)
    fall = g.node("FunctionNodeAxisAngleToRotation", g.field("hinge", "FLOAT_VECTOR"), tilt)
    turn = g.node("FunctionNodeRotateRotation", g.field("rotation", "FLOAT_VECTOR"), fall)
    lift = g.node("ShaderNodeCombineXYZ", Z=g.math("MULTIPLY", between("lift"), present))
    lift = g.node("FunctionNodeRotateVector", lift, turn)
    points = g.node("GeometryNodeSetPosition", points, Offset=lift)
    points = g.store(points, "rotation", turn, "FLOAT_VECTOR")
    return g.store(points, "withered", before("dies", _WITHERING_YEARS))


def growing_trees(
    lives: Lives, nursery: Nursery, clock: Clock, crowns_to_m: float, reporter: Reporter
) -> tuple[Any, Any]:
    """Their points, and the node group. Those taller than `crowns_to_m` are bare boles."""
    recipe, cast = nursery.recipe, _cast(lives, nursery, crowns_to_m, reporter)
    hinge = heading(lives.fall_azimuth + np.pi / 2)
    more = {"lift": lives.lift, "dies": lives.dies, "falls": lives.falls, "hinge": hinge}
    points = lapse_mesh(recipe.name, lives.copies, cast, **more)

    def prepare(g: Graph, geometry: Any) -> Any:
        return of_the_year(clock, g, geometry, True)

    return points, instancer(
        recipe.name, cast, recipe.trees.near_sprays, prepare=prepare, wind=recipe.wind
    )


def _cast(lives: Lives, nursery: Nursery, crowns_to_m: float, reporter: Reporter) -> Cast:
    settings, seed = nursery.recipe.trees, nursery.recipe.seed
    models, proxies = list[Model](), list[Any]()

    @lru_cache(maxsize=1)
    def individual(number: int) -> Individual:
        life, rng = lives.lives[number], stream(seed, "life", number)
        return Individual(life.look.species, life.stages[-1], rng, settings.profile)

    for (number, stage), wanted in groupby(lives.models, key=lambda model: model[:2]):
        reporter.progress("Growing trees", len(models) / len(lives.models))
        size, modeller = (
            lives.lives[number].stages[stage],
            nursery.modeller(lives.lives[number].look),
        )
        pieces = [piece for _, _, piece in wanted]
        if size.height_m > crowns_to_m:
            pieces = [Piece.DEAD_CROWN if piece == Piece.CROWN else piece for piece in pieces]
        if settings.style != "photoreal":
            made = list(map(Model, _drawn(modeller, settings.style, size)))
        elif modeller.look.custom.object:
            # The user's object is not cut: it is all crown.
            both = (size, replace(size, alive=False))
            made = [Model(meshes.points("No bole", np.zeros((0, 3))))]
            made += [modeller.model(each, stream(seed, "life", number)) for each in both]
        else:
            made = _grown(modeller, individual(number), size)
        models += [made[piece] for piece in pieces]
        if settings.style == "photoreal" and settings.viewport == "proxy":
            shown = _drawn(modeller, "proxy", size)
            proxies += [shown[piece] for piece in pieces]
    reporter.progress("Growing trees", 1.0)
    return Cast.of(nursery.recipe.name, models, proxies)


def _grown(modeller: Modeller, individual: Individual, size: TreeSize) -> list[Model]:
    """In the order of `Piece`. A dead crown is the living one without its sprays."""
    tree = individual.at(size)
    below, above = cut_at(wood(tree.skeleton, size.height_m), size.crown_base_m)
    bole = meshes.surface(f"{modeller.look.species.name} bole", below, modeller.materials)
    crown = modeller.with_sprays(tree, above)
    return [Model(bole), crown, Model(crown.mesh)]


def _drawn(modeller: Modeller, style: str, size: TreeSize) -> list[Any]:
    """The meshes of a drawing style, in the order of `Piece`."""
    is_own = style == "proxy" and modeller.look.custom.object
    level = -np.inf if is_own else size.crown_base_m
    living, dead = (cut_at(modeller.shape(each, size), level) for each in (style, "stems"))
    return [modeller.plain(shape, style) for shape in (*living, dead[1])]
