"""Habits of planting schedules: nursery sizes, and densities given as centres."""

import re

from .columns import METRES, key_of, recognise, unit_of
from .numbers import number
from .table import Table

COLUMNS = ("specification", "stocksize", "plantsize", "qualitat", "sortiment", "pflanzgrosse")
_SIZE_COLUMNS = ("size", "grosse", "taille", "tamano", "storlek", "storrelse")
_COUNTED = re.compile(r"\d ?(no|nr|stk?|pcs|uds?)\b", re.I)
_AMOUNT = r"\d+(?:[.,]\d+)?"
_RANGE = rf"{_AMOUNT} ?(?:cm|m|')?(?: ?(?:[-/\N{{EN DASH}}]|to) ?{_AMOUNT})?"
_CALIPER = re.compile(r"""(\d[\d ./"'-]*(?:in\.?)?) ?cal(?:iper)?\b\.?""", re.I)
# Containers, the years in seedbed and nursery such as 1+1, and the times transplanted.
_NO_SIZE = re.compile(
    rf"#?{_RANGE}[ \"-]*(?:gal(?:lon)?s?|box|pot|cont(?:ainer)?|l(?:itres?|trs?|t)?|cc)\b|"
    r"(?:#|\b[cp]) ?\d[\d.,]*|\b\d ?[+u] ?\d\b|\b[1-3]/[0-3]\b(?! ?[\"m])|\b\d ?x ?v?\b|"
    r"\b\d+ ?(?:breaks|brks|branches|stems|shoots|years?|yrs?|j\b)|"
    rf"{_RANGE} ?c?m? clear stem|clear stem[a-z. ]*{_RANGE} ?c?m?",
    re.I,
)
# Standard trees are sold by girth, in these classes of centimetres.
_CLASSES = "|".join(
    rf"{low}[^\d.,]{{1,4}}{high}"
    for low, high in (*((low, low + 2) for low in range(6, 20, 2)), (20, 25))
)
_GIRTH = re.compile(
    rf"(?:stu|girth)[.: ]*(\d+ ?[-/] ?\d+)|(\d+ ?[-/] ?\d+) ?(?:cm)? ?(?:girth|g\b)|"
    rf"(?<![\d.,])({_CLASSES})(?!\d| ?(?:m\b|['\"]|f[te]|in))",
    re.I,
)
_HEIGHT = re.compile(rf"{_RANGE} ?(?:[cm]?m\b|['\"]|f(?:ee)?t|in\b)?", re.I)
_STOCK = re.compile(
    r"feather|whip|transplant|seedling|standard|bush|cell|plug|root|\b(br?|rb|b&b)\b", re.I
)
_CENTRES = re.compile(
    rf"({_AMOUNT}) ?([cm]?m)?\.? ?(?:ctrs?|cts|crs|centres?|centers?|c/c|cc|apart|spacings?)\b",
    re.I,
)
_PER = re.compile(
    rf"({_AMOUNT}) ?(?:no\.?|nr|plants?|stk?\.?|uds?\.?)? ?(?:/|per|p/?) ?"
    r"(?:(m ?[2\N{SUPERSCRIPT TWO}]|sq|qm)|(ha)|l(?:in(?:ear)?)?\.? ?m|lfm|m)",
    re.I,
)
_UNSPACED = re.compile(r"counted|individual|specimen|as (shown|indicated|drawn)|item", re.I)


def apply_habits(table: Table, roles: dict[int, str]) -> None:
    """If the table is a schedule, set out its counts, spacings and sizes in plain columns.

    `roles` has what the headers say of the columns whose role is still open.
    """
    for at, role in roles.items():
        if role == "number" and any(map(_COUNTED.search, table.text(at)[:200])):
            table.roles[at] = roles[at] = "count"
    is_counted = bool({"count", "number"} & set(roles.values()))
    for at, role in roles.items():
        if role in ("per_area", "spacing") and _to_spacings(table, at, role, is_counted):
            roles[at] = "spacing"
    if not {"count", "percent", "spacing"} & set(roles.values()):
        return
    sizes = [at for at, role in roles.items() if role in ("height", "girth", "dbh")]
    for at in sizes:
        if key_of(table.header[at]) in _SIZE_COLUMNS:
            _split_sizes(table, at)
        elif stock := set(filter(_is_no_size, set(table.cells[at][:2000]))):
            cells = table.cells[at]
            table.cells[at] = ["" if cell in stock else cell for cell in cells]
            _note_stock(table, at, [cell * (cell in stock) for cell in cells])
    if not sizes and (column := table.find(*COLUMNS)) is not None:
        table.roles[column] = "height"
        _split_sizes(table, column)


def _is_stock(cell: str) -> bool:
    """Whether a cell names a kind of stock or a container, and no size."""
    rest = _NO_SIZE.sub("", cell[:100])
    return not re.search(r"\d", rest) and bool(rest != cell[:100] or _STOCK.search(rest))


def _is_no_size(cell: str) -> bool:
    """Under a header that names a size, #260 and c 12 are estimates, and only C3 is a pot."""
    return _is_stock(cell) and (cell.startswith("C") or not number(cell, 0))


def _note_stock(table: Table, column: int, cells: list[str]) -> None:
    """A plant that is sold by its pot has no stated size, but it is no grown tree."""
    ages = {cell: "new" * _is_stock(cell) for cell in set(cells)}
    if any(ages.values()):
        table.add(f"{table.header[column]} as age", "age_class", map(ages.__getitem__, cells))


def _to_spacings(table: Table, column: int, role: str, is_counted: bool) -> bool:
    """Rewrite `1Ctr`, `5/m` and `4/m2` as the distance between plants, if the column has such."""
    cells, meaning = table.text(column), recognise(table.header[column])
    kinds = {cell: cell[:100] for cell in cells}
    if is_counted and meaning and table.units.get(column, meaning.unit) == "m2":
        kinds = {cell: text + "/m2" * bool(re.search(r"\d$", text)) for cell, text in kinds.items()}
    rates = [rate for text in kinds.values() if (rate := _PER.search(text))]
    by_length = any(not (rate[2] or rate[3]) for rate in rates)
    # Without numbers of plants, densities by area are best used as they are.
    by_area = any(rate[2] for rate in rates) and (is_counted or role == "spacing")
    if not (by_length or by_area or any(map(_CENTRES.search, kinds.values()))):
        return False
    unit = table.units.get(column) or (meaning.unit if meaning else "")
    spacings = {cell: _spacing(text, unit) for cell, text in kinds.items()}
    table.cells[column] = [spacings[cell] for cell in cells]
    table.roles[column] = "spacing"
    return True


def _spacing(cell: str, usual_unit: str) -> str:
    if centres := _CENTRES.search(cell):
        size = number(centres[1])
        by_size = "m" if size < 15 else "cm" if size < 150 else "mm"
        metres = size * METRES.get(unit_of(centres[2] or "") or usual_unit, METRES[by_size])
    elif (rate := _PER.search(cell)) and (plants := number(rate[1])) > 0:
        rows = 2 if re.search("double|two rows|2 rows", cell, re.I) else 1
        metres = plants**-0.5 if rate[2] else 100 * plants**-0.5 if rate[3] else rows / plants
    else:
        return "" if _UNSPACED.search(cell) else cell
    return f"{1000 * metres:.0f} mm"


def _split_sizes(table: Table, column: int) -> None:
    """A nursery's size is a height, a caliper, a girth or a container, from row to row."""
    cells = table.text(column)
    parts = {cell: _sizes_in(cell[:100]) for cell in set(cells)}
    calipers, girths, heights = map(list, zip(*map(parts.__getitem__, cells), strict=True))
    if heights == cells:
        return
    header, table.cells[column] = table.header[column], heights
    _note_stock(table, column, cells)
    if any(calipers):
        table.add(f"{header} as caliper", "dbh", calipers, "in")
    if any(girths):
        table.add(f"{header} as girth", "girth", girths, "cm")
    table.notes.append(
        f"In '{header}', calipers and classes such as 12-14 are taken as the stem's size, and "
        "containers are ignored. If they are heights, name the column Height."
    )


def _sizes_in(cell: str) -> tuple[str, str, str]:
    """Return the caliper, girth and height in a text such as `Standard, 10-12cm, 3-3.5m`."""
    caliper = _CALIPER.search(cell)
    rest = _CALIPER.sub(" ", cell)
    girth = _GIRTH.search(rest)
    rest = _NO_SIZE.sub(" ", _GIRTH.sub(" ", rest))
    # A bare number before a range or a length counts something, as the shoots in 4 Tr 60-100.
    heights = list(_HEIGHT.finditer(rest))
    height = min(heights, key=lambda match: match[0].strip().isdecimal(), default=None)
    is_whole = rest == cell and number(cell, 0) > 0
    return (
        caliper[1].strip() if caliper else "",
        "".join(girth.groups("")) if girth else "",
        cell if is_whole else height[0].strip() if height else "",
    )
