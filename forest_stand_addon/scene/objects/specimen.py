"""A single tree as an object of its own."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import bpy

from ...core.recipe import document
from ...core.recipe.schema import Recipe
from ...core.stand.table import Stand
from ...core.trees.appearance import Appearances
from ...core.trees.crown import TreeSize
from ...core.trees.model import TreeModel
from ...core.trees.sprays import make_sprays
from ..materials.shading import Images
from ..nodes.graph import geometry_graph, with_nodes
from ..storage import owned
from ..storage.in_place import our_modifiers
from .models import Model, SpeciesModeller, model_object
from .user_objects import depsgraph_of

# True-size needles as one mesh would be tens of millions of triangles.
PLAIN_MESH_TRIANGLES = 3_000_000
_RECIPE = "forest_stand_specimen"


def add_tree(recipe: Recipe, stand: Stand, scene: Any) -> Any:
    """Add the first tree of `stand` at the 3D cursor, and return its object."""
    owned.require_editable(scene)
    with owned.transaction():
        name, mesh, group = _grown(recipe, stand, scene)
        obj = model_object(name, mesh, group)
        _keep_recipe(obj, recipe)
        obj.location = scene.cursor.location
        obj.scale = (1 / scene.unit_settings.scale_length,) * 3
        active = bpy.context.collection if scene == bpy.context.scene else scene.collection
        (active if owned.is_editable(active) else scene.collection).objects.link(obj)
    return obj


def regrow(obj: Any, recipe: Recipe, stand: Stand, scene: Any) -> None:
    """Make a tree's object show another tree. All else about the object stays as it is."""
    owned.require_editable(obj)
    with owned.transaction():
        name, obj.data, group = _grown(recipe, stand, scene)
        ours = our_modifiers(obj)
        if ours and group:
            ours[0].node_group = group
        elif ours:
            obj.modifiers.remove(ours[0])
        elif group:
            with_nodes(obj, group).modifiers.move(len(obj.modifiers) - 1, 0)
        _keep_recipe(obj, recipe)
        if owned.is_ours(obj) and owned.has_its_name(obj) and not obj.name.startswith(name):
            owned.adopt(obj, name).name = name


def is_specimen(obj: Any) -> bool:
    """Return whether an object is a single tree that can be grown again."""
    return obj is not None and _RECIPE in obj and obj.type == "MESH" and owned.is_editable(obj)


def read_recipe(obj: Any) -> Recipe:
    """Return the recipe that a single tree was grown from."""
    return _parsed(obj[_RECIPE])


# A panel asks for it once for each field, whenever it is drawn.
@lru_cache(maxsize=4)
def _parsed(text: str) -> Recipe:
    return document.loads(text)


def _keep_recipe(obj: Any, recipe: Recipe) -> None:
    """A drawn curve has been turned into points, so the tree outlasts it."""
    obj[_RECIPE] = document.dumps(replace(recipe, trees=replace(recipe.trees, curve_object="")))


def _grown(recipe: Recipe, stand: Stand, scene: Any) -> tuple[str, Any, Any]:
    """The tree's name, its mesh, and the node group that completes it, if any."""
    appearance = Appearances(recipe).of(str(stand.species[0]))
    size = TreeSize(
        max(float(stand.dbh_cm[0]), 0.2),
        float(stand.height_m[0]),
        max(float(stand.crown_ratio[0]), 0.05),
        float(stand.crown_width_m[0]),
        alive=bool(stand.alive[0]),
    )
    plain, name = recipe.specimen.plain_mesh, appearance.species.common_name
    light = recipe.trees.viewport == "proxy" and not plain
    settings = replace(recipe.trees, viewport="full", seasons_turn=False)
    modeller = SpeciesModeller(appearance, settings, Images())
    tree = TreeModel(appearance, size, (recipe.seed, "tree", 0))
    model = modeller.model(tree, ["near", *["far"] * plain, *["distant"] * light])
    if plain and model.near:
        spray = make_sprays(appearance.species, recipe.trees.season)[0]
        return name, _merged(model, len(spray.triangles), scene), None
    if not (light and model.sprays):
        return name, model.mesh, model.near
    g, wood = geometry_graph(f"{name} detail")
    coarse, fine = (
        g.node("GeometryNodeGroup", wood, node_tree=group) for group in (model.distant, model.near)
    )
    g.finish("NodeGroupOutput", g.in_viewport(coarse, fine))
    return name, model.mesh, g.tree


def _merged(model: Model, spray_triangles: int, scene: Any) -> Any:
    """With true-size foliage where that stays within the limit, else with the far foliage."""
    group = model.near if model.sprays * spray_triangles <= PLAIN_MESH_TRIANGLES else model.far
    g, geometry = geometry_graph("Merge")
    g.finish("NodeGroupOutput", g.node("GeometryNodeRealizeInstances", geometry))
    obj = with_nodes(model_object("Merging", model.mesh, group), g.tree)
    scene.collection.objects.link(obj)
    mesh = bpy.data.meshes.new_from_object(obj.evaluated_get(depsgraph_of(scene)))
    bpy.data.objects.remove(obj)
    return owned.adopt(mesh, model.mesh.name)
