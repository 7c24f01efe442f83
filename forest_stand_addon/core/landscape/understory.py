"""Hanus's (1995) forest objects, by count or by percent cover."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Rng, heading, stream
from ..errors import ForestStandError, Reporter
from ..formats.understory_keywords import Mapped, read_keywords
from ..geometry.boundary import Boundary
from ..geometry.noise import field
from ..geometry.scatter import Scatter
from ..recipe.schema import Recipe
from ..recipe.site_schema import Understory
from ..stand.table import M2_PER_HA, Stand
from ..terrain.land import Land

VARIANTS = 4
MOST = 500_000
# Usual height (a log's length) and width, in metres.
USUAL = {
    "large_shrub": (2.2, 2.4),
    "small_shrub": (1.0, 1.4),
    "clumped_herb": (0.3, 1.0),
    "dispersed_herb": (0.3, 0.8),
    "snag": (10.0, 0.3),
    "stump": (0.3048, 0.45),
    "log": (8.0, 0.35),
    "rock": (0.4, 0.9),
}
_PROBES = 40_000
# A log's mean width over that of its thick end.
_LOG_FORM = 0.65


@dataclass(frozen=True)
class Objects:
    """Objects of one kind, as multiples of a model of this height and width."""

    kind: str
    height_m: float
    width_m: float
    scatter: Scatter
    species: str = ""

    @property
    def discs(self) -> Floats:
        """The (x, y, radius) of each."""
        return np.column_stack(
            [self.scatter.position[:, :2], self.scatter.scale[:, 1] * self.width_m / 2]
        )

    def within(self, boundary: Boundary) -> "Objects":
        """Those that are inside the boundary, and reach into none of its exclusions."""
        xy, reach_m = self.discs[:, :2], self.discs[:, 2]
        length_m = self.scatter.scale[:, :1] * self.height_m * (self.kind == "log")
        ends = xy + heading(self.scatter.rotation[:, 2])[:, :2] * (length_m + 1e-3)
        lines = shapely.linestrings(np.stack([xy, ends], axis=1))
        free = boundary.contains(xy) & ~shapely.dwithin(boundary.excluded, lines, reach_m)
        return replace(self, scatter=self.scatter.take(free))


def understory(stand: Stand, recipe: Recipe, land: Land, reporter: Reporter) -> list[Objects]:
    """The recipe's objects and those of its keyword file. Logs come last, to avoid the others."""
    rows = list(recipe.site.understory)
    mapped: list[Mapped] = []
    if recipe.site.understory_file:
        layers, mapped = read_keywords(Path(recipe.site.understory_file))
        rows += layers
    boundary = stand.local_boundary
    solid = np.column_stack([stand.local[:, :2], stand.dbh_cm / 200 * 1.5])
    groups: dict[tuple[str, str], list[Mapped]] = {}
    for item in mapped:
        groups.setdefault((item.size.kind, item.species), []).append(item)
    jobs: list[tuple[Understory, list[Mapped]]] = [
        (Understory(k), g) for (k, _), g in groups.items()
    ]
    jobs += [(row, []) for row in rows if row.cover_percent or row.per_ha]
    placed: list[Objects] = []
    for row, items in sorted(jobs, key=lambda job: job[0].kind == "log"):
        height, width = row.height_m or USUAL[row.kind][0], row.width_m or USUAL[row.kind][1]
        rng = stream(recipe.seed, "understory", row.kind, sum(o.kind == row.kind for o in placed))
        if items:
            xy, scale = _measured(items, height, width, boundary, reporter)
        else:
            xy, scale = _drawn(row, height, width, boundary, solid, recipe.seed, rng)
        turn = rng.uniform(0, 2 * np.pi, len(xy))
        if row.kind == "log":
            xy, turn = _lay(
                xy, scale * (height, width, 1), not items, boundary, solid, rng, reporter
            )
            scale = scale[~np.isnan(turn)]
            xy, turn = xy[~np.isnan(turn)], turn[~np.isnan(turn)]
        objects = Objects(
            row.kind,
            height,
            width,
            seated(row.kind, xy, turn, scale, height, land, rng),
            items[0].species if items else "",
        )
        if row.kind in ("snag", "stump", "rock"):
            solid = np.vstack([solid, objects.discs])
        placed.append(objects)
    return [objects for objects in placed if len(objects.scatter)]


def _scale(kind: str, high: Floats, wide: Floats) -> Floats:
    return np.column_stack([high, wide, wide] if kind == "log" else [wide, wide, high])


def _measured(
    items: list[Mapped], height: float, width: float, boundary: Boundary, reporter: Reporter
) -> tuple[Floats, Floats]:
    xy = np.array([(item.x, item.y) for item in items]) + boundary.low
    high = np.array([item.size.height_m or height for item in items]) / height
    wide = np.array([item.size.width_m for item in items]) / width
    inside, kind = boundary.contains(xy), items[0].size.kind
    if not inside.all():
        reporter.warn(f"{np.sum(~inside)} of the file's {kind}s are outside the stand: left out.")
    return xy[inside], _scale(kind, high, wide)[inside]


def _drawn(
    row: Understory,
    height: float,
    width: float,
    boundary: Boundary,
    solid: Floats,
    seed: int,
    rng: Rng,
) -> tuple[Floats, Floats]:
    """Random places off the stems; for a cover, as many as it takes to reach it."""
    kind, cover = row.kind, row.cover_percent / 100
    footprint = height * width * _LOG_FORM if kind == "log" else np.pi / 4 * width**2
    wanted = row.per_ha * boundary.area_m2 / M2_PER_HA
    if cover:
        # Where objects overlap at random, cover is 1 - exp(-their area / the ground's).
        wanted = -np.log1p(-cover) * boundary.area_m2 / footprint
    if wanted > MOST:
        raise ForestStandError(
            f"That would be {wanted:,.0f} of '{kind}', and a layer holds at most {MOST:,}. Lower "
            "its cover or number, or make each one wider."
        )
    by_probes = bool(cover) and kind != "log"
    needed = int(wanted * 3) + 20 if by_probes else round(wanted)
    # Clumped herbs keep to the better part of a smooth field, with a few strays between.
    least = float(
        np.quantile(
            field(boundary.sample(5000, rng), 9 * width, seed, kind), max(0.85 - 1.5 * cover, 0)
        )
    )
    xy, size = np.empty((0, 2)), np.empty(0)
    for _ in range(40):
        spot = boundary.sample(max(2 * (needed - len(xy)), 2000), rng)
        spread = rng.uniform(0.7, 1.3, len(spot))
        free = ~shapely.dwithin(boundary.excluded, shapely.points(spot), spread * width / 2)
        free &= _clear_of(spot, spread * width / 2 * (kind in ("snag", "stump", "rock")), solid)
        if kind == "clumped_herb":
            free &= (field(spot, 9 * width, seed, kind) > least) | (rng.random(len(spot)) < 0.01)
        xy, size = np.vstack([xy, spot[free]]), np.concatenate([size, spread[free]])
        if len(xy) >= needed:
            break
    count = _count_for_cover(xy, size * width / 2, cover, boundary, rng) if by_probes else needed
    if count > len(xy):
        raise ForestStandError(
            f"There is no room for that much of '{kind}'. Lower it, or its width."
        )
    size = size[:count]
    return xy[:count], _scale(
        kind, size ** (kind != "stump") * rng.uniform(0.85, 1.15, count), size
    )


def _clear_of(xy: Floats, radius: Floats, solid: Floats) -> Flags:
    distance, nearest = cKDTree(solid[:, :2]).query(xy, np.arange(1, min(4, len(solid)) + 1))
    clear: Flags = (distance > solid[nearest, 2] + radius[:, None]).all(axis=1)
    return clear


def _count_for_cover(xy: Floats, radius: Floats, cover: float, boundary: Boundary, rng: Rng) -> int:
    """How many of the discs, in order, cover that part of random probe points."""
    if not len(xy):
        return 1
    probes = cKDTree(boundary.sample(_PROBES, rng))
    pairs = probes.sparse_distance_matrix(cKDTree(xy), radius.max(), output_type="ndarray")
    pairs = pairs[pairs["v"] < radius[pairs["j"]]]
    first = np.full(_PROBES, len(xy))
    np.minimum.at(first, pairs["i"], pairs["j"])
    return int(np.sort(first)[int(cover * _PROBES)]) + 1


def _lay(
    xy: Floats,
    size: Floats,
    movable: bool,
    boundary: Boundary,
    solid: Floats,
    rng: Rng,
    reporter: Reporter,
) -> tuple[Floats, Floats]:
    """Turn each log, or move it, until it touches no stem; its turn is NaN if it never does."""
    xy, turn = xy.copy(), np.full(len(xy), np.nan)
    stems = shapely.STRtree(shapely.points(solid[:, :2]))
    for attempt in range(150):
        rows = np.flatnonzero(np.isnan(turn))
        if not len(rows):
            break
        if movable and attempt:
            xy[rows] = boundary.sample(len(rows), rng)
        trial = rng.uniform(0, 2 * np.pi, len(rows))
        ends = xy[rows] + heading(trial)[:, :2] * size[rows, :1]
        lines, half = shapely.linestrings(np.stack([xy[rows], ends], axis=1)), size[rows, 1] / 2
        line, stem = stems.query(lines, "dwithin", half + solid[:, 2].max())
        touching = (
            shapely.distance(lines[line], stems.geometries[stem]) < half[line] + solid[stem, 2]
        )
        free = ~shapely.dwithin(boundary.excluded, lines, half)
        free[line[touching]] = False
        turn[rows[free]] = trial[free]
    if lost := int(np.isnan(turn).sum()):
        reporter.warn(f"{lost} logs find no room between the stems and are left out. Shorten them.")
    return xy, turn


def seated(
    kind: str, xy: Floats, turn: Floats, scale: Floats, height: float, land: Land, rng: Rng
) -> Scatter:
    """Woody things stand upright; herbs and rocks lie on the slope, and a log from end to end."""
    position = np.column_stack([xy, land.height(xy)])
    rotation = np.outer(turn, [0, 0, 1])
    if kind == "log":
        length = scale[:, 0] * height
        far = land.height(xy + heading(turn)[:, :2] * length[:, None])
        rotation[:, 1] = -np.arctan2(far - position[:, 2], length)
    elif kind.endswith("herb") or kind == "rock":
        rotation = land.tilt(xy, turn)
    return Scatter.of(VARIANTS, position, scale, rng, rotation)
