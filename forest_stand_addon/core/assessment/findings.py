"""Screening and visibility together: measured once, kept, and written as tables and rasters."""

import csv
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Reporter
from ..files.geotiff import write_geotiff
from ..files.table import guarded
from ..files.text import check_output, replacing
from ..recipe.assessment_schema import BASELINE
from ..recipe.schema import Recipe
from .pictures import mark_of, scenario_in_a_file_name
from .scheme import Scheme
from .screening import Screener, Screening
from .sight import Casting, Sight
from .visibility import BARE, NO_DATA, Mapper, Visibility, grid_of, map_names

_KEPT = ".measured-1.npz"
_HEADER = (
    *("viewpoint", "year", "season", "screened_percent", "scenario"),
    *("least_percent", "most_percent", "baseline_percent"),
    *("target_percent", "first_year", "first_year_earliest", "first_year_latest"),
)


@dataclass(frozen=True, eq=False)
class Findings:
    """Both are None if there is no development."""

    screening: Screening | None = None
    visibility: Visibility | None = None


def check_folder(folder: Path) -> None:
    check_output(folder / "pictures" / "picture.png", (".png",))


def found(scheme: Scheme, folder: Path, casting: Casting, reporter: Reporter) -> Findings:
    """Those that a run with the same inputs left in the folder, or else new ones."""
    if not scheme.development:
        reporter.warn("'assessment.structures' has no development, so nothing is measured.")
        return Findings()
    recipe, usual = scheme.recipe, Recipe()
    if any(row.object for row in recipe.trees.custom) or recipe.trees.style != "photoreal":
        reporter.warn("Screening is measured on the built-in trees, not on your objects or style.")
    own = replace(
        scheme.settings, credit="", scenario="", year=0, target_percent=1, dots_per_inch=0
    )
    own = replace(own, viewpoints=tuple(view.row for view in scheme.views))
    mark = mark_of(
        scheme, replace(recipe, name="", render=usual.render, light=usual.light, assessment=own)
    )
    if not (kept := _kept(folder / _KEPT, mark)):
        sight = Sight(scheme, casting)
        screener, mapper = Screener(sight, reporter), Mapper(sight)
        sight.look([*screener.queries, *mapper.queries], reporter)
        kept = {"percent": screener.percent, "maps": mapper.maps}
        with replacing(folder / _KEPT) as scratch:
            np.savez_compressed(scratch, mark=mark, **kept)
    maps = dict(zip(map_names(scheme.settings), kept["maps"], strict=True))
    findings = Findings(
        Screening(scheme.settings, kept["percent"]),
        Visibility(scheme.site.boundary.low, grid_of(scheme)[1], maps),
    )
    _write(scheme, findings, folder)
    return findings


def _kept(path: Path, mark: str) -> dict[str, Any]:
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        np.load(path) as file,
    ):
        if file["mark"] == mark:
            return {key: file[key] for key in ("percent", "maps")}
    return {}


def rows_of(scheme: Scheme, screening: Screening, years: Iterable[float]) -> list[dict[str, Any]]:
    """Those of screening.csv."""
    settings, rows = scheme.settings, []
    for scenario, view, year, season in product(
        settings.proposals, scheme.views, years, settings.season_names
    ):
        percent, *span = (round(p, 1) for p in screening.in_year(scenario, view, season, year))
        baseline = round(screening.in_year(BASELINE, view, season, year)[0], 1)
        first = screening.first_years(scenario, view, season)
        cells = (view.name, round(year), season, percent, scenario, *span, baseline)
        rows.append(dict(zip(_HEADER, (*cells, settings.target_percent, *first), strict=True)))
    return rows


def _write(scheme: Scheme, findings: Findings, folder: Path) -> None:
    settings, screening, visibility = scheme.settings, findings.screening, findings.visibility
    assert screening and visibility
    for name, years in (
        ("screening.csv", settings.pictured_years),
        ("screening_by_year.csv", range(1, settings.measured_until + 1)),
    ):
        with (
            replacing(folder / name) as scratch,
            scratch.open("w", newline="", encoding="utf-8") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(_HEADER)
            for row in rows_of(scheme, screening, years):
                writer.writerow(guarded(c) if isinstance(c, str) else c for c in row.values())
    for key, values in visibility.maps.items():
        name = (
            "bare-ground"
            if key == BARE
            else f"{scenario_in_a_file_name(settings, key[0])}_{key[1]}"
        )
        cells = np.nan_to_num(np.ceil(values), nan=NO_DATA).astype(np.uint8)
        path = folder / f"visibility_{name}.tif"
        write_geotiff(
            path, cells, visibility.low, visibility.cell_m, scheme.site.frame.crs, NO_DATA
        )
