"""Where the bundled assets and examples are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """A wheel or an extension holds `folder` inside the package; a checkout, beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def presets() -> dict[str, Path]:
    """The example recipes, by name."""
    return {path.stem: path for path in sorted(bundled("examples").glob("*.toml"))}
