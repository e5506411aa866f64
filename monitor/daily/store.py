"""Puts a task's outcome into the ledger, which only gains (counting rule 10)."""

from collections import defaultdict
from datetime import date

import numpy as np
from sqlalchemy import Connection

from monitor.clock import ONE_DAY, consecutive, to_ns
from monitor.counting.results import DayRecord, Finding
from monitor.daily.plan import is_settled
from monitor.daily.task import DayOutcome
from monitor.ledger.accounts import Account
from monitor.ledger.days import is_marked_shrunk, mark_day, read_record, store_record
from monitor.ledger.findings import add_findings
from monitor.message import Message
from monitor.site.plan import DetailKey, DetailPlan

_SAME_Q = 1 - 1e-9
"""The order of adding moves q's last digits."""


class DayStore:
    def __init__(
        self, run_id: int, plans: list[DetailPlan], accounts: dict[DetailKey, Account], until: date
    ) -> None:
        self._run_id = run_id
        self._plans = {plan.key: plan for plan in plans}
        self.accounts = accounts
        self._until = until
        self._shrunk: dict[DetailKey, list[date]] = defaultdict(list)
        self.revised: set[tuple[str, date]] = set()
        """The bridges and days that gained a record or a revision."""
        self.refused: list[tuple[DetailKey, date]] = []
        """The days for which the source has something new that was not taken."""
        self._found: dict[tuple[str, str, str], tuple[set[int], Message]] = {}

    def keep(self, connection: Connection, outcome: DayOutcome) -> None:
        day = outcome.task.day
        for key in sorted(outcome.unchanged | outcome.shrunk | outcome.records.keys()):
            plan, account_id = self._plans[key], self.accounts[key].id
            stored = read_record(connection, account_id, day)
            record = outcome.records.get(key)
            state: dict[str, object] = {"stamp": outcome.stamp}
            if record is None and stored is None:
                continue
            if stored and (_holds_less(record, stored) if record else key in outcome.shrunk):
                is_refused = record is not None and _has_news(record, stored)
                self.refused += [(key, day)] * is_refused
                if is_refused or key not in outcome.task.renewed:
                    self._shrunk[key].append(day)
                mark_day(connection, account_id, day, renewable=False)
                continue
            if record is not None:
                if stored is None and key not in outcome.wanted and not record.count.samples:
                    continue
                if store_record(connection, self._run_id, account_id, plan, record):
                    self.revised.add((key.bridge, day))
                    self._note_findings(key.bridge, record)
                state["renewable"] = False
            if record is not None or outcome.task.comparisons[key].by_sum:
                state |= {"settled": is_settled(plan, day, self._until), "shrunk": False}
            mark_day(connection, account_id, day, **state)

    def _note_findings(self, bridge: str, record: DayRecord) -> None:
        for finding in record.count.findings:
            if finding.kind != "declared":
                place = (bridge, finding.gauge, finding.kind)
                self._found.setdefault(place, (set(), finding.reason))[0].add(finding.start_ns)

    def found(self) -> list[str]:
        """A line for each gauge and kind of finding in the days that this run has counted."""
        lines = []
        for (bridge, gauge, _), (times, reason) in sorted(self._found.items()):
            how_many = f" ({len(times)} such findings)" if len(times) > 1 else ""
            lines.append(f"{bridge}: {gauge}: {reason}{how_many}")
        return lines

    def note_shrinkage(self, connection: Connection, plan: DetailPlan) -> list[Finding]:
        """One finding for each stretch of days that the source has newly lost."""
        account_id, zone = self.accounts[plan.key].id, plan.site.zone
        days = self._shrunk.pop(plan.key, [])
        new = [day for day in days if not is_marked_shrunk(connection, account_id, day)]
        for day in days:
            mark_day(connection, account_id, day, shrunk=True, settled=True, stamp=None)
        findings = []
        for first, stop in consecutive(new):
            reason = Message(
                "The source now holds less for {first} to {last} than was counted. "
                "The stored record is kept.",
                {"first": str(first), "last": str(stop - ONE_DAY)},
            )
            span_ns = (to_ns(first, zone), to_ns(stop, zone))
            finding = Finding(plan.gauges[0].id, "source-shrank", False, *span_ns, reason)
            add_findings(connection, account_id, first, None, [finding])
            findings.append(finding)
        return findings


def _holds_less(new: DayRecord, old: DayRecord) -> bool:
    """Whether any hour has lost raw samples, or good ones have been overwritten by bad.

    More valid time with no less q is better, whatever single samples it lacks.
    """
    is_richer = new.count.valid_s > old.count.valid_s and new.count.q >= old.count.q * _SAME_Q
    if is_richer and new.settings_hash == old.settings_hash:
        return False
    is_poorer = new.count.valid_s < old.count.valid_s - 1 and new.count.q < old.count.q
    if is_poorer and new.settings_hash == old.settings_hash and _values_differ(new, old):
        return True
    if (new.start_ns, new.end_ns) != (old.start_ns, old.end_ns):  # the time zone was changed
        return not all(fingerprint.counts.any() for fingerprint in new.fingerprints)
    # A gauge that is new to the detail must at least have something wherever the old ones did.
    had_data = old.count.hourly_valid_s > 0
    for gauge, now in zip(new.plan.weights, new.fingerprints, strict=True):
        pairs = zip(old.plan.weights, old.fingerprints, strict=True)
        before = next((f.counts for other, f in pairs if other.is_same_gauge(gauge)), had_data)
        if (now.counts < before).any():
            return True
    return False


def _values_differ(new: DayRecord, old: DayRecord) -> bool:
    """If not, it is a neighbour's late data that has shown the same samples to be faulty."""
    pairs = zip(new.fingerprints, old.fingerprints, strict=True)
    return not all(np.array_equal(now.sums, before.sums) for now, before in pairs)


def _has_news(new: DayRecord, old: DayRecord) -> bool:
    """Whether any hour has gained samples or has other values. If not, data has only expired."""
    if (new.start_ns, new.end_ns, new.plan.gauges) != (old.start_ns, old.end_ns, old.plan.gauges):
        return False
    return any(
        (now.counts > before.counts).any()
        or not np.allclose(now.sums, np.where(now.counts < before.counts, now.sums, before.sums))
        for now, before in zip(new.fingerprints, old.fingerprints, strict=True)
    )
