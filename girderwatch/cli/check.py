"""`girderwatch check`."""

from typing import Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import SITE_FILE, SiteOption

_STYLES = {"ok": "green", "warning": "yellow", "error": "bold red"}


def check(
    config: SiteOption = SITE_FILE,
    test_mail: Annotated[
        bool, typer.Option("--send-test-mail", help="Also send a mail to every recipient.")
    ] = False,
) -> None:
    """Try the settings, the source, each gauge and the mail server."""
    with plain_errors():
        from rich.text import Text

        from girderwatch.checkup import check_site
        from girderwatch.job import system_clock
        from monitor.site.load import load_site
        from reports.terminal.screen import console
        from reports.wording import one_line

        site, screen, errors = load_site(config), console(), 0
        for seen in check_site(site, system_clock(), test_mail):
            errors += seen.level == "error"
            line = Text.assemble(
                (f"{seen.level:8}", _STYLES[seen.level]),
                (f"{one_line(seen.subject)}: ", "bold"),
                one_line(seen.text),
            )
            screen.print(line, soft_wrap=True)
        screen.print(f"\n{errors} to put right." if errors else "\nReady to run.")
        if errors:
            raise typer.Exit(1)
