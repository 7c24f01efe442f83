"""The world: a sky with clouds, or the user's panorama."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.recipe.schema import LightSettings
from ...core.viewing.clouds import LIGHT_RANGE, ROW_WARP, SUN_ELEVATIONS_DEG
from ...core.viewing.daylight import Daylight
from .. import compat
from ..materials.air import HAZE_COLOUR, HAZE_DENSITY
from ..materials.shading import Images
from ..nodes.graph import Graph, output
from ..storage import owned

# The haze is as thick as this much level air, looking straight up.
_HAZE_HEIGHT_M = 330.0
# The inverse of Filmic's steepest curve is close to these factors on x and on x to the fourth.
_TONE = (0.66,) * 3, (0.85,) * 3
# Colours in this module are linear, as they are after exposure and that curve.
# Cloudless sky by elevation in degrees: in dry air, in humid air, and under a low sun.
_BLUES = {
    3.0: ((0.45, 0.62, 0.84), (0.54, 0.66, 0.83), (0.66, 0.67, 0.64)),
    8.0: ((0.28, 0.51, 0.82), (0.39, 0.58, 0.81), (0.45, 0.57, 0.68)),
    15.0: ((0.18, 0.4, 0.76), (0.28, 0.48, 0.77), (0.29, 0.45, 0.67)),
    25.0: ((0.13, 0.31, 0.66), (0.2, 0.385, 0.69), (0.22, 0.36, 0.6)),
    50.0: ((0.11, 0.24, 0.57), (0.17, 0.3, 0.61), (0.14, 0.25, 0.48)),
}
# The glow round the sun is a sum of lobes, each with its narrowness and its brightness.
_AUREOLE = ((5.0, 0.17), (60.0, 0.45))
# The high sheet of cloud that shows through the gaps of an overcast, relative to the horizon.
_SHEET = {5.0: (1.25, 1.18, 1.14), 20.0: (1.65, 1.53, 1.45), 60.0: (2.0, 1.85, 1.7)}
# A cloud's shade and what full sun adds to it, under a high sun and under a low one.
_SUNNY_CLOUD = ((0.17, 0.25, 0.38), (0.92, 0.85, 0.73)), ((0.16, 0.2, 0.3), (0.98, 0.76, 0.46))
_GREY_CLOUD = ((0.17, 0.21, 0.29), (1.15, 1.12, 1.06)), ((0.19, 0.21, 0.28), (1.1, 1.0, 0.88))


def make_world(day: Daylight, light: LightSettings, unit_m: float) -> Any:
    """Return a new world, which also holds the haze that the materials read."""
    world = owned.new("worlds", "Forest sky")
    g = Graph(compat.empty_tree(world))
    direction = g.node("ShaderNodeTexCoord")
    horizon = day.haze * 2**day.exposure
    haze = tuple((_TONE[0] * horizon + _TONE[1] * horizon**4) / 2**day.exposure)
    if light.hdri:
        image = Images().get(Path(light.hdri))
        turned = g.node(
            "ShaderNodeMapping", direction, Rotation=(0, 0, np.radians(light.hdri_turn_deg))
        )
        shader = g.node(
            "ShaderNodeBackground", g.node("ShaderNodeTexEnvironment", turned, image=image)
        )
        haze = _horizon_colour(image)
    else:
        lighting = g.node("ShaderNodeBackground", _skylight(g, direction, day))
        view = g.node(
            "ShaderNodeBackground",
            _before_tone_curve(g, _view(g, direction, day)),
            2**-day.exposure,
        )
        seen = output(g.node("ShaderNodeLightPath"), "Is Camera Ray")
        # Cycles skips the unused side of a mix of shaders, so only camera rays pay for the clouds.
        shader = g.node("ShaderNodeMixShader", seen, lighting, view)
        # Bounced rays find so even a sky well enough, and every shadow ray can then go to the sun.
        world.cycles.sampling_method = "MANUAL" if day.cloud_cover == 1 else "NONE"
        world.cycles.sample_map_resolution = 128
    g.finish("ShaderNodeOutputWorld", shader)
    world[HAZE_DENSITY], world[HAZE_COLOUR] = day.haze_per_m * unit_m, [float(c) for c in haze]
    return world


def _before_tone_curve(g: Graph, colour: Any) -> Any:
    """Return the light that the view transform shows as that colour."""
    square = g.vector("MULTIPLY", colour, colour)
    highlights = g.vector("MULTIPLY", g.vector("MULTIPLY", square, square), _TONE[1])
    return g.vector("MULTIPLY_ADD", colour, _TONE[0], highlights)


def _skylight(g: Graph, direction: Any, day: Daylight) -> Any:
    """Return the smooth sky that lights the scene. Level ground receives `day.skylight` from it."""
    # The CIE's overcast sky is brighter overhead, and a clear sky is brighter at the horizon.
    slope = 0.7 if day.cloud_cover == 1 else -0.25
    glow = g.total(1.0, (g.math("MAXIMUM", g.parts(direction)[2], 0.0), slope))
    return g.vector("MULTIPLY", tuple(day.skylight / (1 + slope * 2 / 3)), glow)


def _view(g: Graph, direction: Any, day: Daylight) -> Any:
    """Return the sky that the camera sees: clouds over a gradient, behind the haze."""
    x, y, up = g.parts(direction)
    up = g.math("MAXIMUM", up, 0.001)
    horizon = day.haze * 2**day.exposure
    high, low, opacity = g.parts(_panorama(g, x, y, up, day))
    low_share = float(np.interp(day.elevation_deg, SUN_ELEVATIONS_DEG[::-1], (1, 0))) ** 2
    lit = g.total(
        0.0,
        (g.math("MULTIPLY", high, high), LIGHT_RANGE * (1 - low_share)),
        (g.math("MULTIPLY", low, low), LIGHT_RANGE * low_share),
    )
    # The panorama is smooth in a cloud's shade, where real bases are mottled and ragged.
    overhead = g.vector("DIVIDE", direction, g.total(0.12, (up, 1.0)))
    mottle = g.noise(g.vector("MULTIPLY", overhead, (1, 1, 4)), 0.42, 6, 0.62)
    lit = g.math("MULTIPLY", lit, g.total(1.0, (opacity, g.total(-1.0, (mottle, 1.9)))))
    colours = _GREY_CLOUD if day.cloud_cover == 1 else _SUNNY_CLOUD
    shade, sunlit = _between(colours[0], colours[1], day.lowness)
    colour = g.mix(opacity, _behind_clouds(g, direction, up, horizon, day), tuple(shade))
    colour = g.vector("MULTIPLY_ADD", lit, tuple(sunlit), colour)
    if day.cloud_cover == 1:
        # In humid air the rolls of an overcast merge into an even grey.
        even = g.vector("MULTIPLY", tuple(horizon * _SHEET[5.0]), g.total(0.95, (up, 0.5)))
        colour = g.mix(min(0.35 + 0.75 * day.clouds.paleness, 0.93), colour, even)
    depth = g.math("DIVIDE", day.haze_per_m * _HAZE_HEIGHT_M, up)
    # Fog is brighter overhead, where it is thinnest.
    air = g.vector("MULTIPLY", tuple(horizon), g.total(1.0, (up, 0.7)))
    return g.mix(g.math("POWER", 0.36788, depth), air, colour)


def _panorama(g: Graph, x: Any, y: Any, up: Any, day: Daylight) -> Any:
    """Return the cloud panorama's pixel in a direction."""
    clouds = day.clouds
    side = -1 if clouds.mirrored else 1
    # A low sun may be in the picture, and the brightest rims must then be near it.
    turn_deg = clouds.turn_deg * (1 - 0.6 * day.lowness)
    middle = (90 - day.bearing_deg + turn_deg) / 360
    column = g.total(0.5 - side * middle, (g.math("ARCTAN2", y, x), side / (2 * np.pi)))
    level = g.vector("LENGTH", g.node("ShaderNodeCombineXYZ", x, y))
    elevation = g.math("ARCTAN2", up, g.math("MULTIPLY", level, clouds.stretch))
    row = g.math("DIVIDE", elevation, g.math("ADD", elevation, ROW_WARP))
    row = g.math("MULTIPLY", row, 1 + ROW_WARP / (np.pi / 2))
    return g.node(
        "ShaderNodeTexImage",
        g.node("ShaderNodeCombineXYZ", g.math("FRACT", column), row),
        image=Images().get(clouds.path, is_data=True),
        extension="EXTEND",
    )


def _behind_clouds(g: Graph, direction: Any, up: Any, horizon: Floats, day: Daylight) -> Any:
    """Return the blue sky, which pales towards the sun, or the high sheet of an overcast."""
    if day.cloud_cover == 1:
        colours = {angle: horizon * gain for angle, gain in _SHEET.items()}
    else:
        colours = {
            angle: _between(_between(dry, humid, day.clouds.paleness), evening, day.lowness)
            for angle, (dry, humid, evening) in _BLUES.items()
        }
    stops = [(np.sin(np.radians(a)), tuple(c)) for a, c in ({0.0: horizon} | colours).items()]
    gradient = g.ramp(up, stops)
    if day.cloud_cover == 1:
        return gradient
    gradient.color_ramp.interpolation = "CARDINAL"
    nearness = g.remap(g.vector("DOT_PRODUCT", direction, tuple(day.towards_sun)), -1.0, 1.0)
    aureole = g.total(0.0, *((g.math("POWER", nearness, power), gain) for power, gain in _AUREOLE))
    # The horizon keeps the one colour into which the land fades.
    aureole = g.math("MULTIPLY", aureole, g.remap(up, 0.0, 0.08))
    tint = _between((1.0, 0.95, 0.75), (1.4, 1.0, 0.45), day.lowness)
    # The sun itself burns out to white, whatever its colour.
    glare = g.total(0.0, (g.math("POWER", nearness, 900.0), 5.0))
    return g.vector("ADD", g.vector("MULTIPLY_ADD", aureole, tuple(tint), gradient), glare)


def _between(start: ArrayLike, end: ArrayLike, share: float) -> Floats:
    return (1 - share) * np.asarray(start) + share * np.asarray(end)


def _horizon_colour(image: Any) -> tuple[float, ...]:
    """The usual colour just above a panorama's horizon."""
    width, height = image.size
    pixels = np.empty((height, width, image.channels), dtype=np.float32)
    image.pixels.foreach_get(pixels.ravel())
    band = np.median(pixels[height // 2 : int(height * 0.58) + 1, :, :3], axis=(0, 1))
    return tuple(np.broadcast_to(band if image.is_float else band**2.2, 3))
