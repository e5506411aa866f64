"""The pieces of a report. The PDF and the HTML only lay them out, and so cannot disagree."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor.ledger.assessments import State


@dataclass(frozen=True)
class Heading:
    level: int
    """1 for a chapter, 2 for a detail, 3 and 4 within them."""
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    minor: bool = False


@dataclass(frozen=True)
class Verdict:
    """A box in the state's colour."""

    state: State
    headline: str
    sentences: list[str]


@dataclass(frozen=True)
class StateCell:
    state: State
    text: str


Cell = str | StateCell


@dataclass(frozen=True)
class Column:
    header: str
    width: float
    """Relative to the table's other columns."""
    numeric: bool = False


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Facts:
    """Labels and values, set two pairs to a line unless they are `long`."""

    pairs: list[tuple[str, str]]
    long: bool = False


@dataclass(frozen=True)
class Chart:
    png: bytes
    caption: str


@dataclass(frozen=True)
class Charts:
    """Side by side, in `places` equal widths."""

    charts: list[Chart]
    places: int


@dataclass(frozen=True)
class Signatures:
    """Boxes to be filled in on paper."""

    labels: list[str]


Block = Heading | Paragraph | Verdict | Table | Facts | Charts | Signatures


@dataclass(frozen=True)
class Outline:
    language: str
    title: str
    subtitle: str
    footer: str
    blocks: Iterable[Block]
    """Made as they are read, once."""
