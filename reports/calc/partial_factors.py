"""Okura's partial factors, and the two checks that use them."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from monitor.reliability.partial_factors import Check, PartialFactors
from monitor.reliability.resistance import failure_probability
from reports.calc.view import CalcView, quantities

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FactorsAt = Callable[[float], PartialFactors]
"""The factors for a target β."""


def fatigue_view(at: FactorsAt, beta: float, check: Check | None) -> CalcView:
    return _view("Partial factors for fatigue", at, beta, check, ("MPa³", "Δσa", "Δσde"))


def limit_view(at: FactorsAt, beta: float, check: Check | None) -> CalcView:
    title = "Partial factors for the fatigue limit"
    return _view(title, at, beta, check, ("MPa", "Δσacaf", "Δσdmax"))


def _view(
    title: str, at: FactorsAt, beta: float, check: Check | None, symbols: tuple[str, str, str]
) -> CalcView:
    unit, allowable, acting = symbols
    factors = at(beta)
    main, document = quantities(
        "",
        ("beta", "Target β", beta),
        ("failure_probability", "Failure probability", failure_probability(beta)),
        ("r_R", f"r_R, on the allowable range {allowable}", factors.r_resistance),
        ("r_Q", f"r_Q, on the acting range {acting}", factors.r_load),
    )
    working, steps = quantities(
        "At the design point",
        ("c_star", f"c* = q* ({unit})", factors.central.c_star),
        ("omega_c_normal", "Ω_c of the equivalent normal", factors.central.omega_c_normal),
        ("r_c_normal", "r_c of the equivalent normal", factors.central.r_c_normal),
        ("r_c", "r_c, on the mean resistance", factors.central.r_c),
        ("r_q", "r_q, on the mean load", factors.central.r_q),
        ("r_ca", "r_ca, the code's value over the mean", factors.r_ca),
    )
    tables, notes = [main, working], []
    document |= {**steps, "check": None}
    if check is not None:
        table, values = quantities(
            "Check",
            ("allowable_mpa", f"{allowable} (MPa)", check.allowable_mpa),
            ("resistance_mpa", f"r_R·{allowable} (MPa)", check.resistance_mpa),
            ("demand_mpa", f"r_Q·{acting} (MPa)", check.demand_mpa),
            ("utilisation", "Utilisation", check.utilisation),
        )
        tables.append(table)
        document["check"] = {**values, "passed": check.passed}
        verdict, sign = ("passes", "≥") if check.passed else ("fails", "<")
        notes.append(f"The design {verdict}: r_R·{allowable} {sign} r_Q·{acting}.")
    return CalcView(title, tables, document, lambda figure: _draw(figure, at, beta), notes)


def _draw(figure: "Figure", at: FactorsAt, beta: float) -> None:
    from reports.charts.style import BLUE, GREY, RED

    sweep: dict[float, PartialFactors] = {}
    with suppress(ValueError):  # a normal resistance reaches only so far
        for target in sorted({beta, *np.linspace(0, max(5, beta + 1), 26).tolist()}):
            sweep[target] = at(target)
    axes = figure.subplots()
    for name, colour, factors in (
        ("r_Q, on the load", RED, {b: one.r_load for b, one in sweep.items()}),
        ("r_R, on the resistance", BLUE, {b: one.r_resistance for b, one in sweep.items()}),
    ):
        label = f"{name}: {factors[beta]:.2f} at β = {beta:g}"
        axes.plot(list(factors), list(factors.values()), color=colour, label=label)
        axes.plot(beta, factors[beta], "o", color=colour)
    axes.axvline(beta, color=GREY, linestyle=":", linewidth=1)
    axes.set(xlabel="Target β", ylabel="Partial factor")
    axes.legend()
