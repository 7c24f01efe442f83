"""Maps of what is overhead, which decide what lies and grows on the ground."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from ..arrays import Floats, Ints, smoothstep
from ..boundary import Boundary, within
from ..species.schema import Species
from ..trees.exemplars import Exemplar
from .scatter import Scatter

_MARGIN_M = (90.0, 400.0)
_CELLS = 1000
_SOIL, _ASH = (0.095, 0.068, 0.042), (0.022, 0.02, 0.018)


@dataclass(frozen=True, eq=False)
class Cover:
    low: Floats
    cell_m: float
    species: list[Species]
    crowns: Floats
    """Crown area of each species, times its foliage density, over ground area: (species, x, y)."""
    bare: Floats
    """1 in an exclusion."""
    scar: Floats
    """1 on ground that was just cleared."""
    burnt: bool = False

    @property
    def size_m(self) -> Floats:
        return np.array(self.bare.shape) * self.cell_m

    @property
    def centres(self) -> Floats:
        """Of its cells: shape (x, y, 2)."""
        return self.low + (np.moveaxis(np.indices(self.bare.shape), 0, -1) + 0.5) * self.cell_m

    @property
    def needles(self) -> Floats:
        """The conifers' part of the crowns."""
        return self.mean(np.array([float(species.conifer) for species in self.species]))

    @property
    def canopy(self) -> Floats:
        """From 0 in the open to nearly 1 in deep shade."""
        canopy: Floats = 1 - np.exp(-2.1 * self.crowns.sum(axis=0))
        return canopy

    def litter(self, season: str) -> Floats:
        """The colour of the ground where no grass grows: shape (x, y, 3)."""
        fallen = self.mean(np.array([litter_colour(species, season) for species in self.species]))
        soil = np.array(_ASH if self.burnt else _SOIL)
        return fallen + (soil - fallen) * smoothstep(0.1, 0.5, self.scar)[..., None]

    def mean(self, values: Floats) -> Floats:
        """Per-species `values`, weighted at each cell by the crowns above it."""
        weights = self.crowns + 1e-4 * (self.crowns.mean(axis=(1, 2), keepdims=True) + 1e-4)
        return np.tensordot(weights / weights.sum(axis=0), values, axes=(0, 0))

    def at(self, layer: Floats, xy: Floats) -> Floats:
        """A map's values at some points; beyond its edge, those of the edge."""
        cell = ((xy - self.low) / self.cell_m - 0.5).T
        values: Floats = map_coordinates(layer, cell, order=1, mode="nearest")
        return values


@dataclass(frozen=True, eq=False)
class Covers:
    """The cover in some years; in one, for a stand that does not change."""

    years: Floats
    maps: list[Cover]


def cover(
    boundary: Boundary,
    exemplars: list[Exemplar],
    trees: Scatter,
    cells: int = _CELLS,
    others: Sequence[Species] = (),
) -> Cover:
    """That of the copies of some exemplars. It also has a map for each of the `others`."""
    species = list(dict.fromkeys([*(e.look.species for e in exemplars), *others]))
    which = np.array([species.index(e.look.species) for e in exemplars])[trees.index]
    width = np.array([e.size.crown_width_m * e.size.alive for e in exemplars])[trees.index]
    height = np.array([e.size.height_m for e in exemplars])[trees.index]
    sizes = width * trees.scale[:, 0], height * trees.scale[:, 2]
    found = cover_of(boundary, species, which, trees.position[:, :2], *sizes, cells)
    excluded = within(boundary.excluded, found.centres).astype(np.float32)
    return replace(found, bare=gaussian_filter(excluded, 0.4 / found.cell_m))


def cover_of(
    boundary: Boundary,
    species: list[Species],
    which: Ints,
    xy: Floats,
    width: Floats,
    height: Floats,
    cells: int,
) -> Cover:
    """Each crown's area spread softly round its stem, as its shade and its litter are."""
    margin = float(np.clip(0.6 * boundary.size_m.max(), *_MARGIN_M))
    low, size = boundary.low - margin, boundary.size_m + 2 * margin
    cell_m = max(0.3, float(size.max()) / cells)
    edges = [
        start + np.arange(np.ceil(span / cell_m) + 1) * cell_m
        for start, span in zip(low, size, strict=True)
    ]
    near = (np.abs(xy - boundary.centre) < size / 2).all(axis=1)
    crowns = np.zeros((len(species), len(edges[0]) - 1, len(edges[1]) - 1), dtype=np.float32)
    for number in range(len(species)):
        rows = near & (which == number) & (width > 0)
        if rows.any():
            area = np.pi / 4 * width[rows] ** 2 * species[number].foliage.density
            splat = np.histogramdd(xy[rows], edges, weights=area)[0]
            blur_m = np.average(np.maximum(0.42 * width[rows], 0.14 * height[rows]), weights=area)
            crowns[number] = gaussian_filter(splat / cell_m**2, blur_m / cell_m, truncate=3)
    return Cover(low, cell_m, species, crowns, *np.zeros((2, *crowns.shape[1:]), np.float32))


def litter_colour(species: Species, season: str) -> Floats:
    """Fresh from the crown in autumn, and then ever duller."""
    foliage = species.foliage
    if foliage.evergreen:
        return np.array([0.15, 0.088, 0.036] if foliage.kind == "pine" else [0.07, 0.046, 0.021])
    old = np.array([0.065, 0.05, 0.026]) + 0.09 * np.array(foliage.late_autumn)
    fresh = (np.array(foliage.autumn) + np.array(foliage.late_autumn)) / 2 * 0.8
    colour: Floats = old + {"autumn": 0.75, "winter": 0.2}.get(season, 0.0) * (fresh - old)
    return colour
