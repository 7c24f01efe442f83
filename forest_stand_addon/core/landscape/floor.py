"""The forest floor and the grass, in detail near the camera and within a budget."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import UP, Flags, Floats, Ints, Rng, heading, smoothstep, stream
from ..geometry.boundary import within
from ..geometry.memo import remembered
from ..geometry.noise import field
from ..geometry.scatter import Scatter
from ..geometry.timed_scatter import coming_and_going
from ..recipe.site_schema import SiteSettings
from ..species.schema import Species
from ..terrain.land import Land
from .canopy_cover import Cover, Covers
from .fields import HAY_SEASONS, Sward
from .floor_kinds import KINDS, NEAREST_M
from .floor_places import along, places, seated
from .habitats import Habitat, soil
from .meadow_plants import LONG_GRASS_M, TURF_M
from .mowing import passes, windrows, worked_sward
from .tracks import Ways
from .woods import Woods

VARIANTS = 4
# Less tolerant species leave no seedlings in their own shade.
_LEAST_TOLERANCE = 1.8
# A new season or a planted tree leaves the places as they were, and so the noise at them.
_field = remembered(192)(field)


@dataclass(frozen=True)
class Layer:
    """The copies of one kind of plant, litter or dead wood."""

    kind: str
    species: Species | None
    """Whose litter or seedlings these are."""
    scatter: Scatter


@dataclass(frozen=True, eq=False)
class Ground:
    """All that decides what lies and grows where."""

    woods: Woods
    covers: Covers
    land: Land
    ways: Ways
    stems: Floats
    reach: shapely.Geometry
    """The ground that may be covered."""
    site: SiteSettings
    season: str
    photographed: shapely.Geometry
    """Where an aerial photograph shows the open ground, so that only the woods get a floor."""


def floor(ground: Ground) -> list[Layer]:
    """The layers, with the nearest copies first until the budget is spent."""
    site, covers = ground.site, ground.covers
    if not site.floor_items:
        return []
    drawn = {
        kind: _copies(kind, ground) for kind in KINDS if KINDS[kind].height_m > site.snow_cm / 80
    }
    ranks = np.sort(np.concatenate([[], *(rank for rank, *_ in drawn.values())]))
    limit = ranks[site.floor_items] if site.floor_items < len(ranks) else np.inf
    layers = []
    for kind, (rank, scatter, present, of_parent) in drawn.items():
        rows = rank < limit
        scatter, present, xy = scatter.take(rows), present[:, rows], scatter.position[rows, :2]
        if kind in ("litter", "seedling"):
            parent = np.array([_parents(cover, xy, of_parent[rows]) for cover in covers.maps])
            layers += [
                Layer(
                    kind, species, coming_and_going(scatter, covers.years, present & (parent == i))
                )
                for i, species in enumerate(covers.maps[0].species)
                if kind == "litter" or species.ecology.assumed_shade_tolerance > _LEAST_TOLERANCE
            ]
        else:
            layers.append(Layer(kind, None, coming_and_going(scatter, covers.years, present)))
    return [layer for layer in layers if len(layer.scatter)]


def _copies(kind: str, ground: Ground) -> tuple[Floats, Scatter, Flags, Floats]:
    """Each copy's rank in the budget, the copies, the years that have each, and a spare draw."""
    woods, land, spec = ground.woods, ground.land, KINDS[kind]
    rng = stream(woods.seed, "floor", kind)
    xy, distance = _places(kind, ground, rng)
    # Every place has its own draws, so that a tree more or less changes nothing far from it.
    chosen, size, turn, variant, tint, spare = rng.random((6, len(xy)))
    if kind == "windrow":
        crosswise = woods.fields.sward(xy, ground.season).lines[:, 1] > 0
        xy, direction, in_row = windrows(woods, xy, crosswise)
    sward = worked_sward(woods, xy, ground.season)
    patch, conditions = _field(xy, spec.patch_m, woods.seed, kind), _conditions(xy, sward, ground)
    chances, photographed = [], within(ground.photographed, xy)
    for cover in ground.covers.maps:
        wooded, needles = cover.at(cover.wooded, xy), cover.at(cover.needles, xy)
        habitat = Habitat(ground.site.wildness, ground.season, wooded, needles, *conditions)
        unsown = np.maximum(sward.tilled, photographed) * (wooded < 0.5)
        bare = np.maximum(cover.at(cover.scar, xy) * (kind != "twig"), unsown)
        chances.append(habitat.chance(kind, patch, soil(kind, woods.seed)) * (1 - bare))
    present = chosen < np.array(chances)
    size = (0.7 + 0.5 * size) * (0.5 + 0.5 * np.max(chances, axis=0).clip(0, 1))
    scale = size[:, None] * _stretch(kind, spare, habitat, ground)
    tint = (1.4 * tint - 0.7 + _field(xy, 5, woods.seed, f"{kind} colour", 1)).clip(-1, 1)
    sunk_m = np.zeros(len(xy))
    if kind in ("grass", "tuft"):
        height_m = _sward_height_m(sward, habitat, ground.site)
        is_long = height_m > 0.2
        variant, scale[:, 2] = (is_long + variant) / 2, height_m
        scale[:, 2] /= np.where(is_long, LONG_GRASS_M, TURF_M)
        # Thinned with distance, grass spreads wider so that it still covers the ground.
        scale[:, :2] = np.clip(distance / spec.full_m, 1, 2.6)[:, None]
        # It also sinks into the ground's own colour, or each patch would show by its shadow.
        sunk_m = height_m * np.interp(distance, (spec.full_m, 3 * spec.full_m), (0, 0.7))
        # Each pass of a machine leaves the grass lying its own way, and paler where two meet.
        count = passes(woods, xy, sward.lines[:, 1] > 0)
        stripes = 0.25 * np.cos(2 * np.pi * count) + 0.2 * np.sign(np.sin(np.pi * count))
        stripes *= sward.lines.sum(axis=1)
        tint = 2 * sward.dryness - 1 - 0.22 * habitat.lush + stripes
        scale[:, 2] *= 1 - 0.7 * stripes
    elif kind == "windrow":
        present &= in_row & sward.hay
        turn = direction / (2 * np.pi) + 0.5 * (turn < 0.5)
        scale[:, 0] *= np.clip(distance / 60, 1, 1.6)
        scale[:, 1:] *= np.exp(0.3 * patch)[:, None]
    elif kind == "seed_heads":
        scale[:, :2] = np.clip(distance / spec.full_m, 1, 2.6)[:, None]
        scale[:, 2] *= np.exp(0.25 * habitat.lush)
        tint = (0.25 * tint + _field(xy, 13, woods.seed, "ripeness", 3)).clip(-1, 1)
    elif kind == "litter":
        scale[:, :2], scale[:, 2] = 1.1, np.exp(0.25 * patch)
    elif kind == "herb":
        # Each variant is another plant, which has its own stretches of the floor.
        stretches = 0.25 * _field(xy, 34, woods.seed, kind, 2) + 0.618 * woods.seed
        variant = (stretches + 0.7 * variant**2.5) % 1
    elif kind.endswith("flower"):
        # The variants differ in colour, and each colour comes in drifts.
        drifts = 0.3 * _field(xy, 50, woods.seed, kind, 1) + 0.618 * woods.seed
        variant = (drifts + 0.2 * variant) % 1
    if kind in ("grass", "tussock", "seed_heads"):
        # Their meshes lean one way, and so the sward lies in swathes.
        turn = 0.618 * woods.seed % 1 + 0.28 * _field(xy, 11, woods.seed, "lie", 2) + 0.25 * turn
    position, rotation = np.column_stack([xy, 0 * size]), np.outer(2 * np.pi * turn, UP)
    copies = Scatter((variant * VARIANTS).astype(int), position, rotation, scale, tint)
    keep = present.any(axis=0) & within(ground.reach, xy)
    keep &= distance > (1.2 + 3 * spec.height_m + 0.5 * spec.radius_m) * (spec.height_m > 0.42)
    keep &= distance > NEAREST_M.get(kind, 0)
    keep[keep] = _has_room(kind, copies.take(keep), chosen[keep], ground)
    copies = seated(kind, copies.take(keep), land)
    copies.position[:, 2] -= sunk_m[keep]
    return distance[keep] / spec.full_m, copies, present[:, keep], spare[keep]


def _sward_height_m(sward: Sward, habitat: Habitat, site: SiteSettings) -> Floats:
    """Grass is longer on verges, and uneven where the field is rough."""
    unmown = habitat.verge * site.wildness * (0.9 if habitat.season == "winter" else 1.7)
    height = site.grass_height or np.maximum(sward.height, unmown)
    uneven = np.exp((0.15 + 0.65 * habitat.rough) * habitat.lush)
    return np.clip(0.16 * height**1.35 * uneven, 0.03, 0.5)


def _stretch(kind: str, draws: Floats, habitat: Habitat, ground: Ground) -> Floats:
    """Factors on the width, depth and height of each copy."""
    site, winter, stretch = ground.site, ground.season == "winter", np.ones((len(draws), 3))
    if kind == "seedling":
        stretch *= np.exp(0.8 * draws**2 - 0.5)[:, None]
    elif kind == "bramble":
        stretch += 0.6 * (draws * (habitat.canopy < 0.6))[:, None]
    elif kind in ("fern", "bracken"):
        stretch *= (0.55 + 0.45 * draws)[:, None]
    elif kind in ("twig", "boulder"):
        stretch *= np.exp(1.0 * draws**2 - (0.3 if kind == "twig" else 1.1))[:, None]
    elif kind in ("tussock", "seed_heads", "weed", "tall_herb"):
        stretch[:, 2] = min(site.grass_height or 1, 1) * (0.65 if winter else 1)
    return stretch


def _places(kind: str, ground: Ground, rng: Rng) -> tuple[Floats, Floats]:
    """Candidate points, and their distance from the camera."""
    camera, land, ways = ground.woods.camera, ground.land, ground.ways.ground
    if kind in ("tuft", "crumbs") and ways.is_empty:
        return np.empty((0, 2)), np.empty(0)
    if kind == "windrow" and (
        land.terrain or ground.site.grass_height or not _is_haymaking(ground)
    ):
        return np.empty((0, 2)), np.empty(0)
    xy, distance = places(kind, camera, land, rng)
    everywhere = kind not in ("tuft", "crumbs") or camera.track is not None
    beside = slice(None) if everywhere else within(ways.buffer(0.9), xy)
    return xy[beside], distance[beside]


def _is_haymaking(ground: Ground) -> bool:
    return ground.woods.fields.home_use == "hay" and ground.season in HAY_SEASONS


def _conditions(xy: Floats, sward: Sward, ground: Ground) -> tuple[Floats, ...]:
    """The fields of a `Habitat` from `wet` to `lush`, which are the same in all years."""
    woods, land, cover = ground.woods, ground.land, ground.covers.maps[-1]
    around = np.mean(
        [land.height(xy + 2.5 * way[:2]) for way in heading(np.arange(3) * 2.1)], axis=0
    )
    wet = smoothstep(-0.15, 0.15, around - land.height(xy))
    ragged = 0.09 * _field(xy, 14, woods.seed, "verge", 2)
    verge = cover.at(cover.verge, xy)
    verge = smoothstep(0.05, 0.14, verge + ragged * (verge > 0.01))
    if woods.old_field:
        # Its neighbours are worked up to its hedge.
        verge = verge * within(woods.outline, xy)
    elif woods.fringe_m:
        # The mower leaves only the headland.
        verge = np.where(sward.inside_m < 3.5, verge, verge * (sward.rough > 0.9))
    if not ground.ways.fence.is_empty:
        verge = np.maximum(verge, 0.9 * within(ground.ways.fence.buffer(1.1), xy))
    if woods.kind != "none":
        verge = np.maximum(verge, smoothstep(4.5, 2, sward.inside_m) * ~woods.in_the_view(xy))
    mown = min(ground.site.grass_height or 1, 1) ** 2
    lush = 1.1 * _field(xy, 4.5, woods.seed, "sward", 2)
    lush += 0.8 * _field(xy, 19, woods.seed, "damp", 2)
    # From the air, the few tufts of a worked field would be black dots.
    rough = sward.rough * ((sward.rough > 0.9) | (woods.camera.pitch >= -0.15))
    return wet, verge * mown, rough * mown, smoothstep(0.6, 1.3, sward.height) * mown, lush


def _has_room(kind: str, copies: Scatter, draws: Floats, ground: Ground) -> Flags:
    """Whether each is clear of the exclusions and the ways; and if it is long, of the stems."""
    xy, radius = copies.position[:, :2], KINDS[kind].radius_m * copies.scale[:, 0]
    cover, points = ground.covers.maps[0], shapely.points(xy)
    free = ~shapely.dwithin(ground.woods.boundary.excluded, points, 0.8 * radius)
    if kind == "crumbs":
        return free & (cover.at(cover.bare, xy) > 0.15 + 0.4 * draws)
    if kind in ("litter", "twig"):
        return free & (cover.at(cover.bare, xy) < 0.45 + 1.1 * draws**2)
    if kind == "tuft":
        return free & (cover.at(cover.bare, xy) < 0.2 + 0.5 * draws**2)
    free &= ~shapely.dwithin(ground.ways.ground, points, 0.6 * radius)
    if kind in ("log", "root_plate") and len(xy):
        points = along(copies, radius).reshape(-1, 2)
        free &= cKDTree(ground.stems).query(points)[0].reshape(len(xy), -1).min(axis=1) > 0.55
    return free


def _parents(cover: Cover, xy: Floats, draws: Floats) -> Ints:
    """A species for each place, with the chance of its crowns overhead."""
    weights = np.cumsum([cover.at(crowns, xy) + 1e-9 for crowns in cover.crowns], axis=0)
    parent: Ints = (weights < draws * weights[-1]).sum(axis=0)
    return parent
