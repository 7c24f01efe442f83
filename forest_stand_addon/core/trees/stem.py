"""Stems, their dead branches, and the thickness of all living wood."""

import numpy as np

from ..arrays import Floats, Ints, Rng, heading, smoothstep
from ..species.schema import Species
from ..stand import BREAST_HEIGHT_M
from .branching import side_shoots, stations, two_ranked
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


def add_dead_branches(skeleton: Skeleton, species: Species, size: TreeSize, rng: Rng) -> None:
    """What is left of the shaded-out branches: long just under the crown, stubs further down."""
    keep = species.form.dead_branches
    top = size.crown_base_m + size.one_sided * 0.4 * size.height_m * species.conifer
    if not size.alive:
        top, keep = 0.97 * size.height_m, max(keep, 0.3)
    spacing = species.form.whorl_spacing_m if species.conifer else 0.9
    whorls = np.arange(min(1.0, top / 2), top, spacing)
    z = np.repeat(whorls, 6 if species.conifer else 2)
    z = z + rng.normal(0, 0.04 if species.conifer else 0.4, len(z))
    fresh = np.clip(z / max(top, 0.1), 0, 1)
    kept = (rng.random(len(z)) < keep * (0.45 + 0.55 * fresh)) & (z > 0.3) & (z < top)
    z, fresh = z[kept], fresh[kept]
    if not len(z):
        return
    whole = rng.random(len(z)) < 0.15 + 0.6 * keep * fresh
    reach = size.crown_width_m / 2 * (0.25 + 0.55 * fresh**2) * rng.uniform(0.4, 1.1, len(z))
    if not size.alive:
        reach *= np.minimum(1.0, 0.3 + 3 * (1 - fresh))
    length = size.dbh_cm / 200 + np.where(whole, reach, reach * rng.uniform(0.03, 0.3, len(z)))
    rise = np.radians(90 - species.form.branch_angle_deg - 10) * 0.7 + rng.normal(0, 0.17, len(z))
    thickness = (0.003 + size.dbh_cm * (0.00022 if species.conifer else 0.0005)) * (0.7 + fresh / 2)
    stems = skeleton.batches[0]
    branches = side_shoots(
        skeleton,
        on_stem(stems, z),
        heading(rng.uniform(0, 2 * np.pi, len(z)), rise),
        length,
        5,
        rng,
        sag=np.minimum(length, 1.5) * 0.25,
        wander=0.22 + 0.3 * species.form.crookedness,
        base_radius=thickness * rng.uniform(0.6, 1.3, len(z)),
    )
    owner, t, rank = stations(branches, 0.11 / keep, 0.35, 0.98, rng)
    owner, t, rank = (values[whole[owner]] for values in (owner, t, rank))
    sites = branches.at(owner, t)
    side_shoots(
        skeleton,
        sites,
        sites.turned(rng.normal(0.95, 0.2, len(t)), two_ranked(rank, 0.45, rng)),
        length[owner] * (1.15 - t) * rng.uniform(0.15, 0.6, len(t)),
        3,
        rng,
        sag=0.25 + 0.6 * species.form.weeping,
        wander=0.35,
        base_radius=np.full(len(t), 0.0035),
    )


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


def snag(species: Species, size: TreeSize, rng: Rng) -> Skeleton:
    """A standing dead tree: a stem with a broken top, and few branches (Hanus 1995)."""
    skeleton = Skeleton()
    points = stem_lines(species, size, np.array([[0.0, 0.0, size.height_m]]), rng)
    z, breast = points[..., 2], max(size.dbh_cm, 0.5) / 200
    # A snag that is short for its girth has lost its top, and is still thick at the break.
    whole_m = max(size.height_m * 1.04, 70 * size.dbh_cm / 100, 1.5 * BREAST_HEIGHT_M)
    radius = breast * ((whole_m - z) / (whole_m - BREAST_HEIGHT_M)) ** 0.7 * flare(z, breast)
    skeleton.add(points, np.array([-1]), radius=radius)
    add_dead_branches(skeleton, species, size, rng)
    return skeleton
