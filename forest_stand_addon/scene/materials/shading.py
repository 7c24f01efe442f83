"""What all materials share: packed images, and haze."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import ForestStandError
from ...core.resources import bundled
from .. import compat
from ..nodes.graph import Graph, output
from ..storage import owned

# Properties of the world. Under a world that lacks them, such as the user's own, there is no haze.
HAZE_DENSITY = "forest_stand_haze"
HAZE_COLOUR = "forest_stand_haze_colour"
CANOPY_LIGHT = "forest_stand_canopy_light"
PER_UNIT = "forest_stand_metres_per_unit"
# The share of the sky under cloud, the metres in a unit, and how far the pattern has drifted.
CLOUD_SHADOW = "forest_stand_cloud_shadow"
SURFACE = "forest_stand_surface"
_CLOUD_SHADE, _THIN_AIR = 0.66, (0.56, 0.67, 0.84)


def new_material(name: str, viewport_colour: Sequence[float]) -> tuple[Any, Graph]:
    """An empty material, and the graph that fills it."""
    material = owned.new("materials", name)
    material.diffuse_color = (*viewport_colour, 1.0)
    material.roughness = 0.9
    # Haze is an emission, but must not turn every leaf into a lamp to be sampled.
    material.cycles.emission_sampling = "NONE"
    return material, Graph(compat.empty_tree(material))


def finish(graph: Graph, shader: Any, bounced: Any = None) -> None:
    """End a material with the shadows of clouds, and fade it into the haze with distance.

    Both are painted on, which costs far less than a volume does. Light that has already
    bounced meets the plain shader `bounced`, and Cycles then skips every other node.
    """
    g, path = graph, graph.node("ShaderNodeLightPath")
    seen, length = output(path, "Is Camera Ray"), output(path, "Ray Length")
    cloud, per_m, drift = g.parts(g.attribute(CLOUD_SHADOW, "VIEW_LAYER", vector=True))
    place = g.vector("MULTIPLY_ADD", g.node("ShaderNodeNewGeometry"), per_m, drift)
    billows = g.node("ShaderNodeTexNoise", place, noise_dimensions="2D", Scale=1 / 520, Detail=2)
    shadow = g.remap(g.total(billows, (cloud, 0.36)), 0.66, 0.72, 0.0, _CLOUD_SHADE)
    length_m = ray_length_m(g)
    shadow = g.math("MULTIPLY", shadow, g.remap(length_m, 140.0, 300.0))
    shader = g.node("ShaderNodeMixShader", g.math("MULTIPLY", shadow, seen), surface(g, shader))
    depth = g.math("MULTIPLY", length, g.attribute(HAZE_DENSITY, "VIEW_LAYER"))
    veil = g.math("MULTIPLY", g.math("SUBTRACT", 1.0, g.math("POWER", 0.36788, depth)), seen)
    # Air scatters blue light first, so hills are bluer and darker than the horizon behind them.
    blue = g.math("MULTIPLY", g.remap(length_m, 100.0, 900.0), g.remap(veil, 1.0, 0.3))
    air = g.attribute(HAZE_COLOUR, "VIEW_LAYER", vector=True)
    air = g.node("ShaderNodeEmission", g.vector("MULTIPLY", air, g.mix(blue, (1, 1, 1), _THIN_AIR)))
    shader = g.node("ShaderNodeMixShader", veil, shader, air)
    if bounced:
        # A mirror shows the material as the camera sees it.
        sharp = g.math("MAXIMUM", seen, output(path, "Is Singular Ray"))
        is_bounced = g.math("SUBTRACT", 1.0, sharp)
        shader = g.node("ShaderNodeMixShader", is_bounced, shader, surface(g, bounced))
    g.finish("ShaderNodeOutputMaterial", shader)


def ray_length_m(g: Graph) -> Any:
    """How far the ray has come; 0 under a world that is not the add-on's."""
    length = output(g.node("ShaderNodeLightPath"), "Ray Length")
    return g.math("MULTIPLY", length, g.attribute(PER_UNIT, "VIEW_LAYER"))


def surface(g: Graph, shader: Any) -> Any:
    """Pass a shader through a node that is marked as the place where snow is laid."""
    node = g.node("ShaderNodeMixShader", 0.0, shader)
    node[SURFACE] = True
    return node


def matt(g: Graph, colour: Any, through: Any = None) -> Any:
    """A diffuse shader, which also lets light of the colour `through` pass, if that is given."""
    shader = g.node("ShaderNodeBsdfDiffuse", colour)
    if through is None:
        return shader
    return g.node("ShaderNodeAddShader", shader, g.node("ShaderNodeBsdfTranslucent", through))


def sky_through_leaves(g: Graph, passed: Any = None) -> Any:
    """The skylight of a canopy's countless small gaps, as an even glow.

    Few rays find those gaps, so without it deep shade is dark and blotchy. The glow lights what
    lies below. The camera sees only the part of it that a leaf of the colour `passed` lets through.
    """
    rise = g.parts(output(g.node("ShaderNodeNewGeometry"), "Incoming"))[2]
    length_m = ray_length_m(g)
    if passed is None:
        share = g.math(
            "MULTIPLY", g.remap(length_m, 3.0, 11.0), g.remap(rise, 0.0, -0.85, 0.06, 1.5)
        )
    else:
        # Near leaves would look flat in it, and get light enough from the crowns above them.
        most = g.remap(length_m, 7.0, 20.0, 0.0, 0.6)
        share = g.vector("MULTIPLY", passed, g.remap(rise, 0.0, -0.4, 0.0, most))
    light = g.attribute(CANOPY_LIGHT, "VIEW_LAYER", vector=True)
    return g.node("ShaderNodeEmission", g.vector("MULTIPLY", light, share))


class Images:
    """Loads each image once, packed into the .blend."""

    def __init__(self) -> None:
        self._loaded: dict[tuple[Path, bool], Any] = {}

    def get(self, path: Path, is_data: bool = False) -> Any:
        """The image in that file. With `is_data`, its values are not taken for colours."""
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
