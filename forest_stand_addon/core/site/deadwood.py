"""Meshes of stumps, logs, fallen twigs and rocks."""

import numpy as np

from ..arrays import UP, Floats, Rng, heading
from ..mesh import Mesh, Surface, grid_triangles, join
from ..trees.branching import curves
from ..trees.mesher import tubes
from ..trees.stem import flare
from ..trees.twigs import Twigging, twig_tubes, twigs
from .noise import field

# The sizes at which the models are made; copies are scaled from them.
STUMP_M = (0.45, 0.3048)
LOG_M = (0.35, 8.0)


def stump(rng: Rng) -> Mesh:
    """Sawn off at one foot (Hanus 1995); its face has the surface `FOLIAGE`."""
    radius, height = STUMP_M[0] / 2, STUMP_M[1]
    z = np.array([-0.6, 0, 0.06, 0.13, 0.21, height])
    points = np.outer(z, UP)[None] + np.array([rng.uniform(0, 0.005), 0, 0])
    girth = radius * flare(z, radius) / flare(z[-1:], radius)
    side = tubes(points, girth[None], 20, _dead(girth, 0.35), bark=True, buttressed=True)
    # No saw leaves it level, and rot soon notches the rim.
    rim = side.vertices[-20:]
    rim[:, 2] += rim[:, :2] @ rng.normal(0, 0.12, 2) - rng.exponential(0.016, 20)
    return join([side, _face(side.vertices[-20:], rng)])


def log(rng: Rng) -> Mesh:
    """Along +x from its thick end, tapering, with the stubs of its branches."""
    radius, length = LOG_M[0] / 2, LOG_M[1]
    s = np.linspace(0, 1, 18)
    girth = radius * (1 - 0.7 * s) * rng.normal(1, 0.025, len(s))
    line = np.column_stack([s * length, np.cumsum(rng.normal(0, 0.008, len(s))), 0.6 * girth])
    body = tubes(line[None], girth[None], 14, _dead(girth, 0.45), bark=True)
    at = rng.integers(4, len(s), 9)
    direction = heading(rng.uniform(0, 2 * np.pi, 9), rng.uniform(0.6, 1.4, 9))
    stubs = line[at, None] + curves(direction, 3, rng, wander=0.3) * rng.uniform(
        0.15, 0.5, (9, 1, 1)
    )
    ends = [_face(body.vertices[:14][::-1], rng), _face(body.vertices[-14:], rng)]
    return join(
        [
            body,
            *ends,
            tubes(stubs, np.tile([0.022, 0.016, 0.009], (9, 1)), 5, np.array([[[0.02, 0, 1]]])),
        ]
    )


def fallen_twig(rng: Rng) -> Mesh:
    """A forked stick about a metre long, lying nearly flat."""
    habit = Twigging((0.16, 0.13), 0.5, 0.75, 0.3, 0.0, 0.45, 0.008, 0.3)
    mesh = twig_tubes(twigs(habit, 1.1, rng))
    vertices = mesh.vertices - np.array([0, 0.55, 0])
    vertices[:, 2] += 0.03 - 0.7 * np.polyval(
        np.polyfit(vertices[:, 1], vertices[:, 2], 2), vertices[:, 1]
    )
    return Mesh.of(vertices, mesh.triangles, Surface.TWIG, np.array([0.005, 0, 1]))


def rock(rng: Rng) -> Mesh:
    """A half-buried boulder 1 m wide and 0.5 m high: a ball with slices broken off."""
    rows, columns = 30, 56
    points = heading(
        np.linspace(0, 2 * np.pi, columns, endpoint=False),
        np.linspace(-0.9, np.pi / 2, rows)[:, None],
    )
    for normal in heading(rng.uniform(0, 2 * np.pi, 22), rng.uniform(-0.3, 1.5, 22)):
        points -= (
            np.maximum(points @ normal - rng.uniform(0.62, 0.92), 0)[..., None] * normal * 0.92
        )
    seed = int(rng.integers(10**6))
    points *= (
        1 + 0.035 * field(points[..., :2] + 0.7 * points[..., 2:], 0.7, seed, "rock", 4)[..., None]
    )
    span = np.ptp(points.reshape(-1, 3), axis=0)
    points /= np.array([span[0], span[1], 2 * points[..., 2].max()])
    return Mesh.of(points, grid_triangles(rows, columns, closed=True), Surface.FOLIAGE)


def _dead(girth: Floats, weathering: float) -> Floats:
    return np.stack([girth, 0 * girth, np.full_like(girth, weathering)], axis=-1)[None]


def _face(ring: Floats, rng: Rng) -> Mesh:
    """The wood inside a ring of bark. Its second trait runs from the pith to the rim."""
    centre, t = ring.mean(axis=0), np.array([1.0, 0.9, 0.5, 0.0])[:, None, None]
    points = (
        centre + (ring - centre) * t + rng.normal(0, 0.004, (4, *ring.shape)) * (t < 1) * (t > 0)
    )
    return Mesh.of(
        points, grid_triangles(4, len(ring), closed=True), Surface.FOLIAGE, t * np.array([0, 1, 0])
    )
