"""Command line: write every bark and leaf map."""

import argparse
from pathlib import Path

from .images import BARKS, LEAVES, write_bark, write_leaf


def main() -> None:
    """Write the maps and print their paths."""
    parser = argparse.ArgumentParser(prog="python -m tools.maps", description="Write the maps.")
    parser.add_argument(
        "out_dir", nargs="?", type=Path, default="assets/bark_leaf", help="default: %(default)s"
    )
    folder: Path = parser.parse_args().out_dir
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for kind in LEAVES:
            print(write_leaf(kind, folder))
        for kind in BARKS:
            print(*write_bark(kind, folder), sep="\n")
    except OSError as error:
        parser.exit(1, f"cannot write to {folder}: {error.strerror or error}\n")


if __name__ == "__main__":
    main()
