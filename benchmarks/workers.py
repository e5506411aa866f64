"""Two workers against one, from files: python -m benchmarks.workers"""

import os
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import viaduct
from benchmarks.commands import Usage, quickest, show

GAUGES, DAYS, BRIDGES = 8, 4, 8
"""Every bridge reads the same files."""


def main() -> None:
    with TemporaryDirectory() as name:
        viaduct.write_files(Path(name) / "data", "parquet", GAUGES, DAYS)
        bridge = viaduct.Viaduct(Path(name)).describe({"path": "data"}, GAUGES, BRIDGES)
        q: dict[str, list[float]] = {}

        def run(case: str, workers: int, cores: list[int]) -> Usage:
            usage = bridge.run(DAYS, workers, cores)
            q[case] = bridge.q(DAYS)
            return usage

        cases: dict[str, tuple[int, list[int]]] = {"1 worker": (1, []), "2 workers": (2, [])}
        if hasattr(os, "sched_getaffinity"):
            cores = sorted(os.sched_getaffinity(0))
            cases["1 worker, held to 1 core"] = (1, cores[:1])
            if len(cores) > 2:
                cases["2 workers, held to 2 cores"] = (2, cores[:2])
        usages = quickest({case: partial(run, case, *how) for case, how in cases.items()}, rounds=2)
    two_s = usages["2 workers"].wall_s
    show(
        f"{GAUGES * DAYS * BRIDGES} channel-days at 100 Hz from Parquet",
        ("", "Wall s", "CPU s", "Peak MB", "÷ 2 workers", "q differs by"),
        [
            (
                case,
                f"{usage.wall_s:.1f}",
                f"{usage.cpu_s:.1f}",
                f"{usage.peak_mb:.0f}",
                f"{usage.wall_s / two_s:.2f}",
                max(map(viaduct.difference, q[case], q["1 worker"]), key=float),
            )
            for case, usage in usages.items()
        ],
        "Target: 1.7. Whole commands, with the start-up of coordinator and workers. A single "
        "worker decodes files on further cores where it finds them.",
    )


if __name__ == "__main__":
    main()
