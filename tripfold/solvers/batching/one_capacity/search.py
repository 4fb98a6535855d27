"""Branch and price on the counts of trips alone, with exchanges in the master problem.

In one dimension, whole counts mostly have a plan if both the LP and the waste bound allow them. A node with
such counts is not split: repair and rounding seek that plan, and if they fail the node keeps its bound.
A bound only ever comes from pricing or from the waste, never from the LP's value.
"""

import math
from copy import copy
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.bounds.floors import level_floors
from tripfold.solvers.batching.bounds.waste import Waste
from tripfold.solvers.batching.branch_price.tree import ROOT, Nodes, Tree, around, by_pseudocosts
from tripfold.solvers.batching.branch_price.tuning import PRECISION, WHOLE
from tripfold.solvers.batching.common.cargo import cost
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.first_fit import completed
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.master.simplex import Simplex, SimplexState
from tripfold.solvers.batching.one_capacity import tuning
from tripfold.solvers.batching.one_capacity.dominance import Paired, exchanges, seated
from tripfold.solvers.batching.one_capacity.repair import repaired
from tripfold.solvers.batching.one_capacity.rounding import Rounding
from tripfold.solvers.batching.pricing.duals import Duals, Restrictions
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import new_rng


class CountingState(NamedTuple):
    root: Restrictions
    nodes: Nodes
    master: SimplexState
    node: int = ROOT
    rounding: Rounding | None = None
    passes: int = 0  # that are over
    steps: int = 0  # which seed its chance


class Counting:
    """`trip` is the best plan of the whole cargo. Costs inside the tree are those of the unpaired rest."""

    def __init__(self, paired: Paired, trip: Indexes, state: CountingState | None, meter: Meter) -> None:
        self._paired, self._shape, self._kinds = paired, paired.rest, paired.rest.kinds
        self.trip, self._best = trip, cost(paired.whole.cargo, trip) - paired.cost
        self._divisor = max(1, int(np.gcd.reduce(self._kinds.time)))
        self._waste = Waste(self._shape.cargo)
        state = state or self._first_state(meter)
        self._root, self._tree, self._node = state.root, Tree(state.nodes), state.node
        self._rounding, self._passes, self._steps = copy(state.rounding), state.passes, state.steps
        self._restrictions = self._narrowed()
        self._master = Simplex.restored(self._kinds, self._restrictions, state.master, exchanges(self._kinds))
        if self._rounding:
            self._rounding.impose(self._master, self._rounding.columns)

    def _first_state(self, meter: Meter) -> CountingState:
        shape, tree = self._shape, Tree()
        columns = Columns.of_plan(shape.kind, completed(shape.cargo, np.full(len(shape), -1, np.int32)))
        root = Restrictions.of(self._kinds, level_floors(shape.cargo, meter))
        tree.tighten(ROOT, self._waste.bound(root.floors, root.ceilings, self._best, meter).bound)
        return CountingState(root, tree.nodes, SimplexState(columns, np.zeros(0, np.int8)))

    def state(self) -> CountingState:
        master, nodes = self._master.state(), self._tree.nodes
        return CountingState(self._root, nodes, master, self._node, self._rounding, self._passes, self._steps)

    @property
    def bound(self) -> int:
        return self._tree.bound(self._best) + self._paired.cost

    @property
    def finished(self) -> bool:
        return self._tree.bound(self._best) == self._best or self._passes == tuning.PASSES

    def step(self, meter: Meter) -> None:
        """One solve of the LP and what follows from it, on a search that is not finished."""
        self._steps += 1
        if not self._tree.is_open(self._node, self._best):
            self._move_on()
        elif self._master.solve(meter):
            if self._rounding:
                self._round(self._rounding, meter)
            else:
                self._bound_node(meter)
        elif self._master.failed:
            self._leave()

    def _narrowed(self) -> Restrictions:
        if self._rounding:
            # Without floors the LP still gains by full trips, and so keeps room in hand for the last ones.
            return self._root._replace(floors=0 * self._root.floors, ceilings=self._rounding.counts)
        return self._tree.restrictions(self._node, self._root)

    def _restrict(self) -> None:
        self._restrictions = self._narrowed()
        self._master.restrict(self._kinds, self._restrictions)

    def _move_on(self) -> None:
        if self._tree.deepest(self._best) is None:
            self._passes += 1
            self._tree.reopen()
        if (following := self._tree.deepest(self._best)) is not None:
            self._node, self._rounding = following, None
            self._restrict()

    def _leave(self) -> None:
        """The node keeps its bound."""
        self._tree.split(self._node, [], 0.0)
        self._move_on()

    def _price(self, duals: Duals, meter: Meter) -> tuple[Columns, Fraction]:
        limits = Limits(tuning.EFFORT, len(self._kinds.demand), finds=1)
        priced = self._shape.pricer.price(self._restrictions, duals, limits, meter)
        return self._master.improving(priced.columns), priced.bound

    def _rounded(self, bound: Fraction | float) -> int:
        return math.ceil(bound / self._divisor) * self._divisor

    def _bound_node(self, meter: Meter) -> None:
        tree, node, master = self._tree, self._node, self._master
        master.thin()
        new, bound = self._price(master.duals, meter)
        tree.tighten(node, self._rounded(bound))
        tree.note_value(node, master.value, self._best)
        if meter.stopped or not tree.is_open(node, self._best):
            return
        branches = by_pseudocosts(tree.nodes, master.trips)
        settled = not branches or master.value - bound < tuning.TAIL * self._divisor
        if new.number and not (
            settled and tree.bound_of(node) >= self._rounded(master.value * (1 - PRECISION))
        ):
            master.add(new)
        elif branches:
            tree.split(node, branches, master.value)
            self._move_on()
        else:
            self._seek_plan(np.rint(master.trips).astype(np.int64), meter)

    def _seek_plan(self, counts: Ints, meter: Meter) -> None:
        """At the LP's whole `counts`. It fills room with parts of items, so the waste may rule them out."""
        tree, node, limits, effort = self._tree, self._node, self._restrictions, 2**self._passes
        bound, by_waste = self._waste.bound(limits.floors, limits.ceilings, self._best, meter)
        tree.tighten(node, bound)
        if by_waste is None or tree.deepest(self._best) != node:
            self._move_on()
            return
        if bound == tree.bound_of(node):
            moves = effort * (tuning.LEAST_MOVES + tuning.MOVES_PER_ITEM * len(self._shape))
            self._take(
                repaired(self._shape, by_waste, min(moves, tuning.MOST_MOVES), new_rng(self._steps), meter)
            )
        more = by_waste > counts
        if more.any() and self._waste.bound(counts, counts, self._best, meter).counts is None:
            level = int(more.argmax())
            tree.split(node, around(level, int(counts[level])), self._master.value)
            self._move_on()
        else:
            self._rounding = Rounding(counts, effort * tuning.RETREATS)
            self._restrict()

    def _round(self, rounding: Rounding, meter: Meter) -> None:
        master, random, time = self._master, np.random.default_rng(self._steps), self._kinds.time * 1.0
        if master.uncovered < WHOLE:
            if not rounding.advance(master, random):
                columns, usage = master.solution
                copies = np.rint(usage).astype(np.int64).clip(0)
                self._take(seated(self._shape, columns.take(np.repeat(np.arange(len(usage)), copies))))
                self._leave()
            return
        # Uncovered items give duals beyond pricing's range. Scaled alike, they favour the same trips.
        net_time = time - master.duals.level
        shrink = max(1.0, net_time.max() / max(time[0], 1))
        new, _ = self._price(Duals(master.duals.kind / shrink, time - net_time / shrink), meter)
        if new.number:
            master.add(new)
        elif not meter.stopped and not rounding.refuse(master, random):
            self._leave()

    def _take(self, trip: Indexes | None) -> None:
        if trip is not None and (total := cost(self._shape.cargo, trip)) < self._best:
            self.trip, self._best = self._paired.plan(trip), total
