"""SIGTERM ends `run` and `serve` promptly, with no failure mail and nothing lost."""

import signal
import threading
from dataclasses import replace

import pytest

from monitor.ledger import schema
from tests.faults.installation import DAYS
from tests.support.availability import free_port


def start(site, command):
    return site.start(command, *(["--port", free_port()] if command == "serve" else []))


@pytest.mark.parametrize(("command", "status"), [("run", 143), ("serve", 0)])
@pytest.mark.parametrize("server", ["answering", "silent"])
def test_sigterm_in_the_middle_of_a_backfill(site, command, status, server):
    reached, signalled = threading.Event(), threading.Event()

    def hold(usual, nth):
        reached.set()
        # Slow enough that the backfill cannot end before the stop is seen.
        signalled.wait(60)
        site.front.stopping.wait(0.2)
        return replace(usual(), ending="stall" if server == "silent" else "clean")

    mend = site.at_read(4, hold)
    child = start(site, command)
    assert reached.wait(60), child.output
    child.send(signal.SIGTERM)
    signalled.set()
    assert child.wait() == status, child.output
    assert "Stopped." in child.output
    assert 3 <= len(site.rows(schema.days.select())) < 2 * DAYS
    assert site.subjects() == []
    mend()
    site.assert_recovers()
    assert [run.outcome for run in site.rows(schema.runs.select())] == ["interrupted", "done"]
