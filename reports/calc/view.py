"""One calculation's result, presented three ways: as tables, as JSON and as a plot."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reports.blocks import BLANK_LINE, Block, Column, Heading, Paragraph, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Value = str | float | None


@dataclass(frozen=True)
class CalcView:
    title: str
    tables: Sequence[Table]
    document: Mapping[str, object]
    """The JSON result. It may hold dataclasses and numpy values; NaN and ±∞ become null."""
    draw: Callable[["Figure"], None]
    """Adds axes to an empty figure in the house style, and may resize it."""
    notes: Sequence[str] = ()
    """Conclusions and caveats: printed last, and kept in the JSON document under "notes"."""

    def blocks(self) -> Iterator[Block]:
        yield Heading(1, self.title)
        for table in self.tables:
            if not table.title:
                yield BLANK_LINE
            yield table
        if self.notes:
            yield from (BLANK_LINE, *map(Paragraph, self.notes))


def number_table(title: str, headers: Sequence[str], rows: Sequence[Sequence[Value]]) -> Table:
    """Numbers are rounded for reading, and a column that holds one is aligned right."""
    cells = [[cell_text(value) for value in row] for row in rows]
    columns = [
        Column(header, numeric=any(_reads_as_number(row[index]) for row in cells))
        for index, header in enumerate(headers)
    ]
    return Table(columns, cells, title)


def quantities(title: str, *entries: tuple[str, str, Value]) -> tuple[Table, dict[str, object]]:
    """A table of labelled values and its JSON, from entries of key, label and value."""
    table = number_table(title, ["", ""], [(label, value) for _, label, value in entries])
    return table, {key: value for key, _, value in entries}


def cell_text(cell: Value) -> str:
    """Whole numbers in full, others to four significant digits, and a dash for no value."""
    if isinstance(cell, str):
        return cell
    if cell is None or math.isnan(cell):
        return "–"
    if math.isinf(cell):
        return "∞" if cell > 0 else "-∞"
    if isinstance(cell, int | np.integer) or cell == 0 or 1e3 <= abs(cell) < 1e6:
        return f"{cell:z,.0f}"
    mantissa, _, exponent = f"{cell:#.4g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa.rstrip(".")


def _reads_as_number(text: str) -> bool:
    try:
        float(text.replace(",", "").removesuffix("%"))
    except ValueError:
        return False
    return True
