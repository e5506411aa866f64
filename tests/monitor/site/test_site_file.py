# ruff: noqa: E501 - one fault to a line

from importlib.resources import files

import pytest

from ingest.errors import InputError
from monitor.site.load import load_site

EXAMPLE = files("girderwatch").joinpath("site.example.toml").read_text(encoding="utf-8")
GAUGE = "bridges['viaduct'].gauges['G5-lower']"
DETAIL = "bridges['viaduct'].girders['G5'].details['cross-beam']"
SECTION = "section = { gauge_mm = 0, detail_mm = 450, neutral_axis_mm = 1500 }"
FILES = 'kind = "files"\npath = "logger/*.csv"'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "site.toml").write_bytes(text.encode(encoding))
        return load_site(tmp_path / "site.toml")

    return load


def test_paths_are_relative_to_the_site_file(load, tmp_path):
    site = load(EXAMPLE)
    assert site.ledger == str(tmp_path / "ledger.sqlite")
    assert site.alerts.folder == tmp_path / "mail"
    assert site.sources["site"].path == tmp_path / "logger/*.csv"
    assert site.bridges[0].girders[0].details[0].gauge_weights == {"G5-lower": 0.7}


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("rate_hz", "rate_hx", f"{GAUGE}.rate_hx: unknown key. Did you mean 'rate_hz'?"),
        ("timezone", "Timezone", "Timezone: unknown key. Did you mean 'timezone'?"),
        ('"microstrain" ', '"microstrian" ', f"{GAUGE}.unit: 'microstrian' is not a known unit. Did you mean 'microstrain'?"),
        ("detail_mm = 450", "detail_mm = 1500", f"{DETAIL}.section.detail_mm: lies on the neutral axis"),
        ("gauge_mm = 0", "gauge_mm = 1499", f"{DETAIL}.section.gauge_mm: lies on the neutral axis"),
        ('gauge = "G5-lower"', 'gauge = "G5-lowr"', f"{DETAIL}.gauge: this bridge has no strain gauge 'G5-lowr'. Did you mean 'G5-lower'?"),
        (SECTION, "weights = { G5-lower = 1 }", f"{DETAIL}.gauge: is not used: 'weights' names"),
        (SECTION, "factor = 0", f"{DETAIL}.factor: gives no stress at all"),
        (SECTION, "factor = nan", f"{DETAIL}.factor: should be a finite number"),
        (SECTION, "factor = true", f"{DETAIL}.factor: should be a number"),
        (SECTION, f"{SECTION}\nfactor = 1", f"{DETAIL}.section: cannot stand beside 'factor'"),
        (SECTION, "gate_mpa = 16", f"{DETAIL}.gate_mpa: cannot be above the cut-off of 15 MPa"),
        ('"web-gusset-long"', '"web-gusset"', f"{DETAIL}.resistance: 'web-gusset' is not in the catalogue"),
        ('"web-gusset-long"', "{ lamda = 27, xi = 0.3 }", "resistance.lamda: unknown key. Did you mean 'lambda'?"),
        ('"web-gusset-long"', "{ lambda = 27 }", f"{DETAIL}.resistance: should be a catalogue name"),
        ('grade = "G"', "", f"{DETAIL}.grade: is missing."),
        (SECTION, "analysis.dead_mpa = 60", f"{DETAIL}.analysis.steel: is missing"),
        ("target_beta = 3.09", "analysis.earlier_until = 2000-01-01", "analysis.earlier_q: is missing"),
        ("target_beta = 3.09", "target_beta = 0.001", "target_beta: should be greater than or equal to 0.5"),
        ("Asia/Tokyo", "Asia/Tokio", "Did you mean 'Asia/Tokyo'?"),
        ('source = "site"', 'source = "sight"', "bridges['viaduct'].source: there is no [sources.sight]"),
        ('source = "site"', "", "bridges['viaduct'].source: is missing"),
        ("2026-01-05", "1970-01-05", "monitored_from: is before the bridge opened"),
        ("opened = 1975-04-01", "opened = 1975", "opened: should be a date"),
        ("opened = 1975-04-01", "opened = 0", "opened: should be a date"),
        ("opened = 1975-04-01", "opened = 2975-04-01", "is before the bridge opened"),
        ("opened = 1975-04-01", "opened = 1/4/1975", "Write a date as 2026-01-05"),
        ('column = "G5"', "", f"{GAUGE}.column: is missing"),
        (FILES, 'kind = "influx"', "sources.site.kind: 'influx' is not a kind of source. Did you mean 'influxdb'?"),
        (FILES, 'url = "http://127.0.0.1:1"', "sources.site.database: is missing"),
        (FILES, 'url = "http://127.0.0.1:1"\ndatabase = "d"', f"{GAUGE}.column: is for files"),
        ("logger/*.csv", "C:\\logger\\*.csv", "single quotes"),
        ("owner@example.org", "owner@example.org, b@example.org", "alerts.to[1]: "),
        ("rate_hz = 100", "rate_hz = 100\nexcluded = [{ from = 2026-02-02, to = 2026-02-01 }]", f"{GAUGE}.excluded[1].to: is not after"),
        ("rate_hz = 100", 'rate_hz = 100\nscreen = ["spikes"]', "Did you mean 'spike'?"),
        ("rate_hz = 100", 'rate_hz = 100\ndummy = "G5-lower"', f"{GAUGE}.dummy: this bridge has no other"),
    ],
)  # fmt: skip
def test_a_fault_is_named_by_its_key(load, old, new, fault):
    assert old in EXAMPLE
    with pytest.raises(InputError) as error:
        load(EXAMPLE.replace(old, new, 1))
    assert fault in str(error.value)
    assert str(error.value).count("\n") <= 1


def test_an_id_cannot_be_used_twice(load):
    with pytest.raises(InputError, match="'viaduct' is used twice"):
        load(EXAMPLE + EXAMPLE[EXAMPLE.index("[[bridges]]") :])


@pytest.mark.parametrize(
    "source",
    [
        'url = "http://me:hunter2@127.0.0.1:1"\ndatabase = "d"',
        'url = "http://127.0.0.1:1"\ndatabase = "d"\ntoken = "hunter2"',
        'url = "http://127.0.0.1:1"\ndatabase = "d"\ntoken = hunter2',
    ],
)
def test_a_secret_in_the_site_file_is_refused_and_not_repeated(load, source):
    with pytest.raises(InputError) as error:
        load(EXAMPLE.replace(FILES, source))
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_a_windows_editor_reads_the_same(load, encoding):
    assert load(EXAMPLE.replace("\n", "\r\n"), encoding) == load(EXAMPLE)


def test_a_legacy_encoding_is_named_rather_than_guessed(load):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        load(EXAMPLE.replace("viaduct", "高架橋"), "cp932")


def test_a_ledger_password_that_would_be_taken_for_a_host_is_refused_unseen(load):
    with pytest.raises(InputError, match="write %40") as error:
        load(EXAMPLE.replace("ledger.sqlite", "postgresql://me:hun@ter2@127.0.0.1/ledger"))
    assert "ter2" not in str(error.value)
