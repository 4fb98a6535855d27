"""A dive within given counts of trips, which rounds up one column's usage at a time.

No item is given a place before the end, so exchanges can still mend much. A rounding that the counts do not
allow is refused. After a few such in a row the dive *retreats*: it releases the roundings nearest in time.
"""

from dataclasses import dataclass, field

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.branch_price.tuning import WHOLE
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.master.simplex import Simplex
from tripfold.solvers.batching.one_capacity import tuning


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass
class Rounding:
    """Columns go by their numbers, so the master must not be thinned meanwhile."""

    counts: Ints  # by level
    retreats: int  # still allowed
    columns: Ints = field(default_factory=_none)  # those rounded up, in turn
    least: Ints = field(default_factory=_none)  # and to what
    refused: Ints = field(default_factory=_none)  # columns, which are then tried last
    refusals: int = 0  # in a row
    trying: bool = False  # whether the LP is yet to accept the last rounding

    def impose(self, master: Simplex, columns: Ints) -> None:
        """Bring the master's bounds on these columns up to date."""
        least, which = np.zeros(master.solution.columns.number, np.int64), np.unique(columns)
        np.maximum.at(least, self.columns, self.least)
        master.require(which, least[which])

    def advance(self, master: Simplex, random: Random) -> bool:
        """From a solution that keeps the counts. False if it is whole."""
        usage = master.solution.usage
        fractional = np.abs(usage - np.rint(usage)) > WHOLE
        if not fractional.any():
            return False
        score = usage % 1 + tuning.NOISE * random.random(len(usage))
        score[self.refused] -= 1
        column = int(np.where(fractional, score, -np.inf).argmax())
        self.refusals, self.trying = 0 if self.trying else self.refusals, True
        self.columns, self.least = (
            np.append(self.columns, column),
            np.append(self.least, int(usage[column]) + 1),
        )
        self.impose(master, self.columns[-1:])
        return True

    def refuse(self, master: Simplex, random: Random) -> bool:
        """From a solution that breaks the counts. False if the dive gives up."""
        if not self.trying:
            return False
        rounded, kept = self.columns, np.arange(len(self.columns)) < len(self.columns) - 1
        self.refused, self.refusals, self.trying = (
            np.append(self.refused, rounded[-1]),
            self.refusals + 1,
            False,
        )
        if self.refusals == tuning.MOST_REFUSALS:
            leader = master.solution.columns.leader[rounded]
            nearest = np.argsort(np.abs(leader - leader[-1]), kind="stable")
            kept[nearest[: random.integers(tuning.MOST_REFUSALS, tuning.MOST_RELEASED)]] = False
            self.retreats, self.refusals = self.retreats - 1, 0
            self.refused = self.refused[-tuning.MOST_REFUSALS :]
        self.columns, self.least = rounded[kept], self.least[kept]
        self.impose(master, rounded[~kept])
        return self.retreats >= 0
