"""The fields of the brushes, of the selected tree, and of the single tree that is active.

Those of a tree store nothing. They read the tree and change it, so they are never out of date.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import bpy
from bpy import props

from ..core.errors import ForestStandError, Reporter
from ..core.parameters import Parameter, param, parameters
from ..core.recipe.schema import Recipe
from ..core.recipe.tree_schema import SpecimenSettings, TreeSettings
from ..scene.objects import specimen
from . import add_tree, properties, selected_tree, tools


@dataclass(frozen=True)
class BrushSettings:
    """What the next stroke does."""

    radius_m: float = param(6.0, "Radius", "Size of the brush: F or [ ]", "m", (0.1, 5000))
    density: float = param(
        0.4, "Density", "Part of the trees that the brush leaves: 1 brings all back", limits=(0, 1)
    )
    species: str = param("Betula pendula", "Species", "The species that is painted or planted")
    height_m: float = param(15.0, "Height", "Height of a planted tree", "m", (0.3, 120))
    width_m: float = param(4.0, "Width", "Width of the next path", "m", (0.2, 2000))


@dataclass(frozen=True)
class TreeFields:
    """The selected tree of a stand."""

    species: str = param("", "Species", "Swap the tree for one of this species, and as tall")
    height_m: float = param(1.0, "Height", "Scale the whole tree to this height", "m", (0.1, 150))
    turn_deg: float = param(0.0, "Turn", "Turn about the stem", "degrees", (-180, 180))
    x_m: float = param(0.0, "X", "East of the stand's origin", "m", (-1e5, 1e5))
    y_m: float = param(0.0, "Y", "North of the stand's origin", "m", (-1e5, 1e5))


def _read_selected(scene: Any, name: str) -> Any:
    if not (chosen := selected_tree.selected(scene)):
        return None
    x, y, _ = chosen.stand.local[chosen.row].tolist()
    return (vars(chosen.tree) | {"x_m": x, "y_m": y})[name]


def _change_selected(name: str, value: Any, _reporter: Reporter) -> None:
    chosen = selected_tree.required(bpy.context)
    tree, change = chosen.tree, partial(selected_tree.change, bpy.context)
    if name == "species":
        change(species=value)
    elif name == "height_m":
        change(scale=value / tree.height_m)
    elif name == "turn_deg":
        change(turn_deg=value - tree.turn_deg)
    else:
        place, axis = list(tree.position), ("x_m", "y_m").index(name)
        place[axis] = chosen.stand.origin[axis] + value
        change(place)


_HERO_KEYS = {f"specimen.{name}": each for name, each in parameters(SpecimenSettings).items()}
_HERO_KEYS |= {f"trees.{n}": parameters(TreeSettings)[n] for n in ("season", "style", "viewport")}
_HERO_KEYS["seed"] = parameters(Recipe)["seed"]


def _read_hero(_scene: Any, key: str) -> Any:
    if not specimen.is_specimen(obj := bpy.context.object):
        return None
    return reduce(getattr, key.split("."), specimen.read_recipe(obj))


def _change_hero(key: str, value: Any, reporter: Reporter) -> None:
    if not specimen.is_specimen(obj := bpy.context.object):
        raise ForestStandError("The active object is no single tree. Select one.")
    add_tree.regrow(bpy.context, obj, {key: value}, reporter)


def _field(
    key: str,
    declared: Parameter,
    read: Callable[[Any, str], Any],
    change: Callable[[str, Any, Reporter], None],
) -> Any:
    """A property that shows what `read` returns, and hands a new value to `change`."""

    def get(group: Any) -> Any:
        value = read(group.id_data, key)
        value = declared.default if value is None else value
        if isinstance(value, tuple):
            return ", ".join(f"{number:g}" for number in value)
        return declared.choices.index(value) if declared.choices else value

    def put(group: Any, value: Any) -> None:
        if value == get(group):
            return
        value = round(value, 4) if isinstance(value, float) else value
        scene, reporter = group.id_data, Reporter()
        tools.of(scene).problem_of = getattr(bpy.context.object, "name", "") * (read is _read_hero)
        # A field cannot report, so its panel shows what went wrong.
        try:
            change(key, declared.choices[value] if declared.choices else value, reporter)
            tools.of(scene).problem = " ".join(reporter.warnings)
        except ForestStandError as error:
            tools.of(scene).problem = str(error)

    return properties.as_property(declared, get=get, set=put, options=set())


def _group(name: str, table: Any, keys: dict[str, Parameter], read: Any, change: Any) -> Any:
    fields = {k.rpartition(".")[2]: _field(k, each, read, change) for k, each in keys.items()}
    return properties.group_class(name, properties.property_groups(table, {}) | fields)


_Brush = properties.group_class("Brush", properties.property_groups(BrushSettings, {}))
_Tree = _group("Selected", TreeFields, parameters(TreeFields), _read_selected, _change_selected)
_Hero = _group("Hero", SpecimenSettings, _HERO_KEYS, _read_hero, _change_hero)
ToolSettings = properties.group_class(
    "Tools",
    {
        "brush": props.PointerProperty(type=_Brush),
        "tree": props.PointerProperty(type=_Tree),
        "hero": props.PointerProperty(type=_Hero),
        "selected": props.StringProperty(options={"HIDDEN"}),
        "problem_of": props.StringProperty(options={"HIDDEN"}),
        "problem": props.StringProperty(options={"HIDDEN"}),
    },
)
CLASSES = (_Brush, _Tree, _Hero, ToolSettings)
