"""What a picture is of: the trees, and what is known of their site before a camera is placed."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..errors import ForestStandError, Reporter
from ..geometry.boundary import Boundary, polygons_of
from ..geometry.camera_pose import Pose
from ..geometry.scatter import Scatter
from ..instancing.instances import FEW_BY_HAND, before_edits, tree_instances
from ..instancing.table import TreeInstances
from ..landscape.structures import Solid
from ..landscape.understory import Objects, understory
from ..placement.edits import edit_of
from ..recipe.schema import Recipe
from ..recipe.site_schema import SiteSettings
from ..stand.history import History
from ..stand.scene_inputs import SceneInputs
from ..stand.table import Stand
from ..terrain.land import APRON_M, HORIZON_M, Land, beyond_m, make_land, with_scenic_relief
from ..trees.appearance import Appearances
from .earth_curvature import Earth
from .undisturbed import undisturbed

# Round a growing stand, whose own trees have other models, the surroundings get this many.
_MODELS_AROUND = 5


@dataclass(frozen=True, eq=False)
class Subject:
    """A history with its tree instances, on its land."""

    history: History
    trees: TreeInstances
    setting: Stand
    """The stand that the ground and the surroundings resemble."""
    setting_trees: TreeInstances
    framed: Stand
    """The stand that a camera is placed for."""
    land: Land
    objects: list[Objects]
    site: SiteSettings
    saplings: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """The (x, y, radius) of trees that come and go, which a camera should avoid."""
    viewpoint: Pose | None = None
    """A surveyed camera, in place of the recipe's view."""
    exposed_for: TreeInstances | None = None
    """Pictures that are to be compared take their exposure from the shade of these trees."""
    earth: Earth | None = None
    structures: list[Solid] = field(default_factory=list)
    guards: Scatter | None = None


def subject_of(
    history: History, inputs: SceneInputs, recipe: Recipe, reporter: Reporter
) -> Subject:
    """The subject that a history makes by itself."""
    calm = undisturbed(history, recipe, inputs)
    stand, everyone, appearances = calm.fullest(), history.trees, Appearances(recipe)
    used = {row for name in everyone.by_species() for row in appearances.rows_of(name)}
    for row in set(recipe.trees.custom) - used:
        reporter.warn(
            f"'trees.custom' has a row for '{row.species}', which no tree of the stand is."
        )
    reach_m = HORIZON_M
    if recipe.surroundings == "none":
        outside_m = beyond_m(everyone.local[:, :2], stand.local_boundary)
        reach_m = APRON_M + float(outside_m.max(initial=0))
    # A stand whose every tree was removed by hand keeps the site that it had with them.
    whole = stand.uncut or (None if len(everyone) else stand.unedited)
    if whole and not history.changes:
        return _stable_subject(history, whole, inputs, recipe, reach_m, reporter)
    if not len(everyone):
        raise ForestStandError("The stand has no tree left to draw. Press Forget Edits.")
    land = make_land(calm.trees, recipe, inputs.terrain, reach_m)
    land = with_scenic_relief(land, everyone, recipe, history.changes)
    trees, objects = tree_instances(history, recipe), understory(stand, recipe, land, reporter)
    subject = Subject(history, trees, stand, trees, stand, land, objects, recipe.site)
    if not history.changes:
        return _unmoved_by_edits(subject, recipe)
    year = history.checked_year(recipe.time.year)
    few = replace(recipe.trees, max_exemplars=min(recipe.trees.max_exemplars, _MODELS_AROUND))
    # The rim, with fewest trees ever, would otherwise always have the most room for a camera.
    core = Boundary(polygons_of(stand.boundary.shape.buffer(-0.25 * stand.boundary.size_m.min())))
    inside = recipe.render.view == "interior" and core.area_m2
    built = recipe.time.bake | ((trees.start <= year) & (year < trees.end))
    # A year with no tree keeps one copy from another year, which never shows, to carry the history.
    built[0] |= not built.any()
    return replace(
        subject,
        trees=trees.take(built),
        setting_trees=tree_instances(History.of(stand), replace(recipe, trees=few)),
        framed=replace(stand, boundary=core) if inside else stand,
        saplings=np.column_stack([calm.trees.local[:, :2], calm.trees.height_m.clip(0, 4) / 4]),
    )


def _stable_subject(
    history: History,
    uncut: Stand,
    inputs: SceneInputs,
    recipe: Recipe,
    reach_m: float,
    reporter: Reporter,
) -> Subject:
    """Ground, framing and surroundings are those of the whole outline, however it was painted."""
    stand = history.trees
    planted = stand.take(edit_of(stand, recipe.stand) >= 0)
    boundary = Boundary(uncut.boundary.shape, stand.boundary.excluded)
    everyone = Stand.joined([uncut, planted], boundary)
    land = with_scenic_relief(make_land(uncut, recipe, inputs.terrain, reach_m), everyone, recipe)
    unedited = replace(recipe, stand=replace(recipe.stand, edits=()))
    inside = boundary.contains(planted.xy)
    objects = understory(uncut, recipe, land, reporter)
    return Subject(
        history,
        tree_instances(history, recipe),
        replace(uncut, boundary=boundary, remaining_xy=stand.local[:, :2]),
        tree_instances(History.of(replace(uncut, uncut=uncut)), unedited),
        Stand.joined([uncut, planted.take(~inside)], uncut.boundary),
        land,
        [left for each in objects if len((left := each.within(stand.local_boundary)).scatter)],
        recipe.site,
        np.column_stack([planted.local[inside, :2], planted.crown_width_m[inside] / 4]),
    )


def _unmoved_by_edits(subject: Subject, recipe: Recipe) -> Subject:
    """A few trees that are placed or removed by hand change neither surroundings nor framing."""
    stand = subject.setting
    base, rows = before_edits(stand, recipe.stand)
    if base is stand or (rows < 0).mean() >= FEW_BY_HAND:
        return subject
    inside = (rows < 0) & stand.boundary.contains(stand.xy)
    outside = stand.take((rows < 0) & ~inside)
    unedited = replace(recipe, stand=replace(recipe.stand, edits=()))
    return replace(
        subject,
        setting=base,
        setting_trees=tree_instances(History.of(base), unedited),
        framed=Stand.joined([base, outside], stand.boundary) if outside else base,
        saplings=np.column_stack([stand.local[inside, :2], stand.crown_width_m[inside] / 4]),
    )
