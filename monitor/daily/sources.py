"""Opens each source once per process."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ingest.source import Source
from monitor.site.site import Site
from monitor.site.source import InfluxTable, SourceTable


@dataclass(frozen=True)
class SourceSpec:
    """All that another process needs to open a source. It names secrets and holds none."""

    name: str
    table: SourceTable
    timezone: str
    cache: Path

    @staticmethod
    def of(site: Site, name: str) -> "SourceSpec":
        return SourceSpec(name, site.sources[name], site.timezone, site.cache)

    @property
    def max_queries(self) -> int | None:
        """None for files, which any number of workers may read at once."""
        return self.table.max_queries if isinstance(self.table, InfluxTable) else None

    def limited_to(self, queries: int) -> "SourceSpec":
        return replace(self, table=self.table.model_copy(update={"max_queries": queries}))

    def open(self) -> Source:
        return self.table.open(self.timezone, self.cache)


Opener = Callable[[SourceSpec], Source]
"""To reach other processes it must be a function that they can import."""


class Sources:
    def __init__(self, opener: Opener = SourceSpec.open) -> None:
        self.opener = opener
        self._open: dict[SourceSpec, Source] = {}

    def __getitem__(self, spec: SourceSpec) -> Source:
        if spec not in self._open:
            self._open[spec] = self.opener(spec)
        return self._open[spec]

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()
