"""Where each row's tree stands: by x and y, longitude and latitude, or distance and azimuth."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, norm, numbered
from ..errors import ForestStandError
from ..file_io import damaged
from ..formats.columns import key_of
from ..geometry.boundary import moved
from ..geometry.nearest_neighbours import neighbours
from ..geometry.projection import (
    WGS84,
    converted,
    crs_name,
    is_geographic,
    looks_like_degrees,
    matching_crs,
    unit_m,
)
from .sheet import HOW, Column, Sheet, Use
from .units import Units

_FARTHEST = 1e8
_ON_A_MAP = 1e4
_DEGREE_M = 111_200.0
_SAMPLE = 20_000
_CRAMMED_M = 0.01
# The centres of plots are further apart than this, and the stools of a coppice are not.
_STOOLS_APART_M = 10.0
_PAIR = re.compile(r"(-?\d{1,9}\.\d+|-?\d{1,9})(?:[^\d-]{1,30}?)(-?\d{1,9}\.\d+|-?\d{1,9})")


@dataclass(frozen=True, eq=False)
class Positions:
    """The position of each row's tree, with the projection and the plot's boundary if known."""

    xy: Floats
    """In `crs`, or in metres if there is none; NaN where a row has no place."""
    crs: str = ""
    boundary: Any = None
    polar: bool = False
    """Whether each plot has its own zero."""


def degrees_of(sheet: Sheet) -> tuple[Floats, dict[int, Use]] | None:
    """Return each row's longitude and latitude and the columns that they are from, or None."""
    before = dict(sheet.used)
    if pair := _pair(sheet, "longitude", "latitude"):
        xy = np.column_stack([sheet.measure(c, "degrees", -360, 360) for c in pair])
        uses = {column.index: Use(column.role, "degrees") for column in pair}
        sheet.used = before
        return xy, uses
    for column in sheet.all("point"):
        if (degrees := _in_one_field(sheet, column)) is not None:
            return degrees, {column.index: Use("point")}
    return None


def positions_of(
    sheet: Sheet, units: Units, degrees: tuple[Floats, dict[int, Use]] | None
) -> Positions | None:
    """Return positions from x and y, degrees, or distance and azimuth; None if there are none."""
    table = sheet.table
    named = set(sheet.text("crs") or ()) - {""}
    if len(named) > 1:
        raise ForestStandError("Its rows are in different projections. Convert them to one.")
    crs = crs_name(sheet.settings.crs) or table.crs or crs_name("".join(named))
    pair = _pair(sheet, "x", "y")
    chosen = any(
        not column.guessed for role in ("longitude", "point") for column in sheet.all(role)
    )
    positions = None
    if pair and not (chosen and (pair[0].guessed or pair[0].rank == -1)):
        positions = _plane(sheet, pair, crs, units, degrees[0] if degrees else None)
    if degrees and not positions:
        positions = _geographic(sheet, *degrees, crs)
    polar = _polar(sheet, units)
    if (
        positions
        and _only_centres(sheet, positions.xy)
        and (polar or not _are_stools(sheet, positions))
    ):
        if polar and (not positions.crs or pair):
            return replace(
                polar, xy=polar.xy + positions.xy, crs=positions.crs, boundary=None, polar=False
            )
        sheet.notes.append(
            "The coordinates repeat, so they are the plots', and not the trees'. If they are those "
            f"of stools with many stems, name their columns with {HOW}."
        )
        sheet.forget("x", "y", "longitude", "latitude", "point")
        positions = None
    if positions and polar:
        sheet.forget("distance", "azimuth")
    positions = positions or polar
    if positions is None:
        return None
    if positions.boundary is None:
        positions = replace(positions, boundary=_boundary(sheet, positions.crs))
    if offset := sheet.settings.offset:
        shift = np.array(offset)
        boundary = positions.boundary and moved(positions.boundary, shift)
        return replace(positions, xy=positions.xy + shift, crs=crs, boundary=boundary)
    return positions


def _pair(sheet: Sheet, first: str, second: str) -> tuple[Column, Column] | None:
    """The likeliest pair among those that are nearly the most complete."""
    xs, ys = sheet.all(first)[:6], sheet.all(second)[:6]
    related = [(x, y) for x in xs for y in ys if x.family == y.family]
    pairs = related or list(zip(xs, ys, strict=False))

    def filled(pair: tuple[Column, Column]) -> int:
        x, y = (sheet.numbers(column).values for column in pair)
        return int(np.sum(~np.isnan(x) & ~np.isnan(y)))

    def numbers_rows(column: Column) -> bool:
        return bool((np.diff(sheet.numbers(column).values) == 1).all())

    most = max(map(filled, pairs), default=0)
    pairs = [pair for pair in pairs if filled(pair) >= 0.9 * most]
    best = min(pairs, key=lambda pair: (pair[0].rank, numbers_rows(pair[0])), default=None)
    if best and len(pairs) > 1 and best[0].guessed:
        sheet.notes.append(
            f"Positions are from '{best[0].header}' and '{best[1].header}', of {len(pairs)} pairs "
            f"of columns. Choose with {HOW}."
        )
    return best


def _plane(
    sheet: Sheet, pair: tuple[Column, Column], crs: str, units: Units, degrees: Floats | None
) -> Positions | None:
    """Return positions from x and y, or None if the longitudes and latitudes are better."""
    raw = np.column_stack([sheet.numbers(column).values for column in pair])
    known = np.isfinite(raw).all(axis=1) & raw.any(axis=1) & (np.abs(raw) < _FARTHEST).all(axis=1)
    if degrees is not None and not known.any():
        return None
    on_a_map = known.any() and np.median(np.abs(raw[known])) > _ON_A_MAP
    stated, local = sheet.unit(pair[0]), bool(sheet.settings.offset)
    if not (crs or stated or local or sheet.table.ours):
        for (x, y), order in (
            ((0, 1), "longitude and latitude"),
            ((1, 0), "latitude and longitude"),
        ):
            if _are_degrees(raw[:, [x, y]][known]):
                crs, pair = WGS84, (pair[x], pair[y])
                sheet.notes.append(
                    f"x and y are taken as {order}. Choose with --crs, or state their unit with "
                    f"{HOW}."
                )
                break
    if on_a_map and not crs and degrees is not None:
        both = np.flatnonzero(known & (np.abs(degrees) <= (180, 90)).all(axis=1))[:1000]
        if len(both) and not _only_centres(sheet, degrees):
            if not (crs := matching_crs(raw[both], degrees[both])):
                return None
            sheet.notes.append(f"Longitude and latitude show that x and y are in {crs}.")
    in_crs = crs and not local
    from_geometry = not pair[0].guessed and sheet.table.row_word == "feature"
    assumed = "m" if in_crs or on_a_map or from_geometry else units.length
    if in_crs:
        pair = (replace(pair[0], unit="m"), replace(pair[1], unit="m"))
    xy = np.column_stack([sheet.measure(c, stated or assumed, -_FARTHEST, _FARTHEST) for c in pair])
    if in_crs:
        sheet.used |= {column.index: Use(column.role) for column in pair}
    if (on_a_map or crs == WGS84) and not sheet.table.ours:
        xy[~xy.all(axis=1)] = np.nan
    if crs == WGS84 and in_crs and not sheet.table.ours:
        beyond = np.abs(xy[:, 1]) > 90
        xy[beyond & (2 * beyond.sum() < len(xy))] = np.nan
    if on_a_map and units.imperial and not (crs or stated):
        sheet.notes.append("x and y are taken as metres. If they are State Plane feet, give --crs.")
    if pair[0].rank == 2:
        sheet.notes.append(
            f"'{pair[0].header}' may be measured within quadrats, whose places are unknown."
        )
    return Positions(xy, crs if in_crs else "")


def _are_degrees(xy: Floats) -> bool:
    """Longitudes and latitudes may be far apart, if their plots are; but then the trees are not."""
    in_range = (np.abs(xy) <= (180, 90)).all(axis=1)
    if not len(xy) or in_range.mean() < 0.75:
        return False
    xy = xy[in_range]
    is_fine = np.mean(np.abs(xy - xy.round(3)) > 1e-9) > 0.5
    is_off_zero = np.abs(xy).mean(axis=0).max() > 2
    return looks_like_degrees(xy) or bool(is_fine and is_off_zero and are_crammed(xy))


def are_crammed(xy: Floats) -> bool:
    """Return whether most of the places, taken as metres, are too close for two stems."""
    places = np.unique(xy[:_SAMPLE].round(7), axis=0)
    return len(places) > 2 and bool(np.median(neighbours(places)[0]) < _CRAMMED_M)


def _geographic(sheet: Sheet, xy: Floats, uses: dict[int, Use], crs: str) -> Positions:
    sheet.used |= uses
    known = xy[np.isfinite(xy).all(axis=1)]
    middle = np.abs(np.median(known, axis=0)) if len(known) else np.zeros(2)
    if middle.max() > 360:
        return Positions(xy, crs)
    if middle[1] > 90 >= middle[0]:
        xy = xy[:, ::-1]
        sheet.notes.append("Longitude and latitude are the wrong way round, and are swapped.")
    xy = np.where((xy.any(axis=1) & (np.abs(xy[:, 1]) <= 90))[:, None], xy, np.nan)
    if len(known) > 5 and np.allclose(known, known.round(4), rtol=0, atol=1e-9):
        sheet.notes.append("Longitude and latitude have four decimals or fewer: 10 m at best.")
    return Positions(xy, WGS84)


def _in_one_field(sheet: Sheet, column: Column) -> Floats | None:
    """WKT and JSON have the longitude first; a bare pair has the latitude first."""
    cells = sheet.table.text(column.index)
    example = next(cell for cell in cells if cell).lower()
    matches = (_PAIR.search(cell[:200].rpartition(";POINT")[2]) for cell in cells)
    xy = np.array([pair.groups() if pair else ("nan", "nan") for pair in matches], dtype=np.float64)
    decimals = np.isfinite(xy).all(axis=1) & (xy != xy.round()).any(axis=1)
    if "point" not in example and 2 * decimals.sum() <= sum(map(bool, cells)):
        return None
    labels = re.findall("lon|lng|lat", example) or re.findall("lon|lng|lat", key_of(column.header))
    if "point" in example or (not labels and "[" in example) or (np.abs(xy[decimals]) > 360).any():
        return xy
    if not labels and not sheet.all("x"):
        sheet.notes.append(
            f"'{column.header}' is taken as latitude, then longitude. If not, name it lon_lat."
        )
    return xy[:, ::-1] if labels[:1] in ([], ["lat"]) else xy


def _polar(sheet: Sheet, units: Units) -> Positions | None:
    if not (sheet.all("distance") and sheet.all("azimuth")):
        return None
    far, turn = sheet.first("distance"), sheet.first("azimuth")
    assert far and turn
    with np.errstate(invalid="ignore"):
        beyond = sheet.sizes(turn) > 360
        unit = "gon" if beyond.sum() > 0.02 * len(beyond) else "degrees"
        long = np.sum(sheet.sizes(far) > 200) > len(beyond) / 2
    distance = sheet.measure(far, "cm" if long else units.length, 0, 2000)
    angle = np.radians(sheet.measure(turn, unit, -360, 360))
    angle[distance == 0] = 0
    xy = distance[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    return Positions(xy.round(6), polar=True)


def _only_centres(sheet: Sheet, xy: Floats) -> bool:
    """Whether many trees of one year share each place."""
    known = xy[:_SAMPLE][np.isfinite(xy[:_SAMPLE]).all(axis=1)]
    dated = sheet.all("year") + sheet.all("date")
    years = [len(set(sheet.table.text(column.index)[:_SAMPLE])) for column in dated]
    each = len(known) / max(len(np.unique(known, axis=0)), 1) / min(years, default=1)
    return bool(each >= 5 and not sheet.table.ours)


def _are_stools(sheet: Sheet, positions: Positions) -> bool:
    """Whether the rows that share a place are the stems of one tree, not the trees of a plot."""
    axes = [c for role in ("x", "longitude", "point") for c in sheet.all(role)]
    if any(column.chosen for column in axes):
        return True
    xy = positions.xy[:_SAMPLE]
    known = np.isfinite(xy).all(axis=1)
    places, place = np.unique(xy[known], axis=0, return_inverse=True)

    def is_one_per_place(role: str) -> bool:
        kinds = (sheet.table.kinds(column.index)[1][:_SAMPLE][known] for column in sheet.all(role))
        return any(numbered(place.ravel(), kind).max() + 1 < 1.5 * len(places) for kind in kinds)

    if len(places) < 2:
        return False
    if is_one_per_place("id"):
        return True
    apart_m = np.median(neighbours(local_metres(places, positions.crs))[0])
    has_plots = bool(sheet.all("plot") or sheet.all("subplot"))
    are_alike = bool(sheet.all("stem")) or (is_one_per_place("species") and not has_plots)
    return bool(are_alike and apart_m < _STOOLS_APART_M)


def _boundary(sheet: Sheet, crs: str) -> Any:
    if text := next(filter(None, sheet.text("boundary") or ()), ""):
        with damaged("boundary"):
            return shapely.from_wkt(text)
    return sheet.table.boundary


def local_metres(xy: Floats, crs: str) -> Floats:
    """Return positions roughly in metres from their middle, whatever their projection."""
    middle = np.median(xy[:: len(xy) // 10_000 + 1], axis=0)
    if not is_geographic(crs):
        return (xy - middle) * (unit_m(crs) if crs else 1.0)
    metres: Floats = ((xy - middle + 180) % 360 - 180) * _DEGREE_M
    metres[:, 0] *= np.cos(np.radians((xy[:, 1] + middle[1]) / 2))
    return metres


def in_america(degrees: Floats, crs: str) -> bool:
    """Return whether the points are roughly in the 48 states, where registers are imperial."""
    known = degrees[np.isfinite(degrees).all(axis=1)][:1000]
    if not len(known):
        return False
    longitude, latitude = np.median(converted(known, crs, WGS84), axis=0)
    north = np.interp(
        longitude, (-95, -84, -83, -79, -76, -74.5, -67), (49, 46, 42.3, 43.3, 44, 45, 45)
    )
    return bool(-125 < longitude < -67 and 25 < latitude < north)


def plot_circle(xy: Floats, area_m2: float) -> Any:
    """Return a round plot about the origin: of the stated area, or just past the farthest tree."""
    farthest = float(norm(xy).max())
    radius = np.sqrt(area_m2 / np.pi) if area_m2 else max(np.ceil(farthest * 2) / 2, 2.5)
    return shapely.Point(0, 0).buffer(max(radius, farthest) + 0.001, 128)
