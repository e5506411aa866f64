"""`girderwatch life`."""

import math
from typing import Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import JsonOption, number_option
from ingest.errors import InputError


def life(
    q_ave: Annotated[float, number_option("Daily damage, in MPa³.", "Q", allow_zero=True)],
    resistance: Annotated[
        str, typer.Option(metavar="NAME", help="From the catalogue, such as web-gusset-long.")
    ],
    grade: Annotated[
        str, typer.Option(metavar="G", help="JSSC grade A to H, for the grade life.")
    ] = "G",
    years: Annotated[float, number_option("The age at which to give β.", "Y")] = 50,
    target_beta: Annotated[float, typer.Option(metavar="B", min=-10, max=30)] = 3.09,
    as_json: JsonOption = False,
) -> None:
    """Work out β and life from a known daily damage."""
    with plain_errors():
        from monitor.fatigue.grades import GRADES
        from monitor.reliability.life import Life, finite
        from monitor.reliability.resistance import failure_probability
        from monitor.site.resistance import read_grade, read_resistance
        from reports.json_output import to_json

        if math.isnan(target_beta):
            raise InputError("--target-beta is not a number.")
        try:
            result, name = Life(read_resistance(resistance), q_ave), read_grade(grade)
        except ValueError as error:
            raise InputError(str(error)) from None
        beta, grade_beta = result.beta(years), result.resistance.beta(GRADES[name].capacity)
        to_target, grade_years = result.years_to(target_beta), result.grade_years(GRADES[name])
        if as_json:
            document = {
                "beta": finite(beta),
                "years_to_target": finite(to_target),
                "grade_life_years": finite(grade_years),
                "grade_life_beta": grade_beta,
                "failure_probability": failure_probability(beta),
                "years": years,
                "target_beta": target_beta,
                "grade": name,
            }
            typer.echo(to_json(document))
            return

        from reports.terminal.screen import console, table
        from reports.wording import years_text

        rows = [
            [
                label,
                years_text(finite(age)),
                f"{at:.2f}".replace("inf", "∞"),
                f"{failure_probability(at):.2g}",
            ]
            for label, age, at in (
                ("At the given age", years, beta),
                ("β reaches its target", to_target, target_beta),
                (f"Grade {name} life", grade_years, grade_beta),
            )
        ]
        console().print(table(["", ">Years", ">β", ">Failure probability"], rows))
