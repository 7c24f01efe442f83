"""Text in and files out: decoding in one place, and writes that happen whole or not at all."""

import codecs
import os
import re
import time
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import ForestStandError

MAX_BYTES = 500_000_000
SCRATCH = ".forest-stand-"
USD_SUFFIXES = (".usdc", ".usda", ".usd")
_IS_WINDOWS = os.name == "nt"
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)
_RETRIES_S = (0.05, 0.2, 0.5)
_BACKSLASHES = "In TOML, write a path with / in place of \\, or put it in 'single quotes'."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows, the old Mac and DOS. The right one gives the most letters of German and French.
_PAGES = ("cp1252", "mac_roman", "cp850")
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]")
_DECLARED = re.compile(
    rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)|\$DWGCODEPAGE\s+3\s+ANSI_(\d+)""", re.I
)
_LETTERS = "äöüßéèêàâçîôÄÖÜÉ°²"


def require_file(path: Path) -> None:
    """Refuse a path that is not a file."""
    if not os.path.isfile(path):
        cause = "is a folder" if os.path.isdir(path) else "does not exist"
        is_escaped = re.search(r"[\b\t\n\f\r]", str(path))
        remedy = _BACKSLASHES if is_escaped else "Check the path and the file's name."
        raise ForestStandError(f"{path} {cause}. {remedy}")


def placing_files(path: Path) -> dict[str, Path]:
    """Return the files beside a picture that put it on a map, by kind: world, prj or aux."""
    suffix, beside = path.suffix.lower(), {}
    with suppress(OSError):
        beside = {name.lower(): name for name in os.listdir(path.parent)}
    names = {
        "world": [path.stem + s for s in (f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld")],
        "prj": [f"{path.stem}.prj"],
        "aux": [f"{path.name}.aux.xml"],
    }
    return {
        kind: path.with_name(beside[name.lower()])
        for kind, choices in names.items()
        for name in reversed(choices)
        if name.lower() in beside
    }


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Return the first `most` bytes of a file, or all of a file that is within `MAX_BYTES`."""
    require_file(path)
    try:
        if most < 0 and path.stat().st_size > MAX_BYTES:
            raise ForestStandError(f"{path} is over {MAX_BYTES // 10**6} MB. Split it into stands.")
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise ForestStandError(f"Cannot read {path}: {error.strerror}.") from error


def read_text(path: Path, encoding: str = "") -> str:
    """Return the decoded text of a file, with Unix line ends."""
    data = read_bytes(path)
    with naming(path):
        return text_of(data, encoding)


def text_of(data: bytes, encoding: str = "") -> str:
    """Return the decoded text of a file's bytes, with Unix line ends."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), "")
    if not encoding and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = decoded(data, encoding)
    if "\0" in text:
        raise ForestStandError("It is not a text file. Save it as UTF-8 text (a table, as CSV).")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return text.replace("\r", "\n").rstrip("\x1a")


def is_in_code_page(data: bytes) -> bool:
    """Return whether bytes are text in one of the encodings that came before Unicode."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return b"\0" not in data
    return False


def declared_encoding(data: bytes) -> str:
    """Return the code page that XML or DXF declares, unless its bytes are Unicode after all."""
    match = _DECLARED.search(data[:4000])
    if not match or not is_in_code_page(data):
        return ""
    return match[1].decode() if match[1] else f"cp{match[2].decode()}"


def decoded(data: bytes, encoding: str = "") -> str:
    """Decode bytes. With no encoding, read UTF-8, and any other bytes in a Western code page."""
    try:
        return data.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding:
            raise ForestStandError(
                f"It is not a text file in '{encoding}'. Set 'reading.encoding'."
            ) from error
    text = data.decode(errors="surrogateescape")
    odd = "".join(match[0] for match in islice(_NOT_UTF8.finditer(text), 10_000)).encode(
        errors="surrogateescape"
    )
    page = max(_PAGES, key=lambda page: sum(c in _LETTERS for c in odd.decode(page, "replace")))
    letters = bytes(range(128, 256)).decode(page, "replace")
    return _NOT_UTF8.sub(lambda match: letters[ord(match[0]) - 0xDC80], text)


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises at a damaged file into a ForestStandError."""
    try:
        yield
    except ForestStandError:
        raise
    except Exception as error:
        raise ForestStandError(
            f"It is not a readable {kind} ({str(error)[:120] or type(error).__name__}). Save it "
            "again from the program that made it."
        ) from error


def parse_versioned(text: str, kind: str, newest: int) -> dict[str, Any]:
    """Return a TOML document's keys, after checking and removing `version` (by default 1)."""
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        is_escape = re.search(r"hex value|Unescaped '\\'|Unicode scalar", str(error))
        remedy = _BACKSLASHES if is_escape else "Correct that line."
        raise ForestStandError(f"Not valid TOML: {error}. {remedy}") from error
    check_version(table.pop("version", 1), kind, newest)
    return table


def check_version(version: object, kind: str, newest: int) -> None:
    """Refuse a format that this release does not know."""
    if type(version) is not int or version < 1:
        raise ForestStandError(f"{version!r} is not a {kind} version. Write {newest}.")
    if version > newest:
        raise ForestStandError(
            f"This {kind} has format version {version}, and this release reads up to {newest}. "
            "Update Forest Stand."
        )


@contextmanager
def naming(source: Path | str) -> Iterator[None]:
    """Put the name of the file in front of any error about its content."""
    try:
        yield
    except ForestStandError as error:
        raise type(error)(f"{source}: {error}") from error


def check_output(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse, before any slow work, an output that could not be written."""
    if path.suffix.lower() not in suffixes:
        raise ForestStandError(f"Cannot write {path}: end its name with {' or '.join(suffixes)}.")
    if os.path.isdir(path):
        raise ForestStandError(f"Cannot write {path}: it is a folder. Name a file.")
    if _IS_WINDOWS and any(map(_NOT_ON_WINDOWS.search, path.parts[bool(path.anchor) :])):
        raise ForestStandError(
            f'Cannot write {path}: Windows allows neither <>:"|?* nor names like CON. Rename it.'
        )
    folder = next((p for p in path.absolute().parents if os.path.exists(p)), None)
    if folder is None:
        raise ForestStandError(f"Cannot write {path}: its drive or share is missing. Connect it.")
    try:
        # Windows tells whether a folder can be written only when that is tried.
        (trial := _scratch_in(folder)).touch()
        trial.unlink()
    except OSError as error:
        raise ForestStandError(
            f"Cannot write {path}: {folder} is not a writable folder. Choose another place."
        ) from error


def _scratch_in(folder: Path, suffix: str = "") -> Path:
    """The name is short, since Windows may allow a path only 260 letters."""
    return folder / f"{SCRATCH}{uuid.uuid4().hex[:12]}{suffix}"


def _rename(scratch: Path, path: Path) -> None:
    """A virus scanner or a sync client may hold either file for a moment."""
    for wait_s in _RETRIES_S:
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(wait_s)
    scratch.replace(path)


def require_room(path: Path) -> None:
    """Raise OSError if the disk is full, as Blender may not notice that it cut a file short."""
    with path.open("r+b") as file:
        length = file.seek(0, os.SEEK_END)
        file.write(os.urandom(1 << 16))
        file.truncate(length)


@contextmanager
def buffered(path: Path) -> Iterator[BytesIO]:
    """Yield a memory buffer and write it to `path`, for libraries that a failed write breaks."""
    yield (buffer := BytesIO())
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.getbuffer())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces `path` only if all goes well.

    It is in the same folder, so that the swap is atomic and relative paths in the file hold.
    """
    scratch = _scratch_in(path.absolute().parent, path.suffix.lower())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        _rename(scratch, path)
    except OSError as error:
        remedy = "Free some space or choose another place."
        if isinstance(error, PermissionError):
            remedy = "Close it in any program that has it open, or choose another name or place."
        raise ForestStandError(
            f"Cannot write {path}: {error.strerror or error}. {remedy}"
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
