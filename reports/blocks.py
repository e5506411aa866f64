"""What a report, a mail or a command says, as a list of blocks. Each medium only lays them out.

Every block can go to every medium: `simplify` rewrites those that a medium has no layout for.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from monitor.vocabulary import State


@dataclass(frozen=True)
class Heading:
    level: int
    """1 for a chapter, down to 4."""
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "minor", "strong", "warning", "error"] = "plain"


BLANK_LINE = Paragraph("")


@dataclass(frozen=True)
class Verdict:
    """A box in the state's colour."""

    state: State
    headline: str
    sentences: list[str]


@dataclass(frozen=True)
class Entry:
    """One matter in a list, such as an alert. Its first sentence is the main one."""

    headline: str
    sentences: list[str]


@dataclass(frozen=True)
class Bullets:
    texts: Sequence[str]


@dataclass(frozen=True)
class Link:
    text: str
    url: str
    minor: bool = False
    """Set as plain text, where others are buttons."""


@dataclass(frozen=True)
class StateCell:
    state: State
    text: str
    name: str = ""
    """What is in that state, if the table is too narrow to give it a column."""
    caveats: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join([self.text, self.name, *(f"({each})" for each in self.caveats)]).strip()


Cell = str | StateCell


@dataclass(frozen=True)
class Column:
    header: str
    """A terminal keeps its line breaks."""
    width: float = 1
    """In a report, relative to the table's other columns."""
    numeric: bool = False


def columns(*headers: str) -> list[Column]:
    """Of equal width. A header that begins with > makes a column of numbers."""
    return [Column(header.removeprefix(">"), numeric=header.startswith(">")) for header in headers]


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Sequence[Sequence[Cell]]
    """A row of a single cell is a heading for the rows below it."""
    title: str = ""
    sentences: Sequence[str] = ()
    """The rows in words, for plain text. Without them, each cell follows its column's header."""


@dataclass(frozen=True)
class Facts:
    """Labels and values. A report sets two pairs to a line unless they are `long`."""

    pairs: list[tuple[str, str]]
    title: str = ""
    note: str = ""
    long: bool = False


@dataclass(frozen=True)
class Chart:
    png: bytes
    caption: str
    name: str = "beta"
    """Of its file, where a mail attaches it."""


@dataclass(frozen=True)
class Charts:
    """Side by side, in `places` equal widths. A medium without pictures drops the note too."""

    charts: list[Chart]
    places: int = 1
    note: str = ""


@dataclass(frozen=True)
class Signatures:
    """Boxes to be filled in on paper."""

    labels: list[str]


Block = Heading | Paragraph | Verdict | Entry | Bullets | Link | Table | Facts | Charts | Signatures


@dataclass(frozen=True)
class Document:
    """A report or a mail."""

    title: str
    blocks: Iterable[Block]
    """A report's are made as they are read, and so can be read only once."""
    subtitle: str = ""
    footer: str = ""


def simplify(blocks: Iterable[Block], *known: type[Block]) -> Iterator[Block]:
    """The same content in headings, paragraphs and the `known` kinds of block.

    Titles and notes come out as headings and paragraphs, so no medium has to look for them.
    """
    for block in blocks:
        if isinstance(block, Charts | Signatures) and type(block) not in known:
            continue
        if isinstance(block, Table | Facts) and block.title:
            yield Heading(4, block.title)
        if type(block) not in (Heading, Paragraph, *known):
            yield from simplify(_in_simpler_blocks(block), *known)
        elif not isinstance(block, Facts) or block.pairs:
            yield block
        if isinstance(block, Facts | Charts) and block.note:
            yield Paragraph(block.note, "minor")


def _in_simpler_blocks(block: Block) -> list[Block]:
    match block:
        case Verdict() | Entry():
            return [Paragraph(block.headline, "strong"), *map(Paragraph, block.sentences)]
        case Bullets():
            return [Paragraph(f"• {text}") for text in block.texts]
        case Link():
            return [Paragraph(f"{block.text}: {block.url}")]
        case Facts() if block.pairs:
            return [Table(columns("", ""), block.pairs)]
        case Table():
            return [Bullets(block.sentences or [_in_words(row, block) for row in block.rows])]
    return []


def _in_words(row: Sequence[Cell], table: Table) -> str:
    first, *others = row
    pairs = zip(table.columns[1:], others, strict=False)
    return f"{first}: " + "; ".join(f"{column.header} {cell}".strip() for column, cell in pairs)
