"""Materials of what lies and grows on the ground."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats
from .ground_material import MOSS, STRAW, grass_colour, metres
from .nodes import Graph, output
from .shading import finish, new_material

Colour = Sequence[float]
_GREEN = ((0.035, 0.075, 0.014), (0.09, 0.145, 0.025))
_FRESH = ((0.08, 0.16, 0.022), (0.17, 0.27, 0.04))
_WITHERED = ((0.1, 0.05, 0.02), (0.27, 0.15, 0.055))
_SOFT_PLANTS = {
    "spring": _FRESH,
    "summer": _GREEN,
    "autumn": ((0.08, 0.105, 0.02), (0.36, 0.2, 0.04)),
    "winter": _WITHERED,
}


def soft_plant(name: str, season: str) -> Any:
    """Ferns and herbs."""
    return _between(name, *_SOFT_PLANTS[season], passes=0.7)


def tall_herb(season: str) -> Any:
    """Some clumps flower in summer, and bear pale down in autumn."""
    flower = {"summer": (0.42, 0.075, 0.3), "autumn": (0.42, 0.36, 0.3)}.get(season)
    return _between("Tall herb", *_SOFT_PLANTS[season], passes=0.7, flower=flower)


def moss() -> Any:
    return _between("Moss", *MOSS, passes=0.8)


def litter(name: str, colour: Floats) -> Any:
    dark, pale = colour * np.array([0.45, 0.38, 0.4]), colour * np.array([1.6, 1.75, 1.6])
    return _between(name, tuple(dark), tuple(pale.clip(0, 0.7)), passes=0.25)


def flat(name: str, colour: Colour) -> Any:
    material, g = new_material(name, colour)
    finish(g, g.node("ShaderNodeBsdfDiffuse", colour))
    return material


def guards() -> list[Any]:
    """A stake's timber, and a shelter's plastic."""
    plastic = _between("Shelter", (0.15, 0.2, 0.12), (0.36, 0.39, 0.27), passes=0.5)
    return [flat("Stake", (0.15, 0.11, 0.06)), plastic]


def cladding(colour: Colour, eaves_m: float) -> list[Any]:
    """A block's walls, of boards over a concrete plinth, and its roof of ribbed sheets."""
    made = []
    for name, paint, width_m in (("Walls", colour, 0.3), ("Roof", (0.065, 0.07, 0.075), 1.0)):
        material, g = new_material(name, paint)
        place = output(g.node("ShaderNodeTexCoord"), "Object")
        x, y, z = g.parts(place)
        across = g.total(0.0, (y, 1 / width_m), (x, (name == "Walls") / width_m))
        board = g.node("ShaderNodeTexWhiteNoise", noise_dimensions="1D", W=g.math("FLOOR", across))
        joint = g.remap(g.math("FRACT", across), 0.08, 0.14, 0.55, 1.0)
        streaks = g.noise(g.vector("MULTIPLY", place, (1, 1, 0.12)), 1.1, 4, 0.7)
        shade = g.math("MULTIPLY", g.total(0.55, (board, 0.2), (streaks, 0.7)), joint)
        surface = g.vector("MULTIPLY", tuple(paint), shade)
        if name == "Walls":
            concrete = g.mix(streaks, (0.07, 0.068, 0.055), (0.26, 0.25, 0.22))
            surface = g.mix(g.math("LESS_THAN", z, min(0.25 * eaves_m, 1.8)), surface, concrete)
        finish(g, g.node("ShaderNodeBsdfDiffuse", surface))
        made.append(material)
    return made


def grass(season: str, unit_m: float) -> Any:
    material, g = new_material("Grass", _GREEN[1])
    blade, along, _ = g.parts(g.attribute("traits", vector=True))
    colour = grass_colour(g, metres(g, unit_m), season)
    colour = g.mix(g.remap(g.total(blade, (along, 0.12)), 0.86, 1.15), colour, STRAW)
    value = g.total(0.62, (along, 0.4), (blade, 0.3), (g.attribute("tint", "INSTANCER"), 0.08))
    _finish_leaf(g, g.vector("MULTIPLY", colour, value), 0.6)
    return material


def cut_wood() -> Any:
    """The face of a stump or a log, with its rings."""
    material, g = new_material("Cut wood", (0.25, 0.18, 0.1))
    from_pith = g.parts(g.attribute("traits", vector=True))[1]
    stain = g.noise(output(g.node("ShaderNodeTexCoord"), "Object"), 0.1, 4, 0.7)
    rings = g.math("SINE", g.total(0.0, (from_pith, 90.0), (stain, 9.0)))
    value = g.total(stain, (rings, 0.06), (g.attribute("tint", "INSTANCER"), 0.12))
    colour = g.ramp(
        value, [(0.36, MOSS[1]), (0.48, (0.035, 0.026, 0.016)), (0.78, (0.2, 0.14, 0.075))]
    )
    finish(g, g.node("ShaderNodeBsdfDiffuse", colour))
    return material


def rock() -> Any:
    """Grey stone, mossy on top."""
    material, g = new_material("Rock", (0.22, 0.22, 0.2))
    tint = g.attribute("tint", "INSTANCER")
    place = g.vector(
        "ADD", output(g.node("ShaderNodeTexCoord"), "Object"), g.total(0.0, (tint, 30.0))
    )
    grain = g.noise(place, 0.16, 6, 0.75)
    stone = g.ramp(
        grain, [(0.3, (0.06, 0.057, 0.05)), (0.55, (0.19, 0.18, 0.16)), (0.7, (0.33, 0.33, 0.28))]
    )
    level = g.parts(output(g.node("ShaderNodeNewGeometry"), "Normal"))[2]
    mossy = g.remap(g.total(g.noise(place, 0.4, 4, 0.7), (level, 0.2), (tint, 0.08)), 0.62, 0.7)
    colour = g.mix(mossy, stone, g.mix(grain, *MOSS))
    bump = g.node("ShaderNodeBump", Distance=0.05, Height=grain)
    finish(g, g.node("ShaderNodeBsdfDiffuse", colour, Normal=bump))
    return material


def _between(
    name: str, dark: Colour, pale: Colour, passes: float, flower: Colour | None = None
) -> Any:
    material, g = new_material(name, pale)
    leaf, outer, petal = g.parts(g.attribute("traits", vector=True))
    share = g.total(0.05, (leaf, 0.7), (outer, 0.2), (g.attribute("tint", "INSTANCER"), 0.25))
    colour = g.mix(share, dark, pale)
    if flower:
        blooms = g.remap(g.attribute("tint", "INSTANCER"), -0.6, 0.2)
        colour = g.mix(g.math("MULTIPLY", petal, blooms), colour, flower)
    _finish_leaf(g, colour, passes)
    return material


def _finish_leaf(g: Graph, colour: Any, passes: float) -> None:
    through = g.vector("MULTIPLY", colour, (passes, passes, 0.5 * passes))
    both = g.node("ShaderNodeBsdfDiffuse", colour), g.node("ShaderNodeBsdfTranslucent", through)
    finish(g, g.node("ShaderNodeAddShader", *both))
