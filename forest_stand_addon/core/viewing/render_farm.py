"""Frames rendered by the workers of a Dask scheduler.

Every task is a function of Python's own library, so neither the scheduler nor a worker has to
import the add-on. bpy keeps global state and may crash, so it runs in a worker's child process.
"""

import pkgutil
import subprocess
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import ForestStandError
from ..steps import POLL_S

_CHECK = "import bpy, os; print('\\nbpy', *bpy.app.version[:2], flush=True); os._exit(0)"
_RENDER = """
import io, pathlib, subprocess, sys, tempfile, zipfile
with tempfile.TemporaryDirectory() as folder:
    zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read())).extractall(folder)
    command = [sys.executable, "-m", *sys.argv[1:]]
    code = subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL).returncode
    if code:
        sys.exit(code if code == 1 else f"Blender ended with code {code}; it may lack memory")
    sys.stdout.buffer.write(pathlib.Path(folder, "picture").read_bytes())
"""
_CONNECT_S, _CHECK_S, _FETCH_S, _FIRST_WORKER_S = 10, 180, 120, 300
# A stopped worker is often started again, so a frame that stops workers must not go round for ever.
_MOST_STOPS = 3
# A frame is overdue after this many times the longest so far, and these seconds more.
_HUNG_AFTER, _GRACE_S = 10, 60


@dataclass(frozen=True)
class Film:
    """What a worker needs to render any frame."""

    archive: bytes
    """A zip, which is unpacked into the folder where the command runs."""
    command: tuple[str, ...]
    """A module of the zip and its arguments. Given a frame too, it writes the file `picture`."""
    blender: tuple[int, ...]
    """The major and minor version that saved the scene."""


@dataclass
class _Worker:
    name: str
    task: Any = None
    python: str = ""
    is_checked: bool = False
    frame: int | None = None
    began: float = 0.0
    fault: str = ""


def connect(address: str) -> Any:
    """Return a Dask client, which the caller closes."""
    import distributed

    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ForestStandError(
            f"No Dask scheduler answers at '{address}'. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error


class Farm:
    """Checks each worker as it joins, and gives the good ones a frame at a time."""

    def __init__(self, client: Any, film: Film, warn: Callable[[str], None]) -> None:
        self._client, self._film, self._warn = client, film, warn
        self._workers: dict[str, _Worker] = {}
        self._frames: deque[int] = deque()
        self._stops: Counter[int] = Counter()
        self._longest_s = 0.0
        self._empty_since: float | None = None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task and not as scattered data, the scheduler can give it out again.
            self._archive = client.submit(bytes, film.archive, pure=False)

    def render(self, frames: list[int], keep: Callable[[int, bytes], None]) -> None:
        """Pass each frame's picture to `keep`, once, as it is ready."""
        self._frames.extend(frames)
        while self._frames or any(w.frame is not None for w in self._workers.values()):
            present = self._present()
            for address, worker in self._workers.items():
                if worker.fault:
                    continue
                if address not in present:
                    self._lose(worker)
                elif worker.task is not None and worker.task.done():
                    self._collect(worker, keep)
                elif self._seems_hung(worker):
                    self._set_aside(worker, f"frame {worker.frame} took far too long")
                if not worker.fault and worker.task is None:
                    worker.task = self._next_task(address, worker)
            self._require_workers(present)
            time.sleep(POLL_S)

    def _present(self) -> set[str]:
        try:
            if self._client.status != "running":
                raise OSError("the connection was closed")
            present = set(self._client.nthreads())
            if joined := sorted(present - set(self._workers)):
                details = self._client.scheduler_info(n_workers=-1)["workers"]
        except (OSError, RuntimeError) as error:
            raise ForestStandError(
                f"The Dask scheduler no longer answers ({error}). Start it, and run this again: "
                "the finished frames are kept."
            ) from error
        for address in joined:
            name = details.get(address, {}).get("name", address)
            self._workers[address] = _Worker(address if name == address else f"{name} ({address})")
        return present

    def _next_task(self, address: str, worker: _Worker) -> Any:
        there = {"workers": [address], "pure": False}
        if not worker.python:
            return self._client.submit(pkgutil.resolve_name, "sys:executable", **there)
        if not worker.is_checked:
            command, more = [_CHECK], {"timeout": _CHECK_S}
        elif self._frames:
            worker.frame, worker.began = self._frames.popleft(), time.monotonic()
            command = [_RENDER, *self._film.command, str(worker.frame)]
            more = {"input": self._archive}
        else:
            return None
        command = [worker.python, "-c", *command]
        return self._client.submit(subprocess.run, command, capture_output=True, **more, **there)

    def _collect(self, worker: _Worker, keep: Callable[[int, bytes], None]) -> None:
        doing = "it cannot load bpy" if worker.frame is None else f"frame {worker.frame} failed"
        try:
            result = worker.task.result(timeout=_FETCH_S)
        except Exception as error:
            self._set_aside(worker, f"{doing} ({error!r:.200})")
            return
        worker.task = None
        if not worker.python:
            worker.python = result
        elif result.returncode or not result.stdout:
            lines = result.stderr.decode(errors="replace").strip().splitlines()
            cause = lines[-1][:200] if lines else f"code {result.returncode}"
            self._set_aside(worker, f"{doing} ({cause})")
        elif worker.frame is None:
            self._check_version(worker, result.stdout)
        else:
            keep(worker.frame, result.stdout)
            self._longest_s = max(self._longest_s, time.monotonic() - worker.began)
            worker.frame = None

    def _seems_hung(self, worker: _Worker) -> bool:
        """Its frame is long overdue, and another worker has nothing else to do."""
        idle = (w.is_checked and w.frame is None and not w.fault for w in self._workers.values())
        is_waited_for = worker.frame is not None and not self._frames and any(idle)
        due_s = _HUNG_AFTER * self._longest_s + _GRACE_S
        return is_waited_for and self._longest_s > 0 and time.monotonic() - worker.began > due_s

    def _check_version(self, worker: _Worker, printed: bytes) -> None:
        version = tuple(map(int, printed.rpartition(b"\nbpy")[2].split()[:2]))
        has, needs = ("{}.{}".format(*each) for each in (version, self._film.blender))
        worker.is_checked = True
        if version < self._film.blender:
            self._set_aside(worker, f"it has bpy {has}, and the scene needs {needs}")
        elif version > self._film.blender:
            self._warn(
                f"The worker {worker.name} has bpy {has}, and the scene is from {needs}. Its "
                "frames may look different."
            )

    def _lose(self, worker: _Worker) -> None:
        if (frame := worker.frame) is not None:
            self._stops[frame] += 1
            if self._stops[frame] == _MOST_STOPS:
                raise ForestStandError(
                    f"{_MOST_STOPS} workers stopped during frame {frame}, the last {worker.name}. "
                    "Check their memory, and run this again: the finished frames are kept."
                )
        self._set_aside(worker, "it stopped")

    def _set_aside(self, worker: _Worker, fault: str) -> None:
        if worker.frame is not None:
            self._frames.append(worker.frame)
        # Dask gives up a task when nothing refers to it.
        worker.task, worker.frame, worker.fault = None, None, fault
        self._warn(f"The worker {worker.name} is set aside: {fault}.")

    def _require_workers(self, present: set[str]) -> None:
        if any(not worker.fault for worker in self._workers.values()):
            self._empty_since = None
            return
        if not present:
            if self._empty_since is None:
                self._empty_since = time.monotonic()
                self._warn("The scheduler has no worker. Start some with `dask worker`.")
            if time.monotonic() - self._empty_since < _FIRST_WORKER_S:
                return
        faults = "".join(f" {w.name}: {w.fault}." for w in self._workers.values())
        major, minor = self._film.blender
        raise ForestStandError(
            f"The farm has no worker that can render.{faults} Start workers that have bpy "
            f"{major}.{minor} and enough memory, and run this again: the finished frames are kept."
        )
