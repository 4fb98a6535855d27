"""One worker's series of attempts at a better plan. Methods get time by how well they have done."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.attempts import Random, annealing, between, diving, filling
from tripfold.solvers.batching.cargo import Cargo, Floats, cost, in_order
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.kinds import count_kinds
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.instance import Indexes
from tripfold.table import Ints


class Method(NamedTuple):
    attempt: Callable[[Cargo, Arrays, Random, Meter], Indexes | None]
    first_seconds_per_item: float
    whole: bool  # or a band of neighbouring trips


FILL, REFILL, ANNEAL, POLISH, DIVE, REDIVE = range(6)
METHODS = (
    Method(filling, 4e-5, True),
    Method(filling, 3e-4, False),
    Method(annealing, 6e-4, True),
    Method(annealing, 8e-4, False),
    Method(diving, 2.5e-3, True),
    Method(diving, 2.5e-3, False),
)
# Rows of a tally, which has a column per method.
SECONDS, MERIT, TRIES = range(3)
MOST_ANNEALED, MOST_DIVED_KINDS, MOST_DIVED_CROWD = 600, 2500, 6
LEAST_MERIT = 0.03
MOST_SECONDS_PER_ITEM = 0.05


def new_tally() -> Floats:
    return np.array([[0.0] * len(METHODS), [1.0, 0.2, 1.0, 0.4, 1.0, 0.2], [0.0] * len(METHODS)])


class Lane:
    """Improves `trip`, the plan of `cargo`. `pending` is the attempt under way, if any."""

    def __init__(
        self, cargo: Cargo, trip: Indexes, gap: float, tally: Floats, pending: Arrays, random: Random
    ) -> None:
        self._cargo, self._gap, self._random = cargo, gap, random
        self.trip, self.tally = trip, tally.copy()
        self.pending = {name: array.copy() for name, array in pending.items()}
        self._bound = cost(cargo, trip) * (1 - gap)

    def work(self, meter: Meter) -> None:
        """Until the part's time is over, or the bound is met."""
        while meter.left and cost(self._cargo, self.trip) > self._bound + 0.5:
            if not self.pending:
                self._choose(meter)
            self.go_on(meter)

    def begin(self, method: int, scope: Ints, seconds: float) -> None:
        self.pending = {
            "method": np.array([method]),
            "scope": scope,
            "trip": in_order(self.trip[scope]),
            "seconds": np.array([seconds]),
        }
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
        # How far it fell short, as a part of what is unproved.
        short = max(0, cost(cargo, found) - was) / max(was * self._gap, 1)
        gained = cost(self._cargo, self.trip) < before
        merit = 0.5 / (1 + short) ** 4 if METHODS[method].whole else 0.0
        merit = max(merit, float(gained and (short == 0 or not METHODS[method].whole)))
        self.tally[MERIT, method] += (0.6 if METHODS[method].whole else 0.15) * (
            merit - self.tally[MERIT, method]
        )

    def _choose(self, meter: Meter) -> None:
        count, random = len(self.trip), self._random
        crowd, kinds = count / (self.trip.max() + 1), count_kinds(self._cargo)
        dives = crowd <= MOST_DIVED_CROWD or kinds < count / 20
        whole_dive = 2e-3 * kinds < meter.job_left and kinds <= MOST_DIVED_KINDS
        apt = [
            True,
            count > 100,
            count <= MOST_ANNEALED,
            count > 60,
            dives and whole_dive,
            dives and count > 300,
        ]
        due = (
            (self.tally[SECONDS] + 0.02)
            / (self.tally[MERIT] + LEAST_MERIT)
            * random.uniform(0.8, 1.25, len(apt))
        )
        method = int(np.where(apt, due, np.inf).argmin()) if self.tally[TRIES, FILL] else FILL
        scope = np.arange(count) if METHODS[method].whole else self._band(method, crowd)
        size = min(len(scope), kinds) if METHODS[method].attempt is diving else len(scope)
        seconds = max(0.02, METHODS[method].first_seconds_per_item * size)
        if METHODS[method].whole:
            # Each attempt is about as long as all before it, and the last takes the time that is left.
            seconds = min(
                max(
                    seconds,
                    (4 if method == FILL else 0.6)
                    * self.tally[SECONDS, method] ** (0.8 if self.tally[SECONDS, method] > 1 else 1),
                ),
                MOST_SECONDS_PER_ITEM * size,
            )
            seconds = meter.job_left if 1.6 * seconds > meter.job_left else seconds
        else:
            seconds *= between(random, 1, 1 + self.tally[SECONDS, method] ** 0.5)
        self.begin(method, scope, min(seconds, meter.job_left))

    def _band(self, method: int, crowd: float) -> Ints:
        """The items of some trips that are neighbours in time."""
        random, trips = self._random, int(self.trip.max()) + 1
        items = {
            REFILL: between(random, 60, 600),
            POLISH: between(random, 30, 150),
            REDIVE: between(random, 100, 800),
        }
        length = min(trips, max(3, int(items[method] / crowd)))
        if self._cargo.time[-1] > 0.7 * self._cargo.time[0]:
            # Any trips are neighbours; the emptiest have the room that must be gathered.
            fill = np.bincount(self.trip, (self._cargo.load / self._cargo.capacity).sum(axis=1))
            rank = np.argsort(np.argsort(fill, kind="stable"), kind="stable")
            chosen = np.argsort((rank + 1) * random.random(trips) ** 2, kind="stable")[:length]
            return np.flatnonzero(np.isin(self.trip, chosen))
        # The two ends are where plans are weakest, and are drawn more often.
        first = int(np.clip(random.uniform(-0.25, 1.25) * (trips - length), 0, trips - length))
        return np.flatnonzero((self.trip >= first) & (self.trip < first + length))
