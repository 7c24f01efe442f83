"""Age classes, such as young and semi-mature, for trees that have no measured size."""

import re

import numpy as np

from ..arrays import Flags, Floats
from ..formats.columns import words_of
from .sheet import Sheet

# The DBH of each class over that of a mature tree. These are assumptions; the first match counts.
_CLASSES = (
    (0.06, r"unestab|\bnew|recent|sapling|seedling|whip|neupfl|anwuchs|nyplant|recien|^np?$"),
    (0.42, r"semi|^s ?m$|establishing|jeune.*adulte|halbstark|heranwachs"),
    (0.65, r"early|middle|young mature|maturing|^(e ?m|ma|y ?m|mi)$|reife"),
    (1.8, r"veteran|ancient|^(v|vet|a)$"),
    (1.35, r"over|late|post|senesc|\bold|^(o ?m|l ?m)$|\balt|vieux|viejo|decrep|gamm[ae]l|vanha"),
    (0.18, r"young|juvenil|immature|^(y|yng|j)$|jung|jugend|jeune|joven|\bung\b|nuori"),
    (1.0, r"matur|^(m|mat)$|adult|madur|vuxe[nt]|voksen|ausgewachsen"),
)


def maturity_of(sheet: Sheet, is_unsized: Flags) -> Floats | None:
    """Return each row's DBH over that of a mature tree by its age class, or NaN where it has none.

    Returns None if no tree that lacks a size has a class.
    """
    for column in sheet.all("age_class") if is_unsized.any() else ():
        written, index = sheet.table.kinds(column.index)
        shares = np.array([_share(cell) for cell in written])
        if not (used := is_unsized & sheet.kept & np.isfinite(shares[index])).any():
            continue
        sheet.use(column)
        unknown = [
            cell for cell, share in zip(written, shares, strict=True) if cell and np.isnan(share)
        ]
        sheet.notes.append(
            f"{used.sum():,} trees have neither DBH nor height, and are sized by their age class "
            f"in '{column.header}'."
            + (f" These are no known class: {', '.join(unknown[:5])[:100]}." if unknown else "")
        )
        maturity: Floats = shares[index]
        return maturity
    return None


def _share(cell: str) -> float:
    words = " ".join(words_of(cell[:60]))
    for share, pattern in _CLASSES:
        if re.search(pattern, words):
            return share
    # Letters such as Y/SM span two classes.
    parts = re.split("[/-]", cell[:60])
    return float(np.mean(list(map(_share, parts)))) if len(parts) > 1 else np.nan
