"""What to do when something that a test needs is not on this machine."""

import os
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FIELD_DATA = Path(os.environ.get("GIRDERWATCH_FIELD_DATA", ROOT.parent / "shared" / "data"))


def field_file(pattern):
    """The public measurement files that match, in name order. They are not part of the project."""
    paths = sorted(FIELD_DATA.glob(pattern))
    if not paths:
        pytest.skip(f"no field data: {pattern} is not in GIRDERWATCH_FIELD_DATA")
    return paths


def missing_server(reason):
    """A developer's machine may lack a server; CI may not."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(f"NOT TESTED: {reason}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
