"""The species of a catalogue, looked up by the names that their files give."""

from itertools import pairwise

from .schema import Species
from .spelling import name_key, name_keys, plain_words

_RANKS = frozenset({"var", "subsp", "ssp", "f", "cv"})


class NameIndex:
    """A species that is added later takes over the names that it shares with an earlier one."""

    def __init__(self) -> None:
        self.species: dict[str, Species] = {}
        self._names: dict[str, str] = {}
        self._genera: dict[str, str] = {}
        self._by_epithet: dict[str, dict[str, str]] = {}
        self._cultivars: dict[tuple[str, ...], str] = {}

    def add(self, species: Species) -> None:
        """Add a species under all its names and codes."""
        names = species.names
        self.species[species.name] = species
        latin = (species.name, *names.latin)
        coded = filter(None, (names.usda, str(names.fia or "")))
        for name in (*latin, *names.english, *names.german, *names.french, *coded):
            self._names.update(dict.fromkeys(name_keys(name), species.name))
        for name in latin:
            words = tuple(word for word in plain_words(name) if word not in _RANKS)
            if len(words) == 2:
                self._by_epithet.setdefault(words[1], {})[words[0]] = species.name
            elif len(words) > 2:
                self._cultivars[words] = species.name
        genus = species.name.split()[0]
        if names.genus or name_key(genus) not in self._genera:
            for name in (genus, *names.genus):
                self._genera.update(dict.fromkeys(name_keys(name), species.name))

    def named(self, key: str) -> Species | None:
        """Return the species that has a name with exactly this key."""
        return self.species.get(self._names.get(key, ""))

    def for_genus(self, key: str) -> Species | None:
        """Return the species that stands in for the genus that has a name with this key."""
        return self.species.get(self._genera.get(key, ""))

    def cultivar(self, name: str) -> Species | None:
        """Return the cultivar or variety in a name, if it has a file. An author may intervene."""
        words = plain_words(name)
        for (genus, epithet, *cultivar), latin in self._cultivars.items():
            if epithet not in words[1:]:
                continue
            at = words.index(epithet, 1)
            if words[at - 1] in (genus, genus[0]) and set(cultivar) <= set(words[at + 1 :]):
                return self.species[latin]
        return None

    def find(self, name: str) -> Species | None:
        """Return the species of a name, which may have an author or an abbreviated genus."""
        if species := self.named(name_key(name)) or self.cultivar(name):
            return species
        for genus, epithet in pairwise(plain_words(name)):
            kin = self._by_epithet.get(epithet, {})
            fitting = {latin for whole, latin in kin.items() if genus in (whole, whole[0])}
            if len(fitting) == 1:
                return self.species[fitting.pop()]
        return None
