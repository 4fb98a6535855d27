"""Branch and price on one cargo: the root, its covers, then nodes by bound. It can be stored at any step."""

import math
from fractions import Fraction

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import Cargo, cost, crowding
from tripfold.solvers.batching.closing import close_gap, longest_cover
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import area_prices, drops, merged, plan_of
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search, price
from tripfold.solvers.batching.simplex import Simplex
from tripfold.solvers.batching.tariff import Duals, Rules
from tripfold.solvers.batching.tree import WHOLE, Tree, on_leader, on_trip_count
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.memory import inside, under

FIRST_EFFORT, MOST_EFFORT = 6000, 3_000_000
# A node's columns are good enough once its bound is within this part of its distance from the best plan.
TAIL = 0.03
NODE_SMOOTHING = 0.6  # of the root's
FIRST_DEPTH, COVERED = 0, -1  # of covers; the second once they are over
MOST_COVERED = 1500  # items, each of which is a step of a cover


class BranchAndPrice:
    """`trip` and `best` are the best plan and its cost, which the search may improve.

    `saved` is nothing, or what `saved` gave; or what a Lagrangian of the same cargo saved, as a start.
    """

    def __init__(self, cargo: Cargo, floors: Ints, trip: Indexes, saved: Arrays) -> None:
        self._cargo, self.trip, self.best = cargo, trip, cost(cargo, trip)
        self._kinds, self._kind = kinds, kind = merged(cargo)
        self._root, self.tree = Rules.of(kinds, floors), Tree(inside(saved, "tree"))
        self._step = max(1, int(np.gcd.reduce(kinds.time)))
        self.tree.tighten(0, int((floors * drops(kinds)).sum()))
        self._node, self._effort, self._depth = saved.get(
            "node", np.array([0, FIRST_EFFORT, FIRST_DEPTH])
        ).tolist()
        self._rules = self.tree.rules(self._node, self._root)
        if "hope" in saved:
            self._program = Simplex.restored(kinds, self._rules, inside(saved, "program"))
            self._centre, self._root_centre = (Duals(**inside(saved, name)) for name in ("centre", "root"))
            self._hope, self._root_hope = saved["hope"].tolist()
        else:
            self._program = Simplex(kinds, Columns.of_plan(kind, trip))
            if "prices" in saved:
                self._program.add(Columns(saved["start"], saved["kinds"]).keep(saved["use"] > 0))
            self._program.restrict(kinds, self._rules)
            self._centre, self._hope = (
                Duals(saved.get("prices", area_prices(kinds)), np.zeros(len(kinds.time))),
                -np.inf,
            )
            self._root_centre, self._root_hope = self._centre, self._hope
        self._tail = TAIL
        crowd = crowding(trip)
        # The LP's prices swing the more wildly the more items share a trip.
        self._smoothing = 0.6 if crowd < 4 else 0.75 if crowd < 7 else 0.9

    def saved(self) -> Arrays:
        mine = {
            "node": np.array([self._node, self._effort, self._depth]),
            "hope": np.array([self._hope, self._root_hope]),
        }
        nested = under("tree", self.tree.saved()) | under("program", self._program.saved())
        return (
            mine
            | nested
            | under("centre", self._centre._asdict())
            | under("root", self._root_centre._asdict())
        )

    @property
    def bound(self) -> int:
        return self.tree.bound(self.best)

    @property
    def finished(self) -> bool:
        return self.bound == self.best or (not self._covering and self.tree.next(self.best) is None)

    @property
    def rooted(self) -> bool:
        """Whether the LP of all plans is solved."""
        return not self.tree.is_open(0, self.best)

    @property
    def _covering(self) -> bool:
        return self.rooted and self._depth != COVERED and len(self.trip) <= MOST_COVERED

    def step(self, meter: Meter) -> None:
        """One cover, or one solve of the LP and one pass of pricing, on a search that is not finished."""
        node, program = self._node, self._program
        if self._covering:
            self._cover(meter)
        elif not self.tree.is_open(node, self.best):
            self._move_on()
        elif node == 0 and self._hope == -np.inf:
            program.add(self._price(self._centre, meter))
        elif program.solve(meter):
            program.thin()
            self._take_if_whole()
            if not self._generate(meter) and not meter.flag[0]:
                self._conclude(meter)
        elif program.failed:
            self.tree.split(node, [], 0.0)
            self._move_on()

    def _cover(self, meter: Meter) -> None:
        """With the root's prices, ever wider while there is time. It often leaves nothing to branch on."""
        began, worst = meter.now, self.best - self._step
        closed = close_gap(self._kinds, self._root, self._root_centre, worst, self._depth, meter)
        self.tree.tighten_all(self._rounded(closed.bound))
        if closed.plan is not None:
            self._take(closed.plan)
        in_time = 5 * (meter.now - began) < min(1.5 * longest_cover(meter), meter.job_left / 2)
        self._depth = self._depth + 1 if closed.goes_on and in_time else COVERED

    def _price(self, duals: Duals, meter: Meter) -> Columns:
        priced = price(self._kinds, self._rules, duals, Search(self._effort, len(self._kinds.demand)), meter)
        self.tree.tighten(self._node, self._rounded(priced.bound))
        if priced.hope > self._hope and not meter.flag[0]:
            self._centre, self._hope = priced.duals, priced.hope
        return priced.columns

    def _rounded(self, bound: Fraction | float) -> int:
        """Every plan's cost is a multiple of the times' common divisor."""
        return math.ceil(bound / self._step) * self._step

    def _meets(self, bound: float, value: float) -> bool:
        """Whether a node's bound is as near its LP's `value` as is worth the while."""
        tolerance = 1e-7 * abs(value) + self._tail * max(0.0, self.best - self._step - value)
        reached = self._rounded(bound - 1e-7 * abs(value))
        return value - bound <= tolerance or reached >= min(self.best, self._rounded(value * (1 - 1e-7)))

    def _generate(self, meter: Meter) -> bool:
        """Add columns, priced between the LP's duals and the best so far. False once none would help."""
        program, smoothing = self._program, self._smoothing * (NODE_SMOOTHING if self._node else 1)
        for part in (smoothing, smoothing * 0.7, smoothing * 0.3, 0.0):
            if self._meets(max(self._hope, self.tree.bound_of(self._node)), program.value) or meter.flag[0]:
                break
            new = program.helpful(self._price(program.duals.towards(self._centre, part), meter))
            if new.number and self.tree.bound_of(self._node) < self.best:
                program.add(new)
                return True
        return False

    def _conclude(self, meter: Meter) -> None:
        """Split the node, unless its bound is held back by searches that were cut short."""
        node, program, bound = self._node, self._program, self.tree.bound_of(self._node)
        if not self._meets(bound, self._hope) and self._effort < MOST_EFFORT:
            self._effort, self._hope = self._effort * 4, -1.0
            program.add(self._price(self._centre, meter))
            return
        if node == 0:
            self._root_centre, self._root_hope = self._centre, self._hope
        if bound < self.best:
            branches = on_trip_count(self._kinds, program.trips)
            branches = branches or on_leader(self._kinds, program.columns, program.use, program.duals.price)
            if not branches and self._tail:
                # No child will tighten this node's bound, so its own columns must be complete.
                self._tail = 0.0
                return
            self.tree.split(node, branches, max(self._hope, program.value))
        self._move_on()

    def _move_on(self) -> None:
        following = self.tree.next(self.best)
        if following is not None:
            self._node, self._rules = following, self.tree.rules(following, self._root)
            self._centre, self._hope, self._tail = self._root_centre, self._root_hope, TAIL
            self._program.restrict(self._kinds, self._rules)

    def _take_if_whole(self) -> None:
        program = self._program
        copies = np.rint(program.use).astype(np.int64)
        if program.value < self.best and copies.any() and np.abs(program.use - copies).max() < WHOLE:
            used = np.repeat(np.arange(len(copies)), np.maximum(copies, 0))
            self._take(program.columns.take(used))

    def _take(self, columns: Columns) -> None:
        trip = plan_of(self._kind, columns)
        if trip is not None and cost(self._cargo, trip) < self.best:
            self.trip, self.best = trip, cost(self._cargo, trip)
