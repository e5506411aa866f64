"""The result of FORM on a limit state."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from monitor.reliability.distributions import Distribution, Lognormal
from monitor.reliability.form import FormResult
from reports.calc.sheet import Sheet, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def form_sheet(formula: str, variables: Mapping[str, Distribution], result: FormResult) -> Sheet:
    entries = [
        {
            "name": name,
            "distribution": _kind(variable),
            "mean": variable.mean,
            "std": variable.std,
            "design_point": result.design_point[name],
            "alpha": result.alphas[name],
        }
        for name, variable in variables.items()
    ]
    rows = [
        (name, _kind(one), one.mean, one.std, result.design_point[name], alpha, f"{alpha**2:.1%}")
        for (name, one), alpha in zip(variables.items(), result.alphas.values(), strict=True)
    ]
    summary = [("Safety index β", result.beta), ("Failure probability", result.failure_probability)]
    headers = ["Variable", "Distribution", "Mean", "Deviation", "Design point", "α", "Share α²"]
    return Sheet(
        f"FORM on g = {formula}",
        [Table("", ["", ""], summary), Table("", headers, rows)],
        {
            "beta": result.beta,
            "failure_probability": result.failure_probability,
            "governing": result.governing,
            "variables": entries,
        },
        lambda figure: _draw(figure, result),
        [f"The scatter of {result.governing} matters most."],
    )


def _kind(variable: Distribution) -> str:
    shifted = isinstance(variable, Lognormal) and variable.shift != 0
    return "shifted" if shifted else type(variable).__name__.lower()


def _draw(figure: "Figure", result: FormResult) -> None:
    from reports.charts.style import BLUE, INK, RED

    names = sorted(result.alphas, key=lambda name: abs(result.alphas[name]))
    alphas = [result.alphas[name] for name in names]
    figure.set_figheight(1.7 + 0.45 * len(names))
    axes = figure.subplots()
    bars = axes.barh(names, alphas, 0.6, color=[BLUE if alpha > 0 else RED for alpha in alphas])
    axes.bar_label(bars, fmt="{:+.2f}", padding=4)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.grid(False, axis="y")
    axes.set(
        title=f"β = {result.beta:.2f}",
        xlim=(-1.15, 1.15),
        xlabel="Sensitivity α (a load is negative, a resistance positive)",
    )
