"""What every operator shares: undo, errors shown as messages, progress, and Esc."""

import re
import threading
from collections.abc import Callable
from typing import Any

import bpy

from ..core.errors import ForestStandError, Reporter
from ..core.steps import Cancelled, Job, Steps, finished
from . import background, messages

# The events that only turn, shift or zoom a view, unless Ctrl or Alt is held.
_NAVIGATION = re.compile("MIDDLEMOUSE|.*MOUSEMOVE|WHEEL.*|TRACKPAD.*|NDOF_MOTION|NUMPAD_[0-9]")


class WindowReporter(Reporter):
    """Keeps a line for the status bar, and shows progress on the mouse pointer."""

    def __init__(self) -> None:
        super().__init__()
        self.status = "Working"

    def progress(self, stage: str, fraction: float) -> None:
        """Update the status line and the pointer."""
        self.status = f"{stage}: {fraction:.0%}"
        if threading.current_thread() is threading.main_thread():
            manager: Any = bpy.context.window_manager
            manager.progress_update(fraction * 100)
        super().progress(stage, fraction)


def select_only(context: Any, obj: Any) -> None:
    """Make an object the active one, and deselect all others."""
    for other in context.selected_objects:
        other.select_set(False)
    obj.select_set(True)
    context.view_layer.objects.active = obj


class Action:
    """A mixin that runs an operator's `run` and reports its errors. List it before `Operator`."""

    bl_options: Any = {"REGISTER", "UNDO"}
    report: Any

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        """Actions run only in Object Mode."""
        cls.poll_message_set("Switch to Object Mode first")
        return bool(context.mode == "OBJECT")

    def run(self, context: Any, reporter: Reporter) -> None:
        """Do the operator's work. Subclasses implement this."""
        raise NotImplementedError

    def execute(self, context: Any) -> Any:
        """Run the action, and report its warnings or its error."""
        background.stop()
        self._reporter = WindowReporter()
        return self._guarded(context, lambda: self.run(context, self._reporter))

    def _guarded(self, context: Any, act: Callable[[], Any]) -> Any:
        context.window_manager.progress_begin(0, 100)
        try:
            if going_on := act():
                return going_on
        except ForestStandError as error:
            messages.show_error(context.scene, error)
            self.report({"ERROR"}, self._worded(str(error)))
            return {"CANCELLED"}
        finally:
            context.window_manager.progress_end()
        messages.show_error(context.scene, None)
        for warning in self._reporter.warnings:
            self.report({"WARNING"}, self._worded(warning))
        return {"FINISHED"}

    def _worded(self: Any, text: str) -> str:
        """In labels after a click. A script knows the fields by their keys."""
        return messages.translated(text).text if self.options.is_invoke else text


class Slow(Action):
    """A mixin for long operators. From a button, it takes short steps, until Esc.

    The view can be turned meanwhile. Other input is held back, so the scene stays as the
    steps have found it.
    """

    bl_options = {"UNDO"}
    bl_idname: str
    options: Any

    def steps(self, context: Any, reporter: Reporter) -> Steps[Any]:
        """Yield the steps of the work. Subclasses implement this."""
        raise NotImplementedError

    def run(self, context: Any, reporter: Reporter) -> None:
        """Run all the steps at once, as when a script calls the operator."""
        finished(self.steps(context, reporter))

    def execute(self, context: Any) -> Any:
        """Start the job in steps if a window invoked it, and otherwise run it at once."""
        if bpy.app.background or not self.options.is_invoke:
            return super().execute(context)
        background.stop()
        self._reporter = WindowReporter()
        self._job = Job(self.steps(bpy.context, self._reporter), is_modal=True)
        self._is_stopped = False
        manager = context.window_manager
        self._timer = manager.event_timer_add(background.REST_S, window=context.window)
        manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        """Take the job's next step, or stop at Esc."""
        self._is_stopped |= event.type == "ESC"
        if event.type != "TIMER":
            navigates = _NAVIGATION.fullmatch(event.type) and not (event.ctrl or event.alt)
            return {"PASS_THROUGH"} if navigates else {"RUNNING_MODAL"}
        result = {"CANCELLED"}
        try:
            result = self._guarded(context, self._advance)
        except Cancelled:
            self.report({"INFO"}, "Cancelled")
        finally:
            if "RUNNING_MODAL" in result:
                context.workspace.status_text_set(f"{self._reporter.status}    Esc cancels")
            else:
                self.cancel(context)
        return result

    def _advance(self) -> Any:
        # Esc stops a render too, but its scene must stay until it has stopped.
        if self._is_stopped and not (bpy.app.is_job_running("RENDER") or self._job.is_tidying):
            raise Cancelled
        return None if self._job.advance(background.TURN_S) else {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        """Stop the work. Blender also calls this when a dialog is closed before any has begun."""
        if not hasattr(self, "_job"):
            return
        self._job.close()
        # Blender keeps these only after a success, and a stopped job resumes in the same place.
        last = context.window_manager.operator_properties_last(self.bl_idname)
        for name in ("filepath", "directory", "format", "scheduler"):
            if name in last.bl_rna.properties:
                setattr(last, name, getattr(self, name))
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
