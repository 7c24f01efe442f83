"""The species in a label, such as a placemark's name `T12 English oak` or a layer `TREE-BIRCH`."""

import re
from functools import cache, lru_cache

from ..species.built_in import built_in_species
from ..species.genera import common_names, genera
from ..species.spelling import name_key, name_keys

_WORD = re.compile(r"[^\W\d_]+")
_LONGEST_NAME_WORDS = 4
# Words that follow a genus in the name of a layer or block, and are no epithet.
_NO_EPITHET = re.compile(r"trees?|exist\w*|proposed|new|plan|symbol|block|small|medium|large")


@lru_cache(maxsize=4096)
def species_in(label: str) -> str:
    """Return the Latin name in a label, or else its longest common name, or else nothing."""
    words = _WORD.findall(label[:200])
    for at, word in enumerate(words):
        if word.capitalize() in genera():
            rest = [other.lower() for other in words[at + 1 : at + 3] if len(other) > 2]
            epithet = [other for other in rest[:1] if not _NO_EPITHET.fullmatch(other)]
            cultivar = re.findall(r"'[^']+'", label)[:1] if epithet else []
            return " ".join([word.capitalize(), *epithet, *cultivar])
    for length in range(_LONGEST_NAME_WORDS, 0, -1):
        for at in range(len(words) - length + 1):
            phrase = " ".join(words[at : at + length])
            if len(phrase) > 2 and name_key(phrase) in _common_keys():
                return phrase
    return ""


def is_species(label: str) -> bool:
    """Return whether a label says no more than a species, unlike `Oak Lane` or `JUNCTION BOX`."""
    species = species_in(label).lower()
    words = (word.lower() for word in _WORD.findall(label[:200]) if len(word) > 2)
    return bool(species) and all(word in species for word in words)


@cache
def _common_keys() -> frozenset[str]:
    every = (species.names for species in built_in_species())
    names = (name for n in every for name in (*n.english, *n.german, *n.french, *n.genus))
    return frozenset({*common_names(), *(key for name in names for key in name_keys(name))})
