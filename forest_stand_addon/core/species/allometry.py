"""Filling in the sizes that a tree list lacks. Measured values are never changed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, Rng
from ..errors import ForestStandError
from ..stand import ACRES_PER_HA, BREAST_HEIGHT_M, Stand
from .catalogue import Catalogue
from .equations import FOOT_M, Tree, evaluate
from .exposure import exposure
from .schema import Species

# Assumptions for the picture, not published figures; docs/methods.md lists them.
HEIGHT_SCATTER = 0.04
OPEN_BROADLEAF_HEIGHT = 0.65
OPEN_SIDE_DESCENT = 0.9
SNAG_HEIGHT = (0.45, 1.0)
SAPLING_M = (3.0, 12.0)


def height_m(species: Species, dbh_cm: Floats) -> Floats:
    """Height in closed forest, from the species' height-diameter curve."""
    return evaluate(species.allometry.height, Tree(dbh_cm))


def dbh_cm(species: Species, height: Floats) -> Floats:
    """The diameter at which the height curve reaches `height`, or comes within 3% of its top."""
    diameters = np.geomspace(0.1, 150, 200)
    curve = np.maximum.accumulate(height_m(species, diameters))
    reached = np.minimum(height, 0.97 * curve[-1])
    return np.where(height > BREAST_HEIGHT_M, np.interp(reached, curve, diameters), 0.0)


def open_dbh_cm(species: Species, height: Floats) -> Floats:
    """Diameter of a tree that grew alone: far stouter for its height than a forest tree."""
    stoutness = np.interp(height, (3, 20), (1.6, 2.6) if species.conifer else (1.5, 4.8))
    stoutness *= 1 if species.conifer or species.form.architecture != "monopodial" else 0.5
    return np.maximum(height - BREAST_HEIGHT_M, 0) * stoutness


def open_crown_width_m(species: Species, dbh: Floats, height: Floats) -> Floats:
    """Crown width of an open-grown tree of the same size."""
    width = evaluate(species.allometry.open_crown_width, Tree(dbh, height))
    return np.maximum(width, 0.45 * np.minimum(height, 3.0))


def with_diameters(stand: Stand, catalogue: Catalogue) -> Stand:
    """Diameters for the trees that have only a height."""
    dbh = stand.dbh_cm.copy()
    for name, rows in stand.by_species().items():
        rows = rows[np.isnan(dbh[rows]) & ~np.isnan(stand.height_m[rows])]
        dbh[rows] = dbh_cm(catalogue.model(name), stand.height_m[rows])
    return replace(stand, dbh_cm=dbh)


def complete(
    stand: Stand,
    catalogue: Catalogue,
    rng: Rng,
    open_edges: bool = True,
    mean_heights_m: Iterable[tuple[Ints, float]] = (),
    luck: Floats | None = None,
) -> Stand:
    """A placed stand with diameters, with every height, crown ratio and crown width filled in.

    `luck` is each tree's standard score about the height curve; without it, they are drawn.
    """
    groups = [(name, catalogue.model(name), rows) for name, rows in stand.by_species().items()]
    estimated = np.isnan(stand.height_m)
    height = stand.height_m.copy()
    luck = rng.normal(0, 1, len(stand)) if luck is None else luck
    scatter = np.exp(HEIGHT_SCATTER * luck.clip(-2, 2))
    for _, species, rows in groups:
        curve = _calibrated_heights(species, stand, rows)
        height[rows] = np.where(estimated[rows], curve * scatter[rows], height[rows])

    light = exposure(replace(stand, height_m=height)) if open_edges else None
    openness = light.openness if light else np.zeros(len(stand))
    for _, species, rows in groups:
        if not species.conifer and estimated[rows].all():
            grown = np.clip((height[rows] - SAPLING_M[0]) / 15, 0, 1)
            height[rows] *= 1 - (1 - OPEN_BROADLEAF_HEIGHT) * grown * openness[rows] ** 2
    for rows, wanted in mean_heights_m:
        if stand.alive[rows].any():
            height[rows] *= wanted / height[rows][stand.alive[rows]].mean()
    broken = estimated & ~stand.alive
    height[broken] *= rng.uniform(*SNAG_HEIGHT, len(stand))[broken]

    open_width = np.empty(len(stand))
    for _, species, rows in groups:
        open_width[rows] = open_crown_width_m(species, stand.dbh_cm[rows], height[rows])
    shading = _larger_crowns_percent(stand, open_width)
    top_height = max(replace(stand, height_m=height).top_height_m, 2.0)
    basal_area = stand.basal_area_m2_per_ha / FOOT_M**2 / ACRES_PER_HA
    open_side = light.open_side if light else openness
    ratio, width = stand.crown_ratio.copy(), stand.crown_width_m.copy()
    for name, species, rows in groups:
        tree = Tree(
            stand.dbh_cm[rows],
            height[rows],
            open_width=open_width[rows],
            top_height=top_height,
            basal_area_ft2_per_acre=basal_area,
            larger_crowns_percent=shading[rows],
        )
        ratio[rows], width[rows] = crowns(
            species, tree, ratio[rows], width[rows], openness[rows], open_side[rows]
        )
        if not np.isfinite(height[rows] + ratio[rows] + width[rows]).all() or (
            height[rows].min() <= 0 or max(height[rows].max(), width[rows].max()) > 200
        ):
            raise ForestStandError(
                f"The equations of {name} give an impossible size. Check the diameters, and the "
                "coefficients in its species file."
            )
    return replace(stand, height_m=height, crown_ratio=ratio, crown_width_m=width)


def _calibrated_heights(species: Species, stand: Stand, rows: Ints) -> Floats:
    """The curve, scaled through the measured heights of the species if there are three or more."""
    curve = height_m(species, stand.dbh_cm[rows])
    measured = stand.alive[rows] & (stand.height_m[rows] > 2 * BREAST_HEIGHT_M)
    if measured.sum() < 3:
        return curve
    factor = np.median(
        (stand.height_m[rows][measured] - BREAST_HEIGHT_M)
        / np.maximum(curve[measured] - BREAST_HEIGHT_M, 0.1)
    )
    return BREAST_HEIGHT_M + (curve - BREAST_HEIGHT_M) * np.clip(factor, 0.3, 2.0)


def crowns(
    species: Species, tree: Tree, ratio: Floats, width: Floats, openness: Floats, open_side: Floats
) -> tuple[Floats, Floats]:
    """`ratio` and `width`, with estimates in place of NaN."""
    closed = np.clip(1 - evaluate(species.allometry.crown_base, tree) / tree.h, 0.15, 0.95)
    # The equations were fitted to trees; a sapling has not yet shed its lowest branches.
    closed = np.maximum(closed, np.interp(tree.h, SAPLING_M, (0.86, 0.15)))
    gain = np.maximum(species.form.open_crown_ratio - closed, 0)
    descent = np.maximum(openness, OPEN_SIDE_DESCENT * open_side)
    known = ~np.isnan(ratio)
    in_forest = evaluate(
        species.allometry.crown_width,
        replace(tree, crown_ratio=np.where(known, np.maximum(ratio, 0.05), closed)),
    )
    in_forest = np.clip(in_forest, 0.3 * tree.open_width, tree.open_width)
    in_forest = np.maximum(in_forest, 0.4 * np.minimum(tree.h, 3.0))
    estimate = in_forest + openness * (tree.open_width - in_forest)
    estimate = np.minimum(estimate, 1.6 * tree.h)
    return np.where(known, ratio, closed + descent * gain), np.where(
        np.isnan(width), estimate, width
    )


def _larger_crowns_percent(stand: Stand, open_width: Floats) -> Floats:
    """ORGANON's CCFL: open-grown crown area of the thicker trees, in percent of the ground."""
    order = np.argsort(stand.dbh_cm, kind="stable")
    area = (np.pi / 4 * open_width**2 * stand.alive)[order]
    from_here = np.append(np.cumsum(area[::-1])[::-1], 0.0)
    first_larger = np.searchsorted(stand.dbh_cm[order], stand.dbh_cm, side="right")
    return 100 * from_here[first_larger] / stand.boundary.area_m2
