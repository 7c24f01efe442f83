"""What scripts use; the sidebar and the command line call the same functions.

Only those that need a scene import bpy.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .core.assessment.scheme import Scheme
from .core.dynamics import simulate as dynamics
from .core.dynamics.lsystem import LSystem
from .core.dynamics.timing import with_time
from .core.errors import ForestStandError, Reporter
from .core.file_io import check_output
from .core.formats import export
from .core.formats.canopy_model import is_terrain
from .core.inventory import inspection
from .core.placement.generate import generate_stand
from .core.recipe import document
from .core.recipe.schema import Recipe
from .core.reports import comparison
from .core.reports import stand_report as reports
from .core.species.catalogue import Catalogue
from .core.stand.history import History
from .core.stand.scene_inputs import SceneInputs
from .core.stand.table import Stand
from .core.statistics.figures import figures
from .core.statistics.fit import fit_recipe
from .core.steps import finished
from .core.terrain.elevation import described_terrain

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
    "render_years",
    "save_recipe",
    "simulate",
    "species",
    "statistics",
    "write_gltf",
    "write_trees",
    "write_usd",
]

File = str | os.PathLike[str]


def load_recipe(
    source: File | Recipe | None = None, changes: Mapping[str, Any] | None = None
) -> Recipe:
    """Return a recipe from a TOML file, a preset, a tree file, another recipe or the defaults.

    `changes` sets dotted keys, such as `{"stand.stems_per_ha": 400}`.
    """
    if not isinstance(source, Recipe):
        source = Recipe() if source is None else document.load(Path(source))
    return document.with_values(source, changes or {})


def save_recipe(recipe: Recipe, path: File) -> None:
    """Write a recipe as TOML."""
    document.save(recipe, Path(path))


def species(recipe: Recipe | None = None) -> list[dict[str, Any]]:
    """Return a description of each species in the catalogue and in the recipe's species files."""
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
    """Describe how the recipe's tree file is read and what is assumed, or a terrain's extent."""
    recipe = load_recipe(recipe)
    if not recipe.stand.file:
        raise ForestStandError("The recipe has no tree file to inspect. Set 'stand.file'.")
    path = Path(recipe.stand.file)
    if is_terrain(path):
        return described_terrain(path, recipe.site.terrain_unit)
    return inspection.inspect(path, recipe.reading, recipe.catalogue())


def generate(recipe: Recipe, *, reporter: Reporter | None = None) -> Stand:
    """Return the recipe's trees as a table. Blender is needed only if the recipe names objects."""
    if recipe.is_scheme:
        return Scheme(*_resolved(recipe), reporter or Reporter()).shown().stand
    return dynamics.stand_of(*_resolved(recipe), reporter or Reporter())


def simulate(recipe: Recipe, *, reporter: Reporter | None = None) -> History:
    """Return the stand's history. A recipe with no years plays back its file or grows for 100."""
    return dynamics.history_of(*_resolved(with_time(load_recipe(recipe))), reporter or Reporter())


def fit(recipe: Recipe, *, reporter: Reporter | None = None) -> Recipe:
    """Return a recipe that grows, over any area, a forest like this recipe's mapped plot."""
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
    """Return the living trees' figures, with K, L and mark correlation at the distances `r`.

    `against` adds Hanus's test of that recipe. `report` also writes a page, as PDF or PNG, which
    takes its title and species files from `recipe`, and charts the `history`.
    """
    reporter, recipe = reporter or Reporter(), recipe or Recipe()
    if report is not None:
        check_output(Path(report), reports.FORMATS)
    stats, band = figures(stand, r), None
    if against is not None:
        band = comparison.with_recipe(stand, *_resolved(against), reporter)
        stats["against"] = band.figures()
    if report is not None:
        if band is None and stand.alive.sum() >= comparison.FEWEST_TREES:
            band = comparison.with_chance(stand, reporter)
        catalogue, font = recipe.catalogue(), recipe.assessment.font
        reports.write_report(
            stand, recipe.name, stats, band, catalogue, font, reporter, history, Path(report)
        )
    return stats


def write_trees(stand: Stand | History, path: File) -> None:
    """Write a stand as CSV, SVS or GeoJSON, or a history as CSV, in their own coordinates."""
    export.write_trees(stand, Path(path))


def write_gltf(
    stand: Stand, path: File, recipe: Recipe | None = None, *, reporter: Reporter | None = None
) -> None:
    """Write a stand's trees, drawn as the recipe says, as instances in a .glb file."""
    from .scene.objects import user_objects
    from .scene.output import gltf

    recipe = user_objects.with_drawn_curve(load_recipe(recipe), _scene(None))
    finished(gltf.writing_gltf(stand, recipe, _output(path), reporter or Reporter()))


def write_usd(
    stand: Stand, path: File, recipe: Recipe | None = None, *, reporter: Reporter | None = None
) -> None:
    """Write a stand's trees, drawn as the recipe says, as instances in an OpenUSD file."""
    from .scene.objects import user_objects
    from .scene.output import usd

    recipe = user_objects.with_drawn_curve(load_recipe(recipe), _scene(None))
    finished(usd.writing_usd(stand, recipe, _output(path), reporter or Reporter()))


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
    from .scene import references
    from .scene.drawing import generating

    recipe, scene, reporter = load_recipe(recipe), _scene(scene), reporter or Reporter()
    recipe = references.followed(recipe, replace, scene)
    collection = finished(
        generating(recipe, replace, scene, reporter, set_up_render, history, keep_edits)
    )
    references.hold(collection)
    return collection


def redraw(
    collection: Any,
    recipe: Recipe | None = None,
    *,
    set_up_render: bool = False,
    scene: Any = None,
    reporter: Reporter | None = None,
) -> None:
    """Draw a stand again in another season, style, site or view, without moving a tree."""
    from .scene import drawing, references

    recipe = load_recipe(recipe or references.recipe_of(collection))
    scene, reporter = _scene(scene), reporter or Reporter()
    recipe = references.followed(recipe, collection, scene)
    finished(drawing.redrawing(recipe, collection, scene, reporter, set_up_render))
    references.hold(collection)


def read_stand(collection: Any) -> Stand:
    """Return the tree table of the stand in a Blender collection."""
    from .scene.storage import stored

    return stored.read_stand(collection)


def read_history(collection: Any) -> History | None:
    """Return the history of the stand in a collection, or None if it was not simulated."""
    from .scene.storage import stored

    return stored.read_history(collection)


def remove(collection: Any) -> None:
    """Remove a stand and all the data that it alone used."""
    from .scene import drawing
    from .scene.storage import stored

    stored.read_recipe(collection)
    finished(drawing.removing(collection, Reporter()))


def add_tree(recipe: Recipe, *, scene: Any = None, reporter: Reporter | None = None) -> Any:
    """Add the recipe's `specimen` at the 3D cursor; returns its object."""
    from .scene.objects import specimen, user_objects

    recipe, scene = load_recipe(recipe), _scene(scene)
    if not recipe.specimen.species:
        raise ForestStandError("'specimen.species' is empty. Name the tree's species.")
    tree = generate_stand(recipe, SceneInputs(), reporter or Reporter())
    return specimen.add_tree(user_objects.with_drawn_curve(recipe, scene), tree, scene)


def render(path: File, *, scene: Any = None, reporter: Reporter | None = None) -> None:
    """Render the scene to a PNG, JPEG or EXR file."""
    from .scene.output import stills

    stills.render_picture(_scene(scene), _output(path), reporter or Reporter())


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
    from .scene.nodes import clock
    from .scene.output import film

    clock.keep_seconds(_scene(scene))
    finished(
        film.filming(_scene(scene), _output(path), frames, exr, scheduler, reporter or Reporter())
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
    from .scene import references
    from .scene.output.assessment import assessing

    recipe, scene = load_recipe(recipe), _scene(scene)
    recipe = references.followed(recipe, collection, scene)
    return finished(assessing(recipe, _output(folder), collection, scene, reporter or Reporter()))


def render_years(
    recipe: Recipe,
    path: File,
    *,
    collection: Any = None,
    scene: Any = None,
    reporter: Reporter | None = None,
) -> None:
    """Picture an assessment's scenario in every year, from a viewpoint, as an MP4 or in a folder.

    `collection` is the recipe's stand, if that is in the scene. The scene stays as it is.
    """
    from .scene import references
    from .scene.output.scheme_pictures import filming_years

    recipe, reporter = load_recipe(recipe), reporter or Reporter()
    recipe = references.followed(recipe, collection, _scene(scene))
    finished(filming_years(recipe, _output(path), collection, _scene(scene), reporter))


def _resolved(recipe: Recipe) -> tuple[Recipe, SceneInputs]:
    """Return the checked recipe, and the inputs that it takes from objects in the scene."""
    recipe = load_recipe(recipe)
    if not recipe.names_objects:
        return recipe, SceneInputs()
    from .scene import references, stands

    references.require_present(recipe, _scene(None))
    return stands.resolved(recipe, _scene(None))


def _scene(scene: Any) -> Any:
    import bpy

    return scene or bpy.context.scene


def _output(path: File) -> Path:
    """A path that starts with `//` is beside the open .blend, if that has been saved."""
    import bpy

    return Path(bpy.path.abspath(os.fspath(path)) if bpy.data.filepath else path)
