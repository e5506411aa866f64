"""How soon a small simulated step in one gauge's gain is told, where a neighbour shows it up."""

from dataclasses import dataclass

from benchmarks.promise.draw import Draw, gain_step_draw
from benchmarks.promise.mornings import run_mornings
from monitor.clock import DAY_S

MOST_DAYS_UNTOLD = 5.0
"""Long enough to span a weekend with few trucks, and short enough to act within the week."""


@dataclass(frozen=True)
class Delay:
    draw: Draw
    days: float | None
    """From the step to the end of the last day that the telling run counted."""
    kinds: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.days is not None and self.days <= MOST_DAYS_UNTOLD

    def __str__(self) -> str:
        told = "not told"
        if self.days is not None:
            told = f"told after {self.days:.1f} days as {', '.join(self.kinds)}"
        return f"Seed {self.draw.seed}: {told} | {self.draw}"


def time_step(seed: int) -> Delay:
    """Any new alert about the data counts, since of two gauges either may be the one at fault."""
    draw = gain_step_draw(seed)
    for morning in run_mornings(draw):
        days = morning.day - draw.faults[0].start_s / DAY_S
        kinds = {item.kind for item in morning.told_of_data if item.change == "raised"}
        if days > 0 and kinds:
            return Delay(draw, days, tuple(sorted(kinds)))
    return Delay(draw, None)
