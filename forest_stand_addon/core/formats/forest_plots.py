"""The tables of ForestGEO, and of the French and German national forest inventories."""

import re

import numpy as np

from .fvs_tables import only
from .numbers import number, numbers
from .table import Table

COLUMNS = "quadrat quadratname dbhid a veget veget5 w tnr enr ba pk mbhd mhoe hori"
_QUADRAT_M = 20
_VEGET = dict(re.findall(r"(\w)=(\w+)", "0=live 5=dead C=dead M=dead 6=cut 7=cut N=lost"))
_VEGET |= dict.fromkeys("12A", "fallen")
_BWI_COLUMNS = {
    "tnr": ("stand", ""),
    "enr": ("plot", ""),
    "ba": ("species", ""),
    "mbhd": ("dbh", "mm"),
    "mhoe": ("height", "dm"),
    "pk": ("unused", ""),
    "azi": ("azimuth", "gon"),
    "hori": ("distance", "cm"),
}
# No plot's median is 120 cm of DBH or 60 m of height.
_BWI_LEAST_MEDIAN = {"bhd": 120, "hoehe": 60}
_PK = dict.fromkeys(("", "0", "1"), "live") | dict.fromkeys(("2", "3", "12"), "cut")
_PK |= {"4": "fallen", "5": "dead", "9": "lost"}


def as_forestgeo(table: Table) -> None:
    """Apply ForestGEO's conventions to a table: DBH in millimetres, positions within quadrats."""
    table.format, table.usual = table.format + ", ForestGEO", "mm"
    standard = table.find("dbhid", "dfstatus") is not None
    if standard and (column := table.find("dbh")) is not None:
        dbh = np.array([number(cell) for cell in table.cells[column][:20_000]])
        if (dbh > 0).any() and np.percentile(dbh[dbh > 0], 2) > 9:
            table.units.setdefault(column, "mm")
            table.notes.append(
                "A ForestGEO census starts at 10 mm, so the DBH is taken in mm. Choose with "
                "--column HEADER=dbh:UNIT ('reading.columns')."
            )
    if table.find("gx", "px", "x") is None:
        _place_in_quadrats(table)


def _place_in_quadrats(table: Table) -> None:
    """A quadrat's name is its column and then, in two digits, its row."""
    names = table.named("quadrat", "quadratname")
    x = table.find("lx", "qx")
    y = table.find("ly", "qy")
    if x is None or y is None or not all(re.fullmatch(r"\d{0,4}", name) for name in set(names)):
        return
    local = np.array([numbers(table, axis).values for axis in (x, y)])
    quadrat = np.array([float(name or "nan") for name in names])
    if not (quadrat > 100).any() or np.mean(local > _QUADRAT_M + 1) > 0.02:
        return
    table.roles |= {x: "unused", y: "unused"}
    for axis, corner, within in zip("xy", np.divmod(quadrat, 100), local, strict=True):
        table.add(f"{axis} from quadrat", axis, (_QUADRAT_M * corner + within).round(6), "m")
    table.notes.append(
        "Quadrats are taken as 20 m squares, named by column and then row. If they are not, give "
        "each tree's place in the plot as gx and gy."
    )


def as_french(table: Table) -> None:
    """Interpret the French IFN's ARBRE table, where a second visit omits species and weight."""
    table.format, table.codes = table.format + ", IFN", "ifn"
    trees = list(zip(table.named("idp"), table.named("a"), strict=True))
    known = {"campagne": ("year", ""), "idp": ("plot", ""), "a": ("id", "")}
    only(table, known | {"c13": ("girth", ""), "htot": ("height", "m")})

    def of_any_visit(name: str) -> list[str]:
        cells = table.named(name)
        by_tree = {tree: cell for tree, cell in zip(trees, cells, strict=True) if cell}
        return [cell or by_tree.get(tree, "") for tree, cell in zip(trees, cells, strict=True)]

    table.add("ESPAR of either visit", "species", of_any_visit("espar"))
    if any(weights := of_any_visit("w")):
        table.add("W of either visit", "per_area", weights, "ha")
    visits = zip(table.named("veget5"), table.named("veget"), strict=True)
    table.add("VEGET as words", "status", (_VEGET.get(a or b, a or b) for a, b in visits))


def as_german(table: Table) -> None:
    """Interpret a Bundeswaldinventur table: a tract's corners are plots, and Ba is the species."""
    table.format, table.codes = table.format + ", BWI", "bwi"
    for name, (role, unit) in _BWI_COLUMNS.items():
        if (column := table.find(name)) is not None:
            table.roles[column] = role
            if unit:
                table.units.setdefault(column, unit)
    for name, unit in (("bhd", "mm"), ("hoehe", "dm")):
        # Tables derived from the inventory keep these names, and may have other units.
        if (column := table.find(name)) is not None:
            sizes = numbers(table, column).values
            if (sizes > 0).any() and np.median(sizes[sizes > 0]) >= _BWI_LEAST_MEDIAN[name]:
                table.units.setdefault(column, unit)
    if table.find("pk") is not None:
        codes = (cell.removesuffix(".0") for cell in table.named("pk"))
        states = (_PK.get(code, "not in the sample") for code in codes)
        table.add("Pk as words", "status", states)
