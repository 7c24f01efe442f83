"""The command line's two streams: results on standard output, all else on standard error."""

import ctypes
import errno
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from datetime import timedelta

from ..core.errors import Reporter


class ConsoleReporter(Reporter):
    """Shows progress as one updating line on a terminal, or every few seconds in a log."""

    def __init__(self) -> None:
        super().__init__()
        self._start = self._shown = self._began = time.monotonic()
        self._stage = self._timed = self._line = ""

    def progress(self, stage: str, fraction: float) -> None:
        """Show how far a stage is and, once it has run for 10 seconds, the time left."""
        now = time.monotonic()
        line = f"[{now - self._start:4.0f} s] {stage}: {fraction:.0%}"
        if stage != self._timed:
            self._timed, self._began = stage, now
        elif 0 < fraction < 1 and now - self._began > 10:
            left = (now - self._began) * (1 - fraction) / fraction
            line += f", {timedelta(seconds=round(left))} left"
        if sys.stderr.isatty():
            print(f"\r{line:{len(self._line)}}", end="", file=sys.stderr, flush=True)
            self._line = line
            if fraction == 1:
                self.say("")
        elif stage != self._stage or now - self._shown > 5:
            self.say(line)
            self._stage, self._shown = stage, now

    def warn(self, message: str) -> None:
        """Keep a warning and print it."""
        super().warn(message)
        self.say(f"warning: {message}")

    def say(self, message: str) -> None:
        """Print a message on standard error, below any progress line."""
        print("\n" * bool(self._line and message) + message, file=sys.stderr, flush=True)
        self._line = ""


def print_result(text: str) -> None:
    """Print on standard output: in UTF-8, unless that is a terminal that can show the text."""
    try:
        if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
            with suppress(UnicodeEncodeError):
                print(text, flush=True)
                return
        sys.stdout.flush()
        lines = f"{text}\n".replace("\n", os.linesep)
        sys.stdout.buffer.write(lines.encode(errors="surrogateescape"))
        sys.stdout.buffer.flush()
    except OSError as error:
        # This is how Windows reports a pipe that its reader has closed.
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


@contextmanager
def quiet_blender() -> Iterator[None]:
    """Discard Blender's own log, which it writes to standard output, where only results belong."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
