"""The units that gauges report in, and the ways people spell them."""

import unicodedata
from typing import Literal

from ingest.errors import InputError, suggest

Unit = Literal["microstrain", "strain", "MPa", "ksi", "degC"]

_SPELLINGS: dict[Unit, tuple[str, ...]] = {
    "microstrain": (
        *("microstrain", "microstrains", "ustrain", "ustr", "ust", "ue", "uε", "ueps"),
        *("um/m", "uin/in", "uepsilon", "x10-6", "x10^-6", "10^-6", "1e-6", "uひずみ"),
        *("uepsilons", "ustrains", "ustn", "microepsilon", "microe", "microε", "um/meter"),
        *("umm/mm", "10-6", "e-6", "x1e-6", "x10-6ひずみ", "x10-6strain", "x10^-6strain"),
        *("マイクロひずみ", "マイクロストレイン", "u歪", "u歪み", "mikrodehnung"),
    ),
    "strain": ("strain", "ε", "m/m", "mm/mm", "in/in"),
    "MPa": ("mpa", "n/mm2", "n/mm^2", "mn/m2", "mn/m^2", "nmm-2", "megapascal", "megapascals"),
    "ksi": ("ksi", "kip/in2", "kip/in^2", "kips/in2"),
    "degC": ("degc", "°c", "celsius", "degreesc", "degcelsius"),
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
UNITS: tuple[Unit, ...] = tuple(_SPELLINGS)


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    if folded.strip() == "μ":  # Japanese loggers write this alone; a Latin U is too often a name.
        return "microstrain"
    for old, new in (("μ", "u"), ("\\", "/"), ("×", "x"), ("−", "-"), (" ", ""), ("_", "")):
        folded = folded.replace(old, new)
    return _UNITS.get(folded) or _UNITS.get(folded.replace("-", ""))


def stress_unit(text: str | None) -> Unit | None:
    """The unit that --unit names, if it is given."""
    unit = None if text is None else find_unit(text)
    if text is not None and unit in (None, "degC"):
        hint = suggest(text, (name for name in UNITS if name != "degC"))
        raise InputError(f"--unit: '{text}' is not a unit of strain or stress. {hint}")
    return unit
