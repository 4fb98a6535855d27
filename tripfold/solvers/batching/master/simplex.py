"""The master problem, solved exactly by HiGHS.

A row for each kind asks that its demand be covered. A row for each level ties a variable to the number of
trips of that level or above. Those variables carry the cost, and their bounds carry the floors and the
branching, so that a column has one entry for its level and not one for every count that it is in.

An *exchange* lets an item take the place of one that is no shorter and no smaller. It is a dual-optimal
inequality (Ben Amor, Desrosiers and Valério de Carvalho): one column then stands for very many trips.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.columns import Columns, Solution
from tripfold.solvers.batching.common.kinds import Kinds, drops
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.master import tuning
from tripfold.solvers.batching.pricing.duals import HIGHEST_DUAL, Duals, Restrictions
from tripfold.solvers.core.instance import Floats

CHOOSE, DUAL, PRIMAL = 0, 1, 4  # values of HiGHS's simplex_strategy
STATUSES = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "parallel": "off",
    "simplex_iteration_limit": tuning.PIVOTS_PER_CALL,
}


class SimplexState(NamedTuple):
    columns: Columns
    basis: NDArray[np.int8]  # of the variables, then the rows; it spares the next part a solve from nothing


class Simplex:
    """After `solve`: the `solution`, each level's count of `trips`, the `duals`, and the `value` in ticks."""

    def __init__(self, kinds: Kinds, columns: Columns, exchanges: Ints | None = None) -> None:
        """Each row of `exchanges` has a kind, and another that may take its places."""
        self._kinds, self._rows = kinds, len(kinds.demand) + len(kinds.time)
        self._unit = max(kinds.time[0], 1) / tuning.LONGEST_TIME
        self._lp = highspy.Highs()
        for name, value in OPTIONS.items():
            self._lp.setOptionValue(name, value)
        self._add_frame()
        if exchanges is not None:
            count = len(exchanges)
            self._add(np.zeros(count), 2 * np.arange(count), exchanges.ravel(), np.tile([-1.0, 1.0], count))
        self._frame = self._lp.getNumCol()
        self.solution, self._idle = Solution(Columns.of([]), np.zeros(0)), np.zeros(0)
        self.add(columns)
        self._strategy, self.failed = DUAL, False

    def _add_frame(self) -> None:
        """The rows, and the variables that are no trips."""
        kinds, nothing = self._kinds, np.zeros(0, np.int32)
        count, levels = len(kinds.demand), len(kinds.time)
        lower = np.append(kinds.demand, np.zeros(levels))
        upper = np.append(np.full(count, np.inf), np.zeros(levels))
        self._lp.addRows(self._rows, lower, upper, 0, nothing, nothing, np.zeros(0))
        # Leaving an item out, at a cost that no plan would pay, keeps the LP feasible.
        each = np.arange(count)
        self._add(np.full(count, HIGHEST_DUAL * tuning.LONGEST_TIME), each, each, np.ones(count))
        # A level's count, less that of the level above, is the trips of that very level.
        entries = np.arange(2 * levels - 1)
        rows, signs = count + (entries + 1) // 2, np.where(entries % 2, -1.0, 1.0)
        self._add(drops(kinds) / self._unit, 2 * np.arange(levels), rows, signs)
        # An empty trip, which a floor may ask for, keeps it feasible too.
        self._add(np.zeros(levels), np.arange(levels), count + np.arange(levels), -np.ones(levels))

    def state(self) -> SimplexState:
        basis = self._lp.getBasis()
        statuses = [*basis.col_status, *basis.row_status] if basis.valid else []
        return SimplexState(self.solution.columns, np.array([int(status) for status in statuses], np.int8))

    @classmethod
    def restored(
        cls, kinds: Kinds, restrictions: Restrictions, state: SimplexState, exchanges: Ints | None = None
    ) -> "Simplex":
        master = cls(kinds, state.columns, exchanges)
        master.restrict(kinds, restrictions)
        if len(state.basis):
            statuses = [STATUSES[code] for code in state.basis.tolist()]
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = statuses[: -master._rows], statuses[-master._rows :]
            basis.valid, basis.alien = True, False
            master._lp.setBasis(basis)
            master._strategy = CHOOSE
        return master

    def _add(
        self, cost: Floats, start: NDArray[np.integer], rows: NDArray[np.integer], values: Floats
    ) -> None:
        bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
        self._lp.addCols(
            len(cost), cost, *bounds, len(rows), start.astype(np.int32), rows.astype(np.int32), values
        )

    def add(self, new: Columns) -> None:
        if not new.number:
            return
        level_rows = len(self._kinds.demand) + self._kinds.level[new.leader]
        keys = np.append(new.owner * self._rows + new.kinds, np.arange(new.number) * self._rows + level_rows)
        keys, copies = np.unique(keys, return_counts=True)
        rows = keys % self._rows
        start = np.searchsorted(keys, np.arange(new.number) * self._rows)
        self._add(np.zeros(new.number), start, rows, np.where(rows < len(self._kinds.demand), copies, -1.0))
        (columns, usage), zeros = self.solution, np.zeros(new.number)
        self.solution = Solution(columns.joined(new), np.append(usage, zeros))
        self._idle, self._strategy = np.append(self._idle, zeros), PRIMAL

    def improving(self, new: Columns) -> Columns:
        """Those of the most negative reduced cost at the LP's own duals."""
        net_time = (self._kinds.time - self.duals.level)[self._kinds.level[new.leader]]
        gain = np.bincount(new.owner, self.duals.kind[new.kinds], new.number) - net_time
        most = min(new.number, tuning.MOST_ADDED + len(self._kinds.demand) // tuning.KINDS_PER_ADDED)
        best = gain >= np.sort(gain)[-most:].min(initial=np.inf)
        return new.keep(best & (gain > tuning.LEAST_GAIN * self._unit))

    def restrict(self, kinds: Kinds, restrictions: Restrictions) -> None:
        """Go on with this demand and these restrictions. Columns that break them are fixed at 0."""
        count, levels, columns = len(kinds.demand), len(kinds.time), self.solution.columns
        self._kinds, self._strategy = kinds, DUAL
        self._lp.changeRowsBounds(
            count, np.arange(count, dtype=np.int32), kinds.demand * 1.0, np.full(count, np.inf)
        )
        leader, kind = columns.leader[columns.owner], columns.kinds
        barred = (leader < restrictions.first_leader[kind]) | (leader > restrictions.last_leader[kind])
        barred |= columns.copy_number > kinds.demand[kind]
        upper = np.where(np.logical_or.reduceat(barred, columns.start[:-1]), 0.0, np.inf)
        which = np.append(count + np.arange(levels), self._frame + np.arange(columns.number)).astype(np.int32)
        lower = np.append(restrictions.floors, np.zeros(columns.number))
        self._lp.changeColsBounds(len(which), which, lower, np.append(restrictions.ceilings, upper))

    def require(self, columns: Ints, least: Ints) -> None:
        """Use each of these columns at least that often, until the next `restrict`."""
        which = (self._frame + columns).astype(np.int32)
        self._lp.changeColsBounds(len(which), which, least * 1.0, np.full(len(which), np.inf))
        self._strategy = DUAL

    def solve(self, meter: Meter) -> bool:
        """Whether it reached the optimum. If not, it has `failed`, or the part's time ran out first."""
        lp = self._lp
        lp.setOptionValue("simplex_strategy", self._strategy)
        pivot_steps = tuning.PIVOT_STEPS + len(self.solution.columns.kinds) // tuning.ENTRIES_PER_STEP
        for _ in range(self._rows):
            lp.run()
            meter.charge((lp.getInfo().simplex_iteration_count + tuning.CALL_PIVOTS) * pivot_steps)
            status = lp.getModelStatus()
            if status != highspy.HighsModelStatus.kIterationLimit or not meter.left:
                break
        if status != highspy.HighsModelStatus.kOptimal:
            self.failed = bool(meter.left)
            return False
        self._read_optimum()
        return True

    def _read_optimum(self) -> None:
        found, count = self._lp.getSolution(), len(self._kinds.demand)
        values, dual = np.array(found.col_value), np.array(found.row_dual) * self._unit
        self.value = self._lp.getObjectiveValue() * self._unit
        self.solution, self.trips = (
            self.solution._replace(usage=values[self._frame :]),
            values[count : self._rows],
        )
        self.uncovered = float(values[:count].sum())
        self.duals = Duals(dual[:count], self._kinds.time - dual[count:])
        self._idle = np.where(self.solution.usage > tuning.UNUSED, 0, self._idle + 1)
        self._reduced_cost = np.array(found.col_dual)[self._frame :]

    def thin(self) -> None:
        """Straight after `solve`: drop the columns least likely to be used, if there are many."""
        (columns, usage), most = self.solution, tuning.SIMPLEX_COLUMNS_PER_ROW * self._rows
        if columns.number > most:
            useless = np.abs(self._reduced_cost) * self._idle + tuning.IDLE_WEIGHT * self._idle
            last = round(most * tuning.KEPT_COLUMNS)
            kept = useless <= np.partition(useless, last)[last]
            dropped = (self._frame + np.flatnonzero(~kept)).astype(np.int32)
            self._lp.deleteCols(len(dropped), dropped)
            self.solution = Solution(columns.keep(kept), usage[kept])
            self._idle, self._reduced_cost = self._idle[kept], self._reduced_cost[kept]
