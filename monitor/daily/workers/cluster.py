"""An existing Dask cluster. Its workers open the source themselves, and never see the ledger."""

import time
import uuid
from concurrent.futures import Future, InvalidStateError
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from importlib.metadata import version
from typing import Any

from monitor.daily.sources import Opener, Sources
from monitor.daily.task import DayOutcome, DayTask, do_task, explain

_COUNT_WORKERS_EVERY_S = 1.0


class Cluster:
    """See `Crew`. A cluster that is lost fails its tasks, and the run goes on to its alerts."""

    def __init__(self, address: str, wait_s: float, opener: Opener) -> None:
        connect = import_module("distributed").Client
        self._name = f"The Dask cluster at {address}"
        self._wait_s = wait_s
        self._opener = opener
        self._version = version("girderwatch")
        self._unfinished: dict[Future[DayOutcome], tuple[DayTask, Any]] = {}
        self._trouble: str | None = None
        self._threads = 0
        self._counted_s = -_COUNT_WORKERS_EVERY_S
        self._client: Any = None
        try:
            self._client = connect(
                address, timeout=wait_s, set_as_default=False, name="girderwatch"
            )
        except Exception as error:
            self._give_up(f"cannot be reached: {error}")
        self._staffed_s = time.monotonic()

    def size(self) -> int:
        if self._trouble is None and time.monotonic() - self._counted_s >= _COUNT_WORKERS_EVERY_S:
            self._count_workers()
        return max(1, self._threads)

    def submit(self, task: DayTask) -> Future[DayOutcome]:
        future: Future[DayOutcome] = Future()
        if self._trouble is None:
            try:
                # Within a partial, Dask does not take the task apart in search of its own objects.
                job = partial(_count_day, task, self._opener, self._version)
                remote = self._client.submit(job, key=f"girderwatch-{uuid.uuid4().hex}")
            except Exception as error:
                self._give_up(f"took no task: {error}")
            else:
                self._unfinished[future] = (task, remote)
                remote.add_done_callback(partial(self._collect, task, future))
                return future
        future.set_result(DayOutcome(task, error=self._trouble))
        return future

    def close(self) -> None:
        if self._client is not None:
            with suppress(Exception):
                self._client.close(timeout=2)

    def _count_workers(self) -> None:
        try:
            asking = self._client.sync(self._client.scheduler.ncores, callback_timeout=self._wait_s)
        except Exception:
            self._give_up("no longer answers")
            return
        self._threads = sum(asking.values())
        self._counted_s = time.monotonic()
        if self._threads:
            self._staffed_s = self._counted_s
        elif self._counted_s - self._staffed_s > self._wait_s:
            self._give_up(f"has had no worker for {self._wait_s:g} s")

    def _collect(self, task: DayTask, future: Future[DayOutcome], remote: Any) -> None:
        from distributed import KilledWorker

        try:
            outcome = remote.result()
        except KilledWorker:
            cause = f"{self._name} lost each worker that took this day. See the workers' logs."
            outcome = DayOutcome(task, error=cause)
        except Exception as error:
            outcome = DayOutcome(task, error=f"{self._name} could not count: {explain(error)}")
        self._finish(future, outcome)

    def _give_up(self, cause: str) -> None:
        self._trouble = f"{self._name} {cause}. Restore it, or count here with --workers."
        for future, (task, _) in self._unfinished.copy().items():
            self._finish(future, DayOutcome(task, error=self._trouble))

    def _finish(self, future: Future[DayOutcome], outcome: DayOutcome) -> None:
        self._unfinished.pop(future, None)
        with suppress(InvalidStateError):  # An answer may cross with giving up.
            future.set_result(outcome)


def _count_day(task: DayTask, opener: Opener, coordinator_version: str) -> DayOutcome:
    """Runs on a worker, which outlives the run: so no source, and no secret, is kept open."""
    if (own := version("girderwatch")) != coordinator_version:
        cause = f"A Dask worker has Girderwatch {own}. Install {coordinator_version} on every one."
        return DayOutcome(task, error=cause)
    with closing(Sources(opener)) as sources:
        return do_task(task, sources)
