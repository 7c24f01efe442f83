"""The last check of the trees that were read: could they stand like this?

The limits are assumptions. They are wide, so that only a wrong unit, column or cell passes them.
"""

import numpy as np

from ..arrays import Flags, Floats
from ..geometry.projection import is_geographic
from ..species import allometry
from ..species.catalogue import Catalogue, Match
from ..stand.table import M2_PER_HA, density_index
from .positions import are_crammed, local_metres
from .record_selection import Choice
from .records import Records
from .sheet import HOW, Sheet

_GIANTS = ("Sequoia", "Sequoiadendron", "Eucalyptus", "Pseudotsuga", "Thuja", "Taxodium")
_GIANT_M, _GIANT_CM = 120.0, 1200.0
# Old trees of these are very stout, although they stay low.
_STOUT = ("Taxus", "Olea", "Castanea", "Ficus", "Adansonia", "Platanus", "Tilia", "Cinnamomum")
# A stand-in says little about the size of the species that it stands for.
_STAND_IN_M, _STAND_IN_CM = 60.0, 400.0
# Stand density index; most species thin themselves at less than half of it.
_CROWDED_SDI_PER_HA = 2500.0
# The ground that mapped trees have beyond the outermost stems, on both sides together.
_MARGIN_M = 5.0
_STEM, _CROWN = ("dbh", "girth"), ("crown_width", "crown_radius")
_UNITS = f"Check the units with {HOW}."


def check(records: Records, choice: Choice, catalogue: Catalogue) -> None:
    """Note on the sheet whatever cannot be true of the chosen trees, and what settles it."""
    if records.sheet.table.ours:
        return
    _check_species(records, choice.rows, catalogue)
    living = choice.rows & records.columns["alive"]
    if not _check_columns(records, living):
        _check_trees(records, living)
    if choice.year_of is not None:
        living = living & (choice.year_of == choice.year_of[choice.rows].max())
    if records.positions:
        _check_map(records, living)
    elif records.sheet.table.shapes is None:
        _check_factors(records, living, choice.pooled)


def _largest(match: Match) -> tuple[float, float]:
    """Return a height in metres and a DBH in centimetres that the species does not reach."""
    if match.genus in _GIANTS:
        return _GIANT_M, _GIANT_CM
    usual_m = float(allometry.height_m(match.model, np.array([150.0]))[0])
    height_m, dbh_cm = 1.5 * usual_m + 8, float(np.clip(12 * usual_m, 120, 450))
    if 0 < match.model.ecology.longevity_yr < 200:
        dbh_cm = min(dbh_cm, 250)
    if match.note or match.genus_only or not match.genus:
        height_m, dbh_cm = max(height_m, _STAND_IN_M), max(dbh_cm, _STAND_IN_CM)
    return height_m, 600.0 if match.genus in _STOUT else dbh_cm


def _check_species(records: Records, rows: Flags, catalogue: Catalogue) -> None:
    names, columns = records.names, records.columns
    limits = [_largest(catalogue.match(name)) if name else (_GIANT_M, 600) for name in names.meant]
    most_m, most_cm = np.array(limits)[names.index].T
    for size, roles, most, what in (
        ("height_m", ("height",), most_m, "a height of {:.4g} m"),
        ("dbh_cm", _STEM, most_cm, "a DBH of {:.4g} cm"),
        ("crown_width_m", _CROWN, np.minimum(most_m + 5, 60), "a crown {:.4g} m wide"),
    ):
        if (wrong := rows & (columns[size] > most)).any():
            row = int(wrong.argmax())
            species = names.meant[names.index[row]] or "a tree"
            problem = f"{what.format(columns[size][row])} is too much for {species}"
            _report(records, wrong, size, roles, problem)


def _check_columns(records: Records, rows: Flags) -> bool:
    """Note if the heights as a whole do not fit the diameters, and return whether that is so."""
    sheet, columns = records.sheet, records.columns
    both = (
        rows & (records.measured_dbh_cm > 0) & (columns["dbh_cm"] > 0) & (columns["height_m"] > 0)
    )
    if both.sum() < 3:
        return False
    dbh, height = np.median(columns["dbh_cm"][both]), np.median(columns["height_m"][both])
    is_girth = not _headers(sheet, "dbh")
    if dbh > max(70, 7 * height) or dbh > max(20, 12 * height):
        doubt = "stout for their heights" + ", and may be girths" * (not is_girth)
    elif height > 1.5 * dbh + 4.5:
        doubt = "thin for their heights" + ", and may be diameters" * is_girth
    else:
        return False
    sheet.notes.append(
        f"The stems of {_headers(sheet, *_STEM)} are very {doubt}: the middle tree is {dbh:.3g} cm "
        f"thick, and {height:.3g} m tall by {_headers(sheet, 'height')}. Choose their roles and "
        f"units with {HOW}."
    )
    return True


def _check_trees(records: Records, rows: Flags) -> None:
    dbh, height, width = (records.columns[size] for size in ("dbh_cm", "height_m", "crown_width_m"))
    # A pollard or a broken tree is short, but it does reach well above breast height.
    unfit = (height > 3 * dbh + 6) | ((dbh > 15) & (height < 1.3)) | (dbh > 50 * height + 15)
    if (wrong := rows & unfit).any():
        row = int(wrong.argmax())
        problem = f"a height of {height[row]:.4g} m does not fit a DBH of {dbh[row]:.4g} cm"
        _report(records, wrong, "height_m", ("height", *_STEM), problem)
    if (wrong := rows & (width > 4 * height + 8)).any():
        row = int(wrong.argmax())
        problem = f"a crown {width[row]:.4g} m wide does not fit a height of {height[row]:.4g} m"
        _report(records, wrong, "crown_width_m", (*_CROWN, "height"), problem)


def _report(records: Records, wrong: Flags, size: str, roles: tuple[str, ...], why: str) -> None:
    """Name the first of the wrong rows. With `reading.skip_bad_cells`, their size is estimated."""
    sheet, table = records.sheet, records.sheet.table
    if sheet.settings.skip_bad_cells:
        records.columns[size][wrong] = np.nan
        if size == "crown_width_m":
            records.columns["crown_radii_m"][wrong] = np.nan
        outcome = "are estimated instead."
    else:
        outcome = (
            f"are drawn as they are. Correct them, choose the unit with {HOW}, or set "
            "'reading.skip_bad_cells' to estimate them."
        )
    sheet.notes.append(
        f"{table.row_word} {table.lines[int(wrong.argmax())]}, column {_headers(sheet, *roles)}: "
        f"{why}. Such sizes ({wrong.sum():,}) {outcome}"
    )


def _check_map(records: Records, rows: Flags) -> None:
    assert records.positions
    sheet, positions = records.sheet, records.positions
    rows = rows & np.isfinite(positions.xy).all(axis=1)
    if rows.sum() < 3:
        return
    xy, where = positions.xy[rows], _headers(sheet, "x", "y", "longitude", "latitude", "distance")
    if not is_geographic(positions.crs) and are_crammed(xy):
        sheet.notes.append(
            f"By {where}, most stems are within a few centimetres of another. If these are "
            "degrees, give --crs EPSG:4326; if they are kilometres, convert them to metres."
        )
        return
    area_m2 = float(np.prod(np.ptp(local_metres(xy, positions.crs), axis=0) + _MARGIN_M))
    if _is_crowded(records, rows, M2_PER_HA / area_m2):
        sheet.notes.append(
            f"By {where or 'their positions'} and {_headers(sheet, *_STEM)}, {rows.sum():,} trees "
            f"stand on about {area_m2:,.0f} m2, which is impossibly dense for their size. {_UNITS} "
            "If the positions are degrees, give --crs EPSG:4326; if there are several plots or "
            "years, name that column."
        )
    if "per_area" in records.amounts and not sheet.table.is_sample:
        stated = np.nansum(records.amounts["per_area"][rows])
        if not 0.5 < stated * area_m2 / M2_PER_HA / rows.sum() < 2:
            sheet.notes.append(
                f"The trees are mapped, so {_headers(sheet, 'per_area')} is not used, although it "
                f"gives {stated:,.0f} stems per hectare. For a stand of that density, set {where} "
                f"to unused with {HOW}."
            )


def _check_factors(records: Records, rows: Flags, plots: int) -> None:
    sheet, amounts = records.sheet, records.amounts
    count = np.nan_to_num(amounts.get("count", np.ones(len(rows))), nan=1)
    if "per_area" in amounts:
        per_ha, source = amounts["per_area"], _headers(sheet, "per_area")
    elif area_m2 := sheet.settings.plot_area_m2:
        per_ha, source = count * M2_PER_HA / area_m2, "'reading.plot_area_m2'"
    elif "plot_area" in amounts:
        per_ha, source = count / amounts["plot_area"].clip(1e-7), _headers(sheet, "plot_area")
    else:
        return
    if _is_crowded(records, rows, per_ha[rows] / plots):
        sheet.notes.append(
            f"{source} gives {np.nansum(per_ha[rows]) / plots:,.0f} stems per hectare, which is "
            f"impossibly dense for the sizes in {_headers(sheet, *_STEM)}. {_UNITS} If there are "
            "several plots or years, name that column."
        )


def _is_crowded(records: Records, rows: Flags, per_ha: Floats | float) -> bool:
    index = np.nansum(density_index(records.columns["dbh_cm"][rows]) * per_ha)
    has_giants = any(name.startswith("Sequoia") for name in records.names.meant)
    return bool(index > _CROWDED_SDI_PER_HA * (2 if has_giants else 1))


def _headers(sheet: Sheet, *roles: str) -> str:
    """Return the quoted headers of the first few columns that were read in these roles."""
    used = [at for role in roles for at, use in sheet.used.items() if use.role == role]
    return " and ".join(f"'{sheet.table.header[at]}'" for at in used[:2])
