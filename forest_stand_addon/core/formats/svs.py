"""The Stand Visualization System's stand files (.svs), their index, and stand tables (.tbl)."""

import json
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any
from urllib.parse import unquote

import numpy as np
import shapely

from ..errors import ForestStandError
from ..file_io import check_version, damaged, naming, read_text
from ..species.equations import FOOT_M
from .numbers import number
from .table import Table, check_size

VERSION = 1
MARK = "; Forest Stand "
COMMAND = re.compile(
    r"^#(PLOTSIZE|PLOTORIGIN|TREEFORM|TREELISTINDEX|FORMAT +[12]|UNITS +[EM])", re.M | re.I
)
_NOT_TREES = re.compile(
    r"@.*|RANGEPOLE|MARKER|CRANE(BOOM|TOWER)|CAR|TRUCK|CUBE|TETRAHEDRON|ROCK", re.I
)
_DEAD_CLASSES = (90, 91, 92, 94, 96, 97, 98)
_MOST_LISTED = 500
# SVS draws nothing for such a record.
_NO_SIZE = "a record whose every size is 0"


def status_of(plant_class: str, status: str) -> str:
    """Return live, dead, felled, stump or fallen for SVS's plant class and status codes."""
    stands = {0: "felled", 2: "stump", 3: "fallen"}.get(int(number(status, 1)) % 10)
    return stands or ("dead" if number(plant_class) in _DEAD_CLASSES else "live")


def read_stand_file(text: str, path: Path) -> Table:
    """Read an SVS stand file, or all the years that an index of such files lists."""
    if re.search(r"^#TREELISTINDEX", text, re.M | re.I):
        return _read_index(text, path)
    commands = {name.upper(): rest.split() for name, rest in re.findall(r"^#(\w+)(.*)", text, re.M)}
    with damaged("SVS file"):
        ours = {k: json.loads(v) for k, v in re.findall(rf"^{MARK}(\w+) (.*)", text, re.M)}
        names = dict(ours.get("species", {}))
        boundary = shapely.from_wkt(ours["boundary"]) if "boundary" in ours else None
    check_version(ours.get("format", 1), "stand file", VERSION)
    year = "".join(re.findall(r"YEAR=(\d+)", " ".join(commands.get("TITLE", ())).upper())[:1])
    rows: list[tuple[Any, ...]] = []
    objects, blanks = [], []
    for at, line in _records(text):
        cells = line.split()
        if _NOT_TREES.fullmatch(cells[0]):
            objects.append(at)
            continue
        two = commands.get("FORMAT", ["2" if len(cells) > 21 else "1"])[:1] == ["2"]
        count = 22 if two else 20
        if len(cells) != count + 1:
            cells = [line[:15].strip(), *line[15:].split()]
        if len(cells) != count + 1:
            raise ForestStandError(
                f"line {at} has {len(cells)} fields, and format {1 + two} has {count + 1}. "
                "Correct that line, or the #FORMAT."
            )
        species, label = cells[0], cells.pop(1) if two else str(len(rows) + 1)
        crown = _floats(cells[-13:-5], at)
        _floats([cells[1], cells[3]], at)
        if not (ours or any(crown[::2]) or any(number(cell, 1) for cell in cells[4:6])):
            blanks.append(at)
            continue
        label = unquote(label * (label != "%")) if ours else label
        tree = label, names.get(species, species), status_of(cells[1], cells[3])
        radius, ratio = sum(crown[::2]) / 4, sum(crown[1::2]) / 4
        # Models write one radius four times, which tells nothing of the crown's outline.
        radii = crown[::2] if len(set(crown[::2])) > 1 else [""] * 4
        rows.append((at, year, *tree, *cells[4:6], radius, ratio, *cells[-3:], *radii))
    metric = "".join(commands.get("UNITS", ())).upper().startswith("M")
    small, long = ("cm", "m") if metric else ("in", "ft")
    header = ["Year", "Id", "Species", "Status", f"DBH ({small})", f"Height ({long})"]
    header += [f"Crown radius ({long})", "Crown ratio (fraction)"]
    header += [f"{axis} ({long})" for axis in "xyz"]
    header += [f"Crown radius {point} ({long})" for point in "NESW"]
    table = Table.of("SVS stand file", header, rows, codes="fvs", ours=bool(ours))
    table.crs, table.source_crs = (str(ours.get(key, "")) for key in ("crs", "source_crs"))
    table.boundary = boundary or _plot(commands, 1 if metric else FOOT_M)
    if objects:
        table.skipped["a pole or another object"] = objects
    if blanks:
        table.skipped[_NO_SIZE] = blanks
    if "UNITS" not in commands:
        table.notes.append("It has no #UNITS, so inches and feet are assumed.")
    return table


def read_stand_table(text: str) -> Table:
    """Read an SVS stand table. A row with no position stands for many trees per acre or hectare."""
    rows, covers, blanks = [], [], []
    for at, line in _records(text):
        cells = line.split()
        if len(cells) not in (9, 14):
            raise ForestStandError(
                f"line {at} has {len(cells)} fields, and a stand table has 9 or 14. Correct it."
            )
        if cells[8].startswith("%"):
            covers.append(at)
        elif not any(number(cells[size], 1) for size in (1, 2, 4)):
            blanks.append(at)
        else:
            _floats(cells[5:7], at)
            place = cells[9:11] or ["", ""]
            rows.append((at, *cells[:5], status_of(cells[6], cells[5]), cells[8], *place))
    header = ["Species", "DBH", "Height", "Crown ratio (fraction)", "Crown radius", "Status"]
    table = Table.of("SVS stand table", [*header, "Expansion", "x", "y"], rows)
    table.usual, table.codes = "in", "fvs"
    if covers:
        table.skipped["a cover in percent; use 'site.understory'"] = covers
    if blanks:
        table.skipped[_NO_SIZE] = blanks
    return table


def _records(text: str) -> Iterator[tuple[int, str]]:
    check_size(text.count("\n") - 1000, 1)
    for at, line in enumerate(text.split("\n"), 1):
        if line.strip() and line.lstrip()[0] not in "#;":
            yield at, line


def _floats(cells: list[str], line: int) -> list[float]:
    try:
        return [float(cell.replace(",", ".")) for cell in cells]
    except ValueError as error:
        raise ForestStandError(
            f"line {line} has text where a number belongs. Correct it."
        ) from error


def _plot(commands: dict[str, list[str]], unit_m: float) -> Any:
    def values(name: str, count: int) -> Any:
        metres = np.array([number(cell) for cell in commands.get(name, ())[:count]]) * unit_m
        return metres if len(metres) == count and (np.abs(metres) < 1e8).all() else None

    if "ROUNDPLOT" in commands:
        circle = values("CIRCLE", 3)
        return None if circle is None else shapely.Point(circle[:2]).buffer(circle[2], 128)
    low, size = values("PLOTORIGIN", 2), values("PLOTSIZE", 2)
    low = np.zeros(2) if low is None else low
    return None if size is None else shapely.box(*low, *(low + size))


def _read_index(text: str, path: Path) -> Table:
    """The first stand file of each year that it lists."""
    years: dict[str, Table] = {}
    for title, name in re.findall(r'^ *"(.*?)" +"(.*)"', text, re.M)[:_MOST_LISTED]:
        year = "".join(re.findall(r"YEAR=(\d+)", title.upper())[:1]) or str(len(years) + 1)
        if year not in years:
            # Only the index's own folder and those directly in it are looked in.
            written = PureWindowsPath(name)
            parts = [part for part in written.parts if part not in ("..", written.anchor)]
            listed = path.parent.joinpath(*parts[-2:])
            listed = listed if listed.is_file() else path.parent / listed.name
            content = read_text(listed)
            with naming(listed.name):
                if "#TREELISTINDEX" in content.upper():
                    raise ForestStandError("An index cannot list another. List stand files.")
                years[year] = read_stand_file(content, listed)
            check_size(sum(map(len, years.values())), 12)
    rows = (
        (line, year, *cells)
        for year, table in years.items()
        for line, *cells in zip(table.lines, *table.cells[1:], strict=True)
    )
    if len({tuple(table.header) for table in years.values()}) != 1:
        raise ForestStandError("The index lists no stand files, or ones in different units.")
    first = next(iter(years.values()))
    index = Table.of("SVS index", first.header, rows, codes="fvs", projected=True)
    index.boundary, index.skipped = first.boundary, first.skipped
    return index
