"""Barks that stay a thin skin, marked by lenticels and scars."""

import numpy as np

from .fields import Rng, blur, fray, full, noise, ramp, warp
from .marks import flakes, lenses, scars
from .pigment import Bark, cavity, finish, gradient, lichen, paint, shade


def smooth(rng: Rng) -> Bark:
    """Beech, fir: grey, faintly wrinkled and mottled with lichen."""
    brows, eyes = fray(rng, 8, 1.5, *scars(rng, 7, 90, 0.5))
    bands = ramp(noise(rng, 200, 40), -0.5, 1.5)
    wrinkles = warp(noise(rng, 50, 5, 0.45), full(0), noise(rng, 70, 90, 0.2) * 4)
    pores = lenses(rng, 4500, 7, 3.5)
    checks = lenses(rng, 900, 2.6, 24, ramp(noise(rng, 50, 160), -0.3, 1.5))
    relief = wrinkles * (0.018 + 0.045 * bands) + 0.3 * pores - 0.4 * checks
    relief += 0.022 * noise(rng, 3, 3, 0.6) + (brows + eyes) * (0.3 + 0.2 * noise(rng, 5, 3))
    tone = 0.8 * noise(rng, 60, 90, 0.8) + 0.35 * noise(rng, 30, 220, 0.5)
    albedo = gradient(tone, -2.8, 2.8, (94, 90, 81), (127, 123, 114), (150, 146, 138))
    albedo = paint(albedo, (102, 114, 80), 0.25 * ramp(noise(rng, 55, 140, 0.8), 0, 2))
    for size, colour, cover in ((44, (165, 166, 155), 0.7), (16, (180, 182, 170), 0.55)):
        (crust,) = fray(rng, size / 3, size / 9, lenses(rng, 6000 // size, size * 1.3, size))
        worn = ramp(noise(rng, 40, 40, 0.85), -1.5, 1.5)
        albedo = paint(albedo, colour, cover * worn * ramp(crust, 0.1, 0.2))
    albedo = paint(albedo, (74, 74, 64), 0.55 * lichen(rng, 22, 1.3))
    albedo = shade(albedo, 0.16 * cavity(relief, 2.5) - 0.9 * ramp(brows + eyes, 0, 0.9))
    return finish(rng, albedo, relief + 0.16 * noise(rng, 80, 170, 0.25), 0.19, 0.1)


def papery(rng: Rng) -> Bark:
    """Birch: white paper with dark lenticels, black patches and curling strips."""
    strips = flakes(rng, 150, 26, 4)
    brows, eyes = scars(rng, 10, 150, 0.7)
    rows = ramp(noise(rng, 220, 22), -1.4, 1)
    dashes = np.maximum(lenses(rng, 2100, 42, 3.2, rows, 0.015), lenses(rng, 2200, 13, 2.6, rows))
    rough = lenses(rng, 120, 56, 10) + lenses(rng, 9, 22, 70) + brows + 0.7 * eyes
    rough = blur(rough, 5, 1.2)
    rough += np.sqrt(np.minimum(blur(rough, 9, 4), 0.3)) * 0.3 * noise(rng, 14, 2.5, 0.7)
    sag = noise(rng, 130, 120, 0.15) * 3
    dashes, sheet, tone = (warp(f, full(0), sag) for f in (dashes, strips.height, strips.tone))
    dashes, sheet, tone = fray(rng, 5, 0.6, dashes, sheet, tone)
    black = ramp(rough, 0.17, 0.33)
    peeled = ramp(tone, 1.2, 1.3)
    curl = ramp(blur(peeled, 4, 1.5), 0.03, 0.35) * (1 - peeled) * ramp(noise(rng, 20, 20), 0, 0.8)
    grain = noise(rng, 50, 2.5, 0.8)
    cast = 0.4 * tone + 0.8 * noise(rng, 110, 40, 0.75)
    albedo = gradient(cast, -2.8, 2, (176, 173, 165), (208, 205, 197), (222, 218, 208))
    albedo = paint(albedo, (200, 176, 150), 0.5 * peeled * ramp(noise(rng, 60, 14), -1.5, 1))
    albedo = paint(albedo, (126, 124, 110), 0.25 * lichen(rng, 45, 0.8) + blur(black, 20, 7) * 1.1)
    albedo = paint(albedo, (78, 68, 60), 0.92 * ramp(dashes, 0, 0.6))
    crust = noise(rng, 4, 7, 0.7)
    albedo = paint(albedo, gradient(crust, -1.5, 2.5, (24, 22, 20), (86, 80, 73)), black)
    relief = 0.3 * sheet - 0.1 * peeled + 0.5 * curl + 0.15 * dashes + 0.012 * grain
    albedo = shade(
        albedo,
        0.06 * grain + 0.09 * noise(rng, 260, 45) - 8 * np.maximum(blur(relief, 2) - relief, 0),
    )
    height = relief + black * (0.11 * crust - 0.1) + 0.05 * noise(rng, 120, 70, 0.3)
    return finish(rng, albedo, height, 0.55, 0.045)


def chalky(rng: Rng) -> Bark:
    """Aspen: powdery greenish cream, with black diamond lenticels and eye-shaped scars."""
    brows, eyes = scars(rng, 14, 120, 0.45)
    diamonds = lenses(rng, 900, 13, 12, ramp(noise(rng, 60, 80), -0.3, 1.6))
    nicks = lenses(rng, 260, 46, 5, ramp(noise(rng, 200, 30), 0, 1.5))
    pores = lenses(rng, 6000, 8, 3, ramp(noise(rng, 160, 14), -1, 1))
    marks = np.maximum(np.maximum(brows, diamonds), nicks) + eyes * (1.2 - eyes)
    marks, eyes = fray(rng, 7, 1.1, marks, eyes)
    crust = noise(rng, 4, 3, 0.7)
    marks += np.sqrt(blur(marks, 6, 4)) * 0.3 * noise(rng, 9, 2.5, 0.7)
    black = ramp(marks, 0.08, 0.45)
    wrinkles = warp(noise(rng, 30, 4, 0.6), full(0), blur(brows + eyes, 20) * 130)
    cast = 0.8 * noise(rng, 90, 70, 0.75) + 0.4 * noise(rng, 160, 14, 0.7)
    albedo = gradient(cast, -2.6, 2.2, (162, 162, 140), (188, 187, 169), (208, 206, 194))
    albedo = paint(albedo, (124, 116, 94), 1.6 * blur(black, 13, 6) + 0.3 * lichen(rng, 30, 1.1))
    albedo = paint(albedo, (104, 96, 78), 0.7 * ramp(pores, 0, 0.6))
    albedo = paint(albedo, gradient(crust, -1.5, 2.5, (28, 26, 23), (92, 84, 72)), black)
    height = black * (0.2 + 0.1 * crust) + 0.15 * pores + 0.022 * wrinkles
    height += blur(eyes + brows, 10) + 0.07 * noise(rng, 100, 110, 0.3)
    return finish(rng, shade(albedo, 0.05 * wrinkles), height, 0.44, 0.075)


def banded(rng: Rng) -> Bark:
    """Cherry: burnished purple-brown, ringed with corky lenticels."""
    strips = flakes(rng, 280, 30, 4)
    rows = ramp(noise(rng, 600, 20, 0.3), -0.2, 0.9)
    cork = np.maximum(lenses(rng, 1500, 56, 8, rows, 0.02), lenses(rng, 1400, 16, 4, rows))
    sag = noise(rng, 140, 110, 0.12) * 3
    cork, sheet, tone, rows = fray(
        rng, 5, 0.8, *(warp(f, full(0), sag) for f in (cork, strips.height, strips.tone, rows))
    )
    grain, crust = warp(noise(rng, 70, 2.5, 0.8), full(0), sag), noise(rng, 3, 3, 0.7)
    cast = 0.45 * tone + 0.7 * noise(rng, 140, 35, 0.7)
    albedo = gradient(cast, -2.4, 2.4, (64, 50, 49), (90, 67, 62), (110, 83, 72))
    bloom = noise(rng, 110, 30, 0.8) + 0.4 * grain - 0.3 * tone
    albedo = paint(albedo, (132, 124, 122), 0.4 * ramp(bloom, -1, 2.6))
    scurf = rows * lichen(rng, 50, 0.3)
    albedo = paint(albedo, (70, 62, 56), 0.85 * scurf)
    pale = gradient(crust, -2, 2, (92, 76, 66), (140, 119, 102))
    albedo = paint(albedo, (44, 34, 32), 1.4 * blur(cork, 4, 3))
    albedo = paint(albedo, shade(pale, 0.3 * noise(rng, 40, 14)), ramp(cork, 0.1, 0.4))
    relief = 0.55 * sheet + ramp(cork, 0, 0.5) * (0.4 + 0.03 * crust) - 0.3 * ramp(cork, 0.55, 0.9)
    relief += 0.018 * grain + 0.07 * scurf * crust
    albedo = shade(albedo, 0.24 * cavity(relief, 2) + 0.08 * grain)
    return finish(rng, albedo, relief + 0.08 * noise(rng, 160, 60, 0.3), 0.09, 0.1)
