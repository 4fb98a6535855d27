"""The linear program over a pool of trips, solved exactly by HiGHS.

Each kind must be covered. Beside the trips, a variable per level counts the trips of that level or above;
its bounds carry the rounded-up floors and the branching, at one entry per column.
"""

import highspy
import numpy as np
from numpy.typing import NDArray

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, drops
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.tariff import HIGHEST_PRICE, Duals, Rules
from tripfold.solvers.core.instance import Floats

CHOOSE, DUAL, PRIMAL = 0, 1, 4  # values of HiGHS's simplex_strategy
STATUSES = [highspy.HighsBasisStatus(code) for code in range(5)]
COLUMNS_PER_ROW = 6
MOST_ADDED = 20  # and a quarter of the kinds
PIVOTS_PER_CALL = 200


class Simplex:
    """After `solve`: each column's `use`, each level's `trips`, the `duals`, and the `value` in ticks."""

    def __init__(self, kinds: Kinds, columns: Columns) -> None:
        count, levels = len(kinds.demand), len(kinds.time)
        self._kinds, self._rows, self._unit = kinds, count + levels, max(kinds.time[0], 1) / 100
        self._lp = lp = highspy.Highs()
        for name, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("solver", "simplex"),
            ("parallel", "off"),
        ):
            lp.setOptionValue(name, value)
        lp.setOptionValue("simplex_iteration_limit", PIVOTS_PER_CALL)
        lower, nothing = np.append(kinds.demand, np.zeros(levels)), np.zeros(0, np.int32)
        upper = np.append(np.full(count, np.inf), np.zeros(levels))
        lp.addRows(self._rows, lower, upper, 0, nothing, nothing, np.zeros(0))
        # Leaving an item out, at a price that no plan would pay, keeps the program feasible.
        self._add(np.full(count, HIGHEST_PRICE * 100), np.arange(count), np.arange(count), np.ones(count))
        entries = np.arange(2 * levels - 1)
        self._add(
            drops(kinds) / self._unit,
            2 * np.arange(levels),
            count + (entries + 1) // 2,
            np.where(entries % 2, -1.0, 1.0),
        )
        # And so does an empty trip, which a floor may ask for.
        self._add(np.zeros(levels), np.arange(levels), count + np.arange(levels), -np.ones(levels))
        self._fixed = count + 2 * levels
        self.columns = Columns(np.zeros(1, np.int64), nothing)
        self.use, self._idle = np.zeros(0), np.zeros(0)
        self.add(columns)
        self._strategy, self.failed = DUAL, False

    def saved(self) -> Arrays:
        """The pool, and the basis, which spares the next part a solve from nothing."""
        basis = self._lp.getBasis()
        statuses = [*basis.col_status, *basis.row_status] if basis.valid else []
        return self.columns._asdict() | {"basis": np.array([int(status) for status in statuses], np.int8)}

    @classmethod
    def restored(cls, kinds: Kinds, rules: Rules, saved: Arrays) -> "Simplex":
        program = cls(kinds, Columns(saved["start"], saved["kinds"]))
        program.restrict(kinds, rules)
        if len(saved["basis"]):
            statuses = [STATUSES[code] for code in saved["basis"].tolist()]
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = statuses[: -program._rows], statuses[-program._rows :]
            basis.valid, basis.alien = True, False
            program._lp.setBasis(basis)
            program._strategy = CHOOSE
        return program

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
        self.columns, self._strategy = self.columns.joined(new), PRIMAL
        self.use, self._idle = (np.append(old, np.zeros(new.number)) for old in (self.use, self._idle))

    def helpful(self, new: Columns) -> Columns:
        """Those that would lower the LP's value fastest. More would cost more pivots than they save."""
        level = self._kinds.level[new.leader]
        worth = np.bincount(new.owner, self.duals.price[new.kinds], new.number)
        gain = worth - (self._kinds.time - self.duals.rebate)[level]
        most = min(new.number, MOST_ADDED + len(self._kinds.demand) // 4)
        return new.keep((gain > 1e-6 * self._unit) & (gain >= np.sort(gain)[-most:].min(initial=np.inf)))

    def restrict(self, kinds: Kinds, rules: Rules) -> None:
        """Go on with this demand and these rules."""
        count, levels, columns = len(kinds.demand), len(kinds.time), self.columns
        self._kinds, self._strategy = kinds, DUAL
        self._lp.changeRowsBounds(
            count, np.arange(count, dtype=np.int32), kinds.demand * 1.0, np.full(count, np.inf)
        )
        leader = columns.leader[columns.owner]
        barred = (leader < rules.first[columns.kinds]) | (leader > rules.last[columns.kinds])
        barred |= columns.copy_number > kinds.demand[columns.kinds]
        upper = np.where(np.logical_or.reduceat(barred, columns.start[:-1]), 0.0, np.inf)
        which = np.append(count + np.arange(levels), self._fixed + np.arange(columns.number)).astype(np.int32)
        lower = np.append(rules.floors, np.zeros(columns.number))
        self._lp.changeColsBounds(len(which), which, lower, np.append(rules.ceilings, upper))

    def solve(self, meter: Meter) -> bool:
        """Whether it reached the optimum. If not, it has `failed`, or the part's time ran out first."""
        lp, count = self._lp, len(self._kinds.demand)
        lp.setOptionValue("simplex_strategy", self._strategy)
        for _ in range(self._rows):
            lp.run()
            meter.charge((lp.getInfo().simplex_iteration_count + 20) * (500 + len(self.columns.kinds) // 4))
            status = lp.getModelStatus()
            if status != highspy.HighsModelStatus.kIterationLimit or not meter.left:
                break
        if status != highspy.HighsModelStatus.kOptimal:
            self.failed = bool(meter.left)
            return False
        solution = lp.getSolution()
        values, dual = np.array(solution.col_value), np.array(solution.row_dual) * self._unit
        self.value = lp.getObjectiveValue() * self._unit
        self.use, self.trips = values[self._fixed :], values[count : self._rows]
        self.duals = Duals(dual[:count], self._kinds.time - dual[count:])
        self._idle = np.where(self.use > 1e-9, 0, self._idle + 1)
        self._reduced = np.array(solution.col_dual)[self._fixed :]
        return True

    def thin(self) -> None:
        """Straight after `solve`: drop the columns least likely to be used, if there are many."""
        most = COLUMNS_PER_ROW * self._rows
        if self.columns.number > most:
            useless = np.abs(self._reduced) * self._idle + 1e-6 * self._idle
            kept = useless <= np.partition(useless, most * 2 // 3)[most * 2 // 3]
            dropped = (self._fixed + np.flatnonzero(~kept)).astype(np.int32)
            self._lp.deleteCols(len(dropped), dropped)
            self.columns, self.use, self._idle = self.columns.keep(kept), self.use[kept], self._idle[kept]
            self._reduced = self._reduced[kept]
