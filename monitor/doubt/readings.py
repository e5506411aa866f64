"""The one rule that turns sound and too-low time into q_ave, and the three readings."""

from dataclasses import dataclass

from monitor.clock import DAY_S

LEAST_SOUND_S = 3600
"""Less sound time than this is next to none: a few passages would set its rate."""


@dataclass(frozen=True)
class Sums:
    """q and seconds of the sound time, and of the time in which the gauges may read too low."""

    sound_q: float = 0.0
    sound_s: float = 0.0
    low_q: float = 0.0
    low_s: float = 0.0

    @property
    def q(self) -> float:
        return self.sound_q + self.low_q

    @property
    def has_sound_time(self) -> bool:
        return self.sound_s >= LEAST_SOUND_S or (self.sound_s > 0 and not self.low_s)

    @property
    def valid_s(self) -> float:
        """The time that q is divided by. Too-low time can raise q_ave, and never lowers it."""
        all_s = self.sound_s + self.low_s
        if not self.low_s:
            return all_s
        if not self.has_sound_time:
            # A gauge that has shown nothing has not shown that there is nothing.
            return all_s if self.q else 0.0
        if not self.sound_q:
            return all_s if self.q else self.sound_s
        return min(all_s, self.sound_s * self.q / self.sound_q)

    @property
    def q_ave(self) -> float | None:
        return self.q / self.valid_s * DAY_S if self.valid_s else None

    def with_sound(self, q: float, seconds: float) -> "Sums":
        return Sums(self.sound_q + q, self.sound_s + seconds, self.low_q, self.low_s)


@dataclass(frozen=True)
class Readings:
    """q_ave with every open doubt taken the one way and the other, in MPa³ per day."""

    worst: float | None
    """None where no sound time bounds it."""
    best: float | None
    lacks_sound_time: bool = False
    """The last `no_data_days` had none."""
    new_rate: float | None = None
    """The damage per day since a fall that an operator has confirmed."""
