"""The life gained by a change made today. The damage done so far stays (theory eq. 38)."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from monitor.fatigue.spectrum import Spectrum
from monitor.reliability.bounds import require_at_least, require_finite
from monitor.reliability.growth import LoadHistory, years_until
from monitor.reliability.load_record import NotEnoughData, too_short
from monitor.reliability.resistance import Resistance

_STEPS = 1000


@dataclass(frozen=True)
class Change:
    stress_factor: float = 1.0
    """0.8 lowers every range by 20 %."""
    traffic_factor: float = 1.0
    """0.8 takes away 20 % of the cycles."""
    resistance: Resistance | None = None
    """Of the improved detail."""
    cutoff_mpa: float | None = None
    """Of the improved detail."""

    def __post_init__(self) -> None:
        require_at_least("The stress factor", self.stress_factor)
        require_at_least("The traffic factor", self.traffic_factor)
        require_at_least("The cut-off", self.cutoff_mpa or 0)


@dataclass(frozen=True)
class Outcome:
    daily_q: float
    """Just after the change."""
    remaining_years: float
    """Until the target β; 0 where that is already passed, and infinite where it never comes."""
    gained_years: float


@dataclass(frozen=True)
class Reduction:
    share: float | None
    """Of every range, rounded up to 0.1 %. None where the target β is already passed."""


@dataclass(frozen=True)
class WhatIf:
    """A detail as it stands. `spectrum` is what was counted in `valid_days`."""

    spectrum: Spectrum
    valid_days: float
    cutoff_mpa: float
    resistance: Resistance
    target_beta: float
    history: LoadHistory

    def outcome(self, change: Change) -> Outcome | NotEnoughData:
        if short := too_short(self.valid_days):
            return short
        before, after = self._remaining_years(Change()), self._remaining_years(change)
        gained = 0.0 if after == before else after - before
        return Outcome(self._daily_q(change), after, gained)

    def stress_reduction(self, age_years: float) -> Reduction | NotEnoughData:
        """The least reduction that keeps β at its target until the detail is `age_years` old."""
        require_finite("The age to reach", age_years)
        if short := too_short(self.valid_days):
            return short
        if self._unused_share() <= 0:
            return Reduction(None)
        wanted = age_years - self.history.age_years

        def enough(step: int) -> bool:
            return self._remaining_years(Change(stress_factor=1 - step / _STEPS)) >= wanted

        return Reduction(bisect_left(range(_STEPS + 1), True, key=enough) / _STEPS)

    def _unused_share(self) -> float:
        return 1 - self.history.q_today / self.resistance.q_at(self.target_beta)

    def _remaining_years(self, change: Change) -> float:
        """An improved detail inherits the share of its life that is used, as in Miner's rule."""
        if self._unused_share() <= 0:
            return 0.0
        q = self._unused_share() * (change.resistance or self.resistance).q_at(self.target_beta)
        return years_until(q, self._daily_q(change), self.history.future_growth)

    def _daily_q(self, change: Change) -> float:
        """Ranges are scaled before the cut-off is applied, so cycles cross it either way."""
        cutoff_mpa = self.cutoff_mpa if change.cutoff_mpa is None else change.cutoff_mpa
        changed = change.traffic_factor * self.spectrum.q(cutoff_mpa, change.stress_factor)
        if (counted := self.spectrum.q(self.cutoff_mpa)) > 0:
            # As a ratio, the history's growth and correction for coverage carry over.
            return self.history.daily_q_today * changed / counted
        cubed = change.traffic_factor * math.pow(change.stress_factor, 3)
        return max(changed / self.valid_days, cubed * self.history.daily_q_today)
