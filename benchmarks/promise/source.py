"""A simulated recording behind the interface from which the daily job reads."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from benchmarks.promise.recording import Recording
from ingest.source import HOUR_NS, Block, Channel, Lookup, Series, Tally


class SimulatedSource:
    """It holds the first `days` days. The daily job asks only for whole hours."""

    def __init__(self, recording: Recording, days: int) -> None:
        self._recording = recording
        self._days = days

    def read(self, channels: Sequence[Channel], start_ns: int, end_ns: int) -> Iterator[Block]:
        for hour in self._hours(start_ns, end_ns):
            logged = self._recording.logged([str(each.column) for each in channels], hour)
            series = {each.key: logged[str(each.column)] for each in channels}
            yield Block(self._recording.start_ns + (hour + 1) * HOUR_NS, series)

    def first_time(self, channel: Channel, start_ns: int, end_ns: int) -> int | None:
        for hour in self._hours(start_ns, end_ns):
            if not self._recording.may_lack_samples(str(channel.column), hour):
                return self._recording.start_ns + hour * HOUR_NS
            if (times_ns := self._series(channel, hour).times_ns).size:
                return int(times_ns[0])
        return None

    def tally(
        self, channels: Sequence[Channel], start_ns: int, end_ns: int, *, sums: bool
    ) -> Mapping[str, Tally]:
        tallies = {each.key: Tally.zeros(start_ns, end_ns, sums) for each in channels}
        first = (start_ns - self._recording.start_ns) // HOUR_NS
        for hour in self._hours(start_ns, end_ns):
            for channel in channels:
                values, tally = self._series(channel, hour).values, tallies[channel.key]
                finite = np.isfinite(values)
                tally.counts[hour - first] = np.count_nonzero(finite)
                if tally.sums is not None:
                    tally.sums[hour - first] = values.sum(where=finite)
        return tallies

    def stamp(self, start_ns: int, end_ns: int) -> str | None:
        """An hour never changes once it is there."""
        return str(self._hours(start_ns, end_ns))

    def survey(self, channel: Channel) -> Lookup:
        return Lookup()

    def close(self) -> None:
        pass

    def _series(self, channel: Channel, hour: int) -> Series:
        return self._recording.logged([str(channel.column)], hour)[str(channel.column)]

    def _hours(self, start_ns: int, end_ns: int) -> range:
        if start_ns % HOUR_NS or end_ns % HOUR_NS:
            raise ValueError(f"The span from {start_ns} to {end_ns} ns is not in whole hours.")
        first, stop = ((at - self._recording.start_ns) // HOUR_NS for at in (start_ns, end_ns))
        return range(max(first, 0), min(stop, 24 * self._days))
