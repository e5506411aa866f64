"""Worker processes on this machine.

Each is a new interpreter that is given two pipes and nothing else, so it holds neither the run lock
nor the ledger. The standard pools do not fit: one death breaks a whole pool without saying which
task caused it, and their workers outlive a coordinator that is killed.
"""

import os
import pickle
import subprocess
import sys
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from threading import Lock, local

from monitor.daily.sources import Opener
from monitor.daily.task import DayOutcome, DayTask
from monitor.interpreter import ENVIRONMENT

ATTEMPTS = 3


class Processes:
    """See `Crew`. One thread attends each worker, and starts it when it first has a task."""

    def __init__(self, count: int, opener: Opener) -> None:
        self._count = count
        self._opener = opener
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="worker")
        self._own = local()
        self._lock = Lock()
        self._workers: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def size(self) -> int:
        return self._count

    def submit(self, task: DayTask) -> Future[DayOutcome]:
        return self._threads.submit(self._do, task)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in list(self._workers):
            self._bury(worker)

    def _do(self, task: DayTask) -> DayOutcome:
        for _ in range(ATTEMPTS):
            try:
                worker = self._own.worker = getattr(self._own, "worker", None) or self._start()
            except OSError as error:
                return DayOutcome(task, error=f"Cannot start a worker: {error}. Use fewer workers.")
            assert worker.stdin and worker.stdout
            try:
                pickle.dump((task, self._opener), worker.stdin)
                worker.stdin.flush()
                outcome: DayOutcome = pickle.load(worker.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._own.worker = None
                status = self._bury(worker)
            else:
                return outcome
        ending = f"signal {-status}" if status < 0 else f"exit status {status}"
        return DayOutcome(
            task,
            error=f"{ATTEMPTS} workers died on this day, the last with {ending}. "
            "If memory is short, use fewer workers.",
        )

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise CancelledError
            worker = subprocess.Popen(
                [sys.executable, "-P", "-m", "monitor.daily.workers.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**ENVIRONMENT, **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                # Ctrl-C then reaches only the coordinator, which decides what becomes of them.
                process_group=0,
            )
            self._workers.add(worker)
        return worker

    def _bury(self, worker: subprocess.Popen[bytes]) -> int:
        """Its exit status. One that is ending by itself gets a moment, so that this is its own."""
        with suppress(subprocess.TimeoutExpired):
            worker.wait(2)
        worker.kill()
        for pipe in filter(None, (worker.stdin, worker.stdout)):
            with suppress(OSError):
                pipe.close()
        with self._lock:
            self._workers.discard(worker)
        return worker.wait()
