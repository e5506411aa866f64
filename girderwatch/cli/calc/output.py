"""What all calc commands share: --json, --plot, and the way that they fail."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.failure import plain_errors
from ingest.errors import GirderwatchError, InputError

if TYPE_CHECKING:
    from reports.calc.sheet import Sheet


def _plot_file(path: Path | None) -> Path | None:
    """Refuses a plot that cannot be written before the calculation starts, not after it."""
    if path is not None and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter(f"'{path}' must end in .png, .svg or .pdf.")
    if path is not None and not path.parent.is_dir():
        raise typer.BadParameter(f"The folder '{path.parent}' does not exist.")
    return path


JsonOption = Annotated[
    bool,
    typer.Option("--json", help="Print one JSON document instead.", rich_help_panel="Output"),
]
PlotOption = Annotated[
    Path | None,
    typer.Option(
        "--plot",
        metavar="FILE",
        dir_okay=False,
        callback=_plot_file,
        help="Also draw the result: .png, .svg or .pdf.",
        rich_help_panel="Output",
    ),
]


@contextmanager
def calculation() -> Iterator[None]:
    """`plain_errors` for the pure modules, which raise ValueError and ArithmeticError."""
    with plain_errors():
        try:
            yield
        except ValueError as error:
            raise InputError(str(error)) from error
        except (OverflowError, ZeroDivisionError) as error:
            raise InputError(
                "A value is too large or too small to calculate with. Check the units."
            ) from error
        except ArithmeticError as error:
            raise GirderwatchError(str(error)) from error


def show(sheet: "Sheet", as_json: bool, plot: Path | None) -> None:
    """Prints the tables or the JSON document, and writes the plot where one is asked for."""
    from rich.console import Console

    if as_json:
        typer.echo(sheet.json())
    else:
        Console(highlight=False).print(sheet.renderable())
    if plot is not None:
        sheet.save_plot(plot)
        typer.echo(f"Wrote {plot}", err=True)
