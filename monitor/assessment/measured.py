"""One detail's whole monitored history, in the forms that the methods take."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from monitor.assessment.results import DetailAssessment
from monitor.counting.totals import Total
from monitor.fatigue.spectrum import Spectrum
from monitor.ledger.totals import RunningTotals
from monitor.reliability.load_record import LoadRecord, by_clock_hour
from monitor.site.plan import DetailPlan


@dataclass(frozen=True)
class Measured:
    """Imported histograms are not in it: they say nothing of single hours or days."""

    totals: list[Total]
    record: LoadRecord
    spectrum: Spectrum


def read_measured(history: RunningTotals, plan: DetailPlan, result: DetailAssessment) -> Measured:
    totals = history.between(result.in_service_from, result.on)
    record = _load_record([total for total in totals if total.day_hours], plan.site.zone)
    return Measured(totals, record, history.carry(result.on).spectrum if totals else Spectrum())


def _load_record(totals: list[Total], zone: tzinfo) -> LoadRecord:
    hours = b"".join(_by_clock_hour(total, zone) for total in totals)
    shares, valid_s = np.frombuffer(hours, "<f4").astype(float).reshape(-1, 2, 24).swapaxes(0, 1)
    q = np.array([total.day_q for total in totals])
    return LoadRecord.of_arrays(
        np.array([total.day.toordinal() for total in totals], np.int64),
        q,
        shares * q[:, None],
        valid_s,
        np.array([(t.day_rise_mpa, t.day_fall_mpa, t.day_event_mpa) for t in totals]),
    )


def _by_clock_hour(total: Total, zone: tzinfo) -> bytes:
    """`day_hours` with 24 columns, also for a day on which the clocks change."""
    if len(total.day_hours) == 2 * 24 * 4:
        return total.day_hours
    rows = np.frombuffer(total.day_hours, "<f4").astype(float).reshape(2, -1)
    return np.array([by_clock_hour(total.day, row, zone) for row in rows], "<f4").tobytes()
