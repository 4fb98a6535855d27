"""Which trips of a fractional solution a dive fixes."""

import numpy as np

from tripfold.solvers.batching.common.columns import Columns, Solution
from tripfold.solvers.batching.common.kinds import Kinds
from tripfold.solvers.batching.diving import tuning
from tripfold.solvers.core.instance import Indexes


def most_used(kinds: Kinds, solution: Solution, bias: float, wanted: float) -> Columns:
    """About `wanted` trips within the demand, and at least one. `bias` favours long ones."""
    (columns, usage), demand = solution, kinds.demand.copy()
    depth = (np.cumsum(demand) - demand) / demand.sum()
    score = np.where(usage > tuning.UNUSED, np.minimum(usage, 1) - bias * depth[columns.leader], -np.inf)
    chosen: list[Indexes] = []
    for index in np.argsort(-score, kind="stable")[: tuning.LOOKAHEAD * int(wanted) + 1].tolist():
        if not chosen or len(chosen) < wanted * _share_open_to(usage[index]):
            members, copies = np.unique(columns.column(index), return_counts=True)
            times = min(_rounded(usage[index]), int((demand[members] // copies).min()))
            demand[members] -= times * copies
            chosen += [columns.column(index)] * times
    # An item alone is always a trip, should the master problem have failed to offer one.
    return Columns.of(chosen) if chosen else Columns.alone(np.flatnonzero(demand)[:1])


def _share_open_to(usage: float) -> float:
    return 1 if usage > tuning.SURE_USAGE else tuning.UNSURE_SHARE if usage > tuning.LEAST_USAGE else 0


def _rounded(usage: float) -> int:
    return max(
        1, int(usage * tuning.LARGE_SHARE if usage > tuning.LARGE_USAGE else usage + tuning.NEARLY_WHOLE)
    )
