"""`run` from a real influxd, against the server alone and against the usual script.

python -m benchmarks.influx
"""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlencode, urlsplit

from benchmarks import viaduct
from benchmarks.commands import girderwatch, python, quickest, show
from benchmarks.signals import RATE_HZ
from ingest.influx.source import InfluxSource
from ingest.source import HOUR_NS
from monitor.clock import day_span_ns
from monitor.site.load import load_site
from tests.support.debian import UnavailableError
from tests.support.influxd import Influxd

CASES = ((1, 24), (8, 6))
"""Fields in a point, and hours of data."""


@contextmanager
def scratch_influxd() -> Iterator[tuple[Path, Influxd]]:
    with TemporaryDirectory() as folder:
        try:
            # Fast writes would outrun the cache's limit, and be refused.
            server = Influxd(Path(folder) / "influxd", {"data": {"cache-max-memory-size": 0}})
        except UnavailableError as error:
            raise SystemExit(f"Not measured: {error}") from None
        with server:
            yield Path(folder), server


def fill(influxd: Influxd, fields: int, days: int, hours: int = 24) -> dict[str, str]:
    """A new database of samples, as the keys of a source."""
    database, samples = influxd.create_database(), hours * 3600 * RATE_HZ
    values = viaduct.columns(fields, samples)
    for offset in range(days):
        influxd.write(database, "strain", viaduct.times_ns(offset, samples), values)
    return {"url": influxd.url, "database": database}


def write_job(bridge: viaduct.Viaduct, hours: int) -> Path:
    """All that the yardsticks need to know."""
    site = load_site(bridge.site_file)
    server, gauges = site.sources["site"].server, site.bridges[0].gauges
    start_ns, end_ns = day_span_ns(viaduct.FIRST, site.zone)
    with closing(InfluxSource(server)) as source:
        queries = source.queries([gauge.channel for gauge in gauges], start_ns, end_ns)
        forms = [urlencode(source.dialect.parameters(*query)) for query in queries]
    job = {
        "urls": [f"{server.url}/query?{form}" for form in forms],
        "max_queries": server.max_queries,
        "port": urlsplit(server.url).port,
        "database": server.database,
        "fields": [gauge.field for gauge in gauges],
        "hours_ns": [(start_ns + h * HOUR_NS, start_ns + (h + 1) * HOUR_NS) for h in range(hours)],
        "mpa_per_unit": viaduct.FACTOR * viaduct.MPA_PER_MICROSTRAIN,
        "cutoff_mpa": viaduct.CUTOFF_MPA,
    }
    (path := bridge.folder / "job.json").write_text(json.dumps(job))
    return path


def race(folder: Path, influxd: Influxd, fields: int, hours: int) -> list[str]:
    bridge = viaduct.Viaduct(folder / str(fields)).describe(fill(influxd, fields, 1, hours), fields)
    job = write_job(bridge, hours)
    script = python("-m", "benchmarks.yardsticks", "dataframes", job)
    jobs = {
        "drain": lambda: python("-m", "benchmarks.yardsticks", "drain", job),
        "warm": lambda: bridge.run_here(1),
        "run": lambda: bridge.run(1),
    }
    drain, warm, run = quickest(jobs, rounds=2).values()
    dates = ("--until", viaduct.day(1), "--recheck", viaduct.FIRST)
    recheck = girderwatch("run", "-c", bridge.site_file, *dates)
    differences = map(viaduct.difference, bridge.q(1), json.loads(script.output))
    return [
        f"{fields * hours * 3600 * RATE_HZ / 1e6:.1f}",
        *(f"{usage.wall_s:.2f}" for usage in (drain, run, warm, script, recheck)),
        *(f"{usage.cpu_s:.2f}" for usage in (drain, run, warm)),
        f"{run.wall_s / drain.wall_s:.2f}",
        f"{warm.wall_s / drain.wall_s:.2f}",
        f"{script.wall_s / run.wall_s:.1f}",
        max(differences, key=float),
    ]


def main() -> None:
    with scratch_influxd() as (folder, influxd):
        results = [race(folder, influxd, *case) for case in CASES]
    labels = (
        "Million values",
        "Drain, s",
        "run, s",
        "run without start-up, s",
        "DataFrameClient and rainflow, s",
        "Comparing the day by sums, as once when it settles, s",
        "Drain, client's CPU s",
        "run, client's CPU s",
        "run without start-up, client's CPU s",
        "run ÷ drain (target: at most 1.25)",
        "run without start-up ÷ drain",
        "DataFrameClient ÷ run (target: at least 3)",
        "q differs by",
    )
    show(
        "From influxd at 100 Hz",
        ("", *(f"{fields} a point, {hours} h" for fields, hours in CASES)),
        zip(labels, *results, strict=True),
        "Wall time of whole commands, start-up included unless stated. Cores are shared.",
    )


if __name__ == "__main__":
    main()
