"""The results beside the headline β, on a load that repeats every hour and so has closed forms."""

import math
from datetime import date

import numpy as np
import pytest

from monitor.assessment.headline import assess_site
from monitor.counting.plan import GaugeWeight
from monitor.importing.histograms import store_surveys
from monitor.ledger.database import Ledger
from monitor.ledger.surveys import HistogramSurvey
from monitor.reliability.load_record import NotEnoughData
from monitor.site.plan import plan_details
from reports.analysis import analysis_sections
from reports.json_output import site_document, to_json
from reports.language import ENGLISH
from reports.wording import caveats
from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import SITE_TOML, Bench, bridge_table, day, mail_text, midnight_ns

DAYS = 15
Q_AVE = 24 * (2 * 40**3 + 5 * 16**3)
AGE_DAYS = (day(DAYS) - date(1975, 4, 1)).days
AGE_YEARS = AGE_DAYS / 365.25
Q_AT_TARGET = math.exp(27.114 - 3.09 * 0.2814)


def hours(count):
    """In each hour, two cycles of 40 MPa and five of 16."""
    hour = np.zeros(360)
    hour[[10, 20]], hour[100:150:10] = 40, 16
    return np.tile(hour, count)


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("analysis"))
    bench.fill(hours(24 * DAYS))
    bench.run(DAYS)
    return bench


def assess(bench, on=DAYS, **settings):
    bench.settings["bridges"] = [bridge_table(analysis=settings)]
    with Ledger(bench.site.ledger) as ledger, ledger.reading() as connection:
        return assess_site(connection, bench.site, day(on), analyse=True)


def analysed(bench, on=DAYS, **settings):
    return assess(bench, on, **settings).bridges[0].girders[0].details[0]


def test_a_steady_load_is_straight_and_needs_no_correction(bench):
    analysis = analysed(bench).analysis
    assert analysis.line.straight
    assert list(vars(analysis.load.q_ave).values()) == pytest.approx([Q_AVE] * 3, rel=1e-6)


def test_uncertainty_gives_the_lognormal_closed_form(bench):
    variances = {"resistance": 0.2814**2, "miner": math.log(1.09), "conversion": 9 * math.log(1.01)}
    margin = 27.114 - variances["miner"] / 2 - math.log(Q_AVE * AGE_DAYS)
    uncertainty = analysed(bench).analysis.uncertainty
    assert uncertainty.result.beta == pytest.approx(
        margin / sum(variances.values()) ** 0.5, rel=1e-5
    )
    assert next(iter(uncertainty.shares)) == "conversion"


def test_growth_and_earlier_damage_stand_beside_an_unchanged_headline(bench):
    detail = analysed(bench, future_growth=0.03, earlier_q=5e10)
    assert detail.beta == pytest.approx((27.114 - math.log(Q_AVE * AGE_DAYS)) / 0.2814)
    left = Q_AT_TARGET - 5e10 - Q_AVE * AGE_DAYS
    years = math.log(1 + math.log(1.03) * left / (365.25 * Q_AVE)) / math.log(1.03)
    assert detail.analysis.growth.result.remaining_years == pytest.approx(years, rel=1e-5)


def test_each_code_gives_its_own_miner_sum(bench):
    jssc, eurocode, aashto = analysed(bench, eurocode=56, aashto="E").analysis.codes
    knee = 56 * 0.4 ** (1 / 3)  # 41.3 MPa; 16 MPa is below the cut-off of 22.7
    expected = [
        Q_AVE / (2e6 * 50**3),
        48 / (5e6 * (knee / 40) ** 5),
        Q_AVE / (11e8 * 6.894757**3),
    ]
    sums = [check.miner.miner_sum for check in (jssc, eurocode, aashto)]
    assert sums == pytest.approx([AGE_DAYS * daily for daily in expected], rel=1e-5)
    assert [check.limit.passed for check in (jssc, eurocode, aashto)] == [False, True, False]


def test_a_lower_stress_takes_cycles_below_the_cutoff(bench):
    (gain,) = analysed(bench, what_if=[{"stress_factor": 0.9}]).analysis.what_if.gains
    years = (Q_AT_TARGET - Q_AVE * AGE_DAYS) / (48 * 36**3) / 365.25
    assert gain.remaining_years == pytest.approx(years, rel=1e-5)


def test_a_short_record_gives_reasons_instead_of_numbers(bench):
    detail = analysed(bench, on=5, alert_on="uncertain")
    assert isinstance(detail.analysis.uncertainty, NotEnoughData)
    assert detail.driver.name == "headline"
    assert "needs 14 valid days, and has 5.0" in analysis_sections(detail, ENGLISH)[1].note
    assert '"reason": "needs 14 valid days' in to_json(site_document(assess(bench, on=5)))


def test_the_owner_chooses_which_beta_drives_the_alerts(tmp_path):
    bench = Bench(tmp_path, bridge_table(target_beta=4.1, analysis={"alert_on": "uncertain"}))
    bench.fill(hours(24 * DAYS))
    assert bench.subjects(13) == []
    ((mail, _),) = bench.run(DAYS).mail.sent
    detail = bench.detail(DAYS)
    assert detail.beta > 7 > 4.5 > detail.driver.beta > 4.1
    assert detail.state == "warning"
    assert "The state goes by β 4.27 (with uncertainty)" in mail_text(mail)

    # With two days fewer the choice cannot be worked out, which must not read as a recovery.
    bench.settings["bridges"][0]["excluded"] = [{"from": day(1), "to": day(2)}]
    assert bench.subjects(DAYS) == []
    assert bench.detail(DAYS).state == "unknown"


def test_a_load_that_steps_up_is_not_straight_and_gives_a_yield_beta(tmp_path):
    bench = Bench(tmp_path)
    daily = np.repeat(np.where(np.arange(16) < 8, 1.0, 1.2) + 0.01 * (np.arange(16) % 3), 8640)
    bench.fill(hours(24 * 16) * daily)
    bench.run(16)
    light, heavy = (analysed(bench, 16, dead_mpa=dead, steel="SM400").analysis for dead in (20, 90))
    assert (light.is_bent, light.line.rising) == (True, True)
    assert light.strength.measured_mpa == pytest.approx(40 * 1.22)
    assert light.strength.yield_beta > heavy.strength.yield_beta > heavy.strength.overload_beta


def test_the_terminal_shows_the_results_and_tries_a_change(bench):
    site = bench.folder / "site.toml"
    site.write_text(SITE_TOML)
    place = ("-c", site, "--on", day(DAYS))
    assert "4.27" in girderwatch("status", *place).stdout  # the closed form above
    miner_sum = Q_AVE * AGE_DAYS / (2e6 * 50**3)
    assert f"Miner sum {miner_sum:.3f}" in girderwatch("status", *place, "--full").stdout

    change = ("what-if", "G1", *place, "--traffic", 0.5, "--resistance", "web-gusset-short")
    unused = 1 - Q_AVE * AGE_DAYS / Q_AT_TARGET
    years = unused * math.exp(28.165 - 3.09 * 0.3915) / (0.5 * Q_AVE) / 365.25
    (gain,) = girderwatch_json(*change)["details"][0]["what_if"]["gains"]
    assert gain["remaining_years"] == pytest.approx(years, rel=1e-5)
    assert f"{years:.0f} years left" in girderwatch(*change).stdout
    assert "stress_factor" in girderwatch("what-if", "G1", *place, "--stress", -1, status=2).stderr


def test_a_25_hour_day_keeps_its_q_and_its_time(tmp_path):
    first = date(2025, 10, 20)
    bench = Bench(tmp_path, bridge_table(monitored_from=first), timezone="Europe/Berlin")
    bench.source.put("G1", midnight_ns(first, "Europe/Berlin"), hours(24 * DAYS + 1))
    bench.run(0)
    with Ledger(bench.site.ledger) as ledger, ledger.reading() as connection:
        site = assess_site(connection, bench.site, day(0), analyse=True)
    detail = site.bridges[0].girders[0].details[0]
    assert detail.valid_days == pytest.approx(DAYS + 1 / 24)
    assert detail.analysis.load.q_ave.value == pytest.approx(Q_AVE, rel=1e-6)


def test_known_damage_that_the_headline_lacks_is_tagged(bench):
    assert caveats(analysed(bench, earlier_q=1e12), ENGLISH) == ["earlier damage not included"]
    chosen = analysed(bench, earlier_q=1e12, alert_on="growth")
    beta = (27.114 - math.log(1e12 + Q_AVE * AGE_DAYS)) / 0.2814
    assert chosen.state == "critical"
    assert caveats(chosen, ENGLISH) == [f"judged by β {beta:.2f} (with growth and earlier damage)"]


def test_a_quiet_survey_cannot_dilute_a_week_of_monitoring(tmp_path):
    bench = Bench(tmp_path)
    bench.fill(hours(24 * 8))
    bench.run(8)
    (plan,), weight = plan_details(bench.site), GaugeWeight("G1", "column G1", 1.0, 1.0)
    q_aves = []
    for cycles in (10.0, 1e5):
        survey = HistogramSurvey(10**18, 86_400, "", weight, np.array([20.0]), np.array([cycles]))
        with Ledger(bench.site.ledger) as ledger:
            store_surveys(ledger, [(plan, survey)], withdraw=False, now_ns=0)
        q_aves.append(bench.detail(8).q_ave)
    assert q_aves == pytest.approx([Q_AVE, (8 * Q_AVE + 1e5 * 20**3) / 9])
