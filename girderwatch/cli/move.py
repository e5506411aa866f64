"""`girderwatch move-ledger`."""

from typing import Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import SITE_FILE, SiteOption


def register(app: typer.Typer) -> None:
    # Stray words are refused here, since the parser would quote them, password and all.
    app.command(context_settings={"allow_extra_args": True})(move_ledger)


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
    with plain_errors():
        from girderwatch.cli.progress import progress_bar
        from ingest.errors import InputError
        from monitor.ledger.upkeep import moving
        from monitor.site.load import load_site

        if context.args:
            raise InputError("move-ledger takes only --to and --config. Put the URL in quotes.")
        origin = load_site(config).ledger
        with progress_bar() as bar:
            task = bar.add_task("Copying", total=None)
            rows = moving.move_ledger(
                origin,
                to,
                lambda: typer.echo("A run is using the ledger. Waiting for it to end.", err=True),
                lambda done, total: bar.update(task, completed=done, total=total),
            )
        typer.echo(
            f"Copied {sum(rows.values()):,} rows, with {rows['day_records']:,} day records, "
            "and checked every one.\n"
            f"{origin} is unchanged, and stays in use until you write in {config}:\n\n"
            f'ledger = "{moving.without_password(moving.read_url(to))}"\n\n'
            "Give every command the password through PGPASSWORD or ~/.pgpass."
        )
