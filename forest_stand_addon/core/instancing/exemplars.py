"""A few model trees stand in for all: k-means exemplars (Lane 2002), each scaled to its trees."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from ..arrays import Flags, Floats, Ints, Rng, stream
from ..geometry.scatter import Scatter
from ..placement.clumps import sharing_a_stool
from ..recipe.stand_schema import StandSettings
from ..species.equations import BREAST_HEIGHT_M
from ..stand.crown_radii import are_measured
from ..stand.table import Stand
from ..trees.appearance import Appearance, Appearances
from ..trees.crown import TreeSize
from ..trees.model import TreeModel
from .company import company_in, leans, model_offset
from .table import TreeInstances

# The most that a tree may differ from its exemplar in each feature. Height and girth are then
# scaled, so the first two only keep leaves near their true size and shape.
_TOLERANCE = np.array([0.3, 0.3, 0.17, 0.075, 0.5, 0.42, 0.8, 0.19])
_RADIUS_TOLERANCE = 0.12
DBH_SHARE = 0.42
_WITHIN = 0.98
_VARIETY = 14
_SAMPLE = 4000
_SPLAY_RADIANS = 0.07
# About this share of the rarer models of a species that coppices are old stools. An assumption.
_STOOLS = 0.12


def exemplars(
    stand: Stand, appearances: Appearances, most: int, seed: int, settings: StandSettings
) -> TreeInstances:
    """As few models as keep the trees' measurements, and at most `most` for a species.

    Each model grows in the company that its trees have. It is turned so that its fuller side faces
    the room that a tree has, and leans to make up the rest.
    """
    rng = stream(seed, "turns")
    company = company_in(stand, settings.open_edges, rng)
    turn, one_sided, offset = company.turn, company.at_edge.astype(float), company.offset
    clumped, outwards = sharing_a_stool(stand)
    one_sided[clumped & stand.alive], turn[clumped] = 1.0, outwards[clumped]
    # A seedling has no diameter at breast height, but its stem still has to be scaled.
    dbh = np.where(stand.height_m > BREAST_HEIGHT_M, np.maximum(stand.dbh_cm, 0.2), 0.2)
    height, width, ratio = stand.height_m, stand.crown_width_m, np.maximum(stand.crown_ratio, 0.05)
    surveyed = are_measured(stand.crown_radii_m) & stand.alive
    outlines, width = np.zeros((len(stand), 8 * surveyed.any())), width.copy()
    if surveyed.any():
        outlines[surveyed], width[surveyed], turn[surveyed] = _outlines(
            stand.crown_radii_m[surveyed]
        )
        one_sided[surveyed] = offset[surveyed] = 0
    shape = np.log([height, width / height, width / dbh])
    features = np.column_stack(
        [*shape, ratio, one_sided, offset, company.overtopped, company.own_ground, outlines]
    )
    tolerance = np.append(_TOLERANCE, np.full(outlines.shape[1], _RADIUS_TOLERANCE))

    chosen: list[TreeModel] = []
    index = np.zeros(len(stand), dtype=np.int32)
    for appearance, of_species in by_appearance(stand, appearances, clumped).items():
        groups = stand.alive & ~surveyed, ~stand.alive, surveyed
        for group, limit in zip(groups, (most, max(most // 3, 1), 4 * most), strict=True):
            if not len(rows := of_species[group[of_species]]):
                continue
            alive = bool(stand.alive[rows[0]])
            draws = stream(seed, "k", appearance.species.name)
            if group is surveyed and len(rows) <= limit:
                label: Ints = np.arange(len(rows))
            else:
                label = _cluster(features[rows] / tolerance, limit, draws)
            for members in (rows[label == value] for value in np.unique(label)):
                size = _mean_size(features[members], appearance.species.conifer, alive)
                # Only a stand that is made up may have a past that its table does not record.
                stool = not settings.file and len(members) < _STOOLS * len(rows)
                stool &= size.dbh_cm > 12 and draws.random() < _STOOLS
                index[members] = len(chosen)
                grown_as = appearance.as_coppice_stool() if stool and alive else appearance
                chosen.append(TreeModel(grown_as, size, (seed, "tree", len(chosen))))

    sizes = [model.size for model in chosen]
    model = np.array([(s.dbh_cm, s.height_m, s.crown_width_m, s.offset) for s in sizes])
    its_dbh, its_height, its_width, its_offset = model.reshape(-1, 4)[index].T
    # One horizontal scale serves stem and crown, and the stem is held the closer.
    share = DBH_SHARE * stand.alive
    wide = (dbh / its_dbh) ** (1 - share) * (width / its_width) ** share
    lean = leans(stand, company, offset - its_offset)
    lean[clumped, 1] += _SPLAY_RADIANS
    lean[surveyed] = 0
    scale = np.column_stack([wide, wide, height / its_height])
    rotation, tint = np.column_stack([lean, turn]), rng.uniform(-1, 1, len(stand))
    return TreeInstances.standing(chosen, Scatter(index, stand.local, rotation, scale, tint))


def by_appearance(stand: Stand, appearances: Appearances, clumped: Flags) -> dict[Appearance, Ints]:
    """The rows that are drawn alike. A stem of a clump is drawn as a single stem."""
    groups: dict[Appearance, list[Ints]] = {}
    for name, rows in stand.by_species().items():
        appearance = appearances.of(name)
        groups.setdefault(appearance, []).append(rows[~clumped[rows]])
        groups.setdefault(appearance.as_one_stem(), []).append(rows[clumped[rows]])
    return {appearance: np.sort(np.concatenate(parts)) for appearance, parts in groups.items()}


def _outlines(radii_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Compass radii as a model has them, its widest side towards +x; its width; and its turn."""
    radii_m = np.maximum(radii_m, 0.1 * radii_m.mean(axis=1, keepdims=True))
    anticlockwise, steps = radii_m[:, (2 - np.arange(8)) % 8], np.arange(8)
    first = np.rint(np.angle(anticlockwise @ np.exp(1j * steps * np.pi / 4)) / (np.pi / 4))
    rolled = np.take_along_axis(anticlockwise, (first.astype(int)[:, None] + steps) % 8, axis=1)
    return rolled / rolled.mean(axis=1, keepdims=True), 2 * rolled.mean(axis=1), first * np.pi / 4


def _mean_size(features: Floats, conifer: bool, alive: bool) -> TreeSize:
    mean, outline = np.split(features.mean(axis=0), [len(_TOLERANCE)])
    *logarithms, ratio, sided, offset, overtopped, own_ground = mean.tolist()
    height, spread, per_dbh = np.exp(logarithms).tolist()
    offset = model_offset(offset, conifer)
    width = height * spread
    radii_m = tuple((outline * width / 2).tolist()) if outline.any() else ()
    return TreeSize(
        width / per_dbh, height, ratio, width, sided, alive, offset, overtopped, radii_m, own_ground
    )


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
