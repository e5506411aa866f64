"""Opens each source once per process."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ingest.source import Source
from monitor.site.site import Site
from monitor.site.source import SourceTable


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

    def open(self) -> Source:
        return self.table.open(self.timezone, self.cache)


class Sources:
    def __init__(self, opener: Callable[[SourceSpec], Source] = SourceSpec.open) -> None:
        self._opener = opener
        self._open: dict[SourceSpec, Source] = {}

    def __getitem__(self, spec: SourceSpec) -> Source:
        if spec not in self._open:
            self._open[spec] = self._opener(spec)
        return self._open[spec]

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()
