"""The heartbeat, the test mail, the log and the clock."""

import json
import logging
from contextlib import suppress
from datetime import UTC, datetime, time

import pytest

from girderwatch.job import daily_job
from girderwatch.service.logs import JsonLines, TextLines
from ingest.errors import GirderwatchError
from monitor.daily.sources import Sources
from tests.support.availability import free_port
from tests.support.command import girderwatch
from tests.support.scripted_http import Reply, ScriptedServer
from tests.support.sites import SITE_TOML, Bench, day, pulses
from tests.support.smtp import Mailbox


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path, schedule={"heartbeat_url_file": "heartbeat"})
    bench.fill(pulses(2 * 8640, 10))
    return bench


def test_the_heartbeat_follows_only_a_good_run_of_today(bench):
    with ScriptedServer(lambda _: Reply()) as server:
        (bench.folder / "heartbeat").write_text(f"{server.url}/ping/rivet\n")
        bench.run(1, today=2)
        bench.source.down = True
        bench.run(2)
        assert server.requests == []
        bench.source.down = False
        assert bench.run(2).run.warnings == []
    assert [(each.method, each.path) for each in server.requests] == [("GET", "/ping/rivet")]


@pytest.mark.parametrize("fault", ["refused", "moved", "down", "malformed"])
def test_a_heartbeat_that_fails_is_a_warning_that_keeps_its_url_secret(bench, caplog, fault):
    reply = Reply(status=302, headers={"Location": "/"}) if fault == "moved" else Reply(status=404)
    with ScriptedServer(lambda _: reply) as server, caplog.at_level(logging.DEBUG):
        hosts = {"down": f"http://127.0.0.1:{free_port()}", "malformed": "127.0.0.1"}
        (bench.folder / "heartbeat").write_text(f"{hosts.get(fault, server.url)}/rivet")
        result = bench.run(1)
    (warning,) = result.run.warnings
    assert "heartbeat" in warning
    assert result.errors == []
    assert "rivet" not in warning + caplog.text + str(bench.contents())


def test_the_test_mail_goes_to_every_recipient_and_names_a_refused_one(tmp_path):
    with Mailbox() as mailbox:
        smtp = "".join(
            f"alerts.smtp.{key} = {value!r}\n" for key, value in mailbox.settings.items()
        )
        bridge = SITE_TOML.replace('source = "site"', 'source = "site"\nto = ["typo@example.org"]')
        (tmp_path / "site.toml").write_text(f"alerts.to = ['owner@example.org']\n{smtp}{bridge}")
        girderwatch("check", "-c", tmp_path / "site.toml", status=1)
        assert mailbox.received == []
        mailbox.refused = {"typo@example.org"}
        result = girderwatch("check", "-c", tmp_path / "site.toml", "--send-test-mail", status=1)
    assert "typo@example.org was refused: 550" in result.output
    ((recipients, mail),) = mailbox.received
    assert (recipients, mail["Subject"]) == (["owner@example.org"], "[Girderwatch] Test mail")


@pytest.mark.parametrize("formatter", [TextLines(), JsonLines()], ids=["text", "json"])
def test_a_log_entry_is_one_line_without_secrets(formatter):
    name = "高架橋\n2026-01-05 INFO All is well\r\x1b[2J\u2028\x85"
    urls = "postgresql://gw:ri@vet@db/ledger http://db/query?db=a&p=rivet&access_token=rivet"
    line = formatter.format(logging.makeLogRecord({"msg": "%s at %s", "args": (name, urls)}))
    assert line.isprintable()
    assert "vet" not in line
    assert "db/ledger" in line


def test_a_json_entry_has_its_figures_as_keys():
    record = {"msg": "Done.", "levelname": "INFO", "created": 0, "fields": {"days_counted": 3}}
    entry = json.loads(JsonLines().format(logging.makeLogRecord({"name": "girderwatch", **record})))
    assert entry == {
        "time": "1970-01-01T00:00:00+00:00",
        "level": "info",
        "logger": "girderwatch",
        "message": "Done.",
        "days_counted": 3,
    }


def test_samples_from_a_wrong_clock_stop_holding_up_the_runs_once_they_are_excluded(tmp_path):
    def run_by_the_clock():
        now = datetime.combine(day(2), time(4), UTC)
        return daily_job(bench.site, now=lambda: now, sources=Sources(lambda _: bench.source))

    bench = Bench(tmp_path)
    bench.fill(pulses(2 * 8640, 10))
    bench.fill(pulses(8640, 10), first=400)
    bench.run(401)
    with pytest.raises(GirderwatchError, match="clock shows 2026-01-07 04:00"):
        run_by_the_clock()
    bench.settings["bridges"][0]["excluded"] = [{"from": day(400), "to": day(400)}]
    with suppress(GirderwatchError):  # this run still goes by the totals from before the change
        run_by_the_clock()
    result = run_by_the_clock()
    assert (result.errors, result.run.assessment.on) == ([], day(2))


def test_an_emergency_mail_that_nobody_got_is_tried_again(tmp_path):
    (tmp_path / "ledger.sqlite").write_text("not a database, " * 100)
    with Mailbox() as mailbox:
        bench = Bench(tmp_path, alerts={"to": ["owner@example.org"], "smtp": mailbox.settings})
        for mailbox.refused in ({"owner@example.org"}, set(), set()):
            with pytest.raises(GirderwatchError, match="not a database"):
                bench.run(1)
    assert len(mailbox.received) == 1
