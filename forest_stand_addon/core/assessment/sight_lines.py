"""Which sight lines the ground, the structures, and the trees' branches and leaves cut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Flags, Floats, Ints, norm, spread
from ..errors import Reporter
from ..geometry.mesh import Mesh, join
from ..geometry.scatter import Scatter
from ..recipe.assessment_schema import applies
from ..recipe.tree_schema import CustomTree
from ..trees.model import TreeModel
from ..trees.sprays import HIDDEN_TWIG_M, in_leaf, merged_sprays
from .scheme import Scheme, State

Caster = Callable[[Floats, Floats], Floats]
"""For lines with these starts and ends: the part of the way to the first hit, or infinity."""
Casting = Callable[[Mesh], Caster]
_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Fan:
    """Sight lines from one point, on the site as the earth's curvature bends it."""

    origin: Floats
    ends: Floats

    @cached_property
    def _by_azimuth(self) -> tuple[Ints, Floats, Floats]:
        east, north, _ = (self.ends - self.origin).T
        order = np.argsort(azimuth := np.arctan2(north, east))
        thrice = (azimuth[order] + 2 * np.pi * np.array([[-1], [0], [1]])).ravel()
        return order, thrice, np.hypot(east, north).clip(1e-6)

    def spans(self, feet: Floats, radius: Floats) -> tuple[Ints, Ints, Floats]:
        """Return each upright cylinder's first line by azimuth, number of lines, and distance."""
        _, azimuths, length = self._by_azimuth
        east, north, _ = (feet - self.origin).T
        away, azimuth = np.hypot(east, north), np.arctan2(north, east)
        half = np.where(away > radius, np.arcsin(radius / np.maximum(away, radius)), np.pi)
        first, last = (np.searchsorted(azimuths, azimuth + side * half) for side in (-1, 1))
        return first, (last - first) * (away - radius < length.max(initial=0)), away

    def through(
        self, feet: Floats, radius: Floats, tall: Floats, clear: Flags
    ) -> tuple[Ints, Ints]:
        """Return the pairs of a cylinder and a `clear` line that may pass through it."""
        order, _, length = self._by_azimuth
        first, count, away = self.spans(feet, radius)
        tree, rank = spread(count)
        line = order[(first[tree] + rank) % len(order)]
        wanted = clear[line] & ((away - radius)[tree] < length[line])
        tree, line = tree[wanted], line[wanted]
        part = ((away[tree] + radius[tree] * np.array([[-1], [1]])) / length[line]).clip(0, 1)
        z = self.origin[2] + part * (self.ends[line, 2] - self.origin[2]) - feet[tree, 2]
        wanted = (z.min(axis=0) < tall[tree]) & (z.max(axis=0) > -1)
        return tree[wanted], line[wanted]


@dataclass(frozen=True, eq=False)
class Query:
    """Sight lines to be tested against the trees of one scenario, year and season."""

    fan: Fan
    state: State
    season: str
    clear: Flags
    """One for each line. `Sight.trace` turns off those that a tree cuts."""


class Sight:
    """Tests sight lines against a scheme's ground, screens and trees."""

    def __init__(self, scheme: Scheme, casting: Casting) -> None:
        self.scheme, self._casting = scheme, casting
        ground = [scheme.land.mesh()]
        if terrain := scheme.land.terrain:
            ground.append(Mesh.of(terrain.vertices, terrain.triangles, 0))
        self.ground = self.caster(join(ground))
        screens = [solid for solid in scheme.solids if solid.row.role == "screen"]
        self._screens = [(solid.row, self.caster(solid.mesh)) for solid in screens]

    def caster(self, mesh: Mesh) -> Caster:
        """Return a ray caster for a mesh, lowered by the earth's curvature."""
        return self._casting(replace(mesh, vertices=self.scheme.earth.bent(mesh.vertices)))

    def past_screens(self, fan: Fan, clear: Flags, scenario: str) -> Flags:
        """Return which of the `clear` lines no screening structure of the scenario cuts."""
        for row, caster in self._screens:
            clear = passing(caster, fan, clear) if applies(row, scenario) else clear
        return clear.copy()

    def trace(self, queries: Sequence[Query], reporter: Reporter) -> None:
        """Turn off the lines that a tree cuts, in every query.

        Each model is built once, tried against every query, and dropped. Large ones go first.
        """
        work: dict[TreeModel, dict[str, list[tuple[Query, Ints]]]] = {}
        for query in queries:
            trees = query.state.trees
            near = np.flatnonzero(query.fan.spans(trees.position, trees.sizes[:, 3] + 1)[1])
            for index in np.unique(trees.index[near]):
                shown = trees.models[index]
                # An evergreen, a snag or the user's object is the same all year.
                changes = shown.size.alive and not shown.appearance.species.foliage.evergreen
                season = query.season if changes and not shown.own_object else "summer"
                uses = work.setdefault(shown, {}).setdefault(season, [])
                uses.append((query, near[trees.index[near] == index]))
        for done, shown in enumerate(sorted(work, key=lambda model: -model.size.height_m)):
            reporter.progress("Measuring what the trees hide", done / len(work))
            model = _Model(shown, self.scheme.inputs.tree_objects, self._casting)
            for season, uses in work[shown].items():
                for query, rows in uses:
                    trees = query.state.trees.take(rows)
                    trees = replace(trees, position=self.scheme.earth.bent(trees.position))
                    model.cut(query, trees, season)
        reporter.progress("Measuring what the trees hide", 1.0)


def passing(caster: Caster, fan: Fan, clear: Flags) -> Flags:
    """Return which of the `clear` lines reach their ends without a hit."""
    passed, ends = clear.copy(), fan.ends[clear]
    passed[clear] = np.isinf(caster(np.broadcast_to(fan.origin, ends.shape), ends))
    return passed


class _Model:
    """A tree with the foliage that the pictures give it from afar, wherever it stands."""

    def __init__(
        self, model: TreeModel, objects: dict[CustomTree, list[Mesh]], casting: Casting
    ) -> None:
        self._species, self._casting, size = model.appearance.species, casting, model.size
        self._tree = None if model.own_object else model
        if not model.own_object:
            self._wood = model.wood()
        else:
            variants = objects[model.own_object]
            unit = variants[model.own_variant(len(variants))]
            scale = [size.crown_width_m] * 2 + [size.height_m]
            self._wood = replace(unit, vertices=unit.vertices * scale)
        self._meshes: dict[str, tuple[Mesh, float, float]] = {}
        self._casters: dict[str, Caster] = {}

    def _in_season(self, season: str) -> Mesh:
        if not self._tree:
            return self._wood
        wood, tree = self._wood, self._tree.in_season(season)
        if in_leaf(self._species, season) and len(tree.position):
            radius, _, dead = wood.traits.T
            shown = (radius + dead >= HIDDEN_TWIG_M["far"])[wood.triangles].all(axis=1)
            wood = Mesh.of(wood.vertices, wood.triangles[shown], 0)
        return join([wood, *tree.foliage(merged_sprays(self._species, season, distant=False))])

    def cut(self, query: Query, trees: Scatter, season: str) -> None:
        """Turn off the query's lines that hit any of these copies of the model."""
        if season not in self._meshes:
            mesh = self._in_season(season)
            self._meshes[season] = mesh, norm(mesh.vertices[:, :2]).max(), mesh.vertices[:, 2].max()
        mesh, radius, height = self._meshes[season]
        fan, tall = query.fan, height * trees.scale[:, 2]
        reach = radius * trees.scale[:, 0] + tall * norm(trees.rotation[:, :2])
        pairs = int(fan.spans(trees.position, reach)[1].sum())
        for rows in np.array_split(np.arange(len(trees)), pairs // _PAIRS_AT_ONCE + 1):
            own = trees.take(rows)
            tree, line = fan.through(own.position, reach[rows], tall[rows] + 0.3, query.clear)
            if not len(tree):
                continue
            if season not in self._casters:
                self._casters[season] = self._casting(mesh)
            into = Rotation.from_euler("xyz", own.rotation).as_matrix() / own.scale[:, None, :]
            start, end = (
                np.einsum("nij,ni->nj", into[tree], point - own.position[tree])
                for point in (fan.origin, fan.ends[line])
            )
            query.clear[line[np.isfinite(self._casters[season](start, end))]] = False
