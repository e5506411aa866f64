"""Injects each kind of gauge fault into simulated traffic, and measures what screening leaves.

    python -m benchmarks.screening_study [--rates 20 100] [--seeds 1 2] [--hours 24]

Prints a Markdown table, and names each miss on standard error.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from benchmarks.screening_faults import INJECTIONS, Injection
from benchmarks.screening_record import Record, headline, q_ave
from ingest.source import SECOND_NS
from monitor.traffic.history import WORKING_WEEK, Passage, Ringing, rail, road, simulate

RATES_HZ = (20, 50, 100, 200, 1000)
SEEDS = (8001, 8002, 8003)
"""The manual's figures are from these. Use others while changing a rule."""
TRAFFIC = {
    "road": (road(pattern=WORKING_WEEK), ("G4", "G3")),
    "rail": (rail(pattern=WORKING_WEEK), ("G1", "G2")),
}
_TARGETS = {
    "clean": "q and valid time within 0.1 %",
    "kept": "kept",
    "q_ave": "q_ave within 2 %",
}


@dataclass(frozen=True)
class Case:
    traffic: str
    rate_hz: int
    seed: int
    hours: float = 24

    def record(self, extra: Sequence[Passage] = (), *, coarse: bool = False) -> Record:
        """A gauge and a neighbour, with noise, ringing, an offset and a day's thermal swing."""
        crossing, girders = TRAFFIC[self.traffic]
        rng = np.random.default_rng([self.seed, self.rate_hz])
        histories = simulate(
            crossing,
            self.hours * 3600,
            self.rate_hz,
            seed=self.seed,
            girders=girders,
            ringing=Ringing(rng.uniform(2.5, 6), gain=rng.uniform(1, 3)),
            noise_mpa=rng.uniform(0.1, 0.5) * (0.2 if coarse else 1),
            offset_mpa=rng.choice([-1, 1]) * rng.uniform(80, 200),
            extra=extra,
        )
        own, other = (
            self._logged(stress, 1.0 if coarse else 0.02) for stress in histories.values()
        )
        return Record.of(own, self.rate_hz).beside(other)

    def _logged(self, stress: NDArray[np.float64], resolution_mpa: float) -> NDArray[np.float64]:
        seconds = stress.reshape(-1, self.rate_hz)
        seconds += 4 * np.sin(np.arange(len(seconds)) * 2 * np.pi / 86_400)[:, None]
        stress /= resolution_mpa
        stress.round(out=stress)
        stress *= resolution_mpa
        return stress


@dataclass(frozen=True)
class Outcome:
    name: str
    aim: str
    case: Case
    met: bool
    error: float | None = None
    """q_ave over its clean value, less one."""
    unscreened_error: float | None = None


def study(case: Case, injections: Sequence[Injection] = INJECTIONS) -> Iterator[Outcome]:
    yield _untouched("Clean, 1 MPa resolution", case, case.record(coarse=True))
    yield _overload(case)
    clean = case.record()
    yield _untouched("Clean", case, clean)
    for injection in injections:
        yield _injected(injection, case, clean)


def _untouched(name: str, case: Case, record: Record) -> Outcome:
    screened, raw = record.count(), record.unscreened().count()
    met = min(screened.q / raw.q, headline(screened).valid_s / raw.valid_s) > 0.999
    return Outcome(name, "clean", case, met, q_ave(screened) / q_ave(raw) - 1)


def _overload(case: Case) -> Outcome:
    """Five times in the record, the first at its very start and one across a window's border."""
    vehicle = TRAFFIC[case.traffic][0].heaviest().scaled(3)
    times_s = [1, 599, *np.random.default_rng(case.seed).uniform(700, case.hours * 3600 - 60, 3)]
    record = case.record([Passage(vehicle, time_s) for time_s in times_s])
    screened, raw = record.count(), record.unscreened().count()
    touched = any(
        finding.excluded and finding.start_ns / SECOND_NS - 60 < time_s < finding.end_ns / SECOND_NS
        for finding, time_s in product(screened.findings, times_s)
    )
    met = not touched and screened.extremes.event_range == raw.extremes.event_range
    error = q_ave(screened) / q_ave(raw) - 1
    return Outcome("Vehicle 3 times the heaviest", "kept", case, met, error)


def _injected(injection: Injection, case: Case, clean: Record) -> Outcome:
    rng = np.random.default_rng([case.seed, case.rate_hz, *injection.name.encode()])
    faulty = injection.inject(clean, rng)
    count = faulty.record.count()
    reported = any(finding.kind in injection.kinds for finding in count.findings)
    if injection.aim != "q_ave":
        met = reported and (injection.aim == "reported" or headline(count).valid_s == 0)
        return Outcome(injection.name, injection.aim, case, met)
    # No screening can bring back traffic that was never recorded.
    true = q_ave(clean.unscreened().count(without=faulty.lost_periods(clean)))
    error = q_ave(count) / true - 1
    unscreened_error = q_ave(faulty.record.unscreened().count()) / true - 1
    met = reported and abs(error) <= 0.02
    return Outcome(injection.name, injection.aim, case, met, error, unscreened_error)


def table(outcomes: Sequence[Outcome]) -> str:
    by_name = defaultdict(list)
    for outcome in outcomes:
        by_name[outcome.name].append(outcome)
    lines = [
        "| Record | Target | Met | Road | Rail | Unscreened |",
        "|---|---|---|---|---|---|",
    ]
    for name, rows in by_name.items():
        cells = [
            name,
            _TARGETS.get(rows[0].aim, rows[0].aim),
            f"{sum(row.met for row in rows)} of {len(rows)}",
            *(_spread([row.error for row in rows if row.case.traffic == t]) for t in TRAFFIC),
            _spread([row.unscreened_error for row in rows]),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _spread(errors: list[float | None]) -> str:
    known = [error for error in errors if error is not None]
    ends = [_error(min(known)), _error(max(known))] if known else []
    return " to ".join(dict.fromkeys(ends))


def _error(error: float) -> str:
    if abs(error) < 0.00005:
        return "0"
    return f"×{error + 1:,.0f}" if error > 9 else f"{error * 100:+.2f} %".replace("-", "−")


def main() -> None:
    parser = argparse.ArgumentParser(description="The seeded study of gauge screening.")
    parser.add_argument("--rates", type=int, nargs="+", default=RATES_HZ, metavar="HZ")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    parser.add_argument("--hours", type=int, default=24)
    options = parser.parse_args()
    outcomes = []
    for rate_hz, traffic, seed in product(options.rates, TRAFFIC, options.seeds):
        print(f"{traffic}, {rate_hz} Hz, seed {seed}", file=sys.stderr)
        for outcome in study(Case(traffic, rate_hz, seed, options.hours)):
            outcomes.append(outcome)
            if not outcome.met:
                print(f"  missed: {outcome.name} {_spread([outcome.error])}", file=sys.stderr)
    print(table(outcomes))


if __name__ == "__main__":
    main()
