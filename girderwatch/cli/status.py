"""`girderwatch status`."""

from datetime import date, datetime
from typing import Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import SITE_FILE, JsonOption, SiteOption, date_option


def status(
    config: SiteOption = SITE_FILE,
    on: Annotated[date | None, date_option("Assess as of 00:00 on this day, not today.")] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Show every result that stands beside the headline β.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show each girder's state, β and remaining life."""
    with plain_errors():
        from monitor.assessment.headline import assess_site
        from monitor.ledger.alerts import list_alerts
        from monitor.ledger.database import Ledger
        from monitor.ledger.listing import Part
        from monitor.ledger.outbox import count_undelivered
        from monitor.site.load import load_site

        site = load_site(config)
        with Ledger(site.ledger, create=False) as ledger, ledger.reading() as connection:
            assessment = assess_site(
                connection, site, on or datetime.now(site.zone).date(), analyse=True
            )
            alerts = [] if on else list_alerts(connection, Part(), "open").items
            undelivered = count_undelivered(connection)
        if as_json:
            from reports.json_output import site_document, to_json

            typer.echo(to_json(site_document(assessment)).encode())
        else:
            from reports.terminal.screen import console
            from reports.terminal.status import alerts_view, analysis_view, site_view

            views = (*site_view(assessment), *analysis_view(assessment, full))
            console().print(*views, *alerts_view(alerts, undelivered), sep="\n")
