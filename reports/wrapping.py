"""Breaks text into lines: English at spaces, Japanese between characters."""

import re
import unicodedata
from collections.abc import Callable, Iterator

_WIDE = "\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uffef"
# Japanese typesetting lets no line end in an opening mark, or begin with a closing one.
_OPENING, _CLOSING = "（「『【", "、。，．・：；？！）」』】ーっゃゅょッャュョァィゥェォ"
_PIECE = re.compile(f" *[{_OPENING}]*(?:[{_WIDE}]|[^ {_WIDE}]+)[{_CLOSING}]*")


def columns(text: str) -> int:
    """The width in a fixed-pitch font."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def wrap(text: str, width: float, measure: Callable[[str], float] = columns) -> list[str]:
    """At least one line. Only a word wider than a whole line is cut."""
    lines, used = [""], 0.0
    for piece in _pieces(text, width, measure):
        size = measure(piece)
        if lines[-1] and used + size > width:
            lines.append(piece.lstrip(" "))
            used = measure(lines[-1])
        else:
            lines[-1] += piece
            used += size
    return lines


def _pieces(text: str, width: float, measure: Callable[[str], float]) -> Iterator[str]:
    for piece in _PIECE.findall(text):
        word = piece.lstrip(" ")
        if measure(word) <= width:
            yield piece
        else:
            yield piece[: len(piece) - len(word) + 1]
            yield from word[1:]
