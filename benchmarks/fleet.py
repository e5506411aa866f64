"""What a daily run costs the coordinator for each detail.

python -m benchmarks.fleet [BRIDGES...]
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import viaduct
from benchmarks.commands import girderwatch, show

GAUGES = 10
SAMPLES = 30_000
"""Five minutes a day, so that little is left but planning, the ledger, assessment and alerts."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fleet")
    parser.add_argument("bridges", nargs="*", type=int, default=[1, 10, 100], help="fleet sizes")
    if min(sizes := parser.parse_args().bridges) < 1:
        parser.error("a fleet has at least one bridge")
    rows = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        viaduct.write_files(folder / "data", "parquet", GAUGES, 2, SAMPLES)
        reference = 2 * viaduct.reference_q(viaduct.microstrain(0, SAMPLES))
        for bridges in sorted(set(sizes)):
            fleet = viaduct.Viaduct(folder).describe({"path": "data"}, GAUGES, bridges)
            fleet.run(1)
            state = Path(shutil.copytree(folder / "state", folder / f"yesterday-{bridges}"))
            run = fleet.run(2, state=state)
            status = girderwatch("status", "-c", fleet.site_file, "--on", viaduct.day(2), "--json")
            details = GAUGES * bridges
            rows.append(
                [
                    f"{details:,}",
                    f"{run.wall_s:.1f}",
                    f"{run.wall_s / details * 1000:.1f}",
                    f"{run.peak_mb:.0f}",
                    f"{status.wall_s:.1f}",
                    viaduct.difference(fleet.q(2)[-GAUGES], reference),
                ]
            )
    show(
        f"The second day's run, with next to no samples, {GAUGES} details a bridge, on SQLite",
        ("Details", "run, s", "ms a detail", "Peak MB", "status, s", "q differs by"),
        rows,
        "Wall time of whole commands, start-up included.",
    )


if __name__ == "__main__":
    main()
