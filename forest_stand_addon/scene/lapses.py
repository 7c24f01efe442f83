"""The models, attributes and nodes of whatever changes with the year."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.arrays import heading, stream
from ..core.dynamics.history import FALL_YEARS
from ..core.errors import Reporter
from ..core.mesh import Mesh, cut_at
from ..core.site.lapse import Lapse
from ..core.trees import styles
from ..core.trees.lives import Lives
from ..core.trees.mesher import wood
from ..core.trees.stages import Individual
from . import meshes
from .clock import Clock
from .instancer import Cast, Nursery, instancer, scatter_mesh
from .models import Model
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

    return points, instancer(recipe.name, cast, recipe.trees.near_sprays, prepare=prepare)


def _cast(lives: Lives, nursery: Nursery, crowns_to_m: float, reporter: Reporter) -> Cast:
    settings, seed = nursery.recipe.trees, nursery.recipe.seed

    @lru_cache(maxsize=1)
    def individual(number: int) -> Individual:
        life = lives.lives[number]
        rng = stream(seed, "life", number)
        return Individual(life.look.species, life.stages[-1], rng, settings.profile)

    def drawn(style: str, number: int, stage: int) -> list[Any]:
        look, size = lives.lives[number].look, lives.lives[number].stages[stage]
        bole, crown, dead = (
            cut_at(shape, size.crown_base_m)[side]
            for its_style, sides in ((style, (0, 1)), ("stems", (1,)))
            for shape in [
                styles.draw(its_style, look.species, size, settings.profile, settings.branches)
            ]
            for side in sides
        )
        if look.custom.object and style == "proxy":
            bole = crown = styles.draw(style, look.species, size, settings.profile, ())
            bole = _nothing(bole)
        crown = dead if size.height_m > crowns_to_m else crown
        return [nursery.modeller(look).plain(shape) for shape in (bole, crown, dead)]

    @lru_cache(maxsize=1)
    def pieces(number: int, stage: int) -> tuple[list[Model], list[Any]]:
        """Models and proxies, in the order of `Piece`."""
        if settings.style != "photoreal":
            return list(map(Model, drawn(settings.style, number, stage))), []
        look, size = lives.lives[number].look, lives.lives[number].stages[stage]
        modeller = nursery.modeller(look)
        proxies = drawn("proxy", number, stage) if settings.viewport == "proxy" else []
        if look.custom.object:
            rng = stream(seed, "life", number)
            dead = modeller.model(replace(size, alive=False), rng)
            return [
                Model(meshes.points("", np.zeros((0, 3)))),
                modeller.model(size, rng),
                dead,
            ], proxies
        tree = individual(number).at(size)
        below, above = cut_at(wood(tree.skeleton, size.height_m), size.crown_base_m)
        bole = Model(meshes.surface(f"{look.species.name} bole", below, modeller.materials))
        crown = modeller.with_sprays(tree, above)
        bare = Model(crown.mesh)
        return [bole, bare if size.height_m > crowns_to_m else crown, bare], proxies

    models, proxies = [], []
    for done, (number, stage, piece) in enumerate(lives.models):
        reporter.progress("Growing trees", done / len(lives.models))
        models.append(pieces(number, stage)[0][piece])
        proxies += pieces(number, stage)[1][piece : piece + 1]
    reporter.progress("Growing trees", 1.0)
    return Cast.of(nursery.recipe.name, models, proxies)


def _nothing(mesh: Mesh) -> Mesh:
    return cut_at(mesh, -1e9)[0]
