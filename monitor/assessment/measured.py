"""One detail's whole monitored history, in the forms that the methods take."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from monitor.assessment.results import DetailAssessment
from monitor.assessment.service_life import weigh
from monitor.counting.totals import Total
from monitor.doubt.days import hours_by_clock
from monitor.doubt.doubts import Doubt
from monitor.fatigue.spectrum import Spectrum
from monitor.ledger.totals import RunningTotals
from monitor.reliability.load_record import LoadRecord
from monitor.site.plan import DetailPlan


@dataclass(frozen=True)
class Measured:
    """Imported histograms are not in it: they say nothing of single hours or days."""

    totals: list[Total]
    """As the headline takes them, with their doubts weighed."""
    record: LoadRecord
    spectrum: Spectrum


def read_measured(history: RunningTotals, plan: DetailPlan, result: DetailAssessment) -> Measured:
    weighing = weigh(history, plan, result.on)
    totals = weighing.totals if weighing else []
    record = _load_record([total for total in totals if total.day_hours], plan.site.zone)
    spectrum = history.carry(result.on).spectrum if totals else Spectrum()
    return Measured(totals, record, spectrum + _ruled_in(weighing.doubts if weighing else []))


def _ruled_in(doubts: list[Doubt]) -> Spectrum:
    """Each pulse that was left out and has been ruled to be load, as one cycle of its q."""
    q = np.array([each.q for each in doubts if each.verdict == "load" and not each.counted])
    return Spectrum.of(np.cbrt(q), np.ones(len(q)))


def _load_record(totals: list[Total], zone: tzinfo) -> LoadRecord:
    hours = b"".join(hours_by_clock(total, zone) for total in totals)
    shares, valid_s = np.frombuffer(hours, "<f4").astype(float).reshape(-1, 2, 24).swapaxes(0, 1)
    q = np.array([total.day_q for total in totals])
    return LoadRecord.of_arrays(
        np.array([total.day.toordinal() for total in totals], np.int64),
        q,
        shares * q[:, None],
        valid_s,
        np.array([(t.day_rise_mpa, t.day_fall_mpa, t.day_event_mpa) for t in totals]),
    )
