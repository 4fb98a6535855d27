"""An attempt by diving. The trips fixed so far and the demand that is left always add up to the cargo.

A dive has three phases: column generation until the master problem has settled; then fixing a share of the
trips after each iteration; and, where pricing is by grid, set partitioning of the last items.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tripfold.solvers.batching.attempts.attempt import Attempt, Countdown, Hints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.common.cargo import items_per_trip
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.first_fit import completed
from tripfold.solvers.batching.common.kinds import partial_plan, plan_of
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.diving import tuning
from tripfold.solvers.batching.diving.fixing import most_used
from tripfold.solvers.batching.master.exact import ExactMaster
from tripfold.solvers.batching.master.lagrangian import Lagrangian, LagrangianState, first_state, opening
from tripfold.solvers.batching.master.simplex import Simplex, SimplexState
from tripfold.solvers.batching.partitioning.uses import finish
from tripfold.solvers.batching.pricing.grid import is_sparse
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.batching.pricing.pricer import Pricer
from tripfold.solvers.core.instance import Indexes

Master = Lagrangian | ExactMaster


def dive_seconds(shape: Shape, from_solution: bool) -> float:
    """The least time in which a dive does well; infinite for a cargo that is too large."""
    if shape.gridded:
        return shape.grid_seconds * (tuning.GRID_TIMES_FROM_SOLUTION if from_solution else tuning.GRID_TIMES)
    return tuning.SECONDS_PER_KIND * shape.kind_count if _suits_knapsacks(shape) else np.inf


def repetitive(shape: Shape) -> bool:
    """Whether it is many copies of few kinds, which suits a dive and not a beam."""
    return shape.kind_count < len(shape) / tuning.REPETITIVE and _suits_knapsacks(shape)


def _suits_knapsacks(shape: Shape) -> bool:
    return shape.within(tuning.MOST_KNAPSACK_KINDS, tuning.MOST_CANDIDATES)


@dataclass
class Dive(Attempt):
    planned: float  # seconds in all
    bias: float
    opening: tuning.Opening
    to_partition: float  # how many items are left to set partitioning
    master: LagrangianState | SimplexState | Columns  # the last: those with which the simplex method begins
    fixed: Columns
    iterations: int = 0
    settled: int = 0  # iterations since the last trip was fixed

    @classmethod
    def begin(cls, shape: Shape, trip: Indexes, seconds: float, hints: Hints, random: Random) -> Self:
        bias = (tuning.BIAS_IF_ALIKE if shape.alike else tuning.BIAS).draw(random)
        first, master = _first_master(shape, trip, hints)
        return cls(
            seconds, seconds, bias, first, _to_partition(shape, seconds, random), master, Columns.of([])
        )

    def advance(self, shape: Shape, random: Random, meter: Meter) -> Indexes | None:
        since, pricer = meter.now, self._rest(shape)
        master = self._restored_master(pricer)
        sparse = shape.pricer.on_grid and is_sparse(shape.kinds)
        meter.ready(since)
        countdown = Countdown(self, meter)
        while pricer.kinds.demand.any() and (countdown.goes_on() or self._must_go_on(pricer, meter)):
            left, began = countdown.read(), meter.now
            self._iterate(master, shape, sparse, meter)
            if not self._is_open(left):
                continue
            if pricer.kinds.demand.sum() > self.to_partition:
                share = self._share_to_fix(sparse, meter.now - began, left)
                chosen = most_used(
                    pricer.kinds, master.solution, self.bias, share * master.solution.usage.sum()
                )
            elif (last := self._last_trips(pricer, master, countdown, random, meter)) is not None:
                chosen = last
            else:
                continue
            self.fixed = self.fixed.joined(chosen)
            master.restrict(pricer := self._rest(shape))
        if not pricer.kinds.demand.any():
            return plan_of(shape.kind, self.fixed)
        if meter.stopped and self.fixed.number:
            # The trips fixed so far may still beat the best plan.
            return completed(shape.cargo, partial_plan(shape.kind, self.fixed))
        self.master = master.state()
        return None

    def _rest(self, shape: Shape) -> Pricer:
        """For the items that are in no fixed trip."""
        if not self.fixed.number:
            return shape.pricer
        placed = np.bincount(self.fixed.kinds, minlength=len(shape.kinds.demand))
        return Pricer(shape.kinds._replace(demand=shape.kinds.demand - placed))

    def _restored_master(self, pricer: Pricer) -> Master:
        if isinstance(self.master, LagrangianState):
            return Lagrangian(pricer, self.master)
        if isinstance(self.master, SimplexState):
            return ExactMaster.restored(pricer, self.master)
        return ExactMaster(pricer, Simplex(pricer.kinds, self.master))

    def _must_go_on(self, pricer: Pricer, meter: Meter) -> bool:
        """Past the part's end: another round might come too late, and then the whole dive would be lost."""
        near = pricer.kinds.demand.sum() <= self.to_partition or meter.job_left < tuning.LAST_SECONDS
        return bool(near and self.fixed.number and meter.job_left and not meter.stopped)

    def _iterate(self, master: Master, shape: Shape, sparse: bool, meter: Meter) -> None:
        self.iterations += 1
        if not self.fixed.number and self.opening == tuning.FROM_NOTHING:
            limits, step_size = opening(shape.pricer, self.iterations)
            master.iterate(limits._replace(effort=tuning.EFFORT), meter, step_size)
            return
        count = len(shape.kinds.demand)
        # A fuller trip may take its last item from far away, and a grid makes looking there cheap.
        reach = (
            count if shape.pricer.on_grid and not sparse else tuning.REACH + count // tuning.KINDS_PER_REACH
        )
        step_size = tuning.SPARSE_STEP if sparse else tuning.FULLER_STEP if self.fixed.number else 1.0
        master.iterate(Limits(tuning.EFFORT, reach), meter, step_size)

    def _is_open(self, left: float) -> bool:
        """Whether the first phase is over."""
        spent = (
            left < (1 - self.opening.share) * self.planned or self.iterations > tuning.MOST_OPENING_ITERATIONS
        )
        return spent and self.iterations >= self.opening.iterations

    def _share_to_fix(self, sparse: bool, took: float, left: float) -> float:
        """Iterations grow quicker as items go, so fixing a steady share of the rest keeps to the time."""
        left -= tuning.PARTITIONING_SHARE * self.planned * (self.to_partition > 0)
        return min(
            tuning.MOST_FIXED_IF_SPARSE if sparse else tuning.MOST_FIXED,
            tuning.HASTE * took / max(left, tuning.LEAST_LEFT),
        )

    def _last_trips(
        self, pricer: Pricer, master: Master, countdown: Countdown, random: Random, meter: Meter
    ) -> Columns | None:
        """By set partitioning. None while the duals settle, or if it fails and the dive must go deeper."""
        if self.fixed.number and self.settled < tuning.SETTLING_ITERATIONS:
            self.settled += 1
            return None
        seconds = min(countdown.read(), tuning.MOST_OF_THE_JOB * meter.job_left)
        trips = finish(pricer, master.duals, seconds, random, meter)
        if trips is None or _is_poor(trips, pricer, master):
            self.to_partition, self.settled = int(pricer.kinds.demand.sum()) // tuning.RETRY_DIVISOR, 0
            return None
        return trips


def _first_master(
    shape: Shape, trip: Indexes, hints: Hints
) -> tuple[tuning.Opening, LagrangianState | Columns]:
    if shape.alike and shape.entries(items_per_trip(trip)) <= tuning.MOST_EXACT_ENTRIES:
        return tuning.FROM_NOTHING, Columns.of_plan(shape.kind, trip)
    master = Lagrangian(shape.pricer, first_state(shape.kinds, shape.kind, trip, hints.duals))
    if hints.solution is None:
        return tuning.FROM_NOTHING if hints.duals is None else tuning.FROM_DUALS, master.state()
    master.adopt(hints.solution)
    return tuning.FROM_SOLUTION, master.state()


def _to_partition(shape: Shape, seconds: float, random: Random) -> float:
    if not shape.pricer.on_grid:
        return 0
    if shape.alike:
        return tuning.PARTITIONED_IF_ALIKE.draw(random)
    if len(shape) <= tuning.MOST_PARTITIONED:
        return tuning.MOST_PARTITIONED
    return min(
        max(tuning.PARTITIONED_PER_SECOND * seconds, tuning.LEAST_PARTITIONED), tuning.MOST_PARTITIONED
    )


def _is_poor(trips: Columns, pricer: Pricer, master: Master) -> bool:
    """Among very many near ties, the listed trips all want the same few items, and most items go alone."""
    kinds, (columns, usage) = pricer.kinds, master.solution
    time = kinds.time[kinds.level]
    value = max(usage @ time[columns.leader], master.duals.kind @ kinds.demand)
    return bool(time[trips.leader].sum() > tuning.POOR * value + tuning.POOR_TRIPS * time[trips.leader].max())
