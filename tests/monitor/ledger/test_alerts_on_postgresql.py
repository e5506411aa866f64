"""The tests of alerts that depend on what the ledger remembers, once more on PostgreSQL."""

import pytest

from tests.monitor.alerts import test_alerts as alerts
from tests.support.sites import Bench


@pytest.mark.parametrize(
    "behaviour",
    [
        alerts.test_below_target_is_told_once_then_weekly,
        alerts.test_the_mail_gives_girder_beta_target_life_and_data,
        alerts.test_a_beta_that_wavers_around_its_target_does_not_flap,
        alerts.test_short_life_is_told_and_its_recovery_too,
        alerts.test_a_gauge_without_data_is_unknown_and_the_mail_says_why,
        alerts.test_silence_takes_away_an_ok_until_data_returns,
        alerts.test_silence_never_hides_a_critical,
        alerts.test_a_failed_run_is_told_once_and_so_is_its_recovery,
        alerts.test_assessing_a_past_date_leaves_the_alerts_alone,
        alerts.test_low_coverage_is_told_after_a_week,
        alerts.test_an_overload_is_told_once_and_is_no_jump_in_the_rate,
    ],
)
def test_on_postgresql(behaviour, tmp_path, postgres):
    behaviour(Bench(tmp_path, ledger=postgres.create_database()))
