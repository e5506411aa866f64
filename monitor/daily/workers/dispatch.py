"""Hands tasks to a crew of workers, within each source's cap on queries.

The coordinator shares a source's `max_queries` among the tasks that it starts. No worker holds a
lock or a count, so none can be lost with it.
"""

from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from itertools import islice
from typing import Protocol

from monitor.daily.task import DayOutcome, DayTask

TASKS_PER_WORKER = 8
"""How far the crew may work ahead of the oldest unfinished task. It bounds memory."""

_LOOK_EVERY_S = 1.0


class Crew(Protocol):
    def size(self) -> int:
        """How many tasks it can do at once; at least one. Asked at least every second."""

    def submit(self, task: DayTask) -> Future[DayOutcome]:
        """A task that cannot be done, even on another worker, gives an outcome with an error."""

    def close(self) -> None:
        """Stop at once, dropping unfinished tasks."""


@dataclass
class _Ticket:
    task: DayTask
    future: Future[DayOutcome] | None = None


def dispatch(tasks: Iterator[DayTask], crew: Crew) -> Iterator[DayOutcome]:
    """Outcomes come in the order of the tasks, so the ledger is the same whoever counts."""
    tickets: deque[_Ticket] = deque()
    while True:
        size = crew.size()
        tickets.extend(map(_Ticket, islice(tasks, max(0, TASKS_PER_WORKER * size - len(tickets)))))
        if not tickets:
            return
        running = _start_what_fits(tickets, crew, size)
        oldest = tickets[0].future
        if oldest is not None and oldest.done():
            tickets.popleft()
            yield oldest.result()
        else:
            wait(running, _LOOK_EVERY_S, FIRST_COMPLETED)


def _start_what_fits(tickets: deque[_Ticket], crew: Crew, size: int) -> list[Future[DayOutcome]]:
    running = []
    queries: Counter[str] = Counter()
    for ticket in tickets:
        if ticket.future is not None and not ticket.future.done():
            running.append(ticket.future)
            queries[ticket.task.source.name] += ticket.task.source.max_queries or 0
    for ticket in tickets:
        if len(running) >= size:
            break
        if ticket.future is not None:
            continue
        source = ticket.task.source
        if (cap := source.max_queries) is not None:
            share = max(1, cap // size)
            if queries[source.name] + share > cap:
                continue
            queries[source.name] += share
            ticket.task = replace(ticket.task, source=source.limited_to(share))
        ticket.future = crew.submit(ticket.task)
        running.append(ticket.future)
    return running
