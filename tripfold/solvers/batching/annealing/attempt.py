"""An attempt by annealing: one cooling from the best plan, whose last stretch squeezes out all overload."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from tripfold.solvers.batching.annealing import tuning
from tripfold.solvers.batching.annealing.chain import Stage, anneal, new_chain
from tripfold.solvers.batching.attempts.attempt import Attempt, Countdown, Hints
from tripfold.solvers.batching.attempts.shape import Shape, times_alike
from tripfold.solvers.batching.common.cargo import Cargo, fullness, in_order
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.meter import STEP_SECONDS, Meter
from tripfold.solvers.batching.common.precision import FINE_DECIMALS, TINY
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import new_rng

ABOVE_ALL = 2**62  # as a cost, and as a limit on seeds


class Cooling(NamedTuple):
    hot: float
    cold: float
    growth: float
    reach: float

    def at(self, done: float) -> Stage:
        """When that share of the time has passed."""
        squeeze = max(0.0, 1 - (1 - done) / tuning.SQUEEZE)
        penalty = tuning.FIRST_PENALTY + tuning.PENALTY_RISE * done
        return Stage(
            temperature=round(self.hot * (self.cold / self.hot) ** done, FINE_DECIMALS),
            penalty=penalty * (1 + tuning.SQUEEZE_PENALTY * squeeze * squeeze * squeeze),
            growth=self.growth * (1 + tuning.SQUEEZE_GROWTH * squeeze),
            reach=self.reach,
        )


@dataclass
class Annealing(Attempt):
    cooling: Cooling
    trip: Indexes  # the current plan, which may be overloaded
    penalty: Floats  # by trip
    best: Indexes
    best_cost: int = (
        ABOVE_ALL  # the first valid plan replaces the start, as a worse one may have better pieces
    )
    done: float = 0.0

    @classmethod
    def begin(cls, shape: Shape, trip: Indexes, seconds: float, hints: Hints, random: Random) -> Self:
        start, spare = _loosened(shape.cargo, trip, random)
        cooling = Cooling._make(
            each.draw(random) for each in (tuning.HOT, tuning.COLD, tuning.GROWTH, tuning.REACH)
        )
        return cls(seconds, cooling, start, np.ones(start.max() + 1 + spare), trip)

    def advance(self, shape: Shape, random: Random, meter: Meter) -> Indexes | None:
        chain = new_chain(shape.cargo, self.trip, self.penalty, self.best)
        countdown, rng = Countdown(self, meter), new_rng(int(random.integers(ABOVE_ALL)))
        steps_per_epoch = len(shape) * tuning.STEPS_PER_MOVE
        while self.done < 1 and countdown.goes_on():
            left = countdown.read()
            seconds = min(
                tuning.LONGEST_TEMPERATURE, left / (tuning.END_MARGIN - self.done) / tuning.TEMPERATURES
            )
            epochs = 1 + int(seconds / STEP_SECONDS / steps_per_epoch)
            self.best_cost = anneal(
                shape.cargo, chain, self.cooling.at(self.done), epochs, self.best_cost, rng
            )
            meter.charge(epochs * steps_per_epoch + tuning.CALL_STEPS)
            self.done = 1 - (1 - self.done) * countdown.read() / max(left, TINY)
        return self.best if self.done >= 1 or meter.stopped else None


def _loosened(cargo: Cargo, trip: Indexes, random: Random) -> tuple[Indexes, int]:
    """A start, and how many empty trips go with it. At times it has a trip less, spread as overload."""
    trip, trips, alike = in_order(trip), int(trip.max()) + 1, times_alike(cargo)
    needed = (cargo.load.sum(axis=0) / cargo.capacity).max()
    if trips - 1 < max(needed, 1) or random.random() > (
        tuning.DROP_CHANCE_IF_ALIKE if alike else tuning.DROP_CHANCE
    ):
        return trip, 0 if alike else tuning.SPARE_TRIPS
    spread = trip == (fullness(cargo, trip).argmin() if alike else trip.max())
    others = np.unique(trip[~spread])
    trip[spread] = random.choice(
        others if alike else others[-tuning.RECEIVING_TRIPS :], np.count_nonzero(spread)
    )
    return in_order(trip), 0
