"""A copy of the open file that renders on another machine. The open file is not changed."""

import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import ForestStandError, Reporter
from ...core.file_io import check_output, replacing
from ...core.steps import Steps, finished
from . import second_blender
from .contents import Contents
from .outside_files import Link


def save_blend(path: Path, reporter: Reporter) -> None:
    """Save a compressed copy of the open file, with all the files that its scene needs."""
    check_output(path, (".blend",))
    contents = Contents()
    finished(contents.reading(bpy.context.scene))
    finished(saving(contents, path))
    if beside := {link.files[0].name for link in contents.links if _goes_beside(link)}:
        reporter.warn(
            f"A .blend cannot hold {', '.join(sorted(beside))}. Keep the folder "
            f"{_folder_beside(path).name} beside it, which has copies."
        )
    for problem in left_behind(contents):
        reporter.warn(problem)


def left_behind(contents: Contents) -> list[str]:
    """Return a message for each thing that the scene needs and that no copy can take along."""
    caches = [
        f"'{link.block.name}' reads a cache in {link.named}, which other machines will lack. "
        "Bake it into the .blend, or replace it with an Alembic or OpenVDB file."
        for link in contents.links
        if link.is_folder
    ]
    return caches + [
        f"The image '{block.name}' has unsaved changes, which other machines will lack. Save it."
        for block in contents.blocks
        if block.id_type == "IMAGE" and block.is_dirty
    ]


def saving(contents: Contents, path: Path) -> Steps[None]:
    """Yield the steps that write the copy, and a folder of the files that it cannot hold."""
    _require_files(contents)
    links = [link for link in contents.links if not link.is_folder]
    with replacing(path) as scratch:
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(scratch), copy=True, compress=True)
        except RuntimeError as error:
            raise OSError(str(error).strip()) from error
        if links or any(block.library for block in contents.blocks):
            tasks = [
                [*_address(link.block), link.property_path, _copied(link, path)] for link in links
            ]
            yield from _packing(scratch, tasks)


def _require_files(contents: Contents) -> None:
    missing = [
        f"{file} (for '{link.block.name}')"
        for link in contents.links
        for file in link.files
        if not os.path.isfile(file)
    ]
    missing += [f"'{b.name}' in {b.library.filepath}" for b in contents.blocks if b.is_missing]
    if missing:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise ForestStandError(
            f"The scene needs what cannot be found: {', '.join(missing[:5])}{more}. Use File > "
            "External Data > Find Missing Files, or remove what uses it."
        )


def _address(block: Any) -> tuple[str, str, str]:
    library = block.library and os.path.realpath(bpy.path.abspath(block.library.filepath))
    return block.id_type, block.name, library or ""


def _folder_beside(blend: Path) -> Path:
    return blend.with_name(f"{blend.stem}_files")


def _goes_beside(link: Link) -> bool:
    kind = link.block.id_type
    is_packed = kind == "FONT" or (kind == "IMAGE" and link.block.source in ("FILE", "TILED"))
    return not (is_packed or link.is_folder)


def _copied(link: Link, blend: Path) -> str:
    """Copy what cannot be packed, and return its new path. Files of two folders may share names."""
    if not _goes_beside(link):
        return ""
    source = link.files[0].parent
    folder = _folder_beside(blend) / hashlib.sha256(os.fsencode(source)).hexdigest()[:8]
    for file in link.files:
        with replacing(folder / file.name) as scratch:
            shutil.copyfile(file, scratch)
    name = "" if link.named == source else link.named.name
    return f"//{folder.parent.name}/{folder.name}/{name}"


def _packing(blend: Path, tasks: list[list[str]]) -> Steps[None]:
    script = Path(__file__).with_name("packing_script.py").read_text(encoding="utf-8")
    try:
        cause = yield from second_blender.running(f"{script}\nmain({str(blend)!a}, {tasks!a})")
    finally:
        # Opening a file with a simulation starts a cache that is named after the file.
        shutil.rmtree(blend.with_name(f"blendcache_{blend.stem}"), ignore_errors=True)
    if cause:
        raise ForestStandError(
            f"The scene's files could not be packed ({cause}). Pack them with File > "
            "External Data, and try again."
        )
