"""Farmland: a pattern of fields, each with its use, and the lines that divide them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints, Names, heading, norm, smoothstep, spread, stream
from ..geometry.memo import remembered
from ..geometry.noise import field
from ..species.schema import SEASONS

_COUNT = 161
_DEPTH_M, _LENGTH_M, _BEND_M = (105.0, 215.0), (125.0, 320.0), 42.0
# By use: its share of the fields; in each season, how dry its grass or crop is (from 0 to 1; 2 is
# bare soil) and how tall; and how plainly it shows the lines of machines. All are assumptions.
_USES = {
    "pasture": (0.24, (0.2, 0.28, 0.24, 0.34), (0.55, 0.62, 0.6, 0.45), 0.3),
    "meadow": (0.12, (0.2, 0.6, 0.62, 0.6), (0.9, 1.7, 1.4, 0.7), 0.0),
    "rough": (0.12, (0.34, 0.42, 0.55, 0.68), (0.8, 1.0, 1.0, 0.7), 0.0),
    "silage": (0.16, (0.14, 0.24, 0.18, 0.28), (0.7, 0.55, 0.55, 0.4), 0.8),
    "hay": (0.08, (0.26, 0.44, 0.34, 0.42), (0.75, 0.42, 0.42, 0.5), 1.0),
    "winter corn": (0.17, (0.0, 1.0, 2.0, 0.12), (0.9, 1.6, 0.0, 0.3), 0.8),
    "spring corn": (0.11, (2.0, 0.85, 0.95, 2.0), (0.0, 1.6, 0.4, 0.0), 1.0),
}
_GRASSLAND = 5
_WORKED = [list(_USES).index(use) for use in ("pasture", "silage", "hay", "silage")]
HAY_SEASONS = ("summer", "autumn")


@dataclass(frozen=True)
class Sward:
    """What grows at some points in the fields."""

    dryness: Floats
    tilled: Floats
    height: Floats
    rough: Floats
    """1 where it is left to tussocks and weeds."""
    lines: Floats
    """How plainly the lines of machines show along each axis of the pattern: shape (..., 2)."""
    hay: Flags
    """Whether cut grass lies there in rows."""
    inside_m: Floats
    """Distance from the field's boundary."""


@dataclass(frozen=True, eq=False)
class Fields:
    """Rows of fields, gently bent. One row starts at `centre`, and the one before it is home."""

    centre: Floats
    turn: float
    """The direction of the rows, in radians anticlockwise from +x."""
    home_m: float
    """All the land this near to the centre is grass, and the home row is at least this deep."""
    seed: int
    home_use: str = "pasture"
    """The use of the fields that meet the centre on the side of home."""
    plot_m: Floats | None = None
    """The length and depth of the field before the centre, if that is the stand, and left rough."""

    @cached_property
    def _edges(self) -> tuple[Floats, Floats, Floats]:
        """Between the rows, between the fields of each row, and four draws for every field."""
        rng, middle = stream(self.seed, "fields"), _COUNT // 2
        depths = rng.uniform(*_DEPTH_M, _COUNT)
        lengths = rng.uniform(*_LENGTH_M, (_COUNT, _COUNT))
        depths[middle] = max(0.5 * depths[middle], self.home_m)
        if self.plot_m is not None:
            # Its neighbours are of a size with it, so that their hedges show beside it.
            lengths[middle - 1 : middle + 1, middle - 2 : middle + 3] *= 0.55
            depths[middle - 1] *= 0.6
            lengths[middle, middle], depths[middle] = self.plot_m
        rows, columns = np.cumsum(depths), np.cumsum(lengths, axis=1)
        along = rng.random(_COUNT)
        along[middle] = rng.uniform(0.3, 0.7) if self.plot_m is None else 0.5
        columns -= (columns[:, middle] - along * lengths[:, middle])[:, None]
        draws = rng.random((_COUNT + 1, _COUNT + 1, 4))
        return rows - rows[middle], np.vstack([columns[:1], columns[1:], columns[-1:]]), draws

    @property
    def _axes(self) -> Floats:
        return heading(self.turn + np.array([0, np.pi / 2]))[:, :2]

    def _bend(self, xy: Floats) -> Floats:
        xy = np.vstack([xy.reshape(-1, 2), self.centre])
        bend = _BEND_M * np.stack([field(xy, 1100, self.seed, axis, 1) for axis in "uv"], axis=-1)
        if self.plot_m is None:
            return bend[:-1] - bend[-1]
        straight_m = float(norm(self.plot_m))
        bent = smoothstep(straight_m, straight_m + 400, norm(xy[:-1] - self.centre))
        return (bend[:-1] - bend[-1]) * bent[:, None]

    def _unbent(self, uv: Floats) -> Floats:
        xy = uv @ self._axes + self.centre
        for _ in range(5):
            xy = (uv - self._bend(xy)) @ self._axes + self.centre
        return xy

    def locate(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        """Each point's row and column, and its distance from the field's boundary."""
        rows, columns, _ = self._edges
        u, v = ((xy.reshape(-1, 2) - self.centre) @ self._axes.T + self._bend(xy)).T
        u = u.clip(columns[:, 0].max() + 1, columns[:, -1].min() - 1)
        v = v.clip(rows[0] + 1, rows[-1] - 1)
        row, apart = np.searchsorted(rows, v), 1e6 * np.arange(len(columns))
        column = np.searchsorted((columns + apart[:, None]).ravel(), u + apart[row]) % _COUNT
        gaps = (
            v - rows[row - 1],
            rows[row] - v,
            u - columns[row, column - 1],
            columns[row, column] - u,
        )
        return tuple(a.reshape(xy.shape[:-1]) for a in (row, column, np.minimum.reduce(gaps)))

    def middles(self, xy: Floats) -> Floats:
        """Roughly the middle of the field that each point is in."""
        (rows, columns, _), (row, column, _) = self._edges, self.locate(xy)
        uv = [columns[row, column] + columns[row, column - 1], rows[row] + rows[row - 1]]
        middles: Floats = np.stack(uv, axis=-1) / 2 @ self._axes + self.centre
        return middles

    def uses(self, xy: Floats) -> tuple[Names, Floats, Floats]:
        """The use of the field at each point, a draw of its own, and how far inside it that is."""
        use, (_, shade, _, _), inside_m = self._uses(xy)
        return np.array(list(_USES))[use], shade, inside_m

    def _uses(self, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """Each field has a headland of rough grass round it."""
        row, column, inside_m = self.locate(xy)
        draws = np.moveaxis(self._edges[2][row, column], -1, 0)
        shares = np.array([values[0] for values in _USES.values()])
        near = (np.abs(row - _COUNT // 2 - 0.5) < 1) & (np.abs(column - _COUNT // 2) <= 1)
        near |= np.hypot(*np.moveaxis(xy - self.centre, -1, 0)) < self.home_m - 25
        use = np.searchsorted(
            np.cumsum(shares), draws[0] * np.where(near, shares[:_GRASSLAND].sum(), 1)
        )
        home = (row == _COUNT // 2) & (np.abs(column - _COUNT // 2) <= 1)
        if self.plot_m is not None:
            # Its neighbours are still mown or grazed.
            use[near] = np.array(_WORKED)[(draws[0][near] * len(_WORKED)).astype(int)]
            home &= column == _COUNT // 2
        # Its passes run towards the centre.
        use[home], draws[2][home] = list(_USES).index(self.home_use), 0
        use = np.where(inside_m < 3.5, list(_USES).index("rough"), use.clip(0, len(shares) - 1))
        return use, draws, inside_m

    @remembered(32)
    def _worked(self, xy: Floats) -> tuple[Ints, Floats, Flags, Floats]:
        """What is the same in every season: use, shade, whether it is worked along, and depth."""
        use, (_, shade, way, _), inside_m = self._uses(xy)
        return use.astype(np.int8), shade.copy(), way < 0.5, inside_m

    def sward(self, xy: Floats, season: str) -> Sward:
        """What the fields bear in a season."""
        use, shade, along, inside_m = self._worked(xy)
        _, dry, tall, lined = (np.array(part) for part in zip(*_USES.values(), strict=True))
        dryness, height = (values[use, SEASONS.index(season)] for values in (dry, tall))
        lines = lined[use] * (inside_m > 5)
        hay = (use == list(_USES).index("hay")) & (season in HAY_SEASONS)
        return Sward(
            np.where(dryness > 1, shade, dryness + 0.16 * (shade - 0.5)).clip(0, 1),
            (dryness > 1).astype(float),
            height,
            np.array([0.65, 0.35, 1.0, 0.2, 0.45, 0, 0])[use] * ~hay,
            lines[..., None] * (along[..., None] == np.array([True, False])),
            hay,
            inside_m,
        )

    @remembered(3)
    def boundaries(self, reach_m: float, step_m: float) -> tuple[Floats, Floats, Floats]:
        """Points on the boundaries near the centre, their direction, and their stretch's draw."""
        rows, columns, draws = self._edges
        row, column = np.nonzero(np.abs(columns[1:-1, 1:]) < reach_m + _LENGTH_M[1])
        keep = np.abs(rows[row + 1]) < reach_m + _DEPTH_M[1]
        row, column = row[keep] + 1, column[keep] + 1
        corner = np.column_stack([columns[row, column], rows[row]])
        ends = [[columns[row, column - 1], rows[row]], [columns[row, column], rows[row - 1]]]
        start, way = np.tile(corner, (2, 1)), np.vstack([np.transpose(e) - corner for e in ends])
        length = np.abs(way).sum(axis=1)
        owner, rank = spread((length / step_m).astype(int))
        uv = start[owner] + way[owner] * (rank * step_m / length[owner])[:, None]
        kind = np.append(draws[row, column, 3], draws[row, column, 3] * 97 % 1)
        if self.plot_m is not None:
            # The hedges that run on from the plot's own have no fenced stretch.
            beside = np.tile(np.abs(row - _COUNT // 2 + 0.5) < 1, 2)
            kind = np.where(beside, 0.3 + 0.7 * kind, kind)
        return self._unbent(uv), self.turn + np.pi / 2 * (owner >= len(row)), kind[owner]
