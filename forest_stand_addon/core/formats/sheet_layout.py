"""From the rows of a sheet, as people lay them out, to a Table: titles, units, totals and notes."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from operator import itemgetter

from ..recipe.reading_schema import ReadingSettings
from .columns import compass_point, is_compass_point, key_of, range_end, recognise, unit_of
from .conventions import COLUMNS
from .registers import latin_share
from .table import NothingListed, Table, check_size

HEADER_WITHIN = 200
Row = tuple[int, Sequence[str]]
_CHUNK = 2000
_TOTALS = frozenset(
    spelling + end
    for word in (
        *("total", "totals", "subtotal", "grand total", "total trees", "all species", "sum"),
        *("mean", "average", "summe", "gesamt", "gesamtsumme", "insgesamt", "zwischensumme"),
        *("moyenne", "somme", "sous-total", "total général", "toutes essences"),
        *("suma", "summa", "totalt", "i alt", "yhteensä"),
    )
    for spelling in (word, word.upper(), word.title(), word.capitalize())
    for end in ("", ":")
)


_TOTAL_WITH_FIGURE = re.compile(
    r"(sub-?|grand )?totals?\b[ :=]*([\d(:]|no\b|number|plants|for ).*", re.I
)
_NOTE_OR_TOTAL = re.compile(r"\n(?:#|total|sub|grand)", re.I)
_LINE, _CELLS = itemgetter(0), itemgetter(1)


def as_header(cells: Sequence[str]) -> list[str]:
    """Return a row as column names, without a leading comment sign or empty cells at the end."""
    header = [" ".join(cell.split()) for cell in cells]
    while header and not header[-1]:
        header.pop()
    return [re.sub(r"^#+ ?(?=.)", "", cell) for cell in header[:1]] + header[1:]


def likeness(cells: Sequence[str], settings: ReadingSettings) -> float:
    """Score how much a row looks like a header, by the roles that it names and then its width."""
    header, chosen = as_header(cells[:300]), {key_of(row.header) for row in settings.columns}
    roles = {key_of(cell) for cell in header if chosen and key_of(cell) in chosen}
    roles |= {meaning.role for cell in header if (meaning := recognise(cell))}
    words = sum(bool(re.match(r"[^\d\s+.-]", cell)) for cell in header)
    numeric = sum(bool(re.fullmatch(r"[-+\d.,]+", cell)) for cell in header)
    if not words or (numeric and len(roles) < 2):
        return 0.0
    return len(roles) + min(words, 50) / 100 if words > 1 else len(roles) / 100


def table_of(
    format: str,
    above: Sequence[str],
    header: list[str],
    rows: Iterable[Row],
    settings: ReadingSettings,
) -> Table:
    """Return a Table of the `rows` under a header, leaving out totals and notes.

    Each row is as long as the header. `above` is the row before the header, which may hold units.
    """
    source = iter(rows)
    start = list(islice(source, HEADER_WITHIN))
    below = start[0][1] if start else []
    if longer := _with_directions(header, below) or _in_two_rows(header, below, header):
        header, start = longer, start[1:]
    elif longer := _in_two_rows(above, header, header):
        header = longer
    table = Table(format, header, [[] for _ in header], [], units=_units(above))
    chosen = COLUMNS | {key_of(row.header) for row in settings.columns}
    check_size(0, len(header))
    wanted = [
        bool(recognise(name))
        or key_of(name) in chosen
        or bool(compass_point(name) or range_end(name)[0])
        or latin_share([row[at] for _, row in start]) > 0.3
        for at, name in enumerate(header)
    ]
    lines: list[int] = []
    source = chain(start, source)
    order: list[int] = []
    while chunk := list(islice(source, _CHUNK)):
        records: list[Sequence[str]] = []
        if lines and not order and _are_all_records(header, plain := list(map(_CELLS, chunk))):
            lines += map(_LINE, chunk)
            records, chunk = plain, []
        for line, row in chunk:
            first = row[0].strip() or next(filter(None, map(str.strip, row)), "")
            if not first or (first == "-" and not "".join(row).strip("- ")):
                continue
            if first == header[0] and (section := _section_order(header, row)) is not None:
                order = section
                continue
            if order:
                row = [row[at] if at >= 0 else "" for at in order]
            if not (lines or records) and (units := _units(row)):
                table.units |= units
            elif first in _TOTALS or (first[0] in "TtSsGg" and _TOTAL_WITH_FIGURE.match(first)):
                table.skipped.setdefault("a total", []).append(line)
            elif first.startswith("# ") or (len(row) > 2 and not row[2] and _is_alone(row, first)):
                table.skipped.setdefault("a note", []).append(line)
            else:
                records.append(row)
                lines.append(line)
        columns = zip(*records, strict=True)
        for cells, keep, column in zip(table.cells, wanted, columns, strict=False):
            if keep or not cells:
                cells.extend(column)
        check_size(len(lines), sum(wanted))
    if not lines:
        raise NothingListed("It has a header but no trees. Add a row for each tree.")
    table.lines = lines
    return table


def _are_all_records(header: list[str], rows: list[Sequence[str]]) -> bool:
    """Return whether no row can be blank, a header, a total or a note, which is quick to see."""
    firsts = set(map(str.strip, map(itemgetter(0), rows)))
    return (
        firsts.isdisjoint(("", "-", header[0], *_TOTALS))
        and not _NOTE_OR_TOTAL.search("\n" + "\n".join(firsts))
        and (len(header) < 3 or all(map(itemgetter(2), rows)))
    )


def _section_order(header: list[str], row: Sequence[str]) -> list[int] | None:
    """If the row heads a new section, return where that has each of the header's columns.

    A schedule lists its trees and its shrubs under headers that differ a little. The list is empty
    for the same header again, and has -1 for a column that the section lacks.
    """
    names = as_header(row)
    if names == header:
        return []
    order = [names.index(name) if name and name in names else -1 for name in header]
    return order if sum(at >= 0 for at in order) > max(1, len(header) / 2) else None


def over_directions(header: list[str], below: Sequence[str]) -> list[str]:
    """Return the header, lengthened if its last cell is merged over a row of directions."""
    directions = as_header(below)
    longer = header + [""] * (len(directions) - len(header))
    return (
        longer
        if len(longer) == len(directions) and _with_directions(longer, directions)
        else header
    )


def _with_directions(header: list[str], row: Sequence[str]) -> list[str] | None:
    """A survey's header has a second row, with four or eight directions under one merged cell."""
    cells = [cell.strip() for cell in row]
    points = {compass_point(cell) for cell in cells if is_compass_point(cell)}
    if not points >= set("nesw") or any(re.fullmatch(r"[\d.,]+", cell) for cell in cells):
        return None
    longer, over = [], ""
    # The merged cell's text may stand over any of its directions.
    merged = next(
        (n for n, cell in zip(header, cells, strict=True) if n and is_compass_point(cell)), ""
    )
    for at, (name, cell) in enumerate(zip(header, cells, strict=True)):
        is_first = is_compass_point(cell) and not any(map(is_compass_point, cells[:at]))
        over = name or (merged if is_first and merged else over)
        longer.append(f"{over} {cell}" if cell else name)
    return longer


def _in_two_rows(upper: Sequence[str], lower: Sequence[str], header: list[str]) -> list[str] | None:
    """Join a header that runs over two rows, as `Stem` above `Diameter (mm)`; or return None.

    `header` is the one of the two rows that was taken for the whole.
    """
    rows = [(as_header(row) + [""] * len(header))[: len(header)] for row in (upper, lower)]
    if any(sum(map(bool, row)) < 2 or _units(row) for row in rows):
        return None
    if any(re.match(r"[#<>~-]?\d", cell) for row in rows for cell in row):
        return None
    joined, gains = [], False
    for top, bottom, own in zip(*rows, header, strict=True):
        name = f"{top} {bottom}".strip()
        new, old = recognise(name), recognise(own)
        # What an unknown word adds to a header is no sign of a second row.
        if new and new.rank < 99 and top and bottom:
            gains |= not old or bool(new.unit and not old.unit)
        joined.append(name if new or not old else own)
    return joined if gains else None


def _is_alone(row: Sequence[str], first: str) -> bool:
    return "".join(row).strip() == first


def _units(row: Sequence[str]) -> dict[int, str]:
    """Return the units by column, if the row holds nothing but units and bracketed words."""
    cells = as_header(row)
    units = {at: unit for at, cell in enumerate(cells) if (unit := unit_of(cell))}
    rest = (cell for at, cell in enumerate(cells) if at not in units)
    others = re.compile(r"|#|-|[(\[].*[)\]]|units?:?|einheit:?|unit.s?:?|years?|yr|text|code", re.I)
    return units if all(others.fullmatch(cell) for cell in rest) else {}
