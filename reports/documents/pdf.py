"""Lays a report's blocks out as a PDF."""

from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from itertools import accumulate

from PIL import Image

from reports.badges import BADGES
from reports.blocks import (
    Cell,
    Charts,
    Document,
    Facts,
    Heading,
    Paragraph,
    Signatures,
    StateCell,
    Table,
    Verdict,
    simplify,
)
from reports.documents.typesetting import (
    ACCENT,
    MARGIN_MM,
    MUTED,
    RULE,
    SHADE,
    TOP_MM,
    WIDTH_MM,
    Face,
    Text,
    Typesetter,
)
from reports.language import Language
from reports.wording import one_line

_BODY, _BOLD, _LABEL, _MINOR = Face(), Face(bold=True), Face(colour=MUTED), Face(7.2, MUTED)
_TONES = {"plain": _BODY, "minor": _MINOR}
_HEADINGS = {
    1: (Face(13, ACCENT, bold=True), 6.0, 48.0),
    2: (Face(12, ACCENT, bold=True), 7.0, 60.0),
    3: (Face(9.5, ACCENT, bold=True), 3.6, 24.0),
    4: (_BOLD, 1.8, 20.0),
}
"""By level: the face, the space above, and the room that must be left for what follows."""
_PAD_MM, _GAP_MM = 0.85, 6.0


def to_pdf(document: Document, _: Language) -> bytes:
    pdf = Typesetter(document.footer)
    pdf.set_title(f"{document.title}: {one_line(document.subtitle)}")
    pdf.set_creator("Girderwatch")
    pdf.set_lang(_.code)
    pdf.add_page()
    _write(pdf, document.title, Face(19, ACCENT, bold=True))
    _write(pdf, document.subtitle, Face(11))
    pdf.y += 3
    pdf.running_head = document.subtitle
    chapter = ""
    for block in simplify(document.blocks, Verdict, Facts, Table, Charts, Signatures):
        match block:
            case Heading():
                chapter = block.text if block.level == 1 else chapter
                _heading(pdf, block, chapter)
            case Paragraph():
                _write(pdf, block.text, _TONES.get(block.tone, _BOLD))
            case Verdict():
                _verdict(pdf, block)
            case Facts():
                _facts(pdf, block)
            case Table():
                _table(pdf, block)
            case Charts():
                _charts(pdf, block)
            case Signatures():
                _signatures(pdf, block)
    if pdf.spelt_out:
        _write(pdf, _("Letters that no installed font has are shown as codes."), _MINOR)
    return bytes(pdf.output())


def _write(pdf: Typesetter, words: str, face: Face) -> None:
    text = pdf.set(words, face, WIDTH_MM)
    pdf.need(text.height_mm)
    pdf.put(text, MARGIN_MM, pdf.y)
    pdf.y += text.height_mm + 0.6


def _heading(pdf: Typesetter, heading: Heading, chapter: str) -> None:
    face, above_mm, room_mm = _HEADINGS[heading.level]
    if heading.new_page:
        pdf.running_head = chapter if heading.level == 2 else ""
        pdf.add_page()
    pdf.need(room_mm)
    if pdf.y > TOP_MM:
        pdf.y += above_mm
    if heading.level <= 2:
        pdf.start_section(one_line(heading.text), heading.level - 1)
        pdf.running_head = chapter if heading.level == 1 else f"{chapter} · {heading.text}"
    _write(pdf, heading.text, face)
    if heading.level == 1:
        pdf.shade(ACCENT, MARGIN_MM, pdf.y - 0.3, WIDTH_MM, 0.4)
        pdf.y += 2


def _verdict(pdf: Typesetter, verdict: Verdict) -> None:
    badge, width_mm = BADGES[verdict.state], WIDTH_MM - 8
    texts = [pdf.set(f"{badge.mark} {verdict.headline}", Face(10.5, badge.ink, True), width_mm)]
    texts += [pdf.set(sentence, Face(8.3), width_mm) for sentence in verdict.sentences]
    height_mm = sum(text.height_mm for text in texts) + 4
    pdf.need(height_mm)
    pdf.shade(badge.fill, MARGIN_MM, pdf.y, WIDTH_MM, height_mm)
    pdf.shade(badge.ink, MARGIN_MM, pdf.y, 1.3, height_mm)
    pdf.y += 2
    for text in texts:
        pdf.put(text, MARGIN_MM + 4.5, pdf.y)
        pdf.y += text.height_mm
    pdf.y += 2.5


def _facts(pdf: Typesetter, facts: Facts) -> None:
    across = 1 if facts.long else 2
    width_mm = WIDTH_MM if facts.long else (WIDTH_MM - _GAP_MM) / 2
    label_mm = 43.0 if facts.long else _label_mm(pdf, facts, width_mm)
    for first in range(0, len(facts.pairs), across):
        pairs = [
            (pdf.set(label, _LABEL, label_mm - 2), pdf.set(value, _BODY, width_mm - label_mm))
            for label, value in facts.pairs[first : first + across]
        ]
        height_mm = max(text.height_mm for pair in pairs for text in pair) + 2 * _PAD_MM
        pdf.need(height_mm)
        top_mm = pdf.y + _PAD_MM
        pdf.y += height_mm
        for place, (label, value) in enumerate(pairs):
            left_mm = MARGIN_MM + place * (width_mm + _GAP_MM)
            pdf.put(label, left_mm, top_mm)
            pdf.put(value, left_mm + label_mm, top_mm)
            pdf.rule(left_mm, width_mm)
    pdf.y += 1


def _label_mm(pdf: Typesetter, facts: Facts, width_mm: float) -> float:
    """Wider than usual where a label needs it and the values can spare it."""
    needed_mm = max(pdf.width_mm(_LABEL, label) for label, _value in facts.pairs) + 3
    spare_mm = width_mm - max(pdf.width_mm(_BODY, value) for _label, value in facts.pairs) - 1
    return max(43.0, min(needed_mm, spare_mm))


def _table(pdf: Typesetter, table: Table) -> None:
    scale = WIDTH_MM / sum(column.width for column in table.columns)
    widths_mm = [scale * column.width for column in table.columns]
    lefts_mm = list(accumulate(widths_mm, initial=MARGIN_MM))

    def set_row(cells: Sequence[Cell], face: Face) -> tuple[list[Text], float]:
        texts = [_cell(pdf, c, face, mm - 2.4) for c, mm in zip(cells, widths_mm, strict=False)]
        return texts, max(text.height_mm for text in texts) + 2 * _PAD_MM

    def put_row(texts: list[Text], height_mm: float) -> None:
        for text, left_mm, column in zip(texts, lefts_mm, table.columns, strict=False):
            pdf.put(text, left_mm + 1.2, pdf.y + _PAD_MM, "R" if column.numeric else "L")
        pdf.y += height_mm
        pdf.rule()

    head, head_mm = set_row([column.header for column in table.columns], _MINOR)
    pdf.y += 0.6
    for number, cells in enumerate(table.rows):
        texts, height_mm = set_row(cells, _BODY)
        first = number == 0
        if pdf.need(height_mm + head_mm if first else height_mm) or first:
            pdf.shade(SHADE, MARGIN_MM, pdf.y, WIDTH_MM, head_mm)
            put_row(head, head_mm)
        for cell, left_mm, width_mm in zip(cells, lefts_mm, widths_mm, strict=False):
            if isinstance(cell, StateCell):
                pdf.shade(BADGES[cell.state].fill, left_mm, pdf.y, width_mm, height_mm)
        put_row(texts, height_mm)
    pdf.y += 1.2


def _cell(pdf: Typesetter, cell: Cell, face: Face, width_mm: float) -> Text:
    if isinstance(cell, str):
        return pdf.set(cell, face, width_mm)
    badge = BADGES[cell.state]
    return pdf.set(f"{badge.mark} {cell}", replace(face, colour=badge.ink, bold=True), width_mm)


def _charts(pdf: Typesetter, row: Charts) -> None:
    width_mm = (WIDTH_MM - _GAP_MM * (row.places - 1)) / row.places
    captions = [pdf.set(chart.caption, _BOLD, width_mm) for chart in row.charts]
    sizes = [Image.open(BytesIO(chart.png)).size for chart in row.charts]
    caption_mm = max(caption.height_mm for caption in captions)
    height_mm = 2 + caption_mm + max(width_mm * down / across for across, down in sizes)
    pdf.need(height_mm)
    for place, (chart, caption) in enumerate(zip(row.charts, captions, strict=True)):
        left_mm, top_mm = MARGIN_MM + place * (width_mm + _GAP_MM), pdf.y + 2
        pdf.put(caption, left_mm, top_mm)
        pdf.image(BytesIO(chart.png), left_mm, top_mm + caption_mm, width_mm)
    pdf.y += height_mm


def _signatures(pdf: Typesetter, signatures: Signatures) -> None:
    width_mm, height_mm = WIDTH_MM / len(signatures.labels), 13.0
    pdf.need(height_mm + 2)
    pdf.y += 2
    pdf.set_draw_color(RULE)
    for place, label in enumerate(signatures.labels):
        left_mm = MARGIN_MM + place * width_mm
        pdf.rect(left_mm, pdf.y, width_mm, height_mm)
        pdf.put(pdf.set(label, _MINOR, width_mm), left_mm + 1.5, pdf.y + 1)
    pdf.y += height_mm
