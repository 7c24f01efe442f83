"""Honda's (1971) fractal tree, with Nagel's (1986) extensions: more daughters, and chance."""

import numpy as np

from ..arrays import GOLDEN_ANGLE, UP, Floats, Rng, heading, norm
from ..species.schema import Species
from .branching import arcs
from .crown import Crown
from .skeleton import Axes, Skeleton
from .stem import stem_lines


def daughters(mother: Floats, angle: Floats, ratio: Floats, azimuth: Floats) -> Floats:
    """Daughter segments, turned by `angle` in the plane whose steepest line is the mother.

    A vertical mother has no such plane, and its daughter leans towards `azimuth`.
    """
    u, v, _ = mother.T
    level, length = np.hypot(u, v), norm(mother)
    sideways = np.column_stack([-v, u, np.zeros(len(u))]) / np.maximum(level, 1e-12)[:, None]
    sideways = np.where((level < 1e-9 * length)[:, None], heading(azimuth), sideways)
    turned = mother * np.cos(angle)[:, None] + sideways * (length * np.sin(angle))[:, None]
    return ratio[:, None] * turned


def honda(species: Species, crown: Crown, sprays: int, rng: Rng) -> tuple[Skeleton, list[Axes]]:
    """As many generations as the crown has sprays for, so a young tree is an early stage."""
    form, size = species.form, crown.size
    angles, ratios = np.radians(form.honda_angles_deg), np.array(form.honda_ratios)
    generations = int(np.clip(np.log(max(sprays, 4) / 2) / np.log(len(angles)), 2, 11))
    # The stem bears several systems, each turned from the last, or the tree would be flat.
    systems = 8
    generations = max(2, generations - 2)
    first_m = 0.8 * crown.length_m / np.sum(ratios.max() ** np.arange(generations + 1))
    skeleton = Skeleton()
    top = np.array([[0.0, 0.0, max(crown.base_m, 0.15 * size.height_m) + 0.5 * crown.length_m]])
    stem = skeleton.add(stem_lines(species, size, top, rng), np.array([-1]))
    heights = np.linspace(top[0, 2] - 0.5 * crown.length_m, top[0, 2], systems)
    index = np.abs(stem.points[0, :, 2] - heights[:, None]).argmin(axis=1)
    start, node = stem.points[0, index], stem.nodes[0, index]
    segment = np.outer(np.linspace(1.0, 0.7, systems), UP) * first_m
    azimuth = np.arange(systems) * GOLDEN_ANGLE + rng.uniform(0, 2 * np.pi)
    for _ in range(generations):
        mother = np.repeat(np.arange(len(start)), len(angles))
        which = np.tile(np.arange(len(angles)), len(start))
        chance = rng.normal(0, 0.04 + 0.1 * form.crookedness, (2, len(mother))) * np.array(
            [[1], [0.5]]
        )
        azimuth = azimuth[mother]
        segment = daughters(
            segment[mother], angles[which] + chance[0], ratios[which] * np.exp(chance[1]), azimuth
        )
        along = segment / norm(segment)[:, None]
        end = start[mother] + segment
        arriving = along + 0.3 * (form.upturn - form.droop) * UP
        points = arcs(start[mother], along, end, arriving, 4, form.crookedness, rng)
        start, node = end, skeleton.add(points, node[mother]).nodes[:, -1]
    return skeleton, skeleton.batches[max(1, len(skeleton.batches) - 4) :]
