"""Slow work that needs no bpy, done beside the window so that Esc can stop it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..core.errors import Reporter


class Cancelled(Exception):
    """Raised inside the work, at its next report of progress."""


class Job(Reporter):
    def __init__(self, work: Callable[[Reporter], Any]) -> None:
        super().__init__()
        self.status, self.cancelled = "", False
        pool = ThreadPoolExecutor(1)
        self.future = pool.submit(work, self)
        pool.shutdown(wait=False)

    def progress(self, stage: str, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.status = f"{stage}: {fraction:.0%}"
