"""An object's mesh as a render has it. Python is only given what the viewport evaluates."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

_SUBDIVIDING = ("SUBSURF", "MULTIRES")
# Levels beyond the viewport's are left out if they would give more faces than this.
_MOST_FACES = 1_000_000


def _differs(obj: Any, scene: Any) -> bool:
    """Return whether modifiers may give a render another mesh of the object than the viewport."""
    render = scene.render
    limits = render.simplify_subdivision, render.simplify_subdivision_render
    return any(
        modifier.show_viewport != modifier.show_render
        or (modifier.type == "NODES" and _asks_for_viewport(modifier.node_group))
        or (modifier.type in _SUBDIVIDING and modifier.levels != modifier.render_levels)
        or (modifier.type in _SUBDIVIDING and render.use_simplify and limits[0] != limits[1])
        for each in _with_targets([obj])
        for modifier in each.modifiers
    )


@contextmanager
def evaluated(objects: list[Any], scene: Any, graph: Any) -> Iterator[tuple[list[Any], Any]]:
    """Yield the objects and their `graph`; or copies with the render's settings, and a new one."""
    if not any(_differs(obj, scene) for obj in objects):
        yield objects, graph
        return
    scratch, twins = bpy.data.scenes.new("As rendered"), dict[Any, Any]()
    made = [scratch]
    try:
        scratch.frame_current = scene.frame_current
        scratch.render.use_simplify = scene.render.use_simplify
        scratch.render.simplify_subdivision = scene.render.simplify_subdivision_render
        for obj in _with_targets(objects):
            made.append(twins.setdefault(obj, obj.copy()))
        for copy in twins.values():
            _as_in_render(copy, twins, made)
            scratch.collection.objects.link(copy)
        with bpy.context.temp_override(scene=scratch, view_layer=scratch.view_layers[0]):
            graph = bpy.context.evaluated_depsgraph_get()
        yield [twins[obj] for obj in objects], graph
    finally:
        bpy.data.batch_remove(made)


def _as_in_render(copy: Any, twins: dict[Any, Any], made: list[Any]) -> None:
    # It has the present values of its keys, which would otherwise undo what is set here.
    copy.animation_data_clear()
    copy.hide_viewport, faces = False, len(getattr(copy.data, "loops", ())) / 4
    for modifier in copy.modifiers:
        modifier.show_viewport = modifier.show_render
        for key, target in _targets(modifier).items():
            setattr(modifier, key, twins[target])
        if modifier.type in _SUBDIVIDING and modifier.show_render:
            levels = modifier.render_levels
            while levels > modifier.levels and faces * 4**levels > _MOST_FACES:
                levels -= 1
            modifier.levels, faces = levels, faces * 4**levels
        elif modifier.type == "NODES" and _asks_for_viewport(modifier.node_group):
            modifier.node_group = _never_in_viewport(modifier.node_group, made)


def _with_targets(objects: list[Any]) -> list[Any]:
    """The objects, and all the meshes that their modifiers use, as in a Shrinkwrap."""
    found = list(objects)
    for obj in found:
        used = (target for modifier in obj.modifiers for target in _targets(modifier).values())
        found += [target for target in dict.fromkeys(used) if target not in found]
    return found


def _targets(modifier: Any) -> dict[str, Any]:
    named = {key: getattr(modifier, key, None) for key in ("target", "auxiliary_target", "object")}
    return {key: obj for key, obj in named.items() if obj and obj.type == "MESH"}


def is_displaced_by_shader(obj: Any) -> bool:
    """Return whether Cycles moves the surface by a material, which cannot be read beforehand."""
    materials = (slot.material for slot in obj.material_slots)
    return any(
        each.displacement_method != "BUMP"
        and (end := each.node_tree.get_output_node("CYCLES"))
        and end.inputs[2].is_linked
        for each in materials
        if each and each.node_tree
    )


def _asks_for_viewport(tree: Any) -> bool:
    return any(
        node.type == "IS_VIEWPORT" or (node.type == "GROUP" and _asks_for_viewport(node.node_tree))
        for node in (tree.nodes if tree else ())
    )


def _never_in_viewport(tree: Any, made: list[Any]) -> Any:
    """A copy of a node group, in which Is Viewport is always false."""
    made.append(tree := tree.copy())
    never = tree.nodes.new("FunctionNodeInputBool")
    for socket in [link.to_socket for link in tree.links if link.from_node.type == "IS_VIEWPORT"]:
        tree.links.new(never.outputs[0], socket)
    for node in tree.nodes:
        if node.type == "GROUP" and _asks_for_viewport(node.node_tree):
            node.node_tree = _never_in_viewport(node.node_tree, made)
    return tree
