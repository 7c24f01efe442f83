"""The picture's size, and Cycles settings that suit a forest."""

from typing import Any

from ...core.recipe.picture_schema import RenderSettings
from .. import compat
from .devices import best_device, set_device

# Samples, the noise at which a pixel stops early, and the share of the raw render that is kept.
QUALITY = {"draft": (6, 0.1, 0.3), "standard": (18, 0.04, 0.2), "final": (128, 0.015, 0.7)}


def configure(scene: Any, settings: RenderSettings) -> str:
    """Apply what the recipe does not leave to the scene. Returns the quality that was set, if any.

    A scene that used another engine has no Cycles settings worth keeping.
    """
    render, cycles, quality = scene.render, scene.cycles, settings.quality
    if quality == "scene":
        quality = "" if render.engine == "CYCLES" else "standard"
    render.engine = "CYCLES"
    if settings.width_px:
        render.resolution_x, render.resolution_y = settings.width_px, settings.height_px
        render.resolution_percentage = 100
    if quality or settings.stereo:
        render.use_multiview = settings.stereo
    if settings.stereo:
        render.views_format = render.image_settings.views_format = "STEREO_3D"
        render.image_settings.stereo_3d_format.display_mode = "SIDEBYSIDE"
    if not quality:
        return ""
    cycles.samples, cycles.adaptive_threshold, _ = QUALITY[quality]
    cycles.use_denoising = compat.has_denoiser()
    if cycles.use_denoising:
        # Filtering the guide passes too would smear needles and grass.
        cycles.denoising_prefilter = "FAST"
        cycles.denoising_quality = "HIGH" if quality == "final" else "BALANCED"
    # A narrow filter leaves less noise than a wide one that is sharpened afterwards.
    cycles.filter_width = 1.0
    cycles.max_bounces, cycles.diffuse_bounces, cycles.transmission_bounces = 4, 2, 3
    cycles.glossy_bounces = 1
    cycles.caustics_reflective = cycles.caustics_refractive = cycles.use_light_tree = False
    cycles.sample_clamp_indirect = 4.0
    set_device(cycles, best_device(settings.use_gpu))
    return quality
