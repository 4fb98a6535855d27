"""No bound may exceed an optimum, whatever the duals and however short the search."""

import numpy as np
import pytest

from tests.batching.reference import alone, awkward_cargo, brute_force, is_valid, meter
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.bounds import subsets
from tripfold.solvers.batching.bounds import tuning as bounds_tuning
from tripfold.solvers.batching.bounds.floors import level_floors
from tripfold.solvers.batching.bounds.waste import Waste
from tripfold.solvers.batching.branch_price import tuning as branch_tuning
from tripfold.solvers.batching.branch_price.search import BranchAndPrice, SearchState
from tripfold.solvers.batching.common.cargo import Cargo, cost, leaders
from tripfold.solvers.batching.common.kinds import area_duals, drops, merged
from tripfold.solvers.batching.common.storage import restored, stored
from tripfold.solvers.batching.portfolio import tuning as portfolio_tuning
from tripfold.solvers.batching.portfolio.memory import Proving
from tripfold.solvers.batching.portfolio.proof import Proof, Stage
from tripfold.solvers.batching.portfolio.prover import Prover
from tripfold.solvers.batching.pricing.duals import Duals
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.batching.pricing.pricer import Pricer


@pytest.fixture(params=["grid", "knapsack"])
def either_pricing(request, monkeypatch):
    monkeypatch.setattr(Pricer, "on_grid", request.param == "grid")


def price(kinds, duals, effort):
    pricer = Pricer(kinds)
    return pricer.price(pricer.unrestricted, duals, Limits(effort, 99), meter())


def test_the_dynamic_program_equals_brute_force():
    for seed in range(300):
        cargo = awkward_cargo(seed)
        trip = subsets.optimum(cargo, alone(cargo), np.zeros(1, np.uint8))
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


def waste_bound(cargo, floors=None, ceilings=None, horizons=0):
    floors = level_floors(cargo, meter()) if floors is None else floors
    ceilings = np.full_like(floors, len(cargo.time)) if ceilings is None else ceilings
    return Waste(cargo).bound(floors, ceilings, int(cargo.time.sum()) + 1, meter(), horizons).bound


@pytest.mark.parametrize(("labels", "horizons"), [(1, 1), (128, 0), (128, 3)])
def test_the_waste_bound_never_passes_the_optimum_and_often_passes_the_floors(labels, horizons, monkeypatch):
    monkeypatch.setattr(bounds_tuning, "MOST_LABELS", labels)
    raised = 0
    for seed in range(250):
        cargo, random = awkward_cargo(seed), np.random.default_rng(seed)
        if seed % 2:
            load = random.integers(2, 16, (12, 3)) * (np.arange(3) <= seed % 3)
            cargo = Cargo(load, -np.sort(-random.integers(1, 30, 12)), np.array([30, 30, 30]))
        trip = subsets.optimum(cargo, alone(cargo), np.zeros(1, np.uint8))
        counts = (cargo.time[leaders(trip)] >= np.unique(cargo.time)[::-1, None]).sum(axis=1)
        bound = waste_bound(cargo, horizons=horizons)
        assert bound <= waste_bound(cargo, counts, counts, horizons) == cost(cargo, trip), seed
        raised += bound > level_floors(cargo, meter()) @ drops(merged(cargo)[0])
    assert raised > 5 or labels == 1


def test_room_that_no_shorter_item_fits_is_carried_on_as_waste():
    load = np.outer([4, 5, 4, 3, 4], [1, 0, 0])
    cargo = Cargo(load, np.array([9, 9, 5, 5, 5]), np.array([10, 1, 1]))
    assert level_floors(cargo, meter()).tolist() == [1, 2]
    assert (waste_bound(cargo), brute_force(cargo)) == (18, 19)


def test_room_that_only_a_far_shorter_item_fills_is_waste_until_its_level():
    load = np.array([[10, 4, 0], [5, 9, 0], [5, 7, 0], [0, 6, 0], [0, 4, 0]])
    cargo = Cargo(load, np.array([40, 30, 20, 2, 1]), np.array([10, 10, 1]))
    floors = np.array([1, 2, 2, 3, 3])
    assert waste_bound(cargo, floors) < waste_bound(cargo, floors, horizons=2) <= brute_force(cargo)


@pytest.mark.parametrize("effort", [0, 10, 10**6])
def test_any_duals_give_a_valid_bound_and_valid_trips(effort, either_pricing):
    for seed in range(200):
        cargo, random = awkward_cargo(seed), np.random.default_rng(seed)
        kinds, _ = merged(cargo)
        duals = area_duals(kinds) * random.uniform(0.8, 2, len(kinds.demand))
        by_level = random.normal(0, 0.05, len(kinds.time)) * kinds.time * (seed % 2)
        priced = price(kinds, Duals(duals, by_level), effort)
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
        duals = np.floor(kinds.load.sum(axis=1) * random.uniform(1, 1.03, 20) * 200)
        duals[0] = 2**20
        priced = price(kinds, Duals(duals, np.zeros(2)), 10**9)
        totals = np.zeros((1, 3))
        for row in np.column_stack([kinds.load[1:, :2], np.maximum(priced.duals.kind[1:], 0)]):
            totals = np.vstack([totals, totals + row])
            totals = totals[(totals[:, :2] < 1000).all(axis=1)]
        assert priced.duals.kind[0] == 2**20 - totals[:, 2].max(), seed


@pytest.mark.parametrize(("root_items", "least"), [(0, 135), (99, 135)], ids=["branching", "partitioning"])
def test_branch_and_price_never_passes_the_optimum_and_mostly_reaches_it(root_items, least, monkeypatch):
    monkeypatch.setattr(branch_tuning, "MOST_ROOT_ITEMS", root_items)
    proved = 0
    for seed in range(150):
        cargo = awkward_cargo(seed, most=12)
        floors, optimum = level_floors(cargo, meter()), brute_force(cargo)
        search = BranchAndPrice(Shape(cargo), floors, alone(cargo))
        for step in range(400):
            if search.finished:
                break
            search.step(meter())
            if step % 7 == 3:
                search = BranchAndPrice(
                    Shape(cargo), floors, search.trip, restored(SearchState, stored(search.state()))
                )
            assert search.bound <= optimum, seed
        assert is_valid(cargo, search.trip), seed
        proved += search.bound == search.best
    assert proved >= least


@pytest.mark.parametrize("partitions", [False, True], ids=["branching", "partitioning"])
def test_gaps_that_the_root_leaves_are_closed(partitions, monkeypatch):
    monkeypatch.setattr(branch_tuning, "MOST_ROOT_ITEMS", 99 if partitions else 0)
    branched = 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        load = np.column_stack([random.integers(10, 55, (18, 2)), np.zeros(18, np.int64)])
        cargo = Cargo(load, -np.sort(-random.integers(50, 200, 18)), np.array([100, 100, 1]))
        search = BranchAndPrice(Shape(cargo), level_floors(cargo, meter()), alone(cargo))
        while not search.finished:
            search.step(meter())
        assert (
            search.bound
            == search.best
            == cost(cargo, subsets.optimum(cargo, alone(cargo), np.zeros(1, np.uint8)))
        )
        branched += len(search.tree) > 1
        assert len(search.tree) <= 3 or not partitions
    assert branched >= 10


@pytest.mark.parametrize("lagrangian", [False, True], ids=["truncations", "lagrangian"])
def test_the_provers_stages_for_large_cargoes_are_valid_on_small_ones(monkeypatch, lagrangian):
    monkeypatch.setattr(portfolio_tuning, "QUICK_ENTRIES", 0)
    monkeypatch.setattr(portfolio_tuning, "FIRST_TRUNCATION", 2)
    monkeypatch.setattr(bounds_tuning, "MOST_SUBSET_ITEMS", 0)
    monkeypatch.setattr(Prover, "_lagrangian_pays", lambda *_: lagrangian)
    raised = 0
    for seed in range(40):
        cargo = awkward_cargo(seed)
        trip, bound, proof, optimum = alone(cargo), 0, Proof(), brute_force(cargo)
        for _ in range(60):
            part = Prover(Shape(cargo), trip, Proving(bound, proof, hands_over_early=False))
            part.work(meter(0.002))
            trip, bound, proof = part.trip, part.bound, restored(Proof, stored(part.proof))
            assert bound <= optimum, seed
            if proof.stage == Stage.DONE or bound == cost(cargo, trip):
                break
        raised += bound > (level_floors(cargo, meter()) * drops(merged(cargo)[0])).sum()
    assert raised >= 3
