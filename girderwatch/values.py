"""Checks on single values, which a flag and the Python keyword of the same name share.

Each raises ValueError with words that follow "Invalid value for '--flag':".
"""

import math
from datetime import date, datetime

LOWEST_BETA, HIGHEST_BETA = -10, 30
"""For a target β. Beyond them a failure probability is 1 or 0 to every digit that is shown."""
MOST_WORKERS = 512


def read_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a date such as 2026-01-05.") from None
    if not 1900 < day.year < 2200:
        raise ValueError(f"{day} is not within the years 1901 to 2199.")
    return day


def read_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a time such as 2026-01-05T08:00.") from None


def above_zero(value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{value:g} is not a finite number, above zero.")
    return value


def zero_or_more(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(f"{value:g} is not a finite number, zero or more.")
    return value
