"""Excel workbooks. A sheet becomes tab-separated text, and is then read by the rules for text."""

import io
import warnings
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

import openpyxl

from ingest.errors import suggest
from ingest.files import limits
from ingest.files.detect.decoding import Text
from ingest.files.options import ReadOptions, setting
from ingest.files.packing import Member
from ingest.files.table import EmptyError, UnreadableError

_SHEET_ROWS = 1 << 20


def sheet_text(member: Member, options: ReadOptions) -> tuple[Text, ReadOptions]:
    """The sheet that holds the numbers, and the options with which to read it."""
    with member.open() as stream, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is a value.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        try:
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            data = _as_text(_choose(book.worksheets, options.sheet), options.decimal or ".")
        finally:
            book.close()
    text = Text(partial(io.BytesIO, data), "utf-8")
    return text, replace(options, separator="\t")


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.casefold() == str(wanted).casefold():
                return sheet
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
            return sheets[int(wanted) - 1]
        advice = suggest(str(wanted), (sheet.title for sheet in sheets))
        raise UnreadableError(f"it has no sheet '{wanted}'. {advice}")
    filled = [sheet for sheet in sheets if len(sheets) == 1 or _holds_numbers(sheet)]
    if not filled:
        raise EmptyError("none of its sheets has rows of numbers.")
    if len(filled) > 1:
        titles = ", ".join(f"'{sheet.title}'" for sheet in filled[:12])
        raise UnreadableError(f"the sheets {titles} all hold numbers. Give {setting('sheet')}.")
    return filled[0]


def _holds_numbers(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), limits.TITLE_LINES)
    return sum(any(_spell(cell, ".").lstrip("-")[:1].isdigit() for cell in r) for r in rows) > 2


def _as_text(sheet: Any, decimal: str) -> bytes:
    rows, width, size = [], 0, 0
    for row in islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
        line = "\t".join([_spell(cell, decimal) for cell in row]).rstrip("\t").encode()
        rows.append(line)
        width = max(width, line.count(b"\t"))
        size += len(line)
        if width >= limits.COLUMNS or size + width * len(rows) > limits.IN_MEMORY_BYTES:
            raise UnreadableError(
                f"its sheet is over the limit of {limits.COLUMNS:,} columns or "
                f"{limits.IN_MEMORY_BYTES >> 20} MiB. Save it as CSV."
            )
    return b"".join(line + b"\t" * (width - line.count(b"\t")) + b"\n" for line in rows)


def _spell(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal)
    if isinstance(cell, datetime):
        # A cell that holds a date alone comes as that date's midnight.
        return cell.isoformat(" ") if cell.time() != time() else cell.date().isoformat()
    if isinstance(cell, timedelta):
        return str(cell % timedelta(days=1))
    return "" if cell is None else " ".join(str(cell).replace('"', "").split())
