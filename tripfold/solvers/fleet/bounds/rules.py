"""The bounds of an instance. Each holds for any plan that carries exactly its items."""

from typing import NamedTuple

import numpy as np

from tripfold.model.fields import Rule
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.schedule import Score
from tripfold.solvers.fleet.bounds.cost import cost_bound
from tripfold.solvers.fleet.bounds.lateness import earliest_ends
from tripfold.solvers.fleet.bounds.levels import level_bound
from tripfold.solvers.fleet.bounds.makespan import makespan_bound
from tripfold.solvers.fleet.bounds.prices import Rates, prices
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.stabbing import Intervals, trips_to_stab
from tripfold.solvers.fleet.bounds.work import lagrangian_bound

# Under any other rule, nothing is claimed.
RULES = frozenset(
    {
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.LOADS,
        Rule.PRIORITY,
        Rule.MAX_TIME,
        Rule.LATE_COST,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.SHIFTS,
        Rule.MAX_TRIPS,
        Rule.CHANGEOVERS,
        Rule.MAKESPAN,
        Rule.COST,
        Rule.REPLANNING,
    }
)


class Bounds(NamedTuple):
    objective: int = 0
    total_time: int = 0
    trips: int = 0
    tie_break: int = 0  # on the total time of the plans whose objective is no more than `objective`

    def met_by(self, score: Score, bound: int) -> bool:
        """Whether no plan is better. `bound` is the best known on the objective."""
        return score in ((0, bound, self.total_time), (0, self.objective, self.tie_break))


def rule_bounds(instance: Instance) -> Bounds:
    if not len(instance) or not instance.rules <= RULES:
        return Bounds()
    relaxation, service = Relaxation.of(instance), int(instance.items.service.sum())
    priced = prices(relaxation, None)
    levels = level_bound(relaxation.instance, priced.mix)
    total, trips = levels.total + service, int(levels.trips.sum())
    if instance.objective == "makespan":
        bound = makespan_bound(relaxation, priced, levels)
        hurried = level_bound(relaxation.ending_by(bound).instance, priced.mix) if service else levels
        return Bounds(bound, total, trips, max(total, hurried.total + service))
    total = max(total, lagrangian_bound(relaxation, priced, Rates.of_time(relaxation.instance)))
    return Bounds(
        cost_bound(relaxation, levels) if instance.objective == "cost" else total, total, trips, total
    )


def compile_kernels(instance: Instance) -> None:
    """Compile the kernels, which not every instance calls."""
    earliest_ends(Relaxation.of(instance))
    trips_to_stab(Intervals._make(np.zeros((4, 1), np.int64)), 1)
