"""The bundled tables of genera and common names, for trees that have no species file."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from .spelling import name_keys


@dataclass(frozen=True)
class Taxon:
    """A genus, or a species that differs from the rest of its genus."""

    kind: str
    """One of the tables of genera.toml. Each has a generic species file."""
    like: str = ""
    """The species or genus of the catalogue that resembles it, if any."""


@cache
def taxa() -> dict[str, Taxon]:
    """Return the rows of genera.toml by Latin name."""
    return {
        latin: Taxon(kind, "" if like == "generic" else like)
        for kind, groups in _table("genera.toml").items()
        for like, members in groups.items()
        for latin in members
    }


@cache
def genera() -> frozenset[str]:
    """Return every known genus."""
    return frozenset(latin for latin in taxa() if " " not in latin)


@cache
def common_names() -> dict[str, str]:
    """Return the Latin name of a genus or species by the key of each of its other names."""
    return {
        key: latin
        for latin, names in _table("common_names.toml").items()
        for name in names
        for key in name_keys(name)
    }


@cache
def word_endings() -> tuple[str, ...]:
    """Return the keys of the common names that also end longer words, the longest first."""
    names = (name for names in _table("common_names.toml").values() for name in names)
    keys = {key for name in names if name.startswith("-") for key in name_keys(name)}
    return tuple(sorted(keys, key=lambda key: (-len(key), key)))


@cache
def _table(file_name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(file_name).read_text(encoding="utf-8"))
