"""`read`, `count` and `spectrum` on simulated records, against `rainflow` and the command."""

import io
import warnings
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter

import girderwatch as gw
from monitor.traffic.history import road, simulate
from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import oracle_q

pytestmark = pytest.mark.filterwarnings("ignore::girderwatch.GirderwatchWarning")

RATE_HZ = 50
SPIKE_ROW = 40_000


@pytest.fixture(scope="module")
def stress():
    girders = simulate(road(6000), 1800, RATE_HZ, seed=3, noise_mpa=0.1, girders=("G1", "G4"))
    return pd.DataFrame(girders).round(3)


def timed(stress, start="2026-01-05 08:00", **options):
    return stress.set_axis(pd.date_range(start, periods=len(stress), freq="20ms", **options))


def with_faults(frame):
    frame = frame.copy()
    frame.iloc[SPIKE_ROW, 0] = 900
    frame.iloc[60_000:63_000, 1] = np.nan
    return frame


def as_json(counted):
    rows = counted.drop(columns="q_ave").reset_index()
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("screen", [True, False])
def test_a_frame_is_counted_as_its_file_is_by_the_command(stress, tmp_path, zone, screen):
    frame = with_faults(timed(stress, tz=zone))
    frame.to_csv(path := tmp_path / "logger.csv")
    flags = ["--unit", "MPa", "--factor", 0.7, *([] if screen else ["--no-screen"])]
    expected = girderwatch_json("count", path, *flags)["channels"]
    for data in (frame, path, [str(path)], tmp_path / "*.csv", gw.read(path)):
        assert as_json(gw.count(data, unit="MPa", factor=0.7, screen=screen)) == expected
    assert [each["kind"] for each in expected[0]["findings"]] == (["spike"] if screen else [])


def test_screening_keeps_a_spike_out_of_q(stress):
    counted = gw.count(with_faults(timed(stress)), unit="MPa").loc["G1"]
    assert counted["q"] == pytest.approx(oracle_q(stress["G1"]), rel=1e-9)
    assert counted["q_ave"] == pytest.approx(48 * counted["q"], rel=1e-4)


FORMS = {
    "series": lambda f: (timed(f)["G1"], {}),
    "nameless series": lambda f: (timed(f)["G1"].rename(None), {}),
    "array": lambda f: (f["G1"].to_numpy(), {"rate": RATE_HZ}),
    "list": lambda f: (f["G1"].tolist(), {"rate": RATE_HZ}),
    "two columns": lambda f: (f.to_numpy(), {"rate": RATE_HZ}),
    "masked": lambda f: (np.ma.masked_greater(f["G1"].to_numpy(), 1e9), {"rate": RATE_HZ}),
    "row numbers": lambda f: (f, {"rate": RATE_HZ}),
    "time column": lambda f: (timed(f).reset_index(names="Zeit"), {}),
    "elapsed": lambda f: (f.set_axis(pd.to_timedelta(f.index * 20, "ms")), {}),
    "seconds": lambda f: (f.set_axis((f.index / RATE_HZ).rename("time (s)")), {}),
    "periods": lambda f: (timed(f).to_period("20ms"), {}),
    "text stamps": lambda f: (timed(f).rename(index=pd.Timestamp.isoformat), {}),
    "nullable": lambda f: (timed(f).astype("Float64"), {}),
    "objects": lambda f: (timed(f).astype(object), {}),
    "numbered columns": lambda f: (timed(f).set_axis([0, 1], axis=1), {}),
    "long form": lambda f: (timed(f).rename_axis(columns="sensor").stack(), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_samples_gives_the_same_q_and_time(stress, form):
    data, options = FORMS[form](stress)
    first = gw.count(data, unit="MPa", **options).iloc[0]
    assert first["q"] == pytest.approx(oracle_q(stress["G1"]), rel=1e-9)
    assert (first["valid_seconds"], first["findings"]) == (pytest.approx(1800), [])


def test_stamps_without_a_zone_pass_through_the_repeated_autumn_hour():
    true = pd.date_range("2026-10-25 01:00", periods=4 * 3600, freq="s", tz="Europe/Berlin")
    swing = pd.Series(20 * np.sin(np.arange(true.size) / 10), true.tz_localize(None))
    counted = gw.count(swing, unit="MPa", timezone="Europe/Berlin").iloc[0]
    assert (counted["q"], counted["valid_seconds"]) == pytest.approx((oracle_q(swing), 4 * 3600))


def test_rows_that_are_missing_are_not_valid_time(stress):
    frame = timed(stress)
    assert gw.count(frame.drop(frame.index[30_000:60_000]), unit="MPa").iloc[0][
        "valid_seconds"
    ] == pytest.approx(1200)


def test_a_channel_without_valid_data_has_no_q_ave_and_so_no_beta(stress):
    counted = gw.count(timed(stress).assign(G4=np.nan), unit="MPa")
    with pytest.raises(gw.InputError, match="nan is not a finite number"):
        gw.life(counted.loc["G4", "q_ave"], "web-gusset-long")


def test_read_gives_the_files_times_values_and_units(stress, tmp_path):
    frame = timed(stress)
    headed = frame.set_axis(["G1 (left) (MPa)", "G4 [ksi]"], axis=1)
    headed[:50_000].to_csv(tmp_path / "b.csv")
    headed[50_000:].to_parquet(tmp_path / "a.parquet")
    got = gw.read(tmp_path.iterdir(), timezone="Asia/Tokyo")
    assert got.attrs["units"] == {"G1 (left)": "MPa", "G4": "ksi"}
    assert got.index.equals(frame.index.tz_localize(ZoneInfo("Asia/Tokyo")).as_unit("ns"))
    np.testing.assert_array_equal(got, frame)
    assert gw.count(got)["unit"].to_dict() == got.attrs["units"]
    assert gw.count(got["G4"])["unit"].to_dict() == {"G4": "ksi"}
    assert list(gw.read(tmp_path / "b.csv", channel=2)) == ["G4"]


def test_channels_of_two_rates_keep_their_own_clocks(stress, tmp_path):
    start = np.datetime64("2026-01-05T08:00")
    with TdmsWriter(path := tmp_path / "logger.tdms") as writer:
        for name, step in (("G1", 1), ("G4", 2)):
            timing = {"wf_start_time": start, "wf_increment": step / RATE_HZ, "unit_string": "MPa"}
            values = stress[name].to_numpy()[::step]
            writer.write_segment([ChannelObject("bridge", name, values, timing)])
    assert as_json(gw.count(gw.read(path))) == girderwatch_json("count", path)["channels"]


def test_what_the_reader_passes_over_is_a_warning(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "time (s),G1\n" + "".join(f"{n},{'oops' if n == 150 else n % 3}\n" for n in range(200))
    )
    with pytest.warns(gw.GirderwatchWarning, match="oops"):
        frame = gw.read(path)
    assert frame.index[-1] == pd.Timedelta(seconds=199)
    assert frame["G1"].isna().sum() == 1


def test_a_channel_that_is_left_uncounted_is_a_warning(stress):
    with pytest.warns(gw.GirderwatchWarning, match=r"not counted.*G4 \(no unit\)"):
        assert list(gw.count(timed(stress).rename(columns={"G1": "G1 (MPa)"})).index) == ["G1"]


def test_a_spectrum_holds_the_cycles_that_were_counted(stress):
    with pytest.warns(gw.GirderwatchWarning, match="G1: "):
        spectrum = gw.spectrum(with_faults(timed(stress)), "G1", unit="MPa")
    bins = spectrum.to_frame()
    edge = bins.query("above_mpa >= 15")["above_mpa"].min()
    share = oracle_q(stress["G1"], cutoff=edge) / oracle_q(stress["G1"])
    assert bins.query("above_mpa >= @edge")["damage_share"].sum() == pytest.approx(share)
    (axes,) = spectrum.plot().axes
    assert axes.patches[0].get_data().values == pytest.approx(100 * bins["damage_share"].to_numpy())
    with pytest.raises(gw.InputError, match=r"one channel\. Name one of G1, G4"):
        gw.spectrum(timed(stress), unit="MPa")


@pytest.mark.parametrize(
    "wrong",
    [
        {"unit": "volts"},
        {"factor": 0},
        {"modulus": 200},
        {"modulus": -1},
        {"cutoff": -1},
        {"rate": 0},
        {"channel": "G6"},
        {"channel": 2},
        {"timezone": "Tokyo"},
        {"start": "noon"},
        {"separator": "x"},
        {"date_order": "myd"},
        {"encoding": "klingon"},
    ],
    ids=str,
)
def test_wrong_input_raises_what_the_command_prints(wrong, examples):
    ((name, value),) = wrong.items()
    printed = girderwatch("count", "truck.csv", f"--{name.replace('_', '-')}", value, status=2)
    with pytest.raises(gw.InputError) as raised:
        gw.count("truck.csv", **wrong)
    assert f"Error: {raised.value}" in printed.stderr


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("absent.csv", {}, "absent.csv: no such file"),
        ([1.0, 5.0, 2.0], {"unit": "MPa"}, "^The data: it has no time column and states no rate"),
        ([1.0, 5.0, 2.0], {"rate": 1}, "'column 1' has no unit"),
        (pd.DataFrame({"G1": []}), {"rate": 1}, "^The data: it has no rows"),
        (pd.DataFrame(), {"rate": 1}, "^The data: it has no rows"),
        ({"G1": [1, 2]}, {"rate": 1}, "This dict is none of them"),
        (io.StringIO("G1\n1\n"), {"rate": 1}, "This StringIO is none of them"),
        (pd.Series([1.0, 5.0, 2.0], [0.0, 20.0, 40.1]), {}, "no time column and states no rate"),
        (None, {"rate": 1}, "This NoneType is none of them"),
        (np.zeros((2, 2, 2)), {"rate": 1}, "a row for each sample"),
        ([1.0, 2.0], {"rate": "fast"}, "'fast' is not a valid float"),
        ([1.0, 2.0], {"rat": 1}, "no option 'rat'. Did you mean 'rate'"),
    ],
)
def test_what_is_no_record_is_refused_with_the_cause(data, options, words):
    with pytest.raises(gw.InputError, match=words):
        gw.count(data, **options)


def test_a_finding_is_a_warning_and_a_sound_record_has_none(stress):
    with pytest.warns(gw.GirderwatchWarning, match="^G1: "):
        gw.count(with_faults(timed(stress)), unit="MPa")
    with warnings.catch_warnings(action="error"):
        gw.count(timed(stress).reset_index(names="time"), unit="MPa")


@pytest.fixture
def as_read(stress, tmp_path):
    timed(5 * stress).add_suffix(" (µε)").to_parquet(path := tmp_path / "logger.parquet")
    return gw.read(path)


KEPT = {
    "sliced": lambda f: f[30_000:32_000],
    "one channel": lambda f: f["G1"],
    "in another zone": lambda f: f.tz_convert("Asia/Tokyo"),
    "single precision": lambda f: f.astype("float32"),
    "partly blanked": lambda f: f.where(f.index.to_series().dt.minute != 3),
}
CHANGED = {
    "in MPa": lambda f: f * 0.2,
    "partly scaled": lambda f: pd.concat([f[:45_000], f[45_000:] * 0.2]),
    "averaged": lambda f: f.resample("1s").mean(),
    "moved in time": lambda f: f.shift(freq="1D") * 0.2,
}


@pytest.mark.parametrize("step", KEPT)
def test_the_unit_that_was_read_holds_while_the_values_do(as_read, step):
    assert gw.count(KEPT[step](as_read))["unit"]["G1"] == "microstrain"


@pytest.mark.parametrize("step", CHANGED)
def test_values_that_were_changed_are_not_taken_in_the_unit_that_was_read(as_read, step):
    with pytest.raises(gw.InputError, match="'G1' has no unit"):
        gw.count(CHANGED[step](as_read))


def test_converted_values_are_counted_in_the_unit_given(as_read, stress):
    as_read["G1"] *= 0.2
    with pytest.warns(
        gw.GirderwatchWarning, match="G4: it is in microstrain, and was counted as MPa"
    ):
        assert gw.count(as_read, unit="MPa")["q"]["G1"] == pytest.approx(oracle_q(stress["G1"]))


def test_a_frame_that_was_read_can_be_saved_with_its_units(as_read, tmp_path):
    as_read.to_parquet(tmp_path / "saved.parquet")
    assert gw.count(pd.read_parquet(tmp_path / "saved.parquet"))["unit"]["G1"] == "microstrain"


def test_a_whole_number_names_the_column_with_that_label(stress):
    counted = gw.count(timed(stress).set_axis([0, 1], axis=1), 1, unit="MPa")
    assert counted["q"].to_dict() == {"1": pytest.approx(oracle_q(stress["G4"]))}


def test_a_column_that_is_not_taken_for_a_gauge_is_a_warning(stress):
    with pytest.warns(gw.GirderwatchWarning, match="not counted, since .*: status, Sec$"):
        gw.count(timed(stress).assign(status=1.5, Sec=2.5), unit="MPa")


@pytest.mark.parametrize("name", ["US", "MS", "US (MPa)"])
@pytest.mark.parametrize("step", ["20ms", "1s"])
def test_a_gauge_called_upstream_or_midspan_is_no_part_of_the_time(name, step, tmp_path):
    swing = 20 * np.sin(np.arange(2000) / 10)
    times = pd.date_range("2026-01-05", periods=swing.size, freq=step)
    frame = pd.DataFrame({name: swing, "DS": swing / 2}, times)
    frame.to_csv(path := tmp_path / "logger.csv")
    for data in (frame, path):
        counted = gw.count(data, unit="MPa")
        assert counted["q"].tolist() == pytest.approx([oracle_q(swing), oracle_q(swing / 2)])


def test_read_takes_only_paths(stress):
    with pytest.raises(gw.InputError, match="A DataFrame is not the name of a file"):
        gw.read(stress)
