"""The keys of a recipe that override what is guessed about a tree file."""

from dataclasses import dataclass

from ..declare import Numbers, param

ROLES = (
    "unused",
    "id",
    "stem",
    "plot",
    "year",
    "date",
    "species",
    "genus",
    "common_name",
    "status",
    "dbh",
    "girth",
    "height",
    "crown_ratio",
    "crown_base",
    "crown_length",
    "crown_width",
    "crown_radius",
    "x",
    "y",
    "z",
    "longitude",
    "latitude",
    "point",
    "distance",
    "azimuth",
    "per_area",
    "count",
    "percent",
    "spacing",
    "row_spacing",
    "plot_area",
)
UNITS = (
    *("auto", "mm", "cm", "dm", "m", "in", "ft"),
    *("fraction", "percent", "degrees", "gon", "ha", "acre", "m2"),
)


@dataclass(frozen=True)
class ColumnChoice:
    header: str = param("", "Column", "Its name in the file")
    role: str = param("unused", "Meaning", "What it holds", choices=ROLES)
    unit: str = param("auto", "Unit", "Of its numbers", choices=UNITS)


@dataclass(frozen=True)
class NameChoice:
    written: str = param("", "Written", "A species' name or code in the file")
    species: str = param("", "Species", "What it means")


@dataclass(frozen=True)
class StatusChoice:
    written: str = param("", "Written", "A status word or code in the file")
    status: str = param(
        "live", "Status", "What it means; gone leaves the row out", choices=("live", "dead", "gone")
    )


@dataclass(frozen=True)
class ReadingSettings:
    year: int = param(
        0, "Year", "Of several in the file; 0 takes the latest one measured", limits=(0, 9999)
    )
    plot: str = param("", "Plot", "Of several in the file, or 'all'; empty chooses")
    sheet: str = param("", "Sheet", "Of a workbook, or the table of a database; empty chooses")
    units: str = param(
        "auto", "Units", "Of columns that state none", choices=("auto", "metric", "imperial")
    )
    crs: str = param("", "Projection", "Of the file's x and y, as EPSG:25832")
    offset: Numbers = param(
        (), "Plot Position", "Map x, y of the zero of a plot's own coordinates", "m"
    )
    plot_area_m2: float = param(
        0.0, "Plot Area", "On which unmapped trees were counted; 0 if unknown", "m2", (0, 1e9)
    )
    codes: str = param(
        "", "Species Codes", "german, french, british, or an FVS variant such as PN; empty guesses"
    )
    encoding: str = param("", "Encoding", "Of a text file, as cp1250; empty guesses")
    decimal: str = param(
        "auto",
        "Decimal Mark",
        "The other mark then groups thousands",
        choices=("auto", "point", "comma"),
    )
    skip_bad_cells: bool = param(
        False, "Skip Bad Cells", "Take impossible values as not measured, however many there are"
    )
    planted: bool = param(
        True, "Plant in Rows", "Where the file gives a spacing, use it in place of the process"
    )
    tree_format: str = param("", "FVS Layout", "The TREEFMT of an FVS input file")
    join_file: str = param(
        "", "Joined Table", "More columns for the same tree ids, as NEON has", is_path=True
    )
    columns: tuple[ColumnChoice, ...] = param((), "Columns", "What a column of the file holds")
    names: tuple[NameChoice, ...] = param((), "Names", "What a species name in the file means")
    statuses: tuple[StatusChoice, ...] = param((), "Statuses", "What a status in the file means")
