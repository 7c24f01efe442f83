"""Trees whose branches all leave one stem: Hanus's whorled conifers, and Lane's silhouette tree."""

import numpy as np

from ..arrays import GOLDEN_ANGLE, Floats, Rng, heading, spread
from ..species.schema import Species
from .branching import curves, side_shoots, stations, two_ranked
from .crown import Crown
from .light import sky_light
from .skeleton import Axes, Skeleton
from .stem import on_stem, stem_lines

# Hanus's three classes: spacing of secondary branches in spray lengths, how much of a branch is
# bare at its base, and how many branches stand between two whorls.
_CLASSES = {"pine": (0.62, 0.42, 1), "cedar": (0.36, 0.14, 4), "cypress": (0.36, 0.14, 7)}
_OTHER = (0.42, 0.18, 3)
_LOST_LEADERS = 0.2


def whorled(
    species: Species, crown: Crown, spray_m: float, rng: Rng
) -> tuple[Skeleton, list[Axes]]:
    """Every whorl, of three to seven branches that reach the crown profile (Hanus 1995).

    Returns the skeleton and its axes that bear foliage.
    """
    form = species.form
    spacing = form.whorl_spacing_m * float(np.interp(crown.size.height_m, (1, 12), (0.4, 1)))
    count = int(np.clip(crown.length_m / spacing, 3, 90))
    # The older the tree, the shorter its last years' growth.
    latest = np.interp(crown.size.height_m, (12, 28), (0.8, 0.5))
    steps = np.cumsum(rng.uniform(0.7, 1.3, count) * np.linspace(1.1, latest, count))
    whorl_level = (steps - steps[0]) / steps[-1]
    branches = np.clip(np.rint(rng.normal(5, 1, count)), 3, 7).astype(int)
    whorl, rank = spread(branches)
    azimuth = (
        whorl * GOLDEN_ANGLE + 2 * np.pi * rank / branches[whorl] + rng.normal(0, 0.2, len(rank))
    )
    level, vigour = whorl_level[whorl], rng.lognormal(0, 0.06, count)[whorl]

    between = count * _CLASSES.get(species.foliage.kind, _OTHER)[2]
    if species.foliage.kind == "fir":
        between //= 2
    level = np.concatenate([level, rng.uniform(0.03, 0.98, between)])
    azimuth = np.concatenate([azimuth, rng.uniform(0, 2 * np.pi, between)])
    vigour = np.concatenate([vigour, rng.uniform(0.45, 0.9, between)])
    return _branch_out(species, crown, level, azimuth, vigour, spray_m, rng)


def silhouette(
    species: Species, crown: Crown, spray_m: float, rng: Rng
) -> tuple[Skeleton, list[Axes]]:
    """Lane's L-system 6.1: a spiral of single branches, as long as the silhouette says."""
    count = int(np.clip(crown.surface_by_level()[-1] / (2.7 * spray_m) ** 2, 16, 260))
    level = crown.level_of_share((np.arange(count) + 0.5) / count) ** 0.75
    azimuth = np.arange(count) * GOLDEN_ANGLE + rng.uniform(0, 2 * np.pi)
    return _branch_out(species, crown, level, azimuth, np.ones(count), spray_m, rng)


def _branch_out(
    species: Species,
    crown: Crown,
    level: Floats,
    azimuth: Floats,
    vigour: Floats,
    spray_m: float,
    rng: Rng,
) -> tuple[Skeleton, list[Axes]]:
    form, size = species.form, crown.size
    skeleton = Skeleton()
    top = np.array([[0.0, 0.0, max(size.height_m - 0.8 * spray_m, 0.6 * size.height_m)]])
    line = stem_lines(species, size, top, rng)
    nod = form.nodding * min(0.45, 0.1 * size.height_m)
    line[0, -3:] += np.outer([0.1, 0.5, 1.2], [nod, 0, 0]) - np.outer([0, 0, 1.3], [0, 0, nod])
    if size.height_m > 10 and rng.random() < _LOST_LEADERS:
        # A branch took over from a broken leader, and left a kink.
        aside = heading(rng.uniform(0, 2 * np.pi)) * 0.05 * size.crown_width_m
        line[0, -rng.integers(3, 9) :] += aside
    stem = skeleton.add(line, np.array([-1]))

    # Snow and neighbours break branches in patches, and some trees far more than others.
    waves = rng.normal(0, 1, (2, 4)) * np.array([[1.5], [0.55 * crown.length_m]])
    phases = np.outer(azimuth, waves[0].round()) + np.outer(level, waves[1]) + rng.uniform(0, 7, 4)
    thrift, harm = np.sin(phases).sum(axis=1) / 2, rng.uniform(0.3, 1.4) * species.conifer
    # A cypress soon grows over its gaps.
    harm *= 0.35 if species.foliage.kind == "cypress" else 1
    vigour = vigour * (1 - 0.2 * harm * (0.6 - thrift).clip(0))
    lost = rng.random(len(level)) < (0.04 + 0.3 * form.crookedness) * (1 - level)
    lost |= rng.random(len(level)) < harm * (0.1 - 0.4 * thrift) * (level < 0.9)
    # The same light that shapes a broadleaf thins a conifer's lower branches, side by side.
    light = sky_light(crown.surface(level, azimuth), 0.3 * crown.surface_by_level()[-1], size)[0]
    lost |= rng.random(len(level)) > 0.5 + 0.45 * size.openness + 2.2 * light / light.max()
    kept = (level >= crown.lowest_level(azimuth)) & ~lost
    kept[np.argmax(np.cos(azimuth) - 20 * level)] = True
    level, azimuth, vigour = level[kept], azimuth[kept], vigour[kept]
    count = len(level)

    # Young branches at the top rise steeply; old ones have been pulled down by their own weight.
    age = (1 - level) * min(1.0, size.height_m / 10)
    rise = 90 - max(form.branch_angle_deg, 68) + np.interp(age, (0, 0.15, 0.5, 1), (40, 21, 0, -14))
    rise += rng.normal(0, 7)
    rise = np.radians(np.minimum(rise + rng.normal(0, 6 + 10 * form.crookedness, count), 68))
    shape = curves(
        heading(azimuth, rise),
        8,
        rng,
        sag=form.droop * (0.35 + age * 0.8) * (1 + form.nodding * level * 1.5),
        upturn=form.upturn * (0.5 + age) * (1 if species.conifer else 0.4),
        wander=0.08 + 0.3 * form.crookedness,
    )
    outward = np.maximum(np.hypot(shape[:, -1, 0], shape[:, -1, 1]), 0.3)
    surface = crown.radius_m(level, azimuth)
    uneven = rng.lognormal(-0.05, 0.16 + 0.13 * form.crookedness, count).clip(0.5, 1.04)
    length = np.maximum(surface * vigour * uneven - 0.55 * spray_m, 0.4 * surface + 0.01) / outward
    # The profile is that of the branch ends, so a whorl sits below or above its level.
    powers = np.vander(level, 4)
    lift = powers @ np.linalg.lstsq(powers, shape[:, -1, 2] * length, rcond=None)[0]
    z = crown.base_m + level * crown.length_m - lift + rng.normal(0, 0.015, count)
    sites = on_stem(
        stem, np.clip(z, max(0.85 * crown.base_m, 0.06 * min(size.height_m, 5)), top[0, 2])
    )
    points = sites.position[:, None] + shape * length[:, None, None]
    points[..., 2] = np.maximum(points[..., 2], 0.05 * min(size.height_m, 5))
    tilt = rng.normal(0, 0.13, (count, 3)) + np.array([0, 0, 1])
    primary = skeleton.add(points, sites.node, tilt)
    return skeleton, [primary, _secondary(skeleton, primary, species, spray_m, rng)]


def _secondary(
    skeleton: Skeleton, primary: Axes, species: Species, spray_m: float, rng: Rng
) -> Axes:
    """Each is like the end of a longer one: Lane's branch mapping."""
    form, pine = species.form, species.foliage.kind == "pine"
    spacing, bare, _ = _CLASSES.get(species.foliage.kind, _OTHER)
    start = bare * np.minimum(primary.length / (4 * spray_m), 1.3)
    owner, t, rank = stations(primary, spacing * spray_m, start, 0.97, rng)
    beyond = primary.length[owner] * (1 - t)
    length = np.minimum(0.55 * beyond, primary.length[owner] * (0.05 + 0.5 * t))
    length = length * rng.uniform(0.6, 1.2, len(t)) - 0.35 * spray_m
    owner, t, rank, length = (values[length > 0.03] for values in (owner, t, rank, length))
    sites = primary.at(owner, t)
    flat = species.conifer and not pine
    roll = two_ranked(rank, 0.16 if flat else 0.55, rng)
    hanging = form.weeping * np.minimum(length / 0.35, 1) * rng.uniform(0.3, 1.6, len(t))
    return side_shoots(
        skeleton,
        sites,
        sites.turned(rng.normal(0.92, 0.12, len(t)), roll),
        length,
        3,
        rng,
        sag=0.3 * form.droop + 1.7 * hanging,
        upturn=0.0 if flat else form.upturn * 1.2,
        wander=0.1 + 0.25 * form.crookedness,
    )
