"""Woods and open land out to the horizon, and the mantle at a stand's edge. None is counted."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import Flags, Floats, Ints, Rng, heading, norm, smoothstep, stream
from ..boundary import Boundary, polygons_of, within
from ..stand import Stand
from .land import Land, beyond_m
from .noise import field
from .scatter import Scatter
from .views import Pose

TREES_TO_M = 2600.0
_FULL_DETAIL_M = 260.0
_MOST_WIDENING = 4.5


@dataclass(frozen=True)
class Woods:
    """Where the surroundings are wooded."""

    boundary: Boundary
    kind: str
    camera: Pose
    seed: int
    backed: bool = False
    """Whether woods go on behind the stand, so that no sky shows between its stems."""

    def away_m(self, xy: Floats) -> Floats:
        """Distance from the stand or the camera, whichever is nearer."""
        return np.minimum(beyond_m(xy, self.boundary), norm(xy - self.camera.location[:2]))

    def depth(self, xy: Floats) -> Floats:
        """Above 0 in a wood, by about a hundredth of the metres to its edge."""
        if self.kind == "none":
            return np.full(xy.shape[:-1], -1.0)
        away, pattern = beyond_m(xy, self.boundary), field(xy, 620, self.seed, "woods", 4)
        if self.kind == "forest":
            depth = np.minimum(pattern + 0.75 + 2 * smoothstep(500, 150, away), 1.0)
        else:
            depth = (
                pattern - 0.12 + 0.3 * smoothstep(300, 1500, away) - 1.5 * smoothstep(130, 10, away)
            )
        eye = self.camera.location[:2]
        to_stand = self.boundary.centre - eye
        grounded = self.camera.pitch == 0 or self.kind == "open"
        if grounded and not within(self.boundary.shape.convex_hull, eye):
            # A camera outside the stand looks across a field.
            length = max(float(norm(to_stand)), 1.0)
            along = (xy - eye) @ to_stand / length
            aside = np.abs((xy - eye) @ np.array([-to_stand[1], to_stand[0]])) / length
            if self.backed:
                depth = np.maximum(
                    depth, np.minimum(along - length, 110 - away) / 100 + 0.1 * pattern
                )
            front = length - float(self.boundary.size_m.min()) / 2
            outside = np.maximum(
                aside - 45 - 0.7 * along.clip(0), np.maximum(along - front, -along - 60)
            )
            depth = np.minimum(depth, outside / 100 + 0.1 * field(xy, 70, self.seed, "field"))
        return depth

    def hedged(self, xy: Floats) -> Flags:
        """Along the broken lines of trees that divide open land."""
        line = np.abs(field(xy, 900, self.seed, "hedges", 1) % 0.5 - 0.25) < 0.009
        return line & (field(xy, 170, self.seed, "gaps", 2) > 0) & (self.depth(xy) > -0.75)


def surrounding_trees(stand: Stand, trees: Scatter, woods: Woods, land: Land, most: int) -> Scatter:
    """Copies of the stand's own trees, nearest first. Distant ones are fewer and wider."""
    rng, boundary = stream(woods.seed, "surroundings"), woods.boundary
    living = np.flatnonzero(stand.alive)
    if woods.kind == "none" or not most or not len(living):
        return trees.take(living[:0])
    canopy = living[stand.height_m[living] >= 0.5 * np.quantile(stand.height_m[living], 0.9)]
    closed_per_m2 = 1.15 / np.mean(np.pi / 4 * stand.crown_width_m[canopy] ** 2)
    own_per_m2 = len(living) / boundary.area_m2
    taken = shapely.union_all([_filled(boundary).buffer(1.5), boundary.excluded.buffer(1.0)])
    parts, inner, count = [], 0.0, 0
    half_m = float(
        max(norm(boundary.size_m) / 2, norm(woods.camera.location[:2] - boundary.centre))
    )
    # With a smaller budget the widening starts nearer, so that the woods still reach as far.
    detail_m = _FULL_DETAIL_M * np.sqrt(most / 60_000 * min(0.05 / closed_per_m2, 2.0))
    detail_m *= 0.55 if woods.kind == "forest" else 1.0
    for outer in np.geomspace(40, TREES_TO_M, 16):
        widening = float(np.clip(outer / detail_m, 1, _MOST_WIDENING))
        continues = woods.kind == "forest" and widening == 1
        per_m2 = own_per_m2 if continues else closed_per_m2 / widening**2
        xy = _jittered(boundary.centre, half_m + outer, min(1 / np.sqrt(per_m2), 60.0), rng)
        away = woods.away_m(xy)
        xy = xy[(away >= inner) & (away < outer)]
        depth = woods.depth(xy)
        # Lone field trees would get in the way of a camera on the ground.
        lone = (rng.random(len(xy)) < 0.003) & (woods.away_m(xy) > 30) & (woods.camera.pitch < 0)
        keep = ((depth > 0) | lone | woods.hedged(xy)) & ~within(taken, xy)
        keep &= norm(xy - woods.camera.location[:2]) > 4
        xy, depth, inner = xy[keep], depth[keep], outer
        parts.append(
            _copies(
                stand, trees, living if continues else canopy, xy, depth, widening, woods, land, rng
            )
        )
        if (count := count + len(xy)) > most:
            break
    everything = Scatter.joined(parts)
    return everything.take(np.argsort(woods.away_m(everything.position[:, :2]))[:most])


def _filled(boundary: Boundary) -> shapely.Geometry:
    """The stand with its holes, which stay glades."""
    return shapely.union_all(
        [shapely.Polygon(p.exterior) for p in shapely.get_parts(boundary.shape)]
    )


def _jittered(centre: Floats, reach_m: float, spacing_m: float, rng: Rng) -> Floats:
    # A very dense stand is continued at the most that a square of 1500 a side can hold.
    spacing_m = max(spacing_m, reach_m / 750)
    line = np.arange(-reach_m, reach_m, spacing_m)
    xy = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    angle = rng.uniform(0, np.pi)
    turn = np.array([heading(angle)[:2], heading(angle + np.pi / 2)[:2]])
    points: Floats = (xy + rng.uniform(-0.46, 0.46, xy.shape) * spacing_m) @ turn + centre
    return points


def _copies(
    stand: Stand,
    trees: Scatter,
    pool: Ints,
    xy: Floats,
    depth: Floats,
    widening: float,
    woods: Woods,
    land: Land,
    rng: Rng,
) -> Scatter:
    longest = pool[np.argsort(-stand.crown_ratio[pool])[: max(len(pool) // 8, 1)]]
    # Inside a wood, only the trees that grew inside the stand belong.
    inner = pool[within(woods.boundary.shape.buffer(-7.0), stand.local[pool, :2])]
    pool = inner if len(inner) >= 10 else pool
    # Species come in patches: a smooth field picks from the pool in the order of their names.
    pool = pool[np.argsort(stand.species[pool], kind="stable")]
    patch = 0.45 * field(xy, 260, woods.seed, "species", 2) + rng.normal(0, 0.2, len(xy))
    drawn = np.where(rng.random(len(xy)) < 0.65, patch % 1, rng.random(len(xy)))
    rows = pool[(drawn * len(pool)).astype(int) % len(pool)]
    turn = rng.uniform(0, 2 * np.pi, len(xy))
    # At a wood's edge stand the trees with the longest crowns, their open side outwards.
    edge = np.flatnonzero(depth < 0.05 * widening)
    rows[edge] = rng.choice(longest, len(edge))
    outward = [depth[edge] - woods.depth(xy[edge] + step) for step in np.eye(2)]
    turn[edge] = np.arctan2(outward[1], outward[0])
    age = 1 + 0.16 * field(xy, 180, woods.seed, "age", 2) * smoothstep(
        0, 120, beyond_m(xy, woods.boundary)
    )
    lone = np.where(depth < 0, rng.uniform(0.35, 0.7, len(xy)), 1.0)
    size = np.column_stack([widening * age * lone**0.3] * 2 + [widening**0.08 * age * lone])
    copies = trees.take(rows)
    copies.rotation[:, 2] = turn
    position = np.column_stack([xy, land.height(xy)])
    return replace(
        copies, position=position, scale=copies.scale * size, tint=rng.uniform(-1, 1, len(xy))
    )


def mantle(stand: Stand, woods: Woods, land: Land, models: int) -> Scatter:
    """Shrubs in a ragged band outside the boundary, wherever it meets open land."""
    rng, boundary = stream(woods.seed, "mantle"), woods.boundary
    whole = _filled(boundary)
    band = whole.buffer(7.0).difference(whole.buffer(1.2)).difference(boundary.excluded.buffer(2.5))
    band = Boundary(polygons_of(band))
    xy = (
        band.sample(int(min(band.area_m2 / 3.2, 40_000)), rng) if band.area_m2 else np.empty((0, 2))
    )
    out = shapely.distance(whole, shapely.points(xy))
    vigour = 0.92 + 0.5 * field(xy, 16, woods.seed, "mantle", 2) - out / 8
    keep = (vigour > rng.uniform(0, 0.4, len(xy))) & (woods.depth(xy) < 0)
    keep &= norm(xy - woods.camera.location[:2]) > 6
    xy, vigour = xy[keep], vigour[keep]
    size = np.clip(0.25 + 1.05 * vigour, 0.3, 1.35) * rng.uniform(0.6, 1.1, len(xy))
    # A mantle belongs to a closed wood; open woodland fades into the grass without one.
    closure = np.pi / 4 * np.sum(stand.crown_width_m[stand.alive] ** 2) / boundary.area_m2
    keep = rng.random(len(xy)) < np.interp(closure, (0.35, 0.75), (0, 1))
    xy, size = xy[keep], size[keep] * min(1.0, stand.top_height_m / 16)
    return Scatter.of(models, np.column_stack([xy, land.height(xy) - 0.1]), size, rng)
