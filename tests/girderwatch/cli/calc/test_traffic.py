import json
import math
import os

import pytest
import typer
from scipy import stats
from typer.testing import CliRunner

from girderwatch.cli.calc.traffic import ModeName, register
from monitor.traffic.modes import Mode

# 120 lone axles an hour on an 8 m span, at 0.5 MPa per kN.
LONE_AXLES = """
[[vehicles]]
name = "axle"
share = 1
mean_kn = 100
cov = {cov}
max_kn = inf
length_m = 1
axle_offsets_m = [0]
axle_shares = [1]

[free_flow]
min_gap_m = 20
mean_gap_m = 499

[ordinary_jam]
hours_per_day = 0

[sudden_jam]
hours_per_day = 0
"""
NAME = "[b] $x_$"


def run(*arguments):
    app = typer.Typer()
    register(app)
    return CliRunner().invoke(app, [str(each) for each in arguments], env={"COLUMNS": "100"})


def document(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=pytest.fail)


@pytest.fixture
def lone_axles(tmp_path):
    def options(cov=0):
        line, mix = tmp_path / f"{NAME}.csv", tmp_path / "lone.toml"
        line.write_text("position (m),lane 1\n0,0\n4,0.5\n8,0\n")
        mix.write_text(LONE_AXLES.format(cov=cov))
        return "--line", line, "--mix", mix

    return options


def test_the_commands_modes_are_the_simulators():
    assert list(map(str, ModeName)) == list(map(str, Mode))


def test_traffic_reports_the_peak_of_a_known_axle(lone_axles):
    result = document("traffic", *lone_axles())
    assert result["points"][0]["max_mpa"] == pytest.approx(50)
    assert result["lanes"] == [{"speed_km_h": 60, "vehicles_per_hour": pytest.approx(120)}]
    assert result["illustrative"] == ["ordinary jam", "sudden jam"]


def test_the_defaults_are_labelled_illustrative_and_the_pier_is_smoother():
    assert "illustrative inputs" in run("traffic", "--minutes", 1).stdout
    periods_s = {each["point"]: each["mean_period_s"] for each in document("traffic")["points"]}
    assert periods_s["pier-arm"] > 1.5 * periods_s["midspan-G1"]


def test_overload_in_a_service_life_follows_the_closed_form(lone_axles):
    result = document("overload", *lone_axles(0.3), "--level", 280, "--years", 20)
    xi = math.sqrt(math.log(1.09))
    tail = stats.lognorm(xi, scale=100 * math.exp(-(xi**2) / 2)).sf(560)
    (level,) = result["points"][0]["levels"]
    assert level["probability"] == pytest.approx(-math.expm1(-120 * 8766 * 20 * tail), rel=0.25)
    assert 0 < level["standard_error"] < 0.1 * level["probability"]
    assert level["modes"]["sudden-jam"]["probability"] == 0


def test_overload_levels_default_to_the_design_stress_and_1_7_times_it():
    result = document("overload", "--point", "midspan-G2", "--design-stress", 80, "--samples", 200)
    (point,) = result["points"]
    assert [level["level_mpa"] for level in point["levels"]] == pytest.approx([80, 136])


def test_fatigue_life_is_the_critical_sum_over_the_yearly_damage(lone_axles):
    (point,) = document("traffic-fatigue", *lone_axles(), "--grade", "g")["points"]
    # Grade G lasts two million cycles of 50 MPa.
    assert point["years_to_critical"] == pytest.approx(0.2 * 2e6 / (120 * 8766), rel=0.06)
    assert point["failure_probability"] == 1


def test_no_damage_is_null_in_json_and_explained(lone_axles, tmp_path):
    options = "--cutoff", 60, "--hours", 2, "--plot", tmp_path / "none.svg"
    result = document("traffic-fatigue", *lone_axles(), *options)
    assert result["points"][0]["years_to_critical"] is None
    assert any("No range passed the cut-off" in note for note in result["notes"])


@pytest.mark.parametrize(
    "command", [["traffic"], ["overload", "--samples", 200], ["traffic-fatigue", "--hours", 2]]
)
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_each_command_prints_and_plots_a_points_name_as_it_is(command, lone_axles, tmp_path):
    result = run(*command, *lone_axles(0.3), "--plot", tmp_path / "plot.svg")
    assert result.exit_code == 0, result.output
    assert NAME in result.stdout
    assert "<svg" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["traffic", "--point", "crossbeam"], "Did you mean 'cross-beam'?"),
        (["traffic", "--share", 0.5], "describe a --line file"),
        (["traffic", "--line", "absent.csv"], "Cannot read absent.csv"),
        (["overload", "--level", "inf"], "not a finite number"),
        (["overload", "--years", "nan"], "--years"),
        (["traffic-fatigue", "--grade", "Z"], "not a JSSC grade"),
        (["traffic-fatigue", "--grade", "G", "--capacity", 1e12], "not both"),
    ],
)
def test_wrong_input_is_named(arguments, message):
    result = run(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_json_takes_a_long_seed_and_a_file_name_that_is_not_utf8(tmp_path):
    line = tmp_path / os.fsdecode("桁.csv".encode("cp932"))
    line.write_text("x_m,stress\n0,0\n15,0.1\n30,0\n")
    found = document("traffic", "--minutes", 1, "--line", line, "--seed", 2**100)
    assert (found["seed"], found["points"][0]["point"]) == (2**100, "??")
