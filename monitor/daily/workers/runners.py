"""Where day tasks are done: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.util import find_spec
from itertools import chain, islice

from ingest.errors import InputError
from monitor.daily.execute import Runner, in_this_process
from monitor.daily.sources import Sources
from monitor.daily.task import DayOutcome, DayTask
from monitor.daily.workers.dispatch import Crew, dispatch
from monitor.site.site import Site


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
