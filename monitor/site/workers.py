"""[workers]: where the days are counted."""

from monitor.site.schema import Table


class Workers(Table):
    count: int = 1
