"""What was released is a floor: later code may add to it, and never take away.

`surface/` holds release 0.1.0, commit eadb30a. `record.py` says how to raise it to a later one.
"""

import pytest

from tests.release import (
    api,
    commands,
    facts,
    mix_keys,
    outputs,
    pages,
    python_names,
    returned,
    site_keys,
)
from tests.release.installation import install


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with install(tmp_path_factory.mktemp("release")) as installation:
        yield installation


def assert_kept(part, lines):
    if broken := facts.breaks(facts.released(part), set(lines)):
        pytest.fail("\n".join([f"This breaks surface/{part}.txt:", *broken]), pytrace=False)


def test_commands_keep_their_arguments_and_flags():
    assert_kept("commands", commands.describe())


def test_the_site_file_keeps_its_keys(tmp_path):
    assert_kept("site", site_keys.describe(tmp_path))


def test_the_traffic_mix_keeps_its_keys(tmp_path):
    assert_kept("mix", mix_keys.describe(tmp_path))


def test_modules_still_import_and_their_names_take_the_same_calls():
    assert_kept("python", python_names.describe(python_names.names_in(facts.released("python"))))


def test_returned_objects_keep_their_attributes(site):
    assert_kept("returned", returned.describe(site))


def test_outputs_keep_their_keys_columns_and_fields(site):
    assert_kept("outputs", outputs.describe(site))


def test_the_api_keeps_its_routes_answers_and_metrics(site):
    assert_kept("api", api.describe(site))


def test_the_dashboard_keeps_its_pages_and_their_parameters(site):
    assert_kept("pages", pages.describe(site))


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ({"run", "run | requires a", "run | takes b"}, []),
        ({"run"}, []),
        ({"run", "new", "new | requires b"}, []),
        ({"run", "run | requires b"}, ["new: run | requires b"]),
        (set(), ["missing: run"]),
    ],
)
def test_only_taking_away_or_requiring_more_is_a_break(now, broken):
    assert facts.breaks({"run", "run | requires a"}, now) == broken
