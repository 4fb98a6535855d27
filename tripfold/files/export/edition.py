"""Which revision of its day a plan is, as the files written from it say."""

from datetime import datetime
from typing import NamedTuple

from tripfold.model.plan import Plan
from tripfold.model.problem import Problem


class Edition(NamedTuple):
    revision: int = 1
    replaced_by: int | None = None  # the number of the day's current revision, if that is another
    made: datetime | None = None  # by default, the time of writing
    job: str | None = None

    @property
    def withdrawn(self) -> bool:
        """It was cancelled or failed, so an earlier revision holds again."""
        return self.replaced_by is not None and self.replaced_by < self.revision


class Earlier(NamedTuple):
    """The revision whose load sheets people already hold."""

    revision: int
    problem: Problem
    plan: Plan


FIRST = Edition()
