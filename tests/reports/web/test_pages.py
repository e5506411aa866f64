import ast
import html
import json
import math
import re
from datetime import timedelta
from string import Formatter

import numpy as np
import pytest
from jinja2 import Environment, nodes

from monitor.counting.plan import GaugeWeight
from monitor.ledger import schema
from monitor.ledger.database import Ledger
from monitor.ledger.surveys import HistogramSurvey, store_survey
from monitor.ledger.upkeep.backup import back_up, restore
from monitor.ledger.upkeep.moving import move_ledger
from reports.language import language
from reports.web.links import bridge_link, gauge_link, girder_link
from reports.web.render import TEMPLATES
from tests.support.sites import Bench, bridge_table, day, midnight_ns, oracle_q, pulses
from tests.support.web import DAY_SAMPLES, ODD_GIRDER, ODD_ID, ODD_NAME, Stage, submit, text_of

G1 = girder_link("river", "G1")


def reading(client, name, address=G1):
    return re.search(f'id="{name}">([^<]*)<', client.get(address).text)[1]


def bridges_listed(client, **query):
    page = client.get("/", params=query).text
    return [html.unescape(name) for name in re.findall(r'class="name"[^>]*>([^<]*)<', page)]


def test_the_pages_show_the_beta_of_the_formula(client, bench):
    q_ave = oracle_q(bench.source.series["G1"].values) / 15
    beta = (27.114 - math.log(q_ave * (day(15) - bench.site.bridges[2].opened).days)) / 0.2814
    assert reading(client, "beta") == f"{beta:.2f}"
    assert float(reading(client, "q-ave")) == pytest.approx(q_ave, rel=5e-3)
    for address in ("/", bridge_link("river"), "/alerts"):
        assert f"{beta:.2f}" in text_of(client.get(address))
    chart = re.search("data-chart='([^']+)'", client.get(G1).text)[1]
    assert json.loads(html.unescape(chart))["lines"][0]["dot"][1] == pytest.approx(beta)


def test_the_fleet_comes_worst_first_and_can_be_searched_and_sorted(client):
    assert "One girder is below its target β" in text_of(client.get("/"))
    assert bridges_listed(client) == ["Old river bridge", "silent", ODD_NAME]
    assert bridges_listed(client, sort="name") == [ODD_NAME, "Old river bridge", "silent"]
    assert bridges_listed(client, sort="beta") == ["Old river bridge", ODD_NAME, "silent"]
    assert (
        bridges_listed(client, sort="data")[0]
        == bridges_listed(client, sort="coverage")[0]
        == "silent"
    )
    assert bridges_listed(client, q="ＲＩＶＥＲ old") == ["Old river bridge"]
    assert bridges_listed(client, state="unknown") == ["silent"]
    assert "No bridge matches" in text_of(client.get("/?q=zzz"))


def test_a_large_fleet_that_has_never_run_is_paged_and_unknown(tmp_path):
    bench = Bench(tmp_path, *(bridge_table(f"bridge-{number}") for number in range(120)))
    with Stage(bench, today=3).client() as client:
        text = text_of(client.get("/"))
        assert "The state of 120 girders is not known" in text
        assert "No run has finished yet" in text
        assert "1–50 of 120" in text
        assert (
            len({name for at in (0, 50, 100) for name in bridges_listed(client, offset=at)}) == 120
        )
        assert client.get("/healthz").status_code == 503
        assert "not mean that it is safe" in text_of(client.get(girder_link("bridge-7", "G1")))


@pytest.mark.parametrize("code", ["en", "ja"])
def test_every_link_leads_to_a_page_and_odd_names_stay_text(client, code):
    client.get(f"/?lang={code}")
    submit(client, "/alerts", "/alerts/1/acknowledge", note=ODD_NAME)
    waiting, seen = ["/"], set()
    while waiting:
        page = client.get(waiting.pop())
        assert page.status_code == 200, page.url
        if "html" in page.headers["content-type"]:
            assert f'<html lang="{code}">' in page.text
            assert not re.search(r"<script>|<b>'|<style| style=| on[a-z]+=", page.text), page.url
            links = {html.unescape(each) for each in re.findall(r'href="(/[^"#]*)', page.text)}
            waiting += [link for link in links - seen if "lang=" not in link]
            seen |= links
    assert {bridge_link(ODD_ID), girder_link(ODD_ID, ODD_GIRDER)} <= seen


def test_whole_sound_data_adds_nothing_but_the_links_to_the_gauges(client):
    for address in ("/", bridge_link("river"), G1):
        page = client.get(address)
        assert not re.search("doubt|could|worst reading|new rate", text_of(page))
        assert (html.escape(gauge_link("river", "G1")) in page.text) == (address != "/")
    text = text_of(client.get(gauge_link("river", "G1")))
    assert "No doubt about this gauge is open" in text
    assert "turns screening off" in text
    assert "Sound time 15.0 d" in text


def test_a_gauge_that_never_sent_data_has_only_lost_time(client):
    text = text_of(client.get(gauge_link("silent", "S")))
    assert "Sound time 0.0 h" in text
    assert "Lost time 15.0 d" in text


def test_a_new_day_without_a_run_turns_ok_into_stale_and_raises_the_banner(client, stage):
    healthy = girder_link(ODD_ID, ODD_GIRDER)
    assert not re.search("overdue|stale", text_of(client.get(healthy)))
    stage.move_to(18)
    text = text_of(client.get(healthy))
    assert "The daily run is overdue" in text
    assert f"No valid data since {day(14)}" in text
    assert bridges_listed(client, state="ok") == []
    assert bridges_listed(client, state="critical") == ["Old river bridge"]


def _run(bench, stage):
    bench.fill(pulses(DAY_SAMPLES, 40.0), 14)
    bench.run(15, recheck=14)


def _change_the_site_file(bench, stage):
    bench.settings["bridges"][2]["girders"][0]["details"][0]["factor"] = 1.2
    stage.reload()


def _import_a_survey(bench, stage):
    weight = GaugeWeight("G1", bench.site.bridges[2].gauges[0].address, 1.0, 1.0)
    cycles = (np.array([60.0]), np.array([5000.0]))
    survey = HistogramSurvey(midnight_ns(day(-30)), 86_400, "survey.csv", weight, *cycles)
    with Ledger(bench.site.ledger) as ledger, ledger.writing() as connection:
        store_survey(connection, 3, survey, 0)


@pytest.mark.parametrize("change", [_run, _change_the_site_file, _import_a_survey])
def test_no_view_keeps_a_result_after_a_change(client, bench, stage, change):
    views = ("/", bridge_link("river"), G1, "/api/v1/girders", "/metrics")
    before = [client.get(view).text for view in views]
    change(bench, stage)
    beta = bench.detail(15, bridge=2).beta
    for view, old in zip(views, before, strict=True):
        shown = repr(beta) if view in views[3:] else f">{beta:.2f}<"
        assert shown not in old
        assert shown in client.get(view).text


def test_acknowledging_shows_at_once_and_so_does_restoring_a_backup(client, bench, stage):
    def waiting():
        return int(re.search(r'class="count">(\d+)', client.get("/").text)[1])

    before, backup = waiting(), back_up(bench.site.ledger, stage.now)
    answer = submit(client, "/alerts", "/alerts/2/acknowledge", note="Inspection on Monday")
    assert "Alert 2 is acknowledged" in text_of(client.get(answer.headers["location"]))
    assert waiting() == before - 1
    assert "Inspection on Monday" in text_of(client.get("/runs"))
    restore(bench.site.ledger, backup, stage.now + timedelta(seconds=1), "otto")
    assert waiting() == before


def test_a_postgresql_ledger_gives_the_same_pages(client, bench, stage, postgres):
    detail = "?bridge=river&girder=G1&detail=toe"
    views = ("/", G1, f"/trail{detail}", f"/trail{detail}&result=3", "/alerts", "/runs", "/metrics")
    before = [client.get(view).raise_for_status().text for view in views]
    move_ledger(bench.site.ledger, url := postgres.create_database())
    bench.settings["ledger"] = url
    stage.reload()
    assert [client.get(view).text for view in views] == before
    assert submit(client, "/alerts", "/alerts/2/acknowledge", note="seen").status_code == 303
    assert len(bench.rows(schema.journal)) == 1


def test_a_failed_run_an_undelivered_mail_and_a_refused_site_file_are_shown(client, bench, stage):
    bench.source.down = True
    bench.settings["alerts"]["folder"] = "ledger.sqlite/mail"
    bench.run(16)
    stage.move_to(16)
    stage.problem = "site.toml: <bridges[1].opened> is missing."
    fleet = text_of(client.get("/"))
    assert "Part of the last run failed" in fleet
    assert "Messages not delivered" in fleet
    assert stage.problem in fleet
    assert "The server is down" in text_of(client.get("/runs"))
    assert "not delivered; attempts: 1" in text_of(client.get("/alerts"))


def test_a_short_quiet_record_is_provisional_with_no_finite_beta(tmp_path):
    bench = Bench(tmp_path)
    bench.fill(pulses(DAY_SAMPLES, 5.0))
    bench.run(1)
    with Stage(bench, today=1).client() as client:
        address = girder_link("viaduct", "G1")
        assert reading(client, "beta", address) == reading(client, "life", address) == "∞"
        assert all("provisional" in text_of(client.get(each)) for each in ("/", address))
        assert "No range has exceeded the cut-off" in text_of(client.get(bridge_link("viaduct")))


def test_the_language_is_the_readers_then_the_sites_then_the_browsers(client, stage):
    def code(address="/"):
        page = client.get(address, headers={"Accept-Language": "fr, ja-JP;q=0.8"})
        return re.search('<html lang="(..)"', page.text)[1]

    assert code() == "ja"
    stage.bench.settings["language"] = "en"
    stage.reload()
    assert [code(), code("/?lang=ja"), code(), code("/?lang=../x")] == ["en", "ja", "ja", "ja"]


def test_every_sentence_of_the_pages_has_its_japanese():
    def fields(text):
        return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name}

    japanese = language("ja").translations
    sentences = {
        call.args[0].value
        for path in TEMPLATES.glob("*.html")
        for call in Environment().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call)
        if getattr(call.node, "name", None) == "_"
    }
    for path in TEMPLATES.parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(ast.Name("_" | "Message"), [ast.Constant(text), *_]):
                    sentences.add(text)
    assert len(sentences) > 100
    assert sentences - set(japanese) == set()
    assert [each for each in sentences if fields(each) != fields(japanese[each])] == []
