import queue
from datetime import UTC, datetime, timedelta

from girderwatch.schedule import DailySchedule, daily_trigger
from tests.support.sites import Bench, pulses


def test_the_run_is_at_the_sites_hour_also_when_the_clocks_change(tmp_path):
    trigger = daily_trigger(Bench(tmp_path, timezone="Europe/Berlin").site)
    first = trigger.get_next_fire_time(None, datetime(2026, 10, 23, 12, tzinfo=UTC))
    second = trigger.get_next_fire_time(first, first)
    assert first.astimezone(UTC) == datetime(2026, 10, 24, 2, tzinfo=UTC)
    assert second.astimezone(UTC) == datetime(2026, 10, 25, 3, tzinfo=UTC)


def test_it_catches_up_at_start_and_tries_again_after_a_failure(tmp_path):
    bench, results = Bench(tmp_path), queue.Queue()
    bench.fill(pulses(3 * 8640, 10))
    bench.source.down = True

    def job(site):
        result = bench.run(3)
        bench.source.down = False
        results.put(result)
        return result

    schedule = DailySchedule(bench.site, job, retry_after=timedelta(milliseconds=50))
    schedule.start()
    try:
        failed, caught_up = results.get(timeout=60), results.get(timeout=60)
    finally:
        schedule.stop()
    assert failed.errors
    assert (caught_up.errors, len(caught_up.run.revised)) == ([], 3)
