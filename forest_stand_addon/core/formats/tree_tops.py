"""Tree tops from lidar, whose z is a height above the ground and not the ground's elevation."""

import re

import numpy as np

from ..arrays import Floats
from ..geometry.nearest_neighbours import neighbours
from ..geometry.projection import Frame, is_geographic, unit_m
from ..recipe.reading_schema import ReadingSettings
from .columns import key_of, recognise
from .features import SPECIES_ROLES
from .numbers import number
from .table import Table

# The names of the z of a top that are not known as those of an elevation.
COLUMNS = "zmax maxz ztop topz"
_Z = re.compile(rf"geometryz|z(coord|m|ft)?|{COLUMNS.replace(' ', '|')}")
_TALLEST_M = 120.0
# The ground at a tree is seldom further than this from the plane through its neighbours' feet.
_ROUGH_M, _ROUGH_PER_M = 0.5, 0.05
_NEIGHBOURS = 6
_ROWS, _PROBES = 2000, 200


def find_tree_tops(table: Table, settings: ReadingSettings) -> None:
    """Take z as the trees' height if it is their only size, and too rough to be the ground."""
    keys = [key_of(header) for header in table.header]
    columns = [at for at, key in enumerate(keys) if _Z.fullmatch(key) and table.is_filled(at)]
    chosen = {key_of(choice.header) for choice in settings.columns}
    if table.ours or table.shapes is not None or not columns or chosen & {keys[c] for c in columns}:
        return
    column_of = _columns_by_role(table, settings)
    if "height" in column_of:
        table.roles |= dict.fromkeys(_repeating(table, columns, column_of["height"]), "unused")
        return
    if column_of.keys() & {"dbh", "girth"} or not column_of.keys() >= {"x", "y"}:
        return
    z = _values(table, columns[0])
    points = np.column_stack([_values(table, column_of["x"]), _values(table, column_of["y"]), z])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return
    in_feet = bool(table.crs) and not is_geographic(table.crs) and unit_m(table.crs) < 1
    z_m = points[:, 2] * (unit_m(table.crs) if in_feet else 1.0)
    frame = Frame.of(table.crs, np.median(points[:, :2], axis=0)) if table.crs else Frame()
    has_tree_id = "treeid" in keys
    if len(points) > 4:
        is_rough = _is_rough(frame.take(points[:, :2], table.crs), z_m)
    else:
        is_rough = has_tree_id and keys[columns[0]] != "geometryz"
    header = table.header[columns[0]]
    # A surveyor names the species, and a hand-held receiver's elevations are rough too.
    is_surveyed = bool(column_of.keys() & set(SPECIES_ROLES)) and not has_tree_id
    if is_rough and z_m.min() > 0 and z_m.max() < _TALLEST_M and not is_surveyed:
        table.roles |= dict.fromkeys(_repeating(table, columns, columns[0]), "unused")
        table.roles[columns[0]] = "height"
        if table.crs and not ((meaning := recognise(header)) and meaning.unit):
            table.units[columns[0]] = "ft" if in_feet else "m"
        table.notes.append(
            f"'{header}' is taken as the height of tree tops above the ground. If it is the "
            f"ground's elevation, give --column '{header}=z' ('reading.columns')."
        )
    elif is_rough or (has_tree_id and z_m.min() > 0 and z_m.max() < _TALLEST_M):
        table.notes.append(
            f"'{header}' is not taken as the trees' height. If it is, give --column "
            f"'{header}=height' ('reading.columns'). If it is the elevation of their tops, "
            "subtract the ground's first."
        )


def _columns_by_role(table: Table, settings: ReadingSettings) -> dict[str, int]:
    """The last filled column of each role, so that those of the geometry win."""
    meanings = enumerate(map(recognise, table.header))
    roles = {at: meaning.role for at, meaning in meanings if meaning} | table.roles
    for choice in settings.columns:
        if (at := table.find(key_of(choice.header))) is not None:
            roles[at] = choice.role
    return {role: at for at, role in sorted(roles.items()) if table.is_filled(at)}


def _repeating(table: Table, columns: list[int], other: int) -> list[int]:
    """Those of the columns that have the same values as the other one."""
    values = _values(table, other)
    return [c for c in columns if np.allclose(_values(table, c), values, atol=0.01, equal_nan=True)]


def _values(table: Table, column: int) -> Floats:
    return np.array([number(cell) for cell in table.cells[column][:_ROWS]])


def _is_rough(xy: Floats, z_m: Floats) -> bool:
    """Whether z jumps from tree to tree by more than the ground could."""
    distances_m, rows = neighbours(xy, min(_NEIGHBOURS, len(xy) - 1))
    probes = np.arange(len(xy))[:: len(xy) // _PROBES + 1]
    offsets = xy[rows[probes]] - xy[probes, None]
    design = np.concatenate([np.ones((*offsets.shape[:2], 1)), offsets], axis=2)
    expected_m = (np.linalg.pinv(design) @ z_m[rows[probes], None])[:, 0, 0]
    misfit_m = np.median(np.abs(z_m[probes] - expected_m))
    return bool(misfit_m > max(_ROUGH_M, _ROUGH_PER_M * np.median(distances_m[probes, 0])))
