"""A tree's size, and the space that its crown fills."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Rng, heading, smoothstep
from ..parameters import Stroke
from ..species.equations import Tree, evaluate
from ..species.schema import Species

_LEVELS = np.linspace(0, 1, 41)
# How much a conifer's top widens for each metre below its tip. Judged from photographs.
_TOP_SLOPE = 0.5


@dataclass(frozen=True)
class TreeSize:
    """A tree's measurements, and the company that it grew in."""

    dbh_cm: float
    height_m: float
    crown_ratio: float
    crown_width_m: float
    one_sided: float = 0.0
    """0 to 1: how far the crown is cut back on the -x side, as on a tree at a forest's edge."""
    alive: bool = True
    offset: float = 0.0
    """How far the crown has moved towards +x, away from its neighbours, as a part of its radius."""
    overtopped: float = 0.0
    """0 in the canopy, and 1 for a tree that lives in the shade of taller ones."""
    radii_m: tuple[float, ...] = ()
    """Measured crown radii, at even steps anticlockwise from +x."""
    own_ground: float = 0.0
    """The ground that it has to itself, over the area of its crown; 0 if that is not known."""

    @property
    def openness(self) -> float:
        """From 0 in closed forest to 1 in the open, as the length of its crown tells."""
        return float(np.interp(self.crown_ratio, (0.55, 0.8), (0, 1)))

    @property
    def side_light(self) -> float:
        """Its openness, unless it is a crowded tree of a species that keeps a long crown."""
        room = np.interp(self.own_ground or 1, (0.7, 0.92), (self.one_sided, 1))
        return self.openness * float(room)

    @property
    def closure(self) -> float:
        """1 where neighbours press on the crown from all sides, 0 alone, and between at an edge."""
        return 1 - self.side_light * (1 - 0.6 * self.one_sided)

    @property
    def crown_base_m(self) -> float:
        """The height of its lowest foliage."""
        return self.height_m * (1 - self.crown_ratio)


def profile(species: Species, size: TreeSize, drawn: Stroke = ()) -> Floats:
    """Width as a part of the greatest, at 41 even heights from the crown's base to its tip."""
    if drawn:
        width, height = np.abs(np.array(drawn)[:, 0]), np.array(drawn)[:, 1]
        return _widest_crossings(width / width.max(), (height - height.min()) / np.ptp(height))
    form = species.form
    # A young tree still has its leader, so it is more pointed and widest lower down.
    youth = float(np.interp(size.height_m, (3, 12), (1, 0)))
    youth *= form.cut == "free" and form.architecture != "multiaxial"
    # A broadleaf in a closed canopy spreads at the top, where the light is.
    crowded = (
        float(np.interp(size.crown_ratio, (0.45, 0.8), (1, 0)))
        * (1 - youth)
        * (not species.conifer)
    )
    widest = form.widest_at * (1 - 0.35 * youth)
    widest += max(crowded, size.overtopped * (not species.conifer)) * max(0.68 - widest, 0)
    from_top = np.clip((1 - _LEVELS) / (1 - widest), 0, 1)
    if species.allometry.crown_profile.form != "none":
        tree = Tree(np.array(size.dbh_cm), size.height_m, from_top=from_top)
        upper = evaluate(species.allometry.crown_profile, tree)
    else:
        exponent = form.top_exponent + youth * max(0.85 - form.top_exponent, 0) * 0.7
        if species.conifer and exponent > 0.6:
            # As its leader slows with age, the branches below catch up and blunt its spire.
            exponent *= float(np.interp(size.height_m, (12, 28), (1, 0.75)))
        upper = from_top**exponent
        if not species.conifer:
            upper = upper * (2 - from_top) ** (exponent * (1 - youth) * 0.7)
    # The underside is flat on an open-grown tree, and a funnel where neighbours have shaded it.
    foot = float(np.interp(size.crown_ratio, (0.35, 0.8), (0.5, 0.82)))
    foot = max(foot, 0.7 * species.conifer)
    lower = foot + (1 - foot) * np.sin(np.pi / 2 * np.minimum(_LEVELS / widest, 1))
    return np.where(widest > _LEVELS, lower, np.minimum(upper, 1))


def _widest_crossings(width: Floats, height: Floats) -> Floats:
    """A drawn line may double back, so each level takes the furthest place where it crosses."""
    rise = np.diff(height)
    t = (_LEVELS[:, None] - height[:-1]) / np.where(rise == 0, 1e-12, rise)
    crossing = np.where((t > -1e-9) & (t < 1 + 1e-9), width[:-1] + t * np.diff(width), 0.0)
    widest: Floats = crossing.max(axis=1)
    return widest / widest.max() if widest.max() > 0 else np.ones(len(_LEVELS))


def all_round(values: Floats, azimuth: Floats) -> Floats:
    """Between values that are given at even steps anticlockwise from +x."""
    steps = np.linspace(0, 2 * np.pi, len(values), endpoint=False)
    return np.interp(azimuth, steps, values, period=2 * np.pi)


class Crown:
    """The profile at a tree's size, with its own lobes and hollows."""

    def __init__(self, species: Species, size: TreeSize, rng: Rng, drawn: Stroke = ()) -> None:
        self.size, self._conifer = size, species.conifer
        # A conifer's leader stays over its stem; a broadleaf's whole crown moves to the light.
        self.apex = np.array(
            [size.offset * size.crown_width_m / 2 * (not species.conifer), 0, size.height_m]
        )
        self.base_m = size.crown_base_m
        self.length_m = size.height_m - self.base_m
        self.radii_m = profile(species, size, drawn) * size.crown_width_m / 2
        if species.conifer and not drawn:
            self.radii_m = np.maximum(self.radii_m, self._shoulders())
            # No two tops are alike: some are spires, and some have slowed and grown blunt.
            self.radii_m *= (self.radii_m / self.radii_m.max() + 1e-9) ** rng.normal(0, 0.11)
        depth = (0.022 + 0.035 * species.form.crookedness) * (0.3 if drawn else 1)
        depth *= species.form.cut != "clipped"
        self._lobes = (
            rng.uniform(0.5, 1, 5) * depth,
            np.array([1, 2, 2, 3, 4]),
            rng.uniform(-9, 9, 5),
            rng.uniform(0, 2 * np.pi, 5),
        )

    def _shoulders(self) -> Floats:
        """Young branches grow at one rate, so a top is as broad on a narrow crown as on a wide."""
        widest, full_m = int(self.radii_m.argmax()), float(self.radii_m.max())
        below_tip_m = (1 - _LEVELS) * self.length_m
        reach = 1 - np.exp(-_TOP_SLOPE * below_tip_m / full_m)
        radii_m: Floats = full_m * reach * (0.8 + 0.2 * below_tip_m / below_tip_m[widest])
        return radii_m * (np.arange(len(_LEVELS)) > widest)

    def level(self, z: Floats) -> Floats:
        """0 at the crown's base, 1 at its tip."""
        return (z - self.base_m) / self.length_m

    def lowest_level(self, azimuth: Floats) -> Floats:
        """The level at which the crown starts on that side."""
        shaded = smoothstep(0.3, -0.7, np.cos(azimuth))
        return self.size.one_sided * max(1 - 0.45 / self.size.crown_ratio, 0.1) * shaded

    def radius_m(self, level: Floats, azimuth: Floats) -> Floats:
        """Distance from the stem to the crown's surface."""
        depth, around, upward, phase = self._lobes
        lobes = np.sin(azimuth[..., None] * around + level[..., None] * upward + phase) @ depth
        side = 1 + self._conifer * self.size.offset * np.cos(azimuth)
        if self.size.radii_m:
            side = all_round(np.array(self.size.radii_m), azimuth) / (self.size.crown_width_m / 2)
        radius: Floats = np.interp(level, _LEVELS, self.radii_m) * (1 + lobes) * side
        return radius

    def surface(self, level: Floats, azimuth: Floats) -> Floats:
        """Points on the crown's surface."""
        points = heading(azimuth) * self.radius_m(level, azimuth)[..., None]
        points[..., 0] += self.apex[0] * (0.8 + 0.2 * level)
        points[..., 2] = self.base_m + level * self.length_m
        return points

    def surface_by_level(self) -> Floats:
        """Area of the crown's surface below each of 41 even levels, in square metres."""
        slant = np.hypot(np.diff(self.radii_m), self.length_m / (len(_LEVELS) - 1))
        bands = np.pi * (self.radii_m[1:] + self.radii_m[:-1]) * slant
        return np.concatenate([[0.0], np.cumsum(bands)])

    def level_of_share(self, share: Floats) -> Floats:
        """The level below which that share of the surface lies."""
        surface = self.surface_by_level()
        return np.interp(share * surface[-1], surface, _LEVELS)
