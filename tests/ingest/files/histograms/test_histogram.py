import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from ingest.errors import InputError
from ingest.files.histograms.read import read_histogram
from ingest.files.options import ReadOptions

COUNTS = [1200, 300, 0, 4]
BINS = list(zip([0, 5, 10, 15], [5, 10, 15, 20], COUNTS, strict=True))


def assert_clean(histogram, unit="MPa"):
    assert_array_equal(np.c_[histogram.lower, histogram.upper, histogram.counts], BINS)
    assert histogram.unit == unit


def refusal(path, **arguments):
    with pytest.raises(InputError, match=path.name) as caught:
        read_histogram(path, **arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    "lines",
    [
        ["Range (MPa),G1", *(f"{a}-{b},{n}" for a, b, n in BINS), "Total,1504"],
        ["Range (MPa),G1", *(f'{a} - {b},"{n:,}"' for a, b, n in BINS)],
        ["Range;G1", "MPa;cycles", *(f"{a},0 to {b},0;{n or ''}" for a, b, n in reversed(BINS))],
        ["from (MPa)\tto (MPa)\tG1", *(f"{a}\t{b}\t{n}" for a, b, n in BINS)],
        ["No.,upper edge [MPa],G1", *(f"{b // 5},{b},{n}" for _, b, n in BINS)],
        ["Range (MPa) G1", *(f"{a}-{b} {n}" for a, b, n in BINS)],
        ['"Range', '(MPa)",G1', *(f"{a}-{b},{n}" for a, b, n in BINS)],
        ["centre_MPa G1", *(f"{a + 2.5} {n}" for a, _, n in BINS)],
        ["Range (MPa),0-5,5-10,10-15,15-20", "G1,1200,300,0,4"],
        ["Range (MPa),G1,Cumulative,%", *(f"{a}-{b},{n},9,1.5" for a, b, n in BINS)],
        ["G1,upper (MPa),lower (MPa)", *(f"{n},{b},{a}" for a, b, n in BINS)],
        ["G1,Range,Remarks", "-,MPa,-", *(f"{n},{a}-{b},checked" for a, b, n in BINS)],
        ["half range (MPa),G1", *(f"{a / 2}-{b / 2},{n}" for a, b, n in BINS)],
    ],
)
def test_layouts_that_state_their_bins(lines, save):
    (histogram,) = read_histogram(save(lines))
    assert_clean(histogram)
    assert (histogram.channel, histogram.period_s) == ("G1", None)


def test_a_japanese_survey_states_its_period(save):
    lines = ["応力頻度測定結果", "測定時間,72時間", "応力範囲（N/mm2）,主桁,横桁"]
    lines += [f"{a}～{b},{n},1" for a, b, n in BINS] + ["合計,1504,4"]
    main, cross = read_histogram(save(lines, encoding="cp932"))
    assert_clean(main, "N/mm2")
    assert (main.channel, cross.channel, main.period_s) == ("主桁", "横桁", 72 * 3600)


@pytest.mark.parametrize(
    "title",
    [
        ["# Period: 3 days"],
        ["Duration (h),72"],
        ["period_hours,72"],
        ["Start,2024-03-15 09:00", "End,2024-03-18 09:00"],
    ],
)
def test_spellings_of_the_period(title, save):
    lines = [*title, "Range (MPa),G1", *(f"{a}-{b},{n}" for a, b, n in BINS)]
    assert read_histogram(save(lines))[0].period_s == 72 * 3600


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Lookup"], ["lower (MPa)", "upper (MPa)", "G1"], *BINS):
        book.active.append(row)
    book.save(tmp_path / "survey.xlsx")
    assert_clean(read_histogram(tmp_path / "survey.xlsx")[0])


@pytest.mark.parametrize(("meaning", "offset"), [("lower", 0), ("centre", 2.5), ("upper", 5)])
def test_a_bare_number_is_not_guessed_to_be_an_edge(meaning, offset, save):
    path = save(["Range (MPa),G1", *(f"{a + offset},{n}" for a, _, n in BINS)])
    assert "--bins" in refusal(path)
    assert_clean(read_histogram(path, bins=meaning)[0])


@pytest.mark.parametrize("running", [[1504, 304, 4, 4], [1200, 1500, 1500, 1504]])
def test_cumulative_counts_are_taken_apart_when_told(running, save):
    rows = (f"{a}-{b},{n}" for (a, b, _), n in zip(BINS, running, strict=True))
    path = save(["Range (MPa),Cumulative count", *rows])
    assert "--cumulative" in refusal(path)
    assert_clean(read_histogram(path, cumulative=True)[0])


def test_an_open_top_bin_with_cycles_needs_the_largest_range(save):
    path = save(["Range (MPa),G1", "<5,1200", "5-10,300", "10-15,0", ">15,4"])
    assert "--largest" in refusal(path)
    assert_clean(read_histogram(path, largest=20)[0])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["Amplitude,G1", "0-5,9", "5-10,2"], "--amplitude"),
        (["Range,G1", "0-5,9", "5-10,2", "Total,20"], "add up"),
        (["Range,G1", "0-5,9", "5-10,2x", "10-15,1"], "5-10"),
        (["Range,G1", "0-5,9x", "5-10,2", "10-15,1"], "0-5"),
        (["Range,G1", "0-5,9", "5-10,2", ">10,1x"], ">10"),
        (["Range,G1", "0-5,9", "5-10,2", "10-15"], "10-15"),
        (["lower,upper,G1", "n/a,5,9", "5,10,2", "10,15,1"], "n/a"),
        (["upper,G1", "n/a,9", "10,2", "15,1"], "n/a"),
        (["lower,upper", "0,5", "5,10", "10,15"], "no column of counts"),
        (["Range,G1", "0-5,9", "3-10,2"], "overlaps"),
        (["Range,G1", "0-5,9", "5-10,-2"], "negative"),
        (["upper;G1", "2,5;100", "5,0;10.5", "7,5;1"], "'10.5'"),
        (["upper,G1", "2.5,100", "5.0,1.200.000", "7.5,1"], "'1.200.000'"),
        (["Range,G1", "0-5,0.9", "5-10,0.1"], "shares"),
    ],
)
def test_a_doubtful_table_is_refused(lines, cause, save):
    assert cause in refusal(save(lines))


def test_thousands_in_a_label_are_not_taken_for_a_fraction(save):
    path = save(["Range (microstrain);G1", "0-1,000;50", "1,000-2,000;5"])
    assert "--decimal" in refusal(path)
    assert_array_equal(read_histogram(path, ReadOptions(decimal="."))[0].upper, [1000, 2000])
    (fractions,) = read_histogram(save(["Range (ksi);G1", "0-1,125;50", "1,125-2,25;5"]))
    assert_array_equal(fractions.upper, [1.125, 2.25])


def test_a_worksheets_fraction_is_not_taken_for_thousands(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Range (MPa)", "G1"], ["0-5", 12.125], ["5-10", 3]):
        book.active.append(row)
    book.save(tmp_path / "survey.xlsx")
    assert_array_equal(read_histogram(tmp_path / "survey.xlsx")[0].counts, [12.125, 3])


def campbell(rows, first_record=0):
    names = ",".join(f'"G1_RFl({mean},{size})"' for mean in (1, 2) for size in (1, 2, 3))
    return [
        *('"TOA5","x","CR1000X"', f'"TIMESTAMP","RECORD",{names}'),
        *('"TS","RN"' + ',"microstrain"' * 6, '"",""' + ',"RFl"' * 6),
        *(f'"2024-03-{15 + n} 00:00:00",{first_record + n},{row}' for n, row in enumerate(rows)),
    ]


def test_a_campbell_table_sums_its_rows_and_mean_bins(save):
    path = save(campbell(["9,2,0,1,1,0", "7,3,1,0,0,0", "8,1,0,2,0,0"]))
    assert "--bin-width" in refusal(path)
    (histogram,) = read_histogram(path, bin_width=50)
    assert_array_equal(histogram.counts, [27, 7, 1])
    assert_array_equal(histogram.upper, [50, 100, 150])
    assert (histogram.channel, histogram.period_s) == ("G1", 3 * 86400)
    assert "--largest" in histogram.notes[0]


def test_a_campbell_table_that_never_falls_may_be_cumulative(save):
    rows = ["9,2,0,1,1,0", "16,5,0,1,1,0", "24,6,0,3,1,0"]
    assert "--cumulative" in refusal(save(campbell(rows)), bin_width=50)
    (histogram,) = read_histogram(save(campbell(rows)), bin_width=50, cumulative=True)
    assert_array_equal(histogram.counts, [27, 7, 0])
    assert histogram.period_s == 3 * 86400
    (later,) = read_histogram(save(campbell(rows, 40)), bin_width=50, cumulative=True)
    assert later.period_s is None


def test_a_campbell_table_whose_dates_became_day_numbers_has_no_period(save):
    rows = [f"{45366 + n},{n},{9 - n},2,0,1,1,0" for n in range(3)]
    (histogram,) = read_histogram(save([*campbell([]), *rows]), bin_width=50)
    assert_array_equal(histogram.counts, [27, 9, 0])
    assert histogram.period_s is None
