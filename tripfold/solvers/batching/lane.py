"""One worker's series of attempts at a better plan. Methods get time by how well they have done."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.attempt import Attempt, Random, between
from tripfold.solvers.batching.cargo import Cargo, Floats, cost, crowding, fills, in_order, times_alike
from tripfold.solvers.batching.cooling import cooling
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.diving import can_dive, diving
from tripfold.solvers.batching.filling import filling
from tripfold.solvers.batching.kinds import count_kinds
from tripfold.solvers.batching.memory import inside
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.premiums import premiums
from tripfold.solvers.instance import Indexes
from tripfold.table import Ints


class Method(NamedTuple):
    attempt: Attempt
    least_seconds: float  # per item
    merit: float  # until it has been tried
    band: tuple[int, int] | None = None  # the range of items that it takes, unless it takes all
    guided: bool = False


FILL, GUIDED, REFILL, ANNEAL, POLISH, DIVE = range(6)
METHODS = (
    Method(filling, 4e-5, 1.0),
    Method(filling, 1e-4, 1.0, guided=True),
    Method(filling, 3e-4, 0.2, band=(60, 600), guided=True),
    Method(cooling, 6e-4, 1.0),
    Method(cooling, 8e-4, 0.4, band=(30, 150)),
    Method(diving, 2.5e-3, 1.0),
)
# Rows of a tally, which has a column per method.
SECONDS, MERIT, TRIES = range(3)
MOST_ANNEALED = 600
LEAST_MERIT = 0.03
MOST_SECONDS_PER_ITEM = 0.02


def new_tally() -> Floats:
    return np.array([(0.0, method.merit, 0.0) for method in METHODS]).T.copy()


class Lane:
    """Improves `trip`, the plan of `cargo`. `pending` is the attempt under way, if any."""

    def __init__(self, cargo: Cargo, part: Arrays, random: Random) -> None:
        self._cargo, self._random, self._gap = cargo, random, float(part["gap"][0])
        self._guide = inside(part, "guide")
        self.trip: Indexes = part["trip"]
        self.tally = part["tally"].copy()
        self.pending = {name: array.copy() for name, array in inside(part, "pending").items()}

    def work(self, meter: Meter) -> None:
        """Until the part's time is over, or the bound is met."""
        bound = cost(self._cargo, self.trip) * (1 - self._gap)
        while meter.left and cost(self._cargo, self.trip) > bound + 0.5:
            if not self.pending:
                self._choose(meter)
            self.go_on(meter)

    def begin(self, method: int, seconds: float, scope: Ints | None = None) -> None:
        scope = np.arange(len(self.trip)) if scope is None else scope
        self.pending = {
            "method": np.array([method]),
            "scope": scope,
            "trip": in_order(self.trip[scope]),
            "seconds": np.array([seconds]),
        }
        if METHODS[method].guided and "prices" in self._guide:
            self.pending["prices"] = self._guide["prices"][scope]
        elif METHODS[method].guided and self._guide:
            self.pending["premiums"] = premiums(self._cargo.take(scope), self._guide["coefficients"])
        self.tally[SECONDS, method] += seconds
        self.tally[TRIES, method] += 1

    def go_on(self, meter: Meter) -> None:
        method, scope = int(self.pending["method"][0]), self.pending["scope"]
        cargo = self._cargo.take(scope)
        found = METHODS[method].attempt(cargo, self.pending, self._random, meter)
        meter.charge(20_000 + len(self.trip))
        if found is None:
            return
        before, was = cost(self._cargo, self.trip), cost(cargo, self.trip[scope])
        self.trip, self.pending = crossed(self._cargo, self.trip, scope, found), {}
        if METHODS[method].band:
            merit, weight = float(cost(self._cargo, self.trip) < before), 0.15
        else:
            # How far it fell short, as a part of what is unproved.
            short = (cost(cargo, found) - was) / max(was * self._gap, 1)
            merit, weight = 1.0 if short < 0 else 0.5 / (1 + short) ** 4, 0.7
        self.tally[MERIT, method] += weight * (merit - self.tally[MERIT, method])

    def apt(self, meter: Meter) -> list[int]:
        """The methods that suit the cargo's shape and the time left."""
        count, kinds = len(self.trip), self._kinds
        # The LP knows nothing of single items, so it leads best where many are equal, or their times are.
        dives = kinds < 0.8 * count or times_alike(self._cargo)
        fills_in_time = count * METHODS[FILL].least_seconds < max(meter.job_left / 2, 2)
        suits = {
            FILL: fills_in_time and (not self._guide or self.tally[MERIT, GUIDED] < 0.5),
            GUIDED: fills_in_time and bool(self._guide),
            REFILL: count > 100,
            ANNEAL: count <= MOST_ANNEALED,
            POLISH: count > 60,
            DIVE: dives and kinds * METHODS[DIVE].least_seconds <= meter.job_left and self._can_dive,
        }
        return [method for method in suits if suits[method]]

    @cached_property
    def _kinds(self) -> int:
        return count_kinds(self._cargo)

    @cached_property
    def _can_dive(self) -> bool:
        return can_dive(self._cargo)

    def _choose(self, meter: Meter) -> None:
        count, random, kinds = len(self.trip), self._random, self._kinds
        due = (self.tally[SECONDS] + 0.02) / (self.tally[MERIT] + LEAST_MERIT)
        due *= random.uniform(0.8, 1.25, len(METHODS))
        apt = self.apt(meter)
        opening = DIVE if DIVE in apt and kinds < min(count / 10, 300) else FILL
        untried = opening in apt and not self.tally[TRIES, opening]
        method = opening if untried else min(apt, key=lambda method: due[method])
        spent, band = self.tally[SECONDS, method], METHODS[method].band
        scope = self._band(int(between(random, *band))) if band else np.arange(count)
        size = kinds if method == DIVE else len(scope)
        seconds = max(0.02, METHODS[method].least_seconds * size)
        if band:
            seconds *= between(random, 1, 1 + spent**0.5)
        else:
            # Attempts grow, the faster the less one differs from the next; the last takes all that is left.
            growth = min(max(count / 1000, 0.3), 4.0)
            seconds = min(max(seconds, growth * spent), MOST_SECONDS_PER_ITEM * max(size, 50))
            seconds = meter.job_left if (1.3 + growth / 2) * seconds > meter.job_left else seconds
        self.begin(method, min(seconds, meter.job_left), scope)

    def _band(self, items: int) -> Ints:
        """About that many items, of trips that are neighbours in time."""
        random, trips = self._random, int(self.trip.max()) + 1
        length = min(trips, max(3, int(items / crowding(self.trip))))
        if times_alike(self._cargo):
            # Any trips are neighbours; the emptiest have the room that must be gathered.
            rank = np.argsort(np.argsort(fills(self._cargo, self.trip), kind="stable"), kind="stable")
            chosen = np.argsort((rank + 1) * random.random(trips) ** 2, kind="stable")[:length]
            return np.flatnonzero(np.isin(self.trip, chosen))
        # The two ends are where plans are weakest, and are drawn more often.
        first = int(np.clip(random.uniform(-0.25, 1.25) * (trips - length), 0, trips - length))
        return np.flatnonzero((self.trip >= first) & (self.trip < first + length))
