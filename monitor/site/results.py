"""[results]: where each run's results are written back to."""

from monitor.site.schema import Table


class Results(Table):
    source: str
