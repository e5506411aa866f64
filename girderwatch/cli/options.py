"""Options that several commands share."""

import math
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

SITE_FILE = Path("site.toml")

SiteOption = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The site file.")]
BridgeOption = Annotated[
    str | None, typer.Option("--bridge", metavar="ID", help="Needed if the site has several.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]


def _read_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date such as 2026-01-05.") from None
    if not 1900 < day.year < 2200:
        raise typer.BadParameter(f"{day} is not within the years 1901 to 2199.")
    return day


def date_option(help_text: str) -> Any:
    return typer.Option(parser=_read_date, metavar="DATE", help=help_text)


def number_option(help_text: str, metavar: str, *names: str, allow_zero: bool = False) -> Any:
    """A finite number above zero."""

    def check(value: float | None) -> float | None:
        if value is not None and not (
            math.isfinite(value) and (value > 0 or value == 0 < allow_zero)
        ):
            least = "zero or more" if allow_zero else "above zero"
            raise typer.BadParameter(f"{value:g} is not a finite number, {least}.")
        return value

    return typer.Option(*names, callback=check, metavar=metavar, help=help_text)
