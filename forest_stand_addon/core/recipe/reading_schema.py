"""The keys of a recipe that override what is guessed about a tree file."""

from dataclasses import dataclass

from ..parameters import Numbers, param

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
    "removed",
    "age_class",
    "age",
    "planted",
)
UNITS = (
    *("auto", "mm", "cm", "dm", "m", "in", "ft"),
    *("fraction", "percent", "degrees", "gon", "ha", "acre", "m2"),
)


@dataclass(frozen=True)
class ColumnChoice:
    """The role and unit that the user gives to a column of the tree file."""

    header: str = param("", "Column", "The column's header in the file")
    role: str = param("unused", "Meaning", "What the column holds", choices=ROLES)
    unit: str = param("auto", "Unit", "The unit of the column's numbers", choices=UNITS)


@dataclass(frozen=True)
class NameChoice:
    """The species that the user gives to a name or code in the tree file."""

    written: str = param("", "Written", "A species' name or code in the file")
    species: str = param("", "Species", "The species that this name stands for")


@dataclass(frozen=True)
class StatusChoice:
    """The meaning that the user gives to a status word or code in the tree file."""

    written: str = param("", "Written", "A status word or code in the file")
    status: str = param(
        "live", "Status", "What it means; gone leaves the row out", choices=("live", "dead", "gone")
    )


@dataclass(frozen=True)
class ReadingSettings:
    """The `reading` table of a recipe, which overrides guesses about the tree file."""

    year: int = param(
        0, "Year", "The year to read, if the file has several; 0 reads the latest", limits=(0, 9999)
    )
    plot: str = param("", "Plot", "The plot to read, or 'all'; empty chooses automatically")
    sheet: str = param("", "Sheet", "The worksheet, table or layers to read; empty guesses")
    units: str = param(
        "auto",
        "Units",
        "The units of columns that do not state their own",
        choices=("auto", "metric", "imperial"),
    )
    crs: str = param("", "Projection", "Coordinate system of x and y, such as EPSG:25832")
    offset: Numbers = param(
        (), "Plot Position", "Map x, y of the origin of a plot's local coordinates", "m"
    )
    plot_area_m2: float = param(
        0.0, "Plot Area", "Area on which unmapped trees were counted; 0 if unknown", "m2", (0, 1e9)
    )
    codes: str = param(
        "",
        "Species Codes",
        "german, french, british, nordic, european, ifn, bwi, or an FVS variant such as PN; empty "
        "guesses",
    )
    encoding: str = param("", "Encoding", "Text encoding, such as cp1250; empty guesses")
    decimal: str = param(
        "auto",
        "Decimal Mark",
        "The decimal mark; the other mark groups thousands",
        choices=("auto", "point", "comma"),
    )
    skip_bad_cells: bool = param(
        False, "Skip Bad Cells", "Take impossible values as not measured, however many there are"
    )
    planted: bool = param(
        True, "Plant in Rows", "If the file gives a spacing, plant in rows instead of the pattern"
    )
    tree_format: str = param("", "FVS Layout", "The TREEFMT of an FVS input file")
    join_file: str = param(
        "",
        "Joined Table",
        "A table with more columns for the same tree ids, as from NEON",
        is_path=True,
    )
    columns: tuple[ColumnChoice, ...] = param((), "Columns", "What a column of the file holds")
    names: tuple[NameChoice, ...] = param((), "Names", "What a species name in the file means")
    statuses: tuple[StatusChoice, ...] = param((), "Statuses", "What a status in the file means")
