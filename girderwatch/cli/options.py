"""Options that several commands share."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from girderwatch import values

SITE_FILE = Path("site.toml")

SiteOption = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The site file.")]
BridgeOption = Annotated[
    str | None, typer.Option("--bridge", metavar="ID", help="Needed if the site has several.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]


def checked_by(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """One of `girderwatch.values` as a flag's parser or callback."""

    def parse(value: Any) -> Any:
        try:
            return None if value is None else check(value)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return parse


def date_option(help_text: str) -> Any:
    return typer.Option(parser=checked_by(values.read_date), metavar="DATE", help=help_text)


OnOption = Annotated[date | None, date_option("Assess as of 00:00 on this day, not today.")]


def number_option(help_text: str, metavar: str, *names: str, allow_zero: bool = False) -> Any:
    """A finite number above zero."""
    check = checked_by(values.zero_or_more if allow_zero else values.above_zero)
    return typer.Option(*names, callback=check, metavar=metavar, help=help_text)
