"""Calls each kernel once on a small cargo, so that all are compiled before a job's clock starts."""

import numpy as np

from tripfold.solvers.batching.annealing.attempt import Annealing
from tripfold.solvers.batching.attempts.attempt import Hints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.beam.attempt import BeamAttempt
from tripfold.solvers.batching.bounds import subsets
from tripfold.solvers.batching.bounds.waste import Waste
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.diving.attempt import Dive
from tripfold.solvers.batching.lns.crossover import crossed
from tripfold.solvers.batching.one_capacity.repair import repaired
from tripfold.solvers.batching.partitioning.uses import close_gap
from tripfold.solvers.batching.pricing.duals import Duals
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.jit import new_rng

LOAD = [[2, 3, 0], [2, 2, 0], [3, 2, 0], [3, 2, 0], [4, 2, 0]]
TIME = [10, 8, 6, 6, 2]
SECONDS = 1e-4


def warm_up() -> None:
    load, time = np.array(LOAD, np.int64), np.array(TIME, np.int64)
    by_grid = Shape(Cargo(load, time, np.array([5, 10, 5], np.int64)))
    # Three scarce dimensions are priced without a grid.
    by_knapsack = Shape(Cargo(load + np.array([0, 1, 1]), time, np.array([5, 6, 2], np.int64)))
    alone, random = np.arange(len(time), dtype=np.int32), np.random.default_rng(0)
    for attempt in (BeamAttempt, Annealing, Dive):
        attempt.begin(by_grid, alone.copy(), SECONDS, Hints(), random).advance(by_grid, random, _meter())
    for pricer in (by_grid.pricer, by_knapsack.pricer):
        duals = Duals.of(pricer.kinds)
        pricer.price(pricer.unrestricted, duals, Limits(effort=1, reach=1), _meter())
    close_gap(pricer, pricer.unrestricted, duals, sum(TIME), 0, _meter())
    counts = np.full(len(set(TIME)), len(TIME))
    Waste(by_grid.cargo).bound(0 * counts, counts, sum(TIME), _meter())
    # Five items in two trips, of which an even spread overloads one.
    by_size = Shape(Cargo(load * np.array([1, 0, 0]), time, np.array([7, 1, 1], np.int64)))
    repaired(by_size, np.full_like(counts, 2), 1, new_rng(0), _meter())
    subsets.optimum(by_grid.cargo, crossed(by_grid.cargo, alone, np.arange(len(time)), alone), _meter().flag)


def _meter() -> Meter:
    return Meter(Budget(np.inf), 1.0, 1.0, counted=True)
