"""National Instruments TDMS, through npTDMS. Channels that share their timing form one table."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from ingest.files import limits
from ingest.files.detect.roles import TIME_NAME, split_unit, unit_or_none
from ingest.files.options import ReadOptions, setting
from ingest.files.packing import Member
from ingest.files.table import (
    EARLIEST_NS,
    LATEST_NS,
    Column,
    EmptyError,
    Piece,
    SampleTable,
    Skip,
    UnreadableError,
    distinct,
    even_times,
)
from ingest.source import Times

# npTDMS prints its own warnings about a cut file; the notice below says it once, in place.
log_manager.set_level(logging.ERROR)


@dataclass(frozen=True)
class _Timing:
    count: int
    rate_hz: float | None = None
    start_ns: int | None = None
    channel: tuple[str, str] | None = None
    """The group and name of a channel that holds the times."""
    stamped: bool = False


class TdmsTable(SampleTable):
    def __init__(
        self, member: Member, timing: _Timing, paths: dict[Column, tuple[str, str]]
    ) -> None:
        self._member, self._timing = member, timing
        self._paths = {column.name: path for column, path in paths.items()}
        self.columns = list(paths)
        self.basis = "utc" if timing.stamped or timing.start_ns is not None else "elapsed"

    def pieces(self, names: Sequence[str], position: int, size: int) -> Iterator[Piece]:
        step = max(size // max(len(names), 1), 1024)
        with self._member.open() as stream, TdmsFile.open(stream) as file:
            channels = [file[group][name] for group, name in map(self._paths.__getitem__, names)]
            for row in range(position, self._timing.count, step):
                count = min(step, self._timing.count - row)
                with np.errstate(invalid="ignore"):
                    values = [np.asarray(c.read_data(row, count), np.float64) for c in channels]
                if any(len(each) != count for each in values):
                    raise UnreadableError("it holds fewer samples than it states, so is damaged.")
                skips = []
                if row + count == self._timing.count and file.file_status.incomplete_final_segment:
                    text = "its last segment is cut short, or still being written"
                    skips.append(Skip(text, count, count))
                yield Piece(self._times(file, row, count), values, row, tuple(skips))

    def _times(self, file: Any, row: int, count: int) -> Times:
        timing = self._timing
        if timing.channel is None:
            assert timing.rate_hz is not None
            return even_times(timing.start_ns or 0, timing.rate_hz, row, count)
        data = file[timing.channel[0]][timing.channel[1]].read_data(row, count)
        micros = data.astype("M8[us]").astype(np.int64) if timing.stamped else np.rint(data * 1e6)
        if not np.all((micros > EARLIEST_NS // 1000) & (micros < LATEST_NS // 1000)):
            raise UnreadableError(f"its channel '{timing.channel[1]}' holds impossible times.")
        times_ns: Times = micros.astype(np.int64) * 1000
        return times_ns


def open_tdms(member: Member, options: ReadOptions) -> list[SampleTable]:
    member = member.seekable()
    with member.open() as stream, TdmsFile.open(stream) as file:
        found = []
        for group in file.groups():
            channels = [channel for channel in group.channels() if len(channel)]
            clock = next(filter(_tells_time, channels), None)
            found += [
                (channel, _timing(channel, clock, options))
                for channel in channels
                if channel is not clock and channel.dtype.kind in "fiu"
            ]
    if not found:
        raise EmptyError("it has no channel of numbers.")
    if len(found) > limits.COLUMNS:
        raise UnreadableError(f"it has more than the limit of {limits.COLUMNS:,} channels.")
    if max(timing.count for _, timing in found) > member.size():
        raise UnreadableError("it states more samples than it could hold, so is damaged.")
    repeats = Counter(channel.name for channel, _ in found)
    names = distinct(
        [f"{c.group_name}:{c.name}" if repeats[c.name] > 1 else c.name for c, _ in found]
    )
    tables: dict[_Timing, dict[Column, tuple[str, str]]] = defaultdict(dict)
    for number, (name, (channel, timing)) in enumerate(zip(names, found, strict=True), 1):
        unit = unit_or_none(str(channel.properties.get("unit_string", "")))
        column = Column(name, number, unit, timing.rate_hz)
        tables[timing][column] = (channel.group_name, channel.name)
    return [TdmsTable(member, timing, paths) for timing, paths in tables.items()]


def _tells_time(channel: Any) -> bool:
    name, unit = split_unit(channel.name)
    in_seconds = channel.properties.get("unit_string", unit) in ("s", "sec")
    return bool(channel.dtype.kind == "M" or (in_seconds and TIME_NAME.fullmatch(name)))


def _timing(channel: Any, clock: Any, options: ReadOptions) -> _Timing:
    if clock is not None and len(clock) == len(channel):
        path = (clock.group_name, clock.name)
        return _Timing(len(channel), channel=path, stamped=clock.dtype.kind == "M")
    properties = channel.properties
    start, start_ns = properties.get("wf_start_time"), None
    # LabVIEW writes its epoch, 1904, for a waveform that has no start.
    if isinstance(start, np.datetime64) and "1971" < str(start) < "2200":
        offset_ns = round(float(properties.get("wf_start_offset", 0)) * 1e9)
        start_ns = int(start.astype("M8[ns]").astype(np.int64)) + offset_ns
    step_s = float(properties.get("wf_increment", 0))
    rate_hz = 1 / step_s if 1e-8 < step_s < 1e6 else options.rate_hz
    if rate_hz is None:
        raise UnreadableError(
            f"its channel '{channel.name}' states no rate. Give {setting('rate_hz')}."
        )
    return _Timing(len(channel), rate_hz, start_ns)
