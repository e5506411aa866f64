"""How a state looks in mails and reports. Its mark and its name carry it without colour."""

from typing import NamedTuple

from monitor.vocabulary import State


class Badge(NamedTuple):
    mark: str
    ink: str
    fill: str


BADGES: dict[State, Badge] = {
    "ok": Badge("●", "#14653F", "#E3F4EA"),
    "unknown": Badge("?", "#4A3F78", "#ECE9F6"),
    "warning": Badge("▲", "#7A4A00", "#FDF0D2"),
    "critical": Badge("■", "#A31515", "#FCE4E2"),
}
