"""The command line's results as text for people."""

from typing import Any

from .core.reading.inspection import summary
from .core.report import species_table
from .core.statistics.figures import explain

_CURVES = {"r": "r (m)", "ripley_k": "K", "besag_l": "L", "mark_correlation_dbh": "DBH correlation"}


def species(entries: list[dict[str, Any]]) -> str:
    return "\n".join(
        f"{e['name']:26}{e['common_name']:24}{e['fia'] or '':>5}  {e['usda'] or ''}".rstrip()
        for e in entries
    )


def statistics(found: dict[str, Any]) -> str:
    lines = [f"{figure:26}{meaning}" for figure, meaning in explain(found)]
    if found["hopkins"] is not None:
        lines.append(
            f"{'Hopkins ' + format(found['hopkins'], '.2f'):26}1 is random, more is clustered"
        )
    blocks = ["\n".join(lines), _columns(species_table(found))]
    if found["ripley_k"]:
        values = zip(*(found[key] for key in _CURVES), strict=True)
        rows = [["" if value is None else f"{value:.2f}" for value in row] for row in values]
        blocks.append(_columns([list(_CURVES.values()), *rows]))
    if test := found.get("against"):
        blocks.append(
            f"L(d) is inside the recipe's whiskers at {test['inside_whiskers_percent']:.0f}% of "
            f"{test['distances']} distances.\nIts stands have a mean R of "
            f"{test['mean_clark_evans']:.2f} and a mean DBH of {test['mean_dbh_cm']:.1f} cm."
        )
    return "\n\n".join(blocks)


def inspection(found: dict[str, Any]) -> str:
    blocks = ["\n".join([f"{found['file']}: {found['format']}", *summary(found)])]
    if found["format"] != "terrain":
        columns = [
            [c["header"][:40], c["role"], c["unit"] + " (assumed)" * c["assumed"], c["example"]]
            for c in found["columns"]
            if c["role"] != "unused"
        ]
        names = [
            [
                n["written"][:40],
                n["species"],
                n["drawn_as"] * (n["drawn_as"] != n["species"]),
                str(n["live"]),
            ]
            for n in found["names"]
            if n["species"]
        ]
        blocks.append(_flush_left([["Column", "Is", "Unit", "Example"], *columns]))
        blocks += [_flush_left([["Written", "Species", "Drawn as", "Live"], *names])] * bool(names)
    return "\n\n".join(filter(None, [*blocks, "\n".join(found["warnings"])]))


def _flush_left(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _columns(rows: list[list[str]]) -> str:
    """The first column flush left, the others flush right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows
    )
