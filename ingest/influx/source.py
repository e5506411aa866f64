"""InfluxDB as a `Source`, in either query language."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from threading import Event
from typing import TypeVar

import numpy as np

from ingest.errors import ChannelError, SourceError
from ingest.influx.dialect import Dialect, Selection, Statistic
from ingest.influx.failures import Failures, TooMuchError
from ingest.influx.gathering import Gathered, SeriesCheck, by_selection, gather, share_times
from ingest.influx.spelling import explain_absence
from ingest.influx.windows import BLOCK_VALUES, DAY_NS, plan, shorter, windows
from ingest.source import HOUR_NS, SECOND_NS, Block, Channel, Lookup, Series, Tally

T = TypeVar("T")
Groups = Mapping[Selection, Sequence[Channel]]

SURVEY_SAMPLES = 3000
END_OF_TIME_NS = 9_000_000_000 * SECOND_NS
"""In the year 2255, near the last time that InfluxDB can hold."""
MOST_WINDOWS_AHEAD = 4


class InfluxSource:
    """See `Source`. Every query runs in a pool of `max_queries` threads.

    A window is handed on only once its answers are whole, so a retry never repeats a sample.
    """

    def __init__(
        self,
        dialect: Dialect,
        failures: Failures,
        max_queries: int,
        closed: Event,
        block_values: int = BLOCK_VALUES,
    ) -> None:
        self.dialect = dialect
        self._failures = failures
        self._max_queries = max_queries
        self._closed = closed
        self._block_values = block_values
        self._pool = ThreadPoolExecutor(max_queries, thread_name_prefix="influxdb")

    def read(self, channels: Sequence[Channel], start_ns: int, end_ns: int) -> Iterator[Block]:
        groups = by_selection(channels)
        if not groups:
            yield Block(end_ns, {})
            return
        sizes = plan(groups, self._block_values)
        window_ns, check = sizes.window_ns, SeriesCheck()
        while start_ns < end_ns:
            try:
                spans = windows(start_ns, end_ns, window_ns)
                for block in self._blocks(groups, spans, sizes.most_values, check):
                    start_ns = block.end_ns
                    yield block
            except TooMuchError as error:
                if (shorter_ns := shorter(min(window_ns, end_ns - start_ns))) is None:
                    raise SourceError(str(error)) from None
                window_ns = shorter_ns

    def queries(
        self, channels: Sequence[Channel], start_ns: int, end_ns: int
    ) -> Iterator[tuple[str, tuple[str, ...]]]:
        """What `read` sends while rates are as stated: the arguments of `dialect.answer`."""
        groups = by_selection(channels)
        for span in windows(start_ns, end_ns, plan(groups, self._block_values).window_ns):
            for selection in groups:
                yield self.dialect.samples_query(selection, *span), selection.fields

    def first_time(self, channel: Channel, start_ns: int, end_ns: int) -> int | None:
        return self._edge_time(channel, start_ns, end_ns, last=False)

    def tally(
        self, channels: Sequence[Channel], start_ns: int, end_ns: int, *, sums: bool
    ) -> Mapping[str, Tally]:
        hours = max(0, -((start_ns - end_ns) // HOUR_NS))
        tallies = {
            channel.key: Tally(np.zeros(hours, np.int64), np.zeros(hours) if sums else None)
            for channel in channels
        }
        groups, check = by_selection(channels), SeriesCheck()
        statistics: list[Statistic] = ["count", "sum"] if sums else ["count"]
        with self._tasks() as submit:
            for day in windows(start_ns, end_ns, DAY_NS):
                self._check_types(groups, *day, check)
                tasks = [
                    (group, statistic, submit(partial(self._hourly, selection, statistic, *day)))
                    for selection, group in groups.items()
                    for statistic in statistics
                ]
                for group, statistic, task in tasks:
                    for found in task.result():
                        check.note(group, found)
                        _enter(found, group, statistic, start_ns, tallies)
                check.confirm()
        return tallies

    def stamp(self, start_ns: int, end_ns: int) -> str | None:
        return None

    def survey(self, channel: Channel) -> Lookup:
        try:
            last_ns = self._edge_time(channel, 0, END_OF_TIME_NS, last=True)
            if last_ns is not None:
                return Lookup(latest=self._latest(channel, last_ns + 1))
        except ChannelError as error:
            return Lookup(problem=error.causes[channel.key])
        explain = partial(explain_absence, self.dialect, channel)
        return Lookup(problem=self._pool.submit(self._failures.retry, explain).result())

    def close(self) -> None:
        self._closed.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
        self.dialect.close()

    def _blocks(
        self,
        groups: Groups,
        spans: Iterator[tuple[int, int]],
        most_values: Mapping[Selection, int],
        check: SeriesCheck,
    ) -> Iterator[Block]:
        """A block for each window. The next ones are fetched while the caller works on it."""
        ahead = min(MOST_WINDOWS_AHEAD, math.ceil(self._max_queries / len(groups)))
        with self._tasks() as submit:

            def fetch(selection: Selection, span: tuple[int, int]) -> Future[Gathered]:
                query = self.dialect.samples_query(selection, *span)
                return submit(partial(self._ask, query, selection, *span, most_values[selection]))

            started = ((span[1], [fetch(each, span) for each in groups]) for span in spans)
            waiting = deque(islice(started, ahead))
            while waiting:
                # Queued before the wait, so that the server never stands idle.
                waiting.extend(islice(started, 1))
                yield _block(*waiting.popleft(), groups, check)

    @contextmanager
    def _tasks(self) -> Iterator[Callable[[Callable[[Event], T]], Future[T]]]:
        """Starts tasks in the pool, and calls off those that are unfinished at the end."""
        unwanted = Event()
        try:
            yield lambda task: self._pool.submit(task, unwanted)
        finally:
            unwanted.set()

    def _ask(
        self,
        query: str,
        selection: Selection,
        start_ns: int,
        end_ns: int,
        most_values: int,
        unwanted: Event,
    ) -> Gathered:
        def stop_if_unwanted() -> None:
            if unwanted.is_set() or self._closed.is_set():
                raise CancelledError

        def answer() -> Iterator[bytes]:
            stop_if_unwanted()
            for received in self.dialect.answer(query, selection.fields):
                stop_if_unwanted()
                yield received

        def attempt() -> Gathered:
            pieces = self.dialect.pieces(answer(), selection.fields)
            return gather(pieces, start_ns, end_ns, most_values, self._failures)

        return self._failures.retry(attempt)

    def _hourly(
        self,
        selection: Selection,
        statistic: Statistic,
        start_ns: int,
        end_ns: int,
        unwanted: Event,
    ) -> list[Gathered]:
        query = self.dialect.hourly_query(selection, start_ns, end_ns, statistic)
        try:
            return [self._ask(query, selection, start_ns, end_ns, BLOCK_VALUES, unwanted)]
        except TooMuchError:
            if end_ns - start_ns <= HOUR_NS:
                raise
        half_ns = max(1, (end_ns - start_ns) // HOUR_NS // 2) * HOUR_NS
        return [
            found
            for span in windows(start_ns, end_ns, half_ns)
            for found in self._hourly(selection, statistic, *span, unwanted)
        ]

    def _edge(
        self, selection: Selection, start_ns: int, end_ns: int, last: bool, unwanted: Event
    ) -> Gathered:
        """One query for any span. Where 3 Core refuses its length, the span is bisected."""
        query = self.dialect.edge_query(selection, start_ns, end_ns, last=last)
        try:
            return self._ask(query, selection, start_ns, end_ns, BLOCK_VALUES, unwanted)
        except TooMuchError:
            if end_ns - start_ns <= SECOND_NS:
                raise
        middle_ns = (start_ns + end_ns) // 2
        early, late = (start_ns, middle_ns), (middle_ns, end_ns)
        near, far = (late, early) if last else (early, late)
        found = self._edge(selection, *near, last, unwanted)
        if found.tag_sets or found.wrong_types:
            return found
        return self._edge(selection, *far, last, unwanted)

    def _edge_time(self, channel: Channel, start_ns: int, end_ns: int, *, last: bool) -> int | None:
        if start_ns >= end_ns:
            return None
        with self._tasks() as submit:
            task = submit(partial(self._edge, Selection.of(channel), start_ns, end_ns, last))
            found: Gathered = task.result()
        # A long span may hold a series and its replacement. That is an error only in a read.
        check = SeriesCheck()
        check.note([channel], Gathered(wrong_types=found.wrong_types))
        check.confirm()
        return found.latest_ns if last else found.earliest_ns

    def _check_types(self, groups: Groups, start_ns: int, end_ns: int, check: SeriesCheck) -> None:
        """The server counts strings as readily as numbers, so look at one value of each field."""
        with self._tasks() as submit:
            tasks = []
            for selection, group in groups.items():
                for field in selection.fields:
                    alone = replace(selection, fields=(field,))
                    task = submit(partial(self._edge, alone, start_ns, end_ns, False))
                    tasks.append((group, task))
            for group, task in tasks:
                check.note(group, task.result())
        check.confirm()

    def _latest(self, channel: Channel, end_ns: int) -> Series:
        """Looks further back if the stated rate is too high, so that the true one can be seen."""
        length_ns = math.ceil(SURVEY_SAMPLES / channel.rate_hz * SECOND_NS)
        for widening in (1, 100):
            start_ns = end_ns - min(DAY_NS, length_ns * widening)
            times_ns, values = np.empty(0, np.int64), np.empty(0)
            for block in self.read([channel], start_ns, end_ns):
                if series := block.series.get(channel.key):
                    times_ns = np.concatenate([times_ns, series.times_ns])[-SURVEY_SAMPLES:]
                    values = np.concatenate([values, series.values])[-SURVEY_SAMPLES:]
            if len(values) >= 10:
                break
        return Series(times_ns.copy(), values.copy())


def _block(
    end_ns: int, tasks: Sequence[Future[Gathered]], groups: Groups, check: SeriesCheck
) -> Block:
    block: dict[str, Series] = {}
    # Series with equal times share one array. Only those of equal length and ends are compared.
    alike: dict[tuple[int, int, int], Series] = {}
    for channels, task in zip(groups.values(), tasks, strict=True):
        found = task.result()
        check.note(channels, found)
        for channel in channels:
            if series := found.series.get(channel.field):
                times_ns = series.times_ns
                first = alike.setdefault((len(times_ns), times_ns[0], times_ns[-1]), series)
                block[channel.key] = share_times(series, [first])
    check.confirm()
    return Block(end_ns, block)


def _enter(
    found: Gathered,
    channels: Sequence[Channel],
    statistic: Statistic,
    start_ns: int,
    tallies: Mapping[str, Tally],
) -> None:
    for channel in channels:
        tally = tallies[channel.key]
        column = tally.counts if statistic == "count" else tally.sums
        if column is not None and (hourly := found.series.get(channel.field)):
            column[(hourly.times_ns - start_ns) // HOUR_NS] = hourly.values
