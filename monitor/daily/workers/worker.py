"""A worker process: tasks come in on standard input, and outcomes leave on standard output."""

import os
import pickle
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import BinaryIO

from monitor.daily.sources import Opener, Sources
from monitor.daily.task import DayTask, do_task
from monitor.interpreter import tune_interpreter

_sources = cache(Sources)


def main() -> None:
    tune_interpreter()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must not get among the outcomes.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    counting = ThreadPoolExecutor(1)
    # This thread keeps listening while a day is counted. The pipe closes when the coordinator
    # ends, however it ends, and the worker then goes too.
    while True:
        try:
            task, opener = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)
        counting.submit(_answer, task, opener, answers)


def _answer(task: DayTask, opener: Opener, answers: BinaryIO) -> None:
    try:
        pickle.dump(do_task(task, _sources(opener)), answers)
        answers.flush()
    except BrokenPipeError:
        os._exit(0)
    except BaseException:
        # The coordinator waits for an answer, or for the pipe to close.
        traceback.print_exc()
        os._exit(1)


if __name__ == "__main__":
    main()
