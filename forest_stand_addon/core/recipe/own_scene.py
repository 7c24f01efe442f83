"""What a recipe leaves to a scene that has its own light and camera."""

from collections.abc import Container
from dataclasses import replace

from ..errors import ForestStandError
from .picture_schema import RenderSettings
from .schema import Recipe

_LEAST_PX = 16


def left_to_the_scene(
    recipe: Recipe, stated: Container[str] = (), earlier: Recipe | None = None
) -> Recipe:
    """Return the recipe with the scene's picture size and quality, if light and camera are its own.

    The keys of `render` that are `stated`, or are not at their defaults, stay. So does everything
    if the `earlier` recipe, of which this is a change, had that light and camera already.
    """
    if not _uses_both(recipe) or (earlier and _uses_both(earlier)):
        return recipe
    return replace(recipe, render=with_the_scenes_settings(recipe.render, stated))


def with_the_scenes_settings(render: RenderSettings, stated: Container[str] = ()) -> RenderSettings:
    """Return the settings with the scene's size and quality, in place of unstated defaults."""
    usual = RenderSettings()
    if render.size_px == usual.size_px and not ("width_px" in stated or "height_px" in stated):
        render = replace(render, width_px=0, height_px=0)
    if render.quality == usual.quality and "quality" not in stated:
        render = replace(render, quality="scene")
    return render


def _uses_both(recipe: Recipe) -> bool:
    return recipe.light.is_the_scenes and recipe.render.view == "camera"


def check_own_scene(recipe: Recipe) -> None:
    """Refuse a size that is half left to the scene, and viewpoints that rely on the scene."""
    render, assessment = recipe.render, recipe.assessment
    size = {"width_px": render.width_px, "height_px": render.height_px}
    for key, pixels in size.items():
        if pixels < _LEAST_PX and any(size.values()):
            raise ForestStandError(
                f"'render.{key}' is {pixels}. Give a value from {_LEAST_PX} to 16384 px, or make "
                "both width and height 0 to keep the scene's size."
            )
    if assessment.viewpoints or assessment.viewpoints_file:
        for key, is_left in (
            ("light.sky", recipe.light.is_the_scenes),
            ("render.quality", render.quality == "scene"),
            ("render.width_px", not render.width_px),
        ):
            if is_left:
                raise ForestStandError(
                    f"An assessment's pictures cannot take '{key}' from the scene. Choose a value."
                )
