"""β and life from a known daily damage, as `girderwatch life` gives them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from girderwatch import values
from girderwatch.api.arguments import number, within
from ingest.errors import InputError
from monitor.assessment.known_load import LifeFigures, assess_load
from monitor.reliability.life import TARGET_BETA

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Life(LifeFigures):
    """The figures of `life --json`. Where q_ave is zero, β and the lives are infinite.

    beta                 at the age `years`
    years_to_target      the age at which β falls to `target_beta`
    grade_life_years     the age at which q reaches the design curve of `grade`
    grade_life_beta      β at that age
    failure_probability  at the age `years`

    >>> result = gw.life(4.58e6, "web-gusset-long")
    >>> round(result.beta, 2), result["grade"]
    (6.98, 'G')
    """

    q_ave: float
    """MPa³ per day."""
    resistance: str

    def __getitem__(self, name: str) -> float | str:
        """A figure by its name, as from a row of the other results."""
        figure: float | str = vars(self)[name]
        return figure

    def to_frame(self) -> "pd.DataFrame":
        """The figures as one row, so that several results can be joined with `pandas.concat`.

        >>> gw.life(4.58e6, "web-gusset-long").to_frame()[["years", "beta"]].round(2)
           years  beta
        0   50.0  6.98
        """
        import pandas as pd

        return pd.DataFrame([vars(self)])

    def plot(self) -> "Figure":
        """β against the years in service, with the target and the age `years` marked.

        >>> gw.life(4.58e6, "web-gusset-long").plot().savefig("beta.png")
        """
        from girderwatch.api.charts import beta_figure
        from reports.charts.series import BetaCurve

        life, _ = assess_load(self.q_ave, self.resistance, self.grade, self.years, self.target_beta)
        curve = BetaCurve(self.resistance, life, self.years, self.target_beta)
        if not math.isfinite(self.beta):
            raise InputError("Without damage there is no finite β to draw.")
        return beta_figure([curve], now=f"{self.years:g} years")


def life(
    q_ave: float,
    resistance: str,
    *,
    grade: str = "G",
    years: float = 50,
    target_beta: float = TARGET_BETA,
) -> Life:
    """β at the age `years`, and the life, under a steady daily damage `q_ave` in MPa³.

    `resistance` is a name from the catalogue, and `grade` a JSSC grade from A to H.

    >>> round(gw.life(4.58e6, "web-gusset-long", target_beta=3.09).years_to_target)
    149
    """
    q_ave = number("q_ave", q_ave, values.zero_or_more)
    years = number("years", years, values.above_zero)
    target_beta = number("target_beta", target_beta)
    within("target_beta", target_beta, values.LOWEST_BETA, values.HIGHEST_BETA)
    _, figures = assess_load(q_ave, str(resistance), str(grade), years, target_beta)
    return Life(**vars(figures), q_ave=q_ave, resistance=resistance)
