"""The pieces that the meshes of small plants and litter are made of."""

import numpy as np

from ..arrays import UP, Floats, Rng, across, heading
from ..geometry.mesh import Mesh, Surface, grid_triangles
from ..geometry.noise import field
from ..trees.leaf_outlines import outline

# The radius of a patch of ground cover.
PATCH_M = 0.8
TRIANGLE = np.array([[0, 1, 2]])


def patch(count: int, radius_m: float, rng: Rng) -> Floats:
    """Points on a level disc that thin out to its rim, so that neighbouring patches blend."""
    out = np.sqrt(rng.random(count)) * rng.uniform(0.75, 1.2, count) * radius_m
    return heading(rng.uniform(0, 2 * np.pi, count)) * out[:, None]


def lumps(points: Floats, width_m: float, rng: Rng) -> Floats:
    """A new smooth random field at these points, mostly from -1 to 1."""
    return field(points[:, :2] + rng.uniform(0, 500, 2), width_m, 0, "lumps", 2)


def in_drifts(count: int, width_m: float, bare: float, rng: Rng) -> tuple[Floats, Floats]:
    """The points of a patch whose vigour (about -1 to 1) is above `bare`, and that vigour."""
    points = patch(count, PATCH_M, rng)
    vigour = lumps(points, width_m, rng)
    kept = vigour > rng.normal(bare, 0.35, count)
    return points[kept], vigour[kept]


def disc(count: int, radius_m: float, rng: Rng) -> Floats:
    """Random points on a level disc."""
    points: Floats = (
        heading(rng.uniform(0, 2 * np.pi, count)) * np.sqrt(rng.random((count, 1))) * radius_m
    )
    return points


def ribbons(lines: Floats, half_width: Floats, shade: Floats) -> Mesh:
    """A flat strip along each line."""
    half = across(lines[:, -1] - lines[:, 0])[:, None] * half_width[..., None]
    traits = np.zeros((*lines.shape[:2], 1, 3))
    traits[..., 0, 0], traits[..., 0, 1] = shade[:, None], np.linspace(0, 1, lines.shape[1])
    corners = np.stack([lines - half, lines + half], axis=2)
    return Mesh.copies(corners, grid_triangles(lines.shape[1], 2), Surface.FOLIAGE, traits)


def leaves_at(
    kind: str, base: Floats, along: Floats, size: Floats, unrest: float, rng: Rng
) -> Mesh:
    """Cupped leaves of the widths and lengths in `size`, tilted at random by `unrest`."""
    shape = outline(kind)
    x, y = shape.points.T
    side = across(along, UP + rng.normal(0, unrest, base.shape))
    cup, bend = rng.normal(0.4, 2 * unrest, (2, len(base), 1))
    lift = size[:, :1] * cup * x**2 + size[:, 1:] * bend * (y - y**2) * 0.5
    points = (
        base[:, None]
        + side[:, None] * (size[:, :1] * x)[..., None]
        + along[:, None] * (size[:, 1:] * y)[..., None]
        + np.cross(side, along)[:, None] * lift[..., None]
    )
    traits = np.column_stack([rng.random(len(base)), rng.random(len(base)), np.zeros(len(base))])
    return Mesh.copies(points, shape.triangles, Surface.FOLIAGE, traits[:, None])
