"""Stems, and the thickness of all living wood."""

import numpy as np

from ..arrays import Floats, Ints, Rng, heading, smoothstep
from ..species.schema import Species
from ..stand import BREAST_HEIGHT_M
from .crown import TreeSize
from .skeleton import Axes, Sites, Skeleton

SAPLING_M = 2.5
_THINNEST_M = 0.0016


def stem_lines(species: Species, size: TreeSize, tops: Floats, rng: Rng) -> Floats:
    """One wandering line from below the ground to each of `tops`."""
    height = float(tops[:, 2].max())
    low = np.array([-0.5, 0.0, 0.08, 0.2, 0.4, 0.75, BREAST_HEIGHT_M]) * min(1, height / SAPLING_M)
    # Deep enough to meet the ground on the downhill side of any slope.
    low[0] -= size.dbh_cm / 100
    z = np.concatenate([low, np.linspace(low[-1], height, int(np.clip(height * 2, 8, 56)))[1:]])
    s = np.maximum(z / height, 0)
    waves = np.array([0.7, 1.4, 2.6, 4.5, 8.0])
    reach = min(height, 18) * (0.002 + 0.007 * species.form.crookedness) / waves**1.15
    phase = rng.uniform(0, 2 * np.pi, (len(tops), 1, 2, len(waves)))
    sway = (np.sin(2 * np.pi * waves * s[:, None, None] + phase) - np.sin(phase)) @ reach
    points = np.empty((len(tops), len(z), 3))
    # A single stem stands upright as far as its crown; those of a clump splay from the stool.
    splay = s**0.85 if len(tops) > 1 else smoothstep(0.6 * (1 - size.crown_ratio), 1.25, s) / 0.8
    if not species.conifer:
        # Above its first forks a broadleaf's stem is one limb among others, and as crooked.
        kinks = np.cumsum(rng.normal(0, height / 230, sway.shape), axis=1)
        in_crown = smoothstep(1 - size.crown_ratio, 1.25 - size.crown_ratio, s)[:, None]
        sway = sway + kinks * in_crown * species.form.crookedness * 0.8
    points[..., :2] = sway * np.minimum(s * 7, 1)[:, None] + splay[:, None] * tops[:, None, :2]
    points[..., 2] = np.where(z > low[-1], low[-1] + (z - low[-1]) * _stretch(tops, low[-1]), z)
    if len(tops) > 1:
        outward = heading(np.arctan2(tops[:, 1], tops[:, 0]))
        points += outward[:, None] * size.dbh_cm / 200 * 0.6
    return points


def _stretch(tops: Floats, fixed: float) -> Floats:
    stretch: Floats = (tops[:, 2:] - fixed) / (tops[:, 2].max() - fixed)
    return stretch


def on_stem(stems: Axes, z: Floats, which: int = 0) -> Sites:
    """The places at these heights."""
    heights = np.maximum.accumulate(stems.points[which, :, 2])
    t = np.interp(z, heights, np.linspace(0, 1, len(heights)))
    return stems.at(np.full(len(z), which), t)


def thicken(skeleton: Skeleton, spray_nodes: Ints, species: Species, size: TreeSize) -> None:
    """Give living wood its radius.

    Cross-section is in proportion to the sprays carried, so daughters add up to their mother. The
    stems together have the tree's basal area at breast height.
    """
    load, stems = skeleton.loads(spray_nodes), skeleton.batches[0]
    loss = 0.58 if species.conifer else 0.36

    def relative(axes: Axes) -> Floats:
        taper = 1 - loss * np.clip(axes.points[..., 2] / size.height_m, 0, 1)
        relative: Floats = np.sqrt(load[axes.nodes]) * taper
        return relative

    z, breast = stems.points[..., 2], size.dbh_cm / 200
    if size.height_m >= SAPLING_M:
        shape = relative(stems) * flare(z, breast)
        at_breast = [np.interp(BREAST_HEIGHT_M, *line) for line in zip(z, shape, strict=True)]
        scale = breast / max(float(np.linalg.norm(at_breast)), 1e-6)
        widest = (breast + 0.006) * 1.2 * flare(z, breast)
        stems.radius = np.clip(shape * scale, _THINNEST_M, widest)
    else:
        foot = breast + 0.002 + 0.004 * min(size.height_m, BREAST_HEIGHT_M)
        scale = foot / np.sqrt(max(len(spray_nodes), 1))
        waist = min(BREAST_HEIGHT_M, 0.98 * size.height_m)
        outline = np.interp(z, (0, waist, size.height_m), (foot, breast, 0)) / np.sqrt(len(stems))
        stems.radius = np.maximum(outline, _THINNEST_M)
    for axes in skeleton.batches[1:]:
        if not axes.dead:
            axes.radius = np.clip(relative(axes) * scale, _THINNEST_M, stems.radius.max())


def flare(z: Floats, breast_radius_m: float) -> Floats:
    """The swelling towards the roots, 1 from breast height up."""
    reach = 0.12 + 0.7 * min(breast_radius_m, 0.5)
    swelling = np.exp(-np.maximum(z, -0.1) / reach) - np.exp(-BREAST_HEIGHT_M / reach)
    flared: Floats = 1 + 0.5 * np.maximum(swelling, 0)
    return flared
