"""Barks that shed in plates, scales and curls."""

import numpy as np

from .fields import Rng, blur, crease, fray, full, noise, ramp, terrace, walls, warp
from .marks import breaks, fissures, flakes
from .pigment import Bark, cavity, finish, gradient, lichen, paint, shade


def plated(rng: Rng) -> Bark:
    """Pine: long plates built of thin layers, between dark fissures."""
    slabs, layers, chips = flakes(rng, 60, 130, 5), flakes(rng, 28, 54, 6), flakes(rng, 13, 22)
    gap = fissures(rng, 50, 540, 15, 0.14)
    plate = walls(gap, 7.5) * (0.25 + 0.75 * walls(breaks(rng, gap, 420, 9), 4))
    plate -= 0.15 * crease(gap)
    jog = slabs.tone * 2.5 + noise(rng, 80, 170, 0.15) * 6
    plate = chips.facet(layers.facet(warp(plate, jog, slabs.tone * 4), 0.25), 0.35)
    edge = terrace(plate * 5 + 0.3 * noise(rng, 14, 30, 0.35), 0.4) / 5
    face = 0.35 * slabs.height + 0.55 * layers.height + 0.22 * chips.height
    height = 0.45 * plate + 0.2 * edge + face * (0.5 + 0.5 * plate)
    tone = 0.5 * slabs.tone + 0.5 * layers.tone + 0.3 * chips.tone
    height, plate, tone = fray(rng, 9, 1.1, height, plate, tone)
    height += 0.007 * noise(rng, 4, 7, 0.55)
    age = 0.7 * tone + 0.7 * noise(rng, 60, 130, 0.65) + 0.4 * cavity(height, 14)
    albedo = gradient(
        age, -2.6, 2.4, (138, 100, 72), (124, 96, 76), (118, 101, 87), (130, 121, 111)
    )
    albedo = paint(albedo, (88, 63, 47), ramp(plate, 0.9, 0.45) * 0.8)
    albedo = paint(albedo, (36, 30, 26), ramp(plate, 0.55, -0.05))
    albedo = paint(albedo, (152, 155, 142), 0.4 * lichen(rng, 24, 1.8) * plate)
    albedo = shade(albedo, 0.09 * tone + 0.38 * cavity(height, 1.8) + 0.2 * cavity(height, 6))
    return finish(rng, albedo, height, 0.125, 0.14)


def scaly(rng: Rng) -> Bark:
    """Spruce: thin, roundish, overlapping scales."""
    scales, chips = flakes(rng, 33, 40, 9, 0.16, 4.5), flakes(rng, 12, 14, 6, 0.1, 2.5)
    gap = warp(fissures(rng, 260, 90, 3, 0.25), scales.tone * 3, full(0))
    height = scales.height + 0.26 * chips.height - 0.2 * ramp(gap, -3, 2)
    height, tone = fray(rng, 8, 1.2, height, scales.tone + 0.6 * chips.tone)
    age = 0.45 * tone + 0.7 * noise(rng, 50, 120, 0.75) + 0.6 * cavity(height, 12)
    height += 0.009 * noise(rng, 4, 5, 0.55) + 0.07 * noise(rng, 35, 110, 0.3)
    albedo = gradient(age, -2.6, 2.4, (108, 77, 57), (110, 88, 71), (115, 101, 87), (131, 124, 113))
    albedo = paint(albedo, (146, 153, 138), 0.5 * lichen(rng, 30, 1.4))
    albedo = shade(albedo, 0.08 * tone + 0.3 * cavity(height, 1.8) + 0.22 * cavity(height, 5))
    albedo = shade(albedo, 0.12 * noise(rng, 30, 170, 0.5))
    return finish(rng, albedo, height, 0.115, 0.15)


def peeling(rng: Rng) -> Bark:
    """Madrone: red paper that splits and curls back from a smooth yellow-green skin."""
    sheets, chips = flakes(rng, 36, 80, 4), flakes(rng, 15, 28, 4, cover=2.5)
    grip = chips.facet(sheets.facet(noise(rng, 26, 110, 0.3), 0.8), 0.5) + 0.3 * sheets.tone + 0.7
    hold, sheet, chip, tone = fray(rng, 9, 0.9, grip, sheets.height, chips.height, chips.tone)
    paper = blur(ramp(hold, -0.02, 0.02), 0.5)
    loose = ramp(noise(rng, 16, 30, 0.25), -0.9, 0.3)
    roll = ramp(blur(paper, 5, 3), 0.99, 0.5)
    curl = paper * np.sqrt(np.clip(roll * (1.25 - roll), 0, 1)) * 1.6 * loose
    crazed = ramp(0.8 * noise(rng, 40, 110, 0.3) + hold, 0.7, 2.0)
    relief = paper * (0.15 + 0.35 * sheet + 0.6 * chip * crazed) + 0.55 * curl
    streak = noise(rng, 26, 130, 0.55)
    skin = gradient(streak * 0.4 + hold, -1.8, 0.4, (140, 134, 90), (148, 127, 86), (150, 112, 78))
    age = 0.35 * streak + 0.4 * hold + crazed * (1.2 + 0.5 * tone)
    red = gradient(age, -0.6, 3.2, (156, 108, 74), (140, 88, 62), (118, 75, 56), (98, 75, 63))
    albedo = paint(skin, red, paper)
    back = gradient(noise(rng, 9, 22, 0.4), -1, 1.5, (102, 56, 42), (132, 80, 56), (188, 146, 110))
    albedo = paint(albedo, back, curl)
    lee = np.maximum(blur(relief, 3) - relief, 0)
    albedo = shade(albedo, 0.2 * cavity(relief, 1.5) - 4 * lee + 0.05 * noise(rng, 2, 20, 0.7))
    height = relief + 0.09 * noise(rng, 70, 220, 0.2) + 0.004 * noise(rng, 3, 9)
    return finish(rng, albedo, height, 0.15, 0.1)
