"""Progress bars, on standard error."""

from typing import TYPE_CHECKING, Self

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from reports.terminal.screen import console
from reports.wording import one_line

if TYPE_CHECKING:
    from monitor.daily.task import DayOutcome


def progress_bar() -> Progress:
    """Shown in a terminal only, and gone when the work is done."""
    screen = console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=screen,
        transient=True,
        disable=not screen.is_terminal,
    )


class DayProgress:
    """A bar in a terminal. In a log, a line now and then while a long backfill lasts."""

    _FEWEST_TASKS_A_LINE = 50
    _MOST_LINES = 100

    def __init__(self) -> None:
        self._bar = progress_bar()
        self._task = self._bar.add_task("Looking for new data", total=None)
        self._done = self._total = 0

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def planned(self, tasks: int) -> None:
        self._total = tasks
        self._bar.update(self._task, total=tasks, description="Counting")

    def done(self, outcome: "DayOutcome") -> None:
        self._done += 1
        description = one_line(f"Counted {outcome.task.bridge} {outcome.task.day}")
        self._bar.update(self._task, advance=1, description=description)
        every = max(self._FEWEST_TASKS_A_LINE, self._total // self._MOST_LINES)
        if self._bar.disable and self._done % every == 0:
            self._bar.console.print(f"{description} ({self._done} of {self._total})")
