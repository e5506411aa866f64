"""`girderwatch run`."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import SITE_FILE, SiteOption, date_option

if TYPE_CHECKING:
    from girderwatch.job import JobResult
    from monitor.site.site import Site


def run(
    config: SiteOption = SITE_FILE,
    until: Annotated[
        date | None, date_option("Count up to 00:00 on this day, not today, and assess then.")
    ] = None,
    recheck: Annotated[
        date | None, date_option("Also compare the days since then with the source.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, max=512, metavar="N", help="Count in N processes here, whatever [workers] says."
        ),
    ] = None,
) -> None:
    """Count the missing days, update β, and send the alerts that are due."""
    with plain_errors():
        from monitor.site.load import load_site

        if run_and_show(load_site(config), until, recheck, workers).errors:
            raise typer.Exit(1)


def run_and_show(
    site: "Site", until: date | None, recheck: date | None, workers: int | None = None
) -> "JobResult":
    from girderwatch.cli.progress import DayProgress
    from girderwatch.job import daily_job
    from reports.terminal.screen import console
    from reports.terminal.status import site_view
    from reports.wording import one_line

    def tell(text: str, style: str = "") -> None:
        console(stderr=True).print(one_line(text), style=style, soft_wrap=True)

    with DayProgress() as progress:
        result = daily_job(
            site,
            until,
            recheck,
            workers=workers,
            progress=progress,
            on_wait=lambda: tell("Another run is using the ledger. Waiting for it to end."),
        )
    console().print(*site_view(result.run.assessment), "", sep="\n")
    if result.run.run_id == 1:
        tell("Started a new ledger. If there was one before, check 'ledger' or restore it.")
    revised = len(result.run.revised)
    tell(
        f"Counted {revised} bridge-day{'s' * (revised != 1)}."
        if revised
        else "Nothing new to count."
    )
    for mail, place in result.mail.sent:
        tell(f"Mail to {place}: {mail['Subject']}")
    for warning in result.run.warnings:
        tell(f"Warning: {warning}", "yellow")
    for error in result.errors:
        tell(f"Error: {error}", "red")
    return result
