"""`girderwatch check` and `init`, with which a site is set up."""

from pathlib import Path
from typing import Annotated

import typer

from girderwatch.cli.options import SITE_FILE, SiteOption, option
from ingest.errors import InputError


def check(
    config: SiteOption = SITE_FILE,
    test_mail: Annotated[
        bool, option("--send-test-mail", "Also send a mail to every recipient.")
    ] = False,
) -> None:
    """Try the settings, the source, each gauge and the mail server."""
    from girderwatch.checkup import check_site
    from girderwatch.job import system_clock
    from monitor.site.load import load_site
    from reports.terminal.check import show_check

    if show_check(check_site(load_site(config), system_clock(), test_mail)):
        raise typer.Exit(1)


def init(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The same as -c.")] = None,
    config: SiteOption = SITE_FILE,
) -> None:
    """Write a commented site file to start from."""
    path = file or config
    template = Path(__file__).parents[1] / "site.example.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as site_file:
            site_file.write(template.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists, and is left as it is. Name another file.") from None
    typer.echo(f"Wrote {path}. Edit it, then run: girderwatch check -c {path}")
