"""Meshes of what has fallen from the trees, in patches."""

import numpy as np

from ..arrays import UP, Floats, Rng, across, heading
from ..geometry.mesh import Mesh, Surface, join
from ..species.schema import Species
from ..trees.branching import curves
from ..trees.mesher import tubes
from .plant_parts import PATCH_M, TRIANGLE, disc, leaves_at, lumps, patch


def litter(species: Species, rng: Rng) -> Mesh:
    """Drifts of the species' curled leaves, or its needles and cones; with twigs among them."""
    if species.conifer:
        return join([_needles(species, rng), _cones(species, rng), _twiglets(200, rng)])
    foliage = species.foliage
    kind, length_m, width_m = foliage.kind, foliage.length_cm / 100, foliage.width_cm / 100
    if species.palm:
        # Its litter is of broken leaflets.
        length_m, width_m = 0.4, 0.04
    elif kind == "pinnate":
        # A compound leaf falls apart.
        length_m, width_m = 0.5 * width_m, 0.2 * width_m
    # A large leaf crumples as it dries.
    length_m, width_m = min(1, (0.07 / length_m) ** 0.5) * np.array([length_m, width_m])
    kind = kind if "lobed" in kind or "palmate" in kind else "plain"
    base = patch(int(np.clip(12 / (length_m * width_m), 150, 3600)), PATCH_M, rng)
    drift = lumps(base, 0.7, rng)
    base[:, 2] = rng.random(len(base)) * (0.016 + 0.045 * drift).clip(0.004)
    along = heading(rng.uniform(0, 2 * np.pi, len(base)), rng.laplace(0.03, 0.17, len(base)))
    # Most are torn and matted down, and a few are whole.
    size = np.outer(0.22 + 0.85 * rng.random(len(base)) ** 2, (width_m, length_m))
    size[:, 0] *= rng.uniform(0.5, 1.1, len(base))
    leaves = leaves_at(kind, base, along, size, 0.36, rng)
    # Most have browned, and a few have only just fallen.
    leaves.traits[:, 0] = 1.3 * leaves.traits[:, 0] ** 2.2
    # The leaves on top are dry and pale, and those beneath are damp and dark.
    leaves.traits[:, 1] = (leaves.vertices[:, 2] / 0.035).clip(0, 1)
    return join([leaves, _twiglets(70, rng)])


def crumbs(rng: Rng) -> Mesh:
    """What lies trodden into bare ground: chips of leaf and bark, clods and pebbles."""
    base = patch(900, 0.45, rng)
    base = base[lumps(base, 0.4, rng) > rng.normal(-0.2, 0.5, len(base))]
    size = rng.lognormal(np.log(0.009), 0.55, (len(base), 1, 1))
    corners = heading(np.arange(4) * np.pi / 2 + rng.uniform(0, 7, (len(base), 1)))
    corners = np.concatenate([corners, np.tile(0.6 * UP, (len(base), 1, 1))], axis=1)
    corners *= size * rng.uniform(0.5, 1.6, (len(base), 5, 1))
    pattern = np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
    traits = rng.random((len(base), 1, 1)) ** 2 * np.array([1, 1, 0])
    return Mesh.copies(base[:, None] + corners, pattern, Surface.FOLIAGE, traits)


def _needles(species: Species, rng: Rng) -> Mesh:
    length_m = max(species.foliage.length_cm / 100, 0.035)
    base = patch(int(np.clip(500 / length_m, 2500, 11_000)), PATCH_M, rng)
    drift = lumps(base, 0.3, rng)
    base[:, 2] = rng.random(len(base)) * (0.016 + 0.04 * drift).clip(0.003)
    along = heading(rng.uniform(0, 2 * np.pi, len(base)), rng.normal(0.05, 0.2, len(base)))
    half = across(along, UP) * 0.0022
    corners = np.stack([base + half, base + along * length_m, base - half], axis=1)
    traits = np.column_stack([rng.random(len(base)), (0.5 + drift).clip(0, 1), 0 * drift])
    return Mesh.copies(corners, TRIANGLE, Surface.FOLIAGE, traits[:, None])


def _cones(species: Species, rng: Rng) -> Mesh:
    count, s = int(rng.integers(2, 8)), np.linspace(0, 1, 10)
    lengths_m = {"cedar": 0.015, "hemlock": 0.022, "larch": 0.035, "fir": 0.02, "pine": 0.055}
    cone_m = lengths_m.get(species.foliage.kind, 0.1)
    axis = heading(rng.uniform(0, 2 * np.pi, count))[:, None] * s[:, None] * cone_m
    outline = np.sin(np.pi * s**0.75).clip(0) ** 0.6 * (1 - 0.25 * (np.arange(len(s)) % 2))
    lines = (disc(count, PATCH_M, rng) + UP * 0.17 * cone_m)[:, None] + axis
    return tubes(lines, np.tile(0.19 * cone_m * outline, (count, 1)), 6)


def _twiglets(count: int, rng: Rng) -> Mesh:
    direction = heading(rng.uniform(0, 2 * np.pi, count), rng.normal(0.1, 0.14, count))
    length = rng.lognormal(np.log(0.19), 0.55, (count, 1, 1)).clip(max=0.6)
    lines: Floats = curves(direction, 4, rng, 0.2, wander=0.4) * length * np.array([1, 1, 0.6])
    lines += (patch(count, 0.9 * PATCH_M, rng) + 0.02 * UP)[:, None]
    radius = np.outer(rng.lognormal(np.log(0.0026), 0.45, count), [1, 0.9, 0.75, 0.5])
    return tubes(lines, radius, 3, rng.uniform(0.5, 2, (count, 1, 1)) * UP)
