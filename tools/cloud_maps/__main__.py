"""The command that writes each panorama as an image."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

from forest_stand_addon.core.arrays import Floats
from forest_stand_addon.core.viewing.clouds import ROW_WARP

from .channels import channels
from .field import make_field
from .light import light_field
from .noise import make_cubes
from .rays import trace
from .veils import VEILS, veil_opacity
from .weathers import WEATHERS

WIDTH, HEIGHT = 6144, 768
# For each channel, the step to which a block's mean is rounded, and its rise with frequency.
_JPEG_STEPS = ((2, 1.3), (3, 2.0), (6, 3.4))


def directions() -> tuple[Floats, Floats]:
    """Return the azimuth of each column and the elevation of each row."""
    azimuths = ((np.arange(WIDTH) + 0.5) / WIDTH - 0.5) * 2 * np.pi
    rows = (1 - (np.arange(HEIGHT) + 0.5) / HEIGHT) / (1 + ROW_WARP / (np.pi / 2))
    return azimuths, ROW_WARP * rows / (1 - rows)


def write_map(name: str, path: Path) -> float:
    """Write one panorama, and return the share of its sky that cloud hides."""
    azimuths, elevations = directions()
    if name in VEILS:
        values = opacity = veil_opacity(name, azimuths, elevations)
    else:
        weather = WEATHERS[name]
        field = make_field(weather, *make_cubes())
        traced = trace(weather, field, light_field(weather, field), azimuths, elevations)
        values = channels(weather, traced, azimuths, elevations)
        opacity = values[..., 2]
    pixels = np.round(255 * values).astype(np.uint8)
    # The channels are not colours, so each is compressed by itself, as finely as it needs.
    frequencies = np.add.outer(range(8), range(8)).ravel()
    tables = [(step + rise * frequencies).astype(int).tolist() for step, rise in _JPEG_STEPS]
    Image.fromarray(pixels).save(path, qtables=tables, subsampling=0, keep_rgb=True, optimize=True)
    solid_angles = np.cos(elevations) * -np.gradient(elevations)
    return float(np.average((opacity > 0.3).mean(axis=1), weights=solid_angles))


def main() -> None:
    """Write the panoramas, and print the path and the cloud cover of each."""
    names = [*WEATHERS, *VEILS]
    parser = argparse.ArgumentParser(
        prog="python -m tools.cloud_maps", description="Write the cloud panoramas."
    )
    parser.add_argument(
        "out_dir", nargs="?", type=Path, default="assets/skies", help="default: %(default)s"
    )
    parser.add_argument("--only", choices=names, nargs="+", help="write these panoramas alone")
    arguments = parser.parse_args()
    try:
        arguments.out_dir.mkdir(parents=True, exist_ok=True)
        for name in arguments.only or names:
            path = arguments.out_dir / f"{name}.jpg"
            print(f"{path}: cover {write_map(name, path):.2f}")
    except OSError as error:
        parser.exit(1, f"cannot write to {arguments.out_dir}: {error.strerror or error}\n")


if __name__ == "__main__":
    main()
