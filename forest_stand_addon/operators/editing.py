"""Moving, adding and removing a stand's trees by hand."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from .. import api
from ..core.errors import Reporter
from ..core.parameters import parameters
from ..core.recipe.stand_schema import Edit, planting_of
from ..core.stand.table import Stand
from ..core.steps import Steps
from ..scene import drawing
from ..scene.staging import viewport
from ..scene.storage import stored
from . import properties, settings
from .base import Slow, select_only
from .stands import OnStand, generate

_EDIT = parameters(Edit)


class EditTrees(OnStand, bpy.types.Operator):
    """Each tree is a vertex: G moves it, X removes it, Shift D copies it. Tab when you are done"""

    bl_idname = "forest_stand.edit_trees"
    bl_label = "Move or Remove"

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        """Only in a stand without a history is each tree one vertex."""
        collection = settings.active_stand(context.scene)
        if stored.has_history(collection):
            cls.poll_message_set("In a time-lapse, use Plant and Select under Paint and Place")
            return False
        if (trees := stored.trees_of(collection)) and not trees.visible_get():
            cls.poll_message_set("The stand is hidden. Show it in the Outliner")
            return False
        return super().poll(context)

    def run(self, context: Any, reporter: Reporter) -> None:
        """Enter Edit Mode on the mesh whose vertices are the stand's trees."""
        stored.require_local(settings.active_stand(context.scene))
        select_only(context, stored.trees_of(settings.active_stand(context.scene)))
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_mode(type="VERT")
        bpy.ops.mesh.select_all(action="DESELECT")
        viewport.see_through_while_editing(context)


class PlantTree(Slow, OnStand, bpy.types.Operator):
    """Add one tree to the active stand, at the 3D cursor"""

    bl_idname = "forest_stand.plant_tree"
    bl_label = "Plant at Cursor"
    __annotations__ = {
        "species": properties.as_property(_EDIT["species"], default="Quercus robur"),
        "height_m": properties.as_property(_EDIT["height_m"], default=15.0),
    }

    def invoke(self, context: Any, _event: Any) -> Any:
        """Ask for the species and the height."""
        return context.window_manager.invoke_props_dialog(self)

    def steps(self: Any, context: Any, reporter: Reporter) -> Steps[None]:
        """Add a tree at the cursor to the recipe's edits, and generate the stand again."""
        scene, collection = context.scene, settings.active_stand(context.scene)
        trees = stored.trees_of(collection)
        x, y, _ = trees.matrix_world.inverted_safe() @ scene.cursor.location
        east, north, _ = stored.read_origin(trees)
        recipe = drawing.with_hand_edits(settings.current_recipe(scene), collection, reporter)
        place = [east + x, north + y]
        edits = with_planted(recipe, collection, [place], self.species, self.height_m, reporter)
        recipe = api.load_recipe(recipe, {"stand.edits": edits})
        yield from generate(context, recipe, reporter, keep_edits=False)


def with_planted(
    recipe: api.Recipe,
    collection: Any,
    places: list[list[float]],
    species: str,
    height_m: float,
    reporter: Reporter,
) -> tuple[Edit, ...]:
    """Return the recipe's edits, with one more tree at each of these places on the map.

    In a time-lapse, they are planted in the year on show.
    """
    if not species.strip():
        raise api.ForestStandError("The tree has no species. Name one.")
    edits, shown = recipe.stand.edits, stored.year_on_show(collection)
    year = shown if shown is not None and recipe.in_time else -1
    for x, y, *_ in places:
        place, stem, its_height_m = (round(x, 3), round(y, 3)), "added", round(height_m, 3)
        if recipe.is_scheme and recipe.time.bare:
            number = _nearest_planting(stored.read_stand(collection), place)
            reporter.warn(f"The tree joins planting {number}, and takes its size from that.")
            stem, its_height_m = f"p{number}-added", 0.0
        used = {edit.id for edit in edits}
        name = next(f"{stem}{n}" for n in range(1, len(edits) + 2) if f"{stem}{n}" not in used)
        edits += (Edit(place, species, name, 1.0, height_m=its_height_m, year=year),)
    return edits


class ForgetEdits(Slow, OnStand, bpy.types.Operator):
    """Generate the stand again, without the trees that you moved, added or removed"""

    bl_idname = "forest_stand.forget_edits"
    bl_label = "Forget Edits"

    def steps(self, context: Any, reporter: Reporter) -> Steps[None]:
        """Clear the recipe's edits, and generate the stand again."""
        recipe = api.load_recipe(settings.current_recipe(context.scene), {"stand.edits": ()})
        yield from generate(context, recipe, reporter, keep_edits=False)


def _nearest_planting(stand: Stand, place: tuple[float, float]) -> int:
    """On a site with no trees of its own, only a planting can hold a new tree."""
    numbers = np.array([planting_of(name) for name in stand.id.tolist()])
    if not numbers.any():
        raise api.ForestStandError(
            "No trees stand today, and no planting is on show for the tree to join. Draw one, and "
            "press Generate."
        )
    away_m = np.linalg.norm(stand.xy[numbers > 0] - place, axis=1)
    return int(numbers[numbers > 0][away_m.argmin()])


def removing_planting(context: Any, index: int, reporter: Reporter) -> Steps[None]:
    """Remove a planting from the sidebar, with the hand edits of its plants.

    Edits name their planting by its number. If any must be renumbered, the stand is generated
    again, because its points have the old numbers too.
    """
    scene, collection = context.scene, settings.active_stand(context.scene)
    listed = [properties.read(row, Edit) for row in settings.of(scene).recipe.stand.edits]
    recipe = api.load_recipe(collection and stored.read_recipe(collection), {"stand.edits": listed})
    if collection:
        recipe = drawing.with_hand_edits(recipe, collection, reporter)
    edits = []
    for edit in recipe.stand.edits:
        if (number := planting_of(edit.id)) > index + 1:
            edits.append(replace(edit, id=f"p{number - 1}-{edit.id.partition('-')[2]}"))
        elif number <= index:
            edits.append(edit)
    if tuple(edits) == recipe.stand.edits:
        settings.of(scene).recipe.assessment.plantings.remove(index)
        return
    recipe = settings.current_recipe(scene)
    kept = [row for at, row in enumerate(recipe.assessment.plantings) if at != index]
    changes = {"stand.edits": tuple(edits), "assessment.plantings": tuple(kept)}
    yield from generate(context, api.load_recipe(recipe, changes), reporter, keep_edits=False)


CLASSES = (EditTrees, PlantTree, ForgetEdits)
