import sqlite3
import threading

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from ingest.errors import InputError
from monitor.ledger import schema
from monitor.ledger.database import Ledger


def test_the_migrations_build_the_schema_that_the_code_uses(location):
    with Ledger(location) as ledger, ledger.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.FORMAT


def test_reading_a_ledger_that_does_not_exist_makes_none(tmp_path):
    with Ledger(str(tmp_path / "ledger.sqlite"), create=False) as ledger, ledger.reading() as view:
        assert view.execute(schema.details.select()).all() == []
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("CREATE TABLE accounts (id)", "another program's database"),
        (
            "CREATE TABLE alembic_version (version_num);"
            "INSERT INTO alembic_version VALUES ('9999')",
            "from a newer Girderwatch",
        ),
    ],
)
def test_a_database_that_is_not_ours_to_change_is_refused(tmp_path, script, words):
    connection = sqlite3.connect(tmp_path / "other.sqlite")
    connection.executescript(script)
    connection.close()
    with pytest.raises(InputError, match=words):
        Ledger(str(tmp_path / "other.sqlite"))


def test_a_second_run_waits_for_the_first(location):
    steps, waiting = [], threading.Event()

    def second_run():
        with Ledger(location) as ledger, ledger.exclusive(on_wait=waiting.set):
            steps.append("second")

    with Ledger(location) as ledger, ledger.exclusive():
        thread = threading.Thread(target=second_run)
        thread.start()
        assert waiting.wait(30)
        steps.append("first")
    thread.join()
    assert steps == ["first", "second"]
