"""A scene's output settings, which a render borrows and then puts back."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import compat

PICTURE_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".exr": "OPEN_EXR"}
_PLAIN_TYPES = ("BOOLEAN", "INT", "FLOAT", "ENUM")


@contextmanager
def writing(scene: Any, path: Path) -> Iterator[None]:
    """Have the scene's own picture written to this file, and not that of its sequencer."""
    render, settings = scene.render, scene.render.image_settings
    wanted = {"filepath": compat.as_output_path(path), "use_sequencer": False} | compat.SAVES_OUTPUT
    # A new format also changes the settings that it has no use for, such as the colour depth.
    file_format, was = settings.file_format, [(render, n, getattr(render, n)) for n in wanted]
    is_new = file_format != PICTURE_FORMATS[path.suffix]
    for owner in (settings, *(settings.linear_colorspace_settings, render.ffmpeg) * is_new):
        was += [
            (owner, each.identifier, getattr(owner, each.identifier))
            for each in owner.bl_rna.properties
            if each.type in _PLAIN_TYPES and not each.is_readonly
        ]
    try:
        if is_new:
            compat.set_image_format(settings, PICTURE_FORMATS[path.suffix])
        clear = render.film_transparent and settings.file_format != "JPEG"
        settings.color_mode = "RGBA" if clear else "RGB"
        if render.use_multiview:
            # Each eye would otherwise get a file with a name of its own.
            settings.views_format = "STEREO_3D"
        for name, value in wanted.items():
            setattr(render, name, value)
        yield
    finally:
        if is_new:
            compat.set_image_format(settings, file_format)
        for owner, name, value in was:
            # A choice that the format does not offer reads as empty, and cannot be set.
            with suppress(TypeError):
                if getattr(owner, name) != value:
                    setattr(owner, name, value)
