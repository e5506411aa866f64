import math
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest

from monitor.assessment.evidence import read_evidence
from monitor.ledger.accounts import find_accounts
from monitor.ledger.database import Ledger
from monitor.site.plan import plan_details
from reports.charts import series
from reports.language import ENGLISH
from tests.support.sites import Bench, bridge_table, day, pulses


def dossier_of(bench, on):
    bench.run(on)
    (plan,) = plan_details(bench.site)
    with Ledger(bench.site.ledger) as ledger, ledger.reading() as connection:
        account = find_accounts(connection, [plan]).by_key[plan.key]
        return read_evidence(connection, plan, account, day(on))


def test_a_day_without_data_is_not_a_day_without_damage(tmp_path):
    bench = Bench(tmp_path)
    bench.fill(pulses(8640, 20.0), 0)
    bench.fill(pulses(4320, 5.0), 2)
    evidence = dossier_of(bench, 4)
    daily, week = series.daily(evidence), series.weekly_pattern(evidence)
    assert daily.coverage.tolist() == pytest.approx([1, 0, 0.5, 0])
    assert daily.q == pytest.approx([8639 / 2 * 20**3, np.nan, 0, np.nan], nan_ok=True)
    assert daily.steady_q[-1] == pytest.approx(daily.cumulative_q[-1])
    assert week[0, 5] == pytest.approx(180 * 20**3)
    assert week[2, 5] == 0
    assert np.isnan(week).sum() == 168 - 36
    bins = series.range_bins(evidence)
    assert bins.cutoff_mpa in bins.edges_mpa
    assert bins.share_above_cutoff == pytest.approx(2 / 3, abs=1e-3)


@pytest.mark.parametrize("resistance", ["web-gusset-long", {"u": 4.0, "w": 7e11}])
def test_the_derivation_can_be_worked_by_hand(tmp_path, resistance):
    bench = Bench(tmp_path, bridge_table(detail={"resistance": resistance}))
    bench.fill(np.r_[pulses(201, 40.0), np.zeros(8439)])
    evidence = dossier_of(bench, 1)
    days = (day(1) - date(1975, 4, 1)).days
    q = 100 * 40**3 * days
    if isinstance(resistance, str):
        beta = (27.114 - math.log(q)) / 0.2814
    else:
        beta = -NormalDist().inv_cdf(1 - math.exp(-((q / 7e11) ** 4)))
    step = series.derivation(evidence, ENGLISH)[4]
    assert f"6.40e6 × {days:,}" in step.working
    assert step.result == f"{beta:.2f}"
    ages = series.age_axis([evidence.result])
    assert ages[0] < evidence.result.years_to_target < ages[-1]
    curve = series.beta_curve(evidence.result, ages)
    assert np.interp(math.log(days / 365.25), np.log(ages), curve) == pytest.approx(beta, abs=0.01)
