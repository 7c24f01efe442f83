"""A stand's trees as exporters need them: each model as one mesh, and a copy for each tree."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.errors import ForestStandError, Reporter
from ...core.geometry.scatter import Scatter
from ...core.instancing.instances import tree_instances
from ...core.recipe.schema import Recipe
from ...core.stand.history import History
from ...core.stand.table import Stand
from ...core.steps import Steps, rest
from ...core.trees.model import TreeModel
from ..objects import user_objects
from ..objects.instancer import ModelFactory
from ..objects.models import model_object
from ..storage import owned
from ..storage.recycling import Recycler
from . import second_blender


@dataclass(frozen=True)
class SolidTrees:
    """Meshes, the trees that show them, and an empty scene to export them from."""

    scene: Any
    meshes: list[Any]
    copies: Scatter
    """A row for each tree of the stand, whose `index` is a place in `meshes`."""

    def export(self, name: str, exporter: Any, **options: Any) -> Steps[None]:
        """Yield the steps that run one of Blender's exporters on the scene."""
        if (yield rest):
            yield from _in_another_process(name, self.scene, exporter.idname_py(), options)
            return
        window, scene = bpy.context.window, self.scene
        was = window and window.scene
        try:
            # An exporter may take the window's scene, whatever the context says.
            if window:
                window.scene = scene
            with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                if "FINISHED" not in exporter(**options):
                    raise RuntimeError("it was cancelled")
        except (RuntimeError, AttributeError) as error:
            raise _failure(name, str(error)) from error
        finally:
            if window:
                window.scene = was


def _in_another_process(name: str, scene: Any, exporter: str, options: Any) -> Steps[None]:
    """An exporter cannot pause, so a second Blender runs it while the window stays alive."""
    with tempfile.TemporaryDirectory() as folder:
        blend = str(Path(folder) / "trees.blend")
        bpy.data.libraries.write(blend, {scene}, path_remap="ABSOLUTE")
        if cause := (
            yield from second_blender.running(
                f"import bpy, os; bpy.ops.wm.open_mainfile(filepath={blend!a}); "
                f"os._exit('FINISHED' not in bpy.ops.{exporter}(**{options!a}))"
            )
        ):
            raise _failure(name, cause)


def _failure(name: str, reason: str) -> ForestStandError:
    return ForestStandError(
        f"Blender's {name} exporter failed ({reason.strip()[-200:]}). Check that it is under "
        "File > Export, and that the disk has room."
    )


@contextmanager
def export_scene(name: str) -> Iterator[Any]:
    """Yield an empty scene. It is removed afterwards, with all that was made for it."""
    scene = bpy.data.scenes.new(name)
    try:
        yield scene
    finally:
        bpy.data.batch_remove([*scene.objects, scene])
        owned.purge()


def solid_trees(stand: Stand, recipe: Recipe, scene: Any, reporter: Reporter) -> Steps[SolidTrees]:
    """Yield the steps that make the trees for an `export_scene`."""
    recipe = replace(recipe, trees=replace(recipe.trees, viewport="full", seasons_turn=False))
    trees = yield lambda: tree_instances(History.of(stand), recipe)
    factory = ModelFactory(recipe, Recycler())
    # One of the user's trees serves for models of every size, so it is stored only once.
    meshes: dict[Any, Any] = {}
    shown, stretch = [], np.ones((len(trees.models), 3))
    for number, model in enumerate(trees.models):
        reporter.progress("Growing trees", number / len(trees.models))
        yield from factory.growing(model)
        if model.own_object and recipe.trees.style == "photoreal":
            own, size = factory.modeller(model.appearance).own_tree(model), model.size
            key = model.own_object, own.name
            meshes[key] = meshes.get(key) or own.solid()
            stretch[number] = size.crown_width_m, size.crown_width_m, size.height_m
            shown.append(list(meshes).index(key))
        else:
            shown.append(len(meshes))
            meshes[number] = _solid(model, factory, scene)
    reporter.progress("Growing trees", 1.0)
    for mesh in meshes.values():
        for name in {"traits", "shade"} & set(mesh.attributes.keys()):
            mesh.attributes.remove(mesh.attributes[name])
    index, scale = np.array(shown, int)[trees.index], trees.scale * stretch[trees.index]
    return SolidTrees(scene, [*meshes.values()], replace(trees, index=index, scale=scale))


def _solid(tree: TreeModel, factory: ModelFactory, scene: Any) -> Any:
    """The far model, with its sprays."""
    species = tree.appearance.species.name
    model = factory.modeller(tree.appearance).model(tree, ["far"])
    obj = model_object(species, model.mesh, model.far)
    scene.collection.objects.link(obj)
    graph = user_objects.depsgraph_of(scene)
    mesh = owned.adopt(bpy.data.meshes.new_from_object(obj.evaluated_get(graph)), species)
    bpy.data.objects.remove(obj)
    return mesh
