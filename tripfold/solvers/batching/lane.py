"""One worker's series of attempts at a better plan. Methods get time by how well they have done."""

from typing import NamedTuple

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching import scopes
from tripfold.solvers.batching.attempt import Attempt, Random, between
from tripfold.solvers.batching.cargo import Floats, cost, crowding, in_order, times_alike
from tripfold.solvers.batching.cooling import cooling
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.diving import dive_seconds, diving
from tripfold.solvers.batching.filling import filling
from tripfold.solvers.batching.memory import inside, under
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.premiums import premiums
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.instance import Indexes
from tripfold.table import Ints


class Method(NamedTuple):
    attempt: Attempt
    least_seconds: float  # per item; a dive's follow from the cargo's shape
    merit: float  # until it has been tried
    band: tuple[int, int] | None = None  # the range of items that it takes, unless it takes all
    guided: bool = False


FILL, GUIDED, REFILL, ANNEAL, POLISH, DIVE, REDIVE = range(7)
METHODS = (
    Method(filling, 4e-5, 1.0),
    Method(filling, 1e-4, 1.0, guided=True),
    Method(filling, 3e-4, 0.2, band=(60, 600), guided=True),
    Method(cooling, 6e-4, 1.0),
    Method(cooling, 8e-4, 0.4, band=(30, 150)),
    Method(diving, 0, 1.0),
    Method(diving, 0, 0.6, band=(100, 1500)),
)
# Rows of a tally, which has a column per method.
SECONDS, MERIT, TRIES = range(3)
MOST_ANNEALED = 600
# Among more items, crowded trips have so many near ties that the LP's prices mislead a beam.
MOST_PRICED = 3000
LEAST_MERIT = 0.03
MOST_SECONDS_PER_ITEM = 0.02


def new_tally() -> Floats:
    return np.array([(0.0, method.merit, 0.0) for method in METHODS]).T.copy()


class Lane:
    """Improves `trip`, the plan of `cargo`. `pending` is the attempt under way, if any."""

    def __init__(self, shape: Shape, part: Arrays, random: Random) -> None:
        self._shape, self._cargo, self._random = shape, shape.cargo, random
        self._guide = inside(part, "guide")
        self.trip: Indexes = part["trip"]
        self._bound = cost(self._cargo, self.trip) * (1 - float(part["gap"][0]))
        self.tally = part["tally"].copy()
        self.pending = {name: array.copy() for name, array in inside(part, "pending").items()}

    def work(self, meter: Meter) -> None:
        """Until the part's time is over, or the bound is met."""
        while meter.left and cost(self._cargo, self.trip) > self._bound + 0.5:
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
        if "prices" in self._guide and (
            method in (DIVE, REDIVE) or (METHODS[method].guided and self._priced)
        ):
            self.pending["prices"] = self._guide["prices"][scope]
            if method == DIVE:
                self.pending |= under("pool", inside(self._guide, "pool"))
        elif METHODS[method].guided and "coefficients" in self._guide:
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
        before = cost(self._cargo, self.trip)
        self.trip, self.pending = crossed(self._cargo, self.trip, scope, found), {}
        after, merits = cost(self._cargo, self.trip), self.tally[MERIT]
        if METHODS[method].band:
            merits[method] += 0.15 * (float(after < before) - merits[method])
            return
        reached = cost(cargo, found)
        merits[method] += 0.7 * ((1.0 if reached < before else self._merit(reached, before)) - merits[method])
        if method == DIVE and after < before:
            # Filling made the plan that was beaten, and is no likelier to do better now.
            merits[[FILL, GUIDED]] = np.minimum(merits[[FILL, GUIDED]], self._merit(before, after))

    def _merit(self, reached: int, best: int) -> float:
        """Of a plan that is no better than the best: by how far it falls short, as a part of the gap."""
        return 0.5 / (1 + (reached - best) / max(best - self._bound, 1)) ** 4

    @property
    def _priced(self) -> bool:
        """Whether a beam is to follow the LP's prices."""
        return "prices" in self._guide and (len(self.trip) <= MOST_PRICED or crowding(self.trip) < 4)

    @property
    def _waits(self) -> bool:
        """Whether the prover is about to give the prices that a dive needs."""
        promised = self._guide.get("promised", [True])[0] and "prices" not in self._guide
        return bool(promised) and self._shape.gridded and self._shape.kinds > 300

    @property
    def _dive_seconds(self) -> float:
        return dive_seconds(self._shape, pooled="prices" in self._guide)

    def apt(self, meter: Meter) -> list[int]:
        """The methods that suit the cargo's shape and the time left."""
        count, shape = len(self.trip), self._shape
        # Without a grid the LP is slow and far from whole trips, unless many items or times are equal.
        alike = shape.kinds < 0.8 * count or times_alike(self._cargo)
        dives = alike or (shape.gridded and count > 60)
        fills_in_time = count * METHODS[FILL].least_seconds < max(meter.job_left / 2, 2)
        guided = self._priced or "coefficients" in self._guide
        # A cover with the LP's prices does all that a filling does, far better.
        covers = shape.gridded and "prices" in self._guide and not alike and self.tally[MERIT, DIVE] > 0.01
        fills_in_time &= not covers
        suits = {
            FILL: fills_in_time and (not guided or self.tally[MERIT, GUIDED] < 0.5),
            GUIDED: fills_in_time and guided,
            REFILL: count > 100 and not covers,
            ANNEAL: count <= (100 if covers else MOST_ANNEALED),
            POLISH: count > 60,
            DIVE: dives and not self._waits and self._dive_seconds <= meter.job_left,
            REDIVE: count > 150 and "prices" in self._guide and shape.gridded,
        }
        return [method for method in suits if suits[method]]

    def _choose(self, meter: Meter) -> None:
        count, random, kinds = len(self.trip), self._random, self._shape.kinds
        due = (self.tally[SECONDS] + 0.02) / (self.tally[MERIT] + LEAST_MERIT)
        due *= random.uniform(0.8, 1.25, len(METHODS))
        apt = self.apt(meter)
        openings = (DIVE, FILL) if kinds < min(count / 10, 300) else (FILL, DIVE)
        untried = [method for method in openings if method in apt and not self.tally[TRIES, method]]
        method = untried[0] if untried else min(apt, key=lambda method: due[method])
        spent, band, scope = self.tally[SECONDS, method], METHODS[method].band, self._scope(method)
        seconds = max(0.02, METHODS[method].least_seconds * len(scope))
        if method in (DIVE, REDIVE):
            seconds = max(seconds, self._dive_seconds * len(scope) / count * (1.5 if band else 1))
        if band:
            seconds *= between(random, 1, 1 + spent**0.5)
        else:
            # Attempts grow, the faster the less one differs from the next; the last takes all that is left.
            growth, size = min(max(count / 1000, 0.3), 4.0), kinds if method == DIVE else count
            seconds = min(max(seconds, growth * spent), MOST_SECONDS_PER_ITEM * max(size, 50))
            if method == DIVE:
                # A dive that ends late is lost, and one that ends early leaves time to mend its last trips.
                seconds = max(seconds, 0.5 * meter.job_left) if count > MOST_PRICED else seconds
                seconds = min(seconds, 0.85 * meter.job_left)
            elif (1.3 + growth / 2) * seconds > meter.job_left:
                seconds = meter.job_left
        if self._waits and not band:
            seconds = min(seconds, max(0.2 * self._shape.grid_seconds, METHODS[method].least_seconds * count))
        self.begin(method, min(seconds, meter.job_left), scope)

    def _scope(self, method: int) -> Ints:
        count, band = len(self.trip), METHODS[method].band
        if band is None:
            return np.arange(count)
        if method != REDIVE:
            return scopes.band(self._cargo, self.trip, int(between(self._random, *band)), self._random)
        items = int(between(self._random, min(band[0], count / 4), min(band[1], count / 2)))
        return scopes.wasteful(self._cargo, self.trip, items, self._guide["prices"], self._random)
