import json
import math
import shlex
import tomllib
from statistics import NormalDist

import pytest
from typer.testing import CliRunner

from girderwatch.cli.calc import app

LOAD = "load --range 60 --vehicles 2e7 --b 1.2:0.2 --z 0.5:0.1"
EXAMPLE = "factors --resistance lambda=28.64,xi=0.6419 --grade e --q-cov 0.5 --beta 2"
LIMIT = "limit --limit 90:0.15 --range-cov 0.2"
GUSSET = "lrfd --joint gusset --design-range 80.6"
R_AND_S = "--var R=normal:200:30 --var S=normal:100:40"


@pytest.fixture(autouse=True)
def fatigue_tests(tmp_path, monkeypatch):
    """Nine simulated tests that lie exactly on lognormal paper."""
    lives = (math.exp(NormalDist(27.114, 0.2814).inv_cdf(n / 10)) / 100**3 for n in range(1, 10))
    rows = (f"100,{life},{'AB'[n % 2]}\n" for n, life in enumerate(lives))
    (tmp_path / "tests.csv").write_text("range,cycles,series\n" + "".join(rows) + "50,>5e6,A\n")
    monkeypatch.chdir(tmp_path)


def run(command):
    return CliRunner().invoke(app, shlex.split(command))


def result_of(command):
    result = run(f"{command} --json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        (f"form 'R - S' {R_AND_S}", "0.02275"),
        ("fit tests.csv", "resistance = { lambda = 27.114, xi = 0.2814 }"),
        ("equivalent --block 40:8", "40.00"),
        (f"{LOAD} --a 0.8:0.1", "--range 24 "),
        (f"{EXAMPLE} --range 40 --cycles 2e7", "The design fails"),
        (f"{LIMIT} --grade E --max-range 40", "The design passes"),
        ("regress tests.csv", "--joint 11.7755:"),
        (GUSSET, "0.8029"),
        ("yield", "4.702"),
    ],
)
def test_each_command_prints_a_table_and_draws(tmp_path, command, shown):
    result = run(f"{command} --plot plot.svg")
    assert (result.exit_code, shown in result.stdout) == (0, True), result.output
    assert 'id="axes_1"' in (tmp_path / "plot.svg").read_text()


def test_form_reads_arithmetic_as_an_engineer_writes_it():
    result = result_of(f"form '(-S) + R^3 / R² × exp(ln(1))' {R_AND_S}")
    assert (result["beta"], result["governing"]) == (pytest.approx(2), "S")
    assert [one["design_point"] for one in result["variables"]] == pytest.approx([164, 164])


def test_a_fitted_resistance_is_toml_and_goes_into_the_next_command():
    line = result_of("fit tests.csv")["site_file"]
    assert tomllib.loads(line) == {"resistance": {"lambda": 27.114, "xi": 0.2814}}
    pasted, named = (
        result_of(f"factors --resistance '{text}' --grade G --q-cov 0.3")
        for text in (line, "web-gusset-long")
    )
    assert pasted == named


def test_a_weibull_fit_is_toml_too(tmp_path):
    lives = (2.8e13 * (-math.log(1 - n / 10)) ** (1 / 1.2) / 400**3 for n in range(1, 10))
    (tmp_path / "tests.csv").write_text("range,cycles\n" + "".join(f"400,{n}\n" for n in lives))
    assert result_of("fit tests.csv")["site_file"] == "resistance = { u = 1.2, w = 2.8e13 }"


def test_okuras_example():
    result = result_of(f"{EXAMPLE} --range 60 --cycles 2e6")
    assert (result["r_R"], result["r_Q"]) == pytest.approx((0.9516, 1.1367), abs=5e-5)
    assert result["check"]["utilisation"] == pytest.approx(1.1367 * 60 / (0.9516 * 80), rel=1e-4)


def test_sub_factors_and_impact_make_up_a():
    result = result_of(f"{LOAD} --a 0.8:0.1 --a 1.1:0.2 --impact 0.25:0.2")
    assert result["a"] == pytest.approx({"mean": 1.1, "cov": 0.3})
    assert result["q_cov"] == pytest.approx(math.sqrt(0.81 + 0.04 + 0.09))


def test_a_spectrum_comes_from_a_file_or_from_blocks(tmp_path):
    (tmp_path / "spectrum.csv").write_text("range,count\n10,500\n20,7\n40,1\n")
    result = result_of("equivalent spectrum.csv --cutoff 15")
    assert result == result_of("equivalent --block 20:7 --block 40:1 --cutoff 15")
    assert result["q"] == pytest.approx(120_000)


def test_a_joint_may_be_named_or_given_and_rho_may_come_from_positions():
    named = result_of(GUSSET)
    given = result_of("lrfd --joint 11.75:0.2765:0.18 --design-range 80.6 --position 3:0.7")
    assert given["linearised"] == pytest.approx(named["linearised"])
    assert named["linearised"]["beta"] == pytest.approx(0.71, abs=0.02)


def test_an_owners_girder_is_sized_to_the_target():
    command = "yield --girder 0.4:0.2 --distribution normal --beta 6"
    (girder,) = result_of(command)["distributions"]["normal"]["girders"]
    assert girder["beta"] == pytest.approx((1.23 - 0.414 - 0.3) / math.hypot(0.1, 0.005, 0.02))
    assert girder["redesigned_beta"] == pytest.approx(6, abs=0.02)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"form 'R - Q' {R_AND_S}", "'Q' has no --var"),
        (f"form 'R - 1' {R_AND_S}", "does not use S"),
        (f"form 'R -' {R_AND_S}", "not a formula"),
        (f"form 'R.real - S' {R_AND_S}", "cannot hold 'R.real'"),
        (f"form 'R - print(S)' {R_AND_S}", "cannot hold 'print(S)'"),
        (f"form 'R - S' {R_AND_S} --var R=normal:1:1", "twice"),
        ("form R --var R=lognormal:-1:1", "--var R: The mean"),
        ("form R --var R=gumble:1:1", "Did you mean 'gumbel'?"),
        ("form R --var R=shifted:1:1", "MEAN:STD:LOWER"),
        ("form R --var R", "Write it like"),
        ("fit tests.csv --longest-life 1000", "at least 3"),
        ("fit tests.csv --encoding nonsense", "--encoding"),
        ("equivalent", "Give a spectrum"),
        ("equivalent --block 10:5 --cutoff 15", "No cycle is above 15"),
        (f"{LOAD} --a 0:0.1", "--a: "),
        (f"{LOAD} --a 1e200:0.1", "too large"),
        (f"{LOAD} --a 1:0.1 --rho-ab 2", "between -1 and 1"),
        (f"{EXAMPLE} --range 40", "both --range and --cycles"),
        (f"{EXAMPLE} --beta nan", "target β"),
        (f"{EXAMPLE} --resistance web-guset-long", "Did you mean 'web-gusset-long'?"),
        (f"{EXAMPLE} --resistance lambda=28", "u=1.2"),
        (LIMIT, "either --grade or --allowable"),
        (f"{GUSSET} --cycles 0", "cycles must be above 0"),
        (f"{GUSSET} --rho 0.5 --position 1:1", "either --rho or --position"),
        ("yield --strength 0.9:0.1", "above 1"),
    ],
)
def test_wrong_input_names_its_cause(command, cause):
    result = run(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_no_design_point_is_failed_work_and_no_number():
    result = run("form 'R - 0.9' --var R=shifted:1.23:0.1:1 --json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "FORM" in result.stderr
