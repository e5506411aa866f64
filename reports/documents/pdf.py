"""Lays an outline out as a PDF."""

from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from itertools import accumulate

from PIL import Image

from reports.badges import BADGES
from reports.blocks import (
    Block,
    Cell,
    Charts,
    Facts,
    Heading,
    Outline,
    Paragraph,
    Signatures,
    StateCell,
    Table,
    Verdict,
)
from reports.documents.paper import (
    ACCENT,
    MARGIN_MM,
    MUTED,
    RULE,
    SHADE,
    TOP_MM,
    WIDTH_MM,
    Paper,
    Text,
    Type,
)
from reports.language import Language
from reports.wording import one_line

_BODY, _LABEL, _MINOR = Type(), Type(colour=MUTED), Type(7.2, MUTED)
_HEADINGS = {
    1: (Type(13, ACCENT, bold=True), 6.0, 48.0),
    2: (Type(12, ACCENT, bold=True), 7.0, 60.0),
    3: (Type(9.5, ACCENT, bold=True), 3.6, 24.0),
    4: (Type(8, bold=True), 1.8, 20.0),
}
"""By level: the type, the space above, and the room that must be left for what follows."""
_PAD_MM, _GAP_MM = 0.85, 6.0


def to_pdf(outline: Outline, _: Language) -> bytes:
    paper = Paper(outline.footer)
    paper.set_title(f"{outline.title}: {one_line(outline.subtitle)}")
    paper.set_creator("Girderwatch")
    paper.set_lang(outline.language)
    paper.add_page()
    _write(paper, outline.title, Type(19, ACCENT, bold=True))
    _write(paper, outline.subtitle, Type(11))
    paper.y += 3
    paper.running_head = outline.subtitle
    chapter = ""
    for block in outline.blocks:
        if isinstance(block, Heading) and block.level <= 2:
            chapter = block.text if block.level == 1 else chapter
            _heading(paper, block, chapter)
        else:
            _lay_out(paper, block)
    if paper.spelt_out:
        _write(paper, _("Letters that no installed font has are shown as codes."), _MINOR)
    return bytes(paper.output())


def _lay_out(paper: Paper, block: Block) -> None:
    match block:
        case Heading():
            _heading(paper, block)
        case Paragraph():
            _write(paper, block.text, _MINOR if block.minor else _BODY)
        case Verdict():
            _verdict(paper, block)
        case Facts():
            _facts(paper, block)
        case Table():
            _table(paper, block)
        case Charts():
            _charts(paper, block)
        case Signatures():
            _signatures(paper, block)


def _write(paper: Paper, words: str, face: Type) -> None:
    text = paper.set(words, face, WIDTH_MM)
    paper.need(text.height_mm)
    paper.put(text, MARGIN_MM, paper.y)
    paper.y += text.height_mm + 0.6


def _heading(paper: Paper, heading: Heading, chapter: str = "") -> None:
    face, above_mm, room_mm = _HEADINGS[heading.level]
    if heading.new_page:
        paper.running_head = chapter if heading.level == 2 else ""
        paper.add_page()
    paper.need(room_mm)
    paper.y += above_mm * (paper.y > TOP_MM)
    if chapter:
        paper.start_section(one_line(heading.text), heading.level - 1)
        paper.running_head = chapter + f" · {heading.text}" * (heading.level == 2)
    _write(paper, heading.text, face)
    if heading.level == 1:
        paper.shade(ACCENT, MARGIN_MM, paper.y - 0.3, WIDTH_MM, 0.4)
        paper.y += 2


def _verdict(paper: Paper, verdict: Verdict) -> None:
    badge, width_mm = BADGES[verdict.state], WIDTH_MM - 8
    texts = [paper.set(f"{badge.mark} {verdict.headline}", Type(10.5, badge.ink, True), width_mm)]
    texts += [paper.set(sentence, Type(8.3), width_mm) for sentence in verdict.sentences]
    height_mm = sum(text.height_mm for text in texts) + 4
    paper.need(height_mm)
    paper.shade(badge.fill, MARGIN_MM, paper.y, WIDTH_MM, height_mm)
    paper.shade(badge.ink, MARGIN_MM, paper.y, 1.3, height_mm)
    paper.y += 2
    for text in texts:
        paper.put(text, MARGIN_MM + 4.5, paper.y)
        paper.y += text.height_mm
    paper.y += 2.5


def _facts(paper: Paper, facts: Facts) -> None:
    across = 1 if facts.long else 2
    width_mm = WIDTH_MM if facts.long else (WIDTH_MM - _GAP_MM) / 2
    label_mm = 43.0 if facts.long else _label_mm(paper, facts, width_mm)
    for first in range(0, len(facts.pairs), across):
        pairs = [
            (paper.set(label, _LABEL, label_mm - 2), paper.set(value, _BODY, width_mm - label_mm))
            for label, value in facts.pairs[first : first + across]
        ]
        height_mm = max(text.height_mm for pair in pairs for text in pair) + 2 * _PAD_MM
        paper.need(height_mm)
        top_mm = paper.y + _PAD_MM
        paper.y += height_mm
        for place, (label, value) in enumerate(pairs):
            left_mm = MARGIN_MM + place * (width_mm + _GAP_MM)
            paper.put(label, left_mm, top_mm)
            paper.put(value, left_mm + label_mm, top_mm)
            paper.rule(left_mm, width_mm)
    paper.y += 1


def _label_mm(paper: Paper, facts: Facts, width_mm: float) -> float:
    """Wider than usual where a label needs it and the values can spare it."""
    needed_mm = max(paper.width_mm(_LABEL, label) for label, _value in facts.pairs) + 3
    spare_mm = width_mm - max(paper.width_mm(_BODY, value) for _label, value in facts.pairs) - 1
    return max(43.0, min(needed_mm, spare_mm))


def _table(paper: Paper, table: Table) -> None:
    scale = WIDTH_MM / sum(column.width for column in table.columns)
    widths_mm = [scale * column.width for column in table.columns]
    lefts_mm = list(accumulate(widths_mm, initial=MARGIN_MM))

    def set_row(cells: Sequence[Cell], face: Type) -> tuple[list[Text], float]:
        texts = [_cell(paper, c, face, mm - 2.4) for c, mm in zip(cells, widths_mm, strict=True)]
        return texts, max(text.height_mm for text in texts) + 2 * _PAD_MM

    def put_row(texts: list[Text], height_mm: float) -> None:
        for text, left_mm, column in zip(texts, lefts_mm, table.columns, strict=False):
            paper.put(text, left_mm + 1.2, paper.y + _PAD_MM, "R" if column.numeric else "L")
        paper.y += height_mm
        paper.rule()

    head, head_mm = set_row([column.header for column in table.columns], _MINOR)
    paper.y += 0.6
    for number, cells in enumerate(table.rows):
        texts, height_mm = set_row(cells, _BODY)
        if paper.need(height_mm + head_mm * (number == 0)) or number == 0:
            paper.shade(SHADE, MARGIN_MM, paper.y, WIDTH_MM, head_mm)
            put_row(head, head_mm)
        for cell, left_mm, width_mm in zip(cells, lefts_mm, widths_mm, strict=False):
            if isinstance(cell, StateCell):
                paper.shade(BADGES[cell.state].fill, left_mm, paper.y, width_mm, height_mm)
        put_row(texts, height_mm)
    paper.y += 1.2


def _cell(paper: Paper, cell: Cell, face: Type, width_mm: float) -> Text:
    if isinstance(cell, str):
        return paper.set(cell, face, width_mm)
    badge = BADGES[cell.state]
    return paper.set(
        f"{badge.mark} {cell.text}", replace(face, colour=badge.ink, bold=True), width_mm
    )


def _charts(paper: Paper, row: Charts) -> None:
    width_mm = (WIDTH_MM - _GAP_MM * (row.places - 1)) / row.places
    captions = [paper.set(chart.caption, Type(8, bold=True), width_mm) for chart in row.charts]
    sizes = [Image.open(BytesIO(chart.png)).size for chart in row.charts]
    caption_mm = max(caption.height_mm for caption in captions)
    height_mm = 2 + caption_mm + max(width_mm * down / across for across, down in sizes)
    paper.need(height_mm)
    for place, (chart, caption) in enumerate(zip(row.charts, captions, strict=True)):
        left_mm, top_mm = MARGIN_MM + place * (width_mm + _GAP_MM), paper.y + 2
        paper.put(caption, left_mm, top_mm)
        paper.image(BytesIO(chart.png), left_mm, top_mm + caption_mm, width_mm)
    paper.y += height_mm


def _signatures(paper: Paper, signatures: Signatures) -> None:
    width_mm, height_mm = WIDTH_MM / len(signatures.labels), 13.0
    paper.need(height_mm + 2)
    paper.y += 2
    paper.set_draw_color(RULE)
    for place, label in enumerate(signatures.labels):
        left_mm = MARGIN_MM + place * width_mm
        paper.rect(left_mm, paper.y, width_mm, height_mm)
        paper.put(paper.set(label, _MINOR, width_mm), left_mm + 1.5, paper.y + 1)
    paper.y += height_mm
