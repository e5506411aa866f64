"""The charts of a gauge's page, with the figures that stand beside them."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from monitor.counting.doubts import Waveform
from monitor.doubt.weighing import Timeline
from reports.charts.series import Array
from reports.language import Language
from reports.web.charts import chart_json, day_axis, line, line_tone, mark

MOST_WAVEFORMS = 6
_HOUR_S = 3600
_LEAST_MPA = 10
"""On a finer scale, the noise of a silent gauge would look like traffic."""
_LEAST_PERCENTS = 90, 110
"""The response axis spans at least this, so that a healthy gauge's scatter looks small."""


class KindOfTime(NamedTuple):
    tone: str
    name: str
    meaning: str
    hours: Array
    """On each day."""


def kinds_of_time(timeline: Timeline, _: Language) -> list[KindOfTime]:
    kinds = (
        ("sound", _("Sound time"), _("Counted in full."), timeline.sound_s),
        ("lost", _("Lost time"), _("No usable data. It is not taken as quiet."), timeline.lost_s),
        ("too-low", _("Too-low time"), _("Can raise q_ave, and never lower it."), timeline.low_s),
        ("disputed", _("Disputed time"), _("May be load or a fault."), timeline.disputed_s),
    )
    return [KindOfTime(tone, name, text, seconds / _HOUR_S) for tone, name, text, seconds in kinds]


def timeline_chart(days: Sequence[date], kinds: Sequence[KindOfTime], _: Language) -> str:
    """Sound time is drawn first and the rest over it, so that one bad day in years shows."""
    lines = [line(kind.name, kind.hours.round(2), kind.tone, "stack") for kind in kinds]
    y = {"label": _("Hours a day"), "range": [0, 24], "ticks": [0, 6, 12, 18, 24]}
    return chart_json(day_axis(days, _), y, lines, keyed=True)


class LatestResponse(NamedTuple):
    gauge: str
    tone: str
    day: date
    share: float


class ResponseChart(NamedTuple):
    json: str
    latest: list[LatestResponse]


def response_chart(
    days: Sequence[date], shares: Mapping[str, Array], _: Language
) -> ResponseChart | None:
    """One line for each gauge in `shares`. None if no day has a figure."""
    drawn = {name: values for name, values in shares.items() if np.isfinite(values).any()}
    if not drawn:
        return None
    lines, latest = [], []
    for place, (name, values) in enumerate(drawn.items()):
        last = int(np.flatnonzero(np.isfinite(values))[-1])
        lines.append(line(name, (100 * values).round(1), line_tone(place), "dotted"))
        latest.append(LatestResponse(name, line_tone(place), days[last], float(values[last])))
    percents = np.concatenate([*(100 * values for values in drawn.values()), _LEAST_PERCENTS])
    y = {"label": "%", "range": _padded(np.nanmin(percents), np.nanmax(percents))}
    marks = [mark("y", 100, "")]
    return ResponseChart(chart_json(day_axis(days, _), y, lines, marks=marks, keyed=True), latest)


class WaveformChart(NamedTuple):
    waveform: Waveform
    range_mpa: float
    json: str


def waveform_charts(waveforms: Sequence[Waveform], _: Language) -> list[WaveformChart]:
    """All on the same scales, since their sizes are what the reader compares."""
    shown = [each for each in waveforms if len(each.offsets_s)][:MOST_WAVEFORMS]
    if not shown:
        return []
    stress_mpa = np.concatenate([each.stress_mpa for each in shown])
    offsets_s = np.concatenate([each.offsets_s for each in shown])
    x = {"label": _("Time, s"), "range": [float(offsets_s.min()), float(offsets_s.max())]}
    low_mpa = stress_mpa.min()
    y = {"label": "MPa", "range": _padded(low_mpa, max(stress_mpa.max(), low_mpa + _LEAST_MPA))}
    return [
        WaveformChart(
            each,
            float(np.ptp(each.stress_mpa)),
            chart_json(
                x | {"values": each.offsets_s.tolist()},
                y,
                [line(each.gauge, each.stress_mpa, "muted" if place else "line-1")],
                small=True,
            ),
        )
        for place, each in enumerate(shown)
    ]


def _padded(low: float, high: float) -> list[float]:
    room = 0.06 * (high - low) or 1.0
    return [float(low - room), float(high + room)]
