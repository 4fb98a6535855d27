"""No bound may exceed an optimum, whatever the prices and however short the search."""

import numpy as np
import pytest

from tests.batching.reference import alone, awkward_cargo, brute_force, is_valid, meter
from tripfold.solvers.batching import branching, exact, pricing, prover
from tripfold.solvers.batching.branching import BranchAndPrice
from tripfold.solvers.batching.cargo import Cargo, cost
from tripfold.solvers.batching.floors import level_floors
from tripfold.solvers.batching.kinds import area_prices, drops, merged
from tripfold.solvers.batching.pricing import Search, price
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.batching.tariff import Duals, Rules


@pytest.fixture(params=["grid", "knapsack"])
def either_pricing(request, monkeypatch):
    monkeypatch.setattr(pricing, "suits_grid", lambda _: request.param == "grid")


def test_the_dynamic_program_equals_brute_force():
    for seed in range(300):
        cargo = awkward_cargo(seed)
        trip = exact.optimum(cargo, alone(cargo), np.zeros(1, np.uint8))
        assert is_valid(cargo, trip), seed
        assert cost(cargo, trip) == brute_force(cargo), seed


def test_floors_never_exceed_the_fewest_trips():
    for seed in range(150):
        cargo = awkward_cargo(seed, most=9)
        for floor, time in zip(level_floors(cargo, meter()), np.unique(cargo.time)[::-1], strict=True):
            longer = cargo.load[cargo.time >= time]
            assert floor <= brute_force(Cargo(longer, np.ones(len(longer), np.int64), cargo.capacity)), seed


def test_floors_see_what_area_misses():
    load = np.array([[34, 0, 0]] * 10)
    assert level_floors(Cargo(load, np.ones(10, np.int64), np.array([100, 1, 1])), meter()).tolist() == [5]


@pytest.mark.parametrize("effort", [0, 10, 10**6])
def test_any_prices_give_a_valid_bound_and_valid_trips(effort, either_pricing):
    for seed in range(200):
        cargo, random = awkward_cargo(seed), np.random.default_rng(seed)
        kinds, _ = merged(cargo)
        prices = area_prices(kinds) * random.uniform(0.8, 2, len(kinds.demand))
        rebate = random.normal(0, 0.05, len(kinds.time)) * kinds.time * (seed % 2)
        priced = price(kinds, Rules.of(kinds), Duals(prices, rebate), Search(effort, 99), meter())
        assert priced.bound <= brute_force(cargo), seed
        for column in map(priced.columns.column, range(priced.columns.number)):
            assert (kinds.load[column].sum(axis=0) <= kinds.capacity).all(), seed
            assert (np.bincount(column, minlength=len(kinds.demand)) <= kinds.demand).all(), seed


def test_pricing_finds_exactly_the_best_trip_even_where_it_must_split(either_pricing):
    for seed in range(12):
        random = np.random.default_rng(seed)
        load = np.column_stack([np.minimum(random.lognormal(4, 1.2, (19, 2)), 800), np.zeros(19)]).astype(
            np.int64
        )
        cargo = Cargo(
            np.vstack([[1, 1, 0], load]), np.array([2**20] + [2**19] * 19), np.array([1000, 1000, 1])
        )
        kinds, _ = merged(cargo)
        prices = np.floor(kinds.load.sum(axis=1) * random.uniform(1, 1.03, 20) * 200)
        prices[0] = 2**20
        priced = price(kinds, Rules.of(kinds), Duals(prices, np.zeros(2)), Search(10**9, 99), meter())
        totals = np.zeros((1, 3))
        for row in np.column_stack([kinds.load[1:, :2], np.maximum(priced.duals.price[1:], 0)]):
            totals = np.vstack([totals, totals + row])
            totals = totals[(totals[:, :2] < 1000).all(axis=1)]
        assert priced.duals.price[0] == 2**20 - totals[:, 2].max(), seed


@pytest.mark.parametrize(("depth", "least"), [(branching.COVERED, 72), (0, 82)], ids=["branching", "covers"])
def test_branch_and_price_never_passes_the_optimum_and_mostly_reaches_it(depth, least, monkeypatch):
    monkeypatch.setattr(branching, "FIRST_DEPTH", depth)
    proved = 0
    for seed in range(100):
        cargo = awkward_cargo(seed, most=12)
        floors, optimum = level_floors(cargo, meter()), brute_force(cargo)
        search = BranchAndPrice(cargo, floors, alone(cargo), {})
        for step in range(400):
            if search.finished:
                break
            search.step(meter())
            if step % 7 == 3:
                search = BranchAndPrice(cargo, floors, search.trip, search.saved())
            assert search.bound <= optimum, seed
        assert is_valid(cargo, search.trip), seed
        proved += search.bound == search.best
    assert proved >= least


@pytest.mark.parametrize("covers", [False, True], ids=["branching", "covers"])
def test_gaps_that_the_root_leaves_are_closed(covers, monkeypatch):
    monkeypatch.setattr(branching, "FIRST_DEPTH", 0 if covers else branching.COVERED)
    branched = 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        load = np.column_stack([random.integers(10, 55, (18, 2)), np.zeros(18, np.int64)])
        cargo = Cargo(load, -np.sort(-random.integers(50, 200, 18)), np.array([100, 100, 1]))
        search = BranchAndPrice(cargo, level_floors(cargo, meter()), alone(cargo), {})
        while not search.finished:
            search.step(meter())
        assert (
            search.bound
            == search.best
            == cost(cargo, exact.optimum(cargo, alone(cargo), np.zeros(1, np.uint8)))
        )
        branched += len(search.tree) > 1
        assert len(search.tree) <= 3 or not covers
    assert branched >= 10


@pytest.mark.parametrize("lagrangian", [False, True], ids=["bands", "lagrangian"])
def test_the_provers_stages_for_large_cargoes_are_valid_on_small_ones(monkeypatch, lagrangian):
    monkeypatch.setattr(prover, "QUICK_ENTRIES", 0)
    monkeypatch.setattr(prover, "FIRST_BAND", 2)
    monkeypatch.setattr(exact, "MOST_ITEMS", 0)
    monkeypatch.setattr(prover.Prover, "_rough_pays", lambda *_: lagrangian)
    raised = 0
    for seed in range(40):
        cargo = awkward_cargo(seed)
        trip, bound, saved, optimum = alone(cargo), 0, {}, brute_force(cargo)
        for _ in range(60):
            part = prover.Prover(Shape(cargo), trip, bound, saved)
            part.work(meter(0.002))
            trip, bound, saved = part.trip, part.bound, part.saved()
            assert bound <= optimum, seed
            if part.done or bound == cost(cargo, trip):
                break
        raised += bound > (level_floors(cargo, meter()) * drops(merged(cargo)[0])).sum()
    assert raised >= 3
