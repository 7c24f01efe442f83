"""Builds the extension's zips in dist/: `python -m tools.build_extension [PLATFORM ...]`."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import tomli_w

ROOT = Path(__file__).resolve().parents[1]
PLATFORMS = {
    "linux-x64": "manylinux2014_x86_64",
    "windows-x64": "win_amd64",
    "macos-x64": "macosx_13_0_x86_64",
    "macos-arm64": "macosx_14_0_arm64",
}
# Blender 4.2 has numpy 1.24, which later scipy releases refuse; numpy itself is never bundled.
# Its first releases also ignore a wheel's Python version and install the highest-numbered one,
# so each 3.11 wheel must be a later release than its 3.13 twin.
COMPILED = {
    "contourpy": ("1.3.2", "1.3.1"),
    "kiwisolver": ("1.4.9", "1.4.8"),
    "matplotlib": ("3.10.7", "3.10.6"),
    "pillow": ("11.3.0", "11.2.1"),
    "pyproj": ("3.7.1", "3.7.0"),
    "scipy": ("1.15.3", "1.15.2"),
    "shapely": ("2.1.2", "2.1.1"),
}
PYTHONS = ("3.11", "3.13")
PURE = (
    "certifi==2025.10.5",
    "cycler==0.12.1",
    "et-xmlfile==2.0.0",
    "fonttools==4.60.1",
    "openpyxl==3.1.5",
    "packaging==25.0",
    "pyparsing==3.2.5",
    "pyshp==2.4.2",
    "python-dateutil==2.9.0.post0",
    "six==1.17.0",
    "threadpoolctl==3.6.0",
    "tomli-w==1.2.0",
)


def blender_tool() -> Path:
    """Blender's own builder and validator, inside the bpy package."""
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        raise SystemExit("The bpy package is missing. Run `make zip`, which installs it.")
    return next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))


def build(platform: str, out: Path) -> Path:
    """The validated zip for one platform."""
    wheels = ROOT / "build" / "wheels" / platform
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    target = out / f"{manifest['id']}-{manifest['version']}-{platform.replace('-', '_')}.zip"
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch) / "extension"
        skip = shutil.ignore_patterns("__pycache__", "__main__.py", "cli")
        shutil.copytree(ROOT / "forest_stand_addon", stage, ignore=skip)
        for folder in ("assets", "examples"):
            shutil.copytree(ROOT / folder, stage / folder)
        shutil.copy(ROOT / "LICENSE", stage)
        wheels.mkdir(parents=True, exist_ok=True)
        downloads: list[tuple[str, str, list[str]]] = [("any", PYTHONS[0], list(PURE))]
        downloads += [
            (PLATFORMS[platform], python, [f"{name}=={v[at]}" for name, v in COMPILED.items()])
            for at, python in enumerate(PYTHONS)
        ]
        for tag, python, pins in downloads:
            _run(
                *("-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"),
                *("--platform", tag, "--python-version", python),
                *("--find-links", wheels, "--dest", stage / "wheels"),
                *pins,
            )
        shutil.copytree(stage / "wheels", wheels, dirs_exist_ok=True)
        manifest["platforms"] = [platform]
        manifest["wheels"] = [f"./wheels/{w.name}" for w in sorted((stage / "wheels").iterdir())]
        (stage / "blender_manifest.toml").write_text(tomli_w.dumps(manifest), encoding="utf-8")
        built = Path(scratch) / target.name
        _run(blender_tool(), "build", "--source-dir", stage, "--output-filepath", built)
        _run(blender_tool(), "validate", built)
        out.mkdir(parents=True, exist_ok=True)
        shutil.move(built, target)
    return target


def _run(*arguments: str | Path) -> None:
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{done.stdout}{done.stderr}The extension could not be built.")


def main(platforms: list[str]) -> None:
    if unknown := set(platforms) - PLATFORMS.keys():
        raise SystemExit(f"Unknown platform {unknown.pop()}. Use: {', '.join(PLATFORMS)}.")
    for platform in platforms or PLATFORMS:
        target = build(platform, ROOT / "dist")
        print(f"{target.relative_to(ROOT)} ({target.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    main(sys.argv[1:])
