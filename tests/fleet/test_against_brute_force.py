"""Every rule at random, on problems small enough to know the truth."""

import random
from functools import cache

import numpy as np
import pytest

import tripfold
from tests.fleet.tiny import cargo_of, fronts, loss_of, micro, only, random_problem, rank_of, with_every_rule
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Engine
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.rounds import State
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.fleet.bounds import relaxation
from tripfold.solvers.fleet.bounds.rules import rule_bounds
from tripfold.solvers.fleet.exact import search as exact
from tripfold.solvers.fleet.outlines import search as outlines

SEEDS = range(240)


@cache
def case(seed):
    """A quarter have few rules, so that most of their packages can go."""
    given = (with_every_rule if seed % 4 else random_problem)(seed, 2 + seed % 5)
    return given, fronts(given)


def solved(given, **options):
    return tripfold.solve(Problem.from_dict(given), parallel=1, time_limit=60, **options)


def best_rank(given, truth):
    return min((loss_of(given, cargo), *front[0]) for cargo, front in truth.items())


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr(exact, "MOST_ITEMS", 0)
    monkeypatch.setattr(outlines, "MOST_TRIPS", 0)


@pytest.mark.slow
def test_a_tiny_problem_gets_the_best_plan_with_proof_and_true_reasons():
    for seed in SEEDS:
        given, truth = case(seed)
        plan = solved(given)
        assert rank_of(given, plan) == best_rank(given, truth), seed
        assert micro(plan.lower_bound) == truth[cargo_of(plan)][0][0], seed
        can_go = {name for cargo in truth for name in cargo}
        # Changeovers alone are never given as a reason, since another trip may make one shorter.
        could_go = (
            {name for cargo in fronts(given | {"changeovers": []}) for name in cargo}
            if plan.unassigned
            else ()
        )
        for left in plan.unassigned:
            assert left.package not in can_go if left.reason != "no_room" else left.package in could_go, seed
        assert plan.optimal == all(left.reason != "no_room" for left in plan.unassigned), seed
        assert plan.stop_reason == ("optimal" if plan.optimal else "completed"), seed


def test_the_exact_search_needs_no_plan_to_start_from():
    for seed in SEEDS:
        given, truth = case(seed)
        engine = Engine(Problem.from_dict(given), Options())
        if len(instance := engine.instance):
            none = np.zeros(0, np.int32)
            nothing = Schedule(np.full(len(instance), -1, np.int32), none, none, np.zeros(0, np.int64))
            best, proved, bound = exact.solve_exactly(instance, nothing, Budget(9).flag)
            plan = engine.plan(State(best), None, 0)
            assert proved and rank_of(given, plan) == best_rank(given, truth), seed
            assert micro(bound * instance.objective_step) <= truth[cargo_of(plan)][0][0], seed


def assert_bounds_hold(given, cargo, front):
    """Returns whether they beat the area bound."""
    instance = Encoding(Problem.from_dict(only(given, cargo))).instance
    bounds = rule_bounds(instance)
    objective, total_time = (
        micro(bounds.objective * instance.objective_step),
        micro(bounds.total_time * instance.tick),
    )
    assert objective <= front[0][0] and total_time <= front[-1][1], (given, cargo)
    assert objective < front[0][0] or micro(bounds.tie_break * instance.tick) <= front[0][1], (given, cargo)
    return bounds.objective > area_bound(instance)


def test_no_bound_exceeds_the_optimum_of_any_cargo():
    stronger = 0
    for seed in SEEDS:
        given, truth = case(seed)
        for cargo in {max(truth, key=len), random.Random(seed).choice(sorted(truth))} - {()}:
            stronger += assert_bounds_hold(given, cargo, truth[cargo])
    assert stronger > len(SEEDS) / 3


def test_the_bounds_hold_where_different_vehicles_are_merged(monkeypatch):
    for seed in SEEDS[::2]:
        monkeypatch.setattr(relaxation, "MOST_VEHICLES", 1 + seed // 2 % 2)
        given, truth = case(seed + 1)
        if cargo := max(truth, key=len):
            assert_bounds_hold(given, cargo, truth[cargo])


def test_the_search_alone_finds_the_best_plan_nearly_always(search_alone):
    missed = []
    for seed in SEEDS[:80]:
        given, truth = case(seed)
        plan = solved(given, max_iterations=2)
        assert micro(plan.lower_bound) <= truth[cargo_of(plan)][0][0], seed
        if rank_of(given, plan) != best_rank(given, truth):
            assert plan.stop_reason != "optimal", seed
            missed.append(seed)
    assert len(missed) <= 3, missed


def test_the_search_never_beats_a_proof_on_a_dozen_packages(monkeypatch):
    proofs = 0
    for seed in range(1000, 1016):
        given = with_every_rule(seed, 9 + seed % 4)
        proved = solved(given, max_iterations=3)
        with monkeypatch.context() as patch:
            patch.setattr(exact, "MOST_ITEMS", 0)
            found = solved(given, max_iterations=2, seed=1)
        if proved.stop_reason in ("optimal", "completed"):
            proofs += 1
            assert rank_of(given, proved) <= rank_of(given, found), seed
        if cargo_of(found) == cargo_of(proved):
            assert found.lower_bound <= getattr(proved, proved.objective), seed
    assert proofs >= 15
