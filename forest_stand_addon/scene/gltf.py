"""A stand's trees as glTF: each model once, and a node for each tree."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..core.arrays import stream
from ..core.errors import ForestStandError, Reporter
from ..core.files.text import check_output, replacing
from ..core.recipe.schema import Recipe
from ..core.stand import Stand
from ..core.trees.exemplars import Exemplar, cast
from ..core.trees.looks import Looks
from . import inputs, owned
from .instancer import Nursery
from .models import model_object
from .shading import finish, new_material
from .tree_materials import crown_colour

MAX_TREES = 50_000
_BARK = (0.12, 0.085, 0.06)


def write_gltf(stand: Stand, recipe: Recipe, path: Path, reporter: Reporter) -> None:
    """Built in a scene of its own, which is gone afterwards."""
    check_output(path, (".glb",))
    if len(stand) > MAX_TREES:
        raise ForestStandError(
            f"glTF is written for up to {MAX_TREES:,} trees. Use the .blend, or a smaller window."
        )
    recipe = replace(recipe, trees=replace(recipe.trees, viewport="full"))
    exemplars, trees = cast(stand, Looks(recipe), recipe)
    nursery, scene = Nursery(recipe), bpy.data.scenes.new(recipe.name)
    try:
        scene["origin"], scene["crs"] = list(stand.origin), stand.frame.crs
        models = []
        for number, exemplar in enumerate(exemplars):
            reporter.progress("Growing trees", number / len(exemplars))
            models.append(_solid(exemplar, number, nursery, scene))
        for row, (label, name) in enumerate(
            zip(stand.id.tolist(), stand.species.tolist(), strict=True)
        ):
            obj = owned.new_object(f"{row} {name}"[:60], models[trees.index[row]])
            obj.location, obj.rotation_euler, obj.scale = (
                trees.position[row],
                trees.rotation[row],
                trees.scale[row],
            )
            obj["id"], obj["species"] = label, name
            scene.collection.objects.link(obj)
        reporter.progress("Growing trees", 1.0)
        with replacing(path) as scratch:
            _export(scene, scratch)
    finally:
        bpy.data.batch_remove([*scene.objects, scene])
        owned.purge()


def _solid(exemplar: Exemplar, number: int, nursery: Nursery, scene: Any) -> Any:
    """The far model as one mesh, in flat colours: glTF cannot hold procedural materials."""
    look, recipe = exemplar.look, nursery.recipe
    model = nursery.modeller(look).model(
        exemplar.size, stream(recipe.seed, "tree", number), ["far"]
    )
    obj = model_object(look.species.name, model.mesh, model.far)
    scene.collection.objects.link(obj)
    graph = inputs.depsgraph_of(scene)
    mesh = owned.adopt(bpy.data.meshes.new_from_object(obj.evaluated_get(graph)), look.species.name)
    bpy.data.objects.remove(obj)
    if not look.custom.object:
        for name in [a.name for a in mesh.attributes if a.name in ("traits", "shade")]:
            mesh.attributes.remove(mesh.attributes[name])
        foliage = nursery.modeller(look).materials[2]
        for slot, material in enumerate(mesh.materials):
            is_leaf = material == foliage or (recipe.trees.style != "photoreal" and slot == 2)
            colour = crown_colour(look, recipe.trees.season) if is_leaf else _BARK
            mesh.materials[slot] = _flat(
                f"{look.species.name} {'leaf' if is_leaf else 'wood'}", colour
            )
    return mesh


def _flat(name: str, colour: Any) -> Any:
    name = f"{name} (flat)"[-60:]
    if owned.is_ours(found := bpy.data.materials.get(name)):
        return found
    material, g = new_material(name, colour)
    finish(g, g.node("ShaderNodeBsdfPrincipled", colour, Roughness=0.8))
    return material


def _export(scene: Any, path: Path) -> None:
    window = bpy.context.window
    was = window and window.scene
    try:
        # The exporter takes the window's scene, whatever the context says.
        if window:
            window.scene = scene
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            bpy.ops.export_scene.gltf(
                filepath=str(path),
                export_format="GLB",
                use_active_scene=True,
                export_extras=True,
                export_animations=False,
                export_texcoords=True,
            )
    except (RuntimeError, AttributeError) as error:
        raise ForestStandError(
            f"The glTF exporter failed ({str(error).strip()[-200:]}). Enable it in Preferences."
        ) from error
    finally:
        if window:
            window.scene = was
