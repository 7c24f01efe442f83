"""A scheme: one ground with its trees, structures and viewpoints, in any scenario and year."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Flags
from ..boundary import Boundary, moved, polygons_of, within
from ..dynamics.history import History
from ..dynamics.simulate import history_of
from ..errors import ForestStandError, Once, Reporter, suggest
from ..files.text import naming
from ..generate import generate_stand
from ..given import Given
from ..mesh import Mesh, join
from ..recipe.assessment_schema import BASELINE, Felling, applies
from ..recipe.schema import Recipe
from ..site.land import HORIZON_M, Land, make_land
from ..site.scatter import Scatter
from ..stand import Stand
from ..trees.classes import cast_by_class
from ..trees.exemplars import Exemplar, cast
from ..trees.looks import Looks
from . import felling, layouts
from .earth import Earth
from .guards import guards
from .planting import Planted, grown
from .siting import located, round_all
from .solids import Solid, solid
from .viewpoints import View, listed, view_of


@dataclass(frozen=True, eq=False)
class State:
    """What stands in one scenario and year."""

    scheme: "Scheme"
    stand: Stand
    exemplars: list[Exemplar]
    """Those of `scheme.first_cast` come first."""
    trees: Scatter
    guards: Scatter | None
    stumps: Stand
    solids: list[Solid]
    is_new: Flags
    """For each tree: whether a scenario planted it."""

    def less_the_baseline(self) -> "State":
        """What a photograph of the place does not show already."""
        built = self.scheme.settings.built
        solids = [
            s for s in self.solids if s.row.scenario or (s.row.role != "screen" and not built)
        ]
        stand, trees = self.stand.take(self.is_new), self.trees.take(self.is_new)
        stumps, is_new = self.stumps.take(np.empty(0, dtype=np.intp)), self.is_new[self.is_new]
        return replace(self, stand=stand, trees=trees, stumps=stumps, solids=solids, is_new=is_new)


class Scheme:
    """Scenarios only add trees and take trees away; those that they leave are the very same."""

    site: Stand
    """The recipe's stand, with a boundary round everything."""
    land: Land
    earth: Earth
    solids: list[Solid]
    views: list[View]

    def __init__(
        self, recipe: Recipe, given: Given, reporter: Reporter, on: "Scheme | None" = None
    ) -> None:
        """With `on`, the trees of this recipe's seed stand on that scheme's ground."""
        self.recipe, self.given, self.settings = recipe, given, recipe.assessment
        self.looks, settings, time = Looks(recipe), recipe.assessment, recipe.time
        years = int(max(settings.measured_until, settings.year) * settings.fast) + 1
        # The recipe's own stand stays as it is, unless the recipe gives it years.
        sown = not time.bare or time.events or any(row.seeds_per_ha for row in time.species)
        time = replace(time, years=years * bool(time.years and sown), step_years=1)
        make = history_of if time.years or time.model == "playback" else generate_stand
        found: Stand | History = make(replace(located(recipe), time=time), given, reporter)
        reporter = Once(reporter)
        stand = found.trees if isinstance(found, History) else found
        flat = [solid(row, given, np.array(stand.origin), None) for row in settings.structures]
        self.footprint = shapely.union_all(
            [s.footprint for s in flat if s.row.role == "development"]
        )
        self._built_over = moved(self.footprint, np.array(stand.origin)).buffer(0.5)
        planted = list(self._laid_out(stand, reporter))
        if on:
            self.site, self.land, self.earth = on.site, on.land, on.earth
            self.solids, self.views = on.solids, on.views
        else:
            self._survey(stand, flat, planted, reporter)
        self.existing, self.history = self._seated(stand), None
        if isinstance(found, History):
            self.history = replace(found, trees=self.existing)
            self.existing = self.history.at(found.first_year) or self.history.fullest()
        self.planted = [
            grown(layouts.filled_in(row), self._seated(trees), years, recipe, self.land, reporter)
            for row, trees in zip(settings.plantings, planted, strict=True)
        ]
        for number, row in enumerate(() if on else settings.fellings):
            groups = [None, *self.planted]
            if not any(len(self._felled(group, [row], 1.0)) for group in groups):
                raise ForestStandError(
                    f"'assessment.fellings.{number}' finds no tree. Check its area and species, "
                    "and that its year is after that of the planting."
                )

    def _laid_out(self, stand: Stand, reporter: Reporter) -> Iterator[Stand]:
        clear = self._built_over.union(stand.boundary.excluded)
        for number, row in enumerate(map(layouts.filled_in, self.settings.plantings)):
            kept = clear if row.scenario else stand.boundary.excluded
            with naming(f"'assessment.plantings.{number}'"):
                trees = layouts.laid_out(row, self.recipe, self.given, stand, kept, reporter)
            yield replace(trees, id=np.char.add(f"p{number + 1}-", trees.id))

    def _survey(
        self, stand: Stand, flat: list[Solid], planted: list[Stand], reporter: Reporter
    ) -> None:
        """Make the ground under everything, and put the structures and the viewpoints on it."""
        origin, rows = np.array(stand.origin), listed(self.settings, self.given, stand, reporter)
        built = [s.mesh.vertices[:, :2] for s in flat if s.row.role == "development"]
        middle = (Boundary.around(np.vstack(built)) if built else stand.local_boundary).centre
        places = [np.array([row.position[:2]]) for row in rows] + [p.xy for p in planted]
        places += [s.mesh.vertices[:, :2] + origin[:2] for s in flat]
        places.append(middle + origin[:2] + self.settings.map_radius_m * np.array([[-1], [1]]))
        self.site = replace(stand, boundary=round_all(stand.boundary, places))
        self.land = make_land(self.site, self.recipe, self.given.terrain, HORIZON_M)
        self.earth = Earth.of(self.settings, middle)
        self.solids = [solid(s.row, self.given, origin, self.land) for s in flat]
        self.views = [
            view_of(number, row, stand, self.land, self.earth, reporter)
            for number, row in enumerate(rows, 1)
        ]

    def _seated(self, stand: Stand) -> Stand:
        return replace(stand, z=self.land.height(stand.local[:, :2]) + stand.origin[2])

    def view(self, name: str) -> View:
        """By its name or its number."""
        named = {view.name: view for view in self.views}
        if view := ({str(view.number): view for view in self.views} | named).get(name):
            return view
        remedy = suggest(name, named) if named else "Add it to 'assessment.viewpoints'."
        raise ForestStandError(f"There is no viewpoint '{name}'. {remedy}")

    @cached_property
    def development(self) -> Mesh | None:
        parts = [s.mesh for s in self.solids if s.row.role == "development"]
        return join(parts) if parts else None

    @cached_property
    def digest(self) -> bytes:
        """Of its ground, trees, structures and areas, which may come from a scene."""
        arrays = [self.land.z, self.existing.xy, *(p.trees.xy for p in self.planted)]
        arrays += [solid.mesh.vertices for solid in self.solids]
        arrays += [self.land.terrain.vertices] if self.land.terrain else []
        areas = sorted((name, area.wkb) for name, area in self.given.areas.items())
        digest = hashlib.sha256(repr(areas).encode())
        for array in arrays:
            digest.update(array.round(3).tobytes())
        return digest.digest()

    @cached_property
    def first_cast(self) -> tuple[list[Exemplar], Scatter]:
        """Of the stand as it is now, which the surroundings copy in every scenario and year."""
        return self._cast(self.existing, "")

    def _cast(self, stand: Stand, mark: str) -> tuple[list[Exemplar], Scatter]:
        exemplars, trees = cast(stand, self.looks, self.recipe)
        return [replace(e, key=f"{mark}{at}") for at, e in enumerate(exemplars)], trees

    def shown(self) -> State:
        """The scenario and the year that the recipe chooses."""
        settings = self.settings
        year = settings.year or max(settings.years)
        return self.state(settings.scenario or settings.proposals[0], year)

    def state(self, scenario: str, year: float, pace: float = 1.0) -> State:
        """`pace` multiplies the years of growth."""
        cuts = [r for r in self.settings.fellings if applies(r, scenario) and r.year <= year]
        exemplars, none = list(self.first_cast[0]), np.empty(0, dtype=np.intp)
        stands, scatters = [self.existing.take(none)], [self.first_cast[1].take(none)]
        unbuilt = scenario == BASELINE and not self.settings.built
        stumps, guarded, is_new = [], [], [np.empty(0, dtype=bool)]
        for group in (None, *(p for p in self.planted if applies(p.row, scenario))):
            stand = self._grown(group, year, pace)
            stumps.append(self._felled(group, cuts, pace))
            left = ~np.isin(stand.id, stumps[-1].id)
            if not (left := left & (unbuilt | ~within(self._built_over, stand.xy))).any():
                continue
            models, trees = self._models(group, stand, left, year * pace)
            scatters.append(replace(trees, index=trees.index + len(exemplars) * bool(models)))
            stands.append(stand.take(left))
            exemplars += models
            is_new.append(np.full(left.sum(), bool(group and group.row.scenario)))
            if group and group.is_guarded(year):
                guarded.append(guards(group, group.rows_of(stands[-1])))
        areas = shapely.union_all([stand.boundary.shape for stand in stands[1:] or stands])
        boundary = Boundary(polygons_of(areas), self.existing.boundary.excluded)
        solids = [s for s in self.solids if applies(s.row, scenario)]
        return State(
            self,
            Stand.joined(stands, boundary),
            exemplars,
            Scatter.joined(scatters),
            Scatter.joined(guarded) if guarded else None,
            Stand.joined(stumps, boundary),
            [s for s in solids if not (unbuilt and s.row.role == "development")],
            np.concatenate(is_new),
        )

    def moment(self, scenario: str, year: float, pace: float) -> object:
        """Equal for those years and paces of a scenario in which its trees are the same."""
        planted = [p for p in self.planted if p.row.scenario == scenario]
        cuts = [r for r in self.settings.fellings if applies(r, scenario) and r.year <= year]
        return (year, pace) if planted or self.history else len(cuts)

    def _grown(self, group: Planted | None, year: float, pace: float) -> Stand:
        """A planting, or the recipe's own stand, as if nothing were felled."""
        if group:
            return group.in_year(year, pace)
        if history := self.history:
            return history.at(min(history.first_year + max(year - 1, 0) * pace, history.last_year))
        return self.existing.take(np.full(len(self.existing), not self.recipe.time.bare))

    def _felled(self, group: Planted | None, cuts: list[Felling], pace: float) -> Stand:
        """What is planted in the year of a felling comes after it."""
        gone = self.existing.take(np.empty(0, dtype=np.intp))
        for row in sorted(cuts, key=lambda row: row.year):
            if not (group and group.row.scenario and group.row.year >= row.year):
                then = self._grown(group, row.year, pace)
                among, catalogue = ~np.isin(then.id, gone.id), self.looks.catalogue
                rows = felling.taken(row, then, among, self.recipe, self.given, catalogue)
                gone = Stand.joined([gone, then.take(rows)], gone.boundary)
        return gone

    def _models(
        self, group: Planted | None, stand: Stand, left: Flags, years: float
    ) -> tuple[list[Exemplar], Scatter]:
        """The stand's own are chosen before any is felled. None are new if it does not grow."""
        if group:
            return cast_by_class(
                stand := stand.take(left), group.luck[group.rows_of(stand)], self.looks
            )
        models, trees = (
            self._cast(stand, f"{years:g} ") if self.history else ([], self.first_cast[1])
        )
        return models, trees.take(left)


def is_planted(stand: Stand) -> Flags:
    """Which trees of a state's stand are of a planting, and not of the recipe's own stand."""
    return np.array([bool(re.match(r"p\d+-", name)) for name in stand.id.tolist()], dtype=bool)
