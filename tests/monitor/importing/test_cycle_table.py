import os
from pathlib import Path

import openpyxl
import pytest

from ingest.errors import InputError
from monitor.importing.cycle_table import CycleTable


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "tests.csv"
    path.write_bytes(text.encode(encoding))
    specimens = CycleTable(path, **options).specimens()
    return [(round(one.range_mpa, 2), round(one.cycles), one.failed) for one in specimens]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("range,cycles,runout\n120.5,250000,no\n60,3000000,yes\n", "utf-8"),
        ("N\tΔσ [N/mm²]\tFailed\r\n2.5e5\t120.5\tTRUE\r\n3e6\t60\tFALSE\r\n", "utf-16"),
        ("Series 4\n\nStress range;Cycles\nMPa;-\n120,5;250.000\n60;>3.000.000\n;\n", "utf-8-sig"),
        ('range,cycles,note\n120.5,"250,000",\n60,"3,000,000",Run-out\n* at 5 Hz\n', "utf-8"),
        ("番号,応力範囲（MPa）,繰返し数（×10^4）,備考\n1,120.5,25,\n2,60,300,未破断\n", "cp932"),
        ("id range (MPa) cycles\n#1 120.5 2.5×10⁵\n#2 60 >3000000\nMean 90 1625000\n", "utf-8"),
        ("range_ksi,cycles,runout\n17.477,250000,0\n8.7023,3000000,1\n", "utf-8"),
    ],
)
def test_the_same_tests_are_read_however_they_were_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [(120.5, 250_000, True), (60, 3_000_000, False)]


def test_a_workbook_is_searched_sheet_by_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Report"])
    sheet = book.create_sheet()
    for row in (["Series", "Range", "Cycles"], ["A", 120.125, 250000], ["B", 60, 3e6]):
        sheet.append(row)
    book.save(tmp_path / "tests.xlsx")
    found = CycleTable(tmp_path / "tests.xlsx").specimens()
    assert [(one.series, one.range_mpa, one.cycles) for one in found] == [
        ("A", 120.125, 250_000),
        ("B", 60, 3e6),
    ]


def test_other_headers_and_an_ambiguous_mark_can_be_named(tmp_path):
    options = {"range_column": "schwingbreite", "cycles_column": "Lastspiele", "decimal": "comma"}
    text = "Schwingbreite (kgf/mm2);Lastspiele\n10;250.000\n"
    assert read(tmp_path, text, **options) == [(98.07, 250_000, True)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row has the headers"),
        ("amplitude,cycles\n60,1000\n", "--range-column"),
        ("range,cycles\n", "no rows"),
        ("range,cycles\nn/a,1000\n", "line 2: 'n/a'"),
        ("range,cycles\n60,2x1000\n", "line 2: '2x1000'"),
        ("range,cycles\n60,1000\n60,\n", "line 3: a cell is empty"),
        ("range,cycles\n60,0\n", "line 2: .* above 0"),
        ("range,cycles\n-60,1000\n", "line 2: '-60'"),
        ("range,cycles\n60,250,000\n", "line 2: it has more cells"),
        ("range;cycles\n60;250.000\n", "Give --decimal\\."),
        ("range (microstrain),cycles\n600,1000\n", "in 'microstrain'"),
        ("range,cycles (millions)\n60,1.5\n", "in 'millions'"),
        ("range,N,cycles\n60,1,1000\n", "both 'N' and 'cycles'"),
        ("range,cycles,runout\n60,1000,maybe\n", "line 2: 'maybe'"),
        ('range,cycles\n"60,1000\n50,2000\n', "line 2: it is all one cell"),
        ("range,cycles\n60,1000\n50;2000\n", "line 3: it is all one cell"),
        ('range,cycles\n60.5,1000\n"0,125",2000\n', "line 3: '0,125'"),
        ("PK not a workbook", "damaged"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"tests\.csv.*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        '"Stress range\n(MPa)",cycles,note\n120,1e6,"crack at toe,\nthen root"\n60,1e7,\n',
        'range,cycles,note\n120,1e6,"\n60,1e7,"\n',
        'range,cycles,note\n120,1e6,"toe\n60,1e7,"root"\n',
        "range,cycles\n120,10⁶\n60,10^7\n",
        "range cycles\n(MPa) (x10^4)\n120 100\n60 1000\n",
        "Tests of 2020 by lab A\n# range (MPa) cycles\n120 1e6\n60 1e7\n",
        "PK,range,cycles\n1,120,1e6\n2,60,1e7\n",
    ],
)
def test_quotes_powers_and_spaces_lose_no_test_and_no_unit(tmp_path, text):
    assert read(tmp_path, text) == [(120, 1_000_000, True), (60, 10_000_000, True)]


def test_a_series_is_one_however_it_was_typed(tmp_path):
    path = tmp_path / "tests.csv"
    names = ["Alpha", "ALPHA", "Ａｌｐｈａ", "Alpha.", "Beta"]
    path.write_text("series,range,cycles\n" + "".join(f"{n},90,1e6\n" for n in names), "utf-8")
    assert [row.series for row in CycleTable(path).rows()] == [*["Alpha"] * 4, "Beta"]


def test_a_pipe_is_read():
    reading, writing = os.pipe()
    os.write(writing, b"range,cycles\n60,1000\n")
    os.close(writing)
    (row,) = CycleTable(Path(f"/dev/fd/{reading}")).rows()
    os.close(reading)
    assert (row.range_mpa, row.cycles) == (60, 1000)
