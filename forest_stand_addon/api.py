"""What scripts use; the sidebar and the command line call the same functions.

Only those that need a scene import bpy.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .core import comparison
from .core import report as reports
from .core.assessment.scheme import Scheme
from .core.dynamics import simulate as dynamics
from .core.dynamics.history import History
from .core.dynamics.lsystem import LSystem
from .core.dynamics.timing import with_time
from .core.errors import ForestStandError, Reporter
from .core.files import export
from .core.files.raster import is_raster
from .core.files.text import check_output
from .core.fitting.fit import fit_recipe
from .core.generate import generate_stand
from .core.given import Given
from .core.reading import inspection
from .core.recipe import document
from .core.recipe.schema import Recipe
from .core.site.elevation import described_terrain
from .core.species.catalogue import Catalogue
from .core.stand import Stand
from .core.statistics.figures import figures
from .core.steps import finished

__all__ = [
    "ForestStandError",
    "History",
    "LSystem",
    "Recipe",
    "Reporter",
    "Stand",
    "add_tree",
    "assess",
    "build",
    "fit",
    "generate",
    "inspect",
    "load_recipe",
    "read_history",
    "read_stand",
    "redraw",
    "remove",
    "render",
    "render_animation",
    "save_recipe",
    "simulate",
    "species",
    "statistics",
    "write_gltf",
    "write_trees",
]

File = str | os.PathLike[str]


def load_recipe(
    source: File | Recipe | None = None, changes: Mapping[str, Any] | None = None
) -> Recipe:
    """A recipe from a TOML file, a preset's name, a tree file, another recipe or the defaults.

    `changes` sets dotted keys, such as `{"stand.stems_per_ha": 400}`.
    """
    if not isinstance(source, Recipe):
        source = Recipe() if source is None else document.load(Path(source))
    return document.with_values(source, changes or {})


def save_recipe(recipe: Recipe, path: File) -> None:
    """Write a recipe as TOML."""
    document.save(recipe, Path(path))


def species(recipe: Recipe | None = None) -> list[dict[str, Any]]:
    """The catalogue, with the species files of the recipe if one is given."""
    catalogue = Catalogue(recipe.stand.species_files if recipe else ())
    return [
        {
            "name": entry.name,
            "common_name": entry.common_name,
            "german": list(entry.names.german),
            "french": list(entry.names.french),
            "fia": entry.names.fia or None,
            "usda": entry.names.usda or None,
            "conifer": entry.conifer,
            "evergreen": entry.foliage.evergreen,
            "architecture": entry.form.architecture,
            "borrowed": {
                quantity: equation.borrowed_from
                for quantity, equation in vars(entry.allometry).items()
                if equation.borrowed_from
            },
        }
        for _, entry in sorted(catalogue.species.items())
    ]


def inspect(recipe: Recipe) -> dict[str, Any]:
    """How the recipe's tree file is read, and what is assumed; of a terrain file, its extent."""
    recipe = load_recipe(recipe)
    if not recipe.stand.file:
        raise ForestStandError("The recipe has no tree file to inspect. Set 'stand.file'.")
    path = Path(recipe.stand.file)
    if is_raster(path):
        return described_terrain(path, recipe.site.terrain_unit)
    return inspection.inspect(path, recipe.reading, Catalogue(recipe.stand.species_files))


def generate(recipe: Recipe, *, reporter: Reporter | None = None) -> Stand:
    """The recipe's trees as a table. It needs Blender only if the recipe names objects."""
    if recipe.is_scheme:
        return Scheme(*_resolved(recipe), reporter or Reporter()).shown().stand
    return dynamics.stand_of(*_resolved(recipe), reporter or Reporter())


def simulate(recipe: Recipe, *, reporter: Reporter | None = None) -> History:
    """The stand through the years. A recipe with none plays its file's, or grows for 100."""
    return dynamics.history_of(*_resolved(with_time(load_recipe(recipe))), reporter or Reporter())


def fit(recipe: Recipe, *, reporter: Reporter | None = None) -> Recipe:
    """From a recipe whose file is a mapped plot, one that grows such a forest over any area."""
    return fit_recipe(*_resolved(recipe), reporter or Reporter())


def statistics(
    stand: Stand,
    r: Sequence[float] | None = None,
    *,
    against: Recipe | None = None,
    report: File | None = None,
    recipe: Recipe | None = None,
    history: History | None = None,
    reporter: Reporter | None = None,
) -> dict[str, Any]:
    """The figures of the living trees, with K, L and mark correlation at the distances `r`.

    `against` adds Hanus's test of that recipe. `report` also writes a page, as PDF or PNG, which
    takes its title and species files from `recipe`, and charts the `history`.
    """
    reporter, recipe = reporter or Reporter(), recipe or Recipe()
    if report is not None:
        check_output(Path(report), reports.FORMATS)
    found, band = figures(stand, r), None
    if against is not None:
        band = comparison.with_recipe(stand, *_resolved(against), reporter)
        found["against"] = band.figures()
    if report is not None:
        band = band or comparison.with_chance(stand, reporter)
        catalogue = Catalogue(recipe.stand.species_files)
        reports.write_report(
            stand, recipe.name, found, band, catalogue, reporter.warnings, history, Path(report)
        )
    return found


def write_trees(stand: Stand | History, path: File) -> None:
    """Write a stand as CSV, SVS or GeoJSON, or a history as CSV, in their own coordinates."""
    export.write_trees(stand, Path(path))


def write_gltf(
    stand: Stand, path: File, recipe: Recipe | None = None, *, reporter: Reporter | None = None
) -> None:
    """Write a stand's trees, drawn as the recipe says, as instances in a .glb file."""
    from .scene import gltf, inputs

    recipe = inputs.with_drawn_curve(load_recipe(recipe), _scene(None))
    gltf.write_gltf(stand, recipe, Path(path), reporter or Reporter())


def build(
    recipe: Recipe,
    *,
    replace: Any = None,
    history: History | None = None,
    keep_edits: bool = True,
    set_up_render: bool = False,
    scene: Any = None,
    reporter: Reporter | None = None,
) -> Any:
    """Generate a stand in the scene, new or in place of `replace`; returns its collection.

    The camera, world and render settings are left alone unless `set_up_render` is true. A
    `history` that `simulate` has made is drawn without being made again. Trees of `replace` that
    were moved, added or removed by hand stay so, unless `keep_edits` is false.
    """
    from .scene.drawing import generating

    recipe, scene, reporter = load_recipe(recipe), _scene(scene), reporter or Reporter()
    return finished(
        generating(recipe, replace, scene, reporter, set_up_render, history, keep_edits)
    )


def redraw(
    collection: Any,
    recipe: Recipe | None = None,
    *,
    set_up_render: bool = False,
    scene: Any = None,
    reporter: Reporter | None = None,
) -> None:
    """Draw a stand again in another season, style, site or view, without moving a tree."""
    from .scene import drawing, stored

    recipe, reporter = load_recipe(recipe or stored.read_recipe(collection)), reporter or Reporter()
    finished(drawing.redrawing(recipe, collection, _scene(scene), reporter, set_up_render))


def read_stand(collection: Any) -> Stand:
    """The table of a stand in the scene."""
    from .scene import stored

    return stored.read_stand(collection)


def read_history(collection: Any) -> History | None:
    """The history of a stand in the scene, or None if it does not change."""
    from .scene import stored

    return stored.read_history(collection)


def remove(collection: Any) -> None:
    """Remove a stand and all the data that it alone used."""
    from .scene import stands, stored

    stored.read_recipe(collection)
    stands.remove(collection)


def add_tree(recipe: Recipe, *, scene: Any = None, reporter: Reporter | None = None) -> Any:
    """Add the recipe's `specimen` at the 3D cursor; returns its object."""
    from .scene import inputs, specimen

    recipe, scene = load_recipe(recipe), _scene(scene)
    if not recipe.specimen.species:
        raise ForestStandError("'specimen.species' is empty. Name the tree's species.")
    tree = generate_stand(recipe, Given(), reporter or Reporter())
    return specimen.add_tree(inputs.with_drawn_curve(recipe, scene), tree, scene)


def render(path: File, *, scene: Any = None, reporter: Reporter | None = None) -> None:
    """Render the scene to a PNG, JPEG or EXR file."""
    from .scene import output

    output.render_picture(_scene(scene), Path(path), reporter or Reporter())


def render_animation(
    path: File,
    frames: tuple[int, int] | None = None,
    *,
    exr: bool = False,
    scheduler: str = "",
    scene: Any = None,
    reporter: Reporter | None = None,
) -> None:
    """Render the scene's frames, or the first to the last of `frames`, to an MP4 or a folder.

    Frames that a stopped render left are kept. `scheduler` is the address of a Dask scheduler.
    """
    from .scene import film

    finished(
        film.filming(_scene(scene), Path(path), frames, exr, scheduler, reporter or Reporter())
    )


def assess(
    recipe: Recipe,
    folder: File,
    *,
    collection: Any = None,
    scene: Any = None,
    reporter: Reporter | None = None,
) -> list[dict[str, Any]]:
    """Write the assessment's sheets, pictures, tables and maps; returns screening.csv's rows.

    What an earlier run left in the folder is kept if it still holds. `collection` is the recipe's
    stand, if that is in the scene. The scene stays as it is.
    """
    from .scene.assessing import assessing

    steps = assessing(
        load_recipe(recipe), Path(folder), collection, _scene(scene), reporter or Reporter()
    )
    return finished(steps)


def _resolved(recipe: Recipe) -> tuple[Recipe, Given]:
    """The checked recipe, with what it takes from the objects of the scene."""
    recipe = load_recipe(recipe)
    if not recipe.names_objects:
        return recipe, Given()
    from .scene import stands

    return stands.resolved(recipe, _scene(None))


def _scene(scene: Any) -> Any:
    import bpy

    return scene or bpy.context.scene
