"""The bundled species files, each read once."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from .loader import read_species
from .schema import Allometry, Species
from .spelling import plain_words

_DATA = Path(__file__).with_name("data")


@cache
def built_in_species() -> tuple[Species, ...]:
    """Return every bundled species but the generic ones."""
    stems = sorted(path.stem for path in _DATA.glob("*.toml"))
    return tuple(_read(stem) for stem in stems if not stem.startswith("generic"))


def generic(kind: str) -> Species:
    """Return the generic species of one of the kinds in genera.toml."""
    return _read(f"generic_{kind}")


@cache
def _read(stem: str) -> Species:
    species = read_species(_DATA / f"{stem}.toml", lambda like: _read("_".join(plain_words(like))))
    # These are for stands of every kind. A user's equations are mostly from the stand itself.
    equations = {
        quantity: replace(equation, follows_stand=True)
        for quantity, equation in vars(species.allometry).items()
    }
    return replace(species, allometry=Allometry(**equations))
