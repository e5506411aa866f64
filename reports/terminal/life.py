"""The result of `life`, as a table."""

from rich.console import RenderableType

from monitor.assessment.known_load import LifeFigures
from monitor.reliability.life import finite
from monitor.reliability.resistance import failure_probability
from reports.terminal.screen import table
from reports.wording import years_text


def life_view(life: LifeFigures) -> RenderableType:
    rows = [
        [
            label,
            years_text(finite(age)),
            f"{beta:.2f}".replace("inf", "∞"),
            f"{failure_probability(beta):.2g}",
        ]
        for label, age, beta in (
            ("At the given age", life.years, life.beta),
            ("β reaches its target", life.years_to_target, life.target_beta),
            (f"Grade {life.grade} life", life.grade_life_years, life.grade_life_beta),
        )
    ]
    return table(["", ">Years", ">β", ">Failure probability"], rows)
