"""A last line without a line feed may be whole, or cut in the middle of a number."""

import re

from ingest.files.detect.layout import is_filler, split


def is_whole(line: bytes, before: bytes, separator: str, growing: bool) -> bool:
    """Whether the line ends as those before it do. In a growing file, that must be beyond doubt."""
    text = line.decode(errors="replace")
    if text.endswith("\r") or is_filler(text) or not before:
        return not growing or bool(before)
    rows = [split(each, separator) for each in before.decode(errors="replace").split("\n")[-41:-1]]
    cells = split(text, separator)
    endings = [row[-1] for row in rows if len(row) == len(cells)]
    if not endings or text.count('"') % 2:
        return False
    shapes = {shape for ending in endings if (shape := _shape(ending))}
    if (shape := _shape(cells[-1])) is None:
        return not shapes or (cells[-1] in endings and not growing)
    if text.endswith('"') or (shapes == {shape} and shape != (0, 0)):
        return True
    return not growing and any(shape[0] >= least[0] and shape[1] >= least[1] for least in shapes)


def _shape(cell: str) -> tuple[int, int] | None:
    """The lengths of a number's fraction and exponent, each with its mark."""
    match = re.fullmatch(r"[-+]? *\d[\d,]*?([.,]\d*)?([eE].*)?", cell)
    return (len(match[1] or ""), len(match[2] or "")) if match else None
