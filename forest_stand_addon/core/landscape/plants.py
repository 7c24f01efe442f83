"""Meshes of what covers the ground, in patches of about a metre's radius or as single plants."""

import numpy as np

from ..arrays import GOLDEN_ANGLE, UP, Floats, Rng, across, heading, norm, unit
from ..geometry.mesh import Mesh, Surface, join
from ..trees.branching import curves
from ..trees.mesher import tubes
from .plant_parts import PATCH_M, TRIANGLE, disc, in_drifts, leaves_at, lumps, ribbons


def fern(rng: Rng, bracken: bool = False) -> Mesh:
    """A shuttlecock of arching, twice-divided fronds; or bracken, whose fronds stand apart."""
    count, pairs = int(rng.integers(8, 14)), 24
    azimuth = np.arange(count) * GOLDEN_ANGLE + rng.normal(0, 0.3, count)
    length = rng.uniform(0.6, 1.05, count)
    direction = heading(azimuth, rng.uniform(0.75, 1.35, count))
    ribs = (
        curves(direction, pairs + 5, rng, 0.5, -rng.uniform(0.5, 1.2, count), 0.08)
        * length[:, None, None]
    )
    if bracken:
        feet = disc(count, 0.7, rng)
        ribs = (
            ribs * np.array([1, 1, 0.55])
            + (feet + np.outer(rng.uniform(0.25, 0.65, count), UP))[:, None]
        )
        ribs[:, 0] = feet
    t = np.linspace(0, 1, pairs)
    base, forward = ribs[:, 4:-1], unit(np.diff(ribs, axis=1))[:, 4:]
    side = unit(heading(azimuth + np.pi / 2) + rng.normal(0, 0.18, (count, 3)))[:, None]
    reach = length[:, None] * 0.17 * np.minimum(0.55 + 1.8 * t, 1.55 * (1.02 - t) ** 0.9)
    if bracken:
        reach = length[:, None] * 0.36 * (1.03 - t) * np.where(np.arange(pairs) % 2, 0.3, 1)
    shade = np.broadcast_to(rng.random((count, 1)), reach.shape)
    parts = [tubes(ribs[:, ::4], np.full((count, len(ribs[0, ::4])), 0.002), 3)]
    # Each pinna is a row of tapering teeth.
    s = np.linspace(0, 1, 8)
    for sign in (-1, 1):
        along = unit(sign * side + 0.25 * forward - 0.18 * UP + rng.normal(0, 0.07, base.shape))
        spine = base[:, :, None] + along[:, :, None] * reach[..., None, None] * s[:, None]
        half = (
            forward[:, :, None]
            * (length[:, None, None, None] * (0.02 + 0.012 * bracken))
            * (1 - s[:-1, None] ** 2.2)
        )
        corners = np.stack(
            [
                spine[:, :, :-1] - half,
                spine[:, :, :-1] + half,
                spine[:, :, 1:] + along[:, :, None] * 0.008,
            ],
            axis=3,
        )
        traits = np.stack([shade, np.broadcast_to(t, shade.shape), 0 * shade], axis=-1)
        traits = np.repeat(traits.reshape(-1, 1, 3), len(s) - 1, axis=0)
        parts.append(Mesh.copies(corners.reshape(-1, 3, 3), TRIANGLE, Surface.FOLIAGE, traits))
    return join(parts)


def moss(rng: Rng) -> Mesh:
    """Low cushions with a ragged rim, made of thousands of tiny shoots."""
    base = disc(16_000, PATCH_M, rng)
    depth = lumps(base, 0.5, rng) + 0.55 - 0.8 * (norm(base) / PATCH_M) ** 2
    base[:, 2] = 0.075 * np.sqrt(depth.clip(0))
    base, depth = base[depth > 0], depth[depth > 0]
    along = unit(rng.normal(0, 0.9, base.shape) * np.array([1, 1, 0]) + UP * 0.7)
    half = across(along, UP) * 0.007
    corners = np.stack([base - half, base + half, base + along * 0.03], axis=1)
    traits = np.zeros(corners.shape)
    traits[..., 0], traits[:, 2, 1] = (
        (0.5 * depth.clip(0, 1) + 0.4 * rng.random(len(base)))[:, None],
        1,
    )
    return Mesh.copies(corners, TRIANGLE, Surface.FOLIAGE, traits)


def herbs(clumped: bool, rng: Rng) -> Mesh:
    """A patch 1 m wide and 0.3 m high: a carpet of broad leaves, or narrow-leaved shoots."""
    shoots, each = (60, 7) if clumped else (42, 13)
    rim = heading(np.linspace(0, 2 * np.pi, 16, endpoint=False)) * 0.43
    foot = np.vstack([rim, disc(shoots - len(rim), 0.4, rng)])
    height = rng.uniform(0.55, 1, shoots) * 0.3 * (1 - 0.9 * norm(foot) ** 2)
    stems = (
        foot[:, None]
        + curves(unit(UP + rng.normal(0, 0.1, foot.shape)), 3, rng) * height[:, None, None]
    )
    owner, t = (
        np.repeat(np.arange(shoots), each),
        rng.uniform(0.65 if clumped else 0.2, 1, shoots * each),
    )
    base = foot[owner] + (stems[owner, -1] - foot[owner]) * t[:, None]
    along = heading(
        np.arange(len(t)) * GOLDEN_ANGLE, rng.normal(0.05 if clumped else 0.35, 0.25, len(t))
    )
    size = np.outer(rng.uniform(0.6, 1.15, len(t)), (0.045, 0.075) if clumped else (0.02, 0.085))
    leaves = leaves_at("serrate" if clumped else "lanceolate", base, along, size, 0.25, rng)
    return join([leaves, ribbons(stems, np.full((shoots, 3), 0.0015), rng.random(shoots))])


def tall_herbs(withered: bool, rng: Rng) -> Mesh:
    """A clump like fireweed, 1 m wide and high. The third trait is 1 on its flowers."""
    shoots, each, petals = (70, 2, 5) if withered else (44, 26, 16)
    foot = disc(shoots, 0.42, rng)
    height = rng.uniform(0.45, 1.1, shoots) * (1 - 0.7 * norm(foot) ** 2)
    tip = unit(UP + 0.3 * foot + rng.normal(0, 0.13 + 0.2 * withered, foot.shape)) * height[:, None]

    def whorls(count: int, low: float, high: float, size_m: Floats) -> Mesh:
        owner, t = np.repeat(np.arange(shoots), count), rng.uniform(low, high, shoots * count)
        along = heading(np.arange(len(t)) * GOLDEN_ANGLE, rng.normal(-0.05, 0.35, len(t)))
        size = np.outer(1.15 - 0.7 * (t - low) / (high - low), size_m)
        return leaves_at("diamond", foot[owner] + tip[owner] * t[:, None], along, size, 0.3, rng)

    flowers = whorls(petals, 0.84, 1.0, np.array([0.02, 0.03]))
    flowers.traits[:, 2] = 1
    stems = foot[:, None] + tip[:, None] * np.linspace(0, 1, 3)[:, None]
    stalks = ribbons(stems, np.full((shoots, 3), 0.002), rng.random(shoots))
    return join([whorls(each, 0.15, 0.9, np.array([0.045, 0.11])), flowers, stalks])


def carpet(leaf_m: tuple[float, float], height_m: float, rise: float, rng: Rng) -> Mesh:
    """A patch of one woodland herb, whose leaves have that width and length and angle of `rise`."""
    each = 6
    foot, vigour = in_drifts(int(3.0 / (each * leaf_m[0] * leaf_m[1])), 0.8, -0.45, rng)
    height = height_m * np.exp(0.4 * vigour) * rng.uniform(0.45, 1.1, len(foot))
    tip = unit(UP + rng.normal(0, 0.22, foot.shape)) * height[:, None]
    owner = np.repeat(np.arange(len(foot)), each)
    base = foot[owner] + tip[owner] * rng.uniform(0.6, 1, (len(owner), 1))
    along = heading(np.arange(len(owner)) * GOLDEN_ANGLE, rng.normal(rise, 0.33, len(owner)))
    size = np.outer(rng.uniform(0.5, 1.2, len(owner)) * np.exp(0.2 * vigour[owner]), leaf_m)
    stalks = ribbons(np.stack([foot, foot + tip], 1), np.full((len(foot), 2), 0.0015), height)
    return join([leaves_at("plain", base, along, size, 0.33, rng), stalks])


def bramble(rng: Rng) -> Mesh:
    """A tangle of arching canes about 0.7 m high, with leaves in threes. Some canes are dead."""
    canes, living, each = 52, 36, 13
    direction = heading(rng.uniform(0, 2 * np.pi, canes), rng.uniform(0.5, 1.35, canes))
    lines = curves(direction, each, rng, 0.8, -rng.uniform(0.6, 2.2, canes), 0.5)
    lines = disc(canes, 0.55, rng)[:, None] + lines * rng.lognormal(-0.1, 0.36, (canes, 1, 1))
    lines[..., 2] = lines[..., 2].clip(0.02)
    base = lines[:living, 3:].reshape(-1, 3)
    base = np.repeat(base + rng.normal(0, 0.045, base.shape), 3, axis=0)
    azimuth = (rng.uniform(0, 7, (len(base) // 3, 1)) + np.array([-1.2, 0, 1.2])).ravel()
    size = np.outer(rng.uniform(0.45, 1.2, len(base) // 3).repeat(3), (0.055, 0.08))
    along = heading(azimuth, rng.normal(-0.15, 0.3, len(base)))
    bleached = np.outer(2.0 * (np.arange(canes) >= living), UP)[:, None]
    stems = tubes(lines, np.tile(np.linspace(0.0036, 0.0016, each), (canes, 1)), 3, bleached)
    return join([leaves_at("plain", base, along, size, 0.36, rng), stems])


def dwarf_shrub(rng: Rng) -> Mesh:
    """A patch like bilberry: wiry green shoots 0.3 m high, with many small leaves."""
    (foot, vigour), each = in_drifts(420, 0.8, 0.05, rng), 20
    shoots, height_m = len(foot), 0.2 * np.exp(0.7 * vigour) * rng.uniform(0.5, 1.2, len(foot))
    tip = unit(UP + rng.normal(0, 0.3, foot.shape)) * height_m[:, None]
    owner = np.repeat(np.arange(shoots), each)
    base = foot[owner] + tip[owner] * rng.uniform(0.5, 1, (len(owner), 1))
    base += rng.normal(0, 0.025, base.shape)
    along = heading(rng.uniform(0, 7, len(owner)), rng.normal(0.2, 0.3, len(owner)))
    leaves = leaves_at("diamond", base, along, np.tile([0.018, 0.028], (len(owner), 1)), 0.3, rng)
    stems = np.stack([foot, foot + tip], axis=1)
    return join([leaves, ribbons(stems, np.full((shoots, 2), 0.0015), rng.random(shoots))])
