"""The command line, run in this process."""

import json

from typer.testing import CliRunner

from girderwatch.cli import app


def girderwatch(*arguments, status=0):
    """A traceback fails the test."""
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def girderwatch_json(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(girderwatch(*arguments, "--json").stdout, parse_constant=refuse)
