"""Species files: reading one, filling it from the species it is like, and checking it."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import ForestStandError
from ..file_io import naming, parse_versioned, read_text
from ..parameters import from_table, parameters, to_table
from .equations import FORMS
from .schema import SEASONS, Allometry, Species

VERSION = 1


def read_species(path: Path, find: Callable[[str], Species]) -> Species:
    """Read and check a species file. `find` looks up the species that its `like` key names."""
    text = read_text(path)
    with naming(path):
        values = parse_versioned(text, "species file", VERSION)
        species = from_table(Species, values)
        if species.like:
            species = from_table(Species, _inherit(values, find(species.like)))
        _check(species)
    return species


def _inherit(stated: dict[str, Any], parent: Species) -> dict[str, Any]:
    inherited = to_table(parent)
    for equation in inherited["allometry"].values():
        if equation["form"] != "none" and stated.get("name") != parent.name:
            equation["borrowed_from"] = equation["borrowed_from"] or parent.name
    # An equation with no form of its own only adjusts the parent's.
    own = {
        quantity: equation if "form" in equation else inherited["allometry"][quantity] | equation
        for quantity, equation in stated.get("allometry", {}).items()
    }
    stated = stated | {"allometry": own}
    tables = ["growth", "allometry", "form", "foliage", "bark"]
    if stated.get("name") == parent.name:
        tables += ["names", "ecology", "blossom", "fruit"]
    elif "growth" in stated or "height" in stated.get("allometry", {}):
        # The parent's curves would lead to the parent's height.
        inherited["growth"] = {}
    elif parent.growth.good:
        inherited["growth"]["borrowed_from"] = parent.growth.borrowed_from or parent.name
    return stated | {table: inherited[table] | stated.get(table, {}) for table in tables}


def _check(species: Species) -> None:
    if not species.name.strip():
        raise ForestStandError("It has no 'name'. Give the Latin name.")
    for quantity in parameters(Allometry):
        equation, key = getattr(species.allometry, quantity), f"allometry.{quantity}"
        if equation.form == "none":
            if quantity != "crown_profile":
                raise ForestStandError(
                    f"It has no '{key}'. Give that equation, or name a similar species in 'like'."
                )
            continue
        suits = (quantity, "any_width") if quantity.endswith("width") else (quantity,)
        fitting = [name for name, form in FORMS.items() if form.quantity in suits]
        if equation.form not in fitting:
            raise ForestStandError(f"'{key}.form' must be one of: {', '.join(fitting)}.")
        if len(equation.b) != (count := FORMS[equation.form].coefficients):
            raise ForestStandError(f"'{key}.b' needs {count} numbers for {equation.form}.")
    for table, keys in (
        ("foliage", ("summer", "autumn", "late_autumn")),
        ("blossom", ("colour",)),
        ("fruit", ("colour",)),
        ("bark", ("tint", "upper_tint", "twig")),
    ):
        for key in keys:
            if len(getattr(getattr(species, table), key)) != 3:
                raise ForestStandError(f"'{table}.{key}' needs three numbers: red, green, blue.")
    if {*species.blossom.seasons, *species.fruit.seasons} - set(SEASONS):
        raise ForestStandError(f"'seasons' may hold only these: {', '.join(SEASONS)}.")
    if max(species.foliage.length_cm, species.foliage.width_cm) > 60 and not species.palm:
        raise ForestStandError("Only a palm's frond may be over 60 cm. Check the foliage's size.")
    for curve in (species.growth.poor, species.growth.good):
        if (species.growth.poor or species.growth.good) and not (
            len(curve) > 1
            and all(len(point) == 2 for point in curve)
            and all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(curve))
        ):
            raise ForestStandError(
                "'growth.poor' and 'growth.good' each need two or more [age, height] points, "
                "rising in both."
            )
    check_honda(species.form.honda_angles_deg, species.form.honda_ratios)


def check_honda(angles: tuple[float, ...], ratios: tuple[float, ...]) -> None:
    """Refuse Honda branching angles and length ratios unless there are 2 to 5 pairs of them."""
    if not 2 <= len(angles) == len(ratios) <= 5:
        raise ForestStandError(
            "'form.honda_angles_deg' and 'form.honda_ratios' need the same number of values, "
            "from 2 to 5."
        )
