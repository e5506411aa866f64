"""`girderwatch life`."""

from typing import Annotated

import typer

from girderwatch.cli.options import JsonOption, answer, number_option, option
from girderwatch.values import HIGHEST_BETA, LOWEST_BETA


def life(
    q_ave: Annotated[float, number_option("Daily damage, in MPa³.", "Q", allow_zero=True)],
    resistance: Annotated[str, option("NAME", "From the catalogue, such as web-gusset-long.")],
    grade: Annotated[str, option("G", "JSSC grade A to H, for the grade life.")] = "G",
    years: Annotated[float, number_option("The age at which to give β.", "Y")] = 50,
    target_beta: Annotated[
        float, typer.Option(metavar="B", min=LOWEST_BETA, max=HIGHEST_BETA)
    ] = 3.09,
    as_json: JsonOption = False,
) -> None:
    """Work out β and life from a known daily damage."""
    from monitor.assessment.known_load import assess_load
    from reports.terminal.life import life_view

    _, figures = assess_load(q_ave, resistance, grade, years, target_beta)
    answer(as_json, figures, [life_view(figures)])
