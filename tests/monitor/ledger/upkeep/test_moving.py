"""`move-ledger`, into a real PostgreSQL."""

import sqlite3
from contextlib import closing

import pytest

from monitor.ledger import schema
from tests.support.command import girderwatch
from tests.support.postgres import PASSWORD
from tests.support.sites import SITE_TOML, Bench, day, midnight_ns, oracle_q, wander

DAY = 8640
STRESS = 4 * wander(4 * DAY)


@pytest.fixture
def bench(tmp_path):
    """Three days counted, one of them twice, with the alerts that they raise."""
    (tmp_path / "site.toml").write_text(SITE_TOML)
    bench = Bench(tmp_path)
    bench.fill(STRESS[: 3 * DAY - 500])
    bench.run(3)
    bench.fill(STRESS)
    bench.run(3)
    return bench


def move(bench, *words, status=0):
    told = girderwatch(
        "move-ledger", "-c", bench.folder / "site.toml", "--to", *words, status=status
    )
    assert PASSWORD not in told.output
    return told.output


def test_a_moved_ledger_is_the_same_and_the_next_run_goes_on_from_it(bench, postgres):
    url, before = postgres.create_database(), bench.contents()
    told = move(bench, url)
    assert "with 4 day records" in told
    assert 'ledger = "{}"'.format(url.replace(f":{PASSWORD}", "")) in told
    assert bench.contents() == before
    outbox = bench.rows(schema.outbox)

    bench.settings["ledger"] = url
    assert bench.contents() == before
    assert bench.rows(schema.outbox) == outbox != []
    bench.source.drop("G1", 0, midnight_ns(day(3)))
    assert bench.run(4).errors == []
    assert bench.detail(4).q == pytest.approx(oracle_q(STRESS), rel=1e-12)


def test_a_target_that_is_not_empty_is_refused_and_left_alone(bench, postgres):
    url = postgres.create_database()
    postgres.execute(url, "CREATE TABLE invoices (id int)")
    assert "other tables, such as 'invoices'" in move(bench, url, status=2)
    tables = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
    assert postgres.execute(url, tables) == [("invoices",)]
    postgres.execute(url, "DROP TABLE invoices")
    move(bench, url)
    assert "holds a ledger already" in move(bench, url, status=2)


def test_a_copy_that_fails_or_differs_is_undone(bench, postgres):
    url = postgres.create_database()

    def name_the_version(text):
        with closing(sqlite3.connect(bench.site.ledger)) as original, original:
            original.execute("UPDATE runs SET version = ?", [text])

    name_the_version("0.1\0")
    assert "refused a row of 'runs'" in move(bench, url, status=1)
    name_the_version("0.1")
    postgres.execute(url, "ALTER TABLE totals ALTER q TYPE real")
    assert "the table 'totals' differs" in move(bench, url, status=1)
    assert postgres.execute(url, "SELECT count(*) FROM details") == [(0,)]


def test_no_error_shows_the_password(bench, postgres):
    assert "authentication failed" in move(bench, postgres.url("x", f"{PASSWORD}!"), status=1)
    assert "does not exist" in move(bench, postgres.url("absent"), status=1)
    assert "write %40" in move(bench, postgres.url("x", f"a@{PASSWORD}"), status=2)
    assert "should be like" in move(bench, f"postgresql://me:{PASSWORD}/x", status=2)
    assert "should be like" in move(bench, f"mysql://me:{PASSWORD}@127.0.0.1/x", status=2)
    assert "in quotes" in move(bench, "postgresql://me:a", f"{PASSWORD}@127.0.0.1/x", status=2)


def test_a_ledger_that_does_not_exist_is_not_moved(tmp_path, postgres):
    (tmp_path / "site.toml").write_text(SITE_TOML)
    assert "There is no ledger at" in move(Bench(tmp_path), postgres.create_database(), status=2)
