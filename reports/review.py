"""A site's doubts as `girderwatch review` shows them: each once, with the details that it moves."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Any, get_args

from sqlalchemy import Connection

from monitor.assessment.headline import counted_surveys, headline_result
from monitor.assessment.measured import read_measured
from monitor.assessment.results import DetailAssessment
from monitor.assessment.review import Sighting
from monitor.assessment.service_life import weigh
from monitor.clock import to_local
from monitor.counting.doubts import Waveform
from monitor.doubt.doubts import Doubt, Ruling, Verdict
from monitor.doubt.weighing import Weighing
from monitor.ledger.rulings import read_rulings
from monitor.ledger.totals import RunningTotals
from monitor.site.plan import DetailKey
from reports import doubts
from reports.json_output import doubt_document
from reports.language import ENGLISH

Results = dict[DetailKey, DetailAssessment]

_FIGURES = (
    *("state", "beta", "beta_worst", "beta_best", "target_beta", "q_ave", "q_ave_worst"),
    *("q_ave_best", "remaining_years", "remaining_years_at_new_rate"),
)


@dataclass(frozen=True)
class Reviewed:
    """One doubt. Details that share its gauge share it."""

    sightings: list[Sighting]
    results: Results

    @property
    def leading(self) -> Sighting:
        """On the detail where it weighs most. It is open while it is open on any."""
        return min(self.sightings, key=lambda each: _rank(each.doubt))

    @property
    def doubt(self) -> Doubt:
        return self.leading.doubt

    @property
    def bridge(self) -> str:
        return self.leading.plan.key.bridge


def gather(connection: Connection, sightings: Iterable[Sighting], on: date) -> list[Reviewed]:
    """Open ones first. Among them, those that must be told lead, and then the weightiest."""
    by_id: dict[tuple[str, str], list[Sighting]] = {}
    results: Results = {}
    for each in sightings:
        by_id.setdefault((each.plan.key.bridge, each.doubt.id), []).append(each)
        if each.plan.key not in results:
            results[each.plan.key] = _assess(connection, each, on)
    found = [
        Reviewed(alike, {each.plan.key: results[each.plan.key] for each in alike})
        for alike in by_id.values()
    ]
    return sorted(found, key=lambda each: _rank(each.doubt))


def _rank(doubt: Doubt) -> tuple[bool, bool, float]:
    return not doubt.is_open, not doubt.is_always_told, -doubt.effect


def outcomes(connection: Connection, reviewed: Reviewed, on: date) -> dict[Verdict, Results]:
    """The results that each ruling would give. Nothing is written."""
    return {
        verdict: {
            each.plan.key: _assess(connection, each, on, verdict) for each in reviewed.sightings
        }
        for verdict in get_args(Verdict)
    }


class _AsIfRuled(RunningTotals):
    """A detail's history with one more ruling."""

    def __init__(self, connection: Connection, sighting: Sighting, verdict: Verdict) -> None:
        super().__init__(connection, sighting.account, sighting.plan)
        doubt = sighting.doubt
        trial = Ruling(doubt.gauge, doubt.kind, doubt.start_ns, doubt.end_ns, verdict, "", "", 0)
        self._tried = [*read_rulings(connection, sighting.account.id), trial]
        self._bridge = sighting.plan.key.bridge

    def weighing(self, stop: date) -> Weighing | None:
        if (actual := super().weighing(stop)) is None:
            return None
        days = actual.days
        return Weighing(days.totals, self._bridge, days.gauge_ids, days.zone, self._tried)


def _assess(
    connection: Connection, sighting: Sighting, on: date, verdict: Verdict | None = None
) -> DetailAssessment:
    plan, account = sighting.plan, sighting.account
    history, standing = RunningTotals(connection, account, plan), None
    if verdict:
        history = _AsIfRuled(connection, sighting, verdict)
        standing = weighing.standing if (weighing := weigh(history, plan, on)) else None
    surveys = counted_surveys(connection, plan, account, on)
    result = headline_result(history, plan, surveys, on, kept=standing)
    if result.alert_on == "headline":
        return result
    # Imported here, because only a state that goes by another β needs the other methods.
    from monitor.assessment.methods import with_analysis

    return with_analysis(result, plan, read_measured(history, plan, result))


def review_document(reviewed: Reviewed, zone: tzinfo) -> dict[str, Any]:
    doubt, ruling = reviewed.doubt, reviewed.doubt.ruling
    return {
        **doubt_document(doubt),
        "bridge": reviewed.bridge,
        "start": to_local(doubt.start_ns, zone),
        "end": to_local(doubt.end_ns, zone),
        "title": doubts.doubt_title(doubt, ENGLISH),
        "treatment": None if ruling else doubts.treatment(doubt, ENGLISH),
        "what_to_do": None if ruling else doubts.what_to_do(doubt, ENGLISH),
        "ruling": ruling
        and {
            "verdict": ruling.verdict,
            "note": ruling.note,
            "actor": ruling.actor,
            "time": to_local(ruling.time_ns, zone),
        },
        "details": results_document(reviewed.results),
    }


def results_document(results: Results) -> list[dict[str, Any]]:
    return [
        {"girder": key.girder, "detail": key.detail, **{n: getattr(result, n) for n in _FIGURES}}
        for key, result in results.items()
    ]


def full_document(
    reviewed: Reviewed,
    if_ruled: dict[Verdict, Results],
    waveforms: Iterable[Waveform],
    zone: tzinfo,
) -> dict[str, Any]:
    return {
        **review_document(reviewed, zone),
        "if_ruled": {
            verdict: {
                "consequence": doubts.consequence(reviewed.doubt, verdict, ENGLISH),
                "details": results_document(results),
            }
            for verdict, results in if_ruled.items()
        },
        "waveforms": [
            {
                "gauge": each.gauge,
                "time": to_local(each.time_ns, zone),
                "offsets_s": each.offsets_s.tolist(),
                "stress_mpa": each.stress_mpa.tolist(),
            }
            for each in waveforms
        ],
    }
