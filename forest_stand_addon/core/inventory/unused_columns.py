"""Columns that were not used, and above all those that look like a size or a status."""

import re

import numpy as np

from ..arrays import Flags
from ..formats.columns import key_of, words_of
from ..formats.numbers import number
from .age_classes import AGE_ROLES
from .sheet import Sheet
from .status import HOW_STATUS, state_in_text

# The roles that give each size, and words that a header for it may contain.
_SIZES = {
    (
        "crown_width",
        "crown_radius",
    ): "^(?!.*(height|hohe)).*(crown|canop|kron|spread|copa|houpp|latvu)",
    ("girth", "dbh"): "girth|circ|umf|omkr|omtrek|perim|obwod|obvod",
    ("height",): r"^(?!.*(dia|dbh|breast)).*(height|hgt|\bht\b|hohe|hoehe|haut|altur|altez|hojd|"
    r"hoyd|hoogte|\btall|korkeu|pituu)",
    ("dbh", "girth"): r"dia|dbh|bhd|durchm|calip|trunk|stamm|\b[cm]m\b",
}
_NO_SIZE = re.compile(
    r"measurement|pom|prev|date|year|growth|incr|dieback|cond|health|light|posit|expos|percent|"
    r"\bid\b|\bno\b|\bnr\b|(crown|canopy) ?(class|code)|india|media|radia"
)
_AGE = re.compile(r"\b(age|alter|edad|alder|size|stage)\b")
_STATUS = re.compile(
    r"status|\bdea(d|th)\b(?! ?(wood|branch))|\bdied|remov|\bfell|alive|\bmort|entnahm|gefa|baja|"
    r"abatt"
)
_DATE = re.compile(r"(?<![\d.])(19|20)\d\d(?![\d.])|\.(19|20)\d\d$")
_PLAINLY_ENDED = re.compile(
    r"dead|died|felled|removed|stump|abgestorben|gef.llt|\bmort|abattu|muert|talad|\bd.d\b|kuollut",
    re.I,
)
# A column that nothing uses keeps no more cells than this.
_FIRST_ROWS = 2000
_MOST_STATUSES = 12


def note_look_alikes(sheet: Sheet, alive: Flags) -> None:
    """Name each unused column that may hold a size that the trees lack, or their status."""
    table = sheet.table
    if table.ours:
        return
    settled = {key_of(choice.header) for choice in sheet.settings.columns}
    known = {column.index for column in sheet.columns if column.role not in AGE_ROLES}
    roles = {use.role for use in sheet.used.values()}
    standing = (alive & sheet.kept)[:_FIRST_ROWS].tolist()
    for at, header in enumerate(table.header):
        if at in sheet.used or at in table.roles or key_of(header) in settled:
            continue
        pairs = zip(table.cells[at], standing, strict=False)
        cells = list(dict.fromkeys(cell.strip() for cell, stands in pairs if stands))
        words = " ".join(words_of(header[:100])) if at not in known else ""
        ended = (c for c in cells if _PLAINLY_ENDED.search(c) and state_in_text(c) != "live")
        if example := next(ended, ""):
            sheet.notes.append(
                f"'{header}' says '{example[:40]}' of trees that are taken as living. If it is "
                f"their status, give --column '{header}=status' and {HOW_STATUS}."
            )
        elif _is_like_status(words, cells) and not roles & {"status", "removed"}:
            sheet.notes.append(
                f"'{header}' looks like a status, and is not used. If it is one, give --column "
                f"'{header}=status'; if it holds the date of removal, --column '{header}=removed'."
            )
        elif words and (note := _size_note(header, words, cells, roles)):
            sheet.notes.append(note)


def _is_like_status(words: str, cells: list[str]) -> bool:
    """A status has a short header, and a few different codes or else dates."""
    if not _STATUS.search(words) or len(words.split()) > 4 or len(cells) < 2:
        return False
    return len(cells) <= _MOST_STATUSES or all(_DATE.search(cell) for cell in cells if cell)


def _size_note(header: str, words: str, cells: list[str], roles: set[str]) -> str:
    kinds = (kind for kind, pattern in _SIZES.items() if re.search(pattern, words))
    kind = next(kinds, ())
    is_size = kind and not roles & set(kind) and not _NO_SIZE.search(words)
    is_age = _AGE.search(words) and not roles & {"dbh", "girth", "height", *AGE_ROLES}
    if is_size and (sizes := [number(cell, 0) for cell in cells[:50] if cell]):
        if np.mean(np.array(sizes) > 0) >= 0.5:
            return (
                f"'{header}' looks like a size, and is not used. If it is one, give --column "
                f"'{header}={kind[0]}:UNIT' ('reading.columns')."
            )
    elif is_age and any(cell[:1].isalpha() for cell in cells):
        return (
            f"The trees have no size, and '{header}' is not used to guess one. If it holds classes "
            f"such as young and mature, give --column '{header}=age_class' ('reading.columns')."
        )
    return ""


def unknown_headers(sheet: Sheet) -> list[str]:
    """Return the headers of the filled columns that have no role."""
    table = sheet.table
    known = {c.index for c in sheet.columns if c.role not in AGE_ROLES} | table.roles.keys()
    known |= sheet.used.keys()
    return [
        h for at, h in enumerate(table.header) if at not in known and h and any(table.cells[at])
    ]
