"""Old modules and names lead to the present ones. tests/release holds which must."""

import pickle
import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest

from ingest.moved import MOVED
from tests.support.availability import ROOT


@pytest.mark.parametrize("old", MOVED)
def test_every_entry_leads_to_something_that_exists(old):
    module, moved = import_module(old), MOVED[old]
    for home in map(import_module, moved.homes):
        own = [k for k, v in vars(home).items() if getattr(v, "__module__", "") == home.__name__]
        assert [name for name in own if not hasattr(module, name)] == []
    for name, new in moved.renamed.items():
        owner, _, member = new.rpartition(".")
        if not owner:
            assert getattr(module, name) is getattr(module, new)
        else:
            kind = getattr(module, owner)
            code = getattr(kind, "__init__", kind) if isinstance(kind, type) else kind
            assert hasattr(kind, member) or member in code.__annotations__


def test_a_module_that_has_only_moved_is_the_same_module():
    assert import_module("monitor.assess") is import_module("monitor.assessment.headline")


def test_a_renamed_field_answers_to_its_old_name_and_keyword():
    old = import_module("monitor.counting.setup")
    weight = old.Term("G1", "column G1", 0.7, 0.2)
    plan = old.Recipe(terms=(weight,), cutoff_mpa=15, gate_mpa=2)
    assert plan.terms == plan.weights == (weight,)
    assert replace(plan, terms=()).weights == ()


def test_a_pickle_that_names_an_old_class_loads():
    assert pickle.loads(b"cingest.source\nSurvey\n(tR.") == import_module("ingest.source").Lookup()


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("monitor.analysis.nothing")
    with pytest.raises(AttributeError, match="nothing"):
        _ = import_module("monitor.assessment").nothing


def test_old_names_load_nothing_until_they_are_asked_for():
    program = "import sys; from reports.charts import series; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT) == b"False\n"


def test_threads_that_import_an_old_name_at_once_all_get_it():
    program = """if True:
        from concurrent.futures import ThreadPoolExecutor
        import monitor
        def job(_):
            from monitor.assess import assess_site
            return assess_site
        print(len(set(ThreadPoolExecutor(4).map(job, range(4)))))
    """
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT) == b"1\n"


def test_a_module_that_became_a_package_still_gives_all_its_names():
    names = {}
    exec("from monitor.assessment import *", names)
    assert names["worst"](["ok", "critical"]) == "critical"


def test_a_running_service_of_the_release_can_still_start_its_workers():
    worker = subprocess.run(
        [sys.executable, "-m", "monitor.daily.worker"], cwd=ROOT, input=b"", capture_output=True
    )
    assert (worker.returncode, worker.stderr) == (0, b"")
