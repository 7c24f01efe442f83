"""Stretching a grown skeleton until it has the tree's measurements."""

import numpy as np

from ..arrays import Floats, heading
from .crown import TreeSize, all_round
from .skeleton import Skeleton

_COMPASS = heading(np.linspace(0, np.pi, 8, endpoint=False))[:, :2]


def fit(skeleton: Skeleton, position: Floats, offsets: Floats, size: TreeSize) -> Floats:
    """Stretch the skeleton until its foliage has the tree's height, width and crown base."""
    lines = [axes.points for axes in skeleton.batches]
    position = position.copy()
    for _ in range(6 if size.radii_m else 4):
        ends = (position[:, None] + offsets).reshape(-1, 3)
        width = np.ptp(ends[:, :2] @ _COMPASS.T, axis=0).mean()
        # A few shoots may hang below the crown base, but not far.
        lowest = ends[:, 2].min()
        base = float(min(np.quantile(ends[:, 2], 0.004), lowest + 0.025 * size.height_m))
        # A weeping shoot arches above its own leaves.
        top = max(points[..., 2].max(initial=0) for points in (ends, *lines))
        fixed = min(0.5 * min(base, size.crown_base_m), 1.5)
        if fixed < 0.01:
            was, wanted = [-100.0, 0.0, top], [-100.0, 0.0, size.height_m]
        else:
            was, wanted = (
                [-100.0, fixed, base, top],
                [-100.0, fixed, size.crown_base_m, size.height_m],
            )
        widening = np.clip(size.crown_width_m / width, 0.4, 3.0)
        by_side = to_radii(ends, np.array(size.radii_m)) if size.radii_m else None
        for points in (position, *lines):
            if by_side is None:
                points[..., :2] *= widening
            else:
                points[..., :2] *= all_round(by_side, np.arctan2(points[..., 1:2], points[..., :1]))
            points[..., 2] = np.interp(
                points[..., 2], [*was, top + 100], [*wanted, wanted[-1] + 100]
            )
    return position


def to_radii(ends: Floats, radii_m: Floats) -> Floats:
    """The stretch in each measured direction that brings the foliage there to its radius."""
    steps = np.arctan2(ends[:, 1], ends[:, 0]) / (2 * np.pi) * len(radii_m)
    near = np.abs(steps - np.rint(steps)) < 0.25
    reach = np.zeros(len(radii_m))
    side = np.rint(steps[near]).astype(int) % len(radii_m)
    np.maximum.at(reach, side, np.hypot(*ends[near, :2].T))
    return np.where(reach > 0, radii_m / np.maximum(reach, 1e-6), 1).clip(0.5, 1.6)
