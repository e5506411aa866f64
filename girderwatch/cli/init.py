"""`girderwatch init`."""

from pathlib import Path
from typing import Annotated

import typer

from girderwatch.cli.options import SITE_FILE, SiteOption
from ingest.errors import InputError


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
