"""What every operator shares: undo, progress, and errors shown as messages."""

import re
from typing import Any

import bpy

from ..core.errors import ForestStandError, Reporter


class WindowReporter(Reporter):
    """Shows progress on the mouse pointer."""

    def progress(self, stage: str, fraction: float) -> None:
        manager: Any = bpy.context.window_manager
        manager.progress_update(fraction * 100)


def brief(warning: str) -> str:
    """Less the name of the file, and the command-line options that a window has controls for."""
    return re.sub(r"^\S+\.\w+: | Choose with --.*?\)(?=[.:]( |$))(\.|(:))", r"\3", warning).replace(
        ".: ", ". Choose from: "
    )


class Action:
    """Mix in before `Operator`, and write `run`."""

    bl_options: Any = {"REGISTER", "UNDO"}
    report: Any

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        cls.poll_message_set("Switch to Object Mode first")
        return bool(context.mode == "OBJECT")

    def run(self, context: Any, reporter: Reporter) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> Any:
        reporter = WindowReporter()
        context.window_manager.progress_begin(0, 100)
        try:
            self.run(context, reporter)
        except ForestStandError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            context.window_manager.progress_end()
        for warning in reporter.warnings:
            self.report({"WARNING"}, warning)
        return {"FINISHED"}
