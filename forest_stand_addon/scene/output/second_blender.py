"""Work that cannot pause, or that must not change the open file, is done by another Blender."""

import os
import sys
import tempfile
from pathlib import Path

import bpy

from ...core import steps
from ...core.steps import Steps


def running(script: str) -> Steps[str]:
    """Yield pauses while it runs this Python; return how it failed, or "" if it did not.

    The script must end with `os._exit`, because the bpy module can hang in an ordinary exit.
    """
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "script.py")
        file.write_text(script, encoding="utf-8")
        blender = [bpy.app.binary_path, "--background", "--python-exit-code", "1", "--python"]
        command = [*(blender if bpy.app.binary_path else [sys.executable]), str(file)]
        # With a folder of its own, it neither loads nor changes the user's add-ons.
        environment = os.environ | {"BLENDER_USER_RESOURCES": folder}
        return (yield from steps.running(command, environment))
