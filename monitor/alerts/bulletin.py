"""What an outbox row says: one bridge's changes of state, with the assessment behind them."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from monitor.assessment import BridgeAssessment
from monitor.message import Message

Kind = Literal[
    "beta",
    "life",
    "overload",
    "neutral-axis",
    "rate-jump",
    "no-data",
    "gauge-fault",
    "low-coverage",
    "run-failed",
]
"""Most urgent first."""
Change = Literal["raised", "reminder", "recovered"]


class Topic(NamedTuple):
    """What an alert is about, within its bridge. At most one alert is open per topic."""

    kind: Kind
    girder: str = ""
    detail: str = ""
    subject: str = ""
    """The gauge of a gauge fault, or the day of an overload."""


@dataclass(frozen=True)
class Item:
    topic: Topic
    change: Change
    since: date
    message: Message
    """The condition when it last held."""


@dataclass(frozen=True)
class Bulletin:
    on: date
    items: tuple[Item, ...]
    assessment: BridgeAssessment
