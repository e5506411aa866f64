"""`run` from Parquet and CSV, against pyarrow only reading them: python -m benchmarks.files"""

import math
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import viaduct
from benchmarks.commands import Usage, python, quickest, show
from benchmarks.yardsticks import read_files

GAUGES = 8
DAYS = {"parquet": 4, "csv": 2}


def read_here(folder: Path) -> Usage:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    read_files(str(folder))
    return Usage(time.perf_counter() - wall_s, time.process_time() - cpu_s, math.nan, "")


def race(folder: Path, kind: str, days: int) -> list[str]:
    viaduct.write_files(data := folder / "data", kind, GAUGES, days)
    bridge = viaduct.Viaduct(folder).describe({"path": "data"}, GAUGES)
    jobs = {
        "pyarrow": lambda: python("-m", "benchmarks.yardsticks", "read_files", data),
        "run": lambda: bridge.run(days),
        "pyarrow here": lambda: read_here(data),
        "run here": lambda: bridge.run_here(days),
    }
    read, run, read_warm, run_warm = usages = quickest(jobs, rounds=2).values()
    return [
        f"{GAUGES * days * viaduct.DAY_SAMPLES / 1e6:.0f}",
        *(f"{usage.wall_s:.2f} ({usage.cpu_s:.2f})" for usage in usages),
        f"{run.wall_s / read.wall_s:.2f}",
        f"{run_warm.wall_s / read_warm.wall_s:.2f}",
        f"{read.peak_mb:.0f}, {run.peak_mb:.0f}",
        viaduct.difference(bridge.q(days)[0], viaduct.reference_q(viaduct.microstrain(0), days)),
    ]


def main() -> None:
    results = []
    for kind, days in DAYS.items():
        with TemporaryDirectory() as folder:
            results.append(race(Path(folder), kind, days))
    labels = (
        "Million values",
        "pyarrow, s (CPU s)",
        "run, s (CPU s)",
        "pyarrow without start-up, s (CPU s)",
        "run without start-up, s (CPU s)",
        "run ÷ pyarrow (target: at most 1.5)",
        "The same without start-up",
        "Peak MB of pyarrow, and of run",
        "The first gauge's q differs by",
    )
    show(
        f"From a file a day, {GAUGES} gauges at 100 Hz",
        ("", *(f"{kind}, {days} days" for kind, days in DAYS.items())),
        zip(labels, *results, strict=True),
        "Wall time. Both sides may use every core, and the files are in the system's cache.",
    )


if __name__ == "__main__":
    main()
