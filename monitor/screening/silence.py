"""A gauge that shows no traffic: dead, or merely on a quiet bridge.

The proof may take hours, so a verdict reaches back with `Fault.since_ns`.
"""

from dataclasses import dataclass, replace

from ingest.source import HOUR_NS, SECOND_NS
from monitor.message import Message
from monitor.screening import reasons
from monitor.screening.faults import Action, Fault, FaultKind, ScreeningPlan
from monitor.screening.scan import SLOTS, Scan
from monitor.screening.windows import Window

_MINUTE_NS = 60 * SECOND_NS
_UNBROKEN_SLOTS = 9
"""Traffic without a pause counts as one more vehicle after this many slots."""
_STILL_MPA = 1.0
"""A working gauge follows the day's temperature further than this."""


@dataclass
class Silence:
    """Follows one gauge through a record, in slots of ten seconds."""

    gauge: str
    plan: ScreeningPlan
    began_ns: int | None = None
    """When the present silence began."""
    first_missed_ns: int = 0
    missed: int = 0
    """Vehicles that other gauges saw during the present silence."""
    busy_slots: int = 0
    silent_ns: int = 0
    """The time with samples in the present silence."""
    excluded: bool = False
    has_moved: bool = False
    answered: int = 0
    """Vehicles that this gauge saw together with others."""
    forgiven: int = 0
    """Vehicles that it missed, though it worked afterwards."""
    longest_forgiven: int = 0
    levels: tuple[float, float] | None = None
    """Its lowest and highest mean of a window."""
    constant: float | None = None
    """Its value, if the latest window held only one."""
    varied: bool = False

    def follow(self, window: Window, scan: Scan, traffic: int) -> list[Fault]:
        """`traffic` has a bit for each slot in which a gauge of the bridge saw a vehicle."""
        self._note(scan)
        slot_ns = (window.end_ns - window.start_ns) // SLOTS
        # A vehicle reaches the gauges at slightly different times.
        moved = scan.moved | scan.moved << 1 | scan.moved >> 1
        faults = []
        if self.began_ns is None:
            self.began_ns = int(window.series[self.gauge].times_ns[0])
        for slot in range(SLOTS):
            bit = 1 << slot
            self.busy_slots = self.busy_slots + 1 if traffic & bit else 0
            vehicle = self.busy_slots % _UNBROKEN_SLOTS == 1
            if moved & bit:
                if self.missed or self.excluded:
                    faults += self._close(window, window.start_ns + slot * slot_ns)
                self.answered += vehicle
                self.began_ns = window.start_ns + (slot + 1) * slot_ns
                self.has_moved, self.silent_ns = True, 0
            elif scan.present & bit:
                self.silent_ns += slot_ns
                if vehicle:
                    if not self.missed:
                        self.first_missed_ns = window.start_ns + slot * slot_ns
                    self.missed += 1
        if self.excluded or self._is_proven():
            faults += self._exclude(window, window.end_ns)
        elif self.silent_ns >= 6 * HOUR_NS:
            faults += self._fault("flag", window, window.start_ns, window.end_ns, self._alone())
        return faults

    def finish(self, window: Window) -> list[Fault]:
        """The verdict on a gauge that has shown no traffic in the whole record."""
        if self.began_ns is None or self.levels is None or self.has_moved or self.excluded:
            return []
        still = (self.levels[1] - self.levels[0]) * abs(self.plan.mpa_per_unit) < _STILL_MPA
        stuck = not self.varied and self.silent_ns >= 5 * _MINUTE_NS
        if self.missed >= 5:
            reason = reasons.dead()
        elif stuck or (still and self.silent_ns >= 12 * HOUR_NS):
            reason = self._alone()
        else:
            return []
        return self._fault("exclude", window, self.began_ns, window.end_ns, reason)

    def lengthen(self, fault: Fault, window: Window, scan: Scan) -> Fault:
        """Add half of the lull before a fault that only a vehicle could bring to light."""
        slot_ns = (window.end_ns - window.start_ns) // SLOTS
        earlier = scan.moved & ((1 << (fault.start_ns - window.start_ns) // slot_ns) - 1)
        lull_ns = window.start_ns + earlier.bit_length() * slot_ns if earlier else self.began_ns
        if lull_ns is None or fault.start_ns == window.start_ns:
            return fault
        start_ns = (lull_ns + fault.start_ns) // 2
        since_ns = start_ns if start_ns < window.start_ns else None
        return replace(fault, start_ns=max(start_ns, window.start_ns), since_ns=since_ns)

    def _note(self, scan: Scan) -> None:
        constant = scan.low if scan.low == scan.high else None
        self.varied |= constant is None or (self.levels is not None and constant != self.constant)
        low, high = self.levels or (scan.mean, scan.mean)
        self.levels, self.constant = (min(low, scan.mean), max(high, scan.mean)), constant

    def _is_proven(self) -> bool:
        if self.answered >= max(5, 9 * self.forgiven):
            needed = max(3 if self.answered >= 10 else 5, 4 * self.longest_forgiven)
            return self.missed >= needed and self.silent_ns >= _MINUTE_NS
        # It may lie under a lane or track of its own, so the others' traffic proves little.
        needed = max(20, 4 * self.longest_forgiven)
        return self.missed >= needed and self.silent_ns >= (6 if self.has_moved else 3) * HOUR_NS

    def _close(self, window: Window, end_ns: int) -> list[Fault]:
        faults = []
        if self.excluded or self._is_proven():
            faults = self._exclude(window, end_ns)
        else:
            self.forgiven += self.missed
            self.longest_forgiven = max(self.longest_forgiven, self.missed)
        self.missed, self.excluded = 0, False
        return faults

    def _exclude(self, window: Window, end_ns: int) -> list[Fault]:
        start_ns = self.began_ns or 0
        if self.excluded:
            start_ns = window.start_ns
        elif self.has_moved:
            # It failed at some time between the last vehicle that it saw and the first it missed.
            start_ns = (start_ns + self.first_missed_ns) // 2
        self.excluded = True
        return self._fault("exclude", window, start_ns, end_ns, reasons.dead())

    def _alone(self) -> Message:
        return reasons.silent() if self.constant is None else reasons.stuck(self.constant)

    def _fault(
        self, action: Action, window: Window, start_ns: int, end_ns: int, reason: Message
    ) -> list[Fault]:
        kind: FaultKind = "dead" if self.constant is None else "stuck"
        if start_ns >= end_ns or not self.plan.looks_for(kind):
            return []
        since_ns = start_ns if start_ns < window.start_ns else None
        start_ns = max(start_ns, window.start_ns)
        return [Fault(self.gauge, kind, action, start_ns, end_ns, reason, since_ns)]
