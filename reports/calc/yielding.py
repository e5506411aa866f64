"""Safety against yield, under each distribution of the yield strength."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from monitor.reliability.yielding import YieldCalibration
from reports.calc.view import CalcView, Value, number_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def yield_view(
    names: Sequence[str], calibrations: Mapping[str, YieldCalibration], inferred: bool
) -> CalcView:
    """`names` label the girders, and `calibrations` are by distribution."""
    factors: list[Sequence[Value]] = [
        (shape, one.target_beta, *one.alphas.values(), *vars(one.factors).values())
        for shape, one in calibrations.items()
    ]
    sections = [
        (shape, name, girder.present.beta, f"{girder.modulus_ratio - 1:+.1%}", girder.beta)
        for shape, one in calibrations.items()
        for name, girder in zip(names, one.redesigns, strict=True)
    ]
    notes = ["The girders are inferred from the paper's results. Give your own with --girder."]
    section_headers = ["Strength", "Girder", "β now", "Section modulus", "β then"]
    factor_headers = ["Strength", "β_T", "α_σy", "α_D", "α_L", "φ", "γ_D", "γ_L"]
    return CalcView(
        "Safety against yield",
        [
            number_table("Girders", section_headers, sections),
            number_table("Partial factors", factor_headers, factors),
        ],
        {"distributions": {shape: _document(names, one) for shape, one in calibrations.items()}},
        lambda figure: _draw(figure, names, calibrations),
        notes if inferred else [],
    )


def _document(names: Sequence[str], calibration: YieldCalibration) -> dict[str, object]:
    girders = [
        {
            "name": name,
            **vars(one.girder),
            "beta": one.present.beta,
            "alphas": one.present.alphas,
            "modulus_ratio": one.modulus_ratio,
            "redesigned_beta": one.beta,
        }
        for name, one in zip(names, calibration.redesigns, strict=True)
    ]
    return {
        "target_beta": calibration.target_beta,
        "alphas": calibration.alphas,
        **vars(calibration.factors),
        "girders": girders,
    }


def _draw(
    figure: "Figure", names: Sequence[str], calibrations: Mapping[str, YieldCalibration]
) -> None:
    from reports.charts.style import COLOURS, INK

    figure.set_size_inches(10, 4.2)
    betas, sections = figure.subplots(1, 2)
    for (shape, one), colour, marker in zip(calibrations.items(), COLOURS, "os^", strict=False):
        present = [girder.present.beta for girder in one.redesigns]
        betas.plot(names, present, marker=marker, color=colour)
        betas.axhline(one.target_beta, color=colour, linestyle=":", linewidth=1.2)
        changes = [100 * (girder.modulus_ratio - 1) for girder in one.redesigns]
        sections.plot(names, changes, marker=marker, color=colour, label=shape.title())
    sections.axhline(0, color=INK, linewidth=0.8)
    betas.set(title="As built, with the target dotted", xlabel="Girder", ylabel="Safety index β")
    sections.set(title="As the partial factors require", xlabel="Girder")
    sections.set_ylabel("Change in section modulus (%)")
    sections.legend(title="Yield strength")
