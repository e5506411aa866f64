"""What a count is warned of. A script goes from q to β without anyone reading a table."""

from collections.abc import Iterator

import pandas as pd

from girderwatch.api.frames import header
from ingest.files.detect.roles import TIME_NAME, split_unit
from ingest.units import find_unit
from monitor.counting.files import CountedFiles
from reports.findings import count_remarks


def remarks(data: object, counted: CountedFiles) -> Iterator[str]:
    yield from counted.warnings
    stated = {column.name: find_unit(column.unit or "") for column in counted.columns}
    for each in counted.channels:
        if (unit := stated[each.channel]) not in (None, each.unit):
            yield f"{each.channel}: it is in {unit}, and was counted as {each.unit}."
        # The first of each kind; the result lists them all.
        by_kind = {finding.kind: finding for finding in reversed(each.count.findings)}
        yield from (f"{each.channel}: {finding.reason}" for finding in by_kind.values())
        yield from (f"{each.channel}: {remark}" for remark in count_remarks(each.count))
    if isinstance(data, pd.DataFrame) and (others := _not_channels(data, list(stated))):
        yield f"not counted, since named as a time, a row number or a status: {', '.join(others)}"


def _not_channels(frame: pd.DataFrame, channels: list[str]) -> list[str]:
    """The columns of numbers that the reader took for something else than a gauge."""
    has_time_index = frame.index.dtype.kind in "mM"
    held = {part for name in channels for part in (name, *name.split(":"))}
    headers = map(header, frame.select_dtypes("number", exclude="timedelta").columns)
    return [
        whole
        for whole, name in ((each, split_unit(each)[0]) for each in headers)
        if held.isdisjoint((whole, name)) and (has_time_index or not TIME_NAME.fullmatch(name))
    ]
