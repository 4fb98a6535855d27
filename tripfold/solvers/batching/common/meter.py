"""The clock of one part: real seconds, or counted work where the plan must be the same anywhere."""

import time

from tripfold.solvers.core.budget import Budget

# What one step is taken to cost. Each kernel counts its work in steps of about this size.
STEP_SECONDS = 25e-9
CALL_STEPS = 10_000  # the NumPy work around one call of a large kernel


class Meter:
    """The part has `seconds`, and the job `job_seconds`. `flag` is for kernels, which poll it."""

    def __init__(self, budget: Budget, seconds: float, job_seconds: float, counted: bool) -> None:
        self.flag = budget.flag
        self._seconds, self._job_seconds, self._counted = seconds, job_seconds, counted
        self._began, self._steps = time.monotonic(), 0

    def charge(self, steps: int) -> None:
        self._steps += steps

    def ready(self, since: float) -> None:
        """Work was being set up `since` then. Give it at least as long, or a slow set-up would starve it."""
        self._seconds = max(self._seconds, 2 * self.now - since)

    @property
    def stopped(self) -> bool:
        """Whether the job itself is ending, so that no further part will come."""
        return bool(self.flag[0])

    @property
    def now(self) -> float:
        return self._steps * STEP_SECONDS if self._counted else time.monotonic() - self._began

    @property
    def left(self) -> float:
        """Of this part."""
        return 0.0 if self.stopped else max(0.0, self._seconds - self.now)

    @property
    def job_left(self) -> float:
        return max(0.0, self._job_seconds - self.now)

    @property
    def overtime(self) -> float:
        return self.now - self._seconds
