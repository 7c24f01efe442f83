"""Vein skeletons, in leaf coordinates: u + v*1j, with v from base (0) to tip (1)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .fields import Rng

HUB = 0.5 + 0.18j
LOBES = (0.5 + 1j, 0.08 + 0.72j, 0.92 + 0.72j, 0.08 + 0.14j, 0.92 + 0.14j)


class Vein(NamedTuple):
    """A densely sampled path that tapers from `width` pixels at its start."""

    path: NDArray[np.complex128]
    width: float


def _grow(rng: Rng, start: complex, reach: complex, bend: float, width: float) -> Vein:
    """A vein that sets off along `reach` and turns by `bend` radians on its way."""
    t = np.linspace(0, 1, 900)
    wobble = np.interp(t, np.linspace(0, 1, 10), rng.normal(0, 0.01 + 0.12 * abs(bend), 10))
    return Vein(start + np.cumsum(np.exp(1j * (bend * t + wobble))) * reach / len(t), width)


def _fork(rng: Rng, parent: Vein, at: float, turn: float, length: float, bend: float) -> Vein:
    """A thinner vein leaving `parent` a fraction `at` along it."""
    index = int(at * (len(parent.path) - 2))
    start, ahead = complex(parent.path[index]), complex(parent.path[index + 1])
    reach = (ahead - start) / abs(ahead - start) * complex(np.exp(1j * turn)) * length
    return _grow(rng, start, reach, bend, parent.width * 0.55 * (1 - 0.5 * at))


def _straight(start: complex, end: complex, width: float) -> Vein:
    return Vein(start + (end - start) * np.linspace(0, 1, 900).astype(np.complex128), width)


def parallel(rng: Rng) -> list[Vein]:
    """Beech, hornbeam, birch: eight pairs of straight side veins."""
    midrib = _straight(0.5, 0.5 + 1j, 9)
    return [midrib] + [
        _fork(
            rng,
            midrib,
            at + rng.uniform(-0.015, 0.015),
            side * (1.05 - 0.35 * at),
            0.7,
            -side * 0.07,
        )
        for at in np.linspace(0.04, 0.83, 8)
        for side in (-1, 1)
    ]


def netted(rng: Rng) -> list[Vein]:
    """Oak, aspen, cherry: five pairs of curved side veins that fork."""
    veins = [_straight(0.5, 0.5 + 1j, 9)]
    for at in np.linspace(0.06, 0.76, 5):
        for side in (-1, 1):
            start = at + rng.uniform(-0.035, 0.035)
            rib = _fork(rng, veins[0], start, side * (1.2 - 0.3 * at), 0.66, -side * 0.55)
            veins.append(rib)
            for along, turn, length in ((0.35, 0.6, 0.2), (0.52, -0.65, 0.13), (0.66, 0.6, 0.15)):
                along += rng.uniform(-0.07, 0.07)
                veins.append(_fork(rng, rib, along, side * turn, length, -side * 0.5))
    return veins


def palmate(rng: Rng) -> list[Vein]:
    """Maple: five main veins from one hub, each with side veins."""
    veins = [_straight(HUB, 0.5, 6)]
    for tip in LOBES:
        span = abs(tip - HUB)
        rib = _straight(HUB, tip, 4 + 4.5 * span)
        veins.append(rib)
        for at in np.linspace(0.28, 0.85, 5 if span > 0.5 else 4):
            for side in (-1, 1):
                # Short near the hub, where the next main vein is close.
                length = span * min(0.55 * at, 0.5 * (1.15 - at))
                start = at + rng.uniform(-0.03, 0.03)
                veins.append(_fork(rng, rib, start, side * 0.8, length, -side * 0.3))
    return veins
