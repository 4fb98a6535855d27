"""The plans of `auto` for one kind of vehicle."""

import random

import numba
import numpy as np
import pytest

from benchmarks.generate import KINDS, sample
from tests.batching.reference import alone, awkward_cargo, is_valid, meter
from tripfold import Options, Problem, solve
from tripfold.planning.engine import Engine
from tripfold.solvers.batching import branching, search, sweeps
from tripfold.solvers.batching.cargo import Cargo, cost, sorted_cargo
from tripfold.solvers.batching.cooling import cooling
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.diving import diving
from tripfold.solvers.batching.filling import filling
from tripfold.solvers.batching.floors import level_floors
from tripfold.solvers.batching.kinds import merged
from tripfold.solvers.batching.premiums import can_learn

COUNTED = {"time_limit": 600, "parallel": 2}


@pytest.mark.parametrize("attempt", [filling, cooling, diving])
def test_an_attempt_gives_a_valid_plan_however_often_it_is_interrupted(attempt):
    for seed in range(15):
        cargo = awkward_cargo(seed, most=80)
        memory, trip = {"trip": alone(cargo), "seconds": np.array([0.003])}, None
        while trip is None:
            trip = attempt(cargo, memory, np.random.default_rng(seed), meter(0.001))
        assert is_valid(cargo, trip), seed


def test_a_filling_that_is_stopped_still_gives_a_valid_plan():
    for seed in range(30):
        cargo, stopped = awkward_cargo(seed, most=80), meter(1e-5)
        cargo.load[:, 2], cargo.capacity[2] = seed % 2, 4 if seed % 2 else 80
        memory, random = {"trip": alone(cargo), "seconds": np.array([1.0])}, np.random.default_rng(seed)
        stopped.flag[0] = 1
        assert is_valid(cargo, filling(cargo, memory, random, stopped)), seed


def test_a_dive_that_is_stopped_keeps_the_trips_that_it_has_fixed():
    cargo = sorted_cargo(Engine(sample("parcels", 150, 1).to_problem(), Options()).instance)[0]
    memory, random = {"trip": alone(cargo), "seconds": np.array([0.3])}, np.random.default_rng(1)
    while "fixed.kinds" not in memory or not len(memory["fixed.kinds"]):
        assert diving(cargo, memory, random, meter(1e-4)) is None
    stopped = meter()
    stopped.flag[0] = 1
    trip = diving(cargo, memory, random, stopped)
    first = np.flatnonzero(trip == 0)
    assert is_valid(cargo, trip)
    assert sorted(merged(cargo)[1][first]) == memory["fixed.kinds"][: memory["fixed.start"][1]].tolist()


def test_premiums_are_not_learnt_from_a_sample_of_equal_times():
    def cargo(time):
        return Cargo(np.zeros((len(time), 3), np.int64), time, np.ones(3, np.int64))

    assert can_learn(cargo(np.arange(5000, 0, -1)))
    assert not can_learn(cargo(np.repeat([3, 2, 1], 2000)))


def test_crossover_takes_the_better_of_each_piece():
    cargo = Cargo(np.zeros((8, 3), np.int64), np.array([9, 8, 7, 6, 5, 4, 3, 2]), np.ones(3, np.int64))
    mine, theirs = np.array([[0, 0, 1, 1, 2, 3, 2, 3], [0, 1, 0, 1, 2, 2, 3, 3]], np.int32)
    assert crossed(cargo, mine, np.arange(8), theirs).tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert cost(cargo, crossed(cargo, mine, np.array([0, 2]), np.zeros(2, np.int32))) == cost(cargo, mine)


@pytest.mark.parametrize("kind", KINDS)
def test_it_beats_fes_and_proves_how_near_it_is(kind):
    plan = solve(sample(kind, 400, 2).to_problem(), max_iterations=4, **COUNTED)
    assert plan.total_time < 0.995 * plan.fes_total_time
    assert plan.gap < 0.04


@pytest.mark.parametrize("kind", ["pallets", "opposed"])
def test_fifty_packages_with_few_to_a_trip_are_proved_optimal(kind):
    assert solve(sample(kind, 50, 1).to_problem(), max_iterations=8, **COUNTED).optimal


def test_a_dive_that_ends_in_a_cover_comes_near_the_bound(monkeypatch):
    monkeypatch.setattr("tripfold.solvers.batching.diving.MOST_COVERED", 300)
    assert solve(sample("pallets", 600, 1).to_problem(), max_iterations=5, **COUNTED).gap < 0.004


def test_twenty_packages_with_six_decimals_are_proved_optimal():
    for seed, capacity in enumerate([1.0, 1.7, 2.5, 3.6, 5.2]):
        draw = random.Random(seed).random
        packages = [
            {"id": i, "size": draw(), "weight": draw(), "time": 100 + 100 * draw()} for i in range(20)
        ]
        plan = solve(Problem(packages, [{"id": "van", "size": capacity, "weight": capacity}]), time_limit=600)
        assert (plan.optimal, plan.stop_reason, plan.lower_bound) == (True, "optimal", plan.total_time)


@pytest.mark.parametrize("quantity", [300, 3000])
def test_large_quantities_of_few_kinds_come_near_their_bound(quantity):
    packages = [
        {"id": i, "size": 17 + 7 * i % 31, "weight": 11 + 13 * i % 37, "time": 20 + i, "quantity": quantity}
        for i in range(12)
    ]
    plan = solve(Problem(packages, [{"id": "van", "size": 100, "weight": 100}]), max_iterations=5, **COUNTED)
    assert plan.gap < 0.003


def test_a_proof_among_large_quantities_does_not_step_through_every_item(monkeypatch):
    monkeypatch.setattr(branching, "close_gap", None)
    load = np.repeat([[34, 0, 0], [27, 0, 0], [21, 0, 0]], 1001, axis=0)
    cargo = Cargo(load, np.repeat([9, 7, 4], 1001), np.array([100, 1, 1]))
    proof = branching.BranchAndPrice(cargo, level_floors(cargo, meter()), alone(cargo), {})
    for _ in range(40):
        if not proof.finished:
            proof.step(meter())
    assert proof.rooted


def test_sweeps_of_bands_improve_a_plan_too_large_for_one_lane(monkeypatch):
    monkeypatch.setattr(search, "WHOLE", 1000)
    monkeypatch.setattr(sweeps, "BAND", 800)
    monkeypatch.setattr(sweeps, "LEAST_BAND", 300)
    plan = solve(sample("pallets", 3000, 1).to_problem(), max_iterations=5, **COUNTED)
    assert plan.total_time < 0.95 * plan.fes_total_time


def test_nothing_is_compiled_on_a_jobs_clock():
    solve(sample("pallets", 5, 1).to_problem())
    with numba.core.event.install_recorder("numba:compiler_lock") as recorder:
        for kind in KINDS:
            solve(sample(kind, 70, 3).to_problem(), max_iterations=3, **COUNTED)
        alike = [{"id": i, "size": 4 + i % 13, "time": 1 + i % 7, "quantity": 3} for i in range(60)]
        solve(Problem(alike, [{"id": "oven", "size": 20}]), max_iterations=3, **COUNTED)
    assert not recorder.buffer


@pytest.mark.parametrize("seed", range(4))
def test_a_proof_goes_on_after_it_has_itself_improved_the_plan(seed):
    sizes, times = np.random.default_rng(seed).integers((4, 1), (17, 21), (100, 2)).T.tolist()
    packages = [{"id": i, "size": sizes[i], "time": times[i]} for i in range(100)]
    plan = solve(Problem(packages, [{"id": "oven", "size": 20}]), max_iterations=6, **COUNTED)
    assert plan.optimal


def test_many_kinds_in_large_quantities_beat_fes():
    rows = np.random.default_rng(1).integers((5, 5, 1), (60, 60, 30), (400, 3)).tolist()
    packages = [
        {"id": i, "size": s, "weight": w, "time": t, "quantity": 30} for i, (s, w, t) in enumerate(rows)
    ]
    plan = solve(Problem(packages, [{"id": "van", "size": 100, "weight": 100}]), max_iterations=4, **COUNTED)
    assert plan.total_time < 0.97 * plan.fes_total_time
