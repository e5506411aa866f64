"""Komori et al.'s calculation: `calc yield`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.calc.arguments import numbers
from girderwatch.cli.options import option

if TYPE_CHECKING:
    from reports.calc.view import CalcView


class Shape(StrEnum):
    normal = "normal"
    lognormal = "lognormal"
    shifted = "shifted"


def yielding(
    girder: Annotated[
        list[str] | None,
        option(
            "DEAD:LIVE",
            "Nominal moments over the nominal yield moment. Repeat it for a family of "
            "girders. If absent, the paper's four, as inferred.",
        ),
    ] = None,
    distribution: Annotated[
        list[Shape] | None, typer.Option(help="Of the yield strength. All three if absent.")
    ] = None,
    beta: Annotated[
        float | None, typer.Option(help="The target. The girders' mean β if absent.")
    ] = None,
    strength: Annotated[str, option("MEAN:STD", "Yield strength over nominal.")] = "1.23:0.10",
    dead: Annotated[str, option("MEAN:STD", "Dead load over nominal.")] = "1.035:0.0125",
    live: Annotated[
        str, option("MEAN:STD", "The lifetime's largest live load over nominal.")
    ] = "1.5:0.1",
) -> "CalcView":
    """β against yield, partial factors and the section.

    Example: girderwatch calc yield --girder 0.33:0.26 --beta 5
    """
    from monitor.reliability.yielding import TRIAL_GIRDERS, Girder, Statistics, calibrate
    from reports.calc.yielding import yield_view

    girders = {text: Girder(*numbers("--girder", text, "DEAD:LIVE")) for text in girder or ()}
    girders = girders or {f"{span_m} m": one for span_m, one in TRIAL_GIRDERS.items()}
    moments = [
        *numbers("--strength", strength, "MEAN:STD"),
        *numbers("--dead", dead, "MEAN:STD"),
        *numbers("--live", live, "MEAN:STD"),
    ]
    calibrations = {
        str(shape): calibrate(list(girders.values()), Statistics(shape.value, *moments), beta)
        for shape in distribution or Shape
    }
    return yield_view(list(girders), calibrations, inferred=not girder)
