"""What all calc commands share: --json and --plot, and the way that they print and fail."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import JsonOption, answer, option
from ingest.errors import GirderwatchError, InputError

if TYPE_CHECKING:
    from reports.calc.view import CalcView


def _plot_file(path: Path | None) -> Path | None:
    """Refuses a plot that cannot be written before the calculation starts, not after it."""
    if path is not None and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter(f"'{path}' must end in .png, .svg or .pdf.")
    if path is not None and not path.parent.is_dir():
        raise typer.BadParameter(f"The folder '{path.parent}' does not exist.")
    return path


PlotOption = Annotated[
    Path | None,
    option(
        "--plot FILE",
        "Also draw the result: .png, .svg or .pdf.",
        dir_okay=False,
        callback=_plot_file,
    ),
]


def as_command(calculate: Callable[..., "CalcView"]) -> Callable[..., None]:
    """The command that shows what `calculate` returns.

    Typer cannot share a set of options, so a parameter whose type is a dataclass stands for that
    class's fields. They follow the command's own options, and --json and --plot come last.
    """
    parameters = signature(calculate).parameters.values()
    groups: dict[str, Any] = {
        one.name: one.annotation for one in parameters if is_dataclass(one.annotation)
    }

    def command(as_json: JsonOption = False, plot: PlotOption = None, **given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        with calculation():
            show(calculate(**given), as_json, plot)

    own = [one for one in parameters if one.name not in groups]
    shared = [one for group in groups.values() for one in signature(group).parameters.values()]
    as_json, plot, _ = signature(command).parameters.values()
    command.__signature__ = Signature([*own, *shared, as_json, plot])  # type: ignore[attr-defined]
    command.__name__, command.__doc__ = calculate.__name__, calculate.__doc__
    return command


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


def show(view: "CalcView", as_json: bool, plot: Path | None) -> None:
    """Prints the tables or the JSON document, and writes the plot where one is asked for."""
    answer(as_json, {**view.document, "notes": view.notes}, view.blocks(), roomy=True)
    if plot is not None:
        from reports.charts.style import save_figure

        save_figure(view.draw, plot, title=view.title)
        typer.echo(f"Wrote {plot}", err=True)
