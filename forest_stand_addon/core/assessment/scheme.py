"""A scheme: one ground with its trees, structures and viewpoints, in any scenario and year."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Flags, Ints
from ..dynamics.logbook import LOG_CM
from ..dynamics.simulate import history_of
from ..errors import ForestStandError, Once, Reporter, suggest
from ..geometry.boundary import Boundary, moved, polygons_of, within
from ..geometry.camera_pose import EYE_M
from ..geometry.mesh import Mesh, join
from ..geometry.scatter import Scatter
from ..instancing.growth_sequences import Lives
from ..instancing.instances import lives_of, tree_instances
from ..instancing.table import TreeInstances
from ..landscape.regrowth import remains
from ..landscape.structures import Solid, solid
from ..landscape.understory import understory
from ..placement.generate import generate_stand
from ..recipe.assessment_schema import BASELINE, Felling, applies
from ..recipe.schema import Recipe
from ..recipe.stand_schema import as_existing
from ..stand.history import History
from ..stand.scene_inputs import SceneInputs
from ..stand.table import Stand
from ..terrain.land import HORIZON_M, Land, make_land, with_fine_ground
from ..trees.appearance import Appearances
from ..viewing.earth_curvature import Earth
from ..viewing.subject import Subject
from .felling import felled_rows
from .planting import Planted, layouts_of, warn_of_overlaps, warn_of_trims
from .planting_growth import Plants, grows
from .planting_layouts import filled_in
from .scenario_growth import Course, ScenarioGrowth
from .siting import located, round_all
from .viewpoints import View, listed, view_of

# Grass as high as a meadow's would hide young planting.
_PASTURE = 0.4


@dataclass(frozen=True, eq=False)
class State:
    """What stands in one scenario and year."""

    scheme: "Scheme"
    stand: Stand
    trees: TreeInstances
    """One row for each tree of `stand`."""
    guards: Scatter | None
    stumps: Stand
    solids: list[Solid]
    is_new: Flags
    """For each tree: whether a scenario planted it."""

    def less_the_baseline(self) -> "State":
        """Return only what is new, which a photograph of the place does not already show."""
        built = self.scheme.settings.built
        solids = [
            s for s in self.solids if s.row.scenario or (s.row.role != "screen" and not built)
        ]
        stand, trees = self.stand.take(self.is_new), self.trees.take(self.is_new)
        stumps, is_new = self.stumps.take(np.empty(0, dtype=np.intp)), self.is_new[self.is_new]
        return replace(self, stand=stand, trees=trees, stumps=stumps, solids=solids, is_new=is_new)

    def subject(self, recipe: Recipe, reporter: Reporter) -> Subject:
        """Return what to draw. The ground and the surroundings are the same in every scenario."""
        scheme, land, name = self.scheme, self.scheme.land, recipe.render.viewpoint
        setting = replace(scheme.existing, boundary=scheme.site.boundary)
        objects = understory(scheme.existing, recipe, land, reporter)
        if len(stumps := self.stumps.take(self.stumps.dbh_cm >= LOG_CM)):
            objects.append(remains("stump", stumps, stumps.x * 99, land, recipe.seed))
        overhead = self.trees.take(~self.is_new & (self.stand.height_m > 3 * EYE_M))
        return Subject(
            History.of(self.stand),
            self.trees,
            setting,
            tree_instances(History.of(scheme.existing), recipe),
            self.stand or setting,
            land,
            objects,
            replace(recipe.site, mantle=False, grass_height=recipe.site.grass_height or _PASTURE),
            viewpoint=scheme.view(name).pose if name else None,
            exposed_for=overhead if name else None,
            earth=scheme.earth if name and scheme.earth.per_m2 else None,
            structures=self.solids,
            guards=self.guards,
        )


class Scheme:
    """A site with its trees, plantings, structures and viewpoints, in any scenario and year.

    A tree beyond the reach of all that the scenarios plant or remove is identical in all of them.
    """

    site: Stand
    """The recipe's stand, with a boundary round everything."""
    land: Land
    earth: Earth
    solids: list[Solid]
    views: list[View]

    def __init__(
        self, recipe: Recipe, inputs: SceneInputs, reporter: Reporter, on: "Scheme | None" = None
    ) -> None:
        """With `on`, the trees of this recipe's seed stand on that scheme's ground."""
        self.recipe, self.inputs, self.settings = recipe, inputs, recipe.assessment
        self.appearances, settings, time = Appearances(recipe), recipe.assessment, recipe.time
        years = int(max(settings.measured_until, settings.year) * settings.fast) + 1
        # The recipe's own stand stays as it is, unless the recipe gives it years.
        sown = not time.bare or time.events or any(row.seeds_per_ha for row in time.species)
        time = replace(time, years=years * bool(time.years and sown), step_years=1)
        make = history_of if time.years or time.model == "playback" else generate_stand
        generated: Stand | History = make(replace(located(recipe), time=time), inputs, reporter)
        reporter = Once(reporter)
        stand = generated.trees if isinstance(generated, History) else generated
        stand = replace(stand, id=np.array(list(map(as_existing, stand.id.tolist())), dtype=str))
        flat = [solid(row, inputs, np.array(stand.origin), None) for row in settings.structures]
        self.footprint = shapely.union_all(
            [s.footprint for s in flat if s.row.role == "development"]
        )
        self._built_over = moved(self.footprint, np.array(stand.origin)).buffer(0.5)
        self._plantings = [filled_in(row) for row in settings.plantings]
        layouts = list(layouts_of(recipe, inputs, stand, self._built_over, years, reporter))
        if on:
            self.site, self.land, self.earth = on.site, on.land, on.earth
            self.solids, self.views = on.solids, on.views
        else:
            self._survey(stand, flat, [each.trees for each in layouts], reporter)
        self.existing = self._seated(stand)
        self.history, self._instances = History.of(self.existing), dict[History, TreeInstances]()
        if isinstance(generated, History):
            self.history = replace(generated, trees=self.existing)
            self.existing = self.history.at(generated.first_year) or self.history.fullest()
        self.planted = [
            Planted(
                Plants(row, self._seated(each.trees), recipe, self.land, reporter),
                years,
                each.ordered_m,
            )
            for row, each in zip(self._plantings, layouts, strict=True)
        ]
        self._lives: dict[History, Lives] = {}
        self._growth = ScenarioGrowth(
            recipe, self.history, self.planted, years, self.land, self._built_over, self._felled
        )
        if not on:
            self._check(reporter)

    def _check(self, reporter: Reporter) -> None:
        warn_of_trims(self.planted, reporter)
        warn_of_overlaps(self.planted, self.settings.fellings, reporter)
        for number, row in enumerate(self.settings.fellings):
            groups = [None, *(p for p in self.planted if p.stands_before(row.year))]
            stands = (self._in_year(g, self._unchanged(g), row.year, 1.0)[0] for g in groups)
            if not any(len(self._felled(row, s, np.ones(len(s), dtype=bool))) for s in stands):
                raise ForestStandError(
                    f"'assessment.fellings.{number}' finds no tree. Check its area and species, "
                    "and that its year is after that of the planting."
                )

    def _survey(
        self, stand: Stand, flat: list[Solid], planted: list[Stand], reporter: Reporter
    ) -> None:
        """Make the ground under everything, and put the structures and the viewpoints on it."""
        origin, rows = np.array(stand.origin), listed(self.recipe, self.inputs, stand, reporter)
        built = [s.mesh.vertices[:, :2] for s in flat if s.row.role == "development"]
        middle = (Boundary.around(np.vstack(built)) if built else stand.local_boundary).centre
        places = [np.array([row.position[:2]]) for row in rows] + [p.xy for p in planted]
        places += [s.mesh.vertices[:, :2] + origin[:2] for s in flat]
        places.append(middle + origin[:2] + self.settings.map_radius_m * np.array([[-1], [1]]))
        self.site = replace(stand, boundary=round_all(stand.boundary, places))
        land = make_land(self.site, self.recipe, self.inputs.terrain, HORIZON_M)
        eyes = np.array([row.position[:2] for row in rows])
        self.land = with_fine_ground(land, self.site, self.recipe.site, eyes, self.footprint)
        self.earth = Earth.of(self.settings, middle)
        self.solids = [solid(s.row, self.inputs, origin, self.land) for s in flat]
        self.views = [
            view_of(number, row, stand, self.land, self.earth, reporter)
            for number, row in enumerate(rows, 1)
        ]

    def _seated(self, stand: Stand) -> Stand:
        return replace(stand, z=self.land.height(stand.local[:, :2]) + stand.origin[2])

    def view(self, name: str) -> View:
        """Return the viewpoint with this name or number."""
        named = {view.name: view for view in self.views}
        if view := ({str(view.number): view for view in self.views} | named).get(name):
            return view
        remedy = suggest(name, named) if named else "Add it to 'assessment.viewpoints'."
        raise ForestStandError(f"There is no viewpoint '{name}'. {remedy}")

    @cached_property
    def development(self) -> Mesh | None:
        """All the structures of the development as one mesh, or None if there are none."""
        parts = [s.mesh for s in self.solids if s.row.role == "development"]
        return join(parts) if parts else None

    @cached_property
    def digest(self) -> bytes:
        """A hash of its ground, trees, structures and areas, which may come from a scene."""
        arrays = [self.land.z, self.existing.xy, *(p.trees.xy for p in self.planted)]
        arrays += [solid.mesh.vertices for solid in self.solids]
        arrays += [m.vertices for trees in self.inputs.tree_objects.values() for m in trees]
        arrays += [self.land.terrain.vertices] if self.land.terrain else []
        areas = sorted((name, area.wkb) for name, area in self.inputs.areas.items())
        digest = hashlib.sha256(f"{areas}{self.inputs.materials}".encode())
        for array in arrays:
            digest.update(array.round(3).tobytes())
        return digest.digest()

    def shown(self) -> State:
        """Return what stands in the scenario and the year that the recipe chooses."""
        settings = self.settings
        year = settings.year or max(settings.years)
        return self.state(settings.scenario or settings.proposals[0], year)

    def state(self, scenario: str, year: float, pace: float = 1.0) -> State:
        """Return what stands in a scenario and year. `pace` multiplies the years of growth."""
        stands, tables = [self.existing.take(np.empty(0, dtype=np.intp))], []
        unbuilt = scenario == BASELINE and not self.settings.built
        stumps, guarded, is_new = [stands[0]], [], []
        for group, course in self._growth.of(scenario, pace).items():
            stand, age = self._in_year(group, course.history, year, pace)
            stumps += course.felled_by(year)
            left = self._left(stand, course, scenario, year)
            tables.append(self._drawn(group, course.history).at(age).take(np.flatnonzero(left)))
            stands += [stand.take(left)] if left.any() else []
            is_new.append(np.full(left.sum(), bool(group and group.row.scenario)))
            if group and group.is_guarded(year) and left.any():
                guarded.append(group.guards(tables[-1].tree))
        areas = shapely.union_all([stand.boundary.shape for stand in stands[1:] or stands])
        boundary = Boundary(polygons_of(areas), self.existing.boundary.excluded)
        solids = [s for s in self.solids if applies(s.row, scenario)]
        return State(
            self,
            Stand.joined(stands, boundary),
            TreeInstances.together(tables),
            Scatter.joined(guarded) if guarded else None,
            Stand.joined(stumps, boundary),
            [s for s in solids if not (unbuilt and s.row.role == "development")],
            np.concatenate(is_new),
        )

    def trees_of(
        self, group: Planted | None, scenario: str, year: float, pace: float = 1.0
    ) -> Stand:
        """Return what stands of a scenario's planting, or for None of the recipe's own stand."""
        course = self._growth.of(scenario, pace)[group]
        stand = self._in_year(group, course.history, year, pace)[0]
        return stand.take(self._left(stand, course, scenario, year))

    def removes_existing_trees(self, scenario: str, year: float) -> bool:
        """Return whether by this year a scenario has felled or built over a tree of today's."""
        for group, course in self._growth.of(scenario, 1.0).items():
            if not (group and group.row.scenario):
                today = self._in_year(group, course.history, 1, 1.0)[0]
                there = ~within(self._built_over, today.xy) | (not self.settings.built)
                if (there & ~self._left(today, course, scenario, year)).any():
                    return True
        return False

    @property
    def baseline_grows(self) -> bool:
        """Whether the recipe's own stand, or a planting that already stands, grows."""
        return self.history.changes or any(grows(r) for r in self._plantings if not r.scenario)

    def only_grows(self, scenario: str) -> bool:
        """Return whether a scenario has planted and felled all in year 1, and then just grows.

        A pace then changes only how soon each of its years comes.
        """
        later = [p.first_year != 1 for p in self.planted if applies(p.row, scenario)]
        later += [row.year > 1 for row in self.settings.fellings if applies(row, scenario)]
        return not any(later)

    def moment(self, scenario: str, year: float, pace: float) -> object:
        """Return a key that is equal for the years and paces in which the trees are the same."""
        planted = [p for p in self.planted if p.row.scenario == scenario]
        cuts = [r for r in self.settings.fellings if applies(r, scenario) and r.year <= year]
        return (year, pace) if planted or self.baseline_grows else len(cuts)

    def _unchanged(self, group: Planted | None) -> History:
        return group.alone if group else self.history

    def _in_year(
        self, group: Planted | None, history: History, year: float, pace: float
    ) -> tuple[Stand, float]:
        """A history's trees in the scheme's `year`, with any that were felled, and its own year."""
        age = group.age(year, pace) if group else history.first_year + max(year - 1, 0) * pace
        age = min(age, history.last_year)
        if age < 0 or not (group or self._growth.has_trees):
            return history.trees.take(np.empty(0, dtype=np.intp)), age
        return history.at(age) if history.changes else history.trees, age

    def _left(self, stand: Stand, course: Course, scenario: str, year: float) -> Flags:
        """Which of these trees are neither felled nor built over."""
        felled = [name for trees in course.felled_by(year) for name in trees.id.tolist()]
        is_built = scenario != BASELINE or self.settings.built
        return ~np.isin(stand.id, felled) & ~(within(self._built_over, stand.xy) & is_built)

    def _drawn(self, group: Planted | None, history: History) -> TreeInstances:
        """All scenarios share the models that suit the trees as they would grow undisturbed."""
        if history not in self._instances:
            unchanged = self._unchanged(group)
            if history.changes and unchanged not in self._lives:
                self._lives[unchanged] = lives_of(unchanged, self.recipe)
            lives = self._lives.get(unchanged)
            self._instances[history] = tree_instances(history, self.recipe, lives)
        return self._instances[history]

    def _felled(self, row: Felling, stand: Stand, among: Flags) -> Ints:
        return felled_rows(row, stand, among, self.recipe, self.inputs, self.appearances.catalogue)
