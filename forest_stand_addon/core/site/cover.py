"""Maps of what is overhead, which decide what lies and grows on the ground."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from ..arrays import Floats
from ..boundary import Boundary, within
from ..species.schema import Species
from ..trees.exemplars import Exemplar
from .scatter import Scatter

_MARGIN_M = (90.0, 400.0)
_CELLS = 1000


@dataclass(frozen=True, eq=False)
class Cover:
    low: Floats
    cell_m: float
    species: list[Species]
    crowns: Floats
    """Crown area of each species, times its foliage density, over ground area: (species, x, y)."""
    bare: Floats
    """1 in an exclusion."""

    @property
    def size_m(self) -> Floats:
        return np.array(self.bare.shape) * self.cell_m

    @property
    def canopy(self) -> Floats:
        """From 0 in the open to nearly 1 in deep shade."""
        canopy: Floats = 1 - np.exp(-2.1 * self.crowns.sum(axis=0))
        return canopy

    def mean(self, values: Floats) -> Floats:
        """Per-species `values`, weighted at each cell by the crowns above it."""
        weights = self.crowns + 1e-4 * (self.crowns.mean(axis=(1, 2), keepdims=True) + 1e-4)
        return np.tensordot(weights / weights.sum(axis=0), values, axes=(0, 0))

    def at(self, layer: Floats, xy: Floats) -> Floats:
        """A map's values at some points; beyond its edge, those of the edge."""
        cell = ((xy - self.low) / self.cell_m - 0.5).T
        values: Floats = map_coordinates(layer, cell, order=1, mode="nearest")
        return values


def cover(boundary: Boundary, exemplars: list[Exemplar], trees: Scatter) -> Cover:
    """Each crown's area spread softly round its stem, as its shade and its litter are."""
    margin = float(np.clip(0.6 * boundary.size_m.max(), *_MARGIN_M))
    low, size = boundary.low - margin, boundary.size_m + 2 * margin
    cell_m = max(0.3, float(size.max()) / _CELLS)
    edges = [
        start + np.arange(np.ceil(span / cell_m) + 1) * cell_m
        for start, span in zip(low, size, strict=True)
    ]
    species = list(dict.fromkeys(e.look.species for e in exemplars))
    which = np.array([species.index(e.look.species) for e in exemplars])[trees.index]
    width = (
        np.array([e.size.crown_width_m * e.size.alive for e in exemplars])[trees.index]
        * trees.scale[:, 0]
    )
    height = np.array([e.size.height_m for e in exemplars])[trees.index] * trees.scale[:, 2]
    near = (np.abs(trees.position[:, :2] - boundary.centre) < size / 2).all(axis=1)
    crowns = np.zeros((len(species), len(edges[0]) - 1, len(edges[1]) - 1), dtype=np.float32)
    for number in range(len(species)):
        rows = near & (which == number) & (width > 0)
        if rows.any():
            area = np.pi / 4 * width[rows] ** 2 * species[number].foliage.density
            splat = np.histogramdd(trees.position[rows, :2], edges, weights=area)[0]
            blur = (
                np.average(np.maximum(0.42 * width[rows], 0.14 * height[rows]), weights=area)
                / cell_m
            )
            crowns[number] = gaussian_filter(splat / cell_m**2, blur, truncate=3)
    centres = np.stack(np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in edges), indexing="ij"), axis=-1)
    bare = gaussian_filter(within(boundary.excluded, centres).astype(np.float32), 0.4 / cell_m)
    return Cover(low, cell_m, species, crowns, bare)


def litter_colour(species: Species, season: str) -> Floats:
    """Fresh from the crown in autumn, and then ever duller."""
    foliage = species.foliage
    if foliage.evergreen:
        return np.array([0.15, 0.088, 0.036] if foliage.kind == "pine" else [0.07, 0.046, 0.021])
    old = np.array([0.065, 0.047, 0.022]) + 0.14 * np.array(foliage.late_autumn)
    fresh = (np.array(foliage.autumn) + np.array(foliage.late_autumn)) / 2 * 0.8
    colour: Floats = old + {"autumn": 0.75, "winter": 0.2}.get(season, 0.0) * (fresh - old)
    return colour
