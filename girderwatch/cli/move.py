"""`girderwatch move-ledger`."""

from typing import Annotated

import typer

from girderwatch.cli.options import SITE_FILE, SiteOption
from girderwatch.cli.upkeep import say_waiting


def move_ledger(
    context: typer.Context,
    to: Annotated[
        str,
        typer.Option(
            metavar="URL",
            help="An empty database: postgresql://user@host/database. "
            "Keep the password in PGPASSWORD or ~/.pgpass.",
        ),
    ],
    config: SiteOption = SITE_FILE,
) -> None:
    """Copy a SQLite ledger to PostgreSQL, and check the copy."""
    from ingest.errors import InputError
    from monitor.ledger.upkeep import moving
    from monitor.site.load import load_site
    from reports.terminal.progress import progress_bar

    if context.args:
        raise InputError("move-ledger takes only --to and --config. Put the URL in quotes.")
    origin = load_site(config).ledger
    with progress_bar() as bar:
        task = bar.add_task("Copying", total=None)
        rows = moving.move_ledger(
            origin,
            to,
            say_waiting,
            lambda done, total: bar.update(task, completed=done, total=total),
        )
    typer.echo(
        f"Copied {sum(rows.values()):,} rows, with {rows['day_records']:,} day records, "
        "and checked every one.\n"
        f"{origin} is unchanged, and stays in use until you write in {config}:\n\n"
        f'ledger = "{moving.without_password(moving.read_url(to))}"\n\n'
        "Give every command the password through PGPASSWORD or ~/.pgpass."
    )
