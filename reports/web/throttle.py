"""Slows down the guessing of passwords."""

import threading
from collections import deque
from datetime import datetime, timedelta
from typing import NamedTuple

WINDOW = timedelta(minutes=5)
TRIES_PER_NAME = 5
TRIES_PER_ADDRESS = 20


class _Try(NamedTuple):
    time: datetime
    address: str
    name: str


class Throttle:
    """Counts by address, so that a stranger's guesses do not lock the owner out."""

    def __init__(self) -> None:
        self._tries: deque[_Try] = deque()
        self._lock = threading.Lock()

    def admit(self, address: str, name: str, now: datetime) -> bool:
        """Counts the try before its password is checked, so parallel tries are limited too."""
        with self._lock:
            while self._tries and abs(now - self._tries[0].time) >= WINDOW:
                self._tries.popleft()
            names = [each.name for each in self._tries if each.address == address]
            if len(names) >= TRIES_PER_ADDRESS or names.count(name) >= TRIES_PER_NAME:
                return False
            self._tries.append(_Try(now, address, name))
            return True

    def forgive(self, address: str, name: str) -> None:
        with self._lock:
            self._tries = deque(each for each in self._tries if each[1:] != (address, name))
