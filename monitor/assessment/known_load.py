"""β and life from a daily damage that is known already, with no site file and no ledger."""

import math
from dataclasses import dataclass

from ingest.errors import InputError
from monitor.fatigue.grades import GRADES
from monitor.reliability.life import Life
from monitor.reliability.resistance import failure_probability
from monitor.site.resistance import read_grade, read_resistance


@dataclass(frozen=True)
class LifeFigures:
    """The fields are the keys of `life --json`. Without damage, β and the lives are infinite."""

    beta: float
    years_to_target: float
    grade_life_years: float
    grade_life_beta: float
    failure_probability: float
    years: float
    target_beta: float
    grade: str


def assess_load(
    q_ave: float, resistance: str, grade: str, years: float, target_beta: float
) -> tuple[Life, LifeFigures]:
    """All of `girderwatch life`, for the command and for Python."""
    if math.isnan(target_beta):
        raise InputError("--target-beta is not a number.")
    try:
        life, grade = Life(read_resistance(resistance), q_ave), read_grade(grade)
    except ValueError as error:
        raise InputError(str(error)) from None
    return life, LifeFigures(
        beta=life.beta(years),
        years_to_target=life.years_to(target_beta),
        grade_life_years=life.grade_years(GRADES[grade]),
        grade_life_beta=life.resistance.beta(GRADES[grade].capacity),
        failure_probability=failure_probability(life.beta(years)),
        years=years,
        target_beta=target_beta,
        grade=grade,
    )
