"""The master problem without its counts of trips, solved roughly by an augmented Lagrangian.

An *epoch* of coordinate descent on the columns alternates with a step of the multipliers. An epoch costs one
pass over the pool, so this reaches thousands of kinds, where each pivot of the simplex method grows dear.
Its duals also move gently from where they began, which stabilises column generation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import items_per_trip
from tripfold.solvers.batching.common.columns import Columns, Solution
from tripfold.solvers.batching.common.kinds import Kinds, area_duals
from tripfold.solvers.batching.common.meter import CALL_STEPS, Meter
from tripfold.solvers.batching.common.precision import COARSE_DECIMALS
from tripfold.solvers.batching.master import tuning
from tripfold.solvers.batching.pricing.duals import Duals
from tripfold.solvers.batching.pricing.grid import is_sparse
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.batching.pricing.pricer import Priced, Pricer
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf


class LagrangianState(NamedTuple):
    solution: Solution
    duals: Floats  # by kind
    penalty: Floats  # by kind: how far its dual rises for each item that is not covered


def first_state(kinds: Kinds, kind: Ints, trip: Indexes, by_item: Floats | None = None) -> LagrangianState:
    """From the trips of a plan, and each item's dual or else that of the area bound."""
    columns = Columns.of_plan(kind, trip)
    duals = area_duals(kinds) if by_item is None else np.bincount(kind, by_item) / kinds.demand
    typical = (
        tuning.OWN_SHARE * duals
        + tuning.MEAN_SHARE * duals.mean()
        + tuning.LEAST_DUAL * max(kinds.time[0], 1)
    )
    per_trip = min(max(items_per_trip(trip), tuning.FEWEST_PER_TRIP), tuning.MOST_PER_TRIP)
    penalty = tuning.PENALTY / per_trip**2 * typical / np.sqrt(kinds.demand)
    return LagrangianState(Solution(columns, np.ones(columns.number)), duals, penalty)


def opening(pricer: Pricer, iteration: int) -> tuple[Limits, float]:
    """How to price that iteration of a master problem that began with the area's duals, and its step size."""
    count = len(pricer.kinds.demand)
    growth = min(1 + iteration * iteration / tuning.EFFORT_DOUBLING, tuning.MOST_EFFORT_GROWTH)
    effort = int(max(tuning.LEAST_EFFORT, tuning.PASS_EFFORT / count) * growth)
    if not pricer.on_grid:
        reach = tuning.KNAPSACK_REACH + count // tuning.KNAPSACK_KINDS_PER_REACH
        return Limits(effort, reach if iteration % tuning.WIDE_EVERY else 2 * reach), 1.0
    if is_sparse(pricer.kinds):
        widest = tuning.SPARSE_REACH + count // tuning.SPARSE_KINDS_PER_REACH
        reach = min(tuning.SPARSE_REACH_GROWTH * iteration, widest)
        first, ramp = tuning.SPARSE_FIRST_STEP, tuning.SPARSE_RAMP
    else:
        reach, ramp = count if iteration % 2 else tuning.FULLER_REACH, tuning.FULLER_RAMP
        first = tuning.FULLER_FIRST_STEP / max(count, tuning.FULLER_LEAST_KINDS) ** tuning.FULLER_EXPONENT
    step = min(first * ramp.growth ** min(iteration, tuning.RAMP_ITERATIONS), ramp.longest)
    return Limits(effort, reach), round(step, COARSE_DECIMALS)


class Lagrangian:
    """Column generation. `solution` and `duals` are those of the last `iterate`."""

    def __init__(self, pricer: Pricer, state: LagrangianState) -> None:
        self._pricer, self.solution, self._penalty = pricer, state.solution, state.penalty
        self.duals, self._multipliers = Duals.of(pricer.kinds, state.duals), state.duals

    def state(self) -> LagrangianState:
        return LagrangianState(self.solution, self.duals.kind, self._penalty)

    def adopt(self, solution: Solution) -> None:
        """Begin with the solution of another master problem of the same kinds."""
        mine, self.solution = self.solution.columns, solution
        self._add(mine.absent_from(solution.columns))

    def iterate(self, limits: Limits, meter: Meter, step_size: float = 1.0) -> Priced:
        """Price, add the new columns, and solve. The duals move the further, the greater the `step_size`."""
        priced = self._pricer.price(self._pricer.unrestricted, self.duals, limits, meter)
        self._add(priced.columns.absent_from(self.solution.columns))
        reduced_cost = self._solve(step_size * self._penalty, meter)
        most = tuning.LAGRANGIAN_COLUMNS_PER_ROW * int(np.count_nonzero(self._pricer.kinds.demand))
        if self.solution.columns.number > most:
            useless = np.where(self.solution.usage > 0, -np.inf, reduced_cost)
            self._keep(useless <= np.partition(useless, most)[most])
        return priced

    def restrict(self, pricer: Pricer) -> None:
        """Go on with this pricer's demand."""
        self._pricer, demand, columns = pricer, pricer.kinds.demand, self.solution.columns
        barred = columns.copy_number > demand[columns.kinds]
        self._keep(np.bincount(columns.owner[barred], minlength=columns.number) == 0)
        # An item alone is always a trip, so that every kind keeps a column.
        places = np.bincount(self.solution.columns.kinds, minlength=len(demand))
        self._add(Columns.alone(np.flatnonzero((demand > 0) & (places == 0))))

    def _add(self, new: Columns) -> None:
        columns, usage = self.solution
        self.solution = Solution(columns.joined(new), np.append(usage, np.zeros(new.number)))

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        self.solution = Solution(self.solution.columns.keep(kept), self.solution.usage[kept])

    def _solve(self, penalty: Floats, meter: Meter) -> Floats:
        """Returns each column's reduced cost, as a share of its cost."""
        kinds, (columns, usage), count = self._pricer.kinds, self.solution, len(penalty)
        cost, owner = kinds.time[kinds.level[columns.leader]].astype(np.float64), columns.owner
        curvature = np.bincount(owner, penalty[columns.kinds] * (2 * columns.copy_number - 1), len(cost))
        uncovered = kinds.demand - np.bincount(columns.kinds, usage[owner], count)
        pushed = self._multipliers + penalty * uncovered
        rows = _Rows(
            self._multipliers.copy(), penalty, np.maximum(pushed, 0), np.minimum(pushed, 0), np.zeros(count)
        )
        pool = _Pool(
            columns, usage.copy(), cost, 1 / curvature, np.zeros(len(cost)), np.zeros(len(cost), np.int32)
        )
        meter.charge(_descend(pool, rows) // tuning.WORK_PER_STEP + CALL_STEPS)
        self.solution, self._multipliers = Solution(columns, pool.usage), rows.multiplier
        self.duals = Duals.of(kinds, rows.mean)
        relative: Floats = pool.reduced_cost / np.maximum(cost, 1)
        return relative


class _Rows(NamedTuple):
    """By kind. `dual + surplus` is the multiplier, plus the penalty times the items not covered."""

    multiplier: Floats
    penalty: Floats
    dual: Floats
    surplus: Floats  # at most 0: a dual stays at 0 while its kind is covered more than it need be
    mean: Floats  # of the dual, over the later epochs


class _Pool(NamedTuple):
    columns: Columns
    usage: Floats
    cost: Floats
    stride: Floats  # the change in usage that takes 1 off the reduced cost
    reduced_cost: Floats
    active: Indexes  # the columns that are used or nearly so


@leaf
def _descend(pool: _Pool, rows: _Rows) -> int:
    """All epochs of one solve. Returns the work done."""
    start, kinds, usage, active = pool.columns.start, pool.columns.kinds, pool.usage, pool.active
    actives, work = 0, 0
    for epoch in range(tuning.EPOCHS):
        full = epoch % tuning.FULL_EPOCH_EVERY == 0 or epoch == tuning.EPOCHS - 1
        kept = 0
        for place in range(len(usage) if full else actives):
            column = place if full else active[place]
            slope = pool.cost[column]
            for entry in range(start[column], start[column + 1]):
                slope -= rows.dual[kinds[entry]]
            pool.reduced_cost[column] = slope
            work += tuning.COLUMN_WORK + start[column + 1] - start[column]
            if slope < 0 or usage[column] > 0:
                change = max(-usage[column], -slope * pool.stride[column])
                usage[column] += change
                for entry in range(start[column], start[column + 1]):
                    rows.dual[kinds[entry]] -= rows.penalty[kinds[entry]] * change
            if full and (usage[column] > 0 or slope * pool.stride[column] < tuning.NEARLY_ACTIVE):
                active[kept] = column
                kept += 1
        actives = kept if full else actives
        _step_multipliers(rows, epoch)
    return work + tuning.EPOCHS * len(rows.dual)


@inlined
def _step_multipliers(rows: _Rows, epoch: int) -> None:
    for row in range(len(rows.dual)):
        pushed = rows.dual[row] + rows.surplus[row]
        if epoch >= tuning.EPOCHS // 2:
            rows.mean[row] += max(pushed, 0.0) / (tuning.EPOCHS - tuning.EPOCHS // 2)
        step = tuning.MULTIPLIER_STEP * (max(pushed, 0.0) - rows.multiplier[row])
        rows.multiplier[row] += step
        rows.dual[row], rows.surplus[row] = max(pushed + step, 0.0), min(pushed + step, 0.0)
