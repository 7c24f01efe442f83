"""The material of leaves and needles."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...core.species.schema import TURNING, Foliage, Species
from ...core.trees.appearance import Appearance
from ...core.trees.phenology import FRUIT
from ..nodes.graph import Graph, output
from ..nodes.seasons import by_season, colour_in_viewport, now, still
from .air import air
from .shading import (
    Images,
    finish,
    from_afar,
    gain_from_afar,
    matt,
    new_material,
    sky_through_leaves,
    with_gloss,
)

_BARE_CROWN = (0.2, 0.18, 0.155)
_WITHERED = (0.11, 0.06, 0.025)
_TURNED = np.array([1.2, 1.05, 0.4])
_BOUNCE_REACH_M = 2.5
# How far along its autumn colours a leaf gets in one season.
_TURNING_PACE = 0.9
# The part of the canopy's glow that the leaves of one bough take from each other.
_IN_A_SPRAY = 0.35
# The shares of what they scatter that its neighbours pass on to a far leaf, fitted to renders in
# which every bounce was followed.
_FROM_LEAVES, _FROM_NEEDLES = 0.95, 0.6
_FRESH = np.array([1.9, 1.7, 1.2])
# Factors on a species' colour for the light that a green leaf scatters above, scatters below and
# lets through. With its gloss they give an oak the spectra of Noda, Nasahara and Muraoka.
_ABOVE, _BELOW, _THROUGH = (0.54, 0.53, 0.5), (1.65, 1.4, 2.95), np.array([1.0, 0.86, 0.15])


def crown_colour(species: Species, season: str) -> Sequence[float]:
    """The colour of the whole crown from afar."""
    leaves, show = _leaves_from_afar(species.foliage, season), species.show_in(season)
    if show is None:
        return leaves
    return tuple(leaves + 0.7 * show.share * (np.array(show.colour) - leaves))


def _leaves_from_afar(foliage: Foliage, season: str) -> Sequence[float]:
    summer = np.array(foliage.summer) * 1.4
    if foliage.evergreen or season == "summer":
        return tuple(summer.clip(0, 1))
    spring = tuple((summer * _FRESH * 0.8).clip(0, 1))
    return {"spring": spring, "autumn": foliage.autumn, "winter": _BARE_CROWN}[season]


def foliage_material(appearance: Appearance, season: str, images: Images) -> Any:
    """A species' leaves or needles in a season, or through all of them."""
    species, foliage = appearance.species, appearance.species.foliage
    material, g = new_material(f"{species.name} foliage", crown_colour(species, still(season)))
    in_season = _through_the_year(g, foliage) if season == TURNING else lambda part: part(season)
    # Leaves are as far on as in the autumn still only in the middle of autumn.
    later = g.total(-2 * _TURNING_PACE, (now(g, -1), _TURNING_PACE)) if season == TURNING else None
    colour = in_season(lambda each: _leaf_colour(g, foliage, each, later))
    colour = g.mix(g.attribute("withered", "INSTANCER"), colour, _WITHERED)
    if not species.conifer:
        veins = images.get(appearance.leaf_map, True)
        veins = g.node("ShaderNodeTexImage", g.attribute("UVMap", vector=True), image=veins)
        colour = g.vector("MULTIPLY", colour, g.vector("MULTIPLY", veins, (2, 2, 2)))
    through = g.vector("MULTIPLY", colour, in_season(partial(_passed, foliage)))
    underside = output(g.node("ShaderNodeNewGeometry"), "Backfacing")
    if not (species.conifer or _is_turning(foliage, season)):
        sides = g.mix(underside, _ABOVE, _BELOW)
        sides = in_season(lambda each: (1, 1, 1) if _is_turning(foliage, each) else sides)
        colour = g.vector("MULTIPLY", colour, sides)
    shows = [species.blossom, species.fruit] if season == TURNING else [species.show_in(season)]
    for show in (each for each in shows if each and each.seasons and each.share):
        piece, _, is_show = g.parts(g.attribute("traits", vector=True))
        if season == TURNING:
            is_show = g.math("COMPARE", is_show, FRUIT if show is species.fruit else 1.0, 0.5)
        if show is species.blossom:
            is_show = g.math("MULTIPLY", is_show, _in_bloom(g, piece, show.share))
        petals = g.vector("MULTIPLY", show.colour, g.total(0.55, (piece, 0.3)))
        colour = g.mix(is_show, colour, petals)
        passed = (0.0 if show is species.fruit else 0.45,) * 3
        through = g.mix(is_show, through, g.vector("MULTIPLY", petals, passed))
    gloss: Any = (0.01 if species.conifer else 0.022) + 0.009 * foliage.gloss
    gloss = gloss if species.conifer else g.remap(underside, 0.0, 1.0, gloss, 0.003)
    usual, passed, glow = (
        by_season(g, season, partial(_on_average, species, part)) for part in range(3)
    )
    light = g.shared(
        "Light on leaves",
        _leaf_shaders,
        {"Seen": "Shader", "Bounced": "Shader"},
        Colour=("Color", colour),
        Through=("Color", through),
        Gloss=("Float", gloss),
        Roughness=("Float", 0.6 - 0.24 * foliage.gloss),
        Usual=("Color", usual),
        Passed=("Color", passed),
        Glow=("Vector", glow),
        Neighbours=("Float", _FROM_NEEDLES if species.conifer else _FROM_LEAVES),
    )
    finish(g, *light.outputs)
    return colour_in_viewport(material, season, partial(crown_colour, species))


def _is_turning(foliage: Foliage, season: str) -> bool:
    return season == "autumn" and not foliage.evergreen


def _share_passed(foliage: Foliage, season: str) -> float:
    return 0.85 if _is_turning(foliage, season) else 0.6 if foliage.evergreen else 1.0


def _passed(foliage: Foliage, season: str) -> Sequence[float]:
    """The factors on a leaf's colour for the light that it lets through."""
    tinge = _TURNED if _is_turning(foliage, season) else _THROUGH
    return tuple(_share_passed(foliage, season) * tinge)


def _on_average(species: Species, part: int, season: str) -> Sequence[float]:
    """What bounced light meets: the colour of the leaves, what they pass, or how they glow."""
    foliage = species.foliage
    turning, passed = _is_turning(foliage, season), _share_passed(foliage, season) * _THROUGH
    usual = np.array(crown_colour(species, season)) * (0.5 if turning else 0.75)
    usual = (0.9 * usual + 0.1 * usual.mean()) * (1.4 if foliage.evergreen else 1)
    return tuple(usual * (1.15 if turning or species.conifer else 1.4, passed, 1 + passed)[part])


def _through_the_year(g: Graph, foliage: Foliage) -> Callable[[Callable[[str], Any]], Any]:
    """A function that blends some colour of a leaf in spring, summer and autumn by the Season.

    Each tree, bough and leaf darkens and turns at its own time.
    """
    leaf, _, tint, shade = _variety(g).outputs
    time = now(g, -1)
    if foliage.evergreen:
        # In winter it looks as in autumn, until its new shoots show.
        grown = g.remap(g.total(time, (tint, 0.1)), 0.2, 0.85)
        turned = g.math("MAXIMUM", g.remap(time, 1.1, 1.9), g.remap(time, -0.05, -0.5))
    else:
        grown = g.remap(g.total(time, (tint, -0.1), (leaf, 0.1)), 0.15, 0.8)
        ahead = g.total(time, (foliage.autumn_lead, 0.1), (tint, 0.13), (shade, 0.08), (leaf, 0.12))
        turned = g.remap(ahead, 1.38, 1.72)

    def blended(part: Callable[[str], Any]) -> Any:
        return g.mix(turned, g.mix(grown, part("spring"), part("summer")), part("autumn"))

    return blended


def _leaf_shaders(
    g: Graph,
    colour: Any,
    through: Any,
    gloss: Any,
    roughness: Any,
    usual: Any,
    passed: Any,
    glow: Any,
    neighbours: Any,
) -> list[Any]:
    """What the camera sees; and what bounced light meets, which is `usual`, `passed` and `glow`."""
    world = air(g)
    # From afar, the glints of many leaves merge into a sheen.
    roughness = g.remap(output(world, "Length"), 15.0, 50.0, roughness, 0.66)
    gain = gain_from_afar(g, glow, neighbours)
    sides = (g.vector("MULTIPLY", side, gain) for side in (colour, through))
    seen = with_gloss(g, matt(g, *sides), gloss, roughness)
    # Leaves shade each other, so a few get much of the canopy's glow and most get little.
    lit = g.math("FRACT", g.math("MULTIPLY", g.parts(g.attribute("traits", vector=True))[0], 13.0))
    dappled = g.vector("MULTIPLY", through, g.total(0.1, (g.math("POWER", lit, 3.0), 0.65)))
    bounced = matt(g, usual, passed)
    # Under a canopy, light that has bounced goes no further than a leaf that is some way off. That
    # leaf glows as leaves there do on average, which is both quicker and less noisy.
    is_off = g.math("GREATER_THAN", output(world, "Length"), _BOUNCE_REACH_M)
    rise = g.parts(output(g.node("ShaderNodeNewGeometry"), "Incoming"))[2]
    mean = g.vector("MULTIPLY", output(world, "Canopy"), glow)
    mean = g.node("ShaderNodeEmission", mean, g.remap(rise, 0.0, -0.5, 0.35, 1.3))
    # Far from the camera the nearer leaves do too, though they shade each other.
    mean = g.node("ShaderNodeMixShader", g.total(_IN_A_SPRAY, (is_off, -_IN_A_SPRAY)), mean)
    ends = g.math(
        "MAXIMUM", g.total(0.0, (is_off, output(world, "Indoors"))), output(world, "Remote")
    )
    bounced = from_afar(g, g.node("ShaderNodeMixShader", ends, bounced, mean), glow)
    return [
        g.node("ShaderNodeAddShader", seen, sky_through_leaves(g, dappled)),
        g.node("ShaderNodeAddShader", bounced, sky_through_leaves(g)),
    ]


def _in_bloom(g: Graph, piece: Any, share: float) -> Any:
    """Some trees and some boughs are further out than others, and the rest is still green."""
    tree = g.math("SINE", g.math("MULTIPLY", g.attribute("tint", "INSTANCER"), 47.0))
    bough = g.math("ADD", g.attribute("shade"), g.attribute("shade", "INSTANCER"))
    return g.remap(g.total(share, (tree, 0.4), (bough, 0.5), (piece, 0.6)), 0.55, 0.95)


def _leaf_colour(g: Graph, foliage: Foliage, season: str, later: Any) -> Any:
    """Varied by tree (`tint`), by spray (`shade`) and by leaf. Autumn is `later` further on."""
    leaf, youth, tint, shade = _variety(g).outputs
    summer = np.array(foliage.summer)
    fresh = tuple((summer * _FRESH).clip(0, 1))
    turning = _is_turning(foliage, season)
    if turning:
        progress = g.total(
            0.2 + 0.13 * foliage.autumn_lead, (tint, 0.26), (shade, 0.3), (leaf, 0.36)
        )
        stops = [
            (0.02, tuple(2.2 * summer + 0.04 * np.array(foliage.autumn))),
            (0.3, tuple(1.7 * summer + 0.36 * np.array(foliage.autumn))),
            (0.58, tuple(0.85 * np.array(foliage.autumn))),
            (0.8, foliage.late_autumn),
            (1.0, tuple(0.4 * np.array(foliage.late_autumn) + 0.9 * np.array(_WITHERED))),
        ]
        colour = g.ramp(g.math("ADD", progress, later) if later else progress, stops)
    elif season == "spring" and not foliage.evergreen:
        colour = g.mix(g.total(0.6, (tint, 0.4)), foliage.summer, fresh)
    else:
        flush = {"spring": 1.0, "summer": 0.4}.get(season, 0.12)
        # A pine's new shoots are thin candles, which hardly change its colour.
        flush *= 0.3 if foliage.kind == "pine" else 1
        colour = g.mix(g.math("MULTIPLY", youth, flush), foliage.summer, fresh)
    return g.shared(
        "Varied leaves",
        _varied,
        {"Colour": "Color"},
        Colour=("Color", colour),
        Hue=("Float", 0.503 if turning else 0.476 if foliage.evergreen else 0.487),
        Saturation=("Float", 0.87 if foliage.evergreen else 0.95),
        Value=("Float", 0.38 if turning else 0.9 if foliage.evergreen else 0.85),
        Trees=("Float", 0.012 if turning else 0.015),
        Leaves=("Float", 0.3 if turning else 0.55),
    )


def _variety(g: Graph) -> Any:
    """A node with the leaf's own number and its youth, its tree's tint and its spray's shade."""

    def fill(g: Graph) -> list[Any]:
        leaf, youth, _ = g.parts(g.attribute("traits", vector=True))
        # An instanced spray has its shade on the instance; a merged one, on its vertices.
        shade = g.math("ADD", g.attribute("shade"), g.attribute("shade", "INSTANCER"))
        return [g.math("SUBTRACT", leaf, 0.5), youth, g.attribute("tint", "INSTANCER"), shade]

    outputs = dict.fromkeys(("Leaf", "Youth", "Tint", "Shade"), "Float")
    return g.shared("Variety of leaves", fill, outputs)


def _varied(
    g: Graph, colour: Any, hue: Any, saturation: Any, value: Any, by_tree: Any, by_leaf: Any
) -> list[Any]:
    """The hue varies `by_tree`, and the value `by_leaf`."""
    leaf, _, tint, shade = _variety(g).outputs
    other, third = (g.math("SINE", g.math("MULTIPLY", tint, turns)) for turns in (37.0, 59.0))
    varied = g.node(
        "ShaderNodeHueSaturation",
        Saturation=g.total(saturation, (third, 0.055)),
        Hue=g.total(hue, (other, by_tree), (shade, -0.014), (leaf, 0.012)),
        Value=g.total(value, (leaf, by_leaf), (shade, 0.14), (tint, 0.28)),
        Color=colour,
    )
    return [varied]
