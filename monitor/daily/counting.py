"""Brings the ledger's day records up to date: plan, count, keep."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from ingest.source import Source
from monitor.daily.keeping import Keeper
from monitor.daily.planning import DayOrder, Horizon, group_details, plan_group
from monitor.daily.sources import Sources, SourceSpec
from monitor.daily.task import DayOutcome, DayTask, do_task, explain
from monitor.ledger.audit import Failure
from monitor.ledger.codec import DamagedRecordError
from monitor.ledger.database import Ledger, LedgerError
from monitor.ledger.details import Account
from monitor.plan import DetailKey, DetailPlan

Runner = Callable[[Iterable[DayTask]], Iterator[DayOutcome]]
"""Does tasks, and gives their outcomes in order. It takes a task only when it has room for one."""

PATIENCE = 3
"""After this many failures in a row, a bridge's remaining days or a source's remaining bridges
are left for the next run, rather than each waiting for its own timeouts."""


class Progress(Protocol):
    def planned(self, tasks: int) -> None: ...
    def done(self, outcome: DayOutcome) -> None: ...


def in_this_process(sources: Sources) -> Runner:
    return lambda tasks: (do_task(task, sources) for task in tasks)


def plan_days(
    ledger: Ledger,
    sources: Sources,
    bridges: list[list[DetailPlan]],
    accounts: dict[DetailKey, Account],
    horizon: Horizon,
) -> tuple[list[DayOrder], list[Failure]]:
    """Newest day first, so that trouble with old data never holds up today's."""
    orders: list[DayOrder] = []
    failures: list[Failure] = []
    in_a_row: dict[str, list[str]] = {}
    for plans in bridges:
        site, bridge = plans[0].site, plans[0].bridge
        if bridge.source is None:
            continue
        causes = in_a_row.setdefault(bridge.source, [])
        if len(causes) >= PATIENCE:
            failures.append(Failure(bridge.id, causes[-1]))
            continue
        try:
            source = sources[SourceSpec.of(site, bridge.source)]
            orders += _plan_bridge(ledger, source, plans, accounts, horizon, failures)
            causes.clear()
        except LedgerError:
            raise
        except Exception as error:
            causes.append(explain(error))
            failures.append(Failure(bridge.id, causes[-1]))
    return sorted(orders, key=lambda order: order.day, reverse=True), failures


def _plan_bridge(
    ledger: Ledger,
    source: Source,
    plans: list[DetailPlan],
    accounts: dict[DetailKey, Account],
    horizon: Horizon,
    failures: list[Failure],
) -> Iterator[DayOrder]:
    for group in group_details(plans):
        with ledger.reading() as connection:
            orders, refused = plan_group(connection, source, group, accounts, horizon)
        failures += [Failure(plans[0].bridge.id, cause, gauge) for gauge, cause in refused.items()]
        yield from orders


def count_days(
    ledger: Ledger,
    runner: Runner,
    orders: list[DayOrder],
    accounts: dict[DetailKey, Account],
    keeper: Keeper,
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
                    damage_noted(failures, bridge, str(order.day)),
                    ledger.reading() as connection,
                ):
                    task = order.task(connection, accounts)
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
        with damage_noted(failures, bridge, day), ledger.writing() as connection:
            keeper.keep(connection, outcome)
        if progress:
            progress.done(outcome)
    return failures


@contextmanager
def damage_noted(failures: list[Failure], bridge: str, day: str | None = None) -> Iterator[None]:
    """A damaged record ends the block, and becomes a failure of its own bridge alone."""
    try:
        yield
    except DamagedRecordError as error:
        failures.append(Failure(bridge, str(error), day=day))
