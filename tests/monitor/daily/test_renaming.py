import pytest

from monitor.ledger import schema
from tests.support.sites import Bench, bridge_table, day, midnight_ns, oracle_q, wander

DAY = 8640


@pytest.fixture
def stress():
    return wander(3 * DAY)


@pytest.fixture
def bench(tmp_path, location, stress):
    """Two days counted, whose raw data has then expired."""
    bench = Bench(tmp_path, ledger=location)
    bench.fill(stress)
    bench.run(2)
    bench.source.drop("G1", 0, midnight_ns(day(2)))
    return bench


def test_history_follows_a_detail_whose_every_id_has_changed(bench, stress):
    renamed = bridge_table("A1", gauges=("west",), gauge={"column": "G1"}, detail={"id": "weld"})
    bench.settings["bridges"] = [renamed]
    assert bench.detail(2).valid_days == 2
    assert bench.run(3).run.warnings == []
    assert bench.detail(3).q == pytest.approx(oracle_q(stress), rel=1e-12)
    assert bench.detail(3).reevaluated_days == 0
    (entry,) = bench.rows(schema.journal)
    assert entry.message["values"] == {"old": "viaduct / G1 / toe", "new": "A1 / west / weld"}


def test_a_doubtful_rename_is_reported_and_can_be_declared_afterwards(bench, stress):
    bench.settings["bridges"] = [bridge_table(detail={"id": "weld", "factor": 2})]
    (note,) = bench.run(3).run.assessment.notes
    assert "viaduct / G1 / toe" in str(note)
    assert bench.detail(3).valid_days == 1

    bench.settings["bridges"][0]["girders"][0]["details"][0]["formerly"] = ["toe"]
    assert bench.run(3).run.assessment.notes == ()
    assert bench.detail(3).valid_days == 3
    assert bench.detail(3).q == pytest.approx(oracle_q(2 * stress), rel=1e-3)


def test_a_removed_bridge_finds_its_history_when_it_returns(bench, stress):
    bench.settings["bridges"] = [bridge_table("other", gauges=("G9",))]
    bench.run(3)
    bench.settings["bridges"] = [bridge_table()]
    bench.run(3)
    assert bench.detail(3).q == pytest.approx(oracle_q(stress), rel=1e-12)
