"""The ground's material: litter and moss under the trees, meadow in the open, earth on paths."""

from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.site.cover import Covers
from . import owned
from .clock import Clock
from .nodes import Graph, output
from .shading import finish, new_material

MOSS = ((0.014, 0.028, 0.007), (0.075, 0.11, 0.022))
STRAW = (0.24, 0.2, 0.095)
# Lush and dry grass, by season.
_GRASS = {
    "spring": ((0.06, 0.135, 0.016), (0.135, 0.2, 0.028)),
    "summer": ((0.045, 0.085, 0.016), (0.125, 0.14, 0.038)),
    "autumn": ((0.048, 0.088, 0.018), (0.13, 0.13, 0.04)),
    "winter": ((0.085, 0.095, 0.035), (0.23, 0.18, 0.085)),
}
_ROUGH = (0.03, 0.052, 0.016)
_EARTH = ((0.07, 0.055, 0.03), (0.24, 0.2, 0.12))


def metres(g: Graph, unit_m: float) -> Any:
    """The shaded point, level and in metres, so that ground and grass share their patches."""
    return g.vector("MULTIPLY", g.node("ShaderNodeNewGeometry"), (unit_m, unit_m, 0))


def grass_colour(g: Graph, place: Any, season: str) -> Any:
    dryness = g.total(-0.5, (g.noise(place, 45.0, 5, 0.72), 2.0))
    return g.ramp(dryness, list(zip((0.25, 0.85), _GRASS[season], strict=True)))


def ground_material(
    covers: Covers, clock: Clock, season: str, unit_m: float, only_under_trees: bool = False
) -> Any:
    """Near the stand it reads the cover maps; beyond them, the mesh's `traits`.

    Those are: how wooded it is, and how far beyond the last instanced tree.
    """
    material, g = new_material("Forest floor", (0.085, 0.1, 0.04))
    place = metres(g, unit_m)
    local = output(g.node("ShaderNodeTexCoord"), "Object")
    cover, years = covers.maps[0], covers.years.tolist()
    uv = g.vector("DIVIDE", g.vector("SUBTRACT", local, (*cover.low, 0)), (*cover.size_m, 1))
    from_middle = g.parts(g.vector("ABSOLUTE", g.vector("SUBTRACT", uv, (0.5, 0.5, 0))))[:2]
    on_the_map = g.math("LESS_THAN", g.math("MAXIMUM", *from_middle), 0.5)
    now = clock.mapped(g, [(year, at) for at, year in enumerate(years)]) if years[1:] else None
    maps = [
        np.stack([np.maximum(each.canopy, each.scar), each.needles, each.bare], -1)
        for each in covers.maps
    ]
    # Stored as its square root, as eight bits would band in so dark a colour.
    litter = _texture(g, "Forest litter", uv, [np.sqrt(c.litter(season)) for c in covers.maps], now)
    litter = g.vector("MULTIPLY", litter, litter)
    canopy, conifer, bare = g.parts(
        g.vector("MULTIPLY", _texture(g, "Forest cover", uv, maps, now), on_the_map)
    )
    wooded, distant, _ = g.parts(g.attribute("traits", vector=True))
    canopy = g.total(canopy, (g.math("SUBTRACT", 1.0, on_the_map), wooded))

    patches, grain = g.noise(place, 2.4, 3, 0.8), g.noise(place, 0.09, 2, 0.75)
    mottle = g.total(-0.45, (grain, 1.0), (g.noise(place, 0.4, 2, 0.7), 0.9))
    floor = g.vector("MULTIPLY", litter, g.remap(mottle, 0.3, 0.7, 0.15, 1.6))
    moss = g.mix(g.remap(mottle, 0.35, 0.8), *MOSS)
    floor = g.mix(g.remap(g.total(patches, (conifer, 0.15)), 0.58, 0.66, 0.0, 0.9), floor, moss)
    # Each field has had its own mowing and grazing.
    fields = g.node("ShaderNodeTexVoronoi", place, voronoi_dimensions="2D", Scale=1 / 230)
    mown = g.parts(output(fields, "Color"))[0]
    mown = g.math(
        "MULTIPLY",
        g.remap(mown, 0.45, 1.0, 0.0, 0.55),
        g.remap(g.vector("LENGTH", local), 150, 300),
    )
    meadow = g.mix(mown, grass_colour(g, place, season), STRAW)
    # Ungrazed tufts and rushes show from the air as dark flecks, gathered in the damper parts.
    rough = g.total(g.noise(place, 3.5, 3, 0.75), (g.noise(place, 55.0, 2), 0.55))
    meadow = g.mix(g.remap(rough, 0.83, 0.95, 0.0, 0.7), meadow, _ROUGH)
    meadow = g.vector("MULTIPLY", meadow, g.total(-0.1, (patches, 1.1), (mottle, 0.95)))
    shaded = g.remap(g.total(canopy, (patches, 0.6)), 0.74, 0.98)
    colour = g.mix(shaded, meadow, floor)
    crowns = np.mean([s.foliage.summer for s in cover.species], axis=0)
    far_wood = g.vector(
        "MULTIPLY", tuple(crowns), g.remap(g.noise(place, 26.0, 1), 0.35, 0.7, 0.1, 0.8)
    )
    colour = g.mix(g.math("MULTIPLY", distant, shaded), colour, far_wood)
    earth = g.mix(g.total(-0.5, (grain, 1.1), (patches, 0.9)), *_EARTH)
    colour = g.mix(g.remap(g.total(bare, (patches, 0.7), (grain, 0.5)), 1.1, 1.45), colour, earth)
    shader = g.node("ShaderNodeBsdfDiffuse", colour)
    if only_under_trees:
        opaque = g.math("MULTIPLY", shaded, g.remap(bare, 0.4, 0.1))
        shader = g.node("ShaderNodeMixShader", opaque, g.node("ShaderNodeBsdfTransparent"), shader)
    finish(g, shader)
    return material


def _texture(g: Graph, name: str, uv: Any, maps: list[Floats], now: Any) -> Any:
    """Maps of shape (x, y, 3), stacked in a packed image. `now` numbers the one to show."""
    values = np.concatenate(maps, axis=1)
    image = owned.new("images", name, *values.shape[:2])
    image.colorspace_settings.is_data = True
    pixels = np.ones((values.shape[1], values.shape[0], 4), dtype=np.float32)
    pixels[..., :3] = values.swapaxes(0, 1)
    image.pixels.foreach_set(pixels.ravel())
    image.pack()
    if now is None:
        return g.node("ShaderNodeTexImage", uv, image=image, extension="EXTEND")
    (u, v, _), rim, before = g.parts(uv), 0.5 / maps[0].shape[1], g.math("FLOOR", now)
    v, samples = g.math("ADD", g.node("ShaderNodeClamp", v, rim, 1 - rim), before), []
    for later in (0, 1):
        place = g.node("ShaderNodeCombineXYZ", u, g.total(later / len(maps), (v, 1 / len(maps))))
        samples.append(g.node("ShaderNodeTexImage", place, image=image, extension="EXTEND"))
    return g.mix(g.math("SUBTRACT", now, before), *samples)
