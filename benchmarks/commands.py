"""Whole commands, start-up and all: their time and their memory."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.measure import describe_machine

ROOT = Path(__file__).resolve().parents[1]

# A child's peak memory starts from its parent's, so a bare interpreter stands between the two.
_LAUNCHER = """
import os, sys, time
if sys.argv[1]:
    os.sched_setaffinity(0, map(int, sys.argv[1].split(",")))
start = time.perf_counter()
_, status, used = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
print(f"\\n{time.perf_counter() - start} {used.ru_utime + used.ru_stime} {used.ru_maxrss}")
sys.exit(status != 0)
"""
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True, order=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_mb: float
    """Resident, of the largest among the process and its workers."""
    output: str


def python(*arguments: object, cores: Iterable[int] = ()) -> Usage:
    # An installed package has its bytecode, so the command may keep its own.
    env = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    launch = [sys.executable, "-S", "-c", _LAUNCHER, ",".join(map(str, cores))]
    command = [*launch, sys.executable, *map(str, arguments)]
    ended = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    if ended.returncode:
        raise SystemExit(f"python {' '.join(map(str, arguments))} failed:\n{ended.stderr}")
    output, _, figures = ended.stdout.rstrip().rpartition("\n")
    wall_s, cpu_s, peak = map(float, figures.split())
    return Usage(wall_s, cpu_s, peak * _MAXRSS_BYTES / 1e6, output)


def girderwatch(*arguments: object, cores: Iterable[int] = ()) -> Usage:
    return python("-m", "girderwatch", *arguments, cores=cores)


def quickest(jobs: Mapping[str, Callable[[], Usage]], rounds: int) -> dict[str, Usage]:
    """The jobs take turns, so that a busy spell falls on all alike."""
    turns = [{name: job() for name, job in jobs.items()} for _ in range(rounds)]
    return {name: min(turn[name] for turn in turns) for name in jobs}


def show(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], note: str) -> None:
    table = Table(headings[0], box=box.SIMPLE_HEAD)
    for heading in headings[1:]:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, width=100)
    console.print(title, style="bold")
    console.print(table, note, f"{describe_machine()}; load {os.getloadavg()[0]:.1f}\n", sep="\n")
