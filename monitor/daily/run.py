"""The daily run, top to bottom: count what is new, add it up, assess, and queue what is due."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from monitor.alerts.changes import apply_verdicts, judge_bridge, judge_refusals, judge_run
from monitor.assessment.headline import assess_bridge, unclaimed_notes
from monitor.assessment.results import BridgeAssessment, DetailAssessment, SiteAssessment
from monitor.clock import Clock, to_ns
from monitor.counting.results import Finding
from monitor.daily.execute import Progress, Runner, corruption_noted, count_days
from monitor.daily.plan import Horizon, plan_days
from monitor.daily.sources import Sources, SourceSpec
from monitor.daily.store import DayStore
from monitor.ledger import alerts
from monitor.ledger.accounts import Accounts, mark_counted, open_accounts, read_account
from monitor.ledger.assessments import keep_assessment
from monitor.ledger.database import Ledger
from monitor.ledger.runs import Failure, begin_run, end_run, last_assessed
from monitor.ledger.totals import RunningTotals
from monitor.message import Message
from monitor.site.plan import DetailPlan, plan_details
from monitor.site.site import Site


@dataclass(frozen=True)
class Surroundings:
    """All that a run takes from outside the site file and the ledger."""

    now: Clock
    version: str
    sources: Sources
    runner: Runner
    progress: Progress | None = None


@dataclass(frozen=True)
class RunResult:
    run_id: int
    assessment: SiteAssessment
    revised: set[tuple[str, date]]
    """The bridges and days that gained a record or a revision."""
    failures: list[Failure]
    warnings: list[str]


def run_site(site: Site, ledger: Ledger, horizon: Horizon, world: Surroundings) -> RunResult:
    """The caller holds `ledger.exclusive()`, and delivers the outbox afterwards."""
    on, plans = horizon.until, plan_details(site)
    bridges = [list(group) for _, group in groupby(plans, key=lambda plan: plan.key.bridge)]
    today = world.now().astimezone(site.zone).date()

    def now_ns() -> int:
        return to_ns(world.now(), site.zone)

    with ledger.writing() as connection:
        # Looking at a past date must not raise or close the alerts of the present.
        backdated = on < (last_assessed(connection, today) or on)
        run_id = begin_run(connection, now_ns(), on, world.version)
        accounts = open_accounts(connection, plans, now_ns())

    store = DayStore(run_id, plans, accounts.by_key, on)
    orders, failures = plan_days(ledger, world.sources, bridges, accounts.by_key, horizon)
    failures += count_days(ledger, world.runner, orders, store, world.progress, failures)

    results = []
    warnings = store.found()
    for of_bridge in bridges:
        bridge = of_bridge[0].bridge
        lost = _add_up(ledger, of_bridge, accounts, store, failures)
        failed = [failure for failure in failures if failure.bridge == bridge.id]
        with ledger.writing() as connection:
            result = assess_bridge(connection, of_bridge, accounts, on)
            for plan, (_, detail) in zip(of_bridge, result.details(), strict=True):
                account_id = accounts.by_key[plan.key].id
                keep_assessment(connection, run_id, account_id, plan, _figures(detail))
        failed_as_a_whole = any(failure.gauge is None for failure in failed)
        diagnoses = {} if failed_as_a_whole else _diagnose(of_bridge, result, world)
        if not backdated:
            with ledger.writing() as connection:
                verdicts = judge_bridge(connection, of_bridge, accounts.by_key, result, diagnoses)
                verdicts |= judge_run(failed)
                verdicts |= judge_refusals([r for r in store.refused if r[0].bridge == bridge.id])
                apply_verdicts(connection, verdicts, result, site.alerts, on, now_ns())
        results.append(result)
        warnings += dict.fromkeys(f"{bridge.id}: {f.gauge}: {f.reason}" for f in lost)
        warnings += [f"{bridge.id}: {gauge}: {cause}" for gauge, cause in diagnoses.items()]

    notes = list(unclaimed_notes(accounts))
    with ledger.writing() as connection:
        if backdated:
            notes.append(Message("Alerts were left as they are: a later date has been assessed."))
        else:
            alerts.close_others(connection, {bridge.id for bridge in site.bridges}, on)
        end_run(connection, run_id, now_ns(), len(store.revised), failures)
    assessment = SiteAssessment(on, tuple(results), tuple(notes))
    return RunResult(run_id, assessment, store.revised, failures, warnings)


def _add_up(
    ledger: Ledger,
    plans: list[DetailPlan],
    found: Accounts,
    store: DayStore,
    failures: list[Failure],
) -> list[Finding]:
    """Update one bridge's running totals and accounts. Returns what its source has newly lost.

    A damaged record fails its own bridge, which is then judged by the totals stored before.
    """
    bridge, accounts = plans[0].bridge.id, found.by_key
    failed = {failure.gauge for failure in failures if failure.bridge == bridge}
    with corruption_noted(failures, bridge), ledger.writing() as connection:
        lost = []
        for plan in plans:
            account_id = accounts[plan.key].id
            lost += store.note_shrinkage(connection, plan)
            if failed.isdisjoint([None, *(gauge.id for gauge in plan.gauges)]):
                mark_counted(connection, account_id, plan)
            RunningTotals(connection, read_account(connection, account_id), plan).store()
            accounts[plan.key] = read_account(connection, account_id)
        return lost
    for plan in plans:
        accounts[plan.key] = replace(accounts[plan.key], changed_from=None, totals_plan=plan.hash)
    return []


def _figures(result: DetailAssessment) -> dict[str, object]:
    figures = {name: getattr(result, name) for name in ("state", "q", "valid_days", "beta")}
    return figures | {"assessed_on": result.on}


def _diagnose(
    plans: list[DetailPlan], result: BridgeAssessment, world: Surroundings
) -> dict[str, str]:
    """Ask the source about each silent gauge: a misspelt field looks just like no data."""
    site, bridge = plans[0].site, plans[0].bridge
    diagnoses = {}
    for name in dict.fromkeys(g for _, d in result.details() if d.stale for g in d.gauges):
        # The alert goes out with or without its explanation.
        with suppress(Exception):
            source = world.sources[SourceSpec.of(site, bridge.source or "")]
            if problem := source.survey(bridge.gauge(name).channel).problem:
                diagnoses[name] = problem
    return diagnoses
