"""The result of `life`, as a table."""

from monitor.assessment.known_load import LifeFigures
from monitor.reliability.life import finite
from monitor.reliability.resistance import failure_probability
from reports.blocks import Table, columns
from reports.wording import years_text


def life_view(life: LifeFigures) -> Table:
    rows = [
        _row("At the given age", life.years, life.beta),
        _row("β reaches its target", life.years_to_target, life.target_beta),
        _row(f"Grade {life.grade} life", life.grade_life_years, life.grade_life_beta),
    ]
    return Table(columns("", ">Years", ">β", ">Failure probability"), rows)


def _row(label: str, age_years: float, beta: float) -> list[str]:
    digits = f"{beta:.2f}".replace("inf", "∞")
    return [label, years_text(finite(age_years)), digits, f"{failure_probability(beta):.2g}"]
