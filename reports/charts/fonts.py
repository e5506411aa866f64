"""The fonts of charts and PDFs: matplotlib's DejaVu Sans, and a Japanese one from the machine."""

import os
import re
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from ingest.errors import InputError

FONT_VARIABLE = "GIRDERWATCH_FONT"
FONT_ADVICE = (
    "Install one (on Debian and Ubuntu: apt install fonts-ipaexfont-gothic), or name a .ttf, "
    f".otf or .ttc file in the environment variable {FONT_VARIABLE}."
)
JAPANESE = re.compile("[\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uffef]")

_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
REGULAR, BOLD = _FOLDER / "DejaVuSans.ttf", _FOLDER / "DejaVuSans-Bold.ttf"
# How the files' names begin, best first. A Chinese font has the characters too, in other shapes.
_JAPANESE_FILES = (
    *("ipaexg", "ipagp", "ipag", "biz-udgothicr", "bizudpgothic-regular", "notosansjp-regular"),
    *("notosanscjkjp-regular", "notosanscjk-regular", "yugothm", "meiryo.", "msgothic"),
    *("takaopgothic", "vl-pgothic", "fonts-japanese-gothic", "ipaexm", "ipam", "arial unicode"),
)


def fallback_font() -> Path | None:
    """The font for what DejaVu Sans lacks."""
    return _find(os.environ.get(FONT_VARIABLE, ""))


@cache
def _find(named: str) -> Path | None:
    if named:
        if not _characters(Path(named)):
            raise InputError(f"{FONT_VARIABLE} names {named}, which is not a readable font file.")
        return Path(named)
    # Not matplotlib's cached list, which misses a font installed since it was made.
    files = sorted(map(Path, font_manager.findSystemFonts()))
    known = (f for name in _JAPANESE_FILES for f in files if f.name.lower().startswith(name))
    return next((file for file in known if ord("橋") in _characters(file)), None)


@cache
def _characters(file: Path) -> frozenset[int]:
    try:
        return frozenset(FT2Font(str(file)).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def font_for(character: str, bold: bool = False) -> Path | None:
    for file in (BOLD, REGULAR) if bold else (REGULAR,):
        if ord(character) in _characters(file):
            return file
    fallback = fallback_font()
    return fallback if fallback and ord(character) in _characters(fallback) else None


def unprintable(text: str) -> set[str]:
    """The characters that no font has."""
    return {character for character in set(text) - {"\n"} if font_for(character) is None}


def has_japanese() -> bool:
    return not unprintable("橋ひずみゲージ")


def spelt_out(text: str) -> str:
    """With a code such as [U+6A4B] wherever a box would be printed."""
    return text.translate({ord(c): f"[U+{ord(c):04X}]" for c in unprintable(text)})


def chart_families() -> list[str]:
    fallback = fallback_font()
    return ["DejaVu Sans", *([_register(fallback)] if fallback else [])]


@cache
def _register(file: Path) -> str:
    font_manager.fontManager.addfont(file)
    return FT2Font(str(file)).family_name
