"""Options that several calc commands share, and values that are typed as short texts."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from girderwatch.cli.options import option
from ingest.errors import InputError, suggest

if TYPE_CHECKING:
    from monitor.importing.cycle_table import CycleTable

T = TypeVar("T")


class Family(StrEnum):
    normal = "normal"
    lognormal = "lognormal"
    weibull = "weibull"
    gumbel = "gumbel"


DecimalMark = StrEnum("DecimalMark", ["point", "comma"])

TestsArgument = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        exists=True,
        dir_okay=False,
        help="Tests, as CSV or xlsx: 'range' and 'cycles', and if known 'runout', 'series'.",
    ),
]


@dataclass(frozen=True)
class TableOptions:
    """How a file of stress ranges and cycles is to be read."""

    range_column: Annotated[str | None, option("NAME", "The stress ranges' header.")] = None
    cycles_column: Annotated[str | None, option("NAME", "The cycles' header.")] = None
    encoding: Annotated[str | None, option("NAME", "Such as cp932. Detected if absent.")] = None
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="The decimal mark. Detected if absent.")
    ] = None

    def open(self, file: Path) -> "CycleTable":
        from monitor.importing.cycle_table import CycleTable

        return CycleTable(file, self.range_column, self.cycles_column, self.encoding, self.decimal)


def numbers(option: str, text: str, form: str) -> list[float]:
    """The numbers of a text such as 0.8:0.1, one for each name in a `form` such as MEAN:COV."""
    try:
        values = [float(part) for part in unicodedata.normalize("NFKC", text).split(":")]
    except ValueError:
        values = []
    if len(values) != len(form.split(":")) or not all(map(math.isfinite, values)):
        raise InputError(f"{option} is '{text}'. Give numbers, as {form}.")
    return values


def choose(option: str, name: str, choices: Mapping[str, T]) -> T:
    for known, value in choices.items():
        if known.casefold() == name.strip().casefold():
            return value
    raise InputError(f"{option} '{name}' is not known. {suggest(name, choices)}")
