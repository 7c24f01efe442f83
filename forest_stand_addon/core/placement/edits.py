"""Trees that the user has moved, added or removed, and that outlast a new stand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Ints, Rng, norm, stream
from ..errors import Reporter
from ..geometry.boundary import Boundary
from ..recipe.stand_schema import Edit, StandSettings
from ..species import allometry
from ..species.catalogue import Catalogue
from ..stand import crown_radii, size_estimates
from ..stand.table import SIZES, Stand

SAME_PLACE_M = 2e-3
# Ground is kept clear for a part of the way to the next tree that was left alone, up to these.
_ROUND_A_GAP_M, _ROUND_A_TREE_M, _PART = 6.0, 2.0, 0.9
_BEYOND_M = 300.0


def noted(edits: Sequence[Edit], drawn: Stand, now: Stand) -> tuple[Edit, ...]:
    """Return the `edits`, extended by the changes by hand that turned `drawn` into `now`.

    A tree of `now` has the id of the one that it is, or is a copy of.
    """
    row_of = {name: row for row, name in enumerate(drawn.id.tolist())}
    source = np.array([row_of[name] for name in now.id.tolist()], dtype=np.intp)
    away = norm(now.xy - drawn.xy[source])
    order = np.lexsort((away, source))
    itself = np.zeros(len(now), dtype=bool)
    itself[order[np.unique(source[order], return_index=True)[1]]] = True
    stays = itself & (away < SAME_PLACE_M)
    gone = np.setdiff1d(np.arange(len(drawn)), source[stays])
    left, gone_ids = cKDTree(now.xy[stays]), set(drawn.id[gone].tolist())
    placed = {edit.id for edit in edits if edit.species}
    turns = {edit.id: edit.turn_deg for edit in edits if edit.species and not edit.crown_radii_m}
    updated = [edit for edit in edits if not (edit.species and edit.id in gone_ids)]

    def edit_at(xy: Floats, most_m: float) -> Edit:
        clear_m = round(float(min(_PART * left.query(xy)[0], most_m)), 3)
        return Edit(tuple(xy.round(3).tolist()), clear_m=clear_m)

    updated += [edit_at(drawn.xy[r], _ROUND_A_GAP_M) for r in gone if drawn.id[r] not in placed]
    used = {*row_of, *placed}
    for row in np.flatnonzero(~stays):
        name = str(now.id[row])
        while not itself[row] and name in used:
            name += "+"
        used.add(name)
        sizes = {key: round(float(getattr(now, key)[row]), 3) for key in SIZES}
        tree = {"id": name, "species": str(now.species[row]), "dead": not now.alive[row]}
        tree["turn_deg"] = turns.get(str(now.id[row]), 0.0)
        if not np.isnan(radii := now.crown_radii_m[row]).any():
            tree["crown_radii_m"] = tuple(radii.round(3).tolist())
        updated.append(replace(edit_at(now.xy[row], _ROUND_A_TREE_M), **tree, **sizes))  # type: ignore[arg-type]
    return tuple(updated)


def edit_of(stand: Stand, settings: StandSettings) -> Ints:
    """Return for each tree the row of `stand.edits` that planted or moved it, or -1."""
    rows = [row for row, edit in enumerate(settings.edits) if edit.species]
    if not rows:
        return np.full(len(stand), -1)
    index = cKDTree([settings.edits[row].position for row in rows])
    found: Ints = np.append(rows, -1)[index.query(stand.xy, distance_upper_bound=SAME_PLACE_M)[1]]
    return found


def _spared(stand: Stand, edits: Sequence[Edit]) -> Flags:
    """Which trees are outside all the ground that is kept clear."""
    kept = np.ones(len(stand), dtype=bool)
    if edits:
        places, radii = [e.position for e in edits], [e.clear_m for e in edits]
        for rows in cKDTree(stand.xy).query_ball_point(places, radii):
            kept[rows] = False
    return kept


def edited(
    stand: Stand, edits: Sequence[Edit], catalogue: Catalogue, rng: Rng | None, reporter: Reporter
) -> Stand:
    """Apply hand edits: remove trees in their way, and append the user's trees with `z` unknown.

    Without `rng`, as in a stable stand, each is sized as if it stood alone.
    """
    near = near_the_stand([edit for edit in edits if edit.species], stand, reporter)
    stand = stand.take(_spared(stand, edits))
    if not near:
        return stand
    own = own_trees(near, stand.boundary, catalogue, rng, reporter)
    # Another seed may give a kept tree's number to a new one.
    ids = np.where(np.isin(stand.id, own.id), np.char.add(stand.id, "b"), stand.id)
    both = Stand.joined(
        [replace(stand, id=ids), replace(own, z=np.full(len(own), np.nan))], stand.boundary
    )
    return replace(both, surveyed=stand.surveyed)


def near_the_stand(edits: Sequence[Edit], stand: Stand, reporter: Reporter) -> list[Edit]:
    """Return the edits without those that are far off the stand, and warn of any such."""
    shape = stand.boundary.shape
    near = [edit for edit in edits if shape.distance(shapely.Point(edit.position)) < _BEYOND_M]
    if len(near) < len(edits):
        reporter.warn(
            f"{len(edits) - len(near)} of 'stand.edits' are far off the stand, and left out."
        )
    return near


def own_trees(
    edits: Sequence[Edit],
    boundary: Boundary,
    catalogue: Catalogue,
    rng: Rng | None,
    reporter: Reporter,
) -> Stand:
    """Return the trees that these edits plant, with all their sizes, at a `z` of 0."""
    x, y = np.array([edit.position for edit in edits]).T
    sizes = {key: np.array([getattr(e, key) or np.nan for e in edits]) for key in SIZES}
    none = [np.nan] * len(crown_radii.POINTS)
    radii = crown_radii.completed(np.array([edit.crown_radii_m or none for edit in edits]))
    for row in np.flatnonzero(crown_radii.are_measured(radii)):
        radii[row] = crown_radii.turned(radii[row], -edits[row].turn_deg)
    width = sizes["crown_width_m"]
    sizes["crown_width_m"] = np.where(np.isnan(width), 2 * radii.mean(axis=1), width)
    own = Stand.of(
        np.array(catalogue.table_names([edit.species for edit in edits], reporter)),
        boundary,
        id=np.array([edit.id or f"added{at + 1}" for at, edit in enumerate(edits)]),
        alive=np.array([not edit.dead for edit in edits]),
        x=x,
        y=y,
        crown_radii_m=radii,
        **sizes,
    )
    for name, members in own.by_species().items():
        usual = allometry.open_dbh_cm(
            catalogue.model(name), np.nan_to_num(own.height_m[members], nan=12)
        )
        own.dbh_cm[members] = np.where(np.isnan(own.dbh_cm[members]), usual, own.dbh_cm[members])
    own = replace(own, z=np.zeros(len(own)))
    return size_estimates.complete(own, catalogue, rng) if rng else _each_alone(own, catalogue)


def _each_alone(trees: Stand, catalogue: Catalogue) -> Stand:
    sizes, hectare, zero = trees.sizes, Boundary.rectangle(-50, -50, 50, 50), np.zeros(1)
    alone: dict[tuple[str, bool, bytes], Floats] = {}
    for row in np.flatnonzero(np.isnan(sizes).any(axis=1)):
        kind = str(trees.species[row]), bool(trees.alive[row]), sizes[row].tobytes()
        if kind not in alone:
            tree = replace(trees.take(row[None]), x=zero, y=zero, boundary=hectare)
            alone[kind] = size_estimates.complete(tree, catalogue, stream(0), draws=zero).sizes[0]
        sizes[row] = alone[kind]
    return replace(trees.resized(sizes), crown_radii_m=trees.crown_radii_m)
