"""The three ways in which a road's traffic moves (Matsuho et al., section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from monitor.traffic.streams import Flow, Stream
from monitor.traffic.vehicles import ILLUSTRATIVE_MIX, Mix

HOURS_PER_YEAR = 365.25 * 24
_FREE_FLOW = Flow(speed_km_h=60, min_gap_m=10, mean_gap_m=54)
_ORDINARY_JAM = Flow(speed_km_h=20, min_gap_m=3, mean_gap_m=10)
_SUDDEN_JAM = Flow(speed_km_h=5, min_gap_m=1, mean_gap_m=2)


class Mode(StrEnum):
    FREE_FLOW = "free-flow"
    ORDINARY_JAM = "ordinary-jam"
    SUDDEN_JAM = "sudden-jam"


@dataclass(frozen=True)
class Traffic:
    """The vehicles, each mode's flow, and the time spent in jams. The defaults are illustrative."""

    mix: Mix = ILLUSTRATIVE_MIX
    free_flow: Flow = _FREE_FLOW
    ordinary_jam: Flow = _ORDINARY_JAM
    sudden_jam: Flow = _SUDDEN_JAM
    ordinary_jam_hours_per_day: float = 2.0
    sudden_jam_hours_per_day: float = 0.1

    def __post_init__(self) -> None:
        ordinary, sudden = self.ordinary_jam_hours_per_day, self.sudden_jam_hours_per_day
        if not (ordinary >= 0 and sudden >= 0 and ordinary + sudden <= 24):
            raise ValueError(
                f"the jams' hours_per_day are {ordinary:g} and {sudden:g}; "
                "give 0 or more for each, and at most 24 in all"
            )

    def flow(self, mode: Mode) -> Flow:
        return {
            Mode.FREE_FLOW: self.free_flow,
            Mode.ORDINARY_JAM: self.ordinary_jam,
            Mode.SUDDEN_JAM: self.sudden_jam,
        }[mode]

    def hours_per_day(self, mode: Mode) -> float:
        jams = {
            Mode.ORDINARY_JAM: self.ordinary_jam_hours_per_day,
            Mode.SUDDEN_JAM: self.sudden_jam_hours_per_day,
        }
        return jams.get(mode, 24 - sum(jams.values()))

    def hours_per_year(self, mode: Mode) -> float:
        return self.hours_per_day(mode) / 24 * HOURS_PER_YEAR

    def streams(self, mode: Mode, oncoming: Sequence[bool]) -> list[Stream]:
        """One per lane. A jam holds up one direction; the oncoming lanes flow freely."""
        return [
            Stream(self.mix, self.free_flow if against else self.flow(mode)) for against in oncoming
        ]
