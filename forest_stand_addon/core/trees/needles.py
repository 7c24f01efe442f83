"""Conifer sprays, needle by needle."""

from dataclasses import dataclass

import numpy as np

from ..arrays import GOLDEN_ANGLE, UP, Floats, Rng, across, unit
from ..geometry.mesh import Mesh, Surface, join
from ..species.schema import Foliage
from .branching import stations, two_ranked
from .skeleton import Axes
from .twigs import Twigging, slivers


@dataclass(frozen=True)
class NeedleHabit:
    """How a conifer's needles sit on its sprays."""

    spray_m: float
    sprays: float
    """How many cover a square of the crown's surface whose side is one spray long."""
    twigging: Twigging
    per_m: float
    angle: float
    """Between a needle and its shoot."""
    scatter: float
    """Of the needles out of two flat ranks, in radians; above 2 they go all round."""
    far_cover: float
    """How much of a shoot's outline its needles fill."""


_TWIGS = {
    "fir": Twigging((0.042, 0.04), 0.62, 0.92, 0.06, 0.05, 0.05, 0.003),
    "douglas": Twigging((0.042, 0.05), 0.55, 0.8, 0.3, 0.3, 0.12, 0.0026),
    "spruce": Twigging((0.038, 0.045), 0.55, 0.75, 0.25, 0.35, 0.1, 0.0022),
    "hemlock": Twigging((0.028, 0.026), 0.55, 0.85, 0.12, 0.7, 0.15, 0.0016),
    "cedar": Twigging((0.028, 0.017), 0.5, 0.72, 0.07, 0.75, 0.08, 0.0022),
    "larch": Twigging((0.06, 0.11), 0.6, 0.85, 0.45, 0.75, 0.2, 0.0026),
    "pine": Twigging((0.05, 0.11), 0.85, 0.7, 1.2, -0.75, 0.2, 0.0045, 0.25),
    "cypress": Twigging((0.024, 0.018), 0.42, 0.55, 1.3, -0.15, 0.12, 0.0014),
    "awl": Twigging((0.03, 0.05), 0.55, 0.55, 1.2, 0.5, 0.15, 0.002),
    "comb": Twigging((0.06, 0.04), 0.62, 0.85, 0.25, 0.4, 0.1, 0.0014),
    "rosette": Twigging((0.04, 0.06), 0.62, 0.95, 0.14, 0.15, 0.15, 0.0026),
}
HABITS = {
    "fir": NeedleHabit(0.5, 6.0, _TWIGS["fir"], 560, 1.2, 0.17, 0.8),
    "douglas": NeedleHabit(0.5, 6.2, _TWIGS["douglas"], 760, 0.95, 0.7, 0.62),
    "spruce": NeedleHabit(0.46, 5.8, _TWIGS["spruce"], 1400, 0.8, 3, 0.8),
    "hemlock": NeedleHabit(0.48, 6.0, _TWIGS["hemlock"], 520, 1.25, 0.25, 0.75),
    "cedar": NeedleHabit(0.42, 4.6, _TWIGS["cedar"], 210, 0.6, 0.05, 0.7),
    "larch": NeedleHabit(0.58, 8.0, _TWIGS["larch"], 1150, 0.0, 3, 0.42),
    "pine": NeedleHabit(0.42, 3.6, _TWIGS["pine"], 1500, 0.8, 3, 0.5),
    "cypress": NeedleHabit(0.4, 10.0, _TWIGS["cypress"], 330, 0.42, 3, 1.1),
    "awl": NeedleHabit(0.42, 9.0, _TWIGS["awl"], 900, 0.6, 3, 1.0),
    "comb": NeedleHabit(0.48, 6.5, _TWIGS["comb"], 620, 1.15, 0.08, 0.8),
    "rosette": NeedleHabit(0.5, 6.5, _TWIGS["rosette"], 1500, 0.0, 3, 0.7),
}
_PER_ROSETTE = 26


def needle_habit(foliage: Foliage) -> NeedleHabit:
    """The longer a pine's needles, the fewer and stouter its shoots."""
    habit = HABITS[foliage.kind]
    if foliage.kind == "pine" and foliage.length_cm > 12:
        stout = Twigging((0.16,), 1.1, 0.8, 1.2, -0.9, 0.2, 0.009, 0.1)
        sprays = float(np.interp(foliage.length_cm, (12, 20, 30), (3.0, 2.1, 1.3)))
        return NeedleHabit(0.5, sprays, stout, 1300, 0.85, 3, 0.5)
    return habit


def needles(orders: list[Axes], foliage: Foliage, rng: Rng) -> Mesh:
    """Each needle is one triangle, at true length and with a true needle's area."""
    habit = needle_habit(foliage)
    return join([_on_axes(axes, foliage, habit, habit.per_m, 2.0, rng) for axes in orders])


def far_needles(orders: list[Axes], foliage: Foliage, rng: Rng) -> Mesh:
    """The same spray in a few dozen triangles."""
    habit = needle_habit(foliage)
    if foliage.kind == "pine":
        thinning = 22 if foliage.length_cm > 12 else 30
        per_m = habit.per_m / thinning
        return join([_on_axes(a, foliage, habit, per_m, 1.15 * thinning, rng) for a in orders])
    width_m = 4 * foliage.length_cm / 100 * np.sin(habit.angle or 1.0) * habit.far_cover
    parts = []
    for order, axes in enumerate(orders):
        if order == 2 and len(axes) > 26:
            rows = rng.permutation(len(axes))[:26]
            width_m *= min(len(axes) / 26, 1.7)
            axes = Axes(axes.points[rows], axes.parent[rows], axes.up[rows])
        parts.append(slivers(axes, width_m, 0, min(habit.scatter + 0.2, 0.7), Surface.FOLIAGE, rng))
        if habit.scatter > 0.5 and order < 2:
            parts.append(slivers(axes, width_m * 0.8, np.pi / 2, 0.3, Surface.FOLIAGE, rng))
    return join(parts)


def _on_axes(
    axes: Axes, foliage: Foliage, habit: NeedleHabit, per_m: float, widening: float, rng: Rng
) -> Mesh:
    length_m = foliage.length_cm / 100
    if foliage.kind in ("larch", "rosette"):
        owner, t, rank = stations(axes, _PER_ROSETTE / per_m, 0.05, 1.0, rng, least=1)
        buds = axes.at(owner, t).turned(np.full(len(t), 1.3), rank * GOLDEN_ANGLE)
        each = np.repeat(np.arange(len(t)), _PER_ROSETTE)
        owner, t, buds = owner[each], t[each], buds[each]
        sites = axes.at(owner, t)
        direction = unit(unit(rng.normal(0, 1, buds.shape)) + 0.75 * buds)
    else:
        tuft_m = 0.09 + 0.35 * length_m if foliage.kind == "pine" else np.inf
        start = np.maximum(1 - tuft_m / axes.length, 0.04)
        owner, t, rank = stations(axes, 1 / per_m, start, 1.0, rng, least=2)
        sites = axes.at(owner, t)
        round_about = habit.scatter > 2
        roll = rank * GOLDEN_ANGLE if round_about else two_ranked(rank, habit.scatter, rng)
        # Needles close up over the bud, and in a tuft the oldest splay furthest.
        to_tip = axes.length[owner] * (1 - t)
        closing = np.clip(to_tip / (0.45 * length_m) + 0.3, 0, 1.6 if length_m > 0.12 else 1)
        direction = sites.turned(rng.normal(habit.angle, 0.13, len(t)) * closing, roll)
        direction = unit(direction - UP * length_m * 0.9)
    count = len(t)
    uneven = 0.45 if foliage.kind in ("hemlock", "cedar") else 0.8
    reach = direction * (length_m * rng.uniform(uneven, 1.12, count))[:, None]
    facing: Floats = UP + rng.normal(0, min(habit.scatter + 0.12, 2), (count, 3))
    half = across(direction, facing) * foliage.width_cm / 200 * widening
    base = sites.position
    corners = np.stack([base - half, base + half, base + reach], axis=1)
    youth = np.clip(1.5 - axes.length[owner] * (1 - t) / 0.04, 0, 1)
    shade = 0.65 * rng.random(len(axes))[owner] + 0.35 * rng.random(count)
    traits = np.column_stack([shade, youth, np.zeros(count)])[:, None]
    return Mesh.copies(corners, np.array([[0, 1, 2]]), Surface.FOLIAGE, traits)
