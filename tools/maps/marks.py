"""The things bark is made of, stamped one at a time: fissures, flakes, lenticels and scars."""

from typing import NamedTuple

import numpy as np

from .fields import COLUMNS, ROWS, Field, Rng, full, spread, warp, window


class Flakes(NamedTuple):
    """A surface covered in overlapping flakes."""

    height: Field
    """About 0 to 1; every flake is a tilted plane."""
    tone: Field
    """One standard normal value for each flake."""
    right: Field
    down: Field
    """The way from each pixel to the centre of its flake."""

    def facet(self, field: Field, amount: float) -> Field:
        """Flatten `field` within each flake, so that its slopes break into ledges."""
        return warp(field, self.right * amount, self.down * amount)


def wander(rng: Rng, samples: int, step: float) -> Field:
    """A unit-variance polyline with a corner about every `step` samples."""
    corners = np.cumsum(rng.uniform(0.3, 1.7, int(samples / step / 0.3) + 3)) * step - 1.7 * step
    line: Field = np.interp(np.arange(samples), corners, rng.normal(size=len(corners)))
    return line


def fissures(rng: Rng, count: int, length: float, width: float, lean: float) -> Field:
    """How far inside a fissure each pixel lies; negative on the ridges between them.

    Each lens-shaped split opens where the bark is least relieved by earlier ones, as on a
    growing stem. That leaves ridges which fork and rejoin rather than closed cells.
    """
    reach = 40.0
    inside = full(-reach)
    for index in range(count):
        scale = (1.25 - 0.55 * index / count) * rng.uniform(0.7, 1.3)
        half = length * scale / 2
        xs, ys = rng.integers(COLUMNS, size=300), rng.integers(ROWS, size=300)
        probes = (ys[:, None] + np.linspace(-0.75 * half, 0.75 * half, 9).astype(int)) % ROWS
        best = ((inside[probes, xs[:, None]] + reach) ** 3).sum(axis=1).argmin()
        box, dx, dy = window(xs[best], ys[best], reach + width + 2 * lean * half, half + reach)
        path = dy * lean * rng.uniform(-1, 1)
        path += wander(rng, len(dy), length / 4)[:, None] * lean * length / 10
        swell = 1 + 0.25 * wander(rng, len(dy), length / 8)[:, None]
        gape = width / 2 * scale * swell * np.clip(1 - np.abs(dy / half) ** 1.5, 0, 1)
        beyond = np.maximum(np.abs(dy) - half, 0)
        inside[box] = np.maximum(inside[box], gape - np.hypot(dx - path, beyond * 0.8))
    return inside


def breaks(rng: Rng, inside: Field, count: int, width: float) -> Field:
    """Like `fissures`, for cracks that cross a ridge and stop at the fissure on either side."""
    reach = 18 + 7 * width
    cracks = full(-reach)
    steps = np.arange(1, 70)
    for x, y in rng.integers((COLUMNS, ROWS), size=(count, 2)):
        slope, gape = rng.uniform(-0.45, 0.45), width / 2 * rng.uniform(0.1, 1.3)
        if inside[y, x] > 0 or cracks[y, x] > -reach * 0.6:
            continue
        ends = []
        for way in (-steps, steps):
            met = inside[(y + (slope * way).astype(int)) % ROWS, (x + way) % COLUMNS] > 0
            ends.append(way[met.argmax() if met.any() else 30])
        half = max(-ends[0], ends[1])
        box, dx, dy = window(x, y, half + reach, half * abs(slope) + reach + width)
        beyond = dx - np.clip(dx, ends[0], ends[1])
        away = np.hypot(dy - slope * dx - 2 * wander(rng, dx.size, 12), beyond)
        cracks[box] = np.maximum(cracks[box], gape - away)
    return cracks


def flakes(
    rng: Rng, wide: float, tall: float, sides: int = 6, lift: float = 0.0, cover: float = 3.5
) -> Flakes:
    """Irregular polygons of about `wide` by `tall`, piled `cover` deep.

    `lift` raises each flake's lower edge, like a roof tile's.
    """
    height, tone, right, down = (full(0) for _ in range(4))
    for _ in range(int(cover * ROWS * COLUMNS / (wide * tall))):
        scale = rng.uniform(0.25, 0.75)
        a, b = wide * scale, tall * scale * rng.uniform(0.7, 1.3)
        box, dx, dy = window(rng.uniform(0, COLUMNS), rng.uniform(0, ROWS), a * 1.4, b * 1.4)
        u, v = dx / a, dy / b
        turns = (np.arange(sides) + rng.random() + rng.uniform(-0.35, 0.35, sides)) / sides
        angles = 2 * np.pi * turns[:, None, None]
        edges = (u * np.cos(angles) + v * np.sin(angles)) / rng.uniform(0.7, 1.1, (sides, 1, 1))
        radius = np.maximum(edges.max(axis=0), np.hypot(u, v) / 1.4)
        top = rng.uniform(0.2, 0.8) + u * rng.normal(0, 0.09) + v * rng.normal(lift, 0.09)
        under = height[box]
        shown = (radius < 1) & (top > under)
        height[box] = np.where(shown, top, under)
        tone[box] = np.where(shown, rng.normal(), tone[box])
        right[box] = np.where(shown, -dx, right[box])
        down[box] = np.where(shown, -dy, down[box])
    return Flakes(height, tone, right, down)


def lenses(
    rng: Rng, count: int, wide: float, tall: float, density: Field | None = None, tilt: float = 0.04
) -> Field:
    """Pointed marks of about `wide` by `tall`: up to 1 along the middle, 0 outside.

    Where `density` is given, it is the chance that a mark falling there is kept.
    """
    marks = full(0)
    for _ in range(count):
        x, y, chance = rng.uniform(0, COLUMNS), rng.uniform(0, ROWS), rng.random()
        scale = float(np.exp(rng.uniform(-0.8, 0.7)))
        a, b = wide / 2 * scale, tall / 2 * scale**0.6 * rng.uniform(0.7, 1.3)
        slope, strength = rng.normal(0, tilt), rng.uniform(0.55, 1)
        if density is not None and chance > density[int(y), int(x)]:
            continue
        box, dx, dy = window(x, y, a, b + abs(slope) * a)
        body = 1 - np.abs(dx / a) ** 1.5 - np.abs((dy - slope * dx) / b) ** 1.3
        marks[box] = np.maximum(marks[box], body * strength)
    return marks


def scars(rng: Rng, count: int, size: float, droop: float) -> tuple[Field, Field]:
    """Old branch scars about `size` across: the brow that droops over each, and its eye."""
    brows, eyes = full(0), full(0)
    for x, y in spread(rng, count):
        half = size / 2 * rng.uniform(0.5, 1.25)
        box, dx, dy = window(x, y, half * 1.3, half * 1.6)
        u, v = dx / half, dy / half
        arm = np.abs(u) * np.where(u < 0, rng.uniform(0.8, 1.3), rng.uniform(0.8, 1.3))
        arch = droop * rng.uniform(0.7, 1.3) * (np.hypot(arm, 0.25) - 0.25) - 0.24
        brow = 1 - arm**1.3 - np.abs(v - arch + 0.08) / rng.uniform(0.11, 0.22)
        lid = rng.uniform(0.1, 0.6) - arm**2 * 1.3 - np.abs(v - 0.28 + 0.6 * u**2) / 0.1
        brows[box] = np.maximum(brows[box], np.maximum(brow, lid))
        eyes[box] = np.maximum(eyes[box], 1 - np.hypot(u / 0.24, v / 0.18))
    return brows, eyes
