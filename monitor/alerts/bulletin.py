"""What an outbox row says: one bridge's changes of state, with the assessment behind them."""

from dataclasses import dataclass
from datetime import date

from monitor.assessment.results import BridgeAssessment
from monitor.message import Message
from monitor.vocabulary import Change, Topic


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
