"""Every difference between the Blender versions from 4.2 on."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import ForestStandError
from .storage import owned

_VERSION: tuple[int, ...] = tuple(bpy.app.version)
COMPOSITOR_OUTPUT = "CompositorNodeComposite" if _VERSION < (5, 0) else "NodeGroupOutput"
COMPOSITOR_MATH = "CompositorNodeMath" if _VERSION < (5, 0) else "ShaderNodeMath"
RELATIVE_PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if _VERSION >= (4, 5) else set()
HAS_IMAGE_COORDINATES = _VERSION >= (4, 5)
HAS_CYLINDER = _VERSION >= (4, 3)
# The render setting without which some versions write no file.
SAVES_OUTPUT: dict[str, Any] = {
    name: True for name in ["save_output"] if name in bpy.types.RenderSettings.bl_rna.properties
}
# The power that takes sRGB to what the IMAGE shader shows truly in a 3D view.
OVERLAY_GAMMA = 2.2 if _VERSION < (5, 0) else 1.0
_MEDIA = {"FFMPEG": "VIDEO", "OPEN_EXR_MULTILAYER": "MULTI_LAYER_IMAGE"}


def empty_tree(owner: Any) -> Any:
    """Return the node tree of a new material or world, with its default nodes removed."""
    if _VERSION < (5, 0):
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def uses_nodes(world: Any) -> bool:
    """Return whether a world's nodes give its colour."""
    return bool(world.node_tree and (_VERSION >= (5, 0) or world.use_nodes))


def set_denoising_quality(node: Any, quality: str) -> None:
    """Set the quality of a compositor's Denoise node, which has only one before Blender 4.4."""
    if _VERSION >= (5, 0):
        node.inputs[-1].default_value = quality.title()
    elif _VERSION >= (4, 4):
        node.quality = quality


def set_image_format(settings: Any, file_format: str) -> None:
    """Set an output's file format, and the media type that Blender 5 needs first."""
    if _VERSION >= (5, 0):
        settings.media_type = _MEDIA.get(file_format, "IMAGE")
    settings.file_format = file_format


def read_through(name: str, change: Callable[[Any, Any], Any]) -> dict[str, Any]:
    """Return the arguments that make a stored property read as `change(group, stored value)`.

    The stored value is None if the property was never set.
    """
    if _VERSION >= (5, 0):
        return {
            "get_transform": lambda group, value, is_set: change(group, value if is_set else None)
        }

    def store(group: Any, value: Any) -> None:
        group[name] = value

    return {"get": lambda group: change(group, group.get(name)), "set": store}


def curves_of(obj: Any) -> Any:
    """Return the F-curves of an object's action."""
    data = obj.animation_data
    if not (data and data.action):
        return []
    if _VERSION < (5, 0):
        return data.action.fcurves
    strips = [strip for layer in data.action.layers for strip in layer.strips]
    bag = strips[0].channelbag(data.action_slot) if strips and data.action_slot else None
    return bag.fcurves if bag else []


def as_output_path(path: Path) -> str:
    """Return a path as a render's output. From Blender 4.5 on, single braces mark a variable."""
    return str(path).replace("{", "{{").replace("}", "}}") if _VERSION >= (4, 5) else str(path)


def strips_of(scene: Any) -> Any:
    """Return the strips of the scene's video sequencer."""
    editor = scene.sequence_editor_create()
    return editor.sequences if _VERSION < (4, 4) else editor.strips


def require_usd() -> None:
    """Make Blender's own `pxr` importable. Some builds, such as Debian's, have none."""
    if not bpy.app.build_options.usd:
        raise ForestStandError(
            "This build of Blender has no OpenUSD. Use one from blender.org, or write a .glb."
        )
    if _VERSION >= (4, 4):
        bpy.utils.expose_bundled_modules()


def has_denoiser() -> bool:
    """Return whether Blender has OpenImageDenoise. Some builds, such as Debian's, do not."""
    import _cycles

    return bool(_cycles.with_openimagedenoise)


def compositor_of(scene: Any) -> Any:
    """Return the scene's compositor tree, or None."""
    return scene.node_tree if _VERSION < (5, 0) else scene.compositing_node_group


def new_compositor(scene: Any) -> Any:
    """Give the scene an empty compositor tree, run on the CPU so that it needs no display."""
    scene.render.compositor_device = "CPU"
    if _VERSION < (5, 0):
        return empty_tree(scene)
    tree = scene.compositing_node_group = owned.new(
        "node_groups", "Forest camera", "CompositorNodeTree"
    )
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    return tree


def remove_compositor(scene: Any) -> None:
    """Leave the scene without compositor nodes."""
    if _VERSION < (5, 0):
        scene.node_tree.nodes.clear()
        scene.use_nodes = False
    else:
        scene.compositing_node_group = None


def compositor_mix(graph: Any, share: Any, a: Any, b: Any, blend: str = "MIX") -> Any:
    """Mix two pictures in a compositor tree."""
    if _VERSION < (5, 0):
        return graph.node("CompositorNodeMixRGB", share, a, b, blend_type=blend)
    return graph.node("ShaderNodeMix", share, a, b, data_type="RGBA", blend_type=blend)


def compositor_with_alpha(graph: Any, picture: Any, alpha: Any) -> Any:
    """Replace the alpha of a picture in a compositor tree."""
    if _VERSION < (5, 0):
        return graph.node("CompositorNodeSetAlpha", picture, alpha, mode="REPLACE_ALPHA")
    return graph.node("CompositorNodeSetAlpha", picture, alpha, Type="Replace Alpha")


def set_blur(node: Any, radius_px: float) -> None:
    """Give a compositor's Blur node its radius."""
    if _VERSION < (4, 5):
        node.size_x = node.size_y = round(radius_px)
    else:
        node.inputs[1].default_value[:2] = radius_px, radius_px
