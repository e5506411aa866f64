"""The weekly digest. Day 0 is a Monday."""

from tests.support.outputs import DAYS, mail_page, mixed_bench
from tests.support.sites import Bench, bridge_table, day, mail_text, pulses
from tests.support.smtp import Mailbox

OWNER, CITY = "owner@example.org", "city@example.org"


def quiet_bench(folder, *bridges, **alerts):
    bench = Bench(folder, *bridges, alerts={"to": [OWNER], "digest": "thursday", **alerts})
    bench.fill(pulses(12 * 8640, 5))
    return bench


def test_one_digest_a_week_however_often_the_run_is_repeated(tmp_path, location):
    bench = quiet_bench(tmp_path)
    bench.settings["ledger"] = location
    subjects = [subject for until in (3, 3, 4, 9, 11, 11, 12) for subject in bench.subjects(until)]
    assert subjects == [f"Weekly digest, {day(3)}: ok", f"Weekly digest, {day(11)}: ok"]


def test_a_look_at_a_past_day_sends_no_digest(tmp_path):
    assert quiet_bench(tmp_path).subjects(3, today=5) == []


def test_each_reader_gets_their_own_bridges_once(tmp_path):
    with Mailbox() as mailbox:
        bridges = bridge_table("ours"), bridge_table("theirs", to=[CITY, OWNER])
        bench = quiet_bench(tmp_path, *bridges, smtp=mailbox.settings)
        mailbox.refused = {CITY}
        assert "was refused" in bench.run(3).errors[0]
        mailbox.refused = set()
        assert bench.run(3).errors == bench.run(3).errors == []
    (to_owner, both), (to_city, one) = mailbox.received
    assert (to_owner, to_city) == ([OWNER], [CITY])
    assert ["ours, G1" in mail_text(mail) for mail in (both, one)] == [True, False]
    assert all("theirs, G1" in mail_text(mail) for mail in (both, one))
    assert both["Message-ID"] != one["Message-ID"]


def test_the_digest_lists_the_worst_first_with_the_open_alerts(tmp_path):
    girders = ("quiet", "silent", "critical")
    *_, (mail, _) = (
        mixed_bench(tmp_path, "v", girders, alerts={"digest": "monday"}).run(DAYS).mail.sent
    )
    assert mail["Subject"].endswith(": critical")
    page = mail_page(mail)
    assert "Details: 1 critical, 0 warning, 1 unknown, 1 ok. Open alerts: 2." in page.text
    assert [row[0] for row in page.rows[-3:]] == [
        "■ critical critical, toe",
        "? unknown silent, toe (no data)",
        "● ok quiet, toe",
    ]
