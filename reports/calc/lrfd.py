"""Nomura and Yamada's S-N regression, and the calibration of a design curve."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from monitor.reliability.lrfd import Calibration, Regression, SnLine
from monitor.reliability.probability_paper import Specimen
from monitor.reliability.resistance import failure_probability
from reports.calc.view import CalcView, Value, number_table, quantities

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def regression_view(specimens: Sequence[Specimen], fit: Regression) -> CalcView:
    curve = fit.mean_curve
    table, document = quantities(
        "",
        ("tests", "Specimens that failed", fit.tests),
        ("series", "Test series", fit.series),
        ("slope", "Slope m (fixed)", curve.slope),
        ("b", "Intercept b", curve.intercept),
        ("s", "Deviation s of log N", fit.s),
        ("v_c", "V_C, between series", fit.v_c),
        ("mean_range_mpa", "Mean strength at 2×10⁶ cycles (MPa)", curve.range_mpa(2e6)),
    )
    notes = []
    if runouts := len(specimens) - fit.tests:
        notes.append(f"Left out as run-outs: {runouts}.")
    if fit.v_c is None:
        notes.append("One series cannot show V_C. The paper's joints have 0.14 to 0.29.")
    v_c = "V_C" if fit.v_c is None else f"{fit.v_c:.3f}"
    slope = "" if curve.slope == 3 else f" --slope {curve.slope:g}"
    notes.append(f"For calc lrfd: --joint {curve.intercept:.4f}:{fit.s:.4f}:{v_c}{slope}")
    return CalcView(
        "Mean S-N curve, log N = b − m·log Δσ",
        [table],
        document,
        lambda figure: _draw_tests(figure, specimens, fit),
        notes,
    )


def calibration_view(calibration: Calibration, cycles: float, target_beta: float) -> CalcView:
    joint = calibration.joint
    scatter, scatters = quantities(
        "Scatter",
        ("v_n", "V_N, of the tests", joint.v_n),
        ("v_rn", "V_RN, of life in all", joint.v_rn),
        ("v_r", "V_R, of strength", joint.v_r),
        ("v_q", "V_Q, of the load", calibration.v_q),
    )
    median, medians = quantities(
        "Medians",
        ("design_range_mpa", "Design curve (MPa)", calibration.design_curve.range_mpa(cycles)),
        ("rho", "Position factor ρ", calibration.rho),
        ("load_mpa", "Load Q (MPa)", calibration.load_mpa(cycles)),
        ("strength_mpa", "Strength R (MPa)", joint.mean_curve.range_mpa(cycles)),
        ("median_ratio", "R/Q", calibration.median_ratio(cycles)),
    )
    results = {}
    for name, linearised in (("exact", False), ("linearised", True)):
        beta = calibration.beta(cycles, linearised)
        results[name] = {
            "beta": beta,
            "failure_probability": failure_probability(beta),
            "calibrated_range_mpa": calibration.design_range_mpa(cycles, target_beta, linearised),
        }
    headers = ["", "β", "Failure probability", f"Design range for β = {target_beta:g} (MPa)"]
    rows: list[Sequence[Value]] = [
        (name.title(), *values.values()) for name, values in results.items()
    ]
    return CalcView(
        f"A design curve against tests, at {cycles:,.0f} cycles",
        [number_table("", headers, rows), median, scatter],
        {"cycles": cycles, "target_beta": target_beta, **results, **medians, **scatters},
        lambda figure: _draw_calibration(figure, calibration, cycles, target_beta),
    )


def _draw_tests(figure: "Figure", specimens: Sequence[Specimen], fit: Regression) -> None:
    from reports.charts.style import BLUE, GREY, RED, plain_log_ticks

    axes, curve = figure.subplots(), fit.mean_curve
    ends = [min(one.cycles for one in specimens) / 1.5, max(one.cycles for one in specimens) * 1.5]
    for deviations, style, label in ((0, "-", "Mean"), (-2, "--", "Mean ± 2s"), (2, "--", None)):
        line = SnLine(curve.intercept + deviations * fit.s, curve.slope)
        axes.loglog(ends, [line.range_mpa(n) for n in ends], style, color=RED, label=label)
    for failed, marker, colour, label in (
        (True, "o", BLUE, "Failed"),
        (False, ">", GREY, "Run-out"),
    ):
        if points := [(one.cycles, one.range_mpa) for one in specimens if one.failed == failed]:
            axes.plot(*zip(*points, strict=True), marker, color=colour, markersize=5, label=label)
    axes.set(title=f"b = {curve.intercept:.2f}, m = {curve.slope:g}, s = {fit.s:.3f}")
    axes.set(xlabel="Cycles N", ylabel="Stress range (MPa)")
    axes.legend()
    plain_log_ticks(axes.yaxis)


def _draw_calibration(
    figure: "Figure", calibration: Calibration, cycles: float, target_beta: float
) -> None:
    from reports.charts.style import BLUE, GREEN, GREY, INK, RED, plain_log_ticks

    figure.set_size_inches(10, 4.2)
    curves, betas = figure.subplots(1, 2, sharex=True)
    ends = np.array([min(1e5, cycles / 2), max(1e7, cycles * 2)])
    for label, colour, style, range_mpa in (
        ("Strength R: the tests' mean", BLUE, "-", calibration.joint.mean_curve.range_mpa),
        ("Design curve", INK, "--", calibration.design_curve.range_mpa),
        ("Load Q: the design curve × ρλ", RED, "-", calibration.load_mpa),
    ):
        curves.loglog(ends, [range_mpa(n) for n in ends], style, color=colour, label=label)
    for label, style, linearised in (("Exact", "-", False), ("Linearised", "--", True)):
        values = [calibration.beta(n, linearised) for n in ends]
        betas.plot(ends, values, style, color=BLUE, label=label)
        betas.plot(cycles, calibration.beta(cycles, linearised), "o", color=BLUE, markersize=4)
    betas.axhline(target_beta, color=GREEN, linewidth=1.2, label=f"Target {target_beta:g}")
    for axes, label in ((curves, "Stress range (MPa)"), (betas, "Safety index β")):
        axes.axvline(cycles, color=GREY, linestyle=":", linewidth=1)
        axes.set(xlabel="Design cycles", ylabel=label)
        axes.legend()
    plain_log_ticks(curves.yaxis)
