"""Calls each kernel once on a small cargo, so that all are compiled before a job's clock starts."""

import numpy as np

from tripfold.solvers.batching import exact
from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.batching.closing import close_gap
from tripfold.solvers.batching.cooling import cooling
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.diving import diving
from tripfold.solvers.batching.filling import filling
from tripfold.solvers.batching.kinds import area_prices, merged
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search, price
from tripfold.solvers.batching.tariff import Duals, Rules
from tripfold.solvers.core.budget import Budget


def rehearse() -> None:
    load = np.array([[2, 3, 0], [2, 2, 0], [3, 2, 0], [3, 2, 0], [4, 2, 0]], np.int64)
    cargo = Cargo(load, np.array([10, 8, 6, 6, 2], np.int64), np.array([5, 10, 5], np.int64))
    alone, budget = np.arange(5, dtype=np.int32), Budget(np.inf)
    for attempt in (filling, cooling, diving):
        memory = {"trip": alone.copy(), "seconds": np.array([1e-4])}
        attempt(cargo, memory, np.random.default_rng(0), Meter(budget, 1.0, 1.0, counted=True))
    # Three scarce sides are priced without a grid.
    crowded = Cargo(load + np.array([0, 1, 1]), cargo.time, np.array([5, 6, 2], np.int64))
    for each in (cargo, crowded):
        kinds = merged(each)[0]
        duals = Duals(area_prices(kinds), np.zeros(len(kinds.time)))
        price(kinds, Rules.of(kinds), duals, Search(1, 1), Meter(budget, 1.0, 1.0, counted=True))
    close_gap(kinds, Rules.of(kinds), duals, 99, 0, Meter(budget, 1.0, 1.0, counted=True))
    exact.optimum(cargo, crossed(cargo, alone, np.arange(5), alone), budget.flag)
