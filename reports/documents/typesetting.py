"""Sets text on the A4 pages of a PDF. Lengths are in millimetres."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Literal

from fpdf import FPDF

from ingest.errors import GirderwatchError
from reports.charts import fonts
from reports.wording import one_line
from reports.wrapping import wrap

INK, MUTED, ACCENT, RULE, SHADE = "#1F2933", "#52606D", "#0B4A75", "#D9DEE4", "#F2F4F7"
MARGIN_MM, WIDTH_MM, TOP_MM, BOTTOM_MM = 18.0, 174.0, 21.0, 279.0
_MM_PER_POINT = 25.4 / 72


@dataclass(frozen=True)
class Face:
    size_pt: float = 8.0
    colour: str = INK
    bold: bool = False

    @property
    def line_mm(self) -> float:
        return 1.38 * self.size_pt * _MM_PER_POINT


@dataclass(frozen=True)
class Text:
    """Broken into lines of at most `width_mm`."""

    lines: list[str]
    face: Face
    width_mm: float

    @property
    def height_mm(self) -> float:
        return len(self.lines) * self.face.line_mm


class Typesetter(FPDF):
    """Lines are broken here, because fpdf2 would break Japanese in the middle of a number."""

    def __init__(self, footer: str) -> None:
        super().__init__(format="A4")
        self.running_head = ""
        self.spelt_out: set[str] = set()
        """The characters that were printed as codes."""
        self._footer = footer
        self._families: dict[Path, str] = {}
        self.set_auto_page_break(False)

    def header(self) -> None:
        self._in_margin(self.running_head, 11, "L")
        self.y = TOP_MM

    def footer(self) -> None:
        self._in_margin(self._footer, 285, "L")
        self._in_margin(str(self.page_no()), 285, "R")

    def _in_margin(self, words: str, y_mm: float, align: Literal["L", "R"]) -> None:
        text = self.set(words, Face(7, MUTED), WIDTH_MM)
        self.put(Text(text.lines[:1], text.face, WIDTH_MM), MARGIN_MM, y_mm, align)

    def set(self, words: str, face: Face, width_mm: float) -> Text:
        words = self._printable(one_line(words))
        return Text(wrap(words, width_mm, partial(self._width_mm, face)), face, width_mm)

    def put(self, text: Text, x_mm: float, y_mm: float, align: Literal["L", "R"] = "L") -> None:
        face = text.face
        self.set_text_color(face.colour)
        for row, line in enumerate(text.lines):
            at_mm = x_mm + (text.width_mm - self._width_mm(face, line) if align == "R" else 0)
            for run in self._runs(face, line):
                self._print(run, at_mm, y_mm + (row + 0.75) * face.line_mm, face)
                at_mm += self.get_string_width(run)

    def _print(self, run: str, x_mm: float, y_mm: float, face: Face) -> None:
        if not face.bold or fonts.font_for(run[0], bold=True) == fonts.BOLD:
            self.text(x_mm, y_mm, run)
            return
        # The Japanese font has one weight, so its bold is drawn with an outline.
        outline = {"draw_color": face.colour, "line_width": 0.011 * face.size_pt}
        with self.local_context(text_mode="FILL_STROKE", **outline):
            self.text(x_mm, y_mm, run)

    def need(self, height_mm: float) -> bool:
        """Turn the page unless that much is left on it. Returns whether it was turned."""
        if self.y + height_mm <= BOTTOM_MM or self.y <= TOP_MM:
            return False
        self.add_page()
        return True

    def shade(
        self, colour: str, x_mm: float, y_mm: float, width_mm: float, height_mm: float
    ) -> None:
        self.set_fill_color(colour)
        self.rect(x_mm, y_mm, width_mm, height_mm, "F")

    def rule(self, x_mm: float = MARGIN_MM, width_mm: float = WIDTH_MM) -> None:
        self.shade(RULE, x_mm, self.y - 0.15, width_mm, 0.15)

    def width_mm(self, face: Face, words: str) -> float:
        return self._width_mm(face, self._printable(one_line(words)))

    def _width_mm(self, face: Face, words: str) -> float:
        return sum(self.get_string_width(run) for run in self._runs(face, words))

    def _runs(self, face: Face, words: str) -> Iterator[str]:
        """Each stretch that one font can print, with that font selected."""
        for file, run in groupby(words, partial(fonts.font_for, bold=face.bold)):
            assert file is not None
            if file not in self._families:
                self._families[file] = f"font{len(self._families)}"
                self.add_font(self._families[file], "", file)
            self.set_font(self._families[file], "", face.size_pt)
            yield "".join(run)

    def _printable(self, words: str) -> str:
        lacking = fonts.unprintable(words)
        if fonts.JAPANESE.search("".join(lacking)) and not fonts.has_japanese():
            raise GirderwatchError(
                f"No Japanese font was found, so the PDF cannot show {words[:60]!r}. "
                f"{fonts.FONT_ADVICE} An .html report uses the reader's fonts instead."
            )
        self.spelt_out |= lacking
        return fonts.spelt_out(words)
