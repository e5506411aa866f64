"""The faults that the screening study injects into a clean record in MPa."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from benchmarks.screening_record import Record
from ingest.source import Series
from monitor.counting.plan import Declared
from monitor.screening.faults import FaultKind

_DAY_S = 86_400


@dataclass(frozen=True)
class Faulty:
    record: Record
    lost: slice | None = None
    """The samples that a lasting fault has destroyed."""

    def lost_periods(self, clean: Record) -> tuple[Declared, ...]:
        if self.lost is None:
            return ()
        start_ns, end_ns = clean.series.times_ns[[self.lost.start, self.lost.stop]].tolist()
        return (Declared(start_ns, end_ns, "injected fault"),)


@dataclass(frozen=True)
class Injection:
    name: str
    inject: Callable[[Record, Generator], Faulty]
    kinds: tuple[FaultKind, ...]
    """One of these must be reported."""
    aim: Literal["q_ave", "no valid time", "reported"] = "q_ave"


def _places(clean: Record, rng: Generator, per_day: int) -> list[int]:
    samples = len(clean.series.values)
    count = max(2, round(per_day * samples / clean.screening.rate_hz / _DAY_S))
    return [int(place) for place in rng.integers(1, samples - 1000, count)]


def _stretch(clean: Record, rng: Generator) -> slice:
    """Between a twelfth and a sixth of the record: two to four hours of a day."""
    samples = len(clean.series.values)
    first = round(rng.uniform(0.3, 0.7) * samples)
    return slice(first, first + round(rng.uniform(1 / 12, 1 / 6) * samples))


def _size_mpa(rng: Generator, least: float, most: float) -> float:
    return float(rng.choice([-1, 1]) * least * (most / least) ** rng.random())


def _rest_and_noise(clean: Record, lost: slice) -> tuple[float, float]:
    values = clean.series.values[lost][:1_000_000]
    return float(np.median(values)), float(np.median(np.abs(np.diff(values))))


def spikes(clean: Record, rng: Generator) -> Faulty:
    values = clean.series.values.copy()
    for place in _places(clean, rng, 100):
        values[place] += _size_mpa(rng, 30, 1000)
    return Faulty(clean.reading(values))


def bursts(clean: Record, rng: Generator) -> Faulty:
    values = clean.series.values.copy()
    for place in _places(clean, rng, 40):
        samples = max(2, round(rng.uniform(0.02, 0.4) * clean.screening.rate_hz))
        shape = rng.standard_normal(samples) if rng.random() < 0.5 else np.ones(samples)
        values[place : place + samples] += _size_mpa(rng, 60, 600) * shape
    return Faulty(clean.reading(values))


def _dropouts(marker: float) -> Callable[[Record, Generator], Faulty]:
    def inject(clean: Record, rng: Generator) -> Faulty:
        values, lost = clean.series.values.copy(), _stretch(clean, rng)
        for place in _places(clean, rng, 100):
            values[place : place + rng.integers(1, 10)] = marker
        values[lost] = marker
        return Faulty(clean.reading(values), lost)

    return inject


def out_of_range(clean: Record, rng: Generator) -> Faulty:
    values, lost = clean.series.values.copy(), _stretch(clean, rng)
    values[lost] = rng.normal(5000, 20, lost.stop - lost.start)
    screening = replace(clean.screening, valid_range=(-1000, 1000))
    return Faulty(replace(clean.reading(values), screening=screening), lost)


def saturated(clean: Record, rng: Generator) -> Faulty:
    values, lost = clean.series.values.copy(), _stretch(clean, rng)
    rest_mpa, _ = _rest_and_noise(clean, lost)
    values[lost] = values[lost].clip(max=rest_mpa + rng.uniform(10, 20))
    return Faulty(clean.reading(values), lost)


def clipped_peaks(clean: Record, rng: Generator) -> Faulty:
    values = clean.series.values
    rest_mpa = np.median(values[::100])
    return Faulty(clean.reading(values.clip(max=rest_mpa + 0.85 * (values.max() - rest_mpa))))


def stuck(clean: Record, rng: Generator) -> Faulty:
    values, lost = clean.series.values.copy(), _stretch(clean, rng)
    values[lost] = values[lost.start]
    return Faulty(replace(clean.reading(values), neighbours={}), lost)


def dead(clean: Record, rng: Generator) -> Faulty:
    values, lost = clean.series.values.copy(), _stretch(clean, rng)
    values[lost] = rng.normal(*_rest_and_noise(clean, lost), lost.stop - lost.start)
    return Faulty(clean.reading(values), lost)


def _silent_all_day(noise_mpa: float, *, alone: bool) -> Callable[[Record, Generator], Faulty]:
    def inject(clean: Record, rng: Generator) -> Faulty:
        values = clean.series.values
        record = clean.reading(rng.normal(values[0], noise_mpa, len(values)))
        return Faulty(replace(record, neighbours={}) if alone else record)

    return inject


def steps(clean: Record, rng: Generator) -> Faulty:
    values = clean.series.values.copy()
    for place in _places(clean, rng, 3):
        values[place:] += _size_mpa(rng, 20, 300)
    return Faulty(clean.reading(values))


def slowed(clean: Record, rng: Generator) -> Faulty:
    lost, series = _stretch(clean, rng), clean.series
    kept = np.ones(len(series.values), dtype=np.bool_)
    kept[lost] = np.arange(lost.stop - lost.start) % round(clean.screening.rate_hz) == 0
    return Faulty(replace(clean, series=Series(series.times_ns[kept], series.values[kept])), lost)


def slow_all_day(clean: Record, rng: Generator) -> Faulty:
    return Faulty(Record.of(clean.series.values[:: round(clean.screening.rate_hz / 2)].copy(), 2))


def _unit(factor: float) -> Callable[[Record, Generator], Faulty]:
    return lambda clean, rng: Faulty(clean.reading(clean.series.values * factor))


INJECTIONS = (
    Injection("Spikes", spikes, ("spike",)),
    Injection("Bursts", bursts, ("spike",)),
    Injection("Dropouts as zero", _dropouts(0), ("dropout",)),
    Injection("Dropouts as −9999", _dropouts(-9999), ("dropout",)),
    Injection("Out of range", out_of_range, ("out-of-range",)),
    Injection("Saturated", saturated, ("saturated",)),
    Injection("Highest peaks clipped", clipped_peaks, ("saturated",)),
    Injection("Stuck, lone gauge", stuck, ("stuck",)),
    Injection("Dead", dead, ("dead",)),
    Injection("Re-zeroed", steps, ("step",)),
    Injection("Logger falls to 1 Hz", slowed, ("low-rate",)),
    Injection("Stuck all day, lone", _silent_all_day(0, alone=True), ("stuck",), "no valid time"),
    Injection("Dead all day, lone", _silent_all_day(0.3, alone=True), ("dead",), "no valid time"),
    Injection("Dead all day", _silent_all_day(0.3, alone=False), ("dead",), "no valid time"),
    Injection("Unit 10⁶ too small", _unit(1e-6), ("unit",), "no valid time"),
    Injection("Unit 10⁶ too large", _unit(1e6), ("unit",), "reported"),
    Injection("2 Hz all day", slow_all_day, ("low-rate",), "reported"),
)
