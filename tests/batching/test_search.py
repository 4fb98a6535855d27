"""The plans of `auto` for one kind of vehicle."""

import random

import numba
import numpy as np
import pytest

from benchmarks.generate import KINDS, sample
from tests.batching.reference import alone, awkward_cargo, is_valid, meter
from tripfold import Options, Problem, solve
from tripfold.planning.engine import Engine
from tripfold.solvers.batching.annealing.attempt import Annealing
from tripfold.solvers.batching.attempts.attempt import Hints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.beam.attempt import BeamAttempt
from tripfold.solvers.batching.beam.corrections import can_learn
from tripfold.solvers.batching.bounds.floors import level_floors
from tripfold.solvers.batching.branch_price import search as branch_price
from tripfold.solvers.batching.common.cargo import Cargo, cost, sorted_cargo
from tripfold.solvers.batching.common.storage import restored, stored
from tripfold.solvers.batching.diving import tuning as dive_tuning
from tripfold.solvers.batching.diving.attempt import Dive
from tripfold.solvers.batching.lns import tuning as lns_tuning
from tripfold.solvers.batching.lns.crossover import crossed
from tripfold.solvers.batching.portfolio import tuning

COUNTED = {"time_limit": 600, "parallel": 2}


def begun(kind, shape, seconds, random):
    return kind.begin(shape, alone(shape.cargo), seconds, Hints(), random)


@pytest.mark.parametrize("kind", [BeamAttempt, Annealing, pytest.param(Dive, marks=pytest.mark.slow)])
def test_an_attempt_gives_a_valid_plan_however_often_it_is_interrupted(kind):
    for seed in range(30):
        shape, random = Shape(awkward_cargo(seed, most=80)), np.random.default_rng(seed)
        attempt = begun(kind, shape, 0.003, random)
        while (trip := attempt.advance(shape, random, meter(0.001))) is None:
            attempt = restored(kind, stored(attempt))
        assert is_valid(shape.cargo, trip), seed


def test_a_beam_search_that_is_stopped_still_gives_a_valid_plan():
    for seed in range(30):
        cargo, stopped, random = awkward_cargo(seed, most=80), meter(1e-5), np.random.default_rng(seed)
        cargo.load[:, 2], cargo.capacity[2] = seed % 2, 4 if seed % 2 else 80
        stopped.flag[0] = 1
        assert is_valid(
            cargo, begun(BeamAttempt, Shape(cargo), 1.0, random).advance(Shape(cargo), random, stopped)
        ), seed


def test_a_dive_that_is_stopped_keeps_the_trips_that_it_has_fixed():
    cargo, _ = sorted_cargo(Engine(sample("parcels", 150, 1).to_problem(), Options()).instance)
    shape, random = Shape(cargo), np.random.default_rng(1)
    dive = begun(Dive, shape, 0.3, random)
    while not dive.fixed.number:
        assert dive.advance(shape, random, meter(1e-4)) is None
    stopped = meter()
    stopped.flag[0] = 1
    trip = dive.advance(shape, random, stopped)
    assert is_valid(cargo, trip)
    assert sorted(shape.kind[trip == 0]) == dive.fixed.column(0).tolist()


def test_corrections_are_not_learnt_from_a_sample_of_equal_times():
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


def test_a_dive_that_ends_in_set_partitioning_comes_near_the_bound(monkeypatch):
    monkeypatch.setattr(dive_tuning, "MOST_PARTITIONED", 300)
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
    monkeypatch.setattr(branch_price, "close_gap", None)
    load = np.repeat([[34, 0, 0], [27, 0, 0], [21, 0, 0]], 1001, axis=0)
    cargo = Cargo(load, np.repeat([9, 7, 4], 1001), np.array([100, 1, 1]))
    proof = branch_price.BranchAndPrice(Shape(cargo), level_floors(cargo, meter()), alone(cargo))
    for _ in range(40):
        if not proof.finished:
            proof.step(meter())
    assert proof.rooted


def test_sweeps_of_bands_improve_a_plan_too_large_for_one_attempt(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_UNSWEPT", 1000)
    monkeypatch.setattr(lns_tuning, "BAND", 800)
    monkeypatch.setattr(lns_tuning, "LEAST_BAND", 300)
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
