"""Applies the rules to one bridge, and turns changes of state into one outbox row."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import get_args

from sqlalchemy import Connection

from monitor.alerts.bulletin import Bulletin, Item, Kind, Topic
from monitor.alerts.rules import (
    LOOKBACK_DAYS,
    Evidence,
    Quiet,
    Verdict,
    judge_detail,
    judge_gauge,
    overloads,
)
from monitor.assess import RECENT_DAYS
from monitor.assessment import BridgeAssessment, DetailAssessment
from monitor.clock import ONE_DAY
from monitor.counting.results import Finding
from monitor.ledger import alerts, outbox
from monitor.ledger.audit import Failure
from monitor.ledger.details import Account
from monitor.ledger.findings import read_findings
from monitor.ledger.history import History
from monitor.message import Message
from monitor.plan import DetailKey, DetailPlan
from monitor.site.alerts import Alerts

_MOST_FAILURES_TOLD = 5
_AXIS_REFERENCE_DAYS = 14


def judge_bridge(
    connection: Connection,
    plans: list[DetailPlan],
    accounts: Mapping[DetailKey, Account],
    assessment: BridgeAssessment,
    diagnoses: Mapping[str, str],
) -> dict[Topic, Verdict]:
    """`diagnoses` gives, by gauge, what the source says of its missing data."""
    active = [alert.topic for alert in alerts.open_alerts(connection, assessment.bridge)]
    verdicts: dict[Topic, Verdict] = {}
    findings: dict[str, list[Finding]] = defaultdict(list)
    has_data: dict[str, bool] = {}
    for plan, (_, result) in zip(plans, assessment.details(), strict=True):
        account, place, limits = accounts[plan.key], plan.key[1:], plan.site.alerts
        evidence = _gather(History(connection, account, plan), plan, result, diagnoses)
        kinds = {topic.kind for topic in active if topic[1:3] == place}
        for kind, verdict in judge_detail(evidence, limits, kinds).items():
            verdicts[Topic(kind, *place)] = verdict
        for day, message in overloads(evidence, limits):
            verdicts[Topic("overload", *place, day)] = message
        # Details that share a gauge hold the same findings on it.
        for finding in read_findings(
            connection, account.id, result.on - RECENT_DAYS * ONE_DAY, result.on
        ):
            if finding.gauge not in has_data:
                findings[finding.gauge].append(finding)
        has_data |= {g: has_data.get(g, False) or not result.stale for g in result.gauges}
    for gauge, seen in has_data.items():
        verdicts[Topic("gauge-fault", subject=gauge)] = judge_gauge(findings[gauge], seen)
    return verdicts


def _gather(
    history: History, plan: DetailPlan, result: DetailAssessment, diagnoses: Mapping[str, str]
) -> Evidence:
    first = result.on - LOOKBACK_DAYS * ONE_DAY
    recent = history.between(max(first, result.in_service_from), result.on)
    heights_mm = plan.recipe(result.on).heights_mm
    first_days = []
    if heights_mm and recent:
        start = recent[-1].first_day
        stop = min(start + _AXIS_REFERENCE_DAYS * ONE_DAY, result.on - 5 * ONE_DAY)
        first_days = history.between(start, stop)
    return Evidence(
        result=result,
        recent=recent,
        earlier=history.latest(first) if first > result.in_service_from else None,
        due_days=(result.on - (plan.bridge.monitored_from or result.on)).days,
        first_axes_mm=[t.day_axis_mm for t in first_days if t.day_axis_mm is not None],
        gauge_spacing_mm=max(heights_mm, default=0) - min(heights_mm, default=0),
        overload_mpa=plan.detail.overload_mpa,
        diagnosis=" ".join(diagnoses[gauge] for gauge in result.gauges if gauge in diagnoses),
    )


def judge_run(failures: list[Failure]) -> dict[Topic, Verdict]:
    if not failures:
        return {Topic("run-failed"): Quiet.CLEAR}
    causes = list(dict.fromkeys(": ".join(filter(None, (f.gauge, f.cause))) for f in failures))
    cause = " ".join(causes[:_MOST_FAILURES_TOLD])
    message = Message("The daily run could not count all data. {cause}", {"cause": cause})
    return {Topic("run-failed"): message}


def apply_verdicts(
    connection: Connection,
    verdicts: Mapping[Topic, Verdict],
    assessment: BridgeAssessment,
    limits: Alerts,
    on: date,
    now_ns: int,
) -> None:
    """The changes of state and their outbox row share the caller's transaction (rule 11)."""
    bridge = assessment.bridge
    told: dict[int, Item] = {}
    reminder_due = False
    active = {alert.topic: alert for alert in alerts.open_alerts(connection, bridge)}
    for topic, alert in active.items():
        # A topic with no verdict has left the site file, or is an overload that has grown old.
        verdict = verdicts.get(topic, Quiet.SUPERSEDED)
        if isinstance(verdict, Quiet) and verdict is not Quiet.UNDECIDED:
            alerts.close(connection, alert.id, on)
            if verdict is Quiet.CLEAR:
                told[alert.id] = Item(topic, "recovered", alert.raised_on, alert.message)
            continue
        message = verdict if isinstance(verdict, Message) else alert.message
        alerts.restate(connection, alert.id, message)
        if alert.acknowledged_ns is None and topic.kind != "overload":
            told[alert.id] = Item(topic, "reminder", alert.raised_on, message)
            reminder_due |= abs((on - alert.notified_on).days) >= limits.remind_days
    for topic, verdict in verdicts.items():
        if isinstance(verdict, Quiet) or topic in active:
            continue
        if topic.kind != "overload" or not alerts.was_raised(connection, bridge, topic):
            alert_id = alerts.raise_alert(connection, bridge, topic, verdict, on)
            told[alert_id] = Item(topic, "raised", on, verdict)

    if reminder_due or any(item.change != "reminder" for item in told.values()):
        items = sorted(told.values(), key=lambda item: get_args(Kind).index(item.topic.kind))
        changes = {alert_id: item.change for alert_id, item in told.items()}
        for channel in limits.channels:
            outbox.queue(
                connection, channel, Bulletin(on, tuple(items), assessment), changes, now_ns
            )
        alerts.mark_notified(connection, list(told), on)
