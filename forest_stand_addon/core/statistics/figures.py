"""The figures of a stand's living trees: as data, and in a few plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, stream
from ..errors import ForestStandError
from ..stand import M2_PER_HA, Stand, density_index
from . import nearest, ripley

_COVER_PROBES = 100_000
_SIGNIFICANT = 0.05
_MOST_PAIRS = 2e9


def figures(stand: Stand, r_m: Sequence[float] | None = None) -> dict[str, Any]:
    """Everything that `stats --json` prints. What is not defined for this stand is None."""
    living = stand.take(stand.alive)
    xy, boundary = living.xy, stand.boundary
    r = distances(living, r_m)
    result: dict[str, Any] = {"area_m2": boundary.area_m2, "dead_trees": len(stand) - len(living)}
    result |= _first_order(living)
    result["species"] = {n: _totals(living.take(rows)) for n, rows in living.by_species().items()}
    result |= dict.fromkeys(("hopkins", "ripley_k", "besag_l", "mark_correlation_dbh"), None)
    if len(living) > 1:
        k = ripley.ripley_k(xy, boundary, r)
        result |= {
            "hopkins": _plain(nearest.hopkins(xy, boundary)),
            "ripley_k": _plain(k),
            "besag_l": _plain(ripley.besag_l(k, r)),
            "mark_correlation_dbh": _plain(ripley.mark_correlation(xy, living.dbh_cm, boundary, r)),
        }
    return result | {"r": r.tolist()}


def distances(living: Stand, r_m: Sequence[float] | None) -> Floats:
    """The distances asked for, checked; or ten up to the usual reach."""
    count, boundary = max(len(living), 1), living.boundary
    if r_m is None:
        reach = ripley.usual_reach_m(count, boundary)
        if count > 200_000:
            reach *= np.sqrt(200_000 / count)
        return np.array([float(f"{r:.3g}") for r in np.linspace(0, reach, 11)[1:]])
    r = np.array(r_m, dtype=np.float64).ravel()
    longest = float(np.hypot(*boundary.size_m))
    if count**2 > _MOST_PAIRS:
        longest = min(longest, np.sqrt(_MOST_PAIRS * boundary.area_m2 / np.pi) / count)
    if not (0 < len(r) <= 1000 and ((r >= 0) & (r <= longest)).all() and r.any()):
        raise ForestStandError(
            f"These distances cannot be used. For this stand give up to 1,000 of them, from 0 to "
            f"{longest:.0f} m, as in --r 1,2,5."
        )
    return r


def explained(stand: Stand) -> list[tuple[str, str]]:
    """The main figures, each with a word on what it means."""
    return explain(_first_order(stand.take(stand.alive)))


def explain(found: dict[str, Any]) -> list[tuple[str, str]]:
    """The same, from figures at hand."""
    if not found["trees"]:
        return [("No living trees", "")]
    lines = [
        (f"{found['stems_per_ha']:,.0f} stems/ha", "living trees"),
        (f"Basal area {found['basal_area_m2_per_ha']:.1f} m2/ha", "cross-section of all stems"),
        (f"Mean DBH {found['quadratic_mean_dbh_cm']:.1f} cm", "the quadratic mean"),
        (f"Top height {found['top_height_m']:.1f} m", "of the 100 thickest per ha"),
        (f"Canopy cover {found['canopy_cover_percent']:.0f}%", "ground under crowns"),
        (f"Density index {found['stand_density_index']:,.0f}", "as crowded as that many of 25 cm"),
    ]
    if (r := found["clark_evans"]) is not None:
        words = "trees are evenly spaced" if r > 1 else "trees are clustered"
        chance = found["clark_evans_p"] >= _SIGNIFICANT
        lines.append((f"Clark-Evans R {r:.2f}", "spacing is as by chance" if chance else words))
    if (s := found["pielou_s"]) is not None:
        words = "species keep apart" if s > 0 else "species are closely mixed"
        chance = found["pielou_p"] >= _SIGNIFICANT
        lines.append((f"Pielou S {s:.2f}", "species mix as by chance" if chance else words))
    return lines


def canopy_cover_percent(stand: Stand) -> float:
    """The part of the ground that is under one crown or more, at random probes."""
    probes = nearest.index_of(stand.boundary.sample(_COVER_PROBES, stream(0, "probes")))
    under, xy, radius = np.zeros(probes.n, dtype=bool), stand.xy, stand.crown_width_m / 2
    size = np.ceil(2 * np.log2(np.maximum(radius, 0.1)))
    for rows in (np.flatnonzero(size == step) for step in np.unique(size)):
        crowns = nearest.index_of(xy[rows])
        pairs = probes.sparse_distance_matrix(crowns, radius[rows].max(), output_type="ndarray")
        under[pairs["i"][pairs["v"] < radius[rows][pairs["j"]]]] = True
    return 100 * float(under.mean())


def _first_order(living: Stand) -> dict[str, Any]:
    found = _totals(living) | {"pielou_s": None, "pielou_p": None}
    groups = living.by_species()
    if len(groups) > 1:
        kind = np.empty(len(living), dtype=np.intp)
        for number, rows in enumerate(groups.values()):
            kind[rows] = number
        s = nearest.pielou(kind, nearest.neighbours(living.xy)[1][:, 0])
        found |= {"pielou_s": s.value, "pielou_p": s.p}
    return found


def _totals(trees: Stand) -> dict[str, Any]:
    count, boundary = len(trees), trees.boundary
    quadratic = float(np.sqrt(np.mean(trees.dbh_cm**2))) if count else None
    r = nearest.clark_evans(trees.xy, boundary) if count > 1 else None
    edge = nearest.random_distance_m(count or 1, boundary) * 2 * np.sqrt(count / boundary.area_m2)
    return {
        "trees": count,
        "stems_per_ha": count * M2_PER_HA / boundary.area_m2,
        "basal_area_m2_per_ha": trees.basal_area_m2_per_ha,
        "mean_dbh_cm": float(trees.dbh_cm.mean()) if count else None,
        "quadratic_mean_dbh_cm": quadratic,
        "top_height_m": trees.top_height_m if count else None,
        "canopy_cover_percent": canopy_cover_percent(trees),
        "stand_density_index": trees.stems_per_ha * float(density_index(quadratic or 0.0)),
        "clark_evans": r.value if r else None,
        "clark_evans_p": r.p if r else None,
        "clark_evans_uncorrected": r.value * float(edge) if r else None,
    }


def _plain(values: Floats | float) -> Any:
    """JSON has no NaN."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()
