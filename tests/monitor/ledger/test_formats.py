"""Ledgers of every format open whole, and an upgrade keeps a backup."""

import math
import shutil
from datetime import date
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from ingest.errors import InputError
from monitor.ledger import schema
from monitor.ledger.copies import CopyError, connect
from monitor.ledger.database import SHIPPED, Ledger, Migrations
from monitor.ledger.errors import LedgerError
from monitor.ledger.upkeep.verification import examine
from monitor.site.plan import plan_details
from tests.monitor.ledger.formats.make import DAY, ENGINEER, new_bench
from tests.support.sites import Bench, day, mail_text, pulses
from tests.support.smtp import Mailbox

FORMATS = sorted(path.name[:4] for path in SHIPPED.folder.glob("[0-9]*.py"))
NEXT = f"{int(schema.FORMAT) + 1:04}"
MIGRATION = f"""
import sqlalchemy as sa
from alembic import op

revision, down_revision = "{NEXT}", "{schema.FORMAT}"


def upgrade():
    # SQLite replaces the table for this, while other tables refer to its rows.
    with op.batch_alter_table("runs") as runs:
        runs.add_column(sa.Column("host", sa.Text))
        runs.alter_column("days_counted", type_=sa.BigInteger)
"""


@pytest.mark.parametrize("version", FORMATS)
def test_a_ledger_of_each_format_opens_whole_and_its_unsent_mail_goes_out(tmp_path, version):
    shutil.copy(Path(__file__).parent / "formats" / f"{version}.sqlite", tmp_path / "ledger.sqlite")
    with Mailbox() as mailbox:
        bench = new_bench(tmp_path, mailbox)
        with Ledger(bench.site.ledger) as ledger, ledger.reading() as connection:
            assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
            assert examine(connection, plan_details(bench.site)) == []
        bench.fill(pulses(DAY, 40), first=2)
        assert bench.run(3).errors == []

    q = (3 * DAY - 1) / 2 * 40**3 + 1000 * 50**3
    beta = (27.114 - math.log(q / 4 * (day(3) - date(1975, 4, 1)).days)) / 0.2814
    result = bench.detail(3)
    assert (result.q, result.valid_days, result.beta) == pytest.approx((q, 4, beta))
    assert result.reevaluated_days == 0
    assert [record.revision for record in bench.rows(schema.day_records)] == [1, 1, 2, 1]
    assert [alert.acknowledged_by for alert in bench.rows(schema.alerts)] == ["engineer"]
    ((recipients, mail),) = mailbox.received
    assert recipients == [ENGINEER]
    assert "below its target of 3.09" in mail_text(mail)


def next_version(folder, last_step=""):
    shutil.copytree(SHIPPED.folder, folder / "next versions")
    (folder / "next versions" / f"{NEXT}_host.py").write_text(f"{MIGRATION}    {last_step}\n")
    return Migrations(NEXT, folder / "next versions")


def counted(folder, location):
    bench = Bench(folder, ledger=location)
    bench.fill(pulses(DAY, 40))
    bench.run(1)
    return bench


def test_an_upgrade_keeps_every_row_and_a_backup(tmp_path, location):
    bench = counted(tmp_path, location)
    before = bench.contents()
    with Ledger(location, migrations=next_version(tmp_path)) as new, new.reading() as connection:
        assert "host" in [column["name"] for column in inspect(connection).get_columns("runs")]
        for name in ("runs", "day_records", "totals"):
            assert connection.execute(schema.metadata.tables[name].select()).all() == before[name]
        if new.path is None:
            kept = f"SELECT body FROM girderwatch_format_{schema.FORMAT}.day_records"
            assert connection.scalar(text(kept)) == before["day_records"][0].body
        else:
            assert connection.scalar(text("PRAGMA foreign_keys")) == 1
            backup = f"backups/ledger-format-{schema.FORMAT}.sqlite"
            assert Bench(tmp_path, ledger=backup).contents() == before
    with pytest.raises(InputError, match="from a newer Girderwatch"):
        Ledger(location)


@pytest.mark.parametrize("last_step", ["SELECT * FROM nowhere", "DELETE FROM runs"])
def test_an_upgrade_that_fails_or_loses_rows_changes_nothing(tmp_path, location, last_step):
    bench = counted(tmp_path, location)
    before = bench.contents()
    with pytest.raises(LedgerError):
        Ledger(location, migrations=next_version(tmp_path, f"op.execute({last_step!r})"))
    assert bench.contents() == before


def test_without_its_backup_there_is_no_upgrade(tmp_path):
    bench = counted(tmp_path, "ledger.sqlite")
    (tmp_path / "backups").write_text("a file in the folder's place")
    with pytest.raises(CopyError, match="backups"):
        Ledger(bench.site.ledger, migrations=next_version(tmp_path))
    assert bench.detail(1).valid_days == 1


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_a_newer_ledger_is_refused_without_one_byte_changing(tmp_path, journal):
    bench, path = counted(tmp_path, "ledger.sqlite"), tmp_path / "ledger.sqlite"
    Ledger(str(path), migrations=next_version(tmp_path)).close()
    with connect(path) as connection:
        connection.execute(f"PRAGMA journal_mode = {journal}")
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"format {NEXT}, from a newer Girderwatch"):
        bench.run(2)
    assert path.read_bytes() == before


def test_the_migrations_lead_to_the_tables_that_a_new_ledger_has(tmp_path, location):
    shutil.copytree(SHIPPED.folder, tmp_path / "versions")
    step_by_step = Migrations(folder=tmp_path / "versions")
    with Ledger(location, migrations=step_by_step) as ledger, ledger.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
