"""Where day tasks are done."""

from collections.abc import Iterator
from contextlib import contextmanager

from monitor.daily.counting import Runner, in_this_process
from monitor.daily.sources import Sources
from monitor.site.site import Site


@contextmanager
def open_runner(site: Site, sources: Sources, workers: int | None = None) -> Iterator[Runner]:
    yield in_this_process(sources)
