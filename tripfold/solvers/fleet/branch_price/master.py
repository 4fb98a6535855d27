"""Column generation at one node: a linear program over some columns, and the bound that its duals prove.

The program is solved in floating point and proves nothing. Its duals are rounded to whole numbers, and the
Lagrangian bound follows from those exactly, so an error of the program can only weaken it.
"""

import math
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import highspy
import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.batching.pricing.surrogate import FULL
from tripfold.solvers.fleet.branch_price.model import NEARLY_WHOLE, Columns, Counts, Model, Restrictions
from tripfold.solvers.fleet.branch_price.pricing import Priced, Pricer
from tripfold.solvers.fleet.branch_price.tree import LEADERS, Branch

# In longest times: the cost of missing a row, which keeps the program feasible, and so the highest dual.
HIGHEST_DUAL = 30.0
# The same for a tick of a vehicle's hours, in ticks.
HIGHEST_TICK_PRICE = 30.0
# A row is broken, and a column improves, by more than this many longest times.
TOLERANCE = 1e-6
# The rows of hours that one solve may add.
NEW_HOURS = 6
# What a pivot counts as, in steps of pricing, for each 100 columns and rows; and a solve as such.
PIVOT_STEPS, SOLVE_STEPS = 120, 25_000
# The pivots in which a branch is tried out.
TRIAL_PIVOTS = 20
PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1
OPTIONS = {"output_flag": False, "presolve": "off", "parallel": "off", "simplex_iteration_limit": 5000}


class Duals(NamedTuple):
    """In ticks."""

    kind: Floats
    count: Floats  # type: ignore[assignment]  # hides tuple.count, which nothing needs
    hours: Floats  # for each of the model's rows: the price of a tick, never negative

    def towards(self, other: "Duals", part: float) -> "Duals":
        return Duals._make(mine + part * (theirs - mine) for mine, theirs in zip(self, other, strict=True))


def lagrangian(
    model: Model, pricer: Pricer, restrictions: Restrictions, duals: Duals, ceiling: int, effort: int
) -> tuple[Fraction, Priced]:
    """A bound on the leaders' times in any of the node's plans in which they add up to at most `ceiling`."""
    scale, counts = 2 ** int(math.log2(FULL / model.longest)), restrictions.counts
    highest = HIGHEST_DUAL * model.longest

    def whole(figures: Floats, least: float, most: float) -> Ints:
        return np.asarray(np.rint(np.fmin(np.fmax(figures, least), most) * scale), np.int64)

    kind, count = whole(duals.kind, 0, highest), whole(duals.count, -highest, highest)
    hours, time = whole(duals.hours, 0, HIGHEST_TICK_PRICE), model.kinds.items.time
    vehicle, leader = np.indices((len(model.turnaround), len(time))).reshape(2, -1)
    paid = np.flatnonzero(count)
    held = Counts._make(member[paid] for member in counts).hold(vehicle, leader)
    costs = time * scale - (count[paid] @ held).reshape(-1, len(time))
    priced = pricer.price(restrictions, kind, costs, model.hours, hours, effort)
    rows = _dot(kind, model.demand) + _dot(count, np.where(count > 0, counts.least, counts.most))
    rows -= _dot(hours[hours > 0], model.hours.most[hours > 0])
    return (rows + _least_reduced_costs(priced.least, time, model.demand, ceiling)) / scale, priced


def _dot(one: Ints, other: Ints) -> int:
    """In Python's integers, which neither round nor overflow."""
    return int(sum(map(mul, one.tolist(), other.tolist())))


def _least_reduced_costs(least: Ints, time: Ints, demand: Ints, ceiling: int) -> Fraction:
    """Of any plan's trips together. Each item leads at most one, and their times are limited (Farley).

    That limit is priced. Any price is valid, and a fractional knapsack's critical ratio is the best.
    """
    gaining = np.flatnonzero(least)
    gaining = gaining[np.argsort(least[gaining] / np.maximum(time[gaining], 0.5), kind="stable")]
    critical = gaining[np.cumsum((time * demand)[gaining]) > ceiling][:1]
    gain, ticks = (-int(least[critical[0]]), int(time[critical[0]])) if len(critical) else (0, 1)
    figures = zip(*(column[gaining].tolist() for column in (least, time, demand)), strict=True)
    return Fraction(
        sum(n * min(0, cost * ticks + gain * t) for cost, t, n in figures) - gain * ceiling, ticks
    )


class Master:
    """After `solve`: its `value` in ticks, its `duals`, and the `usage` of each of its `columns`.

    `hours` lists the model's rows of hours that it has.
    """

    def __init__(self, model: Model, restrictions: Restrictions, columns: Columns, hours: Ints) -> None:
        self._model, self.restrictions, self._counts, self.hours = (
            model,
            restrictions,
            restrictions.counts,
            hours[:0],
        )
        self.columns, self._steps, self._lp = columns.take(slice(0)), 0, highspy.Highs()
        self.usage: Floats = np.zeros(0)
        for name, value in OPTIONS.items():
            self._lp.setOptionValue(name, value)
        least = np.append(model.demand, self._counts.least).astype(np.float64)
        most = np.append(np.full(len(model.demand), np.inf), self._counts.most)
        none = np.zeros(0, np.int32)
        self._lp.addRows(len(least), least, most, 0, none, none, np.zeros(0))
        self._add(np.full(len(least), HIGHEST_DUAL), np.eye(len(least)))
        self._missing = len(least)
        self._limit(hours)
        self.add(columns)
        self._strategy = DUAL_SIMPLEX

    @property
    def solution(self) -> tuple[Columns, Floats]:
        """The columns in use, and their usage."""
        used = np.flatnonzero(self.usage > TOLERANCE)
        return self.columns.take(used), self.usage[used]

    @property
    def whole(self) -> bool:
        return bool((abs(self.usage - np.rint(self.usage)) <= NEARLY_WHOLE).all())

    def spent(self) -> int:
        """The steps since the last call."""
        steps, self._steps = self._steps, 0
        return steps

    def _add(self, costs: Floats, entries: Floats) -> None:
        """`entries` is [variable, row]."""
        zeros = np.zeros(len(costs))
        self._lp.addCols(len(costs), costs, zeros, zeros + np.inf, *_sparse(entries))

    def _used(self, hours: Ints, columns: Columns) -> Floats:
        return self._model.hours.take(hours).used(columns, self._model.turnaround) / self._model.longest

    def _limit(self, hours: Ints) -> None:
        entries = np.hstack([np.zeros((len(hours), self._missing)), self._used(hours, self.columns)])
        most = self._model.hours.most[hours] / self._model.longest
        self._lp.addRows(len(hours), np.full(len(hours), -np.inf), most, *_sparse(entries))
        self.hours, self._strategy = np.append(self.hours, hours), DUAL_SIMPLEX

    def add(self, columns: Columns) -> None:
        counted = self._counts.hold(columns.vehicle, columns.leader)
        entries = np.hstack([columns.amounts, counted.T, self._used(self.hours, columns).T])
        self._add(self._model.kinds.items.time[columns.leader] / self._model.longest, entries)
        self.columns, self._strategy = self.columns.plus(columns), PRIMAL_SIMPLEX
        self.usage = np.append(self.usage, np.zeros(len(columns.leader)))

    def reduced_costs(self, columns: Columns) -> Floats:
        """In longest times."""
        model, duals = self._model, self.duals
        worth = np.einsum("ck,k->c", columns.amounts, duals.kind)
        worth += np.einsum("r,rc->c", duals.count, self._counts.hold(columns.vehicle, columns.leader))
        owed = np.einsum("r,rc->c", duals.hours[self.hours], self._used(self.hours, columns))
        return np.asarray((model.kinds.items.time[columns.leader] - worth) / model.longest + owed)

    def thin(self, most: int) -> None:
        """Keep that many columns, of the least reduced cost."""
        costs = self.reduced_costs(self.columns)
        kept = (costs <= max(TOLERANCE, np.sort(costs)[:most][-1])) | (self.usage > 0)
        dropped = (self._missing + np.flatnonzero(~kept)).astype(np.int32)
        self._lp.deleteCols(len(dropped), dropped)
        self.columns, self.usage = self.columns.take(np.flatnonzero(kept)), self.usage[kept]

    def solve(self) -> bool:
        """With as many rows of hours as that takes. False if HiGHS found no optimum."""
        model, lp, kinds = self._model, self._lp, len(self._model.demand)
        while True:
            lp.setOptionValue("simplex_strategy", self._strategy)
            self._run()
            if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return False
            solution = lp.getSolution()
            self.usage = np.array(solution.col_value)[self._missing :]
            if not len(broken := self._broken_hours()):
                break
            self._limit(broken)
        dual, hours = np.array(solution.row_dual), np.zeros(len(model.hours.most))
        hours[self.hours] = -dual[self._missing :]
        self.duals = Duals(dual[:kinds] * model.longest, dual[kinds : self._missing] * model.longest, hours)
        self.value: float = lp.getObjectiveValue() * model.longest
        return True

    def value_with(self, branch: Branch) -> float:
        """An estimate of a child's value, from a few pivots on the columns at hand. It changes nothing."""
        lp, columns, basis = self._lp, self.columns, self._lp.getBasis()
        if branch.vehicle == LEADERS:
            outside = (columns.leader < branch.least) | (columns.leader > branch.most)
            held: Ints = np.where(outside, columns.amounts[:, branch.first], 0)
            least = most = 0
        else:
            held = Counts._make(np.array(branch)[:, None]).hold(columns.vehicle, columns.leader)
            least, most = branch.least, branch.most
        places = (self._missing + np.flatnonzero(held)).astype(np.int32)
        lp.addRow(least, most, len(places), places, np.ones(len(places)))
        lp.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        lp.setOptionValue("simplex_iteration_limit", TRIAL_PIVOTS)
        self._run()
        infeasible = lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        value = np.inf if infeasible else lp.getObjectiveValue() * self._model.longest
        lp.deleteRows(1, np.array([lp.getNumRow() - 1], np.int32))
        lp.setOptionValue("simplex_iteration_limit", OPTIONS["simplex_iteration_limit"])
        lp.setBasis(basis)
        return float(value)

    def _run(self) -> None:
        lp = self._lp
        lp.run()
        size = (lp.getNumCol() + lp.getNumRow()) / 100
        self._steps += SOLVE_STEPS + int(PIVOT_STEPS * size * max(0, lp.getInfo().simplex_iteration_count))

    def _broken_hours(self) -> Ints:
        model, (columns, usage) = self._model, self.solution
        used = np.einsum("rc,c->r", model.hours.used(columns, model.turnaround), usage)
        excess = (used - model.hours.most) / model.longest
        excess[self.hours] = 0
        worst = np.argsort(-excess, kind="stable")[:NEW_HOURS]
        return np.asarray(worst[excess[worst] > TOLERANCE])


def _sparse(entries: Floats) -> tuple[int, np.typing.NDArray[np.int32], np.typing.NDArray[np.int32], Floats]:
    """The rows of a matrix, as HiGHS takes them."""
    row, place = np.nonzero(entries)
    starts = np.searchsorted(row, np.arange(len(entries))).astype(np.int32)
    return len(row), starts, place.astype(np.int32), entries[row, place].astype(np.float64)
