"""Spikes, bursts and steps: changes more abrupt than a load can cause.

A load takes several samples to build up, however heavy it is. So a jump is judged by its shape,
by its speed, and against the steps that the gauge's ordinary traffic makes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.source import SECOND_NS
from monitor.screening import reasons
from monitor.screening.faults import ScreeningPlan
from monitor.screening.trace import Habits, Trace

MAX_SLEW_MPA_PER_S = 1000.0
"""Stress in a girder does not go from rest to this speed within one sample."""
LEAST_JUMP_MPA = 8.0

_YIELD_MPA = 235.0
_IMPOSSIBLE_MPA = 500.0
_TRAFFIC_MPA = 5.0
_ABRUPT = 4.0
"""How many times a jump exceeds the steps around it, and the traffic's usual steps."""
_CALM_STEPS = 8

Witness = Callable[[int, float], bool]
"""Whether another gauge changed by at least so many MPa at about the given time."""


def believable_mpa(plan: ScreeningPlan, interval_s: float) -> float:
    """The largest change between two samples that a load can start with."""
    return (plan.max_slew_mpa_per_s or MAX_SLEW_MPA_PER_S) * interval_s


def least_jump_mpa(plan: ScreeningPlan, interval_s: float) -> float:
    """Smaller steps are never looked at. An owner's own limit leaves no band of doubt."""
    share = 1.0 if plan.max_slew_mpa_per_s else 0.2
    return max(LEAST_JUMP_MPA, share * believable_mpa(plan, interval_s))


@dataclass(frozen=True)
class _Jump:
    """Large steps close together. Sample `before` precedes them and `after` follows them."""

    before: int
    after: int
    calm_mpa: float
    """The largest step just outside."""


def find_jumps(trace: Trace, habits: Habits, witness: Witness) -> None:
    if len(trace.values) > 2 * _CALM_STEPS:
        _Judge(trace, habits, witness).run()
        trace.drop_excluded()


class _Judge:
    def __init__(self, trace: Trace, habits: Habits, witness: Witness) -> None:
        self.trace, self.habits, self.witness = trace, habits, witness
        self.stress = trace.values * trace.mpa_per_unit
        self.steps = np.abs(np.diff(self.stress))
        self.least_mpa = least_jump_mpa(trace.plan, trace.interval_s)
        self.has_traffic = habits.swing_mpa >= _TRAFFIC_MPA
        self.jumps = sorted(self._abrupt(), key=lambda jump: jump.before)

    def run(self) -> None:
        position = 0
        while position < len(self.jumps):
            jump = self.jumps[position]
            if self._at_an_end(jump):
                self._judge_end(jump)
            elif not self._shifts(jump):
                self._judge_excursion(jump)
            elif (back := self._way_back(position)) is None:
                self._judge_step(jump)
            else:
                position, last = back, self.jumps[back]
                calm_mpa = max(jump.calm_mpa, last.calm_mpa)
                self._judge_excursion(_Jump(jump.before, last.after, calm_mpa))
            position += 1

    def _abrupt(self) -> Iterator[_Jump]:
        """Rising thresholds find a whole burst first, and a spike on a fast train later."""
        noise_mpa = self.habits.noise_step_mpa
        quiet_mpa = float(np.quantile(self.steps[:: 1 + len(self.steps) // 2000], 0.25))
        threshold = max(self.least_mpa, 16 * min(quiet_mpa, noise_mpa or np.inf))
        reach = max(_CALM_STEPS, round(0.5 / self.trace.interval_s))
        large = np.flatnonzero(self.steps >= threshold)
        while len(large):
            rest = [large[:0]]
            for group in np.split(large, np.flatnonzero(np.diff(large) > reach) + 1):
                before, after = int(group[0]), int(group[-1]) + 1
                around = self.steps[max(before - _CALM_STEPS, 0) : before].tolist()
                around += self.steps[after : after + _CALM_STEPS].tolist()
                calm_mpa = max(around, default=noise_mpa or np.inf)
                sizes = np.sort(self.steps[group])
                jump = _Jump(before, after, calm_mpa)
                if sizes[len(sizes) // 2] >= _ABRUPT * calm_mpa and self._is_suspect(jump):
                    yield jump
                elif sizes[-1] >= _ABRUPT * sizes[0] or len(sizes) > 2:
                    rest.append(group)
            threshold *= 2
            large = np.concatenate(rest)
            large = large[self.steps[large] >= threshold]

    def _is_suspect(self, jump: _Jump) -> bool:
        hasty = jump.after - jump.before <= 6 and self._too_fast(jump)
        return (hasty or self._is_rough(jump)) and not self._rings_down(jump)

    def _rings_down(self, jump: _Jump) -> bool:
        """Whether it swings and dies away, as a structure does after a blow."""
        steps = self.steps[jump.before : jump.after]
        if len(steps) < 4 or _ABRUPT * jump.calm_mpa < steps[-1]:
            return False
        fades = 3 * steps[-(len(steps) // 3) :].max() <= steps.max()
        return bool(fades and self._turns(jump) >= 2)

    def _at_an_end(self, jump: _Jump) -> bool:
        """A record's first or last samples have no other side to return to."""
        return jump.after <= 3 or jump.before >= len(self.stress) - 4

    def _shifts(self, jump: _Jump) -> bool:
        stress = self.stress[jump.before : jump.after + 1]
        inside = jump.before > 0 and jump.after < len(self.steps)
        return inside and bool(abs(stress[-1] - stress[0]) >= 0.5 * np.ptp(stress))

    def _way_back(self, position: int) -> int | None:
        """The later jump with which the reading comes back to the level that it mostly has."""
        jump = self.jumps[position]
        start, away = self.stress[jump.before], self.stress[jump.after]
        if abs(start - self._home_mpa) > abs(away - self._home_mpa) or self._spans_gap(jump):
            return None
        for later in range(position + 1, min(position + 50, len(self.jumps))):
            other = self.jumps[later]
            shift = self.stress[other.after] - self.stress[other.before]
            if abs(shift + away - start) <= 0.3 * abs(away - start):
                return later
        return None

    def _judge_end(self, jump: _Jump) -> None:
        first, stop = (0, jump.after) if jump.after <= 3 else (jump.before + 1, len(self.stress))
        size_mpa = self._size_mpa(jump)
        if self._is_false(jump) and not self._is_drawn(jump):
            self.trace.report("spike", "exclude", first, stop, reasons.spike(size_mpa))

    def _judge_excursion(self, jump: _Jump) -> None:
        size_mpa = self._size_mpa(jump)
        first = jump.before + 1 if jump.before else 0
        stop = jump.after if jump.after < len(self.steps) else len(self.stress)
        if self._is_rough(jump) and self._is_false(jump) and not self._is_drawn(jump):
            self.trace.report("spike", "exclude", first, stop, reasons.spike(size_mpa))
        elif not self._spans_gap(jump):
            self.trace.report("spike", "flag", first, stop, reasons.doubtful_jump(size_mpa))

    def _judge_step(self, jump: _Jump) -> None:
        if not self._is_rough(jump):
            return
        shift_mpa = self.stress[jump.after] - self.stress[jump.before]
        span = jump.before + 1, jump.after
        sure = self._too_fast(jump) and self._is_false(jump) and self._is_noisy
        if (sure or self._level_shifts(jump)) and not self._is_drawn(jump):
            self.trace.report("step", "break", *span, reasons.step(shift_mpa))
        elif not self._spans_gap(jump):
            reason = reasons.doubtful_jump(shift_mpa)
            self.trace.report("step", "flag", jump.before, jump.after, reason)

    def _is_rough(self, jump: _Jump) -> bool:
        """Whether it lacks the shape of a load: it is all one step, or it swings to and fro."""
        duration_s = self._duration_s(jump)
        if self._is_sheer(jump) or (duration_s <= 0.1 and self._too_fast(jump, times=10)):
            return True
        turns = self._turns(jump)
        wild = turns >= 2 or (jump.after - jump.before <= 6 and self._too_fast(jump, times=3))
        if duration_s <= 0.5 and wild and self._too_fast(jump):
            return True
        steps = self.steps[jump.before : jump.after]
        often = turns >= 0.4 * np.count_nonzero(steps >= self._size_mpa(jump) / 20)
        return bool(
            often and steps.sum() >= 2.5 * np.ptp(self.stress[jump.before : jump.after + 1])
        )

    def _turns(self, jump: _Jump) -> int:
        steps = np.diff(self.stress[jump.before : jump.after + 1])
        steps = steps[np.abs(steps) >= self._size_mpa(jump) / 20]
        return int(np.count_nonzero(steps[1:] * steps[:-1] < 0))

    def _is_sheer(self, jump: _Jump) -> bool:
        span_mpa = np.ptp(self.stress[jump.before : jump.after + 1])
        return bool(self._size_mpa(jump) >= 0.75 * span_mpa)

    def _is_false(self, jump: _Jump) -> bool:
        size_mpa, samples = self._size_mpa(jump), jump.after - jump.before - 1
        if size_mpa >= _IMPOSSIBLE_MPA:
            return True
        declared = self.trace.plan.max_slew_mpa_per_s is not None
        habits = self.habits
        usual_mpa = habits.usual_pulse_mpa if self._is_sheer(jump) else habits.usual_step_mpa
        if size_mpa < _ABRUPT * usual_mpa and not declared:
            return False
        if not self._too_fast(jump):
            time_ns = int(self.trace.times_ns[jump.before + 1])
            lone = self.has_traffic and 0 < samples <= 2 and not declared
            return lone and not self.witness(time_ns, size_mpa / 5)
        if 0 < samples <= 3 or 0 < self._duration_s(jump) <= (0.5 if self.has_traffic else 0.1):
            return samples > 0 or self.has_traffic or size_mpa >= _YIELD_MPA
        burst = self._duration_s(jump) <= 0.5 and self._turns(jump) >= 3
        doubtless = self.has_traffic or size_mpa >= _YIELD_MPA or burst or self._chatters(jump)
        return doubtless and self._is_noisy

    def _chatters(self, jump: _Jump) -> bool:
        """Whether it flicks between steady levels, at times for a single sample."""
        large = self.steps[jump.before : jump.after] >= self._size_mpa(jump) / 100 + self.least_mpa
        return bool(np.count_nonzero(large[1:] & large[:-1]) >= 2 and large.mean() <= 0.85)

    def _is_drawn(self, jump: _Jump) -> bool:
        """Whether jumps are all that a noise-free signal has, as in a test pattern of pulses."""
        size_mpa = self._size_mpa(jump)
        if size_mpa >= 2 * _IMPOSSIBLE_MPA or self._is_noisy:
            return False
        square = 2 * min(self.steps[jump.before], self.steps[jump.after - 1]) >= size_mpa
        if self.has_traffic:
            return not ((square and self._is_sheer(jump)) or self._turns(jump) >= 2)
        rare = len(self.jumps) <= 3 and jump.after - jump.before <= 2
        return not (rare and square and 0 < 20 * jump.calm_mpa <= size_mpa)

    def _level_shifts(self, jump: _Jump) -> bool:
        """Whether the two minutes after lie at another level than the two minutes before."""
        count = round(120 / self.trace.interval_s)
        before = self.stress[max(jump.before + 1 - count, 0) : jump.before + 1]
        after = self.stress[jump.after : jump.after + count]
        if min(len(before), len(after)) < count // 12:
            return False
        old, new = np.quantile(before, [0.25, 0.5, 0.75]), np.quantile(after, [0.25, 0.5, 0.75])
        shift_mpa = self.stress[jump.after] - self.stress[jump.before]
        if self._too_fast(jump) and np.abs(new - old - shift_mpa).max() <= 0.25 * abs(shift_mpa):
            return True
        unrest_mpa = max(old[2] - old[0], new[2] - new[0])
        lasting_mpa = (new[1] - old[1]) * np.sign(shift_mpa)
        return bool(lasting_mpa >= max(LEAST_JUMP_MPA, 3 * unrest_mpa, abs(shift_mpa) / 2))

    def _too_fast(self, jump: _Jump, times: float = 1.0) -> bool:
        intervals_s = np.diff(self.trace.times_ns[jump.before : jump.after + 1]) / SECOND_NS
        # Stamps that jitter must not make a step look faster than the logger's rate allows.
        speeds = self.steps[jump.before : jump.after] / intervals_s.clip(self.trace.interval_s)
        return bool(speeds.max() >= times * believable_mpa(self.trace.plan, 1.0))

    def _spans_gap(self, jump: _Jump) -> bool:
        steps = jump.after - jump.before
        return steps == 1 and self._duration_s(jump) > 2.5 * self.trace.interval_s

    def _size_mpa(self, jump: _Jump) -> float:
        return float(self.steps[jump.before : jump.after].max())

    def _duration_s(self, jump: _Jump) -> float:
        return int(self.trace.times_ns[jump.after] - self.trace.times_ns[jump.before]) / SECOND_NS

    @cached_property
    def _home_mpa(self) -> float:
        return float(np.median(self.stress[:: 1 + len(self.stress) // 2000]))

    @cached_property
    def _is_noisy(self) -> bool:
        """Whether the small steps keep changing direction, as only a real logger's do."""
        if self.habits.noise_step_mpa:
            return True
        large = self.steps >= self.least_mpa / 2
        small = np.diff(self.stress)[(self.steps > 1e-6) & ~large]
        turns = np.count_nonzero(small[1:] * small[:-1] < 0)
        return bool(turns >= max(10, 0.3 * len(small), 1.5 * np.count_nonzero(large)))
