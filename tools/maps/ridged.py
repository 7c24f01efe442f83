"""Barks that split into upright ridges and strips."""

from .fields import Rng, blur, crease, fray, full, noise, ramp, terrace, walls, warp
from .marks import breaks, fissures, flakes, lenses
from .pigment import Bark, cavity, finish, gradient, lichen, paint, shade


def furrowed(rng: Rng) -> Bark:
    """Oak, old Douglas-fir: deep furrows between cross-broken ridges."""
    blocks, chips = flakes(rng, 26, 64, 4), flakes(rng, 10, 26, 5, cover=2.5)
    gap = fissures(rng, 105, 340, 19, 0.13)
    cross, splits = breaks(rng, gap, 1500, 4.5), fissures(rng, 300, 80, 2, 0.12)
    ridge = walls(gap, 6.5)
    height = ridge * (0.3 + 0.42 * walls(cross, 2) + 0.22 * walls(splits, 1.5))
    height -= 0.16 * crease(gap)
    jog = blocks.tone * 1.6 + noise(rng, 80, 170, 0.15) * 5
    height = chips.facet(warp(height, jog, blocks.tone), 0.3)
    height = 0.65 * height + 0.35 * terrace(height * 8 + 0.4 * noise(rng, 12, 40), 0.4) / 8
    height += (0.5 + 0.7 * height) * (0.36 * blocks.height + 0.25 * chips.height)
    height, tone = fray(rng, 7, 0.8, height, blocks.tone + chips.tone)
    height += 0.02 * noise(rng, 5, 9, 0.5)
    weather = height + 0.08 * noise(rng, 50, 130, 0.6)
    albedo = gradient(weather, 0, 1.45, (30, 25, 21), (84, 68, 55), (108, 94, 80), (132, 121, 107))
    albedo = paint(albedo, (94, 100, 68), 0.3 * lichen(rng, 70, 0.6) * height)
    albedo = paint(albedo, (150, 153, 138), 0.5 * lichen(rng, 26, 1.7) * ramp(height, 0.6, 1.1))
    albedo = shade(albedo, 0.1 * tone + 0.34 * cavity(height, 1.8) + 0.13 * cavity(height, 6))
    return finish(rng, albedo, height, 0.11, 0.15)


def interlaced(rng: Rng) -> Bark:
    """Ash, lime, maple: a shallow diamond net of narrow ridges."""
    chips = flakes(rng, 11, 28, 4, cover=2.5)
    gap = fissures(rng, 390, 165, 12, 0.12)
    cross, splits = breaks(rng, gap, 3000, 1.8), fissures(rng, 300, 60, 1, 0.2)
    height = walls(gap, 4) * (0.55 + 0.27 * walls(cross, 1.2) + 0.18 * walls(splits, 1.2))
    height -= 0.2 * crease(gap)
    height = 1 - (1 - height) * (0.75 + 0.27 * ramp(noise(rng, 26, 110, 0.3), -1.5, 1.5))
    jog = chips.tone * 0.6 + noise(rng, 70, 160, 0.12) * 5
    height = chips.facet(warp(height, jog, full(0)), 0.25)
    height += (0.5 + 0.7 * height) * (0.36 * chips.height + 0.05 * noise(rng, 18, 60, 0.3))
    height, tone = fray(rng, 5, 0.7, height, chips.tone)
    height += 0.022 * noise(rng, 4, 6, 0.5)
    weather = height + 0.08 * noise(rng, 60, 140, 0.6)
    albedo = gradient(
        weather, -0.05, 1.45, (50, 41, 35), (106, 92, 78), (125, 113, 99), (143, 134, 121)
    )
    albedo = paint(albedo, (114, 119, 88), 0.25 * lichen(rng, 70, 0.8) * height)
    albedo = paint(albedo, (168, 170, 156), 0.5 * lichen(rng, 34, 1.5) * height)
    albedo = shade(albedo, 0.11 * tone + 0.36 * cavity(height, 1.6))
    return finish(rng, albedo, height, 0.16, 0.14)


def fibrous(rng: Rng) -> Bark:
    """Cedar: long stringy strips, red-brown under a grey weathered face."""
    strips, strings = flakes(rng, 26, 380, 4, 0.15), flakes(rng, 6, 170, 4, 0.1, 2.5)
    gap = fissures(rng, 130, 420, 4.5, 0.05)
    fibre = warp(noise(rng, 2.5, 70, 0.8), strips.tone * 40, strips.tone * 200)
    skew = blur(strips.tone, 0.7) * noise(rng, 90, 130, 0.2) * 3
    threads = warp(0.4 * strings.height + 0.035 * fibre, skew, full(0))
    shreds = flakes(rng, 9, 60, 4, 0.15, 2.5)
    height = 0.85 * strips.height + threads + 0.25 * shreds.height - 0.45 * ramp(gap, -5, 4)
    sway = noise(rng, 55, 240, 0.2) * 5 + noise(rng, 6, 12, 0.3) * 0.7
    ragged = noise(rng, 2, 60, 0.3) * 5
    height, tone = (warp(f, sway, ragged) for f in (height, strips.tone + 0.7 * strings.tone))
    height += 0.02 * noise(rng, 5, 5, 0.55) - 0.14 * ramp(lenses(rng, 700, 12, 3, tilt=0.4), 0, 0.6)
    weather = height + 0.05 * tone + 0.14 * noise(rng, 45, 220, 0.7)
    albedo = gradient(weather, 0, 1.35, (56, 38, 29), (97, 70, 53), (114, 94, 79), (132, 121, 108))
    albedo = paint(albedo, (108, 116, 88), 0.3 * lichen(rng, 60, 0.9) * height)
    albedo = shade(albedo, 0.3 * cavity(height, 1.6) + 0.2 * cavity(height, 6))
    return finish(rng, albedo, height, 0.115, 0.15)
