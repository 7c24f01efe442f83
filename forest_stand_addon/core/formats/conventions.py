"""Tables whose columns follow a programme's own rules: FIA, NEON, rSVS, FVS and others."""

import numpy as np
import shapely

from ..arrays import Floats
from ..species.equations import FOOT_M
from . import forest_plots, fvs_tables, registers, tree_tops
from .numbers import number
from .svs import status_of
from .table import Table, as_text

_FIA = "pltcn statecd countycd subp spcd actualht uncrcd standingdeadcd"
# The columns that these rules need, beyond those known by name.
_NEEDED = (_FIA, "treestat plntclass", fvs_tables.COLUMNS, forest_plots.COLUMNS, registers.COLUMNS)
COLUMNS = frozenset(" ".join((*_NEEDED, tree_tops.COLUMNS)).split())
_SUBPLOTS_FT = {"1": (0, 0), "2": (0, 120), "3": (103.92, -60), "4": (-103.92, -60)}
_SUBPLOT_RADIUS_FT, _MICROPLOT_EAST_FT = 24.0, 12.0
_MACROPLOT_RADIUS_FT, _MACROPLOT_PER_ACRE = 58.9, 0.999188


def apply_conventions(table: Table) -> None:
    """Recognise a table from FIA, FVS, NEON or the like, and set its columns' roles and units."""

    def has(*names: str) -> bool:
        return all(table.find(name) is not None for name in names)

    def either(*names: str) -> bool:
        return table.find(*names) is not None

    if table.ours:
        return
    if table.roles:
        registers.apply_habits(table)
    elif has("spcd", "dia"):
        _fia(table)
    elif has("history") and (has("treecount") or has("standid")):
        fvs_tables.with_design(table, None)
    elif has("standid", "year") and (has("mortpa") or has("mortph")):
        fvs_tables.as_tree_list(table)
    elif has("treestat") and either("cradius", "cradius1"):
        table.usual, table.codes = "in", "fia"
        words = map(status_of, table.named("livedead", "plntclass"), table.named("treestat"))
        table.add("TreeStat with Live/Dead", "status", words)
    elif has("individualid") and (has("stemdiameter") or has("stemazimuth")):
        table.format += ", NEON"
        table.usual = "cm"
    elif (has("gx", "gy") and either("quadrat", "stemid", "sp")) or (
        either("quadrat", "quadratname") and either("lx", "qx", "px") and either("sp", "mnemonic")
    ):
        forest_plots.as_forestgeo(table)
    elif has("idp", "a", "espar", "c13"):
        forest_plots.as_french(table)
    elif has("tnr", "enr", "bnr"):
        forest_plots.as_german(table)
    else:
        registers.apply_habits(table)


def place_neon_stems(table: Table) -> None:
    """Add x and y to a NEON table, whose stems are measured from points of a 9 by 9 grid.

    The points are 10 m apart, and the middle one is number 41.
    """
    if table.find("stemazimuth") is None or table.find("pointid") is None:
        return
    table.roles |= {
        column: "unused"
        for name in ("stemazimuth", "stemdistance", "pointid")
        if (column := table.find(name)) is not None
    }
    if table.find("plotid") is None:
        table.notes.append(
            "Distance and azimuth are from points of plots that the file does not name, so they "
            "are not used. Join the table that has plotID with 'reading.join_file'."
        )
        return
    north, east = np.divmod(_floats(table, "pointid") - 1, 9)
    angle, distance = np.radians(_floats(table, "stemazimuth")), _floats(table, "stemdistance")
    table.add("x from pointID", "x", (10 * (east - 4) + distance * np.sin(angle)).round(3), "m")
    table.add("y from pointID", "y", (10 * (north - 4) + distance * np.cos(angle)).round(3), "m")
    table.notes.append("Each pointID is taken at its nominal place on NEON's 10 m grid.")


def _floats(table: Table, name: str) -> Floats:
    return np.array([number(cell) for cell in table.named(name)])


def _fia(table: Table) -> None:
    table.format, table.codes = table.format + ", FIA TREE", "fia"
    known = {"invyr": ("year", ""), "spcd": ("species", ""), "dia": ("dbh", "in")}
    fvs_tables.only(table, known | {"tpaunadj": ("per_area", "acre")})

    def codes(name: str) -> list[str]:
        return [cell.removesuffix(".0") for cell in table.named(name)]

    def joined(*names: str) -> list[str]:
        return ["-".join(filter(None, row)) for row in zip(*map(codes, names), strict=True)]

    plot = joined("statecd", "countycd", "plot") if any(codes("plot")) else codes("pltcn")
    table.add("PLOT", "plot", plot)
    table.add("SUBP-TREE", "id", joined("subp", "tree"))
    words = {"": "live", "0": "not in the sample", "1": "live", "2": "dead", "3": "removed"}
    status = zip(codes("statuscd"), codes("standingdeadcd"), strict=True)
    states = ("fallen" if pair == ("2", "0") else words.get(pair[0], pair[0]) for pair in status)
    table.add("STATUSCD as words", "status", states)
    for first, second, role, unit in (
        ("actualht", "ht", "height", "ft"),
        ("uncrcd", "cr", "crown_ratio", "percent"),
    ):
        cells = [a or b for a, b in zip(table.named(first), table.named(second), strict=True)]
        if any(cells):
            table.add(f"{first.upper()} or {second.upper()}", role, cells, unit)
    angle, distance = np.radians(_floats(table, "azimuth")), _floats(table, "dist")
    if np.isfinite(angle + distance).any():
        subplots = [as_text(number(cell, 1.0)) for cell in table.named("subp")]
        x, y = np.array([_SUBPLOTS_FT.get(cell, (np.nan, np.nan)) for cell in subplots], float).T
        centres = np.unique(np.column_stack([x, y])[~np.isnan(x)], axis=0)
        x += _MICROPLOT_EAST_FT * (_floats(table, "dia") < 5)
        table.add("x from AZIMUTH, DIST", "x", x + distance * np.sin(angle), "ft")
        table.add("y from AZIMUTH, DIST", "y", y + distance * np.cos(angle), "ft")
        per_acre, radius_ft = _floats(table, "tpaunadj"), _SUBPLOT_RADIUS_FT
        table.is_sample = bool((per_acre > 0).any())
        if table.is_sample:
            # The factors are for all four subplots, also those that have no tree.
            centres = np.array(list(_SUBPLOTS_FT.values()))
        if np.isclose(per_acre, _MACROPLOT_PER_ACRE, rtol=0.01).any():
            radius_ft = _MACROPLOT_RADIUS_FT
        circles = shapely.buffer(shapely.points(centres * FOOT_M), radius_ft * FOOT_M, quad_segs=64)
        table.boundary = shapely.union_all(circles)
        table.notes.append(
            "The stand is the mapped subplots. To spread it over another area by TPA_UNADJ, set "
            "the column 'x from AZIMUTH, DIST' to unused."
        )
