"""Peak memory at ten times the days, and ten times the gauges: python -m benchmarks.memory"""

from benchmarks import viaduct
from benchmarks.commands import show
from benchmarks.influx import fill, scratch_influxd
from benchmarks.signals import RATE_HZ

GAUGES = 25
"""At 100 Hz, the most that one task reads together."""
HOUR_SAMPLES = 3600 * RATE_HZ


def compare(label: str, small: float, large: float, q_difference: str) -> list[str]:
    return [label, f"{small:.0f}", f"{large:.0f}", f"{large / small:.2f}", q_difference]


def main() -> None:
    with scratch_influxd() as (folder, influxd):
        bridge = viaduct.Viaduct(folder / "days").describe(fill(influxd, 1, days=10), 1)
        peaks = [bridge.run(days).peak_mb for days in (1, 10)]
        reference = viaduct.reference_q(viaduct.microstrain(0), 10)
        difference = viaduct.difference(bridge.q(10)[0], reference)
        rows = [compare("influxd, 1 gauge: 1 and 10 days", *peaks, difference)]

        viaduct.write_files(folder / "data", "parquet", 10 * GAUGES, 1, HOUR_SAMPLES)
        files = {"path": str(folder / "data")}
        reference = viaduct.reference_q(viaduct.microstrain(0, HOUR_SAMPLES))
        for kind, source, gauges in (
            ("influxd", fill(influxd, 30, days=1, hours=1), 3),
            ("Parquet", files, 3),
            ("Parquet", files, GAUGES),
        ):
            bridge = viaduct.Viaduct(folder / "gauges")
            peaks = [bridge.describe(source, n).run(1).peak_mb for n in (gauges, 10 * gauges)]
            difference = viaduct.difference(bridge.q(1)[0], reference)
            rows.append(
                compare(f"{kind}, 1 hour: {gauges} and {10 * gauges} gauges", *peaks, difference)
            )
    show(
        "Peak resident memory of `run` at 100 Hz",
        ("", "MB", "MB at ten times", "Ratio", "q differs by"),
        rows,
        "Target: under 500 MB, and flat. The whole process, with the interpreter and libraries.",
    )


if __name__ == "__main__":
    main()
