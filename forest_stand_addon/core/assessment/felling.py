"""The trees that a felling or a thinning takes."""

import numpy as np

from ..arrays import Flags, Ints, stream
from ..boundary import within
from ..dynamics.events import thinned
from ..given import Given
from ..recipe.assessment_schema import Felling
from ..recipe.schema import Recipe
from ..species.catalogue import Catalogue
from ..stand import Stand


def taken(
    row: Felling, stand: Stand, among: Flags, recipe: Recipe, given: Given, catalogue: Catalogue
) -> Ints:
    if row.object or row.points:
        among = among & within(given.area(row.object, row.points, stand.origin), stand.xy)
    if row.species:
        name = catalogue.among(row.species, list(stand.by_species()))
        among = among & (stand.species == (name or ""))
    rows = np.flatnonzero(among)
    if row.method == "all" or not len(rows):
        return rows
    luck = stream(recipe.seed, "felling", row.year).normal(0, 1, len(rows))
    share, bearing = (row.percent or 30) / 100, recipe.pattern.row_bearing_deg
    return rows[thinned(row.method, share, stand.take(rows), luck, bearing)]
