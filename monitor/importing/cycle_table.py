"""Reads a small table of stress ranges and cycles: fatigue tests, or a spectrum."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ingest.errors import InputError
from ingest.files.cells import NUMBER, find_decimal, to_number
from ingest.files.detect.decoding import find_encoding
from ingest.files.detect.layout import COMMENT, split
from ingest.files.formats.registry import plain_causes
from ingest.files.table import UnreadableError
from ingest.units import find_unit
from monitor.fatigue.curves import MPA_PER_KSI
from monitor.reliability.probability_paper import Specimen

Cells = list[tuple[int, list[str]]]
"""Rows with their line numbers."""

_LARGEST_BYTES = 8 << 20
# Headers are matched without case, unit, spaces or punctuation.
_RANGE = "(nominal)?(stress)?range(mpa|nmm2|ksi)?|stress|δ[σs]|d(elta)?s(igma)?|sr?|応力範囲(δσ)?"
_CYCLES = "(numberof)?cycles(tofailure)?|counts?|life|nf?|(破断)?(繰り?返し?回?数|寿命|回数)n?"
_RUNOUT = "runout|unbroken|notfailed|nofailure|[未非]破断"
_FAILED = "failed|failure|broken|破断"
_SERIES = "(test)?series|シリーズ"
_SUMMARY = "(grand)?total|sum|mean|average|合計|平均"
_YES, _NO = "yes|y|true|1|x|はい", "no|n|false|0|いいえ"


@dataclass(frozen=True)
class Row:
    line: int
    range_mpa: float
    cycles: float
    failed: bool
    series: str


@dataclass(frozen=True)
class CycleTable:
    """A CSV or xlsx file whose columns are found by their headers. None means detected."""

    path: Path
    range_column: str | None = None
    cycles_column: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def specimens(self) -> list[Specimen]:
        specimens = []
        for row in self.rows():
            try:
                specimens.append(Specimen(row.range_mpa, row.cycles, row.failed, row.series))
            except ValueError as error:
                raise InputError(f"{self.path}, line {row.line}: {error}") from error
        return specimens

    def rows(self) -> list[Row]:
        try:
            for separator, cells in self._readings():
                for place, (_, header) in enumerate(cells[:100]):
                    if columns := self._find_columns(header):
                        return self._parse(header, cells[place + 1 :], columns, separator)
        except UnreadableError as error:
            cause = re.sub(r" \(\w+ in the site file\)", "", str(error))
            raise InputError(f"{self.path}: {cause}") from error
        raise InputError(
            f"{self.path}: no row has the headers '{self.range_column or 'range'}' and "
            f"'{self.cycles_column or 'cycles'}'. Add them, or name the file's own with "
            "--range-column and --cycles-column."
        )

    def _readings(self) -> Iterator[tuple[str, Cells]]:
        """Each worksheet, or the text under each separator, until one shows the headers."""
        with self.path.open("rb") as stream:
            data = stream.read(_LARGEST_BYTES + 1)
        if len(data) > _LARGEST_BYTES:
            raise UnreadableError(f"it is larger than the limit of {_LARGEST_BYTES >> 20} MiB.")
        if data.startswith(b"PK"):
            yield from (("", sheet) for sheet in _worksheets(data))
            return
        try:
            text = data.decode(find_encoding(data, self.encoding), "replace")
        except LookupError:
            raise InputError(f"--encoding '{self.encoding}' is not known. Try cp932.") from None
        text = text.lstrip("\ufeff").rstrip("\0\x1a")
        for separator in "\t;|,":
            reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
            try:
                yield separator, [(reader.line_num, [c.strip() for c in row]) for row in reader]
            except csv.Error:
                continue
        lines = re.sub(r" +(?=[(\[])", "", text).splitlines()
        yield " ", [(number, split(line, " ")) for number, line in enumerate(lines, 1)]

    def _find_columns(self, header: list[str]) -> tuple[int, int] | None:
        found = [
            [n for n, cell in enumerate(header) if _is_named(cell, given, usual)]
            for given, usual in ((self.range_column, _RANGE), (self.cycles_column, _CYCLES))
        ]
        if not all(found):
            return None
        for places, option in zip(found, ("--range-column", "--cycles-column"), strict=True):
            if len(places) > 1:
                names = " and ".join(f"'{header[place]}'" for place in places)
                raise UnreadableError(f"it has both {names}. Choose one with {option}.")
        return found[0][0], found[1][0]

    def _parse(
        self, header: list[str], body: Cells, columns: tuple[int, int], separator: str
    ) -> list[Row]:
        body = [
            (line, row + [""] * (len(header) - len(row)))
            for line, row in body
            if _is_entry(row, header, columns)
        ]
        units = [_unit(header[column]) for column in columns]
        if body and not any(NUMBER.fullmatch(_number_text(body[0][1][n])) for n in columns):
            below = [cell.strip("()[]-") for cell in body.pop(0)[1]]
            units = [below[n] or unit for n, unit in zip(columns, units, strict=True)]
        if not body:
            raise UnreadableError("it has headers but no rows.")
        scales = _stress_scale(units[0]), _cycles_scale(units[1])
        texts = [[_number_text(row[column]) for column in columns] for _, row in body]
        if not separator:
            decimal = "."
        elif self.decimal:
            decimal = "," if self.decimal == "comma" else "."
        else:
            cells = (text for pair in texts for text in pair if NUMBER.fullmatch(text))
            decimal = find_decimal(cells, separator)[0]
        rows = []
        for (line, row), pair in zip(body, texts, strict=True):
            try:
                range_mpa, cycles = (_number(text, decimal) for text in pair)
                if any(row[len(header) :]):
                    raise ValueError(
                        "it has more cells than the header. Quote numbers with commas."
                    )
                failed = _has_failed(header, row) and not row[columns[1]].startswith((">", "≥"))
            except ValueError as error:
                raise InputError(f"{self.path}, line {line}: {error}") from error
            series = _cell(header, row, _SERIES) or ""
            rows.append(Row(line, range_mpa * scales[0], cycles * scales[1], failed, series))
        return rows


def _worksheets(data: bytes) -> list[Cells]:
    from openpyxl import load_workbook

    with plain_causes():
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return [
            [
                (line, ["" if cell is None else str(cell).strip() for cell in row])
                for line, row in enumerate(sheet.iter_rows(values_only=True), 1)
            ]
            for sheet in book.worksheets
        ]


def _key(cell: str) -> str:
    folded = unicodedata.normalize("NFKC", cell).replace("∆", "δ").casefold()
    return re.sub(r"[(\[].*|[\W_]", "", folded, flags=re.DOTALL)


def _is_named(cell: str, given: str | None, usual: str) -> bool:
    if given is None:
        return bool(re.fullmatch(usual, _key(cell)))
    return cell == given if _unit(given) else bool(cell) and _key(cell) == _key(given)


def _unit(cell: str) -> str:
    """What stands in brackets, or else a unit at the header's end that changes the numbers."""
    text = unicodedata.normalize("NFKC", cell)
    match = re.search(r"[(\[](.*)[)\]]", text) or re.search(
        r"(ksi|psi|kgf?/[cm]m\^?2|[x×] ?10\^?\d+)$", text, re.IGNORECASE
    )
    return match[1].strip() if match else ""


def _cell(header: list[str], row: list[str], name: str) -> str | None:
    pairs = zip(header, row, strict=False)
    return next((cell for title, cell in pairs if re.fullmatch(name, _key(title))), None)


def _is_entry(row: list[str], header: list[str], columns: tuple[int, int]) -> bool:
    """Not a blank row, a comment, a footnote, a total or the header again."""
    values = [row[column] for column in columns if column < len(row) and row[column]]
    if not values or row == header or re.fullmatch(_SUMMARY, _key(row[0])):
        return False
    # A specimen may be called #3, so a comment is told by its lack of numbers too.
    wordy = row[0].startswith(COMMENT) or (sum(map(bool, row)) == 1 and bool(row[0]))
    return not wordy or any(NUMBER.fullmatch(_number_text(value)) for value in values)


def _has_failed(header: list[str], row: list[str]) -> bool:
    if any(re.fullmatch(_RUNOUT, _key(cell)) for cell in row):
        return False
    for name, yes_means in ((_RUNOUT, False), (_FAILED, True)):
        cell = _cell(header, row, name) or ""
        answer = _key(re.sub(r"[.,]0+$", "", cell))
        if re.fullmatch(f"{_YES}|{_NO}", answer):
            return bool(re.fullmatch(_YES, answer)) == yes_means
        if cell.strip("-") and not re.fullmatch(_FAILED, answer):
            raise ValueError(f"'{cell}' does not say whether it failed. Write yes or no.")
    return True


def _number_text(cell: str) -> str:
    text = re.sub(r" *[x×*] *10\^?(?=[1-9]$)", "e", unicodedata.normalize("NFKC", cell))
    return text.lstrip(">≥ ")


def _number(text: str, decimal: str) -> float:
    other = "," if decimal == "." else "."
    misgrouped = re.search(rf"\{other}(?!\d{{3}}(\D|$))", text)
    value = to_number(text, decimal) if NUMBER.fullmatch(text) and not misgrouped else math.nan
    if not 0 <= value < math.inf:
        found = f"'{text}' is not a positive number" if text else "a cell is empty"
        raise ValueError(f"{found}. Every row needs a stress range and its cycles.")
    return value


def _stress_scale(unit: str) -> float:
    if not unit or find_unit(unit) == "MPa":
        return 1.0
    if find_unit(unit) == "ksi":
        return MPA_PER_KSI
    if re.fullmatch(r"kgf?/mm\^?[2²]", unit.lower()):
        return 9.80665
    raise UnreadableError(f"its stress ranges are in '{unit}'. Give MPa, ksi or kgf/mm2.")


def _cycles_scale(unit: str) -> float:
    bare = re.sub(r"cycles?|回|\s|^[-n]$", "", unicodedata.normalize("NFKC", unit).lower())
    if not bare:
        return 1.0
    if power := re.fullmatch(r"[x×]?(?:10\^?|1e)([1-9])", bare):
        return 10.0 ** int(power[1])
    raise UnreadableError(f"its cycles are in '{unit}'. Give plain cycles, or a unit like ×10^4.")
