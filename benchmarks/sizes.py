"""Estimated sizes against measured ones: `python -m benchmarks.sizes FOLDER`.

FOLDER holds the measured trees that docs/validation.md lists. They are not part of this project.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forest_stand_addon import api
from forest_stand_addon.core.arrays import Floats
from forest_stand_addon.core.geometry.boundary import Boundary
from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.species.equations import FOOT_M, INCH_CM
from forest_stand_addon.core.stand.size_estimates import complete
from forest_stand_addon.core.stand.table import M2_PER_HA, Stand, density_index

Row = dict[str, str]

CATALOGUE = Catalogue()
CANOPY_SPECIES = (
    "Quercus robur",
    "Fagus sylvatica",
    "Fraxinus excelsior",
    "Acer pseudoplatanus",
    "Tilia cordata",
    "Carpinus betulus",
    "Betula pendula",
)
BURGER_BY_AGE = "Burger, by age"
# Trees without a map or a plot's area are scattered at the density of a usual closed stand.
_DENSITY_INDEX_PER_HA = 700
_DBH_VARIATION = 0.25
_FAR_APART_M = 200.0


class Sample(NamedTuple):
    """Trees with their measured sizes. `open_edges` is off where their places are made up."""

    name: str
    trees: Stand
    open_edges: bool = True


class Ratios(NamedTuple):
    """Medians of estimated over measured; NaN for a size that was not measured."""

    trees: int
    height: float
    crown_width: float
    crown_ratio: float


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows: list[Row], key: str) -> Floats:
    return np.array([float(row.get(key, "").replace("NA", "") or "nan") for row in rows])


def grouped(rows: list[Row], *keys: str) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return list(groups.values())


def stand_of(rows: list[Row], xy: Floats | None = None) -> Stand:
    """At `xy`, or at their mapped places, or else scattered over their plot's area."""
    dbh, height = column(rows, "dbh_cm"), column(rows, "height_m")
    if xy is None and rows[0].get("x_m"):
        xy = np.column_stack([column(rows, "x_m"), column(rows, "y_m")])
    if xy is None:
        usual_m2 = M2_PER_HA * density_index(dbh).sum() / _DENSITY_INDEX_PER_HA
        side = np.sqrt(float(rows[0].get("area_m2") or usual_m2))
        xy = np.random.default_rng(0).uniform(0, side, (len(rows), 2))
        boundary = Boundary.rectangle(0, 0, side, side)
    else:
        boundary = Boundary.around(xy)
    return Stand.of(
        np.array([CATALOGUE.match(row["species"]).name for row in rows]),
        boundary,
        x=xy[:, 0],
        y=xy[:, 1],
        z=np.zeros(len(rows)),
        dbh_cm=dbh,
        height_m=height,
        crown_ratio=1 - column(rows, "crown_base_m") / height,
        crown_width_m=column(rows, "crown_width_m"),
    )


def _sized(rows: list[Row]) -> list[Row]:
    known = (column(rows, "dbh_cm") > 0) & (column(rows, "height_m") > 0)
    return [row for row, keep in zip(rows, known, strict=True) if keep]


def mapped_stands(folder: Path) -> Iterator[Sample]:
    for name in ("Belgium", "Wytham"):
        rows = read(folder / "measured" / f"stand_crowns_{name.lower()}.csv")
        yield Sample(name, stand_of(_sized(rows)))
    text = (folder / "samples" / "france_prenovel_crowns.txt").read_text(encoding="utf-8")
    species = ("Picea abies", "Abies alba", "Fagus sylvatica")
    keys = ("x_m", "y_m", "z_m", "dbh_cm", "height_m", "crown_base_m")
    rows = [
        dict(zip(keys, cells[2:8], strict=True))
        | {"species": species[int(cells[1])], "crown_width_m": str(2 * float(cells[8]))}
        for cells in (line.split() for line in text.splitlines() if line[:1].isdigit())
    ]
    yield Sample("Prenovel", stand_of(rows))


def unmapped_trees(folder: Path) -> Iterator[Sample]:
    """Felled sample trees, each study as one stand; and the plots of two American inventories."""
    for rows in grouped(_sized(read(folder / "measured" / "stand_crowns_baad.csv")), "study"):
        yield Sample(rows[0]["study"], stand_of(rows), False)
        if rows[0]["study"] == "Burger1953":
            # His trees are from many even-aged stands, which together look like an uneven one.
            for of_one_age in grouped(rows, "age_yr"):
                yield Sample(BURGER_BY_AGE, stand_of(of_one_age), False)
    tags = read(folder / "samples" / "neon_mappingandtagging.csv")
    names = {tag["individualID"]: " ".join(tag["scientificName"].split()[:2]) for tag in tags}
    rows = [
        {"species": names[row["individualID"]], "dbh_cm": row["stemDiameter"]}
        | {"height_m": row["height"], "plot": row["plotID"]}
        for row in read(folder / "samples" / "neon_apparentindividual.csv")
        if row["individualID"] in names
    ]
    for plot in grouped(_sized(rows), "plot"):
        yield Sample("Bartlett", stand_of(plot), False)
    rows = [
        {"species": row["SPCD"], "dbh_cm": str(float(row["DIA"]) * INCH_CM)}
        | {"height_m": str(float(row["HT"]) * FOOT_M), "plot": row["PLT_CN"]}
        for row in read(folder / "samples" / "fia_rhode_island_full.csv")
        if row["STATUSCD"] == "1" and row["HT"]
    ]
    for plot in grouped(rows, "plot"):
        yield Sample("Rhode Island", stand_of(plot), False)


def further_stands(folder: Path) -> Iterator[Sample]:
    """The stands that no curve was fitted to, if FOLDER has them.

    The columns are stand, plot, species and dbh_cm, and where they are known area_m2, x_m, y_m,
    height_m and crown_width_m. A tree without a height is there only as a neighbour.
    """
    if (path := folder / "further_stands.csv").exists():
        for rows in grouped(read(path), "stand", "plot"):
            yield Sample(rows[0]["stand"], stand_of(rows), open_edges=bool(rows[0]["x_m"]))


def open_grown(folder: Path) -> Iterator[Sample]:
    """Street and park trees, each set by itself, as their own species or else the nearest one."""
    rows = []
    for row in _sized(read(folder / "measured" / "urban_trees.csv")):
        own, nearest = row["species"], row["product_species"]
        names = {own if own in CATALOGUE.species else nearest}
        if nearest == "Quercus robur":
            names.add(nearest)  # No open-grown oak of Europe was measured, so the others stand in.
        rows += [row | {"species": name} for name in sorted(names)]
    xy = _FAR_APART_M * np.column_stack(np.divmod(np.arange(len(rows)), 50))
    yield Sample("US towns", stand_of(rows, xy))


def estimated(sample: Sample) -> Stand:
    """The sample's trees from only species, DBH and position."""
    unknown = np.full(len(sample.trees), np.nan)
    bare = replace(sample.trees, height_m=unknown, crown_ratio=unknown, crown_width_m=unknown)
    return complete(bare, CATALOGUE, np.random.default_rng(0), sample.open_edges)


def ratios(samples: Iterator[Sample], least: int = 20) -> dict[tuple[str, str], Ratios]:
    """By the name of the sample and the species, for those with at least `least` heights."""
    parts = defaultdict(list)
    for sample in samples:
        ours, real = estimated(sample), sample.trees
        sizes = ("height_m", "crown_width_m", "crown_ratio")
        with np.errstate(divide="ignore"):
            each = np.column_stack([getattr(ours, size) / getattr(real, size) for size in sizes])
        for species, rows in real.by_species().items():
            parts[sample.name, species].append(each[rows[real.height_m[rows] > 0]])
    pooled = {key: np.concatenate(values) for key, values in parts.items()}
    return {
        key: Ratios(len(each), *map(_median, each.T))
        for key, each in pooled.items()
        if len(each) >= least
    }


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def even_aged(species: str, stems_per_ha: float, qmd_cm: float, count: int = 400) -> Stand:
    """The inside of a pure stand of that density and quadratic mean DBH."""
    rng = np.random.default_rng(0)
    dbh = 1 + _DBH_VARIATION * rng.normal(0, 1, count).clip(-2.5, 2.5)
    side = np.sqrt(M2_PER_HA * count / stems_per_ha)
    x, y = rng.uniform(0, side, (2, count))
    stand = Stand.of(
        np.full(count, species),
        Boundary.rectangle(0, 0, side, side),
        x=x,
        y=y,
        z=np.zeros(count),
        dbh_cm=dbh * qmd_cm / np.sqrt(np.mean(dbh**2)),
    )
    return complete(stand, CATALOGUE, rng, open_edges=False)


def table_rows(folder: Path) -> Iterator[tuple[str, str, float, float, float]]:
    """Source, species, stems per hectare, quadratic mean DBH and mean height of stands."""
    for source, path, dbh_key in (
        ("NW-FVA tables", "measured/yield_tables_nwfva_2021.csv", "qmd_cm"),
        ("Older tables", "coefficients/yield_tables_europe.csv", "mean_dbh_cm"),
        ("Swedish plots", "measured/pine_unthinned_sweden.csv", ""),
    ):
        rows = read(folder / path)
        stems, height = column(rows, "stems_per_ha"), column(rows, "mean_height_m")
        by_area = 200 * np.sqrt(column(rows, "basal_area_m2_per_ha") / stems / np.pi)
        dbh = column(rows, dbh_key) if dbh_key else by_area
        for at in np.flatnonzero((stems > 0) & (dbh > 0) & (height > 0)):
            yield source, rows[at]["species"], stems[at], dbh[at], height[at]


def table_ratios(folder: Path) -> dict[tuple[str, str], Floats]:
    """Mean height, weighted by basal area, over that of each row of the tables."""
    found = defaultdict(list)
    for source, species, stems, dbh, height in table_rows(folder):
        stand = even_aged(species, stems, dbh)
        found[source, species].append(np.average(stand.height_m, weights=stand.dbh_cm**2) / height)
    return {key: np.array(values) for key, values in found.items()}


def crown_area_index(species: str, stems_per_ha: int, dbh_cm: int) -> float:
    """Summed crown areas over the ground, inside a stand from parameters."""
    changes = {
        "stand.species": [{"name": species}],
        "stand.stems_per_ha": stems_per_ha,
        "stand.mean_dbh_cm": dbh_cm,
        "stand.open_edges": False,
    }
    stand = api.generate(api.load_recipe(None, changes))
    areas = np.pi / 4 * stand.crown_width_m[stand.alive] ** 2
    return float(areas.sum() / stand.boundary.area_m2)


def main(folder: Path) -> None:
    print("Median of estimated over measured: trees, height, crown width, crown ratio")
    for samples in (mapped_stands, unmapped_trees, further_stands, open_grown):
        for (name, species), (trees, *medians) in ratios(samples(folder), least=10).items():
            print(f"{name:17}{species:24}{trees:4}", *(f"{value:5.2f}" for value in medians))
    print("\nMean height over that of even-aged stands: rows, median, 10th and 90th percentile")
    for (name, species), values in table_ratios(folder).items():
        spread = np.percentile(values, (50, 10, 90))
        print(f"{name:17}{species:24}{len(values):4}", *(f"{value:5.2f}" for value in spread))
    stockings = ((220, 40), (250, 40), (220, 50), (250, 50))
    print("\nCrown areas over the ground at (stems/ha, cm)", *stockings)
    for species in CANOPY_SPECIES:
        print(f"{species:24}", *(f"{crown_area_index(species, *at):5.2f}" for at in stockings))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
