"""`girderwatch serve`."""

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import SITE_FILE, SiteOption


def serve(config: SiteOption = SITE_FILE) -> None:
    """Run every day on a schedule, starting with whatever was missed."""
    with plain_errors():
        import logging
        import signal
        import threading

        from girderwatch.schedule import DailySchedule
        from monitor.site.load import load_site

        schedule = DailySchedule(load_site(config))
        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
        logging.getLogger("girderwatch").setLevel(logging.INFO)
        stopped = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopped.set())
        schedule.start()
        stopped.wait()
        schedule.stop()
