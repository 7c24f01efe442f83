"""Materials for bark and twigs."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.trees.appearance import Appearance
from ..nodes.graph import Graph, output
from .shading import Images, finish, from_afar, gain_from_afar, matt, new_material, second_surface

_WEATHERED, _SAPWOOD = (0.1, 0.075, 0.05), (0.24, 0.185, 0.12)
_DEAD_TWIG, _BLEACHED = (0.1, 0.083, 0.06), (0.15, 0.125, 0.09)
# Dead branches that are still on the tree stay dry, and turn grey.
_DRY = (0.1, 0.088, 0.068)
_MOSS = (0.016, 0.023, 0.008), (0.06, 0.07, 0.022)
_FILM = (0.56, 0.63, 0.38)
_LICHEN, _CRUST = (0.2, 0.23, 0.18), (0.3, 0.32, 0.27)
# The mean colours of the bundled maps.
_USUAL, _PALE = (0.16, 0.13, 0.095), {"papery": (0.55, 0.53, 0.47), "chalky": (0.44, 0.43, 0.34)}
# The share of what they scatter that its neighbours pass on to a far twig.
_FROM_TWIGS = 0.6
# Depth of each bark's relief, in metres.
_RELIEF = {"furrowed": 0.02, "plated": 0.014, "interlaced": 0.009, "fibrous": 0.009, "scaly": 0.007}


def bark_colour(appearance: Appearance) -> tuple[float, ...]:
    """The one colour of a species' bark from afar: its map's mean, tinted as halfway up a stem."""
    bark, path = appearance.species.bark, appearance.bark_color_map
    if appearance.custom.bark_color_map:
        return tuple(_mean_colour(path, path.stat().st_mtime_ns))
    tint = np.array(bark.tint) * (1 + np.array(bark.upper_tint)) / 2
    return tuple((_mean_colour(path) * tint).clip(0, 1))


@lru_cache(maxsize=64)
def _mean_colour(path: Path, _changed_ns: int = 0) -> Floats:
    """In linear light. An image that only Blender reads, such as EXR, counts as usual bark."""
    from PIL import Image

    try:
        with Image.open(path) as image:
            image.draft("RGB", (64, 64))
            small = image.resize((64, 64), Image.Resampling.NEAREST).convert("RGB")
    except (OSError, ValueError, Image.DecompressionBombError):
        return np.array(_USUAL)
    srgb = np.asarray(small).reshape(-1, 3) / 255
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4).mean(axis=0)


def bark_material(appearance: Appearance, images: Images) -> Any:
    """A species' bark, weathered differently on every tree."""
    bark, own = appearance.species.bark, bool(appearance.custom.bark_color_map)
    material, g = new_material(f"{appearance.species.name} bark", bark_colour(appearance))
    radius, height, dead = g.parts(g.attribute("traits", vector=True))
    dead = g.math("MAXIMUM", dead, g.attribute("withered", "INSTANCER"))
    uv, tint = g.attribute("UVMap", vector=True), g.attribute("tint", "INSTANCER")
    colour = g.node("ShaderNodeTexImage", uv, image=images.get(appearance.bark_color_map))
    relief = g.node("ShaderNodeTexImage", uv, image=images.get(appearance.bark_height_map, True))
    place = output(g.node("ShaderNodeTexCoord"), "Object")
    shifted = g.vector("MULTIPLY_ADD", place, (1, 1, 0.6), g.math("MULTIPLY", tint, 40.0))
    # Noise is the costly part, so three of them serve for all the weathering.
    patches = g.noise(shifted, 0.36, 4, 0.76)
    marks = g.noise(g.vector("MULTIPLY", shifted, (1, 1, 1.9)), 0.08, 2, 0.7)
    # A log lies along x, and its second trait is below 0 by how far it has rotted.
    stands = g.math("GREATER_THAN", height, -0.04)
    grain = g.mix(stands, (0.15, 2, 3), (1, 1, 0.3))
    runs = g.noise(g.vector("MULTIPLY", shifted, grain), 0.24, 3, 0.62)
    _, side, on_top = g.parts(output(g.node("ShaderNodeNewGeometry"), "Normal"))
    above_ground = g.parts(place)[2]

    def by_tree(number: float) -> Any:
        """From -1 to 1, and unrelated for each number."""
        return g.math("SINE", g.math("MULTIPLY", tint, number))

    if not own:
        upper = g.mix(g.remap(height, 0.3, 0.6), (1, 1, 1), bark.upper_tint)
        colour = g.mix(1.0, g.mix(1.0, colour, bark.tint, "MULTIPLY"), upper, "MULTIPLY")
        if bark.kind in _PALE:
            # An old birch or aspen turns dark and fissured at its foot.
            root = g.math("POWER", g.math("ABSOLUTE", above_ground), 0.5)
            rough = g.total(root, (patches, 7.0), (radius, -6.0), (tint, 0.5), (relief, 1.2))
            old = images.get(appearance.bark_color_map.with_name("bark_furrowed_color.jpg"))
            old = g.mix(1.0, g.node("ShaderNodeTexImage", uv, image=old), (0.75,) * 3, "MULTIPLY")
            colour = g.mix(g.remap(rough, 4.8, 3.7), colour, old)
        # Lichen greys broad patches of some trees, and algae green the weather side of others.
        crust = g.total(patches, (runs, -0.35), (by_tree(23), 0.07), (marks, 0.3))
        colour = g.mix(g.remap(crust, 0.53, 0.58, 0.0, 0.55), colour, _LICHEN)
        film = g.total(runs, (patches, -0.5), (side, 0.11), (by_tree(51), 0.12))
        colour = g.mix(g.remap(film, 0.04, 0.36), colour, _FILM, "MULTIPLY")
        # Crusts that have met no neighbour yet are small, round and nearly white.
        spots = g.total(marks, (by_tree(23), 0.06), (runs, 0.5))
        colour = g.mix(g.remap(spots, 0.93, 1.0, 0.0, 0.6), colour, _CRUST)
        # Cracks, scars and old wounds, a hand's breadth to an arm's length across.
        deepest = 0.55 if bark.kind in _RELIEF else 0.25 if bark.kind in _PALE else 0.68
        cracks = g.remap(g.total(marks, (patches, 0.5)), 0.6, 0.76, deepest, 1.05)
        # Smooth bark is pulled sideways as the stem thickens, and rough bark splits lengthways.
        knots = _knots(g, shifted, marks, radius, 0.9 if bark.kind in _RELIEF else 2.7)
        colour = g.vector("MULTIPLY", g.vector("MULTIPLY", colour, cracks), knots)
    colour = g.mix(g.remap(radius, 0.018, 0.004), colour, bark.twig)
    # Dead wood sheds its bark in sheets.
    shed = g.remap(g.total(patches, (runs, -0.6)), 0.24, 0.27)
    bare = g.vector("MULTIPLY", g.mix(shed, _WEATHERED, _SAPWOOD), g.total(0.4, (relief, 1.0)))
    grey = g.mix(g.remap(radius, 0.02, 0.05), g.mix(stands, _DEAD_TWIG, _DRY), bare)
    colour = g.mix(g.math("MULTIPLY", dead, g.total(0.7, (shed, 0.3))), colour, grey)
    # Rain runs down in dark streaks, and a foot or a rotten log stays damp.
    foot = g.remap(above_ground, g.math("POWER", 2.2, by_tree(71)), 0.0)
    foot = g.math("MULTIPLY", foot, stands)
    wet = g.remap(g.total(runs, (foot, 0.1)), 0.46, 0.66, 1.0, 0.66)
    value = g.math("MULTIPLY", wet, g.total(0.16, (patches, 1.4), (tint, 0.2), (foot, -0.2)))
    value = g.math("MULTIPLY", value, g.remap(height, 0.0, -1.0, 1.0, 0.5))
    faded = g.total(0.82, (by_tree(33), 0.14))
    colour = g.node("ShaderNodeHueSaturation", Saturation=faded, Value=value, Color=colour)
    # Moss climbs from the foot of some trees, and covers the top of a log.
    damp = g.total(
        0.0,
        (foot, g.total(0.19, (by_tree(71), 0.07))),
        (patches, -1.0),
        (runs, 0.5),
        (side, 0.05),
        (g.math("SUBTRACT", marks, 0.5), 0.4),
    )
    damp = g.total(damp, (on_top, g.remap(height, 0.0, -1.0, 0.1, 0.34)))
    moss = g.mix(g.total(-1.2, (relief, 0.8), (marks, 2.6)), *_MOSS)
    colour = g.mix(g.remap(damp, -0.09, -0.02, 0.0, 0.85), colour, moss)
    usual = np.array(bark.tint) * _PALE.get(bark.kind, _USUAL)
    depth = g.remap(radius, 0.0, 0.2, 0.0, _RELIEF.get(bark.kind, 0.003))
    bump = g.node("ShaderNodeBump", Distance=depth, Height=relief)
    finish(g, g.node("ShaderNodeBsdfDiffuse", colour, Normal=bump), second_surface(g, tuple(usual)))
    return material


def _knots(g: Graph, place: Any, ragged: Any, radius: Any, stretch: float) -> Any:
    """A factor on the colour: dark scars of shed branches, each with a pale lip and a stain."""
    cells = g.node("ShaderNodeTexVoronoi", g.vector("MULTIPLY", place, (1, 1, stretch)), Scale=3.6)
    out = g.total(-0.3, (cells, 1.0), (ragged, 0.6), (g.remap(radius, 0.1, 0.04), 0.5))
    rings = ((0.08, 0.3), (0.17, 0.5), (0.22, 1.25), (0.29, 0.68), (0.5, 1.08))
    return g.ramp(out, [(at, (value,) * 3) for at, value in rings])


def twig_material(appearance: Appearance) -> Any:
    """Wood that is too thin to have a texture."""
    # Young bark is smooth, and its sheen makes a mass of twigs paler than any one of them.
    twig = tuple(
        np.minimum(1.4 * np.array(appearance.species.bark.twig) + (0.066, 0.058, 0.044), 1)
    )
    material, g = new_material(f"{appearance.species.name} twig", twig)
    _, height, dead = g.parts(g.attribute("traits", vector=True))
    # Beyond 1, dead wood has lost its bark and bleached.
    colour = g.mix(g.remap(dead, 0.0, 1.0, 0.3, 1.0), twig, _DEAD_TWIG)
    colour = g.mix(g.remap(dead, 1.0, 2.0), colour, _BLEACHED)
    colour = g.mix(g.remap(height, 0.0, 0.02, 0.0, g.math("MINIMUM", dead, 1.0)), colour, _DRY)
    # Lichen greys the twigs of some trees, which tells one bare crown from the next.
    tint = g.attribute("tint", "INSTANCER")
    greyed = g.remap(g.math("SINE", g.math("MULTIPLY", tint, 23.0)), -0.6, 1.0, 0.0, 0.6)
    colour = g.mix(greyed, colour, tuple(0.7 * np.array(_LICHEN)))
    colour = g.vector("MULTIPLY", colour, g.total(0.95, (tint, 0.3)))
    mottle = g.noise(output(g.node("ShaderNodeTexCoord"), "Object"), 0.12, 1, 0.8)
    colour = g.mix(g.remap(mottle, 0.45, 0.62), colour, _FILM, "MULTIPLY")
    usual = tuple(0.8 * np.array(twig))
    colour = g.vector("MULTIPLY", colour, gain_from_afar(g, usual, _FROM_TWIGS))
    finish(g, matt(g, colour), from_afar(g, second_surface(g, usual), usual))
    return material
