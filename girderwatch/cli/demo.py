"""`girderwatch demo`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.run import run_and_show


def demo(
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="For the simulated files, site file and ledger.")
    ] = Path("girderwatch-demo"),
) -> None:
    """Put two simulated bridges through the real pipeline."""
    with plain_errors():
        from rich.panel import Panel
        from rich.text import Text

        from girderwatch.cli.progress import progress_bar
        from girderwatch.demo import DAYS, ZONE, prepare_folder, write_logger_files
        from monitor.site.load import load_site
        from reports.terminal import console

        screen, today = console(), datetime.now(ZONE).date()
        config = prepare_folder(folder, today)
        screen.print(f"Simulating {DAYS} days of trucks over two bridges, into {folder}.\n")
        with progress_bar() as bar:
            for _ in bar.track(write_logger_files(folder, today), DAYS, description="Simulating"):
                pass
        result = run_and_show(load_site(config), today, None)
        for mail, _place in result.mail.sent:
            plain = mail.get_body(("plain",)) or mail
            text = f"To: {mail['To']}\nSubject: {mail['Subject']}\n\n{plain.get_content().strip()}"
            screen.print("", Panel(Text(text), title="The alert mail", expand=False), sep="\n")
        screen.print(f"\nTry next: girderwatch status -c {config}")
        if result.errors:
            raise typer.Exit(1)
