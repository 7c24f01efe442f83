"""What each tree suffers from its neighbours.

A tree's claim on the ground is spread round its stem, as far as a third of its height. Summed at
another stem, such claims give the density there as a part of what the species can bear.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, smoothstep
from ..stand.table import M2_PER_HA, density_index
from .community import Community
from .living_trees import Living
from .neighbour_pairs import pairs_by_grade


@dataclass(frozen=True, eq=False)
class Competition:
    """The crowding and shade that each tree has from its neighbours."""

    crowding: Floats
    """Density of the trees of its own storey; about 1 at the self-thinning limit."""
    from_larger: Floats
    """The part of that which thicker trees make."""
    light: Floats
    """At its top, as a part of full daylight."""
    closure: Floats
    """The ground that its neighbours' crowns would cover if they had grown in the open."""


def competition(
    trees: Living, open_width_m: Floats, community: Community, open_edges: bool
) -> Competition:
    """Return each tree's competition. Without `open_edges`, forest goes on beyond the boundary."""
    count, height = len(trees), trees.height_m.astype(np.float32)
    reach = 2.0 + 0.33 * height
    dbh = np.maximum(trees.dbh_cm, 0.5 * np.minimum(height, 3)).astype(np.float32)
    claim_m2 = density_index(dbh) * M2_PER_HA / community.max_sdi_per_ha[trees.kind]
    # A thicket of saplings casts more shade than its thin stems suggest.
    leafy_m2 = np.maximum(claim_m2, 0.3 * np.pi / 4 * trees.width_m**2)
    # Species that bear shade also cast it.
    shade_m2 = leafy_m2 * (1.4 + 0.75 * community.tolerance[trees.kind])
    loads = np.array([claim_m2, shade_m2, np.pi / 4 * open_width_m**2]) * 3 / (np.pi * reach**2)
    loads, sums = loads.astype(np.float32), np.zeros((4, count))
    for rows, pairs in pairs_by_grade(trees.xy, reach, np.floor(3 * np.log2(reach))):
        source, target = rows[pairs["i"]], np.ascontiguousarray(pairs["j"])
        weight = (1 - pairs["v"].astype(np.float32) / reach[source]).clip(0) * (source != target)
        taller = height[source] / height[target]
        claim = weight * loads[0][source] * _ramp(0.35, 0.7, taller) * _ramp(3.0, 1.7, taller)
        parts = (
            claim,
            claim * _ramp(0.8, 1.25, dbh[source] / dbh[target]),
            weight * loads[1][source] * _ramp(1.0, 1.7, taller),
            weight * loads[2][source] * _ramp(0.4, 0.9, taller),
        )
        for total, part in zip(sums, parts, strict=True):
            total += np.bincount(target, part, count)
    if not open_edges:
        # Forest like the stand's own is taken to go on beyond it.
        sums /= smoothstep(-0.9, 0.9, trees.inside_m / reach)
    return Competition(sums[0] + 0.5 * loads[0], sums[1], np.exp(-sums[2]), sums[3])


def _ramp(start: float, end: float, x: Floats) -> Floats:
    return ((x - start) * (1 / (end - start))).clip(0, 1)
