"""A few model trees stand in for all: k-means exemplars (Lane 2002), each scaled to its trees."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from ..arrays import Floats, Ints, Rng, stream
from ..placement.clumps import sharing_a_stool
from ..recipe.schema import Recipe
from ..site.scatter import Scatter
from ..species.exposure import exposure
from ..stand import BREAST_HEIGHT_M, Stand
from .crown import TreeSize
from .looks import Look, Looks

# The most that a tree may differ from its exemplar in each feature. Height and girth are then
# scaled, so the first two only keep leaves near their true size and shape.
_TOLERANCE = np.array([0.3, 0.3, 0.17, 0.075, 0.5])
DBH_SHARE = 0.42
_WITHIN = 0.98
_VARIETY = 6
_SAMPLE = 4000
LEAN_RADIANS = 0.014
_SPLAY_RADIANS = 0.07


@dataclass(frozen=True)
class Exemplar:
    look: Look
    size: TreeSize
    key: str = ""
    """What its shape follows from, if not its place in a list."""

    def stream(self, seed: int, number: int = 0) -> Rng:
        return stream(seed, "tree", self.key or number)


def cast(stand: Stand, looks: Looks, recipe: Recipe) -> tuple[list[Exemplar], Scatter]:
    """Choose as few exemplars as keep the trees' measurements."""
    most, seed = recipe.trees.max_exemplars, recipe.seed
    count, rng = len(stand), stream(seed, "turns")
    turn, one_sided = rng.uniform(0, 2 * np.pi, count), np.zeros(count)
    lean = rng.normal(0, LEAN_RADIANS, (count, 2)) * np.where(stand.alive, 1, 3)[:, None]
    tint, waver = rng.uniform(-1, 1, count), rng.normal(0, 0.3, count)
    if recipe.stand.open_edges:
        light = exposure(stand)
        one_sided = ((light.one_sided > 0.45) & stand.alive).astype(float)
        turn = np.where(one_sided > 0, light.azimuth + waver, turn)
    clumped, outwards = sharing_a_stool(stand)
    one_sided[clumped & stand.alive], turn[clumped] = 1.0, outwards[clumped]
    lean[clumped, 1] += _SPLAY_RADIANS
    # A seedling has no diameter at breast height, but its stem still has to be scaled.
    dbh = np.where(stand.height_m > BREAST_HEIGHT_M, np.maximum(stand.dbh_cm, 0.2), 0.2)
    height, width = stand.height_m, stand.crown_width_m
    ratio = np.maximum(stand.crown_ratio, 0.05)
    features = np.column_stack(
        [np.log(height), np.log(width / height), np.log(width / dbh), ratio, one_sided]
    )

    models: dict[Look, list[Ints]] = {}
    for name, rows in stand.by_species().items():
        look = looks.of(name)
        models.setdefault(look, []).append(rows[~clumped[rows]])
        models.setdefault(look.as_one_stem(), []).append(rows[clumped[rows]])
    exemplars: list[Exemplar] = []
    index, scale = np.zeros(count, dtype=np.int32), np.ones((count, 3))
    for look, parts in models.items():
        of_species = np.sort(np.concatenate(parts))
        for alive in (True, False):
            rows = of_species[stand.alive[of_species] == alive]
            if not len(rows):
                continue
            limit = most if alive else max(most // 3, 1)
            label = _cluster(
                features[rows] / _TOLERANCE, limit, stream(seed, "k", look.species.name)
            )
            for members in (rows[label == value] for value in np.unique(label)):
                ln_height, ln_spread, ln_per_dbh, crown_ratio, sided = features[members].mean(
                    axis=0
                )
                model_width = np.exp(ln_height + ln_spread)
                model_dbh = model_width / np.exp(ln_per_dbh)
                size = TreeSize(
                    float(model_dbh),
                    float(np.exp(ln_height)),
                    float(crown_ratio),
                    float(model_width),
                    float(sided),
                    alive,
                )
                # One horizontal scale serves stem and crown, and the stem is held the closer.
                share = DBH_SHARE if alive else 0.0
                by_dbh, by_width = dbh[members] / model_dbh, width[members] / model_width
                scale[members, :2] = (by_dbh ** (1 - share) * by_width**share)[:, None]
                scale[members, 2] = height[members] / size.height_m
                index[members] = len(exemplars)
                exemplars.append(Exemplar(look, size))
    return exemplars, Scatter(index, stand.local, np.column_stack([lean, turn]), scale, tint)


def _cluster(features: Floats, most: int, rng: Rng) -> Ints:
    """Labels from the smallest k that leaves nearly every tree within 1 of its centre."""
    least = min(_VARIETY, most, len(features))
    sample = features[rng.permutation(len(features))[:_SAMPLE]]
    # Identical trees still get several exemplars, or a plantation would be one tree repeated.
    sample = sample + rng.normal(0, 1e-3, sample.shape)
    features = features + rng.normal(0, 1e-3, features.shape)
    k = least
    while k < len(features):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an empty cluster is simply not used
            centres, label = kmeans2(sample, k, 12, minit="++", seed=rng)
        if k >= most or np.mean(np.abs(sample - centres[label]).max(axis=1) <= 1) >= _WITHIN:
            labels: Ints = vq(features, centres)[0]
            return labels
        k = min(most, k + max(1, k // 4))
    return np.arange(len(features))
