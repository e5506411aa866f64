import html
import json
import re
from dataclasses import replace

import pytest

from monitor.doubt.weighing import Weighing
from monitor.ledger import schema
from monitor.ledger.alerts import raise_alert
from monitor.ledger.database import Ledger
from monitor.ledger.totals import RunningTotals
from monitor.ledger.upkeep.moving import move_ledger
from monitor.message import Message
from monitor.vocabulary import Topic
from reports.web import doubts
from reports.web.links import bridge_link, doubt_link, gauge_link, girder_link
from tests.reports.web.doubted import ODD_GAUGE, TODAY, doubt_of
from tests.support.sites import day
from tests.support.web import ODD_NAME, submit, text_of

WITH_DOUBTS = True
PULSE = gauge_link("pulse", ODD_GAUGE)
VIEWS = ("/", bridge_link("pulse"), girder_link("pulse", "A", "toe"))


def rule(client, doubt, verdict="fault", note="Loose connector", **fields):
    action = f"/doubts/{doubt.id}/rule"
    return submit(client, "/alerts", action, verdict=verdict, note=note, **fields)


def sign_in(client, name, **fields):
    password = f"secret-of-{name}-合言葉"
    return submit(client, "/login", "/login", name=name, password=password, **fields)


def anchors(page):
    return re.findall(r'id="doubt-(\w+)"', page.text)


def links_of(page):
    return {html.unescape(each) for each in re.findall(r'href="(/[^"]*)', page.text)}


def charts_of(page):
    return [json.loads(html.unescape(c)) for c in re.findall("data-chart='([^']+)'", page.text)]


def test_every_view_names_the_doubt_and_says_how_far_beta_could_lie(client, bench):
    detail = bench.detail(TODAY)
    for view in VIEWS:
        page = client.get(view)
        assert f"short pulse on gauge {ODD_GAUGE}" in text_of(page)
        assert f"from {detail.beta_worst:.2f} to {detail.beta_best:.2f}" in text_of(page)
        assert doubt_link("pulse", ODD_GAUGE, detail.doubts[0].id) in links_of(page)


def test_missing_hours_alone_are_told_and_explain_an_unknown_state(client, bench, stage):
    bench.settings["bridges"][0]["opened"] = day(-5000)
    sound = bench.detail(TODAY, girder=1)
    target = round((sound.beta + sound.beta_worst) / 2, 2)
    bench.settings["bridges"][0]["girders"][1]["details"][0]["target_beta"] = target
    bench.settings["alerts"]["life_years"] = 0
    stage.reload()
    assert bench.detail(TODAY, girder=1).state == "unknown"
    for view in ("/", bridge_link("pulse"), girder_link("pulse", "B"), gauge_link("pulse", "B")):
        text = text_of(client.get(view))
        assert f"hours filled in, β could be as low as {sound.beta_worst:.2f}" in text
        assert f"unknown, because the worst reading is below the target of {target:.2f}" in text


def test_the_fleet_reads_no_whole_history_even_after_a_ruling(client, bench, monkeypatch):
    rule(client, doubt_of(bench, "pulse"))
    monkeypatch.setattr(RunningTotals, "weighing", lambda *_: pytest.fail("read a history"))
    assert "4 with an open doubt" in text_of(client.get("/"))


def test_the_fleet_can_be_narrowed_to_the_bridges_with_an_open_doubt(client, bench):
    rule(client, doubt_of(bench, "loose"))
    listed = re.findall(r'class="name"[^>]*>([^<]*)<', client.get("/?state=in-doubt").text)
    assert sorted(listed) == ["broken", "pulse"]


def test_the_gauge_page_draws_its_time_and_its_response(client):
    timeline, beside, own, *_ = charts_of(client.get(gauge_link("loose", "W")))
    hours = {line["label"]: line["values"] for line in timeline["lines"]}
    assert hours["Sound time"] == [2] * 6 + [0] * 6
    assert hours["Too-low time"] == [0] * 7 + [2] * 5
    assert hours["Lost time"] == [22] * 6 + [24] + [22] * 5
    assert beside["lines"][0]["label"] == "V"
    for chart, within in ((beside, 0.5), (own, 4)):
        percents = chart["lines"][0]["values"]
        assert percents.pop(6) is None
        assert percents == pytest.approx([100] * 6 + [85] * 5, abs=within)


def test_a_gauge_may_serve_two_details_or_none(client, bench):
    page = client.get(PULSE)
    assert anchors(page) == [doubt.id for doubt in bench.detail(TODAY).doubts]
    assert {girder_link("pulse", "A", each) for each in ("toe", "rib")} <= links_of(page)
    pulse, neighbour = charts_of(page)[3:5]
    assert max(pulse["lines"][0]["values"]) == pytest.approx(150, abs=1)
    assert (neighbour["lines"][0]["label"], neighbour["y"]) == ("B", pulse["y"])
    assert "No detail rests on this gauge" in text_of(client.get(gauge_link("pulse", "spare")))


def test_impossible_readings_are_shown_once_with_their_waveform(client, bench):
    page = client.get(gauge_link("broken", "E"))
    assert anchors(page).count(doubt_of(bench, "broken", girder=1).id) == 1
    assert "These readings enter no figure" in text_of(page)
    assert re.search(r"E this gauge · range [56],\d\d\d MPa", text_of(page))


def test_a_ruling_and_its_withdrawal_show_on_every_page_at_once(client, bench):
    def shown():
        return [client.get(view).text for view in (*VIEWS, PULSE)]

    doubt, before = doubt_of(bench, "pulse"), shown()
    address = rule(client, doubt, note=ODD_NAME).headers["location"]
    beta = f">{bench.detail(TODAY).beta:.2f}<"
    assert [beta in page for page in (*before, *shown())] == [False] * 4 + [True] * 4
    page = client.get(address)
    assert address.endswith(f"#doubt-{doubt.id}")
    assert anchors(page)[-1] == doubt.id
    assert "The ruling is recorded" in text_of(page)
    assert f"Ruled by local, {day(TODAY)} 12:00 {' '.join(ODD_NAME.split())}" in text_of(page)
    assert len(bench.rows(schema.rulings)) == 2

    answer = submit(client, PULSE, f"/doubts/{doubt.id}/withdraw", note="Wrong gauge")
    assert "The ruling is withdrawn" in text_of(client.get(answer.headers["location"]))
    assert shown() == before
    assert "Wrong gauge" in text_of(client.get("/runs"))


def test_a_confirmed_fall_gives_the_life_at_the_new_rate(client, bench):
    rule(client, doubt_of(bench, "loose"), "load", "A weight limit was set")
    years = bench.detail(TODAY, bridge=1).remaining_years_at_new_rate
    for view in ("/", bridge_link("loose"), girder_link("loose", "W"), gauge_link("loose", "W")):
        assert f"the years left would be {years:.1f}" in text_of(client.get(view))


def test_the_link_of_a_mail_leads_through_the_sign_in_to_the_doubt(client, bench, lock):
    doubt = doubt_of(bench, "pulse")
    rule(client, doubt)
    lock()
    login = client.get(f"/doubts/{doubt.id}").headers["location"]
    asked = re.search(r'name="next" value="([^"]+)"', client.get(login).text)[1]
    short = sign_in(client, "vera", next=asked).headers["location"]
    assert client.get(short).headers["location"] == doubt_link("pulse", ODD_GAUGE, doubt.id)


def test_a_viewer_sees_the_doubt_and_cannot_rule(client, bench, lock):
    doubt = doubt_of(bench, "pulse")
    lock()
    sign_in(client, "vera")
    page = client.get(PULSE)
    assert "An operator can rule on this doubt" in text_of(page)
    assert "<textarea" not in page.text
    assert rule(client, doubt).status_code == 403
    assert submit(client, PULSE, f"/doubts/{doubt.id}/withdraw", note="no").status_code == 403
    assert bench.rows(schema.rulings) == bench.rows(schema.journal) == []


def test_a_wrong_request_is_explained_and_changes_nothing(client, bench):
    doubt = doubt_of(bench, "pulse")
    action = f"/doubts/{doubt.id}"
    for answer, status, words in (
        (client.get("/doubts/0123abcd"), 404, "no doubt with that id"),
        (client.get("/doubts/%00"), 404, "no doubt with that id"),
        (client.get(gauge_link("pulse", "Z")), 404, "no such page, bridge, girder or gauge"),
        (client.get(doubt_link("pulse", "B", doubt.id)), 200, "no doubt with that id"),
        (rule(client, doubt, bridge="loose"), 404, "no doubt with that id"),
        (rule(client, doubt, note=" \r\n"), 422, "Give a note that says why"),
        (rule(client, doubt, note="x" * 2001), 422, "at most 2,000 characters"),
        (rule(client, doubt, verdict="maybe"), 422, "load or fault"),
        (submit(client, PULSE, f"{action}/withdraw", note="x"), 409, "no ruling to withdraw"),
        (client.post(f"{action}/rule", data={"verdict": "load", "note": "x"}), 403, "expired"),
    ):
        assert (answer.status_code, words in text_of(answer)) == (status, True), words
    assert bench.rows(schema.rulings) == []
    rule(client, doubt)
    again = rule(client, doubt, "load")
    assert (again.status_code, "has a ruling already" in text_of(again)) == (409, True)
    assert doubt_link("pulse", ODD_GAUGE, doubt.id) in links_of(again)


def test_many_doubts_are_paged_and_each_link_opens_the_right_page(client, bench, monkeypatch):
    first, read = doubt_of(bench, "pulse"), []
    many = [replace(first, id=f"{number:08x}", effect=1 / number) for number in range(1, 1001)]
    monkeypatch.setattr(Weighing, "doubts", property(lambda self: many))
    monkeypatch.setattr(doubts.review, "read_waveforms", lambda *what: read.append(what) or ())
    page = client.get(client.get(f"/doubts/{many[502].id}").headers["location"])
    assert anchors(page) == [doubt.id for doubt in many[500:505]]
    assert "501–505 of 1,000" in text_of(page)
    assert len(read) == 5
    following = re.search('rel="next" href="([^"]+)"', page.text)[1]
    assert anchors(client.get(html.unescape(following)))[0] == many[505].id


def test_the_pages_can_be_read_while_the_ledger_is_being_written(client, bench):
    doubt = doubt_of(bench, "pulse")
    with Ledger(bench.site.ledger) as ledger, ledger.writing() as connection:
        connection.execute(schema.standings.delete())
        assert doubt.id in anchors(client.get(f"/doubts/{doubt.id}", follow_redirects=True))
        assert [client.get(view).status_code for view in VIEWS] == [200] * 3


def test_each_alert_about_the_data_links_to_its_place(client, bench):
    with Ledger(bench.site.ledger) as ledger, ledger.writing() as connection:
        for topic in (Topic("data-refused", "V", "toe", "x"), Topic("response", subject="gone")):
            raise_alert(connection, "loose", topic, Message("Something."), day(TODAY))
    found = links_of(client.get("/alerts"))
    assert found >= {
        gauge_link("loose", "W"),
        gauge_link("broken", "D"),
        doubt_link("broken", "E", doubt_of(bench, "broken", girder=1).id),
        girder_link("pulse", "A", "toe") + "#doubts",
        "/findings?bridge=loose&girder=V&detail=toe",
    }
    assert gauge_link("loose", "gone") not in found


@pytest.mark.parametrize("code", ["en", "ja"])
def test_every_link_leads_to_a_page_and_odd_names_stay_text(client, bench, code):
    client.get(f"/?lang={code}")
    rule(client, doubt_of(bench, "pulse"), note=ODD_NAME)
    waiting, seen = ["/"], set()
    while waiting:
        page = client.get(address := waiting.pop(), follow_redirects=True)
        assert page.status_code == 200, address
        if "html" in page.headers["content-type"]:
            assert not re.search(r"<script>|<b>'|<style| style=| on[a-z]+=", page.text), address
            anchor = address.partition("#")[2]
            assert not anchor or f'id="{anchor}"' in page.text, address
            waiting += [link for link in links_of(page) - seen if "lang=" not in link]
            seen |= links_of(page)
    assert {PULSE, gauge_link("pulse", "spare")} <= seen


def test_a_ruling_works_on_a_postgresql_ledger(client, bench, stage, postgres):
    before = client.get(PULSE).text
    move_ledger(bench.site.ledger, url := postgres.create_database())
    bench.settings["ledger"] = url
    stage.reload()
    assert client.get(PULSE).text == before
    assert rule(client, doubt_of(bench, "pulse")).status_code == 303
    assert f">{bench.detail(TODAY).beta:.2f}<" in client.get(PULSE).text
