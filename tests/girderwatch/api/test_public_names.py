import os
import subprocess
import sys
import tomllib

import pytest

import girderwatch
from tests.support.availability import ROOT


def printed_by(program, **environment):
    return subprocess.check_output(
        [sys.executable, "-c", program], cwd=ROOT, env=os.environ | environment, text=True
    ).strip()


def test_count_cycles_is_public():
    cycles = girderwatch.count_cycles([0, 10, 9, 10, 0], gate=2.0)
    assert (cycles.ranges.tolist(), cycles.counts.tolist()) == ([10, 10], [0.5, 0.5])
    assert "count_cycles" in dir(girderwatch)


def test_the_version_is_that_of_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert girderwatch.__version__ == project["version"]


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="count_cycle"):
        _ = girderwatch.count_cycle


def test_importing_the_package_loads_no_heavy_library():
    program = "import sys, girderwatch; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert printed_by(program) == "set()"


def test_code_compiles_where_no_cache_can_be_written(tmp_path):
    # A file in a folder's place stops even root, which read-only permissions do not.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    (tmp_path / "installed.py").write_text(
        "from monitor.compiled import compiled\n@compiled\ndef cube(x):\n    return x**3\n"
    )
    program = "from installed import cube; print(cube(2), cube.stats.cache_path)"
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert printed_by(program, PYTHONPATH=str(tmp_path), **folders) == "8 None"
