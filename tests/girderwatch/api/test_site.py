"""`open_site` on a simulated bridge whose results have a closed form."""

import math
import signal
from datetime import date

import pandas as pd
import pytest

import girderwatch as gw
from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import read_mail

pytestmark = pytest.mark.filterwarnings("ignore:viaduct. G5-lower:girderwatch.GirderwatchWarning")

ON = date(2026, 1, 7)
Q_AVE = 256 * 40**3
BETA = (27.114 - math.log(Q_AVE * (ON - date(1975, 4, 1)).days)) / 0.2814
MORE_GIRDERS = """
[[bridges.girders]]
id = "light"

[[bridges.girders.details]]
id = "toe"
gauge = "G5-lower"
factor = 0.1
resistance = "web-gusset-long"
grade = "G"

[[bridges.girders]]
id = "silent"
details = [{ id = "toe", gauge = "absent", resistance = "web-gusset-long", grade = "G" }]
"""


def edit(examples, old, new):
    path = examples / "site.toml"
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def site(examples):
    edit(
        examples,
        "rate_hz = 4 }",
        'rate_hz = 4 }, { id = "absent", column = "G9", unit = "MPa", rate_hz = 4 }',
    )
    edit(examples, 'grade = "G" }]\n', f'grade = "G" }}]\n{MORE_GIRDERS}')
    site = gw.open_site(examples / "site.toml")
    with pytest.warns(gw.GirderwatchWarning, match="absent"):
        site.run(until=ON)
    return site


def test_a_run_counts_and_mails_as_the_command_does(examples):
    handler = signal.getsignal(signal.SIGTERM)
    (row,) = gw.open_site().run(until="2026-01-07").itertuples()
    assert (row.q_ave, row.beta) == pytest.approx((Q_AVE, BETA), rel=1e-4)
    (mail,) = examples.glob("mail/*.eml")
    assert "β below target at G5" in read_mail(mail.read_bytes())["Subject"]
    assert "Nothing new to count" in girderwatch("run", "--until", ON).stderr
    assert signal.getsignal(signal.SIGTERM) == handler


def test_the_status_has_the_commands_figures(site):
    printed = [d for g in girderwatch_json("status", "--on", ON)["girders"] for d in g["details"]]
    for detail, (_, row) in zip(printed, site.status(pd.Timestamp(ON)).iterrows(), strict=True):
        for name, value in detail.items():
            if isinstance(row[name], pd.Timestamp):
                assert str(row[name].date()) == value
            elif value is not None:
                assert row[name] == value


def test_no_damage_is_infinite_and_no_data_is_unknown(site):
    status = site.status(ON).set_index("girder")
    assert status["state"].to_dict() == {"G5": "critical", "light": "ok", "silent": "unknown"}
    figures = status[["beta", "remaining_years"]]
    assert figures.loc["light"].tolist() == [math.inf, math.inf]
    assert figures.loc["silent"].isna().all()


def test_days_spectrum_and_findings_are_those_of_the_record(site):
    days = site.days(girder="G5", on="2026-01-08")
    assert days["q"].tolist() == pytest.approx([Q_AVE, Q_AVE, math.nan], nan_ok=True)
    assert site.days(girder="silent", on=ON)["q"].isna().tolist() == [True, True]
    bins = site.spectrum(on=ON).query("cycles > 0")
    assert bins[["girder", "up_to_mpa", "cycles"]].to_numpy().tolist() == [
        ["G5", 40, 512],
        ["light", 4, 512],
    ]
    (finding,) = site.findings(girder="G5").itertuples()
    assert str(finding.start) == "2026-01-05 00:00:25+09:00"


def test_the_alerts_say_what_is_open(site):
    alerts = site.alerts(status="open")
    assert alerts[["girder", "kind"]].to_numpy().tolist() == [["G5", "beta"], ["silent", "no-data"]]
    assert alerts["raised_on"].tolist() == [pd.Timestamp(ON)] * 2
    assert alerts[["closed_on", "acknowledged"]].isna().all(axis=None)
    assert site.alerts(status="closed").empty


def test_the_beta_chart_names_the_details_that_it_cannot_draw(site):
    with pytest.warns(gw.GirderwatchWarning, match=r"light, toe \(ok\); silent, toe \(unknown\)"):
        (axes,) = site.plot(on=ON).axes
    assert axes.lines[1].get_ydata()[0] == pytest.approx(BETA, rel=1e-4)
    with pytest.raises(gw.InputError, match="of one detail"):
        site.plot("spectrum")


def test_before_the_first_run_the_results_have_their_columns_and_no_ledger_is_made(examples):
    site = gw.open_site()
    assert site.status()["state"].tolist() == ["unknown"]
    for frame in (site.spectrum(), site.findings(), site.alerts()):
        assert (len(frame), list(frame)[:3]) == (0, ["bridge", "girder", "detail"])
    assert not (examples / "ledger.sqlite").exists()


def test_a_changed_site_file_counts_at_once_wherever_the_program_has_gone(
    site, examples, monkeypatch
):
    monkeypatch.chdir(examples / "logger")
    edit(examples, 'source = "site"', 'source = "site"\ntarget_beta = 1')
    assert site.status(ON)["state"][0] == "ok"


def test_work_that_fails_is_raised_after_the_rest_is_kept(examples):
    (examples / "mail").write_text("a file in the folder's place")
    site = gw.open_site()
    with pytest.raises(gw.GirderwatchError, match="The mail is kept for the next run"):
        site.run(until=ON)
    assert site.status(ON)["state"].tolist() == ["critical"]


@pytest.mark.parametrize(
    "wrong",
    [{"until": "7 January"}, {"until": "2199-01-01"}, {"recheck": "1850-01-01"}],
    ids=str,
)
def test_a_wrong_run_raises_what_the_command_prints(wrong, examples):
    ((name, value),) = wrong.items()
    with pytest.raises(gw.InputError) as raised:
        gw.open_site().run(**wrong)
    assert f"Error: {raised.value}" in girderwatch("run", f"--{name}", value, status=2).stderr


def test_a_wrong_site_file_raises_what_the_command_prints(examples):
    edit(examples, "resistance", "resistanse")
    with pytest.raises(gw.InputError) as raised:
        gw.open_site()
    assert girderwatch("status", status=2).stderr == f"Error: {raised.value}\n"


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("status", "girder"),
        ("days", "girder"),
        ("findings", "detail"),
        ("spectrum", "bridge"),
        ("alerts", "bridge"),
        ("alerts", "status"),
        ("plot", "chart"),
    ],
)
def test_a_misspelt_name_is_refused_rather_than_giving_no_rows(examples, method, name):
    with pytest.raises(gw.InputError, match=f"There is no {name} 'G55'"):
        getattr(gw.open_site(), method)(**{name: "G55"})


@pytest.mark.parametrize("workers", [0, 513, 1.5, True])
def test_a_wrong_number_of_workers_is_refused(workers, examples):
    with pytest.raises(gw.InputError, match="--workers"):
        gw.open_site().run(workers=workers)


def test_a_time_in_another_zone_stands_for_its_day_at_the_site(site):
    status = site.status(pd.Timestamp("2026-01-06 15:00", tz="UTC"), girder="light")
    assert status[["girder", "on"]].to_numpy().tolist() == [["light", pd.Timestamp(ON)]]


def test_what_is_no_path_is_refused():
    with pytest.raises(gw.InputError, match="None is not the name of a file"):
        gw.open_site(None)


def test_two_ages_that_lie_close_share_one_label(site, examples):
    edit(examples, "factor = 0.1", "repaired = 1980-01-01")
    with pytest.warns(gw.GirderwatchWarning, match="silent"):
        (axes,) = site.plot(on=ON).axes
    assert [text.get_text() for text in axes.texts] == ["target 3.09", "2026-01-07"]
