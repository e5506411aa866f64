"""Opens an InfluxDB as a source."""

from threading import Event

from ingest.influx.failures import Failures, Sleep
from ingest.influx.flux import Flux
from ingest.influx.influxql import InfluxQL
from ingest.influx.server import InfluxServer
from ingest.influx.source import InfluxSource
from ingest.influx.windows import BLOCK_VALUES


def open_influx(
    server: InfluxServer, *, sleep: Sleep | None = None, block_values: int = BLOCK_VALUES
) -> InfluxSource:
    """Checks the settings and reads the secrets, raising `InputError`; sends nothing yet.

    `sleep` waits between attempts. By default, closing the source ends the wait.
    """
    closed = Event()
    failures = Failures(server, sleep or closed.wait)
    dialect = InfluxQL(server, failures) if server.database else Flux(server, failures)
    return InfluxSource(dialect, failures, server.max_queries, closed, block_values)
