"""The world: a physical sky with clouds, or the user's panorama."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core.recipe.schema import LightSettings
from ..core.site.daylight import Daylight
from . import compat, owned
from .nodes import Graph, output
from .shading import HAZE_COLOUR, HAZE_DENSITY, Images

_SKY_STRENGTH = 0.15
# A camera lifts shadows that the plain sum of light leaves black; so does a sky that lights more
# than it shows.
_FILL = 1.7
# The haze is as thick as this much level air, looking straight up.
_HAZE_HEIGHT_M = 450.0


def make_world(day: Daylight, light: LightSettings, unit_m: float) -> Any:
    world = owned.new("worlds", "Forest sky")
    g = Graph(compat.empty_tree(world))
    direction = g.node("ShaderNodeTexCoord")
    haze = tuple(day.haze)
    if light.hdri:
        image = Images().get(Path(light.hdri))
        turned = g.node(
            "ShaderNodeMapping", direction, Rotation=(0, 0, np.radians(light.hdri_turn_deg))
        )
        colour = g.node("ShaderNodeTexEnvironment", turned, image=image)
        haze = _horizon_colour(image)
    else:
        colour = _sky(g, direction, day)
        seen = output(g.node("ShaderNodeLightPath"), "Is Camera Ray")
        fill = (1.15 * _FILL, _FILL, 0.85 * _FILL) if day.cloud_cover < 1 else (1, 1, 1)
        colour = g.vector("MULTIPLY", colour, g.mix(seen, fill, (1, 1, 1)))
        world.cycles.sampling_method, world.cycles.sample_map_resolution = "MANUAL", 128
    g.finish("ShaderNodeOutputWorld", g.node("ShaderNodeBackground", colour))
    world[HAZE_DENSITY], world[HAZE_COLOUR] = day.haze_per_m * unit_m, [float(c) for c in haze]
    return world


def _sky(g: Graph, direction: Any, day: Daylight) -> Any:
    x, y, up = g.parts(direction)
    up = g.math("MAXIMUM", up, 0.004)
    # Clouds lie on a ceiling, so they crowd together towards the horizon.
    ceiling = g.vector("DIVIDE", g.node("ShaderNodeCombineXYZ", x, y), g.math("ADD", up, 0.13))
    billows = g.noise(ceiling, 0.9, 7, 0.63)
    if day.cloud_cover == 1:
        # The CIE's overcast sky is brighter overhead.
        glow = g.total(0.1, (billows, 1.5), (up, 1.7))
        colour = g.vector("MULTIPLY", tuple(day.haze), glow)
    else:
        # The model's lowest degrees are a brown that the haze below replaces.
        lifted = g.node("ShaderNodeCombineXYZ", x, y, g.total(0.09, (up, 1.0)))
        sky = g.node(
            "ShaderNodeTexSky",
            g.vector("NORMALIZE", lifted),
            sun_disc=False,
            sun_elevation=np.radians(day.elevation_deg),
            sun_rotation=np.radians(day.bearing_deg),
            ozone_density=3.5,
        )
        compat.set_clear_sky(sky, 0.35)
        lit = tuple(day.haze * 0.5 + day.sun * 0.135)
        cloud = g.mix(g.remap(billows, 0.6, 0.75), lit, tuple(day.haze * 0.6 + day.sun * 0.04))
        edge = 0.62 - 0.25 * day.cloud_cover
        colour = g.vector("MULTIPLY", sky, (_SKY_STRENGTH,) * 3)
        colour = g.mix(g.remap(billows, edge, edge + 0.13, 0.0, 0.95), colour, cloud)
    depth = g.math("DIVIDE", day.haze_per_m * _HAZE_HEIGHT_M, up)
    return g.mix(g.math("POWER", 0.36788, depth), tuple(day.haze), colour)


def _horizon_colour(image: Any) -> tuple[float, ...]:
    """The usual colour just above a panorama's horizon."""
    width, height = image.size
    pixels = np.empty((height, width, image.channels), dtype=np.float32)
    image.pixels.foreach_get(pixels.ravel())
    band = np.median(pixels[height // 2 : int(height * 0.58) + 1, :, :3], axis=(0, 1))
    return tuple(np.broadcast_to(band if image.is_float else band**2.2, 3))
