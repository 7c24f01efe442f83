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
from .air import air

SURFACE = "forest_stand_surface"
# The light on stems and on the floor, as a part of the canopy's.
_MEAN_LIGHT = 0.5
# Even the palest leaf loses this share of its light at each bounce, to the sky and the ground.
_LEAST_ABSORBED = 0.5


def new_material(name: str, viewport_colour: Sequence[float]) -> tuple[Any, Graph]:
    """A material, and the graph that fills it. Exporters, like the viewport, get the one colour."""
    material = owned.new("materials", name)
    material.diffuse_color = (*viewport_colour, 1.0)
    material.roughness = 0.9
    # Haze is an emission, but must not turn every leaf into a lamp to be sampled.
    material.cycles.emission_sampling = "NONE"
    g = Graph(compat.empty_tree(material))
    # Blender's USD exporter takes the first Principled or Diffuse node, so this one comes first.
    plain = g.node(
        "ShaderNodeBsdfPrincipled", viewport_colour, Roughness=0.9, label="For exporters"
    )
    # With this input free, Cycles would store a tangent for every vertex, even for an unused node.
    g.feed(
        next(s for s in plain.inputs if s.identifier == "Tangent"), g.node("ShaderNodeCombineXYZ")
    )
    return material, g


def finish(graph: Graph, shader: Any, bounced: Any = None) -> None:
    """End a material with the shadows of clouds, and fade it into the haze with distance.

    Light that has already bounced meets the plain shader `bounced`, and Cycles then skips every
    other node.
    """
    g, path = graph, graph.node("ShaderNodeLightPath")
    seen, shader = output(path, "Is Camera Ray"), air(g, surface(g, shader))
    if bounced:
        # A mirror shows the material as the camera sees it.
        sharp = g.math("MAXIMUM", seen, output(path, "Is Singular Ray"))
        is_bounced = g.math("SUBTRACT", 1.0, sharp)
        shader = g.node("ShaderNodeMixShader", is_bounced, shader, surface(g, bounced))
    # Cycles and EEVEE each prefer the output that names them. Exporters read the active one.
    plain = next(node for node in g.tree.nodes if node.type == "BSDF_PRINCIPLED")
    exported = g.node("ShaderNodeOutputMaterial", plain)
    g.node("ShaderNodeOutputMaterial", shader, target="EEVEE")
    g.finish("ShaderNodeOutputMaterial", shader, target="CYCLES")
    exported.is_active_output = True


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


def second_surface(g: Graph, colour: Any, through: Any = (0.0, 0.0, 0.0)) -> Any:
    """The matt shader that bounced light meets.

    Deep in a wood it glows as such a surface does on average, and the ray goes no further.
    """
    world = air(g)
    mean = g.vector("MULTIPLY", output(world, "Canopy"), g.vector("ADD", colour, through))
    glow = g.node("ShaderNodeEmission", mean, _MEAN_LIGHT)
    is_opaque = isinstance(through, tuple) and not any(through)
    shader = matt(g, colour, None if is_opaque else through)
    return g.node("ShaderNodeMixShader", output(world, "Remote"), shader, glow)


def from_afar(g: Graph, bounced: Any, colour: Any) -> Any:
    """End bounced light in a crown that is far from a camera in the open.

    The surface, which scatters that colour, then glows as such a one does in the shade.
    """
    world = air(g)
    # Pale leaves light each other again and again, which sums as a geometric series.
    absorbed = g.vector("MAXIMUM", g.vector("SUBTRACT", (1, 1, 1), colour), (_LEAST_ABSORBED,) * 3)
    light = g.vector("DIVIDE", output(world, "Leaf light"), absorbed)
    glow = g.node("ShaderNodeEmission", g.vector("MULTIPLY", light, colour))
    return g.node("ShaderNodeMixShader", output(world, "Afar"), bounced, glow)


def gain_from_afar(g: Graph, colour: Any, share: Any) -> Any:
    """The factor on a surface's colour that makes up the rest of the light that `from_afar` ends.

    Most of it comes from neighbours of that mean colour, which are lit much as this one is, and
    pass on that share of what they scatter. An even glow alone would flatten the crowns.
    """
    share = g.math("MULTIPLY", output(air(g), "Afar"), share)
    return g.vector("MULTIPLY_ADD", colour, share, (1, 1, 1))


def with_gloss(g: Graph, shader: Any, reflectance: Any, roughness: Any) -> Any:
    """Add the gloss of a waxy surface, which reflects that much head on and more at a slant.

    The Principled BSDF would do this too, but makes Cycles store a tangent for every vertex.
    """
    slant = g.math("POWER", output(g.node("ShaderNodeLayerWeight", 0.5), "Facing"), 4.0)
    share = g.math("MULTIPLY", g.total(1.0, (slant, 6.0)), reflectance)
    gloss = g.node("ShaderNodeBsdfAnisotropic", share, roughness, distribution="GGX")
    return g.node("ShaderNodeAddShader", shader, gloss)


def sky_through_leaves(g: Graph, passed: Any = None) -> Any:
    """The skylight of a canopy's countless small gaps, as an even glow.

    Few rays find those gaps, so without it deep shade is dark and blotchy. The glow lights what
    lies below. The camera sees only the part of it that a leaf of the colour `passed` lets through.
    """
    rise = g.parts(output(g.node("ShaderNodeNewGeometry"), "Incoming"))[2]
    world = air(g)
    length_m = output(world, "Length")
    if passed is None:
        share = g.math(
            "MULTIPLY", g.remap(length_m, 3.0, 11.0), g.remap(rise, 0.0, -0.85, 0.07, 1.5)
        )
    else:
        # Near leaves would look flat in it, and get light enough from the crowns above them.
        most = g.remap(length_m, 7.0, 20.0, 0.0, 0.6)
        share = g.vector("MULTIPLY", passed, g.remap(rise, 0.0, -0.4, 0.0, most))
    # Some parts of a canopy have far more gaps than others.
    gaps = g.noise(output(world, "Place"), 30.0, 0, kind="2D")
    light = g.vector("MULTIPLY", output(world, "Canopy"), g.remap(gaps, 0.42, 0.68, 0.2, 3.0))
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
