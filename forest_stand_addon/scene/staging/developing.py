"""The compositor, which develops a render as a camera develops what its sensor saw."""

from dataclasses import dataclass
from typing import Any

from .. import compat
from ..nodes.graph import Graph

# Nodes with this property take a setting, which the property names.
_SETTING = "forest_stand_setting"
# Earlier releases marked one node of their tree with this property.
_EARLIER = "forest_stand_grain"
# The radii of the blurs, as parts of the picture's width.
_RADII = {"fine": 0.0016, "texture": 0.007, "glare": 0.03, "region": 0.12}
_GLARE, _COLOUR_BLUR, _PALER_HIGHLIGHTS = 0.04, 0.8, 0.4
# Faint detail is strengthened by this share, but no detail by more than this many stops: for a
# pixel against its neighbours, and for those against their surroundings.
_SHARPENING, _CLARITY = (0.3, 0.18), (0.6, 0.26)
# The black point, as a part of the light that the meter aims at, and the share of grey in black.
_BLACK, _GREY_SHADOWS = 0.13, 0.6
# The light that the meter aims at once exposed: the geometric mean of all but the sky.
METERED_LIGHT = 0.155
# The shares of the stops that are made up, for the whole picture and then region by region.
_METERING, _SHADOW_LIFT, _MOST_GAIN = 0.25, 0.45, 3.0
# Between these distances leaves become far smaller than a pixel, and their grain is only noise.
_SOFT_FROM_M, _SOFT_TO_M, _SOFTNESS = 50.0, 500.0, 0.55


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
    least_gain: float
    metered: bool
    """Pictures that are to be compared are not metered, so that they share one exposure."""


def develop(scene: Any, how: Development) -> Any:
    """Set up the compositor, unless the user has a tree of their own.

    Returns the socket that holds `aim`, or None.
    """
    tree = compat.compositor_of(scene)
    if tree is None or not len(tree.nodes) or _is_earlier(tree):
        tree = _new_tree(scene)
    nodes = [(node[_SETTING], node) for node in tree.nodes if _SETTING in node]
    for name, node in nodes:
        if name in _RADII:
            compat.set_blur(node, max(_RADII[name] * scene.render.resolution_x, 1.5))
        elif node.type == "DENOISE":
            node.mute = not how.twig_haze
        else:
            node.inputs[0].default_value = getattr(how, name)
    return next((node.inputs[0] for name, node in nodes if name == "aim"), None)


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

    def optional(self, layers: Any, name: str) -> Any:
        """A pass, which is black if the engine or its settings do not give it."""
        socket = next(socket for socket in layers.outputs if socket.name.startswith(name))
        node = self.mix(1.0, (0, 0, 0), (0, 0, 0))
        self.feed([each for each in node.inputs if each.enabled][2], socket)
        return node


def _new_tree(scene: Any) -> Any:
    layer = scene.view_layers[0]
    layer.cycles.denoising_store_passes = layer.use_pass_environment = True
    layer.update_render_passes()
    g = _Darkroom(compat.new_compositor(scene))
    layers = g.node("CompositorNodeRLayers", scene=scene)
    raw, sky, depth = (g.optional(layers, n) for n in ("Noisy Image", "Env", "Denoising Depth"))
    picture = _crisp(g, g.mix(g.setting("grain"), layers, raw), depth, scene)
    hazy = g.node("CompositorNodeDenoise", raw)
    hazy[_SETTING] = "twig_haze"
    picture = g.mix(g.math("MULTIPLY", sky, g.setting("twig_haze"), clamp=True), picture, hazy)
    land = g.math("SUBTRACT", 1.0, g.math("DIVIDE", g.light(sky), g.light(raw)), clamp=True)
    picture = g.mix(_GLARE, picture, g.blur(picture, "glare"))
    aim, metered = g.setting("aim"), g.setting("metered")
    lifted = g.math("MULTIPLY", land, metered)
    picture = g.mix(lifted, picture, _gain(g, g.light(layers), land, aim), "MULTIPLY")
    light = g.light(picture)
    toe = g.math("DIVIDE", light, g.total(light, (aim, _BLACK)))
    # The darkest tones lose some of their colour.
    picture = g.mix(g.total(_GREY_SHADOWS, (toe, -_GREY_SHADOWS)), picture, light)
    picture = g.mix(metered, picture, g.total(0.0, (toe, 1.04)), "MULTIPLY")
    # Without the denoiser's passes, as in another engine, the render is left as it is.
    denoised = g.math("GREATER_THAN", g.node("CompositorNodeLevels", raw), 0.0)
    picture = g.mix(denoised, layers, picture)
    # From Blender 5.0 on, mixing changes the alpha too.
    g.finish(compat.COMPOSITOR_OUTPUT, compat.compositor_with_alpha(g, picture, layers.outputs[1]))
    return g.tree


def _crisp(g: _Darkroom, picture: Any, depth: Any, scene: Any) -> Any:
    """Sharper in brightness and softer in colour. It works by ratios, which ring less."""
    light, fine = g.light(picture), g.blur(picture, "fine")
    detail = g.math("DIVIDE", light, g.light(fine))
    picture = g.mix(_COLOUR_BLUR, picture, g.mix(1.0, fine, detail, "MULTIPLY"))
    texture = g.math("DIVIDE", g.light(fine), g.blur(light, "texture"))
    stops: Any = 0.0
    for ratio, (share, most) in ((detail, _SHARPENING), (texture, _CLARITY)):
        contrast = g.math("MULTIPLY", g.math("LOGARITHM", ratio, 2.0), share / most)
        stops = g.total(stops, (g.math("TANH", contrast), most))
    picture = g.mix(g.setting("crispness"), picture, g.math("POWER", 2.0, stops), "MULTIPLY")
    # A highlight is paler than the leaves round it.
    paler = g.math("MULTIPLY", stops, _PALER_HIGHLIGHTS, clamp=True)
    picture = g.mix(paler, picture, g.light(picture))
    span_m, unit_m = _SOFT_TO_M - _SOFT_FROM_M, scene.unit_settings.scale_length
    far = g.math("MULTIPLY_ADD", depth, unit_m / span_m, -_SOFT_FROM_M / span_m, clamp=True)
    return g.mix(g.math("MULTIPLY", far, _SOFTNESS), picture, fine)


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
    return g.math("MAXIMUM", gain, g.setting("least_gain"))
