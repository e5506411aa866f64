"""Each kind of doubt, seen through the mails, the webhook, the reports and the write-back."""

import csv
import json
import math

import numpy as np
import openpyxl
import pytest

from girderwatch.review import read_doubts, settle
from monitor.counting.doubts import Waveform
from reports import doubts
from reports.charts.waveforms import waveform_chart
from reports.delivery.mail.doubts import waveform_picture
from reports.delivery.write_back import result_points
from reports.language import ENGLISH
from reports.terminal.status import site_view
from reports.terminal.waveforms import draw_waveforms
from tests.support.doubts import burst, doubted_bench, kill, lose_the_afternoon, pulse, weaken
from tests.support.outputs import Page, mail_page, pdf_text, report
from tests.support.scripted_http import Reply, ScriptedServer
from tests.support.sites import mail_text

URL = "https://bridges.example.org/"
ALERTS = {"to": ["owner@example.org"]}


def mails(bench, until):
    result = bench.run(until)
    assert result.errors == []
    return [mail for mail, _place in result.mail.sent]


def pictures(mail):
    return [part.get_filename() for part in mail.walk() if part.get_content_maintype() == "image"]


def terminal(bench, on):
    return " ".join(getattr(block, "text", "") for block in site_view(bench.status(on)))


def table(bench, on):
    with report(bench, "a.csv", on).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def fields(bench, on):
    """Of the first girder's point."""
    return next(result_points(bench.status(on), "gw", 0)).fields


def test_whole_sound_data_shows_nothing_extra(tmp_path):
    bench = doubted_bench(tmp_path, 2, {}, size_mpa=45, alerts={**ALERTS, "digest": "wednesday"})
    alert, digest = mails(bench, 2)
    page = Page(report(bench, "a.html", 2).read_text())
    for text in (mail_text(alert), mail_text(digest), terminal(bench, 2), page.text):
        assert not any(word in text.lower() for word in ("doubt", "could", "worst reading"))
    assert all(row["beta_worst"] == row["beta"] == row["beta_best"] for row in table(bench, 2))


def test_a_dispute_is_named_linked_and_drawn(tmp_path):
    with ScriptedServer(lambda request: Reply()) as receiver:
        alerts = {**ALERTS, "webhook": {"url": receiver.url}, "digest": "wednesday"}
        bench = doubted_bench(tmp_path, 2, {1: pulse}, alerts=alerts, web={"url": URL})
        alert, digest = mails(bench, 2)
    detail = bench.detail(2)
    (doubt,) = detail.doubts
    link, spread = f"{URL}doubts/{doubt.id}", f"{detail.beta_worst:.2f} to {detail.beta_best:.2f}"
    for mail in (alert, digest):
        for text in (mail_text(mail), mail_page(mail).text):
            assert text.count(f"Doubt {doubt.id}: short pulse on gauge G1") == 1
            assert spread in text
        assert link in mail_text(mail)
        assert link in mail_page(mail).addresses
    assert mail_text(alert).count(f"G1, toe: ok, provisional; β {detail.beta:.2f}") == 1
    assert pictures(alert) == ["waveform.png", "beta.png"]
    posted = json.loads(receiver.requests[0].body)["alerts"][0]
    assert [each["url"] for each in posted["doubts"]] == [link]
    assert spread in posted["readings"][0]

    for text in (pdf_text(report(bench, "a.pdf", 2)), report(bench, "a.html", 2).read_text()):
        assert all(each in text for each in (doubt.id, spread, "girderwatch review"))
    row, point = table(bench, 2)[0], fields(bench, 2)
    assert list(row)[19:23] == ["stale", "beta_worst", "beta_best", "open_doubts"]
    assert float(row["beta_best"]) == point["beta_best"] == detail.beta_best
    assert (row["open_doubts"], point["open_doubts"]) == ("1", 1)


def test_a_report_keeps_the_ruling_and_its_note_stays_text(tmp_path):
    bench, note = doubted_bench(tmp_path, 2, {1: pulse}), "=1+1 <script>x</script>"
    bench.run(2)
    settle(bench.site, bench.detail(2).doubts[0].id, "fault", note)
    page = Page(report(bench, "a.html", 2).read_text())
    assert note in page.text
    assert "script" not in page.tags
    book = openpyxl.load_workbook(report(bench, "a.xlsx", 2))
    cell = book["Doubts about the data"][2][-1]
    assert (cell.data_type, cell.value.endswith(note)) == ("s", True)
    assert [each.value for each in book["Summary"][1]][18:21] == ["Remarks", "Worst β", "Best β"]


def test_impossible_readings_come_with_their_waveform_and_the_command(tmp_path):
    bench = doubted_bench(tmp_path, 2, {1: burst}, name="$a_$\r\nBcc: x@example.org")
    (mail,) = mails(bench, 2)
    assert "impossible readings" in mail["Subject"]
    assert mail["Bcc"] is None
    assert f"`girderwatch review {bench.detail(2).doubts[0].id}`" in mail_text(mail)
    assert mail_text(mail).count("a broken gauge, a wrong unit or an emergency") == 1
    assert "waveform.png" in pictures(mail)
    assert [each.doubt.way for each in read_doubts(bench.site)] == ["lost"]


def test_the_mail_goes_out_if_the_waveform_cannot_be_read(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("reports.delivery.mail.doubts.read_waveforms", lambda *_: 1 / 0)
    (mail,) = mails(doubted_bench(tmp_path, 2, {1: burst}), 2)
    assert pictures(mail) == ["beta.png"]
    assert "impossible readings on gauge G1" in mail_page(mail).text
    assert "without the waveform" in caplog.text
    assert list(waveform_picture(lambda doubt: (), ENGLISH, 4.8, None)) == []


def test_a_changed_response_names_four_causes_and_once_confirmed_gives_a_new_life(tmp_path):
    bench = doubted_bench(tmp_path, 12, dict.fromkeys(range(7, 12), weaken))
    (mail,) = mails(bench, 12)
    (doubt,) = bench.detail(12).doubts
    for text in (mail_text(mail), mail_page(mail).text):
        assert "a loose gauge, a crack, a seized bearing or a closed lane" in text
        assert f"Doubt {doubt.id}: weaker response on gauge G1" in text
    settle(bench.site, doubt.id, "load", "A lane is closed for good")
    years = bench.detail(12).remaining_years_at_new_rate
    sentence = doubts.new_rate_sentence(bench.detail(12), ENGLISH)
    assert sentence in terminal(bench, 12)
    assert sentence in Page(report(bench, "a.html", 12).read_text()).text
    assert float(table(bench, 12)[0]["remaining_years_at_new_rate"]) == years
    assert fields(bench, 12)["remaining_years_at_new_rate"] == years


def test_missing_hours_alone_give_a_worst_reading_and_advice(tmp_path):
    bench = doubted_bench(tmp_path, 2, dict.fromkeys((0, 1), lose_the_afternoon), size_mpa=45)
    (mail,) = mails(bench, 2)
    told = (
        f"With the missing hours filled in, β could be as low as {bench.detail(2).beta_worst:.2f}"
    )
    for text in (mail_text(mail), terminal(bench, 2), pdf_text(report(bench, "a.pdf", 2))):
        assert told in text
        assert "Restore the missing data" in text


def test_a_gauge_that_never_worked_has_no_safe_figure(tmp_path):
    bench = doubted_bench(tmp_path, 2, {0: kill, 1: kill})
    text = " ".join(map(mail_text, mails(bench, 2)))
    assert "no traffic shown on gauge G1" in text
    assert (table(bench, 2)[0]["beta_worst"], fields(bench, 2)["beta_worst"]) == ("", -99)


@pytest.mark.parametrize("points", [1, 2, 300])
@pytest.mark.parametrize("height", [0, 3000])
def test_any_waveform_can_be_drawn_and_keeps_its_peak(points, height):
    stress = np.zeros(points)
    stress[points // 2] = height
    waveforms = [Waveform(f"_G{n}", 0, np.arange(points) / 10, stress) for n in range(7)]
    lines = draw_waveforms(waveforms, 60, plain=True)
    assert all(line.isascii() and len(line) <= 60 for line in lines)
    assert ("*" in lines[2]) == (height > 0 and points > 1)
    assert math.isclose(
        float(lines[2].partition("|")[0]), height + 10 * (points == 1 or not height)
    )
    assert waveform_chart(waveforms, ENGLISH, 4.8).startswith(b"\x89PNG")
