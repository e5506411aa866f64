"""A simulated bridge at 100 Hz: its samples, its site file, and the q that a run must arrive at."""

import json
import math
import shutil
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import rainflow
from numpy.typing import NDArray
from pyarrow import csv

from benchmarks.commands import Usage, girderwatch
from benchmarks.signals import RATE_HZ, traffic
from girderwatch.job import daily_job
from ingest.source import SECOND_NS
from monitor.assessment.headline import assess_site
from monitor.ledger.database import Ledger
from monitor.site.load import load_site

FIRST = date(2025, 1, 6)
DAY_SAMPLES = 86_400 * RATE_HZ
FACTOR = 0.7
MPA_PER_MICROSTRAIN = 0.2
CUTOFF_MPA = 15.0


def day(offset: int) -> date:
    return FIRST + timedelta(days=offset)


def times_ns(offset: int, samples: int = DAY_SAMPLES) -> NDArray[np.int64]:
    midnight = datetime.combine(day(offset), datetime.min.time(), UTC)
    return int(midnight.timestamp()) * SECOND_NS + np.arange(samples) * (SECOND_NS // RATE_HZ)


@cache
def _one_day_mpa() -> NDArray[np.float64]:
    return traffic(4_000, DAY_SAMPLES)


def microstrain(gauge: int, samples: int = DAY_SAMPLES) -> NDArray[np.float64]:
    """Every day is the same. Each gauge feels the same trucks a little later and less."""
    stress = np.roll(_one_day_mpa()[:samples], 5 * gauge) * (1 - gauge % 8 / 20)
    return (stress / MPA_PER_MICROSTRAIN).round(2)


def columns(gauges: int, samples: int = DAY_SAMPLES) -> dict[str, NDArray[np.float64]]:
    return {f"G{gauge}": microstrain(gauge, samples) for gauge in range(gauges)}


def write_files(
    folder: Path, kind: str, gauges: int, days: int, samples: int = DAY_SAMPLES, first: int = 0
) -> None:
    """A file a day, as pyarrow writes it by default."""
    folder.mkdir(parents=True, exist_ok=True)
    values = columns(gauges, samples)
    write = {"parquet": pq.write_table, "csv": csv.write_csv}[kind]
    for offset in range(first, first + days):
        times = times_ns(offset, samples).view("M8[ns]").astype("M8[ms]")
        write(pa.table({"time": times, **values}), folder / f"{day(offset)}.{kind}")


def reference_q(
    strain: NDArray[np.float64], days: int = 1, cutoff_mpa: float = CUTOFF_MPA
) -> float:
    """By the `rainflow` package, on one record of `days` repeats."""
    steps = np.diff(strain := strain[np.append(True, np.diff(strain) != 0)])
    reversals = strain[np.concatenate([[True], steps[1:] * steps[:-1] < 0, [True]])]
    reversals = reversals * (FACTOR * MPA_PER_MICROSTRAIN)

    def q(repeats: int) -> float:
        cycles = rainflow.extract_cycles(np.tile(reversals, repeats).tolist())
        return math.fsum(count * size**3 for size, _, count, *_ in cycles if size > cutoff_mpa)

    # Every repeat after the first adds the same cycles.
    once = q(1)
    return once if days == 1 else once + (days - 1) * (q(2) - once)


def difference(q: float, reference: float) -> str:
    """A benchmark whose counters disagree has measured nothing."""
    if not math.isclose(q, reference, rel_tol=1e-9):
        raise SystemExit(f"q is {q!r}, but the reference gives {reference!r}.")
    return f"{abs(q / reference - 1):.0e}" if q != reference else "0"


@dataclass(frozen=True)
class Viaduct:
    """A site in a folder of its own, with one detail on each gauge and every default left on."""

    folder: Path

    @property
    def site_file(self) -> Path:
        return self.folder / "site.toml"

    def describe(
        self, source: dict[str, str], gauges: int, bridges: int = 1, first: date = FIRST
    ) -> "Viaduct":
        place = 'column = "{}"' if "path" in source else 'measurement = "strain"\nfield = "{}"'
        lines = ['timezone = "UTC"', 'ledger = "state/ledger.sqlite"', 'cache = "state/cache"']
        lines += [f"sources.site.{key} = {json.dumps(value)}" for key, value in source.items()]
        for bridge in range(bridges):
            lines += ["[[bridges]]", f'id = "viaduct-{bridge}"', "opened = 2010-04-01"]
            lines += [f"monitored_from = {first}", 'source = "site"']
            for name in (f"G{gauge}" for gauge in range(gauges)):
                lines += ["[[bridges.gauges]]", f'id = "{name}"', place.format(name)]
                lines += ['unit = "microstrain"', f"rate_hz = {RATE_HZ}"]
                lines += ["[[bridges.girders]]", f'id = "{name}"', "[[bridges.girders.details]]"]
                lines += ['id = "gusset"', f'gauge = "{name}"', f"factor = {FACTOR}"]
                lines += ['resistance = "web-gusset-long"', 'grade = "G"']
        self.folder.mkdir(parents=True, exist_ok=True)
        self.site_file.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return self

    def reset(self, state: Path | None = None) -> None:
        """Forget the ledger and the cache, or go back to a copy of them."""
        shutil.rmtree(self.folder / "state", ignore_errors=True)
        if state is not None:
            shutil.copytree(state, self.folder / "state")

    def run(
        self, days: int, workers: int = 1, cores: Iterable[int] = (), state: Path | None = None
    ) -> Usage:
        """`girderwatch run` as a command."""
        self.reset(state)
        options = ("-c", self.site_file, "--until", day(days), "--workers", workers)
        return girderwatch("run", *options, cores=cores)

    def run_here(self, days: int, state: Path | None = None) -> Usage:
        """The same job in this process, as `serve` does it: without start-up."""
        self.reset(state)
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        if errors := daily_job(load_site(self.site_file), day(days)).errors:
            raise SystemExit(errors[0])
        return Usage(time.perf_counter() - wall_s, time.process_time() - cpu_s, math.nan, "")

    def q(self, days: int) -> list[float]:
        """Of each detail, from the ledger."""
        site = load_site(self.site_file)
        with Ledger(site.ledger, create=False) as ledger, ledger.reading() as connection:
            bridges = assess_site(connection, site, day(days)).bridges
        return [detail.q for bridge in bridges for _, detail in bridge.details()]
