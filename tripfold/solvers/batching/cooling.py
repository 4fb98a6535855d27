"""An attempt by annealing: one cooling from the best plan, whose last stretch squeezes out all overload."""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.anneal import Heat, new_chain, sweep
from tripfold.solvers.batching.attempt import Countdown, Random, between
from tripfold.solvers.batching.cargo import Cargo, fills, in_order, times_alike
from tripfold.solvers.batching.meter import STEP_SECONDS, Meter
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import new_rng

SPARE_TRIPS = 2
STEPS_PER_MOVE = 2
STAGES = 80  # the fewest temperatures of a cooling
SQUEEZE = 0.15


def cooling(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    if "heat" not in memory:
        trip, spare = _loosened(cargo, memory["trip"], random)
        hot, cold = between(random, 0.006, 0.02), between(random, 0.0005, 0.002)
        memory["heat"] = np.array([hot, cold, between(random, 0.001, 0.005), between(random, 6, 16), 0.0])
        memory |= {"now": trip, "penalty": np.ones(trip.max() + 1 + spare), "cost": np.array([2**62])}
    chain = new_chain(cargo, memory["now"], memory["penalty"], memory["trip"], memory["cost"])
    hot, cold, growth, reach, done = memory["heat"].tolist()
    countdown, rng = Countdown(memory, meter), new_rng(int(random.integers(2**62)))
    steps_per_sweep = len(cargo.time) * STEPS_PER_MOVE
    while done < 1 and countdown.goes_on():
        before, squeeze = countdown.read(), max(0.0, 1 - (1 - done) / SQUEEZE)
        penalty = (0.8 + 2 * done) * (1 + 20 * squeeze * squeeze * squeeze)
        heat = Heat(round(hot * (cold / hot) ** done, 6), penalty, growth * (1 + 4 * squeeze), reach)
        sweeps = 1 + int(min(0.01, before / (1.01 - done) / STAGES) / STEP_SECONDS / steps_per_sweep)
        sweep(cargo, chain, heat, sweeps, rng)
        meter.charge(sweeps * steps_per_sweep + 1000)
        done = 1 - (1 - done) * countdown.read() / max(before, 1e-9)
    memory["heat"][-1] = done
    return memory["trip"] if done >= 1 or meter.flag[0] else None


def _loosened(cargo: Cargo, trip: Indexes, random: Random) -> tuple[Indexes, int]:
    """A start, and how many empty trips go with it. At times it has a trip less, spread as overload."""
    trip, trips = in_order(trip), int(trip.max()) + 1
    needed = (cargo.load.sum(axis=0) / cargo.capacity).max()
    # Where times differ little, saving a trip is all there is to gain.
    alike = times_alike(cargo)
    if trips - 1 < max(needed, 1) or random.random() > (0.8 if alike else 0.15):
        return trip, 0 if alike else SPARE_TRIPS
    spread = trip == (fills(cargo, trip).argmin() if alike else trip.max())
    others = np.unique(trip[~spread])
    trip[spread] = random.choice(others if alike else others[-3:], np.count_nonzero(spread))
    return in_order(trip), 0
