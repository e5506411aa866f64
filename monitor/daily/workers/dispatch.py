"""Does day tasks here, or hands them to a crew of workers within each source's cap on queries.

The coordinator shares a source's `max_queries` among the tasks that it starts. No worker holds a
lock or a count, so none can be lost with it.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, islice
from typing import Protocol

from ingest.errors import InputError
from monitor.daily.execute import Runner, in_this_process
from monitor.daily.sources import Sources
from monitor.daily.task import DayOutcome, DayTask
from monitor.site.site import Site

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


@contextmanager
def open_runner(site: Site, sources: Sources, workers: int | None = None) -> Iterator[Runner]:
    """`workers` overrides the site file. However the block is left, no worker outlives it."""
    here = in_this_process(sources)
    hire = _choose_crew(site, sources, workers)
    if hire is None:
        yield here
        return

    def run(tasks: Iterable[DayTask]) -> Iterator[DayOutcome]:
        rest = iter(tasks)
        first = list(islice(rest, 2))
        if len(first) < 2:
            yield from here(first)
            return
        with hired:
            yield from dispatch(chain(first, rest), hired.enter_context(closing(hire())))

    # A generator that is abandoned by an exception is not closed until the traceback is let go.
    with ExitStack() as hired:
        yield run


def _choose_crew(site: Site, sources: Sources, workers: int | None) -> Callable[[], Crew] | None:
    if workers is None and site.workers.dask is not None:
        if find_spec("distributed") is None:
            raise InputError("[workers] dask needs Girderwatch's 'dask' extra. Install it.")
        from monitor.daily.workers.cluster import Cluster

        return partial(Cluster, site.workers.dask, site.workers.wait_s, sources.opener)
    count = workers or site.workers.count
    if count == 1:
        return None
    from monitor.daily.workers.processes import Processes

    return partial(Processes, count, sources.opener)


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
