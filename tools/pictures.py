"""The tree plates of the docs: `python -m tools.pictures PLATE [FOLDER]`.

PLATE is species, winter (the same trees then), forms, ages, architectures, styles, or
cards (unlabelled trees for a naming test). With PLATE assessment, FOLDER is one that
`forest-stand assess shelterbelt` wrote.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from PIL import Image, ImageDraw, ImageFont

from forest_stand_addon import api
from forest_stand_addon.cli.console import quiet_blender
from forest_stand_addon.core.recipe.tree_schema import STYLES
from forest_stand_addon.core.species import allometry
from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.species.schema import ARCHITECTURES, SEASONS, Species
from forest_stand_addon.scene.output.stills import start
from forest_stand_addon.scene.storage import meshes

Tree = tuple[str, dict[str, Any]]
WIDTH_PX, DISTANCE_M = 1400, 200.0
# For each plate of species: the trees in a row, the room of each and the tallest, in metres.
PLATES = {"conifers": (9, 13.5, 19.0), "broadleaves": (10, 14.5, 13.0), "shrubs": (8, 6.0, 5.5)}
# The genera of the naming test, each with the tree that is shown and its height in metres.
GENERA = {
    "spruce": ("spruce", 13),
    "pine": ("pine", 13),
    "larch": ("larch", 13),
    "yew": ("yew", 9),
    "oak": ("oak", 13),
    "beech": ("beech", 13),
    "birch": ("birch", 13),
    "maple": ("maple", 13),
    "ash": ("ash", 13),
    "willow": ("weeping willow", 11),
    "cedar": ("Cedrus libani", 12),
    "cypress": ("Cupressus sempervirens", 13),
    "holly": ("holly", 6),
    "elder": ("elder", 4.5),
    "date palm": ("Phoenix canariensis", 11),
    "sweet chestnut": ("Castanea sativa", 13),
    "horse chestnut": ("Aesculus hippocastanum", 13),
    "plane": ("London plane", 13),
    "eucalypt": ("Eucalyptus globulus", 13),
    "ginkgo": ("Ginkgo biloba", 13),
}
# A level meadow; its one seedling is out of sight.
MEADOW = {
    "stand": {"window": [-300, -300, 300, 300], "stems_per_ha": 0.03, "mean_dbh_cm": 0.5},
    "site": {"relief_m": 0, "surroundings": "none", "floor_items": 0},
    "light": {"time": "9:40", "visibility_m": 60_000, "exposure": 0.2},
    "render": {"view": "camera", "quality": "draft"},
}


def stage() -> None:
    start("")
    bpy.ops.object.camera_add()
    bpy.context.scene.camera = bpy.context.object
    api.build(api.load_recipe(None, MEADOW), set_up_render=True)
    bpy.context.scene.cycles.samples = 10


def plant(x: float, settings: dict[str, Any]) -> Any:
    bpy.context.scene.cursor.location = (x, 0, 0)
    keys = {k if "." in k or k == "seed" else f"specimen.{k}": v for k, v in settings.items()}
    return api.add_tree(api.load_recipe(None, keys))


def shoot(eye: Any, target: Any, span_m: float, size: tuple[int, int]) -> Image.Image:
    """A picture `span_m` wide at the target."""
    scene, gaze = bpy.context.scene, Vector(target) - Vector(eye)
    camera = scene.camera
    camera.location, camera.rotation_euler = eye, gaze.to_track_quat("-Z", "Y").to_euler()
    camera.data.sensor_fit, camera.data.clip_end = "HORIZONTAL", 30_000
    camera.data.lens = 36 * gaze.length / span_m
    scene.render.resolution_x, scene.render.resolution_y = size
    with tempfile.TemporaryDirectory() as folder:
        api.render(Path(folder) / "row.png")
        return Image.open(Path(folder) / "row.png").convert("RGB")


def row(trees: list[Tree], slots: int, slot_m: float, height_m: float) -> Image.Image:
    """Trees side by side at one scale, with their captions and a 10 m bar."""
    stage()
    span_m = (slots + 0.3) * slot_m
    per_m, places = WIDTH_PX / span_m, (np.arange(slots) + 0.8) * slot_m - span_m / 2
    for x, (_, settings) in zip(places, trees, strict=False):
        plant(x, settings)
    foot = int(height_m * per_m)
    middle_m = (foot - (foot + 22) / 2) / per_m
    image = shoot((0, -DISTANCE_M, 2.5), (0, 0, middle_m), span_m, (WIDTH_PX, foot + 22))
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(13)
    draw.rectangle((0, foot + 4, WIDTH_PX, foot + 22), "#20261c")
    for x, (caption, _) in zip(places, trees, strict=False):
        fitted = ImageFont.load_default(min(13, 12.5 * slot_m * per_m / font.getlength(caption)))
        draw.text(((x + span_m / 2) * per_m, foot + 13), caption, "white", fitted, "mm")
    for stripe in range(5):
        box = (10, foot - 2 * (stripe + 1) * per_m, 14, foot - 2 * stripe * per_m)
        draw.rectangle(box, "white" if stripe % 2 else "#c02020")
    draw.text((4, foot - 10 * per_m - 16), "10 m", "black", font)
    return image


def stacked(rows: list[Image.Image]) -> Image.Image:
    return Image.fromarray(np.vstack([np.asarray(image) for image in rows]))


def species_plates(season: str) -> dict[str, Image.Image]:
    """Every species as it grows in the open, each kind at its own scale."""
    kinds: dict[str, list[Species]] = {name: [] for name in PLATES}
    for species in Catalogue().species.values():
        kind = "conifers" if species.conifer else "broadleaves"
        kinds["shrubs" if allometry.is_shrub(species) else kind].append(species)
    plates = {}
    for name, (slots, slot_m, tallest_m) in PLATES.items():
        trees: list[Tree] = []
        for species in kinds[name]:
            usual = float(allometry.height_m(species, np.array([50.0]))[0])
            settings = {"species": species.name, "height_m": min(0.7 * usual, tallest_m)}
            trees.append((species.name, settings | {"seed": len(trees), "trees.season": season}))
        groups = [trees[at : at + slots] for at in range(0, len(trees), slots)]
        plates[name] = stacked([row(group, slots, slot_m, 1.08 * tallest_m) for group in groups])
    return plates


def age_plate(species: str, heights: tuple[float, ...], slot_m: float) -> Image.Image:
    ages: list[Tree] = [
        (f"{species}, {h:g} m", {"species": species, "height_m": h}) for h in heights
    ]
    grown = ages[-1][1]
    forest = {
        "height_m": heights[-1] * 1.3,
        "crown_ratio": 0.45,
        "crown_width_m": 0.42 * slot_m,
        "dbh_cm": 45,
    }
    ages += [
        ("in forest", grown | forest),
        ("snag", grown | forest | {"dead": True, "height_m": 15}),
    ]
    seasons: list[Tree] = [(season, grown | {"trees.season": season}) for season in SEASONS]
    return stacked(
        [
            row(ages, 6, slot_m, heights[-1] * 1.36),
            row(seasons, 4, slot_m * 1.1, heights[-1] * 1.08),
        ]
    )


def card(species: str, seed: int, height_m: float = 13) -> Image.Image:
    """The whole tree, a branch end and the bark."""
    stage()
    tree = plant(0, {"species": species, "height_m": height_m, "seed": seed})
    sprays = meshes.read(tree.data, "position")[meshes.read(tree.data, "spray_variant") >= 0]
    branch = sprays[(sprays @ np.array([0.6, -1, 0.1])).argmax()]
    whole = shoot((8, -28, 1.7), (0, 0, height_m / 2), 0.96 * height_m, (400, 480))
    shoots = shoot(branch + np.array([0.7, -1.2, 0.6]), branch, 0.75, (380, 300))
    bark = shoot((0.8, -1.6, 1.1), (0, 0, 1.1), 1.1, (380, 180))
    return Image.fromarray(np.hstack([np.asarray(whole), np.asarray(stacked([shoots, bark]))]))


def assessment_plates(folder: Path) -> dict[str, Image.Image]:
    """From what `forest-stand assess shelterbelt` has written there."""
    import pdfplumber

    def tiled(images: list[Image.Image], columns: int, shape: float) -> Image.Image:
        size = WIDTH_PX // columns, round(WIDTH_PX // columns * shape)
        tiles = [
            np.asarray(image.convert("RGB").resize(size, Image.Resampling.LANCZOS))
            for image in images
        ]
        rows = [np.hstack(tiles[at : at + columns]) for at in range(0, len(tiles), columns)]
        return Image.fromarray(np.vstack(rows))

    names = ("Baseline_summer", "-1_summer", "-5_summer", "-15_summer", "-5_winter", "-15_winter")
    views = [Image.open(next(folder.glob(f"pictures/01*{name}.png"))).copy() for name in names]
    with pdfplumber.open(folder / "assessment.pdf") as pdf:
        pages = [pdf.pages[at].to_image(100, antialias=True).original for at in (0, 1, 6, 2)]
    return {"shelterbelt": tiled(views, 3, 2 / 3), "sheets": tiled(pages, 2, 297 / 420)}


def plates(name: str) -> dict[str, Image.Image]:
    maple = {"species": "Acer pseudoplatanus", "height_m": 14, "dbh_cm": 45, "crown_ratio": 0.75}
    if name in ("species", "winter"):
        return species_plates("summer" if name == "species" else "winter")
    if name == "forms":
        garden = ("fastigiate oak", 14), ("weeping beech", 11), ("copper beech", 12)
        cut = ("pollarded lime", 7), ("coppiced ash", 8), ("clipped yew", 4)
        return {name: row([(n, {"species": n, "height_m": h}) for n, h in garden + cut], 6, 12, 15)}
    if name == "ages":
        return {
            "oak": age_plate("Quercus robur", (3, 7, 12, 19), 19.0),
            "larch": age_plate("Larix decidua", (3, 7, 13, 21), 15.0),
        }
    if name == "architectures":
        bare = maple | {"trees.season": "winter"}
        return {
            name: stacked(
                [
                    row([(a, tree | {"architecture": a}) for a in ARCHITECTURES], 6, 13.0, 15.0)
                    for tree in (bare, maple)
                ]
            )
        }
    if name == "styles":
        return {
            name: row([(style, maple | {"trees.style": style}) for style in STYLES], 7, 13.0, 15.0)
        }
    if name == "cards":
        shown = list(GENERA.values())
        shown = [shown[at] for at in np.random.default_rng(5).permutation(len(shown))]
        return {f"card_{at:02}": card(tree, at, height) for at, (tree, height) in enumerate(shown)}
    raise SystemExit(__doc__)


def main(name: str = "", folder: str = "docs/images") -> None:
    if name == "assessment":
        made, folder = assessment_plates(Path(folder)), "docs/images"
    else:
        with quiet_blender():
            made = plates(name)
    Path(folder).mkdir(parents=True, exist_ok=True)
    for title, image in made.items():
        image.save(Path(folder) / f"{title}.jpg", quality=72, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
