"""Where one dimension binds: dominance, the search on the counts of trips, and its two ways to a plan."""

import numpy as np
import pytest

from tests.batching.reference import alone, awkward_cargo, brute_force, is_valid, meter
from tripfold import solve
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.bounds import subsets
from tripfold.solvers.batching.common.cargo import Cargo, cost
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.storage import restored, stored
from tripfold.solvers.batching.one_capacity import tuning
from tripfold.solvers.batching.one_capacity.dominance import exchanges, has_one_capacity, pair_off, seated
from tripfold.solvers.batching.one_capacity.repair import repaired
from tripfold.solvers.batching.one_capacity.search import Counting, CountingState
from tripfold.solvers.core.jit import new_rng


def by_size(size, time, capacity):
    order = np.argsort(-np.array(time), kind="stable")
    return Cargo(np.outer(size, [1, 0, 0])[order], np.array(time)[order], np.array([capacity, 1, 1]))


def drawn(seed, count, sizes, capacity, times):
    random = np.random.default_rng(seed)
    size, time = (random.integers(*span, count, endpoint=True) for span in (sizes, (1, times)))
    return by_size(size, time, capacity)


def optimum(cargo):
    return cost(cargo, subsets.optimum(cargo, alone(cargo), np.zeros(1, np.uint8)))


def searched(cargo, least):
    """To the end, stored and restored on the way, and never past the optimum."""
    paired, steps = pair_off(Shape(cargo)), 0
    search = Counting(paired, alone(cargo), None, meter())
    while not search.finished:
        search.step(meter())
        if (steps := steps + 1) % 5 == 3:
            search = Counting(paired, search.trip, restored(CountingState, stored(search.state())), meter())
        assert search.bound <= least
    assert is_valid(cargo, search.trip)
    return search


def test_pairing_off_keeps_the_optimum():
    pairs = 0
    for seed in range(300):
        cargo = drawn(seed, 11, (seed % 2, 6), 6, times=3)
        paired = pair_off(Shape(cargo))
        trip = paired.plan(
            subsets.optimum(paired.rest.cargo, alone(paired.rest.cargo), np.zeros(1, np.uint8))
        )
        assert is_valid(cargo, trip), seed
        assert cost(cargo, trip) == paired.cost + optimum(paired.rest.cargo) == optimum(cargo), seed
        pairs += paired.trip.max() + 1
    assert pairs > 200


def test_exchanges_lead_from_each_kind_to_just_those_that_can_take_its_place():
    kinds = Shape(drawn(0, 60, (1, 12), 12, times=6)).kinds
    leads = np.eye(len(kinds.demand), dtype=bool)
    leads[tuple(exchanges(kinds).T)] = True
    size = kinds.load[:, 0]
    expected = (size[:, None] >= size) & (kinds.level[:, None] <= kinds.level)
    assert np.array_equal(np.linalg.matrix_power(leads, len(size)), expected)


def test_items_are_seated_in_larger_places_but_not_in_shorter_trips():
    shape = Shape(by_size([6, 4, 5, 3], [9, 9, 2, 2], 10))
    assert seated(shape, Columns.of([[0, 1], [0, 1]])).tolist() == [0, 0, 1, 1]
    assert seated(shape, Columns.of([[0], [2, 2], [2, 2]])) is None


def test_repair_fills_every_trip_exactly_and_gives_up_on_too_few():
    random = np.random.default_rng(0)
    two = random.integers(13, 20, (60, 2))
    size = np.column_stack([two, 50 - two.sum(axis=1)]).ravel()
    cargo = by_size(size, np.repeat([3, 2, 1], 60), 50)
    trip = repaired(Shape(cargo), np.array([20, 40, 60]), 10**6, new_rng(0), meter())
    assert is_valid(cargo, trip)
    assert cost(cargo, trip) == 120
    assert repaired(Shape(cargo), np.array([20, 39, 60]), 10**6, new_rng(0), meter()) is None
    assert repaired(Shape(by_size([6, 6, 6], [1, 1, 1], 10)), np.array([2]), 100, new_rng(0), meter()) is None


def test_the_search_is_valid_on_awkward_cargoes(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_MOVES", 0)
    cargoes = [each._replace(load=each.load * [0, 1, 0]) for each in map(awkward_cargo, range(120))]
    searches = [(searched(each, brute_force(each)), each) for each in cargoes if has_one_capacity(each)]
    assert sum(search.bound == cost(cargo, search.trip) for search, cargo in searches) > 0.8 * len(searches)


@pytest.mark.parametrize("sizes", [(1, 30), (6, 13)])
def test_the_search_never_passes_the_optimum_and_mostly_proves_it(sizes, monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_MOVES", 0)
    proved = 0
    for seed in range(50):
        cargo = drawn(seed, 16, sizes, 30, times=6)
        search = searched(cargo, optimum(cargo))
        proved += search.bound == cost(cargo, search.trip)
    assert proved >= 47


@pytest.mark.parametrize("sizes", [(1, 20), (4, 8), (8, 16)])
def test_a_thousand_jobs_are_proved_optimal(sizes):
    cargo = drawn(1, 1000, sizes, 20, times=20)
    rows = enumerate(zip(cargo.load[:, 0].tolist(), cargo.time.tolist(), strict=True))
    packages = [{"id": f"P{number}", "size": size, "time": time} for number, (size, time) in rows]
    problem = {"packages": packages, "vehicles": [{"id": "oven", "size": 20}]}
    plan = solve(problem, max_iterations=10, parallel=2, time_limit=3600)
    assert plan.lower_bound == plan.total_time
