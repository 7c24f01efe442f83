"""Reading a photograph: its pixels in sRGB, and what its EXIF data say of lens, time and place."""

import datetime as dt
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ForestStandError
from ..file_io import damaged, naming, require_file
from ..geometry.locality import Locality
from ..recipe.assessment_schema import Viewpoint
from ..species.schema import SEASONS
from .lenses import focal_px, number

_EXIF, _GPS, _INTEROPERABILITY = 0x8769, 0x8825, 0xA005
_ORIENTATION, _TAKEN, _OFFSET = 0x0112, 0x9003, 0x9011
_GPS_TIME, _GPS_DATE = 7, 29
_RAW = (".arw", ".cr2", ".cr3", ".dng", ".nef", ".orf", ".pef", ".raf", ".rw2")
_HEIF_BRANDS = (b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1")
_TROPIC_DEG = 23.44
# From linear Adobe RGB (1998) to linear sRGB, and the former's gamma.
_FROM_ADOBE = np.array([[1.39835, -0.39835, 0], [0, 1, 0], [0, -0.04293, 1.04293]], np.float32)
_ADOBE_GAMMA = 563 / 256


@dataclass(frozen=True)
class Photograph:
    """A photograph's size in pixels, and the lens, date, time and place that its EXIF data give."""

    size: tuple[int, int]
    """Upright."""
    focal_px: float
    """0 if its EXIF does not say."""
    lens_doubt: str
    """Why `focal_px` may be wrong, if it may."""
    date: str
    time: str
    """As 14:30, followed by its offset from UTC if that is known."""
    place: Locality | None

    def season(self, latitude_deg: float) -> str:
        """Return the season of its date, or an empty string. Winter is November to March.

        The south is six months ahead, and in the tropics it is always summer.
        """
        if not self.date:
            return ""
        if abs(latitude_deg) < _TROPIC_DEG:
            return "summer"
        month = (int(self.date[5:7]) - 1 + 6 * (latitude_deg < 0)) % 12
        return SEASONS[(3, 3, 3, 0, 0, 1, 1, 1, 1, 2, 3, 3)[month]]


def read_photograph(row: Viewpoint) -> Photograph:
    """Read a viewpoint's photograph, and check that any mask has the same shape."""
    with _opened(row.photo, "photograph") as image:
        exif, size = image.getexif(), image.size
        tags, gps = dict(exif) | dict(exif.get_ifd(_EXIF)), dict(exif.get_ifd(_GPS))
        # Pillow turns a TIFF upright by itself.
        if tags.get(_ORIENTATION) in (5, 6, 7, 8) and image.format != "TIFF":
            size = size[::-1]
    if row.mask:
        width, height = upright(row.mask, "L").size
        if abs(width * size[1] / height / size[0] - 1) > 0.01:
            raise ForestStandError(
                f"The mask is {width} x {height}, and the photograph {size[0]} x {size[1]}. Paint "
                "it over the whole photograph."
            )
    return Photograph(size, *focal_px(tags, size), *_taken(tags, gps), _place(gps))


def upright(name: str, mode: str, size: tuple[int, int] | None = None) -> Any:
    """Return a picture the right way up and at any `size`, as sRGB or as the greys of a mask."""
    from PIL import Image, ImageOps

    with _opened(name, "picture") as stored:
        profile, is_adobe = stored.info.get("icc_profile"), _says_adobe(stored)
        image = ImageOps.exif_transpose(stored)
        if image.mode.startswith("I"):
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        if image.has_transparency_data:
            # What is left unpainted in a mask is not foreground.
            black = Image.new("RGBA", image.size, "black")
            image = Image.alpha_composite(black, image.convert("RGBA"))
        image = image if image.mode in ("CMYK", "L") else image.convert("RGB")
        image = image.resize(size or image.size, Image.Resampling.LANCZOS)
        if mode == "RGB" and image.mode != "L" and (profile or is_adobe):
            image = _from_profile(image, profile) if profile else _from_adobe(image.convert("RGB"))
        return image.convert(mode)


@contextmanager
def _opened(name: str, kind: str) -> Iterator[Any]:
    from PIL import Image

    require_file(path := Path(name))
    with naming(name), damaged(kind), path.open("rb") as file:
        start = file.read(12)
        is_heif = start[4:8] == b"ftyp" and start[8:] in _HEIF_BRANDS
        # Most raw files would open as a TIFF, but show only their thumbnail.
        if is_heif or path.suffix.lower() in _RAW:
            raise ForestStandError(
                f"It is a {'HEIC' if is_heif else 'raw'} file, which cannot be read. Export it as "
                "a JPEG at full size, with its metadata and location."
            )
        with Image.open(file) as image:
            yield image


def _taken(tags: dict[int, Any], gps: dict[int, Any]) -> tuple[str, str]:
    """The date and the time. A satellite's clock gives the offset where the camera states none."""
    try:
        shot = dt.datetime.strptime(str(tags.get(_TAKEN, "")).strip("\0 "), "%Y:%m:%d %H:%M:%S")
    except ValueError:
        return "", ""
    stated = re.match(r"[-+](0\d|1[0-4]):[0-5]\d", str(tags.get(_OFFSET, "")))
    offset = stated[0] if stated else ""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        utc = dt.datetime.strptime(str(gps[_GPS_DATE]).strip("\0 "), "%Y:%m:%d")
        ahead = (shot - utc).total_seconds() / 60 - 60 * _sexagesimal(gps[_GPS_TIME])
        minutes = 15 * round(ahead / 15)
        # An old fix would give a wrong offset.
        if not offset and abs(ahead - minutes) < 3 and abs(minutes) <= 14 * 60:
            offset = f"{'+-'[minutes < 0]}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    return f"{shot:%Y-%m-%d}", f"{shot:%H:%M}{offset}"


def _place(gps: dict[int, Any]) -> Locality | None:
    with suppress(KeyError, TypeError, ValueError):
        north = _sexagesimal(gps[2]) * {"N": 1, "S": -1}[str(gps[1])[:1].upper()]
        east = _sexagesimal(gps[4]) * {"E": 1, "W": -1}[str(gps[3])[:1].upper()]
        # A camera without a fix writes zeros.
        if (north or east) and abs(north) <= 90 and abs(east) <= 180:
            return Locality(north, east)
    return None


def _sexagesimal(parts: Any) -> float:
    return sum(number(part) / 60**place for place, part in enumerate(parts))


def _says_adobe(image: Any) -> bool:
    """Cameras mark Adobe RGB with a tag, and embed no profile."""
    with suppress(KeyError, TypeError):
        return str(image.getexif().get_ifd(_INTEROPERABILITY).get(1)).startswith("R03")
    return False


def _from_profile(image: Any, profile: bytes) -> Any:
    from PIL import ImageCms

    source, target = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
    if source.profile.xcolor_space.strip() != image.mode:
        return image
    return ImageCms.profileToProfile(image, source, target, outputMode="RGB")


def _from_adobe(image: Any) -> Any:
    from PIL import Image

    light = ((np.asarray(image, np.float32) / 255) ** _ADOBE_GAMMA @ _FROM_ADOBE.T).clip(0, 1)
    tone = np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)
    return Image.fromarray((255 * tone).round().astype(np.uint8))
