"""Excel workbooks. A sheet becomes tab-separated text, and is then read by the rules for text."""

import io
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

import openpyxl

from ingest.errors import suggest
from ingest.files import limits
from ingest.files.cells import THOUSANDS
from ingest.files.detect.decoding import Text
from ingest.files.formats.text import text_tables
from ingest.files.options import ReadOptions, setting
from ingest.files.packing import Member
from ingest.files.table import EmptyError, SampleTable, UnreadableError

_SHEET_ROWS = 1 << 20


def open_workbook(member: Member, options: ReadOptions) -> list[SampleTable]:
    with worksheets(member) as sheets:
        text = sheet_text(choose_sheet(sheets, options.sheet), options.decimal or ".")
    return text_tables(text, replace(options, separator="\t"), member.growing)


@contextmanager
def worksheets(member: Member) -> Iterator[list[Any]]:
    with member.open() as stream, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is a value.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            yield book.worksheets


def choose_sheet(sheets: list[Any], wanted: str | int | None) -> Any:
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


def sheet_text(sheet: Any, decimal: str, *, pad: bool = False) -> Text:
    """`pad` writes the number 1.125 as 1.1250, which cannot be taken for 1,125."""
    rows, width, size = [], 0, 0
    for row in islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
        line = "\t".join([_spell(cell, decimal, pad) for cell in row]).rstrip("\t").encode()
        rows.append(line)
        width = max(width, line.count(b"\t"))
        size += len(line)
        if width >= limits.COLUMNS or size + width * len(rows) > limits.IN_MEMORY_BYTES:
            raise UnreadableError(
                f"its sheet is over the limit of {limits.COLUMNS:,} columns or "
                f"{limits.IN_MEMORY_BYTES >> 20} MiB. Save it as CSV."
            )
    data = b"".join(line + b"\t" * (width - line.count(b"\t")) + b"\n" for line in rows)
    return Text(partial(io.BytesIO, data), "utf-8")


def _spell(cell: Any, decimal: str, pad: bool = False) -> str:
    if isinstance(cell, float):
        spelt = repr(cell).replace(".", decimal)
        return f"{spelt}0" if pad and THOUSANDS.fullmatch(spelt) else spelt
    if isinstance(cell, datetime):
        # A cell that holds a date alone comes as that date's midnight.
        return cell.isoformat(" ") if cell.time() != time() else cell.date().isoformat()
    if isinstance(cell, timedelta):
        return str(cell % timedelta(days=1))
    return "" if cell is None else " ".join(str(cell).replace('"', "").split())
