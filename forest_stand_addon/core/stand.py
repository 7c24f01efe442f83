"""The Stand: one table of trees, with its boundary and origin."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .arrays import Flags, Floats, Ints, Names, Rng

MAX_TREES = 2_000_000
BREAST_HEIGHT_M = 1.3
M2_PER_HA = 10_000.0
ACRES_PER_HA = 2.4710538146717


@dataclass(frozen=True)
class Boundary:
    """The stand's outline: a rectangle in map coordinates, in metres."""

    xmin: float
    ymin: float
    xmax: float
    ymax: float

    @classmethod
    def around(cls, xy: Floats) -> "Boundary":
        """The bounding box, widened to 5 m where the trees are one row or a single stem."""
        low, high = xy.min(axis=0), xy.max(axis=0)
        margin = np.maximum(5.0 - (high - low), 0.0) / 2
        return cls(*(low - margin).tolist(), *(high + margin).tolist())

    @property
    def size_m(self) -> Floats:
        return np.array([self.xmax - self.xmin, self.ymax - self.ymin])

    @property
    def centre(self) -> Floats:
        return np.array([self.xmax + self.xmin, self.ymax + self.ymin]) / 2

    @property
    def area_m2(self) -> float:
        return float(self.size_m.prod())

    def contains(self, xy: Floats) -> Flags:
        """Which points are inside or on the outline."""
        x, y = xy.T
        return (x >= self.xmin) & (x <= self.xmax) & (y >= self.ymin) & (y <= self.ymax)

    def sample(self, count: int, rng: Rng) -> Floats:
        """Uniform random points inside."""
        return rng.uniform((self.xmin, self.ymin), (self.xmax, self.ymax), (count, 2))


@dataclass(frozen=True, eq=False)
class Stand:
    """One row per tree. A size that is not known yet is NaN."""

    id: Names
    species: Names
    x: Floats
    y: Floats
    z: Floats
    dbh_cm: Floats
    height_m: Floats
    crown_ratio: Floats
    crown_width_m: Floats
    alive: Flags
    boundary: Boundary

    @classmethod
    def of(cls, species: Names, boundary: Boundary, **known: Any) -> "Stand":
        """A stand from the columns that are known."""
        count = len(species)
        columns: dict[str, Any] = {name: np.full(count, np.nan) for name in _COLUMNS}
        columns.update(
            id=np.arange(1, count + 1).astype(f"U{len(str(count))}"),
            species=species,
            z=np.zeros(count),
            alive=np.ones(count, dtype=bool),
        )
        return cls(boundary=boundary, **(columns | known))

    def __len__(self) -> int:
        return len(self.species)

    def take(self, rows: Ints | Flags) -> "Stand":
        """The stand of the given rows."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    def by_species(self) -> dict[str, Ints]:
        """The rows of each species."""
        names, index = np.unique(self.species, return_inverse=True)
        return {str(name): np.flatnonzero(index == i) for i, name in enumerate(names)}

    @property
    def xy(self) -> Floats:
        return np.column_stack([self.x, self.y])

    @property
    def origin(self) -> Floats:
        """The map position of the scene's zero.

        Plot coordinates are kept as they are. Map coordinates are moved near zero, where Blender's
        32-bit floats hold them to a millimetre.
        """
        centre = self.boundary.centre
        level = float(np.median(self.z))
        shift = np.round(centre) if np.abs(centre).max() > 2000 else np.zeros(2)
        return np.array([*shift, level])

    @property
    def local(self) -> Floats:
        """The foot of each stem, in metres from the origin."""
        return np.column_stack([self.x, self.y, self.z]) - self.origin

    @property
    def crown_base_m(self) -> Floats:
        return self.height_m * (1 - self.crown_ratio)

    @property
    def stems_per_ha(self) -> float:
        """Of the living trees."""
        return float(self.alive.sum() * M2_PER_HA / self.boundary.area_m2)

    @property
    def basal_area_m2_per_ha(self) -> float:
        """Of the living trees."""
        return float(np.pi / 4 * np.sum(self.dbh_cm[self.alive] ** 2) / self.boundary.area_m2)


_COLUMNS = [field.name for field in fields(Stand) if field.name != "boundary"]
