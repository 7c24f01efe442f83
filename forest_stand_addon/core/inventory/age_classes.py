"""Age classes, ages and planting dates, for trees that have no measured size."""

import re
from datetime import date

import numpy as np

from ..arrays import Flags, Floats
from ..formats.columns import words_of
from ..formats.numbers import number
from .dates import earliest_day
from .sheet import Column, Sheet

AGE_ROLES = ("age_class", "age", "planted")
_DENSITIES = ("per_area", "percent", "spacing", "plot_area")
# Assumptions: a tree is mature at about 80 years, and no more than 1.9 times as thick when ancient.
_OLDEST_SHARE, _SLOWING_YEARS, _NURSERY_YEARS = 1.9, 105.0, 3
_YEARS = re.compile(r" ?(years?|yrs?|jahre|ans|a.os|anni|jaar|.r)\.?$", re.I)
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
    """Return each row's DBH over that of a mature tree, or NaN where nothing tells its age.

    A class counts before an age, and that before a planting date. Returns None if no tree that
    lacks a size has any of them.
    """
    maturity = np.full(len(is_unsized), np.nan)
    # The curve by years is that of trees with room, and would overstock a wood.
    is_wood = sheet.table.shapes is not None or any(map(sheet.all, _DENSITIES))
    for role in ("age_class",) if is_wood else AGE_ROLES:
        for column in sheet.all(role):
            if not (wanted := is_unsized & sheet.kept & np.isnan(maturity)).any():
                break
            written, index = sheet.table.kinds(column.index)
            shares = np.array([_READERS[role](cell) for cell in written])
            if count := int(np.sum(wanted & np.isfinite(shares[index]))):
                sheet.use(column)
                unread = [c for c, s in zip(written, shares, strict=True) if c and np.isnan(s)]
                sheet.notes.append(_account(column, count, unread))
                maturity = np.where(np.isnan(maturity), shares[index], maturity)
    return maturity if np.isfinite(maturity).any() else None


def _account(column: Column, count: int, unread: list[str]) -> str:
    basis, kind = {
        "age_class": ("their age class", "class"),
        "age": ("their age in years", "age"),
        "planted": (f"the years until {date.today().year} since their planting", "date"),
    }[column.role]
    return (
        f"{count:,} trees have neither DBH nor height, and are sized by {basis} in "
        f"'{column.header}'."
        + (f" These are no known {kind}: {', '.join(unread[:5])[:100]}." if unread else "")
    )


def _at_age(years: float) -> float:
    return float(_OLDEST_SHARE * -np.expm1(-years / _SLOWING_YEARS))


def _share_by_age(cell: str) -> float:
    years = number(_YEARS.sub("", cell[:60]))
    return _at_age(years) if 0 < years < 999 else np.nan


def _share_by_planting(cell: str) -> float:
    day = earliest_day(cell)
    return _at_age(max(date.today().year - day.year, 0) + _NURSERY_YEARS) if day else np.nan


def _share(cell: str) -> float:
    words = " ".join(words_of(cell[:60]))
    for share, pattern in _CLASSES:
        if re.search(pattern, words):
            return share
    # Letters such as Y/SM span two classes.
    parts = re.split("[/-]", cell[:60])
    return float(np.mean(list(map(_share, parts)))) if len(parts) > 1 else np.nan


_READERS = {"age_class": _share, "age": _share_by_age, "planted": _share_by_planting}
