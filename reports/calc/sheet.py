"""One calculation's result, presented three ways: terminal tables, JSON and a plot."""

import dataclasses
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import rich.box
import rich.table
from rich.console import Group, RenderableType
from rich.text import Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | float | None


@dataclass(frozen=True)
class Table:
    """Columns that hold a number are aligned right. Text is never read as markup."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def renderable(self) -> RenderableType:
        table = rich.table.Table(
            box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(self.headers)
        )
        cells = [[cell_text(cell) for cell in row] for row in self.rows]
        for index, header in enumerate(self.headers):
            numeric = any(_reads_as_number(row[index]) for row in cells)
            table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
        for row in cells:
            table.add_row(*map(Text, row))
        return Group(Text(self.title, style="bold"), table) if self.title else table


@dataclass(frozen=True)
class Sheet:
    title: str
    tables: Sequence[Table]
    document: Mapping[str, object]
    """The JSON result. It may hold dataclasses and numpy values; NaN and ±∞ become null."""
    draw: Callable[["Figure"], None]
    """Adds axes to an empty figure in the house style, and may resize it."""
    notes: Sequence[str] = ()
    """Conclusions and caveats: printed last, and kept in the JSON document under "notes"."""

    def renderable(self) -> RenderableType:
        parts: list[RenderableType] = [Text(self.title, style="bold underline")]
        for table in self.tables:
            parts += [Text(), table.renderable()]
        if self.notes:
            parts += [Text(), *map(Text, self.notes)]
        return Group(*parts)

    def json(self) -> str:
        document = _plain({**self.document, "notes": self.notes})
        return json.dumps(document, allow_nan=False, indent=2)

    def save_plot(self, path: Path) -> None:
        from reports.charts.style import save_figure

        save_figure(self.draw, path, title=self.title)


def quantities(title: str, *entries: tuple[str, str, Cell]) -> tuple[Table, dict[str, object]]:
    """A table of labelled values and its JSON, from entries of key, label and value."""
    table = Table(title, ["", ""], [(label, value) for _, label, value in entries])
    return table, {key: value for key, _, value in entries}


def cell_text(cell: Cell) -> str:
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


def _plain(value: object) -> object:
    if dataclasses.is_dataclass(value):
        return {
            field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
