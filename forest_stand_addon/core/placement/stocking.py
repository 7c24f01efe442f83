"""How many trees of which sizes: from stand parameters, or from expansion factors."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from ..arrays import Floats, Ints, Rng, round_by_chance, spread
from ..errors import ForestStandError, Reporter
from ..recipe.schema import SpeciesShare, StandSettings
from ..species.catalogue import Catalogue
from ..stand import M2_PER_HA, MAX_DBH_CM, MAX_TREES, Stand
from .density import Room

# Half as much again as the densest species in the catalogue, Shasta red fir.
IMPOSSIBLE_SDI_PER_HA = 3700.0
# Most trees that die standing were overtopped.
SNAG_DBH = 0.7


def expand(sample: Stand, per_ha: Floats, area_m2: float, rng: Rng) -> Stand:
    """Hanus's expansion: a tree for each whole unit of the factor, one more by chance."""
    expected = per_ha * area_m2 / M2_PER_HA
    _check_count(float(expected.sum()))
    record, copy = spread(round_by_chance(expected, rng))
    _check_count(len(record))
    ids = np.char.add(np.char.add(sample.id[record], "-"), (copy + 1).astype("U7"))
    return replace(sample.take(record), id=ids)


def from_parameters(
    settings: StandSettings, mixture: list[SpeciesShare], room: Room, rng: Rng
) -> Stand:
    """Unplaced trees whose number, shares and mean diameters are exactly those asked for."""
    shares = np.array([entry.share for entry in mixture])
    if not shares.sum():
        raise ForestStandError("'stand.species' has no share above 0. Add a species with a share.")
    hectares = room.area_m2 / M2_PER_HA
    _check_count(round(settings.stems_per_ha * hectares) + round(settings.snags_per_ha * hectares))
    names, diameters, alive = [], [], []
    for living, per_ha in ((True, settings.stems_per_ha), (False, settings.snags_per_ha)):
        for entry, count in zip(mixture, apportion(round(per_ha * hectares), shares), strict=True):
            mean = (entry.mean_dbh_cm or settings.mean_dbh_cm) * (1 if living else SNAG_DBH)
            names.append(np.full(count, entry.name))
            diameters.append(draw_diameters(count, mean, settings, rng))
            alive.append(np.full(count, living))
    return Stand.of(
        np.concatenate(names),
        room.boundary,
        dbh_cm=np.concatenate(diameters),
        alive=np.concatenate(alive),
    )


def apportion(total: int, shares: Floats) -> Ints:
    """Whole numbers that add up to `total`, by largest remainder."""
    exact = total * shares / shares.sum()
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


def draw_diameters(count: int, mean_cm: float, settings: StandSettings, rng: Rng) -> Floats:
    """Weibull diameters, one from each equal slice of the distribution, scaled to the mean."""
    if not count or settings.dbh_variation < 0.005:
        return np.full(count, mean_cm)
    # A shift keeps the thinnest trees at a third of the mean, not at zero.
    floor = (1 - settings.dbh_variation) / 2.5
    variation = settings.dbh_variation / (1 - floor)
    shape = brentq(
        lambda k: gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - np.log1p(variation**2), 0.5, 1000
    )
    chance = (rng.permutation(count) + rng.uniform(0.05, 0.95, count)) / count
    weibull = (-np.log1p(-chance)) ** (1 / shape) / np.exp(gammaln(1 + 1 / shape))
    dbh: Floats = floor + (1 - floor) * weibull
    drawn = np.sqrt(np.mean(dbh**2)) if settings.quadratic_mean else dbh.mean()
    if dbh.max() * mean_cm / drawn > MAX_DBH_CM:
        raise ForestStandError(
            f"The thickest tree would be over {MAX_DBH_CM} cm. Lower the mean DBH or its variation."
        )
    return dbh * (mean_cm / drawn)


def check_density(stand: Stand, area_m2: float, catalogue: Catalogue, reporter: Reporter) -> None:
    """Refuse a stand that no forest could carry, and warn of one beyond its species' limit."""
    dbh = stand.dbh_cm[stand.alive]
    hectares = area_m2 / M2_PER_HA
    stems = len(dbh) / hectares
    # Reineke's index, summed tree by tree: the stems of 25.4 cm that would crowd as much.
    sdi = float(np.sum((dbh / 25.4) ** 1.605)) / hectares
    if sdi > IMPOSSIBLE_SDI_PER_HA:
        raise ForestStandError(
            f"{stems:,.0f} stems per hectare of mean DBH {dbh.mean():.0f} cm is an "
            f"impossible density. At most "
            f"{int(stems * IMPOSSIBLE_SDI_PER_HA / sdi):,} of that size fit: lower "
            "'stand.stems_per_ha' (or the expansion factors) or the diameters."
        )
    limits = [catalogue.model(name).ecology.max_sdi_per_ha for name in stand.by_species()]
    if all(limits) and sdi > max(limits):
        reporter.warn(
            f"The stand density index is {sdi:,.0f} per hectare, above the {max(limits):,.0f} at "
            "which these species thin themselves."
        )


def _check_count(count: float) -> None:
    if count > MAX_TREES:
        raise ForestStandError(
            f"That would be {count:,.0f} trees, and a stand holds at most {MAX_TREES:,}. Reduce "
            "the area or the stems per hectare."
        )
    if not count:
        raise ForestStandError(
            "That gives no tree at all. Enlarge the area or raise the stems per hectare."
        )
