"""How much of a part's time has gone: by the clock, or by counted work so that a run can be repeated."""

import time

from tripfold.solvers.core.budget import Budget

# The kernels count their work in steps of about two nanoseconds.
WORK_PER_SECOND = 500_000_000


class Meter:
    def __init__(self, budget: Budget, counted: bool) -> None:
        self.budget, self.counted = budget, counted
        self._began, self._work = time.monotonic(), 0

    def charge(self, work: int) -> None:
        self._work += work

    @property
    def seconds(self) -> float:
        return self._work / WORK_PER_SECOND if self.counted else time.monotonic() - self._began

    def before(self, seconds: float) -> bool:
        """Whether there is still time, if the work is to end at `seconds`."""
        return self.seconds < seconds and not self.budget.expired
