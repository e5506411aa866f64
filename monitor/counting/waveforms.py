"""Raw samples around a doubt, thinned to what a chart needs."""

from collections.abc import Mapping

import numpy as np

from ingest.source import SECOND_NS
from monitor.counting.doubts import Waveform
from monitor.counting.events import SLICES, outline
from monitor.counting.plan import LARGEST_VALUE, GaugePlan
from monitor.counting.stress import level
from monitor.screening.activity import Snippet


def waveforms(
    gauge: str, snippet: Snippet, gauges: Mapping[str, GaugePlan], slices: int = SLICES
) -> tuple[Waveform, ...]:
    """The gauge's own, then the others'."""
    found = []
    for key in sorted(snippet.series, key=lambda each: each != gauge):
        series = snippet.series[key]
        finite = np.abs(series.values) < LARGEST_VALUE
        if finite.any():
            stress = series.values[finite] * gauges[key].screening.mpa_per_unit
            shown = outline(stress, slices)
            offsets_s = (series.times_ns[finite][shown] - snippet.time_ns) / SECOND_NS
            stress_mpa = stress[shown] - level(stress)
            found.append(Waveform(key, snippet.time_ns, offsets_s.round(3), stress_mpa.round(2)))
    return tuple(found)
