"""Progress on standard error: a bar on a terminal, an occasional line in a log."""

import time
from typing import Self

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from services.cli.views import terminal
from tripfold.display.text import printable

LEAST_SECONDS_BETWEEN_LINES = 5


class ProgressBar:
    def __init__(self, stage: str) -> None:
        self._bar = Progress(
            SpinnerColumn("line" if terminal.err.options.ascii_only else "dots"),
            TextColumn("{task.description}", style="bold", markup=False),
            BarColumn(bar_width=16),
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}", markup=False, table_column=Column(overflow="ellipsis")),
            console=terminal.err,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=8,
        )
        self._task = self._bar.add_task(stage, total=None, detail="")
        self._live = terminal.err.is_interactive
        self._began = time.monotonic()
        self._logged = (stage, "")
        self._next_line_at = 0.0

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def update(self, stage: str, detail: str = "", share: float | None = None) -> None:
        """`share` is how much is done, from 0 to 1, if that is known."""
        if self._live:
            self._bar.update(self._task, description=stage, detail=printable(detail))
            if share is not None:
                # A full bar would stop the spinner while the plan is still being closed.
                self._bar.update(self._task, total=1, completed=min(share, 0.999))
            return
        elapsed = time.monotonic() - self._began
        if stage != self._logged[0] or (detail != self._logged[1] and elapsed >= self._next_line_at):
            terminal.say(f"[{elapsed:6.1f} s] {stage}{': ' if detail else ''}{detail}")
            self._logged = (stage, detail)
            # Further and further apart, so that a night's log stays short.
            self._next_line_at = elapsed + max(LEAST_SECONDS_BETWEEN_LINES, elapsed / 10)
