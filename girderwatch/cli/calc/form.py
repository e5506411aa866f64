"""`calc form`: FORM on any limit state."""

import keyword
import unicodedata
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.calc.arguments import Family, choose, numbers
from girderwatch.cli.options import option
from ingest.errors import InputError

if TYPE_CHECKING:
    from monitor.reliability.distributions import Distribution
    from reports.calc.view import CalcView


def form(
    limit_state: Annotated[
        str, typer.Argument(metavar="G", help="Such as 'R*W - S'. Failure is where it is negative.")
    ],
    var: Annotated[
        list[str],
        option(
            "NAME=KIND:MEAN:STD",
            "Once per variable. KIND is normal, lognormal, weibull, gumbel, "
            "or shifted with its lower bound as a third number.",
        ),
    ],
) -> "CalcView":
    """β, design point and sensitivities of a limit state.

    Example: girderwatch calc form 'R - S' --var R=lognormal:300:30 --var S=gumbel:150:25
    """
    from monitor.importing.limit_state import parse_limit_state
    from monitor.reliability.form import solve_form
    from reports.calc.form import form_view

    variables: dict[str, Distribution] = {}
    for text in var:
        name, variable = _variable(text)
        if variables.setdefault(name, variable) is not variable:
            raise InputError(f"--var gives '{name}' twice.")
    result = solve_form(variables, parse_limit_state(limit_state, variables))
    return form_view(limit_state, variables, result)


def _variable(text: str) -> tuple[str, "Distribution"]:
    from monitor.reliability.distributions import Lognormal, from_moments

    name, _, definition = (
        part.strip() for part in unicodedata.normalize("NFKC", text).partition("=")
    )
    kind, _, values = definition.partition(":")
    if not (name.isidentifier() and values):
        raise InputError(f"--var is '{text}'. Write it like R=lognormal:300:30.")
    if keyword.iskeyword(name):
        raise InputError(f"--var cannot be named '{name}'. Choose another name.")
    kinds: dict[str, Family | None] = {**Family.__members__, "shifted": None}
    family = choose(f"--var {name}: the distribution", kind, kinds)
    try:
        if family is None:
            return name, Lognormal.from_moments(*numbers(f"--var {name}", values, "MEAN:STD:LOWER"))
        return name, from_moments(family.value, *numbers(f"--var {name}", values, "MEAN:STD"))
    except ValueError as error:
        raise InputError(f"--var {name}: {error}") from error
