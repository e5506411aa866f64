"""Timing that holds up on a busy machine, and the machine's description."""

import os
import platform
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

Name = TypeVar("Name")
Outcome = TypeVar("Outcome")


@dataclass
class _Times:
    best_s: float = float("inf")
    spent_s: float = 0.0


def best_seconds(
    jobs: Mapping[Name, Callable[[], Outcome]],
    *,
    rounds: int = 9,
    budget_s: float = 2.0,
    clock: Callable[[], float] = time.process_time,
    check: Callable[[Name, Outcome], None] | None = None,
) -> dict[Name, float]:
    """The shortest time of each job, which is the one least disturbed by other work.

    The jobs take turns, so that a busy spell falls on all alike. One that has used up its budget
    sits out the remaining rounds. The default clock is the CPU time of all this process's threads;
    pass `time.perf_counter` for jobs that wait on a server or on other processes. `check` is
    shown each job's first outcome, off the clock.
    """
    times = {name: _Times() for name in jobs}
    for turn in range(rounds):
        for name, job in jobs.items():
            so_far = times[name]
            if so_far.spent_s < budget_s:
                start_s = clock()
                outcome = job()
                taken_s = clock() - start_s
                so_far.best_s = min(so_far.best_s, taken_s)
                so_far.spent_s += taken_s
                if check and turn == 0:
                    check(name, outcome)
                del outcome  # Or the next job would pay for freeing it.
    return {name: so_far.best_s for name, so_far in times.items()}


def describe_machine(*packages: str) -> str:
    """The hardware, the system, and the versions of Python and of the named packages."""
    versions = [f"Python {platform.python_version()}"]
    versions += [f"{package} {version(package)}" for package in packages]
    system = f"{platform.system()} {platform.machine()}"
    return f"{_processor()}, {os.cpu_count()} logical cores, {system}; {', '.join(versions)}"


def _processor() -> str:
    # On Linux, platform.processor() gives only the architecture.
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or "unknown processor"
