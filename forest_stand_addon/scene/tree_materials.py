"""Materials for bark, twigs and foliage."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.species.schema import Foliage
from ..core.trees.looks import Look
from .nodes import Graph, output
from .shading import Images, finish, new_material

_WEATHERED = (0.2, 0.18, 0.155)
_DEAD_TWIG = (0.085, 0.075, 0.058)
_WITHERED = (0.11, 0.06, 0.025)
_ALGAE = (0.04, 0.065, 0.016)
_LICHEN = (0.17, 0.2, 0.15)
_FRESH = np.array([2.1, 1.75, 1.0])
# Depth of each bark's relief, in metres.
_RELIEF = {"furrowed": 0.02, "plated": 0.014, "interlaced": 0.009, "fibrous": 0.009, "scaly": 0.007}


def photoreal(look: Look, season: str, images: Images) -> list[Any]:
    """The materials of a species, in the order of `Surface`."""
    return [_bark(look, images), _twig(look), _foliage(look, season, images)]


def plain(look: Look, season: str) -> list[Any]:
    """Flat colours, for the drawing styles."""
    made = []
    for part, colour in (("wood", (0.12, 0.085, 0.06)), ("crown", crown_colour(look, season))):
        material, g = new_material(f"{look.species.name} drawn {part}", colour)
        finish(g, g.node("ShaderNodeBsdfDiffuse", colour))
        made.append(material)
    return [made[0], *made]


def crown_colour(look: Look, season: str) -> Sequence[float]:
    """The colour of the whole crown from afar."""
    foliage = look.species.foliage
    summer = np.array(foliage.summer) * 1.4
    if foliage.evergreen or season == "summer":
        return tuple(summer.clip(0, 1))
    spring = tuple((summer * _FRESH * 0.8).clip(0, 1))
    return {"spring": spring, "autumn": foliage.autumn, "winter": _WEATHERED}[season]


def _bark(look: Look, images: Images) -> Any:
    bark, own = look.species.bark, bool(look.custom.bark_color_map)
    material, g = new_material(f"{look.species.name} bark", (0.12, 0.09, 0.07))
    radius, height, dead = g.parts(g.attribute("traits", vector=True))
    dead = g.math("MAXIMUM", dead, g.attribute("withered", "INSTANCER"))
    uv, tint = g.attribute("UVMap", vector=True), g.attribute("tint", "INSTANCER")
    colour = g.node("ShaderNodeTexImage", uv, image=images.get(look.bark_color_map))
    relief = g.node("ShaderNodeTexImage", uv, image=images.get(look.bark_height_map, True))
    place = output(g.node("ShaderNodeTexCoord"), "Object")
    shifted = g.vector("MULTIPLY_ADD", place, (1, 1, 0.3), g.math("MULTIPLY", tint, 40.0))
    patches = g.noise(shifted, 0.3, 3, 0.65)
    above_ground = g.parts(place)[2]
    if not own:
        upper = g.mix(g.remap(height, 0.3, 0.6), (1, 1, 1), bark.upper_tint)
        colour = g.mix(1.0, g.mix(1.0, colour, bark.tint, "MULTIPLY"), upper, "MULTIPLY")
        if bark.kind in ("papery", "chalky"):
            # An old birch or aspen turns dark and fissured at its foot.
            rough = g.total(above_ground, (patches, 9.0), (radius, -9.0))
            old = images.get(look.bark_color_map.with_name("bark_furrowed_color.jpg"))
            old = g.mix(1.0, g.node("ShaderNodeTexImage", uv, image=old), (0.5,) * 3, "MULTIPLY")
            colour = g.mix(g.remap(rough, 3.6, 3.2), colour, old)
    colour = g.mix(g.remap(radius, 0.035, 0.008), colour, bark.twig)
    grey = g.mix(g.remap(radius, 0.02, 0.06), _DEAD_TWIG, _WEATHERED)
    colour = g.mix(g.math("MULTIPLY", dead, g.remap(patches, 0.4, 0.55, 0.45, 0.9)), colour, grey)
    # Lichen crusts on some trees more than others, and moss climbs from the foot.
    crust = g.total(
        g.noise(shifted, 0.045, 2, 0.7),
        (patches, -0.8),
        (g.math("SINE", g.math("MULTIPLY", tint, 23.0)), 0.07),
    )
    colour = g.mix(g.remap(crust, 0.14, 0.27, 0.0, 0.0 if own else 0.55), colour, _LICHEN)
    damp = g.total(patches, (g.remap(above_ground, 1.0, 0.1), 0.3), (tint, 0.05))
    colour = g.mix(g.remap(damp, 0.57, 0.74, 0.0, 0.9), colour, _ALGAE)
    value = g.total(0.3, (patches, 1.3), (tint, 0.22))
    colour = g.node("ShaderNodeHueSaturation", Value=value, Color=colour)
    depth = g.remap(radius, 0.0, 0.2, 0.0, _RELIEF.get(bark.kind, 0.003))
    bump = g.node("ShaderNodeBump", Distance=depth, Height=relief)
    finish(g, g.node("ShaderNodeBsdfDiffuse", colour, Normal=bump))
    return material


def _twig(look: Look) -> Any:
    twig = look.species.bark.twig
    material, g = new_material(f"{look.species.name} twig", twig)
    dead = g.parts(g.attribute("traits", vector=True))[2]
    finish(
        g,
        g.node("ShaderNodeBsdfDiffuse", g.mix(g.remap(dead, 0.0, 1.0, 0.3, 1.0), twig, _DEAD_TWIG)),
    )
    return material


def _foliage(look: Look, season: str, images: Images) -> Any:
    species, foliage = look.species, look.species.foliage
    material, g = new_material(f"{species.name} foliage", crown_colour(look, season))
    colour = _leaf_colour(g, foliage, season)
    colour = g.mix(g.attribute("withered", "INSTANCER"), colour, _WITHERED)
    if not species.conifer:
        veins = images.get(look.leaf_map, True)
        veins = g.node("ShaderNodeTexImage", g.attribute("UVMap", vector=True), image=veins)
        colour = g.vector("MULTIPLY", colour, g.vector("MULTIPLY", veins, (2, 2, 2)))
    turning = season == "autumn" and not foliage.evergreen
    # A thin leaf passes about as much light as it reflects, and yellower; a needle, less.
    passes = 0.55 if turning else 0.6 if foliage.evergreen else 1.15
    through = g.vector("MULTIPLY", colour, (1.15 * passes, 1.1 * passes, 0.45 * passes))
    underside = output(g.node("ShaderNodeNewGeometry"), "Backfacing")
    surface = g.node(
        "ShaderNodeBsdfPrincipled",
        Base_Color=colour,
        Roughness=0.64 - 0.26 * foliage.gloss * (0.5 if species.conifer else 1),
        Specular_IOR_Level=0.1 + 0.25 * foliage.gloss
        if species.conifer
        else g.remap(underside, 0.0, 1.0, 0.08 + 0.22 * foliage.gloss, 0.05),
    )
    glow = g.node("ShaderNodeBsdfTranslucent", through)
    finish(g, g.node("ShaderNodeAddShader", surface, glow))
    return material


def _leaf_colour(g: Graph, foliage: Foliage, season: str) -> Any:
    """Varied by tree (`tint`), by spray (`shade`) and by leaf."""
    leaf, youth, _ = g.parts(g.attribute("traits", vector=True))
    tint = g.attribute("tint", "INSTANCER")
    # An instanced spray has its shade on the instance; a merged one, on its vertices.
    shade = g.math("ADD", g.attribute("shade"), g.attribute("shade", "INSTANCER"))
    summer = np.array(foliage.summer)
    fresh = tuple((summer * _FRESH).clip(0, 1))
    turning = season == "autumn" and not foliage.evergreen
    if turning:
        progress = g.total(0.42, (tint, 0.24), (shade, 0.27), (leaf, 0.28))
        stops = [
            (0.08, foliage.summer),
            (0.28, tuple(0.7 * summer + 0.35 * np.array(foliage.autumn))),
            (0.5, foliage.autumn),
            (0.92, foliage.late_autumn),
        ]
        colour = g.ramp(progress, stops)
    elif season == "spring" and not foliage.evergreen:
        colour = g.mix(g.total(0.8, (tint, 0.2)), foliage.summer, fresh)
    else:
        flush = {"spring": 1.0, "summer": 0.4}.get(season, 0.12)
        colour = g.mix(g.math("MULTIPLY", youth, flush), foliage.summer, fresh)
    other = g.math("SINE", g.math("MULTIPLY", tint, 37.0))
    return g.node(
        "ShaderNodeHueSaturation",
        Saturation=0.95 if turning else 1.0,
        Hue=g.total(0.5 if turning else 0.486, (other, 0.012), (shade, -0.008), (leaf, 0.006)),
        Value=g.total(
            0.58 if turning else 1.1 if foliage.evergreen else 0.9,
            (leaf, 0.4),
            (shade, 0.14),
            (tint, 0.16),
        ),
        Color=colour,
    )
