"""The compositor, which develops a render as a camera develops what its sensor saw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import compat
from ..nodes.graph import Graph
from ..storage import owned
from .layers import pictured

# Nodes with this property take a setting, which the property names.
_SETTING = "forest_stand_setting"
# Earlier releases marked one node of their tree with this property.
_EARLIER = "forest_stand_grain"
# The tree keeps the number and the kinds of the nodes that it was made with, and the width of the
# picture that its blurs are for.
_COUNT, _KINDS, _WIDTH = "forest_stand_nodes", "forest_stand_kinds", "forest_stand_width"
# The radii of the blurs, as parts of the picture's width.
_RADII = {"fine": 0.0034, "clumps": 0.014, "colour": 0.009, "glare": 0.03, "region": 0.12}
_GLARE, _COLOUR_BLUR, _SATURATION, _SHARPENING = 0.04, 0.85, 0.88, 0.3
# The contrast that is added between clumps of leaves, and the light that a lens loses in a corner.
_CLARITY, _FALL_OFF = 0.14, 0.33
# Tones run from 0 to 1 much as in the finished picture: this many times the metered light is 0.7.
_TONE_KNEE, _WHITEST = 4.0, 0.996
# Factors on those tones, and the tone that becomes black. Cameras hold green scenes to magenta.
_BALANCE, _BLACK = (1.074, 1.066, 1.082), 0.045
# The light that the meter aims at once exposed: the geometric mean of all but the sky.
METERED_LIGHT = 0.145
# The shares of the stops that are made up, for the whole picture and then region by region.
_METERING, _SHADOW_LIFT, _MOST_GAIN = 0.55, 0.17, 3.0
# Between these distances leaves become far smaller than a pixel, and their grain is only noise.
_SOFT_FROM_M, _SOFT_TO_M, _SOFTNESS = 30.0, 220.0, 0.45


@dataclass(frozen=True)
class Development:
    """What differs from one picture to another."""

    grain: float
    """The share of the raw render that is mixed back, because the denoiser smears foliage."""
    twig_haze: float
    """Sky of the inverse of this brightness is denoised without guides, which makes a haze of
    twigs that are thinner than a pixel; 0 for none."""
    crispness: float
    """The share of the usual sharpening."""
    aim: float
    """The scene's light that the meter takes as right."""
    indoors: float
    """1 under a canopy. In the open the meter never darkens the land, and leaves the sky alone, or
    the one would no longer fade into the other."""
    metered: bool
    """Pictures that are to be compared are not metered, so that they share one exposure."""


def develop(scene: Any, how: Development) -> Any:
    """Set up the compositor, unless the user has a tree of their own.

    Returns the socket that holds `aim`, or None.
    """
    tree = compat.compositor_of(scene)
    if tree is None or _does_nothing(tree, scene) or _is_earlier(tree):
        tree = _new_tree(scene)
    if not _is_editable(scene):
        return None
    follow_scene(scene)
    nodes = [(node[_SETTING], node) for node in tree.nodes if _SETTING in node]
    for name, node in nodes:
        if node.type == "DENOISE":
            node.mute = not how.twig_haze
            compat.set_denoising_quality(node, scene.cycles.denoising_quality)
        elif name not in _RADII:
            node.inputs[0].default_value = getattr(how, name)
    return setting_sockets(scene).get("aim")


def follow_scene(scene: Any) -> None:
    """Keep the add-on's compositor at the picture's size, and on the layer that shows the forest.

    A layer that is not rendered would give a black picture. If the user has added nodes, the choice
    of layer is theirs.
    """
    if not _is_editable(scene) or owned.is_shared(tree := compat.compositor_of(scene)):
        return
    width_px = scene.render.resolution_x * scene.render.resolution_percentage // 100
    blurs = [node for node in tree.nodes if node.get(_SETTING) in _RADII]
    if blurs and tree.get(_WIDTH) != width_px:
        tree[_WIDTH] = width_px
        for node in blurs:
            compat.set_blur(node, max(_RADII[node[_SETTING]] * width_px, 1.5))
    if _is_as_made(tree):
        node = next((node for node in tree.nodes if node.type == "R_LAYERS"), None)
        layer = pictured(scene)
        if node and (node.scene, node.layer) != (scene, layer.name):
            _give_passes(layer)
            node.scene, node.layer = scene, layer.name


def _is_editable(scene: Any) -> bool:
    tree = compat.compositor_of(scene)
    return tree is not None and owned.is_editable(scene) and owned.is_editable(tree)


def _does_nothing(tree: Any, scene: Any) -> bool:
    """Whether it has no more than Blender gives a new tree, which passes the picture through."""
    plain = {"R_LAYERS", "COMPOSITE", "GROUP_OUTPUT", "VIEWER", "REROUTE"}
    sources = [link.from_socket for link in tree.links if link.from_node.type == "R_LAYERS"]
    is_the_picture = all(s == s.node.outputs[0] and s.node.scene == scene for s in sources)
    return is_the_picture and {node.type for node in tree.nodes} <= plain


def _kinds(tree: Any) -> str:
    return " ".join(sorted({node.type for node in tree.nodes}))


def _give_passes(layer: Any) -> None:
    layer.cycles.use_denoising = layer.cycles.denoising_store_passes = True
    layer.use_pass_environment = True
    layer.update_render_passes()


def _is_as_made(tree: Any) -> bool:
    is_ours, kinds = any(_SETTING in node for node in tree.nodes), _kinds(tree)
    has_no_new_kind = set(kinds.split()) <= set(tree.get(_KINDS, kinds).split())
    return is_ours and has_no_new_kind and len(tree.nodes) <= tree.get(_COUNT, len(tree.nodes))


def allow_twig_haze(scene: Any) -> None:
    """Turn on the denoiser that `twig_haze` needs, for a film in which that setting changes."""
    tree = compat.compositor_of(scene)
    for node in tree.nodes if tree else ():
        if node.type == "DENOISE" and _SETTING in node:
            node.mute = False


def setting_sockets(scene: Any) -> dict[str, Any]:
    """Return the compositor's sockets that hold a `Development`, by the names of its fields."""
    tree = compat.compositor_of(scene)
    nodes = [node for node in (tree.nodes if tree else ()) if node.type == "MATH"]
    return {node[_SETTING]: node.inputs[0] for node in nodes if _SETTING in node}


def remove_development(scene: Any) -> None:
    """Remove the add-on's compositor. If the user has added nodes to it, it is theirs and stays."""
    tree = compat.compositor_of(scene)
    if tree and (_is_earlier(tree) or _is_as_made(tree)):
        compat.remove_compositor(scene)


def _is_earlier(tree: Any) -> bool:
    """Whether an earlier release made the tree, and the user has added no kind of node to it."""
    kinds = {"R_LAYERS", "MIX_RGB", "MIX", "MATH", "DENOISE", "BLUR", "RGBTOBW", "SETALPHA"}
    kinds |= {"COMPOSITE", "GROUP_OUTPUT"}
    return any(_EARLIER in node for node in tree.nodes) and {n.type for n in tree.nodes} <= kinds


class _Darkroom(Graph):
    """Compositor nodes, under the names that other node trees have."""

    def math(self, operation: str, *inputs: Any, clamp: bool = False) -> Any:
        return self.node(compat.COMPOSITOR_MATH, *inputs, operation=operation, use_clamp=clamp)

    def mix(self, factor: Any, a: Any, b: Any, blend: str = "MIX") -> Any:
        return compat.compositor_mix(self, factor, a, b, blend)

    def setting(self, name: str) -> Any:
        node = self.math("ADD", 0.0, 0.0)
        node[_SETTING] = name
        return node

    def blur(self, picture: Any, radius: str) -> Any:
        node = self.node("CompositorNodeBlur", picture)
        node[_SETTING] = radius
        return node

    def light(self, picture: Any) -> Any:
        """Luminance, which is never quite 0."""
        return self.math("MAXIMUM", self.node("CompositorNodeRGBToBW", picture), 1e-6)

    def each_channel(self, picture: Any, change: Callable[[Any], Any]) -> Any:
        channels = self.node("CompositorNodeSeparateColor", picture).outputs[:3]
        return self.node("CompositorNodeCombineColor", *map(change, channels))

    def optional(self, layers: Any, name: str) -> Any:
        """A pass, which is black if the engine or its settings do not give it."""
        socket = next(socket for socket in layers.outputs if socket.name.startswith(name))
        node = self.node("CompositorNodeExposure", (0, 0, 0))
        self.feed(node.inputs[0], socket)
        return node


def _new_tree(scene: Any) -> Any:
    _give_passes(layer := pictured(scene))
    g = _Darkroom(compat.new_compositor(scene))
    layers = g.node("CompositorNodeRLayers", scene=scene, layer=layer.name)
    raw, sky, depth = (g.optional(layers, n) for n in ("Noisy Image", "Env", "Denoising Depth"))
    picture = g.mix(g.setting("grain"), layers, raw)
    hazy = g.node("CompositorNodeDenoise", raw)
    hazy[_SETTING] = "twig_haze"
    picture = g.mix(g.math("MULTIPLY", sky, g.setting("twig_haze"), clamp=True), picture, hazy)
    land = g.math("SUBTRACT", 1.0, g.math("DIVIDE", g.light(sky), g.light(raw)), clamp=True)
    picture = g.mix(_GLARE, picture, g.blur(picture, "glare"))
    aim = g.setting("aim")
    lifted = g.math("MULTIPLY", g.math("MAXIMUM", land, g.setting("indoors")), g.setting("metered"))
    picture = g.mix(lifted, picture, _gain(g, g.light(layers), land, aim), "MULTIPLY")
    loss = g.math("MULTIPLY", g.setting("metered"), _from_the_middle(g, layers))
    picture = g.mix(1.0, picture, g.total(1.0, (loss, -_FALL_OFF)), "MULTIPLY")
    knee, unit_m = g.math("MULTIPLY", aim, _TONE_KNEE), scene.unit_settings.scale_length
    tones = g.each_channel(
        picture, lambda c: g.math("SQRT", g.math("DIVIDE", c, g.math("ADD", c, knee)))
    )
    tones = _crisp(g, tones, g.math("MULTIPLY", depth, unit_m))
    tones = g.mix(1.0, g.mix(1.0, tones, (_BLACK,) * 3, "SUBTRACT"), _BALANCE, "MULTIPLY")
    tones = _bright_blue_to_cyan(g, tones)

    def as_light(tone: Any) -> Any:
        square = g.math("POWER", g.math("MINIMUM", g.math("MAXIMUM", tone, 0.0), _WHITEST), 2.0)
        return g.math("DIVIDE", g.math("MULTIPLY", square, knee), g.math("SUBTRACT", 1.0, square))

    picture = g.each_channel(tones, as_light)
    # Without the denoiser's passes, as in another engine, the render is left as it is.
    denoised = g.math("GREATER_THAN", g.node("CompositorNodeLevels", raw), 0.0)
    picture = g.mix(denoised, layers, picture)
    # From Blender 5.0 on, mixing changes the alpha too.
    g.finish(compat.COMPOSITOR_OUTPUT, compat.compositor_with_alpha(g, picture, layers.outputs[1]))
    g.tree[_COUNT], g.tree[_KINDS] = len(g.tree.nodes), _kinds(g.tree)
    g.tree.pop(_WIDTH, None)
    return g.tree


def _from_the_middle(g: _Darkroom, picture: Any) -> Any:
    """The square of the distance from the middle, which is 1 in a corner."""
    if not compat.HAS_IMAGE_COORDINATES:
        return 0.0
    place = g.node("CompositorNodeImageCoordinates", picture).outputs[1]
    x, y = (
        g.total(-1.0, (part, 2.0)) for part in g.node("ShaderNodeSeparateXYZ", place).outputs[:2]
    )
    return g.total(0.0, (g.math("MULTIPLY", x, x), 0.72), (g.math("MULTIPLY", y, y), 0.28))


def _crisp(g: _Darkroom, tones: Any, depth_m: Any) -> Any:
    """Sharper in brightness, and softer in colour."""
    grey, span_m = g.light(tones), _SOFT_TO_M - _SOFT_FROM_M
    colour = g.mix(1.0, tones, grey, "SUBTRACT")
    colour = g.mix(_COLOUR_BLUR, colour, g.blur(colour, "colour"))
    far = g.math("MULTIPLY_ADD", depth_m, 1 / span_m, -_SOFT_FROM_M / span_m, clamp=True)
    share = g.total(0.0, (g.setting("crispness"), _SHARPENING), (far, -_SOFTNESS))
    fine, clumps = (g.math("SUBTRACT", grey, g.blur(grey, size)) for size in ("fine", "clumps"))
    grey = g.total(grey, (fine, share), (clumps, _CLARITY))
    return g.mix(_SATURATION, grey, colour, "ADD")


def _bright_blue_to_cyan(g: _Darkroom, tones: Any) -> Any:
    """A sensor's blue fills first, so a bright sky turns cyan where Filmic would turn it violet."""
    red, green, blue = g.node("CompositorNodeSeparateColor", tones).outputs[:3]
    full = g.math("MULTIPLY_ADD", blue, 5.0, -3.7, clamp=True)
    excess = g.math("MULTIPLY", g.math("SUBTRACT", blue, green, clamp=True), full)
    return g.node("CompositorNodeCombineColor", red, g.total(green, (excess, 0.4)), blue)


def _gain(g: _Darkroom, light: Any, land: Any, aim: Any) -> Any:
    """Meter the land, and lift its dark regions. The sky is left out, so it gets no halo."""
    weight = g.total(1e-4, (land, land))
    stops = g.math("LOGARITHM", g.math("DIVIDE", aim, light), 2.0)
    # Black must not count for more than deep shade, and the mean is only of positive values.
    weighed = g.math("MULTIPLY", g.total(20.0, (g.math("MINIMUM", stops, 4.0), 1.0)), weight)
    whole = g.math("DIVIDE", *(g.node("CompositorNodeLevels", v) for v in (weighed, weight)))
    region = g.math("DIVIDE", *(g.blur(value, "region") for value in (weighed, weight)))
    stops = g.total(-20 * (_METERING + _SHADOW_LIFT), (whole, _METERING), (region, _SHADOW_LIFT))
    gain = g.math("MINIMUM", g.math("POWER", 2.0, stops), _MOST_GAIN)
    return g.math("MAXIMUM", gain, g.total(1.0, (g.setting("indoors"), -0.6)))
