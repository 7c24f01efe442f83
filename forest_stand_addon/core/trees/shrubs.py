"""Shrubs, grown as small many-stemmed trees."""

from dataclasses import replace

from .crown import TreeSize
from .exemplars import Exemplar
from .looks import Looks

_LIKE = {"large_shrub": "Corylus avellana", "small_shrub": "Crataegus monogyna"}


def shrub(kind: str, height_m: float, width_m: float, looks: Looks) -> Exemplar:
    """Hanus's large-leaved class has the leaves of hazel; the small-leaved, those of hawthorn."""
    look = looks.of(_LIKE[kind])
    species = look.species
    species = replace(
        species,
        name=kind.replace("_", "-leaved "),
        form=replace(
            species.form, architecture="multiaxial", widest_at=0.4, top_exponent=0.42, layering=0.3
        ),
        foliage=replace(species.foliage, density=1.15),
    )
    size = TreeSize(max(1.6 * (height_m - 1), 0.3), height_m, 0.94, width_m)
    return Exemplar(replace(look, species=species), size)
