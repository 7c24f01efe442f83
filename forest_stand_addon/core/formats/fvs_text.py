"""The text files of the Forest Vegetation Simulator: tree lists (.trl) and tree data (.tre)."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import ForestStandError
from ..file_io import read_text
from .fvs_tables import as_tree_list, with_design
from .table import Table

HEADING = re.compile(
    r"(TREE|DEAD|CUT|ATRT) +LIST +-- +STAND: *(.{0,60}?) *MGMTID:"
    r".{0,90}?YEAR: *(\d+) +PAGE: *(\d+)",
    re.I,
)
_BARE_HEADING = re.compile(r" *-999 +\d+ +\d+ +(\d+) +(\S+) +(?:\S+ +){4}([TDCA])\b")
_LIST = {
    "TreeId": (0, 8),
    "TreeIndex": (9, 13),
    "SpeciesFVS": (14, 16),
    "TPA": (29, 38),
    "MortPA": (38, 47),
    "DBH": (47, 53),
    "Ht": (59, 65),
    "PctCr": (70, 73),
    "CrWidth": (73, 78),
}
_RECORD = re.compile(r" *\d+\.\d{3} *\d+\.\d{3} *\d+\.\d")
_USUAL_FORMAT = "(I4,T1,I7,F6.0,I1,A3,F4.1,F3.1,2F3.0,F4.1,I1)"
_FIELDS = ("Plot_ID", "Tree_ID", "Tree_Count", "History", "Species", "DBH")
_FIELDS_AFTER = ("DG", "Ht", "HtTopK", "HtG", "CrRatio")


def is_tree_list(text: str) -> bool:
    """Return whether the text has the heading of an FVS tree list (.trl)."""
    return bool(HEADING.search(text[:200_000]) or _BARE_HEADING.match(text))


def read_tree_list(text: str) -> Table:
    """Read FVS's lists of living and dead trees, leaving out cut and after-treatment lists."""
    rows, runs, skipped = [], Counter[tuple[str, str]](), []
    kind = stand = year = ""
    for number, line in enumerate(text.replace("\f", " ").split("\n"), 1):
        if heading := HEADING.search(line[:200]):
            kind, stand, year = heading[1][0].upper(), heading[2], heading[3]
            runs[stand, year] += kind == "T" and int(heading[4]) == 1
        elif heading := _BARE_HEADING.match(line[:200]):
            year, stand, kind = heading.groups()
            runs[stand, year] += kind == "T"
        elif kind and re.search(r"\d\.\d{3} ", line[28:50]):
            # Older builds start each line with a carriage-control column.
            shift = line.find(".", 30) - 34
            record = line[max(shift, 0) :]
            if shift not in (0, 1) or not _RECORD.fullmatch(record[29:53]) or len(record) < 78:
                raise ForestStandError(
                    f"line {number} does not have the columns of an FVS tree list. Write the list "
                    "again, or use the database output."
                )
            if kind in "TD":
                cells = [record[a:b].strip() for a, b in _LIST.values()]
                rows.append((number, stand, max(runs[stand, year], 1), year, *cells))
            else:
                skipped.append(number)
    table = Table.of("text", ["StandID", "CaseID", "Year", *_LIST], rows)
    as_tree_list(table)
    if skipped:
        table.skipped["in a cut or after-treatment list"] = skipped
    return table


def read_tree_data(text: str, path: Path, tree_format: str) -> Table:
    """Read FVS tree data, laid out by `tree_format`, by the .key file beside it, or as usual."""
    keywords = ""
    for suffix in (".key", ".KEY"):
        with suppress(ForestStandError):
            keywords = read_text(path.with_suffix(suffix))
    if keyword := re.search(r"^TREEFMT.*\n(.*)\n?(.*)", keywords, re.M | re.I):
        # The format has two lines, but people leave out the second if the first is enough.
        is_whole = keyword[1].count(")") >= keyword[1].count("(") > 0
        tree_format = tree_format or keyword[1] + ("" if is_whole else keyword[2])
    layout = _layout(tree_format or _USUAL_FORMAT)
    fields = list(zip((*_FIELDS, *_FIELDS_AFTER), layout, strict=False))
    rows = [
        (number, *(_field(line, *place) for _, place in fields))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and line.split()[0] != "-999" and line[0] not in "*!"
    ]
    table = Table.of("text", [name for name, _ in fields], rows)
    numeric = (cell for name in ("treecount", "history", "dbh", "ht") for cell in table.named(name))
    measured = sum(bool(re.search("[1-9]", cell)) for cell in table.named("dbh"))
    if 2 * measured < len(table) or not all(re.fullmatch(r"[\d.]*", cell) for cell in numeric):
        raise ForestStandError(
            "Its columns are not those of FVS's usual layout, or of the one given. Put the .key "
            f"file that has its TREEFMT beside it, as {path.stem}.key, or give that format in "
            "'reading.tree_format'."
        )
    design = None
    if keyword := re.search(r"^DESIGN.*", keywords, re.M | re.I):
        names = ["Basal_Area_Factor", "Inv_Plot_Size", "Brk_DBH", "Num_Plots"]
        design = Table.of("", names, [(0, *(keyword[0][at : at + 10] for at in range(10, 50, 10)))])
    with_design(table, design)
    return table


def _field(line: str, start: int, width: int, decimals: int) -> str:
    cell = line[start : start + width].strip()
    return str(int(cell) / 10**decimals) if decimals and cell.isdecimal() else cell


def _layout(tree_format: str) -> Iterator[tuple[int, int, int]]:
    """The start, width and implied decimals of each field of a Fortran format."""
    items, at = re.sub(r"\s", "", tree_format.upper())[:400], 0
    for _ in range(3):
        items = re.sub(r"(\d\d?)\(([^()]*)\)", lambda m: ",".join([m[2]] * int(m[1])), items)[:4000]
    for item in filter(None, re.split(r"[(),]", items)):
        match = re.fullmatch(r"(\d{0,2})([TXIFA])(\d{0,3})(?:\.(\d))?", item)
        if not match or (match[2] != "X" and not int(match[3] or 0)):
            raise ForestStandError(
                f"'{item[:20]}' is not part of an FVS tree format. Write it like {_USUAL_FORMAT}."
            )
        times, width = int(match[1] or 1), int(match[3] or 1)
        if match[2] in "TX":
            at = width - 1 if match[2] == "T" else at + times
            continue
        for _ in range(times):
            yield at, width, int(match[4] or 0)
            at += width
