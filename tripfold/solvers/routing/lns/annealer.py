"""The Python side of the search of one cluster."""

import math
from typing import Any, NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import new_rng
from tripfold.solvers.core.records import dtype_of, row, zeros
from tripfold.solvers.routing.core.meter import WORK_PER_SECOND, Meter
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.core.tours import Tours, carried
from tripfold.solvers.routing.lns.anneal import Heat, Scratch, anneal
from tripfold.solvers.routing.lns.records import Cluster, Drop, Solution, Totals, Trip, Turn
from tripfold.solvers.routing.lns.transfer import read, write

# The clock is read this often.
CHUNK_SECONDS = 0.01
# Excess load starts at this price for a whole vehicle's worth, in the cost of the mean trip.
EXCESS_PRICE, LEAST_EXCESS_PRICE = 3.0, 0.1
# Heat alone keeps a solution within so many temperatures of the best: in all, and for each order.
# One that is further off has paid dearly to get rid of excess load, and is given up.
DRIFT, DRIFT_PER_ORDER = 5.0, 0.15
# While items are left behind, a failed try adds this many mean legs to the price of leaving one.
AGEING = 0.05
# A stretch that ends overloaded gets so many short runs, each at a higher price, to become feasible.
REPAIRS, REPAIR_WORK, REPAIR_PRICE_STEP = 40, 50_000, 1.3
# Counted work for a call from Python, and for each pair of orders when neighbours are sorted.
CALL_WORK, PAIR_WORK = 50_000, 30


class Stretch(NamedTuple):
    """A piece of a cooling. Temperatures are in the cost of the mean leg."""

    seconds: float
    first: float
    last: float

    def between(self, begins: float, ends: float) -> "Stretch":
        first, last = (self.first * (self.last / self.first) ** (at / self.seconds) for at in (begins, ends))
        return Stretch(ends - begins, first, last)


class Annealer:
    """`tours` may break rules; what does is taken off."""

    def __init__(self, cluster: Cluster, tours: Tours, seed: int) -> None:
        self._cluster, self._rng = cluster, new_rng(seed)
        orders, stints = cluster.orders, cluster.stints
        quantity = orders["quantity"]
        left = np.maximum(quantity - carried(tours, len(orders)), 0)
        new_trips = min(int(quantity.sum()), len(orders) + 8 + int(min(2 * left @ orders["bulk"], 2000)))
        trips = len(tours.size) + new_trips
        width = max(len(orders), int(tours.size.max(initial=0))) + 4
        self._room = trips, min(int(quantity.sum()), trips * width) + len(tours.order)
        drops: Any = np.empty((2 * trips, width), dtype_of(Drop))
        turns: Any = np.empty(
            (2 * len(stints), min(trips, int(stints["max_trips"].max())) + 2), dtype_of(Turn)
        )
        self._solution = Solution(
            zeros(Totals, 1),
            zeros(Trip, 2 * trips),
            drops,
            np.zeros(2 * len(stints), np.int64),
            turns,
            np.tile(quantity, 2),
            *(np.zeros(size, np.int64) for size in (trips, len(stints), len(orders))),
        )
        levels = int(cluster.lines["level"].max()) + 1
        self._scratch = Scratch(
            np.zeros((0, 0), np.int32),
            np.zeros(len(orders)),
            *(np.zeros(size, np.int64) for size in (len(orders), levels, levels)),
        )
        self._totals = row(self._solution.totals)
        self._best, self._now = self._columns(), self._columns()
        self.load(tours)

    def _columns(self) -> Tours:
        trips, drops = self._room
        return Tours._make([*np.empty((3, drops), np.int64), *np.zeros((3, trips + 1), np.int64)])

    def load(self, tours: Tours) -> None:
        """Start again from these trips."""
        cluster, s, totals = self._cluster, self._solution, self._totals
        orders, stints = cluster.orders, cluster.stints
        for records in (s.totals, s.trips):
            np.asarray(records).view(np.uint8)[:] = 0
        s.trips["stint"], s.day_sizes[:], s.waiting[:] = NONE, 0, np.tile(orders["quantity"], 2)
        closes = np.minimum(stints["closes"], cluster.shifts[stints["end_shift"] - 1, 1])
        totals.timed = bool((closes < NEVER).any() or (orders["due"] < NEVER).any())
        totals.mixed = bool((stints["vehicle"] != stints["vehicle"][0]).any() or stints["fixed_cost"].any())
        totals.dimensions, totals.least_tick_cost = len(cluster.shares), stints["tick_cost"].min()
        totals.excess_price = math.inf
        read(cluster, s, self._rng, tours._replace(size=np.append(tours.size, 0)))
        self._keep_as_best()

    def offer(self, tours: Tours) -> None:
        """Go on from these tours if they carry as much as the best, and cost less; else from the best."""
        known, cost, orders = self.best, self._totals.best_cost, len(self._cluster.orders)
        self.load(tours)
        if (carried(self.best, orders) < carried(known, orders)).any() or self._totals.cost > cost:
            self.load(known)

    def _keep_as_best(self) -> None:
        write(self._cluster, self._solution, self._best)
        self._totals.best_cost, self._scratch.behind[:] = self._totals.cost, 0

    def complete(self, sorting: int) -> None:
        """Place whatever is waiting, greedily."""
        self._totals.excess_price = math.inf
        heat, flag = Heat(0, 0.0, 0.0, 0.0, 0.0, sorting), np.zeros(1, np.uint8)
        anneal(self._cluster, self._solution, self._rng, self._scratch, heat, self._best, flag)
        self._keep_as_best()

    @property
    def leaves_items(self) -> bool:
        return bool(self._solution.waiting.any())

    @property
    def best(self) -> Tours:
        return _trimmed(self._best)

    @property
    def current(self) -> Tours:
        """Where the annealing stands."""
        write(self._cluster, self._solution, self._now)
        return _trimmed(self._now)

    def _means(self) -> tuple[float, float, float]:
        """The cost of a leg and of a trip, and the drops on a trip."""
        cluster, tours = self._cluster, self.best
        if not len(tours.size):
            return 1.0, 1.0, 1.0
        site, first = cluster.orders["site"][tours.order], np.cumsum(tours.size) - tours.size
        previous, stint = np.roll(site, 1), np.repeat(tours.stint, tours.size)
        previous[first] = 0
        legs = np.asarray(cluster.legs_from)[previous, site]
        costs = (
            legs["time"] * cluster.stints["tick_cost"][stint]
            + legs["distance"] * cluster.stints["distance_cost"][stint]
        )
        trip = max(self._totals.best_cost / len(tours.size), 1e-9)
        return max(float(costs[tours.joined == 0].mean()), 1e-9), trip, float(tours.size.mean())

    def _find_neighbours(self) -> None:
        cluster = self._cluster
        site, time = cluster.orders["site"], np.asarray(cluster.legs_from)["time"]
        apart = (time + time.T)[site][:, site].astype(np.float32).view(np.int32).astype(np.int64)
        # Keys that are all different sort alike on every machine.
        keys = apart * len(site) + np.arange(len(site))
        np.fill_diagonal(keys, -1)
        self._scratch = self._scratch._replace(near=np.argsort(keys, axis=1).astype(np.int32))

    def anneal(self, stretch: Stretch, meter: Meter, ageing: bool = False) -> None:
        """It ends at a feasible solution.

        With `ageing` it works at carrying more, and stops once nothing is left behind.
        """
        cluster, totals, began = self._cluster, self._totals, meter.seconds
        if not len(self._scratch.near):
            self._find_neighbours()
            meter.charge(PAIR_WORK * len(cluster.orders) ** 2)
        leg, trip, mean_trip = self._means()
        totals.least_excess_price = LEAST_EXCESS_PRICE * trip
        while meter.before(began + stretch.seconds) and (self.leaves_items or not ageing):
            if totals.excess_price == math.inf and not self.leaves_items:
                totals.excess_price = EXCESS_PRICE * trip
            now = min(meter.seconds - began, stretch.seconds)
            chunk = stretch.between(now, min(now + CHUNK_SECONDS, stretch.seconds))
            work = int(chunk.seconds * WORK_PER_SECOND) + 1
            self._run(
                Heat(work, leg * chunk.first, leg * chunk.last, AGEING * leg * ageing, mean_trip), meter
            )
            if not ageing and self._has_drifted(leg * chunk.last):
                price = totals.excess_price
                self.load(self.best)
                totals.excess_price, totals.least_excess_price = price, LEAST_EXCESS_PRICE * trip
        for _ in range(REPAIRS):
            if totals.overloaded and not meter.budget.expired:
                totals.excess_price *= REPAIR_PRICE_STEP
                self._run(Heat(REPAIR_WORK, leg * stretch.last, leg * stretch.last, 0.0, mean_trip), meter)
        if totals.overloaded or self._scratch.behind.any() or self._has_drifted(leg * stretch.last):
            self.load(self.best)

    def _has_drifted(self, temperature: float) -> bool:
        allowed = temperature * (DRIFT + DRIFT_PER_ORDER * len(self._cluster.orders))
        return bool(self._totals.cost > self._totals.best_cost + allowed)

    def _run(self, heat: Heat, meter: Meter) -> None:
        before = self._totals.work
        anneal(self._cluster, self._solution, self._rng, self._scratch, heat, self._best, meter.budget.flag)
        meter.charge(int(self._totals.work - before) + CALL_WORK)


def _trimmed(columns: Tours) -> Tours:
    trips = int(columns.size.argmin())
    drops = int(columns.size[:trips].sum())
    of_drops = columns.order[:drops], columns.amount[:drops], columns.joined[:drops]
    of_trips = columns.size[:trips], columns.stint[:trips], columns.origin[:trips]
    return Tours._make(column.copy() for column in (*of_drops, *of_trips))
