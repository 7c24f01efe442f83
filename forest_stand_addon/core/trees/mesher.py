"""Skeletons to tubes of wood."""

import numpy as np

from ..arrays import Floats, across, norm, unit
from ..mesh import Mesh, Surface, grid_triangles, join
from .skeleton import Axes, Skeleton

BARK_TILE_M = (0.6, 1.2)
# Sides of a tube, by the radius from which it gets them. Thinner wood than the second has no bark.
_SIDES = ((0.0, 3), (0.012, 5), (0.035, 8), (0.09, 14), (0.16, 20))


def wood(skeleton: Skeleton, height_m: float) -> Mesh:
    """Every axis as a tube, with as many sides as its thickness needs."""
    parts = []
    for axes in filter(len, skeleton.batches):
        is_stem = axes.parent[0] < 0
        grade = np.searchsorted([least for least, _ in _SIDES], axes.radius[:, 0]) - 1
        grade = np.maximum(grade, 2 if is_stem else 0)
        for value in np.unique(grade):
            rows = grade == value
            points, radius = axes.points[rows], axes.radius[rows]
            traits = np.stack(
                [radius, points[..., 2] / height_m, np.full_like(radius, axes.dead)], -1
            )
            parts.append(tubes(points, radius, _SIDES[value][1], traits, value > 0, is_stem))
        if is_stem and axes.dead:
            parts.append(_broken_top(axes))
    return join(parts)


def tubes(
    points: Floats,
    radius: Floats,
    sides: int,
    traits: Floats | None = None,
    bark: bool = False,
    buttressed: bool = False,
) -> Mesh:
    """Tubes round lines of shape (tubes, nodes, 3)."""
    points, radius = points.astype(np.float32), radius.astype(np.float32)
    tangent = unit(np.gradient(points, axis=1))
    # One reference for the whole tube, normal to the plane that it sags in, avoids any twist.
    reference = across(points[:, -1] - points[:, 0]).astype(np.float32)[:, None]
    first = unit(reference - tangent * (reference * tangent).sum(axis=-1, keepdims=True))
    second = np.cross(tangent, first)
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False, dtype=np.float32)
    girth = radius[..., None] * (_buttresses(points, radius, angle) if buttressed else 1)
    rings = first[:, :, None] * np.cos(angle)[:, None] + second[:, :, None] * np.sin(angle)[:, None]
    return Mesh.copies(
        points[:, :, None] + rings * girth[..., None],
        grid_triangles(points.shape[1], sides, closed=True),
        Surface.BARK if bark else Surface.TWIG,
        None if traits is None else traits[:, :, None],
        _bark_uv(points, radius, sides) if bark else None,
    )


def _buttresses(points: Floats, radius: Floats, angle: Floats) -> Floats:
    """Ridges that run down into the roots, and a stem that is never quite round."""
    z = points[..., 2:]
    phase = 997 * points[:, -1:, :1]
    ridges = np.sin(5 * angle + phase) + 0.7 * np.sin(3 * angle + 2 * phase)
    near_ground = np.exp(-np.maximum(z, 0) / (0.08 + 0.9 * np.minimum(radius[:, 2:3, None], 0.4)))
    oval = np.sin(2 * angle + 0.9 * z + phase) + np.sin(3 * angle - 1.7 * z)
    shape: Floats = 1 + 0.13 * ridges * near_ground + 0.017 * oval
    return shape


def _bark_uv(points: Floats, radius: Floats, sides: int) -> Floats:
    """Whole tiles round the tube, so there is no seam; they shorten as it thins, so no stretch."""
    circumference = 2 * np.pi * radius
    usual = circumference[:, min(6, radius.shape[1] // 4)]
    around = np.maximum(np.rint(usual / BARK_TILE_M[0]), 1)[:, None]
    tile_height = (circumference[:, 1:] + circumference[:, :-1]) / 2 / around
    tile_height = tile_height * BARK_TILE_M[1] / BARK_TILE_M[0]
    v = np.zeros_like(radius)
    v[:, 1:] = np.cumsum(norm(np.diff(points, axis=1)) / tile_height, axis=1)
    u = around * np.linspace(0, 1, sides + 1)
    start = (points[:, -1] * 131) % 1
    grid = (
        np.stack(np.broadcast_arrays(u[:, None], v[..., None]), axis=-1) + start[:, None, None, :2]
    )
    return grid.reshape(len(points), -1, 2)[:, grid_triangles(points.shape[1], sides + 1)]


def _broken_top(stem: Axes) -> Mesh:
    """Splinters round a sunken core, which close the top of a snag."""
    top, radius = stem.points[0, -1], stem.radius[0, -1]
    angle = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    ring = np.column_stack([np.cos(angle), np.sin(angle), np.zeros(14)]) * radius
    splinter = np.outer(np.sin(angle * 37 + top[0] * 99) ** 2 + np.cos(angle) + 1, [0, 0, radius])
    rings = np.stack([ring - [0, 0, radius], ring * 0.9 + splinter, ring * 0.6, ring * 0]) + top
    return Mesh.of(
        rings, grid_triangles(4, 14, closed=True), Surface.TWIG, np.array([radius, 1, 1])
    )
