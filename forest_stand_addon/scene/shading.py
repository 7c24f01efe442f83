"""What all materials share: packed images, and haze."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import ForestStandError
from ..core.resources import bundled
from . import compat, owned
from .nodes import Graph, output

# Properties of the world. Under a world that lacks them, such as the user's own, there is no haze.
HAZE_DENSITY = "forest_stand_haze"
HAZE_COLOUR = "forest_stand_haze_colour"


def new_material(name: str, viewport_colour: Sequence[float]) -> tuple[Any, Graph]:
    material = owned.new("materials", name)
    material.diffuse_color = (*viewport_colour, 1.0)
    material.roughness = 0.9
    # Haze is an emission, but must not turn every leaf into a lamp to be sampled.
    material.cycles.emission_sampling = "NONE"
    return material, Graph(compat.empty_tree(material))


def finish(graph: Graph, shader: Any) -> None:
    """End a material, fading it into the haze with distance. That costs far less than a volume."""
    path = graph.node("ShaderNodeLightPath")
    depth = graph.math(
        "MULTIPLY", output(path, "Ray Length"), graph.attribute(HAZE_DENSITY, "VIEW_LAYER")
    )
    veil = graph.math("SUBTRACT", 1.0, graph.math("POWER", 0.36788, depth))
    veil = graph.math("MULTIPLY", veil, output(path, "Is Camera Ray"))
    air = graph.node("ShaderNodeEmission", graph.attribute(HAZE_COLOUR, "VIEW_LAYER", vector=True))
    graph.finish("ShaderNodeOutputMaterial", graph.node("ShaderNodeMixShader", veil, shader, air))


class Images:
    """Loads each image once, packed into the .blend."""

    def __init__(self) -> None:
        self._loaded: dict[tuple[Path, bool], Any] = {}

    def get(self, path: Path, is_data: bool = False) -> Any:
        if (path, is_data) not in self._loaded:
            self._loaded[path, is_data] = _load(path, is_data)
        return self._loaded[path, is_data]


def _load(path: Path, is_data: bool) -> Any:
    refusal = ForestStandError(f"{path} is not an image that Blender reads. Use PNG, JPEG or EXR.")
    try:
        image = owned.adopt(bpy.data.images.load(str(path.absolute())), path.name)
        if is_data:
            image.colorspace_settings.is_data = True
        image.pack()
    except RuntimeError as error:
        raise refusal from error
    image.filepath_raw = f"//textures/{path.name}"
    for packed in image.packed_files:
        packed.filepath = image.filepath_raw
    # Decoding is slow, so only the user's own images are tried.
    if not path.is_relative_to(bundled("assets")) and not image.size[0]:
        raise refusal
    return image
