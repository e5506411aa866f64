import json
import math
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from girderwatch.cli.calc.output import as_command
from reports.calc.view import CalcView, cell_text, number_table


@dataclass
class Point:
    x: float


VIEW = CalcView(
    "A $title$ with $\\nonsense$",
    [number_table("[red]Rows[/red]", ["Name", "Value"], [["[/bold]", 1.23456], ["none", None]])],
    {"beta": math.inf, "points": [Point(math.nan)], "row": np.array([1.5, -np.inf])},
    lambda figure: figure.subplots().plot([0, 1]),
    ["A note."],
)


def run(*arguments, error=None):
    def calculate():
        if error:
            raise error
        return VIEW

    app = typer.Typer()
    app.command()(as_command(calculate))
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_text_in_a_table_is_not_markup():
    printed = run().stdout
    assert all(text in printed for text in ("[red]Rows[/red]", "[/bold]", "1.235", "A note."))


def test_json_is_strict_and_alone_on_standard_output(tmp_path):
    assert json.loads(run("--json", "--plot", tmp_path / "a.png").stdout) == {
        "beta": None,
        "points": [{"x": None}],
        "row": [1.5, None],
        "notes": ["A note."],
    }


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_plot_format(tmp_path, name, start):
    assert run("--plot", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["a.gif", "absent/a.png"])
def test_a_plot_that_cannot_be_written_is_refused_before_the_work(tmp_path, name):
    result = run("--plot", tmp_path / name)
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize(("error", "status"), [(ValueError("why"), 2), (ArithmeticError("why"), 1)])
def test_errors_of_the_pure_modules_become_a_message_and_a_status(error, status):
    result = run(error=error)
    assert (result.exit_code, result.stderr) == (status, "Error: why\n")


@pytest.mark.parametrize(
    ("cell", "text"),
    [(168, "168"), (2.0, "2.000"), (12345.6, "12,346"), (8.82354e11, "8.824e11"), (math.inf, "∞")],
)
def test_numbers_are_rounded_for_reading(cell, text):
    assert cell_text(cell) == text


def test_a_dataclass_parameter_is_filled_from_values_that_follow_the_commands_own():
    def calculate(point: Point, y: float):
        return replace(VIEW, document={"x": point.x, "y": y})

    app = typer.Typer()
    app.command()(as_command(calculate))
    result = CliRunner().invoke(app, ["1", "2", "--json"])
    assert json.loads(result.stdout) == {"x": 2, "y": 1, "notes": ["A note."]}


def test_importing_the_commands_loads_no_numerics():
    code = (
        "import sys, girderwatch.cli.calc;"
        "print(*{'numpy', 'scipy', 'matplotlib', 'pyarrow', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
