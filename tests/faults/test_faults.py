"""After each fault, the next run gives the totals of an undisturbed one, and no alert is lost."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from monitor.ledger import schema
from tests.faults.installation import DAYS, FIRST, RECIPIENTS, wait_for
from tests.support.availability import ROOT, free_port
from tests.support.scripted_http import Reply

UNDISTURBED_MAILS = ["north: β below target at G1", "south: overload at G1"]


def failures_told(site):
    return {row.bridge for row in site.rows(schema.alerts.select().filter_by(kind="run-failed"))}


@pytest.mark.parametrize("restarted", [False, True], ids=["stopped", "restarted"])
def test_influxd_dies_in_the_middle_of_an_answer(site, influxd, restarted):
    def die(usual, nth):
        if nth == 0:
            answer = usual()
            influxd.stop(kill=True)
            if restarted:
                influxd.start()
            return replace(answer, body=answer.body[: len(answer.body) // 2], ending="cut")
        return usual()

    site.configure(retries=int(restarted))
    site.at_read(6, die)
    try:
        site.run(status=0 if restarted else 1)
    finally:
        influxd.start()
    assert failures_told(site) == (set() if restarted else {"north", "south"})
    site.assert_recovers()


@pytest.mark.parametrize("ending", ["cut", "clean", "stall"])
def test_an_answer_that_breaks_off_is_never_counted_as_a_short_day(site, ending):
    def break_off(usual, nth):
        answer = usual()
        half = replace(answer, body=answer.body[: len(answer.body) // 2], ending=ending)
        return answer if nth else half

    site.configure(timeout_s=1.5 if ending == "stall" else 60)
    site.at_read(6, break_off)
    site.run(status=1)
    assert all(total.day_valid_s == pytest.approx(86_400) for total in site.totals())
    assert failures_told(site)
    site.configure(timeout_s=60)
    site.assert_recovers()


def test_a_server_that_is_busy_for_a_moment_is_asked_again(site):
    busy = [Reply(status=status, headers={"Retry-After": "0"}) for status in (429, 503)]
    site.configure(retries=2)
    site.at_read(3, lambda usual, nth: busy[nth] if nth < 2 else usual())
    site.assert_recovers()
    assert site.subjects() == UNDISTURBED_MAILS


@pytest.mark.parametrize("status", [429, 503])
def test_a_server_that_stays_busy_fails_the_run_and_the_owner_is_told(site, status):
    mend = site.at_read(3, lambda usual, nth: Reply(status=status))
    assert f"answered {status}" in site.run(status=1)
    assert failures_told(site) == {"north", "south"}
    mend()
    site.assert_recovers()


def test_mail_waits_for_a_server_that_is_down_and_then_refuses_it(site):
    site.configure(port=free_port())
    site.run(status=1)
    site.configure(port=site.mailbox.port)
    site.mailbox.refuses_data = True
    site.run(status=1)
    site.mailbox.refuses_data = False
    site.assert_recovers()
    assert site.subjects() == UNDISTURBED_MAILS


def test_a_refused_recipient_gets_the_mail_later_and_the_other_only_once(site):
    site.mailbox.refused = {RECIPIENTS[1]}
    site.run(status=1)
    site.mailbox.refused = set()
    site.assert_recovers()
    got = [address for addresses, _ in site.mailbox.received for address in addresses]
    assert got == [RECIPIENTS[0]] * 2 + [RECIPIENTS[1]] * 2


def test_a_full_disk_is_told_once_however_often_the_run_is_tried(site):
    for room in (8_000, 500_000, 8_000):
        assert "Cannot use the ledger" in site.run(status=1, file_limit=room)
    assert site.subjects() == ["The daily run failed"]
    assert 0 < len(site.rows(schema.days.select())) < 2 * DAYS
    site.assert_recovers()
    assert site.subjects()[1:] == [*UNDISTURBED_MAILS, "Resolved: the daily run works again"]


def test_of_two_runs_at_once_the_second_waits_and_repeats_nothing(site, location):
    go_on = threading.Event()
    site.configure(ledger=location)
    site.at_read(1, lambda usual, nth: go_on.wait(60) and usual())
    runs = [site.start(), site.start()]
    wait_for(lambda: any("Waiting for it to end" in run.output for run in runs))
    go_on.set()
    assert [run.wait() for run in runs] == [0, 0]
    site.assert_undisturbed()
    assert site.subjects() == UNDISTURBED_MAILS
    assert len(site.rows(schema.day_records.select())) == 2 * DAYS


def test_a_week_of_downtime_is_caught_up_with_the_overload_in_it(site):
    site.run(clock_days=-7)
    assert {total.day for total in site.totals()} == {FIRST}
    site.assert_recovers()
    assert site.subjects()[-1] == "south: overload at G1"


def test_a_clock_set_back_closes_no_alert_and_is_reported(site):
    site.run()
    for days in (-1, -10_000):
        assert "clock shows" in site.run(status=1, clock_days=days)
        site.assert_undisturbed()
    site.assert_recovers()
    failed, resolved = ["The daily run failed"], ["Resolved: the daily run works again"]
    assert site.subjects() == UNDISTURBED_MAILS + 2 * failed + resolved


def test_a_clock_set_years_ahead_does_not_silence_the_runs_after_it(site):
    site.run(clock_days=-5)
    site.run(clock_days=3650)
    site.run()
    # The false alarm for ten years of silence ends with the next day's data.
    site.assert_undisturbed(also_open=["no-data"])


def test_a_run_needs_to_write_neither_its_install_folder_nor_a_home(site):
    """Numba then has nowhere for its cache. Root may write anywhere, so it gives that right up."""
    unprivileged = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] * (os.geteuid() == 0)
    with tempfile.TemporaryDirectory(prefix="girderwatch-") as name:
        top = Path(name)
        installed, data = top / "installed", top / "data"
        for package in ("girderwatch", "reports", "monitor", "ingest"):
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / package, installed / package, ignore=ignored)
        data.mkdir()
        shutil.copy(site.site_file, data)
        for path in (installed, *installed.rglob("*")):
            path.chmod(0o555)
        # Less optimising shortens the compilation, which is most of this test's time.
        env = {"HOME": str(installed), "PYTHONPATH": str(installed), "NUMBA_OPT": "0"}
        command = [*unprivileged, sys.executable, "-m", "girderwatch", "run"]
        done = subprocess.run(command, cwd=data, env=env, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        assert not list(installed.rglob("__pycache__"))
        shutil.copy(data / "ledger.sqlite", site.folder)
    site.assert_oracle_totals()
    assert site.subjects() == UNDISTURBED_MAILS
