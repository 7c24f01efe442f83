"""Slow jobs as generators, so that a window can stay alive through them and cancel them."""

import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Mapping
from functools import cached_property
from types import FrameType
from typing import Any, TypeVar

POLL_S = 0.05
T = TypeVar("T")
Work = Callable[[], Any]
Steps = Generator[Work | None, Any, T]
"""It yields work that touches no Blender data, and is sent the result; or None, to pause."""


def finished(steps: Steps[T]) -> T:
    """Run all the steps of a job in this thread, and return its result."""
    result = None
    try:
        while True:
            work = steps.send(result)
            result = work() if work else None
    except StopIteration as stop:
        return stop.value
    finally:
        steps.close()


def rest() -> bool:
    """Steps yield this to end a `Job`'s turn. It sends them True, where `finished` sends False."""
    return False


def tidy() -> bool:
    """Steps yield this between pieces of clearing up, when it is too late to give the job up.

    Only a modal `Job` ends its turn there, and sends them True.
    """
    return False


def running(
    command: list[str],
    environment: Mapping[str, str] | None = None,
    meanwhile: Callable[[], None] = lambda: None,
) -> Steps[str]:
    """Yield pauses while a command runs; return how it failed, or "" if it did not.

    `meanwhile` is called after each pause, and at the end. Closing the steps kills the process.
    """
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdout=log, stderr=log, env=environment) as process,
    ):
        try:
            while process.poll() is None:
                if not (yield rest):
                    time.sleep(POLL_S)
                meanwhile()
        finally:
            process.kill()
        meanwhile()
        if not process.returncode:
            return ""
        log.seek(0)
        return log.read().decode(errors="replace").strip()[-300:] or f"code {process.returncode}"


class Cancelled(BaseException):
    """Unwinds a job that the user has stopped."""


def checkpoint() -> None:
    """Mark a place in slow work at which a `Job` may pause, or be cancelled."""
    worker = threading.current_thread()
    if isinstance(worker, _Worker) and time.monotonic() >= worker.until and not _holds_a_lock():
        worker.pause()


def _holds_a_lock() -> bool:
    """Before Python 3.12, a cached property locks every instance of its class while it runs."""
    frame: FrameType | None = sys._getframe() if sys.version_info < (3, 12) else None
    while frame and frame.f_code is not cached_property.__get__.__code__:
        frame = frame.f_back
    return frame is not None


class Job:
    """Runs steps a little at a time. Nothing of it runs between two calls of `advance`."""

    def __init__(self, steps: Steps[Any], is_modal: bool = False) -> None:
        """It `is_modal` if the user can change nothing between its turns."""
        self._steps, self._is_modal = steps, is_modal
        self.is_tidying = False
        self._worker: _Worker | None = None
        self._has_rested = False

    def advance(self, seconds: float) -> bool:
        """Work for about this long, and return whether the job is done. A failure closes it."""
        until = time.monotonic() + seconds
        try:
            while True:
                result, self._has_rested = self._has_rested or None, False
                if self._worker:
                    if not self._worker.take_turn(until):
                        return False
                    worker, self._worker = self._worker, None
                    result = worker.result()
                work = self._steps.send(result)
                while work is tidy and not self._is_modal:
                    work = self._steps.send(False)
                self.is_tidying = work is tidy
                if work in (rest, tidy):
                    self._has_rested = True
                elif work:
                    self._worker = _Worker(work)
                if self._has_rested or time.monotonic() >= until:
                    return False
        except StopIteration:
            return True
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Give the job up, and let it clear away what it has begun."""
        if self._worker:
            self._worker.cancel()
            self._worker = None
        self._steps.close()


class _Worker(threading.Thread):
    """Keeps the stack of some work while that is paused.

    It runs only while its caller waits for it, which is the one use of a thread that Blender's
    manual supports.
    """

    def __init__(self, work: Work) -> None:
        super().__init__(daemon=True)
        self.until, self._work = 0.0, work
        self._its_turn, self._callers_turn = threading.Semaphore(0), threading.Semaphore(0)
        self._is_done = self._is_cancelled = False
        self._value: Any = None
        self._error: BaseException | None = None

    def run(self) -> None:
        try:
            self._value = self._work()
        except BaseException as error:
            self._error = error
        self._is_done = True
        self._callers_turn.release()

    def take_turn(self, until: float) -> bool:
        self.until = until
        if self.ident is None:
            self.start()
        else:
            self._its_turn.release()
        self._callers_turn.acquire()
        if self._is_done:
            self.join()
        return self._is_done

    def pause(self) -> None:
        if not self._is_cancelled:
            self._callers_turn.release()
            self._its_turn.acquire()
        if self._is_cancelled:
            raise Cancelled

    def cancel(self) -> None:
        self._is_cancelled = True
        if self.is_alive():
            self.take_turn(0.0)

    def result(self) -> Any:
        if self._error:
            raise self._error
        return self._value
