"""Broadleaf sprays, leaf by leaf."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import GOLDEN_ANGLE, Floats, Rng, across, cross, unit
from ..geometry.mesh import Mesh, Surface, join
from ..species.schema import Species
from .branching import stations, two_ranked
from .leaf_outlines import Outline, outline
from .skeleton import Axes
from .twigs import Twigging

# Leaf area of a spray, as a part of its length squared.
LEAF_AREA = 0.276
# The area of the triangles that stand in for leaves from afar.
_FAR_LEAF_M2 = 0.0068
# By outline: stalk length over blade length, how far blades hang, and where on a twig they start.
_BEARING = {
    "lobed": (0.05, 0.15, 0.55),
    "bristle_lobed": (0.25, 0.25, 0.4),
    "palmate": (0.7, 0.4, 0.45),
    "palmate_blunt": (0.7, 0.3, 0.35),
    "pinnate": (0.12, 0.3, 0.6),
    "round": (0.7, 0.36, 0.25),
    "triangular": (0.4, 0.24, 0.1),
    "heart": (0.4, 0.4, 0.15),
    "toothed": (0.1, 0.3, 0.3),
    "sickle": (0.15, 2.2, 0.3),
    "fan": (0.7, 0.45, 0.05),
    "tulip": (0.7, 0.35, 0.35),
    "star": (0.7, 0.35, 0.35),
    "digitate": (0.8, 0.45, 0.65),
    "feathery": (0.08, 0.3, 0.3),
}
_SIMPLE = (0.12, 0.2, 0.12)
# The length of the hanging shoots of a true weeping tree.
_WHIP_M = 0.75


@dataclass(frozen=True)
class Leaves:
    """Where the leaves of one spray are."""

    node: Floats
    base: Floats
    frame: Floats
    size: Floats
    traits: Floats


def _has_whips(species: Species) -> bool:
    """Whether its shoots are long, thin and hardly branched, so that they hang in curtains."""
    return species.form.weeping >= 1


def leaf_spray_m(species: Species) -> float:
    """Larger leaves come on longer shoots."""
    if _has_whips(species):
        return _WHIP_M
    return float(np.clip(0.4 + 1.3 * species.foliage.length_cm / 100, 0.45, 0.85))


def leaf_twigging(species: Species, pitch: float) -> Twigging:
    """Larger leaves also come on fewer, stouter twigs (Corner's rule). Steep ones are bushy."""
    form, foliage = species.form, species.foliage
    leaf_m = (0.7 * foliage.length_cm + 0.4 * foliage.width_cm) / 100
    spacing = max(0.005 + 0.58 * leaf_m, 0.025) * np.sqrt(max(foliage.density, 1))
    if _has_whips(species):
        return Twigging((0.2, 0.3), 0.9, 0.16, 1.2, 0.1, 0.08, 0.0028, start=0.05)
    return Twigging(
        (spacing, spacing * 1.15),
        0.62,
        np.radians(form.branch_angle_deg) * (1 - 0.3 * form.weeping),
        0.9 - 0.8 * form.layering + max(pitch - 0.2, 0),
        0.15 + 0.3 * form.droop - 0.55 * form.upturn * (1 - form.weeping),
        0.15 + 0.35 * form.crookedness,
        0.0023 + 0.005 * leaf_m,
    )


def place_leaves(orders: list[Axes], species: Species, pitch: float, rng: Rng) -> Leaves:
    """Leaves along the twigs of a spray that stands at `pitch`."""
    foliage, flat = species.foliage, species.form.layering
    stalk, hang, start = _BEARING.get(foliage.kind, _SIMPLE)
    whips = _has_whips(species)
    if whips:
        # The spray hangs, so its leaves hang when they lie along it.
        hang, start, pitch = 0.0, 0.0, 0.0
    length_m = foliage.length_cm / 100
    area = outline(foliage.kind, foliage.leaflets).area * length_m * foliage.width_cm / 100
    full = LEAF_AREA * float(orders[0].length[0]) ** 2 / area
    wanted = min(1.09 * full, 600 if whips else 400)
    spacing = sum(axes.length.sum() for axes in orders) * (1 - start) / max(wanted, 2)
    nodes, outward = [], []
    for order, axes in enumerate(orders):
        owner, t, rank = stations(axes, spacing, start, 1.0, rng, least=2 * (order == 0))
        sites = axes.at(owner, t if whips else t**0.8)
        roll = two_ranked(rank, 0.25, rng) if flat > 0.5 else rank * GOLDEN_ANGLE
        angle = rng.normal(0.5 if whips else 1.0, 0.25, len(t)) * np.clip((1 - t) * 6 + 0.35, 0, 1)
        nodes.append(sites.position)
        outward.append(sites.turned(angle, roll))
    node, out = np.concatenate(nodes), np.concatenate(outward)
    count = len(node)
    base = node + out * (stalk * length_m * rng.uniform(0.6, 1.3, count))[:, None]
    sky = np.array([0, np.sin(pitch), np.cos(pitch)])
    drop = 0.8 * out @ sky + hang * rng.uniform(0, 1.3, count)
    along = unit(out - np.outer(drop, sky))
    facing = sky + rng.normal(0, 0.21 - 0.05 * flat + 0.45 * hang**2, (count, 3))
    side = across(along, facing)
    frame = np.stack([side, along, cross(side, along)], axis=-1)
    youth = np.clip(node[:, 1] / orders[0].length[0], 0, 1) ** 3
    traits = np.column_stack([rng.random(count), youth, np.zeros(count)])
    size = rng.uniform(0.55, 1.28, count)
    # The twigs hold a whole number of leaves, whose sizes make up the area.
    size *= np.clip(np.sqrt(full / count), 0.8, 1.2) / np.sqrt((size**2).mean())
    return Leaves(node, base, frame, size, traits)


def blades(leaves: Leaves, species: Species, growth: float, rng: Rng) -> Mesh:
    """The leaves with their real outline, on their stalks, at `growth` times full size."""
    foliage = species.foliage
    shape = outline(foliage.kind, foliage.leaflets)
    half = leaves.frame[..., 0] * (0.0005 + foliage.length_cm * 0.00007)
    corners = np.stack(
        [leaves.node - half, leaves.node + half, leaves.base + half, leaves.base - half], 1
    )
    stalks = Mesh.copies(
        corners,
        np.array([[0, 1, 2], [0, 2, 3]]),
        Surface.FOLIAGE,
        leaves.traits[:, None],
        np.array([0.5, 0.2]),
    )
    return join([_placed(shape, leaves, species, growth, rng), stalks])


def far_blades(leaves: Leaves, species: Species, growth: float, rng: Rng) -> Mesh:
    """Fewer, plainer and larger leaves that cover as much."""
    foliage, plain = species.foliage, outline("triangle")
    shape = outline(foliage.kind, foliage.leaflets)
    area_m2 = shape.area * foliage.length_cm * foliage.width_cm / 1e4 * len(leaves.size)
    count = max(round(area_m2 * growth / _FAR_LEAF_M2), 3)
    rows = np.resize(rng.permutation(len(leaves.size)), count)
    # A large leaf becomes several triangles, side by side.
    parted = rng.normal(0, foliage.length_cm / 400, (count, 3)) * (count > len(leaves.size))
    pieces = Leaves(*(values[rows] for values in vars(leaves).values()))
    # Each stands for several leaves, and so has more nearly their mean colour.
    pieces = replace(
        pieces, base=pieces.base + parted, traits=pieces.traits * (0.4, 1, 1) + (0.3, 0, 0)
    )
    scale = growth * np.sqrt(
        shape.area / plain.area * (leaves.size**2).sum() / (pieces.size**2).sum()
    )
    return _placed(plain, pieces, species, scale, rng)


def _placed(shape: Outline, leaves: Leaves, species: Species, scale: float, rng: Rng) -> Mesh:
    size = np.array([species.foliage.width_cm, species.foliage.length_cm]) / 100
    (x, y), count = shape.points.T, len(leaves.size)
    fold, curl, twist = rng.normal((0.25, 0.18, 0), (0.26, 0.16, 0.35), (count, 3)).T[..., None]
    local = np.empty((count, len(x), 3))
    local[..., :2] = shape.points * size
    local[..., 2] = (
        size[0] * (fold * np.abs(x) - 0.4 * x**2 + twist * x * y) - size[1] * curl * y**2
    )
    local *= (scale * leaves.size)[:, None, None]
    points = leaves.base[:, None] + local @ leaves.frame.transpose(0, 2, 1)
    traits = leaves.traits[:, None]
    return Mesh.copies(points, shape.triangles, Surface.FOLIAGE, traits, shape.uv[shape.triangles])
