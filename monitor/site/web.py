"""[web]: who may open the dashboard, and at which address."""

from monitor.site.schema import Table


class Web(Table):
    url: str | None = None
    """Where owners reach the dashboard. Mails link to it."""
