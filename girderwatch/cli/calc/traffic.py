"""`girderwatch calc traffic`, `overload` and `traffic-fatigue`: simulated traffic on a bridge."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from girderwatch.cli.calc.output import as_command
from girderwatch.cli.options import option
from ingest.errors import InputError, suggest

if TYPE_CHECKING:
    from monitor.traffic.bridge import Point
    from reports.calc.traffic import Study
    from reports.calc.view import CalcView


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


def _number(usage: str, text: str, **limits: Any) -> Any:
    return option(usage, text, callback=_finite, **limits)


Years = Annotated[float, _number("--years Y", "The service life.", min=0.01, max=1e6)]


@dataclass(frozen=True)
class StudyOptions:
    """The bridge and the traffic to simulate."""

    points: Annotated[
        list[str] | None, option("--point NAME", "Only this point. Repeat for more.")
    ] = None
    lines: Annotated[
        list[Path] | None,
        option(
            "--line FILE",
            "A point's influence lines, in place of the built-in bridge: a CSV of position (m), "
            "then MPa per kN for each lane. Repeat for more points.",
        ),
    ] = None
    shares: Annotated[
        list[float] | None,
        _number("--share F", "A lane's share of a one-column --line. Repeat per lane."),
    ] = None
    oncoming: Annotated[
        int | None,
        option("--oncoming N", "The last N lanes of a --line are oncoming (half).", min=0),
    ] = None
    span_m: Annotated[
        float | None,
        _number("--span M", "The span (65, or the length of a --line).", min=1, max=500),
    ] = None
    design_mpa: Annotated[
        float | None,
        _number(
            "--design-stress MPA",
            "Size each point for this stress under L-20 with impact (60, or as a --line gives).",
            min=0.1,
            max=2000,
        ),
    ] = None
    mix: Annotated[
        Path | None, option("--mix FILE", "Vehicles and flows in TOML, for the illustrative ones.")
    ] = None
    step_s: Annotated[
        float | None,
        _number(
            "--step S",
            "Read stress only this often (the paper: 0.5). Without it, every peak is caught.",
            min=0.01,
            max=10,
        ),
    ] = None
    seed: Annotated[int, option("--seed N", "The same seed gives the same run.", min=0)] = 0

    def study(self) -> "Study":
        from monitor.importing.influence_lines import read_point
        from monitor.importing.traffic_mix import read_traffic
        from monitor.traffic.bridge import DESIGN_STRESS_MPA, SPAN_M, box_girder_points
        from monitor.traffic.modes import Traffic
        from reports.calc.traffic import Study

        shares, oncoming = self.shares or (), self.oncoming
        span_m, design_mpa = self.span_m, self.design_mpa
        if self.lines:
            points = [
                read_point(
                    path, shares=shares, oncoming=oncoming, span_m=span_m, design_mpa=design_mpa
                )
                for path in self.lines
            ]
        elif shares or oncoming is not None:
            raise InputError(
                "--share and --oncoming describe a --line file. Give one, or drop them."
            )
        else:
            points = box_girder_points(span_m or SPAN_M, design_mpa or DESIGN_STRESS_MPA)
        known = [point.name for point in points]
        for name in self.points or ():
            if name not in known:
                raise InputError(f"--point '{name}' is not a point. {suggest(name, known)}")
        points = [point for point in points if not self.points or point.name in self.points]
        traffic = read_traffic(self.mix) if self.mix else Traffic()
        return Study(points, traffic, not self.lines, self.step_s, self.seed)


def traffic(
    options: StudyOptions,
    mode: Annotated[ModeName, typer.Option(help="How the traffic moves.")] = ModeName.FREE_FLOW,
    minutes: Annotated[float, _number("--minutes M", "Time simulated.", min=1, max=1440)] = 60,
) -> "CalcView":
    """Stress histories under simulated multi-lane traffic (Matsuho et al.)."""
    from monitor.traffic.modes import Mode
    from monitor.traffic.records import simulate_readings
    from reports.calc.traffic import history_view

    study = options.study()
    if len({point.oncoming for point in study.points}) > 1:
        raise InputError("The --line files differ in their number of lanes. Run each alone.")
    readings = simulate_readings(
        study.points, study.traffic, Mode(mode), 60 * minutes, study.seed, study.step_s
    )
    return history_view(study, Mode(mode), readings)


def overload(
    options: StudyOptions,
    years: Years = 50,
    factors: Annotated[
        list[float] | None,
        _number("--factor F", "A level, as a multiple of the design stress (1, 1.7).", min=0.01),
    ] = None,
    levels_mpa: Annotated[
        list[float] | None, _number("--level MPA", "A level of live-load stress.", min=0.01)
    ] = None,
    samples: Annotated[
        int, option("--samples N", "Minutes of traffic per estimate.", min=200, max=1_000_000)
    ] = 1000,
) -> "CalcView":
    """The probability that traffic exceeds a stress level in a service life (Matsuho et al.)."""
    from monitor.traffic.overload import overload as simulate
    from reports.calc.traffic import overload_view

    study = options.study()
    factors = factors or ([] if levels_mpa else [1.0, 1.7])
    estimate = partial(simulate, samples=samples, seed=study.seed, step_s=study.step_s)
    results = [
        [
            estimate(point, study.traffic, level_mpa)
            for level_mpa in [*(f * point.design_mpa for f in factors), *(levels_mpa or ())]
        ]
        for point in _tracked(study.points)
    ]
    return overload_view(study, results, years)


def traffic_fatigue(
    options: StudyOptions,
    years: Years = 50,
    grade: Annotated[
        str | None,
        option("--grade A-H", "A JSSC grade's curve and cut-off, in place of the paper's."),
    ] = None,
    capacity: Annotated[
        float | None,
        _number("--capacity MPA³", "C = N·Δσ³ (the paper: 4.904e13).", min=1e6, max=1e20),
    ] = None,
    cutoff_mpa: Annotated[
        float | None, _number("--cutoff MPA", "Ranges up to this do no damage (0).", min=0)
    ] = None,
    critical_sum: Annotated[
        float, _number("--critical-sum D", "Miner's sum at failure.", min=0.001, max=100)
    ] = 0.2,
    critical_cov: Annotated[
        float,
        _number("--critical-cov V", "Its coefficient of variation (the paper: 0).", min=0, max=2),
    ] = 0.3,
    hours: Annotated[
        int, option("--hours N", "Hours simulated in each mode.", min=2, max=10_000)
    ] = 24,
) -> "CalcView":
    """Miner damage and fatigue failure probability under simulated traffic (Matsuho et al.)."""
    from monitor.traffic.damage import MinerRule, miner_damage
    from reports.calc.traffic import fatigue_view

    rule = MinerRule(*_curve(grade, capacity, cutoff_mpa), critical_sum, critical_cov)
    study = options.study()
    damages = [
        miner_damage(point, study.traffic, rule, hours=hours, seed=study.seed, step_s=study.step_s)
        for point in _tracked(study.points)
    ]
    return fatigue_view(study, damages, years, hours)


def _tracked(points: "Sequence[Point]") -> "Iterable[Point]":
    from reports.terminal.progress import progress_bar

    with progress_bar() as bar:
        yield from bar.track(points, description="Simulating")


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


def register(app: typer.Typer) -> None:
    for calculate in (traffic, overload, traffic_fatigue):
        app.command()(as_command(calculate))
