"""Each row's species, from however many columns and in whatever form the file has it."""

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..errors import ForestStandError
from ..formats.columns import recognise, words_of
from ..formats.registers import CULTIVAR_COLUMNS
from ..formats.table import combined_kinds, unguarded
from ..species.catalogue import Catalogue
from ..species.forms import name_with_forms
from ..species.genera import genera
from .sheet import Column, Sheet, Use
from .species_codes import decode

_LONGEST = 100
# Up to this rank, the name of a column says that it is in Latin.
_LAST_LATIN = getattr(recognise("nom scientifique"), "rank", 0)
_UNKNOWN = re.compile(r"|unknown( species| tree)?|unbekannt|inconnue?|indetermine|not known|other")
_NO_EPITHET = frozenset(
    {"sp", "spp", "spec", "species", "ssp", "cv", "var", "hybrid", "hybride", "tree"}
)
_LEAF_TYPES = {"broadleaved": "Unknown broadleaf", "needleleaved": "Unknown conifer"}
_GARBLED = re.compile(r"[\xa1-\xff]{3}|\xc3[\xa1-\xbf]")


@dataclass(frozen=True, eq=False)
class Names:
    """The distinct species names of a file, as written and as understood, and each row's index."""

    written: list[str]
    meant: list[str]
    """Empty where the file has no name."""
    index: Ints
    """Which of them each row is."""
    american: bool
    """Whether they are codes of the US Forest Service."""


def names_of(sheet: Sheet, catalogue: Catalogue) -> Names:
    """Work out each row's species from the species, genus and common name columns."""
    columns = [*sheet.all("species")[:3], *sheet.all("genus")[:1], *sheet.all("common_name")[:3]]
    if not columns:
        return Names([""], [""], np.zeros(len(sheet.table), dtype=np.intp), False)
    sheet.used |= {column.index: Use(column.role) for column in columns}
    kinds = [sheet.table.kinds(column.index) for column in columns]
    if (cultivar_column := sheet.table.find(*CULTIVAR_COLUMNS)) is not None:
        sheet.used.setdefault(cultivar_column, Use("species"))
        kinds.append(sheet.table.kinds(cultivar_column))
    else:
        kinds.append(([""], np.zeros(len(sheet.table), dtype=np.intp)))
    rows, index = combined_kinds(kinds)
    if len(rows) > 20_000:
        raise ForestStandError(
            f"'{columns[0].header}' has {len(rows):,} different names. Say which column has the "
            "species with --column HEADER=species ('reading.columns')."
        )
    if sheet.table.ours:
        options = [[unguarded(row[0])] for row in rows]
    else:
        options = [_with_cultivar(_candidates(columns, row[:-1]), row[-1]) for row in rows]
    written = [names[0] for names in options]
    standing = {written[at] for at in np.unique(index[sheet.kept])} - {""}
    decoded, american = ({}, False) if sheet.table.ours else decode(sheet, standing, catalogue)
    chosen = {row.written.strip().casefold(): row.species for row in sheet.settings.names}

    def meant(names: list[str]) -> str:
        for name in names:
            if species := chosen.get(name.casefold()):
                return species
        if sheet.table.ours:
            return names[0]
        clean = [decoded.get(name) or _cleaned(name, catalogue) for name in names]
        latin = (name for name in clean if name.partition(" ")[0] in genera())
        known = (name for name in clean if name and catalogue.match(name).genus)
        stated = (str(name) for name in names if isinstance(name, _Latin))
        best = next(latin, "") or next(stated, "") or next(known, clean[0])
        return _refined(best, names, catalogue) if best else ""

    sheet.notes += encoding_warnings(written)
    if unused := chosen.keys() - {name.casefold() for names in options for name in names}:
        sheet.notes.append(f"'reading.names' has '{min(unused)}', which is not in the file.")
    return Names(written, [meant(names) for names in options], index, american)


def encoding_warnings(names: list[str]) -> list[str]:
    """Return a warning if any of the names looks as if it were decoded in the wrong code page."""
    garbled = next(filter(_GARBLED.search, names), "")
    return [f"'{garbled}' may be in another encoding. Set 'reading.encoding'."] if garbled else []


def _candidates(columns: list[Column], row: tuple[str, ...]) -> list[str]:
    """Its names, the most exact first. A genus goes before an epithet that stands alone."""
    cells: dict[str, list[str]] = {"species": [], "genus": [], "common_name": []}
    for column, cell in zip(columns, row, strict=True):
        cell = " ".join(unguarded(cell[:_LONGEST]).split())
        if not _UNKNOWN.fullmatch(" ".join(words_of(cell))):
            cells[column.role].append(re.sub(r"^(\d+)\.0$", r"\1", cell))
    species, genus, common = cells.values()
    first_named = next((c for c, cell in zip(columns, row, strict=True) if cell), columns[0])
    if species and first_named.rank <= _LAST_LATIN and first_named.guessed:
        species.insert(1, _as_latin(species[0]))
    if genus and species:
        first, word = species[0].split()[0], genus[0].split()[0]
        if first.casefold() != word.casefold() and not re.fullmatch(r"[A-Z]\.", first):
            is_whole = " " in species[0] and first.capitalize() in genera()
            species = species if is_whole else [f"{genus[0]} {species[0]}", *species]
            species.insert(1, _as_latin(species[0]))
    common = [_LEAF_TYPES.get(name, name) for name in common]
    return [*species, *genus, *common] or [""]


def _with_cultivar(names: list[str], cultivar: str) -> list[str]:
    cultivar = cultivar[:_LONGEST].strip("'\" ")
    return [*names, f"{names[0]} '{cultivar}'"] if names[0] and cultivar else names


def _as_latin(name: str) -> str:
    """The first two words, cased as a binomial, where the column says that they are one."""
    match = re.match(r"([A-Za-z]{3,}) (?:[xX\u00d7] ?)?([A-Za-z-]{2,})", name)
    if not match:
        return name
    epithet = "spp." if match[2].lower() in _NO_EPITHET else match[2].lower()
    return _Latin(f"{match[1].capitalize()} {epithet}")


class _Latin(str):
    """A name that is Latin, although its genus may be in none of the tables."""


def _refined(best: str, names: list[str], catalogue: Catalogue) -> str:
    """Let a row's other names add a form or a cultivar, or the species of a bare genus."""
    match = catalogue.match(best)
    is_bare_genus = match.genus_only and not match.forms
    # One word, such as dogwood, names a species in one country and the genus in another.
    others = (catalogue.match(name) for name in names if " " in name)
    for other in others:
        if not match.genus or other.genus != match.genus:
            continue
        is_species = other.listed and not other.genus_only
        if is_species and (is_bare_genus or other.name.startswith(f"{best} ")):
            return other.name
        if other.forms and not match.forms:
            return name_with_forms(best, other.forms)
    return best


def _cleaned(name: str, catalogue: Catalogue) -> str:
    """Return a name without author, cultivar or second name; "Oak, English" is turned round."""
    if not name:
        return ""
    match = catalogue.match(name)
    if match.listed:
        return match.name
    parts = [part.strip() for part in re.split(r" - |::|[,/()]", name) if part.strip()]
    turned = catalogue.match(" ".join(parts[:2][::-1]))
    if turned.listed and not turned.genus_only:
        return turned.name
    bare = re.sub(r"""['"\u2018\u201e\u201c].*""", "", name) or name
    for part in re.split(r" - |::|[,/()]", bare):
        words = re.sub(r"\b[xX]\b|\u00d7", " ", part).replace("_", " ").split()
        if words and words[0].capitalize() in genera():
            epithet = "".join(words[1:2]).lower()
            is_epithet = re.fullmatch(r"[a-z-]{3,}", epithet) and epithet not in _NO_EPITHET
            latin = f"{words[0].capitalize()} {epithet if is_epithet else 'spp.'}"
            return name_with_forms(latin, match.forms)
    for other in [" ".join(parts[:2][::-1]), *parts[1:]] if len(parts) > 1 else ():
        if (matched := catalogue.match(other).name) != other:
            return matched
    return name
