"""The load side of Okura's method: the equivalent range, and the scatter of q."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from monitor.fatigue.equivalent import EquivalentRange
from monitor.reliability.design_load import DesignLoad
from reports.calc.view import CalcView, number_table, quantities

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS = {
    "a": "a, the largest range",
    "b": "b, cycles per vehicle",
    "z": "z, the spectrum's shape",
    "ab": "a with b",
    "bz": "b with z",
    "za": "z with a",
}


def equivalent_view(
    ranges_mpa: Sequence[float], counts: Sequence[float], cutoff_mpa: float, result: EquivalentRange
) -> CalcView:
    table, document = quantities(
        "",
        ("equivalent_range_mpa", "Equivalent range Δσe (MPa)", result.range_mpa),
        ("max_range_mpa", "Largest range Δσmax (MPa)", result.max_range_mpa),
        ("z", "z = Δσe/Δσmax", result.z),
        ("cycles", "Cycles N", result.cycles),
        ("q", "q = N·Δσe³ (MPa³)", result.q),
    )

    def draw(figure: "Figure") -> None:
        from reports.charts.style import BLUE, GREY, RED

        levels, places = np.unique(ranges_mpa, return_inverse=True)
        cycles = np.bincount(places, counts)
        shares = np.where(levels > cutoff_mpa, 100 * cycles * levels**3 / result.q, 0)
        width = max(0.7 * np.diff(levels, prepend=-levels[-1]).min(), levels[-1] / 300)
        width = min(width, levels[-1] / 15)
        upper, lower = figure.subplots(2, sharex=True)
        colours = [BLUE if level > cutoff_mpa else GREY for level in levels]
        upper.bar(levels, cycles, width, color=colours, log=True)
        lower.bar(levels, shares, width, color=BLUE)
        for axes in (upper, lower):
            axes.axvline(result.range_mpa, color=RED, label=f"Δσe = {result.range_mpa:.1f} MPa")
        upper.set(ylabel="Cycles", ylim=(cycles[cycles > 0].min() / 5, None))
        upper.legend()
        lower.set(xlabel="Stress range (MPa)", ylabel="Share of q (%)", xlim=(0, None))

    notes = [f"Ranges up to {cutoff_mpa:g} MPa are left out."] if cutoff_mpa else []
    return CalcView("Equivalent stress range", [table], document, draw, notes)


def load_view(load: DesignLoad) -> CalcView:
    factors = {"a": load.a, "b": load.b, "z": load.z}
    rows = [(_TERMS[name], one.mean, one.cov) for name, one in factors.items()]
    table, document = quantities(
        "",
        ("max_range_mpa", "Design largest range Δσdmax (MPa)", load.max_range_mpa),
        ("equivalent_range_mpa", "Design equivalent range Δσde (MPa)", load.equivalent_range_mpa),
        ("cycles", "Design cycles N_d", load.cycles),
        ("q_mean", "Mean of q (MPa³)", load.q_mean),
        ("q_cov", "Coefficient of variation Ω_q", load.q_cov),
    )

    def draw(figure: "Figure") -> None:
        terms = {_TERMS[k]: term for k, term in load.variance_terms.items() if term or k in factors}
        figure.set_figheight(1.7 + 0.45 * len(terms))
        axes = figure.subplots()
        axes.bar_label(axes.barh(list(terms), list(terms.values()), 0.6), fmt="{:.3f}", padding=4)
        axes.invert_yaxis()
        axes.margins(x=0.15)
        axes.grid(False, axis="y")
        axes.set(title=f"Ω_q = {load.q_cov:.3f}", xlabel="Contribution to Ω_q²")

    return CalcView(
        "Design load q = a³·b·z³·Δσd³·V",
        [number_table("", ["Factor", "Mean", "Ω"], rows), table],
        {**factors, **document, "variance_terms": load.variance_terms},
        draw,
        [
            f"For calc factors: --q-cov {load.q_cov:.4g} --range {load.equivalent_range_mpa:.4g} "
            f"--cycles {load.cycles:.4g}"
        ],
    )
