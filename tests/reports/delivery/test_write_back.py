"""Results in a real influxd, and the Grafana dashboard's queries on them."""

import json
from datetime import UTC, datetime

import pytest
import yaml
from pydantic import ValidationError

from monitor.ledger import schema
from tests.support.availability import ROOT, free_port
from tests.support.outputs import DAYS, STATES, mixed_bench, write_results_to
from tests.support.sites import Bench, bridge_table, day, midnight_ns, pulses

GRAFANA = ROOT / "deploy" / "grafana"
DASHBOARD = json.loads((GRAFANA / "dashboards" / "girderwatch.json").read_text(encoding="utf-8"))


def newest(influxd, database):
    """As a dashboard sees it: each field's last value, whichever point that is from."""
    found = influxd.query(database, 'SELECT last(*) FROM "girderwatch_girder" GROUP BY "girder"')
    return {
        series["tags"]["girder"]: {
            name.removeprefix("last_"): value
            for name, value in zip(series["columns"], series["values"][0], strict=True)
        }
        for series in found
    }


def quiet_bench(folder, influxd, database, girders=("G1",)):
    bench = Bench(folder, bridge_table(gauges=girders))
    for girder in girders:
        bench.fill(pulses(3 * 8640, 5), column=girder)
    return write_results_to(bench, influxd.url, database)


@pytest.mark.parametrize("later", [1, 2], ids=["the same day", "the next day"])
def test_a_girder_that_turns_unknown_keeps_no_safe_field(tmp_path, influxd, database, later):
    bench = quiet_bench(tmp_path, influxd, database)
    assert bench.run(1).errors == []
    before = newest(influxd, database)["G1"]
    assert (before["state"], before["beta"], before["remaining_years"]) == ("ok", 99, 1e9)
    bench.settings["bridges"][0]["excluded"] = [{"from": day(0), "to": day(9)}]
    assert bench.run(later).errors == []
    after = newest(influxd, database)["G1"]
    assert (after["state"], after["severity"], after["beta_text"]) == ("unknown", 1, "–")
    assert (after["beta"], after["remaining_years"], after["q_ave"]) == (-99, -1, -1)


def test_a_girder_that_leaves_the_site_file_does_not_stay_ok(tmp_path, influxd, database):
    bench = quiet_bench(tmp_path, influxd, database, ("G1", "G2"))
    bench.run(1)
    del bench.settings["bridges"][0]["girders"][1]
    assert [bench.run(until).errors for until in (2, 2, 3)] == [[], [], []]
    (series,) = influxd.query(
        database, "SELECT state, beta FROM girderwatch_girder WHERE girder='G2'"
    )
    assert [values[1:] for values in series["values"]] == [["ok", 99], ["retired", -99]]


def test_days_that_could_not_be_written_follow_with_a_later_run(
    tmp_path, influxd, database, location
):
    bench = quiet_bench(tmp_path, influxd, database)
    bench.settings["ledger"] = location
    write_results_to(bench, f"http://127.0.0.1:{free_port()}", database)
    for until in (1, 2):
        (error,) = bench.run(until).errors
        assert "kept for the next run" in error
    assert write_results_to(bench, influxd.url, database).run(3).errors == []
    (series,) = influxd.query(database, "SELECT valid_days FROM girderwatch_detail")
    assert [time for time, _ in series["values"]] == [midnight_ns(day(n)) for n in (1, 2, 3)]
    assert [days for _, days in series["values"]] == pytest.approx([1, 2, 3], abs=1e-3)
    assert [(row.assessed_on, row.written) for row in bench.rows(schema.write_backs)] == [
        (day(3), True)
    ]


def test_a_day_past_the_retention_is_given_up_and_blocks_nothing(tmp_path, influxd, database):
    bench = quiet_bench(tmp_path, influxd, database)
    write_results_to(bench, influxd.url, "not_created").run(1)
    hours = (datetime.now(UTC).timestamp() - midnight_ns(day(2)) / 1e9) / 3600
    influxd.query(database, f'ALTER RETENTION POLICY autogen ON "{database}" DURATION {hours:.0f}h')
    (error,) = write_results_to(bench, influxd.url, database).run(3).errors
    assert f"results of {day(1)} were given up" in error
    assert bench.run(3).errors == []
    assert newest(influxd, database)["G1"]["assessed_ms"] == midnight_ns(day(3)) // 10**6


def test_results_go_only_to_an_influxdb(tmp_path):
    with pytest.raises(ValidationError, match=r"no \[sources.site\] of kind 'influxdb'"):
        Bench(tmp_path, results={"source": "site"}).site  # noqa: B018


def test_every_grafana_query_returns_data_and_none_once_the_runs_stop(tmp_path, influxd, database):
    assert write_results_to(mixed_bench(tmp_path), influxd.url, database).run(DAYS).errors == []

    def ask(query, today=DAYS):
        now = str(midnight_ns(day(today)) + 12 * 3600 * 10**9)
        filled = {
            "${prefix}": DASHBOARD["templating"]["list"][0]["query"],
            "$bridge": "(viaduct|river)",
            "$timeFilter": "time >= now() - 90d AND time <= now()",
            "now()": now,
        }
        for variable, value in filled.items():
            query = query.replace(variable, value)
        return influxd.query(database, query)

    assert ask(DASHBOARD["templating"]["list"][1]["query"])[0]["values"] == [["bridge", "viaduct"]]
    queries = {p["title"]: [t["query"] for t in p["targets"]] for p in DASHBOARD["panels"]}
    for title, of_panel in queries.items():
        for query in of_panel:
            rows = [row for series in ask(query) for row in series["values"]]
            assert rows, title
            assert all(value not in (None, -99, 99, -1, 1e9) for row in rows for value in row), (
                title
            )
    (table,), (worst,) = queries["Girders"], queries["Worst state"]
    assert {s["tags"]["girder"]: s["values"][0][1] for s in ask(table)} == STATES
    assert ask(worst)[0]["values"][0][1] == 3
    assert ask(table, DAYS + 2) == ask(worst, DAYS + 2) == []


def test_the_panels_use_the_provisioned_data_source():
    files = {p.parent.name: yaml.safe_load(p.read_text()) for p in GRAFANA.glob("*/*/*.yaml")}
    (source,) = files["datasources"]["datasources"]
    for panel in DASHBOARD["panels"]:
        assert panel["datasource"] == {"type": source["type"], "uid": source["uid"]}
    assert files["dashboards"]["providers"][0]["type"] == "file"
