"""The filed report and the exports."""

import csv
import math
import re

import openpyxl
import pytest

from ingest.errors import GirderwatchError
from reports.charts import fonts
from tests.support.command import girderwatch
from tests.support.outputs import (
    DAYS,
    Page,
    mixed_bench,
    need_japanese_font,
    pdf_text,
    poppler_complaints,
    report,
)
from tests.support.sites import Bench, bridge_table, day

pytestmark = pytest.mark.filterwarnings("error:Glyph")

SITE = """
timezone = "UTC"
sources.site = { path = "logger/*.csv" }
""" + "".join(
    f"""
[[bridges]]
id = "{name}"
opened = 1975-04-01
monitored_from = 2026-01-05
source = "site"
gauges = [{{ id = "g", column = "g", unit = "MPa", rate_hz = 1 }}]
[[bridges.girders]]
id = "G1"
details = [{{ id = "toe", gauge = "g", resistance = "web-gusset-long", grade = "G" }}]
"""
    for name in ("viaduct", "river")
)


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    bench = mixed_bench(tmp_path_factory.mktemp("report"), girders=("stale", "quiet", "silent"))
    bench.settings["bridges"][0]["excluded"] = [{"from": day(1), "to": day(1), "reason": "Paving"}]
    bench.run(DAYS)
    return bench


@pytest.fixture(scope="module")
def page(bench):
    return Page(report(bench, "r.html").read_text(encoding="utf-8"))


def test_the_report_holds_what_an_engineer_needs_to_check_it(page):
    beta = (27.114 - math.log(30 * 40**3 * 18550)) / 0.2814
    for expected in (
        "Girderwatch 9.8.7",
        "Lognormal λc, ξc 27.114, 0.2814",
        f"(27.114 − ln(1.92e6 × 18,550)) / 0.2814 {beta:.2f}",
        "q = Σ n·Δσ³",
        "Excluded in the site file. Paving",
        "No valid data has come in since then.",
        "That does not mean that it is safe.",
        "No range has exceeded the cut-off",
        "Girder silent, toe: no data",
        "Beside the headline β",
    ):
        assert expected in page.text


def test_the_html_needs_no_other_file(page):
    assert "script" not in page.tags
    assert {re.match("#|data:image/png|", at)[0] for at in page.addresses} == {
        "#",
        "data:image/png",
    }


def test_the_pdf_says_all_that_the_html_says(bench, page):
    path = report(bench, "r.pdf")
    printed = pdf_text(path).replace(" ", "")
    assert [word for word in page.text.split() if word not in printed] == []
    assert [row for row in page.rows if "".join(row).replace(" ", "") not in printed] == []
    assert poppler_complaints(path) == ""


def test_a_japanese_pdf_prints_the_fields_terms(bench):
    need_japanese_font()
    path = report(bench, "ja.pdf", code="ja")
    text = pdf_text(path).replace(" ", "")
    assert all(
        term in text for term in ("安全性指標β", "打切り限界", "疲労損傷累積", "Δσ³", "不明")
    )
    assert "[U+" not in text
    assert poppler_complaints(path) == ""


@pytest.mark.parametrize(("name", "code"), [("viaduct", "ja"), ("多摩川橋", "en")])
def test_without_a_japanese_font_the_pdf_is_refused_and_the_old_file_kept(
    tmp_path, monkeypatch, name, code
):
    monkeypatch.setenv(fonts.FONT_VARIABLE, str(fonts.REGULAR))
    (tmp_path / "r.pdf").write_text("last year's")
    bench = Bench(tmp_path, bridge_table(name))
    with pytest.raises(GirderwatchError, match=r"No Japanese font was found.*apt install"):
        report(bench, "r.pdf", code=code)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["last year's"]
    assert name in report(bench, "r.html", code=code).read_text(encoding="utf-8")


def test_a_letter_that_no_font_has_is_spelt_out(tmp_path):
    text = pdf_text(report(Bench(tmp_path, bridge_table("Gate \U0001f309 {nb}")), "r.pdf"))
    assert "Gate [U+1F309] {nb}" in text
    assert "shown as codes" in text


def test_the_exports_tell_an_unknown_beta_from_an_infinite_one(bench):
    with report(bench, "r.csv").open(encoding="utf-8-sig", newline="") as file:
        _, quiet, silent = csv.DictReader(file)
    assert (quiet["beta"], silent["beta"], silent["state"]) == ("inf", "", "unknown")
    book = openpyxl.load_workbook(report(bench, "r.xlsx"))
    assert [row[6] for row in book["Summary"].values][2:] == ["∞", None]
    daily_q = [row[4] for row in book["Days"].values if row[1] == "stale"]
    assert daily_q == pytest.approx([30 * 40**3, None, 30 * 40**3, 30 * 40**3] + [None] * 4)
    assert any("Paving" in row[-1] for row in book["Findings"].values)


def test_the_command_chooses_bridge_day_and_language(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE)
    out = tmp_path / "r.XLSX"
    options = ("--bridge", "river", "--on", "2026-02-01", "--language", "ja")
    girderwatch("report", "-c", site, "--out", out, *options)
    _, row = openpyxl.load_workbook(out)["評価結果の概要"].values
    assert (row[0], str(row[4].date()), row[5]) == ("river", "2026-02-01", "不明")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.XLSX", "site.toml"]


@pytest.mark.parametrize(
    ("out", "options", "error"),
    [
        ("r.docx", (), "one of .pdf, .html, .xlsx, .csv"),
        ("nowhere/r.pdf", (), "There is no folder"),
        ("r.pdf", ("--bridge", "rivre"), "Did you mean 'river'?"),
    ],
)
def test_wrong_input_is_named_and_writes_nothing(tmp_path, out, options, error):
    (site := tmp_path / "site.toml").write_text(SITE)
    result = girderwatch("report", "-c", site, "--out", tmp_path / out, *options, status=2)
    assert error in result.stderr
    assert list(tmp_path.iterdir()) == [site]
