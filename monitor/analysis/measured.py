"""One detail's whole monitored history, in the forms that the methods take."""

from dataclasses import dataclass

from monitor.accumulation import Total
from monitor.assessment import DetailAssessment
from monitor.fatigue.spectrum import Spectrum
from monitor.ledger.history import History
from monitor.plan import DetailPlan
from monitor.reliability.load_record import LoadRecord


@dataclass(frozen=True)
class Measured:
    """Imported histograms are not in it: they say nothing of single hours or days."""

    totals: list[Total]
    record: LoadRecord
    spectrum: Spectrum


def read_measured(history: History, plan: DetailPlan, result: DetailAssessment) -> Measured:
    totals = history.between(result.in_service_from, result.on)
    record = LoadRecord.of((total.load for total in totals if total.day_hours), plan.site.zone)
    return Measured(totals, record, history.carry(result.on).spectrum if totals else Spectrum())
