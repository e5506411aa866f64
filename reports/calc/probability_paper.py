"""A resistance fitted to fatigue tests, on the three probability papers."""

from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from monitor.reliability.probability_paper import PaperFit, ResistanceFit, reduced_variate
from monitor.reliability.resistance import LognormalResistance
from reports.calc.view import CalcView, cell_text, number_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_TESTS = 10
_PERCENTS = (0.1, 1, 5, 20, 50, 80, 95, 99, 99.9)


def fit_view(fit: ResistanceFit) -> CalcView:
    best = fit.best
    rows = [
        (
            one.paper,
            ", ".join(f"{key} = {cell_text(value)}" for key, value in _parameters(one).items()),
            one.r_squared,
            one.distribution.at(-3.09) if one.resistance else None,
        )
        for one in fit.papers.values()
    ]
    pairs = (f"{key} = {value:.6g}".replace("e+", "e") for key, value in _parameters(best).items())
    site_file = f"resistance = {{ {', '.join(pairs)} }}"
    notes = []
    if fit.dropped:
        notes.append(f"Left out as run-outs or long lives: {fit.dropped}.")
    if len(fit.c) < _FEW_TESTS:
        notes.append(f"{len(fit.c)} tests say little about the lower tail, which is what sets β.")
    notes.append(f"Of lognormal and Weibull, {best.paper} paper is straighter. For the site file:")
    return CalcView(
        f"Resistance c = N·Δσ³ from {len(fit.c)} fatigue tests",
        [number_table("", ["Paper", "Parameters (c in MPa³)", "R²", "c at β = 3.09"], rows)],
        {
            "tests": len(fit.c),
            "dropped": fit.dropped,
            "papers": {
                one.paper: {**_parameters(one), "r_squared": one.r_squared}
                for one in fit.papers.values()
            },
            "best": best.paper,
            "resistance": _parameters(best),
            "site_file": site_file,
        },
        lambda figure: _draw(figure, fit),
        [*notes, site_file],
    )


def _parameters(fit: PaperFit) -> dict[str, float]:
    """Under the names that the site file uses."""
    if fit.resistance is None:
        return {"mean": fit.distribution.mean, "std": fit.distribution.std}
    if isinstance(fit.resistance, LognormalResistance):
        return {"lambda": fit.resistance.lambda_c, "xi": fit.resistance.xi_c}
    return {"u": fit.resistance.u, "w": fit.resistance.w}


def _draw(figure: "Figure", fit: ResistanceFit) -> None:
    from reports.charts.style import BLUE, GREY, RED, plain_log_ticks

    figure.set_size_inches(10, 4.2)
    power = int(np.log10(np.median(fit.c)))
    ends = [fit.probabilities[0] / 2, 1 - fit.probabilities[0] / 2]
    percents = [percent for percent in _PERCENTS if ends[0] <= percent / 100 <= ends[1]]
    for axes, one in zip(figure.subplots(1, 3), fit.papers.values(), strict=True):
        line = np.array([one.distribution.at(NormalDist().inv_cdf(p)) for p in ends])
        colour = RED if one is fit.best else GREY
        axes.plot(line / 10**power, reduced_variate(one.paper, ends), color=colour)
        variates = reduced_variate(one.paper, fit.probabilities.tolist())
        axes.plot(fit.c / 10**power, variates, "o", color=BLUE, markersize=4)
        ticks = reduced_variate(one.paper, [percent / 100 for percent in percents])
        axes.set_yticks(ticks, [f"{percent:g}" for percent in percents])
        chosen = ", chosen" if one is fit.best else ""
        axes.set_title(f"{one.paper.title()}: R² = {one.r_squared:.3f}{chosen}")
        axes.set_xlabel(f"c ($10^{{{power}}}$ MPa³)")
        if one.paper == "normal":
            axes.set_ylabel("Probability (%)")
        else:
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis)
