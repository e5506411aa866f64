"""The outbox against a real SMTP server."""

import pytest

from ingest.errors import GirderwatchError
from monitor.ledger import schema
from tests.support.sites import Bench, bridge_table, mail_text, pulses, read_mail
from tests.support.smtp import Mailbox

OWNER, ENGINEER = "owner@example.org", "engineer@example.org"


def critical_bench(folder, mailbox=None, bridge=None, **smtp):
    alerts = {"to": [OWNER, ENGINEER]} | ({"smtp": mailbox.settings | smtp} if mailbox else {})
    bench = Bench(folder, bridge or bridge_table(), alerts=alerts)
    bench.fill(pulses(2 * 8640, 20))
    return bench


def test_a_girder_below_target_sends_exactly_one_mail(tmp_path):
    with Mailbox() as mailbox:
        bench = critical_bench(tmp_path, mailbox)
        assert [bench.run(until).errors for until in (1, 1, 2)] == [[], [], []]
    ((recipients, mail),) = mailbox.received
    assert recipients == [OWNER, ENGINEER]
    assert mail["Subject"] == "[Girderwatch] viaduct: β below target at G1"


def test_with_the_server_down_the_mail_goes_out_on_the_next_run(tmp_path):
    mailbox = Mailbox()
    bench = critical_bench(tmp_path, mailbox)
    (error,) = bench.run(1).errors
    assert "Connection refused" in error
    (row,) = bench.rows(schema.outbox)
    assert row.sent_ns is None
    with mailbox:
        assert bench.run(2).errors == []
        bench.run(2)
    ((_, mail),) = mailbox.received
    assert row.message_id in mail["Message-ID"]


def test_a_mail_refused_after_its_text_is_sent_again(tmp_path):
    with Mailbox() as mailbox:
        bench = critical_bench(tmp_path, mailbox)
        mailbox.refuses_data = True
        assert "451 Try again later" in bench.run(1).errors[0]
        mailbox.refuses_data = False
        assert bench.run(1).errors == []
    assert len(mailbox.received) == 1


def test_only_a_refused_recipient_is_tried_again_under_the_same_id(tmp_path):
    with Mailbox() as mailbox:
        bench = critical_bench(tmp_path, mailbox)
        mailbox.refused = {ENGINEER}
        assert f"{ENGINEER} was refused: 550" in bench.run(1).errors[0]
        assert bench.run(1).errors
        bench.settings["alerts"]["to"] = [OWNER, "mended@example.org"]
        assert bench.run(1).errors == []
    assert [recipients for recipients, _ in mailbox.received] == [[OWNER], ["mended@example.org"]]
    assert len({mail["Message-ID"] for _, mail in mailbox.received}) == 1


@pytest.mark.parametrize("security", ["none", "starttls", "tls"])
def test_login_works_and_a_wrong_password_is_never_shown_or_stored(tmp_path, security):
    password_file = tmp_path / "password"
    with Mailbox(security, tmp_path, login=("monitor", "right")) as mailbox:
        bench = critical_bench(tmp_path, mailbox, username="monitor", password_file="password")
        password_file.write_text("wrong-secret\n")
        (error,) = bench.run(1).errors
        password_file.write_text("right\n")
        assert "refused the user name or password" in error
        assert b"wrong-secret" not in error.encode() + (tmp_path / "ledger.sqlite").read_bytes()
        assert bench.run(1).errors == []
    assert len(mailbox.received) == 1


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_an_unknown_certificate_is_refused(tmp_path, security):
    with Mailbox(security, tmp_path) as mailbox:
        (error,) = critical_bench(tmp_path, mailbox, ca_file=None).run(1).errors
    assert "certificate is not trusted" in error
    assert mailbox.received == []


def test_starttls_never_falls_back_to_plain_text(tmp_path):
    with Mailbox() as mailbox:
        (error,) = critical_bench(tmp_path, mailbox, security="starttls").run(1).errors
    assert "STARTTLS" in error
    assert mailbox.received == []


def test_without_a_server_the_mail_is_a_file(tmp_path):
    critical_bench(tmp_path).run(1)
    (path,) = (tmp_path / "mail").iterdir()
    assert path.suffix == ".eml"
    assert "below its target" in mail_text(read_mail(path.read_bytes()))


@pytest.mark.parametrize(
    "name", ["A\r\nBcc: x@example.org", "=?utf-8?q?A=0D=0ABcc:_x@example.org?=", "{what} 橋\u2028"]
)
def test_a_bridges_name_stays_text_in_the_header(tmp_path, name):
    with Mailbox() as mailbox:
        assert critical_bench(tmp_path, mailbox, bridge_table(name)).run(1).errors == []
    ((recipients, mail),) = mailbox.received
    assert (recipients, mail["Bcc"]) == ([OWNER, ENGINEER], None)
    assert mail["Subject"].endswith(": β below target at G1")


def test_a_ledger_that_cannot_be_opened_still_raises_a_mail(tmp_path):
    (tmp_path / "ledger.sqlite").write_text("not a database, " * 100)
    with Mailbox() as mailbox, pytest.raises(GirderwatchError, match="not a database"):
        critical_bench(tmp_path, mailbox).run(1)
    ((_, mail),) = mailbox.received
    assert mail["Subject"] == "[Girderwatch] The daily run failed"
