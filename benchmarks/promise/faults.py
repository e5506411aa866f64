"""The catalogue of simulated faults. Each is a function that spoils a stretch of samples in place.

Faults act in the order of this file, which follows the signal from the steel to the database.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray

from benchmarks.promise.logger import white_noise
from ingest.source import Values
from monitor.clock import DAY_S

Mask = NDArray[np.bool_]
Sizes = tuple[float, float] | list[float]
"""The bounds of a log-uniform draw, or a list to choose from."""
Spoiler = TypeVar("Spoiler", bound=Callable[..., None])

_MARKERS = [-9999.0, 9999.0, -999.0, 999.9, -99.99, 32767.0, -32768.0, 9.9e37, float("nan")]
_SIGNS = [-1.0, 1.0]
_HOURS_OF_DAY = [float(hour) for hour in range(24)]


@dataclass(frozen=True)
class Fault:
    kind: str
    gauges: tuple[str, ...]
    start_s: float
    """From the first midnight."""
    end_s: float
    sizes: Mapping[str, float]
    seed: int

    def __str__(self) -> str:
        sizes = ", ".join(f"{name} {size:.4g}" for name, size in self.sizes.items())
        days = f"days {self.start_s / DAY_S:.3f} to {self.end_s / DAY_S:.3f}"
        return f"{self.kind} on {'+'.join(self.gauges)}, {days}" + (f" ({sizes})" if sizes else "")


@dataclass
class Stretch:
    """The part of one gauge's hour that a fault covers. Stresses are in MPa."""

    fault: Fault
    rate_hz: int
    first: int
    """The number of its first sample, from the first midnight."""
    values: Values
    load: Values
    """The part of `values` that traffic causes. It is kept up until the values are rounded."""
    kept: Mask
    peak_mpa: float
    """What a usual laden vehicle causes at this gauge."""
    rest_mpa: float
    """What the gauge read on the empty bridge when the fault began."""
    rng: Generator
    """The same for all gauges of the fault, so that it strikes them together."""
    own_rng: Generator
    load_from: Callable[[int, int], Values]
    """The sound load, given its first sample and how many."""
    onset_mpa: Callable[[], float]
    """The sound reading when the fault began."""

    @property
    def numbers(self) -> NDArray[np.int64]:
        return np.arange(self.first, self.first + self.values.size)

    @property
    def seconds(self) -> Values:
        return self.numbers / self.rate_hz

    @property
    def progress(self) -> Values:
        """From 0 where the fault begins to 1 where it ends."""
        return (self.seconds - self.fault.start_s) / (self.fault.end_s - self.fault.start_s)

    def set_load(self, load: Values) -> None:
        self.values += load - self.load
        self.load[:] = load

    def daily(self, from_hour: float, hours: float) -> Mask:
        return (self.seconds / 3600 - from_hour) % 24 < hours

    def spells(self, share: float, spell_s: float) -> Mask:
        """Time is cut into spells, of which a random share is chosen."""
        spell = ((self.seconds - self.fault.start_s) / spell_s).astype(np.int64)
        seeds = ([self.fault.seed, int(each)] for each in range(spell[0], spell[-1] + 1))
        chosen = np.array([default_rng(seed).random() < share for seed in seeds])
        mask: Mask = chosen[spell - spell[0]]
        return mask

    def moments(self, per_hour: float) -> NDArray[np.int64]:
        """Random samples. The fault's first is always one, so that a short fault does something."""
        size = self.values.size
        found = self.rng.integers(
            size, size=self.rng.poisson(per_hour * size / self.rate_hz / 3600)
        )
        return (
            np.append(found, 0) if self.first == round(self.fault.start_s * self.rate_hz) else found
        )

    def beyond(self, of_peak: float) -> Mask:
        return np.abs(self.values - self.rest_mpa) > of_peak * self.peak_mpa

    def noise(self, mpa: float) -> Values:
        return mpa * white_noise(self.own_rng, self.values.size)

    def hum(self, mpa: float, mains_hz: float, off_hz: float) -> Values:
        """The mains is never exactly on its frequency, so it aliases to a slow beat."""
        return mpa * np.sin(2 * np.pi * ((mains_hz + off_hz) % self.rate_hz) * self.seconds)


@dataclass(frozen=True)
class Kind:
    spoil: Callable[..., None]
    sizes: Mapping[str, Sizes]
    is_analogue: bool
    """It acts before the logger rounds the reading."""
    drops_samples: bool


KINDS: dict[str, Kind] = {}


def _kind(
    *, is_analogue: bool = False, drops_samples: bool = False, **sizes: Sizes
) -> Callable[[Spoiler], Spoiler]:
    def register(spoil: Spoiler) -> Spoiler:
        KINDS[spoil.__name__.replace("_", "-")] = Kind(spoil, sizes, is_analogue, drops_samples)
        return spoil

    return register


@_kind(is_analogue=True, seconds=(0.05, 120), sign=_SIGNS)
def clock_offset(at: Stretch, seconds: float, sign: float) -> None:
    shift = int(sign) * max(1, round(seconds * at.rate_hz))
    at.set_load(at.load_from(at.first + shift, at.values.size))


@_kind(is_analogue=True, seconds_a_day=(0.1, 10))
def clock_drift(at: Stretch, seconds_a_day: float) -> None:
    days = (at.first / at.rate_hz - at.fault.start_s) / DAY_S
    at.set_load(at.load_from(at.first - round(seconds_a_day * days * at.rate_hz), at.values.size))


@_kind(is_analogue=True, loss=(0.03, 0.95))
def gain_down(at: Stretch, loss: float) -> None:
    at.set_load(at.load * (1 - loss))


@_kind(is_analogue=True, rise=(0.03, 4))
def gain_up(at: Stretch, rise: float) -> None:
    at.set_load(at.load * (1 + rise))


@_kind(is_analogue=True, loss=(0.05, 1))
def gain_drift_down(at: Stretch, loss: float) -> None:
    at.set_load(at.load * (1 - loss * at.progress))


@_kind(is_analogue=True, rise=(0.05, 1))
def gain_drift_up(at: Stretch, rise: float) -> None:
    at.set_load(at.load * (1 + rise * at.progress))


@_kind(is_analogue=True, loss=(0.1, 0.9), from_hour=_HOURS_OF_DAY, hours=(2, 16))
def weak_daily(at: Stretch, loss: float, from_hour: float, hours: float) -> None:
    at.set_load(at.load * (1 - loss * at.daily(from_hour, hours)))


@_kind(is_analogue=True, of_peak=(0.4, 3))
def soft_clipping(at: Stretch, of_peak: float) -> None:
    """A bond that slips under large strains."""
    limit_mpa = of_peak * at.peak_mpa
    at.set_load(limit_mpa * np.tanh(at.load / limit_mpa))


@_kind(is_analogue=True)
def unbonded(at: Stretch) -> None:
    """The gauge still shows its usual noise and the temperature, but no traffic."""
    at.set_load(np.zeros(at.load.size))


@_kind(is_analogue=True, mpa=(0.01, 4))
def dead_with_noise(at: Stretch, mpa: float) -> None:
    at.values[:] = at.rest_mpa + at.noise(mpa)
    at.load[:] = 0


@_kind(is_analogue=True, mpa=(0.2, 25), mains_hz=[50.0, 60.0], off_hz=(0.005, 0.5))
def dead_with_hum(at: Stretch, mpa: float, mains_hz: float, off_hz: float) -> None:
    unbonded(at)
    hum(at, mpa, mains_hz, off_hz)


@_kind(is_analogue=True, from_hour=_HOURS_OF_DAY, hours=(1, 20))
def dead_daily(at: Stretch, from_hour: float, hours: float) -> None:
    at.set_load(at.load * ~at.daily(from_hour, hours))


@_kind(is_analogue=True, share=(0.05, 0.9), spell_s=(30, 14_400))
def dead_at_times(at: Stretch, share: float, spell_s: float) -> None:
    at.set_load(at.load * ~at.spells(share, spell_s))


@_kind(is_analogue=True, mpa=(0.3, 20), mains_hz=[50.0, 60.0], off_hz=(0.005, 0.5))
def hum(at: Stretch, mpa: float, mains_hz: float, off_hz: float) -> None:
    at.values += at.hum(mpa, mains_hz, off_hz)


@_kind(is_analogue=True, mpa=(0.5, 8))
def noise(at: Stretch, mpa: float) -> None:
    at.values += at.noise(mpa)


@_kind(is_analogue=True, mpa=(10, 1000), per_hour=(0.1, 200), samples=[1.0, 1.0, 2.0, 3.0])
def spikes(at: Stretch, mpa: float, per_hour: float, samples: float) -> None:
    for first in at.moments(per_hour):
        at.values[first : first + int(samples)] += mpa * at.rng.uniform(0.5, 1.5) * _sign(at.rng)


@_kind(is_analogue=True, mpa=(5, 300), per_hour=(0.05, 10), seconds=(0.3, 60))
def bursts(at: Stretch, mpa: float, per_hour: float, seconds: float) -> None:
    for first in at.moments(per_hour):
        burst = at.values[first : first + round(seconds * at.rate_hz)]
        burst += mpa * white_noise(at.own_rng, burst.size)


@_kind(is_analogue=True, mpa=(10, 3000), dwell_s=(0.1, 60), sign=_SIGNS)
def chatter(at: Stretch, mpa: float, dwell_s: float, sign: float) -> None:
    """The reading jumps to and fro between its own level and another."""
    jumps = at.rng.random(at.values.size) < min(0.5, 1 / (dwell_s * at.rate_hz))
    at.values += sign * mpa * (jumps.cumsum() % 2)


@_kind(is_analogue=True, mpa=(1500, 1e6), per_hour=(0.05, 5), seconds=(0.2, 600))
def impossible(at: Stretch, mpa: float, per_hour: float, seconds: float) -> None:
    """Smooth swings, like those of a load, to a stress that no steel could carry."""
    for first in at.moments(per_hour):
        swing = at.values[first : first + round(seconds * at.rate_hz)]
        phase = np.linspace(0, np.pi * at.rng.integers(1, 6), swing.size + 2)[1:-1]
        swing += mpa * _sign(at.rng) * np.sin(phase)


@_kind(is_analogue=True, mpa=(5, 400), every_hours=(1, 500))
def rezeroing(at: Stretch, mpa: float, every_hours: float) -> None:
    step = ((at.seconds - at.fault.start_s) / (3600 * every_hours)).astype(np.int64)
    levels = [default_rng([at.fault.seed, n]).uniform(-1, 1) for n in range(step[0], step[-1] + 1)]
    at.values += mpa * np.array(levels)[step - step[0]]


@_kind(is_analogue=True, mpa_a_day=(1, 200), sign=_SIGNS)
def zero_drift(at: Stretch, mpa_a_day: float, sign: float) -> None:
    at.values += sign * mpa_a_day / DAY_S * (at.seconds - at.fault.start_s)


@_kind(is_analogue=True, seconds=(0.2, 60))
def moving_average(at: Stretch, seconds: float) -> None:
    width = max(2, round(seconds * at.rate_hz))
    sums = np.pad(at.values, (width, 0), mode="edge").cumsum()
    at.values[:] = (sums[width:] - sums[:-width]) / width


@_kind(of_peak=(0.15, 1.5))
def clipping(at: Stretch, of_peak: float) -> None:
    limit_mpa = of_peak * at.peak_mpa
    at.values.clip(at.rest_mpa - limit_mpa, at.rest_mpa + limit_mpa, out=at.values)


@_kind(mpa=(1, 40))
def coarse_resolution(at: Stretch, mpa: float) -> None:
    at.values[:] = np.rint(at.values / mpa) * mpa


@_kind(seconds=(0.2, 60))
def sample_and_hold(at: Stretch, seconds: float) -> None:
    width = max(2, round(seconds * at.rate_hz))
    at.values[:] = np.repeat(at.values[::width], width)[: at.values.size]


@_kind(drops_samples=True, seconds=(0.2, 600))
def block_means(at: Stretch, seconds: float) -> None:
    width = max(2, round(seconds * at.rate_hz))
    firsts = np.arange(0, at.values.size, width)
    at.values[firsts] = np.add.reduceat(at.values, firsts) / np.diff(firsts, append=at.values.size)
    at.kept &= np.arange(at.values.size) % width == 0


@_kind(drops_samples=True, by=(2, 200))
def rate_falls(at: Stretch, by: float) -> None:
    at.kept &= at.numbers % round(by) == 0


@_kind()
def frozen(at: Stretch) -> None:
    at.values[:] = at.onset_mpa()


@_kind()
def zeros(at: Stretch) -> None:
    at.values[:] = 0


@_kind(of_peak=(0.3, 1.3), marker=[*_MARKERS, 0.0])
def marker_at_peaks(at: Stretch, of_peak: float, marker: float) -> None:
    at.values[at.beyond(of_peak)] = marker


@_kind(drops_samples=True, of_peak=(0.3, 1.3))
def missing_at_peaks(at: Stretch, of_peak: float) -> None:
    at.kept &= ~at.beyond(of_peak)


@_kind(marker=_MARKERS)
def markers(at: Stretch, marker: float) -> None:
    at.values[:] = marker


@_kind(share=(1e-5, 0.3), marker=[*_MARKERS, 0.0])
def scattered_markers(at: Stretch, share: float, marker: float) -> None:
    at.values[at.rng.random(at.values.size) < share] = marker


@_kind(drops_samples=True, share=(0.001, 0.7))
def scattered_loss(at: Stretch, share: float) -> None:
    at.kept &= at.rng.random(at.values.size) >= share


@_kind(drops_samples=True)
def gap(at: Stretch) -> None:
    at.kept[:] = False


@_kind(drops_samples=True, from_hour=_HOURS_OF_DAY, hours=(1, 22))
def daily_gap(at: Stretch, from_hour: float, hours: float) -> None:
    at.kept &= ~at.daily(from_hour, hours)


@_kind(drops_samples=True, share=(0.05, 0.9), spell_s=(30, 14_400))
def gaps_at_times(at: Stretch, share: float, spell_s: float) -> None:
    at.kept &= ~at.spells(share, spell_s)


def _sign(rng: Generator) -> int:
    return 1 if rng.random() < 0.5 else -1
