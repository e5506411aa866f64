"""Simulated traffic's histories, overload and fatigue, as tables, JSON and plots."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import orjson

from monitor.traffic.bridge import Point
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.overload import Estimate, Overload
from monitor.traffic.records import Readings
from reports.calc.view import CalcView, Value, cell_text, number_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from monitor.traffic.damage import Damage

_MODE_NAMES = {mode: mode.replace("-", " ") for mode in Mode}
_MODE_HEADERS = [name.capitalize() for name in _MODE_NAMES.values()]
_PLOTTED_S = 300
_SMALLEST_SHOWN = 1e-20


@dataclass(frozen=True)
class Study:
    """What was simulated."""

    points: Sequence[Point]
    traffic: Traffic
    built_in_bridge: bool
    step_s: float | None
    seed: int

    @property
    def illustrative(self) -> list[str]:
        """The inputs that are this program's round figures, and not the user's."""
        default, traffic = Traffic(), self.traffic
        parts = {"bridge": self.built_in_bridge, "vehicles": traffic.mix == default.mix}
        parts |= {name: traffic.flow(m) == default.flow(m) for m, name in _MODE_NAMES.items()}
        parts["jam hours"] = all(traffic.hours_per_day(m) == default.hours_per_day(m) for m in Mode)
        return [part for part, is_default in parts.items() if is_default]

    def document(self) -> dict[str, object]:
        traffic = asdict(self.traffic)
        traffic["mix"]["name"] = _as_text(self.traffic.mix.name)
        return {
            "illustrative": self.illustrative,
            "traffic": traffic,
            "step_s": self.step_s,
            # A seed may be longer than the 64 bits that orjson takes for an integer.
            "seed": orjson.Fragment(str(self.seed)),
        }

    def notes(self) -> list[str]:
        notes = ["All results are simulated, and static: they include no impact."]
        if parts := self.illustrative:
            notes.append(f"Illustrative, not surveyed: {', '.join(parts)}. See --mix and --line.")
        if self.step_s:
            notes.append(f"Steps of {self.step_s:g} s miss peaks, so the bridge looks safer.")
        return notes

    def title(self, subject: str) -> str:
        return f"{subject} (simulated{', illustrative inputs' if self.illustrative else ''})"


def _as_text(name: str) -> str:
    """A name may come from a file's name, whose bytes need not be the UTF-8 that JSON requires."""
    return name.encode(errors="replace").decode()


def history_view(study: Study, mode: Mode, readings: Sequence[Readings]) -> CalcView:
    points = [
        {
            "point": _as_text(point.name),
            "design_mpa": point.design_mpa,
            "min_mpa": float(record.stress_mpa.min()),
            "mean_mpa": record.mean_mpa,
            "max_mpa": float(record.stress_mpa.max()),
            "mean_period_s": record.mean_period_s,
        }
        for point, record in zip(study.points, readings, strict=True)
    ]
    streams = study.traffic.streams(mode, study.points[0].oncoming)
    lanes = [
        {"speed_km_h": stream.flow.speed_km_h, "vehicles_per_hour": stream.vehicles_per_hour}
        for stream in streams
    ]
    minutes = float(readings[0].times_s[-1]) / 60
    headers = ["Point", "Design", "Least", "Mean", "Largest", "Mean period, s"]
    point_rows = [[_tenths(value) for value in point.values()] for point in points]
    lane_rows = [
        (number, f"{lane['speed_km_h']:g}", round(lane["vehicles_per_hour"]))
        for number, lane in enumerate(lanes, 1)
    ]
    tables = [
        number_table("Live-load stress, MPa", headers, point_rows),
        number_table("Lanes", ["Lane", "km/h", "Vehicles an hour"], lane_rows),
    ]
    return CalcView(
        study.title(f"{minutes:g} min of {_MODE_NAMES[mode]}"),
        tables,
        {"mode": mode, "minutes": minutes, "points": points, "lanes": lanes, **study.document()},
        partial(_draw_histories, study, readings),
        ["A longer period between rises through the mean is a smoother history.", *study.notes()],
    )


def _tenths(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z.1f}" if math.isfinite(value) else "–"
    return str(value)


def _draw_histories(study: Study, readings: Sequence[Readings], figure: "Figure") -> None:
    from reports.charts.style import COLOURS, literal

    figure.set_size_inches(8, 1.6 + 1.2 * len(readings))
    panels = figure.subplots(len(readings), sharex=True, sharey=True, squeeze=False)[:, 0]
    for index, (axes, point, record) in enumerate(zip(panels, study.points, readings, strict=True)):
        shown = slice(np.searchsorted(record.times_s, _PLOTTED_S) + 1)
        colour = COLOURS[index % len(COLOURS)]
        axes.plot(record.times_s[shown], record.stress_mpa[shown], color=colour, linewidth=1)
        axes.set_title(literal(point.name))
    panels[-1].set(
        xlabel="Time from the start, s", xlim=(0, min(_PLOTTED_S, readings[0].times_s[-1]))
    )
    figure.supylabel("Live-load stress, MPa", size="medium")


def overload_view(study: Study, results: Sequence[Sequence[Overload]], years: float) -> CalcView:
    """`results` holds each point's levels, in the same order for every point."""
    headers = ["Point", *_MODE_HEADERS, "All traffic"]
    tables = []
    for level in zip(*results, strict=True):
        rows = [
            [result.point, *(_chance(result.within(years, mode)) for mode in (*Mode, None))]
            for result in level
        ]
        tables.append(number_table(_level_name(study, level), headers, rows))
    points = [
        {
            "point": _as_text(point.name),
            "design_mpa": point.design_mpa,
            "levels": [_level_document(result, years) for result in levels],
        }
        for point, levels in zip(study.points, results, strict=True)
    ]
    hours = ", ".join(f"{n} {study.traffic.hours_per_day(m):g}" for m, n in _MODE_NAMES.items())
    return CalcView(
        study.title(f"Probability of overload in {years:g} years"),
        tables,
        {"years": years, "points": points, **study.document()},
        partial(_draw_overload, study, results, years),
        [
            "± is the simulation's standard error. The design stress is that of L-20 with impact.",
            f"Hours a day: {hours}.",
            *study.notes(),
        ],
    )


def _level_name(study: Study, level: Sequence[Overload]) -> str:
    stresses = {f"{result.level_mpa:.4g} MPa" for result in level}
    factors = {
        f"{result.level_mpa / point.design_mpa:.3g} × design"
        for result, point in zip(level, study.points, strict=True)
    }
    return "Above " + ", ".join(names.pop() for names in (stresses, factors) if len(names) == 1)


def _level_document(result: Overload, years: float) -> dict[str, object]:
    modes = {
        mode.value: {**asdict(result.within(years, mode)), "per_minute": per_minute}
        for mode, per_minute in result.per_minute.items()
    }
    return {"level_mpa": result.level_mpa, **asdict(result.within(years)), "modes": modes}


def _probability(value: float) -> str:
    if value < _SMALLEST_SHOWN:
        return f"< {_SMALLEST_SHOWN:g}"
    if value > 0.995:
        return "> 0.99"
    return f"{value:#.2g}" if value >= 0.01 else f"{value:.1e}".replace("e-0", "e-")


def _chance(estimate: Estimate) -> str:
    text = _probability(estimate.probability)
    if text[0] in "<>":
        return text
    if estimate.upper_bound:
        return f"< {text}"
    return f"{text} ±{math.ceil(100 * estimate.standard_error / estimate.probability)}%"


def _draw_overload(
    study: Study, results: Sequence[Sequence[Overload]], years: float, figure: "Figure"
) -> None:
    from reports.charts.style import COLOURS, literal

    levels = list(zip(*results, strict=True))
    figure.set_size_inches(8, 1.2 + len(levels) * (0.9 + 0.4 * len(results)))
    panels = figure.subplots(len(levels), squeeze=False)[:, 0]
    rows = np.arange(len(results))
    for axes, level in zip(panels, levels, strict=True):
        for index, (mode, name) in enumerate(_MODE_NAMES.items()):
            chances = np.array([result.within(years, mode).probability for result in level])
            small, y = chances < _SMALLEST_SHOWN, rows + 0.22 * (index - 1)
            style = {"color": COLOURS[index], "linestyle": "", "clip_on": False, "in_layout": False}
            axes.plot(chances[~small], y[~small], marker="osD"[index], label=name, **style)
            axes.plot(np.full(small.sum(), _SMALLEST_SHOWN), y[small], "<", mfc="white", **style)
        axes.set(xscale="log", xlim=(None, 1.5), ylim=(len(rows) - 0.5, -0.5))
        axes.set_title(_level_name(study, level))
        axes.set_yticks(rows, [literal(result.point) for result in level])
    panels[-1].set_xlabel(f"Probability in {years:g} years (hollow: below {_SMALLEST_SHOWN:g})")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def fatigue_view(study: Study, damages: Sequence["Damage"], years: float, hours: int) -> CalcView:
    rule = damages[0].rule
    times = _times_to_plot(damages, years)
    rows: list[list[Value]] = []
    shares = []
    for damage in damages:
        if not damage.per_year:
            rows.append([damage.point, 0, None, None, None])
            continue
        error = f"{100 * damage.standard_error / damage.per_year:.1f}%"
        life_years = float(f"{damage.years_to_critical:.3g}")
        chance = _probability(damage.failure_probability(years))
        rows.append([damage.point, damage.per_year * years, error, life_years, chance])
        parts = damage.per_year_by_mode.values()
        shares.append([damage.point, *(f"{part / damage.per_year:.1%}" for part in parts)])
    headers = ["Point", "Miner sum", "Std. error", f"Years to {rule.critical_sum:g}", "P(failure)"]
    tables = [number_table(f"After {years:g} years", headers, rows)]
    if shares:
        tables.append(number_table("Share of the damage", ["Point", *_MODE_HEADERS], shares))
    points = [
        {
            "point": _as_text(damage.point),
            "design_mpa": point.design_mpa,
            "damage": damage.per_year * years,
            "damage_per_year": damage.per_year,
            "damage_per_year_standard_error": damage.standard_error,
            "damage_per_year_by_mode": {m.value: d for m, d in damage.per_year_by_mode.items()},
            "years_to_critical": damage.years_to_critical,
            "beta": damage.beta(years),
            "failure_probability": damage.failure_probability(years),
            "curve": [
                {"years": t, "failure_probability": damage.failure_probability(t)} for t in times
            ],
        }
        for point, damage in zip(study.points, damages, strict=True)
    ]
    notes = [
        f"C = {cell_text(rule.capacity)} MPa³, cut-off {rule.cutoff_mpa:g} MPa; critical sum "
        f"{rule.critical_sum:g}, varying by {rule.critical_sum_cov:.0%}.",
        "P(failure) is that of reaching the critical sum. It takes the S-N curve as certain.",
    ]
    if unharmed := [_as_text(damage.point) for damage in damages if not damage.per_year]:
        notes.append(
            f"No range passed the cut-off in {hours} h of each mode at {', '.join(unharmed)}. "
            "Rarer traffic may: raise --hours."
        )
    return CalcView(
        study.title("Fatigue under traffic"),
        tables,
        {"years": years, "hours": hours, "rule": rule, "points": points, **study.document()},
        partial(_draw_fatigue, damages, years),
        [*notes, *study.notes()],
    )


def _times_to_plot(damages: Sequence["Damage"], years: float, count: int = 41) -> list[float]:
    lives = [damage.years_to_critical for damage in damages if damage.per_year]
    times = np.geomspace(min([years, *lives]) / 5, 2 * max([years, *lives]), count)
    return [float(time) for time in times]


def _draw_fatigue(damages: Sequence["Damage"], years: float, figure: "Figure") -> None:
    from reports.charts.style import GREY, literal

    axes = figure.subplots()
    times = _times_to_plot(damages, years, 1500)
    curves = [
        axes.plot(times, [damage.failure_probability(t) for t in times], "--" if i % 2 else "-")[0]
        for i, damage in enumerate(damages)
    ]
    life = axes.axvline(years, color=GREY, linestyle=":")
    axes.set(xscale="log", xlim=(times[0], times[-1]), ylim=(1e-10, 2), yscale="log")
    axes.set(xlabel="Years in service", ylabel="Probability of fatigue failure")
    axes.xaxis.set_major_formatter("{x:,g}")
    names = [*(literal(damage.point) for damage in damages), f"{years:g} years"]
    axes.legend([*curves, life], names, loc="upper left", bbox_to_anchor=(1, 1))
