"""Everything that is drawn for one stand, as arrays."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import UP, Floats
from ..assessment.earth import Earth
from ..assessment.scheme import State
from ..boundary import within
from ..dynamics.history import History
from ..errors import Reporter
from ..given import Given
from ..recipe.schema import Recipe
from ..stand import Stand
from ..trees.exemplars import Exemplar
from ..trees.lives import Lives
from ..trees.looks import Looks
from . import flights, memory, regrowth, views
from .cover import Covers, cover
from .floor import Layer, floor
from .land import Land
from .scatter import Scatter
from .shade import shades
from .subject import subject_of
from .surroundings import Woods, mantle, surrounding_trees
from .understory import Objects

MANTLE_MODELS = 6
# Grass as high as a meadow's would hide young planting.
_PASTURE = 0.4


@dataclass(frozen=True, eq=False)
class Plan:
    recipe: Recipe
    """With the detail that the memory allows."""
    stand: Stand
    """Of a history, that of its fullest year."""
    history: History | None
    lives: Lives | None
    looks: Looks
    exemplars: list[Exemplar]
    trees: Scatter
    land: Land
    understory: list[Objects]
    camera: views.Pose
    flight: flights.Flight | None
    woods: Woods
    surroundings: Scatter
    covers: Covers
    mantle: Scatter | None
    floor: list[Layer]
    shade: Floats
    """How much of the daylight the canopy keeps from the camera, in each year of `covers`; or along
    its flight."""
    state: State | None

    @property
    def earth(self) -> Earth | None:
        """As the camera sees it, if that is at a viewpoint and the earth is curved."""
        if self.state and self.recipe.render.viewpoint and self.state.scheme.earth.per_m2:
            return self.state.scheme.earth.seen_from(self.camera.location)
        return None

    @property
    def lift_m(self) -> float:
        """By which the development would be lowered."""
        return float(self.state.scheme.earth.drop_m(self.camera.location)) if self.state else 0.0

    def lifted(self) -> "Plan":
        raised = self.camera.location + self.lift_m * UP
        return replace(self, camera=replace(self.camera, location=raised))


def make_plan(
    stand: Stand | History | State,
    recipe: Recipe,
    given: Given,
    own_camera: views.Pose | None,
    reporter: Reporter,
) -> Plan:
    """Lay out the site round a stand, for the recipe's view or the user's own camera."""
    plan, asked = _plan(stand, recipe, given, own_camera, reporter), recipe
    while (load := memory.load_of(plan)).gigabytes > recipe.trees.memory_gb:
        recipe = memory.reduced(recipe, load)
        plan = _plan(stand, recipe, given, own_camera, Reporter())
    if recipe != asked:
        reporter.warn(
            f"To fit in {recipe.trees.memory_gb:g} GB ('trees.memory_gb'), it has at most "
            f"{recipe.trees.max_exemplars} models of a species, {recipe.trees.near_sprays:,} near "
            f"sprays and {recipe.site.surrounding_trees:,} trees around."
        )
    return plan


def _plan(
    drawn: Stand | History | State,
    recipe: Recipe,
    given: Given,
    own_camera: views.Pose | None,
    reporter: Reporter,
) -> Plan:
    reporter.progress("Laying out the site", 0.0)
    site, looks = recipe.site, Looks(recipe)
    subject = subject_of(drawn, recipe, looks, given, reporter)
    stand, history, state = subject.setting, subject.history, subject.state
    exemplars, trees, land = subject.exemplars, subject.trees, subject.land
    boundary, objects = stand.local_boundary, list(subject.objects)
    if state:
        site = replace(site, mantle=False, grass_height=site.grass_height or _PASTURE)
        if recipe.render.viewpoint:
            own_camera = state.scheme.view(recipe.render.viewpoint).pose
    bushes = [o.discs for o in objects if o.kind != "log" and o.height_m > 0.6]
    in_the_way = np.vstack([*bushes, subject.saplings])
    camera = own_camera or views.pose(subject.framed, recipe, land, in_the_way)
    woods = Woods(boundary, recipe.surroundings, camera, recipe.seed, recipe.render.view == "edge")
    around = surrounding_trees(stand, subject.copied, woods, land, site.surrounding_trees)
    around = around.take(~within(given.neighbours.buffer(4.0), around.position[:, :2]))
    flight = None
    if recipe.flight.path != "none":
        standing = _obstacles(subject.everyone, exemplars, around, bool(history))
        flight = flights.flight(
            recipe, camera, boundary, land, standing, in_the_way, given.flight, reporter
        )
        camera = replace(camera, track=flight.eye)
    reporter.progress("Laying out the site", 0.6)
    if history:
        overhead = regrowth.covers(history, looks, exemplars, around)
        objects += regrowth.dead_wood(history, land, recipe.seed)
    else:
        overhead = Covers(
            np.zeros(1), [cover(boundary, exemplars, Scatter.joined([trees, around]))]
        )
    dressed = site.ground and recipe.trees.style == "photoreal"
    ours = _ours(stand, recipe, land).difference(given.neighbours)
    shrubs = None
    if dressed and site.mantle and len(stand) >= 20:
        shrubs = mantle(stand, woods, land, MANTLE_MODELS)
        shrubs = shrubs.take(within(ours, shrubs.position[:, :2]))
        shrubs = regrowth.mantle_in_time(shrubs, boundary, overhead) if history else shrubs
    layers = []
    if dressed:
        layers = floor(boundary, overhead, land, camera, ours, site, recipe.seed)
        objects += regrowth.pioneers(boundary, overhead, land, recipe) if history else []
    reporter.progress("Laying out the site", 1.0)
    return Plan(
        recipe,
        subject.shown,
        history,
        subject.lives,
        looks,
        exemplars,
        trees,
        land,
        objects,
        camera,
        flight,
        woods,
        around,
        overhead,
        shrubs,
        layers,
        shades(subject, recipe, camera, flight, overhead),
        state,
    )


def _obstacles(
    stand: Stand, exemplars: list[Exemplar], around: Scatter, in_time: bool
) -> flights.Obstacles:
    # Of all the trees that ever stand, most die below the camera.
    stand = stand.take(stand.height_m >= min(views.EYE_M * in_time, stand.height_m.max()))
    sizes = [
        (s.height_m, s.crown_base_m, s.dbh_cm, s.crown_width_m) for e in exemplars for s in [e.size]
    ]
    own = np.column_stack([stand.height_m, stand.crown_base_m, stand.dbh_cm, stand.crown_width_m])
    others = np.array(sizes)[around.index] * around.scale[:, [2, 2, 0, 0]]
    height, base, dbh, width = np.vstack([own, others]).T
    feet = np.vstack([stand.local, around.position])
    return flights.Obstacles(feet, height, base, dbh / 200, width / 2)


def _ours(stand: Stand, recipe: Recipe, land: Land) -> shapely.Geometry:
    """The ground that the floor may cover: not the rest of a terrain that has its own material."""
    made = shapely.box(land.xs[0], land.ys[0], land.xs[-1], land.ys[-1])
    if land.terrain is None:
        return made
    ours = land.terrain.footprint
    if land.terrain.has_material:
        ours = ours.intersection(stand.local_boundary.shape.buffer(6.0))
    return (
        ours
        if recipe.surroundings == "none"
        else ours.union(made.difference(land.terrain.footprint))
    )
