"""Nomura and Yamada's calculations: `calc regress` and `calc lrfd`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.calc.arguments import TableOptions, TestsArgument, choose, numbers
from girderwatch.cli.options import option
from ingest.errors import InputError

if TYPE_CHECKING:
    from reports.calc.view import CalcView


def regress(
    table: TableOptions,
    file: TestsArgument,
    slope: Annotated[float, typer.Option(help="The fixed slope m.")] = 3,
) -> "CalcView":
    """The mean S-N curve of fatigue tests, at a fixed slope."""
    from monitor.reliability import lrfd as method
    from reports.calc.lrfd import regression_view

    specimens = table.open(file).specimens()
    return regression_view(specimens, method.regress(specimens, slope))


def lrfd(
    joint: Annotated[
        str,
        typer.Option(
            help="base-metal, cruciform-fillet, gusset, cover-plate, or B:S:V_C from calc regress."
        ),
    ],
    design_range: Annotated[
        float, typer.Option(help="What the design curve allows at two million cycles, in MPa.")
    ],
    design_slope: Annotated[float, typer.Option(help="The design curve's slope m′.")] = 6.5,
    cycles: Annotated[float, typer.Option(help="The design number of cycles.")] = 2e6,
    beta: Annotated[float, typer.Option(help="The target to calibrate the curve to.")] = 3.09,
    slope: Annotated[
        float | None, typer.Option(help="The slope m of B:S:V_C; 3 if absent.")
    ] = None,
    v_f: Annotated[float, typer.Option(help="Scatter of the fatigue model.")] = 0.15,
    v_s: Annotated[float, typer.Option(help="Scatter of the stress analysis.")] = 0.10,
    rho: Annotated[
        float | None, typer.Option(help="The position factor ρ; 0.70 if absent.")
    ] = None,
    position: Annotated[
        list[str] | None, option("FREQUENCY:ORDINATE", "Or ρ from load positions. Repeat it.")
    ] = None,
    load_ratio: Annotated[float, typer.Option(help="λ, the mean load over the design load.")] = 1.0,
    v_q: Annotated[float, typer.Option(help="Scatter of the load.")] = 0.04,
) -> "CalcView":
    """β of a design curve, and the curve for a target β.

    Example: girderwatch calc lrfd --joint gusset --design-range 80.6
    """
    from monitor.reliability.lrfd import JOINTS, Calibration, Joint, SnLine, position_factor
    from reports.calc.lrfd import calibration_view

    if ":" in joint:
        intercept, s, v_c = numbers("--joint", joint, "B:S:V_C")
        tested = Joint(SnLine(intercept, 3 if slope is None else slope), s, v_c, v_f, v_s)
    elif slope is None:
        tested = replace(choose("--joint", joint, JOINTS), v_f=v_f, v_s=v_s)
    else:
        raise InputError("A named joint's slope is 3. Give --slope only with --joint B:S:V_C.")
    if position:
        if rho is not None:
            raise InputError("Give either --rho or --position.")
        pairs = [numbers("--position", text, "FREQUENCY:ORDINATE") for text in position]
        frequencies, ordinates = zip(*pairs, strict=True)
        rho = position_factor(frequencies, ordinates, tested.mean_curve.slope)
    curve = SnLine.through(design_range, 2e6, design_slope)
    rho = Calibration.rho if rho is None else rho
    calibration = Calibration(tested, curve, rho, load_ratio, v_q)
    return calibration_view(calibration, cycles, beta)
