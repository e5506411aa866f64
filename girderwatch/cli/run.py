"""`girderwatch run` and `demo`."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.options import SITE_FILE, SiteOption, date_option, option
from girderwatch.stopping import stop_request, wait_for
from girderwatch.values import MOST_WORKERS

if TYPE_CHECKING:
    from girderwatch.job import JobResult
    from monitor.site.site import Site

DEMO_FOLDER = Path("girderwatch-demo")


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
        option("N", "Count in N processes here, whatever [workers] says.", min=1, max=MOST_WORKERS),
    ] = None,
) -> None:
    """Count the missing days, update β, and send the alerts that are due."""
    from monitor.site.load import load_site

    if run_and_show(load_site(config), until, recheck, workers).errors:
        raise typer.Exit(1)


def run_and_show(
    site: "Site", until: date | None, recheck: date | None, workers: int | None = None
) -> "JobResult":
    from girderwatch.job import daily_job
    from reports.terminal.progress import DayProgress
    from reports.terminal.run import show_run
    from reports.terminal.screen import tell

    def say_waiting() -> None:
        tell("Another run is using the ledger. Waiting for it to end.")

    with DayProgress() as bar:
        result = daily_job(site, until, recheck, workers=workers, progress=bar, on_wait=say_waiting)
    show_run(result.run, result.mail.sent, result.errors)
    return result


def demo(
    folder: Annotated[
        Path, option("DIR", "For the simulated files, site file and ledger.")
    ] = DEMO_FOLDER,
    serve: Annotated[bool, typer.Option(help="End by serving the dashboard.")] = True,
) -> None:
    """Put two simulated bridges through the real pipeline, and show the dashboard."""
    from girderwatch.demo import DAYS, ZONE, prepare_folder, write_logger_files
    from monitor.site.load import load_site
    from reports.terminal.progress import progress_bar
    from reports.terminal.run import show_mail
    from reports.terminal.screen import console

    screen, today = console(), datetime.now(ZONE).date()
    config = prepare_folder(folder, today)
    screen.print(f"Simulating {DAYS} days of trucks over two bridges, into {folder}.\n")
    with progress_bar() as bar:
        for _ in bar.track(write_logger_files(folder, today), DAYS, description="Simulating"):
            pass
    result = run_and_show(load_site(config), today, None)
    for mail, _place in result.mail.sent:
        show_mail(mail)
    screen.print(f"\nTry next: girderwatch status -c {config}")
    if result.errors:
        raise typer.Exit(1)
    if serve:
        _show_dashboard(config)


def _show_dashboard(config: Path) -> None:
    """The daily schedule is not started, because no logger adds days to the demo."""
    from girderwatch.job import system_clock
    from girderwatch.service.reload import SiteReloader
    from reports.web.server import Dashboard, PortTakenError

    reloader = SiteReloader(config)
    web = reloader.site.web
    try:
        dashboard = Dashboard(reloader, web.host, web.port, system_clock)
    except PortTakenError:
        dashboard = Dashboard(reloader, web.host, 0, system_clock)
    with stop_request() as stop, dashboard:
        typer.echo(
            f"\nThe dashboard is at {typer.style(dashboard.url, bold=True)} (Ctrl-C stops it)"
        )
        wait_for(stop)
