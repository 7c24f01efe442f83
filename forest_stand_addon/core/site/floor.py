"""The forest floor and the grass, in detail near the camera and within a budget."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import UP, Floats, Ints, Rng, heading, norm, smoothstep, stream
from ..boundary import Boundary, within
from ..recipe.schema import SiteSettings
from ..species.schema import Species
from .cover import Cover, Covers
from .land import Land
from .lapse import coming_and_going
from .noise import field
from .plants import PATCH_M
from .scatter import Scatter
from .views import Pose

VARIANTS = 3
_ALL_ROUND_M = 7.0
# By layer: copies on a square metre, the distance to which that holds, the distance at which the
# layer ends, and the radius of a copy.
_LAYERS = {
    "grass": (1.7, 45.0, 260.0, PATCH_M),
    "litter": (1.2, 16.0, 34.0, PATCH_M),
    "moss": (1.1, 20.0, 50.0, PATCH_M),
    "twig": (1.3, 16.0, 45.0, 0.6),
    "herb": (1.9, 26.0, 90.0, 0.5),
    "fern": (1.2, 45.0, 160.0, 0.8),
    "seedling": (0.16, 35.0, 110.0, 0.4),
}


@dataclass(frozen=True)
class Layer:
    kind: str
    species: Species | None
    """Whose litter or seedlings these are."""
    scatter: Scatter


def floor(
    boundary: Boundary,
    covers: Covers,
    land: Land,
    camera: Pose,
    reach: Any,
    site: SiteSettings,
    seed: int,
) -> list[Layer]:
    """The layers, nearest copies first until the budget is spent, inside the geometry `reach`."""
    maps, drawn = [(cover, cover.canopy, cover.needles) for cover in covers.maps], []
    above_m = camera.location[2] - land.height(camera.location[None, :2])[0]
    for kind, (per_m2, full_m, last_m, radius_m) in _LAYERS.items():
        rng = stream(seed, "floor", kind)
        if camera.track is None:
            xy, distance = _candidates(camera, above_m, per_m2, full_m, last_m, rng)
        else:
            xy, distance = _along_track(camera.track, land, per_m2, full_m, last_m, rng)
        patch = field(xy, {"moss": 6.0, "fern": 13.0}.get(kind, 8.0), seed, kind)
        chance = np.array(
            [
                _habitat(kind, patch, cover.at(canopy, xy), cover.at(needles, xy))
                * (1 - cover.at(cover.scar, xy) * (kind != "twig"))
                for cover, canopy, needles in maps
            ]
        )
        size = rng.uniform(0.7, 1.25, len(xy)) * (0.55 + 0.45 * chance.max(axis=0).clip(0, 1))
        # Thinned with distance, grass spreads wider so that it still covers the ground.
        spread = size * (np.clip(distance / full_m, 1, 3) if kind == "grass" else 1)
        present = rng.random(len(xy)) < chance
        keep = present.any(axis=0) & within(reach, xy)
        keep &= ~shapely.dwithin(boundary.excluded, shapely.points(xy), 0.8 * radius_m * spread)
        if kind in ("fern", "seedling"):
            keep &= distance > 2.6
        # Every place has its own luck, so that a tree more or less changes nothing far from it.
        scale, luck = np.column_stack([spread, spread, size]), rng.random((len(xy), 4))
        if kind == "twig":
            scale *= rng.lognormal(0.1, 0.45, (len(xy), 1)).clip(0.5, 2.6)
        drawn.append(
            (distance[keep] / full_m, kind, xy[keep], scale[keep], present[:, keep], luck[keep])
        )
    ranks = np.sort(np.concatenate([rank for rank, *_ in drawn]))
    limit = ranks[site.floor_items] if site.floor_items < len(ranks) else np.inf
    layers = []
    for rank, kind, xy, scale, present, luck in drawn:
        xy, scale, present = xy[rank < limit], scale[rank < limit], present[:, rank < limit]
        turn, variant, tint, of_parent = luck[rank < limit].T
        if kind == "herb":
            scale[:, 2] *= 0.6
        elif kind == "grass":
            scale[:, 2] *= np.exp(0.75 * field(xy, 7, seed, "sward", 3) - 0.15) * (
                site.grass_height or 1
            )
        upright = kind in ("fern", "seedling")
        rotation = np.outer(2 * np.pi * turn, UP) if upright else land.tilt(xy, 2 * np.pi * turn)
        position = np.column_stack([xy, land.height(xy)])
        scatter = Scatter((variant * VARIANTS).astype(int), position, rotation, scale, 2 * tint - 1)
        if kind in ("litter", "seedling"):
            parent = np.array([_parents(cover, xy, of_parent) for cover in covers.maps])
            layers += [
                Layer(
                    kind, species, coming_and_going(scatter, covers.years, present & (parent == i))
                )
                for i, species in enumerate(covers.maps[0].species)
            ]
        else:
            layers.append(Layer(kind, None, coming_and_going(scatter, covers.years, present)))
    return [layer for layer in layers if len(layer.scatter)]


def _parents(cover: Cover, xy: Floats, luck: Floats) -> Ints:
    """A species for each place, with the chance of its crowns overhead."""
    weights = np.cumsum([cover.at(crowns, xy) + 1e-9 for crowns in cover.crowns], axis=0)
    parent: Ints = (weights < luck * weights[-1]).sum(axis=0)
    return parent


def _candidates(
    camera: Pose, above_m: float, per_m2: float, full_m: float, last_m: float, rng: Rng
) -> tuple[Floats, Floats]:
    """Points in view or just round the camera, thinning with the square of their distance."""
    rings = np.linspace(0, np.sqrt(max(last_m**2 - above_m**2, 0)), 200)
    middle = np.hypot((rings[1:] + rings[:-1]) / 2, above_m)
    expected = (
        np.pi * np.diff(rings**2) * per_m2 * np.minimum(1, (full_m / np.maximum(middle, 1)) ** 2)
    )
    total = np.concatenate([[0], np.cumsum(expected)])
    radius = np.interp(rng.uniform(0, total[-1], int(total[-1])), total, rings)
    angle = rng.uniform(-np.pi, np.pi, len(radius))
    seen = (
        (np.abs(angle) < camera.half_angle + 0.25) | (radius < _ALL_ROUND_M) | (camera.pitch < -0.5)
    )
    offset = heading(camera.azimuth + angle[seen])[:, :2] * radius[seen, None]
    return camera.location[:2] + offset, np.hypot(norm(offset), above_m)


def _along_track(
    track: Floats, land: Land, per_m2: float, full_m: float, last_m: float, rng: Rng
) -> tuple[Floats, Floats]:
    """The same all round a camera that moves: each stop keeps the points that it is nearest to."""
    length_m = float(norm(np.diff(track, axis=0)).sum())
    stops = track[np.linspace(0, len(track) - 1, int(min(length_m / 4, 24)) + 1).astype(int)]
    stops[:, 2] -= land.height(stops[:, :2])
    index, parts = cKDTree(stops), []
    for number, stop in enumerate(stops):
        xy, distance = _candidates(Pose(stop, 0, -1, 35, 0), stop[2], per_m2, full_m, last_m, rng)
        own = index.query(np.column_stack([xy, 0 * distance]))[1] == number
        parts.append((xy[own], distance[own]))
    xy, distance = map(np.concatenate, zip(*parts, strict=True))
    return xy, distance


def _habitat(kind: str, patch: Floats, canopy: Floats, needles: Floats) -> Floats:
    """The chance of each layer, from the shade overhead and a patchiness of its own."""
    wooded = smoothstep(0.3, 0.62, canopy)
    half_light = smoothstep(0.25, 0.5, canopy) * smoothstep(1.08, 0.7, canopy)
    chance: Floats
    if kind == "grass":
        chance = smoothstep(0.66, 0.3, canopy + 0.15 * patch * wooded)
    elif kind in ("litter", "twig"):
        chance = wooded
    elif kind == "moss":
        chance = wooded * smoothstep(-0.2, 0.35, patch + 0.75 * needles - 0.65)
    elif kind == "herb":
        chance = smoothstep(-0.3, 0.7, patch + half_light - 0.55) * (0.2 + 0.8 * wooded)
    else:
        chance = half_light * smoothstep(-0.25, 0.5, patch + 0.5 * half_light - 0.5)
    return chance
