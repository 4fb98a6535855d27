"""Loads and times of 15 digits, with totals near 1e18, where a product or a careless sum would overflow.

Scaling a problem's figures up by a factor scales its optimum, so the small problem is the yardstick.
"""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.generate import sample
from tests.batching.reference import meter
from tripfold import Options
from tripfold.planning.engine import Budget, Pace
from tripfold.solvers.batching.bounds.floors import level_floors
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.portfolio.search import Batching
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.paper.bdp import Bdp
from tripfold.solvers.paper.fes import Fes
from tripfold.solvers.paper.pfes import Pfes
from tripfold.solvers.paper.sa import Sa

MOST_TOTAL = 10**18


def enlarged(instance):
    """With totals just under the most allowed, and no common divisor. The same sets of items fit."""
    items, noise = instance.items, np.random.default_rng(0)
    factor = np.append(MOST_TOTAL // (items.load[:, :2].sum(axis=0) + len(instance)), 1)
    load = items.load * factor
    load[:, :2] += noise.integers(0, 1000, (len(instance), 2))
    time_factor = MOST_TOTAL // (int(items.time.sum()) + len(instance))
    time = items.time * time_factor + noise.integers(0, 2, len(instance))
    fleet = instance.fleet._replace(limit=instance.fleet.limit * factor + factor // 2)
    return replace(instance, items=items._replace(load=load, time=time), fleet=fleet), time_factor


def searched(algorithm, instance, rounds):
    """The total time and the bound, once the plan has been checked in Python's integers."""
    search, budget = algorithm(instance, Options(max_iterations=rounds)), Budget(1e6)
    state = search.start(None, budget)
    while not state.done and state.rounds < rounds:
        results = [search.run(part, budget) for part in search.split(state, Pace(2, 0, 1e6))]
        state = replace(search.merge(state, results), rounds=state.rounds + 1)
    trips = [np.flatnonzero(state.best.trip == number) for number in range(len(state.best.start))]
    assert sum(map(len, trips)) == len(instance)
    for items in trips:
        assert (instance.items.load[items].astype(object).sum(axis=0) <= instance.capacity).all()
    return sum(int(instance.items.time[items].max()) for items in trips), state.bound


@pytest.mark.parametrize(
    ("kind", "count"),
    [("freight", 18), ("pallets", 50), ("opposed", 120), ("parcels", 200), ("pallets", 700)],
)
def test_batching_does_as_well_as_with_small_figures(kind, count):
    small = Encoding(sample(kind, count).to_problem()).instance
    large, factor = enlarged(small)
    (total, bound), (large_total, large_bound) = searched(Batching, small, 4), searched(Batching, large, 4)
    assert 0.99 * bound * factor <= large_bound <= total * factor + count
    assert bound * factor <= large_total <= 1.015 * total * factor


@pytest.mark.parametrize("algorithm", [Fes, Pfes, Sa, Bdp])
def test_the_papers_algorithms_do_as_well_as_with_small_figures(algorithm):
    small = Encoding(sample("pallets", 300).to_problem()).instance
    large, factor = enlarged(small)
    (total, _), (large_total, _) = searched(algorithm, small, 3), searched(algorithm, large, 3)
    assert large_total == pytest.approx(total * factor, rel=0.02)


def test_floors_hold_for_an_item_that_is_most_of_the_total():
    """Packages that travel together can make one."""
    load = np.array([[9 * 10**17, 0, 0], [10**17, 0, 0]])
    cargo = Cargo(load, np.array([2, 1]), np.array([95 * 10**16, 1, 1]))
    assert level_floors(cargo, meter()).tolist() == [1, 2]
