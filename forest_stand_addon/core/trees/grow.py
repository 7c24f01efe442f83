"""One tree from its species and size: a skeleton, and the places of its sprays."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Floats, Ints, Rng, heading, unit
from ..declare import Stroke
from ..mesh import Mesh, Surface
from ..species.schema import Species
from .branching import stations, tips, two_ranked
from .crown import Crown, TreeSize
from .dead import add_dead_branches, snag
from .forking import forking
from .honda import honda
from .monopodial import silhouette, whorled
from .skeleton import Axes, Sites, Skeleton
from .sprays import SHORT, VARIANTS, extremities, spray_m, sprays_per_m2
from .stem import thicken

# A crown that would need more gets fewer, larger sprays.
MAX_SPRAYS = 16_000
_COMPASS = heading(np.linspace(0, np.pi, 8, endpoint=False))[:, :2]


@dataclass(frozen=True, eq=False)
class GrownTree:
    skeleton: Skeleton
    position: Floats
    """This and the rest have one row for each spray."""
    frame: Floats
    scale: Floats
    variant: Ints
    shade: Floats
    """From -1 to 1: a spray's colour, which is much like its neighbours'."""
    node: Ints
    """The skeleton's node that carries it."""

    @property
    def euler(self) -> Floats:
        """The frames as XYZ Euler angles."""
        m = self.frame
        pitch = -np.arcsin(np.clip(m[:, 2, 0], -1, 1))
        return np.column_stack(
            [np.arctan2(m[:, 2, 1], m[:, 2, 2]), pitch, np.arctan2(m[:, 1, 0], m[:, 0, 0])]
        )

    def foliage(self, sprays: list[Mesh]) -> list[Mesh]:
        """The copies of each variant, as plain triangles."""
        turned, parts = (self.frame * self.scale[:, None, None]).swapaxes(1, 2), []
        for variant in np.unique(self.variant):
            rows, spray = self.variant == variant, sprays[variant]
            vertices = spray.vertices @ turned[rows] + self.position[rows, None]
            parts.append(Mesh.copies(vertices, spray.triangles, Surface.FOLIAGE))
        return parts


def grow(species: Species, size: TreeSize, rng: Rng, profile: Stroke = ()) -> GrownTree:
    """A tree whose height, diameter, crown width and crown base measure what `size` says."""
    if not size.alive:
        none = np.empty(0)
        return GrownTree(
            snag(species, size, rng),
            none.reshape(0, 3),
            none.reshape(0, 3, 3),
            none,
            none.astype(int),
            none,
            none.astype(int),
        )
    crown = Crown(species, size, rng, profile)
    young = min(size.crown_width_m, crown.length_m) / 2 < 2.2 * spray_m(species)
    count, scale, reach_m = spray_numbers(species, crown, float(young))

    architecture = species.form.architecture
    if architecture == "honda":
        skeleton, bearing = honda(species, crown, count, rng)
    elif architecture == "silhouette":
        skeleton, bearing = silhouette(species, crown, reach_m, rng)
    elif architecture == "monopodial" and species.conifer:
        skeleton, bearing = whorled(species, crown, reach_m, rng)
    else:
        skeleton, bearing = forking(species, crown, reach_m, count, rng)

    sites = _spray_sites(skeleton, bearing, species, count, reach_m, rng)
    variant = rng.integers(0, SHORT, len(sites))
    narrow = np.interp(crown.level(sites.position[:, 2]), np.linspace(0, 1, 41), crown.radii_m)
    variant[young | ((narrow < 1.1 * reach_m) & (sites.position[:, 2] > 0.8 * size.height_m))] = (
        SHORT
    )
    scales = scale * rng.uniform(0.88, 1.12, len(sites))
    frame = sites.frames()
    offsets = extremities(species)[variant] @ frame.transpose(0, 2, 1) * scales[:, None, None]
    position = fit(skeleton, sites.position, offsets, size)
    thicken(skeleton, sites.node, species, size)
    if size.height_m > 4:
        add_dead_branches(skeleton, species, size, rng)
    shade = _patches(position, crown, rng)
    return GrownTree(skeleton, position, frame, scales, variant, shade, sites.node)


def spray_numbers(species: Species, crown: Crown, youth: float) -> tuple[int, float, float]:
    """Their count, scale and length in metres, where the part `youth` of them are short."""
    length, full_m = float(np.sqrt(1 + youth * (VARIANTS[SHORT] ** 2 - 1))), spray_m(species)
    wanted = crown.surface_by_level()[-1] * sprays_per_m2(species) / length**2 * (1 - 0.4 * youth)
    scale = min(
        max(1.0, np.sqrt(wanted / MAX_SPRAYS)),
        0.6 * min(crown.size.crown_width_m / 2, crown.length_m) / (full_m * length),
    )
    return int(np.clip(wanted / scale**2, 12, MAX_SPRAYS)), scale, full_m * length * scale


def _spray_sites(
    skeleton: Skeleton, bearing: list[Axes], species: Species, count: int, reach_m: float, rng: Rng
) -> Sites:
    """One at the end of every stem and leafy axis, and the rest along their outer parts."""
    form, pine = species.form, species.foliage.kind == "pine"
    bearing = [axes for axes in bearing if len(axes)]
    parts = [tips(axes) for axes in (skeleton.batches[0], *bearing)]
    leafy_m = reach_m * (1.4 if pine else 4.5 if species.conifer else 2.2)
    starts = [np.maximum(1 - leafy_m / np.maximum(axes.length, 1e-3), 0.12) for axes in bearing]
    total = sum(float(a.length @ (1 - s)) for a, s in zip(bearing, starts, strict=True))
    spacing = max(total / max(count - sum(map(len, parts)), 0.15 * count), 0.1 * reach_m)
    flat = 0.85 if species.conifer and not pine else form.layering
    for axes, start in zip(bearing, starts, strict=True):
        owner, t, rank = stations(axes, spacing, start, 1.0, rng)
        sites = axes.at(owner, t)
        roll = two_ranked(rank, 1.0 - 0.9 * flat, rng)
        direction = sites.turned(rng.normal(0.72, 0.2, len(t)), roll)
        hang = form.weeping * rng.uniform(0, 1, len(t)) ** 1.5 * (2.0 if species.conifer else 3.5)
        parts.append(replace(sites, forward=unit(direction - np.outer(hang, UP))))
    sites = Sites.joined(parts)
    # A hanging spray turns its face outwards, as it has no upper side left.
    outward = unit(sites.position * np.array([1, 1, 0])) * np.abs(sites.forward[:, 2:])
    tilt = rng.normal(0, 0.3 - 0.2 * flat, sites.up.shape)
    return replace(sites, up=unit(sites.up + outward * np.sign(-sites.forward[:, 2:]) + tilt))


def fit(skeleton: Skeleton, position: Floats, offsets: Floats, size: TreeSize) -> Floats:
    """Stretch the skeleton until its foliage has the tree's height, width and crown base."""
    lines = [axes.points for axes in skeleton.batches]
    position = position.copy()
    for _ in range(3):
        ends = (position[:, None] + offsets).reshape(-1, 3)
        width = np.ptp(ends[:, :2] @ _COMPASS.T, axis=0).mean()
        base, top = float(np.quantile(ends[:, 2], 0.004)), ends[:, 2].max()
        fixed = min(0.5 * min(base, size.crown_base_m), 1.5)
        if fixed < 0.1:
            was, wanted = [-100.0, 0.0, top], [-100.0, 0.0, size.height_m]
        else:
            was, wanted = (
                [-100.0, fixed, base, top],
                [-100.0, fixed, size.crown_base_m, size.height_m],
            )
        widening = np.clip(size.crown_width_m / width, 0.4, 3.0)
        for points in (position, *lines):
            points[..., :2] *= widening
            points[..., 2] = np.interp(
                points[..., 2], [*was, top + 100], [*wanted, wanted[-1] + 100]
            )
    return position


def _patches(position: Floats, crown: Crown, rng: Rng) -> Floats:
    """Colour that drifts from bough to bough, and runs ahead in the sunny top."""
    waves = rng.normal(0, 5 / max(crown.size.crown_width_m, 1), (3, 5))
    drift = np.sin(position @ waves + rng.uniform(0, 2 * np.pi, 5)).sum(axis=1) / 4.5
    sun = 0.6 * (crown.level(position[:, 2]) - 0.45)
    return np.clip(drift + sun + rng.normal(0, 0.2, len(position)), -1, 1)
