"""The list of maps, and their encoding as JPEG files."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from . import flaking, ridged, unbroken, veins
from .blade import blade
from .fields import Field, Rng
from .pigment import Bark

BARKS: dict[str, Callable[[Rng], Bark]] = {
    "furrowed": ridged.furrowed,
    "interlaced": ridged.interlaced,
    "fibrous": ridged.fibrous,
    "plated": flaking.plated,
    "scaly": flaking.scaly,
    "peeling": flaking.peeling,
    "smooth": unbroken.smooth,
    "papery": unbroken.papery,
    "chalky": unbroken.chalky,
    "banded": unbroken.banded,
}
LEAVES: dict[str, Callable[[Rng], list[veins.Vein]]] = {
    "parallel": veins.parallel,
    "netted": veins.netted,
    "palmate": veins.palmate,
}


def _seeded(kind: str) -> Rng:
    """Each kind has its own stream, so that changing one leaves the others alone."""
    return np.random.default_rng(zlib.crc32(kind.encode()))


def _save(levels: Field, path: Path, quality: int) -> Path:
    image = Image.fromarray(np.clip(np.rint(levels), 0, 255).astype(np.uint8))
    # Renamed into place, so that a running render never reads half a file.
    partial = path.with_suffix(".part")
    image.save(partial, "JPEG", quality=quality, optimize=True)
    return partial.replace(path)


def write_bark(kind: str, folder: Path) -> list[Path]:
    """Write one bark's colour and height maps."""
    albedo, height = BARKS[kind](_seeded(kind))
    srgb = np.where(albedo < 0.0031308, albedo * 12.92, 1.055 * albedo ** (1 / 2.4) - 0.055)
    low, high = np.percentile(height, [0.02, 99.98])
    return [
        _save(srgb * 255, folder / f"bark_{kind}_color.jpg", 80),
        _save((height - low) / (high - low) * 255, folder / f"bark_{kind}_height.jpg", 84),
    ]


def write_leaf(kind: str, folder: Path) -> Path:
    """Write one leaf map."""
    rng = _seeded(kind)
    return _save(blade(rng, LEAVES[kind](rng)) * 128, folder / f"leaf_{kind}.jpg", 92)
