"""Which attempt a lane makes next, on which trips and for how long. Methods get time by how well they did."""

from typing import NamedTuple

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching import scopes
from tripfold.solvers.batching.attempt import Attempt, Random, between
from tripfold.solvers.batching.cargo import times_alike
from tripfold.solvers.batching.cooling import cooling
from tripfold.solvers.batching.diving import MOST_COVERED, dive_seconds, diving
from tripfold.solvers.batching.filling import filling, needs_choice
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.core.instance import Floats, Indexes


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
LEAST_MERIT = 0.03
MOST_SECONDS_PER_ITEM = 0.02
NARROW_SECONDS_PER_ITEM = 2.5e-4  # Where width gains nothing, many fillings do better than one.
OWN_PRICES = 300  # Up to this many kinds, a dive is quicker to solve the LP than to wait for it.


def new_tally() -> Floats:
    return np.array([(0.0, method.merit, 0.0) for method in METHODS]).T.copy()


def awaits_prices(guide: Arrays) -> bool:
    """Whether the prover is working on prices that a dive needs, or has yet to say."""
    return bool(guide.get("promised", [True])[0]) and "prices" not in guide


class Chooser:
    """For the plan `trip`, with `left` seconds of the job to go."""

    def __init__(self, shape: Shape, trip: Indexes, guide: Arrays, tally: Floats, left: float) -> None:
        self._shape, self._trip, self._guide, self._tally, self._left = shape, trip, guide, tally, left
        self._waits = awaits_prices(guide) and shape.gridded and shape.kinds > OWN_PRICES

    def apt(self) -> list[int]:
        """The methods that suit the cargo's shape and the time left."""
        count, shape, merit = len(self._trip), self._shape, self._tally[MERIT]
        priced = "prices" in self._guide
        guided = priced or "coefficients" in self._guide
        alike = shape.kinds < 0.8 * count or times_alike(shape.cargo)
        # Without a grid the LP is slow and far from whole trips, unless many items or times are equal.
        dives = (alike or (shape.gridded and count > 60)) and not self._waits
        # A dive that ends in a cover does all that a filling does, and better.
        covers = shape.gridded and priced and not alike and merit[DIVE] > 0.01
        fills = not covers and count * METHODS[FILL].least_seconds < max(self._left / 2, 2)
        suits = {
            FILL: fills and (not guided or merit[GUIDED] < 0.5),
            GUIDED: fills and guided,
            REFILL: count > 100 and not covers,
            ANNEAL: count <= (100 if covers else MOST_ANNEALED),
            POLISH: count > 60,
            DIVE: dives and dive_seconds(shape, priced) <= self._left,
            REDIVE: count > 150 and priced and shape.gridded,
        }
        return [method for method in suits if suits[method]]

    def choose(self, random: Random) -> tuple[int, float, Ints]:
        """The method, its seconds, and its items."""
        due = (self._tally[SECONDS] + 0.02) / (self._tally[MERIT] + LEAST_MERIT)
        due *= random.uniform(0.8, 1.25, len(METHODS))
        apt, few_kinds = self.apt(), self._shape.kinds < min(len(self._trip) / 10, 300)
        openings = (DIVE, FILL) if few_kinds else (FILL, DIVE)
        untried = [method for method in openings if method in apt and not self._tally[TRIES, method]]
        method = untried[0] if untried else min(apt, key=lambda method: due[method])
        scope = self._scope(method, random)
        return method, min(self._seconds(method, len(scope), random), self._left), scope

    def _scope(self, method: int, random: Random) -> Ints:
        cargo, count, band = self._shape.cargo, len(self._trip), METHODS[method].band
        if band is None:
            return np.arange(count)
        if method != REDIVE:
            return scopes.band(cargo, self._trip, int(between(random, *band)), random)
        items = int(between(random, min(band[0], count / 4), min(band[1], count / 2)))
        return scopes.wasteful(cargo, self._trip, items, self._guide["prices"], random)

    def _seconds(self, method: int, items: int, random: Random) -> float:
        count, spent = len(self._trip), float(self._tally[SECONDS, method])
        least = max(0.02, METHODS[method].least_seconds * items)
        if method in (DIVE, REDIVE):
            pooled = method == DIVE and "prices" in self._guide
            least = max(least, dive_seconds(self._shape, pooled) * items / count)
        if METHODS[method].band:
            return least * between(random, 1, 1 + spent**0.5)
        # Attempts grow, the faster the less one differs from the next; the last takes all that is left.
        growth, size = min(max(count / 1000, 0.3), 4.0), self._shape.kinds if method == DIVE else count
        seconds = min(max(least, growth * spent), MOST_SECONDS_PER_ITEM * max(size, 50))
        if self._waits:
            return min(seconds, max(least, 0.2 * self._shape.grid_seconds))
        if method != DIVE and needs_choice(self._trip):
            return min(seconds, NARROW_SECONDS_PER_ITEM * count)
        if method != DIVE:
            return self._left if (1.3 + growth / 2) * seconds > self._left else seconds
        # A long dive is the one that counts, but it leaves time to mend its last trips.
        long = min(max(0.5 * self._left, 2 * least), 15 * least) if self._shape.kinds > MOST_COVERED else 0
        return min(max(seconds, long), 0.85 * self._left)
