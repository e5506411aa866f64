"""`girderwatch serve`."""

from typing import Annotated

from girderwatch.cli.options import SITE_FILE, SiteOption, option
from girderwatch.stopping import abandon, stop_request, wait_for


def serve(
    config: SiteOption = SITE_FILE,
    host: Annotated[
        str | None, option("H", "Listen here, not on 127.0.0.1. That needs credentials.")
    ] = None,
    port: Annotated[
        int | None, option("P", "In place of 8000. 0 is any free port.", min=0, max=65535)
    ] = None,
    log_json: Annotated[bool, option("--log-json", "Log one JSON per line.")] = False,
) -> None:
    """Run every day on a schedule, and serve the dashboard and the API."""
    with stop_request() as stop:
        import logging

        from girderwatch.job import system_clock
        from girderwatch.service.logs import set_up_logging
        from girderwatch.service.reload import SiteReloader
        from girderwatch.service.schedule import DailySchedule
        from reports.web.server import Dashboard

        set_up_logging(log_json)
        log, reloader = logging.getLogger("girderwatch"), SiteReloader(config)
        web, schedule = reloader.site.web, DailySchedule(reloader)
        address = (host or web.host, web.port if port is None else port)
        with Dashboard(reloader, *address, system_clock) as dashboard:
            log.info("The dashboard is at %s", dashboard.url)
            schedule.start()
            wait_for(stop)
            finished = schedule.stop()
        log.info("Stopped.")
        if not finished:
            abandon(0)
