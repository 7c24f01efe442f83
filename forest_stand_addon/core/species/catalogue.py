"""The species catalogue, and what a name in a file means."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, reduce
from itertools import pairwise
from pathlib import Path

from ..errors import ForestStandError, Reporter, suggest
from .codes import codes
from .forms import forms_named, in_form
from .loader import read_species
from .schema import Allometry, Species

_DATA = Path(__file__).with_name("data")
_MOST_NOTES = 5
_CONIFER_WORDS = re.compile(
    r"\b(conifers?|coniferes?|softwoods?|resineux|nadel\w*|evergreen|cypress|cypres|\w*zypresse"
    r"|junipers?|genevrier|wacholder|redwood|mammutbaum|tamarack)\b"
)
_GERMAN_ENDING = re.compile(
    r"(tanne|fichte|kiefer|fohre|lae?rche|eiche|buche|birke|ahorn|esche|erle|linde|pappel|weide"
    r"|kirsche|hasel|eibe)\b"
)


@dataclass(frozen=True)
class Match:
    """The species that a name was understood as, and the model that draws and sizes it."""

    name: str
    """What tables call the tree: its Latin name where that is known, or else the name as given."""
    model: Species
    note: str = ""
    """What was assumed, if anything."""


@lru_cache(maxsize=8192)
def _key(name: str) -> str:
    """A name without its case, accents, punctuation and leading zeros."""
    plain = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(c for c in plain if not unicodedata.combining(c))
    if number := re.fullmatch(r"\s*0*(\d+)(\.0*)?\s*", plain):
        return number[1]
    return " ".join(re.findall(r"[^\W_]+", plain))


def _spellings(name: str) -> set[str]:
    return {_key(name), _key(name.translate({228: "ae", 246: "oe", 252: "ue"}))}


@cache
def _built_in(stem: str) -> Species:
    species = read_species(
        _DATA / f"{stem}.toml", lambda like: _built_in(_key(like).replace(" ", "_"))
    )
    # These are for stands of every kind. A user's equations are mostly from the stand itself.
    equations = {
        quantity: replace(equation, follows_stand=True)
        for quantity, equation in vars(species.allometry).items()
    }
    return replace(species, allometry=Allometry(**equations))


@cache
def _coded_names() -> dict[str, str]:
    table = codes().latin
    return {_key(k): latin for k, latin in table.items()} | {_key(n): n for n in table.values()}


class Catalogue:
    """The built-in species, and those of the user's species files."""

    def __init__(
        self, species_files: Iterable[str] = (), forms: Mapping[str, str] | None = None
    ) -> None:
        """`forms` gives some species a form, as if every one of their names had said so."""
        self.species: dict[str, Species] = {}
        self._names: dict[str, str] = {}
        self._genera: dict[str, str] = {}
        self._binomials: dict[tuple[str, str], str] = {}
        self._matches: dict[str, Match] = {}
        self._generic = {True: _built_in("generic_conifer"), False: _built_in("generic_broadleaf")}
        for path in sorted(_DATA.glob("*.toml")):
            if not path.stem.startswith("generic"):
                self._add(_built_in(path.stem))
        for name in species_files:
            self._add(read_species(Path(name), self._known))
        self._forms = {self._match(name).name: form for name, form in (forms or {}).items()}

    def model(self, name: str) -> Species:
        """Return the species that a tree of this name is drawn and sized as."""
        return self.match(name).model

    def among(self, name: str, present: Sequence[str]) -> str | None:
        """Return which of `present` a name means. A genus counts if only one of them is in it."""
        match = self.match(name)
        if match.name in present:
            return match.name
        kin = [other for other in present if other.split()[0] == match.model.name.split()[0]]
        is_genus = match.note and len(name.replace("spp.", "").split()) == 1
        return kin[0] if is_genus and len(kin) == 1 else None

    def table_names(self, names: list[str], reporter: Reporter) -> list[str]:
        """Return the name that tree tables use for each of `names`, and warn of any assumptions."""
        if not all(name.strip() for name in names):
            raise ForestStandError("A species has no name. Name it, or remove its row.")
        matches = [self.match(name) for name in names]
        noted = {match.name: match.note for match in matches if match.note}
        for note in list(noted.values())[: _MOST_NOTES if len(noted) <= _MOST_NOTES else 0]:
            reporter.warn(note)
        if len(noted) > _MOST_NOTES:
            reporter.warn(
                f"{len(noted):,} species are not in the catalogue, and are drawn and sized as one "
                f"of their genus or as a generic tree: {', '.join(noted)[:200]}"
            )
        return [match.name for match in matches]

    def match(self, name: str) -> Match:
        """Match a name to its species if known, else to its genus, else to a generic tree."""
        if name not in self._matches:
            self._matches[name] = self._in_its_form(" ".join(name.split()))
        return self._matches[name]

    def _in_its_form(self, name: str) -> Match:
        """A form that a name states stays in the tree's name, as in `Fagus sylvatica (purple)`."""
        rest, forms = forms_named(_key(name).split())
        if not (forms and rest) or _key(name).replace(" ", "") in self._names:
            match, forms = self._match(name), ()
        else:
            match = self._match(" ".join(rest).capitalize())
        every = dict.fromkeys((*forms, *filter(None, [self._forms.get(match.name)])))
        called = f"{match.name} ({', '.join(forms)})" if forms else match.name
        return Match(called, reduce(in_form, every, match.model), match.note)

    def _match(self, name: str) -> Match:
        key = _key(name)
        if species := self._exact(key):
            return Match(species.name, species)
        latin, note = _fvs_meaning(name)
        latin = latin or _coded_names().get(key, "")
        if species := self._exact(_key(latin)):
            return Match(species.name, species, note)
        # "Tree evergreen" and the like are inventory placeholders, not Latin names.
        name = latin if latin and not latin.startswith("Tree ") else name
        words = _key(latin or name).split()
        if species := self._of_genus(words):
            how = "of the same genus"
        else:
            conifer = bool(_CONIFER_WORDS.search(" ".join(words))) or any(
                word.capitalize() in codes().conifer_genera for word in words[:1]
            )
            species, how = self._generic[conifer], "for want of its genus"
        fallback = (
            f"'{name}' is not in the catalogue: it is drawn and sized as {species.name}, {how}. "
            "Check the spelling, or add a species file."
        )
        return Match(name, species, f"{note} {fallback}".strip())

    def _add(self, species: Species) -> None:
        names = species.names
        self.species[species.name] = species
        coded = (names.usda, str(names.fia or ""))
        for name in (species.name, *names.latin, *names.english, *names.german, *names.french):
            for key in _spellings(name):
                self._names[key.replace(" ", "")] = species.name
        self._names.update({_key(code): species.name for code in coded if code})
        for words in (_key(name).split() for name in (species.name, *names.latin)):
            if len(words) == 2:
                self._binomials[words[0], words[1]] = species.name
        genus = _key(species.name.split()[0])
        if names.genus or genus not in self._genera:
            for name in (genus, *names.genus):
                self._genera.update(dict.fromkeys(_spellings(name), species.name))

    def _exact(self, key: str) -> Species | None:
        """Return the species of this name, which may have an author or an abbreviated genus."""
        words = key.split()
        name = self._names.get("".join(words))
        for genus, epithet in pairwise(words):
            candidates = {
                latin
                for (whole, second), latin in self._binomials.items()
                if second == epithet and genus in (whole, whole[0])
            }
            name = name or (candidates.pop() if len(candidates) == 1 else None)
        return self.species.get(name or "")

    def _of_genus(self, words: list[str]) -> Species | None:
        """Latin and French put the genus first, English last, German at the end of one word."""
        for word in (*words[:1], *words[::-1]):
            if name := self._genera.get(word) or self._genera.get(word.removesuffix("s")):
                return self.species[name]
        ending = _GERMAN_ENDING.search(" ".join(words))
        return self.species[self._genera[ending[1]]] if ending else None

    def _known(self, name: str) -> Species:
        if species := self._exact(_key(name)):
            return species
        raise ForestStandError(f"'like' names no known species. {suggest(name, self.species)}")


def _fvs_meaning(code: str) -> tuple[str, str]:
    """The Latin name of `DF` or `PN:DF`, and a note if the variants of FVS disagree on it."""
    variant, _, code = code.upper().rpartition(":")
    meanings = codes().fvs.get(code, {})
    if variant:
        return next((name for name, used in meanings.items() if variant in used), ""), ""
    if len(meanings) < 2:
        return next(iter(meanings), ""), ""
    first, second = sorted(meanings, key=lambda name: -len(meanings[name]))[:2]
    return first, (
        f"FVS code '{code}' is read as {first}, as in most variants; for {second}, write "
        f"'{meanings[second][0]}:{code}'."
    )
