"""The command's options, and the recipe that they describe."""

import argparse
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import api
from ..core.dynamics.timing import with_time, with_year
from ..core.errors import ForestStandError
from ..core.formats.canopy_model import is_terrain
from ..core.recipe.document import map_paths
from ..core.recipe.picture_schema import QUALITIES, VIEWS
from ..core.recipe.schema import Recipe
from ..core.resources import presets
from ..core.species.schema import SEASONS
from .console import ConsoleReporter

_BREEZE_M_PER_S = 7.0
# Options that are short for one recipe key.
_KEYS = {
    "seed": "seed",
    "species": "stand.default_species",
    "quality": "render.quality",
    "season": "trees.season",
    "plot": "reading.plot",
    "units": "reading.units",
    "crs": "reading.crs",
    "terrain": "site.terrain_file",
    "ground_image": "site.ground_image",
}
# Options that add a row to a list: its key, the keys of the row, and an example.
_ROWS = {
    "column": ("columns", ("header", "role", "unit"), "D=dbh:in"),
    "name": ("names", ("written", "species"), "'1=Abies alba'"),
    "status": ("statuses", ("written", "status"), "X=dead"),
}


def parser() -> argparse.ArgumentParser:
    """Return the argument parser of `forest-stand` and its subcommands."""
    top = argparse.ArgumentParser(
        prog="forest-stand",
        description="Turn a tree list, or a few stand parameters, into a forest in Blender.",
        allow_abbrev=False,
    )
    commands = top.add_subparsers(dest="command", required=True)
    for name, output, summary in (
        ("render", "OUT.png", "render a picture (PNG, JPEG, EXR) or a film (MP4)"),
        ("build", "OUT.blend", "write a .blend that needs no add-on, or a .usdc or .glb"),
        ("generate", "OUT.csv", "write the trees as CSV, SVS or GeoJSON"),
        ("simulate", "HISTORY.csv", "grow the stand, and write its trees by year"),
        ("assess", "FOLDER", "write visual impact sheets, screening.csv and maps"),
        ("inspect", "", "show how a file is read, and what is assumed"),
        ("stats", "REPORT.pdf", "measure the stand, and with -o write a report"),
        ("fit", "RECIPE.toml", "from a mapped plot, write a recipe for forests like it"),
    ):
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(output=None)
        add = command.add_argument
        inputs = f"a recipe, a tree file, or a preset: {', '.join(presets())}"
        add("input", metavar="INPUT", help=inputs)
        if output:
            add("-o", "--output", required=name != "stats", type=Path, metavar=output)
        add("--seed", metavar="N", help="another random stand")
        add("--window", metavar="XMIN,YMIN,XMAX,YMAX", help="the boundary; or a file that has it")
        add("--species", metavar="NAME", help="for a file without that column")
        add("--set", action="append", default=[], metavar="KEY=VALUE", help="set any recipe key")
        add("--terrain", metavar="FILE", help="elevations as GeoTIFF, ESRI ASCII or XYZ grid")
        add("--year", metavar="N", help="of the file or the simulation; other stands grow until it")
        add("--plot", metavar="NAME", help="of several in the file, or all")
        add("--units", choices=("metric", "imperial"), help="of columns that state none")
        add("--crs", metavar="EPSG:N", help="the projection of the file's x and y")
        for option, (_, keys, example) in _ROWS.items():
            meaning = f"what a {option} in the file means, as {example}"
            add(f"--{option}", action="append", metavar="=".join(keys[:2]).upper(), help=meaning)
        if name in ("stats", "inspect"):
            add("--json", action="store_true", help="as JSON")
        if name == "stats":
            add("--r", metavar="1,2,5", help="distances in metres for K, L and mark correlation")
            add("--against", metavar="RECIPE", help="test L(d) against 50 stands of that recipe")
        if name == "render":
            add("--frames", metavar="A-B", help="of the animation")
            add("--exr", action="store_true", help="write its frames as EXR, not PNG")
            add("--scheduler", default="", metavar="ADDRESS", help="render them on Dask's workers")
        if name in ("render", "build"):
            animations = ("flythrough", "timelapse", "wind", "seasons")
            add("--animation", choices=animations, help="render writes OUT.mp4 or a folder")
            add("--view", metavar="NAME", help=f"{', '.join(VIEWS)}, or a viewpoint")
            add("--size", metavar="WxH", help="in pixels")
        if name in ("render", "build", "assess"):
            add("--quality", choices=QUALITIES)
            add("--season", choices=SEASONS)
            add("--ground-image", metavar="FILE", help="an aerial photograph to drape on the land")
    listing = commands.add_parser("species", help="list the species", allow_abbrev=False)
    listing.add_argument("--json", action="store_true", help="as JSON")
    return top


def recipe_of(arguments: argparse.Namespace, reporter: ConsoleReporter) -> Recipe:
    """Return the recipe that INPUT names, with the command's options applied to it."""
    recipe, options = api.load_recipe(arguments.input), vars(arguments)
    changes: dict[str, Any] = {key: options[o] for o, key in _KEYS.items() if options.get(o)}
    file = recipe.stand.file
    if arguments.species and not file:
        changes["stand.species"] = [{"name": arguments.species}]
    if view := options.get("view"):
        named = view not in VIEWS and recipe.is_scheme
        changes |= (
            {"render.viewpoint": view} if named else {"render.view": view, "render.viewpoint": ""}
        )
    if arguments.command == "assess":
        only = {"assessment.years": arguments.year, "assessment.seasons": arguments.season}
        changes |= {key: value for key, value in only.items() if value}
    if window := arguments.window:
        is_file = os.path.exists(window) or "," not in window
        changes |= {"stand.outline": [], "stand.window": "", "stand.boundary_file": ""}
        changes.setdefault("stand.boundary_layer", "")
        changes["stand.boundary_file" if is_file else "stand.window"] = window
    may_be_ground = file and arguments.command != "inspect" and not options.get("terrain")
    if may_be_ground and is_terrain(Path(file)):
        changes |= {"stand.file": "", "site.terrain_file": file}
    for option, (key, names, example) in _ROWS.items():
        rows = [vars(row) for row in getattr(recipe.reading, key)]
        for text in options[option] or ():
            written, equals, meaning = text.rpartition("=")
            if not equals:
                raise ForestStandError(f"--{option} is '{text}'. Write it like {example}.")
            parts = meaning.split(":", 1) if option == "column" else [meaning]
            rows.append(dict(zip(names, [written, *parts], strict=False)))
        changes[f"reading.{key}"] = rows
    if size := options.get("size"):
        if not (match := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", size)):
            raise ForestStandError(f"--size is '{size}'. Give width and height, as in 1280x720.")
        changes |= {"render.width_px": int(match[1]), "render.height_px": int(match[2])}
    reads_year = arguments.command in ("inspect", "fit")
    if arguments.year and reads_year:
        changes["reading.year"] = arguments.year
    for setting in arguments.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise ForestStandError(f"--set is '{setting}'. Write KEY=VALUE, as in seed=3.")
        changes[key.strip()] = value

    def source(name: str) -> str:
        with suppress(OSError):
            if arguments.output and os.path.samefile(name, arguments.output):
                raise ForestStandError(f"{name} is an input. Write the result to another file.")
        return os.path.abspath(name)

    for name in (window, arguments.input, options.get("against")):
        source(name or "")
    recipe = map_paths(api.load_recipe(recipe, changes), source)
    framed = recipe.stand.window or recipe.stand.outline or recipe.stand.boundary_file
    if framed and changes.keys() & {"stand.width_m", "stand.depth_m"}:
        reporter.warn(
            "Width and depth have no effect, for the recipe has a window or an outline. Give "
            "the area with --window XMIN,YMIN,XMAX,YMAX."
        )
    return recipe if reads_year or arguments.command == "assess" else _in_time(recipe, arguments)


def _in_time(recipe: Recipe, arguments: argparse.Namespace) -> Recipe:
    """Return the recipe with the year or the animation that the command asks for."""
    animation = vars(arguments).get("animation")
    whole = arguments.command == "simulate" or (animation == "timelapse" and not recipe.is_scheme)
    if animation == "flythrough" and recipe.flight.path == "none":
        path = "walk" if recipe.render.view == "interior" else "orbit"
        recipe = api.load_recipe(recipe, {"flight.path": path})
    if animation == "wind" and not recipe.wind.speed_m_per_s:
        recipe = api.load_recipe(recipe, {"wind.speed_m_per_s": _BREEZE_M_PER_S})
    if animation == "seasons":
        recipe = api.load_recipe(recipe, {"trees.seasons_turn": True})
    if arguments.year:
        if not re.fullmatch(r"\d{1,4}(\.\d+)?", arguments.year):
            raise ForestStandError(f"--year is '{arguments.year}'. Give one, as in 15 or 2040.")
        year = float(arguments.year)
        recipe = with_year(recipe, year)
        if whole and recipe.time.years and recipe.time.model != "playback":
            # The whole then ends in that year.
            years = round(year) - recipe.time.start_year
            recipe = api.load_recipe(recipe, {"time.years": years})
    if whole:
        return api.load_recipe(with_time(recipe), {"time.year": -1, "time.bake": True})
    if arguments.command == "render" and (recipe.time.year >= 0 or not is_animation(arguments)):
        return api.load_recipe(recipe, {"time.bake": False})
    return recipe


def is_animation(arguments: argparse.Namespace) -> bool:
    """Return whether `render` is asked for a film or its frames, and not for one picture."""
    asked = arguments.animation or arguments.frames or arguments.scheduler or arguments.exr
    return bool(asked) or arguments.output.suffix.lower() == ".mp4"


def frames_of(text: str | None) -> tuple[int, int] | None:
    """Return the first and last frame of a `--frames` value such as `1-48`, if one is given."""
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,7})(?:-(\d{1,7}))?", text)):
        raise ForestStandError(f"--frames is '{text}'. Give the first and the last, as in 1-48.")
    return int(match[1]), int(match[2] or match[1])
