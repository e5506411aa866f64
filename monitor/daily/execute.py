"""Counts the planned days, and stores each as it is done."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from monitor.daily.plan import PATIENCE, DayOrder
from monitor.daily.sources import Sources
from monitor.daily.store import DayStore
from monitor.daily.task import DayOutcome, DayTask, do_task
from monitor.ledger.database import Ledger
from monitor.ledger.errors import CorruptRecordError
from monitor.ledger.runs import Failure

Runner = Callable[[Iterable[DayTask]], Iterator[DayOutcome]]
"""Does tasks, and gives their outcomes in order. It takes a task only when it has room for one."""


class Progress(Protocol):
    def planned(self, tasks: int) -> None: ...
    def done(self, outcome: DayOutcome) -> None: ...


def in_this_process(sources: Sources) -> Runner:
    return lambda tasks: (do_task(task, sources) for task in tasks)


def count_days(
    ledger: Ledger,
    runner: Runner,
    orders: list[DayOrder],
    store: DayStore,
    progress: Progress | None,
    known: list[Failure],
) -> list[Failure]:
    """Each day is committed as it is done, so a run that is stopped resumes where it was.

    Returns the failures beyond those `known` already.
    """
    failures: list[Failure] = []
    in_a_row: Counter[str] = Counter()
    failed_gauges = {(failure.bridge, failure.gauge) for failure in known}

    def tasks() -> Iterator[DayTask]:
        for order in orders:
            bridge, task = order.group[0].bridge.id, None
            if in_a_row[bridge] < PATIENCE:
                with (
                    corruption_noted(failures, bridge, str(order.day)),
                    ledger.reading() as connection,
                ):
                    task = order.task(connection, store.accounts)
            if task is not None:
                yield task

    if progress:
        progress.planned(len(orders))
    for outcome in runner(tasks()):
        bridge, day = outcome.task.bridge, str(outcome.task.day)
        if in_a_row[bridge] >= PATIENCE:
            continue  # It was handed out ahead. Keeping it would make the ledger depend on workers.
        in_a_row[bridge] = in_a_row[bridge] + 1 if outcome.error else 0
        if outcome.error:
            failures.append(Failure(bridge, outcome.error, day=day))
        for gauge, cause in outcome.failed_gauges.items():
            if (bridge, gauge) not in failed_gauges:
                failed_gauges.add((bridge, gauge))
                failures.append(Failure(bridge, cause, gauge, day))
        with corruption_noted(failures, bridge, day), ledger.writing() as connection:
            store.keep(connection, outcome)
        if progress:
            progress.done(outcome)
    return failures


@contextmanager
def corruption_noted(
    failures: list[Failure], bridge: str, day: str | None = None
) -> Iterator[None]:
    """A damaged record ends the block, and becomes a failure of its own bridge alone."""
    try:
        yield
    except CorruptRecordError as error:
        failures.append(Failure(bridge, str(error), day=day))
