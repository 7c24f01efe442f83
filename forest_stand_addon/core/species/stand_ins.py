"""The species that is drawn for a name that has no species file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from .built_in import generic
from .genera import common_names, genera, taxa, word_endings
from .name_index import NameIndex
from .schema import Species
from .spelling import name_key, plain_words

_CONIFER = re.compile(
    r"\b(conifer\w*|softwoods?|needle ?lea\w+|gymnosperms?|resineux|nadel\w*|naald\w*|"
    r"barr(trad|tre|traer|skog)?|bar(tre|traer|skog)|naletrae\w*|havu\w*)\b"
)
_BROADLEAF = re.compile(
    r"\b(broad ?lea\w+|hardwoods?|feuillus?|\w*laub(baum|hol|geh)\w*|loof\w*|frondosas?|"
    r"latifogli[ae]|lov(trad|tre|trae|traer)?|lauv\w*|lehtipuu\w*)\b"
)
_SHRUB = re.compile(
    r"\b(shrubs?|scrub|bush(es)?|hedge(row)?s?|\w*strauch(er)?|hecke|arbust[eo]s?|arbrisseau|"
    r"haie|buske?|struik|pensas)\b"
)
_PALM = re.compile(r"\b(palms?|\w*palmen?|palmiers?|palmeras?|palma|arecaceae)\b")
_EVERGREEN = re.compile(r"\b(evergreens?|immergrun\w*|persistants?|sempervirens)\b")
_DECIDUOUS = re.compile(r"\b(deciduous|sommergrun\w*|caducs?)\b")
_EVERGREEN_KINDS = {"broadleaf": "evergreen_broadleaf", "shrub": "evergreen_shrub"}
_FILLERS = frozenset(
    {"sp", "spp", "spec", "species", "tree", "trees", "other", "mixed", "unknown", "baum", "arten"}
)
# What follows one of these words describes the tree, as in "érable à feuilles de frêne".
_DESCRIPTION = re.compile(r" (a|de|d|du|des|del|faux|of) .*")
# Each of these means trees of unrelated genera, so the choice among them is worth a warning.
_AMBIGUOUS = frozenset({"azalea", "cedar", "gum", "ironwood", "locust", "peppermint", "thorn"})
_LEAST_SIMILARITY = 0.85


@dataclass(frozen=True)
class StandIn:
    """The species that is drawn, and why."""

    model: Species
    genus: str
    """The Latin genus that the name was understood as, if any."""
    genus_only: bool
    """Whether the name is that of the whole genus."""
    reason: str
    """The end of a warning. Empty for a plain genus that the catalogue has, which needs none."""


def stand_in(name: str, index: NameIndex) -> StandIn:
    """Choose a species of the name's genus, or one that resembles it, or a generic one."""
    # Alone, this word is the Swedish for pine, and has been matched already.
    words = tuple(word for word in plain_words(name) if word != "tall")
    text = " ".join(words)
    latin, part = _taxon_named(words, index)
    if not latin:
        kind = _kind_stated(text)
        reason = "by the kind that it states" if kind else "because its genus is unknown"
        return StandIn(generic(kind or "broadleaf"), "", False, reason)
    genus = latin.split()[0]
    latin = _respelled(latin, index)
    model = _model(latin, bool(_EVERGREEN.search(text)), index)
    same_genus = model.name.split()[0] == genus
    said = "".join(word for word in words if word not in _FILLERS)
    is_species = " " in common_names().get(part, "")
    genus_only = part in (said, said.removesuffix("s")) and not is_species
    if same_genus:
        is_plain = genus_only and part not in _AMBIGUOUS
        return StandIn(model, genus, genus_only, "" if is_plain else "of the same genus")
    reason = "which resembles it" if model.name in index.species else f"the kind of {genus}"
    return StandIn(model, genus, genus_only, reason)


def _taxon_named(words: tuple[str, ...], index: NameIndex) -> tuple[str, str]:
    """The Latin genus or species that the words point to, and the key of the part that does."""
    if not words:
        return "", ""
    if (genus := words[0].capitalize()) in genera():
        return " ".join((genus, *words[1:2])), words[0]
    for part in _phrases(words):
        if latin := common_names().get(part):
            return latin, part
        if part.capitalize() in genera():
            return part.capitalize(), part
        if species := index.for_genus(part) or (index.named(part) if part.isalpha() else None):
            return species.name, part
    if len(words) > 1 and len(words[0]) > 5:
        alike = [other for other in genera() if other[0] == genus[0]]
        if close := get_close_matches(genus, alike, 1, _LEAST_SIMILARITY):
            return f"{close[0]} {words[1]}", ""
    for word in reversed(words):
        if word.endswith(word_endings()):
            return common_names()[next(filter(word.endswith, word_endings()))], ""
    return "", ""


def _phrases(words: tuple[str, ...]) -> Iterator[str]:
    """The keys of runs of words. The last comes first, because a willow oak is an oak."""
    head = tuple(_DESCRIPTION.sub("", " ".join(words)).split())
    yield "".join(words)
    for some in dict.fromkeys((head, words)):
        for end in range(len(some), 0, -1):
            for start in range(max(end - 4, 0), end):
                phrase = "".join(some[start:end])
                yield from (phrase, phrase.removesuffix("s"))


def _respelled(latin: str, index: NameIndex) -> str:
    """The listed species that an epithet is, give or take a letter, as in Quercus engelmanii."""
    genus, _, epithet = latin.partition(" ")
    if not epithet:
        return latin
    kin = (name.partition(" ") for name in (*index.species, *taxa()) if name.startswith(genus))
    epithets = [other for whole, _, other in kin if whole == genus and other]
    close = get_close_matches(epithet, epithets, 1, _LEAST_SIMILARITY)
    return f"{genus} {close[0]}" if close else latin


def _model(latin: str, evergreen: bool, index: NameIndex) -> Species:
    """`evergreen` says that the name calls the tree so, whatever the rest of its genus is."""
    genus = latin.split()[0]
    if (species := index.find(latin)) and (species.foliage.evergreen or not evergreen):
        return species
    if latin != genus and (exception := taxa().get(latin)):
        return _resembling(exception.like, index) or generic(exception.kind)
    usual = index.for_genus(name_key(genus))
    if usual and (genus not in taxa() or (usual.names.genus and not evergreen)):
        return usual
    taxon = taxa()[genus]
    kind = _EVERGREEN_KINDS.get(taxon.kind, taxon.kind) if evergreen else taxon.kind
    kin = (index.species[name] for name in index.species if name.split()[0] == genus)
    candidates = filter(None, (usual, *kin, _resembling(taxon.like, index)))
    keeps_leaves = generic(kind).foliage.evergreen
    return next((s for s in candidates if s.foliage.evergreen == keeps_leaves), generic(kind))


def _resembling(like: str, index: NameIndex) -> Species | None:
    return index.named(name_key(like)) or index.for_genus(name_key(like))


def _kind_stated(text: str) -> str:
    """The kind that words such as "coniferous" or "evergreen shrub" state, if any."""
    evergreen, deciduous = _EVERGREEN.search(text), _DECIDUOUS.search(text)
    if _PALM.search(text):
        return "palm"
    if _CONIFER.search(text):
        return "deciduous_conifer" if deciduous else "conifer"
    if _SHRUB.search(text):
        return "evergreen_shrub" if evergreen else "shrub"
    if _BROADLEAF.search(text) or deciduous:
        return "evergreen_broadleaf" if evergreen else "broadleaf"
    # In inventories, a plain "evergreen" is a conifer.
    return "conifer" if evergreen else ""
