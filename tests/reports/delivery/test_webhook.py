"""The webhook against a real HTTP server."""

import json
import logging

import pytest
import trustme
from pydantic import ValidationError

from monitor.ledger import schema
from monitor.ledger.database import Ledger
from monitor.ledger.outbox import count_undelivered
from tests.support.availability import free_port
from tests.support.scripted_http import Reply, ScriptedServer
from tests.support.sites import Bench, bridge_table, pulses
from tests.support.web import Stage

SECRET = "T0p-s3cret"


@pytest.fixture
def receiver():
    with ScriptedServer(lambda request: Reply(status=204)) as server:
        yield server


def silent_bench(folder, *bridges, **webhook):
    """Without data, so that day 3 raises a no-data alert."""
    return Bench(folder, *bridges, alerts={"webhook": webhook}, web={"url": "https://b.example"})


def posted(receiver):
    return [json.loads(request.body) for request in receiver.requests]


def test_an_alert_is_posted_once_with_its_figures(tmp_path, receiver):
    (tmp_path / "token").write_text(SECRET)
    bench = silent_bench(tmp_path, url=f"{receiver.url}/hook?room=1", token_file="token")
    bench.fill(pulses(2 * 8640, 20))
    assert [bench.run(until).errors for until in (1, 1, 2)] == [[], [], []]
    (request,), (body,) = receiver.requests, posted(receiver)
    assert (request.method, request.path, request.parameters) == ("POST", "/hook", {"room": "1"})
    assert request.headers["Authorization"] == f"Bearer {SECRET}"
    assert request.headers["Idempotency-Key"] == body["id"]
    assert (body["state"], body["text"]) == ("critical", "viaduct: β below target at G1")
    assert body["url"] == "https://b.example/bridge?id=viaduct"
    assert [(a["kind"], a["girder"], a["change"]) for a in body["alerts"]] == [
        ("beta", "G1", "raised")
    ]
    assert body["girders"][0]["beta"] == bench.detail(1).beta


@pytest.mark.parametrize("status", [404, 500])
def test_a_refused_post_is_repeated_under_the_same_id_and_the_mail_is_not(
    tmp_path, receiver, status
):
    bench = silent_bench(tmp_path, url=receiver.url)
    receiver.script.append(Reply(status=status))
    first, second, third = (bench.run(3) for _ in range(3))
    assert f"answered {status}" in first.errors[0]
    assert (len(first.mail.sent), second.mail.sent, second.errors, third.errors) == (1, [], [], [])
    refused, taken = posted(receiver)
    assert refused == taken


def test_a_webhook_that_is_taken_out_leaves_no_standing_failure(tmp_path):
    bench = silent_bench(tmp_path, url=f"http://127.0.0.1:{free_port()}")
    assert bench.run(3).errors
    del bench.settings["alerts"]["webhook"]
    assert bench.run(3).errors == []
    with Ledger(bench.site.ledger) as ledger, ledger.reading() as connection:
        assert count_undelivered(connection) == 0


def test_a_redirect_is_not_followed(tmp_path, receiver):
    receiver.script.append(Reply(status=307, headers={"Location": f"{receiver.url}/elsewhere"}))
    (error,) = silent_bench(tmp_path, url=f"{receiver.url}/hook").run(3).errors
    assert "Redirects are not followed" in error
    assert [request.path for request in receiver.requests] == ["/hook"]


def test_a_silent_receiver_costs_one_timeout_however_many_alerts_wait(tmp_path, receiver):
    receiver.respond = lambda request: receiver.stopping.wait(20) and Reply()
    bridges = bridge_table("a"), bridge_table("b")
    bench = silent_bench(tmp_path, *bridges, url=receiver.url, timeout_s=0.3)
    (error,) = bench.run(3).errors
    assert "silent for 0.3 s" in error
    assert len(receiver.requests) == 1
    assert [row.sent_ns for row in bench.rows(schema.outbox) if row.channel == "webhook"] == [
        None
    ] * 2


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://127.0.0.1:{port}/{secret}", "Connection refused"),
        ("http://127.0.0.1:{port}/{secret} x", "in ASCII without spaces"),
        ("http://127.0.0.1:{secret}/", "should be like"),
        ("http://user:{secret}@127.0.0.1:{port}/", "cannot hold a user name"),
    ],
)
def test_a_secret_url_reaches_no_error_log_or_ledger(tmp_path, caplog, url, cause):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "url").write_text(url.format(port=free_port(), secret=SECRET))
    bench = silent_bench(tmp_path, url_file="url")
    (error,) = bench.run(3).errors
    assert cause in error
    assert SECRET not in error + caplog.text + str(bench.rows(schema.outbox))


def test_https_needs_a_trusted_certificate(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    issued = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    issued.write_to_path(tmp_path / "server.pem")
    with ScriptedServer(lambda request: Reply(), tmp_path / "server.pem") as server:
        bench = silent_bench(tmp_path, url=server.url)
        assert "not trusted" in bench.run(3).errors[0]
        bench.settings["alerts"]["webhook"]["ca_file"] = "ca.pem"
        assert bench.run(3).errors == []
    assert len(server.requests) == 1


def test_a_damaged_row_is_posted_bare_and_blocks_no_other(tmp_path, receiver):
    bench = silent_bench(tmp_path, bridge_table("a"), bridge_table("b"), url=receiver.url)
    receiver.script.extend([Reply(status=500)] * 2)
    bench.run(3)
    with Ledger(bench.site.ledger) as ledger, ledger.writing() as connection:
        connection.execute(schema.outbox.update().filter_by(bridge="a").values(bulletin={}))
    assert bench.run(3).errors == []
    bare, whole = posted(receiver)[2:]
    assert "a: an alert cannot be shown" in bare["text"]
    assert whole["alerts"][0]["kind"] == "no-data"


@pytest.mark.parametrize("webhook", [{}, {"url": "ftp://x"}, {"url": "http://x", "url_env": "U"}])
def test_a_webhook_needs_exactly_one_web_address(tmp_path, webhook):
    with pytest.raises(ValidationError, match=r"url|should be like"):
        silent_bench(tmp_path, **webhook).site  # noqa: B018


def test_a_secret_url_that_answers_reaches_no_log_ledger_or_page(tmp_path, caplog, receiver):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "url").write_text(f"{receiver.url}/{SECRET}")
    receiver.script.append(Reply(status=307, headers={"Location": f"/{SECRET}/moved"}))
    bench = silent_bench(tmp_path, url_file="url")
    (error,) = bench.run(3).errors
    with Stage(bench, today=3).client() as client:
        pages = "".join(client.get(path).text for path in ("/alerts", "/runs", "/api/v1/alerts"))
    assert "answered 307" in pages
    assert SECRET not in error + caplog.text + pages + str(bench.rows(schema.outbox))
