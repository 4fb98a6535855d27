"""Each algorithm against its definition."""

import random

import numpy as np
import pytest

import tripfold
from benchmarks.generate import KINDS, Sample, sample
from tests.paper import plain
from tests.paper.plain import cargo_of, engine_for, finished, optimum, random_problem
from tripfold.solvers.batching.common.first_fit import first_fit
from tripfold.solvers.core.schedule import stable_order
from tripfold.solvers.paper.base import ranked
from tripfold.solvers.paper.fes import fit
from tripfold.solvers.paper.pfes import coarse_to_fine


def final_plan(problem, **options):
    engine = engine_for(problem, **options)
    return engine.plan(finished(engine), "completed", 0)


def ids_of(trips):
    return sorted(sorted(unit["id"] for unit in load) for load in trips)


@pytest.mark.parametrize(("algorithm", "total"), [("fes", 240), ("pfes", 200), ("sa", 200), ("bdp", 200)])
def test_the_papers_example(algorithm, total):
    assert tripfold.solve(plain.PAPER, algorithm=algorithm).total_time == total


def test_fes_equals_the_plain_loop():
    problems = [random_problem(seed, 100) for seed in range(50)] + [sample(k, 300).to_dict() for k in KINDS]
    for problem in problems:
        expected = plain.first_fit(plain.units_of(problem), problem["vehicles"][0])
        assert cargo_of(final_plan(problem, algorithm="fes")) == ids_of(expected), problem


def test_blocks_do_not_change_the_fes_plan():
    for problem in [random_problem(s, 400) for s in range(60)] + [
        sample(k, 3000).to_problem() for k in KINDS
    ]:
        _, items = ranked(engine_for(problem).instance)
        assert np.array_equal(fit(items, block=41), fit(items)), problem


def test_first_fit_counts_every_unit_of_an_item():
    for seed in range(10):
        rng = random.Random(seed)
        problem = sample("opposed", 150, seed).to_dict()
        vehicle = problem["vehicles"][0] | {"size": 1500, "weight": 1500, "max_packages": 7}
        packages = [p | {"quantity": rng.randint(1, 3), "together": p["id"]} for p in problem["packages"]]
        items = [
            p | {"units": p["quantity"]} | {name: p[name] * p["quantity"] for name in ("size", "weight")}
            for p in packages
        ]
        trip_of = {item["id"]: t for t, load in enumerate(plain.first_fit(items, vehicle)) for item in load}
        instance = engine_for({"packages": packages, "vehicles": [vehicle]}).instance
        trip = first_fit(instance)
        assert trip.tolist() == [trip_of[item["id"]] for item in items]
        order, items = ranked(instance)
        assert np.array_equal(fit(items, instance.items.count[order], block=9), trip[order])


@pytest.mark.parametrize("top", [5, 2**16, 2**40, 2**62])
def test_stable_order_is_a_stable_argsort(top):
    keys = np.random.default_rng(0).choice([0, 1, top // 2, top], 300)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))


@pytest.mark.parametrize("key", ["size", "weight"])
def test_pfes_equals_the_plain_loop_over_all_k(key):
    improved = 0
    for problem in [random_problem(s, 20) for s in range(50)] + [sample(k, 36).to_dict() for k in KINDS]:
        totals = list(plain.partial_first_fit_totals(problem, key))
        assert final_plan(problem, algorithm="pfes", pfes_key=key).total_time == min(totals), problem
        improved += min(totals) < totals[0]
    assert improved


def test_pfes_tries_every_k_once_and_coarse_ones_first():
    assert coarse_to_fine(8).tolist() == [4, 2, 6, 1, 3, 5, 7]
    assert all(sorted(coarse_to_fine(count)) == list(range(1, count)) for count in range(1, 70))


def test_the_dp_equals_brute_force():
    for seed in range(60):
        assert final_plan(random_problem(seed, 8), algorithm="bdp").total_time == optimum(seed, 8), seed


def test_the_dp_finds_a_perfect_plan_hidden_in_sixteen_packages():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        size, weight = (rng.multinomial(1000, rng.dirichlet([4] * 4), 4).ravel() for _ in range(2))
        shuffled = rng.permutation(16)
        problem = Sample(size[shuffled], weight[shuffled], np.full(16, 10), 1000, 1000).to_problem()
        assert final_plan(problem, algorithm="bdp").total_time == 40


@pytest.mark.parametrize("algorithm", ["fes", "pfes", "sa", "bdp"])
def test_no_bound_exceeds_the_optimum_and_no_plan_is_below_it(algorithm):
    for seed in range(60):
        plan = tripfold.solve(random_problem(seed, 8), algorithm=algorithm, max_iterations=3)
        assert plan.lower_bound <= optimum(seed, 8) <= plan.total_time, seed


@pytest.mark.parametrize("algorithm", ["pfes", "sa", "bdp"])
def test_plans_are_valid(algorithm):
    for seed in range(12):
        problem = random_problem(seed, 700)
        plan = tripfold.solve(problem, algorithm=algorithm, max_iterations=2, seed=seed)
        by_id = {package["id"]: package for package in problem["packages"]}
        loads = [[by_id[name] for name in trip.packages] for trip in plan.trips]
        assert all(plain.fits(load, problem["vehicles"][0]) for load in loads)
        assert ids_of([[unit for load in loads for unit in load]]) == ids_of([plain.units_of(problem)])
        assert plan.total_time == sum(map(plain.length, loads))


@pytest.mark.parametrize(("algorithm", "options"), [("sa", {"max_iterations": 3}), ("bdp", {})])
def test_sa_and_bdp_beat_fes_on_pallets(algorithm, options):
    problem = sample("pallets", 1500).to_problem()
    plan = tripfold.solve(problem, algorithm=algorithm, parallel=2, time_limit=600, **options)
    assert plan.total_time < 0.98 * tripfold.solve(problem, algorithm="fes").total_time


@pytest.mark.parametrize("per_trip", [40, 1000])
def test_bdp_fills_trips_that_hold_more_than_a_subset(per_trip):
    drawn = sample("parcels", 3000)._replace(vehicle_size=50 * per_trip, vehicle_weight=50 * per_trip)
    totals = [final_plan(drawn.to_problem(), algorithm=name).total_time for name in ("bdp", "fes")]
    assert totals[0] < 1.2 * totals[1]
