"""What an owner can say about logger files, where the files themselves leave it open."""

import codecs
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from ingest.errors import InputError, suggest

DateOrder = Literal["dmy", "mdy", "ymd"]
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", re.IGNORECASE)
_DECIMALS = {"point": ".", "dot": ".", "comma": ","}


def setting(key: str) -> str:
    """An option as a message names it: the flag, and the key in the site file."""
    flag = "rate" if key == "rate_hz" else key.replace("_", "-")
    return f"--{flag} ({key} in the site file)"


@dataclass(frozen=True)
class ReadOptions:
    """None means that it is detected."""

    timezone: str | None = None
    """The zone of stamps that state none, as a name or an offset such as +01:00. UTC if None."""
    rate_hz: float | None = None
    """The rate of files that have no time column."""
    start: datetime | None = None
    """The time of the first row, for files that have no clock time."""
    encoding: str | None = None
    separator: str | None = None
    """One character, or tab, space, comma or semicolon."""
    decimal: str | None = None
    date_order: DateOrder | None = None
    time_column: str | int | None = None
    """A header, a position among all the columns from 1, or `none`."""
    sheet: str | int | None = None
    """A worksheet's name, or its number from 1."""
    no_data: tuple[float, ...] = ()
    """Numbers that the logger writes in place of a missing value."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "no_data", tuple(float(marker) for marker in self.no_data))
        for key, words in (("separator", _SEPARATORS), ("decimal", _DECIMALS)):
            if (word := getattr(self, key)) is not None:
                object.__setattr__(self, key, words.get(word.lower(), word))
        find_zone(self.timezone)
        rate_hz, separator = self.rate_hz, self.separator
        self._require(
            "rate_hz",
            rate_hz is None or (math.isfinite(rate_hz) and 1e-6 <= rate_hz <= 1e7),
            "a positive number of samples a second",
        )
        self._require(
            "separator",
            separator is None or (len(separator) == 1 and separator in ",;\t |:~^!"),
            "comma, semicolon, tab, space or |",
        )
        self._require("decimal", self.decimal in (None, ".", ","), "point or comma")
        self._require(
            "date_order", self.date_order in (None, "dmy", "mdy", "ymd"), "dmy, mdy or ymd"
        )
        self._require(
            "start", self.start is None or 1900 < self.start.year < 2200, "a date in 1901–2199"
        )
        self._require("encoding", _is_encoding(self.encoding), "a name such as utf-8 or cp932")

    def _require(self, key: str, valid: bool, expected: str) -> None:
        if not valid:
            raise InputError(f"{setting(key)} is '{getattr(self, key)}'. Give {expected}.")


def _is_encoding(name: str | None) -> bool:
    try:
        "a".encode(codecs.lookup(name or "utf-8").name)
    except (LookupError, ValueError):
        return False
    return True


def find_zone(name: str | None) -> tzinfo:
    if name is None or name.upper() in ("UTC", "Z"):
        return UTC
    if match := _OFFSET.fullmatch(name.strip()):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"The timezone '{name}' is neither a known zone nor an offset such as +01:00. "
            + suggest(name, available_timezones())
        ) from None
