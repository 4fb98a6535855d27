"""What is within the reach of branch and price, and one part's work on its tree."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.numbers import Ints
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.pricing.surrogate import FULL
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.memory import inside, under
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet.bounds.rules import RULES
from tripfold.solvers.fleet.branch_price.master import TOLERANCE, Duals, Master, lagrangian
from tripfold.solvers.fleet.branch_price.model import Columns, Model, Restrictions
from tripfold.solvers.fleet.branch_price.packing import packed
from tripfold.solvers.fleet.branch_price.pricing import Pricer
from tripfold.solvers.fleet.branch_price.rounding import rounded, scheduled
from tripfold.solvers.fleet.branch_price.tree import Branch, Tree, candidates

# Beyond these, the root alone would take minutes.
MOST_ITEMS, MOST_VEHICLES = 400, 16
# The tree and the pool are in every checkpoint.
MOST_NODES, POOL_ENTRIES = 20_000, 200_000
# For each kind: the columns that a node starts with, and those from which its program is thinned to that.
COLUMNS, MOST_COLUMNS = 4, 8
# The columns that one iteration takes from the pool, or from pricing.
NEW_COLUMNS = 40
# Pricing is at duals this far from the best so far towards the program's (Wentges), and further if in vain.
SMOOTHING = (0.25, 0.6, 1.0)
# Where no column is found, cut-short knapsacks may hide one, or weaken the bound. So it looks again, longer.
LAST_LOOKS = (0.0, 0.5, 1.0)
# Steps for each knapsack, and in those looks.
EFFORT, LAST_EFFORT = 1_000, 100_000
# A node is split once more columns could close no more than this share of what its program leaves open.
TAILING_OFF = 0.1
# A branch that gains nothing counts as gaining this share of the gap, so that its sibling decides.
LEAST_GAIN = 0.002
# The NumPy work around one pass of pricing, in its steps.
PRICING_STEPS = 25_000
# However short a part is, it makes this many iterations, or setting up could be all that it does.
FEWEST_ITERATIONS = 3
# The share of a part in which the master problem's solutions are made into plans, and the most tries for one.
REPAIR_SHARE, MOST_REPAIRS = 0.4, 4
# After this many tries in vain, that share is halved.
VAIN_REPAIRS = 15
# Of packing them afresh first, and in how many passes.
PACKING_CHANCE, PASSES = 0.5, 60


def within_reach(instance: Instance) -> bool:
    small = len(instance) <= MOST_ITEMS and len(instance.fleet.units) <= MOST_VEHICLES
    short = int((instance.items.time + instance.items.service).max()) <= FULL
    return (
        small
        and short
        and instance.objective == "total_time"
        and instance.rules <= RULES
        and not instance.replanning
    )


class BranchAndPrice:
    """Takes up the `memory` of an earlier part, if there was one. `known` carries every item.

    `ceiling` is the total time of the `best` plan, and like the nodes' bounds it leaves out the service.
    """

    def __init__(self, model: Model, known: Schedule, memory: Arrays, meter: Meter) -> None:
        self._model, self._pricer, self._meter = model, Pricer(model), meter
        self.ceiling = score(model.instance, known).total_time - model.service
        self._tree, self._hours = Tree(memory.get("nodes")), memory.get("hours", np.zeros(0, np.int64))
        self._pool = model.columns_of(known.trip, known.vehicle)
        if memory:
            self._pool = self._pool.plus(model.columns(memory["vehicle"], memory["amounts"]))
        self._centre = Duals(**inside(memory, "centre")) if "centre.kind" in memory else None
        self._unfinished = int(memory["unfinished"][0]) if memory else -1
        self._vain = int(memory["vain"][0]) if memory else 0
        self.best = known

    @property
    def bound(self) -> int:
        """On the total time of any plan that carries every item."""
        return min(self._tree.bound, self.ceiling) + self._model.service

    @property
    def finished(self) -> bool:
        """Whether more work could not raise the bound."""
        return self._tree.lowest(self.ceiling) is None or len(self._tree.nodes) >= MOST_NODES

    def memory(self) -> Arrays:
        pool: Arrays = {"vehicle": self._pool.vehicle, "amounts": self._pool.amounts}
        centre = under("centre", self._centre._asdict()) if self._centre else {}
        progress = {
            "nodes": self._tree.nodes,
            "hours": self._hours,
            "unfinished": np.array([self._unfinished]),
            "vain": np.array([self._vain]),
        }
        return pool | centre | progress

    def work(self, repair: Callable[[Schedule], Schedule], rng: np.random.Generator) -> None:
        """Until the meter runs out. `repair` completes a schedule and improves it, and charges the meter."""
        model, meter, repairing = self._model, self._meter, 0.0
        while not self.finished:
            master = self._step()
            for attempt in range(MOST_REPAIRS):
                share = REPAIR_SHARE * VAIN_REPAIRS / (VAIN_REPAIRS + self._vain)
                due = repairing <= share * meter.now and meter.left
                if not master or meter.stopped or not (attempt == 0 if master.whole else due):
                    break
                began = meter.now
                trips = rounded(model, *master.solution, rng)
                if not master.whole and rng.random() < PACKING_CHANCE:
                    trips = packed(model, self._pricer, trips, master.duals.kind, PASSES, meter, rng)
                found = repair(scheduled(model, trips))
                repairing, self._vain = repairing + meter.now - began, self._vain + 1
                if (reached := score(model.instance, found)) < score(model.instance, self.best):
                    self.best, self.ceiling, self._vain = found, reached.total_time - model.service, 0
                if not reached.left:
                    self._pool_first(model.columns_of(found.trip, found.vehicle))
            if not meter.left:
                return

    def _step(self) -> Master | None:
        """Work on one node, until it is settled or the time is up. Returns its program, if it was split."""
        model, tree, node = self._model, self._tree, self._tree.lowest(self.ceiling)
        assert node is not None
        restrictions = tree.restrictions(node, model.unrestricted)
        pool = self._pool.take(np.flatnonzero(restrictions.allow(self._pool)))
        master = Master(model, restrictions, pool.take(slice(COLUMNS * len(model.demand))), self._hours)
        if node != self._unfinished:
            self._centre = None
        if node == 0 and self._centre is None:
            self._centre = Duals(
                model.area_duals, np.zeros(len(restrictions.counts.most)), np.zeros(len(model.hours.most))
            )
        self._unfinished = node
        settled = self._generate(node, restrictions, master, pool)
        if settled is None:
            tree.split(node, ())
            return None
        self._keep(master)
        if not settled or tree.bounds[node] >= self.ceiling:
            return None
        tree.split(node, self._branches(master))
        return master

    def _branches(self, master: Master) -> tuple[Branch, ...]:
        """Strong branching: the pair whose estimated gains have the greatest product."""
        pairs, gap = candidates(self._model, *master.solution), self.ceiling - master.value

        def promise(pair: tuple[Branch, Branch]) -> float:
            gains = (min(master.value_with(branch) - master.value, gap) for branch in pair)
            return math.prod(max(gain, LEAST_GAIN * gap) for gain in gains)

        best = max(pairs, key=promise) if len(pairs) > 1 else next(iter(pairs), ())
        self._meter.charge(master.spent())
        return best

    def _priced(self, restrictions: Restrictions, duals: Duals, effort: int) -> tuple[Fraction, Columns]:
        bound, priced = lagrangian(self._model, self._pricer, restrictions, duals, self.ceiling - 1, effort)
        self._meter.charge(priced.steps + PRICING_STEPS)
        return bound, self._model.columns(priced.vehicle, priced.amounts)

    def _generate(self, node: int, restrictions: Restrictions, master: Master, pool: Columns) -> bool | None:
        """Whether the node needs no more columns; None if its program has no optimum."""
        model, bounds, reached = self._model, self._tree.bounds, Fraction(-(2**62))

        def priced_at(duals: Duals, effort: int) -> Columns:
            nonlocal reached
            bound, columns = self._priced(restrictions, duals, effort)
            if bound > reached:
                self._centre, reached = duals, bound
            bounds[node] = max(bounds[node], min(self.ceiling, math.ceil(bound)))
            return columns

        iterations = 0
        if self._centre:
            master.add(priced_at(self._centre, EFFORT))
        while master.solve():
            self._meter.charge(master.spent())
            proved = max(float(reached), bounds[node] - 1 + TOLERANCE * model.longest)
            near = master.value <= bounds[node] + TOLERANCE or (
                master.value - proved <= TAILING_OFF * (self.ceiling - 1 - master.value)
            )
            if near or bounds[node] >= self.ceiling:
                return True
            if self._meter.stopped or (iterations >= FEWEST_ITERATIONS and not self._meter.left):
                return False
            iterations += 1
            if len(master.usage) > MOST_COLUMNS * len(model.demand):
                master.thin(COLUMNS * len(model.demand))
            new = _improving(master, pool)
            for part, effort in (
                *((part, EFFORT) for part in SMOOTHING),
                *((part, LAST_EFFORT) for part in LAST_LOOKS),
            ):
                if len(new.leader) or bounds[node] >= self.ceiling or self._meter.stopped:
                    break
                new = _improving(
                    master, priced_at((self._centre or master.duals).towards(master.duals, part), effort)
                )
            if not len(new.leader):
                return not self._meter.stopped
            master.add(new)
        return None

    def _keep(self, master: Master) -> None:
        """The program's columns go to the front of the pool, the best first."""
        self._pool_first(master.columns.take(np.argsort(master.reduced_costs(master.columns), kind="stable")))
        self._hours = master.hours[master.duals.hours[master.hours] > 0]

    def _pool_first(self, columns: Columns) -> None:
        merged = columns.plus(self._pool)
        keys = np.einsum("ck,k->c", merged.amounts, _keys(len(self._model.demand))) + merged.vehicle
        first = np.sort(np.unique(keys, return_index=True)[1])
        self._pool = merged.take(first[: POOL_ENTRIES // len(self._model.demand)])


def _keys(kinds: int) -> Ints:
    """Tell columns apart. Two that collide only cost the pool one of them."""
    return np.random.default_rng(0).integers(2**40, size=kinds)


def _improving(master: Master, columns: Columns) -> Columns:
    costs = master.reduced_costs(columns)
    best = np.argsort(costs, kind="stable")[:NEW_COLUMNS]
    return columns.take(best[costs[best] < -TOLERANCE])
