"""Everything that is drawn for one stand, as arrays."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import UP, Floats, heading, smoothstep
from ..assessment.earth import Earth
from ..assessment.scheme import State
from ..boundary import Boundary, polygons_of, within
from ..dynamics.history import History
from ..dynamics.logbook import LOG_CM
from ..errors import Reporter
from ..given import Given
from ..recipe.schema import Recipe
from ..species.schema import Species
from ..stand import Stand
from ..trees.exemplars import Exemplar, cast
from ..trees.lives import Lives, cast_lives
from ..trees.looks import Looks
from ..trees.sprays import in_leaf
from . import flights, memory, regrowth, views
from .cover import Cover, Covers, cover
from .floor import Layer, floor
from .land import APRON_M, HORIZON_M, Land, beyond_m, make_land
from .scatter import Scatter
from .surroundings import Woods, mantle, surrounding_trees
from .understory import Objects, understory

MANTLE_MODELS = 6
# Beside a stand in time, whose own trees have other models, only the surroundings show them.
_EXEMPLARS_AROUND = 5
# A simulated stand has storeys, and is darker than its crowns' area suggests.
_GROWN_SHADE = 1.2
# Grass as high as a meadow's would hide young planting.
_PASTURE = 0.3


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
    stand: Stand | History | State,
    recipe: Recipe,
    given: Given,
    own_camera: views.Pose | None,
    reporter: Reporter,
) -> Plan:
    reporter.progress("Laying out the site", 0.0)
    site, looks, history, lives, casting = recipe.site, Looks(recipe), None, None, recipe
    state = stand if isinstance(stand, State) else None
    if isinstance(stand, State):
        # The ground and the surroundings are those of the site as it is, whatever the scenario.
        site, stand = (
            replace(site, mantle=False, grass_height=site.grass_height or _PASTURE),
            replace(stand.scheme.existing, boundary=stand.scheme.site.boundary),
        )
    elif isinstance(stand, History):
        stand.checked_year(recipe.time.year)
        history, lives, stand = stand, cast_lives(stand, looks, recipe), stand.fullest()
        few = min(recipe.trees.max_exemplars, _EXEMPLARS_AROUND)
        casting = replace(recipe, trees=replace(recipe.trees, max_exemplars=few))
    boundary, everyone = stand.local_boundary, history.trees if history else stand
    exemplars, trees = state.scheme.first_cast if state else cast(stand, looks, casting)
    shown, copied = (state.stand if state else stand), trees
    if state:
        exemplars, trees, everyone = state.exemplars, state.trees, state.stand or stand
    used = {looks.of(name).custom for name in everyone.by_species()}
    for row in () if state else set(recipe.trees.custom) - used:
        reporter.warn(
            f"'trees.custom' has a row for '{row.species}', which no tree of the stand is."
        )
    reach_m = HORIZON_M
    if recipe.surroundings == "none":
        reach_m = APRON_M + float(beyond_m(everyone.local[:, :2], boundary).max())
    land = state.scheme.land if state else make_land(everyone, recipe, given.terrain, reach_m)
    objects = understory(state.scheme.existing if state else stand, recipe, land, reporter)
    if state and len(stumps := state.stumps.take(state.stumps.dbh_cm >= LOG_CM)):
        objects.append(regrowth.remains("stump", stumps, stumps.x * 99, land, recipe.seed))
    in_the_way = [o.discs for o in objects if o.kind != "log" and o.height_m > 0.6]
    framed = shown or stand
    if state and recipe.render.viewpoint:
        own_camera = state.scheme.view(recipe.render.viewpoint).pose
    if history:
        in_the_way.append(
            np.column_stack([everyone.local[:, :2], everyone.height_m.clip(0, 4) / 4])
        )
        # The rim, with fewest trees ever, would otherwise always have the most room.
        core = Boundary(polygons_of(stand.boundary.shape.buffer(-0.25 * boundary.size_m.min())))
        if recipe.render.view == "interior" and core.area_m2:
            framed = replace(stand, boundary=core)
    camera = own_camera or views.pose(
        framed, recipe, land, np.vstack([np.empty((0, 3)), *in_the_way])
    )
    woods = Woods(boundary, recipe.surroundings, camera, recipe.seed, recipe.render.view == "edge")
    around = surrounding_trees(stand, copied, woods, land, site.surrounding_trees)
    around = around.take(~within(given.neighbours.buffer(4.0), around.position[:, :2]))
    flight = None
    if recipe.flight.path != "none":
        standing = _obstacles(everyone, exemplars, around, bool(history))
        bushes = np.vstack([np.empty((0, 3)), *in_the_way])
        flight = flights.flight(
            recipe, camera, boundary, land, standing, bushes, given.flight, reporter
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
    views_of = _along(flight, camera, overhead, recipe) if flight else None
    if state and recipe.render.viewpoint:
        # Pictures that are to be compared have one exposure, whatever is planted.
        above = ~state.is_new & (shown.height_m > 3 * views.EYE_M)
        views_of = [(camera, cover(boundary, exemplars, trees.take(above)))]
    views_of = views_of or [(camera, each) for each in overhead.maps]
    shade = np.array([_shade(stand, recipe, eye, land, each) for eye, each in views_of])
    shade *= _GROWN_SHADE if history else 1
    return Plan(
        recipe,
        shown,
        history,
        lives,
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
        shade,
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


def _along(
    flight: flights.Flight, camera: views.Pose, overhead: Covers, recipe: Recipe
) -> list[tuple[views.Pose, Cover]]:
    """The camera at even times of its flight, each with the cover of the year that it then is."""
    time, years, found = recipe.time, overhead.years, []
    for part in np.linspace(0, 1, 25):
        at = round(part * (len(flight.eye) - 1))
        east, north, _ = flight.subject[at] - flight.eye[at]
        passed = min(part * recipe.flight.seconds / time.seconds, 1)
        passed *= 1 + time.slow_start * (passed - 1)
        year = time.year if time.year >= 0 else years[0] + passed * np.ptp(years)
        pose = replace(camera, location=flight.eye[at], azimuth=float(np.arctan2(north, east)))
        found.append((pose, overhead.maps[np.abs(years - year).argmin()]))
    return found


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


def _shade(stand: Stand, recipe: Recipe, camera: views.Pose, land: Land, overhead: Cover) -> float:
    eye = camera.location
    level = (eye[2] - land.height(eye[None, :2])) / stand.top_height_m
    if recipe.trees.style not in ("photoreal", "silhouette") or not recipe.trees.overstory_crowns:
        return 0.0
    around = heading(np.linspace(0, 2 * np.pi, 12, endpoint=False))[:, None, :2]
    seen = eye[:2] + 8 * heading(camera.azimuth)[:2] + around * np.array([[4.0], [10.0], [17.0]])
    opacity = [_opacity(species, recipe.trees.season) for species in overhead.species]
    depth = overhead.at(np.tensordot(opacity, overhead.crowns, 1), seen.reshape(-1, 2)).mean()
    return float((1 - np.exp(-depth / 1.6)) * smoothstep(0.95, 0.3, level)[0])


def _opacity(species: Species, season: str) -> float:
    """How dark a crown is against a spruce's, fitted to the brightness of interior renders."""
    if not in_leaf(species, season):
        return 0.3
    return species.foliage.density * (0.65 if species.foliage.kind == "pine" else 1.0)
