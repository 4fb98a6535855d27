"""One worker's series of attempts at a better plan."""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching.attempt import Random
from tripfold.solvers.batching.cargo import cost, in_order
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.methods import (
    DIVE,
    FILL,
    GUIDED,
    MERIT,
    METHODS,
    REDIVE,
    SECONDS,
    TRIES,
    Chooser,
)
from tripfold.solvers.batching.premiums import premiums
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.memory import inside, under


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
                chooser = Chooser(self._shape, self.trip, self._guide, self.tally, meter.job_left)
                self.begin(*chooser.choose(self._random))
            self.go_on(meter)

    def begin(self, method: int, seconds: float, scope: Ints | None = None) -> None:
        scope = np.arange(len(self.trip)) if scope is None else scope
        self.pending = {
            "method": np.array([method]),
            "scope": scope,
            "trip": in_order(self.trip[scope]),
            "seconds": np.array([seconds]),
        }
        if "prices" in self._guide and (method in (DIVE, REDIVE) or METHODS[method].guided):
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
