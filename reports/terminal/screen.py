"""The terminal, and tables in it."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reports import wording

_PIPE_WIDTH = 200


def console(*, stderr: bool = False) -> Console:
    """Text is never read as markup. Into a pipe or a log, tables are not squeezed."""
    screen = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:
        screen.width = _PIPE_WIDTH
    return screen


def table(headers: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> Table:
    """A header that begins with > makes a column of numbers."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        if header.startswith(">"):
            result.add_column(header[1:], justify="right", no_wrap=True)
        else:
            result.add_column(header, overflow="fold")
    for row in rows:
        result.add_row(*(Text(wording.one_line(c)) if isinstance(c, str) else c for c in row))
    return result
