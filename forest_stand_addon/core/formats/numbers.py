"""Cells as numbers: either decimal mark, grouped digits, ranges, and units in the cell."""

import io
import math
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from .columns import METRES, recognise, unit_of
from .table import Table, kinds_of

_PLAIN = re.compile(r"[0-9eE+\-.\n]*")
_DECIMAL = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = r"(?:\d[\d.,']{0,24}(?: \d{3}(?:[.,]\d+)?){0,3}|[.,]\d{1,20})(?:e[+-]?\d{1,3})?"
_UNIT = r"""[a-z]{1,12}\.?|["'%\N{DEGREE SIGN}]"""
_TO = "-|/|to|tot|do|bis|till?|a|\N{LATIN SMALL LETTER A WITH GRAVE}|x"
_CELL = re.compile(
    rf"([+-]?{_NUMBER}) ?({_UNIT})??(?: ?({_TO}) ?({_NUMBER}))? ?({_UNIT})?", re.ASCII
)
# What surveyors write round a size. In a BS 5837 survey, # marks an estimate.
_ROUGHLY = "circa|ca?|app?rox|about|est(?:imated)?|e|min|max|av[eg]?|average|mean|m/?s"
_BEFORE = re.compile(
    rf"^(?:[<>~#*@\N{{PLUS-MINUS SIGN}}]=? ?|(?:{_ROUGHLY}|up ?to|to|over|under|von|bis|de|env|"
    r"hasta|tot|van|da|oltre|fino a|do|ab|.ber|unter|(?:less|more|greater) than|"
    r"(?:plus|moins|menos|m.s) de|x)[.:]? ?){1,3}(?=[\d.])"
)
_AFTER = re.compile(
    rf"(?:[+#*? ]|(?<=m )-|(?<![a-z])(?:{_ROUGHLY}|centres|centers|ctrs?|c/c|o\.?c|high|tall|"
    r"ht|girth|dbh|(?:and|or|en|und|et|y|of|oder) "
    r"(?:over|above|more|less|under|hoger|groter|meer|mehr|plus|m.s)|"
    r"dia|no|nr|st|stk|pcs|uds?|each|o/[bi])\.?|\([^\d()]*\)|(?:@|\bat )[\w .,/]*$){1,8}$"
)
_INCH = r"""(?:"|''|in(?:s|ch|ches)?\b\.?)"""
_FRACTION = re.compile(rf"(?:(\d+)[ -]+)?(?<![\d.])([1357])/([248])(?= ?(?:{_INCH}|-))")
_FEET_AND_INCHES = re.compile(
    rf"(\d+) ?(?:'|ft\.?|feet)(?:[ -]*(\d\d?(?:[.,]\d+)?) ?{_INCH}| ?(\d|1[01])$)"
)
_METRES_AND_CM = re.compile(r"^(\d+) ?m ?(\d\d)(?: ?cm)?$")
_PER_AREA = re.compile(r"(?<=\d) ?(?:st(?:k|ems)?\.?|trees|plants|no\.?)? ?(?:/|per ) ?(?=ha$|ac)")
_UNMEASURED = re.compile(
    r"unknown|unk|n/k|nd|n\.d\.|not (known|measured|recorded|available|applicable)|no data|tb[cd]|"
    r"no code allocated|as shown|(see|per) plans?|unbekannt|nicht (bekannt|definiert|gemessen)|"
    r"keine angabe|inconnue?|non (renseign|mesur|d.fini).{0,2}|n/[mrd]|n[mrk]|no access|"
    r"inaccessible|var(ies|ious|iable)|multi([- ]?stem(med)?)?|m/?s|sin datos?|s/d|"
    r"desconocid[oa]|no medid[oa]|ok.nd|ukjent|ukendt|ei tiedossa|onbekend|n\.?v\.?t\.?|"
    r"sconosciut[oa]|non rilevat[oa]|desconhecid[oa]|brak( danych)?",
    re.I,
)
_STEMS = r'(?<=[\dm"#])(?:, | ?[+;&] ?| and |(?<=\d\d)\s+(?=\d\d))(?=#?\d)'
_TIMES = re.compile(r"(.+?) ?(?:no\.? ?|stems? )?[x\N{MULTIPLICATION SIGN}@] ?(.+)", re.I)
_TIGHT_COMMA = re.compile(r"\d,\d")
_COMMA_LIST = re.compile(r"#?[1-9]\d{1,3}(, ?[1-9]\d{1,3})+#?")
_SHORT_COMMA_LIST = re.compile(r"[1-9]\d?(\.\d)?\"?(, ?[1-9]\d?(\.\d)?\"?)+")
_MOST_STEMS = 20
_ANGLE = re.compile(
    r"([nsew]?) ?(-?[\d.]+) ?\N{DEGREE SIGN} ?(?:([\d.]+) ?')?"
    r" ?(?:([\d.]+) ?(?:\"|''))? ?([nsewo]?)"
)
_BEARING = re.compile(r"([ns]) ?([\d.]+) ?\N{DEGREE SIGN}? ?([ew])")
_SIGNS = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"
    "\N{MULTIPLICATION SIGN}\N{RIGHT SINGLE QUOTATION MARK}\N{PRIME}\N{DOUBLE PRIME}",
    "--  x''\"",
) | str.maketrans(
    {
        # East Asian keyboards type digits and signs in full width.
        **{chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)},
        "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
        "\N{VULGAR FRACTION ONE QUARTER}": " 1/4",
        "\N{VULGAR FRACTION ONE HALF}": " 1/2",
        "\N{VULGAR FRACTION THREE QUARTERS}": " 3/4",
    }
)


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's cells read as numbers, with the units that they name and which are unreadable."""

    values: Floats
    """NaN where a cell is empty or bad. Of a range, its middle; of `2 x 3`, the geometric mean."""
    bad: Flags
    units: dict[str, Flags]
    """The cells that name each unit."""
    ranges: bool = False
    stems: bool = False
    """Whether some cells list several stems, which became one of the same basal area."""


def numbers(table: Table, column: int, decimal: str = "auto", role: str = "") -> Numbers:
    """Read a column as numbers, working out its decimal mark unless `decimal` states it."""
    cells = table.cells[column]
    text = "\n".join(cells)
    if not _is_bare(text, len(cells)):
        cells = table.text(column)
        text = "\n".join(cells)
    mark = {"point": ".", "comma": ","}.get(decimal, "") if table.separator else ""
    if not mark and table.separator and role == "count":
        mark = _mark_of_counts(cells)
    is_stem = role in ("dbh", "girth")
    commas = is_stem and mark != "," and "," in text and _commas_part_stems(table, column, cells)
    if not mark and table.separator and not commas:
        _refuse_thousands(table, column, cells, text)
    plain = text if mark == "." or commas else text.replace(",", ".")
    if _PLAIN.fullmatch(plain) and not (mark == "," and "." in text):
        with suppress(ValueError):
            # Replacements do not overlap, so a run of empty cells takes two rounds.
            filled = f"\n{plain}\n".replace("\n\n", "\nnan\n").replace("\n\n", "\nnan\n")
            values = np.loadtxt(io.StringIO(filled), ndmin=1, comments=None)
            if len(values) == len(cells) and not np.isinf(values).any():
                return Numbers(values, np.zeros(len(cells), dtype=bool), {})
    kinds, index = kinds_of(cells)
    stems = _several_stems(kinds, role, commas) if is_stem else {}
    parsed, units, ranges = zip(
        *(_combined(stems[cell], mark) if cell in stems else _parsed(cell, mark) for cell in kinds),
        strict=True,
    )
    values = np.array(parsed)
    values[np.isinf(values)] = np.nan
    bad = np.isnan(values) & np.array([bool(c) and not _UNMEASURED.fullmatch(c) for c in kinds])
    named = {unit: (np.array(units) == unit)[index] for unit in set(units) - {""}}
    return Numbers(values[index], bad[index], named, any(ranges), bool(stems))


def number(cell: str, missing: float = np.nan) -> float:
    """Return the number in one cell, or `missing` if it has none."""
    value = _parsed(cell, "")[0]
    return value if np.isfinite(value) else missing


def _is_bare(text: str, count: int) -> bool:
    """Return whether so many joined cells have nothing to trim, and no dash or dot for a blank."""
    marks = text.encode(errors="replace").translate(None, b"0123456789.,-")
    if marks != b"\n" * (count - 1):
        return False
    return not any(f"{end}\n" in text or text.endswith(end) for end in "-.")


def _mark_of_counts(cells: list[str]) -> str:
    """Trees are counted whole, so beside a plain 600, the mark of 1.200 groups thousands."""
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell]
        if marked and all(map(_GROUPED.fullmatch, marked)) and any(map(str.isdecimal, cells)):
            return other
    return ""


def _commas_part_stems(table: Table, column: int, cells: list[str]) -> bool:
    """Among whole millimetres, 300,250 is two stems. No diameter has so many decimals.

    So is 12,8 in inches, or beside 12,10,8, unless the table is one that has decimal commas.
    """
    marked_cells = filter(_TIGHT_COMMA.search, cells)
    if table.separator in ("", ",") and all(map(_SHORT_COMMA_LIST.fullmatch, marked_cells)):
        meaning = recognise(table.header[column])
        in_inches = table.units.get(column, meaning and meaning.unit) == "in"
        if in_inches or any(cell.count(",") > 1 for cell in cells):
            return True
    if not all(_COMMA_LIST.fullmatch(cell) for cell in cells if _TIGHT_COMMA.search(cell)):
        return False
    if not (marked := list(filter(_TIGHT_COMMA.search, cells))):
        return False
    whole = [int(cell) for cell in cells[:1000] if cell.isdecimal() and len(cell) < 6]
    in_mm = len(whole) >= min(len(marked), 100) and np.median(whole) > 100
    return bool(in_mm or any(cell.count(",") > 1 for cell in marked))


def _several_stems(cells: list[str], role: str, commas: bool) -> dict[str, list[str]]:
    """Return the size of each stem, for the cells that list several."""
    slashed = [[number(part) for part in cell[:200].split("/")] for cell in cells if "/" in cell]
    # 12/14 is a class, and 32/31 one stem measured twice. Nobody writes a class as 300/150.
    slashes = any(
        np.isfinite(sizes).all() and (len(sizes) > 2 or sizes[0] > 1.2 * sizes[1])
        for sizes in slashed
        if len(sizes) > 1
    ) or (role == "dbh" and any(sizes[-1] > 100 for sizes in slashed))
    between = re.compile(_STEMS + "|," * commas + r"|(?<=\d) ?/ ?(?=\d)" * slashes)
    stems = {}
    for cell in cells:
        if len(parts := [stem for part in between.split(cell[:200]) for stem in _times(part)]) > 1:
            stems[cell] = parts
    return stems


def _times(part: str) -> list[str]:
    """3 x 150 and 150 x 3 are three stems, but 32 x 34 is one that was measured crosswise."""
    if match := _TIMES.fullmatch(part):
        for count, size in (match.groups(), match.groups()[::-1]):
            if count.isdecimal() and 0 < int(count) <= min(_MOST_STEMS, number(size, 0) / 2):
                return [size] * int(count) if int(count) > 1 else [size, "0"]
    return [part]


def _combined(stems: list[str], mark: str) -> tuple[float, str, bool]:
    sizes, units, _ = zip(*(_parsed(stem, mark) for stem in stems), strict=True)
    named = set(units) - {""}
    return math.hypot(*sizes) if len(named) < 2 else np.nan, min(named, default=""), False


def _in_one_unit(cell: str, mark: str) -> str:
    """Rewrite 2 1/2", 10' 6" and 3m50 as decimals of one unit."""

    def decimal(value: float) -> str:
        return f"{value:.10g}".replace(".", mark or ".")

    def inches(match: re.Match[str]) -> str:
        return decimal(int(match[1] or 0) + int(match[2]) / int(match[3]))

    def feet(match: re.Match[str]) -> str:
        return decimal(int(match[1]) + float((match[2] or match[3]).replace(",", ".")) / 12) + " ft"

    cell = _FEET_AND_INCHES.sub(feet, _FRACTION.sub(inches, cell)).replace("''", '"')
    return _METRES_AND_CM.sub(r"\1\2 cm", cell)


def _unit(word: str, digits: str) -> str:
    word = word or "'" * digits.endswith("'")
    return {'"': "in", "'": "ft"}.get(word) or unit_of(word)


def _parsed(cell: str, mark: str) -> tuple[float, str, bool]:
    if _DECIMAL.fullmatch(cell) and mark != ",":
        return float(cell), "", False
    cell = " ".join(cell[:60].lower().translate(_SIGNS).split())
    with suppress(ValueError):
        bare = _AFTER.sub("", _BEFORE.sub("", _PER_AREA.sub(" ", cell)))
        if match := _CELL.fullmatch(_in_one_unit(bare, mark)):
            first, first_word, between, second, word = match.groups("")
            first_unit = _unit(first_word, first)
            unit = _unit(word, second) or first_unit
            if (unit_of(word) or word in "\"'") and (first_unit or not first_word):
                a, b = _float(first, mark), _float(second or first, mark)
                if first_unit in METRES and unit in METRES:
                    a *= METRES[first_unit] / METRES[unit]
                middle = np.sqrt(abs(a * b)) if between == "x" else (a + b) / 2
                if between in ("", "x") or a <= b * (1.2 if between == "/" else 1):
                    return float(middle), unit, between not in ("", "x")
        if (match := _BEARING.fullmatch(cell)) and float(match[2]) <= 90:
            east = float(match[2]) if match[1] == "n" else 180 - float(match[2])
            return east if match[3] == "e" else 360 - east, "degrees", False
        if match := _ANGLE.fullmatch(cell.replace(",", ".")):
            size = sum(abs(float(part or 0)) / 60**i for i, part in enumerate(match.groups()[1:4]))
            negative = match[2].startswith("-") or (match[1] or match[5]) in ("s", "w")
            return -size if negative else size, "degrees", False
    return np.nan, "", False


def _float(text: str, mark: str) -> float:
    """Without a stated mark, the last one is the decimal mark, unless it comes twice."""
    text = text.rstrip("'")
    if not mark:
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        mark = mark if text.count(mark) < 2 else "!"
    whole, _, part = text.partition(mark)
    if re.search(r"[.,' ]", whole):
        if not re.fullmatch(r"[+-]?\d{1,3}([.,' ]\d{3})+", whole):
            raise ValueError
        whole = re.sub(r"[.,' ]", "", whole)
    return float(f"{whole}.{part}" if part else whole)


def _refuse_thousands(table: Table, column: int, cells: list[str], text: str) -> None:
    """ "1,234" is unclear unless a "1,5" settles it; "1.234" too, where commas may be decimals."""
    for mark, other in (",.", ".,"):
        if mark not in text or not all(_GROUPED.fullmatch(cell) for cell in cells if mark in cell):
            continue
        if _has_decimals(table, mark):
            continue
        if mark == "," or table.separator == ";" or _has_decimals(table, other):
            raise table.fault(
                next(row for row, cell in enumerate(cells) if mark in cell),
                column,
                "may be decimals or thousands. Set 'reading.decimal' to point or comma",
            )


def _has_decimals(table: Table, mark: str) -> bool:
    decimal = re.compile(rf"[+-]?\d*[{mark}]\d+")
    some = (cell.strip() for column in table.cells for cell in column[:20_000] if mark in cell)
    return any(decimal.fullmatch(cell) and not _GROUPED.fullmatch(cell) for cell in some)
