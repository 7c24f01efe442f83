"""A History from a file's years. Each tree keeps its place, and in a listed year its sizes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import GOLDEN_ANGLE, Flags, Floats, Ints, Rng, numbered, ranks, spread, stream
from ..errors import ForestStandError, Reporter
from ..inventory.censuses import Censuses, read_censuses
from ..placement import stocking, tree_lists
from ..placement.generate import stand_from
from ..placement.source import on_one_map
from ..recipe.schema import Recipe
from ..species.catalogue import Catalogue
from ..stand import crown_radii, size_estimates
from ..stand.history import Fate, History
from ..stand.scene_inputs import SceneInputs
from ..stand.table import M2_PER_HA, Stand
from .logbook import LOG_CM, Logbook

# A tree that a later list adds grows in from this part of its first sizes.
_INGROWTH = np.array([0.1, 0.15, 1.0, 0.15])


def play_back(recipe: Recipe, inputs: SceneInputs, reporter: Reporter) -> History:
    """Return the history that the censuses or projected years of the recipe's tree file give."""
    if not recipe.stand.file:
        raise ForestStandError("Playback needs a tree file with several years. Set 'stand.file'.")
    if recipe.time.events:
        reporter.warn("Events are not applied to a projection that is played back.")
    path, catalogue = Path(recipe.stand.file), recipe.catalogue()
    reporter.progress("Reading the years", 0.0)
    censuses = read_censuses(path, recipe.reading, catalogue, reporter)
    rng = stream(recipe.seed, "play")
    source, _, rows = on_one_map(recipe, censuses.records, inputs, catalogue, reporter)
    assert rows
    (part,), years = source.parts, np.unique([*censuses.treeless_years, *np.unique(censuses.year)])
    mapped = "x" in censuses.records.columns
    if mapped:
        row = np.lexsort((censuses.year, censuses.tree))
        tree = numbered(censuses.tree)[row]
    else:
        row, tree = _expanded(censuses, rows, part.room.area_m2, rng)
    first = row[np.append(True, np.diff(tree) > 0)]
    ids = rows.id[first]
    if not mapped:
        ids = stocking.copy_ids(ids, ranks(numbered(ids)))

    # Placing may reorder or drop trees, so for a while each has its number for an id.
    listed = replace(
        rows.take(first), id=np.arange(len(first)).astype(str), boundary=source.boundary
    )
    listed = tree_lists.cropped(listed, path, reporter) if mapped else listed
    source = replace(source, parts=[replace(part, listed=listed, mapped=mapped)])
    trees = stand_from(source, recipe, inputs, catalogue, reporter)
    trees = trees.take(np.argsort(trees.id.astype(int)))
    placed = trees.id.astype(int)
    trees, kept = replace(trees, id=ids[placed]), np.isin(tree, placed)
    row, tree = row[kept], np.searchsorted(placed, tree[kept])

    records, year = rows.take(row), censuses.year[row]
    sizes = _sizes(records, trees, tree, year, recipe, catalogue)
    log = Logbook(_with_latest_radii(trees, records, tree), None, rng)
    _log_records(log, tree, year, sizes, rows.alive[row], years, mapped, rng)
    reporter.progress("Reading the years", 1.0)
    return log.history(years)


def _with_latest_radii(trees: Stand, records: Stand, tree: Ints) -> Stand:
    """Give each tree its last measured crown radii, and the width that goes with them."""
    latest = np.flatnonzero(crown_radii.are_measured(records.crown_radii_m))[::-1]
    measured, first = np.unique(tree[latest], return_index=True)
    radii, width = trees.crown_radii_m.copy(), trees.crown_width_m.copy()
    radii[measured] = records.crown_radii_m[latest[first]]
    width[measured] = records.crown_width_m[latest[first]]
    return replace(trees, crown_radii_m=radii, crown_width_m=width)


def _expanded(censuses: Censuses, rows: Stand, area_m2: float, rng: Rng) -> tuple[Ints, Ints]:
    """Whole trees for records that stand for many: the record and the tree, by tree and year.

    A family has as many in each year as its records add up to, and they keep their order of size.
    """
    amounts, at = censuses.records.amounts, numbered(censuses.year)
    weight = amounts["per_area"] * area_m2 / M2_PER_HA if "per_area" in amounts else None
    weight = np.nan_to_num(amounts.get("count", np.ones(len(at))) if weight is None else weight)
    # Later deaths show as falling numbers.
    weight = weight * (rows.alive | (at == 0))
    family = numbered(censuses.tree, rows.alive)
    totals = np.zeros((family.max() + 1, at.max() + 1))
    np.add.at(totals, (family, at), weight)
    stocking.check_count(float(totals.max(axis=1).sum()))
    # What one family's rounding leaves over goes to the next.
    phase = (np.cumsum(totals[:, 0]) - totals[:, 0] + rng.random()) % 1
    counts = np.floor(totals + phase[:, None]).astype(int) * (totals > 0)
    of_slot, slot = spread(counts.max(axis=1))
    stocking.check_count(len(slot))
    occupied = slot[:, None] < counts[of_slot]
    arrives = occupied & ~np.pad(occupied, ((0, 0), (1, 0)))[:, :-1]
    which, year = np.nonzero(occupied)
    tree = np.cumsum(arrives[occupied]) - 1
    born, cell = year[arrives[occupied]][tree], of_slot[which] * totals.shape[1] + year
    by_size = np.lexsort(((slot[which] * GOLDEN_ANGLE / 2 / np.pi) % 1, -born))
    rank = np.empty(len(tree))
    rank[by_size] = ranks(cell[by_size])
    order = np.lexsort((rows.height_m, rows.dbh_cm, at, family))
    before = np.cumsum(totals.ravel()) - totals.ravel()
    wanted = before[cell] + totals.ravel()[cell] * (rank + 0.5) / counts.ravel()[cell]
    return order[np.searchsorted(np.cumsum(weight[order]), wanted)], tree


def _sizes(
    records: Stand, trees: Stand, tree: Ints, year: Ints, recipe: Recipe, catalogue: Catalogue
) -> Floats:
    """Return each record's sizes, estimating missing ones among the trees of the same year."""
    records = size_estimates.with_diameters(records, catalogue)
    latest, sizes = trees.sizes, np.empty((len(tree), 4))
    draws = stream(recipe.seed, "sizes").normal(0, 1, len(trees))
    last_height_m = np.zeros(len(trees))
    for rows in (np.flatnonzero(year == each) for each in np.unique(year)):
        census, tree_rows = records.take(rows), tree[rows]
        stand = replace(
            trees.take(tree_rows),
            dbh_cm=np.where(np.isnan(census.dbh_cm), latest[tree_rows, 0], census.dbh_cm),
            height_m=census.height_m,
            crown_ratio=census.crown_ratio,
            crown_width_m=census.crown_width_m,
            alive=census.alive,
        )
        rng = stream(recipe.seed, "sizes")
        stand = size_estimates.complete(
            stand, catalogue, rng, recipe.stand.open_edges, draws=draws[tree_rows]
        )
        # Estimates follow the neighbours, and a thinning must not shorten the trees that it leaves.
        estimated = np.isnan(census.height_m) & census.alive
        height = np.maximum(stand.height_m, last_height_m[tree_rows] * estimated)
        last_height_m[tree_rows] = height
        sizes[rows] = latest[tree_rows] = replace(stand, height_m=height).sizes
    return sizes


def _log_records(
    log: Logbook,
    tree: Ints,
    year: Ints,
    sizes: Floats,
    alive: Flags,
    years: Ints,
    mapped: bool,
    rng: Rng,
) -> None:
    """Enter the records in the logbook, spreading births and deaths between the censuses."""
    at = np.searchsorted(years, year)
    before, after = years[np.maximum(at - 1, 0)], years[np.minimum(at + 1, len(years) - 1)]
    first, last = np.append(True, np.diff(tree) > 0), np.append(np.diff(tree) > 0, True)
    # A tree that a later list finds alive was never dead.
    lives_until = np.full(tree.max() + 1, -1)
    np.maximum.at(lives_until, tree, np.where(alive, year, -1))
    living = year <= lives_until[tree]
    log.record(tree, year, sizes, living)
    rows = first & living & (at > 0)
    start = before + np.minimum((year - before) / 2, 1)
    log.record(tree[rows], start[rows], sizes[rows] * _INGROWTH)
    rows = np.flatnonzero(~first & ~living & np.roll(living, 1))
    died = year[rows - 1] + (year[rows] - year[rows - 1]) * rng.uniform(0.3, 0.9, len(rows))
    log.record(tree[rows], died, sizes[rows - 1], False)

    ending, some_time = last & (after > year), (after - year) * rng.uniform(0.2, 0.9, len(tree))
    rows = ending & living
    # A map shows every standing tree, so one that it no longer has is down by then.
    log.die(tree[rows], (year + some_time)[rows], sizes[rows], after[rows] if mapped else np.inf)
    rows = ending & ~living
    fate = np.where(sizes[rows, 0] < LOG_CM, Fate.WITHERS, Fate.FALLS)
    log.end(tree[rows], (year + some_time)[rows], fate)
