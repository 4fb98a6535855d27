"""Branch and price on one cargo: the root, set partitioning at its duals, then the nodes, best first.

A node's bound only ever comes from pricing, never from the LP's value. The search can be stored at any step.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.branch_price import tuning
from tripfold.solvers.batching.branch_price.tree import ROOT, Nodes, Tree, on_leader, on_trip_count
from tripfold.solvers.batching.common.cargo import cost, items_per_trip
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.kinds import drops, plan_of
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.master.lagrangian import LagrangianState
from tripfold.solvers.batching.master.simplex import Simplex, SimplexState
from tripfold.solvers.batching.partitioning.tuning import GROWTH
from tripfold.solvers.batching.partitioning.uses import close_gap, longest_seconds
from tripfold.solvers.batching.pricing.duals import Duals, Restrictions
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.core.instance import Indexes


class Centre(NamedTuple):
    """The stability centre: the best duals so far, towards which those of the LP are smoothed."""

    duals: Duals
    estimate: float  # of their bound; -inf until they have been priced


class SearchState(NamedTuple):
    nodes: Nodes
    node: int
    master: SimplexState
    centre: Centre
    root_centre: Centre
    effort: int
    depth: int | None  # of the next set partitioning; None once those are over


class BranchAndPrice:
    """`trip` and `best` are the best plan and its cost, which the search may improve.

    It goes on from its own `state`, or begins with the columns and duals of a Lagrangian of the same cargo.
    """

    def __init__(
        self, shape: Shape, floors: Ints, trip: Indexes, start: SearchState | LagrangianState | None = None
    ) -> None:
        self._shape, self._kinds, self.trip, self.best = shape, shape.kinds, trip, cost(shape.cargo, trip)
        self._root, self._tail = Restrictions.of(shape.kinds, floors), tuning.TAIL
        self._divisor = max(1, int(np.gcd.reduce(shape.kinds.time)))
        self._smoothing = next(
            part for below, part in tuning.SMOOTHING.items() if items_per_trip(trip) < below
        )
        if isinstance(start, SearchState):
            self._resume(start)
        else:
            self._begin(start)
        self.tree.tighten(ROOT, int((floors * drops(shape.kinds)).sum()))

    def _resume(self, state: SearchState) -> None:
        self.tree, self._node, self._effort = Tree(state.nodes), state.node, state.effort
        self._depth, self._centre, self._root_centre = state.depth, state.centre, state.root_centre
        self._restrictions = self.tree.restrictions(self._node, self._root)
        self._master = Simplex.restored(self._kinds, self._restrictions, state.master)

    def _begin(self, rough: LagrangianState | None) -> None:
        self.tree, self._node, self._effort, self._depth = Tree(), ROOT, tuning.FIRST_EFFORT, 0
        self._restrictions = self._root
        self._master = Simplex(self._kinds, Columns.of_plan(self._shape.kind, self.trip))
        if rough:
            self._master.add(rough.solution.used().columns)
        self._master.restrict(self._kinds, self._root)
        self._centre = self._root_centre = Centre(
            Duals.of(self._kinds, rough.duals if rough else None), -np.inf
        )

    def state(self) -> SearchState:
        return SearchState(
            self.tree.nodes,
            self._node,
            self._master.state(),
            self._centre,
            self._root_centre,
            self._effort,
            self._depth,
        )

    @property
    def bound(self) -> int:
        return self.tree.bound(self.best)

    @property
    def finished(self) -> bool:
        return self.bound == self.best or (self._due_depth is None and self.tree.next(self.best) is None)

    @property
    def rooted(self) -> bool:
        """Whether the root's LP is solved."""
        return not self.tree.is_open(ROOT, self.best)

    @property
    def _due_depth(self) -> int | None:
        """That of the set partitioning which is to be the next step, if one is."""
        return self._depth if self.rooted and len(self.trip) <= tuning.MOST_ROOT_ITEMS else None

    def step(self, meter: Meter) -> None:
        """One set partitioning, or one solve of the LP and its pricing, on a search that is not finished."""
        node, master = self._node, self._master
        if (depth := self._due_depth) is not None:
            self._partition(depth, meter)
        elif not self.tree.is_open(node, self.best):
            self._move_on()
        elif node == ROOT and self._centre.estimate == -np.inf:
            master.add(self._price(self._centre.duals, meter))
        elif master.solve(meter):
            master.thin()
            self._take_if_whole()
            if not self._generate(meter) and not meter.stopped:
                self._conclude(meter)
        elif master.failed:
            self.tree.split(node, [], 0.0)
            self._move_on()

    def _partition(self, depth: int, meter: Meter) -> None:
        """At the root's duals, ever wider while there is time. It often leaves nothing to branch on."""
        began, worst = meter.now, self.best - self._divisor
        closed = close_gap(self._shape.pricer, self._root, self._root_centre.duals, worst, depth, meter)
        self.tree.tighten_all(self._rounded(closed.bound))
        if closed.plan is not None:
            self._take(closed.plan)
        allowed = min(tuning.OVERRUN * longest_seconds(meter), tuning.MOST_OF_THE_JOB * meter.job_left)
        self._depth = depth + 1 if closed.goes_on and GROWTH * (meter.now - began) < allowed else None

    def _price(self, duals: Duals, meter: Meter) -> Columns:
        limits = Limits(self._effort, len(self._kinds.demand))
        priced = self._shape.pricer.price(self._restrictions, duals, limits, meter)
        self.tree.tighten(self._node, self._rounded(priced.bound))
        if priced.estimate > self._centre.estimate and not meter.stopped:
            self._centre = Centre(priced.duals, priced.estimate)
        return priced.columns

    def _rounded(self, bound: Fraction | float) -> int:
        """Every plan's cost is a multiple of the times' common divisor."""
        return math.ceil(bound / self._divisor) * self._divisor

    def _meets(self, bound: float, value: float) -> bool:
        """Whether a node's bound is as near its LP's `value` as is worth the while."""
        noise = tuning.PRECISION * abs(value)
        if value - bound <= noise + self._tail * max(0.0, self.best - self._divisor - value):
            return True
        return self._rounded(bound - noise) >= min(self.best, self._rounded(value * (1 - tuning.PRECISION)))

    def _generate(self, meter: Meter) -> bool:
        """Add columns, priced between the LP's duals and the centre. False once none would help."""
        master, smoothing = (
            self._master,
            self._smoothing * (1 if self._node == ROOT else tuning.NODE_SMOOTHING),
        )
        for retreat in tuning.RETREATS:
            reached = max(self._centre.estimate, self.tree.bound_of(self._node))
            if self._meets(reached, master.value) or meter.stopped:
                break
            new = master.improving(
                self._price(master.duals.towards(self._centre.duals, smoothing * retreat), meter)
            )
            if new.number and self.tree.bound_of(self._node) < self.best:
                master.add(new)
                return True
        return False

    def _conclude(self, meter: Meter) -> None:
        """Split the node, unless its bound is held back by searches that were cut short."""
        node, master, bound = self._node, self._master, self.tree.bound_of(self._node)
        if not self._meets(bound, self._centre.estimate) and self._effort < tuning.MOST_EFFORT:
            # The estimate was too high, so whatever the longer searches give replaces it.
            self._effort, self._centre = (
                self._effort * tuning.EFFORT_GROWTH,
                self._centre._replace(estimate=-1.0),
            )
            master.add(self._price(self._centre.duals, meter))
            return
        if node == ROOT:
            self._root_centre = self._centre
        if bound < self.best:
            branches = on_trip_count(self._kinds, master.trips)
            branches = branches or on_leader(self._kinds, master.solution, master.duals.kind)
            if not branches and self._tail:
                # No child will tighten this node's bound, so its own columns must be complete.
                self._tail = 0.0
                return
            self.tree.split(node, branches, max(self._centre.estimate, master.value))
        self._move_on()

    def _move_on(self) -> None:
        following = self.tree.next(self.best)
        if following is not None:
            self._node, self._restrictions = following, self.tree.restrictions(following, self._root)
            self._centre, self._tail = self._root_centre, tuning.TAIL
            self._master.restrict(self._kinds, self._restrictions)

    def _take_if_whole(self) -> None:
        columns, usage = self._master.solution
        copies = np.rint(usage).astype(np.int64)
        if self._master.value < self.best and copies.any() and np.abs(usage - copies).max() < tuning.WHOLE:
            self._take(columns.take(np.repeat(np.arange(len(copies)), np.maximum(copies, 0))))

    def _take(self, columns: Columns) -> None:
        trip = plan_of(self._shape.kind, columns)
        if trip is not None and cost(self._shape.cargo, trip) < self.best:
            self.trip, self.best = trip, cost(self._shape.cargo, trip)
