"""Blender does not always notice that a disk is full, so what it has written is looked over."""

from pathlib import Path

_ENDS = {".png": b"IEND\xaeB`\x82", ".jpg": b"\xff\xd9", ".jpeg": b"\xff\xd9"}


def require_whole(path: Path) -> None:
    """Raises `OSError` for a picture or a film that is cut short."""
    data = path.read_bytes()
    whole = (
        _has_all_boxes(data)
        if path.suffix == ".mp4"
        else data.endswith(_ENDS.get(path.suffix, b""))
    )
    if not (data and whole):
        raise OSError("only a part of it was written")


def _has_all_boxes(data: bytes) -> bool:
    """Each box of an MP4 starts with its length and its kind. The index is written last."""
    at, kinds = 0, set()
    while at < len(data) and (length := int.from_bytes(data[at : at + 4])):
        kinds.add(data[at + 4 : at + 8])
        at += max(int.from_bytes(data[at + 8 : at + 16]), 8) if length == 1 else length
    return at == len(data) and b"moov" in kinds
