"""The counting rules, through the daily job."""

import math
from datetime import UTC, date, datetime

import numpy as np
import pytest

from ingest.source import HOUR_NS, SECOND_NS
from monitor.ledger import schema
from tests.support.sites import Bench, bridge_table, day, midnight_ns, oracle_q, pulses, wander

DAY = 8640
"""Samples in a day at 0.1 Hz."""


def exactly(value):
    return pytest.approx(value, rel=1e-12)


@pytest.fixture
def bench(tmp_path, location):
    return Bench(tmp_path, ledger=location)


def test_days_counted_apart_give_the_q_of_the_whole_record(bench):
    stress = wander(4 * DAY)
    bench.fill(stress)
    for until in (1, 3, 4):
        bench.run(until)
    result = bench.detail(4)
    assert result.q == exactly(oracle_q(stress))
    assert result.q > 1.001 * oracle_q(*stress.reshape(4, -1))
    assert result.valid_days == 4
    assert bench.detail(2).q == exactly(oracle_q(stress[: 2 * DAY]))


def test_beta_counts_time_from_the_opening_not_from_the_first_measurement(bench):
    bench.fill(pulses(DAY, 20))
    bench.run(1)
    q_ave = (DAY - 1) / 2 * 20**3
    age_days = (day(1) - date(1975, 4, 1)).days
    assert bench.detail(1).beta == exactly((27.114 - math.log(q_ave * age_days)) / 0.2814)
    assert bench.detail(1).provisional


def test_the_result_does_not_depend_on_the_size_of_blocks(tmp_path):
    bodies = []
    for block_s in (37, 600, 86_400):
        bench = Bench(tmp_path / str(block_s))
        bench.source.block_ns = block_s * SECOND_NS
        bench.fill(wander(DAY))
        bench.run(1)
        bodies.append(bench.rows(schema.day_records)[0].body)
    assert bodies[0] == bodies[1] == bodies[2]


@pytest.mark.parametrize("gap_starts", [4000, DAY - 30, DAY], ids=["by day", "over", "at midnight"])
@pytest.mark.parametrize(("missing", "joined"), [(60, True), (61, False)])
def test_the_count_runs_across_a_gap_of_up_to_ten_minutes(bench, gap_starts, missing, joined):
    stress = wander(2 * DAY)
    before, after = stress[:gap_starts], stress[gap_starts + missing :]
    after += 100
    stress[gap_starts : gap_starts + missing] = np.nan
    bench.fill(stress)
    bench.run(2)
    records = [np.concatenate([before, after])] if joined else [before, after]
    assert bench.detail(2).q == exactly(oracle_q(*records))
    assert bench.detail(2).valid_days == exactly(2 - missing / DAY)


def test_an_outage_does_not_lower_q_ave(bench):
    bench.fill(pulses(DAY // 2, 20))
    bench.fill(pulses(DAY // 4, 20), first=5)
    bench.run(6)
    assert bench.detail(6).q_ave == pytest.approx(DAY / 2 * 20**3, rel=1e-3)
    assert bench.detail(6).coverage == exactly(0.75 / 6)


def test_a_logger_faster_than_declared_gains_no_valid_time(bench):
    bench.source.put("G1", midnight_ns(day(0)), pulses(3600, 20), period_s=1)
    bench.run(1)
    assert bench.detail(1).valid_days == exactly(1 / 24)


def test_a_second_run_reads_and_changes_nothing(bench):
    bench.fill(wander(3 * DAY - 500))
    bench.run(3)
    tables = (schema.day_records, schema.days, schema.totals, schema.assessments, schema.outbox)
    before = [bench.rows(table) for table in tables]
    bench.source.reads.clear()
    assert bench.subjects(3) == []
    assert [bench.rows(table) for table in tables] == before
    assert bench.source.reads == []


def test_late_data_adds_a_revision_and_keeps_the_old_one(bench):
    stress = wander(3 * DAY)
    bench.fill(stress)
    late_ns = midnight_ns(day(1)) + 5 * HOUR_NS
    bench.source.drop("G1", late_ns, late_ns + HOUR_NS)
    bench.run(3)
    bench.fill(stress)
    assert bench.run(3).run.revised == {("viaduct", day(1))}
    assert bench.detail(3).q == exactly(oracle_q(stress))
    revisions = [row.revision for row in bench.rows(schema.day_records) if row.day == day(1)]
    assert revisions == [1, 2]


def test_old_gaps_are_still_filled_months_later(bench):
    stress = wander(3 * DAY)
    bench.fill(stress[: DAY // 2])
    bench.run(100)
    bench.fill(stress)
    bench.run(101)
    assert bench.detail(101).q == exactly(oracle_q(stress))


def test_an_overwrite_is_seen_when_the_day_settles_or_on_recheck(bench):
    stress = wander(2 * DAY)
    bench.fill(stress)
    bench.run(2)
    stress[100] += 80
    bench.fill(stress)
    assert not bench.run(3).run.revised
    assert bench.run(4).run.revised == {("viaduct", day(0))}
    stress[200] += 80
    bench.fill(stress)
    assert not bench.run(9).run.revised
    bench.run(9, recheck=0)
    assert bench.detail(9).q == exactly(oracle_q(stress))


def test_a_source_that_shrinks_raises_one_finding_and_changes_no_total(bench):
    stress = wander(4 * DAY)
    bench.fill(stress)
    bench.run(4)
    bench.source.drop("G1", 0, midnight_ns(day(2)) + HOUR_NS)
    (warning,) = bench.run(4, recheck=0).run.warnings
    assert "holds less for 2026-01-05 to 2026-01-07" in warning
    assert bench.run(4, recheck=0).run.warnings == []
    assert [row.kind for row in bench.rows(schema.findings)] == ["source-shrank"]
    assert bench.detail(4).q == exactly(oracle_q(stress))


def test_changed_settings_recount_what_remains_and_reevaluate_the_rest(bench):
    stress = wander(4 * DAY)
    bench.fill(stress)
    bench.run(4)
    bench.source.drop("G1", 0, midnight_ns(day(2)) + HOUR_NS)
    bench.settings["bridges"] = [bridge_table(detail={"factor": 1.25, "grade": "H"})]
    expected = pytest.approx(oracle_q(1.25 * stress, cutoff=11), rel=1e-9)
    # 11 MPa at the new factor is 8.8 MPa at the old, which is a bin edge.
    assert (bench.detail(4).q, bench.detail(4).reevaluated_days) == (expected, 4)
    assert bench.run(4).run.revised == {("viaduct", day(3))}
    assert (bench.detail(4).q, bench.detail(4).reevaluated_days) == (expected, 3)
    assert "re-evaluated" in str(bench.detail(4).notes[0])


def test_a_wrong_query_replaces_nothing(bench):
    stress = wander(2 * DAY)
    bench.fill(stress)
    bench.run(2)
    bench.settings["bridges"] = [bridge_table(gauge={"column": "G11"})]
    assert "holds less" in bench.run(2).run.warnings[0]
    assert bench.detail(2).q == exactly(oracle_q(stress))


def test_totals_resume_across_months_like_one_long_run(tmp_path):
    stress = wander(40 * DAY)
    daily, once = Bench(tmp_path / "daily"), Bench(tmp_path / "once")
    daily.fill(stress)
    once.fill(stress)
    daily.source.drop("G1", midnight_ns(day(20)), midnight_ns(day(21)))
    for until in (25, 26, 27, 28, 35):
        daily.run(until)
    daily.fill(stress)
    daily.run(40)
    once.run(40)
    assert daily.rows(schema.totals) == once.rows(schema.totals)
    assert daily.rows(schema.carries) == once.rows(schema.carries)
    assert [row.day for row in daily.rows(schema.carries)] == [date(2026, 1, 31), day(39)]
    assert daily.detail(40).q == exactly(oracle_q(stress))


def test_a_failing_gauge_or_bridge_does_not_stop_the_others(tmp_path):
    broken = bridge_table("broken", source="lost")
    bench = Bench(tmp_path, broken, bridge_table(gauges=("G1", "G2")))
    bench.settings["sources"]["lost"] = {"kind": "files", "path": "lost"}
    bench.sources["lost"].down = True
    stress = wander(DAY)
    bench.fill(stress, column="G2")
    bench.source.broken_columns = {"G1"}
    assert bench.run(1).errors == [
        "broken: The server is down.",
        "viaduct: G1: It matches two series.",
    ]
    assert bench.detail(1, girder=1, bridge=1).q == exactly(oracle_q(stress))
    assert bench.detail(1, girder=0, bridge=1).state == "unknown"


@pytest.mark.parametrize("key", ["replaced", "rezeroed"])
@pytest.mark.parametrize("at", [1003, DAY])
def test_a_declared_replacement_ends_the_record(tmp_path, key, at):
    moment = datetime.fromtimestamp(midnight_ns(day(0)) / 1e9 + 10 * at, tz=UTC)
    bench = Bench(tmp_path, bridge_table(gauge={key: [moment]}))
    stress = wander(2 * DAY)
    stress[at:] += 300
    bench.fill(stress)
    bench.run(2)
    assert bench.detail(2).q == exactly(oracle_q(stress[:at], stress[at:]))


def test_an_excluded_period_is_neither_counted_nor_valid_and_leaves_a_finding(bench):
    stress = wander(3 * DAY)
    bench.fill(stress)
    bench.run(3)
    period = {"from": datetime(2026, 1, 6, 1), "to": datetime(2026, 1, 6, 3), "reason": "Works"}
    bench.settings["bridges"] = [bridge_table(excluded=[period])]
    assert bench.run(3).run.revised == {("viaduct", day(1))}
    assert bench.detail(3).q == exactly(oracle_q(stress[: DAY + 360], stress[DAY + 1080 :]))
    assert bench.detail(3).valid_days == exactly(3 - 2 / 24)
    (finding,) = bench.rows(schema.findings)
    assert (finding.kind, finding.end_ns - finding.start_ns) == ("declared", 2 * HOUR_NS)
    assert finding.q_added == pytest.approx(oracle_q(stress[DAY + 360 : DAY + 1080]), rel=0.15)


def test_a_whole_day_can_be_excluded_after_its_raw_data_has_expired(bench):
    stress = wander(3 * DAY)
    bench.fill(stress)
    bench.run(3)
    bench.source.series.clear()
    bench.settings["bridges"] = [bridge_table(excluded=[{"from": day(1), "to": day(1)}])]
    bench.run(3)
    assert bench.detail(3).q == exactly(oracle_q(stress[:DAY], stress[2 * DAY :]))
    assert bench.detail(3).valid_days == 2


def test_a_calibration_applies_from_its_date(tmp_path):
    calibrations = [{"from": day(1), "factor": 1.1}]
    bench = Bench(tmp_path, bridge_table(gauge={"calibrations": calibrations}))
    stress = wander(3 * DAY)
    bench.fill(stress)
    bench.run(3)
    assert bench.detail(3).q == exactly(oracle_q(stress[:DAY], 1.1 * stress[DAY:]))


def test_a_repaired_detail_starts_again_and_its_past_stays_readable(tmp_path):
    bench = Bench(tmp_path, bridge_table(detail={"repaired": day(2)}))
    stress = wander(3 * DAY)
    bench.fill(stress)
    bench.run(3)
    assert bench.detail(2).q == exactly(oracle_q(stress[: 2 * DAY]))
    assert bench.detail(2).in_service_from == date(1975, 4, 1)
    q = oracle_q(stress[2 * DAY :])
    assert bench.detail(3).beta == exactly((27.114 - math.log(q * 1)) / 0.2814)
