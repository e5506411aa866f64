"""`girderwatch backup`, `restore`, `verify`, `audit` and `move-ledger`."""

import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.actor import actor
from girderwatch.cli.options import SITE_FILE, JsonOption, SiteOption, answer, date_option, option
from ingest.errors import InputError, suggest

if TYPE_CHECKING:
    from monitor.ledger.database import Ledger

_AUDITED = timedelta(days=7)


def backup(
    config: SiteOption = SITE_FILE,
    out: Annotated[
        Path | None, option("PATH", "A new file, or a folder; by default 'backups'.")
    ] = None,
    keep: Annotated[int | None, option("N", "Delete all but the folder's newest N.", min=1)] = None,
) -> None:
    """Copy the ledger, also while the service runs."""
    from monitor.ledger.upkeep.backup import back_up
    from monitor.site.load import load_site

    typer.echo(back_up(load_site(config).ledger, datetime.now(UTC), out, keep))


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")],
    config: SiteOption = SITE_FILE,
    force: Annotated[
        bool, option("--force", "Even if it holds none of this site's details.")
    ] = False,
) -> None:
    """Put a backup in the ledger's place, and keep what it replaces."""
    from monitor.ledger.upkeep.backup import restore
    from monitor.site.load import load_site
    from monitor.site.plan import plan_details

    site = load_site(config)
    location, plans = site.ledger, None if force else plan_details(site)
    kept = restore(location, file, datetime.now(UTC), actor(), _say_waiting, plans)
    typer.echo(f"Restored {location} from {file}.")
    if kept is not None:
        typer.echo(f"The ledger that it replaces is kept as {kept}.")
    typer.echo("The next run counts the days since the backup, as far as the source has them.")


def verify(
    config: SiteOption = SITE_FILE,
    rebuild: Annotated[
        bool, option("--rebuild", "First make the totals anew from the day records.")
    ] = False,
) -> None:
    """Look for damage, and add the totals up again from the day records."""
    from monitor.ledger.upkeep import verification
    from monitor.site.load import load_site
    from monitor.site.plan import plan_details
    from reports.terminal.upkeep import verification_text

    site = load_site(config)
    plans, corruption = plan_details(site), []
    with _existing_ledger(site.ledger) as ledger:
        if rebuild:
            now_ns = time.time_ns()
            corruption = verification.rebuild_ledger(ledger, plans, now_ns, actor(), _say_waiting)
            if not corruption:
                typer.echo(str(verification.REBUILT))
        with ledger.reading() as connection:
            corruption = corruption or verification.examine(connection, plans)
            records = verification.count_records(connection)
    typer.echo(verification_text(corruption, records))
    if corruption:
        raise typer.Exit(1)


def audit(
    number: Annotated[
        int | None,
        typer.Argument(
            metavar="[NUMBER]", min=1, max=2**31 - 1, help="Show all that lies behind this β."
        ),
    ] = None,
    config: SiteOption = SITE_FILE,
    since: Annotated[date | None, date_option("By default, a week before the last run.")] = None,
    bridge: Annotated[str | None, option("ID", "Only this bridge.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the settings, data and version behind each β, and who acknowledged what."""
    from monitor.ledger.accounts import bridge_names
    from monitor.ledger.audit import read_audit, read_origin
    from monitor.ledger.runs import last_run
    from monitor.site.load import load_site
    from reports.json_output import with_local_times
    from reports.terminal.upkeep import audit_view, origin_view

    site = load_site(config)
    with _existing_ledger(site.ledger) as ledger, ledger.reading() as connection:
        if number is not None:
            found = read_origin(connection, number)
        elif bridge in (None, *(known := bridge_names(connection))):
            run = last_run(connection)
            last = run.assessed_on if run else datetime.now(site.zone).date()
            found = read_audit(connection, since or last - _AUDITED, bridge, site.zone)
        else:
            raise InputError(f"The ledger has no bridge '{bridge}'. {suggest(str(bridge), known)}")
    found = with_local_times(found, site.zone)
    answer(as_json, found, origin_view(found) if number else audit_view(found))


def move_ledger(
    context: typer.Context,
    to: Annotated[
        str,
        option(
            "URL",
            "An empty database: postgresql://user@host/database. "
            "Keep the password in PGPASSWORD or ~/.pgpass.",
        ),
    ],
    config: SiteOption = SITE_FILE,
) -> None:
    """Copy a SQLite ledger to PostgreSQL, and check the copy."""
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
            _say_waiting,
            lambda done, total: bar.update(task, completed=done, total=total),
        )
    typer.echo(
        f"Copied {sum(rows.values()):,} rows, with {rows['day_records']:,} day records, "
        "and checked every one.\n"
        f"{origin} is unchanged, and stays in use until you write in {config}:\n\n"
        f'ledger = "{moving.without_password(moving.read_url(to))}"\n\n'
        "Give every command the password through PGPASSWORD or ~/.pgpass."
    )


def _existing_ledger(location: str) -> "Ledger":
    from monitor.ledger.database import Ledger, ledger_file

    path = ledger_file(location)
    if path is not None and not (path.is_file() and path.stat().st_size):
        raise InputError(f"There is no ledger at {path}. `girderwatch run` starts one.")
    return Ledger(location)


def _say_waiting() -> None:
    typer.echo("A run is using the ledger. Waiting for it to end.", err=True)
