"""Kershaw et al.'s (2010) size model, on any pattern: trees with more ground are larger."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Rng
from ..declare import Numbers
from ..statistics.voronoi import available_areas_m2
from . import copula, margins
from .crop import Crop


def area_scores(crop: Crop, rng: Rng) -> Floats:
    """Normal scores of the trees' Voronoi areas."""
    areas = available_areas_m2(crop.stand.xy, crop.stand.boundary)
    return copula.normal_scores(areas, np.zeros(len(crop), dtype=np.intp), rng)


def by_area(crop: Crop, area: Floats, spearman: Numbers, drawn: Flags, rng: Rng) -> Ints:
    """For each place, the tree that belongs there. Only those whose DBH was `drawn` change."""
    score = copula.following(copula.normal_correlations(spearman), area[:, None], rng)[:, 0]
    kind = np.column_stack([crop.species, crop.each("layer"), crop.stand.alive]) @ (12, 2, 1)
    return copula.rank_match(
        crop.stand.dbh_cm, score, np.where(drawn, kind, -1 - np.arange(len(crop)))
    )


def with_margins(crop: Crop, area: Floats, spearman: Numbers, rng: Rng) -> Crop:
    """Heights and crown ratios for the living trees that lack them and whose row has a margin.

    Rows of one species pool their values, as in his mixture distributions.
    """
    if not any(row.height_weibull or row.crown_beta for row in crop.cohorts):
        return crop
    stand, kind = crop.stand, crop.species * 6 + crop.each("layer")
    known = np.column_stack([area, copula.normal_scores(stand.dbh_cm, kind, rng)])
    scores = copula.following(copula.normal_correlations(spearman or copula.PLAIN), known, rng)
    columns = {}
    for name, key, quantile, score in (
        ("height_m", "height_weibull", margins.reverse_weibull, scores[:, 0]),
        ("crown_ratio", "crown_beta", margins.four_parameter_beta, scores[:, 1]),
    ):
        values = getattr(stand, name).copy()
        missing = np.isnan(values) & stand.alive
        for number, row in enumerate(crop.cohorts):
            if parameters := getattr(row, key):
                rows = np.flatnonzero(missing & (crop.cohort == number))
                values[rows] = quantile(margins.slices(len(rows), rng), parameters)
        drawn = np.flatnonzero(missing & ~np.isnan(values))
        values[drawn] = values[drawn][copula.rank_match(values[drawn], score[drawn], kind[drawn])]
        columns[name] = values
    return replace(crop, stand=replace(stand, **columns))
