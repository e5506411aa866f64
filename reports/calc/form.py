"""The result of FORM on a limit state."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from monitor.reliability.distributions import Distribution, Lognormal
from monitor.reliability.form import FormResult
from reports.calc.view import CalcView, number_table, quantities

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def form_view(formula: str, variables: Mapping[str, Distribution], result: FormResult) -> CalcView:
    entries: list[dict[str, Any]] = [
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
    rows = [[*entry.values(), f"{entry['alpha'] ** 2:.1%}"] for entry in entries]
    summary, document = quantities(
        "",
        ("beta", "Safety index β", result.beta),
        ("failure_probability", "Failure probability", result.failure_probability),
    )
    headers = ["Variable", "Distribution", "Mean", "Deviation", "Design point", "α", "Share α²"]
    return CalcView(
        f"FORM on g = {formula}",
        [summary, number_table("", headers, rows)],
        {**document, "governing": result.governing, "variables": entries},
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
