"""Ends a run or the service early, because the process has been asked to stop."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

GRACE_S = 3.0
"""For the day in hand to be counted. Container engines kill after ten seconds."""
STOPPED = "Stopped. The days counted so far are kept, and the next run goes on from there."
STOPPED_STATUS = 128 + signal.SIGTERM


class Stopped(BaseException):
    """Not an `Exception`, so that nothing on its way up takes it for a failure and sends mail."""


@contextmanager
def stop_on_sigterm() -> Iterator[threading.Event]:
    """An event that SIGTERM sets. GRACE_S later the process ends, if it has not by then."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    deadline = threading.Timer(GRACE_S, abandon, [STOPPED_STATUS, STOPPED])
    deadline.daemon = True

    # It raises nothing: a library could turn an exception from nowhere into a failure of its own.
    def on_sigterm(*_: object) -> None:
        if not stop.is_set():
            stop.set()
            deadline.start()

    previous = signal.signal(signal.SIGTERM, on_sigterm)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGTERM, previous)


def abandon(status: int, farewell: str = "") -> NoReturn:
    """Exit without waiting for threads that wait for a server. The ledger is safe at any moment."""
    try:
        if farewell:
            print(farewell, file=sys.stderr)
        sys.stderr.flush()
    finally:
        os._exit(status)


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """Set by Ctrl-C or SIGTERM."""
    stop = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def wait_for(stop: threading.Event) -> None:
    # `stop.wait()` sees no Ctrl-C on Windows, and holds a lock that the signal handler needs.
    while not stop.is_set():
        time.sleep(0.1)
