"""Where a broadleaf's foliage gathers: in boughs near the crown's surface, with gaps between."""

import numpy as np

from ..arrays import GOLDEN_ANGLE, Floats, Rng, heading, norm, unit
from ..species.schema import Species
from .crown import Crown


def boughs(
    species: Species, crown: Crown, spray_m: float, branchlets: int, rng: Rng
) -> tuple[Floats, Floats]:
    """The centres of the boughs, those furthest out first, and the ends of their branchlets."""
    form, surface = species.form, crown.surface_by_level()[-1]
    radius_m = 0.18 * crown.size.crown_width_m**0.75 + 0.016 * crown.length_m
    fullness = float(np.interp(crown.size.crown_ratio, (0.4, 0.75), (1.05, 1.6)))
    count = int(np.clip(surface / (np.pi * radius_m**2) * fullness, 7, max(branchlets // 3, 5)))
    rank = np.arange(count)
    level = crown.level_of_share((rank + rng.uniform(0, 1, count)) / count)
    azimuth = rank * GOLDEN_ANGLE + rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.28, count)
    floor = crown.lowest_level(azimuth)
    level = np.maximum(level, floor + (1 - floor) * level * (level < floor))
    size = radius_m * rng.lognormal(-0.05, 0.25, count).clip(0.5, 1.45)

    # Most boughs make the surface, some push through it, and some fill the shade inside.
    inner = rng.random(count) < 0.16
    depth = np.where(
        inner, rng.uniform(0.3, 0.65, count), rng.normal(1, 0.12, count).clip(0.72, 1.12)
    )
    reach = crown.radius_m(level, azimuth) * depth
    centres = (
        heading(azimuth) * np.maximum(reach - 0.55 * size - 0.5 * spray_m, 0.3 * reach)[:, None]
    )
    hang = 2 * spray_m * form.weeping
    top = crown.size.height_m - 0.4 * size - 0.6 * spray_m
    centres[:, 2] = np.minimum(crown.base_m + level * crown.length_m + hang * (1 - level), top)
    # The top is a cluster of heads at different heights, not one dome.
    centres[:, 2] -= level**2 * radius_m * rng.uniform(0, 1.3, count)

    weight = size**2 * np.where(inner, 0.6, 1.0)
    owner = rng.choice(count, branchlets, p=weight / weight.sum())
    # A bough is a dome that faces up and out, flattened in species that grow in layers.
    facing = heading(azimuth, np.interp(level, (0, 0.5, 1), (0.3, 0.7, 1.5)))
    offset = unit(rng.normal(0, 1, (branchlets, 3)) + 0.6 * facing[owner])
    offset *= (size[owner] * rng.uniform(0.3, 1, branchlets) ** 0.6)[:, None]
    upright = np.interp(form.branch_angle_deg, (35, 60), (1.35, 0.85))
    offset[:, 2] *= upright * (1 - 0.72 * form.layering * (1 - level[owner] ** 3))
    offset[:, 2] -= (
        0.5 * form.droop * (1 - level[owner]) * (offset * heading(azimuth[owner])).sum(1)
    )
    ends = centres[owner] + offset
    ends[:, 2] = np.maximum(ends[:, 2], 0.08 * min(crown.size.height_m, 5))

    centres = centres - 0.3 * size[:, None] * facing
    centres[:, 2] = np.maximum(centres[:, 2], 0.08 * min(crown.size.height_m, 5))
    outermost = norm(centres * np.array([1, 1, 0])) * rng.uniform(0.5, 1, count)
    return centres[np.argsort(-outermost)], ends[np.argsort(-norm(offset) * rng.random(branchlets))]
