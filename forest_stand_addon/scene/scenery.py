"""The objects round a stand's trees: ground, understory, floor, surroundings and aids."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Rng, smoothstep, stream
from ..core.assessment.guards import guard_meshes
from ..core.errors import Reporter
from ..core.mesh import Mesh
from ..core.recipe.schema import Recipe
from ..core.site import deadwood, floor, plants, understory
from ..core.site.aids import aids
from ..core.site.cover import litter_colour
from ..core.site.lapse import Lapse
from ..core.site.plan import MANTLE_MODELS, Plan
from ..core.site.scatter import Scatter
from ..core.trees.crown import TreeSize
from ..core.trees.exemplars import Exemplar
from ..core.trees.shrubs import shrub
from . import meshes, owned, site_materials, structures
from .clock import Clock
from .ground_material import ground_material
from .instancer import Cast, Nursery, instancer, mark_flight, scatter_mesh
from .lapses import lapse_mesh, of_the_year
from .models import Model
from .nodes import with_nodes

# Lifts the forest floor clear of the user's terrain.
_DRAPE_M = 0.004
# How far things lean in the wind, as a multiple of a tree's lean.
_SUPPLE = {
    "surroundings": 1,
    "mantle": 2,
    "shrub": 2,
    "seedling": 5,
    "fern": 4,
    "herb": 3,
    "grass": 1.5,
}
_SEEDLING = TreeSize(0.2, 0.7, 0.85, 0.6)


class Scenery:
    """Builds them from a plan."""

    def __init__(
        self, plan: Plan, recipe: Recipe, nursery: Nursery, clock: Clock, unit_m: float
    ) -> None:
        self.plan, self.recipe, self.nursery, self.unit_m = plan, recipe, nursery, unit_m
        self.season, self.clock = recipe.trees.season, clock
        own = plan.state.scheme.first_cast[1] if plan.state else plan.trees
        self._commonest = plan.exemplars[int(np.bincount(own.index).argmax())].look

    def objects(self, trees: Cast | None) -> list[Any]:
        """All of them, in no collection yet. The surroundings share the models of the `trees`."""
        plan, recipe = self.plan, self.recipe
        made = self._ground() if recipe.site.ground else []
        made += [self._understory(objects) for objects in plan.understory]
        made += [self._floor(layer) for layer in plan.floor]
        if len(plan.surroundings):
            trees = trees or self._grown("surroundings", plan.exemplars)
            made.append(self._scattered("surroundings", plan.surroundings, trees, 0.25, "first"))
        if plan.mantle:
            kinds = [("large_shrub", 5.2, 4.4), ("small_shrub", 3.4, 3.8)] * (MANTLE_MODELS // 2)
            cast = self._grown("mantle", [shrub(*kind, plan.looks) for kind in kinds])
            made.append(self._scattered("mantle", plan.mantle, cast, 0.2))
        if plan.state:
            made += [obj for solid in plan.state.solids for obj in structures.objects_of(solid)]
            if plan.state.guards:
                paints = site_materials.guards()
                models = [Model(meshes.surface("Guard", m, paints)) for m in guard_meshes()]
                made.append(
                    self._scattered("guards", plan.state.guards, Cast.of("guards", models, []))
                )
        if recipe.render.grid_m or recipe.render.pole_m:
            shape = aids(
                plan.stand.local_boundary, plan.land, recipe.render.grid_m, recipe.render.pole_m
            )
            paints = [
                site_materials.flat("Red", (0.8, 0.02, 0.02)),
                site_materials.flat("White", (0.8,) * 3),
            ]
            made.append(self._object("aids", meshes.surface("Grid and poles", shape, paints)))
        return made

    def _object(self, role: str, mesh: Any) -> Any:
        return owned.new_object(f"{self.recipe.name} {role.replace('_', ' ')}", mesh, role)

    def _scattered(
        self, role: str, scatter: Scatter, cast: Cast, share: float = 0.0, viewport: str = "all"
    ) -> Any:
        """`share` is its budget of near sprays, as a part of the trees'."""
        budget = int(share * self.recipe.trees.near_sprays)
        viewport = "all" if self.recipe.trees.viewport == "full" else viewport
        if isinstance(scatter, Lapse):
            mesh, prepare = lapse_mesh(role, scatter, cast), partial(of_the_year, self.clock)
        else:
            mesh, prepare = scatter_mesh(role, scatter, cast), None
        mark_flight(mesh, self.plan.camera.track)
        supple = _SUPPLE.get(role.split("_")[-1], 0.0)
        group = instancer(role, cast, budget, viewport, prepare, self.recipe.wind, supple)
        return with_nodes(self._object(role, mesh), group)

    def _grown(self, name: str, exemplars: list[Exemplar]) -> Cast:
        return self.nursery.cast(name, exemplars, Reporter())

    def _made(self, name: str, count: int, make: Callable[[Rng], Mesh], surface: Any) -> Cast:
        """Variants of a mesh whose wood is that of the commonest tree, and the rest `surface`."""
        materials = [*self.nursery.modeller(self._commonest).materials[:2], surface]
        shapes = [make(stream(variant, name)) for variant in range(count)]
        return Cast.of(name, [Model(meshes.surface(name, s, materials)) for s in shapes], [])

    def _ground(self) -> list[Any]:
        plan, made = self.plan, []
        terrain, material = (
            plan.land.terrain,
            partial(ground_material, plan.covers, self.clock, self.season, self.unit_m),
        )
        if terrain is None or self.recipe.surroundings != "none":
            land = plan.land.mesh()
            land = replace(land, traits=self._woodland(land))
            made.append(self._object("land", meshes.surface("Land", land, [material()])))
        if terrain:
            triangles = terrain.triangles
            if terrain.has_material:
                corners = terrain.vertices[triangles][..., :2]
                cover = plan.covers.maps[0]
                low, high = cover.low, cover.low + cover.size_m
                triangles = triangles[
                    ((corners.max(axis=1) > low) & (corners.min(axis=1) < high)).all(axis=1)
                ]
            used, triangles = np.unique(triangles, return_inverse=True)
            drape = Mesh.of(terrain.vertices[used] + np.array([0, 0, _DRAPE_M]), triangles, 0)
            if not terrain.has_material:
                drape = replace(drape, traits=self._woodland(drape))
            obj = self._object(
                "floor", meshes.surface("Floor", drape, [material(terrain.has_material)])
            )
            obj.display_type, obj.visible_shadow = "BOUNDS", False
            made.append(obj)
        return made

    def _woodland(self, ground: Mesh) -> Any:
        """The traits that `ground_material` reads."""
        plan, xy = self.plan, ground.vertices[:, :2]
        last_tree_m = plan.woods.away_m(plan.surroundings.position[-1:, :2]).sum()
        distant = smoothstep(0.6 * last_tree_m, 0.9 * last_tree_m + 1, plan.woods.away_m(xy))
        return np.column_stack(
            [smoothstep(-0.06, 0.06, plan.woods.depth(xy)), distant, 0 * distant]
        )

    def _understory(self, objects: understory.Objects) -> Any:
        kind, height, width, count = (
            objects.kind,
            objects.height_m,
            objects.width_m,
            understory.VARIANTS,
        )
        size = np.ones(3)
        if kind.endswith("shrub"):
            cast = self._grown(kind, [shrub(kind, height, width, self.plan.looks)] * count)
        elif kind == "snag":
            look = self.plan.looks.of(objects.species) if objects.species else self._commonest
            dead = TreeSize(100 * width, height, 0.5, 8 * width, alive=False)
            cast = self._grown(kind, [Exemplar(look, dead)] * count)
        elif kind == "tall_herb":
            cast = self._made(kind, count, plants.tall_herbs, site_materials.tall_herb(self.season))
            size = np.array([width, width, height])
        elif kind.endswith("herb"):
            make = partial(plants.herbs, kind == "clumped_herb")
            cast = self._made(kind, count, make, site_materials.soft_plant(kind, self.season))
            size = np.array([width, width, height / 0.3])
        elif kind == "rock":
            cast = self._made(kind, count, deadwood.rock, site_materials.rock())
            size = np.array([width, width, 2 * height])
        elif kind == "stump":
            cast = self._made(kind, count, deadwood.stump, site_materials.cut_wood())
            size = np.array([width, width, height]) / np.array(deadwood.STUMP_M)[[0, 0, 1]]
        else:
            cast = self._made(kind, count, deadwood.log, site_materials.cut_wood())
            size = np.array([height, width, width]) / np.array(deadwood.LOG_M)[[1, 0, 0]]
        scatter = replace(objects.scatter, scale=objects.scatter.scale * size)
        return self._scattered(
            kind, scatter, cast, 0.2, "first" if kind.endswith("herb") else "all"
        )

    def _floor(self, layer: floor.Layer) -> Any:
        kind, species, season = layer.kind, layer.species, self.season
        made = partial(self._made, kind, floor.VARIANTS)
        if species and kind == "litter":
            material = site_materials.litter(
                f"{species.name} litter", litter_colour(species, season)
            )
            cast = made(partial(plants.litter, species), material)
        elif species:
            grown = (*self.plan.exemplars, *(self.plan.lives.lives if self.plan.lives else ()))
            look = next(found.look for found in grown if found.look.species.name == species.name)
            cast = self._grown(kind, [Exemplar(look, _SEEDLING)] * floor.VARIANTS)
        elif kind == "grass":
            cast = made(plants.grass, site_materials.grass(season, self.unit_m))
        elif kind == "moss":
            cast = made(plants.moss, site_materials.moss())
        elif kind == "twig":
            cast = made(deadwood.fallen_twig, None)
        else:
            make = plants.fern if kind == "fern" else partial(plants.herbs, True)
            cast = made(make, site_materials.soft_plant(kind, season))
        return self._scattered(f"floor_{kind}", layer.scatter, cast, 0.05, "none")
