"""A source of real files at which a worker can be made to die or to hang, wherever it runs."""

import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Mishaps:
    """An opener of sources. Days are given by their first nanosecond.

    Each process that reads leaves a file named after its id in `notes`.
    """

    notes: Path
    die_once_on: int | None = None
    die_on: int | None = None
    hang_before: int = 0

    def __call__(self, spec):
        return _Source(spec.open(), self)

    def readers(self, suffix="read"):
        return {int(path.stem) for path in self.notes.glob(f"*.{suffix}")}

    def note(self, suffix):
        self.notes.mkdir(exist_ok=True)
        (self.notes / f"{os.getpid()}.{suffix}").touch()

    def befall(self, start_ns):
        self.note("read")
        if start_ns == self.die_on or (start_ns == self.die_once_on and not self.readers("died")):
            self.note("died")
            os.kill(os.getpid(), signal.SIGKILL)
        if start_ns < self.hang_before:
            self.note("hangs")
            time.sleep(120)


class _Source:
    def __init__(self, source, mishaps):
        self._source, self._mishaps = source, mishaps

    def __getattr__(self, name):
        return getattr(self._source, name)

    def read(self, channels, start_ns, end_ns):
        for block in self._source.read(channels, start_ns, end_ns):
            yield block
            self._mishaps.befall(start_ns)


def is_alive(pid):
    """An orphan that has ended stays listed until something collects it."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition, limit_s=60):
    deadline = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline, f"not within {limit_s} s"
        time.sleep(0.02)
