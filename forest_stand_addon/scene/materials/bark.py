"""Materials for bark and twigs."""

from typing import Any

import numpy as np

from ...core.trees.appearance import Appearance
from ..nodes.graph import Graph, output
from .shading import Images, finish, matt, new_material

_WEATHERED = (0.16, 0.135, 0.1)
_DEAD_TWIG, _BLEACHED = (0.1, 0.083, 0.06), (0.15, 0.125, 0.09)
_MOSS = (0.022, 0.034, 0.01), (0.085, 0.11, 0.022)
_FILM = (0.56, 0.63, 0.38)
_LICHEN, _CRUST = (0.2, 0.23, 0.18), (0.34, 0.36, 0.31)
# The mean colours of the bundled maps.
_USUAL, _PALE = (0.16, 0.13, 0.095), {"papery": (0.55, 0.53, 0.47), "chalky": (0.44, 0.43, 0.34)}
# Depth of each bark's relief, in metres.
_RELIEF = {"furrowed": 0.02, "plated": 0.014, "interlaced": 0.009, "fibrous": 0.009, "scaly": 0.007}


def bark_material(appearance: Appearance, images: Images) -> Any:
    """A species' bark, weathered differently on every tree."""
    bark, own = appearance.species.bark, bool(appearance.custom.bark_color_map)
    material, g = new_material(f"{appearance.species.name} bark", (0.12, 0.09, 0.07))
    radius, height, dead = g.parts(g.attribute("traits", vector=True))
    dead = g.math("MAXIMUM", dead, g.attribute("withered", "INSTANCER"))
    uv, tint = g.attribute("UVMap", vector=True), g.attribute("tint", "INSTANCER")
    colour = g.node("ShaderNodeTexImage", uv, image=images.get(appearance.bark_color_map))
    relief = g.node("ShaderNodeTexImage", uv, image=images.get(appearance.bark_height_map, True))
    place = output(g.node("ShaderNodeTexCoord"), "Object")
    shifted = g.vector("MULTIPLY_ADD", place, (1, 1, 0.5), g.math("MULTIPLY", tint, 40.0))
    patches = g.noise(shifted, 0.3, 4, 0.72)
    above_ground = g.parts(place)[2]
    if not own:
        upper = g.mix(g.remap(height, 0.3, 0.6), (1, 1, 1), bark.upper_tint)
        colour = g.mix(1.0, g.mix(1.0, colour, bark.tint, "MULTIPLY"), upper, "MULTIPLY")
        if bark.kind in ("papery", "chalky"):
            # An old birch or aspen turns dark and fissured at its foot.
            rough = g.total(
                g.math("POWER", g.math("ABSOLUTE", above_ground), 0.5),
                (patches, 7.0),
                (radius, -6.0),
                (tint, 0.5),
            )
            old = images.get(appearance.bark_color_map.with_name("bark_furrowed_color.jpg"))
            old = g.mix(1.0, g.node("ShaderNodeTexImage", uv, image=old), (0.75,) * 3, "MULTIPLY")
            colour = g.mix(g.remap(g.total(rough, (relief, 1.2)), 4.6, 3.7), colour, old)
    colour = g.mix(g.remap(radius, 0.018, 0.004), colour, bark.twig)
    grey = g.mix(g.remap(radius, 0.02, 0.06), _DEAD_TWIG, _WEATHERED)
    colour = g.mix(g.math("MULTIPLY", dead, g.remap(patches, 0.4, 0.55, 0.45, 0.9)), colour, grey)
    # Lichen crusts on some trees more than others, and moss climbs from the foot.
    crust = g.total(
        g.noise(g.vector("MULTIPLY", shifted, (1, 1, 3)), 0.16, 3, 0.75),
        (patches, -0.8),
        (g.math("SINE", g.math("MULTIPLY", tint, 23.0)), 0.07),
    )
    colour = g.mix(g.remap(crust, 0.15, 0.27, 0.0, 0.0 if own else 0.55), colour, _LICHEN)
    # On a log, the second trait is below 0 by how far it has rotted, and moss grows on top.
    _, side, on_top = g.parts(output(g.node("ShaderNodeNewGeometry"), "Normal"))
    climb_m = g.math(
        "POWER", 3.0, g.total(-0.25, (g.math("SINE", g.math("MULTIPLY", tint, 71.0)), 1))
    )
    foot = g.remap(above_ground, climb_m, 0.0, 0.0, g.remap(dead, 0.0, 0.3, 0.3, 0.0))
    damp = g.total(foot, (patches, 1.0), (side, 0.06), (crust, -0.5))
    damp = g.total(damp, (on_top, g.remap(height, 0.0, -1.0, 0.1, 0.3)))
    # Algae film the side that the rain runs down, and some stems all over.
    runs = g.noise(g.vector("MULTIPLY", shifted, (1, 1, 0.22)), 0.36, 3, 0.65)
    film = g.total(runs, (side, 0.08), (g.math("SINE", g.math("MULTIPLY", tint, 51.0)), 0.09))
    colour = g.mix(g.remap(film, 0.3, 0.62, 0.0, 0.0 if own else 1.0), colour, _FILM, "MULTIPLY")
    colour = g.mix(g.remap(damp, 0.6, 0.7, 0.0, 0.92), colour, g.mix(relief, *_MOSS))
    value = g.total(
        -0.35, (patches, 1.2), (runs, 0.8 if bark.kind == "smooth" else 0.95), (tint, 0.22)
    )
    faded = g.total(0.86, (g.math("SINE", g.math("MULTIPLY", tint, 33.0)), 0.2))
    colour = g.node("ShaderNodeHueSaturation", Saturation=faded, Value=value, Color=colour)
    # Cracks, scars and old wounds, a hand's breadth to an arm's length across.
    deepest = 1.0 if own else 0.62 if bark.kind in _RELIEF else 0.72
    marks = g.noise(g.vector("MULTIPLY", shifted, (1, 1, 2.2)), 0.075, 2, 0.65)
    colour = g.vector("MULTIPLY", colour, g.remap(marks, 0.33, 0.56, deepest, 1.2 - 0.2 * deepest))
    if not own:
        # Crusts that have met no neighbour yet are small, round and nearly white.
        spotted = g.math("SINE", g.math("MULTIPLY", tint, 23.0))
        spots = g.remap(g.total(marks, (spotted, 0.06), (runs, 0.5)), 0.92, 0.99, 0.0, 0.7)
        colour = g.mix(g.math("MULTIPLY", spots, g.remap(radius, 0.02, 0.06)), colour, _CRUST)
        # Smooth bark is pulled sideways as the stem thickens, and rough bark splits lengthways.
        knots = _knots(g, shifted, marks, radius, 1.1 if bark.kind in _RELIEF else 3.2)
        colour = g.vector("MULTIPLY", colour, knots)
    usual = np.array(bark.tint) * _PALE.get(bark.kind, _USUAL)
    depth = g.remap(radius, 0.0, 0.2, 0.0, _RELIEF.get(bark.kind, 0.003))
    bump = g.node("ShaderNodeBump", Distance=depth, Height=relief)
    finish(g, g.node("ShaderNodeBsdfDiffuse", colour, Normal=bump), matt(g, tuple(usual)))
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
    dead = g.parts(g.attribute("traits", vector=True))[2]
    # Beyond 1, dead wood has lost its bark and bleached.
    colour = g.mix(g.remap(dead, 0.0, 1.0, 0.3, 1.0), twig, _DEAD_TWIG)
    colour = g.mix(g.remap(dead, 1.0, 2.0), colour, _BLEACHED)
    # Lichen greys the twigs of some trees, which tells one bare crown from the next.
    tint = g.attribute("tint", "INSTANCER")
    greyed = g.remap(g.math("SINE", g.math("MULTIPLY", tint, 23.0)), -0.6, 1.0, 0.0, 0.6)
    colour = g.mix(greyed, colour, tuple(0.7 * np.array(_LICHEN)))
    colour = g.vector("MULTIPLY", colour, g.total(0.95, (tint, 0.3)))
    mottle = g.noise(output(g.node("ShaderNodeTexCoord"), "Object"), 0.12, 1, 0.8)
    colour = g.mix(g.remap(mottle, 0.45, 0.62), colour, _FILM, "MULTIPLY")
    finish(g, matt(g, colour), matt(g, tuple(0.8 * np.array(twig))))
    return material
