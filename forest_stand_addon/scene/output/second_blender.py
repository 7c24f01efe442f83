"""Work that cannot pause, or that must not change the open file, is done by another Blender."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy

from ...core.steps import Steps
from ...core.viewing.render_farm import waiting


def running(script: str) -> Steps[str]:
    """Yield pauses while it runs this Python; return how it failed, or "" if it did not.

    The script must end with `os._exit`, because the bpy module can hang in an ordinary exit.
    """
    with tempfile.TemporaryDirectory() as folder:
        file, log = Path(folder, "script.py"), Path(folder, "log.txt")
        file.write_text(script, encoding="utf-8")
        blender = [bpy.app.binary_path, "--background", "--python-exit-code", "1", "--python"]
        command = [*(blender if bpy.app.binary_path else [sys.executable]), str(file)]
        # With a folder of its own, it neither loads nor changes the user's add-ons.
        environment = os.environ | {"BLENDER_USER_RESOURCES": folder}
        with (
            log.open("wb") as output,
            subprocess.Popen(command, stdout=output, stderr=output, env=environment) as process,
        ):
            try:
                while process.poll() is None:
                    yield from waiting()
            finally:
                process.kill()
        if not process.returncode:
            return ""
        return (
            log.read_text(encoding="utf-8", errors="replace").strip()[-300:]
            or f"code {process.returncode}"
        )
