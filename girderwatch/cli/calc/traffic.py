"""`girderwatch calc traffic`, `overload` and `traffic-fatigue`: simulated traffic on a bridge."""

import math
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from girderwatch.cli.calc.output import PlotOption, calculation, show
from girderwatch.cli.options import JsonOption
from ingest.errors import InputError, suggest

if TYPE_CHECKING:
    from monitor.traffic.bridge import Point
    from reports.calc.traffic import Study


class ModeName(StrEnum):
    """The values of monitor.traffic.modes.Mode, which --help must not have to import."""

    FREE_FLOW = "free-flow"
    ORDINARY_JAM = "ordinary-jam"
    SUDDEN_JAM = "sudden-jam"


def _finite(value: float | list[float] | None) -> Any:
    for number in value if isinstance(value, list) else [value]:
        if number is not None and not math.isfinite(number):
            raise typer.BadParameter(f"{number} is not a finite number.")
    return value


def _option(name: str, metavar: str, text: str, panel: str | None = None, **limits: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, **limits)


def _number(name: str, metavar: str, text: str, panel: str | None = None, **limits: Any) -> Any:
    return _option(name, metavar, text, panel, callback=_finite, **limits)


_BRIDGE, _TRAFFIC = "Bridge", "Traffic"
Points = Annotated[
    list[str] | None, _option("--point", "NAME", "Only this point. Repeat for more.", _BRIDGE)
]
Lines = Annotated[
    list[Path] | None,
    _option(
        "--line",
        "FILE",
        "A point's influence lines, in place of the built-in bridge: a CSV of position (m), "
        "then MPa per kN for each lane. Repeat for more points.",
        _BRIDGE,
    ),
]
Shares = Annotated[
    list[float] | None,
    _number("--share", "F", "A lane's share of a one-column --line. Repeat per lane.", _BRIDGE),
]
Oncoming = Annotated[
    int | None,
    _option("--oncoming", "N", "The last N lanes of a --line are oncoming (half).", _BRIDGE, min=0),
]
Span = Annotated[
    float | None,
    _number("--span", "M", "The span (65, or the length of a --line).", _BRIDGE, min=1, max=500),
]
DesignStress = Annotated[
    float | None,
    _number(
        "--design-stress",
        "MPA",
        "Size each point for this stress under L-20 with impact (60, or as a --line gives).",
        _BRIDGE,
        min=0.1,
        max=2000,
    ),
]
MixFile = Annotated[
    Path | None,
    _option("--mix", "FILE", "Vehicles and flows in TOML, for the illustrative ones.", _TRAFFIC),
]
Step = Annotated[
    float | None,
    _number(
        "--step",
        "S",
        "Read stress only this often (the paper: 0.5). Without it, every peak is caught.",
        _TRAFFIC,
        min=0.01,
        max=10,
    ),
]
Seed = Annotated[int, _option("--seed", "N", "The same seed gives the same run.", _TRAFFIC, min=0)]
Years = Annotated[float, _number("--years", "Y", "The service life.", min=0.01, max=1e6)]


def traffic(
    mode: Annotated[ModeName, typer.Option(help="How the traffic moves.")] = ModeName.FREE_FLOW,
    minutes: Annotated[float, _number("--minutes", "M", "Time simulated.", min=1, max=1440)] = 60,
    points: Points = None,
    lines: Lines = None,
    shares: Shares = None,
    oncoming: Oncoming = None,
    span_m: Span = None,
    design_mpa: DesignStress = None,
    mix: MixFile = None,
    step_s: Step = None,
    seed: Seed = 0,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Stress histories under simulated multi-lane traffic (Matsuho et al.)."""
    with calculation():
        from monitor.traffic.modes import Mode
        from monitor.traffic.records import simulate_readings
        from reports.calc.traffic import history_view

        study = _study(points, lines, shares, oncoming, span_m, design_mpa, mix, step_s, seed)
        if len({point.oncoming for point in study.points}) > 1:
            raise InputError("The --line files differ in their number of lanes. Run each alone.")
        readings = simulate_readings(
            study.points, study.traffic, Mode(mode), 60 * minutes, seed, step_s
        )
        show(history_view(study, Mode(mode), readings), as_json, plot)


def overload(
    years: Years = 50,
    factors: Annotated[
        list[float] | None,
        _number("--factor", "F", "A level, as a multiple of the design stress (1, 1.7).", min=0.01),
    ] = None,
    levels_mpa: Annotated[
        list[float] | None, _number("--level", "MPA", "A level of live-load stress.", min=0.01)
    ] = None,
    samples: Annotated[
        int, _option("--samples", "N", "Minutes of traffic per estimate.", min=200, max=1_000_000)
    ] = 1000,
    points: Points = None,
    lines: Lines = None,
    shares: Shares = None,
    oncoming: Oncoming = None,
    span_m: Span = None,
    design_mpa: DesignStress = None,
    mix: MixFile = None,
    step_s: Step = None,
    seed: Seed = 0,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """The probability that traffic exceeds a stress level in a service life (Matsuho et al.)."""
    with calculation():
        from monitor.traffic.overload import overload as estimate
        from reports.calc.traffic import overload_view

        study = _study(points, lines, shares, oncoming, span_m, design_mpa, mix, step_s, seed)
        factors = factors or ([] if levels_mpa else [1.0, 1.7])
        results = [
            [
                estimate(point, study.traffic, level_mpa, samples=samples, seed=seed, step_s=step_s)
                for level_mpa in [*(f * point.design_mpa for f in factors), *(levels_mpa or ())]
            ]
            for point in _tracked(study.points)
        ]
        show(overload_view(study, results, years), as_json, plot)


def traffic_fatigue(
    years: Years = 50,
    grade: Annotated[
        str | None,
        _option("--grade", "A-H", "A JSSC grade's curve and cut-off, in place of the paper's."),
    ] = None,
    capacity: Annotated[
        float | None,
        _number("--capacity", "MPA³", "C = N·Δσ³ (the paper: 4.904e13).", min=1e6, max=1e20),
    ] = None,
    cutoff_mpa: Annotated[
        float | None, _number("--cutoff", "MPA", "Ranges up to this do no damage (0).", min=0)
    ] = None,
    critical_sum: Annotated[
        float, _number("--critical-sum", "D", "Miner's sum at failure.", min=0.001, max=100)
    ] = 0.2,
    critical_cov: Annotated[
        float,
        _number(
            "--critical-cov", "V", "Its coefficient of variation (the paper: 0).", min=0, max=2
        ),
    ] = 0.3,
    hours: Annotated[
        int, _option("--hours", "N", "Hours simulated in each mode.", min=2, max=10_000)
    ] = 24,
    points: Points = None,
    lines: Lines = None,
    shares: Shares = None,
    oncoming: Oncoming = None,
    span_m: Span = None,
    design_mpa: DesignStress = None,
    mix: MixFile = None,
    step_s: Step = None,
    seed: Seed = 0,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Miner damage and fatigue failure probability under simulated traffic (Matsuho et al.)."""
    with calculation():
        from monitor.traffic.damage import MinerRule, miner_damage
        from reports.calc.traffic import fatigue_view

        rule = MinerRule(*_curve(grade, capacity, cutoff_mpa), critical_sum, critical_cov)
        study = _study(points, lines, shares, oncoming, span_m, design_mpa, mix, step_s, seed)
        damages = [
            miner_damage(point, study.traffic, rule, hours=hours, seed=seed, step_s=step_s)
            for point in _tracked(study.points)
        ]
        show(fatigue_view(study, damages, years, hours), as_json, plot)


def _tracked(points: "Sequence[Point]") -> "Iterable[Point]":
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(
        points, "Simulating", console=console, transient=True, disable=not console.is_terminal
    )


def _curve(
    grade: str | None, capacity: float | None, cutoff_mpa: float | None
) -> tuple[float, float]:
    from monitor.fatigue.grades import GRADES
    from monitor.traffic.damage import MinerRule

    if grade is None:
        return capacity or MinerRule().capacity, cutoff_mpa or 0.0
    if capacity is not None:
        raise InputError("Give --grade or --capacity, not both.")
    if (curve := GRADES.get(grade.upper())) is None:
        raise InputError(f"--grade '{grade}' is not a JSSC grade. {suggest(grade, GRADES)}")
    return curve.capacity, curve.cutoff_mpa if cutoff_mpa is None else cutoff_mpa


def _study(
    names: list[str] | None,
    lines: list[Path] | None,
    shares: list[float] | None,
    oncoming: int | None,
    span_m: float | None,
    design_mpa: float | None,
    mix: Path | None,
    step_s: float | None,
    seed: int,
) -> "Study":
    from monitor.importing.influence_lines import read_point
    from monitor.importing.traffic_mix import read_traffic
    from monitor.traffic.bridge import DESIGN_STRESS_MPA, SPAN_M, box_girder_points
    from monitor.traffic.modes import Traffic
    from reports.calc.traffic import Study

    if not lines and (shares or oncoming is not None):
        raise InputError("--share and --oncoming describe a --line file. Give one, or drop them.")
    points = [
        read_point(
            path, shares=shares or (), oncoming=oncoming, span_m=span_m, design_mpa=design_mpa
        )
        for path in lines or ()
    ] or box_girder_points(span_m or SPAN_M, design_mpa or DESIGN_STRESS_MPA)
    known = [point.name for point in points]
    for name in names or ():
        if name not in known:
            raise InputError(f"--point '{name}' is not a point. {suggest(name, known)}")
    points = [point for point in points if not names or point.name in names]
    return Study(points, read_traffic(mix) if mix else Traffic(), not lines, step_s, seed)


def register(app: typer.Typer) -> None:
    for command in (traffic, overload, traffic_fatigue):
        app.command(rich_help_panel="Traffic simulation")(command)
